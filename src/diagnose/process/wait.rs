//! Waiting for children.

use super::signal;
use crate::diagnose::prelude::*;
use crate::probe::processes::{self, Kinship};

const COMMON_OPTIONS: i32 = WNOHANG | WUNTRACED | WCONTINUED | __WNOTHREAD | __WCLONE | __WALL;

pub fn reaped_by_kernel(case: &Case) -> Check {
    case.explain_if_found(ECHILD, || {
        let is_ignored = case.view.status()?.in_radix("SigIgn", 16)? >> (SIGCHLD - 1) & 1 != 0;
        if is_ignored {
            return Some(cause!(WrongState "process.sigchld_ignored",
                "SIGCHLD is ignored (SIG_IGN), so the kernel reaps each child as it exits and leaves \
                 nothing to wait for"));
        }
        case.view.wants_no_zombies().then(|| {
            cause!(WrongState "process.children_not_kept",
                "the action for SIGCHLD has SA_NOCLDWAIT, so the kernel reaps each child as it exits and \
                 leaves nothing to wait for")
        })
    })
}

/// Accounts for ECHILD from pclose.
pub fn command(case: &Case) -> Check {
    case.suspect_if_found(ECHILD, || {
        Some(cause!(Event "process.command_already_waited_for",
            "the command had been waited for already"))
    });
    reaped_by_kernel(case)
}

/// Why the options leave a child out.
fn passed_over(pid: i32, kin: &Kinship, options: i32) -> Option<Finding> {
    Some(match (kin.exit_signal != SIGCHLD, options & __WCLONE != 0) {
        _ if kin.state == 'Z' && options & WEXITED == 0 => cause!(WrongState "process.wait_lacks_wexited",
            "process {pid} has exited, and the options lack WEXITED", pid),
        _ if options & __WALL != 0 => return None,
        (true, false) => cause!(WrongState "process.wait_lacks_wall",
            "process {pid} was made by clone without SIGCHLD, so waiting for it needs __WALL", pid),
        (false, true) => cause!(WrongState "process.wait_only_for_clones",
            "process {pid} is an ordinary child, which __WCLONE leaves out", pid),
        _ => return None,
    })
}

/// `pid` is as waitpid takes it, and `options` as waitid does.
fn child(case: &Case, pid: i32, options: i32) -> Check {
    if pid > 0 {
        let found = case.view.our_id_for(pid);
        let found = found.and_then(|ours| {
            processes::kinship(ours).map_or(Seen::Unknown, |kin| Seen::Present((ours, kin)))
        });
        if let Seen::Unknown = found {
            return Err(signal::unseen());
        }
        let Some((ours, kin)) = found.present() else {
            reaped_by_kernel(case)?;
            let fix = "if it was a child, it has been waited for already";
            // An ignored SIGCHLD would be the better account, and cannot be ruled out without the status.
            let certainty =
                if case.view.status().is_some() { Certainty::Confirmed } else { Certainty::Likely };
            return case
                .fail_if(true, ECHILD, || Cause::NoSuchProcess { pid }.fix(fix).with_certainty(certainty));
        };
        case.explain_if_found(ECHILD, || {
            let (it, parent) = (case.view.named_process(ours, pid), case.view.process(kin.parent));
            (!parent.is_caller).then(|| {
                cause!(WrongState "process.not_a_child",
                    "{process} is not a child of this process[: its parent is {parent}]",
                    process = it, parent = (kin.parent > 0).then_some(&parent))
            })
        })?;
        case.explain_if_found(ECHILD, || passed_over(pid, &kin, options))?;
        case.rule_out(ECHILD, || format!("process {pid} is a child of this one"));
        return Ok(());
    }
    reaped_by_kernel(case)?;
    case.explain_if_found(ECHILD, || {
        let children = case.view.children().filter(|_| pid == -1)?;
        let reasons =
            children.into_iter().map(|child| passed_over(child, &processes::kinship(child)?, options));
        reasons.collect::<Option<Vec<Finding>>>()?.pop()
    })?;
    case.fail_if_found(ECHILD, || {
        let group = if pid == 0 { case.view.kinship()?.group } else { pid.checked_neg()? };
        match &case.view.children()?[..] {
            [] => Some(cause!(WrongState "process.no_children",
                "this process has no children, or has waited for them all already")),
            _ if pid == -1 => None,
            children => (!children
                .iter()
                .any(|&child| processes::kinship(child).is_none_or(|kin| kin.group == group)))
            .then(|| match pid {
                0 => cause!(WrongState "process.no_child_in_own_group",
                    "no child of this process is in its own process group"),
                _ => cause!(WrongState "process.no_child_in_group",
                    "no child of this process is in process group {group}", group),
            }),
        }
    })
}

fn wait(case: &Case, pid: i32, status: Arg, options: Option<Arg>) -> Check {
    options.map_or(Ok(()), |options| argument::only_flags(case, options, COMMON_OPTIONS))?;
    child(case, pid, options.map_or(0, Arg::int) | WEXITED)?;
    argument::optional_output::<c_int>(case, status)
}

pub fn any(case: &Case, status: Arg, options: Option<Arg>) -> Check {
    wait(case, -1, status, options)
}

pub fn given(case: &Case, pid: Arg, status: Arg, options: Arg) -> Check {
    case.fail_if(pid.int() == i32::MIN, ESRCH, || {
        cause!(InvalidArgument "process.wait_for_int_min",
            "{argument} is INT_MIN, which cannot stand for a process group", argument = pid.name)
    })?;
    wait(case, pid.int(), status, Some(options))
}

pub fn by_id(case: &Case, kind: Arg, id: Arg, information: Arg, options: Arg) -> Check {
    argument::only_flags(case, options, COMMON_OPTIONS | WEXITED | WNOWAIT)?;
    case.fail_if(options.int() & (WEXITED | WSTOPPED | WCONTINUED) == 0, EINVAL, || {
        cause!(InvalidArgument "process.nothing_to_wait_for",
            "{argument} has none of WEXITED, WSTOPPED and WCONTINUED, so there is nothing to wait for",
            argument = options.name)
    })?;
    argument::known(case, kind, &names::ID_TYPE)?;
    let pid = match kind.unsigned() {
        P_PID => argument::within(case, id.name, id.int(), 1..=i64::MAX).map(|()| id.int())?,
        P_PGID => {
            argument::within(case, id.name, id.int(), 0..=i64::MAX).map(|()| id.int().wrapping_neg())?
        }
        P_PIDFD => {
            let file = descriptor::open(case, id.int())?;
            descriptor::must_be(&file, file.may_be("pidfd"), EBADF, "a pidfd")?;
            descriptor::would_block(case, &file, "the process had not exited")?;
            return case.explain_if_found(ECHILD, || {
                Some(cause!(WrongState "process.pidfd_not_a_child",
                    "the pidfd's process is not a child of this one, or has been waited for already"))
            });
        }
        _ => -1,
    };
    child(case, pid, options.int())?;
    argument::optional_output::<siginfo_t>(case, information)
}
