//! Waiting for children.

use super::signal;
use crate::diagnose::prelude::*;
use crate::probe::processes;

const COMMON_OPTIONS: i32 = WNOHANG | WUNTRACED | WCONTINUED | __WNOTHREAD | __WCLONE | __WALL;

pub fn reaped_by_kernel(case: &Case) -> Check {
    case.given(ECHILD, || {
        let is_ignored = case.view.status()?.in_radix("SigIgn", 16)? >> (SIGCHLD - 1) & 1 != 0;
        is_ignored.then(|| {
            wrong_state(
                "SIGCHLD is ignored (SIG_IGN), \
             so the kernel reaps each child as it exits and leaves nothing to wait for",
            )
        })
    })
}

/// `pid` is as waitpid takes it.
fn child(case: &Case, pid: i32) -> Check {
    if pid > 0 {
        let ours = case.view.our_id_for(pid).ok_or_else(signal::unseen)?;
        let Some((ours, kin)) = ours.and_then(|ours| Some((ours, processes::kinship(ours)?))) else {
            reaped_by_kernel(case)?;
            let fix = "if it was a child, it has been waited for already";
            return case.fail_if(true, ECHILD, || Cause::NoSuchProcess { pid }.fix(fix));
        };
        case.given(ECHILD, || {
            let (it, parent) = (case.view.named_process(ours, pid), case.view.process(kin.parent));
            let parentage = if kin.parent > 0 { format!(": its parent is {parent}") } else { String::new() };
            (!parent.is_caller)
                .then(|| wrong_state(format!("{it} is not a child of this process{parentage}")))
        })?;
        case.suspect(ECHILD, || {
            let detail = "that child was made by clone without SIGCHLD, so waiting for it needs __WALL";
            (kin.exit_signal != SIGCHLD).then(|| wrong_state(detail))
        });
        case.rule_out(ECHILD, || format!("process {pid} is a child of this one"));
        return Ok(());
    }
    reaped_by_kernel(case)?;
    case.look(ECHILD, || {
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
    child(case, pid)?;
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
            descriptor::must_be(&file, file.object() == Some("pidfd"), EBADF, "a pidfd")?;
            descriptor::would_block(case, &file, "the process had not exited")?;
            return case.given(ECHILD, || {
                Some(wrong_state(
                    "the pidfd's process is not a child of this one, or has been waited for already",
                ))
            });
        }
        _ => -1,
    };
    child(case, pid)?;
    argument::optional_output::<siginfo_t>(case, information)
}
