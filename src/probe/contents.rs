//! Opening the program's files and directories, where that disturbs nothing.

use std::fs::File;
use std::io::Read;
use std::os::fd::AsRawFd;

use super::budget::Budget;
use super::descriptor::Handle;
use super::listing::Listing;
use super::node::{Node, Place, Stat};
use super::own_proc;
use super::procfs::Fields;
use crate::cause::FileKind;

/// Those of our own descriptors `numbers` that are open, each with whether it is of `file`.
fn compare(numbers: impl Iterator<Item = i32>, file: &Stat) -> impl Iterator<Item = (i32, bool)> {
    numbers
        .filter_map(|number| Some((number, Place::descriptor(number).stat().ok()?.identity == file.identity)))
}

/// All our own descriptors, each with whether it is of `file`. `None` if there are too many to look at.
fn own_descriptors(file: &Stat) -> Option<Vec<(i32, bool)>> {
    const FEW: u64 = 32;
    const GAPS: i32 = 4;
    const TRIED_BLIND: i32 = 1024;
    let folder = Place::at([own_proc(), "fd"].concat());
    // From Linux 6.2 the folder's size is their number, and counting up to it is quicker than listing it.
    // Another thread could upset the count, so this is only for a directory, whose lock can exclude no one.
    let count = file.is_directory().then(|| folder.stat().ok()).flatten().map_or(0, |folder| folder.size);
    let lowest = (1..=FEW)
        .contains(&count)
        .then(|| compare(0..count as i32 + GAPS, file).take(count as usize).collect::<Vec<_>>());
    lowest.filter(|lowest| lowest.len() as u64 == count).or_else(|| {
        let Some(listing) = Listing::open(&folder) else {
            return Some(compare(0..TRIED_BLIND, file).collect());
        };
        let budget = Budget::default();
        Some(compare(listing.numbers().take_while(|_| budget.step()), file).collect())
            .filter(|_| !budget.ran_out())
    })
}

/// Whether there may be a POSIX lock or a lease on the file behind our own descriptor.
fn may_be_locked(number: i32, file: &Stat) -> bool {
    // A directory has no lease, and no file server is asked about its locks.
    let handle = Handle::Own(number);
    let is_free = file.is_directory() && handle.has_record_lock() == Some(false)
        || handle.ask(libc::F_GETFL).is_none_or(|flags| flags & libc::O_PATH != 0);
    let info = || Fields::read(&format!("{}fdinfo/{number}", own_proc()));
    !is_free && info().is_none_or(|info| info.get("lock").is_some())
}

/// Whether opening and closing this file could harm the program: a close drops the process's POSIX locks,
/// and an open breaks its lease. Either needs the file to be open here already.
fn closing_could_unlock(file: &Stat) -> bool {
    own_descriptors(file)
        .is_none_or(|all| all.iter().any(|&(number, is_same)| is_same && may_be_locked(number, file)))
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
