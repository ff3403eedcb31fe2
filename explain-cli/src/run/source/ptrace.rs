//! The few requests of ptrace that are used, and all that depends on the architecture.

use std::collections::VecDeque;
use std::mem::MaybeUninit;

use explain::internal::platform::*;
use nix::errno::Errno;

use super::event::{Position, Signal};
use super::narrow;
use crate::report::Ending;

/// The AUDIT_ARCH value of this machine's own calls.
#[cfg(target_arch = "x86_64")]
pub const ARCHITECTURE: u32 = 0xC000_003E;
#[cfg(target_arch = "aarch64")]
pub const ARCHITECTURE: u32 = 0xC000_00B7;
/// No call has this value, so none is taken for a 64-bit one.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
pub const ARCHITECTURE: u32 = 0;

/// Numbers from here up are x32's, or no call at all.
pub const FOREIGN_CALLS: u32 = 0x4000_0000;

/// Why a thread is waiting for the tracer.
#[derive(Clone, Copy)]
pub enum Stop {
    /// At the start or the end of a call.
    Call,
    /// At the start of a call that the filter picked.
    Filtered,
    Executed,
    Exiting,
    /// Its process has been stopped, as by Ctrl-Z.
    Suspended,
    Signal(i32),
    /// It is new, has made a child or was interrupted by us.
    Other,
    /// It has gone. Its parent does not learn so until it is reaped.
    Ended(Ending),
}

/// A call as the registers had it when it began.
#[derive(Clone, Copy)]
pub struct Entry {
    pub number: u64,
    pub words: [u64; 6],
    pub stack: u64,
    /// Whether it is a 32-bit call, which has been given our number for it.
    pub is_narrow: bool,
}

/// Where in a call a thread is.
pub enum Phase {
    Entry(Entry),
    /// The start of an x32 call, or of a 32-bit one that cannot be read.
    Foreign,
    Exit(Result<i64, i32>),
}

fn request(request: c_uint, thread: i32, address: usize, data: usize) -> Result<(), Errno> {
    // SAFETY: where `data` is a pointer, the callers below make it one to enough memory for the request.
    Errno::result(unsafe { syscall(SYS_ptrace, request as c_long, thread as c_long, address, data) })
        .map(drop)
}

/// Attaches to a thread and to all that it starts from now on, and has it stop.
pub fn seize(thread: i32, wants_filter: bool) -> Result<(), Errno> {
    let following = PTRACE_O_TRACEFORK | PTRACE_O_TRACEVFORK | PTRACE_O_TRACECLONE | PTRACE_O_TRACEEXEC;
    // With no tracer the filter would fail every watched call, and the program might do anything.
    let filtering = if wants_filter { PTRACE_O_TRACESECCOMP | PTRACE_O_EXITKILL } else { 0 };
    let options = PTRACE_O_TRACESYSGOOD | PTRACE_O_TRACEEXIT | following | filtering;
    request(PTRACE_SEIZE, thread, 0, options as usize)?;
    request(PTRACE_INTERRUPT, thread, 0, 0)
}

/// Lets a thread go on, with `signal` if that is not 0. It may have been killed meanwhile, which is seen later.
pub fn resume(thread: i32, stops_at_calls: bool, signal: i32) {
    _ = request(if stops_at_calls { PTRACE_SYSCALL } else { PTRACE_CONT }, thread, 0, signal as usize);
}

/// Leaves a suspended thread so until it is continued.
pub fn listen(thread: i32) {
    _ = request(PTRACE_LISTEN, thread, 0, 0);
}

/// The former id of a thread that has executed a program, or the wait status of one that is exiting.
pub fn message(thread: i32) -> Option<i32> {
    let mut message: c_ulong = 0;
    request(PTRACE_GETEVENTMSG, thread, 0, &raw mut message as usize).ok().map(|()| message as i32)
}

/// `struct ptrace_syscall_info`.
#[derive(Default)]
#[repr(C)]
struct Info {
    operation: u8,
    architecture: u32,
    instruction: u64,
    stack: u64,
    number_or_result: u64,
    words: [u64; 6],
}

/// Fails with EIO before Linux 5.3.
fn info(thread: i32) -> Result<Info, Errno> {
    const GET_SYSCALL_INFO: c_uint = 0x420E;
    let mut info = Info::default();
    request(GET_SYSCALL_INFO, thread, size_of::<Info>(), &raw mut info as usize).map(|()| info)
}

/// When seccomp refuses a call with a signal, the kernel puts the call's number where its result would be.
#[cfg(target_arch = "x86_64")]
fn refused_call(thread: i32) -> Option<u64> {
    let register = |index: c_int| {
        let mut value = 0u64;
        request(PTRACE_PEEKUSER, thread, 8 * index as usize, &raw mut value as usize).ok().map(|()| value)
    };
    register(ORIG_RAX).filter(|&number| register(RAX) == Some(number))
}

#[cfg(not(target_arch = "x86_64"))]
fn refused_call(_: i32) -> Option<u64> {
    None
}

/// On aarch64, the number and arguments of the call that a stopped thread is about to make again.
pub fn rewound_call(thread: i32) -> Option<(u64, [u64; 6])> {
    const NT_PRSTATUS: usize = 1;
    const SVC: u32 = 0xD400_0001;
    let (mut registers, mut code) = ([0u64; 34], 0u64);
    let mut room = iovec { iov_base: registers.as_mut_ptr().cast(), iov_len: size_of_val(&registers) };
    request(PTRACE_GETREGSET, thread, NT_PRSTATUS, &raw mut room as usize).ok()?;
    // The set of a 32-bit thread is shorter.
    let [.., instruction, _] = Some(registers).filter(|all| size_of_val(all) == room.iov_len)?;
    request(PTRACE_PEEKTEXT, thread, instruction as usize, &raw mut code as usize).ok()?;
    (code as u32 == SVC).then_some((registers[8], *registers.first_chunk()?))
}

/// Whether a thread that is new, or has just executed a program, is a 32-bit one.
pub fn is_narrow(thread: i32) -> bool {
    info(thread).is_ok_and(|info| info.architecture == narrow::ARCHITECTURE)
}

pub fn position(thread: i32) -> Position {
    let Info { instruction, stack, .. } = info(thread).unwrap_or_default();
    Position { instruction, stack, refused_call: refused_call(thread) }
}

/// The signal at which a thread is stopped, without its position.
pub fn signal(thread: i32) -> Option<Signal> {
    let mut info = MaybeUninit::<siginfo_t>::zeroed();
    request(PTRACE_GETSIGINFO, thread, 0, info.as_mut_ptr() as usize).ok()?;
    // SAFETY: it was zeroed, and the fields of the union are plain numbers.
    let (info, sender, address) = unsafe {
        let info = info.assume_init();
        (info, info.si_pid(), info.si_addr() as u64)
    };
    let sender = matches!(info.si_code, SI_USER | SI_QUEUE | SI_TKILL).then_some(sender);
    Some(Signal { number: info.si_signo, code: info.si_code, sender, address, position: Position::default() })
}

pub fn phase(thread: i32) -> Result<Option<Phase>, Errno> {
    let info = info(thread)?;
    let Info { number_or_result: number, words, stack, .. } = info;
    let is_x32 = number as u32 >> 30 == 1;
    let entry = Entry { number, words, stack, is_narrow: false };
    Ok(match info.operation {
        1 | 3 if info.architecture == narrow::ARCHITECTURE => {
            Some(narrow::widen(thread, entry).map_or(Phase::Foreign, Phase::Entry))
        }
        1 | 3 if info.architecture != ARCHITECTURE || is_x32 => Some(Phase::Foreign),
        1 | 3 => Some(Phase::Entry(entry)),
        2 if words[0] as u8 != 0 => Some(Phase::Exit(Err((number as i32).wrapping_neg()))),
        2 => Some(Phase::Exit(Ok(number as i64))),
        _ => None,
    })
}

fn wait(kind: idtype_t, id: i32, flags: i32) -> Result<Option<(i32, Stop)>, Errno> {
    let mut info = MaybeUninit::<siginfo_t>::zeroed();
    // SAFETY: `info` has room for the result.
    Errno::result(unsafe { waitid(kind, id as id_t, info.as_mut_ptr(), flags | __WALL) })?;
    // SAFETY: it was zeroed, and waitid fills in the fields of SIGCHLD.
    let (thread, code, status) = unsafe {
        let info = info.assume_init();
        (info.si_pid(), info.si_code, info.si_status())
    };
    let stop = match (code, status >> 8, status & 0xFF) {
        (CLD_EXITED, ..) => Stop::Ended(Ending::Exited(status)),
        (CLD_KILLED | CLD_DUMPED, ..) => Stop::Ended(Ending::Killed(status)),
        (_, 0, signal) if signal == SIGTRAP | 0x80 => Stop::Call,
        (_, 0, signal) => Stop::Signal(signal),
        (_, PTRACE_EVENT_SECCOMP, _) => Stop::Filtered,
        (_, PTRACE_EVENT_EXEC, _) => Stop::Executed,
        (_, PTRACE_EVENT_EXIT, _) => Stop::Exiting,
        (_, PTRACE_EVENT_STOP, SIGSTOP | SIGTSTP | SIGTTIN | SIGTTOU) => Stop::Suspended,
        _ => Stop::Other,
    };
    Ok((thread != 0).then_some((thread, stop)))
}

/// Lets the parent of a thread that has ended know.
pub fn reap(thread: i32) {
    _ = wait(P_PID, thread, WEXITED | WNOHANG);
}

/// Keeps a thread that is left stopped from being offered again.
pub fn set_aside(thread: i32) {
    _ = wait(P_PID, thread, WSTOPPED | WNOHANG);
}

/// The stops of all traced threads, in a fair order.
#[derive(Default)]
pub struct Stops {
    queue: VecDeque<(i32, Stop)>,
    turns: u32,
}

impl Stops {
    /// Whether stops have been taken from the kernel and not yet handed out.
    pub fn has_backlog(&self) -> bool {
        !self.queue.is_empty()
    }

    /// The next that is there already. No thread's end is among them, but for those of the backlog.
    pub fn ready(&mut self) -> Option<(i32, Stop)> {
        self.queue.pop_front().or_else(|| wait(P_ALL, 0, WSTOPPED | WNOHANG).ok()?)
    }

    /// Waits for the next. Fails with EINTR at a signal, and with ECHILD when no thread is left.
    pub fn next(&mut self) -> Result<Option<(i32, Stop)>, Errno> {
        self.turns = self.turns.wrapping_add(1);
        // The kernel always offers the same threads first, so busy ones could starve the rest.
        if self.queue.is_empty() && self.turns.is_multiple_of(64) {
            self.queue.extend(std::iter::from_fn(|| wait(P_ALL, 0, WSTOPPED | WNOHANG).ok()?));
            let ended = wait(P_ALL, 0, WEXITED | WNOHANG | WNOWAIT).ok().flatten();
            self.queue.extend(ended.filter(|(_, stop)| matches!(stop, Stop::Ended(_))));
        }
        self.queue
            .pop_front()
            .map_or_else(|| wait(P_ALL, 0, WEXITED | WSTOPPED | WNOWAIT), |stop| Ok(Some(stop)))
    }
}
