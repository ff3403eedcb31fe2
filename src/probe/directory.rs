//! Listing directories.

use std::ffi::CStr;
use std::ops::ControlFlow;
use std::os::fd::{AsRawFd, OwnedFd};

use super::node::{Node, Place};
use super::{View, locks};
use crate::cause::{Difference, Similar};
use crate::text::near;

/// Past this many entries, asking for each likely name is quicker than reading on.
const WORTH_READING: usize = 2000;

/// The entries of a directory, without `.` and `..`.
pub struct Listing {
    directory: OwnedFd,
    buffer: Vec<u8>,
    at: usize,
}

impl Listing {
    /// For directories of /proc and /sys, which nobody locks.
    pub fn open(place: &Place) -> Option<Listing> {
        let directory = place.open(libc::O_RDONLY | libc::O_DIRECTORY)?;
        Some(Listing { directory, buffer: Vec::with_capacity(16 << 10), at: 0 })
    }

    pub fn of(directory: &Node) -> Option<Listing> {
        if locks::closing_could_unlock(&directory.stat) { None } else { Listing::open(&directory.place) }
    }

    fn refill(&mut self) -> Option<()> {
        let (start, room) = (self.buffer.as_mut_ptr(), self.buffer.capacity());
        // SAFETY: the kernel writes at most `room` bytes.
        let length = unsafe { libc::syscall(libc::SYS_getdents64, self.directory.as_raw_fd(), start, room) };
        // SAFETY: the kernel has written that many.
        unsafe { self.buffer.set_len(usize::try_from(length).ok()?) };
        self.at = 0;
        (length > 0).then_some(())
    }

    pub fn next_name(&mut self) -> Option<&[u8]> {
        const LENGTH: usize = std::mem::offset_of!(libc::dirent64, d_reclen);
        const NAME: usize = std::mem::offset_of!(libc::dirent64, d_name);
        let name = loop {
            if self.at >= self.buffer.len() {
                self.refill()?;
            }
            let record = self.at;
            self.at += usize::from(u16::from_ne_bytes(*self.buffer.get(record + LENGTH..)?.first_chunk()?))
                .max(NAME);
            if !matches!(self.buffer.get(record + NAME..)?, [b'.', 0, ..] | [b'.', b'.', 0, ..]) {
                break record + NAME;
            }
        };
        CStr::from_bytes_until_nul(&self.buffer[name..]).ok().map(CStr::to_bytes)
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

/// The best near name seen so far. Ties go to the first in byte order, so that the answer is repeatable.
struct Nearest<'a> {
    wanted: &'a [u8],
    best: Option<Similar>,
}

impl Nearest<'_> {
    fn consider(&mut self, name: &[u8], exists: impl FnOnce() -> bool) {
        let Some(difference) = near::difference(self.wanted, name) else { return };
        let beats = |best: &Similar| (difference, name) < (best.difference, best.name.as_bytes());
        if self.best.as_ref().is_none_or(beats) && exists() {
            self.best = Some(Similar { name: name.into(), difference });
        }
    }

    fn is_convincing(&self) -> bool {
        self.best.as_ref().is_some_and(|best| best.difference <= Difference::OneLetter)
    }
}

impl View {
    /// Shows `visit` the entries until it has had enough. Says whether the end was reached.
    pub(crate) fn each_entry(
        &self,
        listing: &mut Listing,
        mut visit: impl FnMut(&[u8]) -> ControlFlow<()>,
    ) -> bool {
        let mut seen = 0u32;
        while let Some(name) = listing.next_name() {
            seen += 1;
            if visit(name).is_break() || seen.is_multiple_of(16) && !self.budget.step() {
                return false;
            }
        }
        true
    }

    /// The entry of `directory` that was most likely meant by `wanted`.
    pub(crate) fn similar_entry(&self, directory: &Node, wanted: &[u8]) -> Option<Similar> {
        let mut nearest = Nearest { wanted, best: None };
        let mut listing = Listing::of(directory)?;
        let mut left = WORTH_READING;
        let read_all = self.each_entry(&mut listing, |name| {
            nearest.consider(name, || true);
            left -= 1;
            if left == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        if !read_all && !nearest.is_convincing() {
            let here = Place::descriptor(listing.own_descriptor());
            near::slips(wanted, |name| {
                nearest.consider(name, || here.join(name).stat().is_ok());
                !nearest.is_convincing() && self.budget.step()
            });
            self.each_entry(&mut listing, |name| {
                nearest.consider(name, || true);
                if nearest.is_convincing() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
        }
        nearest.best
    }
}
