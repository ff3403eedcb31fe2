//! What the earlier lines of a log say of a failure.
//!
//! A line only suggests a cause, because what it showed may have changed where the log does not reach.

use super::unseen::{Act, Failed};
use crate::diagnose::prelude::*;
use crate::probe::{Clue, Shown};

fn of_descriptor(failed: &Failed, Clue { shown, line, .. }: &Clue) -> Option<Finding> {
    let descriptor = failed.descriptor.filter(|_| failed.errno == EBADF)?;
    Some(match shown {
        Shown::Closed => {
            cause!(WrongState "log.closed", "descriptor {descriptor} was closed at line {line}", descriptor, line)
        }
        Shown::ClosedByExec => cause!(WrongState "log.closed_by_exec",
            "descriptor {descriptor} is close-on-exec, and a new program was started at line {line}", descriptor, line),
        _ => return None,
    })
}

/// Whether a mode keeps someone from doing what was asked.
fn is_closed_to_some(failed: &Failed, mode: u32) -> bool {
    let needed = match (failed.act, failed.flags & O_ACCMODE) {
        (Act::Run, _) => 0o111,
        (Act::Open, O_RDONLY) => 0o444,
        (Act::Open, O_WRONLY) => 0o222,
        (Act::Open, _) => 0o666,
        _ => 0,
    };
    mode & needed != needed
}

fn of_absence(failed: &Failed, Clue { path, below, shown, line }: &Clue) -> Option<Finding> {
    let is_itself = below.as_bytes().is_empty();
    let is_in_it = !is_itself && !below.as_bytes().contains(&b'/') && failed.second.is_none();
    Some(match (shown, failed.act) {
        (_, Act::Create) if is_itself => return None,
        (Shown::Removed, _) => {
            cause!(NotFound "log.removed", "{path} was removed or renamed at line {line}", path, line)
        }
        (Shown::Missing, _) if is_itself => return None,
        (Shown::Missing, _) => cause!(NotFound "log.missing_directory",
            "the directory {path} does not exist, as line {line} shows", path, line),
        (_, Act::Run) if is_itself => cause!(NotFound "log.missing_interpreter",
            "its #! interpreter or ELF loader is missing: line {line} shows that {path} itself exists", path, line),
        (_, Act::Look | Act::Open | Act::Remove) if is_in_it => cause!(NotFound "log.missing_entry",
            "there is no {name} in {path} (which line {line} shows to exist)[, or it is a {follows_links}dangling link]",
            name = below, path, line, follows_links = failed.follows_links()),
        _ => return None,
    })
}

fn of_path(failed: &Failed, clue: &Clue) -> Option<Finding> {
    let (Clue { path, line, .. }, is_itself) = (clue, clue.below.as_bytes().is_empty());
    let of_kind = |file_kind: FileKind| cause!(WrongState "log.wrong_kind", "{path} is {file_kind}, as line {line} shows", path, file_kind, line);
    Some(match (failed.errno, clue.shown) {
        (ENOENT, _) => return of_absence(failed, clue),
        (EEXIST, Shown::Made) if is_itself => {
            cause!(WrongState "log.made", "{path} was made at line {line}", path, line)
        }
        (EADDRINUSE, Shown::Bound) if is_itself => {
            cause!(WrongState "log.bound", "{path} was bound at line {line}", path, line)
        }
        (ENOTDIR, Shown::File(_)) => of_kind(FileKind::RegularFile),
        (EACCES, Shown::Directory(_)) if is_itself && failed.act == Act::Run => of_kind(FileKind::Directory),
        (EACCES, Shown::File(mode) | Shown::Directory(mode))
            if is_itself && is_closed_to_some(failed, mode) =>
        {
            cause!(Forbidden "log.mode", "the permissions of {path} refuse this user: line {line} gives its mode as {mode:mode}",
                path, line, mode)
        }
        _ => return None,
    })
}

pub fn cause(case: &Case, failed: &Failed) -> Option<Finding> {
    let explain = |clue: &Clue| match clue.shown {
        Shown::Closed | Shown::ClosedByExec => of_descriptor(failed, clue),
        _ => of_path(failed, clue),
    };
    case.view.clues().iter().find_map(explain)
}
