//! Moving data, beyond read and write. Each call is made once, and returns how many bytes it moved.

use std::io::{IoSlice, IoSliceMut};
use std::os::fd::AsFd;

use super::{direct, explained, number};
use crate::{Errno, Result, platform as libc};

/// An offset for the kernel to read and move on, or a null pointer.
#[inline]
fn offset_pointer(offset: Option<&mut i64>) -> *mut i64 {
    offset.map_or(std::ptr::null_mut(), std::ptr::from_mut)
}

/// Reads at an offset. See pread(2).
#[inline]
pub fn pread(descriptor: impl AsFd, buffer: &mut [u8], offset: i64) -> Result<usize> {
    let (descriptor, start, room) = (number(&descriptor), buffer.as_mut_ptr(), buffer.len());
    // SAFETY: the kernel writes at most `room` bytes.
    unsafe { direct!(descriptors::pread(descriptor, start, room, offset)) }.map(isize::cast_unsigned)
}

/// Writes at an offset. See pwrite(2).
#[inline]
pub fn pwrite(descriptor: impl AsFd, buffer: &[u8], offset: i64) -> Result<usize> {
    let (descriptor, start, length) = (number(&descriptor), buffer.as_ptr(), buffer.len());
    // SAFETY: the kernel reads at most `length` bytes.
    unsafe { direct!(descriptors::pwrite(descriptor, start, length, offset)) }.map(isize::cast_unsigned)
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

/// Reads into several buffers, at an offset. See preadv(2).
#[inline]
pub fn preadv(descriptor: impl AsFd, buffers: &mut [IoSliceMut], offset: i64) -> Result<usize> {
    let (descriptor, start, count) = (number(&descriptor), buffers.as_ptr(), buffers.len());
    // SAFETY: an IoSliceMut is an iovec, and borrows what it points to.
    unsafe { direct!(descriptors::preadv(descriptor, start, count, offset)) }.map(isize::cast_unsigned)
}

/// Writes from several buffers, at an offset. See pwritev(2).
#[inline]
pub fn pwritev(descriptor: impl AsFd, buffers: &[IoSlice], offset: i64) -> Result<usize> {
    let (descriptor, start, count) = (number(&descriptor), buffers.as_ptr(), buffers.len());
    // SAFETY: an IoSlice is an iovec, and borrows what it points to.
    unsafe { direct!(descriptors::pwritev(descriptor, start, count, offset)) }.map(isize::cast_unsigned)
}

/// Copies from a file. An offset is used, and moved on, in place of the file's position. See sendfile(2).
#[inline]
pub fn sendfile(to: impl AsFd, from: impl AsFd, offset: Option<&mut i64>, count: usize) -> Result<usize> {
    let (to, from, offset) = (number(&to), number(&from), offset_pointer(offset));
    // SAFETY: the offset is null or borrowed.
    unsafe { direct!(descriptors::sendfile(to, from, offset, count)) }.map(isize::cast_unsigned)
}

macro_rules! copies {
    ($(#[doc = $doc:literal] $name:ident)*) => {$(
        #[doc = $doc]
        #[inline]
        pub fn $name(
            from: impl AsFd,
            from_offset: Option<&mut i64>,
            to: impl AsFd,
            to_offset: Option<&mut i64>,
            count: usize,
            flags: u32,
        ) -> Result<usize> {
            let (from, to) = (number(&from), number(&to));
            let (source, target) = (offset_pointer(from_offset), offset_pointer(to_offset));
            // SAFETY: each offset is null or borrowed.
            unsafe { direct!(descriptors::$name(from, source, to, target, count, flags)) }.map(isize::cast_unsigned)
        }
    )*};
}

copies! {
    /// Moves data into or out of a pipe. See splice(2).
    splice
    /// Copies between two regular files. See copy_file_range(2).
    copy_file_range
}

/// Reads `struct linux_dirent64` records from a directory. See getdents64(2).
#[inline]
pub fn getdents64(directory: impl AsFd, buffer: &mut [u8]) -> Result<usize> {
    let (directory, start, room) = (number(&directory), buffer.as_mut_ptr(), buffer.len());
    // SAFETY: the kernel writes at most `room` bytes.
    let length = Errno::result(unsafe { libc::syscall(libc::SYS_getdents64, directory, start, room) });
    explained!(length.map(|length| length as usize), directories::getdents64(directory, start, room))
}

/// Fills the start of the buffer with random bytes. See getrandom(2).
#[inline]
pub fn getrandom(buffer: &mut [u8], flags: u32) -> Result<usize> {
    let (start, room) = (buffer.as_mut_ptr(), buffer.len());
    // SAFETY: the kernel writes at most `room` bytes.
    unsafe { direct!(system::getrandom(start, room, flags)) }.map(isize::cast_unsigned)
}
