//! Programs that may not be run, and their arguments.

use crate::scene::*;
use crate::support::*;

cases! {
    fn noexec_mount() {
        mount_tmpfs("data", "noexec");
        sh("cp /bin/false data/tool");
        fails!(execv("data/tool", ["tool"]), EACCES,
            r#"because "data/tool" is on the tmpfs file system at "/mnt/data", which is mounted noexec"#);
    }

    fn not_executable() {
        sh("install -m 644 /bin/false plain");
        fails!(execv("plain", ["plain"]), EACCES,
            "because user 0 \"root\" has no execute permission on \"plain\" (owner 0 \"root\", group 0 \
             \"root\", mode 0644): the owner gets rw-; run chmod +x plain");
    }

    fn directory() {
        sh("mkdir data");
        fails!(execv("data", ["data"]), EACCES, r#"because "data" is a directory, not a program"#);
    }

    fn open_for_writing() {
        sh("cp /bin/false busy");
        other_process("linker", || _ = updating("busy"));
        fails!(execv("busy", ["busy"]), ETXTBSY,
            r#"because process … "linker" is still writing to "busy"; it can be run once it is closed"#);
    }

    fn was_open_for_writing() {
        sh("cp /bin/false busy");
        other_process("linker", || _ = updating("busy"));
        become_user(NOBODY);
        fails!(execv("busy", ["busy"]), ETXTBSY,
            "probably because the file was open for writing at that moment…");
    }

    fn string_too_long() {
        fails!(execv("/bin/false", ["false", &"x".repeat(200_000)]), E2BIG,
            "because argv[1] is 200001 bytes long with its terminator, and the limit for one string \
             (MAX_ARG_STRLEN) is 128 KiB");
        fails!(execve("/bin/false", ["false"], [&format!("CLASSPATH={}", "x".repeat(200_000))[..]]), E2BIG,
            "because envp[0], the variable \"CLASSPATH\", is 200011 bytes long with its terminator, and \
             the limit for one string (MAX_ARG_STRLEN) is 128 KiB");
    }

    fn list_bad_pointer() {
        fails!(execv("/bin/false", to([text("false"), 7, 0])), EFAULT,
            "because argv has a bad pointer at index 1, so its final NULL may be missing");
    }

    fn list_not_terminated() {
        let last = hole() - 8;
        ok!(memcpy(last, to(text("false")), 8));
        fails!(execv("/bin/false", last), EFAULT, "because argv does not end in a null pointer");
    }

    fn arguments_too_long() {
        set_limit(RLIMIT_STACK, 1 << 20);
        fails!(execve("/bin/false", [&"x".repeat(100_000)[..]; 3], 0), E2BIG,
            "because the 3 arguments take … bytes and the environment 0 bytes, and the limit for both \
             (ARG_MAX, a quarter of ulimit -s) is 256 KiB");
    }

    fn capability_not_in_bounding_set() {
        sh("cp /bin/false ping");
        ok!(setxattr("ping", "security.capability", to([0x0200_0001, 1 << 13, 0, 0, 0]), 20, 0));
        ok!(prctl(PR_CAPBSET_DROP, 13, 0, 0, 0));
        fails!(execv("ping", ["ping"]), EPERM,
            "because \"ping\" has the file capability CAP_NET_RAW, which is not in this process's bounding \
             set");
    }

    fn over_the_limit_after_changing_user() {
        for _ in 0..2 {
            other_process("worker", || become_user(54327));
        }
        set_limit(RLIMIT_NPROC, 1);
        become_user(54327);
        fails!(execv("/bin/false", ["false"]), EAGAIN,
            "because user 54327 already has 3 processes, counting threads, and RLIMIT_NPROC (ulimit -u) is 1; raise it…");
    }

    fn long_arguments_leave_a_short_head() {
        let long = "x".repeat(1000);
        let head = provoke("execve", ENOENT, &[&"gone", &[&long[..]; 20], &0]).head().to_string();
        assert!(head.len() < 1000 && head.contains("/* 17 more */"), "{head}");
    }

    fn bad_pipe_mode() {
        fails!(popen("true", "rw"), EINVAL,
            r#"because flags is "rw", and must be "r" or "w", with an optional e: a pipe runs one way"#);
    }
}
