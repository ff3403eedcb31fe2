//! Opening the program's files and directories, where that disturbs nothing.

use std::fs::File;
use std::io::Read;
use std::os::fd::AsRawFd;

use super::listing::Listing;
use super::node::{Node, Place, Stat};
use super::own_proc;
use super::procfs::Fields;
use crate::cause::FileKind;

/// The numbers of our own open descriptors, and perhaps of some closed ones.
fn own_numbers() -> Vec<i32> {
    const TRIED_BLIND: i32 = 1024;
    let folder = Place::at(own_proc("fd"));
    Listing::open(&folder).map_or_else(|| (0..TRIED_BLIND).collect(), |listing| listing.numbers().collect())
}

/// Whether opening and closing this file could harm the program: a close drops the process's POSIX locks,
/// and an open breaks its lease. Either needs the file to be open here already.
fn closing_could_unlock(file: &Stat) -> bool {
    own_numbers().into_iter().any(|number| {
        let same = Place::descriptor(number).stat().is_ok_and(|open| open.identity == file.identity);
        let info = || Fields::read(&format!("/proc/thread-self/fdinfo/{number}"));
        same && info().is_none_or(|info| info.get("lock").is_some())
    })
}

impl Listing {
    pub fn of(directory: &Node) -> Option<Listing> {
        if closing_could_unlock(&directory.stat) { None } else { Listing::open(&directory.place) }
    }
}

impl Place {
    /// The first bytes, if this is a regular file and opening it would disturb nothing.
    pub fn read_start(&self, length: u64) -> Option<Vec<u8>> {
        // Pin the file first: between a look and an open, the name could become a device or a FIFO.
        let pinned = self.open(libc::O_PATH)?;
        let handle = Place::descriptor(pinned.as_raw_fd());
        let stat = handle.stat().ok()?;
        if stat.kind() != FileKind::RegularFile || closing_could_unlock(&stat) {
            return None;
        }
        let file =
            File::from(handle.open(libc::O_RDONLY).or_else(|| self.open(libc::O_RDONLY | libc::O_NOCTTY))?);
        let mut start = Vec::with_capacity(stat.size.min(length) as usize + 1);
        file.take(length).read_to_end(&mut start).ok()?;
        Some(start)
    }
}
