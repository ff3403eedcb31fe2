//! Starting, signalling, waiting for and adjusting processes.

use super::prelude::*;
use crate::diagnose::process::{control, identity, namespace, schedule, signal, start, wait};
use crate::diagnose::program::{execute, search, shell, spawn};
use crate::diagnose::stream;

const STATUS_OUT: Kind = pointer("int *");
const WAIT_OPTIONS: Kind = flags(&names::WAIT);
const USAGE: Kind = pointer("struct rusage *");
const WHICH: Kind = named(&names::PRIORITY_TARGET);
const RESOURCE: Kind = named(&names::RESOURCE);
const CLONE_FLAGS: Kind = flags(&names::CLONE);
const ACTIONS: Kind = pointer("const posix_spawn_file_actions_t *").or("NULL");
const ATTRIBUTES: Kind = pointer("const posix_spawnattr_t *").or("NULL");

calls! {
    /// run a program
    execve(pathname: PATH, argv: ARGV, envp: ENVP) -> STATUS
        [E2BIG EAGAIN EINVAL EISDIR ELIBBAD EMFILE ENFILE ENOEXEC EPERM ETXTBSY]
        |case| search::as_given(case, pathname, argv, Some(envp));

    /// run a program in this environment
    execv(pathname: PATH, argv: ARGV) -> STATUS [E2BIG EAGAIN ELIBBAD ENOEXEC EPERM ETXTBSY]
        |case| search::as_given(case, pathname, argv, None);

    /// run a program relative to a directory
    execveat(fildes: DIR_FD, pathname: PATH, argv: ARGV, envp: ENVP, flags: LOOKUP_FLAGS) -> STATUS
        [E2BIG EAGAIN EINVAL ELIBBAD ENOEXEC EPERM ETXTBSY]
        |case| execute::execute_at(case, fildes, pathname, argv, envp, flags);

    /// find a program and run it
    execvp(pathname: PATH, argv: ARGV) -> STATUS [E2BIG EAGAIN ELIBBAD ENOEXEC EPERM ETXTBSY]
        |case| search::on_path(case, pathname, argv, None);

    /// find a program and run it
    execlp(pathname: PATH, arg: ARG_LIST) -> STATUS [E2BIG EAGAIN ELIBBAD ENOEXEC EPERM ETXTBSY]
        |case| search::on_path(case, pathname, arg, None);

    /// start a program
    posix_spawn(pid: pointer("pid_t *"), pathname: PATH, file_actions: ACTIONS, attrp: ATTRIBUTES, argv: ARGV,
        envp: ENVP) -> ERROR_CODE
        [E2BIG EAGAIN EBADF EINVAL ENOEXEC ENOSYS EPERM ETXTBSY]
        |case| spawn::spawn(case, pathname, search::as_given);

    /// find a program and start it
    posix_spawnp(pid: pointer("pid_t *"), pathname: PATH, file_actions: ACTIONS, attrp: ATTRIBUTES,
        argv: ARGV, envp: ENVP) -> ERROR_CODE
        [E2BIG EAGAIN EBADF EINVAL ENOEXEC ENOSYS EPERM ETXTBSY]
        |case| spawn::spawn(case, pathname, search::on_path);

    /// run a shell command
    system(command: TEXT) -> NUMBER [E2BIG EACCES EAGAIN ECHILD EINTR ENOENT ENOMEM]
        |case| shell::shell(case, command).and_then(|()| wait::reaped_by_kernel(case));

    /// run a shell command through a pipe
    popen(command: TEXT, flags: TEXT.or("r")) -> POINTER("FILE *")
        [E2BIG EACCES EAGAIN EINVAL EMFILE ENFILE ENOENT ENOMEM]
        |case| shell::popen(case, command, flags);

    /// close a pipe and wait for its command
    pclose(fp: STREAM.or("stdout")) -> NUMBER [EINTR EPIPE ECHILD]
        |case| {
            wait::command(case)?;
            if case.is(ECHILD) { Ok(()) } else { stream::fclose(case, fp) }
        };

    /// make a process
    fork() -> NUMBER [EAGAIN ENOMEM ENOSYS] |case| start::task(case);

    /// make a process that borrows this one's memory
    vfork() -> NUMBER("pid_t") [EAGAIN ENOMEM] |case| start::task(case);

    /// make a process or a thread
    clone(r#fn: pointer("int (*{})(void *)"), stack: pointer("void *"), flags: CLONE_FLAGS,
        arg: ADDRESS) -> NUMBER
        [EACCES EAGAIN EBUSY EEXIST EINVAL ENOMEM ENOSPC EOPNOTSUPP EPERM EUSERS]
        |case| start::clone(case, r#fn, stack, flags);

    /// make a thread
    pthread_create(thread: pointer("pthread_t *"), attr: pointer("const pthread_attr_t *").or("NULL"),
        start_routine: pointer("void *(*{})(void *)"), arg: ADDRESS) -> ERROR_CODE
        [EAGAIN EINVAL EPERM]
        |case| start::thread(case, attr);

    /// wait for a child
    wait(status: STATUS_OUT) -> NUMBER [ECHILD EINTR]
        |case| wait::any(case, status, None);

    /// wait for a child, with its usage
    wait3(status: STATUS_OUT, options: WAIT_OPTIONS, rusage: USAGE) -> NUMBER [ECHILD EINTR EINVAL]
        |case| wait::any(case, status, Some(options));

    /// wait for a given child
    waitpid(pid: WAITED_FOR, status: STATUS_OUT, options: WAIT_OPTIONS) -> NUMBER
        [EAGAIN ECHILD EINTR EINVAL ESRCH]
        |case| wait::given(case, pid, status, options);

    /// wait for a given child, with its usage
    wait4(pid: WAITED_FOR, status: STATUS_OUT, options: WAIT_OPTIONS, rusage: USAGE) -> NUMBER
        [ECHILD EINTR EINVAL ESRCH]
        |case| wait::given(case, pid, status, options);

    /// wait for a child to change state
    waitid(idtype: named(&names::ID_TYPE), id: INT.or("0"), infop: pointer("void *"),
        options: WAIT_OPTIONS.or("WEXITED")) -> STATUS
        [EAGAIN ECHILD EINTR EINVAL ESRCH]
        |case| wait::by_id(case, idtype, id, infop, options);

    /// send a signal
    kill(pid: PID, sig: SIGNAL.or("SIGTERM")) -> STATUS [EINVAL EPERM ESRCH]
        |case| signal::kill(case, pid, sig);

    /// send a signal to this thread
    raise(sig: SIGNAL) -> NONZERO [EINVAL EAGAIN]
        |case| signal::raise(case, sig);

    /// set how a signal is handled
    sigaction(sig: SIGNAL, act: pointer("const struct sigaction *"),
        oldact: pointer("struct sigaction *")) -> STATUS
        [EINVAL]
        |case| signal::action(case, sig, act, oldact);

    /// get a descriptor for a process
    pidfd_open(pid: PID, flags: UNSIGNED.or("0")) -> NUMBER
        [EINVAL EMFILE ENFILE ENOENT ENOMEM ESRCH ENODEV]
        |case| signal::pidfd_open(case, pid, flags);

    /// trace a process
    ptrace(request: named(&names::PTRACE), pid: PID, addr: ADDRESS, data: TRACE_DATA) -> SETTING
        [EFAULT EINVAL EPERM ESRCH EIO EBUSY]
        |case| control::ptrace(case, request, pid, addr);

    /// change a setting of this process
    prctl(option: named(&names::PRCTL), arg2: WORD, arg3: WORD, arg4: WORD, arg5: WORD) -> NUMBER
        [EACCES EBADF EBUSY EFAULT EINVAL ENODEV EOPNOTSUPP EPERM ERANGE ENXIO]
        |case| control::prctl(case, option, arg2, arg3);

    /// leave shared state or namespaces
    unshare(flags: CLONE_FLAGS) -> STATUS
        [EINVAL ENOMEM ENOSPC EPERM EUSERS]
        |case| namespace::unshare(case, flags);

    /// join a namespace
    setns(fildes: FD, nstype: CLONE_FLAGS) -> STATUS [EINVAL ENOMEM EPERM ESRCH]
        |case| namespace::join(case, fildes, nstype);

    /// get a process's group
    getpgid(pid: PID) -> NUMBER("pid_t") [ESRCH]
        |case| signal::target(case, pid.int()).map(drop);

    /// get this process's group
    getpgrp(pid: PID) -> NUMBER("pid_t") [ESRCH]
        |case| signal::target(case, pid.int()).map(drop);

    /// set a process's group
    setpgid(pid: PID, pgid: PID) -> STATUS [EACCES EINVAL EPERM ESRCH]
        |case| signal::set_group(case, pid, pgid);

    /// set a process's group
    setpgrp(pid: PID, pgid: PID) -> STATUS [EACCES EINVAL EPERM ESRCH]
        |case| signal::set_group(case, pid, pgid);

    /// start a session
    setsid() -> NUMBER("pid_t") [EPERM] |case| signal::new_session(case);

    /// set the user
    setuid(uid: USER.c("int")) -> STATUS [EAGAIN EINVAL EPERM]
        |case| identity::set_one(case, &identity::USERS, uid);

    /// set the real and effective user
    setreuid(ruid: USER, euid: USER) -> STATUS [EAGAIN EINVAL EPERM]
        |case| identity::set_two(case, &identity::USERS, ruid, euid);

    /// set the real, effective and saved user
    setresuid(ruid: USER, euid: USER, suid: USER) -> STATUS [EAGAIN EINVAL EPERM]
        |case| identity::set_three(case, &identity::USERS, [ruid, euid, suid]);

    /// set the group
    setgid(gid: GROUP) -> STATUS [EINVAL EPERM] |case| identity::set_one(case, &identity::GROUPS, gid);

    /// set the real and effective group
    setregid(rgid: GROUP, egid: GROUP) -> STATUS [EAGAIN EINVAL EPERM]
        |case| identity::set_two(case, &identity::GROUPS, rgid, egid);

    /// set the real, effective and saved group
    setresgid(rgid: GROUP, egid: GROUP, sgid: GROUP) -> STATUS [EAGAIN EINVAL EPERM]
        |case| identity::set_three(case, &identity::GROUPS, [rgid, egid, sgid]);

    /// get the real, effective and saved user
    getresuid(ruid: pointer("uid_t *"), euid: pointer("uid_t *"), suid: pointer("uid_t *")) -> STATUS []
        |case| [ruid, euid, suid].into_iter().try_for_each(|id| argument::output::<uid_t>(case, id));

    /// get the real, effective and saved group
    getresgid(rgid: pointer("gid_t *"), egid: pointer("gid_t *"), sgid: pointer("gid_t *")) -> STATUS []
        |case| [rgid, egid, sgid].into_iter().try_for_each(|id| argument::output::<gid_t>(case, id));

    /// get the supplementary groups
    getgroups(data_size: INT, data: pointer("gid_t *")) -> NUMBER [EINVAL]
        |case| identity::get_groups(case, data_size, data);

    /// set the supplementary groups
    setgroups(data_size: SIZE, data: pointer("const gid_t *")) -> STATUS [EINVAL ENOMEM EPERM]
        |case| identity::set_groups(case, data_size, data);

    /// get a resource limit
    getrlimit(resource: RESOURCE, rlim: pointer("struct rlimit *")) -> STATUS [EINVAL]
        |case| {
            argument::known(case, resource, &names::RESOURCE)?;
            argument::output::<rlimit>(case, rlim)
        };

    /// set a resource limit
    setrlimit(resource: RESOURCE, rlim: RLIMIT) -> STATUS [EFAULT EINVAL EPERM ESRCH]
        |case| schedule::set_limit(case, 0, resource, rlim);

    /// get or set a process's resource limit
    prlimit(pid: PID, resource: RESOURCE, new_limit: RLIMIT, old_limit: pointer("struct rlimit *")) -> STATUS
        [EINVAL EPERM ESRCH]
        |case| {
            schedule::set_limit(case, pid.int(), resource, new_limit)?;
            argument::optional_output::<rlimit>(case, old_limit)
        };

    /// get the resources used
    getrusage(who: named(&names::USAGE_TARGET), usage: USAGE) -> STATUS [EFAULT EINVAL]
        |case| {
            argument::known(case, who, &names::USAGE_TARGET)?;
            argument::output::<rusage>(case, usage)
        };

    /// change this process's nice value
    nice(inc: INT) -> SETTING("int") [EPERM] |case| schedule::nice(case, inc);

    /// get a nice value
    getpriority(which: WHICH, who: PRIORITY_OWNER) -> SETTING("int") [EINVAL ESRCH]
        |case| schedule::priority(case, which, who, None);

    /// set a nice value
    setpriority(which: WHICH, who: PRIORITY_OWNER, prio: INT.or("0")) -> STATUS [EACCES EINVAL EPERM ESRCH]
        |case| schedule::priority(case, which, who, Some(prio));

    /// set the processors that a process may use
    sched_setaffinity(pid: PID, cpusetsize: SIZE, mask: pointer("const void *")) -> STATUS
        [EINVAL EPERM ESRCH]
        |case| schedule::affinity(case, pid, cpusetsize, mask);

    /// set a scheduling policy
    sched_setscheduler(pid: PID, policy: named(&names::POLICY), param: SCHED_PARAM.or("{0}")) -> STATUS
        [EINVAL EPERM ESRCH]
        |case| schedule::policy(case, pid, policy, param);
}
