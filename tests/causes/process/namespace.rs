//! Making and joining namespaces, and their id maps.

use crate::scene::*;
use crate::support::*;

fn second_thread() {
    std::thread::spawn(|| std::thread::sleep(std::time::Duration::MAX));
}

/// Makes a user namespace, and opens one of its maps.
fn new_map(name: &str) -> i64 {
    ok!(unshare(CLONE_NEWUSER));
    ok!(open(format!("/proc/self/{name}"), O_WRONLY))
}

cases! {
    fn needs_a_capability() {
        become_user(54329);
        fails!(clone(buffer(), buffer() + PAGE, CLONE_NEWNET, 0), EPERM,
            "because making a new network namespace needs CAP_SYS_ADMIN, which this process (user 54329) \
             lacks; add CLONE_NEWUSER to do it without privilege");
    }

    fn pid_namespace_already_made() {
        ok!(unshare(CLONE_NEWPID));
        fails!(unshare(CLONE_NEWPID), EINVAL,
            "because this process has already made a PID namespace for its children");
    }

    fn capability_only_inside() {
        enter_user_namespace();
        fails!(setns(reading("/proc/self/ns/net"), 0), EPERM,
            "probably because joining this namespace needs CAP_SYS_ADMIN outside this user namespace, and \
             this process has it only inside");
        fails!(sethostname("box", 3), EPERM,
            "because setting the host name needs CAP_SYS_ADMIN outside this user namespace, and this \
             process has it only inside");
    }

    fn namespaces_disabled() {
        enter_user_namespace();
        set_own("user.max_net_namespaces", "0");
        fails!(unshare(CLONE_NEWNET), ENOSPC,
            "because user.max_net_namespaces is 0, which disables such namespaces; run sysctl user.max_net_namespaces=10000");
    }

    fn too_many_namespaces() {
        enter_user_namespace();
        set_own("user.max_uts_namespaces", "1");
        ok!(unshare(CLONE_NEWUTS));
        fails!(unshare(CLONE_NEWUTS), ENOSPC,
            "probably because this user has all the namespaces that user.max_uts_namespaces allows…");
    }

    fn has_threads() {
        second_thread();
        fails!(unshare(CLONE_NEWUSER), EINVAL,
            "because this process has 2 threads, and only one with a single thread may make a user namespace");
    }

    fn user_namespace_in_chroot() {
        sh("mkdir -p jail/proc; mount -t proc proc jail/proc");
        ok!(chroot("jail"));
        fails!(unshare(CLONE_NEWUSER), EPERM,
            "because this process is in a chroot, where no user namespace may be made");
    }

    fn user_namespace_owner_unmapped() {
        ok!(unshare(CLONE_NEWUSER));
        fails!(unshare(CLONE_NEWUSER), EPERM,
            "because this process's user is not mapped in its user namespace, so it cannot own another");
    }

    fn no_namespace_chosen() {
        fails!(setns(ok!(pidfd_open(1, 0)), 0), EINVAL,
            "because nstype is 0, and with a pidfd must say which namespaces to join");
    }

    fn pidfd_exited() {
        let child = idle("child");
        let handle = ok!(pidfd_open(child, 0));
        ok!(kill(child, SIGKILL));
        ok!(waitpid(child, 0, 0));
        fails!(setns(handle, CLONE_NEWNET), ESRCH, "because the pidfd's process has exited");
    }

    fn wrong_namespace_type() {
        fails!(setns(reading("/proc/self/ns/net"), CLONE_NEWNS), EINVAL,
            "because nstype is CLONE_NEWNS, and the descriptor is a network namespace (CLONE_NEWNET)");
    }

    fn already_in_user_namespace() {
        fails!(setns(reading("/proc/self/ns/user"), 0), EINVAL,
            "because this process is in that user namespace already");
    }

    fn pid_namespace_not_below() {
        let above = reading("/proc/self/ns/pid");
        ok!(unshare(CLONE_NEWPID));
        assert_eq!(0, in_child(|| fails!(setns(above, 0), EINVAL,
            "because only this PID namespace or one below it can be joined")));
    }

    fn id_map_already_written() {
        enter_user_namespace();
        fails!(write(ok!(open("/proc/self/uid_map", O_WRONLY)), "0 0 1", 5), EPERM,
            "because …uid_map\" has been written already, and can be written only once");
    }

    fn id_map_bad_line() {
        fails!(write(new_map("uid_map"), "0 0", 3), EINVAL,
            r#"because the line "0 0" is not an id inside, an id outside and a count above 0"#);
    }

    fn id_map_only_own_id() {
        fails!(write(new_map("uid_map"), "0 0 9", 5), EPERM,
            "because without CAP_SETUID in the parent user namespace, a process may map only one id, its own; …");
    }

    fn id_map_needs_setgroups_deny() {
        fails!(write(new_map("gid_map"), "0 0 1", 5), EPERM,
            r#"because without CAP_SETGID in the parent user namespace, "deny" must be written to setgroups before gid_map"#);
    }
}
