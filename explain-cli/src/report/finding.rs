//! A failure with its repeats and the other places tried, and how likely it is to be the reason.

use std::fmt::{self, Display, Formatter};

use explain::internal::Code;
use libc::*;

use super::complaints::{Complaints, lines_naming, mentions};
use super::shape::{Act, last_name};

/// One call, from a tracer or a log.
pub struct Event<'a> {
    /// The process, not the thread.
    pub pid: i32,
    /// The kernel's name for the call.
    pub call: &'a str,
    pub act: Act,
    /// The path or address, or nothing.
    pub subject: &'a [u8],
    /// The new name, for a call that takes two.
    pub second: &'a [u8],
    /// What tells calls without a subject apart: the descriptor and the request.
    pub detail: u64,
}

/// How a process ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Exited(i32),
    Killed(i32),
    /// It is still running, or the log does not say.
    Unknown,
}

impl Display for Ending {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match *self {
            Ending::Exited(0) => write!(f, "succeeded"),
            Ending::Exited(status) => write!(f, "exited with status {status}"),
            Ending::Killed(number) => match nix::sys::signal::Signal::try_from(number) {
                Ok(signal) => write!(f, "was killed by {signal}"),
                Err(_) => write!(f, "was killed by a signal"),
            },
            Ending::Unknown => write!(f, "was not seen to end"),
        }
    }
}

/// What was written to standard error about a failure, after it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Heard {
    Nothing,
    Error,
    Name,
    NameAndError,
}

/// One path that was tried, and what its source needs to explain it.
pub struct Place<T> {
    pub path: Vec<u8>,
    pub evidence: T,
    /// Whether a complaint gave this very path.
    pub is_named: bool,
    /// Whether it is too late, or needless, to add to the evidence.
    pub is_settled: bool,
}

/// A failure, or a search that failed in several places.
pub struct Finding<T> {
    pub pid: i32,
    pub command: Vec<u8>,
    pub errno: i32,
    pub act: Act,
    pub places: Vec<Place<T>>,
    /// The new name, for a call that takes two.
    pub second: Vec<u8>,
    /// How many places were tried after `places` was full.
    pub more_places: u64,
    /// How many failed calls it stands for.
    pub count: u64,
    pub(super) call: u64,
    pub(super) is_routine: bool,
    /// Whether the program went on to find the name elsewhere, to make it, or to run another program.
    pub(super) is_overcome: bool,
    pub(super) heard: Heard,
    pub(super) when: Moment,
    pub(super) aftermath: Aftermath,
}

/// When a failure last happened.
#[derive(Clone, Copy)]
pub struct Moment {
    /// Among all events.
    pub clock: u64,
    /// Among the successes of all processes, and of its own.
    pub progress: u64,
    pub own_progress: u64,
    pub complaints: u64,
}

/// What became of the process after the failure.
#[derive(Clone, Copy)]
pub struct Aftermath {
    pub ending: Ending,
    /// How many files it went on to use.
    pub steps: u64,
    pub complained: bool,
}

/// The least score of a finding that is offered as the reason.
const LIKELY: i32 = 45;
/// The least score of one that is mentioned when there is none such.
pub const PLAUSIBLE: i32 = 20;

/// The part of a subject that stays the same throughout a search: the last name, or the port.
pub fn sought(act: Act, subject: &[u8]) -> &[u8] {
    let name = last_name(subject);
    if act == Act::Address { name.rsplit(|&byte| byte == b':').next().unwrap_or(name) } else { name }
}

/// A linker that cannot find `libz.so` complains of `-lz`.
fn linker_option(name: &[u8]) -> Vec<u8> {
    let library =
        name.strip_prefix(b"lib").and_then(|rest| rest.strip_suffix(b".so").or(rest.strip_suffix(b".a")));
    library.map_or_else(Vec::new, |library| [b"-l", library].concat())
}

impl<T> Finding<T> {
    pub fn name(&self) -> &[u8] {
        sought(self.act, &self.places[0].path)
    }

    pub fn settle(&mut self) {
        self.places.iter_mut().for_each(|place| place.is_settled = true);
    }

    /// Whether it happened by `clock`, and is neither routine nor overcome.
    pub fn is_open_since(&self, clock: u64) -> bool {
        self.when.clock <= clock && !self.is_routine && !self.is_overcome
    }

    /// Looks for it in what has been said since it happened.
    pub(super) fn listen(&mut self, complaints: &Complaints) {
        let text = complaints.since(self.when.complaints);
        if text.is_empty() || self.heard == Heard::NameAndError {
            return;
        }
        let spellings = [Code(self.errno).text(), Code(self.errno).label()];
        let about = |name: &[u8]| {
            let each = |line| if mentions(line, &spellings) { Heard::NameAndError } else { Heard::Name };
            lines_naming(text, name).take(8).map(each).max().unwrap_or(Heard::Nothing)
        };
        let mut heard = about(&self.second);
        for place in &mut self.places {
            let of_place = about(&place.path);
            place.is_named |= of_place > Heard::Nothing;
            heard = heard.max(of_place);
        }
        if !self.is_overcome {
            let of_error = if mentions(text, &spellings) { Heard::Error } else { Heard::Nothing };
            heard = heard.max(about(self.name())).max(about(&linker_option(self.name()))).max(of_error);
        }
        self.heard = self.heard.max(heard);
    }

    /// Whether it is of the kind that is kept out of reports, and nothing speaks for it.
    pub fn is_dismissed(&self) -> bool {
        match self.heard {
            Heard::NameAndError => false,
            _ if self.is_overcome => true,
            Heard::Error | Heard::Name if self.errno != ENOENT && self.aftermath.steps <= 2 => false,
            _ => self.is_routine,
        }
    }

    /// Whether the program said both what failed and how.
    pub fn was_reported(&self) -> bool {
        self.heard == Heard::NameAndError
    }

    /// How much speaks for it as the reason why its process failed.
    pub(super) fn score(&self) -> i32 {
        let Aftermath { ending, steps, complained } = self.aftermath;
        let is_absence = matches!(self.errno, ENOENT | ENOTDIR);
        let heard = match self.heard {
            Heard::NameAndError => 100,
            Heard::Error => 60,
            Heard::Name => 50,
            // It complained, and of something else.
            Heard::Nothing if complained && is_absence => -20,
            Heard::Nothing => 0,
        };
        let ending = match ending {
            Ending::Exited(0) => -30,
            // The ordinary end of the writer in a pipeline.
            Ending::Killed(SIGPIPE) => -20,
            // A signal from outside says nothing of what went before.
            Ending::Killed(SIGINT | SIGTERM | SIGKILL | SIGHUP | SIGQUIT) | Ending::Unknown => 5,
            Ending::Exited(_) | Ending::Killed(_) => 20,
        };
        let lateness = match steps {
            0 => 25,
            1..=2 => 20,
            3..=10 => 10,
            _ => 0,
        };
        let gravity = if is_absence { 0 } else { 15 } + if self.act == Act::Look { 0 } else { 4 };
        if self.is_dismissed() { i32::MIN / 2 } else { heard + ending + lateness + gravity }
    }

    /// Whether it is offered as the reason, and not merely as the last thing that failed.
    pub fn is_likely(&self) -> bool {
        self.score() >= LIKELY
    }
}
