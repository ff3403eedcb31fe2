//! Making processes and threads.

use super::{execute, namespace};
use crate::diagnose::memory;
use crate::diagnose::prelude::*;
use crate::probe::processes;

/// The cause, if `more` tasks would put the user over RLIMIT_NPROC.
pub fn over_process_limit(case: &Case, more: u64) -> Option<Cause> {
    let (limit, who) = (case.view.limit(limits::PROCESSES)?, case.credentials());
    let is_exempt = (who.user.real == 0 || who.has(CAP_SYS_RESOURCE) || who.has(CAP_SYS_ADMIN))
        && !case.view.is_in_user_namespace();
    (!is_exempt).then_some(())?;
    let tasks_of = |pid| {
        processes::status(pid)
            .filter(|status| status.number("Uid") == Some(who.user.real))?
            .number::<u64>("Threads")
    };
    let tasks: u64 = case.view.pids().filter_map(tasks_of).sum();
    let user = case.view.user(who.user.real);
    case.suspect(EAGAIN, || {
        let usage =
            format!("user {user} has more processes and threads than the {tasks} that can be seen from here");
        (limit < 4096 || case.view.ran_out_of_time()).then(|| limit::reached(limits::PROCESSES, limit, usage))
    });
    let usage = format!("user {user} already has {}, counting threads", Count(tasks, "process"));
    (tasks + more > limit).then(|| limit::reached(limits::PROCESSES, limit, usage))
}

/// The call makes a process or a thread.
pub fn task(case: &Case) -> Check {
    case.given(EAGAIN, || {
        let group = case.view.full_cgroup()?;
        Some(limit::named(
            "its pids.max (TasksMax in systemd)",
            group.limit,
            format!("the cgroup {} has as many processes and threads as it may", group.path),
        ))
    })?;
    case.given(EAGAIN, || over_process_limit(case, 1))?;
    case.given(EAGAIN, || {
        let tasks: i64 = procfs::text("/proc/loadavg")?.split(' ').nth(3)?.split_once('/')?.1.parse().ok()?;
        let (setting, most) = ["kernel.threads-max", "kernel.pid_max"]
            .into_iter()
            .filter_map(|name| Some((name, procfs::sysctl(name)?)))
            .min_by_key(|(_, most)| *most)?;
        (tasks + 300 >= most).then(|| {
            limit::named(setting, most as u64, format!("the system has {tasks} processes and threads"))
        })
    })?;
    case.suspect(ENOMEM, || {
        namespace::has_new_pid_namespace(case).then(|| {
            wrong_state("the first process of the new PID namespace has exited, so no other can start in it")
        })
    });
    case.suspect(ENOMEM, || memory::overcommit(case.view.status()?.number::<u64>("VmData")? * 1024));
    Ok(())
}

pub fn thread(case: &Case, attributes: Arg) -> Check {
    let asked = attributes
        .pointee::<[usize; 5]>()
        .map(|words| words[4] as u64)
        .filter(|&size| size != 0 && cfg!(target_env = "gnu"));
    let stack = asked.or(case.view.limit(limits::STACK)).unwrap_or(2 << 20);
    // glibc reports a stack that it cannot map as EAGAIN too.
    case.given(EAGAIN, || {
        let finding = case.obstacle(|case| memory::room(case, stack, true))?;
        Some(exhausted(format!("there is no room for the thread's stack: {}", finding.cause)))
    })?;
    case.suspect(EAGAIN, || memory::has_locks(case).then(|| memory::locked_in_advance(case, stack))?);
    case.given(EINVAL, || {
        namespace::has_new_pid_namespace(case)
            .then(|| wrong_state("after unshare or setns of a PID namespace, a process cannot make threads"))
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

/// The call has /bin/sh run the command.
pub fn shell(case: &Case, command: Arg) -> Check {
    task(case)?;
    let words = [case.view.stage_string(b"sh"), case.view.stage_string(b"-c"), command.word, 0];
    let argv =
        command.part("argv", case.view.stage(words.map(|word| (word as usize).to_ne_bytes()).concat()));
    execute::execute(case, At::text(command, b"/bin/sh"), argv.arg(), None)
}

pub fn popen(case: &Case, command: Arg, mode: Arg) -> Check {
    let text = argument::string(case, mode)?;
    let is_valid =
        text.contains(&b'r') != text.contains(&b'w') && text.iter().all(|letter| b"rwe".contains(letter));
    case.fail_if(!is_valid, EINVAL, || {
        invalid(
            mode,
            format!(
                "is {}, and must be \"r\" or \"w\", with an optional e: a pipe runs one way",
                Name::from(text)
            ),
        )
    })?;
    limit::descriptors_from(case, 0, 2)?;
    // Some releases of glibc report every failure to start the shell as ENOMEM.
    case.given(ENOMEM, || case.as_if(EAGAIN, task).or_else(|| case.obstacle(|case| shell(case, command))))?;
    shell(case, command)
}
