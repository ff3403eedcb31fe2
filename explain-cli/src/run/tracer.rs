//! Following threads from stop to stop, and sending each on as if it had never stopped.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use nix::errno::Errno;
use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction};

use super::attempt::Entered;
use super::launch;
use super::observer::Observer;
use super::obstacle::{self, Status};
use super::ptrace::{self, Phase, Stop, Stops};
use crate::report::Ending;

static HAS_TICKED: AtomicBool = AtomicBool::new(false);
static IS_TOLD_TO_LEAVE: AtomicBool = AtomicBool::new(false);

/// Has the signal interrupt the wait for a stop.
fn catch(signal: Signal) {
    extern "C" fn note(signal: i32) {
        if signal == libc::SIGALRM { &HAS_TICKED } else { &IS_TOLD_TO_LEAVE }.store(true, Relaxed);
    }
    // SAFETY: the handler only stores to an atomic.
    _ = unsafe {
        sigaction(signal, &SigAction::new(SigHandler::Handler(note), SaFlags::empty(), SigSet::empty()))
    };
    _ = SigSet::from(signal).thread_unblock();
}

fn tick_every(microseconds: libc::suseconds_t) {
    let period = libc::timeval { tv_sec: 0, tv_usec: microseconds };
    let timer = libc::itimerval { it_interval: period, it_value: period };
    // SAFETY: `timer` is valid, and the old value is not asked for.
    unsafe { libc::setitimer(libc::ITIMER_REAL, &timer, std::ptr::null_mut()) };
}

struct Thread {
    pid: i32,
    call: Option<Entered>,
    /// The call that a signal last broke into. Whether it fails is known when the handler returns.
    interrupted: Option<Entered>,
}

pub struct Tracer<'a> {
    /// The process whose end is the end of the run.
    pub root: i32,
    pub observer: Observer<'a>,
    threads: BTreeMap<i32, Thread>,
    stops: Stops,
    /// Whether the calls are the command's, and no longer those that start it.
    has_begun: bool,
}

impl<'a> Tracer<'a> {
    fn new(root: i32, observer: Observer<'a>, has_begun: bool) -> Tracer<'a> {
        catch(Signal::SIGALRM);
        tick_every(250_000);
        Tracer { root, observer, threads: BTreeMap::new(), stops: Stops::default(), has_begun }
    }

    /// Traces a process that is about to execute `command`.
    pub fn launch(
        pid: i32,
        command: &[u8],
        wants_filter: bool,
        observer: Observer<'a>,
    ) -> Result<Self, String> {
        ptrace::seize(pid, wants_filter).map_err(|errno| obstacle::refusal(pid, errno, true))?;
        let mut tracer = Tracer::new(pid, observer, false);
        tracer.thread(pid);
        tracer.observer.started(pid, command);
        Ok(tracer)
    }

    /// Traces every thread of a running process.
    pub fn attach(given: i32, observer: Observer<'a>) -> Result<Self, String> {
        [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP, Signal::SIGQUIT].into_iter().for_each(catch);
        let pid = Status::of(given).number("Tgid").unwrap_or(given);
        let mut tracer = Tracer::new(pid, observer, true);
        let mut refusal = Errno::ESRCH;
        // A thread that is not yet traced may start another, so go round until there is no new one.
        loop {
            let known = tracer.threads.len();
            let listing = std::fs::read_dir(format!("/proc/{pid}/task")).into_iter().flatten().flatten();
            for thread in listing.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).chain([pid]) {
                match (!tracer.threads.contains_key(&thread)).then(|| ptrace::seize(thread, false)) {
                    Some(Ok(())) => _ = tracer.thread(thread),
                    Some(Err(errno)) => refusal = errno,
                    None => {}
                }
            }
            match tracer.threads.len() {
                0 => return Err(obstacle::refusal(pid, refusal, false)),
                count if count == known => return Ok(tracer),
                _ => {}
            }
        }
    }

    fn thread(&mut self, id: i32) -> &mut Thread {
        self.threads.entry(id).or_insert_with(|| {
            let pid = self.observer.meet(id);
            Thread { pid, call: None, interrupted: None }
        })
    }

    fn at_call(&mut self, id: i32) {
        /// The kernel's own codes for a call that is to be restarted or to fail with EINTR.
        const RESTARTS: std::ops::RangeInclusive<i32> = 512..=516;
        let pid = self.thread(id).pid;
        let Some(thread) = self.threads.get_mut(&id) else { return };
        match ptrace::phase(id) {
            Ok(Some(Phase::Entry { number, words })) => {
                let call = Entered::new(pid, id, number, words);
                self.has_begun |= call.name == "execve";
                thread.call = self.has_begun.then_some(call);
                thread.call.iter().for_each(|call| self.observer.entering(call));
            }
            Ok(Some(Phase::Exit(result))) => match (thread.call.take(), result) {
                (Some(call), _) if call.name == "rt_sigreturn" => {
                    if let Some(call) = thread.interrupted.take().filter(|_| result == Err(libc::EINTR)) {
                        self.observer.returned(&call, result);
                    }
                }
                (Some(call), Err(code)) if RESTARTS.contains(&code) => thread.interrupted = Some(call),
                (Some(call), _) => self.observer.returned(&call, result),
                (None, _) => {}
            },
            Ok(Some(Phase::Foreign)) => {
                thread.call = None;
                self.observer.decline(pid);
            }
            Err(Errno::EIO) => self.observer.note("no call can be read, because that needs Linux 5.3".into()),
            Ok(None) | Err(_) => {}
        }
    }

    fn handle(&mut self, id: i32, stop: Stop) {
        let mut signal = 0;
        match stop {
            Stop::Call => self.at_call(id),
            Stop::Filtered => {
                self.observer.sight.is_filtered = true;
                self.at_call(id);
            }
            Stop::Executed => {
                // A thread that executes a program takes the id of the first thread.
                if let Some(thread) = ptrace::message(id).and_then(|former| self.threads.remove(&former)) {
                    self.threads.insert(id, thread);
                }
                self.thread(id).call.take().into_iter().for_each(|call| self.observer.returned(&call, Ok(0)));
                self.observer.executed(id);
            }
            Stop::Exiting => {
                let ending = match ptrace::message(id).unwrap_or(0) {
                    status if libc::WIFSIGNALED(status) => Ending::Killed(libc::WTERMSIG(status)),
                    status => Ending::Exited(libc::WEXITSTATUS(status)),
                };
                let pid = self.thread(id).pid;
                self.observer.exiting(pid, id, ending);
            }
            Stop::Ended(ending) => {
                self.threads.remove(&id);
                self.observer.ended(id, ending);
                return ptrace::reap(id);
            }
            Stop::Suspended => return ptrace::listen(id),
            Stop::Signal(number) => signal = number,
            Stop::Other => {}
        }
        let is_in_call = self.thread(id).call.is_some();
        ptrace::resume(id, is_in_call || !self.observer.sight.is_filtered, signal);
    }

    /// Traces until the root process ends or we are told to leave. The root is not reaped, so that its parent
    /// goes on waiting until the report is out.
    pub fn follow(&mut self) -> Ending {
        while self.stops.has_backlog() || !IS_TOLD_TO_LEAVE.load(Relaxed) {
            if HAS_TICKED.swap(false, Relaxed) {
                self.observer.tick();
            }
            match self.stops.next() {
                Ok(Some((id, Stop::Ended(ending)))) if id == self.root => {
                    self.observer.ended(id, ending);
                    return ending;
                }
                Ok(Some((id, stop))) => self.handle(id, stop),
                Ok(None) | Err(Errno::EINTR) => {}
                Err(_) => break,
            }
        }
        Ending::Unknown
    }

    /// Lets the root go. Descendants that have the filter need a tracer for as long as they live, and get one
    /// that only sends them on. Any others are detached when this process exits.
    pub fn linger(mut self) {
        let is_filtered = self.observer.sight.is_filtered;
        tick_every(0);
        drop(self.observer);
        [1, 2].into_iter().for_each(launch::release_stream);
        ptrace::reap(self.root);
        while is_filtered || self.stops.has_backlog() {
            match self.stops.next() {
                Ok(Some((id, Stop::Ended(_)))) => ptrace::reap(id),
                Ok(Some((id, Stop::Suspended))) => ptrace::listen(id),
                Ok(Some((id, Stop::Signal(signal)))) => ptrace::resume(id, false, signal),
                Ok(Some((id, _))) => ptrace::resume(id, false, 0),
                Ok(None) | Err(Errno::EINTR) => {}
                Err(_) => break,
            }
        }
    }
}
