//! Processes: their ids, relatives and environment.

use super::credentials::CAP_SYS_PTRACE;
use super::ids::IdKind;
use super::listing::Listing;
use super::node::{Place, Stat};
use super::procfs::{self, Fields};
use super::{Seen, View};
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
        self.may_make_unusual_calls() && policy() >= libc::SCHED_RESET_ON_FORK
    }

    /// Whether the process is seen to have SA_NOCLDWAIT, which only it can see.
    pub(crate) fn wants_no_zombies(&self) -> bool {
        let mut action = std::mem::MaybeUninit::<libc::sigaction>::zeroed();
        // SAFETY: with no new action the call only fills `action`, for which zeroes are a value too.
        let mut flags = || unsafe {
            libc::sigaction(libc::SIGCHLD, std::ptr::null(), action.as_mut_ptr());
            action.assume_init().sa_flags
        };
        self.is_this_process() && self.may_make_unusual_calls() && flags() & libc::SA_NOCLDWAIT != 0
    }

    /// What a PR_GET_ option of prctl returns. /proc does not show it, so only a process can ask of itself.
    pub(crate) fn own_setting(&self, option: i32) -> Option<i32> {
        (self.is_this_process() && self.may_make_unusual_calls()).then_some(())?;
        // SAFETY: no pointer is passed.
        Some(unsafe { libc::prctl(option, 0usize, 0usize, 0usize, 0usize) }).filter(|&value| value >= 0)
    }

    /// Whether /proc numbers processes as we do. One that was mounted for another PID namespace describes strangers.
    pub(crate) fn proc_is_ours(&self) -> bool {
        let has_one_id = |status: Fields| status.numbers::<i32>("NSpid").len() <= 1;
        *self.proc_is_ours.get_or_init(|| Fields::read("/proc/self/status").is_some_and(has_one_id))
    }

    /// Whether /proc lists every process of our PID namespace.
    fn proc_shows_all(&self) -> bool {
        let ours = View::default();
        let entry = ours.retrace(b"/proc").and_then(|proc| ours.mount_entry(&proc)).present();
        let is_exempt = || ours.credentials().has(CAP_SYS_PTRACE) && !ours.is_in_user_namespace();
        self.proc_is_ours() && entry.is_some_and(|entry| !entry.hides_processes || is_exempt())
    }

    /// Searches the processes of our PID namespace.
    pub(crate) fn find_process<T>(&self, search: impl FnMut(i32) -> Seen<T>) -> Seen<T> {
        Seen::among(self.pids(), search).absent_only_if(|| !self.ran_out_of_time() && self.proc_shows_all())
    }

    /// Whether our PID namespace has the process, or with a negative number the group. Signal 0 only asks, and
    /// unlike /proc it cannot be told to hide other users' processes.
    pub(crate) fn answers_signals(&self, pid: i32) -> Option<bool> {
        use nix::errno::Errno::{EPERM, ESRCH};
        match self
            .may_make_unusual_calls()
            .then(|| nix::sys::signal::kill(nix::unistd::Pid::from_raw(pid), None))?
        {
            Ok(()) | Err(EPERM) => Some(true),
            Err(errno) => (errno == ESRCH).then_some(false),
        }
    }

    pub(crate) fn shares_our_pids(&self) -> bool {
        self.is_this_process()
            || self.namespace("pid").is_some_and(|its| Some(its) == super::own_namespace("pid"))
    }

    /// The id in /proc of the process that this one calls `pid`, where 0 is itself.
    pub(crate) fn our_id_for(&self, pid: i32) -> Seen<i32> {
        let exists = (pid > 0 && self.shares_our_pids()).then(|| self.answers_signals(pid)).flatten();
        match pid {
            _ if pid < 0 || exists == Some(false) => Seen::Absent,
            _ if !self.proc_is_ours() => Seen::Unknown,
            0 => Seen::Present(self.other.unwrap_or_else(|| nix::unistd::gettid().as_raw())),
            _ if self.shares_our_pids() => match Place::at(format!("/proc/{pid}")).stat() {
                Err(_) if exists.is_none() => Seen::Absent.absent_only_if(|| self.proc_shows_all()),
                _ => Seen::Present(pid),
            },
            _ => {
                let Some(namespace) = self.namespace("pid") else { return Seen::Unknown };
                self.find_process(|ours| match innermost_id(ours) {
                    Some(id) if id == pid => Seen::within(linked(ours, "ns/pid"), |its| {
                        (its.identity.2 == namespace).then_some(ours)
                    }),
                    _ => Seen::Absent,
                })
            }
        }
    }

    /// The real user in any process's status.
    pub(crate) fn real_user_in(&self, status: &Fields) -> Option<u32> {
        Some(self.inside(IdKind::User, status.number("Uid")?))
    }

    /// The id by which the process knows itself.
    pub(crate) fn own_id(&self) -> i32 {
        self.status().and_then(|status| status.numbers("NStgid").pop()).unwrap_or(self.pid())
    }

    /// What the process would call one that we call `pid`.
    pub(crate) fn named_process(&self, ours: i32, theirs: i32) -> Process {
        Process { pid: if theirs == 0 { ours } else { theirs }, ..self.process(ours) }
    }

    /// The processes whose parent this is.
    pub(crate) fn children(&self) -> Option<Vec<i32>> {
        let pid = self.proc_is_ours().then(|| self.pid())?;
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
            .filter(|_| !self.ran_out_of_time() && self.proc_shows_all()),
        }
    }

    /// The value of PATH with which the process searches for programs.
    pub(crate) fn search_path(&self) -> Seen<Vec<u8>> {
        let value = |entry: Vec<u8>| entry.strip_prefix(b"PATH=").map(<[u8]>::to_vec);
        Seen::of(self.given_path.clone())
            .or_else(|| Seen::within(self.environment(), |all| all.into_iter().find_map(value)))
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
        let command =
            procfs::bytes(&format!("/proc/{pid}/comm")).filter(|_| !self.is_blind() && self.proc_is_ours());
        let command = command.map(|name| name.strip_suffix(b"\n").unwrap_or(&name).into());
        Process { pid, command, is_caller: pid == self.pid() }
    }

    /// The name of the thread, as the kernel's log gives it.
    pub(crate) fn thread_name(&self) -> Option<crate::cause::Name> {
        Some(procfs::bytes(&self.proc("comm"))?.strip_suffix(b"\n")?.into())
    }

    /// The signals for which the process has a handler.
    pub(crate) fn caught_signals(&self) -> Option<Vec<i32>> {
        let mask = self.status()?.in_radix("SigCgt", 16)?;
        Some((1..=64).filter(|signal| mask >> (signal - 1) & 1 != 0).collect())
    }

    pub(crate) fn kinship(&self) -> Option<Kinship> {
        self.proc_is_ours().then(|| kinship(self.pid()))?
    }

    /// The ids of the processes that can be seen within the budget. This one comes first, and then the
    /// newest and the oldest by turns: what is in the way is mostly a recent command or a daemon.
    pub(crate) fn pids(&self) -> impl Iterator<Item = i32> {
        let all: Vec<i32> = self
            .proc_is_ours()
            .then(|| Listing::open(&Place::at("/proc")))
            .flatten()
            .into_iter()
            .flat_map(Listing::numbers)
            .collect();
        let own = Some(self.pid()).filter(|own| all.contains(own));
        let by_turns = (0..all.len())
            .map(move |turn| all[if turn % 2 == 0 { all.len() - 1 - turn / 2 } else { turn / 2 }]);
        own.into_iter()
            .chain(by_turns.filter(move |&pid| Some(pid) != own))
            .take_while(|_| self.budget.next_process())
    }
}
