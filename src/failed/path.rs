//! Explaining an error of which only the path is known, not the call.

use std::io;
use std::path::Path;

use libc::{O_CREAT, O_EXCL, O_RDONLY, O_WRONLY};

use super::ErrorNumber;
use crate::call::{Call, descriptors, directories, files};
use crate::cause::{Certainty, Finding, cause};
use crate::error::Invocation;
use crate::inquiry::{Inquiry, Prediction};
use crate::{Argument, Error};

/// Explains an error from someone else's crate, by the path that it was given.
///
/// ```
/// use explain::Explain;
///
/// let path = "/no-such-dir/app.toml";
/// let error = std::fs::read(path).explain(path).unwrap_err();
/// assert_eq!(
///     error.to_string(),
///     "an operation on \"/no-such-dir/app.toml\" failed, No such file or directory (2, ENOENT) because there is \
///      no \"no-such-dir\" directory in the root directory"
/// );
/// ```
///
/// A cause that stops every call on the path is confirmed. One that stops only some, such as writing, is likely.
/// An error that has no errno, or is explained already, is returned as it is.
pub trait Explain: Sized + sealed::Sealed {
    /// The same error, of the same kind, with the path and the cause.
    #[must_use]
    fn explain(self, path: impl AsRef<Path>) -> Self;
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for std::io::Error {}
    impl<T> Sealed for std::io::Result<T> {}
}

/// The cause for which one of the usual calls on `path` would fail with `errno` now.
fn obstacle(path: &Path, errno: i32) -> Option<Finding> {
    let open = &descriptors::row::open;
    let usual: [(&'static Call, &[Argument]); 8] = [
        (&files::row::lstat, &[Argument::UNSEEN]),
        (open, &[O_RDONLY.into()]),
        (open, &[(O_WRONLY | O_CREAT).into()]),
        (open, &[(O_WRONLY | O_CREAT | O_EXCL).into()]),
        (&directories::row::opendir, &[]),
        (&directories::row::mkdir, &[]),
        (&directories::row::unlink, &[]),
        (&directories::row::rmdir, &[]),
    ];
    usual.into_iter().enumerate().find_map(|(index, (call, rest))| {
        match Inquiry::here(call, &[&[path.into()], rest].concat()).predict() {
            Prediction::Fails(error) if error.raw_os_error() == errno => {
                Some(if index == 0 { error.finding().clone() } else { error.finding().clone().likely() })
            }
            _ => None,
        }
    })
}

impl Explain for io::Error {
    fn explain(self, path: impl AsRef<Path>) -> io::Error {
        let (Ok(errno), None) = (ErrorNumber::from(&self).0, Error::within(&self)) else { return self };
        let finding = obstacle(path.as_ref(), errno).unwrap_or_else(|| {
            cause!(Hidden "general.call_unknown", "the cause cannot be seen: the call is not known, and opening, \
                making or removing this path would not give that error now")
            .with_certainty(Certainty::Unknown)
        });
        io::Error::new(self.kind(), Error::new(Invocation::on(path.as_ref()), errno, finding, false))
    }
}

impl<T> Explain for io::Result<T> {
    #[inline]
    fn explain(self, path: impl AsRef<Path>) -> Self {
        self.map_err(|error| error.explain(path))
    }
}
