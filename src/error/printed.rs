//! Finding the explanation in something that is only known to print.
//!
//! An `io::Error`, a `Box<dyn Error>` and `format_args!("loading: {error}")` all hide the type, but all of them
//! call our `Display`.

use std::cell::RefCell;
use std::fmt::Display;
use std::mem::ManuallyDrop;

use super::Error;

thread_local! {
    /// `Some` while someone is listening. It has no destructor, because glibc aborts if it has no memory to
    /// register one.
    static PRINTED: ManuallyDrop<RefCell<Option<Vec<Error>>>> = const { ManuallyDrop::new(RefCell::new(None)) };
}

/// Puts back the listener that there was before, even after a panic.
struct Restore(Option<Vec<Error>>);

impl Drop for Restore {
    fn drop(&mut self) {
        PRINTED.with(|printed| printed.replace(self.0.take()));
    }
}

pub(super) fn note(error: &Error) {
    PRINTED.with(|printed| printed.borrow_mut().iter_mut().for_each(|all| all.push(error.clone())));
}

/// The text, and the first explanation that is part of it.
pub fn text_and_explanation(message: impl Display) -> (String, Option<Error>) {
    let _restore = Restore(PRINTED.with(|printed| printed.replace(Some(Vec::new()))));
    let text = message.to_string();
    (text, PRINTED.with(|printed| printed.take()).into_iter().flatten().next())
}
