//! Saying what an error number means.

use std::process::ExitCode;

use explain::internal::{Code, Quoted};
use libc::*;

use crate::Outcome;
use crate::answer::Answers;
use crate::arguments::Question;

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
        .ok_or_else(|| format!("{} holds the text or name of no error", Quoted(message.as_bytes())))
}

pub fn describe(question: &Question, codes: &[Code], with_meaning: bool) -> Outcome {
    let answers = Answers::to(question.output.as_deref())?;
    for &code in codes {
        let message = match meaning(code.0).filter(|_| with_meaning) {
            Some(meaning) => format!("{code}: {meaning}"),
            None if code.0 == 0 => "Success (0)".into(),
            None => code.to_string(),
        };
        match question.json {
            true => answers.verbatim(
                &serde_json::json!({ "errno": code.0, "error": code.name(), "message": message }).to_string(),
            ),
            false => answers.message(&message),
        }?;
    }
    Ok(ExitCode::SUCCESS)
}
