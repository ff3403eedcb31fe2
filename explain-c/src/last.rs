//! Each thread's last explanation: for `<libexplain/last.h>`, and for the outputs that take more than text.

use std::cell::OnceCell;
use std::ffi::{CString, c_char, c_void};
use std::fmt::Write;
use std::ptr::{null, null_mut};

use explain::Error;

use crate::{reserve, shielded};

pub struct Last {
    error: Error,
    pub text: String,
    /// The strings that C has asked for, which must last as long as this does.
    parts: [OnceCell<Option<CString>>; 4],
}

unsafe extern "C" {
    fn libexplain_last() -> *mut c_void;
    /// Returns what the caller must free: the one before, or `last` if it cannot be kept.
    fn libexplain_keep_last(last: *mut c_void) -> *mut c_void;
}

impl Last {
    pub fn new(error: Error) -> Last {
        let mut text = String::with_capacity(512);
        // Writing to a String cannot fail.
        _ = write!(text, "{error}");
        Last { error, text, parts: Default::default() }
    }
}

pub fn set(last: Option<Last>) {
    // With no memory, what many threads keep must not use up what the next needs to explain at all.
    let last = last.filter(|_| !reserve::is_low()).map_or(null_mut(), |last| Box::into_raw(Box::new(last)));
    // SAFETY: the slot holds only what this function boxed, and no reference into it outlives `with`.
    unsafe { libexplain_free_last(libexplain_keep_last(last.cast())) };
}

#[unsafe(no_mangle)]
unsafe extern "C" fn libexplain_free_last(last: *mut c_void) {
    if !last.is_null() {
        // SAFETY: `set` boxed it, and it has left the thread's slot.
        drop(unsafe { Box::from_raw(last.cast::<Last>()) });
    }
}

/// `look` must not explain anything.
fn with<T>(look: impl FnOnce(&Last) -> Option<T>) -> Option<T> {
    // SAFETY: only this thread's `set` frees it.
    look(unsafe { libexplain_last().cast::<Last>().as_ref() }?)
}

/// The last explanation if `text` quotes it whole, with the text before and after it.
///
/// C passes only text: through a class's vtable, and in `explain_output_error("%s", explain_open(...))`.
pub fn within(text: &str) -> Option<(&str, Error, &str)> {
    with(|last| text.split_once(&last.text).map(|(before, after)| (before, last.error.clone(), after)))
}

fn part(index: usize, make: fn(&Error) -> Option<String>) -> *const c_char {
    let find = |last: &Last| {
        let text = last.parts[index].get_or_init(|| CString::new(make(&last.error)?).ok());
        text.as_ref().map(|text| text.as_ptr())
    };
    shielded(|| with(find)).flatten().unwrap_or(null())
}

#[unsafe(no_mangle)]
extern "C" fn explain_last_json() -> *const c_char {
    part(0, |error| Some(error.to_json()))
}

#[unsafe(no_mangle)]
extern "C" fn explain_last_id() -> *const c_char {
    part(1, |error| Some(error.id().into()))
}

#[unsafe(no_mangle)]
extern "C" fn explain_last_certainty() -> *const c_char {
    part(2, |error| Some(error.certainty().name().into()))
}

#[unsafe(no_mangle)]
extern "C" fn explain_last_fix() -> *const c_char {
    part(3, |error| error.fix().map(String::from))
}
