//! Failures that programs expect and handle: a name that is missing or taken, a descriptor that is not ready.
//!
//! The cause is settled at once, with a system call or three. The full diagnosis adorns it, and waits until
//! someone looks. It is used only if the scene is still the same by then.

use std::panic::{RefUnwindSafe, UnwindSafe};

use libc::{EAGAIN, EEXIST, ENOENT};

use super::Inquiry;
use crate::argument::{Argument, Role};
use crate::call::Call;
use crate::cause::{Cause, Certainty, FileKind, Finding};
use crate::code::KeepErrno;
use crate::error::Invocation;
use crate::probe::node::Place;

/// A failure whose cause is known, but not yet in all its detail.
#[derive(Clone)]
pub struct Postponed {
    pub call: &'static Call,
    arguments: Vec<Argument<'static>>,
    sighting: Sighting,
}

// A row of the table never changes, though the compiler cannot see that through its trait objects.
impl UnwindSafe for Postponed {}
impl RefUnwindSafe for Postponed {}

/// A cause, and the file in which it was seen.
#[derive(Clone, PartialEq)]
struct Sighting {
    cause: Cause,
    identity: (u32, u32, u64),
}

impl Sighting {
    /// Whether `later` misses another name: one on the call's second path, which may have gone since.
    fn rivals(&self, later: &Cause) -> bool {
        use Cause::MissingComponent as Missing;
        matches!((&self.cause, later), (Missing { name, .. }, Missing { name: other, .. }) if name != other)
    }
}

impl Postponed {
    /// Gives nothing unless a glance settles the cause.
    pub fn new(call: &'static Call, errno: i32, arguments: &[Argument]) -> Option<Postponed> {
        let sighting = glance(call, errno, arguments)?;
        let kept = arguments.iter().zip(call.parameters).map(|(value, to)| value.kept(to.kind.form.role()));
        Some(Postponed { call, arguments: kept.collect(), sighting })
    }

    pub fn finish(&self, errno: i32) -> (Invocation, Finding) {
        let _errno = KeepErrno::now();
        let is_unchanged = || glance(self.call, errno, &self.arguments).as_ref() == Some(&self.sighting);
        let mut inquiry = Inquiry::here(self.call, &self.arguments).fresh();
        if is_unchanged() {
            let (call, finding) = (inquiry.invocation(), inquiry.diagnose(errno));
            if is_unchanged() {
                let is_better =
                    finding.certainty != Certainty::Unknown && !self.sighting.rivals(&finding.cause);
                return (call, if is_better { finding } else { self.sighting.cause.clone().into() });
            }
        }
        // The number may stand for another file by now, so the head does not name it.
        if let Cause::WouldBlock { descriptor, .. } = self.sighting.cause {
            inquiry.view.write_as(self.call.parameters[0].name, descriptor.to_string());
        }
        (inquiry.invocation(), self.sighting.cause.clone().into())
    }
}

/// The calls here are those that name their file outright, and whose heads follow no pointer.
fn glance(call: &Call, errno: i32, arguments: &[Argument]) -> Option<Sighting> {
    let _errno = KeepErrno::now();
    let path = |index: usize| arguments.get(index)?.text(Role::Path);
    let creates = || arguments.get(1).and_then(Argument::int).is_none_or(|flags| flags & libc::O_CREAT != 0);
    match (errno, call.name) {
        (ENOENT, "open") => missing(path(0)?, creates()),
        (ENOENT, "mkdir") => missing(path(0)?, true),
        (ENOENT, "stat" | "lstat" | "access" | "readlink" | "realpath" | "opendir" | "chmod")
        | (ENOENT, "unlink" | "rmdir" | "rename" | "link") => missing(path(0)?, false),
        (EEXIST, "open" | "mkdir") => taken(path(0)?),
        (EEXIST, "symlink" | "link") => taken(path(1)?),
        (EAGAIN, "read" | "recv" | "write" | "accept" | "accept4") => {
            not_ready(call.name, arguments[0].int()?)
        }
        _ => None,
    }
}

/// The first name on the path that does not exist. It is no cause if it is the one to be created.
fn missing(path: &[u8], creates: bool) -> Option<Sighting> {
    let trimmed = |text: &[u8]| text.iter().rposition(|&byte| byte != b'/').map(|last| last + 1);
    let whole = trimmed(path)?;
    let mut end = whole;
    let (directory, name, about) = loop {
        let start = path[..end].iter().rposition(|&byte| byte == b'/').map_or(0, |slash| slash + 1);
        let directory = &path[..trimmed(&path[..start]).unwrap_or(start.min(1))];
        match Place::at(directory).stat_following() {
            Ok(about) => break (directory, &path[start..end], about),
            Err(ENOENT) if directory.len() < end => end = directory.len(),
            Err(_) => return None,
        }
    };
    // Otherwise it is a link to nothing, a directory that was removed, or a file that a driver would not open.
    let is_absent = about.links > 0 && Place::at(&path[..end]).stat().err() == Some(ENOENT);
    let is_last = end == whole;
    (is_absent && !(creates && is_last)).then(|| Sighting {
        cause: Cause::MissingComponent {
            name: name.into(),
            directory: if directory.is_empty() { b"." } else { directory }.into(),
            is_last,
            similar: None,
        },
        identity: about.identity,
    })
}

fn taken(path: &[u8]) -> Option<Sighting> {
    let about = Place::at(path).stat().ok().filter(|_| !path.is_empty())?;
    let cause = Cause::AlreadyExists { path: path.into(), file_kind: about.kind(), target: None };
    Some(Sighting { cause, identity: about.identity })
}

/// Why a socket takes no more data depends on a state that passes, and eventfds and their kin cannot be told
/// from each other by stat. Neither can wait.
fn not_ready(call: &str, descriptor: i32) -> Option<Sighting> {
    // SAFETY: F_GETFL takes no pointer.
    let flags = unsafe { libc::fcntl(descriptor, libc::F_GETFL) };
    let about = Place::descriptor(descriptor).stat().ok().filter(|_| flags & libc::O_NONBLOCK != 0)?;
    let waiting_for = match (call, about.kind()) {
        ("read", FileKind::Fifo) => "the pipe was empty",
        ("read" | "recv", FileKind::Socket) => "no data had arrived",
        ("read", FileKind::CharacterDevice) => "no data was ready",
        ("write", FileKind::Fifo) => "the pipe was full: its reader is not keeping up",
        ("accept" | "accept4", FileKind::Socket) => "no connection was waiting",
        _ => return None,
    };
    Some(Sighting { cause: Cause::WouldBlock { descriptor, waiting_for }, identity: about.identity })
}
