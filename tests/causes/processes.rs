use crate::scene::*;
use crate::support::*;

cases! {
    fn waiting() {
        fails!(wait(0), ECHILD, "because this process has no children, or has waited for them all already");
        fails!(waitpid(1, 0, 0), ECHILD, "because process 1 … is not a child of this process");
        fails!(waitpid(4000, 0, 0), ECHILD,
            "because there is no process 4000; if it was a child, it has been waited for already");
        let child = idle("worker");
        fails!(waitpid(-4000, 0, 0), ECHILD, "because no child of this process is in process group 4000");
        fails!(waitpid(child, 0, WEXITED), EINVAL,
            "because options includes WEXITED, which this call does not take");
        fails!(waitid(P_PID, child, buffer(), WNOHANG), EINVAL,
            "because options has none of WEXITED, WSTOPPED and WCONTINUED, so there is nothing to wait for");
        fails!(waitid(9, 0, buffer(), WEXITED), EINVAL,
            "because idtype is 9, which is not P_ALL, P_PID, P_PGID or P_PIDFD");
        fails!(waitid(P_PIDFD, ok!(pidfd_open(child, O_NONBLOCK)), buffer(), WEXITED), EAGAIN,
            "because descriptor … is non-blocking and the process had not exited");
        fails!(waitid(P_PIDFD, reading("."), buffer(), WEXITED), EBADF,
            "because descriptor … is a directory, not a pidfd");
    }

    fn signals_and_groups() {
        let child = idle("worker");
        fails!(kill(4000, SIGTERM), ESRCH, "because there is no process 4000");
        fails!(kill(-child, 0), ESRCH,
            "because there is no process group …; process … exists, but leads no group");
        fails!(kill(child, 99), EINVAL, "because the signal number is 99, above the maximum of 64");
        fails!(sigaction(SIGKILL, buffer(), 0), EINVAL, "because SIGKILL cannot be caught or ignored");
        fails!(sigaction(32, buffer(), 0), EINVAL,
            "because the C library keeps signal 32 for its threads; count real-time signals from SIGRTMIN");
        fails!(sigaction(0, buffer(), 0), EINVAL,
            "because the signal number is 0, outside the range 1 to 64");
        fails!(pidfd_open(0, 0), EINVAL, "because pid is 0, and must be at least 1");
        fails!(pidfd_open(4000, 0), ESRCH, "because there is no process 4000");
        fails!(getpgid(4000), ESRCH, "because there is no process 4000");
        fails!(setpgid(1, 1), ESRCH, "because process 1 … is neither this process nor a child of it");
        fails!(setpgid(0, 4000), EPERM, "because there is no process group 4000 in this session");
        fails!(setpgid(0, -1), EINVAL, "because pgid is -1, and must not be negative");
        let sleeper = std::process::Command::new("sleep").arg("60").spawn().map(|child| child.id()).unwrap();
        fails!(setpgid(sleeper, 0), EACCES,
            "because the child, process … \"sleep\", has already called exec; have the child call setpgid \
             too, before exec");
        ok!(setsid());
        fails!(setsid(), EPERM,
            "because this process is already the leader of a session; fork, and call setsid in the child");
        fails!(setpgid(0, 0), EPERM, "because this process is a session leader, and cannot change its group");
        fails!(setpgid(child, 0), EPERM, r#"because process … "worker" is in another session"#);
        become_user(NOBODY);
        fails!(kill(child, SIGTERM), EPERM,
            "because process … \"worker\" belongs to user 0 \"root\", so signalling it needs CAP_KILL, \
             which this process (user 65534 …) lacks");
    }

    fn identity() {
        ok!(setgroups(3, to([1, 2, 3])));
        fails!(getgroups(1, buffer()), EINVAL, "because data_size is 1, and this process has 3 groups");
        fails!(setgroups(70000, buffer()), EINVAL,
            "because there are 70000 groups, and NGROUPS_MAX is 65536");
        fails!(setuid(-1), EINVAL, "because uid is -1, which is no user");
        ok!(seteuid(NOBODY));
        fails!(setuid(1), EPERM,
            "because changing to user 1 \"daemon\" needs CAP_SETUID, which this process (user 65534 …) \
             lacks; return to root with seteuid(0) first");
        ok!(seteuid(0));
        become_user(NOBODY);
        fails!(setuid(0), EPERM,
            r#"because changing to user 0 "root" needs CAP_SETUID, which this process (user 65534 …) lacks"#);
        fails!(setresgid(-1, 0, -1), EPERM,
            "because changing to group 0 \"root\" needs CAP_SETGID, which this process (user 65534 …) \
             lacks");
        fails!(setreuid(0, -1), EPERM,
            r#"because changing to user 0 "root" needs CAP_SETUID, which this process (user 65534 …) lacks"#);
        fails!(setgroups(0, 0), EPERM,
            "because setting the supplementary groups needs CAP_SETGID, which this process (user 65534 …) \
             lacks");
    }

    fn identity_in_a_user_namespace() {
        let outsider = idle("outsider");
        enter_user_namespace();
        fails!(setuid(1000), EINVAL,
            "because user id 1000 is not mapped in this user namespace, which maps only 0");
        fails!(setgid(5), EINVAL,
            "because group id 5 is not mapped in this user namespace, which maps only 0");
        fails!(setgroups(0, 0), EPERM,
            r#"because this user namespace forbids setgroups: /proc/self/setgroups says "deny""#);
        fails!(ptrace(PTRACE_SEIZE, outsider, 0, 0), EPERM,
            "probably because process … \"outsider\" is outside this user namespace, where this process \
             may not trace");
        fails!(setns(reading("/proc/self/ns/net"), 0), EPERM,
            "probably because joining this namespace needs CAP_SYS_ADMIN outside this user namespace, and \
             this process has it only inside");
        fails!(sethostname("box", 3), EPERM,
            "because setting the host name needs CAP_SYS_ADMIN outside this user namespace, and this \
             process has it only inside");
        set_own("user.max_net_namespaces", "0");
        fails!(unshare(CLONE_NEWNET), ENOSPC,
            "because user.max_net_namespaces is 0, which switches such namespaces off");
    }

    fn limits_and_priorities() {
        let roots = idle("daemon");
        fails!(setrlimit(RLIMIT_NOFILE, to([200u64, 100])), EINVAL,
            "because rlim has a soft limit (200) above its hard limit (100)");
        fails!(setrlimit(RLIMIT_NOFILE, to([u64::MAX; 2])), EPERM,
            "because the hard limit asked for is unlimited, and fs.nr_open, which binds root too, is …");
        fails!(getrlimit(99, buffer()), EINVAL,
            "because resource is 99, which is not a value that Linux defines");
        fails!(getrusage(5, buffer()), EINVAL,
            "because who is 5, which is not RUSAGE_SELF, RUSAGE_CHILDREN or RUSAGE_THREAD");
        fails!(getpriority(7, 0), EINVAL,
            "because which is 7, which is not PRIO_PROCESS, PRIO_PGRP or PRIO_USER");
        fails!(getpriority(PRIO_USER, 54328), ESRCH, "because user 54328 has no processes");
        fails!(sched_setaffinity(0, 128, buffer()), EINVAL, "because mask is empty: it names no CPU");
        fails!(sched_setaffinity(0, 128, to([0u64, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1])), EINVAL,
            "because mask names only CPU 960, and the CPUs that are online are …");
        fails!(sched_setscheduler(0, SCHED_FIFO, to(0)), EINVAL,
            "because the priority for SCHED_FIFO is 0, outside the range 1 to 99");
        fails!(sched_setscheduler(0, SCHED_OTHER, to(5)), EINVAL,
            "because param has priority 5, and SCHED_OTHER takes only 0");
        fails!(sched_setscheduler(0, 42, to(0)), EINVAL,
            "because policy is 42, which is not SCHED_OTHER, SCHED_FIFO, SCHED_RR, SCHED_BATCH, SCHED_IDLE \
             or SCHED_DEADLINE");
        for resource in [RLIMIT_CORE, RLIMIT_NICE, RLIMIT_RTPRIO] {
            set_limit(resource, 0);
        }
        ok!(setpriority(PRIO_PROCESS, 0, 5));
        become_user(NOBODY);
        fails!(setrlimit(RLIMIT_CORE, to([u64::MAX; 2])), EPERM,
            "because raising the hard limit of RLIMIT_CORE from 0 to unlimited needs CAP_SYS_RESOURCE, \
             which this process (user 65534 …) lacks");
        fails!(prlimit(roots, RLIMIT_CORE, 0, buffer()), EPERM,
            "because process … \"daemon\" belongs to user 0 \"root\", so reading or setting its limits \
             needs CAP_SYS_RESOURCE, which this process (user 65534 …) lacks");
        fails!(nice(-1), EPERM,
            "because with RLIMIT_NICE at 0, lowering the nice value from 5 to 4 needs CAP_SYS_NICE, which \
             this process (user 65534 …) lacks");
        fails!(setpriority(PRIO_PROCESS, 0, 0), EACCES,
            "because with RLIMIT_NICE at 0, lowering the nice value from 5 to 0 needs CAP_SYS_NICE, which \
             this process (user 65534 …) lacks");
        fails!(setpriority(PRIO_PROCESS, roots, 19), EPERM,
            "because process … \"daemon\" belongs to user 0 \"root\", so changing its priority needs \
             CAP_SYS_NICE, which this process (user 65534 …) lacks");
        fails!(sched_setaffinity(roots, 8, to(1u64)), EPERM,
            "because process … \"daemon\" belongs to user 0 \"root\", so choosing its processors needs \
             CAP_SYS_NICE, which this process (user 65534 …) lacks");
        fails!(sched_setscheduler(0, SCHED_RR, to(10)), EPERM,
            "because with RLIMIT_RTPRIO (ulimit -r) at 0, real-time priority 10 needs CAP_SYS_NICE, which \
             this process (user 65534 …) lacks");
        ok!(sched_setscheduler(0, SCHED_IDLE, to(0)));
        fails!(sched_setscheduler(0, SCHED_OTHER, to(0)), EPERM,
            "because with RLIMIT_NICE at 0, leaving SCHED_IDLE needs CAP_SYS_NICE, which this process \
             (user 65534 …) lacks");
    }

    fn tracing() {
        let (target, watched) = (idle("target"), idle("watched"));
        other_process("gdb", || _ = ok!(ptrace(PTRACE_SEIZE, watched, 0, 0)));
        fails!(ptrace(PTRACE_ATTACH, watched, 0, 0), EPERM,
            r#"because process … "gdb" is already tracing process … "watched""#);
        fails!(ptrace(PTRACE_ATTACH, ok!(getpid()), 0, 0), EPERM, "because a process cannot trace itself, or any of its own threads");
        fails!(ptrace(PTRACE_CONT, target, 0, 0), ESRCH,
            r#"because process … "target" is not traced by this process; attach to it first"#);
        fails!(ptrace(PTRACE_SEIZE, target, 0, 1 << 30), EIO,
            "because data includes 0x40000000, which is no PTRACE_O_ option");
        ok!(ptrace(PTRACE_SEIZE, target, 0, 0));
        fails!(ptrace(PTRACE_CONT, target, 0, 0), ESRCH,
            r#"because process … "target" is traced, but is not stopped; wait for it to stop first"#);
        ok!(ptrace(PTRACE_INTERRUPT, target, 0, 0));
        ok!(waitpid(target, 0, 0));
        fails!(ptrace(PTRACE_PEEKDATA, target, 8, 0), EIO,
            r#"because addr is not memory that process … "target" has mapped"#);
        fails!(ptrace(PTRACE_CONT, target, 0, 99), EIO, "because data is 99, which is not a signal number");
        become_user(NOBODY);
        fails!(ptrace(PTRACE_ATTACH, 1, 0, 0), EPERM,
            "because process 1 … belongs to user 0 \"root\", so tracing it needs CAP_SYS_PTRACE, which \
             this process (user 65534 …) lacks");
    }

    fn more_capable_processes() {
        let daemon = idle("daemon");
        ok!(capset(to([0x2008_0522, 0]), buffer()));
        fails!(ptrace(PTRACE_SEIZE, daemon, 0, 0), EPERM,
            "because process … \"daemon\" has capabilities that this process does not, so tracing it needs \
             CAP_SYS_PTRACE, which this process lacks although it runs as root");
        fails!(setpriority(PRIO_PROCESS, daemon, 19), EPERM,
            "because process … \"daemon\" has capabilities that this process does not, so changing its \
             priority needs CAP_SYS_NICE, which this process lacks although it runs as root");
    }

    fn settings_of_a_process() {
        fails!(prctl(9999, 0, 0, 0, 0), EINVAL,
            "probably because option 9999 is not known to this kernel, or does not take these arguments");
        fails!(prctl(PR_SET_DUMPABLE, 2, 0, 0, 0), EINVAL,
            "because the value for PR_SET_DUMPABLE is 2, above the maximum of 1");
        fails!(prctl(PR_SET_NO_NEW_PRIVS, 0, 0, 0, 0), EINVAL,
            "because arg2 must be 1: no_new_privs can be set, but never cleared");
        fails!(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 7, 0), EINVAL,
            "because arg4 must be 0, as must every argument that PR_SET_NO_NEW_PRIVS does not use");
        fails!(prctl(PR_SET_PDEATHSIG, 99, 0, 0, 0), EINVAL,
            "because the signal number is 99, above the maximum of 64");
        fails!(prctl(PR_SET_NAME, 0, 0, 0, 0), EFAULT, "because arg2 is a null pointer");
        become_user(NOBODY);
        fails!(prctl(PR_CAPBSET_DROP, 1, 0, 0, 0), EPERM,
            "because changing the bounding set needs CAP_SETPCAP, which this process (user 65534 …) lacks");
        fails!(prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, 10, 0, 0), EPERM,
            "because CAP_NET_BIND_SERVICE is not in this process's permitted set, as an ambient capability \
             must be");
        fails!(prctl(PR_SET_SECCOMP, 2, to([1, buffer()]), 0, 0), EACCES,
            "because without no_new_privs, installing a seccomp filter needs CAP_SYS_ADMIN, which this \
             process (user 65534 …) lacks; set PR_SET_NO_NEW_PRIVS first");
    }

    fn without_proc() {
        let child = idle("worker");
        sh("ip link set lo up; umount -l /proc; mount -t tmpfs none /proc");
        listening(unix(SOCK_STREAM), "live");
        fails!(kill(4000, 0), ESRCH, "probably because there is no process 4000");
        fails!(bind(unix(SOCK_STREAM), local("live"), 110), EADDRINUSE,
            r#"because the socket file "live" already exists; no listener can be seen from here…"#);
        fails!(connect(tcp(), inet("127.0.0.1:81"), 16), ECONNREFUSED,
            "probably because nothing is listening on 127.0.0.1:81");
        fails!(mount("none", ".", "tmfs", 0, 0), ENODEV,
            r#"probably because this kernel has no file system type "tmfs", and could load no module for it"#);
        fails!(execv("/proc/self/exe", ["x"]), ENOENT,
            "because there is no \"self\" directory in the directory \"/proc\"; the proc file system is \
             not mounted there");
        become_user(NOBODY);
        fails!(kill(child, 0), EPERM,
            "but the cause cannot be seen: /proc does not show the processes of this PID namespace");
    }

    fn the_files_of_another_process() {
        let (daemon, dead) = (idle("daemon"), idle("dead"));
        ok!(kill(dead, SIGKILL));
        ok!(waitid(P_PID, dead, buffer(), WEXITED | WNOWAIT));
        let zombie = r#"because process … "dead" has exited, and is a zombie until it is waited for"#;
        fails!(readlink(format!("/proc/{dead}/exe"), buffer(), 99), ENOENT, "{zombie}");
        fails!(open(format!("/proc/{dead}/exe"), O_RDONLY), ENOENT, "{zombie}");
        let status = in_child(|| {
            become_user(NOBODY);
            fails!(open(format!("/proc/{daemon}/maps"), O_RDONLY), EACCES,
                r#"because process … "daemon" belongs to user 0 "root", so looking into its memory needs CAP_SYS_PTRACE…"#);
        });
        assert_eq!(status, 0);
        sh("mount -o remount,hidepid=2 /proc");
        become_user(NOBODY);
        fails!(kill(daemon, SIGTERM), EPERM, "probably because process {daemon}, which /proc hides, belongs to another user…");
    }

    fn a_capability_that_is_only_permitted() {
        sh("touch theirs; chown 1000 theirs");
        ok!(seteuid(NOBODY));
        fails!(setgroups(0, 0), EPERM, "because …CAP_SETGID…; it is permitted but not in effect, as after seteuid");
        ok!(seteuid(0));
        ok!(capset(to([0x2008_0522u32, 0]), to([0u32; 6])));
        fails!(chmod("theirs", 0), EPERM, "because only the owner …; root is not exempt here, because this process lacks CAP_FOWNER");
    }

    fn a_sandbox_that_cannot_be_seen() {
        const READ_FILE: u64 = 4;
        sh("touch file");
        ok!(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0));
        ok!(syscall(SYS_landlock_restrict_self, ok!(syscall(SYS_landlock_create_ruleset, to(READ_FILE), 8, 0)), 0));
        fails!(open("file", O_RDONLY), EACCES, "probably because a sandbox such as Landlock or AppArmor refuses it: this process may not even read its own status in /proc");
    }

    fn children_that_the_options_leave_out() {
        let child = idle("child");
        fails!(waitpid(child, 0, __WCLONE), ECHILD, "because process {child} is an ordinary child, which __WCLONE leaves out");
        ok!(kill(child, SIGKILL));
        ok!(waitid(P_PID, child, buffer(), WEXITED | WNOWAIT));
        fails!(waitid(P_ALL, 0, buffer(), WSTOPPED), ECHILD, "because process {child} has exited, and the options lack WEXITED");
    }

    fn settings_that_cannot_be_taken_back() {
        let (tell, told) = std::sync::mpsc::channel();
        let other = other_process("other", || {
            ok!(setresgid(7, 7, 7));
            ok!(setresuid(NOBODY, NOBODY, NOBODY));
        });
        std::thread::spawn(move || tell.send(ok!(gettid())).map(|()| std::thread::sleep(std::time::Duration::MAX)));
        fails!(ptrace(PTRACE_ATTACH, told.recv().unwrap(), 0, 0), EPERM, "because a process cannot trace itself, or any of its own threads");
        ok!(prctl(PR_SET_SECUREBITS, SECBIT_KEEP_CAPS_LOCKED));
        if sh("grep Seccomp: /proc/self/status").ends_with('0') {
            fails!(prctl(PR_SET_KEEPCAPS, 1), EPERM, "because the secure bit SECBIT_KEEP_CAPS_LOCKED is set…");
        }
        become_user(NOBODY);
        fails!(prlimit(other, RLIMIT_CORE, 0, buffer()), EPERM, "because process … runs with group 7…needs CAP_SYS_RESOURCE…");
    }

    fn others_that_cannot_be_reached() {
        let file = updating("file");
        let other = other_process("service", || {
            ok!(setpgid(0, 0));
            ok!(flock(reading("file"), LOCK_EX));
        });
        become_user(NOBODY);
        fails!(flock(file, LOCK_EX | LOCK_NB), EAGAIN, r#"…holds a write lock on "/mnt/file"; process {other} "service" took it"#);
        fails!(kill(-other, SIGTERM), EPERM, "…needs CAP_KILL…; it is in the process group {other}");
        ok!(kill(other, SIGCONT));
        assert!(!pretend("kill", EPERM, &[&other, &SIGCONT]).to_string().contains("CAP_KILL"));
    }

    fn children_that_are_not_kept() {
        let mut action = [0; 38];
        action[34] = SA_NOCLDWAIT;
        ok!(sigaction(SIGCHLD, to(action), 0));
        fails!(wait(0), ECHILD, "because the action for SIGCHLD has SA_NOCLDWAIT, so the kernel reaps…");
    }
}
