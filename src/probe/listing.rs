//! Reading a directory.

use std::ffi::CStr;
use std::os::fd::{AsRawFd, OwnedFd};

use super::node::Place;

const NAME: usize = std::mem::offset_of!(libc::dirent64, d_name);

/// The entries of a directory, without `.` and `..`.
pub struct Listing {
    directory: OwnedFd,
    buffer: Vec<u8>,
    at: usize,
    /// Whether the end has been read, as against an error.
    pub is_finished: bool,
}

impl Listing {
    /// For directories of /proc and /sys, which nobody locks.
    pub fn open(place: &Place) -> Option<Listing> {
        let directory = place.open(libc::O_RDONLY | libc::O_DIRECTORY)?;
        Some(Listing { directory, buffer: Vec::with_capacity(16 << 10), at: 0, is_finished: false })
    }

    fn refill(&mut self) -> Option<()> {
        let (start, room) = (self.buffer.as_mut_ptr(), self.buffer.capacity());
        // SAFETY: the kernel writes at most `room` bytes.
        let length = unsafe { libc::syscall(libc::SYS_getdents64, self.directory.as_raw_fd(), start, room) };
        // SAFETY: the kernel has written that many.
        unsafe { self.buffer.set_len(usize::try_from(length).ok()?) };
        (self.at, self.is_finished) = (0, length == 0);
        (length > 0).then_some(())
    }

    pub fn next_name(&mut self) -> Option<&[u8]> {
        let name = loop {
            if self.at >= self.buffer.len() {
                self.refill()?;
            }
            let record = self.at;
            self.at += self.record_length(record)?;
            if !matches!(self.buffer.get(record + NAME..)?, [b'.', 0, ..] | [b'.', b'.', 0, ..]) {
                break record + NAME;
            }
        };
        CStr::from_bytes_until_nul(&self.buffer[name..]).ok().map(CStr::to_bytes)
    }

    /// The inode that the file system has for "..", which a process's root does not affect.
    pub fn parent_inode(mut self) -> Option<u64> {
        self.refill()?;
        let second = self.buffer.get(self.record_length(0)?..)?;
        second.get(NAME..)?.starts_with(b"..\0").then(|| super::memory::from_bytes(second))?
    }

    fn record_length(&self, record: usize) -> Option<usize> {
        const LENGTH: usize = std::mem::offset_of!(libc::dirent64, d_reclen);
        Some(usize::from(u16::from_ne_bytes(*self.buffer.get(record + LENGTH..)?.first_chunk()?)).max(NAME))
    }

    /// The entries that are numbers, as in /proc and /proc/PID/fd.
    pub fn numbers(mut self) -> impl Iterator<Item = i32> {
        std::iter::from_fn(move || {
            Some(str::from_utf8(self.next_name()?).ok().and_then(|name| name.parse().ok()))
        })
        .flatten()
    }

    pub fn own_descriptor(&self) -> i32 {
        self.directory.as_raw_fd()
    }
}
