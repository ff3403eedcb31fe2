//! `fs`, `net` and `process` where the system is not Linux: std's functions, with the subject in the message.

pub mod fs;
pub mod net;
pub mod process;

use std::{fmt, io};

/// The same kind of error, saying what was being done.
fn failed(action: fmt::Arguments, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{action} failed, {error}"))
}

/// Adds the action, which is formatted only then, to the error of a result.
macro_rules! naming {
    ($result:expr, $($action:tt)*) => {
        $result.map_err(|error| $crate::portable::failed(format_args!($($action)*), error))
    };
}
use naming;
