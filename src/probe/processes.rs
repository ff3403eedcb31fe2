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

/// A process's id in its own PID namespace.
fn innermost_id(pid: i32) -> Option<i32> {
    status(pid)?.numbers("NSpid").pop()
}

impl View {
    /// Our id for the process that this one calls `pid`, where 0 is itself. `Some(None)` if there is none.
    pub(crate) fn our_id_for(&self, pid: i32) -> Option<Option<i32>> {
        let own = std::process::id().to_string().into_bytes();
        // A /proc that was mounted for another PID namespace would describe strangers.
        (Place::at("/proc/self").read_link()? == own).then_some(())?;
        if pid == 0 {
            return Some(Some(self.other.unwrap_or_else(|| nix::unistd::gettid().as_raw())));
        }
        let namespace = self.namespace("pid");
        if self.is_this_process() || namespace == View::this_process().namespace("pid") {
            // Signal 0 only asks, and unlike /proc it cannot be told to hide other users' processes.
            let exists = pid > 0
                && nix::sys::signal::kill(nix::unistd::Pid::from_raw(pid), None) != Err(nix::Error::ESRCH);
            return Some(exists.then_some(pid));
        }
        let is_it = |&ours: &i32| {
            linked(ours, "ns/pid").map(|stat| stat.identity.2) == namespace && innermost_id(ours) == Some(pid)
        };
        let found = self.pids().find(is_it);
        (found.is_some() || !self.ran_out_of_time()).then_some(found)
    }

    /// The id by which the process knows itself.
    pub(crate) fn own_id(&self) -> i32 {
        innermost_id(self.pid()).unwrap_or(self.pid())
    }

    /// What the process would call one that we call `pid`.
    pub(crate) fn named_process(&self, ours: i32, theirs: i32) -> Process {
        Process { pid: if theirs == 0 { ours } else { theirs }, ..self.process(ours) }
    }

    /// The processes whose parent this is.
    pub(crate) fn children(&self) -> Option<Vec<i32>> {
        let pid = self.pid();
        let threads = Listing::open(&Place::at(format!("/proc/{pid}/task")))?.numbers();
        let listed: Option<Vec<String>> =
            threads.map(|thread| procfs::text(&format!("/proc/{pid}/task/{thread}/children"))).collect();
        match listed {
            Some(lists) => Some(
                lists
                    .iter()
                    .flat_map(|list| list.split_whitespace())
                    .filter_map(|id| id.parse().ok())
                    .collect(),
            ),
            None => Some(
                self.pids().filter(|&other| kinship(other).is_some_and(|kin| kin.parent == pid)).collect(),
            )
            .filter(|_| !self.ran_out_of_time()),
        }
    }

    /// How a process is using the mount, if one is.
    pub(crate) fn user_of_mount(&self, mount: &Stat) -> Option<(Process, &'static str)> {
        let is_on_it = |stat: Stat| {
            if mount.mount_id.is_some() {
                stat.mount_id == mount.mount_id
            } else {
                stat.identity.0 == mount.identity.0 && stat.identity.1 == mount.identity.1
            }
        };
        self.pids().find_map(|pid| {
            let links = [
                ("cwd", "has its current directory in"),
                ("exe", "is running a program from"),
                ("root", "has its root directory in"),
            ];
            let by_link = links
                .into_iter()
                .find(|(link, _)| linked(pid, link).is_some_and(is_on_it))
                .map(|(_, activity)| activity);
            let by_descriptor = || {
                self.find_descriptor(pid, |_, entry| entry.stat_following().is_ok_and(is_on_it))
                    .map(|_| "has a file open in")
            };
            let by_mapping = || {
                let folder = Place::at(format!("/proc/{pid}/map_files"));
                let mut found = false;
                self.each_entry(&mut Listing::open(&folder)?, |name| {
                    found = folder.join(name).stat_following().is_ok_and(is_on_it);
                    if found { std::ops::ControlFlow::Break(()) } else { std::ops::ControlFlow::Continue(()) }
                });
                found.then_some("has mapped a file from")
            };
            by_link.or_else(by_descriptor).or_else(by_mapping).map(|activity| (self.process(pid), activity))
        })
    }

    /// A process that has a file on the mount open for writing, and that file.
    pub(crate) fn writer_on_mount(&self, mount: &Stat) -> Option<(Process, Vec<u8>)> {
        self.pids().find_map(|pid| {
            // The mode of a descriptor's link shows how it was opened.
            let writes = |entry: &Place| entry.stat().is_ok_and(|link| link.mode & 0o200 != 0);
            let is_stored =
                |stat: Stat| stat.mount_id == mount.mount_id && stat.mode & libc::S_IFMT == libc::S_IFREG;
            let number = self.find_descriptor(pid, |_, entry| {
                writes(entry) && entry.stat_following().is_ok_and(is_stored)
            })?;
            Some((self.process(pid), Place::at(format!("/proc/{pid}/fd/{number}")).read_link()?))
        })
    }

    pub(crate) fn process(&self, pid: i32) -> Process {
        let command = procfs::bytes(&format!("/proc/{pid}/comm")).filter(|_| !self.is_blind());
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
