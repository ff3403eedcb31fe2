//! Why a signal killed a process.

use std::os::unix::fs::MetadataExt;

use explain::Name;
use explain::cause::Process;
use explain::internal::live::{self, Mapping, Task};
use explain::internal::platform::*;
use explain::internal::{Finding, View, cause};

use super::evidence::Trail;
use super::source::event::{Position, Signal, call_name};
use crate::report::shape::parent;
use crate::report::{Bearing, Ending, Incident, signal_name};

/// Addresses below this are a null pointer and an offset.
const NULL_PAGES: u64 = 64 << 10;
const PAGE: u64 = 4096;

/// What the tracer knows of a process that is exiting.
pub struct Death {
    pub process: Process,
    pub ending: Ending,
    pub position: Position,
    /// Who sent the last signal that came from another process.
    pub sender: Option<Process>,
    pub is_sender_traced: bool,
    /// Who was reading the pipe that broke.
    pub reader: Option<Process>,
    pub oom_kills_before: Option<u64>,
}

/// A fault, and the memory in which it happened.
struct Fault<'a> {
    task: Task,
    process: &'a Process,
    signal: Signal,
    mappings: Vec<Mapping>,
}

impl Fault<'_> {
    fn mapping(&self, address: u64) -> Option<&Mapping> {
        self.mappings.iter().find(|mapping| (mapping.start..mapping.end).contains(&address))
    }

    fn file_at(&self, address: u64) -> Option<Name> {
        self.mapping(address)
            .filter(|mapping| mapping.path.starts_with(b"/"))
            .map(|mapping| mapping.path[..].into())
    }

    /// The program or library whose code was running.
    fn code(&self) -> Option<Name> {
        self.file_at(self.signal.position.instruction)
    }

    fn stack_overflow(&self) -> Option<Finding> {
        let (process, code, Signal { address, position, .. }) = (self.process, self.code(), self.signal);
        let stack = self.mappings.iter().find(|mapping| mapping.writable && mapping.end > address)?;
        let is_just_below =
            address < stack.start && address + PAGE >= position.stack && position.stack < stack.start + PAGE;
        let is_main = stack.path == b"[stack]";
        if !is_just_below || !is_main && stack.start - address > 16 * PAGE {
            return None;
        }
        Some(match self.task.limits(RLIMIT_STACK).filter(|&(soft, _)| is_main && soft != u64::MAX) {
            Some((limit, _)) => cause!(Exhausted "signal.stack_overflow",
                "{process} overflowed its stack[ in {code}] (SIGSEGV), and RLIMIT_STACK is {limit:bytes}", process, code, limit)
            .fix("look for endless recursion or a huge local variable, or raise the limit with ulimit -s"),
            None => cause!(Exhausted "signal.thread_stack_overflow",
                "a thread of {process} overflowed its stack of {size:bytes}[ in {code}] (SIGSEGV)", process, code, size = stack.end - stack.start)
            .likely(),
        })
    }

    fn bad_address(&self) -> Finding {
        const BAD_PERMISSION: i32 = 2;
        let (process, code, address, signal) =
            (self.process, self.code(), self.signal.address, signal_name(self.signal.number));
        let is_read_only = self.mapping(address).is_some_and(|mapping| mapping.readable && !mapping.writable);
        let is_jump = address == self.signal.position.instruction;
        match (self.signal.number, self.signal.code) {
            // The processor does not say which address it refused.
            (_, SI_KERNEL) => None,
            (SIGSEGV, _) if address < NULL_PAGES => Some(cause!(Event "signal.null_pointer",
                "{process} used a null pointer[ in {code}] (SIGSEGV at address {address:hex})", process, code, address)),
            (SIGSEGV, BAD_PERMISSION) if is_read_only && !is_jump => Some(cause!(Event "signal.read_only_memory",
                "{process} wrote to read-only memory[ of {file}][, in {code}] (SIGSEGV at address {address:hex})",
                process, code, address, file = self.file_at(address))),
            _ => None,
        }
        .unwrap_or_else(|| {
            cause!(Event "signal.bad_address", "{process} used a bad pointer[ in {code}] ({signal}[ at address {address:hex}])",
                process, code, signal, address = (self.signal.code != SI_KERNEL).then_some(address))
        })
    }

    /// A page of a mapped file could not be had.
    fn missing_page(&self) -> Option<Finding> {
        let (process, address) = (self.process, self.signal.address);
        let mapping = self.mapping(address).filter(|mapping| mapping.path.starts_with(b"/"))?;
        let path = mapping.path.strip_suffix(b" (deleted)").unwrap_or(&mapping.path);
        let (file, offset) = (Name::from(path), mapping.offset + (address - mapping.start));
        let size =
            self.task.metadata(path).filter(|file| file.ino() == mapping.inode).map(|file| file.size());
        if let Some(size) = size.filter(|size| size.next_multiple_of(PAGE) <= offset) {
            return Some(cause!(WrongState "signal.mapping_past_end",
                "{process} used byte {offset} of the mapped file {file}, which has only {size:#byte} (SIGBUS)", process, offset, file, size)
                .fix("do not truncate or overwrite a file that is mapped; replace it by renaming"));
        }
        let space = self.task.space(parent(path)).filter(|space| space.size > 0 && space.available < PAGE)?;
        let finding = cause!(Exhausted "signal.mapping_no_space",
            "{process} used a new page of the mapped file {file}, and its file system of {size:bytes} is full (SIGBUS)",
            process, file, size = space.size);
        Some(
            finding.maybe_fix(
                path.starts_with(b"/dev/shm/").then_some(
                    "make /dev/shm larger: mount -o remount,size=..., or --shm-size for a container",
                ),
            ),
        )
    }

    fn illegal_instruction(&self) -> Finding {
        let (process, code) = (self.process, self.code());
        let bytes =
            View::memory_of(self.task.0).read(self.signal.position.instruction, 4).unwrap_or_default();
        let features: &[&str] = match bytes[..] {
            _ if !cfg!(target_arch = "x86_64") => &[],
            [0x0F, 0x0B, ..] => {
                return cause!(Event "signal.trap", "{process} stopped itself with a trap instruction[ in {code}] (SIGILL), \
                    as a failed check or undefined behaviour does", process, code);
            }
            [0x62, ..] => &["avx512f"],
            [0x8F, ..] => &["xop"],
            [0xC4, map, _, 0x5C..=0x5F | 0x68..=0x6F | 0x78..=0x7F] if map & 0x1F == 3 => &["fma4"],
            [0xC4 | 0xC5, ..] => &["avx"],
            _ => &[],
        };
        let feature = features.iter().find(|feature| live::processor_has(feature) == Some(false));
        let finding = cause!(Unsupported "signal.illegal_instruction",
            "{process} ran an instruction[ in {code}] that this processor does not have (SIGILL)[: it needs the CPU feature {feature}]",
            process, code, feature);
        finding.fix("use a build for this processor, or rebuild without -march=native")
    }

    fn cause(&self) -> Option<Finding> {
        const INTEGER_DIVISION: i32 = 1;
        match self.signal.number {
            SIGSEGV if self.signal.code != SI_KERNEL => {
                self.stack_overflow().or_else(|| Some(self.bad_address()))
            }
            SIGBUS => self.missing_page().or_else(|| Some(self.bad_address())),
            SIGSEGV => Some(self.bad_address()),
            SIGSYS => Some(seccomp(self.process, self.signal.position.refused_call?)),
            SIGILL => Some(self.illegal_instruction()),
            SIGFPE if self.signal.code == INTEGER_DIVISION => Some(cause!(Event "signal.division",
                "{process} divided an integer by zero, or the lowest one by -1[, in {code}] (SIGFPE)", process = self.process, code = self.code())),
            _ => None,
        }
    }
}

/// The fault that ended the process. A runtime may catch one, and end in another way.
fn fault(death: &Death, task: Task, trail: &Trail) -> Option<(i32, Finding)> {
    let signal = trail.fault?;
    let fault = Fault { task, process: &death.process, signal, mappings: task.mappings()? };
    let finding = match death.ending {
        Ending::Killed(number) if number == signal.number && death.sender.is_none() => fault.cause(),
        _ if trail.has_reported_fault => fault.cause().map(Finding::likely),
        _ => None,
    };
    Some((signal.number, finding?))
}

fn out_of_memory(death: &Death, task: Task) -> Option<Finding> {
    let has_killed = live::oom_kills()? > death.oom_kills_before? && task.oom_kills_in_cgroup() != Some(0);
    has_killed.then_some(())?;
    let limit = task.reached_memory_limit();
    let finding = cause!(Exhausted "signal.out_of_memory",
        "the kernel's OOM killer killed {process} for lack of memory (SIGKILL)[: the cgroup {cgroup} reached its {setting} of {limit:bytes}]",
        process = death.process, cgroup = limit.as_ref().map(|limit| &limit.cgroup), setting = limit.as_ref().map(|limit| limit.setting),
        limit = limit.as_ref().map(|limit| limit.bytes));
    Some(
        finding.likely().maybe_fix(
            limit.map(|_| "raise the limit: MemoryMax= for a service, or --memory for a container"),
        ),
    )
}

fn out_of_time(process: &Process, task: Task, number: i32) -> Option<Finding> {
    let (soft, hard) = task.limits(RLIMIT_CPU)?;
    let used = task.leader()?.charged_time()?.as_secs_f64();
    // With each SIGXCPU the kernel adds a second to the soft limit.
    let limit = if number == SIGXCPU { soft.saturating_sub(1) } else { hard };
    (used + 0.1 >= limit as f64).then(|| {
        cause!(Exhausted "signal.cpu_limit", "{process} used up its processor time ({signal}): RLIMIT_CPU is {limit:#second}",
            process, limit, signal = signal_name(number))
        .fix("raise it with ulimit -t, or LimitCPU= for a service")
    })
}

fn sent(process: &Process, sender: &Process, number: i32) -> Finding {
    cause!(Event "signal.sent", "{sender} killed {process} with {signal}", sender, process, signal = signal_name(number))
}

fn killed(death: &Death, task: Task, trail: &Trail, number: i32) -> Option<(Finding, Bearing)> {
    let (process, crash) = (&death.process, Bearing::Crash(number));
    let is_last = trail
        .signal
        .is_some_and(|signal| signal.number == number && signal.sender.is_some_and(|pid| pid != process.pid));
    let limit = || task.limits(RLIMIT_FSIZE).map(|(soft, _)| soft).filter(|&soft| soft != u64::MAX);
    Some(match (number, death.sender.as_ref().filter(|_| is_last)) {
        (SIGKILL, _) => match out_of_time(process, task, number).or_else(|| out_of_memory(death, task)) {
            Some(finding) => (finding, crash),
            None => (cause!(Event "signal.killed", "another process killed {process} with SIGKILL, which does not tell its sender", process).likely(), Bearing::Complaint),
        },
        (_, Some(sender)) => (sent(process, sender, number), if death.is_sender_traced { Bearing::Dismissal(number) } else { crash }),
        (SIGXCPU, _) => (out_of_time(process, task, number)?, crash),
        (SIGXFSZ, _) => {
            let finding = cause!(Exhausted "signal.file_size_limit",
                "{process} made a file too large (SIGXFSZ): RLIMIT_FSIZE is {limit:bytes}", process, limit = limit()?);
            (finding.fix("raise it with ulimit -f, or LimitFSIZE= for a service"), crash)
        }
        (SIGPIPE, _) => {
            let is_socket = trail.broken_pipe.as_ref()?.starts_with(b"socket:");
            let finding = cause!(Event "signal.broken_pipe",
                "{process} was killed by SIGPIPE: it wrote to a {channel} whose other end had been closed[ by {reader}]",
                process, channel = if is_socket { "socket" } else { "pipe" }, reader = death.reader);
            (finding, if is_socket { crash } else { Bearing::Dismissal(number) })
        }
        _ => return None,
    })
}

fn seccomp(process: &Process, call: u64) -> Finding {
    cause!(Forbidden "signal.seccomp", "a seccomp filter killed {process} for calling {call} (SIGSYS)", process, call = call_name(call))
        .fix("allow the call in the filter: SystemCallFilter= for a service, or the seccomp profile of a container")
}

pub fn cause_of(death: &Death, task: Task, trail: &Trail) -> Option<Incident> {
    let (finding, bearing) = match (fault(death, task, trail), death.ending, death.position.refused_call) {
        (_, Ending::Killed(SIGSYS), Some(call)) => (seccomp(&death.process, call), Bearing::Crash(SIGSYS)),
        (Some((number, finding)), ..) => (finding, Bearing::Crash(number)),
        (None, Ending::Killed(number), _) => killed(death, task, trail, number)?,
        _ => return None,
    };
    Some(Incident::new(&death.process, finding, bearing))
}

/// The same death, if it was by SIGKILL, now that it is known who sent that.
pub fn with_killer(incident: Incident, killer: &Process) -> Incident {
    let process = live::process(incident.pid, &incident.command);
    match incident.finding.id() {
        "signal.killed" => {
            Incident::new(&process, sent(&process, killer, SIGKILL), Bearing::Dismissal(SIGKILL))
        }
        _ => incident,
    }
}

/// Whether the process was killed by another, with a signal that is meant to stop it.
pub fn is_an_order_to_stop(incident: &Incident) -> bool {
    match (incident.finding.id(), incident.bearing) {
        ("signal.sent", Bearing::Crash(number) | Bearing::Dismissal(number)) => {
            Ending::Killed(number).is_cut_short()
        }
        (id, _) => id == "signal.killed",
    }
}

pub fn is_null(finding: &Finding) -> bool {
    finding.id() == "signal.null_pointer"
}
