//! Two bytes choose the call and one the errno. The rest are its arguments, a line each.
#![no_main]

use explain::internal::{Call, Inquiry, View};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [high, low, errno, text @ ..] = data else { return };
    let call = Call::numbered(usize::from(u16::from_be_bytes([*high, *low])) % Call::all().count()).unwrap();
    let words: Vec<&[u8]> = text.split(|&byte| byte == b'\n').collect();
    let said = match Inquiry::parse(call, &words, View::without_memory()) {
        Ok(failure) => failure.explain(i32::from(*errno) % 134).to_string() + &failure.predict().to_json(),
        Err(problem) => problem,
    };
    assert!(!said.contains(char::is_control), "{said:?}");
});
