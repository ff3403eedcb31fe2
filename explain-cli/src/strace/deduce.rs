//! What a log alone says of why a call failed. Nothing here looks at this machine.
//!
//! An earlier line only suggests a cause, because what it showed may have changed where the log does not reach.

use explain::internal::Deduction::{self, Nothing, Proves, Suggests};
use explain::internal::Quoted;
use libc::*;

use super::history::{Fact, Kind, State};
use super::logged::Logged;
use super::values::{descriptor_number, holds};
use crate::report::shape::{Act, Shape, last_name, parent};

fn from_descriptor(failed: &Logged) -> Option<String> {
    let known = failed.descriptor.as_ref().filter(|_| failed.errno == EBADF)?;
    let number = descriptor_number(failed.arguments().get(Shape::of(&failed.call).descriptor()?))?;
    let (line, call) = (known.line, &failed.call);
    let what = match known.state {
        State::Closed => "was closed",
        State::ClosedByExec => "is close-on-exec, and a new program was started",
        State::PathOnly => "was opened with O_PATH",
        State::ReadOnly if call.contains("write") => "was opened only for reading",
        State::WriteOnly if call.contains("read") => "was opened only for writing",
        _ => return None,
    };
    Some(format!("descriptor {number} {what} at line {line}"))
}

fn from_earlier_lines(failed: &Logged) -> Option<String> {
    let ((length, fact, line), whole) = (failed.clue?, failed.full_path.as_ref()?);
    let (path, is_itself) = (Quoted(&whole[..length]), length == whole.len());
    let is_in_it = length == parent(whole).len()
        && matches!(failed.act, Act::Look | Act::Open | Act::Remove | Act::Enter);
    Some(match (failed.errno, fact) {
        (ENOENT, _) if is_itself && failed.act == Act::Create => return None,
        (ENOENT, Fact::Removed) => format!("{path} was removed or renamed at line {line}"),
        (ENOENT, Fact::Missing) if !is_itself => {
            format!("the directory {path} does not exist, as line {line} shows")
        }
        (ENOENT, Fact::Missing) => return None,
        (ENOENT, _) if is_itself && failed.act == Act::Run => {
            format!(
                "its #! interpreter or ELF loader is missing: line {line} shows that {path} itself exists"
            )
        }
        (ENOENT, _) if is_in_it => {
            format!("there is no {} in {path}, which line {line} shows to exist", Quoted(last_name(whole)))
        }
        (EEXIST, Fact::Made) if is_itself => format!("{path} was made at line {line}"),
        (EADDRINUSE, Fact::Bound) if is_itself => format!("{path} was bound at line {line}"),
        (ENOTDIR, Fact::Mode(Kind::File, _)) => format!("{path} is a regular file, as line {line} shows"),
        (EACCES, Fact::Mode(Kind::Directory, _)) if is_itself && failed.act == Act::Run => {
            format!("{path} is a directory, as line {line} shows")
        }
        (EACCES, Fact::Mode(Kind::File, mode))
            if is_itself && failed.act == Act::Run && mode & 0o111 == 0 =>
        {
            format!("{path} is not executable: line {line} gives its mode as {mode:04o}")
        }
        (EACCES, Fact::Mode(_, mode)) if is_itself && failed.act != Act::Run && mode & 0o006 != 0o006 => {
            format!("the permissions of {path} refuse this user: line {line} gives its mode as {mode:04o}")
        }
        _ => return None,
    })
}

/// What the errno means for this kind of call.
fn from_the_call(failed: &Logged) -> Option<String> {
    let behind = Shape::of(&failed.call).descriptor().and_then(|position| failed.behind(position));
    let has_path = !failed.subject.is_empty() && failed.act != Act::Address;
    let name = if failed.subject.is_empty() { behind.as_deref() } else { Some(&failed.subject[..]) };
    let it = name.map_or("the file".into(), |name| Quoted(name).to_string());
    let (above, takes_two) = (parent(&failed.subject), Shape::of(&failed.call).second.is_some());
    Some(match (failed.errno, failed.act) {
        (EXDEV, _) if takes_two => "the two paths are on different mounts".into(),
        _ if takes_two || failed.call == "mount" => return None,
        (ENOENT, Act::Create) if !above.is_empty() => {
            format!("the directory {} does not exist", Quoted(above))
        }
        (ENOENT, Act::Run) => format!("{it} does not exist, or its #! interpreter or ELF loader does not"),
        (ENOENT, Act::Address) => format!("no server has made the socket {it}"),
        (ENOENT, _) if has_path && above.len() > 1 => {
            format!("{it}, or a directory on the way to it, does not exist")
        }
        (ENOENT, _) if has_path => format!("{it} does not exist, or is a dangling link"),
        (ENOTDIR, _) if has_path => format!("something that {it} uses as a directory is not one"),
        (EEXIST, Act::Create) => format!("something is called {it} already"),
        (EISDIR, Act::Open | Act::Create | Act::Remove | Act::Use) => format!("{it} is a directory"),
        (ENOTEMPTY, Act::Remove) => format!("{it} still has entries"),
        (ELOOP, _) if has_path && holds(&failed.arguments, "O_NOFOLLOW") => {
            format!("{it} is a symbolic link, and O_NOFOLLOW is set")
        }
        (ELOOP, _) if has_path => format!("symbolic links on the way to {it} form a loop"),
        (EACCES, Act::Run) => format!("this user may not execute {it}, or it is on a noexec mount"),
        (EACCES, _) if has_path => {
            format!("the permissions of {it}, or of a directory above it, refuse this user")
        }
        (ENOEXEC, Act::Run) => {
            format!("{it} is neither a program for that machine nor a script that starts with #!")
        }
        (EROFS, _) if name.is_some() => format!("{it} is on a read-only file system"),
        (ENOSPC, Act::Use) if name == Some(b"/dev/full") => "\"/dev/full\" refuses every write".into(),
        (ENOSPC, Act::Use | Act::Create) if failed.call != "ioctl" => {
            format!("the file system that holds {it} is out of blocks or inodes")
        }
        (EMFILE, _) if !failed.call.contains("notify") => {
            "the process has as many descriptors as RLIMIT_NOFILE allows".into()
        }
        (EPIPE, Act::Use) if failed.call != "ioctl" => "the other end has been closed".into(),
        (ENOTTY, _) if failed.arguments().get(1).starts_with(b"TCGETS") => format!("{it} is not a terminal"),
        (ECONNREFUSED, Act::Address) => {
            format!("nothing was listening on {it}, or a firewall rejected the call")
        }
        (EADDRINUSE, _) if failed.call == "bind" => {
            format!("{it} is taken by another socket, or by what one left behind")
        }
        (EADDRNOTAVAIL, _) if failed.call == "bind" => {
            format!("no interface of that machine has the address in {it}")
        }
        (ENETUNREACH, Act::Address) => format!("that machine has no route to {it}"),
        (ETIMEDOUT, Act::Address) => format!("{it} did not answer"),
        (EINPROGRESS, Act::Address) => {
            "the socket is non-blocking, and the connection is still being made".into()
        }
        (EBADF, _) if failed.call == "close" => {
            "the descriptor was never opened, or is closed already".into()
        }
        (ECHILD, _) => "the process has no such child left to wait for".into(),
        (ESRCH, _) if failed.call.ends_with("kill") => "no process had that id".into(),
        _ => return None,
    })
}

pub fn deduce(failed: &Logged) -> Deduction {
    if failed.is_injected {
        return Proves("strace injected the error, and the call was not made".into());
    }
    let cause =
        from_descriptor(failed).or_else(|| from_earlier_lines(failed)).or_else(|| from_the_call(failed));
    cause.map_or_else(|| Nothing("the log does not show it".into()), Suggests)
}
