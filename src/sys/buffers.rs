//! The wrappers that take a buffer or a struct.

use std::ffi::CStr;
use std::io::{IoSlice, IoSliceMut};
use std::os::fd::{AsFd, OwnedFd};
use std::path::Path;

use nix::mount::MsFlags;
use nix::poll::{PollFd, PollTimeout};
use nix::sys::resource::Resource;
use nix::sys::stat::FileStat;
use nix::sys::wait::{WaitPidFlag, WaitStatus};
use nix::unistd::Pid;

use super::{explained, with_path};
use crate::{Argument, Errno, OFlag, Result};

/// Reads at an offset. See pread(2).
#[inline]
pub fn pread(descriptor: impl AsFd, buffer: &mut [u8], offset: i64) -> Result<usize> {
    let descriptor = descriptor.as_fd();
    explained!(
        nix::sys::uio::pread(descriptor, buffer, offset),
        descriptors::pread(descriptor, buffer.as_ptr(), buffer.len(), offset)
    )
}

/// Writes at an offset. See pwrite(2).
#[inline]
pub fn pwrite(descriptor: impl AsFd, buffer: &[u8], offset: i64) -> Result<usize> {
    let descriptor = descriptor.as_fd();
    explained!(
        nix::sys::uio::pwrite(descriptor, buffer, offset),
        descriptors::pwrite(descriptor, buffer, buffer.len(), offset)
    )
}

/// Reads into several buffers. See readv(2).
#[inline]
pub fn readv(descriptor: impl AsFd, buffers: &mut [IoSliceMut]) -> Result<usize> {
    let descriptor = descriptor.as_fd();
    explained!(
        nix::sys::uio::readv(descriptor, buffers),
        descriptors::readv(descriptor, buffers.as_ptr(), buffers.len())
    )
}

/// Writes from several buffers. See writev(2).
#[inline]
pub fn writev(descriptor: impl AsFd, buffers: &[IoSlice]) -> Result<usize> {
    let descriptor = descriptor.as_fd();
    explained!(
        nix::sys::uio::writev(descriptor, buffers),
        descriptors::writev(descriptor, buffers.as_ptr(), buffers.len())
    )
}

/// Makes a pipe, and returns its read end and its write end. See pipe2(2).
#[inline]
pub fn pipe2(flags: OFlag) -> Result<(OwnedFd, OwnedFd)> {
    explained!(nix::unistd::pipe2(flags), descriptors::pipe2(Argument::UNSEEN, flags))
}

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

/// Reads an extended attribute, and returns its length. See getxattr(2).
#[inline]
pub fn getxattr(path: impl AsRef<Path>, name: &CStr, value: &mut [u8]) -> Result<usize> {
    let (path, start, room) = (path.as_ref(), value.as_mut_ptr(), value.len());
    let length = with_path(path, |path| {
        // SAFETY: the strings are terminated, and the kernel writes at most `room` bytes.
        Errno::result(unsafe { libc::getxattr(path.as_ptr(), name.as_ptr(), start.cast(), room) })
    });
    explained!(length.map(|length| length as usize), files::getxattr(path, name, start, room))
}

/// Sets an extended attribute. See setxattr(2).
#[inline]
pub fn setxattr(path: impl AsRef<Path>, name: &CStr, value: &[u8], flags: i32) -> Result<()> {
    let (path, start, length) = (path.as_ref(), value.as_ptr(), value.len());
    let status = with_path(path, |path| {
        // SAFETY: the strings are terminated, and the kernel reads `length` bytes.
        Errno::result(unsafe { libc::setxattr(path.as_ptr(), name.as_ptr(), start.cast(), length, flags) })
    });
    explained!(status.map(drop), files::setxattr(path, name, start, length, flags))
}

/// Waits for descriptors, and returns how many are ready. See poll(2).
#[inline]
pub fn poll(entries: &mut [PollFd], timeout: PollTimeout) -> Result<i32> {
    explained!(
        nix::poll::poll(entries, timeout),
        events::poll(entries.as_ptr(), entries.len(), i32::from(timeout))
    )
}

/// Waits for a child. See waitpid(2).
#[inline]
pub fn waitpid(pid: i32, options: WaitPidFlag) -> Result<WaitStatus> {
    explained!(
        nix::sys::wait::waitpid(Pid::from_raw(pid), Some(options)),
        processes::waitpid(pid, Argument::UNSEEN, options.bits())
    )
}

/// Sets a resource limit. See setrlimit(2).
#[inline]
pub fn setrlimit(resource: Resource, soft: u64, hard: u64) -> Result<()> {
    let limits = || Argument::from_struct([soft.to_ne_bytes(), hard.to_ne_bytes()].concat());
    explained!(
        nix::sys::resource::setrlimit(resource, soft, hard),
        processes::setrlimit(resource as i32, limits())
    )
}

/// Mounts a file system. The options are never shown, as they may hold a password. See mount(2).
pub fn mount(
    source: impl AsRef<Path>,
    target: impl AsRef<Path>,
    file_system: &str,
    flags: MsFlags,
    options: Option<&str>,
) -> Result<()> {
    let (source, target) = (source.as_ref(), target.as_ref());
    let mounted = nix::mount::mount(Some(source), target, Some(file_system), flags, options);
    explained!(
        mounted,
        system::mount(
            source,
            target,
            file_system,
            flags.bits(),
            options.map_or(Argument::NULL, Argument::from)
        )
    )
}
