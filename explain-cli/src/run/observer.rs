//! Feeding the triage, and deciding when to diagnose.
//!
//! Most failures are missing files that the program soon finds elsewhere. Their diagnosis waits until they
//! prove to matter, or until something is about to change that it depends on. All others are diagnosed at once.

use std::collections::BTreeMap;

use explain::Error;
use explain::internal::Escaped;
use libc::*;

use super::attempt::{Attempt, Entered, Sight};
use super::obstacle::{self, Status};
use crate::report::shape::{Act, last_name};
use crate::report::{Ending, Finding, Options, Report, Triage, rows};

const MOST_CONNECTING: usize = 4096;
const MOST_NOTES: usize = 8;
/// How much of one write to standard error is read.
const LONGEST_COMPLAINT: u64 = 2048;

enum Evidence {
    Waiting(Attempt),
    Explained(Error),
}

/// Diagnoses the places that are waiting, as `thread` sees them.
fn diagnose(finding: &mut Finding<Evidence>, thread: i32, sight: Sight) {
    for place in finding.places.iter_mut().filter(|place| !place.is_settled) {
        if let Evidence::Waiting(attempt) = &place.evidence {
            place.evidence = Evidence::Explained(attempt.explain(thread, sight));
        }
    }
    finding.settle();
}

pub struct Observer<'a> {
    pub sight: Sight,
    options: &'a Options,
    report: Report,
    triage: Triage<Evidence>,
    /// The connects that are in progress, by process and descriptor.
    connecting: BTreeMap<(i32, i32), (Entered, Attempt)>,
    notes: Vec<String>,
    is_privileged: bool,
    /// Whether a seccomp filter other than ours may be refusing calls.
    has_other_filter: bool,
    clock_at_last_tick: u64,
}

impl<'a> Observer<'a> {
    pub fn new(options: &'a Options, report: Report) -> Observer<'a> {
        let own = Status::of("self");
        Observer {
            sight: Sight { has_proc: own.shares_pids_with_proc(), is_filtered: false },
            options,
            report,
            triage: Triage::new(),
            connecting: BTreeMap::new(),
            notes: Vec::new(),
            is_privileged: own.may_trace_anything(),
            has_other_filter: own.number::<u32>("Seccomp").is_some_and(|mode| mode != 0),
            clock_at_last_tick: 0,
        }
    }

    /// Says something once.
    pub fn note(&mut self, note: String) {
        if self.notes.len() < MOST_NOTES && !self.notes.contains(&note) {
            self.report.note(&note);
            self.notes.push(note);
        }
    }

    pub fn command(&self, pid: i32) -> &[u8] {
        self.triage.command(pid)
    }

    pub fn started(&mut self, pid: i32, command: &[u8]) {
        self.triage.started(pid, command);
    }

    /// Learns of a new thread, and returns the id of its process.
    pub fn meet(&mut self, thread: i32) -> i32 {
        if !self.sight.has_proc {
            return thread;
        }
        let pid = Status::of(thread).number("Tgid").unwrap_or(thread);
        if self.command(pid).is_empty() {
            self.started(pid, &obstacle::command(pid));
        }
        pid
    }

    pub fn executed(&mut self, pid: i32) {
        if !self.sight.has_proc {
            return self.started(pid, b"");
        }
        let command = obstacle::command(pid);
        self.started(pid, &command);
        if let Some(privilege) = (!self.is_privileged).then(|| obstacle::privilege_withheld(pid)).flatten() {
            self.note(format!(
                "{} {privilege}, but runs without that privilege because an ordinary user is tracing it; \
                 run explain as root",
                Escaped(&command)
            ));
        }
    }

    /// The process makes calls that are not this architecture's.
    pub fn decline(&mut self, pid: i32) {
        let command = Escaped(self.command(pid));
        self.note(format!(
            "{command} makes 32-bit system calls, which are not read, so their failures are not shown"
        ));
    }

    /// Diagnoses now, or gives up on, the waiting findings that something is about to make stale.
    fn settle(&mut self, call: &Entered, pid: Option<i32>, is_affected: impl Fn(&Finding<Evidence>) -> bool) {
        let sight = self.sight;
        self.triage.settle(pid, is_affected, |finding| match finding.is_dismissed() {
            true => finding.settle(),
            false => diagnose(finding, call.thread_of(finding.pid), sight),
        });
    }

    /// The same, for only the findings that have been complained of. The others go on waiting.
    fn settle_reported(
        &mut self,
        call: &Entered,
        pid: Option<i32>,
        is_affected: impl Fn(&Finding<Evidence>) -> bool,
    ) {
        let sight = self.sight;
        self.triage.settle(pid, is_affected, |finding| {
            if finding.was_reported() {
                diagnose(finding, call.thread_of(finding.pid), sight);
            }
        });
    }

    fn hear(&mut self, call: &Entered) {
        let memory = call.memory();
        let mut pieces = vec![[call.words[1], call.words[2]]];
        if call.name == "writev" {
            let vector = memory.read(call.words[1], 16 * call.words[2].min(16) as usize).unwrap_or_default();
            let words: Vec<u64> = vector.as_chunks().0.iter().copied().map(u64::from_ne_bytes).collect();
            pieces = words.as_chunks().0.to_vec();
        }
        for [start, length] in pieces {
            let text = memory.read(start, length.min(LONGEST_COMPLAINT) as usize).unwrap_or_default();
            self.triage.complained(Some(call.pid), &text);
        }
    }

    pub fn entering(&mut self, call: &Entered) {
        let closed = match &call.name[..] {
            "close" => Some(call.words[0] as i32..=call.words[0] as i32),
            "dup2" | "dup3" => Some(call.words[1] as i32..=call.words[1] as i32),
            "close_range" => Some(call.words[0] as i32..=call.words[1].min(i32::MAX as u64) as i32),
            "write" | "writev" if call.words[0] as i32 == STDERR_FILENO && !self.options.all => {
                return self.hear(call);
            }
            _ => None,
        };
        if let Some(closed) = closed {
            self.connecting.remove(&(call.pid, *closed.start()));
            let uses_it = |evidence: &Evidence| matches!(evidence, Evidence::Waiting(attempt) if attempt.descriptor.is_some_and(|used| closed.contains(&used)));
            return self.settle(call, Some(call.pid), |finding| {
                finding.places.iter().any(|place| uses_it(&place.evidence))
            });
        }
        if call.shape.act == Act::Remove {
            // It may be the near namesake of something missing.
            self.settle(call, None, |finding| finding.is_open_since(u64::MAX));
        }
        match call.shape.act {
            Act::Enter => self.settle(call, Some(call.pid), |_| true),
            // What has been complained of may yet matter, and the next program will not have this one's view.
            Act::Run => self.settle_reported(call, Some(call.pid), |_| true),
            Act::Create | Act::Remove | Act::Change => {
                // Making the very file that was missing ends the matter, unless it has been complained of.
                let made =
                    last_name(if call.shape.act == Act::Create { &call.subject } else { &call.second });
                let changed = [last_name(&call.subject), last_name(&call.second)];
                let crosses = |path: &[u8]| {
                    path.split(|&byte| byte == b'/').any(|name| !name.is_empty() && changed.contains(&name))
                };
                let is_being_made =
                    |finding: &Finding<Evidence>| finding.errno == ENOENT && finding.name() == made;
                self.settle_reported(call, None, is_being_made);
                self.settle(call, None, |finding| {
                    let is_made_again = finding.errno == EEXIST && call.shape.act == Act::Create;
                    !is_being_made(finding)
                        && !is_made_again
                        && finding.places.iter().any(|place| crosses(&place.path))
                });
            }
            _ => {}
        }
    }

    /// `kept` is the call's arguments, if it was made earlier.
    fn failed(&mut self, call: &Entered, errno: i32, kept: Option<Attempt>) {
        let event = call.event();
        let known_as = || rows::row(&call.name, call).map(|(row, _)| row.name);
        if !self.options.selects(&event, errno, known_as, || call.descriptor_path()) {
            return;
        }
        let sight = self.sight;
        let now = || kept.unwrap_or_else(|| call.attempt(errno, false)).explain(call.thread, sight);
        if self.options.all {
            return self.report.failure(call.pid, self.triage.command(call.pid), &now().into());
        }
        let can_wait = match call.shape.act {
            Act::Look | Act::Open => matches!(errno, ENOENT | ENOTDIR | EACCES),
            Act::Run => errno == ENOENT,
            _ => false,
        };
        self.triage.failed(&event, errno, |is_routine| match can_wait || is_routine {
            true => Evidence::Waiting(call.attempt(errno, true)),
            false => Evidence::Explained(now()),
        });
    }

    /// A program asks how a non-blocking connect went by reading SO_ERROR.
    fn asked_about_connection(&mut self, call: &Entered) {
        let Some((mut connect, attempt)) = self.connecting.remove(&(call.pid, call.words[0] as i32)) else {
            return;
        };
        let answer = call.memory().read(call.words[3], 4).and_then(|bytes| bytes.try_into().ok());
        match answer.map_or(0, i32::from_ne_bytes) {
            0 => {
                self.triage.succeeded(&connect.event());
                // It may have asked before the connection was made or refused.
                self.connecting.insert((call.pid, call.words[0] as i32), (connect, attempt));
            }
            errno => {
                connect.thread = call.thread;
                self.failed(&connect, errno, Some(attempt.failing_with(errno)));
            }
        }
    }

    pub fn returned(&mut self, call: &Entered, result: Result<i64, i32>) {
        let [first, second, third, ..] = call.words.map(|word| word as i32);
        match (&call.name[..], result) {
            ("connect", Err(EINPROGRESS)) => {
                if self.connecting.len() == MOST_CONNECTING {
                    self.connecting.pop_first();
                }
                self.connecting.insert((call.pid, first), (call.clone(), call.attempt(EINPROGRESS, true)));
                self.failed(call, EINPROGRESS, None);
            }
            (_, Err(errno)) => self.failed(call, errno, None),
            ("getsockopt", _) if (second, third) == (SOL_SOCKET, SO_ERROR) => {
                self.asked_about_connection(call)
            }
            ("seccomp", _) if first == SECCOMP_SET_MODE_FILTER as i32 => self.has_other_filter = true,
            ("prctl", _) if first == PR_SET_SECCOMP => self.has_other_filter = true,
            _ if !call.subject.is_empty() => self.triage.succeeded(&call.event()),
            _ => {}
        }
    }

    /// Other processes change things too, so no diagnosis waits for long.
    pub fn tick(&mut self) {
        let (sight, before) =
            (self.sight, std::mem::replace(&mut self.clock_at_last_tick, self.triage.clock()));
        self.triage.settle(
            None,
            |finding| finding.is_open_since(before),
            |finding| diagnose(finding, finding.pid, sight),
        );
    }

    /// A thread is exiting, and this is the last chance to look through it.
    pub fn exiting(&mut self, pid: i32, thread: i32, ending: Ending) {
        let sight = self.sight;
        if thread == pid || ending != Ending::Exited(0) {
            self.triage.settle_survivors(pid, ending, |finding| diagnose(finding, thread, sight));
        }
    }

    pub fn ended(&mut self, thread: i32, ending: Ending) {
        self.triage.ended(thread, ending);
        self.connecting.retain(|&(pid, _), _| pid != thread);
    }

    pub fn conclude(&mut self, outcome: &str, ending: Ending) {
        if self.options.all {
            return;
        }
        let sight = self.sight;
        for pid in self.triage.running() {
            self.triage.settle_survivors(pid, Ending::Unknown, |finding| diagnose(finding, pid, sight));
        }
        let findings = self.triage.conclude();
        let is_unexplained = ending != Ending::Exited(0) && !findings.iter().any(Finding::was_reported);
        self.report.conclude((outcome, ending), self.triage.failures, findings, |evidence| match evidence {
            Evidence::Waiting(attempt) => attempt.explain_too_late().into(),
            Evidence::Explained(error) => error.clone().into(),
        });
        if is_unexplained && self.has_other_filter && sight.is_filtered {
            self.note(
                "the program runs under a seccomp filter, whose refusals only --no-filter or --all can see"
                    .into(),
            );
        }
    }
}
