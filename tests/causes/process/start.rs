//! Making processes and threads.

use crate::scene::*;
use crate::support::*;

fn thread_attributes() -> u64 {
    let attributes = buffer();
    ok!(pthread_attr_init(attributes));
    attributes
}

cases! {
    fn null_stack() {
        fails!(clone(buffer(), 0, 0, 0), EINVAL, "because stack is a null pointer");
    }

    fn clone_flag_missing() {
        fails!(clone(buffer(), buffer() + PAGE, CLONE_THREAD, 0), EINVAL,
            "because flags has CLONE_THREAD, which needs CLONE_SIGHAND");
    }

    fn clone_flags_conflict() {
        fails!(clone(buffer(), buffer() + PAGE, CLONE_NEWNS | CLONE_FS, 0), EINVAL,
            "because flags has both CLONE_NEWNS and CLONE_FS, which cannot be used together");
    }

    fn no_room_for_stack() {
        let huge = buffer();
        ok!(pthread_attr_init(huge));
        ok!(pthread_attr_setstacksize(huge, 1u64 << 32));
        set_limit(RLIMIT_AS, 1 << 31);
        fails!(pthread_create(buffer(), huge, buffer(), 0), EAGAIN,
            "because there is no room for the thread's stack: the call wants 4 GiB on top of the … in use, \
             and RLIMIT_AS (ulimit -v) is 2 GiB; raise it with ulimit -v, or with LimitAS= in a systemd unit");
    }

    fn too_many_processes() {
        become_user(54329);
        set_limit(RLIMIT_NPROC, 1);
        fails!(fork(), EAGAIN,
            "because user 54329 already has 1 process, counting threads, and RLIMIT_NPROC (ulimit -u) is 1; raise it…");
        fails!(posix_spawn(buffer(), "/bin/false", 0, 0, ["x"], 0), EAGAIN,
            "because user 54329 already has 1 process, counting threads, and RLIMIT_NPROC (ulimit -u) is 1; raise it…");
    }

    fn thread_attributes_invalid() {
        let attributes = thread_attributes();
        ok!(pthread_attr_setaffinity_np(attributes, 128, to([0u64, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1])));
        fails!(pthread_create(buffer(), attributes, buffer(), 0), EINVAL,
            "probably because attr holds a setting that is not valid");
    }

    fn thread_policy_denied() {
        let attributes = thread_attributes();
        ok!(pthread_attr_setinheritsched(attributes, PTHREAD_EXPLICIT_SCHED));
        ok!(pthread_attr_setschedpolicy(attributes, SCHED_FIFO));
        ok!(pthread_attr_setschedparam(attributes, to(1)));
        set_limit(RLIMIT_RTPRIO, 0);
        become_user(NOBODY);
        fails!(pthread_create(buffer(), attributes, buffer(), 0), EPERM,
            "probably because attr asks for a scheduling policy that needs CAP_SYS_NICE…");
    }

    fn thread_after_new_pid_namespace() {
        ok!(unshare(CLONE_NEWPID));
        fails!(pthread_create(buffer(), 0, buffer(), 0), EINVAL,
            "because after unshare or setns of a PID namespace, a process cannot make threads");
    }

    fn pid_namespace_ended() {
        ok!(unshare(CLONE_NEWPID));
        in_child(|| ());
        fails!(fork(), ENOMEM,
            "probably because the first process of the new PID namespace has exited, so no other can start \
             in it");
    }

    fn cgroup_full() {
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
}
