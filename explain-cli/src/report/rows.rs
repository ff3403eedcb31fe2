//! From a system call to the row of the table that people know it by.

use explain::internal::Call;

/// The questions that choosing a row asks of the arguments, whether they are words or text.
pub trait Passed {
    /// Whether the flag, given by name and by value, is set.
    fn has(&self, index: usize, flag: (&str, i32)) -> bool;
    /// The same, for flags that are the first field of a struct.
    fn points_to(&self, index: usize, flag: (&str, i32)) -> bool;
    fn is_zero(&self, index: usize) -> bool;
    fn is_current_directory(&self, index: usize) -> bool;
    fn is_empty_string(&self, index: usize) -> bool;
}

macro_rules! flag {
    ($name:ident) => {
        (stringify!($name), libc::$name)
    };
}

/// A position for a parameter of the row that the kernel is not passed. Its word is 0.
const NONE: usize = usize::MAX;
/// The same, for one whose value is therefore not known, and is not shown.
pub const UNSEEN: usize = usize::MAX - 2;
const SAME: &[usize] = &[0, 1, 2, 3, 4, 5];

/// The names given below that are not system calls on every architecture.
pub const LIBRARY_NAMES: &[&str] = &[
    "stat",
    "lstat",
    "fstatat",
    "fork",
    "vfork",
    "pthread_create",
    "sigaction",
    "pread",
    "pwrite",
    "prlimit",
    "send",
    "recv",
    "eventfd",
    "signalfd",
    "futimens",
    "umount",
    "select",
];

fn new_task(has: impl Fn((&str, i32)) -> bool, flags: &'static [usize]) -> (&'static str, &'static [usize]) {
    const NAMESPACES: [(&str, i32); 7] = [
        flag!(CLONE_NEWNS),
        flag!(CLONE_NEWUSER),
        flag!(CLONE_NEWPID),
        flag!(CLONE_NEWNET),
        flag!(CLONE_NEWIPC),
        flag!(CLONE_NEWUTS),
        flag!(CLONE_NEWCGROUP),
    ];
    const SHARING: [(&str, i32); 3] = [flag!(CLONE_THREAD), flag!(CLONE_SIGHAND), flag!(CLONE_FS)];
    match SHARING.map(&has) {
        _ if NAMESPACES.into_iter().any(&has) => ("clone", flags),
        [true, true, true] if has(flag!(CLONE_VM)) => ("pthread_create", &[UNSEEN; 4]),
        [false, false, false] => ("fork", &[]),
        _ => ("clone", flags),
    }
}

/// Stands among the positions for the first field of the struct that the first argument points to.
pub const FIRST_FIELD: usize = usize::MAX - 1;

/// The row's name, and the position in the system call of each of its parameters.
fn translate<'a>(call: &'a str, passed: &impl Passed) -> (&'a str, &'static [usize]) {
    match call {
        "newfstatat" | "fstatat" | "fstatat64" => match () {
            _ if passed.has(3, flag!(AT_EMPTY_PATH)) && passed.is_empty_string(1) => ("fstat", &[0, 2]),
            _ if !passed.is_current_directory(0) => ("fstatat", SAME),
            _ if passed.is_zero(3) => ("stat", &[1, 2]),
            _ if passed.has(3, flag!(AT_SYMLINK_NOFOLLOW)) => ("lstat", &[1, 2]),
            _ => ("fstatat", SAME),
        },
        "stat64" | "lstat64" | "fstat64" | "fcntl64" | "pread64" | "pwrite64" => {
            (call.trim_end_matches("64"), SAME)
        }
        "clone" => new_task(|flag| passed.has(0, flag), &[UNSEEN, UNSEEN, 0, UNSEEN]),
        "clone3" => new_task(|flag| passed.points_to(0, flag), &[UNSEEN, UNSEEN, FIRST_FIELD, UNSEEN]),
        "prlimit64" => match (passed.is_zero(0), passed.is_zero(2), passed.is_zero(3)) {
            (true, false, true) => ("setrlimit", &[1, 2]),
            (true, true, _) => ("getrlimit", &[1, 3]),
            _ => ("prlimit", SAME),
        },
        "faccessat" | "fchmodat" => (call, &[0, 1, 2]),
        "faccessat2" => ("faccessat", SAME),
        "fchmodat2" => ("fchmodat", SAME),
        "utimensat" if passed.is_zero(1) => ("futimens", &[0, 2]),
        "sendto" if passed.is_zero(4) => ("send", SAME),
        "recvfrom" if passed.is_zero(4) => ("recv", SAME),
        "umount2" if passed.is_zero(1) => ("umount", SAME),
        "preadv2" if passed.is_zero(5) => ("preadv", SAME),
        "pwritev2" if passed.is_zero(5) => ("pwritev", SAME),
        "rt_sigaction" => ("sigaction", SAME),
        "eventfd" => (call, &[0]),
        "eventfd2" => ("eventfd", SAME),
        "signalfd" => (call, &[0, 1]),
        "signalfd4" => ("signalfd", &[0, 1, 3]),
        "epoll_pwait" => ("epoll_wait", SAME),
        "pselect6" if passed.is_zero(4) => ("select", SAME),
        // Their timeouts are in other units than select's and poll's.
        "pselect6" => ("select", &[0, 1, 2, 3, UNSEEN]),
        "ppoll" => ("poll", &[0, 1, UNSEEN]),
        "clock_adjtime" if passed.is_zero(0) => ("adjtimex", &[1]),
        "clock_nanosleep" if passed.is_zero(0) && passed.is_zero(1) => ("nanosleep", &[2, 3]),
        _ => (call, SAME),
    }
}

/// The row for a system call, and the position of each of its arguments. One that is past the end is 0.
pub fn row(call: &str, passed: &impl Passed) -> Option<(&'static Call, Vec<usize>)> {
    let (name, positions) = translate(call, passed);
    let row = Call::named(name)?;
    let position = |index| positions.get(index).copied().unwrap_or(NONE);
    Some((row, (0..row.parameters.len()).map(position).collect()))
}
