//! Users and groups.

use crate::support::*;

cases! {
    fn group_buffer_too_small() {
        ok!(setgroups(3, to([1, 2, 3])));
        fails!(getgroups(1, buffer()), EINVAL, "because data_size is 1, and this process has 3 groups");
    }

    fn too_many_groups() {
        fails!(setgroups(70000, buffer()), EINVAL,
            "because there are 70000 groups, and NGROUPS_MAX is 65536");
    }

    fn id_is_minus_one() {
        fails!(setuid(-1), EINVAL, "because uid is -1, which is not a valid user id");
    }

    fn root_set_aside() {
        ok!(seteuid(NOBODY));
        fails!(setuid(1), EPERM,
            "because changing to user 1 \"daemon\" needs CAP_SETUID, which this process (user 65534 …) \
             lacks; return to root with seteuid(0) first");
    }

    fn changing_ids_needs_a_capability() {
        become_user(NOBODY);
        fails!(setuid(0), EPERM,
            r#"because changing to user 0 "root" needs CAP_SETUID, which this process (user 65534 …) lacks"#);
        fails!(setresgid(-1, 0, -1), EPERM,
            "because changing to group 0 \"root\" needs CAP_SETGID, which this process (user 65534 …) \
             lacks");
        fails!(setreuid(0, -1), EPERM,
            r#"because changing to user 0 "root" needs CAP_SETUID, which this process (user 65534 …) lacks"#);
        fails!(setgroups(0, 0), EPERM,
            "because setting the supplementary groups needs CAP_SETGID, which this process (user 65534 …) \
             lacks");
    }

    fn id_not_mapped() {
        enter_user_namespace();
        fails!(setuid(1000), EINVAL,
            "because user id 1000 is not mapped in this user namespace, which maps only 0");
        fails!(setgid(5), EINVAL,
            "because group id 5 is not mapped in this user namespace, which maps only 0");
    }

    fn id_map_not_written() {
        ok!(unshare(CLONE_NEWUSER));
        fails!(setuid(0), EINVAL,
            "because user id 0 is not mapped in this user namespace, whose uid_map has not been written");
    }

    fn setgroups_denied() {
        enter_user_namespace();
        fails!(setgroups(0, 0), EPERM,
            r#"because this user namespace forbids setgroups: /proc/self/setgroups says "deny""#);
    }

    fn setgroups_before_gid_map() {
        ok!(unshare(CLONE_NEWUSER));
        fails!(setgroups(0, 0), EPERM,
            "because this user namespace forbids setgroups: its gid_map has not been written");
    }

    fn a_capability_that_is_only_permitted() {
        sh("touch theirs; chown 1000 theirs");
        ok!(seteuid(NOBODY));
        fails!(setgroups(0, 0), EPERM,
            "because …CAP_SETGID…; it is permitted but not in effect, as after seteuid");
        ok!(seteuid(0));
        ok!(capset(to([0x2008_0522u32, 0]), to([0u32; 6])));
        fails!(chmod("theirs", 0), EPERM,
            "because only the owner …; root is not exempt here, because this process lacks CAP_FOWNER");
    }

    fn no_group_file() {
        sh("mkdir etc; echo 'group: files' > etc/nsswitch.conf; mount --bind etc /etc");
        fails!(setgrent(), ENOENT, "because there is no /etc/group");
    }

    fn group_list_too_small() {
        let arguments: [&dyn Word; 4] = [&"root", &0, &buffer(), &to(0)];
        // It sets no errno, so our wrapper supplies ERANGE.
        assert_eq!(call("getgrouplist", &arguments), -1);
        let error = pretend("getgrouplist", ERANGE, &arguments);
        assert_words(&tail(&error), r#"probably because user "root" is in … group…, more than there was room for"#);
        witness(&error);
    }
}
