use crate::scene::*;
use crate::support::*;

cases! {
    fn not_programs() {
        let run = |content: &str| sh(&format!("printf '{content}' > tool; chmod +x tool"));
        run("");
        fails!(execv("tool", ["tool"]), ENOEXEC, r#"because "tool" is empty"#);
        run("echo hello\\n");
        fails!(execv("tool", ["tool"]), ENOEXEC,
            r#"because "tool" is text that does not begin with a #! line to name its interpreter"#);
        run("\\357\\273\\277#!/bin/sh\\n");
        fails!(execv("tool", ["tool"]), ENOEXEC,
            r#"because "tool" has a byte-order mark (BOM) before its #!, which must be the first two bytes"#);
        run("\\n#!/bin/sh\\n");
        fails!(execv("tool", ["tool"]), ENOEXEC,
            r#"because "tool" has blank space before its #!, which must be the first two bytes"#);
        run("<!DOCTYPE html>");
        fails!(execv("tool", ["tool"]), ENOEXEC,
            r#"because "tool" is a web page (HTML), as when a download saves an error page"#);
        run("\\037\\213\\010\\0");
        fails!(execv("tool", ["tool"]), ENOEXEC, r#"because "tool" is a gzip archive, not a program"#);
        run("version https://git-lfs.github.com/spec/v1\\n");
        fails!(execv("tool", ["tool"]), ENOEXEC,
            r#"because "tool" is a Git LFS pointer, and the real file has not been fetched"#);
        run("#!\\n");
        fails!(execv("tool", ["tool"]), ENOEXEC, r#"because "tool" has a #! line that names no interpreter"#);
        run(&format!("#!/{}\\n", "long/".repeat(60)));
        fails!(execv("tool", ["tool"]), ENOEXEC,
            "because \"tool\" has a #! line whose interpreter is longer than the 255 bytes that the kernel \
             reads");
        run("#!/bin/sh\\r\\n");
        fails!(execv("tool", ["tool"]), ENOENT,
            "because \"tool\" needs the #! interpreter \"/bin/sh\\r\", which does not exist: the #! line \
             ends in a carriage return; convert the file from CRLF to Unix line endings");
        run("#!/mnt/venv/bin/python\\n");
        fails!(execv("tool", ["tool"]), ENOENT,
            r#"because "tool" needs the #! interpreter "/mnt/venv/bin/python", which does not exist"#);
        run("#!bash\\n");
        fails!(execv("tool", ["tool"]), ENOENT,
            "because \"tool\" needs the #! interpreter \"bash\", which does not exist; PATH is not \
             searched, so give the whole path or use /usr/bin/env");
        run("#!/etc/passwd\\n");
        fails!(execv("tool", ["tool"]), EACCES,
            "because \"tool\" needs the #! interpreter \"/etc/passwd\", and user 0 \"root\" has no execute \
             permission on \"/etc/passwd\" (owner 0 \"root\", group 0 \"root\", mode 0644): the owner gets \
             rw-");
        run("#!/mnt\\n");
        fails!(execv("tool", ["tool"]), EACCES,
            r#"because "tool" needs the #! interpreter "/mnt", and "/mnt" is a directory, not a program"#);
        run("#!/mnt/tool\\n");
        fails!(execv("tool", ["tool"]), ELOOP,
            "because the #! interpreter of \"tool\" is itself a script, and so on past the kernel's limit \
             of 4");
        run("#!/bin/sh\\n");
        fails!(execveat(ok!(open("tool", O_CLOEXEC)), "", ["tool"], 0, AT_EMPTY_PATH), ENOENT,
            "because the program is a script and its descriptor is close-on-exec, so the interpreter could \
             not open it");
    }

    fn damaged_programs() {
        sh("head -c 100 /bin/false > cut; sed 's/ld-linux/ld-musl-/' /bin/false > alpine");
        sh("cp /bin/false foreign; printf '\\26' | dd of=foreign bs=1 seek=18 conv=notrunc; chmod +x *");
        fails!(execv("cut", ["cut"]), ENOEXEC,
            r#"because "cut" is an ELF file that has been cut short, at 100 bytes"#);
        fails!(execv("alpine", ["alpine"]), ENOENT,
            "because \"alpine\" needs the ELF loader \"…musl…\", which does not exist; it was built for \
             musl, as on Alpine");
        fails!(execv("foreign", ["foreign"]), ENOEXEC,
            r#"because "foreign" is a program for IBM s390, and this machine is …"#);
        sh("sed 's,/lib64/ld-linux,/mnt/././loader,' /bin/false > odd; chmod +x odd");
        sh("cp /etc/passwd $(grep -ao '/mnt/[-./a-z0-9]*' odd); chmod +x loader*");
        fails!(execv("odd", ["odd"]), ELIBBAD,
            r#"because "odd" needs the ELF loader "/mnt/././loader…", which is not an ELF file"#);
        sh("head -c 800 /bin/false > cut");
        fails!(execv("cut", ["cut"]), EIO,
            r#"because "cut" is an ELF file that has been cut short, at 800 bytes"#);
    }

    fn not_allowed_to_run() {
        mount_tmpfs("data", "noexec");
        sh("cp /bin/false data/tool; cp /bin/false busy; cp /bin/false plain; chmod 644 plain");
        fails!(execv("data/tool", ["tool"]), EACCES,
            r#"because "data/tool" is on the tmpfs file system at "/mnt/data", which is mounted noexec"#);
        fails!(execv("plain", ["plain"]), EACCES,
            "because user 0 \"root\" has no execute permission on \"plain\" (owner 0 \"root\", group 0 \
             \"root\", mode 0644): the owner gets rw-; run chmod +x plain");
        fails!(execv("data", ["data"]), EACCES, r#"because "data" is a directory, not a program"#);
        fails!(execv("false", ["false"]), ENOENT,
            "because there is no \"false\" in the current directory; this call does not search PATH, which \
             has \"…/false\"");
        fails!(execv("/bin/false -x", ["false"]), ENOENT,
            "because there is no \"false -x\" in the directory \"…/bin\"; the name has a space in it, but \
             arguments must be passed apart from the program");
        other_process("linker", || _ = updating("busy"));
        fails!(execv("busy", ["busy"]), ETXTBSY,
            r#"because process … "linker" is still writing to "busy"; it can be run once it is closed"#);
        fails!(execv("/bin/false", ["false", &"x".repeat(200_000)]), E2BIG,
            "because argv[1] is 200001 bytes long with its terminator, and the limit for one string \
             (MAX_ARG_STRLEN) is 128 KiB");
        fails!(execve("/bin/false", ["false"], [&format!("CLASSPATH={}", "x".repeat(200_000))[..]]), E2BIG,
            "because envp[0], the variable \"CLASSPATH\", is 200011 bytes long with its terminator, and \
             the limit for one string (MAX_ARG_STRLEN) is 128 KiB");
        fails!(execv("/bin/false", to([text("false"), 7, 0])), EFAULT,
            "because argv has a bad pointer at index 1, so its final NULL may be missing");
        set_limit(RLIMIT_STACK, 1 << 20);
        fails!(execve("/bin/false", [&"x".repeat(100_000)[..]; 3], 0), E2BIG,
            "because the 3 arguments take … bytes and the environment 0 bytes, and the limit for both \
             (ARG_MAX, a quarter of ulimit -s) is 256 KiB");
    }

    fn searching_path() {
        sh("mkdir bin; mkdir -m 700 closed; cp /bin/false bin/deploy; cp /bin/false here; touch bin/plain");
        ok!(setenv("PATH", "/mnt/bin:/mnt/none", 1));
        fails!(execvp("depoly", ["x"]), ENOENT,
            "because there is no program \"depoly\" in any directory of PATH (\"/mnt/bin\" and \
             \"/mnt/none\"); there is \"deploy\"");
        fails!(execvp("deploy --now", ["x"]), ENOENT,
            "because there is no program \"deploy --now\" in any directory of PATH (\"/mnt/bin\" and \
             \"/mnt/none\"); the name has a space in it, but arguments must be passed apart from the \
             program");
        fails!(execvp("here", ["x"]), ENOENT,
            "because there is no program \"here\" in any directory of PATH (\"/mnt/bin\" and \
             \"/mnt/none\"); it is in the current directory, so run it as ./here");
        fails!(execvp("cd", ["x"]), ENOENT,
            "because there is no program \"cd\" in any directory of PATH (\"/mnt/bin\" and \"/mnt/none\"); \
             it is built into the shell, and is no program");
        fails!(execvp("env", ["x"]), ENOENT,
            "because there is no program \"env\" in any directory of PATH (\"/mnt/bin\" and \
             \"/mnt/none\"); there is \"/usr/bin/env\"");
        fails!(execvp("plain", ["x"]), EACCES,
            "because user 0 \"root\" has no execute permission on \"/mnt/bin/plain\" (owner 0 \"root\", \
             group 0 \"root\", mode 0644): the owner gets rw-; run chmod +x /mnt/bin/plain");
        fails!(posix_spawnp(buffer(), "nothing", 0, 0, ["x"], 0), ENOENT,
            r#"because there is no program "nothing" in any directory of PATH ("/mnt/bin" and "/mnt/none")"#);
        ok!(setenv("PATH", "/mnt/closed:/mnt/bin", 1));
        become_user(NOBODY);
        fails!(execvp("nothing", ["x"]), EACCES,
            "because user 65534 … has no search permission on the directory \"/mnt/closed\" (owner 0 \
             \"root\", group 0 \"root\", mode 0700): it is neither the owner nor in the group, and others \
             get ---; that directory is in PATH, and none of the others has the program");
    }

    fn spawning() {
        // Zeroes are an empty list of actions.
        let [opens, copies, moves, both] = [(); 4].map(|()| buffer());
        ok!(posix_spawn_file_actions_addopen(opens, 1, "logs/out", O_WRONLY | O_CREAT, 0o644));
        fails!(posix_spawn(buffer(), "/bin/false", opens, 0, ["x"], 0), ENOENT,
            "because there is no \"logs\" directory in the current directory; see the file action that \
             opens \"logs/out\"");
        ok!(posix_spawn_file_actions_adddup2(copies, 77, 1));
        fails!(posix_spawn(buffer(), "/bin/false", copies, 0, ["x"], 0), EBADF,
            "because descriptor 77 is not open: it was closed already, or never opened; see the file \
             action that uses descriptor 77");
        ok!(posix_spawn_file_actions_addchdir_np(moves, "work"));
        fails!(posix_spawn(buffer(), "/bin/false", moves, 0, ["x"], 0), ENOENT,
            "because there is no \"work\" in the current directory; see the file action that changes to \
             \"work\"");
        sh("mkdir sub; cp /bin/false tool");
        ok!(posix_spawn_file_actions_addchdir_np(both, "sub"));
        fails!(posix_spawn(buffer(), "./tool", both, 0, ["x"], 0), ENOENT,
            r#"because there is no "tool" in the directory "sub""#);
    }

    fn making_tasks() {
        fails!(clone(buffer(), 0, 0, 0), EINVAL, "because stack is a null pointer");
        fails!(clone(buffer(), buffer() + PAGE, CLONE_THREAD, 0), EINVAL,
            "because flags has CLONE_THREAD, which needs CLONE_SIGHAND");
        fails!(clone(buffer(), buffer() + PAGE, CLONE_NEWNS | CLONE_FS, 0), EINVAL,
            "because flags has both CLONE_NEWNS and CLONE_FS, which exclude each other");
        let huge = buffer();
        ok!(pthread_attr_init(huge));
        ok!(pthread_attr_setstacksize(huge, 1u64 << 32));
        set_limit(RLIMIT_AS, 1 << 31);
        fails!(pthread_create(buffer(), huge, buffer(), 0), EAGAIN,
            "because there is no room for the thread's stack: the call wants 4 GiB on top of the … in use, \
             and RLIMIT_AS (ulimit -v) is 2 GiB");
        become_user(54329);
        fails!(clone(buffer(), buffer() + PAGE, CLONE_NEWNET, 0), EPERM,
            "because making a new network namespace needs CAP_SYS_ADMIN, which this process (user 54329) \
             lacks; add CLONE_NEWUSER to do it without privilege");
        set_limit(RLIMIT_NPROC, 1);
        fails!(fork(), EAGAIN,
            "because user 54329 already has 1 process, counting threads, and RLIMIT_NPROC (ulimit -u) is 1");
        fails!(posix_spawn(buffer(), "/bin/false", 0, 0, ["x"], 0), EAGAIN,
            "because user 54329 already has 1 process, counting threads, and RLIMIT_NPROC (ulimit -u) is 1");
    }

    fn after_the_first_process_of_a_namespace() {
        ok!(unshare(CLONE_NEWPID));
        fails!(unshare(CLONE_NEWPID), EINVAL,
            "because this process has already made a PID namespace for its children");
        fails!(pthread_create(buffer(), 0, buffer(), 0), EINVAL,
            "because after unshare or setns of a PID namespace, a process cannot make threads");
        in_child(|| ());
        fails!(fork(), ENOMEM,
            "probably because the first process of the new PID namespace has exited, so no other can start \
             in it");
    }

    fn file_capabilities() {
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
            "because user 54327 already has 3 processes, counting threads, and RLIMIT_NPROC (ulimit -u) is \
             1");
    }

    fn a_full_cgroup() {
        let group = sh("mktemp -d /sys/fs/cgroup/pids/explain.XXXXXX || mktemp -d /sys/fs/cgroup/explain.XXXXXX");
        let status = in_child(|| {
            sh(&format!("test -e {group}/pids.max; echo 1 > {group}/pids.max"));
            ok!(write(ok!(open(format!("{group}/cgroup.procs"), O_WRONLY)), "0", 1));
            fails!(fork(), EAGAIN,
                "because the cgroup \"…/explain.…\" has as many processes and threads as it may, and its \
                 pids.max (TasksMax in systemd) is 1");
            fails!(rmdir(group), EBUSY, r#"because this process is still in the cgroup "…/explain.…""#);
        });
        ok!(rmdir(group));
        assert!([0, 77].contains(&status));
    }

    fn in_a_chroot_without_proc() {
        sh("mkdir jail; cp /bin/true jail; printf '#!/true' > jail/script; chmod +x jail/script");
        ok!(chroot("jail"));
        fails!(getcwd(buffer(), 99), ENOENT, "because the current directory is outside this process's root…");
        fails!(execve("/true", ["true"], 0), ENOENT, r#"because "/true" needs the ELF loader …, which does not exist; this process is in a chroot"#);
        fails!(execve("/script", ["script"], 0), ENOENT, r#"because …; "/true" is the #! interpreter of "/script""#);
    }

    fn long_arguments_leave_a_short_head() {
        let long = "x".repeat(1000);
        let head = provoke("execve", ENOENT, &[&"gone", &[&long[..]; 20], &0]).head().to_string();
        assert!(head.len() < 1000 && head.contains("/* 17 more */"), "{head}");
    }

    fn an_interpreter_with_a_space_in_its_path() {
        sh("cp /bin/true 'my shell'; echo '#!/mnt/my shell' > script; chmod +x script");
        fails!(execv("script", ["script"]), ENOENT, r#"…"/mnt/my"…; the path in a #! line ends at a space, so it cannot be "/mnt/my shell""#);
    }
}
