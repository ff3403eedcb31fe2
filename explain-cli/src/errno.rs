//! Saying what an error number means.

use explain::internal::{Code, Quoted};
use libc::*;

use crate::Outcome;
use crate::arguments::Question;
use crate::ask::{self, INTERNAL, Said};

/// For the errors whose standard text leaves out what people need to know.
fn meaning(errno: i32) -> Option<&'static str> {
    Some(match errno {
        EPERM => "the call needs a capability or the file's owner, or an attribute or a sandbox forbids it",
        ENOENT => {
            "some name in the path does not exist, or a link's target or a program's interpreter does not"
        }
        ESRCH => "no process or process group has that id",
        EINTR => "a signal handler ran before the call could finish, and it can be tried again",
        EIO => "a device or file system failed, or a terminal has hung up",
        ENXIO => "nothing is behind the name: a device has no driver, a FIFO no reader, or it is a socket",
        E2BIG => "the arguments and environment of a new program are too large",
        ENOEXEC => "the file is neither a program for this machine nor a script that starts with #!",
        EBADF => "the descriptor is not open, or not open for this kind of access",
        ECHILD => "there is no child to wait for, or SIGCHLD is ignored",
        EAGAIN => "the call would have to wait, a lock is held, or a limit on processes is reached",
        ENOMEM => "memory or address space ran out, or an address range is not mapped",
        EACCES => "a mode, an ACL or a mount option denies it, on the file or on a directory above",
        EFAULT => "a pointer is null, or points to memory that the call cannot use",
        EBUSY => "something else is using it, or it is a mount point",
        EEXIST => "the name is taken, even if only by a dangling link",
        EXDEV => "the call cannot span two mounts, even of one file system",
        ENODEV => "the device, interface or file system type does not exist, or does not do this",
        ENOTDIR => "something that the path uses as a directory is not one",
        EINVAL => "an argument is out of range, or does not suit the object or its state",
        ENFILE => "the whole system has too many files open (fs.file-max)",
        EMFILE => "this process has too many descriptors open (ulimit -n), often from a leak",
        ENOTTY => "the descriptor does not take this ioctl, as when a terminal request goes to a pipe",
        ETXTBSY => "a program cannot be run and open for writing at once",
        EFBIG => "the file would pass a size limit (ulimit -f, or the file system's)",
        ENOSPC => "a file system is out of blocks or inodes, or a limit such as inotify's is reached",
        ESPIPE => "pipes, sockets and terminals have no position",
        EPIPE => "the other end of the pipe or socket is closed",
        ENOSYS => "the kernel lacks the call, or a seccomp filter hides it",
        ELOOP => "symbolic links form a loop, or O_NOFOLLOW met one",
        EADDRINUSE => "another socket has the port, or an old connection or socket file still does",
        EADDRNOTAVAIL => "no interface of this machine has the address, or local ports have run out",
        ECONNRESET => "the peer closed the connection abruptly",
        ECONNREFUSED => "nothing is listening at that address and port",
        EINPROGRESS => "a non-blocking connect has begun, which is not a failure",
        ETIMEDOUT => "a host or a device did not answer in time",
        EHOSTUNREACH => "the host is down, or a firewall rejects the packets",
        EPROTO => "a device or peer broke its protocol; for USB, suspect the cable, the hub or the power",
        EREMOTEIO => "a device did not acknowledge, as when nothing is at an I2C address",
        EDQUOT => "a user's quota of disk space or files, or of keys (kernel.keys.maxkeys), is used up",
        EROFS => "the file system is mounted read-only, perhaps by the kernel after an error",
        EKEYREJECTED => "a signature is not trusted, as for an unsigned kernel module under Secure Boot",
        ESTALE => "the file was removed or replaced on its server",
        _ => return None,
    })
}

/// Several errors, or the words of one error's text.
pub fn parse_all(words: &[impl AsRef<str>]) -> Result<Vec<Code>, String> {
    let words: Vec<&str> = words.iter().map(AsRef::as_ref).collect();
    // Kernel logs and raw system calls give errors negated.
    let parse = |word: &str| Code::parse(word.strip_prefix('-').unwrap_or(word));
    match parse(&words.join(" ")) {
        Ok(code) => Ok(vec![code]),
        Err(_) if words.is_empty() => Err("give an error's number, name or text".into()),
        Err(_) => words.into_iter().map(parse).collect(),
    }
}

/// The error whose text or name is in a line that some program printed.
pub fn within(message: &str) -> Result<Code, String> {
    let lower = message.to_lowercase();
    let by_name = || {
        message
            .split(|letter: char| !letter.is_ascii_alphanumeric())
            .find_map(|word| Code::all().find(|code| code.label() == word))
    };
    let by_text = Code::all()
        .filter(|code| lower.contains(&code.text().to_lowercase()))
        .max_by_key(|code| code.text().len());
    by_text
        .or_else(by_name)
        .or_else(|| ask::error_in(message))
        .ok_or_else(|| format!("{} holds the text or name of no error", Quoted(message.as_bytes())))
}

pub fn is_a_name(word: &str) -> bool {
    INTERNAL.iter().any(|known| known.1 == word) || !word.contains(' ') && Code::parse(word).is_ok()
}

pub fn said(code: Code, with_meaning: bool) -> Said {
    let internal = INTERNAL.iter().find(|known| known.0 == code.0).filter(|_| with_meaning);
    let message = match (meaning(code.0).filter(|_| with_meaning), internal) {
        (Some(meaning), _) => format!("{code}: {meaning}"),
        (_, Some((errno, name, meaning))) => format!("Internal to the kernel ({errno}, {name}): {meaning}"),
        _ if code.0 == 0 => "Success (0)".into(),
        _ => code.to_string(),
    };
    let name = code.name().or(internal.map(|known| known.1.into()));
    Said::new(message, serde_json::json!({ "errno": code.0, "error": name }))
}

pub fn describe(question: &Question, codes: &[Code], with_meaning: bool) -> Outcome {
    ask::tell(question, codes.iter().map(|&code| said(code, with_meaning)).collect())
}
