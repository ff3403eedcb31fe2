//! The failures of one process, and which of them stand for the others.

use std::cmp::Reverse;

use libc::*;

use super::Ending;
use super::failure::{Event, Failure, Moment, Place, Reported, WhatFollowed, sought, typed_as};
use super::messages::Messages;
use super::routine::is_background;
use super::shape::{Act, hash};

const MOST_FAILURES: usize = 48;
const MOST_PLACES: usize = 48;
/// How many failures outlive their process.
const MOST_KEPT: usize = 6;

pub struct Process<T> {
    pub command: Vec<u8>,
    /// The hash of what each failure sought, apart so that a success is checked against them quickly.
    keys: Vec<u64>,
    pub failures: Vec<Failure<T>>,
    /// How many files it has used.
    pub steps: u64,
    /// The clock at its last message, and at its last event.
    pub last_message: u64,
    pub last_seen: u64,
    pub birth: Moment,
}

/// Whether a failure may be one step of a search for the same name in several places.
fn is_a_miss(act: Act, errno: i32) -> bool {
    match act {
        Act::Look | Act::Open | Act::Run => matches!(errno, ENOENT | EMFILE | ENFILE),
        Act::Address => errno == ECONNREFUSED,
        _ => false,
    }
}

pub fn key(event: &Event) -> u64 {
    let name = sought(event.act, event.subject);
    // Devices are searched for by number.
    let digits = name.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    match event.subject {
        [] => event.detail,
        path if path.starts_with(b"/dev/") && digits < name.len() => hash(&name[..name.len() - digits]),
        _ => hash(name),
    }
}

/// An error's text with no name beside it speaks for one failure only: the last, unless another was named.
pub fn credit_bare_errors<T>(failures: &mut [Failure<T>]) {
    for at in 0..failures.len() {
        let this = &failures[at];
        let has_better_claim = |other: &Failure<T>| {
            let is_later = other.last.clock > this.last.clock && other.was_mentioned();
            // What was named in a message from before this failure has no claim on a later one.
            let is_current = other.since.reported_at > this.last.messages;
            other.errno == this.errno && (other.was_reported() && is_current || is_later)
        };
        if this.since.reported == Reported::Error && failures.iter().any(has_better_claim) {
            failures[at].since.reported = Reported::Nothing;
        }
    }
}

/// Whether `later` was tried, or failed, only because `first` had failed.
fn is_fallback<T>(first: &Failure<T>, later: &Failure<T>) -> bool {
    let (path, later_path) = (&first.places[0].path, &later.places[0].path);
    let is_next = first.first.clock < later.first.clock && later.first.own_steps <= first.last.own_steps + 2;
    let rest = later_path.strip_prefix(&path[..]).filter(|_| !path.is_empty());
    let typed = |failure: &Failure<T>| typed_as(failure.name(), &failure.command);
    is_next
        && !first.is_harmless()
        && match (first.errno, later.errno) {
            // One search for two forms of a name, or the name as it was typed.
            (ENOENT, ENOENT)
                if !typed(first).is_empty()
                    && [typed(later), later.name().into()].contains(&typed(first)) =>
            {
                true
            }
            // Having missed "a", a program may try "a.zip" and "a-journal" too.
            (ENOENT, ENOENT) => {
                let is_interleaved = first.places.len() > 1 && first.last.clock > later.first.clock;
                let is_variant = matches!(rest, Some([b'.' | b'-', ..]));
                later.since.reported < Reported::Name
                    && (is_variant || is_interleaved && later.places.len() > 1)
            }
            (EEXIST | ENOTDIR, _) => false,
            (_, ENOENT) => {
                matches!(rest, Some([] | [b'/', ..])) || !path.is_empty() && first.name() == later.name()
            }
            (_, ENETUNREACH | EADDRNOTAVAIL) => {
                (first.act, first.name()) == (Act::Address, later.name()) && first.errno != later.errno
            }
            _ => false,
        }
}

/// What speaks for a fallback speaks for the first attempt.
fn credit_first_attempts<T>(failures: &mut [Failure<T>]) {
    for at in (0..failures.len()).rev() {
        let later = &failures[at];
        if !later.was_mentioned() && !later.was_the_last_thing_done() {
            continue;
        }
        if let Some(first) = failures.iter().position(|first| is_fallback(first, later)) {
            let (last, since) = (later.last, later.since);
            let first = &mut failures[first];
            first.last = if last.clock > first.last.clock { last } else { first.last };
            first.since = WhatFollowed { reported: since.reported.max(first.since.reported), ..since };
            failures[at].since.is_fallback = true;
        }
    }
}

impl<T> Process<T> {
    pub fn new(birth: Moment) -> Process<T> {
        let (command, keys, failures) = Default::default();
        Process { command, keys, failures, steps: 0, last_message: 0, last_seen: 0, birth }
    }

    fn remove(&mut self, index: usize) {
        self.keys.remove(index);
        self.failures.remove(index);
    }

    /// A call with a path or an address succeeded. Returns whether that was a step of the work.
    pub fn succeeded(&mut self, event: &Event) -> bool {
        // Printing an error loads its translation, which is not going on with the work.
        let is_fresh = self.failures.last().is_some_and(|last| self.steps - last.last.own_steps <= 10);
        let is_step = !(is_fresh && is_background(event.subject));
        self.steps += u64::from(is_step);
        let made = (!event.second.is_empty()).then(|| hash(sought(event.act, event.second)));
        let key = key(event);
        for at in (0..self.keys.len()).filter(|&at| self.keys[at] == key || Some(self.keys[at]) == made) {
            let failure = &mut self.failures[at];
            let is_same_path = failure.places[0].path == event.subject;
            failure.since.is_resolved |= match failure.act {
                // A shell looks at a script that it could not run, to say why.
                Act::Run => false,
                Act::Address => event.act == Act::Address,
                // What stood in the way of mkdir was looked at, and will do.
                Act::Create if failure.errno == EEXIST && failure.is_routine => is_same_path,
                // Opening a file only to read it does not make up for a refusal to write.
                act => {
                    is_a_miss(act, failure.errno)
                        || is_same_path
                            && (failure.call, failure.detail) == (hash(event.call.as_bytes()), event.detail)
                }
            };
        }
        is_step
    }

    /// `evidence` is asked for only if the failure is news.
    pub fn failed(
        &mut self,
        event: &Event,
        errno: i32,
        is_routine: bool,
        now: Moment,
        evidence: impl FnOnce() -> T,
    ) {
        let (key, call, is_miss) = (key(event), hash(event.call.as_bytes()), is_a_miss(event.act, errno));
        let place = || Place { path: event.subject.to_vec(), evidence: evidence(), is_named: false };
        let is_same = |failure: &Failure<T>| {
            let is_repeat = failure.call == call && failure.places[0].path == event.subject;
            let is_search = is_miss && failure.act == event.act && failure.is_routine == is_routine;
            failure.errno == errno && (is_repeat || is_search)
        };
        // It found no file, and so tried to make one.
        if event.act == Act::Create && errno != ENOENT {
            let is_its_check = |failure: &&mut Failure<T>| {
                failure.errno == ENOENT && failure.places[0].path == event.subject
            };
            self.failures
                .iter_mut()
                .filter(is_its_check)
                .for_each(|failure| failure.since.is_fallback = true);
        }
        match (0..self.keys.len()).find(|&at| self.keys[at] == key && is_same(&self.failures[at])) {
            Some(at) if self.failures[at].since.is_resolved => self.remove(at),
            Some(at) => {
                let failure = &mut self.failures[at];
                (failure.last, failure.count) = (now, failure.count + 1);
                (failure.since.names_count_until, failure.since.is_fallback) = (None, false);
                match failure.places.iter().any(|place| place.path == event.subject) {
                    true => {}
                    false if failure.places.len() == MOST_PLACES => failure.more_places += 1,
                    false => failure.places.push(place()),
                }
                return;
            }
            None if self.failures.len() == MOST_FAILURES => {
                let worth = |failure: &Failure<T>| {
                    let is_ordinary = !failure.since.is_resolved && !failure.is_routine;
                    let is_grave = is_ordinary && failure.errno != ENOENT;
                    (failure.was_reported() && !failure.is_shown, is_ordinary, is_grave, failure.last.clock)
                };
                // The latest are spared, because the program may be about to complain of them.
                let least = (0..MOST_FAILURES - 8).min_by_key(|&at| worth(&self.failures[at]));
                self.remove(least.unwrap_or(0));
            }
            None => {}
        }
        self.keys.push(key);
        self.failures.push(Failure {
            pid: event.pid,
            command: self.command.clone(),
            errno,
            act: event.act,
            places: vec![place()],
            second: event.second.to_vec(),
            more_places: 0,
            count: 1,
            is_shown: false,
            is_of_an_argument: false,
            is_reported_aside: false,
            call,
            detail: event.detail,
            is_routine,
            first: now,
            last: now,
            since: WhatFollowed { read_to: now.messages, ..WhatFollowed::default() },
        });
    }

    /// Brings each failure up to date with what the process has done, and what has been said, since.
    pub fn review(&mut self, ending: Option<Ending>, messages: &Messages) {
        let ordinary = self.failures.iter().filter(|failure| !failure.is_routine);
        let latest = ordinary.map(|failure| failure.last.clock).max();
        for failure in &mut self.failures {
            failure.since.ending = ending;
            failure.since.is_latest = Some(failure.last.clock) == latest;
            failure.since.own_steps = self.steps - failure.last.own_steps;
            failure.since.has_message = self.last_message > failure.last.clock;
            failure.read(messages);
        }
        credit_bare_errors(&mut self.failures);
    }

    /// The positions of the failures that are to outlive the process.
    pub fn worth_keeping(&mut self, ending: Ending, messages: &Messages) -> Vec<usize> {
        self.review(Some(ending), messages);
        credit_first_attempts(&mut self.failures);
        let is_last_miss =
            |failure: &Failure<T>| failure.errno == ENOENT && failure.was_the_last_thing_done();
        let mut names = self.failures.iter().filter(|failure| is_last_miss(failure)).map(Failure::name);
        let first = names.next();
        let are_several = names.any(|name| Some(name) != first);
        for failure in &mut self.failures {
            failure.since.is_one_of_several = are_several && is_last_miss(failure);
        }
        let matters = |failure: &Failure<T>| {
            let was_ignored = ending == Ending::SUCCESS && failure.since.reported == Reported::Nothing;
            !(failure.is_harmless() || was_ignored && failure.is_absence())
        };
        let mut best: Vec<usize> =
            (0..self.failures.len()).filter(|&at| matters(&self.failures[at])).collect();
        best.sort_by_key(|&at| Reverse((self.failures[at].score(), self.failures[at].last.clock)));
        best.truncate(MOST_KEPT);
        best
    }
}
