//! The source of events: following threads from stop to stop, and sending each on as if it had never stopped.
//!
//! ptrace tells of new threads, programs, signals and exits. Calls are learned of in one of two ways: ptrace
//! stops the thread before and after each, or a BPF program copies them and stops it only where that is needed.

mod bpf;
mod calls;
mod clock;
pub mod event;
mod filter;
mod narrow;
pub mod obstacle;
mod ptrace;
pub mod watch;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use explain::internal::live::{self, Task};
use nix::errno::Errno;

pub use self::bpf::Bpf;
use self::calls::{Calls, Returned};
use self::clock::{Clock, MOMENT};
use self::event::{Call, Event, Listener, Signal, Thread};
pub use self::filter::Filter;
pub use self::ptrace::rewound_call;
use self::ptrace::{Entry, Phase, Stop, Stops};
use self::watch::Watch;
use super::launch;
use crate::report::Ending;

struct Traced {
    thread: Thread,
    /// The call that it is in, where ptrace stops at calls.
    entry: Option<Entry>,
    interrupted: Option<Call>,
    /// The BPF program cannot read a 32-bit thread, so ptrace stops that at its calls.
    is_narrow: bool,
}

impl Traced {
    fn new(thread: Thread) -> Traced {
        Traced { thread, entry: None, interrupted: None, is_narrow: false }
    }
}

/// A stopped thread, and how it is to go on.
#[derive(Clone, Copy)]
struct Held {
    thread: Thread,
    signal: i32,
    may_end: bool,
}

pub struct Tracer<L> {
    /// The process whose end is the end of the run.
    pub root: i32,
    pub listener: L,
    threads: BTreeMap<i32, Traced>,
    held: Vec<Held>,
    stops: Stops,
    clock: Clock,
    calls: Calls,
    bpf: Option<Bpf>,
    has_proc: bool,
    /// Whether the processes carry our seccomp filter.
    is_filtered: bool,
}

impl<L: Listener> Tracer<L> {
    fn new(root: i32, calls: Calls, bpf: Option<Bpf>, listener: L) -> Tracer<L> {
        let (threads, held, stops) = Default::default();
        let (clock, has_proc) = (Clock::start(), live::has_own_proc());
        Tracer { root, listener, threads, held, stops, clock, calls, bpf, has_proc, is_filtered: false }
    }

    /// Traces a process that is about to execute the command.
    pub fn launch(
        pid: i32,
        watch: Watch,
        bpf: Option<Bpf>,
        wants_filter: bool,
        listener: L,
    ) -> Result<Self, String> {
        ptrace::seize(pid, wants_filter).map_err(|errno| obstacle::refusal(pid, errno, true))?;
        let mut tracer = Tracer::new(pid, Calls::new(watch, false), bpf, listener);
        tracer.threads.insert(pid, Traced::new(Thread::first_of(pid)));
        Ok(tracer)
    }

    /// Traces every thread of a running process and of its descendants.
    pub fn attach(pid: i32, watch: Watch, bpf: Option<Bpf>, listener: L) -> Result<Self, String> {
        clock::leave_when_told();
        let mut tracer = Tracer::new(pid, Calls::new(watch, true), bpf, listener);
        tracer.seize_threads(pid).map_err(|errno| obstacle::refusal(pid, errno, false))?;
        // What a process starts once it is traced is traced too, so its children are listed after that.
        let mut waiting = if tracer.has_proc { Task(pid).children() } else { Vec::new() };
        while let Some(child) = waiting.pop() {
            if child.0 as u32 != std::process::id() && tracer.seize_threads(child.0).is_ok() {
                waiting.extend(child.children());
            }
        }
        Ok(tracer)
    }

    fn seize_threads(&mut self, pid: i32) -> Result<(), Errno> {
        let mut outcome = Err(Errno::ESRCH);
        // A thread that is not yet traced may start another, so go round until there is no new one.
        loop {
            let known = self.threads.len();
            let listed = if self.has_proc { Task(pid).threads() } else { Vec::new() };
            for Task(id) in [Task(pid)].into_iter().chain(listed) {
                if !self.threads.contains_key(&id) {
                    outcome = outcome.or(ptrace::seize(id, false).map(|()| _ = self.traced(id)));
                }
            }
            if self.threads.len() == known {
                return outcome;
            }
        }
    }

    fn traced(&mut self, id: i32) -> &mut Traced {
        self.threads.entry(id).or_insert_with(|| {
            let leader = self.has_proc.then(|| Task(id).leader()).flatten();
            let thread = Thread { pid: leader.map_or(id, |leader| leader.0), id };
            self.listener.hear(thread, Event::Started);
            Traced::new(thread)
        })
    }

    fn at_call(&mut self, thread: Thread) {
        let Some(traced) = self.threads.get_mut(&thread.id) else { return };
        match (ptrace::phase(thread.id), traced.entry.take()) {
            (Ok(Some(Phase::Entry(entry))), _) => traced.entry = Some(entry),
            (Ok(Some(Phase::Exit(result))), Some(entry)) => {
                let returned = Returned { entry, result, copies: None };
                if self.calls.picks(thread, &returned) {
                    self.calls.tell(thread, returned, &mut traced.interrupted, &mut self.listener);
                }
            }
            (Ok(Some(Phase::Foreign)), _) => self.listener.hear(thread, Event::MadeForeignCall),
            _ => {}
        }
    }

    /// Tells of the calls that the BPF program has copied. They came before any stop that has been seen.
    fn catch_up(&mut self) {
        let Some(bpf) = &mut self.bpf else { return };
        bpf.drain(|id, returned| {
            let Some(Traced { thread, interrupted, is_narrow: false, .. }) = self.threads.get_mut(&id) else {
                return;
            };
            match returned {
                Some(returned) => self.calls.tell(*thread, returned, interrupted, &mut self.listener),
                None => self.listener.hear(*thread, Event::MadeForeignCall),
            }
        });
    }

    /// Returns the signal to deliver, which is none if the BPF program sent it.
    fn at_signal(&mut self, thread: Thread, number: i32) -> i32 {
        let Some(signal) = ptrace::signal(thread.id) else { return number };
        if let (Some(bpf), libc::SIGSTOP, libc::SI_KERNEL) = (&mut self.bpf, number, signal.code) {
            // That swallows the signal even if we are killed, so from here on the guard need not know of it.
            ptrace::set_aside(thread.id);
            if bpf.has_stopped(thread.id) {
                return 0;
            }
        }
        if number != libc::SIGCHLD {
            self.listener
                .hear(thread, Event::Signalled(Signal { position: ptrace::position(thread.id), ..signal }));
        }
        number
    }

    fn handle(&mut self, id: i32, stop: Stop) {
        self.catch_up();
        self.held.retain(|held| held.thread.id != id);
        if let Stop::Ended(ending) = stop {
            self.forget(id, ending);
            return ptrace::reap(id);
        }
        let thread = self.traced(id).thread;
        let mut held = Held { thread, signal: 0, may_end: false };
        match stop {
            Stop::Call | Stop::Filtered => {
                self.is_filtered |= matches!(stop, Stop::Filtered);
                self.at_call(thread);
            }
            Stop::Executed => {
                // A thread that executes a program takes the id of the first thread.
                ptrace::message(id).and_then(|former| self.threads.remove(&former));
                self.threads.insert(id, Traced::new(thread));
                self.calls.has_begun = true;
                self.listener.hear(thread, Event::Executed);
            }
            Stop::Exiting => {
                let ending = match ptrace::message(id).unwrap_or(0) {
                    status if libc::WIFSIGNALED(status) => Ending::Killed(libc::WTERMSIG(status)),
                    status => Ending::Exited(libc::WEXITSTATUS(status)),
                };
                let position = matches!(ending, Ending::Killed(_)).then(|| ptrace::position(id));
                self.listener.hear(thread, Event::Exiting(ending, position.unwrap_or_default()));
                held.may_end = true;
            }
            Stop::Suspended => return ptrace::listen(id),
            Stop::Signal(number) => {
                held.signal = self.at_signal(thread, number);
                held.may_end = !matches!(held.signal, 0 | libc::SIGCHLD);
            }
            Stop::Ended(_) | Stop::Other => {}
        }
        if self.bpf.is_some() && matches!(stop, Stop::Executed | Stop::Other) {
            self.traced(id).is_narrow |= ptrace::is_narrow(id);
        }
        // A look-up may be waiting for another of the traced processes, as on its FUSE mount, so they go on.
        if self.listener.holds(thread, held.may_end, MOMENT) {
            ptrace::set_aside(id);
            self.held.push(held);
        } else {
            self.resume(held);
        }
    }

    fn forget(&mut self, id: i32, ending: Ending) {
        self.bpf.as_mut().map(|bpf| bpf.has_stopped(id));
        let thread = self.threads.remove(&id).map_or(Thread::first_of(id), |traced| traced.thread);
        self.listener.hear(thread, Event::Ended(ending));
    }

    fn resume(&self, Held { thread, signal, .. }: Held) {
        let is_in_call = self.threads.get(&thread.id).is_some_and(|traced| traced.entry.is_some());
        let is_narrow = self.threads.get(&thread.id).is_some_and(|traced| traced.is_narrow);
        ptrace::resume(
            thread.id,
            is_narrow || self.bpf.is_none() && (is_in_call || !self.is_filtered),
            signal,
        );
    }

    fn release_held(&mut self) {
        for held in std::mem::take(&mut self.held) {
            match self.listener.holds(held.thread, held.may_end, Duration::ZERO) {
                true => self.held.push(held),
                false => self.resume(held),
            }
        }
        self.clock.hurry(!self.held.is_empty());
    }

    /// Traces until the root process ends or we are told to leave. The root is not reaped, so that its parent
    /// goes on waiting until the report is out.
    pub fn follow(&mut self) -> Ending {
        while self.stops.has_backlog() || !clock::is_told_to_leave() {
            if self.clock.has_ticked() {
                self.catch_up();
                self.listener.tick();
            }
            self.release_held();
            match self.stops.next() {
                Ok(Some((id, Stop::Ended(ending)))) if id == self.root => {
                    self.catch_up();
                    self.forget(id, ending);
                    return ending;
                }
                Ok(Some((id, stop))) => self.handle(id, stop),
                Ok(None) | Err(Errno::EINTR) => {}
                Err(_) => break,
            }
        }
        self.catch_up();
        Ending::Unknown
    }

    /// Sends on whatever has stopped. Returns whether anything had.
    fn serve(&mut self) -> bool {
        self.release_held();
        self.stops.ready().map(|(id, stop)| self.handle(id, stop)).is_some()
    }

    /// Keeps the processes that are left running until the listener has finished looking, within reason.
    pub fn wait_for_listener(&mut self) {
        let (start, mut patience) = (Instant::now(), MOMENT);
        while self.listener.is_busy(patience) && start.elapsed() < Duration::from_secs(5) {
            patience = if self.serve() { Duration::ZERO } else { MOMENT };
        }
    }

    /// Lets everything go. Descendants that have the filter need a tracer for as long as they live, and get one
    /// that only sends them on. Any others are detached when this process exits.
    pub fn leave(mut self) {
        let is_stopping = |tracer: &Self| tracer.bpf.as_ref().is_some_and(Bpf::is_stopping_any);
        self.bpf.iter_mut().for_each(Bpf::stop_watching);
        let start = Instant::now();
        while is_stopping(&self) && start.elapsed() < Duration::from_secs(1) {
            if !self.serve() {
                std::thread::sleep(MOMENT);
            }
        }
        self.held.iter().for_each(|held| ptrace::resume(held.thread.id, false, held.signal));
        self.clock.stop();
        drop(self.listener);
        [1, 2].into_iter().for_each(launch::release_stream);
        ptrace::reap(self.root);
        while self.is_filtered || self.stops.has_backlog() {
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
