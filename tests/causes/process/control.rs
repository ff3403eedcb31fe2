//! ptrace and prctl.

use crate::scene::*;
use crate::support::*;

fn stopped_tracee() -> i64 {
    let target = idle("target");
    ok!(ptrace(PTRACE_ATTACH, target, 0, 0));
    ok!(waitpid(target, 0, 0));
    target
}

cases! {
    fn already_traced() {
        let watched = idle("watched");
        other_process("gdb", || _ = ok!(ptrace(PTRACE_SEIZE, watched, 0, 0)));
        fails!(ptrace(PTRACE_ATTACH, watched, 0, 0), EPERM,
            r#"because process … "gdb" is already tracing process … "watched""#);
    }

    fn trace_self() {
        fails!(ptrace(PTRACE_ATTACH, ok!(getpid()), 0, 0), EPERM,
            "because a process cannot trace itself, or any of its own threads");
    }

    fn trace_own_thread() {
        let (tell, told) = std::sync::mpsc::channel();
        std::thread::spawn(move || tell.send(ok!(gettid())).map(|()| std::thread::sleep(std::time::Duration::MAX)));
        fails!(ptrace(PTRACE_ATTACH, told.recv().unwrap(), 0, 0), EPERM,
            "because a process cannot trace itself, or any of its own threads");
    }

    fn trace_outside_namespace() {
        let outsider = idle("outsider");
        enter_user_namespace();
        fails!(ptrace(PTRACE_SEIZE, outsider, 0, 0), EPERM,
            "probably because process … \"outsider\" is outside this user namespace, where this process \
             may not trace");
    }

    fn not_traced() {
        let target = idle("target");
        fails!(ptrace(PTRACE_CONT, target, 0, 0), ESRCH,
            r#"because process … "target" is not traced by this process; attach to it first"#);
    }

    fn trace_unknown_option() {
        let target = idle("target");
        fails!(ptrace(PTRACE_SEIZE, target, 0, 1 << 30), EIO,
            "because data includes 0x40000000, which is not a PTRACE_O_ option");
    }

    fn seize_with_address() {
        fails!(ptrace(PTRACE_SEIZE, idle("target"), 8, 0), EIO, "because addr must be null for PTRACE_SEIZE");
    }

    fn tracee_running() {
        let target = idle("target");
        ok!(ptrace(PTRACE_SEIZE, target, 0, 0));
        fails!(ptrace(PTRACE_CONT, target, 0, 0), ESRCH,
            r#"because process … "target" is traced, but is not stopped; wait for it to stop first"#);
    }

    fn not_seized() {
        fails!(ptrace(PTRACE_INTERRUPT, stopped_tracee(), 0, 0), EIO,
            "probably because PTRACE_INTERRUPT needs a process that was attached with PTRACE_SEIZE");
    }

    fn traced_by_other_thread() {
        let target = stopped_tracee();
        let request = move || fails!(ptrace(PTRACE_CONT, target, 0, 0), ESRCH,
            "probably because another thread attached to it, and only that thread may make requests");
        std::thread::spawn(request).join().unwrap();
    }

    fn tracee_address_unmapped() {
        let target = stopped_tracee();
        fails!(ptrace(PTRACE_PEEKDATA, target, 8, 0), EIO,
            r#"because addr is not memory that process … "target" has mapped"#);
    }

    fn tracee_address_read_only() {
        sh("echo hello > file");
        let page = ok!(mmap(0, PAGE, PROT_READ, MAP_SHARED, reading("file"), 0));
        fails!(ptrace(PTRACE_POKEDATA, stopped_tracee(), page, 0), EIO,
            "because addr is in a shared read-only mapping of process …");
    }

    fn bad_register_offset() {
        fails!(ptrace(PTRACE_POKEUSER, stopped_tracee(), 1, 0), EIO,
            "because addr is not the aligned offset of a register that this request may use");
    }

    fn trace_bad_signal() {
        let target = stopped_tracee();
        fails!(ptrace(PTRACE_CONT, target, 0, 99), EIO, "because data is 99, which is not a signal number");
    }

    fn trace_unknown_request() {
        fails!(ptrace(999, stopped_tracee(), 0, 0), EIO, "because request is not one that this kernel knows");
    }

    fn trace_request_invalid() {
        fails!(ptrace(PTRACE_SETREGSET, stopped_tracee(), NT_PRSTATUS, to([to([1u64; 27]).word(), 216])), EIO,
            "probably because the request, or its address or data, is not valid for this process");
    }

    fn another_users_process() {
        become_user(NOBODY);
        fails!(ptrace(PTRACE_ATTACH, 1, 0, 0), EPERM,
            "because process 1 … belongs to user 0 \"root\", so tracing it needs CAP_SYS_PTRACE, which \
             this process (user 65534 …) lacks");
    }

    fn prctl_invalid() {
        fails!(prctl(9999, 0, 0, 0, 0), EINVAL,
            "probably because option 9999 is not known to this kernel, or does not take these arguments");
    }

    fn value_out_of_range() {
        fails!(prctl(PR_SET_DUMPABLE, 2, 0, 0, 0), EINVAL,
            "because the value for PR_SET_DUMPABLE is 2, above the maximum of 1");
        fails!(prctl(PR_SET_PDEATHSIG, 99, 0, 0, 0), EINVAL,
            "because the signal number is 99, above the maximum of 64");
    }

    fn no_new_privs_permanent() {
        fails!(prctl(PR_SET_NO_NEW_PRIVS, 0, 0, 0, 0), EINVAL,
            "because arg2 must be 1: no_new_privs can be set, but never cleared");
    }

    fn unused_argument_not_zero() {
        fails!(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 7, 0), EINVAL,
            "because arg4 must be 0, as must every argument that PR_SET_NO_NEW_PRIVS does not use");
    }

    fn null_name() {
        fails!(prctl(PR_SET_NAME, 0, 0, 0, 0), EFAULT, "because arg2 is a null pointer");
    }

    fn changing_the_bounding_set() {
        become_user(NOBODY);
        fails!(prctl(PR_CAPBSET_DROP, 1, 0, 0, 0), EPERM,
            "because changing the bounding set needs CAP_SETPCAP, which this process (user 65534 …) lacks");
    }

    fn ambient_not_allowed() {
        become_user(NOBODY);
        fails!(prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, 10, 0, 0), EPERM,
            "because CAP_NET_BIND_SERVICE is not in this process's permitted set, as an ambient capability \
             must be");
    }

    fn filter_needs_no_new_privs() {
        become_user(NOBODY);
        fails!(prctl(PR_SET_SECCOMP, 2, to([1, buffer()]), 0, 0), EACCES,
            "because without no_new_privs, installing a seccomp filter needs CAP_SYS_ADMIN, which this \
             process (user 65534 …) lacks; set PR_SET_NO_NEW_PRIVS first");
    }

    fn keep_caps_locked() {
        ok!(prctl(PR_SET_SECUREBITS, SECBIT_KEEP_CAPS_LOCKED));
        if sh("grep Seccomp: /proc/self/status").ends_with('0') {
            fails!(prctl(PR_SET_KEEPCAPS, 1), EPERM, "because the secure bit SECBIT_KEEP_CAPS_LOCKED is set…");
        }
    }

    fn seccomp_mode_fixed() {
        refuse_by_seccomp(SYS_acct, EPERM);
        fails!(prctl(PR_SET_SECCOMP, 1, 0, 0, 0), EINVAL,
            "because this process has a seccomp filter, so it cannot enter strict mode");
    }

    fn seccomp_program_invalid() {
        fails!(prctl(PR_SET_SECCOMP, 2, to([1, buffer()]), 0, 0), EINVAL,
            "probably because arg3 is not a valid seccomp program");
    }
}
