//! What the observer makes of calls that have failed or succeeded.

use std::collections::BTreeMap;
use std::time::Instant;

use explain::internal::live::Task;
use libc::*;

use super::Observer;
use super::attempt::Attempt;
use super::diagnosis::{Evidence, examine};
use super::examiner::Subject;
use super::incidents::Sign;
use crate::report::routine::{Interest, SYSLOG_SOCKET, interest};
use crate::report::rows;
use crate::report::shape::{Act, last_name};
use crate::run::source::event::{Call, Thread};
use crate::run::source::watch::can_wait;
use crate::run::waits;

const MOST_CONNECTIONS: usize = 1024;

struct Connection {
    connect: Call,
    /// Its arguments, while it is not known how it went.
    in_progress: Option<Attempt>,
    began: Instant,
}

/// The sockets that processes have connected to other hosts or ports, by process and descriptor.
#[derive(Default)]
pub struct Connections {
    known: BTreeMap<(i32, i32), Connection>,
    ticks: u32,
}

impl Connections {
    fn add(&mut self, connect: &Call, in_progress: Option<Attempt>) {
        if self.known.len() == MOST_CONNECTIONS {
            self.known.pop_first();
        }
        let connection = Connection { connect: connect.clone(), in_progress, began: Instant::now() };
        self.known.insert((connect.thread.pid, connect.words[0] as i32), connection);
    }

    pub fn forget(&mut self, ended: i32) {
        self.known.retain(|&(pid, _), _| pid != ended);
    }
}

impl Observer<'_> {
    /// `kept` is the call's arguments, if it was made earlier.
    fn count(&mut self, call: &Call, errno: i32, kept: Option<Attempt>) {
        let event = call.for_report();
        let known_as = || rows::row(&call.name, call).map(|(row, _)| row.name);
        if !self.options.selects(&event, errno, known_as, || call.descriptor_path()) {
            return;
        }
        let (thread, sight, examiner) = (call.thread, self.sight, &mut self.examiner);
        let at_once = || {
            Evidence::at_once(
                kept.unwrap_or_else(|| Attempt::new(call, errno, false)),
                thread,
                sight,
                examiner,
            )
        };
        if self.options.all {
            return self.unshown.push_back((thread.pid, self.triage.command(thread.pid).into(), at_once()));
        }
        self.triage.failed(&event, errno, |is_routine| match is_routine || can_wait(call, errno) {
            true => Evidence::waiting(Attempt::new(call, errno, true)),
            false => at_once(),
        });
        if matches!(errno, EPERM | EACCES) && interest(&event, errno) == Interest::Ordinary {
            self.denied(call);
        }
    }

    /// A program that is denied a file which it was given may say nothing of that, and fail much later.
    fn denied(&mut self, call: &Call) {
        let Observer { trails, triage, sight, .. } = self;
        let trail = trails.entry(call.thread.pid).or_default();
        trail.was_denied = true;
        let arguments = trail.arguments.get_or_insert_with(|| {
            sight.has_proc.then(|| call.thread.task().arguments()).flatten().unwrap_or_default()
        });
        let is_given = |word: &Vec<u8>| {
            word.strip_suffix(&call.subject[..]).is_some_and(|rest| matches!(rest, [] | [.., b'=']))
        };
        let is_reading = call.shape.act == Act::Open
            || call.name.contains("access") && call.words[1 + usize::from(call.shape.is_at)] as i32 == R_OK;
        if is_reading && !call.subject.is_empty() && arguments.iter().skip(1).any(is_given) {
            let failures = triage
                .of_running(Some(call.thread.pid))
                .filter(|failure| failure.places[0].path == call.subject);
            failures.for_each(|failure| failure.is_of_an_argument = true);
        }
    }

    pub(super) fn failed(&mut self, call: &Call, errno: i32) {
        let key = (call.thread.pid, call.descriptor().unwrap_or(-1));
        match (call.shape.act, errno) {
            (Act::Address, EINPROGRESS) => self.connections.add(call, Some(Attempt::new(call, errno, true))),
            // How a connect went may come out at the first use of its socket.
            (Act::Use, ECONNREFUSED | EHOSTUNREACH | ENETUNREACH | ETIMEDOUT) if !self.options.all => {
                match self.connections.known.get(&key) {
                    Some(Connection { in_progress: Some(_), .. }) if errno != ETIMEDOUT => {
                        return self.asked_about_socket(call.thread, key.1, errno);
                    }
                    Some(known) => {
                        return self.count(
                            &Call { subject: known.connect.subject.clone(), ..call.clone() },
                            errno,
                            None,
                        );
                    }
                    None => {}
                }
            }
            (_, EPIPE) => self.trail(key.0).broken_pipe = call.descriptor_path(),
            _ => {}
        }
        self.count(call, errno, None);
        if call.shape.act == Act::Address && call.subject == SYSLOG_SOCKET && !self.options.all {
            self.lost_a_message_to_syslog(call);
        }
    }

    /// A program asks how a non-blocking connect went by reading SO_ERROR.
    pub(super) fn asked_about_socket(&mut self, thread: Thread, descriptor: i32, errno: i32) {
        let Some(known) = self.connections.known.get_mut(&(thread.pid, descriptor)) else { return };
        // With 0, it may have asked before the connection was made or refused.
        if errno == 0 {
            self.triage.succeeded(&known.connect.for_report());
        } else if let Some(attempt) = known.in_progress.take() {
            let connect = Call { thread, ..known.connect.clone() };
            self.count(&connect, errno, Some(attempt.failing_with(errno)));
        }
    }

    /// Gives up on the waiting diagnoses that the call has made stale.
    fn changed(&mut self, call: &Call) {
        let changed = [last_name(&call.subject), last_name(&call.second)];
        let is_affected = |path: &[u8], errno: i32| match &call.name[..] {
            "chdir" | "fchdir" => !path.starts_with(b"/") && !path.is_empty(),
            "chroot" | "pivot_root" | "setns" | "mount" | "umount2" | "move_mount" => true,
            _ if call.shape.act == Act::Enter => errno != ENOENT,
            // What stood in the way of mkdir is still there.
            _ if errno == EEXIST && call.shape.act == Act::Create => false,
            _ => path.split(|&byte| byte == b'/').any(|name| !name.is_empty() && changed.contains(&name)),
        };
        for failure in self.triage.of_running((call.shape.act == Act::Enter).then_some(call.thread.pid)) {
            for place in failure.places.iter_mut().filter(|place| place.evidence.is_waiting()) {
                if is_affected(&place.path, failure.errno) {
                    place.evidence.give_up();
                }
            }
        }
    }

    pub(super) fn succeeded(&mut self, call: &Call) {
        let [first, second, ..] = call.words.map(|word| word as i32);
        match &call.name[..] {
            "listen" => self.is_server = true,
            "accept" | "accept4" => self.triage.accepted(call.thread.pid),
            "kill" => {
                self.signals.note_kill(call.thread.pid, self.triage.command(call.thread.pid), first, second)
            }
            "seccomp" => self.has_other_filter |= first == SECCOMP_SET_MODE_FILTER as i32,
            "prctl" => self.has_other_filter |= first == PR_SET_SECCOMP,
            "connect" => {
                if call.subject.ends_with(b":53") {
                    self.trail(call.thread.pid).name_server = Some(call.subject.clone());
                }
                self.connections.add(call, None);
            }
            _ => {}
        }
        if matches!(call.shape.act, Act::Create | Act::Remove | Act::Change | Act::Enter) {
            self.changed(call);
        }
        if !call.subject.is_empty() {
            self.triage.succeeded(&call.for_report());
            self.trail(call.thread.pid).found(call);
        }
    }

    /// Diagnoses the failures of a process that a message has just been about.
    pub(super) fn examine_mentioned(&mut self, thread: Thread, is_aside: bool) {
        for failure in self.triage.of_running(Some(thread.pid)).filter(|failure| failure.was_mentioned()) {
            failure.is_reported_aside = is_aside;
            examine(failure, Subject::Stopped(thread), self.sight, &mut self.examiner);
        }
    }

    /// A program that gives up on a peer closes the socket before it says so, so silent peers are noted early.
    pub(super) fn look_at_connections(&mut self) {
        let Connections { known, ticks } = &mut self.connections;
        *ticks = ticks.wrapping_add(1);
        let has_port =
            |address: &[u8]| address.starts_with(b"[") || address.first().is_some_and(u8::is_ascii_digit);
        known.retain(|&(pid, number), connection| {
            let is_open = || Task(pid).descriptor(number).socket_inode().is_some();
            has_port(&connection.connect.subject) && (!self.sight.has_proc || is_open())
        });
        let mut due: BTreeMap<i32, Vec<i32>> = BTreeMap::new();
        for (&(pid, number), connection) in known.iter().filter(|_| self.sight.has_proc) {
            if connection.began.elapsed().as_secs() < 2 || ticks.is_multiple_of(4) {
                due.entry(pid).or_default().push(number);
            }
        }
        for (pid, numbers) in due {
            let found =
                self.examiner.start(Subject::Running(pid), move || waits::silent_peers(Task(pid), &numbers));
            self.incidents.suspect(found, Sign::From(pid));
        }
    }
}
