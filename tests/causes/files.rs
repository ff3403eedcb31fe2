use crate::scene::*;
use crate::support::*;

cases! {
    fn status_and_access() {
        sh("touch notes; ln -s gone link; mkdir dir; chmod 600 notes");
        fails!(stat("note", buffer()), ENOENT,
            r#"because there is no "note" in the current directory, but there is "notes""#);
        fails!(stat("link", buffer()), ENOENT,
            r#"because "link" is a symbolic link to "gone", which does not exist"#);
        fails!(stat("notes/", buffer()), ENOTDIR,
            r#"because the path ends in a slash, which asks for a directory, but "notes" is a regular file"#);
        fails!(lstat("notes/x", buffer()), ENOTDIR, r#"because "notes" is a regular file, not a directory"#);
        fails!(fstatat(reading("notes"), "x", buffer(), 0), ENOTDIR,
            "because descriptor … is a regular file, not a directory");
        fails!(fstatat(AT_FDCWD, "notes", buffer(), 1), EINVAL,
            "because flags includes 0x1, which this call does not take");
        fails!(fstatat(reading("dir"), "notes", buffer(), 0), ENOENT,
            r#"because there is no "notes" in the directory "/mnt/dir""#);
        fails!(fstatat(reading("dir"), "", buffer(), 0), ENOENT,
            "because pathname is the empty string, which names no file; for the descriptor itself, pass AT_EMPTY_PATH");
        fails!(statx(AT_FDCWD, "notes", 0x6000, 0, buffer()), EINVAL,
            "because flags has both AT_STATX_FORCE_SYNC and AT_STATX_DONT_SYNC, which cannot be used together");
        fails!(statx(AT_FDCWD, "notes", 0, 0x8000_0000u32, buffer()), EINVAL,
            "because mask includes STATX__RESERVED (0x80000000)");
        fails!(statfs("notes", hole()), EFAULT,
            "because data points to an address where no memory is mapped");
        fails!(access("notes", 0o644), EINVAL, "because mode is 0644, and must be F_OK or made of R_OK, W_OK and X_OK");
        fails!(access("notes", X_OK), EACCES,
            "because user 0 \"root\" has no execute permission on \"notes\" (owner 0 \"root\", group 0 \"root\", mode 0600): the owner gets rw-; run chmod +x notes");
        fails!(readlink("notes", buffer(), 100), EINVAL,
            r#"because "notes" is a regular file, not a symbolic link"#);
        fails!(readlink("link", buffer(), 0), EINVAL, "because data_size is 0, and must be at least 1");
        fails!(realpath("dir/../link", 0), ENOENT,
            "because \"dir/../link\" is a symbolic link to \"gone\", which from there means \"dir/../gone\", and that does not exist");
        fails!(pathconf("notes", 999), EINVAL,
            "because name is 999, which is not a value that Linux defines");
        ok!(setresuid(NOBODY, 0, 0));
        fails!(access("notes", R_OK), EACCES,
            "because user 65534 … has no read permission on \"notes\" (owner 0 \"root\", group 0 \"root\", mode 0600): members of the group get ---; this call checks the real user, not the effective one");
    }

    fn modes_owners_and_times() {
        sh("touch roots mine shared; chown 65534:65534 mine; chmod 666 shared; ln -s mine link");
        fails!(fchmodat(AT_FDCWD, "link", 0o600, AT_SYMLINK_NOFOLLOW), EOPNOTSUPP,
            r#"because "link" is a symbolic link, and those have no mode of their own"#);
        fails!(fchmod(ok!(open("mine", O_PATH)), 0o600), EBADF,
            "because descriptor … was opened with O_PATH, so it cannot be used for anything but naming the file");
        fails!(fchownat(AT_FDCWD, "mine", 0, 0, 2), EINVAL,
            "because flags includes 0x2, which this call does not take");
        fails!(chmod("/proc/self/status", 0o600), EPERM,
            r#"probably because the proc file system at "/proc" does not allow changing the mode or owner of this file"#);
        fails!(utimensat(AT_FDCWD, "mine", to([0i64, 1_000_000_000, 0, 0]), 0), EINVAL,
            "because tv_nsec is 1000000000, above the maximum of 999999999");
        fails!(utimes("mine", to([0i64, 0, 0, -5])), EINVAL,
            "because tv_usec is -5, outside the range 0 to 999999");
        become_user(NOBODY);
        fails!(chmod("roots", 0o600), EPERM,
            "because only the owner of \"roots\", user 0 \"root\", may change its mode, and this process runs as user 65534 …");
        fails!(chown("mine", 0, -1), EPERM,
            "because giving a file of user 65534 … to user 0 \"root\" needs CAP_CHOWN, which this process (user 65534 …) lacks");
        fails!(chown("mine", -1, 0), EPERM,
            "because giving a file to group 0 \"root\", which this process is not in, needs CAP_CHOWN, which this process (user 65534 …) lacks");
        fails!(chown("roots", -1, NOBODY), EPERM,
            "because changing the ownership of a file that belongs to user 0 \"root\" needs CAP_CHOWN, which this process (user 65534 …) lacks");
        fails!(lchown("link", NOBODY, -1), EPERM,
            "because giving a file of user 0 \"root\" to user 65534 … needs CAP_CHOWN, which this process (user 65534 …) lacks");
        fails!(utime("shared", to([1i64, 1])), EPERM,
            "because only the owner of \"shared\", user 0 \"root\", may set its times to anything but the present, and this process runs as user 65534 …");
        fails!(utimes("roots", 0), EACCES,
            "because user 65534 … has no write permission on \"roots\" (owner 0 \"root\", group 0 \"root\", mode 0644): it is neither the owner nor in the group, and others get r--");
        fails!(futimens(reading("roots"), to([1i64, 0, 1, 0])), EPERM,
            "because only the owner of \"/mnt/roots\", user 0 \"root\", may set its times to anything but the present, and this process runs as user 65534 …");
    }

    fn owners_in_a_user_namespace() {
        sh("touch mine theirs; chown 1234:1234 theirs");
        enter_user_namespace();
        fails!(chown("mine", 1000, -1), EINVAL,
            "because user id 1000 is not mapped in this user namespace, which maps only 0");
        fails!(chown("mine", -1, 50), EINVAL,
            "because group id 50 is not mapped in this user namespace, which maps only 0");
        fails!(chown("theirs", 0, 0), EPERM,
            "because the owner or group of \"theirs\" is not mapped in this user namespace, so CAP_CHOWN does not apply to it");
        fails!(chmod("theirs", 0o600), EPERM,
            "because only the owner of \"theirs\" may change its mode, and this user namespace does not map its owner or group");
        fails!(mknod("null", S_IFCHR | 0o666, makedev(1, 3)), EPERM,
            "because making a device node needs CAP_MKNOD outside this user namespace, and this process has it only inside");
        fails!(setxattr("mine", "trusted.x", "1", 1, 0), EPERM,
            "because using a trusted.* attribute needs CAP_SYS_ADMIN outside this user namespace, and this process has it only inside");
    }

    fn read_only_and_immutable() {
        mount_ext4("disk", "");
        sh("cd disk; touch fixed log; mkdir frozen; touch frozen/a; chattr +i fixed frozen; chattr +a log");
        fails!(chmod("disk/fixed", 0o600), EPERM,
            r#"because "disk/fixed" is immutable (chattr +i), which applies even to root"#);
        fails!(chown("disk/log", 1, 1), EPERM,
            r#"because "disk/log" is append-only (chattr +a), which applies even to root"#);
        fails!(truncate("disk/log", 0), EPERM,
            r#"because "disk/log" is append-only (chattr +a), which applies even to root"#);
        fails!(utimes("disk/fixed", 0), EPERM,
            r#"because "disk/fixed" is immutable (chattr +i), which applies even to root"#);
        fails!(link("disk/fixed", "disk/again"), EPERM,
            r#"because "disk/fixed" is immutable (chattr +i), which applies even to root"#);
        fails!(unlink("disk/frozen/a"), EPERM,
            r#"because "disk/frozen" is immutable (chattr +i), which applies even to root"#);
        fails!(rename("disk/log", "disk/log.1"), EPERM,
            r#"because "disk/log" is append-only (chattr +a), which applies even to root"#);
        fails!(setxattr("disk/fixed", "user.a", "1", 1, 0), EPERM,
            r#"because "disk/fixed" is immutable (chattr +i), which applies even to root"#);
        fails!(access("disk/fixed", W_OK), EPERM,
            r#"because "disk/fixed" is immutable (chattr +i), which applies even to root"#);
        let log = ok!(open("disk/log", O_WRONLY | O_APPEND));
        fails!(fcntl(log, F_SETFL, 0), EPERM,
            r#"because "/mnt/disk/log" is append-only (chattr +a), which applies even to root"#);
        ok!(close(log));
        sh("touch disk/plain; mount -o remount,ro disk");
        fails!(chmod("disk/plain", 0o600), EROFS,
            r#"because "disk/plain" is on the ext4 file system at "/mnt/disk", which is mounted read-only"#);
        fails!(truncate("disk/plain", 0), EROFS,
            r#"because "disk/plain" is on the ext4 file system at "/mnt/disk", which is mounted read-only"#);
        fails!(access("disk/plain", W_OK), EROFS,
            r#"because "disk/plain" is on the ext4 file system at "/mnt/disk", which is mounted read-only"#);
        fails!(unlink("disk/plain"), EROFS,
            r#"because "disk" is on the ext4 file system at "/mnt/disk", which is mounted read-only"#);
        fails!(mkdir("disk/new", 0o755), EROFS,
            r#"because "disk" is on the ext4 file system at "/mnt/disk", which is mounted read-only"#);
        fails!(removexattr("disk/plain", "user.a"), EROFS,
            r#"because "disk/plain" is on the ext4 file system at "/mnt/disk", which is mounted read-only"#);
    }

    fn lengths() {
        sh("mkfifo fifo");
        mount_tmpfs("small", "size=64k");
        mount_ext4("disk", "-b 1024");
        let (file, stored) = (updating("small/file"), updating("disk/file"));
        fails!(truncate("small", 0), EISDIR, r#"because "small" is a directory, which cannot be truncated"#);
        fails!(truncate("fifo", 0), EINVAL, r#"because "fifo" is a FIFO, not a regular file"#);
        fails!(ftruncate(file, -1i64), EINVAL, "because length is -1, and must not be negative");
        fails!(ftruncate(reading("small/file"), 0), EINVAL,
            "because descriptor … is open only for reading (O_RDONLY), so it cannot be used for truncating");
        fails!(ftruncate(new_pipe().1, 0), EINVAL, "because descriptor … is a pipe, not a regular file");
        fails!(ftruncate(stored, 1i64 << 50), EFBIG,
            r#"probably because 1 PiB is more than the ext4 file system at "/mnt/disk" allows for one file"#);
        fails!(fallocate(file, 0, 0, 0), EINVAL, "because length is 0, and must be at least 1");
        fails!(fallocate(file, 0, 0, 1 << 20), ENOSPC,
            "because the call needs 1 MiB, and the tmpfs file system at \"/mnt/small\" has only 64 KiB free");
        fails!(fallocate(file, FALLOC_FL_PUNCH_HOLE, 0, 1), EOPNOTSUPP,
            "because mode has FALLOC_FL_PUNCH_HOLE, which also needs FALLOC_FL_KEEP_SIZE");
        fails!(fallocate(file, FALLOC_FL_ZERO_RANGE, 0, 1), EOPNOTSUPP,
            r#"probably because the tmpfs file system at "/mnt/small" does not support FALLOC_FL_ZERO_RANGE"#);
        fails!(fallocate(stored, FALLOC_FL_ZERO_RANGE | FALLOC_FL_COLLAPSE_RANGE, 0, 1024), EOPNOTSUPP,
            "because mode is FALLOC_FL_COLLAPSE_RANGE | FALLOC_FL_ZERO_RANGE, and may name only one operation");
        fails!(fallocate(stored, FALLOC_FL_COLLAPSE_RANGE, 100, 1024), EINVAL,
            "because moving a range needs offset to be a multiple of 1024, and it is 100 bytes past one");
        fails!(fallocate(stored, FALLOC_FL_COLLAPSE_RANGE, 0, 1024), EINVAL,
            "because the range reaches the end of the file, at 0 bytes");
        fails!(fallocate(new_pipe().1, 0, 0, 1), ESPIPE,
            "because descriptor … is a pipe, not a regular file");
        fails!(fallocate(updating("/dev/null"), 0, 0, 1), ENODEV,
            "because descriptor … is a character device, not a regular file");
        ok!(signal(SIGXFSZ, SIG_IGN));
        set_limit(RLIMIT_FSIZE, 1 << 20);
        fails!(ftruncate(file, 2 << 20), EFBIG,
            "because the file would grow to 2097152 bytes or more, and RLIMIT_FSIZE (ulimit -f) is 1 MiB; raise it with ulimit -f, or with LimitFSIZE= in a systemd unit");
    }

    fn extended_attributes() {
        mount_ext4("disk", "-b 1024");
        sh("touch disk/photo; ln -s photo disk/link");
        ok!(setxattr("disk/photo", "user.author", "somebody", 8, 0));
        fails!(getxattr("disk/photo", "user.auhtor", buffer(), 99), ENODATA,
            r#"because "disk/photo" has no attribute "user.auhtor", but it has "user.author""#);
        fails!(getxattr("disk/photo", "user.author", buffer(), 2), ERANGE,
            "because data_size is 2, and 8 bytes are needed");
        fails!(getxattr("disk/photo", "author", buffer(), 99), EOPNOTSUPP,
            r#"because name does not begin with a namespace: "user.", "trusted.", "security." or "system.""#);
        fails!(getxattr("disk/photo", "", buffer(), 99), ERANGE,
            "because the name's length is 0, outside the range 1 to 255");
        fails!(lgetxattr("disk/link", "security.label", buffer(), 99), ENODATA,
            r#"because the symbolic link "disk/link" has no attribute "security.label" of its own"#);
        fails!(listxattr("disk/photo", buffer(), 3), ERANGE,
            "because data_size is 3, and 12 bytes are needed");
        fails!(setxattr("disk/photo", "user.author", "x", 1, XATTR_CREATE), EEXIST,
            "because \"disk/photo\" already has the attribute \"user.author\", and XATTR_CREATE forbids replacing it");
        fails!(setxattr("disk/photo", "user.title", "x", 1, XATTR_REPLACE), ENODATA,
            r#"because "disk/photo" has no attribute "user.title", only "user.author""#);
        fails!(setxattr("disk/photo", "user.", "x", 1, 0), EINVAL,
            "because name has nothing after its namespace");
        fails!(setxattr("disk/photo", "user.big", buffer(), 70000, 0), E2BIG,
            "because data_size is 70000, above the maximum of 65536");
        fails!(setxattr("disk/photo", "user.big", buffer(), 5000, 0), ENOSPC,
            "probably because on ext4 all the attributes of a file must fit in one block of 1024 bytes");
        fails!(setxattr("disk/photo", "system.mine", "x", 1, 0), EOPNOTSUPP,
            r#"because the ext4 file system at "/mnt/disk" does not support the attribute "system.mine""#);
        fails!(setxattr("disk/photo", "security.capability", "cap_net_raw+ep", 14, 0), EINVAL,
            "probably because data is not a valid struct vfs_cap_data; setcap makes one from text");
        fails!(setxattr("/proc/version", "user.a", "x", 1, 0), EOPNOTSUPP,
            r#"because the proc file system at "/proc" does not support the attribute "user.a""#);
        fails!(lsetxattr("disk/link", "user.a", "x", 1, 0), EPERM,
            "because \"disk/link\" is a symbolic link, and only regular files and directories have user.* attributes");
        fails!(removexattr("disk", "user.a"), ENODATA,
            r#"because "disk" has no attribute "user.a", nor any other"#);
        become_user(NOBODY);
        fails!(setxattr("disk/photo", "user.a", "x", 1, 0), EACCES,
            "because user 65534 … has no write permission on \"disk/photo\" (owner 0 \"root\", group 0 \"root\", mode 0644): it is neither the owner nor in the group, and others get r--");
        fails!(setxattr("disk/photo", "trusted.a", "x", 1, 0), EPERM,
            "because using a trusted.* attribute needs CAP_SYS_ADMIN, which this process (user 65534 …) lacks");
    }

    fn limits_on_resolving() {
        sh("mkdir -p jail/sub; touch secret; ln -s /etc/passwd jail/out");
        sh("ln -s ../in jail/sub/up; touch jail/in");
        let (jail, how) = (reading("jail"), |resolve: u64| to([0, 0, resolve]));
        fails!(openat2(jail, "../secret", how(RESOLVE_BENEATH), 24), EXDEV,
            "because the path goes up through \"..\", and RESOLVE_BENEATH forbids leaving the starting directory");
        fails!(openat2(jail, "out", how(RESOLVE_BENEATH), 24), EXDEV,
            "because \"/mnt/jail/out\" is a symbolic link to \"/etc/passwd\", and RESOLVE_BENEATH forbids leaving the starting directory");
        fails!(openat2(jail, "sub/up", how(RESOLVE_NO_SYMLINKS), 24), ELOOP,
            r#"because "/mnt/jail/sub/up" is a symbolic link, and RESOLVE_NO_SYMLINKS forbids following it"#);
        fails!(openat2(jail, "/proc/self/exe", how(RESOLVE_NO_MAGICLINKS), 24), ELOOP,
            r#"because "/proc/…/exe" is a symbolic link, and RESOLVE_NO_MAGICLINKS forbids following it"#);
        fails!(openat2(jail, "/proc/version", how(RESOLVE_NO_XDEV), 24), EXDEV,
            r#"because "/proc" is a mount point, and RESOLVE_NO_XDEV forbids crossing it"#);
        fails!(openat2(jail, "in", to([0u64, 0o644, 0]), 24), EINVAL,
            "because how has a mode, which must be 0 without O_CREAT or O_TMPFILE");
        fails!(openat2(jail, "in", how(0), 8), EINVAL, "because size is 8, and must be at least 24");
        fails!(openat2(jail, "in", to([0u64, 0, 0, 1]), 32), E2BIG,
            "because how has fields set that this kernel does not know");
        sh("ln -s ../sub jail/sub/self");
        fails!(openat2(jail, "sub/self/../../secret", how(RESOLVE_BENEATH), 24), EXDEV,
            "because the path goes up through \"..\", and RESOLVE_BENEATH forbids leaving the starting directory");
    }

    fn space_held_by_a_deleted_file() {
        mount_tmpfs("var", "size=128k");
        other_process("logger", || _ = ok!(write(updating("var/old.log"), buffer(), 1 << 20)));
        ok!(unlink("var/old.log"));
        fails!(write(updating("var/new.log"), buffer(), 1), ENOSPC,
            "because the tmpfs file system at \"/mnt/var\" is full (its size is 128 KiB); \"/mnt/var/old.log\" is deleted, but keeps its space while process … \"logger\" has it open");
        fails!(symlink("x".repeat(999), "var/link"), ENOSPC,
            "because the tmpfs file system at \"/mnt/var\" is full (its size is 128 KiB); \"/mnt/var/old.log\" is deleted, but keeps its space while process … \"logger\" has it open");
    }

    fn flags_that_change_how_a_path_is_read() {
        sh("mkdir dir; ln -s dir link");
        fails!(open("link", O_DIRECTORY | O_NOFOLLOW), ENOTDIR,
            r#"because "link" is a symbolic link, not a directory; O_NOFOLLOW forbids following it"#);
        fails!(openat2(reading("dir"), "/etc/passwd", to([0, 0, RESOLVE_IN_ROOT]), 24), ENOENT,
            r#"because there is no "etc" directory in the directory "/mnt/dir"; with RESOLVE_IN_ROOT even an absolute path…"#);
        let unnamed = ok!(open(".", O_TMPFILE | O_RDWR, 0o600));
        fails!(linkat(AT_FDCWD, format!("/proc/self/fd/{unnamed}"), AT_FDCWD, "named", 0), EXDEV,
            "because …; to link the file that it leads to, use linkat with AT_SYMLINK_FOLLOW");
    }

    fn a_lock_whose_taker_has_gone() {
        let held = updating("lock");
        assert_eq!(in_child(|| _ = ok!(flock(held, LOCK_EX))), 0);
        idle("heir");
        ok!(close(held));
        fails!(flock(updating("lock"), LOCK_EX | LOCK_NB), EAGAIN, r#"because process … "heir" holds a write lock on "/mnt/lock""#);
    }

    fn a_buffer_past_the_end_of_a_mapped_file() {
        let mapped = ok!(mmap(0, PAGE, PROT_READ, MAP_SHARED, updating("empty"), 0));
        fails!(write(new_pipe().1, mapped, 1), EFAULT,
            r#"because data points into a mapping of "/mnt/empty", past the end of that file"#);
    }

    fn a_directory_that_cannot_be_listed() {
        sh("mkdir -m 777 open; mkdir -m 700 open/closed; touch open/closed/file");
        become_user(NOBODY);
        fails!(rmdir("open/closed"), ENOTEMPTY,
            r#"probably because "open/closed" still holds entries, which cannot be listed from here"#);
    }

    fn one_kind_of_value_for_another() {
        updating("file");
        fails!(pipe2(buffer(), FD_CLOEXEC), EINVAL, "because flags includes 1, which is FD_CLOEXEC or O_WRONLY; use O_CLOEXEC");
        fails!(setxattr("file", "system.posix_acl_access", "user::rw-,o:", 12, 0), EOPNOTSUPP, "because data is not a valid binary ACL…");
    }
}
