//! Locks and leases.

use crate::cause::Lock;
use crate::diagnose::prelude::*;
use crate::probe::locks::{Family, Held};

fn locked(case: &Case, node: &Node, held: &Held) -> Cause {
    Cause::Locked {
        path: node.name.clone(),
        lock: held.lock.clone(),
        holder: case.view.lock_holder(held, &node.stat).present(),
    }
}

/// Accounts for EAGAIN from opening a file on which there is a lease.
pub fn lease(case: &Case, node: &Node) -> Check {
    case.explain_if_found(EAGAIN, || {
        let held = case.view.locks_on(&node.stat)?.into_iter().find(|held| held.family == Family::Lease)?;
        let process = (held.pid > 0).then(|| case.view.process(held.pid));
        Some(cause!(InUse "lock.lease_held",
            "{process:someone} holds a lease on {path}", process, path = node.name))
    })
}

/// On a local file system ENOLCK means only that memory ran out.
fn lock_service(case: &Case, node: &Node) {
    case.suspect_if_found(ENOLCK, || {
        let entry = case.view.mount_entry(node).present().filter(|entry| entry.is_remote())?;
        let finding = cause!(Event "lock.service_unavailable",
            "the server of {mount} has no working lock service", mount = entry.mount());
        Some(finding.maybe_fix(
            entry.file_system.starts_with("nfs").then_some("check that rpc.statd runs on both machines"),
        ))
    });
}

/// The bytes that a `struct flock` stands for.
fn extent(case: &Case, file: &Descriptor, wanted: &flock) -> Check<Lock> {
    argument::within(case, "l_whence", wanted.l_whence, 0..=2)?;
    let base = match i32::from(wanted.l_whence) {
        SEEK_CUR => case.view.position(file).ok_or(Stop::hidden("the position is not known"))?,
        SEEK_END => file.node.stat.size,
        _ => 0,
    };
    let (origin, length) = (i128::from(base) + i128::from(wanted.l_start), i128::from(wanted.l_len));
    let (start, end) = (origin + length.min(0), origin + length.max(0) - 1);
    case.fail_if(start < 0, EINVAL, || {
        cause!(WrongState "lock.before_start_of_file",
            "the lock would begin at offset {start}, before the start of the file", start)
    })?;
    case.fail_if(end.max(start) > i64::MAX.into(), EOVERFLOW, || {
        cause!(WrongState "lock.past_largest_offset",
            "the lock would end past the largest possible offset")
    })?;
    Ok(Lock {
        exclusive: i32::from(wanted.l_type) == F_WRLCK,
        start: start as u64,
        end: (length != 0).then_some(end as u64),
    })
}

fn conflict(case: &Case, file: &Descriptor, wanted: flock, lock: &Lock, family: Family) -> Option<Held> {
    match case.view.conflicting_record(file, wanted, family) {
        Seen::Unknown => {}
        answer => return answer.present(),
    }
    let overlaps = |other: &Lock| {
        other.start <= lock.end.unwrap_or(u64::MAX) && lock.start <= other.end.unwrap_or(u64::MAX)
    };
    case.view.locks_on(&file.node.stat)?.into_iter().find(|held| {
        let is_own = family == Family::Posix && held.pid == case.view.pid();
        matches!(held.family, Family::Posix | Family::OpenFile)
            && !is_own
            && (held.lock.exclusive || lock.exclusive)
            && overlaps(&held.lock)
    })
}

/// The record locks of fcntl.
pub fn record(case: &Case, file: &Descriptor, command: i32, data: Arg) -> Check {
    let wanted: flock = argument::input(case, data)?;
    let (kind, tests) = (i32::from(wanted.l_type), matches!(command, F_GETLK | F_OFD_GETLK));
    let family =
        if matches!(command, F_GETLK | F_SETLK | F_SETLKW) { Family::Posix } else { Family::OpenFile };
    let lock = extent(case, file, &wanted)?;
    lock_service(case, &file.node);
    case.fail_if(
        names::LOCK_TYPE.name(kind).is_none() || command == F_GETLK && kind == F_UNLCK,
        EINVAL,
        || {
            argument::not_one_of(
                "l_type",
                kind,
                &["F_RDLCK", "F_WRLCK", "F_UNLCK"][..if tests { 2 } else { 3 }],
            )
        },
    )?;
    if !tests {
        case.fail_if(kind == F_RDLCK && !file.can_read(), EBADF, || {
            descriptor::wrong_mode(file, "a read lock")
        })?;
        case.fail_if(kind == F_WRLCK && !file.can_write(), EBADF, || {
            descriptor::wrong_mode(file, "a write lock")
        })?;
    }
    case.fail_if(family == Family::OpenFile && wanted.l_pid != 0, EINVAL, || {
        cause!(InvalidArgument "lock.pid_not_zero",
            "{argument} is {pid}, and must be 0 for an F_OFD_ lock",
            argument = "l_pid", pid = wanted.l_pid)
    })?;
    if tests || kind == F_UNLCK {
        return argument::output::<flock>(case, data);
    }
    let blocker = || Some(locked(case, &file.node, &conflict(case, file, wanted, &lock, family)?));
    if matches!(command, F_SETLK | F_OFD_SETLK) {
        case.fail_if_found(EAGAIN, blocker)?;
        case.explain_if_found(EACCES, blocker)?;
        [EAGAIN, EACCES]
            .into_iter()
            .for_each(|errno| case.rule_out(errno, || "no lock on the range conflicts".into()));
        return Ok(());
    }
    let deadlock = |held: Option<Held>| {
        let holder = held.and_then(|held| case.view.lock_holder(&held, &file.node.stat).present());
        cause!(WrongState "lock.deadlock",
            "{holder:someone} holds a conflicting lock on {path}, and is itself waiting for a lock that this process holds",
            holder, path = file.node.name)
    };
    case.explain_if_found(EDEADLK, || Some(deadlock(Some(conflict(case, file, wanted, &lock, family)?))))?;
    case.suspect_if_found(EDEADLK, || Some(deadlock(None)));
    Ok(())
}

/// flock(2).
pub fn whole_file(case: &Case, number: Arg, command: Arg) -> Check {
    let kind = command.int() & !LOCK_NB;
    case.fail_if(![LOCK_SH, LOCK_EX, LOCK_UN].contains(&kind), EINVAL, || {
        cause!(InvalidArgument "lock.not_one_operation",
            "{argument} must have exactly one of LOCK_SH, LOCK_EX and LOCK_UN", argument = command)
    })?;
    let file = descriptor::open(case, number.int())?;
    lock_service(case, &file.node);
    case.fail_if_found(EAGAIN, || {
        (command.has(LOCK_NB) && kind != LOCK_UN).then_some(())?;
        let conflicts =
            |held: &Held| held.family == Family::Flock && (held.lock.exclusive || kind == LOCK_EX);
        let mut others: Vec<Held> =
            case.view.locks_on(&file.node.stat)?.into_iter().filter(conflicts).collect();
        // The descriptor's own lock is converted, not contended.
        let owned = case.view.locks_through(&file)?;
        for own in owned.iter().filter(|held| conflicts(held)) {
            others.iter().position(|held| held.pid == own.pid).map(|at| others.remove(at));
        }
        let inherited = || {
            (case.is(EAGAIN) && owned.is_empty())
                .then(|| case.view.inherited_lock(&file.node.stat, conflicts).present())?
        };
        let held = others.into_iter().next().or_else(inherited)?;
        let cause = locked(case, &file.node, &held);
        // A lock outlives its taker's descriptor, so one who cannot be looked into may have handed it on.
        let is_unseen = matches!(cause, Cause::Locked { holder: None, .. }) && held.pid > 0;
        Some(cause.maybe_fix(is_unseen.then(|| format!("{} took it", case.view.process(held.pid)))))
    })?;
    case.rule_out(EAGAIN, || "no process that is visible from here has a lock that conflicts".into());
    Ok(())
}
