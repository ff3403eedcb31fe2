//! Explaining a failure again with less to go on. The answer may grow less certain, and may not turn false.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

use explain::{Cause, Certainty};

use super::*;

const SHOWN: u32 = 0;
const TO_HIDE: u32 = 1;
const HIDDEN: u32 = 2;
const TO_SHOW: u32 = 3;

/// A word that a case shares with the process that staged it, which is still root when the case no longer is.
static PROC: OnceLock<&AtomicU32> = OnceLock::new();

/// What a program that opens and reads files needs, and asking about a socket that it has.
#[rustfmt::skip]
const USUAL_CALLS: &[i64] = &[
    SYS_openat, SYS_close, SYS_read, SYS_pread64, SYS_write, SYS_lseek, SYS_fcntl, SYS_newfstatat, SYS_fstat,
    SYS_readlinkat, SYS_faccessat, SYS_getdents64, SYS_statfs, SYS_fstatfs, SYS_getxattr, SYS_listxattr,
    SYS_brk, SYS_mmap, SYS_mremap, SYS_munmap, SYS_mprotect, SYS_madvise, SYS_futex, SYS_getrandom, SYS_exit_group,
    SYS_clock_gettime, SYS_prlimit64, SYS_getpid, SYS_gettid, SYS_geteuid, SYS_getresuid, SYS_getresgid, SYS_getgroups,
    SYS_getsockopt, SYS_getsockname, SYS_getpeername, SYS_ppoll,
];

/// What the C library makes of some of those, where the kernel has an older form.
#[cfg(target_arch = "x86_64")]
const OLDER_FORMS: &[i64] =
    if cfg!(target_env = "musl") { &[SYS_poll, SYS_open, SYS_stat, SYS_readlink] } else { &[SYS_poll] };
#[cfg(not(target_arch = "x86_64"))]
const OLDER_FORMS: &[i64] = &[];

fn announce(state: &AtomicU32, value: u32) {
    state.store(value, SeqCst);
    call("syscall", &[&SYS_futex, &state.as_ptr(), &FUTEX_WAKE, &i32::MAX]);
}

fn await_change(state: &AtomicU32, from: u32) {
    let mut patience = timespec { tv_sec: 0, tv_nsec: 5_000_000 };
    call("syscall", &[&SYS_futex, &state.as_ptr(), &FUTEX_WAIT, &from, &&raw mut patience]);
}

/// Runs `work` in a child, hides /proc whenever that asks, and returns its exit status.
pub fn attend(work: impl FnOnce()) -> i32 {
    let page = must("mmap", &[&0, &4, &(PROT_READ | PROT_WRITE), &(MAP_SHARED | MAP_ANONYMOUS), &-1, &0]);
    // SAFETY: the page is zeroed, never unmapped, and used in no other way.
    let state = *PROC.get_or_init(|| unsafe { AtomicU32::from_ptr(page as *mut u32) });
    let (child, mut status) = (start_child(work), 0);
    while call("waitpid", &[&child, &&raw mut status, &WNOHANG]) == 0 {
        match state.load(SeqCst) {
            TO_HIDE => {
                must("mount", &[&"none", &"/proc", &"tmpfs", &0, &0]);
                announce(state, HIDDEN);
            }
            TO_SHOW => {
                must("umount2", &[&"/proc", &MNT_DETACH]);
                announce(state, SHOWN);
            }
            other => await_change(state, other),
        }
    }
    exit_status(status)
}

/// A case that has made a mount namespace or a root of its own keeps its /proc.
pub fn without_proc<T>(work: impl FnOnce() -> T) -> T {
    let ask = |request| {
        let state = PROC.get().expect("a staged case");
        announce(state, request);
        while state.load(SeqCst) == request {
            await_change(state, request);
        }
    };
    ask(TO_HIDE);
    let result = work();
    ask(TO_SHOW);
    result
}

pub fn without_descriptors<T>(work: impl FnOnce() -> T) -> T {
    let mut limit = [0u64; 2];
    call("getrlimit", &[&RLIMIT_NOFILE, &&raw mut limit]);
    call("setrlimit", &[&RLIMIT_NOFILE, &to([0, limit[1]])]);
    let result = work();
    call("setrlimit", &[&RLIMIT_NOFILE, &&raw mut limit]);
    result
}

/// From now on, any unusual system call kills the process.
pub fn allow_only_usual_calls() {
    let step = |code, jf, k| sock_filter { code, jt: 0, jf, k };
    let mut code = vec![step(0x20, 0, 0)];
    code.extend(
        USUAL_CALLS
            .iter()
            .chain(OLDER_FORMS)
            .flat_map(|&number| [step(0x15, 1, number as u32), step(6, 0, SECCOMP_RET_ALLOW)]),
    );
    code.push(step(6, 0, SECCOMP_RET_KILL_PROCESS));
    let program = to(sock_fprog { len: code.len() as u16, filter: code.as_mut_ptr() });
    if call("prctl", &[&PR_SET_SECCOMP, &2, &program]) != 0 {
        must("prctl", &[&PR_SET_NO_NEW_PRIVS, &1, &0, &0, &0]);
        must("prctl", &[&PR_SET_SECCOMP, &2, &program]);
    }
}

#[track_caller]
fn assert_no_other_cause(sighted: &Error, blind: &Error, handicap: &str) {
    let kind = |error: &Error| (error.id().to_owned(), std::mem::discriminant(error.cause()));
    // These say the same of a socket file, but not whose it is.
    let is_broader = matches!(blind.id(), "socket.file_exists" | "socket.file_has_no_listener")
        && sighted.id() == "socket.address_in_use";
    let is_weaker =
        blind.certainty() != Certainty::Confirmed && !matches!(blind.cause(), Cause::ErrnoOverwritten { .. });
    assert!(
        is_weaker || is_broader || kind(sighted) == kind(blind) || sighted.cause() == blind.cause(),
        "\n{sighted}\nbut {handicap}:\n{blind}\n"
    );
}

/// Whether a child can be made without changing the scene.
fn may_fork() -> bool {
    let namespace = |kind| std::fs::read_link(format!("/proc/self/ns/{kind}")).ok();
    namespace("pid").is_some_and(|own| Some(own) == namespace("pid_for_children"))
}

/// Explains again with /proc hidden, with no descriptor left, and under a seccomp filter that kills.
#[track_caller]
pub fn explain_again(sighted: &Error, explain: impl Fn() -> Error) {
    if PROC.get().is_none() {
        return;
    }
    // Each handicap is itself a true cause of some failures.
    if !sighted.head().to_string().contains("\"/proc") {
        assert_no_other_cause(sighted, &without_proc(&explain), "with /proc hidden");
    }
    let starved = without_descriptors(&explain);
    if !matches!(starved.cause(), Cause::LimitReached { value: 0, .. }) {
        assert_no_other_cause(sighted, &starved, "with no descriptor left");
    }
    // A child has other relatives and locks, so only its survival counts.
    let filtered = || {
        allow_only_usual_calls();
        explain();
    };
    assert!(
        !may_fork() || in_child(filtered) != 128 + SIGSYS,
        "a seccomp filter killed the explanation of: {sighted}"
    );
}
