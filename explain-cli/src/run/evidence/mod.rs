//! Gathering evidence: feeding the triage, and looking at a process while it is as it was.

mod attempt;
mod calls;
mod diagnosis;
mod endings;
mod examiner;
mod incidents;
mod messages;
mod trail;

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use explain::internal::Escaped;
use explain::internal::live::{self, Task};

use self::attempt::Sight;
use self::calls::Connections;
use self::diagnosis::{Evidence, entry, examine};
use self::endings::Signals;
use self::examiner::{Examiner, Later, Subject};
use self::incidents::{Incidents, Sign};
pub use self::trail::Trail;
use super::loader;
use super::source::event::{Event, Listener, Thread};
use super::source::obstacle;
use crate::report::shape::{Act, last_name};
use crate::report::{Ending, Entry, Failure, Options, Report, Run, Triage, signal_name};

const MOST_NOTES: usize = 8;
/// A finding is shown while the program runs only if the program outlives it by this many ticks.
const TICKS_TO_SHOW: usize = 4;

pub struct Observer<'a> {
    root: i32,
    /// The program that the root process ran last.
    program: Vec<u8>,
    /// The directory in which it was started, if we started it.
    start: Vec<u8>,
    /// What its standard output and standard error were then.
    streams: Vec<Vec<u8>>,
    options: &'a Options,
    report: Report,
    sight: Sight,
    triage: Triage<Evidence>,
    examiner: Examiner,
    trails: BTreeMap<i32, Trail>,
    incidents: Incidents,
    connections: Connections,
    signals: Signals,
    /// For `--all`: the failures that are still to be shown, in order.
    unshown: VecDeque<(i32, Vec<u8>, Evidence)>,
    notes: Vec<String>,
    coming_notes: Vec<Later<Option<String>>>,
    /// The triage's clock at the last few ticks, the latest first.
    ticks: [u64; TICKS_TO_SHOW],
    is_privileged: bool,
    is_attached: bool,
    /// Whether a process has listened for connections.
    is_server: bool,
    /// Whether a seccomp filter other than ours may be refusing calls.
    has_other_filter: bool,
}

impl<'a> Observer<'a> {
    pub fn new(root: i32, options: &'a Options, report: Report) -> Observer<'a> {
        let mut examiner = Examiner::new();
        examiner.prepare();
        Observer {
            root,
            program: Vec::new(),
            start: Vec::new(),
            streams: [1, 2].into_iter().filter_map(|number| Task(root).descriptor(number).link()).collect(),
            options,
            report,
            sight: Sight { has_proc: live::has_own_proc(), is_filtered: false },
            triage: Triage::new(),
            examiner,
            trails: BTreeMap::new(),
            incidents: Incidents::default(),
            connections: Connections::default(),
            signals: Signals::new(),
            unshown: VecDeque::new(),
            notes: Vec::new(),
            coming_notes: Vec::new(),
            ticks: [0; TICKS_TO_SHOW],
            is_privileged: obstacle::may_trace_anything(),
            is_attached: false,
            is_server: false,
            has_other_filter: obstacle::is_under_seccomp(),
        }
    }

    pub fn launched(&mut self, command: &[u8], is_filtered: bool) {
        self.sight.is_filtered = is_filtered;
        self.start = Task(self.root).current_directory().filter(|_| self.sight.has_proc).unwrap_or_default();
        self.name(self.root, command);
    }

    pub fn attached(&mut self) {
        (self.is_attached, self.is_server) = (true, true);
        self.note(format!("attached to {}; Ctrl-C gives the report and leaves it running", self.subject()));
    }

    fn subject(&self) -> String {
        let pid = if self.is_attached { format!(" (pid {})", self.root) } else { String::new() };
        format!("{}{pid}", Escaped(&self.program))
    }

    /// Says something once.
    fn note(&mut self, note: String) {
        if self.notes.len() < MOST_NOTES && !self.notes.contains(&note) {
            self.report.note(&note);
            self.notes.push(note);
        }
    }

    fn trail(&mut self, pid: i32) -> &mut Trail {
        self.trails.entry(pid).or_default()
    }

    fn name(&mut self, pid: i32, command: &[u8]) {
        self.triage.started(pid, command);
        self.trails.insert(pid, Trail::default());
        if pid == self.root {
            self.program = command.into();
        }
    }

    fn started(&mut self, pid: i32) {
        if self.sight.has_proc && !self.trails.contains_key(&pid) {
            self.name(pid, &Task(pid).command().unwrap_or_default());
        }
    }

    fn executed(&mut self, thread: Thread) {
        let (pid, task) = (thread.pid, thread.task());
        if !self.sight.has_proc {
            let command = if pid == self.root { self.program.clone() } else { Vec::new() };
            return self.name(pid, &command);
        }
        let path = task.executed_path().or_else(|| task.command()).unwrap_or_default();
        self.triage.succeeded(&crate::report::Event {
            pid,
            call: "execve",
            act: Act::Run,
            subject: &path,
            second: b"",
            detail: 0,
            request: b"",
        });
        self.name(pid, last_name(&path));
        self.signals.note_input(task, last_name(&path));
        if !self.is_privileged {
            self.coming_notes
                .push(self.examiner.start(Subject::Running(pid), move || loader::withheld_by_tracing(task)));
        }
    }

    /// Shows what has been looked at, of what is shown as it happens.
    fn flush(&mut self) {
        while let Some((pid, command, evidence)) =
            self.unshown.front().filter(|(.., evidence)| evidence.is_settled())
        {
            self.report.failure(*pid, command, &evidence.explained());
            self.unshown.pop_front();
        }
        while let Some(at) = self.coming_notes.iter().position(Later::is_settled) {
            self.coming_notes
                .remove(at)
                .get()
                .cloned()
                .flatten()
                .into_iter()
                .for_each(|note| self.note(note));
        }
    }

    /// Shows the findings that the program has minded and outlived.
    fn show_live(&mut self) {
        let (is_server, long_ago) = (self.is_server, self.ticks[TICKS_TO_SHOW - 1]);
        let take = |failure: &mut Failure<Evidence>| {
            let is_due = !failure.is_shown && failure.began_by(long_ago) && failure.was_minded(is_server);
            let is_ready = is_due && failure.places.iter().all(|place| place.evidence.is_settled());
            failure.is_shown |= is_ready;
            is_ready.then(|| entry(failure, is_server, &self.start))
        };
        let mut entries: Vec<Entry> = self.triage.of_running(None).filter_map(take).collect();
        // A script's commands fail and end all the time, but a server's workers should not.
        if is_server {
            entries.extend(self.triage.of_finished().filter_map(take));
            entries.extend(self.incidents.take_minded(Duration::from_secs(1), |one| self.signals.amend(one)));
        }
        self.report.live(entries);
    }

    /// The run is over, and this is the last chance to look at the processes that are still there.
    pub fn look_at_those_left(&mut self, ending: Ending) {
        if self.options.all {
            return;
        }
        if ending == Ending::Unknown {
            self.suspect_waits(Sign::End, None);
        }
        for pid in self.triage.running() {
            for failure in self.triage.worth_keeping(pid, Ending::Unknown) {
                examine(failure, Subject::Running(pid), self.sight, &mut self.examiner);
            }
        }
    }

    fn outcome(&self, ending: Ending) -> String {
        let subject = self.subject();
        match (ending, self.signals.interruption()) {
            (Ending::Unknown, _) => format!("{subject} is left running"),
            (Ending::Killed(number), Some((signal, sender))) if number == signal => {
                format!("{subject} {ending}{sender}")
            }
            (Ending::Exited(status), Some((signal, sender))) => {
                format!("{subject} exited with status {status} after {}{sender}", signal_name(signal))
            }
            _ => format!("{subject} {ending}"),
        }
    }

    pub fn conclude(&mut self, ending: Ending) {
        self.flush();
        if self.options.all {
            return;
        }
        let failures = self.triage.conclude();
        if ending.is_cut_short() || self.signals.interruption().is_some() {
            self.incidents.confirm(Sign::End, self.triage.steps());
        }
        let mut entries =
            self.incidents.entries(ending, self.triage.steps(), |incident| self.signals.amend(incident));
        // A program that does not check a call's result goes on to use a null pointer.
        for crash in
            entries.iter_mut().filter(|entry| entry.finding.as_ref().is_some_and(super::signal::is_null))
        {
            let last =
                failures.iter().find(|failure| failure.pid == crash.pid && failure.was_the_last_thing_done());
            crash.earlier_call = last.and_then(|failure| entry(failure, false, &self.start).call);
        }
        let wanted =
            failures.iter().filter(|failure| failure.is_likely() || failure.was_minded(self.is_server));
        entries.extend(wanted.map(|failure| entry(failure, self.is_server, &self.start)));
        let run = Run { outcome: &self.outcome(ending), ending, failures: self.triage.failures };
        let is_explained = self.report.finish(run, entries) || ending == Ending::SUCCESS;
        if !is_explained && self.has_other_filter && self.sight.is_filtered {
            self.note(
                "the program runs under a seccomp filter, whose refusals only --no-filter or --all can see"
                    .into(),
            );
        }
    }
}

impl Listener for Observer<'_> {
    fn hear(&mut self, thread: Thread, event: Event) {
        match event {
            Event::Started => self.started(thread.pid),
            Event::Executed => self.executed(thread),
            Event::Failed(call, errno) => self.failed(call, errno),
            Event::Succeeded(call) => self.succeeded(call),
            Event::AskedAboutSocket { descriptor, errno } => {
                self.asked_about_socket(thread, descriptor, errno)
            }
            Event::Wrote { descriptor, data } => self.wrote(thread, descriptor, data),
            Event::MadeForeignCall => {
                let command = Escaped(self.triage.command(thread.pid));
                self.note(format!(
                    "{command} makes 32-bit system calls, of which only the common ones on files and sockets are read"
                ));
            }
            Event::Ended(ending) => self.ended(thread, ending),
            _ if self.options.all => {}
            Event::Signalled(signal) => self.signalled(thread, signal),
            Event::Exiting(ending, position) => self.exiting(thread, ending, position),
        }
    }

    fn tick(&mut self) {
        self.flush();
        if self.options.all {
            return;
        }
        let is_holding =
            self.examiner.is_busy_with(Duration::ZERO, |subject| matches!(subject, Subject::Stopped(_)));
        self.triage.review();
        self.trails.iter_mut().for_each(|(&pid, trail)| trail.tick(Task(pid)));
        self.signals.tick();
        self.look_at_connections();
        // Other processes change things too, so no diagnosis waits for long.
        let before = self.ticks[0];
        for failure in
            self.triage.of_running(None).filter(|one| one.is_open_since(before) || one.was_mentioned())
        {
            examine(failure, Subject::Running(failure.pid), self.sight, &mut self.examiner);
        }
        // A process that we are keeping stopped is not outliving anything.
        if !is_holding {
            self.show_live();
            self.ticks.rotate_right(1);
            self.ticks[0] = self.triage.clock();
        }
    }

    fn holds(&mut self, thread: Thread, may_end: bool, patience: Duration) -> bool {
        let is_held = self.examiner.is_busy_with(patience, |subject| match subject {
            Subject::Stopped(stopped) => stopped == thread || may_end && stopped.pid == thread.pid,
            Subject::Running(pid) => may_end && pid == thread.pid,
            Subject::All => may_end,
        });
        self.flush();
        is_held
    }

    fn is_busy(&mut self, patience: Duration) -> bool {
        self.examiner.is_busy_with(patience, |_| true)
    }
}
