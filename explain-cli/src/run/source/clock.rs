//! The signals that break into the wait for a stop: the timer's, and those that tell the tracer to leave.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction};

const TICK: Duration = Duration::from_millis(250);
/// How often a thread that is kept stopped is asked about.
pub const MOMENT: Duration = Duration::from_millis(2);

static HAS_RUNG: AtomicBool = AtomicBool::new(false);
static IS_TOLD_TO_LEAVE: AtomicBool = AtomicBool::new(false);

fn catch(signal: Signal) {
    extern "C" fn note(signal: i32) {
        if signal == libc::SIGALRM { &HAS_RUNG } else { &IS_TOLD_TO_LEAVE }.store(true, Relaxed);
    }
    // SAFETY: the handler only stores to an atomic.
    _ = unsafe {
        sigaction(signal, &SigAction::new(SigHandler::Handler(note), SaFlags::empty(), SigSet::empty()))
    };
    _ = SigSet::from(signal).thread_unblock();
}

pub fn leave_when_told() {
    [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP, Signal::SIGQUIT].into_iter().for_each(catch);
}

pub fn is_told_to_leave() -> bool {
    IS_TOLD_TO_LEAVE.load(Relaxed)
}

pub struct Clock {
    period: Duration,
    last_tick: Instant,
}

impl Clock {
    pub fn start() -> Clock {
        catch(Signal::SIGALRM);
        let mut clock = Clock { period: Duration::ZERO, last_tick: Instant::now() };
        clock.hurry(false);
        clock
    }

    fn ring_every(&mut self, period: Duration) {
        if std::mem::replace(&mut self.period, period) != period {
            let period = libc::timeval { tv_sec: 0, tv_usec: period.subsec_micros() as _ };
            let timer = libc::itimerval { it_interval: period, it_value: period };
            // SAFETY: `timer` is valid, and the old value is not asked for.
            unsafe { libc::setitimer(libc::ITIMER_REAL, &timer, std::ptr::null_mut()) };
        }
    }

    /// Has the wait for a stop end after a moment, or only in time for a tick.
    pub fn hurry(&mut self, is_urgent: bool) {
        self.ring_every(if is_urgent { MOMENT } else { TICK / 4 });
    }

    pub fn stop(&mut self) {
        self.ring_every(Duration::ZERO);
    }

    pub fn has_ticked(&mut self) -> bool {
        let is_due = HAS_RUNG.swap(false, Relaxed) && self.last_tick.elapsed() + MOMENT >= TICK;
        if is_due {
            self.last_tick = Instant::now();
        }
        is_due
    }
}
