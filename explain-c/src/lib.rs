//! The Rust half of `libexplain.so`. The public functions are C, in `c/` or generated from the call
//! table, and they reach Rust through the few entry points that `c/bridge.h` declares.

mod last;
mod outputs;
mod reserve;

use std::ffi::{CStr, c_char, c_int, c_uint};
use std::panic::{AssertUnwindSafe, catch_unwind};

use explain::internal::{Call, Inquiry, KeepErrno, View};

use self::last::Last;

unsafe extern "C" {
    fn pthread_setcancelstate(state: c_int, previous: *mut c_int) -> c_int;
}

/// Runs `work` so that C sees no panic and no change of errno, and no cancellation unwinds through Rust.
fn shielded<T>(work: impl FnOnce() -> T) -> Option<T> {
    const PTHREAD_CANCEL_DISABLE: c_int = 1;
    let _errno = KeepErrno::now();
    let mut state = 0;
    // SAFETY: `state` is a valid place for the result.
    unsafe { pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &mut state) };
    let result = catch_unwind(AssertUnwindSafe(work)).ok();
    // SAFETY: likewise.
    unsafe { pthread_setcancelstate(state, &mut state) };
    result
}

/// # Safety
/// `text` is null or a C string that outlives the result.
unsafe fn bytes<'a>(text: *const c_char) -> &'a [u8] {
    // SAFETY: the caller says so.
    if text.is_null() { b"" } else { unsafe { CStr::from_ptr(text) }.to_bytes() }
}

/// Copies as much of `text` as fits, ending on a whole character, and terminates it.
///
/// # Safety
/// `buffer` is null or has room for `size` bytes.
unsafe fn fill(buffer: *mut c_char, size: usize, text: &[u8]) {
    let Some(room) = size.checked_sub(1).filter(|_| !buffer.is_null()) else { return };
    let starts_character = |&at: &usize| text.get(at).is_none_or(|byte| byte & 0xC0 != 0x80);
    let length = (0..=room.min(text.len())).rev().find(starts_character).unwrap_or(0);
    // SAFETY: `length` is less than `size`.
    unsafe {
        buffer.copy_from(text.as_ptr().cast(), length);
        buffer.add(length).write(0);
    }
}

/// # Safety
/// `words` holds one word for each parameter of the call.
unsafe fn failure(call: c_uint, words: *const u64) -> Inquiry {
    let call = Call::numbered(call as usize).expect("the C is generated from this table");
    // SAFETY: the caller says so.
    Inquiry::new(
        call,
        unsafe { std::slice::from_raw_parts(words, call.parameters.len()) },
        View::this_process(),
    )
}

const NO_EXPLANATION: &str = "a call failed, and explaining it failed too";

#[unsafe(no_mangle)]
unsafe extern "C" fn libexplain_message(
    buffer: *mut c_char,
    size: c_int,
    errno: c_int,
    call: c_uint,
    words: *const u64,
) {
    // SAFETY: the generated caller passes the call's words.
    let last = shielded(|| Last::new(unsafe { failure(call, words) }.explain(errno)));
    let text = last.as_ref().map_or(NO_EXPLANATION, |last| &last.text);
    // SAFETY: the C interface requires `size` bytes at `buffer`.
    unsafe { fill(buffer, size.max(0) as usize, text.as_bytes()) };
    let _errno = KeepErrno::now();
    last::set(last);
}

#[unsafe(no_mangle)]
unsafe extern "C" fn libexplain_report(errno: c_int, call: c_uint, words: *const u64) {
    shielded(|| {
        // SAFETY: the generated caller passes the call's words.
        let error = unsafe { failure(call, words) }.fresh().explain(errno);
        last::set(Some(Last::new(error.clone())));
        explain::output::error(error);
    });
}

#[unsafe(no_mangle)]
unsafe extern "C" fn libexplain_report_status(status: c_int, call: c_uint, words: *const u64) {
    shielded(|| last::set(None));
    // SAFETY: the caller passes the call's words.
    shielded(|| explain::output::error(unsafe { failure(call, words) }.command_ended(status)));
}

#[unsafe(no_mangle)]
unsafe extern "C" fn explain_filename_from_fildes(
    descriptor: c_int,
    buffer: *mut c_char,
    size: usize,
) -> c_int {
    let Some(path) = shielded(|| explain::internal::descriptor_path(descriptor)).flatten() else { return -1 };
    // SAFETY: the C interface requires `size` bytes at `buffer`.
    unsafe { fill(buffer, size, &path) };
    0
}
