//! Keeping, in bounded memory, the failures that may turn out to matter.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use libc::*;

use super::complaints::Complaints;
use super::finding::{Aftermath, Ending, Event, Finding, Heard, Moment, PLAUSIBLE, Place, sought};
use super::routine::{Interest, interest, is_background};
use super::shape::{Act, hash};

const MOST_PROCESSES: usize = 1024;
const MOST_PER_PROCESS: usize = 48;
const MOST_PLACES: usize = 24;
/// How many findings outlive their process, from each and from all.
const SURVIVORS: usize = 6;
const MOST_FINISHED: usize = 64;

struct Process<T> {
    command: Vec<u8>,
    /// The hash of what each finding sought, apart so that a success is checked against them quickly.
    keys: Vec<u64>,
    findings: Vec<Finding<T>>,
    progress: u64,
    last_complaint: u64,
    last_seen: u64,
    /// The clock, and how much had been said, when it was first seen.
    birth: (u64, u64),
}

impl<T> Process<T> {
    fn remove(&mut self, index: usize) {
        self.keys.remove(index);
        self.findings.remove(index);
    }

    /// Brings each finding up to date with what the process has done and said since.
    fn review(&mut self, ending: Ending, complaints: &Complaints, wanted: impl Fn(&Finding<T>) -> bool) {
        for finding in self.findings.iter_mut().filter(|finding| wanted(finding)) {
            let steps = self.progress - finding.when.own_progress;
            finding.aftermath =
                Aftermath { ending, steps, complained: self.last_complaint > finding.when.clock };
            finding.listen(complaints);
        }
    }

    /// The positions of the findings that are to outlive the process.
    fn survivors(&mut self, ending: Ending, complaints: &Complaints) -> Vec<usize> {
        self.review(ending, complaints, |_| true);
        credit_bare_errors(&mut self.findings);
        let is_last_miss = |finding: &Finding<T>| {
            finding.errno == ENOENT && finding.aftermath.steps == 0 && !finding.is_dismissed()
        };
        let mut names = self.findings.iter().filter(|finding| is_last_miss(finding)).map(Finding::name);
        let first = names.next();
        let are_rivals = names.any(|name| Some(name) != first);
        self.findings.iter_mut().for_each(|finding| finding.has_rivals = are_rivals && is_last_miss(finding));
        let matters = |finding: &Finding<T>| {
            let shrugged_off = ending == Ending::Exited(0) && finding.heard == Heard::Nothing;
            !(finding.is_dismissed() || shrugged_off && matches!(finding.errno, ENOENT | ENOTDIR))
        };
        let mut best: Vec<usize> =
            (0..self.findings.len()).filter(|&at| matters(&self.findings[at])).collect();
        best.sort_by_key(|&at| Reverse((self.findings[at].score(), self.findings[at].when.clock)));
        best.truncate(SURVIVORS);
        best
    }
}

/// An error's text with no name beside it speaks for one failure only: the last, unless another was named.
fn credit_bare_errors<T>(findings: &mut [Finding<T>]) {
    for at in 0..findings.len() {
        let this = &findings[at];
        let has_better_claim = |other: &Finding<T>| {
            let is_later = other.when.clock > this.when.clock && !other.is_dismissed();
            other.errno == this.errno && (other.was_reported() || other.heard >= Heard::Error && is_later)
        };
        if this.heard == Heard::Error && findings.iter().any(has_better_claim) {
            findings[at].heard = Heard::Nothing;
        }
    }
}

/// Whether a failure may be one step of a search for the same name in several places.
fn is_a_miss(act: Act, errno: i32) -> bool {
    match act {
        Act::Look | Act::Open | Act::Run => matches!(errno, ENOENT | EMFILE | ENFILE),
        Act::Address => errno == ECONNREFUSED,
        _ => false,
    }
}

fn key(event: &Event) -> u64 {
    if event.subject.is_empty() { event.detail } else { hash(sought(event.act, event.subject)) }
}

/// The failures of a tree of processes. `T` is what their source needs to explain one.
pub struct Triage<T> {
    processes: BTreeMap<i32, Process<T>>,
    finished: Vec<Finding<T>>,
    complaints: Complaints,
    clock: u64,
    progress: u64,
    /// How many calls have failed.
    pub failures: u64,
}

impl<T> Triage<T> {
    pub fn new() -> Triage<T> {
        let (processes, finished, complaints) = Default::default();
        Triage { processes, finished, complaints, clock: 0, progress: 0, failures: 0 }
    }

    fn process(&mut self, pid: i32) -> &mut Process<T> {
        if self.processes.len() >= MOST_PROCESSES && !self.processes.contains_key(&pid) {
            let mut idle: Vec<_> =
                self.processes.iter().map(|(&pid, known)| (known.last_seen, pid)).collect();
            idle.sort_unstable();
            idle[..MOST_PROCESSES / 4].iter().for_each(|&(_, pid)| self.ended(pid, Ending::Unknown));
        }
        self.clock += 1;
        let birth = (self.clock, self.complaints.mark());
        let process = self.processes.entry(pid).or_insert_with(|| {
            let (command, keys, findings) = Default::default();
            Process { command, keys, findings, progress: 0, last_complaint: 0, last_seen: 0, birth }
        });
        process.last_seen = self.clock;
        process
    }

    /// A count that grows with every event.
    pub fn clock(&self) -> u64 {
        self.clock
    }

    pub fn running(&self) -> Vec<i32> {
        self.processes.keys().copied().collect()
    }

    pub fn command(&self, pid: i32) -> &[u8] {
        self.processes.get(&pid).map_or(&[], |process| &process.command)
    }

    /// The process is new, or has started another program: it has got over whatever failed before.
    pub fn started(&mut self, pid: i32, command: &[u8]) {
        let process = self.process(pid);
        command.clone_into(&mut process.command);
        process.findings.iter_mut().for_each(|finding| finding.is_overcome = true);
    }

    /// The process, if it is known which, wrote to standard error.
    pub fn complained(&mut self, pid: Option<i32>, text: &[u8]) {
        self.complaints.add(text);
        if let Some(process) = pid.map(|pid| self.process(pid)) {
            process.last_complaint = process.last_seen;
        }
    }

    /// A call with a path or an address succeeded.
    pub fn succeeded(&mut self, event: &Event) {
        let process = self.process(event.pid);
        // Printing an error loads its translation, which is not going on with the work.
        let is_fresh =
            process.findings.last().is_some_and(|last| process.progress - last.when.own_progress <= 10);
        let step = u64::from(!(is_fresh && is_background(event.subject)));
        process.progress += step;
        let made = (!event.second.is_empty()).then(|| hash(sought(event.act, event.second)));
        let key = key(event);
        for at in
            (0..process.keys.len()).filter(|&at| process.keys[at] == key || Some(process.keys[at]) == made)
        {
            let finding = &mut process.findings[at];
            let is_same_path = finding.places[0].path == event.subject;
            finding.is_overcome |= match finding.act {
                // A shell looks at a script that it could not run, to say why.
                Act::Run => false,
                Act::Address => event.act == Act::Address,
                // What stood in the way of mkdir was looked at, and will do.
                Act::Create if finding.errno == EEXIST && finding.is_routine => is_same_path,
                // Opening a file only to read it does not make up for a refusal to write.
                act => {
                    is_a_miss(act, finding.errno)
                        || is_same_path
                            && (finding.call, finding.detail) == (hash(event.call.as_bytes()), event.detail)
                }
            };
        }
        self.progress += step;
        self.provided(event, key);
    }

    /// One process may run the program, or make the file, that another has missed.
    fn provided(&mut self, event: &Event, key: u64) {
        if !matches!(event.act, Act::Run | Act::Create) {
            return;
        }
        for process in self.processes.values_mut() {
            for (_, finding) in
                process.keys.iter().zip(&mut process.findings).filter(|(known, _)| **known == key)
            {
                finding.is_overcome |= finding.errno == ENOENT
                    && match (event.act, finding.act) {
                        (Act::Run, Act::Look) => true,
                        (Act::Create, Act::Look | Act::Open) => finding.places[0].path == event.subject,
                        _ => false,
                    };
            }
        }
    }

    /// A call failed. `evidence` is asked for only if it is news, and is told whether it is routine.
    pub fn failed(&mut self, event: &Event, errno: i32, evidence: impl FnOnce(bool) -> T) {
        self.failures += 1;
        let is_routine = match interest(event, errno) {
            Interest::None => return,
            interest => interest == Interest::Routine,
        };
        let (progress, complaints) = (self.progress, self.complaints.mark());
        let process = self.process(event.pid);
        let when = Moment { clock: process.last_seen, progress, own_progress: process.progress, complaints };
        let (key, call, is_miss) = (key(event), hash(event.call.as_bytes()), is_a_miss(event.act, errno));
        let place = || Place {
            path: event.subject.to_vec(),
            evidence: evidence(is_routine),
            is_named: false,
            is_settled: false,
        };
        let is_same = |finding: &Finding<T>| {
            let is_repeat = finding.call == call && finding.places[0].path == event.subject;
            let is_search = is_miss && finding.act == event.act && finding.is_routine == is_routine;
            finding.errno == errno && (is_repeat || is_search)
        };
        let known =
            (0..process.keys.len()).find(|&at| process.keys[at] == key && is_same(&process.findings[at]));
        match known {
            Some(at) if process.findings[at].is_overcome => process.remove(at),
            Some(at) => {
                let finding = &mut process.findings[at];
                // What was said of the earlier attempts is said of this one.
                finding.when = Moment { complaints: finding.when.complaints, ..when };
                (finding.count, finding.horizon) = (finding.count + 1, None);
                match finding.places.iter().any(|place| place.path == event.subject) {
                    true => {}
                    false if finding.places.len() == MOST_PLACES => finding.more_places += 1,
                    false => finding.places.push(place()),
                }
                return;
            }
            None if process.findings.len() == MOST_PER_PROCESS => {
                let worth = |finding: &Finding<T>| {
                    let is_ordinary = !finding.is_overcome && !finding.is_routine;
                    (is_ordinary, is_ordinary && finding.errno != ENOENT, finding.when.clock)
                };
                // The latest are spared, because the program may be about to complain of them.
                let least = (0..MOST_PER_PROCESS - 8).min_by_key(|&at| worth(&process.findings[at]));
                process.remove(least.unwrap_or(0));
            }
            None => {}
        }
        process.keys.push(key);
        process.findings.push(Finding {
            pid: event.pid,
            command: process.command.clone(),
            errno,
            act: event.act,
            places: vec![place()],
            second: event.second.to_vec(),
            more_places: 0,
            count: 1,
            call,
            detail: event.detail,
            is_routine,
            is_overcome: false,
            horizon: None,
            has_rivals: false,
            heard: Heard::Nothing,
            when,
            aftermath: Aftermath { ending: Ending::Unknown, steps: 0, complained: false },
        });
    }

    /// Hands over the unsettled findings, of one process or of all, that `is_affected` picks.
    pub fn settle(
        &mut self,
        pid: Option<i32>,
        is_affected: impl Fn(&Finding<T>) -> bool,
        mut settle: impl FnMut(&mut Finding<T>),
    ) {
        let wanted = |finding: &Finding<T>| {
            finding.places.last().is_some_and(|last| !last.is_settled) && is_affected(finding)
        };
        for (_, process) in self.processes.range_mut(pid.map_or(i32::MIN..=i32::MAX, |pid| pid..=pid)) {
            process.review(Ending::Unknown, &self.complaints, wanted);
            process.findings.iter_mut().filter(|finding| wanted(finding)).for_each(&mut settle);
        }
    }

    /// Hands over the findings that would outlive the process if it ended so.
    pub fn settle_survivors(&mut self, pid: i32, ending: Ending, mut settle: impl FnMut(&mut Finding<T>)) {
        let Some(process) = self.processes.get_mut(&pid) else { return };
        process
            .survivors(ending, &self.complaints)
            .into_iter()
            .for_each(|at| settle(&mut process.findings[at]));
    }

    pub fn ended(&mut self, pid: i32, ending: Ending) {
        let Some(mut process) = self.processes.remove(&pid) else { return };
        if !matches!(ending, Ending::Exited(0) | Ending::Killed(SIGPIPE) | Ending::Unknown) {
            let (born, said) = process.birth;
            let all = self.processes.values_mut().flat_map(|other| &mut other.findings);
            all.filter(|finding| finding.when.clock < born)
                .for_each(|finding| _ = finding.horizon.get_or_insert(said));
        }
        let survivors = process.survivors(ending, &self.complaints);
        let findings = process.findings.into_iter().enumerate();
        self.finished.extend(findings.filter(|(at, _)| survivors.contains(at)).map(|(_, finding)| finding));
        if self.finished.len() > 2 * MOST_FINISHED {
            self.sort_finished();
            self.finished.truncate(MOST_FINISHED);
        }
    }

    /// Likeliest first. The more that was done after a failure, the less likely it is to have stopped the work.
    fn sort_finished(&mut self) {
        let age = |finding: &Finding<T>| ((self.progress - finding.when.progress) / 16 + 1).ilog2() as i32;
        self.finished.sort_by_cached_key(|finding| {
            Reverse((finding.is_likely(), finding.score() - 6 * age(finding), finding.when.clock))
        });
    }

    /// The findings that may be the reason, likeliest first.
    pub fn conclude(&mut self) -> Vec<Finding<T>> {
        while let Some(&pid) = self.processes.keys().next() {
            self.ended(pid, Ending::Unknown);
        }
        // A parent often does the complaining for a child that could not start.
        self.finished.iter_mut().for_each(|finding| finding.listen(&self.complaints));
        credit_bare_errors(&mut self.finished);
        self.sort_finished();
        let mut ranked: Vec<Finding<T>> = Vec::new();
        for finding in self.finished.drain(..).filter(|finding| !finding.is_dismissed()) {
            let path = &finding.places[0].path;
            let is_about_it = |better: &&mut Finding<T>| match path.is_empty() {
                true => {
                    (better.call, better.errno, &better.command)
                        == (finding.call, finding.errno, &finding.command)
                }
                false => better.second == *path || better.places.iter().any(|place| place.path == *path),
            };
            match ranked.iter_mut().find(is_about_it) {
                Some(better) if (better.call, better.errno) == (finding.call, finding.errno) => {
                    better.count += finding.count;
                }
                Some(_) => {}
                None => ranked.push(finding),
            }
        }
        // Having missed "a", a program may try "a.zip" and "a-journal" too.
        let plain: Vec<_> =
            ranked.iter().map(|one| (one.pid, one.heard, one.places[0].path.clone())).collect();
        ranked.retain(|finding| {
            let is_variant = |(pid, heard, path): &(i32, Heard, Vec<u8>)| {
                let suffix = finding.places[0].path.strip_prefix(&path[..]).filter(|_| !path.is_empty());
                *pid == finding.pid && *heard >= finding.heard && matches!(suffix, Some([b'.' | b'-', ..]))
            };
            finding.errno != ENOENT || finding.was_reported() || !plain.iter().any(is_variant)
        });
        // Beside a failure that the program reported, those that it passed over in silence are a distraction.
        let least = ranked.first().map_or(0, |best| (best.score() - 60).max(PLAUSIBLE));
        ranked.retain(|finding| finding.score() >= least || finding.was_reported());
        ranked
    }
}
