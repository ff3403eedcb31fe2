//! What a log alone says of why a call failed. Nothing here looks at this machine.
//!
//! An earlier line only suggests a cause, because what it showed may have changed where the log does not reach.

use explain::internal::Deduction::{self, Nothing, Proves, Suggests};
use explain::internal::Quoted;
use libc::*;

use super::history::{Fact, Kind, State};
use super::logged::Logged;
use super::threads::makes_a_task;
use super::values::{after_strings, descriptor_number, holds, leading_number};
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

fn follows_links(failed: &Logged) -> bool {
    let is_of_the_link = failed.call.starts_with('l') || failed.call.starts_with("readlink");
    !is_of_the_link && failed.act != Act::Remove && !holds(after_strings(&failed.arguments), "NOFOLLOW")
}

/// Whether a mode keeps someone from opening the file as was asked.
fn is_closed_to_some(failed: &Logged, mode: u16) -> bool {
    let flags = after_strings(&failed.arguments);
    let needed = if holds(flags, "O_RDONLY") {
        0o444
    } else if holds(flags, "O_WRONLY") {
        0o222
    } else {
        0o666
    };
    mode & needed != needed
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
            let or = if follows_links(failed) { ", or it is a dangling link" } else { "" };
            format!(
                "there is no {} in {path} (which line {line} shows to exist){or}",
                Quoted(last_name(whole))
            )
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
        (EACCES, Fact::Mode(_, mode))
            if is_itself && failed.act == Act::Open && is_closed_to_some(failed, mode) =>
        {
            format!("the permissions of {path} refuse this user: line {line} gives its mode as {mode:04o}")
        }
        _ => return None,
    })
}

fn has_low_port(address: &[u8]) -> bool {
    let port = address.rsplit(|&byte| byte == b':').next().and_then(leading_number);
    !address.contains(&b'/') && address.contains(&b':') && port.is_some_and(|port| (1..1024).contains(&port))
}

/// What the errno means for rename or link, in which either path may be at fault.
fn from_two_paths(failed: &Logged) -> Option<String> {
    let (old, new) = (Quoted(&failed.subject), Quoted(&failed.second));
    Some(match failed.errno {
        EXDEV => "the two paths are on different mounts".into(),
        ENOENT if parent(&failed.second).is_empty() => format!("{old} does not exist"),
        ENOENT => {
            format!("{old} does not exist, or the directory {} does not", Quoted(parent(&failed.second)))
        }
        EEXIST => format!("something is called {new} already"),
        ENOTEMPTY => format!("{new} is a directory that still has entries"),
        EACCES => "this user may not write to one of the two directories, or may not reach it".into(),
        EROFS => format!("{new} is on a read-only file system"),
        _ => return None,
    })
}

fn from_mount(failed: &Logged) -> Option<String> {
    Some(match failed.errno {
        ENODEV => "that machine's kernel has no such type of file system".into(),
        EPERM => "mounting needs CAP_SYS_ADMIN".into(),
        ENOENT => "the mount point does not exist, or the source does not".into(),
        _ => return None,
    })
}

/// What the errno means for this kind of call.
fn from_the_call(failed: &Logged) -> Option<String> {
    let behind = Shape::of(&failed.call).descriptor().and_then(|position| failed.behind(position));
    let has_path = !failed.subject.is_empty() && failed.act != Act::Address;
    let name = if failed.subject.is_empty() { behind.as_deref() } else { Some(&failed.subject[..]) };
    let unnamed = if failed.act == Act::Address { "that address" } else { "the file" };
    let it = name.map_or(unnamed.into(), |name| Quoted(name).to_string());
    let above = parent(&failed.subject);
    let its_directory =
        if above.is_empty() { "its directory".into() } else { format!("the directory {}", Quoted(above)) };
    let may_exist = failed.call.starts_with("open") && !holds(after_strings(&failed.arguments), "O_EXCL")
        || failed.call == "creat";
    Some(match (failed.errno, failed.act) {
        (EACCES, Act::Create) if may_exist => {
            format!("this user may not open {it}, or may not make it in {its_directory}")
        }
        (EACCES, Act::Create | Act::Remove) => {
            format!("this user may not write to {its_directory}, or may not reach it")
        }
        (EACCES, Act::Look) if !failed.call.contains("access") && !failed.call.contains("xattr") => {
            format!("this user may not search a directory on the way to {it}")
        }
        (EPERM, Act::Remove) => format!("{it} is another user's in a sticky directory, or is immutable"),
        (ETXTBSY, Act::Run) => format!("a process had {it} open for writing"),
        (ETXTBSY, _) if has_path => format!("a process was running {it}"),
        (ENAMETOOLONG, _) if has_path => {
            "a name in the path is over 255 bytes long, or the path is over 4095".into()
        }
        (E2BIG, Act::Run) => {
            "an argument is over 128 KiB, or all of them and the environment are too long".into()
        }
        (EAGAIN, _) if failed.call == "flock" || failed.arguments().get(1).ends_with(b"SETLK") => {
            format!("someone else held a lock on {it}")
        }
        (EAGAIN, _) if makes_a_task(&failed.call) => {
            "RLIMIT_NPROC or the cgroup's pids.max was reached".into()
        }
        (EACCES, _) if failed.call == "bind" && has_low_port(&failed.subject) => {
            "a port below 1024 needs CAP_NET_BIND_SERVICE".into()
        }
        (ECONNRESET, _) => "the peer reset the connection".into(),
        (EHOSTUNREACH, Act::Address) => format!("{it} could not be reached, or a firewall rejected the call"),
        (EFBIG, Act::Use) => {
            format!("{it} would have grown past RLIMIT_FSIZE, or past what its file system allows")
        }
        (ENOSPC, _) if failed.call == "inotify_add_watch" => {
            "this user has all the watches that fs.inotify.max_user_watches allows".into()
        }
        (EBUSY, _) if failed.call.starts_with("umount") => {
            format!("a process or another mount was using {it}")
        }
        (EPERM, _) if failed.call.contains("chown") => {
            "giving a file to another user or group needs CAP_CHOWN".into()
        }
        (EPERM, _) if failed.call.contains("chmod") => {
            format!("{it} belongs to another user, or is immutable")
        }
        (EPERM, _) if failed.call.ends_with("kill") => "that process belongs to another user".into(),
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
        (EBADF, _) if failed.call.contains("select") => "a descriptor in one of its sets is not open".into(),
        (ENODEV, _) if holds(&failed.arguments, "ifr_name=") => {
            "that machine had no such network interface".into()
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
    let cause = from_descriptor(failed).or_else(|| from_earlier_lines(failed)).or_else(|| match () {
        _ if !failed.second.is_empty() => from_two_paths(failed),
        _ if failed.call == "mount" => from_mount(failed),
        _ if Shape::of(&failed.call).second.is_some() => None,
        _ => from_the_call(failed),
    });
    cause.map_or_else(|| Nothing("the log does not show it".into()), Suggests)
}
