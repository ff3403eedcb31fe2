//! Other processes, and which of them is using something.

use super::View;
use super::directory::Listing;
use super::node::{Place, Stat};
use super::procfs::{self, Fields};
use crate::cause::Process;

/// Some fields of `/proc/PID/stat`.
pub struct Kinship {
    pub state: char,
    pub parent: i32,
    pub group: i32,
    pub session: i32,
    /// The controlling terminal's device number, or 0.
    pub terminal: u32,
    pub foreground_group: i32,
    pub has_not_executed: bool,
    pub nice: i32,
}

pub fn kinship(pid: i32) -> Option<Kinship> {
    const PF_FORKNOEXEC: i64 = 0x40;
    let text = procfs::text(&format!("/proc/{pid}/stat"))?;
    // The command may hold anything, so count from the last parenthesis.
    let fields: Vec<&str> = text.rsplit_once(") ")?.1.split(' ').collect();
    let number = |index: usize| fields.get(index)?.parse::<i64>().ok();
    Some(Kinship {
        state: fields.first()?.chars().next()?,
        parent: number(1)? as i32,
        group: number(2)? as i32,
        session: number(3)? as i32,
        terminal: number(4)? as u32,
        foreground_group: number(5)? as i32,
        has_not_executed: number(6)? & PF_FORKNOEXEC != 0,
        nice: number(16)? as i32,
    })
}

pub fn status(pid: i32) -> Option<Fields> {
    Fields::read(&format!("/proc/{pid}/status"))
}

/// The file that a link such as `exe` or `cwd` of a process leads to.
pub fn linked(pid: i32, link: &str) -> Option<Stat> {
    Place::at(format!("/proc/{pid}/{link}")).stat_following().ok()
}

impl View {
    pub(crate) fn process(&self, pid: i32) -> Process {
        let command = procfs::bytes(&format!("/proc/{pid}/comm"));
        let command = command.map(|name| name.strip_suffix(b"\n").unwrap_or(&name).into());
        Process { pid, command, is_caller: pid == self.pid() }
    }

    pub(crate) fn kinship(&self) -> Option<Kinship> {
        kinship(self.pid())
    }

    /// The ids of all processes, as far as the budget goes. The newest are likeliest to matter, so come first.
    pub(crate) fn pids(&self) -> impl Iterator<Item = i32> {
        let all: Vec<i32> =
            Listing::open(&Place::at("/proc")).into_iter().flat_map(Listing::numbers).collect();
        all.into_iter().rev().take_while(|_| self.budget.step())
    }

    /// The first descriptor of a process whose entry in /proc passes `test`.
    pub(crate) fn find_descriptor(&self, pid: i32, mut test: impl FnMut(i32, &Place) -> bool) -> Option<i32> {
        let listing = Listing::open(&Place::at(format!("/proc/{pid}/fd")))?;
        let folder = Place::descriptor(listing.own_descriptor());
        let mut numbers = listing.numbers().take_while(|_| self.budget.step());
        numbers.find(|&number| test(number, &folder.join(number.to_string().as_bytes())))
    }

    pub(crate) fn has_open(&self, pid: i32, file: &Stat) -> Option<i32> {
        self.find_descriptor(pid, |_, entry| {
            entry.stat_following().is_ok_and(|open| open.identity == file.identity)
        })
    }

    /// A process that has the file open through a descriptor whose fdinfo passes `test`.
    pub(crate) fn find_opener(&self, file: &Stat, test: impl Fn(&Fields) -> bool) -> Option<Process> {
        let opens = |&pid: &i32| {
            let found = self.find_descriptor(pid, |number, entry| {
                entry.stat_following().is_ok_and(|open| open.identity == file.identity)
                    && Fields::read(&format!("/proc/{pid}/fdinfo/{number}")).is_some_and(|info| test(&info))
            });
            found.is_some()
        };
        self.pids().find(opens).map(|pid| self.process(pid))
    }

    /// A process that has the file open for writing, or for reading.
    pub(crate) fn find_accessor(&self, file: &Stat, writing: bool) -> Option<Process> {
        let opposite = if writing { libc::O_RDONLY } else { libc::O_WRONLY };
        let allows =
            |flags: u64| flags as i32 & libc::O_PATH == 0 && flags as i32 & libc::O_ACCMODE != opposite;
        self.find_opener(file, |info| info.in_radix("flags", 8).is_some_and(allows))
    }

    /// A process that is running the program.
    pub(crate) fn find_runner(&self, program: &Stat) -> Option<Process> {
        let runs =
            |&pid: &i32| linked(pid, "exe").is_some_and(|running| running.identity == program.identity);
        std::iter::once(self.pid()).find(runs).or_else(|| self.pids().find(runs)).map(|pid| self.process(pid))
    }
}
