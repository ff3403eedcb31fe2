//! Signals, process groups and sessions.

use crate::scene::*;
use crate::support::*;

cases! {
    fn not_found() {
        fails!(kill(4000, SIGTERM), ESRCH, "because there is no process 4000");
        fails!(pidfd_open(4000, 0), ESRCH, "because there is no process 4000");
        fails!(getpgid(4000), ESRCH, "because there is no process 4000");
    }

    fn group_not_found() {
        let child = idle("worker");
        fails!(kill(-child, 0), ESRCH,
            "because there is no process group …; process … exists, but leads no group");
    }

    fn none_to_signal() {
        fails!(kill(-1, 0), ESRCH, "because there is no other process to signal");
    }

    fn signal_out_of_range() {
        let child = idle("worker");
        fails!(kill(child, 99), EINVAL, "because the signal number is 99, above the maximum of 64");
        fails!(sigaction(0, buffer(), 0), EINVAL,
            "because the signal number is 0, outside the range 1 to 64");
    }

    fn signal_not_catchable() {
        fails!(sigaction(SIGKILL, buffer(), 0), EINVAL, "because SIGKILL cannot be caught or ignored");
    }

    fn signal_reserved() {
        fails!(sigaction(32, buffer(), 0), EINVAL,
            "because the C library reserves signal 32 for its threads; count real-time signals from SIGRTMIN");
    }

    fn signal_queue_full() {
        set_limit(RLIMIT_SIGPENDING, 0);
        fails!(raise(SIGRTMIN()), EAGAIN,
            "probably because too many signals are queued (RLIMIT_SIGPENDING); raise ulimit -i…");
    }

    fn pidfd_of_zero() {
        fails!(pidfd_open(0, 0), EINVAL, "because pid is 0, and must be at least 1");
    }

    fn is_a_thread() {
        let (tell, told) = std::sync::mpsc::channel();
        std::thread::spawn(move || tell.send(ok!(gettid())).map(|()| std::thread::sleep(std::time::Duration::MAX)));
        let (thread, own) = (told.recv().unwrap(), ok!(getpid()));
        call("pidfd_open", &[&thread, &0]);
        let errno = std::io::Error::last_os_error().raw_os_error().unwrap();
        fails!(pidfd_open(thread, 0), errno, "because pid is a thread of process {own}, not a process");
    }

    fn not_self_or_child() {
        fails!(setpgid(1, 1), ESRCH, "because process 1 … is neither this process nor a child of it");
    }

    fn group_not_in_session() {
        fails!(setpgid(0, 4000), EPERM, "because there is no process group 4000 in this session");
    }

    fn negative_group() {
        fails!(setpgid(0, -1), EINVAL, "because pgid is -1, and must not be negative");
    }

    fn child_has_executed() {
        idle("worker");
        let sleeper = std::process::Command::new("sleep").arg("60").spawn().map(|child| child.id()).unwrap();
        fails!(setpgid(sleeper, 0), EACCES,
            "because the child, process … \"sleep\", has already called exec; have the child call setpgid \
             too, before exec");
    }

    fn already_session_leader() {
        ok!(setsid());
        fails!(setsid(), EPERM,
            "because this process is already the leader of a session; fork, and call setsid in the child");
    }

    fn already_group_leader() {
        ok!(setpgid(0, 0));
        fails!(setsid(), EPERM,
            "because this process is already the leader of a process group, …; fork, and call setsid in the child");
    }

    fn leader_cannot_change_group() {
        ok!(setsid());
        fails!(setpgid(0, 0), EPERM, "because this process is a session leader, and cannot change its group");
    }

    fn in_other_session() {
        let child = idle("worker");
        ok!(setsid());
        fails!(setpgid(child, 0), EPERM, r#"because process … "worker" is in another session"#);
    }

    fn another_users_process() {
        let child = idle("worker");
        become_user(NOBODY);
        fails!(kill(child, SIGTERM), EPERM,
            "because process … \"worker\" belongs to user 0 \"root\", so signalling it needs CAP_KILL, \
             which this process (user 65534 …) lacks");
    }

    fn others_that_cannot_be_reached() {
        let file = updating("file");
        let other = other_process("service", || {
            ok!(setpgid(0, 0));
            ok!(flock(reading("file"), LOCK_EX));
        });
        become_user(NOBODY);
        fails!(flock(file, LOCK_EX | LOCK_NB), EAGAIN,
            r#"…holds a write lock on "/mnt/file"; process {other} "service" took it"#);
        fails!(kill(-other, SIGTERM), EPERM, "…needs CAP_KILL…; it is in the process group {other}");
        ok!(kill(other, SIGCONT));
        assert!(!pretend("kill", EPERM, &[&other, &SIGCONT]).to_string().contains("CAP_KILL"));
    }
}
