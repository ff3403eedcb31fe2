//! A failure with its repeats and the other places tried, and how likely it is to be the reason.

use std::fmt::{self, Display, Formatter};

use explain::internal::Code;
use libc::*;

use super::complaints::{Complaints, Mention, has_error, mentions_of};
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
    /// What tells calls apart beside their subject: the descriptor and the request, or whether an open writes.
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
                Err(_) if number > 0 => write!(f, "was killed by signal {number}"),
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
    pub(super) detail: u64,
    pub(super) is_routine: bool,
    /// Whether the program went on to find the name elsewhere, to make it, or to run another program.
    pub(super) is_overcome: bool,
    /// How much had been said when a process began that came after it and then failed. A name that is said
    /// from there on is the name of the work that failed, as when make names its target.
    pub(super) horizon: Option<u64>,
    /// Whether the process missed other files at the same point, so that none of them stands out.
    pub(super) has_rivals: bool,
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

/// What a user may have typed for a file that `command` sought: `-lz` for `libz.so`, `frob` for `git-frob`,
/// `Main` for `Main.class`.
fn typed_as(name: &[u8], command: &[u8]) -> Vec<u8> {
    let library =
        name.strip_prefix(b"lib").and_then(|rest| rest.strip_suffix(b".so").or(rest.strip_suffix(b".a")));
    let subcommand = || name.strip_prefix(command)?.strip_prefix(b"-");
    let class = || name.strip_suffix(b".class");
    library
        .map_or_else(|| subcommand().or_else(class).unwrap_or_default().into(), |stem| [b"-l", stem].concat())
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
        let mut spellings = vec![Code(self.errno).text(), Code(self.errno).label()];
        match self.errno {
            EACCES | EROFS => spellings.extend(["readonly", "read-only"].map(String::from)),
            ENOENT => spellings.push("No such file".into()),
            _ => {}
        }
        let in_time = self.horizon.map_or(text, |mark| &text[..text.len() - complaints.since(mark).len()]);
        let about = |name: &[u8], counts: fn(&Mention) -> bool| {
            let any = |text, test: &dyn Fn(&Mention) -> bool| {
                mentions_of(name, text).take(8).filter(counts).any(|one| test(&one))
            };
            match () {
                _ if any(text, &|one| has_error(one.line, &spellings)) => Heard::NameAndError,
                _ if any(in_time, &|one| one.is_pointed()) => Heard::Name,
                _ => Heard::Nothing,
            }
        };
        let mut heard = about(&self.second, |_| true);
        for place in &mut self.places {
            let of_place = about(&place.path, |_| true);
            place.is_named |= of_place > Heard::Nothing;
            heard = heard.max(of_place);
        }
        if !self.is_overcome {
            let name = Some(self.name()).filter(|&name| name != self.command).unwrap_or_default();
            heard = heard
                .max(about(name, |one| !one.is_of_the_speaker() && !one.ends_an_absolute_path()))
                .max(about(&typed_as(name, &self.command), |one| one.is_of_a_failure()))
                .max(if has_error(text, &spellings) { Heard::Error } else { Heard::Nothing });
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
            Heard::Nothing if self.has_rivals => -10,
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
            _ if self.horizon.is_some() && self.heard == Heard::Nothing => -10,
            0 => 25,
            1..=2 => 20,
            3..=10 => 10,
            _ => 0,
        };
        let gravity = match (is_absence, self.act == Act::Look) {
            (true, true) => 0,
            (true, false) | (false, true) => 4,
            (false, false) => 19,
        };
        if self.is_dismissed() { i32::MIN / 2 } else { heard + ending + lateness + gravity }
    }

    /// Whether it is offered as the reason, and not merely as the last thing that failed.
    pub fn is_likely(&self) -> bool {
        self.score() >= LIKELY
    }
}
