//! Making processes and threads.

use super::namespace;
use crate::diagnose::memory;
use crate::diagnose::prelude::*;

/// The call makes a process or a thread.
pub fn task(case: &Case) -> Check {
    case.explain_if_found(EAGAIN, || {
        let group = case.view.full_cgroup()?;
        Some(cause!(LimitReached "process.cgroup_full",
            "the cgroup {cgroup} has as many processes and threads as it may, and {limit} is {value:limit}",
            cgroup = group.path, limit = "its pids.max (TasksMax in systemd)", value = group.limit))
    })?;
    case.explain_if_found(EAGAIN, || limit::over_process_limit(case, 1))?;
    case.explain_if_found(EAGAIN, || {
        let tasks: i64 = procfs::text("/proc/loadavg")?.split(' ').nth(3)?.split_once('/')?.1.parse().ok()?;
        let (setting, most) = ["kernel.threads-max", "kernel.pid_max"]
            .into_iter()
            .filter_map(|name| Some((name, procfs::sysctl(name)?)))
            .min_by_key(|(_, most)| *most)?;
        (tasks + 300 >= most).then(|| {
            cause!(LimitReached "process.system_full",
                "the system has {tasks} processes and threads, and {limit} is {value:limit}",
                tasks, limit = setting, value = most)
            .fix(format!("run sysctl {setting}={}", (2 * most).min(1 << 22)))
        })
    })?;
    case.suspect_if_found(ENOMEM, || {
        namespace::has_new_pid_namespace(case).then(|| {
            cause!(WrongState "process.pid_namespace_ended",
                "the first process of the new PID namespace has exited, so no other can start in it")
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
        Some(
            cause!(Exhausted "process.no_room_for_stack",
                "there is no room for the thread's stack: {reason}", reason = finding)
            .maybe_fix(finding.fix),
        )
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
    if !attributes.is_null() {
        case.suspect_if_found(EINVAL, || {
            Some(cause!(Event "process.thread_attributes_invalid", "attr holds a setting that is not valid"))
        });
        case.suspect_if_found(EPERM, || {
            Some(cause!(Event "process.thread_policy_denied",
                "attr asks for a scheduling policy that needs CAP_SYS_NICE"))
        });
    }
    task(case)
}

pub fn clone(case: &Case, function: Arg, stack: Arg, flags: Arg) -> Check {
    argument::not_null(case, function)?;
    argument::not_null(case, stack)?;
    for (flag, needed) in [(CLONE_THREAD, CLONE_SIGHAND), (CLONE_SIGHAND, CLONE_VM)] {
        case.fail_if(flags.has(flag) && !flags.has(needed), EINVAL, || {
            cause!(InvalidArgument "process.clone_flag_missing",
                "{argument} has {flag}, which needs {needed}",
                argument = flags.name, flag = names::CLONE.spell(flag),
                needed = names::CLONE.spell(needed))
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
