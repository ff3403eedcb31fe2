use crate::scene::*;
use crate::support::*;

cases! {
    fn descriptor_number() {
        let file = updating("file");
        other_process("backup", || _ = ok!(flock(reading("file"), LOCK_SH)));
        ok!(flock(updating("own"), LOCK_EX));
        set_limit(RLIMIT_NOFILE, 40);
        fails!(dup2(file, 40), EBADF,
            "because the new descriptor would be 40, but it must be below the limit, and RLIMIT_NOFILE \
             (ulimit -n) is 40");
        fails!(fcntl(file, F_DUPFD, 40), EINVAL,
            "because the new descriptor would be 40, but it must be below the limit, and RLIMIT_NOFILE \
             (ulimit -n) is 40");
    }

    fn open_files() {
        let file = updating("file");
        other_process("backup", || _ = ok!(flock(reading("file"), LOCK_SH)));
        ok!(flock(updating("own"), LOCK_EX));
        set_limit(RLIMIT_NOFILE, 40);
        while call("dup", &[&file]) >= 0 {}
        fails!(dup(file), EMFILE,
            "because every descriptor is in use (… of them are \"/mnt/file\"), and RLIMIT_NOFILE (ulimit -n) \
             is 40; close some, or raise it with ulimit -n, or with LimitNOFILE= in a systemd unit");
        ok!(close(39));
        fails!(pipe(buffer()), EMFILE,
            "because every descriptor but one is in use (… of them are \"/mnt/file\"), and RLIMIT_NOFILE \
             (ulimit -n) is 40; …");
    }

    fn descriptor_leak() {
        sh("touch leak");
        set_limit(RLIMIT_NOFILE, 60);
        while call("open", &[&"leak", &O_RDONLY]) >= 0 {}
        fails!(open("/etc/passwd", O_RDONLY), EMFILE,
            "because every descriptor is in use (… of them are \"/mnt/leak\"), and RLIMIT_NOFILE (ulimit -n) \
             is 60; …");
    }

    fn open_files_that_are_sockets() {
        set_limit(RLIMIT_NOFILE, 20);
        while call("socket", &[&AF_UNIX, &SOCK_STREAM, &0]) >= 0 {}
        fails!(dup(0), EMFILE, "because every descriptor is in use (… of them are sockets), and …");
    }

    fn open_files_in_one_directory() {
        set_limit(RLIMIT_NOFILE, 20);
        (0..20).for_each(|number| _ = call("creat", &[&format!("{number}.log"), &0o644]));
        fails!(dup(0), EMFILE,
            r#"because every descriptor is in use (… of them are files in "/mnt"), and …"#);
    }

    fn processes() {
        become_user(54321);
        set_limit(RLIMIT_NPROC, 1);
        fails!(fork(), EAGAIN,
            "because user 54321 already has 1 process, counting threads, and RLIMIT_NPROC (ulimit -u) is 1; \
             raise it with ulimit -u, or with LimitNPROC= in a systemd unit");
    }

    fn processes_unseen() {
        other_process("worker", || {
            become_user(54322);
            ok!(prctl(PR_SET_DUMPABLE, 0));
        });
        sh("mount -t proc -o hidepid=invisible proc /proc");
        become_user(54322);
        set_limit(RLIMIT_NPROC, 2);
        fails!(fork(), EAGAIN,
            "probably because user 54322 has more processes and threads than the 1 that can be seen from \
             here, …");
    }
}
