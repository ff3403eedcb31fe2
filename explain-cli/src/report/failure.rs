//! A failed call with its repeats and the other places tried, and how likely it is to be the reason.

use explain::internal::Code;
use libc::*;

use super::Ending;
use super::messages::{Mention, Messages, has_error, has_word, is_http_error, mentions_of};
use super::routine::is_background;
use super::shape::{Act, last_name, parent};

/// The least score of a finding that is offered as the reason.
pub const LIKELY: i32 = 45;
/// How many files a program may use between a failure and a message that is taken to be about it.
pub const PROMPTLY: u64 = 2;
/// How many files all processes may use after a failure that nobody mentions, if it is to be the reason.
pub const RECENTLY: u64 = 60;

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
    /// The name of an ioctl's request, or nothing.
    pub request: &'a [u8],
}

/// What the messages that came after a failure say of it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reported {
    #[default]
    Nothing,
    Error,
    Name,
    NameAndError,
}

/// One path that was tried, and what its source needs to explain it.
pub struct Place<T> {
    pub path: Vec<u8>,
    pub evidence: T,
    /// Whether a message gave this very path.
    pub is_named: bool,
}

/// A failure, or a search that failed in several places.
pub struct Failure<T> {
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
    /// Whether the report has it already.
    pub is_shown: bool,
    /// Whether the file was named on the process's command line.
    pub is_of_an_argument: bool,
    /// Whether its process reported it to somewhere that the user does not see, as configure's checks do.
    pub is_reported_aside: bool,
    pub(super) call: u64,
    pub(super) detail: u64,
    pub(super) is_routine: bool,
    pub(super) first: Moment,
    pub(super) last: Moment,
    pub(super) since: WhatFollowed,
}

/// When something happened, by four counts that only grow.
#[derive(Clone, Copy)]
pub struct Moment {
    /// All events.
    pub clock: u64,
    /// The files that all processes have used, and that its own has.
    pub steps: u64,
    pub own_steps: u64,
    /// The bytes of all messages.
    pub messages: u64,
}

/// What happened after a failure, as far as it has been looked at.
#[derive(Clone, Copy, Default)]
pub struct WhatFollowed {
    /// How its process ended, if it has.
    pub ending: Option<Ending>,
    /// How many files all processes went on to use, and its own.
    pub steps: u64,
    pub own_steps: u64,
    /// Whether no failure but routine ones has come after it in its process.
    pub is_latest: bool,
    /// Whether its process wrote any message.
    pub has_message: bool,
    pub reported: Reported,
    /// Whether the first message about it came before the process did much else.
    pub is_prompt: bool,
    /// How far the messages have been read, and how far they had when they last told more of it.
    pub read_to: u64,
    pub reported_at: u64,
    /// How much had been said when a process began that came after it and then failed. A name that is said
    /// from there on is the name of the work that failed, as when make names its target.
    pub names_count_until: Option<u64>,
    /// Whether the program went on to find the name elsewhere, to make it, or to run another program.
    pub is_resolved: bool,
    /// Whether the work went on, and then a later process failed for a reason of its own.
    pub is_superseded: bool,
    /// Whether it only came of an earlier failure, which stands for it.
    pub is_fallback: bool,
    /// Whether the process missed other files at the same point, so that none of them stands out.
    pub is_one_of_several: bool,
}

/// The part of a subject that stays the same throughout a search: the last name, or the port.
pub fn sought(act: Act, subject: &[u8]) -> &[u8] {
    let name = last_name(subject);
    match act {
        Act::Address => name.rsplit(|&byte| byte == b':').next().unwrap_or(name),
        _ => name,
    }
}

/// What a user may have typed for a file that `command` sought: `-lz` for `libz.so`, `frob` for `git-frob`,
/// `Main` for `Main.class`.
pub fn typed_as(name: &[u8], command: &[u8]) -> Vec<u8> {
    const ADDED: [&str; 8] = [".class", ".pc", ".rb", ".lua", ".js", ".ko", ".service", ".cmake"];
    let library =
        name.strip_prefix(b"lib").and_then(|rest| rest.strip_suffix(b".so").or(rest.strip_suffix(b".a")));
    let subcommand = || name.strip_prefix(command)?.strip_prefix(b"-");
    let stem = || ADDED.iter().find_map(|extension| name.strip_suffix(extension.as_bytes()));
    library
        .map_or_else(|| subcommand().or_else(stem).unwrap_or_default().into(), |stem| [b"-l", stem].concat())
}

/// The ways of putting an error that speak for it even with no name beside them.
fn spellings(errno: i32, subject: &[u8]) -> Vec<String> {
    let others: &[&str] = match errno {
        EACCES | EROFS => &["readonly", "read-only"],
        ENOENT => &["No such file"],
        EAGAIN => &["is locked"],
        _ if subject.ends_with(b":53") => {
            &["name resolution", "resolve", "Resolving", "EAI_AGAIN", "UnknownHost"]
        }
        _ => &[],
    };
    [Code(errno).text(), Code(errno).label()].into_iter().chain(others.iter().map(|&it| it.into())).collect()
}

impl<T> Failure<T> {
    pub fn name(&self) -> &[u8] {
        sought(self.act, &self.places[0].path)
    }

    pub fn is_absence(&self) -> bool {
        matches!(self.errno, ENOENT | ENOTDIR)
    }

    pub fn began_by(&self, clock: u64) -> bool {
        self.first.clock <= clock
    }

    /// Whether it happened by `clock`, and is neither routine nor resolved.
    pub fn is_open_since(&self, clock: u64) -> bool {
        self.last.clock <= clock && !self.is_routine && !self.since.is_resolved
    }

    /// Looks for it in what has been said since it happened.
    pub(super) fn read(&mut self, messages: &Messages) {
        let text = messages.since(self.since.read_to);
        self.since.read_to = self.since.read_to.max(messages.mark_of_last_line());
        if text.is_empty() || self.was_reported() {
            return;
        }
        let spellings = spellings(self.errno, &self.places[0].path);
        let late = self.since.names_count_until.map_or(0, |mark| messages.since(mark).len());
        let in_time = &text[..text.len().saturating_sub(late)];
        let (is_absence, is_prompt) = (self.is_absence(), self.since.own_steps <= PROMPTLY);
        let has_the_error = |line: &[u8]| {
            has_error(line, &spellings) || is_absence && has_word(line, "not found|does not exist")
        };
        let about = |name: &[u8], counts: fn(&Mention) -> bool| {
            let any = |text, test: &dyn Fn(&Mention) -> bool| {
                mentions_of(name, text).take(8).filter(counts).any(|one| test(&one))
            };
            match () {
                _ if any(text, &|one| has_the_error(one.line)) => Reported::NameAndError,
                _ if any(in_time, &|one| one.is_pointed()) => Reported::Name,
                _ => Reported::Nothing,
            }
        };
        let mut reported = about(&self.second, |_| true);
        for place in &mut self.places {
            let of_place = about(&place.path, |_| true);
            place.is_named |= of_place > Reported::Nothing;
            reported = reported.max(of_place);
        }
        if !self.since.is_resolved {
            let is_telling = |name: &&[u8]| *name != self.command && !is_background(&self.places[0].path);
            let name = Some(self.name()).filter(is_telling).unwrap_or_default();
            // A server that finds no index names the directory, and a client is told only a status.
            let directory = [parent(&self.places[0].path), b"/"].concat();
            let is_hinted_at = self.since.is_latest
                && is_prompt
                && (is_http_error(text) || mentions_of(&directory, in_time).any(|one| one.is_of_a_failure()));
            let has_bare_error = self.since.steps <= RECENTLY && has_error(in_time, &spellings)
                || is_hinted_at && !self.is_routine;
            reported = reported
                .max(about(name, |one| !one.is_of_the_speaker() && !one.ends_an_absolute_path()))
                .max(about(&typed_as(name, &self.command), |one| one.is_of_a_failure()))
                .max(if has_bare_error { Reported::Error } else { Reported::Nothing });
        }
        if reported > self.since.reported {
            self.since.is_prompt |= is_prompt;
            (self.since.reported, self.since.reported_at) = (reported, messages.mark());
        }
    }

    /// Whether it is of the kind that is kept out of reports, and nothing speaks for it.
    pub fn is_harmless(&self) -> bool {
        match self.since.reported {
            _ if self.since.is_fallback || self.since.is_superseded => true,
            Reported::NameAndError => false,
            _ if self.since.is_resolved => true,
            Reported::Error | Reported::Name if self.errno != ENOENT && self.since.is_prompt => false,
            _ => self.is_routine,
        }
    }

    /// Whether the program said both what failed and how.
    pub fn was_reported(&self) -> bool {
        self.since.reported == Reported::NameAndError
    }

    /// Whether any message seems to be about it.
    pub fn was_mentioned(&self) -> bool {
        self.since.reported > Reported::Nothing && !self.is_harmless()
    }

    /// Whether it is worth showing even though the program goes on. A server may say less of it than others.
    pub fn was_minded(&self, by_a_server: bool) -> bool {
        self.was_mentioned() && (self.was_reported() || by_a_server && self.since.is_prompt)
    }

    /// Whether nothing but a crash came after it.
    pub fn was_the_last_thing_done(&self) -> bool {
        self.since.own_steps == 0 && !self.is_harmless()
    }

    /// How much speaks for it as the reason why its process failed.
    pub(super) fn score(&self) -> i32 {
        let since = &self.since;
        let (is_absence, ending) = (self.is_absence(), since.ending.unwrap_or(Ending::Unknown));
        // These are mostly how a program learns what a file or the kernel can do.
        let is_an_answer =
            matches!(self.errno, EINVAL | EOPNOTSUPP | EBADF | ENOTSOCK | EEXIST | EXDEV | ERANGE);
        let is_retried = self.count >= 3 * (self.places.len() as u64 + self.more_places);
        let reported = match since.reported {
            Reported::NameAndError => 100,
            Reported::Error => 60,
            Reported::Name => 50,
            Reported::Nothing if self.is_reported_aside && since.steps <= RECENTLY => 90,
            Reported::Nothing if self.is_of_an_argument && ending.is_own_failure() => 45,
            Reported::Nothing if since.steps > RECENTLY => -30,
            // It complained, and of something else.
            Reported::Nothing if since.has_message && (is_absence || is_an_answer) => -20,
            Reported::Nothing if since.is_one_of_several => -10,
            // It hangs, trying again and again.
            Reported::Nothing if is_retried && ending.is_cut_short() => 20,
            Reported::Nothing => 0,
        };
        let ending = match ending {
            Ending::SUCCESS => -30,
            // The ordinary end of the writer in a pipeline.
            Ending::Killed(SIGPIPE) => -20,
            _ if ending.is_cut_short() => 5,
            _ => 20,
        };
        let lateness = match since.own_steps {
            _ if since.names_count_until.is_some() && since.reported == Reported::Nothing => -10,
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
        if self.is_harmless() { i32::MIN / 2 } else { reported + ending + lateness + gravity }
    }

    pub fn is_likely(&self) -> bool {
        self.score() >= LIKELY
    }

    /// The order of the report.
    pub(super) fn rank(&self) -> i32 {
        self.score() - age(self.since.steps)
    }
}

/// The more that was done after something, the less likely it is to have stopped the work.
pub fn age(steps: u64) -> i32 {
    6 * (steps / 16 + 1).ilog2() as i32
}
