//! Explaining a call that failed in std, nix or libc.
//!
//! There is a function for each call. It takes the error, then the arguments as C has them. Call it at
//! once, while the descriptors are still open and the files still as they were.
//!
//! ```
//! use explain::OFlag;
//!
//! let error = std::fs::File::open("/no-such-dir/file").unwrap_err();
//! let why = explain::failed::open(&error, "/no-such-dir/file", OFlag::O_RDONLY, 0);
//! assert!(why.to_string().ends_with("there is no \"no-such-dir\" directory in the root directory"));
//! ```

use std::io;

use crate::inquiry::Inquiry;
use crate::{Argument, Errno, Error};

/// An error number, from an `i32`, an [`Errno`] or an [`io::Error`].
#[derive(Clone, Copy, Debug)]
pub struct ErrorNumber(i32);

impl From<i32> for ErrorNumber {
    fn from(number: i32) -> Self {
        ErrorNumber(number)
    }
}

impl From<Errno> for ErrorNumber {
    fn from(errno: Errno) -> Self {
        ErrorNumber(errno as i32)
    }
}

/// An error that std made up itself, such as for a path that holds a zero byte, counts as EINVAL.
impl From<&io::Error> for ErrorNumber {
    fn from(error: &io::Error) -> Self {
        ErrorNumber(
            error.raw_os_error().or(Error::within(error).map(Error::raw_os_error)).unwrap_or(libc::EINVAL),
        )
    }
}

impl From<io::Error> for ErrorNumber {
    fn from(error: io::Error) -> Self {
        (&error).into()
    }
}

macro_rules! functions {
    ($family:ident $($name:ident($($parameter:ident),*) $summary:literal)*) => {$(
        #[doc = concat!("Says why `", stringify!($name), "` failed to", $summary, ".")]
        #[allow(clippy::too_many_arguments, clippy::extra_unused_lifetimes)]
        pub fn $name<'a>(errno: impl Into<ErrorNumber>, $($parameter: impl Into<Argument<'a>>),*) -> Error {
            Inquiry::here(&crate::call::$family::row::$name, &[$($parameter.into()),*]).explain(errno.into().0)
        }
    )*};
}
crate::call::each_family!(functions);
