//! What the command's tracer reads of running processes, beyond the diagnosis of one call.
//!
//! These probes run in the command and never in a user's program, so they may open files and take their time.

mod descriptors;
mod files;
mod memory;
mod sockets;

use std::os::unix::ffi::OsStringExt;
use std::time::Duration;

pub use self::descriptors::Opened;
pub use self::files::Space;
pub use self::memory::{MemoryLimit, oom_kills};
pub use self::sockets::Connection;
use super::View;
use super::ids::IdKind;
pub use super::mappings::Mapping;
use super::procfs;
pub use super::procfs::Fields;
use crate::cause::{Account, Name, Process};

/// A process or a thread, by its id in our PID namespace.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Task(pub i32);

/// What a thread is doing.
#[derive(Clone, Copy, PartialEq)]
pub enum Activity {
    Running,
    /// It is asleep or stopped, and in no system call.
    OutsideCall,
    InCall {
        number: u64,
        words: [u64; 6],
    },
}

/// The entries of a directory of /proc that are numbers.
fn numbers(directory: &str) -> Option<Vec<i32>> {
    let entries = std::fs::read_dir(directory).ok()?.flatten();
    Some(entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect())
}

/// Whether /proc numbers processes as our own system calls do.
pub fn has_own_proc() -> bool {
    Fields::read("/proc/self/status").is_some_and(|status| status.numbers::<i32>("NSpid").len() <= 1)
}

/// Whether our children are born in another PID namespace, as after `unshare --pid`.
pub fn forks_into_another_namespace() -> bool {
    // The link for children leads nowhere until their namespace has a process.
    let for_children = "/proc/self/ns/pid_for_children";
    let own = std::fs::read_link("/proc/self/ns/pid").ok();
    own.is_some()
        && std::fs::symlink_metadata(for_children).is_ok()
        && std::fs::read_link(for_children).ok() != own
}

pub fn own_status() -> Option<Fields> {
    Fields::read("/proc/self/status")
}

pub fn own_descriptors() -> Option<Vec<i32>> {
    numbers("/proc/self/fd")
}

/// The value of kernel.yama.ptrace_scope, if the kernel has Yama.
pub fn ptrace_scope() -> Option<u32> {
    procfs::number("/proc/sys/kernel/yama/ptrace_scope")
}

/// Whether the processor has a feature, by its name in /proc/cpuinfo.
pub fn processor_has(feature: &str) -> Option<bool> {
    let text = procfs::text("/proc/cpuinfo")?;
    let flags = text.lines().find(|line| line.starts_with("flags"))?;
    Some(flags.split_whitespace().any(|flag| flag == feature))
}

/// A process that may have gone, for a cause to speak of.
pub fn process(pid: i32, command: &[u8]) -> Process {
    Process { pid, command: (!command.is_empty()).then(|| command.into()), is_caller: false }
}

impl Task {
    /// All the processes that /proc shows.
    pub fn all() -> Vec<Task> {
        numbers("/proc").into_iter().flatten().map(Task).collect()
    }

    fn file(self, name: impl std::fmt::Display) -> String {
        format!("/proc/{}/{name}", self.0)
    }

    fn view(self) -> Option<View> {
        View::of(self.0).ok()
    }

    fn link(self, name: impl std::fmt::Display) -> Option<Vec<u8>> {
        Some(std::fs::read_link(self.file(name)).ok()?.into_os_string().into_vec())
    }

    pub fn status(self) -> Option<Fields> {
        Fields::read(&self.file("status"))
    }

    /// The process that this thread belongs to.
    pub fn leader(self) -> Option<Task> {
        self.status()?.number("Tgid").map(Task)
    }

    /// The letter of proc_pid_stat(5).
    pub fn state(self) -> Option<char> {
        self.status()?.number("State")
    }

    /// The effective id, for `Uid` or `Gid`.
    pub fn effective(self, field: &str) -> Option<u32> {
        self.status()?.numbers(field).get(1).copied()
    }

    /// Whether the ids that it uses for processes are those of /proc.
    pub fn shares_pids_with_proc(self) -> bool {
        self.status().is_some_and(|status| status.numbers::<i32>("NSpid").len() <= 1)
    }

    /// Who owns its entries in /proc, which is root if it is not dumpable.
    pub fn owner_in_proc(self) -> Option<u32> {
        Some(std::os::unix::fs::MetadataExt::uid(&std::fs::metadata(self.file("status")).ok()?))
    }

    pub fn command(self) -> Option<Vec<u8>> {
        let mut name = procfs::bytes(&self.file("comm"))?;
        name.pop();
        Some(name)
    }

    pub fn process(self) -> Process {
        let leader = self.leader().unwrap_or(self);
        Process { pid: leader.0, command: leader.command().map(Name::from), is_caller: false }
    }

    /// `None` too if its words are not the size of ours. The first key is small, and its value is not 0.
    fn auxiliary_vector(self) -> Option<Vec<u8>> {
        let vector = procfs::bytes(&self.file("auxv"))?;
        ((vector.get(4..8)? == [0; 4]) == (usize::BITS == 64)).then_some(vector)
    }

    /// The path that was given to its last `execve`.
    pub fn executed_path(self) -> Option<Vec<u8>> {
        let vector = self.auxiliary_vector()?;
        let words: Vec<usize> = vector.as_chunks().0.iter().copied().map(usize::from_ne_bytes).collect();
        let [_, address] = words.as_chunks().0.iter().find(|[kind, _]| *kind == libc::AT_EXECFN as usize)?;
        View::memory_of(self.0).read_string(*address as u64, libc::PATH_MAX as usize)
    }

    pub fn program(self) -> Option<Name> {
        self.link("exe").map(Name::from)
    }

    pub fn arguments(self) -> Option<Vec<Vec<u8>>> {
        Some(procfs::bytes(&self.file("cmdline"))?.split(|&byte| byte == 0).map(Vec::from).collect())
    }

    /// A variable of the environment that it started with.
    pub fn variable(self, name: &str) -> Option<Vec<u8>> {
        let environment = procfs::bytes(&self.file("environ"))?;
        let mut entries = environment.split(|&byte| byte == 0);
        entries.find_map(|entry| entry.strip_prefix(name.as_bytes())?.strip_prefix(b"=")).map(Vec::from)
    }

    pub fn threads(self) -> Vec<Task> {
        numbers(&self.file("task")).into_iter().flatten().map(Task).collect()
    }

    pub fn children(self) -> Vec<Task> {
        let is_child = |other: &Task| other.status().and_then(|status| status.number("PPid")) == Some(self.0);
        let listed = |thread: Task| procfs::text(&self.file(format_args!("task/{}/children", thread.0)));
        match self.threads().into_iter().map(listed).collect::<Option<Vec<String>>>() {
            Some(lists) => lists.join(" ").split_whitespace().flat_map(str::parse).map(Task).collect(),
            None => Task::all().into_iter().filter(is_child).collect(),
        }
    }

    /// `None` if we may not look. The thread is not stopped for it.
    pub fn activity(self) -> Option<Activity> {
        let text = procfs::text(&self.file("syscall"))?;
        let mut fields = text.split(' ');
        let number = match fields.next()? {
            "running" => return Some(Activity::Running),
            "-1" => return Some(Activity::OutsideCall),
            number => number.parse().ok()?,
        };
        // A program of another word size numbers its calls otherwise.
        self.auxiliary_vector()?;
        let words = fields.take(6).flat_map(|word| u64::from_str_radix(word.trim_start_matches("0x"), 16));
        Some(Activity::InCall { number, words: words.collect::<Vec<_>>().try_into().ok()? })
    }

    /// A clock of the whole process, by the kernel's number for its kind.
    fn clock(self, kind: i32) -> Option<Duration> {
        let mut time = libc::timespec::default();
        // SAFETY: `time` is a valid place for the result.
        let is_read = unsafe { libc::clock_gettime(!self.0 << 3 | kind, &mut time) } == 0;
        is_read.then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
    }

    pub fn processor_time(self) -> Option<Duration> {
        const SCHEDULED: i32 = 2;
        self.clock(SCHEDULED)
    }

    /// The processor time that counts towards RLIMIT_CPU. It is sampled, so on a busy machine it can be far off.
    pub fn charged_time(self) -> Option<Duration> {
        const SAMPLED: i32 = 0;
        self.clock(SAMPLED)
    }

    /// The soft and hard value. Unlimited is `u64::MAX`.
    pub fn limits(self, resource: u32) -> Option<(u64, u64)> {
        super::limits::limits_of(self.0, resource)
    }

    /// The user that we know by this id, as the process would know it.
    pub fn user(self, id: u32) -> Account {
        self.view().map_or(Account { id, name: None }, |view| view.user(view.inside(IdKind::User, id)))
    }
}
