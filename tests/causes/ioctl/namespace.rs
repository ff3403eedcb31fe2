//! The requests of ioctl_ns(2).

use super::*;

cases! {
    fn wrong_namespace_type() {
        let namespace = |kind: &str| ok!(open(format!("/proc/self/ns/{kind}"), O_RDONLY));
        refused!(namespace("net"), NS_GET_PARENT, "", EINVAL,
            "because NS_GET_PARENT works only on a user or pid namespace, and this is a net namespace");
        refused!(namespace("uts"), NS_GET_OWNER_UID, "", EINVAL,
            "because NS_GET_OWNER_UID works only on a user namespace, and this is a uts namespace");
    }

    fn wrong_type_behind_a_bind_mount() {
        sh("touch bound; mount --bind /proc/self/ns/net bound");
        refused!(ok!(open("bound", O_RDONLY)), NS_GET_PARENT, "", EINVAL,
            r#"because NS_GET_PARENT works only on a user or pid namespace, and "/mnt/bound" is another kind"#);
    }

    fn own_namespace_parent() {
        let namespace = |kind: &str| ok!(open(format!("/proc/self/ns/{kind}"), O_RDONLY));
        refused!(namespace("pid"), NS_GET_PARENT, "", EPERM,
            "because this is the process's own pid namespace, and it may not reach the one above");
    }

    fn initial_namespace() {
        let namespace = |kind: &str| ok!(open(format!("/proc/self/ns/{kind}"), O_RDONLY));
        if sh("readlink /proc/self/ns/user") != "user:[4026531837]" {
            skip("this is not the initial user namespace");
        }
        refused!(namespace("user"), NS_GET_PARENT, "", EPERM,
            "because this is the initial user namespace, which has no parent");
    }

    fn parent_namespace_outside() {
        let namespace = |kind: &str| ok!(open(format!("/proc/self/ns/{kind}"), O_RDONLY));
        let above = namespace("pid");
        ok!(unshare(CLONE_NEWPID));
        assert_eq!(0, in_child(|| refused!(above, NS_GET_PARENT, "", EPERM,
            "because its parent is outside this process's own namespace")));
    }

    fn owner_namespace_outside() {
        let namespace = |kind: &str| ok!(open(format!("/proc/self/ns/{kind}"), O_RDONLY));
        let network = namespace("net");
        enter_user_namespace();
        refused!(network, NS_GET_USERNS, "", EPERM,
            "because the user namespace that owns it is outside this process's own namespace");
    }

    fn not_a_namespace() {
        refused!(ok!(open("/proc/self/status", O_RDONLY)), NS_GET_NSTYPE, "", ENOTTY,
            "…NS_GET_NSTYPE is a namespace request, and …");
    }
}
