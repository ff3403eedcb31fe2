//! Staging real failures, each in a child process with namespaces and a directory of its own.
// A skip is written past `eprintln!`, which the test harness would capture.
#![allow(dead_code, clippy::explicit_write)]

pub mod blind;
pub mod child;
pub mod container;
pub mod cuse;
pub mod fuse;
pub mod guest;

use std::ffi::{CString, c_void};
use std::io::{Read, Write};
use std::os::fd::IntoRawFd;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::Command;

pub use explain::Error;
use explain::internal::{Call, Inquiry, View};
pub use libc::*;

const SKIPPED: i32 = 77;
pub const NOBODY: u32 = 65534;

/// Says, past the test harness's capture, that a test cannot run here.
pub fn announce_skip(why: &str) {
    let test = std::env::var("EXPLAIN_TEST").ok().or(std::thread::current().name().map(String::from));
    writeln!(std::io::stderr(), "SKIPPED {}: {why}", test.unwrap_or_default()).unwrap();
}

/// Ends the staged case, which this machine cannot run.
pub fn skip(why: &str) -> ! {
    announce_skip(why);
    exit_now(SKIPPED)
}

/// Ends a case whose scene could not be set. The guest has all that a scene needs, so there it is a failure.
#[track_caller]
fn cannot_stage(why: &str) -> ! {
    assert!(!guest::is_inside(), "{why}");
    skip(why)
}

fn exit_now(status: i32) -> ! {
    // SAFETY: it takes no pointer.
    unsafe { _exit(status) }
}

fn start_child(work: impl FnOnce()) -> i64 {
    let pid = call("fork", &[]);
    if pid == 0 {
        exit_now(catch_unwind(AssertUnwindSafe(work)).map_or(101, |()| 0));
    }
    pid
}

fn exit_status(status: i32) -> i32 {
    if WIFEXITED(status) { WEXITSTATUS(status) } else { 128 + WTERMSIG(status) }
}

/// Runs `work` in a forked child, and returns its exit status.
pub fn in_child(work: impl FnOnce()) -> i32 {
    let (pid, mut status) = (start_child(work), 0);
    if pid < 0 {
        return 126;
    }
    call("waitpid", &[&pid, &&raw mut status, &0]);
    exit_status(status)
}

/// Runs `case` as root in new mount, network, PID, IPC and UTS namespaces, in an empty tmpfs at `/mnt`.
///
/// The test binary is run again for it, because forking while other tests' threads hold locks could hang.
pub fn stage(case: impl FnOnce()) {
    let test = std::thread::current().name().unwrap().to_owned();
    if std::env::var("EXPLAIN_TEST").is_err() {
        let mut again = child::command(std::env::current_exe().unwrap());
        let output =
            again.args(["--exact", &test, "--nocapture"]).env("EXPLAIN_TEST", &test).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{said}");
        said.lines().filter_map(|line| line.strip_prefix("PROVOKED ")).for_each(child::witness);
        said.lines()
            .filter(|line| line.starts_with("SKIPPED"))
            .for_each(|line| writeln!(std::io::stderr(), "{line}").unwrap());
        return;
    }
    let status = in_child(|| {
        if call("unshare", &[&(CLONE_NEWNS | CLONE_NEWNET | CLONE_NEWPID | CLONE_NEWIPC | CLONE_NEWUTS)]) != 0
        {
            skip("it needs root, to make namespaces");
        }
        exit_now(blind::attend(|| {
            must("mount", &[&"none", &"/", &0, &(MS_REC | MS_PRIVATE), &0]);
            must("mount", &[&"proc", &"/proc", &"proc", &0, &0]);
            must("mount", &[&"stage", &"/mnt", &"tmpfs", &0, &"mode=0755"]);
            must("chdir", &[&"/mnt"]);
            // The first process of a PID namespace ignores signals, so the case is its child.
            exit_now(in_child(|| {
                call("alarm", &[&60]);
                case();
            }))
        }))
    });
    assert!(status == 0 || status == SKIPPED, "the case ended with status {status}");
}

/// Declares staged tests.
#[macro_export]
macro_rules! cases {
    ($(fn $name:ident() $body:block)*) => {
        $(#[test]
        fn $name() {
            $crate::support::stage(|| $body)
        })*
    };
}

/// Something that C can be passed. What it points to is leaked, so that it outlives the explanation.
pub trait Word {
    fn word(&self) -> u64;
}

macro_rules! integers {
    ($($type:ty)*) => {
        $(impl Word for $type {
            fn word(&self) -> u64 {
                *self as u64
            }
        })*
    };
}
integers!(i32 u32 i64 u64 usize);

impl<T> Word for *mut T {
    fn word(&self) -> u64 {
        *self as u64
    }
}

impl Word for &str {
    fn word(&self) -> u64 {
        CString::new(*self).unwrap().into_raw() as u64
    }
}

impl Word for String {
    fn word(&self) -> u64 {
        self.as_str().word()
    }
}

/// An `argv`.
impl<const N: usize> Word for [&str; N] {
    fn word(&self) -> u64 {
        self.iter().map(Word::word).chain([0]).collect::<Vec<u64>>().leak().as_ptr() as u64
    }
}

/// A pointer to a copy of the value.
pub fn to<T>(value: T) -> *mut T {
    Box::into_raw(Box::new(value))
}

/// A zeroed buffer that starts on a page.
pub fn buffer() -> u64 {
    call("mmap", &[&0, &(1 << 20), &(PROT_READ | PROT_WRITE), &(MAP_PRIVATE | MAP_ANONYMOUS), &-1, &0]) as u64
}

fn invoke(name: &str, words: &[u64]) -> i64 {
    let mut padded = [0; 7];
    padded[..words.len()].copy_from_slice(words);
    let [a, b, c, d, e, f, g] = padded;
    let symbol = CString::new(name).unwrap();
    // SAFETY: the name is terminated.
    let function = unsafe { dlsym(RTLD_DEFAULT, symbol.as_ptr()) };
    if function.is_null() {
        let number = [("openat2", SYS_openat2), ("bpf", SYS_bpf), ("io_uring_setup", SYS_io_uring_setup)]
            .into_iter()
            .chain([("perf_event_open", SYS_perf_event_open), ("pidfd_open", SYS_pidfd_open)])
            .chain([("clone3", SYS_clone3), ("seccomp", SYS_seccomp), ("userfaultfd", SYS_userfaultfd)])
            .chain([("add_key", SYS_add_key), ("request_key", SYS_request_key), ("keyctl", SYS_keyctl)])
            .chain([("finit_module", SYS_finit_module), ("landlock_add_rule", SYS_landlock_add_rule)])
            .chain([("landlock_create_ruleset", SYS_landlock_create_ruleset)])
            .chain([("landlock_restrict_self", SYS_landlock_restrict_self)])
            .find(|known| known.0 == name)
            .unwrap_or_else(|| skip(&format!("libc has no {name}")));
        return invoke("syscall", &[number.1 as u64, a, b, c, d, e, f]);
    }
    // SAFETY: libc's functions take integers and pointers alike, and ignore extra ones; the test vouches for them.
    let result = unsafe {
        *__errno_location() = 0;
        std::mem::transmute::<*mut c_void, extern "C" fn(u64, u64, u64, u64, u64, u64, u64) -> i64>(function)(
            a, b, c, d, e, f, g,
        )
    };
    // A function that returns int leaves the upper half undefined.
    if result == i64::from(u32::MAX) { -1 } else { result }
}

fn words(arguments: &[&dyn Word]) -> Vec<u64> {
    arguments.iter().map(|argument| argument.word()).collect()
}

/// Calls a function of libc.
pub fn call(name: &str, arguments: &[&dyn Word]) -> i64 {
    invoke(name, &words(arguments))
}

/// Calls a function of libc that sets the scene, and skips the case if this machine refuses.
pub fn must(name: &str, arguments: &[&dyn Word]) -> i64 {
    let result = call(name, arguments);
    if result == -1 {
        cannot_stage(&format!("{name}: {}", std::io::Error::last_os_error()));
    }
    result
}

/// Explains `errno` for a call that is not made.
pub fn pretend(name: &str, errno: i32, arguments: &[&dyn Word]) -> Error {
    Inquiry::new(Call::named(name).unwrap(), &words(arguments), View::this_process()).explain(errno)
}

/// Makes a call that must fail with `errno`, and explains it.
#[track_caller]
pub fn provoke(name: &str, errno: i32, arguments: &[&dyn Word]) -> Error {
    let (row, words) = (Call::named(name).unwrap(), words(arguments));
    let result = invoke(name, &words);
    let actual = if row.returns.code == "result" {
        result as i32
    } else {
        std::io::Error::last_os_error().raw_os_error().unwrap()
    };
    let explain = || Inquiry::new(row, &words, View::this_process()).explain(actual);
    let error = explain();
    assert_eq!(actual, errno, "it returned {result}: {error}");
    witness(&error);
    blind::explain_again(&error, explain);
    error
}

/// Tells the parent, which can still write files, that a real failure had this cause.
pub fn witness(error: &Error) {
    // Some scenes close standard error, or limit what may be written.
    _ = std::io::stderr().write_all(format!("PROVOKED {}\n", error.id()).as_bytes());
}

/// The message after its head.
pub fn tail(error: &Error) -> String {
    error.to_string()[error.head().to_string().len()..].trim_start_matches([',', ' ']).into()
}

/// Compares with `expected`, in which `…` stands for any text.
#[track_caller]
pub fn assert_words(actual: &str, expected: &str) {
    let mut parts = expected.split('…');
    let rest = actual.strip_prefix(parts.next().unwrap());
    let rest =
        parts.fold(
            rest,
            |rest, part| if part.is_empty() { rest.map(|_| "") } else { Some(rest?.split_once(part)?.1) },
        );
    assert!(rest == Some(""), "\n    said: {actual}\nexpected: {expected}\n");
}

/// `fails!(open("a", O_RDONLY, 0), ENOENT, "because ...")` makes the real call and checks the words.
#[macro_export]
macro_rules! fails {
    ($name:ident($($argument:expr),*), $errno:expr, $($expected:tt)*) => {
        $crate::support::assert_words(
            &$crate::support::tail(&$crate::support::provoke(stringify!($name), $errno, &[$(&$argument),*])),
            &format!($($expected)*),
        )
    };
}

/// `ok!(open("a", O_RDONLY))` makes a call that sets the scene.
#[macro_export]
macro_rules! ok {
    ($name:ident($($argument:expr),*)) => { $crate::support::must(stringify!($name), &[$(&$argument),*]) };
}

/// Runs a script that sets the scene, and skips the case if it cannot.
pub fn sh(script: &str) -> String {
    let output = Command::new("sh")
        .args(["-ec", script])
        .env("PATH", "/usr/sbin:/usr/bin:/sbin:/bin")
        .output()
        .unwrap();
    if !output.status.success() {
        cannot_stage(String::from_utf8_lossy(&output.stderr).trim());
    }
    String::from_utf8_lossy(&output.stdout).trim().into()
}

pub fn mount_tmpfs(path: &str, options: &str) {
    sh(&format!("mkdir -p {path}; mount -t tmpfs -o mode=0755,{options} none {path}"));
}

pub fn mount_ext4(path: &str, options: &str) {
    sh(&format!(
        "truncate -s 8M disk.img; mkfs.ext4 -qF {options} disk.img; mkdir -p {path}; mount -o loop disk.img {path}"
    ));
}

/// Moves the limit of one minute, after which a case is taken to hang.
pub fn allow_minutes(minutes: u32) {
    call("alarm", &[&(minutes * 60)]);
}

/// Goes on as a user with no capabilities.
pub fn become_user(id: u32) {
    ok!(setgroups(0, 0));
    ok!(setresgid(id, id, id));
    ok!(setresuid(id, id, id));
    ok!(prctl(PR_SET_DUMPABLE, 1));
}

/// Goes on as root of a user namespace that maps no one else.
pub fn enter_user_namespace() {
    ok!(unshare(CLONE_NEWUSER));
    for (file, text) in [("setgroups", "deny"), ("uid_map", "0 0 1"), ("gid_map", "0 0 1")] {
        std::fs::write(format!("/proc/self/{file}"), text).unwrap();
    }
}

pub fn set_limit(resource: impl Word, value: u64) {
    ok!(setrlimit(resource, to([value, value])));
}

/// The read end and the write end of a new pipe.
pub fn new_pipe() -> (i32, i32) {
    let (reader, writer) = std::io::pipe().unwrap();
    (reader.into_raw_fd(), writer.into_raw_fd())
}

/// Starts a process called `name` that does `action` and then idles until the case ends. Returns its pid.
pub fn other_process(name: &str, action: impl FnOnce()) -> i64 {
    let (mut ready, mut tell) = std::io::pipe().unwrap();
    let pid = ok!(fork());
    if pid == 0 {
        ok!(prctl(PR_SET_NAME, name));
        action();
        tell.write_all(b"1").unwrap();
        loop {
            call("pause", &[]);
        }
    }
    drop(tell);
    ready.read_exact(&mut [0]).unwrap_or_else(|_| cannot_stage(&format!("{name} could not start")));
    pid
}

/// Makes one system call fail with `errno` from now on, as a container's filter does.
pub fn refuse_by_seccomp(number: i64, errno: i32) {
    filter_by_seccomp(number, SECCOMP_RET_ERRNO | errno as u32);
}

pub fn filter_by_seccomp(number: i64, action: u32) {
    let step = |code, jf, k| sock_filter { code, jt: 0, jf, k };
    let code = [step(0x20, 0, 0), step(0x15, 1, number as u32), step(6, 0, action), step(6, 0, 0x7FFF_0000)];
    ok!(prctl(PR_SET_SECCOMP, 2, to(sock_fprog { len: 4, filter: to(code).cast() })));
}
