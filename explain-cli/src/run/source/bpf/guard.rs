//! A process that outlives the tracer by a moment, so that no thread stays stopped if the tracer is killed.

use std::os::fd::{AsFd, AsRawFd};
use std::time::Duration;

use aya::maps::IterableMap;
use nix::sys::prctl;
use nix::sys::signal::{SigSet, Signal, kill};
use nix::unistd::{Pid, getpid, getppid, setsid};

use super::Maps;
use crate::run::launch::{exit_now, fork};

/// Closes every descriptor but those of the two maps, so that no reader of a pipe waits for this process.
fn keep_only(mut kept: [i32; 2]) {
    kept.sort_unstable();
    let [low, high] = kept.map(|number| number as u32);
    for (first, end) in
        [(0, low), (low + 1, high), (high + 1, u32::MAX)].into_iter().filter(|(first, end)| first < end)
    {
        // SAFETY: no pointer is passed, and this process ends without using or dropping what owned them.
        unsafe { libc::syscall(libc::SYS_close_range, first, end - 1, 0) };
    }
}

pub fn start(maps: &mut Maps) -> Result<(), String> {
    let tracer = getpid();
    if fork()?.is_some() {
        return Ok(());
    }
    _ = setsid();
    _ = prctl::set_name(c"bpf-guard");
    _ = SigSet::all().thread_block();
    keep_only([maps.watched.map().fd().as_fd().as_raw_fd(), maps.stopping.map().fd().as_fd().as_raw_fd()]);
    _ = prctl::set_pdeathsig(Signal::SIGUSR1);
    if getppid() == tracer {
        _ = SigSet::from(Signal::SIGUSR1).wait();
    }
    // A thread of the tracer that is stuck in a look-up would keep the programs attached.
    let watched: Vec<u64> = maps.watched.keys().flatten().collect();
    watched.iter().for_each(|thread| _ = maps.watched.remove(thread));
    // A SIGSTOP may be on its way still, so look twice.
    for pause in [0, if watched.is_empty() { 0 } else { 50 }] {
        std::thread::sleep(Duration::from_millis(pause));
        maps.stopping.keys().flatten().for_each(|thread| _ = kill(Pid::from_raw(thread), Signal::SIGCONT));
    }
    exit_now(0)
}
