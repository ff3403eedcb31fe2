//! Safe wrappers. One that succeeds makes the call and nothing else.

mod descriptors;
mod events;
mod files;
mod plain;
mod processes;
mod sockets;
mod system;
mod transfers;
mod xattr;

use std::ffi::CStr;
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

pub use self::descriptors::*;
pub use self::events::*;
pub use self::files::*;
pub use self::plain::*;
pub use self::processes::*;
pub use self::sockets::*;
pub use self::system::*;
pub use self::transfers::*;
pub use self::xattr::*;
use crate::call::Call;
use crate::inquiry::{Inquiry, Postponed};
use crate::{Argument, Errno, Error};

/// Explains an errno that has just come from `call`.
#[cold]
#[inline(never)]
pub(crate) fn fail(call: &'static Call, errno: i32, arguments: &[Argument]) -> Error {
    if let Some(postponed) = Postponed::new(call, errno, arguments) {
        return Error::postponed(postponed, errno);
    }
    let failure = Inquiry::here(call, arguments).fresh();
    let refused = crate::failed::zero_byte(call, arguments);
    refused.map_or_else(|| failure.explain(errno), |finding| failure.with_finding(errno, finding))
}

/// Turns the `Errno` of a result into the explanation of a row of the table with these arguments.
macro_rules! explained {
    ($result:expr, $family:ident::$call:ident($($argument:expr),*)) => {
        match $result {
            Ok(value) => Ok(value),
            Err(errno) => Err($crate::sys::fail(&$crate::call::$family::row::$call, errno as i32, &[$($argument.into()),*])),
        }
    };
}
pub(crate) use explained;

/// Calls a function of libc with numbers and pointers, by which a failure is then explained.
macro_rules! direct {
    ($family:ident::$call:ident($($argument:expr),*)) => {
        $crate::sys::explained!($crate::Errno::result(libc::$call($($argument as _),*)), $family::$call($($argument),*))
    };
}
use direct;

/// The struct that `call` fills in.
///
/// # Safety
/// Zeros, and whatever `call` writes over them, must be a `T`.
#[inline]
unsafe fn filled<T, R, E>(call: impl FnOnce(*mut T) -> Result<R, E>) -> Result<T, E> {
    let mut value = MaybeUninit::zeroed();
    // SAFETY: the caller says so.
    call(value.as_mut_ptr()).map(|_| unsafe { value.assume_init() })
}

#[inline]
fn number(descriptor: &impl AsFd) -> i32 {
    descriptor.as_fd().as_raw_fd()
}

type PathBuffer = MaybeUninit<[u8; libc::PATH_MAX as usize]>;

/// `path` as a C string, without allocating.
#[inline]
fn terminate<'a>(path: &Path, buffer: &'a mut PathBuffer) -> nix::Result<&'a CStr> {
    let bytes = path.as_os_str().as_bytes();
    if bytes.len() >= libc::PATH_MAX as usize {
        return Err(Errno::ENAMETOOLONG);
    }
    let start = buffer.as_mut_ptr().cast::<u8>();
    // SAFETY: the buffer has room for the bytes and a terminator, and the slice covers only what was written.
    let terminated = unsafe {
        start.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        start.add(bytes.len()).write(0);
        std::slice::from_raw_parts(start, bytes.len() + 1)
    };
    CStr::from_bytes_with_nul(terminated).or(Err(Errno::EINVAL))
}

#[inline]
fn with_path<T>(path: &Path, call: impl FnOnce(&CStr) -> nix::Result<T>) -> nix::Result<T> {
    call(terminate(path, &mut PathBuffer::uninit())?)
}

/// Takes the result of a call that returns a new descriptor.
///
/// # Safety
/// `result` must be -1, or a descriptor that nothing else owns.
#[inline]
unsafe fn owned(result: i32) -> nix::Result<OwnedFd> {
    // SAFETY: the caller says so.
    Errno::result(result).map(|number| unsafe { OwnedFd::from_raw_fd(number) })
}
