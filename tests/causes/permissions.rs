use crate::support::*;

const ME: &str = "user 65534 \"nobody\"";

cases! {
    fn mode_bits() {
        sh("touch log own; chmod 640 log; chown 65534 own; chmod 466 own; mkdir -m 750 home; mkdir uploads");
        become_user(NOBODY);
        fails!(open("log", O_RDONLY), EACCES, "because {ME} has no read permission on \"log\" (owner 0 \"root\", group 0 \"root\", mode 0640): it is neither the owner nor in the group, and others get ---");
        fails!(open("own", O_RDWR), EACCES, "because {ME} has no write permission on \"own\" (…): the owner gets r--, whatever others get");
        fails!(open("home/x/y", O_RDONLY), EACCES, "because {ME} has no search permission on the directory \"home\" …");
        fails!(creat("uploads/x", 0), EACCES, "because {ME} has no write permission on the directory \"uploads\" …");
        fails!(open("own/../log", O_RDONLY), ENOTDIR, "because \"own\" is a regular file, not a directory");
        fails!(open("/etc/passwd", O_NOATIME), EPERM, "because only the owner of \"/etc/passwd\", user 0 \"root\", may open it with O_NOATIME…");
    }

    fn access_control_lists() {
        sh("touch denied masked; setfacl -m u:65534:--- denied; setfacl -m u:65534:rw-,m::r-- masked");
        become_user(NOBODY);
        fails!(open("denied", O_RDONLY), EACCES, "because …: the ACL has an entry for this user, which gives ---");
        fails!(open("masked", O_WRONLY), EACCES, "because …: the ACL grants it, but the ACL's mask allows only r--");
    }

    fn the_entries_of_an_acl_do_not_add_up() {
        sh("touch split; chmod 600 split; setfacl -m g:7:r--,g:8:-w- split");
        ok!(setgroups(2, to([7, 8])));
        ok!(setresuid(1, 1, 1));
        fails!(open("split", O_RDWR), EACCES, "because the ACL of \"split\" gives rw- only in parts, to different groups …");
    }

    fn group_joined_since_login() {
        sh("echo dialout:x:20:ann,nobody > group; mount --bind group /etc/group; touch port; chgrp 20 port; chmod 660 port");
        become_user(NOBODY);
        fails!(open("port", O_RDWR), EACCES, "because access to \"port\" needs group 20 \"dialout\", and although /etc/group lists {ME} in it, this process does not have that group; groups are set at login, so log in again or restart the service");
    }

    fn attributes() {
        sh("touch fixed log; chattr +i fixed; chattr +a log");
        fails!(open("fixed", O_WRONLY), EPERM, r#"because "fixed" is immutable (chattr +i), which applies even to root"#);
        fails!(open("log", O_WRONLY), EPERM, r#"because "log" is append-only …; open it with O_APPEND and without O_TRUNC"#);
        fails!(fcntl(ok!(open("log", O_WRONLY | O_APPEND)), F_SETFL, 0), EPERM, r#"because "/mnt/log" is append-only …"#);
    }

    fn mount_options() {
        mount_tmpfs("volume", "nodev");
        sh("mknod -m 666 volume/null c 1 3; mount -o remount,ro volume");
        let mount = r#"is on the tmpfs file system at "/mnt/volume", which is mounted"#;
        fails!(creat("volume/db", 0), EROFS, "because \"volume\" {mount} read-only");
        fails!(open("volume/null", O_RDONLY), EACCES, "because \"volume/null\" {mount} nodev");
    }

    fn root_of_a_user_namespace() {
        sh("touch secret; chown 1000 secret; chmod 600 secret");
        enter_user_namespace();
        fails!(open("secret", O_RDONLY), EACCES, "because …; privileges in a user namespace do not reach a file whose owner it does not map");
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
        fails!(open("masked", O_RDONLY), EACCES, "…; the ACL grants it to this user, but the mode's group bits are the ACL's mask, and that is ---");
        fails!(open("barred", O_RDONLY), EACCES, "…the ACL gives this user's groups ---; see its entry for group 65534…");
        fails!(creat("share/new", 0o644), EACCES, "…; the default ACL grants it to this user, but only on what is made inside");
        fails!(open(format!("/proc/self/fd/{pipe}"), O_WRONLY), EACCES, "…; it is a pipe, which belongs to whoever made it…");
    }
}
