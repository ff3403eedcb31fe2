//! Why a process cannot be traced.

use explain::internal::live::{self, Fields, Task};
use explain::internal::{Code, Escaped};
use nix::errno::Errno;

fn capabilities(status: &Option<Fields>, set: &str) -> u64 {
    status.as_ref().and_then(|status| status.in_radix(set, 16)).unwrap_or(0)
}

/// Whether this process has CAP_SYS_PTRACE.
pub fn may_trace_anything() -> bool {
    capabilities(&live::own_status(), "CapEff") >> 19 & 1 != 0
}

pub fn is_under_seccomp() -> bool {
    live::own_status().and_then(|status| status.number::<u32>("Seccomp")).is_some_and(|mode| mode != 0)
}

/// The reason, in the order of the kernel's checks.
fn reason(pid: i32, errno: Errno, is_ours: bool) -> String {
    let (target, own) = (Task(pid).status(), live::own_status());
    let number = |field: &str| target.as_ref()?.number::<i32>(field);
    let (user, is_privileged) = (nix::unistd::getuid().as_raw(), may_trace_anything());
    let users = target.as_ref().map_or(Vec::new(), |status| status.numbers::<u32>("Uid"));
    let stranger = users.into_iter().take(3).find(|&id| id != user);
    let is_undumpable = || Task(pid).owner_in_proc().is_some_and(|owner| owner != user);
    match (live::ptrace_scope(), stranger, number("TracerPid").filter(|&tracer| tracer != 0)) {
        _ if errno == Errno::ESRCH => "because there is no such process".into(),
        _ if pid as u32 == std::process::id() => "because it is this very process".into(),
        _ if number("Kthread") == Some(1) => "because it is a kernel thread".into(),
        _ if Task(pid).state() == Some('Z') => "because it has exited".into(),
        (_, _, Some(tracer)) => format!(
            "because {} (pid {tracer}) is tracing it already, and a process has only one tracer",
            Escaped(&Task(tracer).command().unwrap_or_default())
        ),
        (_, Some(owner), _) if !is_privileged => {
            format!("because it runs as user {owner}, and user {user} lacks CAP_SYS_PTRACE; use sudo")
        }
        _ if !is_privileged && capabilities(&target, "CapPrm") & !capabilities(&own, "CapPrm") != 0 => {
            "because it has capabilities that this process lacks; use sudo".into()
        }
        _ if !is_privileged && is_undumpable() => "because it is marked as not dumpable; use sudo".into(),
        (Some(3), ..) => "because kernel.yama.ptrace_scope is 3, which forbids all tracing until a reboot".into(),
        (Some(2), ..) if !is_privileged => {
            "because kernel.yama.ptrace_scope is 2, which lets only root trace; use sudo".into()
        }
        (Some(1), ..) if !is_privileged && !is_ours => {
            "because kernel.yama.ptrace_scope is 1, which lets only root attach; use sudo, or start the program \
             with explain run"
                .into()
        }
        _ if is_under_seccomp() => {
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
