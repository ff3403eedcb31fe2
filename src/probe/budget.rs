//! The bound on scans of directories, processes and sockets.

use std::cell::Cell;
use std::time::{Duration, Instant};

/// Processor time, so that a loaded machine gets the same answer as an idle one.
const WORK: Duration = Duration::from_millis(30);
/// For a search among processes, which takes several system calls for each of their descriptors.
const WORK_AMONG_PROCESSES: Duration = Duration::from_millis(120);
/// For scans that wait on a disk or a network instead of working.
const WAIT: Duration = Duration::from_secs(1);
/// Reading the processor's clock is a system call, so it is read only this often.
const STEPS_PER_CHECK: u32 = 32;

/// What one explanation may spend. The clock starts only once a scan has proved long.
#[derive(Default)]
pub struct Budget {
    steps: Cell<u32>,
    start: Cell<Option<(Duration, Instant)>>,
    ran_out: Cell<bool>,
    is_among_processes: Cell<bool>,
}

fn thread_time() -> Duration {
    let mut time = libc::timespec::default();
    // SAFETY: `time` is a valid place for the result.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

impl Budget {
    /// Counts one step of a scan, and says whether the scan may go on.
    pub fn step(&self) -> bool {
        self.steps.set(self.steps.get().wrapping_add(1));
        if self.steps.get().is_multiple_of(STEPS_PER_CHECK) && !self.ran_out() {
            match self.start.get() {
                None => self.start.set(Some((thread_time(), Instant::now()))),
                Some((work, wall)) => {
                    let most = if self.is_among_processes.get() { WORK_AMONG_PROCESSES } else { WORK };
                    self.ran_out.set(thread_time().saturating_sub(work) > most || wall.elapsed() > WAIT)
                }
            }
        }
        !self.ran_out()
    }

    /// The same for a step from one process to the next.
    pub fn next_process(&self) -> bool {
        self.is_among_processes.set(true);
        self.step()
    }

    pub fn ran_out(&self) -> bool {
        self.ran_out.get()
    }
}
