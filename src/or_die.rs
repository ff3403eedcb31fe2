use std::fmt::Display;

use crate::output;

/// Reports an error through the registered [`output`].
///
/// It works on any `Result` whose error prints, so also on the `io::Result`s of [`fs`](crate::fs).
pub trait OrDie<T>: Sized {
    /// Returns the value, or reports the error and exits with status 1.
    fn or_die(self) -> T;

    /// Reports the error, if there is one, and goes on.
    fn on_error(self) -> Option<T>;
}

impl<T, E: Display> OrDie<T> for Result<T, E> {
    #[inline]
    fn or_die(self) -> T {
        self.unwrap_or_else(|error| output::die(error))
    }

    #[inline]
    fn on_error(self) -> Option<T> {
        self.map_err(output::error).ok()
    }
}
