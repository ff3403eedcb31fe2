//! Looking at processes from other threads than the tracer's, and within a time limit.
//!
//! Any look-up of a path can block, and what it waits for may be a traced process, such as a FUSE server. So
//! the tracer's own thread makes none, and goes on serving the other processes meanwhile.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use nix::sys::signal::SigSet;

use crate::run::source::event::Thread;

const TIME_LIMIT: Duration = Duration::from_secs(3);
const MOST_WORKERS: usize = 16;

/// The result of a job. One that comes after the time limit is dropped, because the process has gone on.
pub struct Later<T>(Arc<OnceLock<T>>, Instant);

impl<T> Clone for Later<T> {
    fn clone(&self) -> Later<T> {
        Later(self.0.clone(), self.1)
    }
}

impl<T> Later<T> {
    pub fn get(&self) -> Option<&T> {
        self.0.get()
    }

    /// Whether it has come, or never will.
    pub fn is_settled(&self) -> bool {
        self.get().is_some() || Instant::now() > self.1
    }
}

/// What a job looks at.
#[derive(Clone, Copy)]
pub enum Subject {
    /// A thread that is to stay stopped.
    Stopped(Thread),
    /// A process that may run, and is only kept from ending.
    Running(i32),
    /// The same, for all processes.
    All,
}

struct Job {
    number: u64,
    subject: Subject,
    deadline: Instant,
}

type Work = (u64, Box<dyn FnOnce() + Send>);

pub struct Examiner {
    queue: Sender<Work>,
    waiting: Arc<Mutex<Receiver<Work>>>,
    done: (Sender<u64>, Receiver<u64>),
    jobs: Vec<Job>,
    started: u64,
    finished: u64,
    workers: usize,
}

impl Examiner {
    pub fn new() -> Examiner {
        let (queue, waiting) = channel();
        let waiting = Arc::new(Mutex::new(waiting));
        Examiner { queue, waiting, done: channel(), jobs: Vec::new(), started: 0, finished: 0, workers: 0 }
    }

    fn add_worker(&mut self) {
        let (waiting, done) = (self.waiting.clone(), self.done.0.clone());
        let work = move || {
            // The timer's signal is for the tracer's own thread.
            _ = SigSet::all().thread_block();
            while let Some((number, job)) = waiting.lock().ok().and_then(|waiting| waiting.recv().ok()) {
                // A fault of ours must not take the program down with the tracer.
                _ = catch_unwind(AssertUnwindSafe(job));
                _ = done.send(number);
            }
        };
        self.workers += usize::from(std::thread::Builder::new().spawn(work).is_ok());
    }

    /// Starts a worker while a thread can be had: the program may use up its cgroup's or its user's.
    pub fn prepare(&mut self) {
        self.add_worker();
    }

    pub fn start<T: Send + Sync + 'static>(
        &mut self,
        subject: Subject,
        look: impl FnOnce() -> T + Send + 'static,
    ) -> Later<T> {
        self.collect(Duration::ZERO);
        let result = Later(Arc::new(OnceLock::new()), Instant::now() + TIME_LIMIT);
        let Later(slot, deadline) = result.clone();
        let job = move || {
            let is_in_time = || Instant::now() < deadline;
            if let Some(found) = is_in_time().then(look).filter(|_| is_in_time()) {
                _ = slot.set(found);
            }
        };
        if self.started - self.finished >= self.workers as u64 && self.workers < MOST_WORKERS {
            self.add_worker();
        }
        // Where no thread can be had, the risk of blocking is better than no report.
        if self.workers == 0 {
            job();
            return result;
        }
        self.started += 1;
        self.jobs.push(Job { number: self.started, subject, deadline });
        _ = self.queue.send((self.started, Box::new(job)));
        result
    }

    /// Forgets the jobs that have finished, waiting so long for the first, and those whose time is up.
    fn collect(&mut self, patience: Duration) {
        let first = if patience.is_zero() { None } else { self.done.1.recv_timeout(patience).ok() };
        for number in first.into_iter().chain(self.done.1.try_iter()) {
            self.finished += 1;
            self.jobs.retain(|job| job.number != number);
        }
        self.jobs.retain(|job| Instant::now() < job.deadline);
    }

    /// Whether a job on a subject that passes `test` is still going after `patience`.
    pub fn is_busy_with(&mut self, patience: Duration, test: impl Fn(Subject) -> bool) -> bool {
        let is_busy = |examiner: &Examiner| examiner.jobs.iter().any(|job| test(job.subject));
        if !is_busy(self) {
            return false;
        }
        let end = Instant::now() + patience;
        loop {
            let left = end.saturating_duration_since(Instant::now());
            self.collect(left);
            if left.is_zero() || !is_busy(self) {
                return is_busy(self);
            }
        }
    }
}
