//! Processes: their ids, relatives and environment.

use super::View;
use super::listing::Listing;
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
    pub exit_signal: i32,
    pub policy: i32,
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
        exit_signal: number(35)? as i32,
        policy: number(38)? as i32,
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
    /// Whether a thread, by its id in our PID namespace, has SCHED_RESET_ON_FORK.
    pub(crate) fn resets_on_fork(&self, thread: i32) -> bool {
        // SAFETY: it takes no pointer.
        let policy = || unsafe { libc::sched_getscheduler(thread) };
        !self.is_filtered_itself() && policy() >= libc::SCHED_RESET_ON_FORK
    }

    /// Whether the process is seen to have SA_NOCLDWAIT, which only it can see.
    pub(crate) fn wants_no_zombies(&self) -> bool {
        let mut action = std::mem::MaybeUninit::<libc::sigaction>::zeroed();
        // SAFETY: with no new action the call only fills `action`, for which zeroes are a value too.
        let mut flags = || unsafe {
            libc::sigaction(libc::SIGCHLD, std::ptr::null(), action.as_mut_ptr());
            action.assume_init().sa_flags
        };
        self.is_this_process() && flags() & libc::SA_NOCLDWAIT != 0
    }

    /// What a PR_GET_ option of prctl returns. /proc does not show it, so only a process can ask of itself.
    pub(crate) fn own_setting(&self, option: i32) -> Option<i32> {
        (self.is_this_process() && !self.has_seccomp_filter()).then_some(())?;
        // SAFETY: no pointer is passed.
        Some(unsafe { libc::prctl(option, 0usize, 0usize, 0usize, 0usize) }).filter(|&value| value >= 0)
    }

    /// Our id for the process that this one calls `pid`, where 0 is itself. `Some(None)` if there is none.
    pub(crate) fn our_id_for(&self, pid: i32) -> Option<Option<i32>> {
        // Signal 0 only asks, and unlike /proc it cannot be told to hide other users' processes.
        let exists = || {
            pid > 0 && nix::sys::signal::kill(nix::unistd::Pid::from_raw(pid), None) != Err(nix::Error::ESRCH)
        };
        if self.is_this_process() && pid != 0 && !exists() {
            return Some(None);
        }
        let own = std::process::id().to_string().into_bytes();
        // A /proc that was mounted for another PID namespace would describe strangers.
        (Place::at("/proc/self").read_link()? == own).then_some(())?;
        if pid == 0 {
            return Some(Some(self.other.unwrap_or_else(|| nix::unistd::gettid().as_raw())));
        }
        let namespace = self.namespace("pid");
        if self.is_this_process() || namespace == View::this_process().namespace("pid") {
            return Some(exists().then_some(pid));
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

    /// The value of PATH with which the process searches for programs.
    pub(crate) fn search_path(&self) -> Option<Vec<u8>> {
        let inherited = || {
            self.environment()?.into_iter().find_map(|entry| entry.strip_prefix(b"PATH=").map(<[u8]>::to_vec))
        };
        self.given_path.clone().or_else(inherited)
    }

    /// The process's environment. For another process, that is the one it started with.
    pub(crate) fn environment(&self) -> Option<Vec<Vec<u8>>> {
        use std::os::unix::ffi::OsStrExt;
        if self.is_this_process() {
            return Some(
                std::env::vars_os()
                    .map(|(name, value)| [name.as_bytes(), b"=", value.as_bytes()].concat())
                    .collect(),
            );
        }
        Some(procfs::bytes(&self.proc("environ"))?.split(|&byte| byte == 0).map(<[u8]>::to_vec).collect())
    }

    pub(crate) fn process(&self, pid: i32) -> Process {
        let command = procfs::bytes(&format!("/proc/{pid}/comm")).filter(|_| !self.is_blind());
        let command = command.map(|name| name.strip_suffix(b"\n").unwrap_or(&name).into());
        Process { pid, command, is_caller: pid == self.pid() }
    }

    /// The signals for which the process has a handler.
    pub(crate) fn caught_signals(&self) -> Vec<i32> {
        let mask = self.status().and_then(|status| status.in_radix("SigCgt", 16)).unwrap_or(0);
        (1..=64).filter(|signal| mask >> (signal - 1) & 1 != 0).collect()
    }

    pub(crate) fn kinship(&self) -> Option<Kinship> {
        kinship(self.pid())
    }

    /// The ids of all processes, as far as the budget goes. This one comes first, and then the
    /// newest and the oldest by turns: what is in the way is mostly a recent command or a daemon.
    pub(crate) fn pids(&self) -> impl Iterator<Item = i32> {
        let all: Vec<i32> =
            Listing::open(&Place::at("/proc")).into_iter().flat_map(Listing::numbers).collect();
        let own = Some(self.pid()).filter(|own| all.contains(own));
        let by_turns = (0..all.len())
            .map(move |turn| all[if turn % 2 == 0 { all.len() - 1 - turn / 2 } else { turn / 2 }]);
        own.into_iter()
            .chain(by_turns.filter(move |&pid| Some(pid) != own))
            .take_while(|_| self.budget.step())
    }
}
