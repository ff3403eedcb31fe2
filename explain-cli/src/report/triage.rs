//! Keeping, in bounded memory, the failures that may turn out to matter.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use libc::*;

use super::Ending;
use super::failure::{Event, Failure, Moment, PROMPTLY, Reported};
use super::messages::{Messages, mentions_of, tells_of_failure};
use super::process::{Process, credit_bare_errors};
use super::routine::{Interest, interest};
use super::shape::{Act, last_name};

const MOST_PROCESSES: usize = 1024;
/// How many failures outlive their processes.
const MOST_FINISHED: usize = 64;

/// The failures of a tree of processes. `T` is what their source needs to explain one.
pub struct Triage<T> {
    processes: BTreeMap<i32, Process<T>>,
    finished: Vec<Failure<T>>,
    messages: Messages,
    clock: u64,
    steps: u64,
    /// How many calls have failed.
    pub failures: u64,
}

impl<T> Triage<T> {
    pub fn new() -> Triage<T> {
        let (processes, finished, messages) = Default::default();
        Triage { processes, finished, messages, clock: 0, steps: 0, failures: 0 }
    }

    fn process(&mut self, pid: i32) -> &mut Process<T> {
        if self.processes.len() >= MOST_PROCESSES && !self.processes.contains_key(&pid) {
            let mut idle: Vec<_> =
                self.processes.iter().map(|(&pid, known)| (known.last_seen, pid)).collect();
            idle.sort_unstable();
            idle[..MOST_PROCESSES / 4].iter().for_each(|&(_, pid)| self.ended(pid, Ending::Unknown));
        }
        self.clock += 1;
        let now = self.now();
        let process = self.processes.entry(pid).or_insert_with(|| Process::new(now));
        process.last_seen = self.clock;
        process
    }

    fn now(&self) -> Moment {
        Moment { clock: self.clock, steps: self.steps, own_steps: 0, messages: self.messages.mark() }
    }

    /// A count that grows with every event.
    pub fn clock(&self) -> u64 {
        self.clock
    }

    /// How many files all processes have used.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    pub fn running(&self) -> Vec<i32> {
        self.processes.keys().copied().collect()
    }

    pub fn command(&self, pid: i32) -> &[u8] {
        self.processes.get(&pid).map_or(&[], |process| &process.command)
    }

    /// The process is new, or has started another program: whatever failed before did not stop it.
    pub fn started(&mut self, pid: i32, command: &[u8]) {
        let process = self.process(pid);
        command.clone_into(&mut process.command);
        process.failures.iter_mut().for_each(|failure| failure.since.is_resolved = true);
    }

    /// The process, if it is known which, wrote a message. Returns whether that tells of a failure.
    pub fn complained(&mut self, pid: Option<i32>, text: &[u8]) -> bool {
        let line = self.messages.mark_of_last_line();
        self.messages.add(text);
        let Some(pid) = pid else { return false };
        let process = self.process(pid);
        process.last_message = process.last_seen;
        let is_of_failure = tells_of_failure(self.messages.since(line));
        if let Some(process) = self.processes.get_mut(&pid).filter(|_| is_of_failure) {
            process.review(None, &self.messages);
        }
        is_of_failure
    }

    /// A call with a path or an address succeeded.
    pub fn succeeded(&mut self, event: &Event) {
        self.steps += u64::from(self.process(event.pid).succeeded(event));
        // One process may run the program, or make the file, that another has missed.
        let made = match event.act {
            Act::Run | Act::Create => event.subject,
            _ if !event.second.is_empty() => event.second,
            _ => return,
        };
        let running = self.processes.values_mut().flat_map(|process| &mut process.failures);
        for failure in running.chain(&mut self.finished).filter(|failure| failure.errno == ENOENT) {
            failure.since.is_resolved |= match (event.act, failure.act) {
                (Act::Run, act) => act == Act::Look && failure.name() == last_name(made),
                (_, act) => matches!(act, Act::Look | Act::Open) && failure.places[0].path == made,
            };
        }
    }

    /// The process has accepted a connection, so what it says next is about that client.
    pub fn accepted(&mut self, pid: i32) {
        self.process(pid).steps += PROMPTLY + 1;
    }

    /// A call failed. `evidence` is asked for only if it is news, and is told whether it is routine.
    pub fn failed(&mut self, event: &Event, errno: i32, evidence: impl FnOnce(bool) -> T) {
        self.failures += 1;
        let is_routine = match interest(event, errno) {
            Interest::None => return,
            interest => interest == Interest::Routine,
        };
        let before = self.now();
        let process = self.process(event.pid);
        let now = Moment { clock: process.last_seen, own_steps: process.steps, ..before };
        process.failed(event, errno, is_routine, now, || evidence(is_routine));
    }

    /// The failures of one running process, or of all.
    pub fn of_running(&mut self, pid: Option<i32>) -> impl Iterator<Item = &mut Failure<T>> {
        let processes = self.processes.range_mut(pid.map_or(i32::MIN..=i32::MAX, |pid| pid..=pid));
        processes.flat_map(|(_, process)| &mut process.failures)
    }

    /// The failures that have outlived their processes.
    pub fn of_finished(&mut self) -> impl Iterator<Item = &mut Failure<T>> {
        self.finished.iter_mut()
    }

    /// Looks for all failures in the messages that have come since they were last looked for.
    pub fn review(&mut self) {
        self.processes.values_mut().for_each(|process| process.review(None, &self.messages));
        // A parent often does the complaining for a child that could not start.
        for failure in &mut self.finished {
            failure.since.steps = self.steps - failure.last.steps;
            failure.read(&self.messages);
        }
        credit_bare_errors(&mut self.finished);
    }

    /// The failures that would outlive the process if it ended so.
    pub fn worth_keeping(&mut self, pid: i32, ending: Ending) -> Vec<&mut Failure<T>> {
        let Some(process) = self.processes.get_mut(&pid) else { return Vec::new() };
        let kept = process.worth_keeping(ending, &self.messages);
        let failures = process.failures.iter_mut().enumerate();
        failures.filter(|(at, _)| kept.contains(at)).map(|(_, failure)| failure).collect()
    }

    pub fn ended(&mut self, pid: i32, ending: Ending) {
        let Some(mut process) = self.processes.remove(&pid) else { return };
        if !matches!(ending, Ending::SUCCESS | Ending::Killed(SIGPIPE) | Ending::Unknown) {
            let Moment { clock, messages, .. } = process.birth;
            let earlier = self.of_running(None).filter(|failure| failure.last.clock < clock);
            earlier.for_each(|failure| _ = failure.since.names_count_until.get_or_insert(messages));
        }
        let kept = process.worth_keeping(ending, &self.messages);
        let is_explained = kept.iter().any(|&at| process.failures[at].is_likely());
        if ending.is_own_failure() && process.last_message > 0 && !is_explained {
            self.supersede(process.birth);
        }
        // It counts as reported again if the parent passes the message on.
        for failure in process.failures.iter_mut().filter(|failure| failure.is_reported_aside) {
            (failure.since.reported, failure.since.read_to) = (Reported::Nothing, self.messages.mark());
        }
        let failures = process.failures.into_iter().enumerate();
        self.finished.extend(failures.filter(|(at, _)| kept.contains(at)).map(|(_, failure)| failure));
        if self.finished.len() > 2 * MOST_FINISHED {
            self.sort_finished();
            self.finished.truncate(MOST_FINISHED);
        }
    }

    /// Scripts go on after `rm` has found nothing, or `mkdir` has found something.
    fn supersede(&mut self, birth: Moment) {
        let said = self.messages.since(birth.messages);
        for failure in self.finished.iter_mut().filter(|failure| failure.last.clock < birth.clock) {
            let is_tolerable = failure.is_absence() || failure.errno == EEXIST;
            failure.since.is_superseded |= is_tolerable && mentions_of(failure.name(), said).next().is_none();
        }
    }

    fn sort_finished(&mut self) {
        self.finished.iter_mut().for_each(|failure| failure.since.steps = self.steps - failure.last.steps);
        self.finished
            .sort_by_cached_key(|failure| Reverse((failure.is_likely(), failure.rank(), failure.last.clock)));
    }

    /// The failures that may be the reason, likeliest first.
    pub fn conclude(&mut self) -> Vec<Failure<T>> {
        while let Some(&pid) = self.processes.keys().next() {
            self.ended(pid, Ending::Unknown);
        }
        self.review();
        self.sort_finished();
        let mut ranked: Vec<Failure<T>> = Vec::new();
        for failure in self.finished.drain(..).filter(|failure| !failure.is_harmless()) {
            let path = &failure.places[0].path;
            let is_about_it = |better: &&mut Failure<T>| match path.is_empty() {
                true => {
                    (better.call, better.errno, &better.command)
                        == (failure.call, failure.errno, &failure.command)
                }
                false => better.second == *path || better.places.iter().any(|place| place.path == *path),
            };
            match ranked.iter_mut().find(is_about_it) {
                Some(better) if (better.call, better.errno) == (failure.call, failure.errno) => {
                    better.count += failure.count;
                }
                Some(_) => {}
                None => ranked.push(failure),
            }
        }
        ranked
    }
}
