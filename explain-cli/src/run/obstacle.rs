//! Why a process cannot be traced, and what being traced changes for it.

use std::os::unix::fs::MetadataExt;
use std::str::FromStr;

use explain::internal::{Code, Escaped};
use nix::errno::Errno;
use nix::sys::statvfs::{FsFlags, statvfs};

/// The text of `/proc/PID/status`, or nothing.
pub struct Status(Vec<u8>);

impl Status {
    pub fn of(pid: impl std::fmt::Display) -> Status {
        Status(std::fs::read(format!("/proc/{pid}/status")).unwrap_or_default())
    }

    fn words(&self, field: &str) -> impl Iterator<Item = &str> {
        let value = self
            .0
            .split(|&byte| byte == b'\n')
            .find_map(|line| line.strip_prefix(field.as_bytes())?.strip_prefix(b":"));
        value.and_then(|value| str::from_utf8(value).ok()).unwrap_or("").split_whitespace()
    }

    pub fn number<T: FromStr>(&self, field: &str) -> Option<T> {
        self.words(field).next()?.parse().ok()
    }

    /// The effective id, for `Uid` or `Gid`.
    fn effective(&self, field: &str) -> Option<u32> {
        self.words(field).nth(1)?.parse().ok()
    }

    fn capabilities(&self, set: &str) -> u64 {
        self.words(set).next().and_then(|bits| u64::from_str_radix(bits, 16).ok()).unwrap_or(0)
    }

    /// Whether it has CAP_SYS_PTRACE.
    pub fn may_trace_anything(&self) -> bool {
        self.capabilities("CapEff") >> 19 & 1 != 0
    }

    /// Whether the process is in the PID namespace of /proc, so that the ids it uses are those seen there.
    pub fn shares_pids_with_proc(&self) -> bool {
        !self.0.is_empty() && self.words("NSpid").count() <= 1
    }
}

pub fn command(pid: i32) -> Vec<u8> {
    let mut name = std::fs::read(format!("/proc/{pid}/comm")).unwrap_or_default();
    name.pop();
    name
}

/// The reason, in the order of the kernel's checks.
fn reason(pid: i32, errno: Errno, is_ours: bool) -> String {
    let (target, own) = (Status::of(pid), Status::of("self"));
    let yama = std::fs::read_to_string("/proc/sys/kernel/yama/ptrace_scope").unwrap_or_default();
    let (user, is_privileged) = (nix::unistd::getuid().as_raw(), own.may_trace_anything());
    let stranger = target.words("Uid").take(3).find(|id| id.parse() != Ok(user));
    let is_undumpable =
        || std::fs::metadata(format!("/proc/{pid}/status")).is_ok_and(|file| file.uid() != user);
    let tracer = target.number("TracerPid").filter(|&tracer| tracer != 0);
    match (yama.trim(), stranger, tracer) {
        _ if errno == Errno::ESRCH => "because there is no such process".into(),
        _ if pid as u32 == std::process::id() => "because it is this very process".into(),
        _ if target.number("Kthread") == Some(1) => "because it is a kernel thread".into(),
        _ if target.number("State") == Some('Z') => "because it has exited".into(),
        (_, _, Some(tracer)) => format!(
            "because {} (pid {tracer}) is tracing it already, and a process has only one tracer",
            Escaped(&command(tracer))
        ),
        (_, Some(owner), _) if !is_privileged => {
            format!("because it runs as user {owner}, and user {user} lacks CAP_SYS_PTRACE; use sudo")
        }
        _ if !is_privileged && target.capabilities("CapPrm") & !own.capabilities("CapPrm") != 0 => {
            "because it has capabilities that this process lacks; use sudo".into()
        }
        _ if !is_privileged && is_undumpable() => "because it is marked as not dumpable; use sudo".into(),
        ("3", ..) => "because kernel.yama.ptrace_scope is 3, which forbids all tracing until a reboot".into(),
        ("2", ..) if !is_privileged => "because kernel.yama.ptrace_scope is 2, which lets only root trace; use sudo".into(),
        ("1", ..) if !is_privileged && !is_ours => {
            "because kernel.yama.ptrace_scope is 1, which lets only root attach; use sudo, or start the program \
             with explain run"
                .into()
        }
        _ if own.number::<u32>("Seccomp").is_some_and(|mode| mode != 0) => {
            "probably because a seccomp filter, such as a container's or a service's, refuses ptrace".into()
        }
        _ => format!("and no cause is visible: ptrace failed, {}", Code(errno as i32)),
    }
}

/// Why attaching failed. `is_ours` if the process is the one that was to run the command.
pub fn refusal(pid: i32, errno: Errno, is_ours: bool) -> String {
    let subject = if is_ours { "the command".into() } else { format!("process {pid}") };
    format!("{subject} cannot be traced, {}", reason(pid, errno, is_ours))
}

/// What the program that a process has just executed would have been given if it were not traced.
pub fn privilege_withheld(pid: i32) -> Option<&'static str> {
    let program = format!("/proc/{pid}/exe");
    let file = std::fs::metadata(&program).ok()?;
    let has_capabilities = || {
        let path = std::ffi::CString::new(program.as_str()).unwrap_or_default();
        // SAFETY: the strings are terminated, and no buffer is given.
        unsafe { libc::getxattr(path.as_ptr(), c"security.capability".as_ptr(), std::ptr::null_mut(), 0) > 0 }
    };
    let has = |bits: u32| file.mode() & bits == bits;
    let withheld = match () {
        _ if has(libc::S_ISUID) && Status::of(pid).effective("Uid")? != file.uid() => "is set-user-ID",
        _ if has(libc::S_ISGID | libc::S_IXGRP) && Status::of(pid).effective("Gid")? != file.gid() => {
            "is set-group-ID"
        }
        _ if has_capabilities() && Status::of(pid).capabilities("CapPrm") == 0 => "has file capabilities",
        _ => return None,
    };
    (!statvfs(program.as_str()).ok()?.flags().contains(FsFlags::ST_NOSUID)).then_some(withheld)
}
