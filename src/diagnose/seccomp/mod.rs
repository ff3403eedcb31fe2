//! Installing a seccomp filter.

use crate::argument::constants::{Constants, names};
use crate::diagnose::prelude::*;

pub const OPERATION: Constants = Constants::choice(names!(
    SECCOMP_SET_MODE_STRICT SECCOMP_SET_MODE_FILTER SECCOMP_GET_ACTION_AVAIL SECCOMP_GET_NOTIF_SIZES
));
pub const FLAGS: Constants = Constants::flags(names!(
    SECCOMP_FILTER_FLAG_TSYNC SECCOMP_FILTER_FLAG_LOG SECCOMP_FILTER_FLAG_SPEC_ALLOW SECCOMP_FILTER_FLAG_NEW_LISTENER
    SECCOMP_FILTER_FLAG_TSYNC_ESRCH SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV
));

/// A process may confine itself only if it cannot then mislead a set-user-ID program.
pub fn may_confine_itself(case: &Case, errno: i32) -> Check {
    let finding = || {
        cause!(Forbidden "seccomp.needs_no_new_privs",
            "a process that lacks CAP_SYS_ADMIN may confine itself only after it has set no_new_privs")
        .fix("call prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) first")
    };
    case.fail_if_found(errno, || {
        (case.view.may_gain_privileges() && !case.credentials().has(CAP_SYS_ADMIN)).then(finding)
    })?;
    case.suspect_if_found(errno, || case.view.is_blind().then(finding));
    Ok(())
}

pub fn seccomp(case: &Case, operation: Arg, flags: Arg, program: Arg) -> Check {
    const RETURN: u16 = 6;
    argument::known(case, operation, &OPERATION)?;
    if operation.unsigned() != SECCOMP_SET_MODE_FILTER {
        return argument::only_flags(case, flags, 0);
    }
    argument::known(case, flags, &FLAGS)?;
    if !flags.has(SECCOMP_FILTER_FLAG_TSYNC_ESRCH as i32) {
        argument::exclusive(
            case,
            flags,
            SECCOMP_FILTER_FLAG_TSYNC as i32,
            SECCOMP_FILTER_FLAG_NEW_LISTENER as i32,
        )?;
    }
    argument::readable(case, program, size_of::<sock_fprog>() as u64)?;
    let length = program.pointee::<u16>();
    length.map_or(Ok(()), |length| argument::within(case, "args->len", length, 1..=4096))?;
    may_confine_itself(case, EACCES)?;
    case.fail_if_found(EINVAL, || {
        let [_, start] = program.pointee::<[usize; 2]>()?;
        let last: u16 = case.view.read_value((start as u64).checked_add(8 * (u64::from(length?) - 1))?)?;
        (last & 7 != RETURN).then(|| {
            cause!(InvalidArgument "seccomp.no_return", "{argument} is a filter whose last instruction is not BPF_RET",
                argument = program)
        })
    })?;
    case.suspect_if_found(EBUSY, || {
        Some(cause!(WrongState "seccomp.second_listener",
            "a filter that this process has already is supervised by a listener, and only one may be"))
    });
    Ok(())
}
