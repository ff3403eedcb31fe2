//! What /proc shows of other processes, and what it hides.

use crate::scene::*;
use crate::support::*;

cases! {
    fn zombie() {
        let dead = idle("dead");
        ok!(kill(dead, SIGKILL));
        ok!(waitid(P_PID, dead, buffer(), WEXITED | WNOWAIT));
        let zombie = r#"because process … "dead" has exited, and is a zombie until it is waited for"#;
        fails!(readlink(format!("/proc/{dead}/exe"), buffer(), 99), ENOENT, "{zombie}");
        fails!(open(format!("/proc/{dead}/exe"), O_RDONLY), ENOENT, "{zombie}");
    }

    fn another_users_memory() {
        let daemon = idle("daemon");
        become_user(NOBODY);
        fails!(open(format!("/proc/{daemon}/maps"), O_RDONLY), EACCES,
            r#"because process … "daemon" belongs to user 0 "root", so looking into its memory needs CAP_SYS_PTRACE…"#);
    }

    fn hidden_process() {
        let daemon = idle("daemon");
        sh("mount -o remount,hidepid=2 /proc");
        become_user(NOBODY);
        fails!(kill(daemon, SIGTERM), EPERM,
            "probably because process {daemon}, which /proc hides, belongs to another user…");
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
            r#"probably because this kernel has no file system type "tmfs", and could not load a module for it"#);
        fails!(execv("/proc/self/exe", ["x"]), ENOENT,
            "because there is no \"self\" directory in the directory \"/proc\"; the proc file system is \
             not mounted there");
        become_user(NOBODY);
        fails!(kill(child, 0), EPERM,
            "but the cause cannot be seen: /proc does not show the processes of this PID namespace");
    }

    fn a_sandbox_that_cannot_be_seen() {
        const READ_FILE: u64 = 4;
        sh("touch file");
        ok!(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0));
        ok!(syscall(SYS_landlock_restrict_self, ok!(syscall(SYS_landlock_create_ruleset, to(READ_FILE), 8, 0)), 0));
        fails!(open("file", O_RDONLY), EACCES,
            "probably because a sandbox such as Landlock or AppArmor refuses it: this process may not even read its own status in /proc");
    }
}

/// Not staged, since a new PID namespace shows no thread of the kernel.
#[test]
fn kernel_thread() {
    let error = explain::fs::read_link("/proc/2/exe").map(drop);
    match (std::fs::read_to_string("/proc/2/comm").as_deref(), error) {
        (Ok("kthreadd\n"), Err(error)) if error.kind() == std::io::ErrorKind::NotFound => {
            let error = error.downcast::<Error>().unwrap();
            assert_words(
                &tail(&error),
                r#"because process 2 "kthreadd" is a kernel thread, and runs no program"#,
            );
            child::witness(error.id());
        }
        _ => announce_skip("it needs root, in the first PID namespace"),
    }
}
