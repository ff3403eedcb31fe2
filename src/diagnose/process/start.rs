//! Making processes and threads.

use super::namespace;
use crate::diagnose::memory;
use crate::diagnose::prelude::*;

/// The call makes a process or a thread.
pub fn task(case: &Case) -> Check {
    case.explain_if_found(EAGAIN, || {
        let group = case.view.full_cgroup()?;
        Some(limit::named(
            "its pids.max (TasksMax in systemd)",
            group.limit,
            format!("the cgroup {} has as many processes and threads as it may", group.path),
        ))
    })?;
    case.explain_if_found(EAGAIN, || limit::over_process_limit(case, 1))?;
    case.explain_if_found(EAGAIN, || {
        let tasks: i64 = procfs::text("/proc/loadavg")?.split(' ').nth(3)?.split_once('/')?.1.parse().ok()?;
        let (setting, most) = ["kernel.threads-max", "kernel.pid_max"]
            .into_iter()
            .filter_map(|name| Some((name, procfs::sysctl(name)?)))
            .min_by_key(|(_, most)| *most)?;
        (tasks + 300 >= most).then(|| {
            limit::named(setting, most as u64, format!("the system has {tasks} processes and threads"))
        })
    })?;
    case.suspect_if_found(ENOMEM, || {
        namespace::has_new_pid_namespace(case).then(|| {
            wrong_state("the first process of the new PID namespace has exited, so no other can start in it")
        })
    });
    case.suspect_if_found(ENOMEM, || memory::overcommit(case.view.status()?.number::<u64>("VmData")? * 1024));
    Ok(())
}

pub fn thread(case: &Case, attributes: Arg) -> Check {
    let asked = attributes
        .pointee::<[usize; 5]>()
        .map(|words| words[4] as u64)
        .filter(|&size| size != 0 && cfg!(target_env = "gnu"));
    let stack = asked.or(case.view.limit(limits::STACK)).unwrap_or(2 << 20);
    // glibc reports a stack that it cannot map as EAGAIN too.
    case.explain_if_found(EAGAIN, || {
        let finding = case.first_failure(|case| memory::room(case, stack, true))?;
        Some(exhausted(format!("there is no room for the thread's stack: {}", finding.cause)))
    })?;
    case.suspect_if_found(EAGAIN, || {
        memory::has_locks(case).then(|| memory::locked_in_advance(case, stack))?
    });
    case.explain_if_found(EINVAL, || {
        namespace::has_new_pid_namespace(case).then(|| {
            cause!(WrongState "process.thread_after_new_pid_namespace",
                "after unshare or setns of a PID namespace, a process cannot make threads")
        })
    })?;
    task(case)
}

pub fn clone(case: &Case, function: Arg, stack: Arg, flags: Arg) -> Check {
    argument::not_null(case, function)?;
    argument::not_null(case, stack)?;
    for (flag, needed) in [(CLONE_THREAD, CLONE_SIGHAND), (CLONE_SIGHAND, CLONE_VM)] {
        case.fail_if(flags.has(flag) && !flags.has(needed), EINVAL, || {
            invalid(
                flags,
                format!("has {}, which needs {}", names::CLONE.spell(flag), names::CLONE.spell(needed)),
            )
        })?;
    }
    let pairs = [
        (CLONE_NEWNS, CLONE_FS),
        (CLONE_NEWUSER, CLONE_FS),
        (CLONE_THREAD, CLONE_NEWUSER),
        (CLONE_THREAD, CLONE_NEWPID),
        (CLONE_NEWIPC, CLONE_SYSVSEM),
    ];
    pairs.into_iter().try_for_each(|(first, second)| argument::exclusive(case, flags, first, second))?;
    namespace::create(case, flags)?;
    task(case)
}
