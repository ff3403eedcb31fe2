//! Limits, priorities and processors.

use crate::scene::*;
use crate::support::*;

/// Runs `case` in a new cgroup that `script` has prepared, and removes the cgroup.
fn in_cgroup(controller: &str, script: &str, case: impl FnOnce()) {
    let group = sh(&format!("cd /sys/fs/cgroup; cd {controller} || :; mktemp -d $PWD/explain.XXXXXX"));
    let status = in_child(|| {
        sh(&format!("cd {group}; {script}"));
        std::fs::write(format!("{group}/cgroup.procs"), "0").unwrap();
        case();
    });
    ok!(rmdir(group));
    assert!([0, 77].contains(&status));
}

cases! {
    fn soft_limit_above_hard() {
        fails!(setrlimit(RLIMIT_NOFILE, to([200u64, 100])), EINVAL,
            "because rlim has a soft limit (200) above its hard limit (100)");
    }

    fn limit_above_nr_open() {
        fails!(setrlimit(RLIMIT_NOFILE, to([u64::MAX; 2])), EPERM,
            "because the hard limit asked for is unlimited, and fs.nr_open is …; ask for less, or raise…");
    }

    fn unknown_constants() {
        fails!(getrlimit(99, buffer()), EINVAL,
            "because resource is 99, which is not a value that Linux defines");
        fails!(getrusage(5, buffer()), EINVAL,
            "because who is 5, which is not RUSAGE_SELF, RUSAGE_CHILDREN or RUSAGE_THREAD");
        fails!(getpriority(7, 0), EINVAL,
            "because which is 7, which is not PRIO_PROCESS, PRIO_PGRP or PRIO_USER");
        fails!(sched_setscheduler(0, 42, to(0)), EINVAL,
            "because policy is 42, which is not SCHED_OTHER, SCHED_FIFO, SCHED_RR, SCHED_BATCH, SCHED_IDLE \
             or SCHED_DEADLINE");
    }

    fn user_has_no_processes() {
        fails!(getpriority(PRIO_USER, 54328), ESRCH, "because user 54328 has no processes");
    }

    fn cpu_mask_empty() {
        fails!(sched_setaffinity(0, 128, buffer()), EINVAL, "because mask is empty: it names no CPU");
    }

    fn cpus_offline() {
        fails!(sched_setaffinity(0, 128, to([0u64, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1])), EINVAL,
            "because mask names only CPU 960, and the CPUs that are online are …");
    }

    fn priority_out_of_range() {
        fails!(sched_setscheduler(0, SCHED_FIFO, to(0)), EINVAL,
            "because the priority for SCHED_FIFO is 0, outside the range 1 to 99");
    }

    fn priority_not_zero() {
        fails!(sched_setscheduler(0, SCHED_OTHER, to(5)), EINVAL,
            "because param has priority 5, and SCHED_OTHER takes only 0");
    }

    fn deadline_needs_setattr() {
        fails!(sched_setscheduler(0, SCHED_DEADLINE, to(0)), EINVAL,
            "because policy is SCHED_DEADLINE, which only sched_setattr can set");
    }

    fn raising_a_hard_limit() {
        set_limit(RLIMIT_CORE, 0);
        become_user(NOBODY);
        fails!(setrlimit(RLIMIT_CORE, to([u64::MAX; 2])), EPERM,
            "because raising the hard limit of RLIMIT_CORE from 0 to unlimited needs CAP_SYS_RESOURCE, \
             which this process (user 65534 …) lacks");
    }

    fn another_users_process() {
        let roots = idle("daemon");
        become_user(NOBODY);
        fails!(prlimit(roots, RLIMIT_CORE, 0, buffer()), EPERM,
            "because process … \"daemon\" belongs to user 0 \"root\", so reading or setting its limits \
             needs CAP_SYS_RESOURCE, which this process (user 65534 …) lacks");
        fails!(setpriority(PRIO_PROCESS, roots, 19), EPERM,
            "because process … \"daemon\" belongs to user 0 \"root\", so changing its priority needs \
             CAP_SYS_NICE, which this process (user 65534 …) lacks");
        fails!(sched_setaffinity(roots, 8, to(1u64)), EPERM,
            "because process … \"daemon\" belongs to user 0 \"root\", so choosing its processors needs \
             CAP_SYS_NICE, which this process (user 65534 …) lacks");
    }

    fn another_groups_process() {
        let other = other_process("other", || {
            ok!(setresgid(7, 7, 7));
            ok!(setresuid(NOBODY, NOBODY, NOBODY));
        });
        become_user(NOBODY);
        fails!(prlimit(other, RLIMIT_CORE, 0, buffer()), EPERM,
            "because process … runs with group 7…needs CAP_SYS_RESOURCE…");
    }

    fn lowering_the_nice_value() {
        set_limit(RLIMIT_NICE, 0);
        ok!(setpriority(PRIO_PROCESS, 0, 5));
        become_user(NOBODY);
        fails!(nice(-1), EPERM,
            "because with RLIMIT_NICE at 0, lowering the nice value from 5 to 4 needs CAP_SYS_NICE, which \
             this process (user 65534 …) lacks");
        fails!(setpriority(PRIO_PROCESS, 0, 0), EACCES,
            "because with RLIMIT_NICE at 0, lowering the nice value from 5 to 0 needs CAP_SYS_NICE, which \
             this process (user 65534 …) lacks");
    }

    fn real_time_priority() {
        set_limit(RLIMIT_RTPRIO, 0);
        become_user(NOBODY);
        fails!(sched_setscheduler(0, SCHED_RR, to(10)), EPERM,
            "because with RLIMIT_RTPRIO (ulimit -r) at 0, real-time priority 10 needs CAP_SYS_NICE, which \
             this process (user 65534 …) lacks");
    }

    fn leaving_the_idle_policy() {
        set_limit(RLIMIT_NICE, 0);
        become_user(NOBODY);
        ok!(sched_setscheduler(0, SCHED_IDLE, to(0)));
        fails!(sched_setscheduler(0, SCHED_OTHER, to(0)), EPERM,
            "because with RLIMIT_NICE at 0, leaving SCHED_IDLE needs CAP_SYS_NICE, which this process \
             (user 65534 …) lacks");
    }

    fn more_capable_processes() {
        let daemon = idle("daemon");
        ok!(capset(to([0x2008_0522, 0]), buffer()));
        fails!(ptrace(PTRACE_SEIZE, daemon, 0, 0), EPERM,
            "because process … \"daemon\" has capabilities that this process does not, so tracing it needs \
             CAP_SYS_PTRACE, which this process lacks although it runs as root");
        fails!(setpriority(PRIO_PROCESS, daemon, 19), EPERM,
            "because process … \"daemon\" has capabilities that this process does not, so changing its \
             priority needs CAP_SYS_NICE, which this process lacks although it runs as root");
    }

    fn cpus_outside_cpuset() {
        sh("grep -q '^0-' /sys/devices/system/cpu/online");
        in_cgroup("cpuset", "echo 0 > cpuset.cpus; echo 0 > cpuset.mems", || {
            fails!(sched_setaffinity(0, 8, to(2u64)), EINVAL,
                "because mask names only CPU 1, and this process's cpuset allows only 0");
        });
    }

    fn no_real_time_budget() {
        in_cgroup("cpu", "grep -qx 0 cpu.rt_runtime_us", || {
            fails!(sched_setscheduler(0, SCHED_FIFO, to(1)), EPERM,
                "because this process's cgroup has no time for real-time tasks: its cpu.rt_runtime_us is 0");
        });
    }
}
