#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let complaints = explain::internal::Options::parse(text).complaints;
    assert!(!complaints.concat().contains(char::is_control));
});
