//! Waiting for children.

use super::signal;
use crate::diagnose::prelude::*;
use crate::probe::processes::{self, Kinship};

const COMMON_OPTIONS: i32 = WNOHANG | WUNTRACED | WCONTINUED | __WNOTHREAD | __WCLONE | __WALL;

pub fn reaped_by_kernel(case: &Case) -> Check {
    case.explain_if_found(ECHILD, || {
        let is_ignored = case.view.status()?.in_radix("SigIgn", 16)? >> (SIGCHLD - 1) & 1 != 0;
        let setting = match is_ignored {
            true => "SIGCHLD is ignored (SIG_IGN)",
            false => case.view.wants_no_zombies().then_some("the action for SIGCHLD has SA_NOCLDWAIT")?,
        };
        Some(wrong_state(format!(
            "{setting}, so the kernel reaps each child as it exits and leaves nothing to wait for"
        )))
    })
}

/// Why the options leave a child out.
fn passed_over(pid: i32, kin: &Kinship, options: i32) -> Option<Cause> {
    let reason = match (kin.exit_signal != SIGCHLD, options & __WCLONE != 0) {
        _ if kin.state == 'Z' && options & WEXITED == 0 => "has exited, and the options lack WEXITED",
        _ if options & __WALL != 0 => return None,
        (true, false) => "was made by clone without SIGCHLD, so waiting for it needs __WALL",
        (false, true) => "is an ordinary child, which __WCLONE leaves out",
        _ => return None,
    };
    Some(wrong_state(format!("process {pid} {reason}")))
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
            let parentage = if kin.parent > 0 { format!(": its parent is {parent}") } else { String::new() };
            (!parent.is_caller)
                .then(|| wrong_state(format!("{it} is not a child of this process{parentage}")))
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
        reasons.collect::<Option<Vec<Cause>>>()?.pop()
    })?;
    case.fail_if_found(ECHILD, || {
        let group = if pid == 0 { case.view.kinship()?.group } else { pid.checked_neg()? };
        match &case.view.children()?[..] {
            [] => Some(wrong_state("this process has no children, or has waited for them all already")),
            _ if pid == -1 => None,
            children => (!children
                .iter()
                .any(|&child| processes::kinship(child).is_none_or(|kin| kin.group == group)))
            .then(|| match pid {
                0 => wrong_state("no child of this process is in its own process group"),
                _ => wrong_state(format!("no child of this process is in process group {group}")),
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
        invalid(pid, "is INT_MIN, which is the negative of no process group")
    })?;
    wait(case, pid.int(), status, Some(options))
}

pub fn by_id(case: &Case, kind: Arg, id: Arg, information: Arg, options: Arg) -> Check {
    argument::only_flags(case, options, COMMON_OPTIONS | WEXITED | WNOWAIT)?;
    case.fail_if(options.int() & (WEXITED | WSTOPPED | WCONTINUED) == 0, EINVAL, || {
        invalid(options, "has none of WEXITED, WSTOPPED and WCONTINUED, so there is nothing to wait for")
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
                Some(wrong_state(
                    "the pidfd's process is not a child of this one, or has been waited for already",
                ))
            });
        }
        _ => -1,
    };
    child(case, pid, options.int())?;
    argument::optional_output::<siginfo_t>(case, information)
}
