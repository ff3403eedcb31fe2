//! Learning of calls from a BPF program, which stops a thread only where the tracer has to look at it.
//!
//! It stops one with SIGSTOP, the only signal that cannot be blocked, and the tracer swallows that.

mod assembler;
mod guard;
mod layout;
mod programs;

use std::error::Error;
use std::os::fd::OwnedFd;

use aya::maps::{Array, HashMap, Map, MapData, PerCpuArray, RingBuf};
use aya_obj::generated::{BPF_F_NO_PREALLOC, bpf_map_type};
use explain::internal::Code;
use nix::sys::signal::{SigHandler, Signal, signal};

use super::calls::Returned;
use super::watch::{CALLS, COUNTERS, Watch};

const RING_SIZE: u32 = 1 << 20;
/// Making room for more would slow every start.
const MOST_THREADS: u32 = 1 << 15;
const MOST_STOPPING: u32 = 1 << 13;

pub struct Maps {
    /// The tracer's `task_struct`.
    tracer: Array<MapData, u64>,
    /// From a thread's `task_struct` to its id in the tracer's PID namespace.
    watched: HashMap<MapData, u64, i32>,
    /// The threads that have been sent a SIGSTOP which the tracer has not swallowed yet.
    stopping: HashMap<MapData, i32, i32>,
    rules: Array<MapData, [u8; layout::rule::SIZE]>,
    attention: Array<MapData, [u8; layout::attention::SIZE]>,
    /// Where a record is put together.
    scratch: PerCpuArray<MapData, [u8; layout::record::SIZE]>,
    ring: RingBuf<MapData>,
}

impl Maps {
    fn create() -> Result<Maps, Box<dyn Error>> {
        let ring =
            || aya_obj::Map::new_from_params(bpf_map_type::BPF_MAP_TYPE_RINGBUF as u32, 0, 0, RING_SIZE, 0);
        Ok(Maps {
            tracer: Array::create(1, 0)?,
            watched: HashMap::create(MOST_THREADS, BPF_F_NO_PREALLOC)?,
            stopping: HashMap::create(MOST_STOPPING, BPF_F_NO_PREALLOC)?,
            rules: Array::create(CALLS as u32, 0)?,
            attention: Array::create(COUNTERS as u32, 0)?,
            scratch: PerCpuArray::create(1, 0)?,
            ring: Map::RingBuf(MapData::create(ring(), "explain_calls", None)?).try_into()?,
        })
    }
}

/// The programs are attached for as long as this lives.
pub struct Bpf {
    maps: Maps,
    /// The attachments, in the order in which they are to be undone.
    links: Vec<OwnedFd>,
}

impl Bpf {
    /// Watches every thread that stops for the calling thread from now on. The error says why it cannot.
    pub fn start(watch: &Watch) -> Result<Bpf, String> {
        if !cfg!(target_arch = "x86_64") {
            return Err("it is only for x86-64".into());
        }
        Bpf::load(watch).map_err(|error| {
            let mut causes = std::iter::successors(Some(&*error), |error| (*error).source());
            match causes.find_map(|error| error.downcast_ref::<std::io::Error>()?.raw_os_error()) {
                Some(libc::EPERM) => {
                    "it needs CAP_BPF and CAP_PERFMON outside any user namespace; use sudo".into()
                }
                Some(errno) => {
                    format!("the kernel refuses it, {}; it needs Linux 5.10 with BPF events", Code(errno))
                }
                None => error.to_string(),
            }
        })
    }

    fn load(watch: &Watch) -> Result<Bpf, Box<dyn Error>> {
        let mut maps = Maps::create()?;
        for (number, rule) in (0..).zip(&watch.rules) {
            maps.rules.set(number, layout::encode(rule), 0)?;
        }
        programs::identify(&maps).load_into_kernel()?.run()?;
        let programs = [
            (c"sys_exit", programs::at_call_exit(&maps, watch.shows_all).load_into_kernel()?),
            (c"signal_generate", programs::at_signal(&maps, maps.tracer.get(&0, 0)?).load_into_kernel()?),
            (c"sched_process_exit", programs::at_thread_exit(&maps).load_into_kernel()?),
        ];
        // If SIGCHLD is ignored, none is sent for a stop.
        // SAFETY: no handler is installed.
        unsafe { signal(Signal::SIGCHLD, SigHandler::SigDfl) }?;
        let links = programs.iter().map(|(tracepoint, program)| program.attach(tracepoint));
        let links = links.collect::<Result<_, _>>()?;
        guard::start(&mut maps)?;
        Ok(Bpf { links, maps })
    }

    /// Hands over each call that has not been yet, with its thread. One that is `None` is a 32-bit call.
    pub(super) fn drain(&mut self, mut take: impl FnMut(i32, Option<Returned>)) {
        // Threads that write as fast as we read must not keep us from those that have stopped.
        let mut left = RING_SIZE as usize;
        while left > 0
            && let Some(record) = self.maps.ring.next()
        {
            left = left.saturating_sub(record.len());
            layout::decode(&record).into_iter().for_each(|(thread, call)| take(thread, call));
        }
    }

    /// Notes that the thread has stopped or ended. Returns whether the program had sent it a SIGSTOP.
    pub(super) fn has_stopped(&mut self, thread: i32) -> bool {
        self.maps.stopping.remove(&thread).is_ok()
    }

    pub(super) fn is_stopping_any(&self) -> bool {
        self.maps.stopping.keys().next().is_some_and(|key| key.is_ok())
    }

    pub(super) fn stop_watching(&mut self) {
        self.links.clear();
    }
}
