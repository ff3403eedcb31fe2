//! Extended attributes: of the file at a path, of a link itself, and of an open file.

use std::ffi::CStr;
use std::os::fd::{AsFd, AsRawFd};
use std::path::Path;

use super::{PathBuffer, explained, terminate};
use crate::{Errno, Result};

/// `$lend` borrows the file, and `$pass` gives what C takes for it.
macro_rules! attributes {
    ($get:ident $set:ident $list:ident $remove:ident, $file:ident: $type:ty, $lend:ident, $pass:expr) => {
        /// Reads an extended attribute, and returns its length. See getxattr(2).
        #[inline]
        pub fn $get($file: $type, name: &CStr, value: &mut [u8]) -> Result<usize> {
            let ($file, start, room) = ($file.$lend(), value.as_mut_ptr(), value.len());
            // SAFETY: the strings are terminated, and the kernel writes at most `room` bytes.
            let call = || Errno::result(unsafe { libc::$get($pass, name.as_ptr(), start.cast(), room) });
            explained!(call().map(isize::cast_unsigned), files::$get($file, name, start, room))
        }

        /// Sets an extended attribute. See setxattr(2).
        #[inline]
        pub fn $set($file: $type, name: &CStr, value: &[u8], flags: i32) -> Result<()> {
            let ($file, start, length) = ($file.$lend(), value.as_ptr(), value.len());
            let call = || {
                // SAFETY: the strings are terminated, and the kernel reads `length` bytes.
                Errno::result(unsafe { libc::$set($pass, name.as_ptr(), start.cast(), length, flags) })
            };
            explained!(call().map(drop), files::$set($file, name, start, length, flags))
        }

        /// Reads the attributes' names, each with a zero byte after it, and returns their length. See listxattr(2).
        #[inline]
        pub fn $list($file: $type, names: &mut [u8]) -> Result<usize> {
            let ($file, start, room) = ($file.$lend(), names.as_mut_ptr(), names.len());
            // SAFETY: a path is terminated, and the kernel writes at most `room` bytes.
            let call = || Errno::result(unsafe { libc::$list($pass, start.cast(), room) });
            explained!(call().map(isize::cast_unsigned), files::$list($file, start, room))
        }

        /// Removes an extended attribute. See removexattr(2).
        #[inline]
        pub fn $remove($file: $type, name: &CStr) -> Result<()> {
            let $file = $file.$lend();
            // SAFETY: the strings are terminated.
            let call = || Errno::result(unsafe { libc::$remove($pass, name.as_ptr()) });
            explained!(call().map(drop), files::$remove($file, name))
        }
    };
}

attributes!(getxattr setxattr listxattr removexattr,
    path: impl AsRef<Path>, as_ref, terminate(path, &mut PathBuffer::uninit())?.as_ptr());
attributes!(lgetxattr lsetxattr llistxattr lremovexattr,
    path: impl AsRef<Path>, as_ref, terminate(path, &mut PathBuffer::uninit())?.as_ptr());
attributes!(fgetxattr fsetxattr flistxattr fremovexattr, descriptor: impl AsFd, as_fd, descriptor.as_raw_fd());
