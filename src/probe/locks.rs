//! File locks, and who holds them.

use super::descriptor::Descriptor;
use super::node::Stat;
use super::{Seen, View};
use crate::cause::{Lock, Process};

/// The families of lock. Those of one family never conflict with those of another.
#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    /// fcntl and lockf locks, which belong to a process.
    Posix,
    /// F_OFD_SETLK locks, which belong to an open file, and conflict with the above.
    OpenFile,
    Flock,
    Lease,
}

pub struct Held {
    pub family: Family,
    pub lock: Lock,
    /// Whoever took it. Not positive if the kernel does not say.
    pub pid: i32,
    inode: u64,
    device: (u32, u32),
}

/// Reads a line such as `1: POSIX  ADVISORY  WRITE 812 00:2f:3 0 EOF`. Waiters, marked `->`, do not parse.
fn parse(line: &str) -> Option<Held> {
    let [_, family, _, access, pid, file, start, end] = line.split_whitespace().collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let [major, minor, inode] = file.split(':').collect::<Vec<_>>()[..] else { return None };
    Some(Held {
        family: match family {
            "POSIX" => Family::Posix,
            "OFDLCK" => Family::OpenFile,
            "FLOCK" => Family::Flock,
            _ => Family::Lease,
        },
        lock: Lock { exclusive: access == "WRITE", start: start.parse().ok()?, end: end.parse().ok() },
        pid: pid.parse().ok()?,
        inode: inode.parse().ok()?,
        device: (u32::from_str_radix(major, 16).ok()?, u32::from_str_radix(minor, 16).ok()?),
    })
}

impl View {
    /// The locks that are held on a file.
    pub(crate) fn locks_on(&self, file: &Stat) -> Option<Vec<Held>> {
        let (major, minor, inode) = file.identity;
        let mut held = Vec::new();
        self.each_line("/proc/locks", |line| {
            held.extend(str::from_utf8(line).ok().and_then(parse).filter(|lock| lock.inode == inode));
        })?;
        // On btrfs and overlayfs stat gives another device than the lock table does, so there ask the holder.
        held.retain(|lock| lock.device == (major, minor) || self.has_open(lock.pid, file).is_present());
        if !self.proc_is_ours() {
            held.iter_mut().for_each(|lock| lock.pid = 0);
        }
        Some(held)
    }

    /// A lock that passes `test`, found through its holder. In a PID namespace the table leaves a lock out
    /// once the process that took it has gone, as flock(1) has.
    pub(crate) fn inherited_lock(&self, file: &Stat, test: impl Fn(&Held) -> bool) -> Seen<Held> {
        let found = std::cell::Cell::new(None);
        self.find_opener(file, |info| {
            info.all("lock").filter_map(parse).find(&test).map(|held| found.set(Some(held))).is_some()
        })
        .and_then(|_| Seen::of(found.take()))
    }

    /// The locks that were taken through this descriptor.
    pub(crate) fn locks_through(&self, descriptor: &Descriptor) -> Option<Vec<Held>> {
        Some(self.descriptor_info(descriptor.number)?.all("lock").filter_map(parse).collect())
    }

    /// The record lock that stands in the way of `wanted`.
    pub(crate) fn conflicting_record(
        &self,
        descriptor: &Descriptor,
        mut wanted: libc::flock,
        family: Family,
    ) -> Seen<Held> {
        let Some(handle) = self.handle(descriptor) else { return Seen::Unknown };
        let by_process = family == Family::Posix && self.is_this_process();
        wanted.l_pid = 0;
        // SAFETY: `wanted` is a valid flock, and these commands only test.
        let status = unsafe {
            libc::fcntl(
                handle.number(),
                if by_process { libc::F_GETLK } else { libc::F_OFD_GETLK },
                &mut wanted,
            )
        };
        // Asked from outside, the process's own locks look like conflicts, and may hide real ones.
        if status != 0 || family == Family::Posix && wanted.l_pid == self.pid() {
            return Seen::Unknown;
        }
        let (start, length) = (wanted.l_start as u64, wanted.l_len as u64);
        Seen::of((i32::from(wanted.l_type) != libc::F_UNLCK).then(|| Held {
            family: if wanted.l_pid == -1 { Family::OpenFile } else { Family::Posix },
            lock: Lock {
                exclusive: i32::from(wanted.l_type) == libc::F_WRLCK,
                start,
                end: (length > 0).then(|| start + length - 1),
            },
            pid: wanted.l_pid,
            inode: descriptor.node.stat.identity.2,
            device: (descriptor.node.stat.identity.0, descriptor.node.stat.identity.1),
        }))
    }

    /// Who holds the lock now. A lock of an open file outlives its taker in any child that inherited it.
    pub(crate) fn lock_holder(&self, held: &Held, file: &Stat) -> Seen<Process> {
        if held.pid > 0 && (held.family == Family::Posix || self.has_open(held.pid, file).is_present()) {
            return Seen::Present(self.process(held.pid));
        }
        let is_same = |other: Held| other.family == held.family && other.lock == held.lock;
        self.find_opener(file, |info| info.all("lock").filter_map(parse).any(is_same))
    }
}
