//! What the observer makes of signals and exits.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use explain::cause::Process;
use explain::internal::live::{self, Task};
use libc::*;

use super::Observer;
use super::diagnosis::examine;
use super::examiner::Subject;
use super::incidents::Sign;
use crate::report::{Ending, Incident};
use crate::run::signal::{self, Death};
use crate::run::source::event::{Position, Signal, Thread};
use crate::run::{loader, refusal, search, waits};

const MOST_REMEMBERED: usize = 256;
/// The status of timeout(1).
const TIMED_OUT: i32 = 124;

fn remember<T>(list: &mut VecDeque<T>, item: T) {
    if list.len() == MOST_REMEMBERED {
        list.pop_front();
    }
    list.push_back(item);
}

/// What is needed to say where a signal came from, and would be gone when it has killed.
pub struct Signals {
    /// The pipe that each recent program had as its standard input.
    readers: VecDeque<(Vec<u8>, Process)>,
    /// Who sent the last signal to each process.
    senders: VecDeque<(i32, Process)>,
    /// The SIGKILLs that traced processes have sent, with the `pid` that they gave.
    kills: VecDeque<(i32, Process)>,
    /// The machine's count of OOM kills at the last two ticks, the older first.
    oom_kills: [Option<u64>; 2],
    /// The signal that last asked the root process to stop.
    interruption: Option<(i32, Option<Process>, Instant)>,
}

impl Signals {
    pub fn new() -> Signals {
        let (readers, senders, kills) = Default::default();
        Signals { readers, senders, kills, oom_kills: [live::oom_kills(); 2], interruption: None }
    }

    pub fn tick(&mut self) {
        self.oom_kills = [self.oom_kills[1], live::oom_kills()];
    }

    pub fn note_input(&mut self, task: Task, command: &[u8]) {
        if let Some(pipe) = task.descriptor(0).link().filter(|link| link.starts_with(b"pipe:")) {
            remember(&mut self.readers, (pipe, live::process(task.0, command)));
        }
    }

    pub fn note_kill(&mut self, sender: i32, command: &[u8], target: i32, signal: i32) {
        if signal == SIGKILL {
            remember(&mut self.kills, (target, live::process(sender, command)));
        }
    }

    /// The signal, and who it came from as the end of a sentence.
    pub fn interruption(&self) -> Option<(i32, String)> {
        let (signal, sender, _) =
            self.interruption.as_ref().filter(|(.., time)| time.elapsed() < Duration::from_secs(15))?;
        Some((*signal, sender.as_ref().map_or(String::new(), |sender| format!(" from {sender}"))))
    }

    /// A process may die before the call that sent its SIGKILL is seen to return, or before the same signal is
    /// seen to interrupt the whole run, in which case it is no finding.
    pub fn amend(&self, incident: Incident) -> Option<Incident> {
        let is_of_all = self.interruption().is_some() && signal::is_an_order_to_stop(&incident);
        (!is_of_all).then(|| match self.kills.iter().rfind(|(target, _)| target.abs() == incident.pid) {
            Some((_, sender)) => signal::with_killer(incident, sender),
            None => incident,
        })
    }
}

impl Observer<'_> {
    /// Looks at what the idle processes are waiting for: those below one of them, or all.
    pub(super) fn suspect_waits(&mut self, sign: Sign, below: Option<i32>) {
        if !self.sight.has_proc || self.incidents.has_just_suspected(sign) {
            return;
        }
        let idle: Vec<Task> =
            self.trails.iter().filter(|(_, trail)| trail.is_idle).map(|(&pid, _)| Task(pid)).collect();
        if !idle.is_empty() {
            let interrupted = waits::Interrupted::among(&idle);
            let found = self
                .examiner
                .start(Subject::All, move || waits::of_all(&idle, &interrupted, below.map(Task)));
            self.incidents.suspect(found, sign);
        }
    }

    fn sender(&self, thread: Thread, signal: &Signal) -> Option<Process> {
        let pid = signal
            .sender
            .filter(|&pid| pid > 0 && self.sight.has_proc && thread.task().shares_pids_with_proc())?;
        let traced = Some(self.triage.command(pid).to_vec()).filter(|command| !command.is_empty());
        Some(live::process(pid, &traced.or_else(|| Task(pid).command()).unwrap_or_default()))
    }

    pub(super) fn signalled(&mut self, thread: Thread, signal: Signal) {
        let trail = self.trail(thread.pid);
        trail.signal = Some(signal);
        match signal.number {
            SIGSEGV | SIGBUS | SIGILL | SIGFPE | SIGSYS | SIGTRAP if signal.code > 0 => {
                // A runtime that is reporting one fault may cause more, as it looks around.
                if !trail.has_reported_fault {
                    trail.fault = Some(signal);
                }
                return;
            }
            SIGALRM => return self.suspect_waits(Sign::From(thread.pid), Some(thread.pid)),
            _ if signal.sender == Some(thread.pid) => return,
            _ => {}
        }
        let sender = self.sender(thread, &signal);
        sender.iter().for_each(|sender| remember(&mut self.signals.senders, (thread.pid, sender.clone())));
        let is_from_outside = sender.as_ref().is_none_or(|sender| !self.trails.contains_key(&sender.pid));
        if Ending::Killed(signal.number).is_cut_short() && is_from_outside {
            self.suspect_waits(Sign::End, None);
            if thread.pid == self.root {
                self.signals.interruption = Some((signal.number, sender, Instant::now()));
            }
        }
    }

    fn died(&mut self, thread: Thread, ending: Ending, position: Position) {
        let trail = self.trail(thread.pid).clone();
        let Signals { readers, senders, oom_kills, .. } = &self.signals;
        let sender =
            senders.iter().rfind(|(receiver, _)| *receiver == thread.pid).map(|(_, sender)| sender.clone());
        let is_reader = |(pipe, _): &&(Vec<u8>, Process)| Some(pipe) == trail.broken_pipe.as_ref();
        let death = Death {
            process: live::process(thread.pid, self.triage.command(thread.pid)),
            ending,
            position,
            is_sender_traced: sender.as_ref().is_some_and(|sender| self.trails.contains_key(&sender.pid)),
            sender,
            reader: readers.iter().find(is_reader).map(|(_, reader)| reader.clone()),
            oom_kills_before: oom_kills[0],
        };
        let is_aside = trail.is_aside;
        let (task, is_ours) = (thread.task(), self.sight.is_filtered && !self.is_privileged);
        let found = self.examiner.start(Subject::Stopped(thread), move || {
            let last_words = || {
                loader::refusal(task, &trail)
                    .or_else(|| search::missing_module(task, &trail))
                    .or_else(|| loader::disarmed(task, &trail, is_ours))
                    .or_else(|| search::no_name_server(task, &trail))
                    .or_else(|| search::variable_leads_nowhere(task, &trail))
                    .or_else(|| refusal::short_write(task, &trail))
                    .or_else(|| refusal::no_terminal(task, &trail))
            };
            signal::cause_of(&death, task, &trail)
                .or_else(|| ending.is_own_failure().then(last_words)?)
                .into_iter()
                .collect()
        });
        self.incidents.add(found, self.triage.steps(), is_aside);
    }

    /// A thread is exiting, and this is the last chance to look through it.
    pub(super) fn exiting(&mut self, thread: Thread, ending: Ending, position: Position) {
        let has_failed = ending != Ending::SUCCESS;
        let is_first = has_failed && !std::mem::replace(&mut self.trail(thread.pid).is_exiting, true);
        if is_first || !has_failed && thread.id == thread.pid {
            for failure in self.triage.worth_keeping(thread.pid, ending) {
                examine(failure, Subject::Stopped(thread), self.sight, &mut self.examiner);
            }
        }
        // Only one of the threads that a seccomp filter kills made the call.
        let is_culprit = ending == Ending::Killed(SIGSYS) && position.refused_call.is_some();
        if self.sight.has_proc && (is_first || is_culprit) {
            self.died(thread, ending, position);
        }
        match ending {
            _ if !is_first => {}
            Ending::Killed(SIGKILL) if thread.pid == self.root => self.suspect_waits(Sign::End, None),
            Ending::Killed(SIGKILL | SIGTERM) => self.suspect_waits(Sign::Words, Some(thread.pid)),
            _ => {}
        }
    }

    pub(super) fn ended(&mut self, thread: Thread, ending: Ending) {
        if thread.id != thread.pid {
            return;
        }
        // SIGKILL can take a thread from one stop to its last just as it is let go from the first.
        if ending == Ending::Killed(SIGKILL) && !self.options.all && !self.trail(thread.pid).is_exiting {
            self.exiting(thread, ending, Position::default());
        }
        let was_alarmed = self
            .trails
            .remove(&thread.pid)
            .and_then(|trail| trail.signal)
            .is_some_and(|signal| signal.number == SIGALRM);
        if ending != Ending::SUCCESS && (was_alarmed || ending == Ending::Exited(TIMED_OUT)) {
            self.incidents.confirm(Sign::From(thread.pid), self.triage.steps());
        }
        self.incidents.ended(ending);
        self.triage.ended(thread.pid, ending);
        self.connections.forget(thread.pid);
    }
}
