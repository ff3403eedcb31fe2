//! Opening, using and closing descriptors.

use std::ffi::c_void;
use std::os::fd::{AsFd, AsRawFd, IntoRawFd, OwnedFd};
use std::path::Path;

use nix::fcntl::FcntlArg;

use super::{direct, explained, number, owned, with_path};
use crate::platform::{self as libc, LARGE_FILE};
use crate::{Argument, Errno, Mode, OFlag, Result};

/// Opens a file. As in C, it stays open across exec unless the flags say otherwise. See open(2).
#[inline]
pub fn open(path: impl AsRef<Path>, flags: OFlag, mode: Mode) -> Result<OwnedFd> {
    let path = path.as_ref();
    explained!(
        with_path(path, |path| nix::fcntl::open(path, flags | LARGE_FILE, mode)),
        descriptors::open(path, flags, mode)
    )
}

/// Opens a file relative to a directory. See openat(2).
#[inline]
pub fn openat(directory: impl AsFd, path: impl AsRef<Path>, flags: OFlag, mode: Mode) -> Result<OwnedFd> {
    let (directory, path) = (directory.as_fd(), path.as_ref());
    let opened = with_path(path, |path| nix::fcntl::openat(directory, path, flags | LARGE_FILE, mode));
    explained!(opened, descriptors::openat(directory, path, flags, mode))
}

/// The same, with `RESOLVE_*` limits on the path. See openat2(2).
#[inline]
pub fn openat2(
    directory: impl AsFd,
    path: impl AsRef<Path>,
    flags: OFlag,
    mode: Mode,
    resolve: u64,
) -> Result<OwnedFd> {
    let (directory, path) = (number(&directory), path.as_ref());
    let how = [flags.bits().cast_unsigned().into(), mode.bits().into(), resolve];
    let (how, size) = (how.as_ptr(), size_of_val(&how));
    // SAFETY: the path is terminated, `how` is a struct open_how, and the descriptor is new.
    let opened = with_path(path, |path| unsafe {
        owned(libc::syscall(libc::SYS_openat2, directory, path.as_ptr(), how, size) as i32)
    });
    explained!(opened, descriptors::openat2(directory, path, how, size))
}

/// Creates a file or empties it, and opens it for writing. See creat(2).
#[inline]
pub fn creat(path: impl AsRef<Path>, mode: Mode) -> Result<OwnedFd> {
    let path = path.as_ref();
    // SAFETY: the path is terminated, and the descriptor is new.
    let created = with_path(path, |path| unsafe { owned(libc::creat(path.as_ptr(), mode.bits())) });
    explained!(created, descriptors::creat(path, mode))
}

/// Closes a descriptor, and reports the error that dropping it would hide. See close(2).
#[inline]
pub fn close(descriptor: impl Into<OwnedFd>) -> Result<()> {
    let number = descriptor.into().into_raw_fd();
    explained!(nix::unistd::close(number), descriptors::close(number))
}

/// Makes `new` another descriptor for the file of `old`, closing what it was. See dup2(2).
#[inline]
pub fn dup2(old: impl AsFd, new: &mut OwnedFd) -> Result<()> {
    let (old, new) = (number(&old), number(new));
    // SAFETY: `new` is not shared, and stays open.
    unsafe { direct!(descriptors::dup2(old, new)) }.map(drop)
}

/// The same, with O_CLOEXEC or without. See dup3(2).
#[inline]
pub fn dup3(old: impl AsFd, new: &mut OwnedFd, flags: OFlag) -> Result<()> {
    let (old, new) = (number(&old), number(new));
    // SAFETY: `new` is not shared, and stays open.
    unsafe { direct!(descriptors::dup3(old, new, flags.bits())) }.map(drop)
}

/// Makes a pipe, and returns its read end and its write end. See pipe2(2).
#[inline]
pub fn pipe2(flags: OFlag) -> Result<(OwnedFd, OwnedFd)> {
    explained!(nix::unistd::pipe2(flags), descriptors::pipe2(Argument::UNSEEN, flags))
}

/// Reads once, and returns how many bytes came. See read(2).
#[inline]
pub fn read(descriptor: impl AsFd, buffer: &mut [u8]) -> Result<usize> {
    let descriptor = descriptor.as_fd();
    explained!(
        nix::unistd::read(descriptor, buffer),
        descriptors::read(descriptor, buffer.as_ptr(), buffer.len())
    )
}

/// Writes once, and returns how many bytes went. See write(2).
#[inline]
pub fn write(descriptor: impl AsFd, buffer: &[u8]) -> Result<usize> {
    let descriptor = descriptor.as_fd();
    explained!(nix::unistd::write(descriptor, buffer), descriptors::write(descriptor, buffer, buffer.len()))
}

/// The command and the argument that C would pass.
fn command_words(command: &FcntlArg) -> (i32, u64) {
    use FcntlArg::*;
    let address = |lock: &libc::flock| std::ptr::from_ref(lock) as u64;
    match command {
        F_DUPFD(lowest) => (libc::F_DUPFD, *lowest as u64),
        F_DUPFD_CLOEXEC(lowest) => (libc::F_DUPFD_CLOEXEC, *lowest as u64),
        F_GETFD => (libc::F_GETFD, 0),
        F_SETFD(flags) => (libc::F_SETFD, flags.bits() as u64),
        F_GETFL => (libc::F_GETFL, 0),
        F_SETFL(flags) => (libc::F_SETFL, flags.bits() as u64),
        F_SETLK(lock) => (libc::F_SETLK, address(lock)),
        F_SETLKW(lock) => (libc::F_SETLKW, address(lock)),
        F_GETLK(lock) => (libc::F_GETLK, address(lock)),
        F_OFD_SETLK(lock) => (libc::F_OFD_SETLK, address(lock)),
        F_OFD_SETLKW(lock) => (libc::F_OFD_SETLKW, address(lock)),
        F_OFD_GETLK(lock) => (libc::F_OFD_GETLK, address(lock)),
        F_ADD_SEALS(seals) => (libc::F_ADD_SEALS, seals.bits() as u64),
        F_GET_SEALS => (libc::F_GET_SEALS, 0),
        F_GETPIPE_SZ => (libc::F_GETPIPE_SZ, 0),
        F_SETPIPE_SZ(size) => (libc::F_SETPIPE_SZ, *size as u64),
        _ => (-1, 0),
    }
}

/// Controls a descriptor. See fcntl(2).
#[inline]
pub fn fcntl(descriptor: impl AsFd, command: FcntlArg) -> Result<i32> {
    let (descriptor, (number, data)) = (descriptor.as_fd(), command_words(&command));
    explained!(nix::fcntl::fcntl(descriptor, command), descriptors::fcntl(descriptor, number, data))
}

/// Sends a request to a device. See ioctl(2).
///
/// # Safety
/// `data` must be what the device's driver expects for `request`, and the request must not break what
/// other code relies on.
#[inline]
pub unsafe fn ioctl(descriptor: impl AsFd, request: u32, data: *mut c_void) -> Result<i32> {
    let descriptor = descriptor.as_fd();
    // SAFETY: the caller vouches for the request and its data.
    let result = Errno::result(unsafe { libc::ioctl(descriptor.as_raw_fd(), request as _, data) });
    explained!(result, descriptors::ioctl(descriptor, request, data))
}
