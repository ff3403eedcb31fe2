use crate::scene::*;
use crate::support::*;

cases! {
    fn space() {
        mount_tmpfs("spool", "size=64k,nr_inodes=2");
        let file = ok!(creat("spool/mail", 0o644));
        fails!(creat("spool/more", 0), ENOSPC,
            "because the tmpfs file system at \"/mnt/spool\" has used all 2 of its inodes…");
        assert_words(&tail(&pretend("write", ENOSPC, &[&file, &buffer(), &1])), "but no cause is visible now: … has 64 KiB free");
        ok!(write(file, buffer(), 1 << 20));
        fails!(write(file, buffer(), 1), ENOSPC,
            "because the tmpfs file system at \"/mnt/spool\" is full (its size is 64 KiB)");
        ok!(signal(SIGXFSZ, SIG_IGN));
        set_limit(RLIMIT_FSIZE, 8192);
        fails!(write(file, buffer(), 1), EFBIG,
            "because the file would grow to 65537 bytes or more, and RLIMIT_FSIZE (ulimit -f) is 8192 bytes; \
             …");
    }

    fn space_reserved_for_root() {
        mount_ext4("disk", "-m 30");
        sh("chmod 777 disk");
        become_user(NOBODY);
        let file = ok!(creat("disk/fill", 0o644));
        while call("write", &[&file, &buffer(), &4096]) > 0 {}
        fails!(write(file, buffer(), 4096), ENOSPC,
            "because the ext4 file system at \"/mnt/disk\" is full for ordinary users: the last … are \
             reserved");
    }

    fn too_large() {
        mount_ext4("disk", "-b 1024");
        let stored = updating("disk/file");
        fails!(ftruncate(stored, 1i64 << 50), EFBIG,
            r#"probably because 1 PiB is more than the ext4 file system at "/mnt/disk" allows for one file"#);
    }

    fn not_enough_space() {
        mount_tmpfs("small", "size=64k");
        let file = updating("small/file");
        fails!(fallocate(file, 0, 0, 1 << 20), ENOSPC,
            "because the call needs 1 MiB, and the tmpfs file system at \"/mnt/small\" has only 64 KiB free");
    }

    fn size_limit() {
        mount_tmpfs("small", "size=64k");
        let file = updating("small/file");
        ok!(signal(SIGXFSZ, SIG_IGN));
        set_limit(RLIMIT_FSIZE, 1 << 20);
        fails!(ftruncate(file, 2 << 20), EFBIG,
            "because the file would grow to 2097152 bytes or more, and RLIMIT_FSIZE (ulimit -f) is 1 MiB; \
             raise it with ulimit -f, or with LimitFSIZE= in a systemd unit");
    }

    fn a_copy_up_that_does_not_fit() {
        mount_tmpfs("top", "size=1m");
        sh("mkdir lower merged top/upper top/work; head -c 2M /dev/zero > lower/big
            mount -t overlay -o lowerdir=lower,upperdir=top/upper,workdir=top/work none merged");
        fails!(open("merged/big", O_WRONLY), ENOSPC,
            "because the call needs 2 MiB, …copies it to the upper one");
    }
}
