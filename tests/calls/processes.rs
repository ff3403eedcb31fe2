//! clone3, userfaultfd, seccomp and Landlock.

use crate::support::*;

const READ_FILE: u64 = 1 << 2;
const READ_DIRECTORY: u64 = 1 << 3;

/// The flags, exit_signal and stack of a `struct clone_args`.
fn clone_args(flags: i32, signal: i32, stack: u64) -> *mut [u64; 8] {
    to([flags as u64, 0, 0, 0, signal as u64, stack, 0, 0])
}

fn filter(code: u16) -> *mut sock_fprog {
    to(sock_fprog { len: 1, filter: to(sock_filter { code, jt: 0, jf: 0, k: SECCOMP_RET_ALLOW }) })
}

fn ruleset(rights: u64) -> i64 {
    ok!(landlock_create_ruleset(to(rights), 8, 0))
}

fn rule(rights: u64, path: &str) -> *mut [u64; 2] {
    to([rights, ok!(open(path, O_PATH)) as u64])
}

cases! {
    fn clone3_has_the_checks_of_clone() {
        become_user(NOBODY);
        let error = provoke("clone3", EPERM, &[&clone_args(CLONE_NEWNET, SIGCHLD, 0), &64]);
        assert_words(&error.to_string(), "clone3(cl_args = { flags = CLONE_NEWNET, exit_signal = SIGCHLD, …network namespace needs CAP_SYS_ADMIN…");
    }

    fn clone3_takes_its_signal_apart() {
        fails!(clone3(clone_args(SIGCHLD, 0, 0), 64), EINVAL, "because cl_args has a signal among its flags…");
    }

    fn clone3_needs_the_size_of_a_stack() {
        fails!(clone3(clone_args(0, SIGCHLD, buffer()), 64), EINVAL, "because cl_args has only one of stack and stack_size");
    }

    fn userfaultfd_is_restricted() {
        sh("grep -x 0 /proc/sys/vm/unprivileged_userfaultfd");
        become_user(NOBODY);
        fails!(userfaultfd(0), EPERM, "because while vm.unprivileged_userfaultfd is 0, … needs CAP_SYS_PTRACE…; add UFFD_USER_MODE_ONLY");
    }

    fn a_filter_needs_no_new_privs() {
        sh("grep 'NoNewPrivs:.0' /proc/self/status");
        become_user(NOBODY);
        fails!(seccomp(SECCOMP_SET_MODE_FILTER, 0, filter(6)), EACCES, "because a process that lacks CAP_SYS_ADMIN may confine itself only after…");
    }

    fn a_filter_must_return() {
        fails!(seccomp(SECCOMP_SET_MODE_FILTER, 0, filter(0)), EINVAL, "because args is a filter whose last instruction is not BPF_RET");
    }

    fn only_one_filter_has_a_listener() {
        ok!(seccomp(SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_NEW_LISTENER, filter(6)));
        fails!(seccomp(SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_NEW_LISTENER, filter(6)), EBUSY, "probably because a filter … listener…");
    }

    fn a_ruleset_needs_rights() {
        ruleset(READ_FILE);
        fails!(landlock_create_ruleset(to(0u64), 8, 0), ENOMSG, "because attr has no access rights in it");
    }

    fn rights_of_a_later_landlock() {
        ruleset(READ_FILE);
        fails!(landlock_create_ruleset(to(1u64 << 60), 8, 0), EINVAL, "probably because attr has rights that this kernel's version…");
    }

    fn a_file_cannot_be_listed() {
        let both = READ_FILE | READ_DIRECTORY;
        fails!(landlock_add_rule(ruleset(both), 1, rule(both, "/etc/passwd"), 0), EINVAL, "because \"/etc/passwd\" is not a directory, and the rule has rights (0x8)…");
    }

    fn a_rule_beyond_its_ruleset() {
        fails!(landlock_add_rule(ruleset(READ_FILE), 1, rule(READ_DIRECTORY, "/etc"), 0), EINVAL, "probably because rule_attr allows a right that the ruleset was not made to handle");
    }

    fn landlock_needs_a_ruleset() {
        ruleset(READ_FILE);
        fails!(landlock_restrict_self(0, 0), EBADFD, "because descriptor 0 is …, not a Landlock ruleset");
    }

    fn landlock_has_sixteen_layers() {
        let ruleset = ruleset(READ_DIRECTORY);
        while call("landlock_restrict_self", &[&ruleset, &0]) == 0 {}
        fails!(landlock_restrict_self(ruleset, 0), E2BIG, "probably because this thread is in 16 Landlock rulesets already…");
    }
}
