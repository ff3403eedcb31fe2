//! The failures that working programs have all the time.

use std::sync::LazyLock;

use libc::*;
use memchr::memmem::Finder;

use super::failure::Event;
use super::shape::{Act, last_name};

/// How much a failure says by itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Interest {
    /// It is how the call is meant to work.
    None,
    /// It is nearly always a question, and matters only if the program complains of it.
    Routine,
    Ordinary,
}

pub const SYSLOG_SOCKET: &[u8] = b"/dev/log";

/// Whether the path is one that the loader, libc or a runtime tries unasked, and does without.
pub fn is_background(path: &[u8]) -> bool {
    static PARTS: LazyLock<[Finder; 7]> = LazyLock::new(|| {
        ["/locale", "/gconv/", "/nscd/", "__pycache__", "/selinux", "/zoneinfo", "/systemd/userdb"]
            .map(Finder::new)
    });
    matches!(
        last_name(path),
        b"ld.so.preload"
            | b"ld.so.nohwcap"
            | b"ld.so.cache"
            | b"pyvenv.cfg"
            | b"pybuilddir.txt"
            | b"fips_enabled"
            | b"userdb"
| b"localtime"
| b"timezone"
// What compilers and interpreters call a source that is no file.
| [b'<', .., b'>']
// A linker's option, which it also takes for a file's name.
| [b'-', b'l', ..]
    ) || path == SYSLOG_SOCKET
        || path.ends_with(b"._pth")
        || last_name(path).starts_with(b"__init__.")
        || path.ends_with(b".gch")
        || PARTS.iter().any(|part| part.find(path).is_some())
}

/// The errors that are how the call is meant to work, as one bit for each.
pub fn expected_errors(call: &str) -> u128 {
    let usual = 1 << EINTR | 1 << EINPROGRESS | 1 << EALREADY | 1 << EISCONN;
    match call {
        "futex" | "rt_sigtimedwait" | "restart_syscall" | "rseq" | "arch_prctl" | "rt_sigreturn" => !0,
        "flock" | "fcntl" | "fork" | "vfork" | "clone" | "clone3" | "execve" => usual,
        "readlink" | "readlinkat" => usual | 1 << EINVAL,
        "wait4" | "waitid" => usual | 1 << ECHILD,
        "close" => usual | 1 << EBADF,
        _ => usual | 1 << EAGAIN,
    }
}

/// Whether the request is known, and is none of those that programs try on any file or terminal to learn what it is.
fn is_meant_for_a_device(request: &[u8]) -> bool {
    const TRIED_ON_ANYTHING: [&str; 19] = [
        "TC",
        "TIOCGWINSZ",
        "TIOCSWINSZ",
        "TIOCGPGRP",
        "TIOCSPGRP",
        "TIOCGPT",
        "TIOCLINUX",
        "TIOCINQ",
        "KD",
        "FI",
        "FS_IOC",
        "BTRFS_",
        "XFS_",
        "EXT4_",
        "BLK",
        "CDROM",
        "MTIOC",
        "SIOC",
        "SNDCTL_TMR",
    ];
    request.first().is_some_and(|first| first.is_ascii_uppercase())
        && !TRIED_ON_ANYTHING.iter().any(|start| request.starts_with(start.as_bytes()))
}

pub fn interest(event: &Event, errno: i32) -> Interest {
    match (event.call, errno) {
        (call, 0..128) if expected_errors(call) >> errno & 1 != 0 => Interest::None,
        ("ioctl", ENOTTY) if is_meant_for_a_device(event.request) => Interest::Ordinary,
        (_, ENOSYS | ENOTTY | ENODATA | ESPIPE)
        | ("mkdir" | "mkdirat", EEXIST)
        | ("unlink" | "unlinkat", ENOENT)
        | ("fcntl", EBADF)
        | ("ioctl" | "copy_file_range", EOPNOTSUPP | EXDEV)
        | ("copy_file_range" | "sendfile" | "splice" | "prctl" | "madvise" | "fadvise64", EINVAL)
        | ("getpeername" | "getsockname" | "getsockopt" | "shutdown", ENOTSOCK | ENOTCONN)
        | ("pkey_alloc" | "membarrier" | "get_mempolicy" | "set_mempolicy" | "mbind" | "io_uring_setup", _)
        | ("seccomp", EFAULT)
        | ("setsockopt" | "getsockopt", ENOPROTOOPT | EOPNOTSUPP)
        | ("prlimit64" | "setrlimit", EPERM)
        | ("epoll_ctl", EPERM) => Interest::Routine,
        (call, EOPNOTSUPP) if call.ends_with("xattr") => Interest::Routine,
        (_, ENOTDIR) if event.act == Act::Look => Interest::Routine,
        (_, ENXIO) if event.subject == b"/dev/tty" => Interest::Routine,
        _ if is_background(event.subject) => Interest::Routine,
        _ => Interest::Ordinary,
    }
}
