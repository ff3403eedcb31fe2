//! Asking about files, and setting their times.

use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use nix::sys::stat::FileStat;

use super::{direct, explained, filled, number, with_path};
use crate::{Argument, Errno, Result};

/// Gets a file's status. See stat(2).
#[inline]
pub fn stat(path: impl AsRef<Path>) -> Result<FileStat> {
    let path = path.as_ref();
    explained!(with_path(path, nix::sys::stat::stat), files::stat(path, Argument::UNSEEN))
}

/// Gets a file's status, a link not being followed. See lstat(2).
#[inline]
pub fn lstat(path: impl AsRef<Path>) -> Result<FileStat> {
    let path = path.as_ref();
    explained!(with_path(path, nix::sys::stat::lstat), files::lstat(path, Argument::UNSEEN))
}

/// Gets an open file's status. See fstat(2).
#[inline]
pub fn fstat(descriptor: impl AsFd) -> Result<FileStat> {
    let descriptor = descriptor.as_fd();
    explained!(nix::sys::stat::fstat(descriptor), files::fstat(descriptor, Argument::UNSEEN))
}

/// Gets the status of a file, relative to a directory. See fstatat(2).
#[inline]
pub fn fstatat(directory: impl AsFd, path: impl AsRef<Path>, flags: i32) -> Result<FileStat> {
    let (directory, path) = (number(&directory), path.as_ref());
    // SAFETY: the path is terminated, and the struct holds only integers.
    let status = with_path(path, |path| unsafe {
        filled(|into| Errno::result(libc::fstatat(directory, path.as_ptr(), into, flags)))
    });
    explained!(status, files::fstatat(directory, path, Argument::UNSEEN, flags))
}

/// Gets the parts of a file's status that `mask` asks for. See statx(2).
#[inline]
pub fn statx(directory: impl AsFd, path: impl AsRef<Path>, flags: i32, mask: u32) -> Result<libc::statx> {
    let (directory, path) = (number(&directory), path.as_ref());
    // SAFETY: the path is terminated, and the struct holds only integers.
    let status = with_path(path, |path| unsafe {
        filled(|into| Errno::result(crate::platform::statx(directory, path.as_ptr(), flags, mask, into)))
    });
    explained!(status, files::statx(directory, path, flags, mask, Argument::UNSEEN))
}

macro_rules! file_system_status {
    ($($by_path:ident $by_descriptor:ident),*) => {$(
        #[doc = concat!("Gets the status of a file's file system. See ", stringify!($by_path), "'s man page.")]
        #[inline]
        pub fn $by_path(path: impl AsRef<Path>) -> Result<libc::$by_path> {
            let path = path.as_ref();
            // SAFETY: the path is terminated, and the struct holds only integers.
            let status = with_path(path, |path| unsafe { filled(|into| Errno::result(libc::$by_path(path.as_ptr(), into))) });
            explained!(status, files::$by_path(path, Argument::UNSEEN))
        }

        #[doc = concat!("The same as [`", stringify!($by_path), "`], for an open file.")]
        #[inline]
        pub fn $by_descriptor(descriptor: impl AsFd) -> Result<libc::$by_path> {
            let descriptor = number(&descriptor);
            // SAFETY: the struct holds only integers.
            unsafe { filled(|into: *mut libc::$by_path| direct!(files::$by_descriptor(descriptor, into))) }
        }
    )*};
}
file_system_status!(statfs fstatfs, statvfs fstatvfs);

/// Reads where a symbolic link leads. See readlink(2).
pub fn readlink(path: impl AsRef<Path>) -> Result<PathBuf> {
    let path = path.as_ref();
    let target = with_path(path, nix::fcntl::readlink).map(PathBuf::from);
    explained!(target, files::readlink(path, Argument::UNSEEN, libc::PATH_MAX))
}

/// The same, relative to a directory. See readlinkat(2).
pub fn readlinkat(directory: impl AsFd, path: impl AsRef<Path>) -> Result<PathBuf> {
    let (directory, path) = (directory.as_fd(), path.as_ref());
    let target = with_path(path, |path| nix::fcntl::readlinkat(directory, path)).map(PathBuf::from);
    explained!(target, files::readlinkat(directory, path, Argument::UNSEEN, libc::PATH_MAX))
}

/// Gets the path of the current directory. See getcwd(3).
pub fn getcwd() -> Result<PathBuf> {
    explained!(nix::unistd::getcwd(), directories::getcwd(Argument::UNSEEN, libc::PATH_MAX))
}

/// Sets a file's times of access and of modification, or with `None` makes both now. See utimensat(2).
#[inline]
pub fn utimensat(
    directory: impl AsFd,
    path: impl AsRef<Path>,
    times: Option<&[libc::timespec; 2]>,
    flags: i32,
) -> Result<()> {
    let (directory, path) = (number(&directory), path.as_ref());
    let times = times.map_or(std::ptr::null(), |times| times.as_ptr());
    let status = with_path(path, |path| {
        // SAFETY: the path is terminated, and the times are null or borrowed.
        Errno::result(unsafe { libc::utimensat(directory, path.as_ptr(), times, flags) })
    });
    explained!(status.map(drop), files::utimensat(directory, path, times, flags))
}

/// The same, for an open file. See futimens(3).
#[inline]
pub fn futimens(descriptor: impl AsFd, times: Option<&[libc::timespec; 2]>) -> Result<()> {
    let (descriptor, times) = (number(&descriptor), times.map_or(std::ptr::null(), |times| times.as_ptr()));
    // SAFETY: the times are null or borrowed.
    unsafe { direct!(files::futimens(descriptor, times)) }.map(drop)
}
