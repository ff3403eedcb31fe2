//! Finding the errno in an error. None is ever made up.

use std::error::Error as _;
use std::io::{self, ErrorKind};

use crate::{Errno, Error};

/// An error number, from an `i32`, an [`Errno`] or an [`io::Error`]. With the feature `rustix`, from its `Errno` too.
///
/// An `io::Error` that has no `raw_os_error`, as those of fs-err and tempfile, is searched for one: in its
/// sources, in its text, and in its kind if only one errno has that kind. If there is none, the explanation says
/// so, keeps the kind, and has 0 for its [`raw_os_error`](Error::raw_os_error).
#[derive(Clone, Copy, Debug)]
pub struct ErrorNumber(pub(super) Result<i32, ErrorKind>);

impl From<i32> for ErrorNumber {
    fn from(number: i32) -> Self {
        ErrorNumber(Ok(number))
    }
}

impl From<Errno> for ErrorNumber {
    fn from(errno: Errno) -> Self {
        (errno as i32).into()
    }
}

#[cfg(feature = "rustix")]
impl From<rustix::io::Errno> for ErrorNumber {
    fn from(errno: rustix::io::Errno) -> Self {
        errno.raw_os_error().into()
    }
}

fn kind_of(errno: i32) -> ErrorKind {
    io::Error::from_raw_os_error(errno).kind()
}

fn in_sources(error: &io::Error) -> Option<i32> {
    const DEEPEST: usize = 32;
    let inner = error.get_ref().map(|inner| inner as &(dyn std::error::Error + 'static)).or(error.source());
    std::iter::successors(inner, |&error| error.source()).take(DEEPEST).find_map(|source| {
        let of_io =
            source.downcast_ref::<io::Error>().and_then(|error| error.raw_os_error().or(in_sources(error)));
        let of_ours = source.downcast_ref().map(Error::raw_os_error).filter(|&errno| errno != 0);
        of_io.or(of_ours).or(source.downcast_ref::<Errno>().map(|&errno| errno as i32))
    })
}

/// std's `(os error 2)`. A file's name could hold the same words, so the number must have the error's kind.
fn in_text(error: &io::Error) -> Option<i32> {
    let text = error.to_string();
    let numbers = text.split("(os error ").skip(1).filter_map(|rest| rest.split_once(')')?.0.parse().ok());
    only(numbers.filter(|&errno| kind_of(errno) == error.kind()))
}

fn in_kind(kind: ErrorKind) -> Option<i32> {
    use ErrorKind::{InvalidInput, OutOfMemory, TimedOut, Unsupported};
    // Libraries use these for failures that no call reported.
    let is_telling = !matches!(kind, InvalidInput | OutOfMemory | TimedOut | Unsupported);
    only((1..=libc::EHWPOISON).filter(|&errno| is_telling && kind_of(errno) == kind))
}

fn only(mut numbers: impl Iterator<Item = i32>) -> Option<i32> {
    numbers.next().filter(|&first| numbers.all(|other| other == first))
}

impl From<&io::Error> for ErrorNumber {
    fn from(error: &io::Error) -> Self {
        let errno = error.raw_os_error().or_else(|| in_sources(error)).or_else(|| in_text(error));
        ErrorNumber(errno.or_else(|| in_kind(error.kind())).ok_or(error.kind()))
    }
}

impl From<io::Error> for ErrorNumber {
    fn from(error: io::Error) -> Self {
        (&error).into()
    }
}
