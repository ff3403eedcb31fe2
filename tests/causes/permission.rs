use crate::scene::*;
use crate::support::*;

const ME: &str = "user 65534 \"nobody\"";

cases! {
    fn missing_capability() {
        become_user(NOBODY);
        fails!(fcntl(new_pipe().0, F_SETPIPE_SZ, 1 << 30), EPERM,
            "because a pipe larger than fs.pipe-max-size (…) needs CAP_SYS_RESOURCE, which this process \
             (user 65534 …) lacks");
    }

    fn denied() {
        sh("mkdir dir");
        become_user(NOBODY);
        fails!(mkdir("dir/sub", 0o755), EACCES,
            "because user 65534 … has no write permission on the directory \"dir\" (owner 0 \"root\", group \
             0 \"root\", mode 0755): it is neither the owner nor in the group, and others get r-x");
        fails!(mkstemp(text("dir/XXXXXX")), EACCES,
            "because user 65534 … has no write permission on the directory \"dir\" (owner 0 \"root\", group \
             0 \"root\", mode 0755): it is neither the owner nor in the group, and others get r-x");
    }

    fn sticky_directory() {
        sh("mkdir -m 1777 tmp; touch tmp/lock");
        become_user(NOBODY);
        fails!(unlink("tmp/lock"), EPERM,
            "because the directory \"tmp\" is sticky and \"tmp/lock\" belongs to user 0 \"root\", so user \
             65534 … may not remove or replace it");
    }

    fn denied_from_unlink() {
        sh("touch file bound; mount --bind file bound");
        become_user(NOBODY);
        fails!(unlink("file"), EACCES,
            "because user 65534 … has no write permission on the current directory (owner 0 \"root\", group \
             0 \"root\", mode 0755): it is neither the owner nor in the group, and others get r-x");
    }

    fn denied_from_rename() {
        sh("mkdir -p dir/sub other; mkdir again; mount --bind other again; chmod 777 . other");
        become_user(NOBODY);
        fails!(rename("dir", "other/dir"), EACCES,
            "because user 65534 … has no write permission on the directory \"dir\" (owner 0 \"root\", group \
             0 \"root\", mode 0755): it is neither the owner nor in the group, and others get r-x; moving a \
             directory to another parent rewrites its \"..\" entry");
    }

    fn denied_from_chdir() {
        sh("mkdir -m 700 private; mkdir gone");
        ok!(chdir("gone"));
        ok!(rmdir("../gone"));
        become_user(NOBODY);
        fails!(chdir("/mnt/private"), EACCES,
            "because user 65534 … has no search permission on the directory \"/mnt/private\" (owner 0 \
             \"root\", group 0 \"root\", mode 0700): it is neither the owner nor in the group, and others get \
             ---");
        fails!(opendir("/mnt/private"), EACCES,
            "because user 65534 … has no read permission on the directory \"/mnt/private\" (owner 0 \
             \"root\", group 0 \"root\", mode 0700): it is neither the owner nor in the group, and others get \
             ---");
    }

    fn missing_capability_from_timerfd_create() {
        become_user(NOBODY);
        fails!(timerfd_create(CLOCK_BOOTTIME_ALARM, 0), EPERM,
            "because a timer that wakes the machine needs CAP_WAKE_ALARM, which this process (user 65534 …) \
             lacks");
    }

    fn denied_from_access() {
        sh("touch notes; chmod 600 notes");
        fails!(access("notes", X_OK), EACCES,
            "because user 0 \"root\" has no execute permission on \"notes\" (owner 0 \"root\", group 0 \
             \"root\", mode 0600): the owner gets rw-; run chmod +x notes");
        ok!(setresuid(NOBODY, 0, 0));
        fails!(access("notes", R_OK), EACCES,
            "because user 65534 … has no read permission on \"notes\" (owner 0 \"root\", group 0 \"root\", \
             mode 0600): members of the group get ---; this call checks the real user, not the effective \
             one");
    }

    fn not_owner() {
        sh("touch roots shared; chmod 666 shared");
        become_user(NOBODY);
        fails!(chmod("roots", 0o600), EPERM,
            "because only the owner of \"roots\", user 0 \"root\", may change its mode, and this process \
             runs as user 65534 …");
        fails!(utime("shared", to([1i64, 1])), EPERM,
            "because only the owner of \"shared\", user 0 \"root\", may set its times to anything but the \
             present, and this process runs as user 65534 …");
        fails!(futimens(reading("roots"), to([1i64, 0, 1, 0])), EPERM,
            "because only the owner of \"/mnt/roots\", user 0 \"root\", may set its times to anything but \
             the present, and this process runs as user 65534 …");
    }

    fn missing_capability_from_chown() {
        sh("touch roots mine; chown 65534:65534 mine; ln -s mine link");
        become_user(NOBODY);
        fails!(chown("mine", 0, -1), EPERM,
            "because giving a file of user 65534 … to user 0 \"root\" needs CAP_CHOWN, which this process \
             (user 65534 …) lacks");
        fails!(chown("mine", -1, 0), EPERM,
            "because giving a file to group 0 \"root\", which this process is not in, needs CAP_CHOWN, which \
             this process (user 65534 …) lacks");
        fails!(chown("roots", -1, NOBODY), EPERM,
            "because changing the ownership of a file that belongs to user 0 \"root\" needs CAP_CHOWN, which \
             this process (user 65534 …) lacks");
        fails!(lchown("link", NOBODY, -1), EPERM,
            "because giving a file of user 0 \"root\" to user 65534 … needs CAP_CHOWN, which this process \
             (user 65534 …) lacks");
    }

    fn denied_from_utimes() {
        sh("touch roots");
        become_user(NOBODY);
        fails!(utimes("roots", 0), EACCES,
            "because user 65534 … has no write permission on \"roots\" (owner 0 \"root\", group 0 \"root\", \
             mode 0644): it is neither the owner nor in the group, and others get r--");
    }

    fn owner_not_mapped() {
        sh("touch theirs; chown 1234:1234 theirs");
        enter_user_namespace();
        fails!(chmod("theirs", 0o600), EPERM,
            "because only the owner of \"theirs\" may change its mode, and this user namespace does not map \
             its owner or group");
    }

    fn missing_capability_from_mknod() {
        sh("touch mine");
        enter_user_namespace();
        fails!(mknod("null", S_IFCHR | 0o666, makedev(1, 3)), EPERM,
            "because making a device node needs CAP_MKNOD outside this user namespace, and this process has \
             it only inside");
        fails!(setxattr("mine", "trusted.x", "1", 1, 0), EPERM,
            "because using a trusted.* attribute needs CAP_SYS_ADMIN outside this user namespace, and this \
             process has it only inside");
    }

    fn immutable() {
        mount_ext4("disk", "");
        sh("cd disk; touch fixed log; mkdir frozen; touch frozen/a; chattr +i fixed frozen; chattr +a log");
        fails!(chmod("disk/fixed", 0o600), EPERM,
            r#"because "disk/fixed" is immutable (chattr +i), which applies even to root"#);
        fails!(utimes("disk/fixed", 0), EPERM,
            r#"because "disk/fixed" is immutable (chattr +i), which applies even to root"#);
        fails!(link("disk/fixed", "disk/again"), EPERM,
            r#"because "disk/fixed" is immutable (chattr +i), which applies even to root"#);
        fails!(unlink("disk/frozen/a"), EPERM,
            r#"because "disk/frozen" is immutable (chattr +i), which applies even to root"#);
        fails!(setxattr("disk/fixed", "user.a", "1", 1, 0), EPERM,
            r#"because "disk/fixed" is immutable (chattr +i), which applies even to root"#);
        fails!(access("disk/fixed", W_OK), EPERM,
            r#"because "disk/fixed" is immutable (chattr +i), which applies even to root"#);
    }

    fn append_only() {
        mount_ext4("disk", "");
        sh("cd disk; touch fixed log; mkdir frozen; touch frozen/a; chattr +i fixed frozen; chattr +a log");
        fails!(chown("disk/log", 1, 1), EPERM,
            r#"because "disk/log" is append-only (chattr +a), which applies even to root"#);
        fails!(truncate("disk/log", 0), EPERM,
            r#"because "disk/log" is append-only (chattr +a), which applies even to root"#);
        fails!(rename("disk/log", "disk/log.1"), EPERM,
            r#"because "disk/log" is append-only (chattr +a), which applies even to root"#);
        let log = ok!(open("disk/log", O_WRONLY | O_APPEND));
        fails!(fcntl(log, F_SETFL, 0), EPERM,
            r#"because "/mnt/disk/log" is append-only (chattr +a), which applies even to root"#);
    }

    fn denied_from_setxattr() {
        mount_ext4("disk", "-b 1024");
        sh("touch disk/photo; ln -s photo disk/link");
        ok!(setxattr("disk/photo", "user.author", "somebody", 8, 0));
        become_user(NOBODY);
        fails!(setxattr("disk/photo", "user.a", "x", 1, 0), EACCES,
            "because user 65534 … has no write permission on \"disk/photo\" (owner 0 \"root\", group 0 \
             \"root\", mode 0644): it is neither the owner nor in the group, and others get r--");
    }

    fn missing_capability_from_setxattr() {
        mount_ext4("disk", "-b 1024");
        sh("touch disk/photo; ln -s photo disk/link");
        ok!(setxattr("disk/photo", "user.author", "somebody", 8, 0));
        become_user(NOBODY);
        fails!(setxattr("disk/photo", "trusted.a", "x", 1, 0), EPERM,
            "because using a trusted.* attribute needs CAP_SYS_ADMIN, which this process (user 65534 …) lacks");
    }

    fn missing_capability_from_mount() {
        sh("mkdir dir");
        mount_ext4("disk", "");
        other_process("logger", || _ = updating("disk/log"));
        become_user(NOBODY);
        fails!(mount("none", "dir", "tmpfs", 0, 0), EPERM,
            "because mounting needs CAP_SYS_ADMIN, which this process (user 65534 …) lacks");
        fails!(umount("disk"), EPERM,
            "because unmounting needs CAP_SYS_ADMIN, which this process (user 65534 …) lacks");
        fails!(chroot("dir"), EPERM,
            "because changing the root directory needs CAP_SYS_CHROOT, which this process (user 65534 …) \
             lacks");
    }

    fn missing_capability_in_mounts_in_a_user_namespace() {
        sh("mkdir dir");
        enter_user_namespace();
        fails!(mount("none", "dir", "tmpfs", 0, 0), EPERM,
            "because mounting needs CAP_SYS_ADMIN outside this user namespace, and this process has it only \
             inside");
        ok!(unshare(CLONE_NEWNS));
        fails!(mount("disk", "dir", "ext4", 0, 0), EPERM,
            "because mounting \"ext4\" needs CAP_SYS_ADMIN outside this user namespace, and this process has \
             it only inside");
    }

    fn denied_from_open() {
        sh("touch log own; chmod 640 log; chown 65534 own; chmod 466 own; mkdir -m 750 home; mkdir uploads");
        become_user(NOBODY);
        fails!(open("log", O_RDONLY), EACCES,
            "because {ME} has no read permission on \"log\" (owner 0 \"root\", group 0 \"root\", mode 0640): \
             it is neither the owner nor in the group, and others get ---");
        fails!(open("own", O_RDWR), EACCES,
            "because {ME} has no write permission on \"own\" (…): the owner gets r--, whatever others get");
        fails!(open("home/x/y", O_RDONLY), EACCES,
            "because {ME} has no search permission on the directory \"home\" …");
        fails!(creat("uploads/x", 0), EACCES,
            "because {ME} has no write permission on the directory \"uploads\" …");
    }

    fn not_owner_from_open() {
        become_user(NOBODY);
        fails!(open("/etc/passwd", O_NOATIME), EPERM,
            "because only the owner of \"/etc/passwd\", user 0 \"root\", may open it with O_NOATIME…");
    }

    fn access_control_lists() {
        sh("touch denied masked; setfacl -m u:65534:--- denied; setfacl -m u:65534:rw-,m::r-- masked");
        become_user(NOBODY);
        fails!(open("denied", O_RDONLY), EACCES,
            "because …: the ACL has an entry for this user, which gives ---");
        fails!(open("masked", O_WRONLY), EACCES,
            "because …: the ACL grants it, but the ACL's mask allows only r--");
    }

    fn the_entries_of_an_acl_do_not_add_up() {
        sh("touch split; chmod 600 split; setfacl -m g:7:r--,g:8:-w- split");
        ok!(setgroups(2, to([7, 8])));
        ok!(setresuid(1, 1, 1));
        fails!(open("split", O_RDWR), EACCES,
            "because the ACL of \"split\" gives rw- only in parts, to different groups …");
    }

    fn group_joined_since_login() {
        sh("echo dialout:x:20:ann,nobody > group; mount --bind group /etc/group; touch port; chgrp 20 port; chmod 660 port");
        become_user(NOBODY);
        fails!(open("port", O_RDWR), EACCES,
            "because access to \"port\" needs group 20 \"dialout\", and although /etc/group lists {ME} in \
             it, this process does not have that group; groups are set at login, so log in again or restart \
             the service");
    }

    fn immutable_from_open() {
        sh("touch fixed; chattr +i fixed");
        fails!(open("fixed", O_WRONLY), EPERM,
            r#"because "fixed" is immutable (chattr +i), which applies even to root"#);
    }

    fn append_only_from_open() {
        sh("touch log; chattr +a log");
        fails!(open("log", O_WRONLY), EPERM,
            r#"because "log" is append-only …; open it with O_APPEND and without O_TRUNC"#);
        fails!(fcntl(ok!(open("log", O_WRONLY | O_APPEND)), F_SETFL, 0), EPERM,
            r#"because "/mnt/log" is append-only …"#);
    }

    fn root_of_a_user_namespace() {
        sh("touch secret; chown 1000 secret; chmod 600 secret");
        enter_user_namespace();
        fails!(open("secret", O_RDONLY), EACCES,
            "because …; privileges in a user namespace do not reach a file whose owner it does not map");
    }

    fn seccomp_is_only_likely() {
        refuse_by_seccomp(SYS_fcntl, EPERM);
        refuse_by_seccomp(SYS_openat, EPERM);
        let said = tail(&provoke("open", EPERM, &[&"/etc/passwd", &O_RDONLY]));
        assert_words(&said, "probably because a seccomp filter, such as a container's or a service's, refuses the call");
    }

    fn entries_of_an_acl_that_do_not_help() {
        sh("touch masked barred; mkdir share; setfacl -m u:65534:r masked; chmod 600 masked
            setfacl -m g:65534:- barred; setfacl -dm u:65534:rwx share");
        let pipe = new_pipe().1;
        become_user(NOBODY);
        fails!(open("masked", O_RDONLY), EACCES,
            "…; the ACL grants it to this user, but the mode's group bits are the ACL's mask, and that is ---");
        fails!(open("barred", O_RDONLY), EACCES,
            "…the ACL gives this user's groups ---; see its entry for group 65534…");
        fails!(creat("share/new", 0o644), EACCES,
            "…; the default ACL grants it to this user, but only on what is made inside");
        fails!(open(format!("/proc/self/fd/{pipe}"), O_WRONLY), EACCES,
            "…; it is a pipe, which belongs to whoever made it…");
    }

    fn missing_capability_from_clock_settime() {
        // Without privilege, nothing here can change the machine's clock.
        become_user(NOBODY);
        fails!(clock_settime(CLOCK_REALTIME, to([2_000_000_000i64, 0])), EPERM,
            "because setting the clock needs CAP_SYS_TIME, which this process (user 65534 …) lacks");
        fails!(settimeofday(to([2_000_000_000i64, 0]), 0), EPERM,
            "because setting the clock needs CAP_SYS_TIME, which this process (user 65534 …) lacks");
        fails!(adjtime(to([1i64, 0]), 0), EPERM,
            "because setting the clock needs CAP_SYS_TIME, which this process (user 65534 …) lacks");
    }

    fn missing_capability_from_setdomainname() {
        ok!(sethostname("workstation", 11));
        become_user(NOBODY);
        fails!(setdomainname("x", 1), EPERM,
            "because setting the domain name needs CAP_SYS_ADMIN, which this process (user 65534 …) lacks");
        fails!(acct("file"), EPERM,
            "because process accounting needs CAP_SYS_PACCT, which this process (user 65534 …) lacks");
    }

    fn a_group_that_would_give_access() {
        sh("echo dialout:x:20: > group; mount --bind group /etc/group; touch port; chgrp 20 port; chmod 660 port");
        become_user(NOBODY);
        fails!(open("port", O_RDWR), EACCES,
            "because … others get ---; to join the group, run usermod -aG dialout nobody and log in again");
    }
}
