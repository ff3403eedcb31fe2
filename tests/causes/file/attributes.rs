use crate::scene::*;
use crate::support::*;

cases! {
    fn link_has_no_mode() {
        sh("touch mine; chown 65534:65534 mine; ln -s mine link");
        fails!(fchmodat(AT_FDCWD, "link", 0o600, AT_SYMLINK_NOFOLLOW), EOPNOTSUPP,
            r#"because "link" is a symbolic link, and those have no mode of their own"#);
    }

    fn attributes_fixed_by_kernel() {
        fails!(chmod("/proc/self/status", 0o600), EPERM,
            "probably because the proc file system at \"/proc\" does not allow changing the mode or owner of \
             this file");
    }

    fn chown_of_unmapped_owner() {
        sh("touch theirs; chown 1234:1234 theirs");
        enter_user_namespace();
        fails!(chown("theirs", 0, 0), EPERM,
            "because the owner or group of \"theirs\" is not mapped in this user namespace, so CAP_CHOWN \
             does not apply to it");
    }

    fn null_path_for_times() {
        fails!(utimensat(updating("file"), 0, 0, 0), EINVAL,
            "probably because pathname is a null pointer, which glibc refuses; use futimens");
    }
}
