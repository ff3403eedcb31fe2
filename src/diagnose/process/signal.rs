//! Signals, process groups and sessions.

use crate::cause::Process;
use crate::diagnose::prelude::*;
use crate::probe::processes::{self, Kinship};
use crate::probe::procfs::Fields;

/// A process that a call acts on.
pub struct Target {
    /// Its id in /proc.
    pub ours: i32,
    pub process: Process,
}

impl Target {
    pub fn status(&self) -> Option<Fields> {
        processes::status(self.ours)
    }

    pub fn credentials(&self, case: &Case) -> Option<Credentials> {
        case.view.credentials_in(&self.status()?)
    }

    pub fn kinship(&self) -> Option<Kinship> {
        processes::kinship(self.ours)
    }

    pub fn zombie(&self) -> Finding {
        cause!(WrongState "process.zombie",
            "{process} has exited, and is a zombie until it is waited for", process = self.process)
    }

    /// The cause, if `action` needs `capability` because the process is another user's.
    pub fn is_foreign(
        &self,
        case: &Case,
        is_ours: fn(Ids, Ids) -> bool,
        capability: Capability,
        action: &str,
    ) -> Option<Cause> {
        let theirs = self.credentials(case)?.user;
        let action = format!("{} belongs to user {}, so {action}", self.process, case.view.user(theirs.real));
        (!self.process.is_caller && !is_ours(case.credentials().user, theirs))
            .then(|| permission::lacks(case, capability, Scope::Own, action))?
    }
}

/// The cause, if `action` needs `capability` because the process has capabilities that the caller lacks.
pub fn outranks(case: &Case, target: &Target, capability: Capability, action: &str) -> Option<Cause> {
    let has_more = target.credentials(case)?.permitted & !case.credentials().permitted != 0;
    let action = format!("{} has capabilities that this process does not, so {action}", target.process);
    has_more.then(|| permission::lacks(case, capability, Scope::Own, action))?
}

pub fn unseen() -> Stop {
    Stop::hidden("/proc does not show the processes of this PID namespace")
}

/// The process `pid`, where 0 is the caller.
pub fn target(case: &Case, pid: i32) -> Check<Target> {
    let ours = match case.view.our_id_for(pid) {
        Seen::Present(ours) => ours,
        Seen::Absent => return Err(Stop::at(ESRCH, Cause::NoSuchProcess { pid })),
        Seen::Unknown => return Err(unseen()),
    };
    case.rule_out(ESRCH, || format!("process {pid} exists, though its number may have been reused"));
    Ok(Target { ours, process: case.view.named_process(ours, pid) })
}

pub fn number(case: &Case, signal: Arg, lowest: i64) -> Check {
    argument::within(case, "the signal number", signal.int(), lowest..=64)
}

/// A member of a process group. Only one in our own PID namespace can be looked for.
pub fn member(case: &Case, group: i32) -> Seen<Target> {
    if !case.view.shares_our_pids() {
        return Seen::Unknown;
    }
    // To kill, -1 is every process.
    let exists = (group > 1).then(|| case.view.answers_signals(-group)).flatten();
    if exists == Some(false) {
        return Seen::Absent;
    }
    let is_member = |pid| Seen::within(processes::kinship(pid), |kin| (kin.group == group).then_some(pid));
    let found = case.view.find_process(is_member).absent_only_if(|| exists.is_none());
    found.map(|ours| Target { ours, process: case.view.process(ours) })
}

pub fn no_group(group: i32) -> Finding {
    cause!(NotFound "process.group_not_found", "there is no process group {group}", group)
}

pub fn group(case: &Case, group: i32) -> Check<Target> {
    match member(case, group) {
        Seen::Present(target) => Ok(target),
        Seen::Absent => {
            let leads_none = case
                .view
                .our_id_for(group)
                .present()
                .map(|_| format!("process {group} exists, but leads no group"));
            Err(Stop::at(ESRCH, no_group(group).maybe_fix(leads_none)))
        }
        Seen::Unknown => Err(unseen()),
    }
}

pub fn kill(case: &Case, pid: Arg, signal: Arg) -> Check {
    number(case, signal, 0)?;
    let target = match pid.int() {
        0 => return Ok(()),
        -1 => {
            return case.explain_if_found(ESRCH, || {
                Some(cause!(NotFound "process.none_to_signal", "there is no other process to signal"))
            });
        }
        ..0 => group(case, pid.int().wrapping_neg()).inspect_err(|stop| {
            case.suspect_if_found(EPERM, || {
                matches!(stop, Stop::Hidden(_)).then_some(())?;
                let action = format!(
                    "process group {}, which /proc hides, belongs to another user, so signalling it",
                    pid.int().unsigned_abs()
                );
                permission::lacks(case, CAP_KILL, Scope::Own, action)
            })
        })?,
        pid => target(case, pid)
            .inspect_err(|_| case.suspect_if_found(ESRCH, || Some(Cause::NoSuchProcess { pid })))?,
    };
    let is_ours = |ours: Ids, theirs: Ids| {
        [ours.real, ours.effective].iter().any(|id| [theirs.real, theirs.saved].contains(id))
    };
    let session = |kin: Kinship| kin.session;
    if signal.int() == SIGCONT && target.kinship().map(session) == case.view.kinship().map(session) {
        return Ok(());
    }
    case.fail_if_found(EPERM, || {
        let cause = target.is_foreign(case, is_ours, CAP_KILL, "signalling it")?;
        Some(cause.maybe_fix(
            (pid.int() < 0).then(|| format!("it is in the process group {}", pid.int().unsigned_abs())),
        ))
    })?;
    case.suspect_if_found(EPERM, || {
        let action =
            format!("{}, which /proc hides, belongs to another user, so signalling it", target.process);
        target.status().is_none().then(|| permission::lacks(case, CAP_KILL, Scope::Own, action))?
    });
    Ok(())
}

pub fn raise(case: &Case, signal: Arg) -> Check {
    case.suspect_if_found(EAGAIN, || {
        Some(
            cause!(Event "process.signal_queue_full", "too many signals are queued (RLIMIT_SIGPENDING)")
                .fix("raise ulimit -i, or LimitSIGPENDING in systemd"),
        )
    });
    number(case, signal, 0)
}

pub fn action(case: &Case, signal: Arg, new: Arg, old: Arg) -> Check {
    number(case, signal, 1)?;
    case.fail_if(matches!(signal.int(), SIGKILL | SIGSTOP) && !new.is_null(), EINVAL, || {
        cause!(Unsupported "process.signal_not_catchable",
            "{signal} cannot be caught or ignored", signal = signal.shown())
    })?;
    case.fail_if((32..SIGRTMIN()).contains(&signal.int()), EINVAL, || {
        cause!(Unsupported "process.signal_reserved",
            "the C library reserves signal {signal} for its threads", signal = signal.int())
        .fix("count real-time signals from SIGRTMIN")
    })?;
    argument::optional_output::<sigaction>(case, old)?;
    if new.is_null() { Ok(()) } else { argument::readable(case, new, size_of::<sigaction>() as u64) }
}

pub fn pidfd_open(case: &Case, pid: Arg, flags: Arg) -> Check {
    const PIDFD_THREAD: i32 = O_EXCL;
    argument::only_flags(case, flags, O_NONBLOCK | PIDFD_THREAD)?;
    argument::within(case, pid.name, pid.int(), 1..=i64::MAX)?;
    let target = target(case, pid.int())?;
    for errno in [EINVAL, ENOENT] {
        case.explain_if_found(errno, || {
            let leader: i32 = target.status()?.number("Tgid").filter(|&leader| leader != target.ours)?;
            Some(cause!(InvalidArgument "process.is_a_thread",
                "{argument} is a thread of process {leader}, not a process", argument = pid.name, leader))
        })?;
    }
    limit::descriptor(case)
}

pub fn new_session(case: &Case) -> Check {
    case.fail_if_found(EPERM, || {
        let own = case.view.kinship()?;
        let finding = match own.session == case.view.pid() {
            true => cause!(WrongState "process.already_session_leader",
                "this process is already the leader of a session"),
            false => cause!(WrongState "process.already_group_leader",
                "this process is already the leader of a process group, as is any that an interactive \
                 shell starts"),
        };
        (own.group == case.view.pid()).then(|| finding.fix("fork, and call setsid in the child"))
    })
}

pub fn set_group(case: &Case, pid: Arg, wanted: Arg) -> Check {
    argument::within(case, wanted.name, wanted.int(), 0..=i64::MAX)?;
    let target = target(case, pid.int())?;
    let (it, (kin, own)) = (&target.process, target.kinship().zip(case.view.kinship()).ok_or_else(unseen)?);
    let is_self = pid.int() == 0 || it.is_caller;
    case.fail_if(!is_self && kin.parent != case.view.pid(), ESRCH, || {
        cause!(WrongState "process.not_self_or_child",
            "{process} is neither this process nor a child of it", process = it)
    })?;
    case.fail_if(kin.session != own.session, EPERM, || {
        cause!(WrongState "process.in_other_session",
            "{process} is in another session", process = it)
    })?;
    case.fail_if(!is_self && !kin.has_not_executed, EACCES, || {
        cause!(WrongState "process.child_has_executed",
            "the child, {process}, has already called exec", process = it)
        .fix("have the child call setpgid too, before exec")
    })?;
    case.fail_if(kin.session == if is_self { case.view.pid() } else { target.ours }, EPERM, || {
        cause!(WrongState "process.leader_cannot_change_group",
            "{process} is a session leader, and cannot change its group", process = it)
    })?;
    if wanted.int() == 0 || wanted.int() == pid.int() || is_self && wanted.int() == case.view.own_id() {
        return Ok(());
    }
    let is_missing = match member(case, wanted.int()) {
        Seen::Present(member) => member.kinship().ok_or_else(unseen)?.session != own.session,
        Seen::Absent => true,
        Seen::Unknown => return Err(unseen()),
    };
    case.fail_if(is_missing, EPERM, || {
        cause!(NotFound "process.group_not_in_session",
            "there is no process group {group} in this session", group = wanted.int())
    })
}
