//! Opening the program's files and directories, where that disturbs nothing.

use std::cell::Cell;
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

/// The most descriptors that are worth guessing at.
const FEW: usize = 32;

thread_local! {
    /// The lowest descriptors of the last listing. Most are still open at the next failure.
    static LAST_LISTED: Cell<[Option<i32>; FEW]> = const { Cell::new([None; FEW]) };
}

/// Our own descriptors, if guesses find as many as there are. From Linux 6.2 that is their folder's size.
fn guessed_descriptors(folder: &Place, file: &Stat) -> Option<Vec<(i32, bool)>> {
    const GAPS: i32 = 4;
    let count = Some(folder.stat().ok()?.size as usize).filter(|count| (1..=FEW).contains(count))?;
    let listed = LAST_LISTED.get();
    let others = (0..count as i32 + GAPS).filter(|&number| !listed.contains(&Some(number)));
    let found: Vec<_> = compare(listed.into_iter().flatten().chain(others), file).take(count).collect();
    (found.len() == count).then_some(found)
}

fn listed_descriptors(folder: &Place, file: &Stat) -> Option<Vec<(i32, bool)>> {
    const TRIED_BLIND: i32 = 1024;
    let Some(listing) = Listing::open(folder) else {
        return Some(compare(0..TRIED_BLIND, file).collect());
    };
    let (budget, passing) = (Budget::default(), listing.own_descriptor());
    let lasting = listing.numbers().filter(|&number| number != passing);
    let found: Vec<_> = compare(lasting.take_while(|_| budget.step()), file).collect();
    LAST_LISTED.set(std::array::from_fn(|at| Some(found.get(at)?.0)));
    (!budget.ran_out()).then_some(found)
}

/// All our own descriptors, each with whether it is of `file`. `None` if there are too many to look at.
fn own_descriptors(file: &Stat) -> Option<Vec<(i32, bool)>> {
    let folder = Place::at([own_proc(), "fd"].concat());
    // Guessing is quicker, but another thread could upset the count. A directory's lock can exclude no one.
    let guessed = file.is_directory().then(|| guessed_descriptors(&folder, file)).flatten();
    guessed.or_else(|| listed_descriptors(&folder, file))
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
