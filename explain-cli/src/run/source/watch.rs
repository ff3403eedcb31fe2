//! Which calls are told of. Both sources follow this one table, so that they give the same findings.

use explain::internal::View;
use syscalls::Sysno;

use super::event::Call;
use super::narrow;
use super::ptrace::Entry;
use crate::report::Options;
use crate::report::routine::expected_errors;
use crate::report::shape::{Act, Shape};

/// Calls that cannot fail, that fail as a matter of course, or that fail only after another has.
const UNWATCHED: &str = "\
    alarm arch_prctl brk clock_getres clock_gettime clock_nanosleep epoll_pwait epoll_pwait2 epoll_wait exit \
    exit_group fadvise64 fstat fstatfs futex futex_waitv get_robust_list getcpu getdents getdents64 getegid \
    geteuid getgid getgroups getitimer getpgrp getpid getppid getrandom getresgid getresuid getrlimit getrusage \
    getsockname gettid gettimeofday getuid io_getevents io_uring_enter lseek madvise membarrier mincore mprotect \
    munmap nanosleep pause poll ppoll pselect6 restart_syscall rseq rt_sigaction rt_sigpending rt_sigprocmask \
    rt_sigreturn rt_sigsuspend rt_sigtimedwait sched_getaffinity sched_yield select set_robust_list \
    set_tid_address setitimer sigaltstack sysinfo tgkill time timer_settime timerfd_settime times umask uname \
    wait4 waitid";

/// More than any architecture has. The last stands for all higher numbers.
pub const CALLS: usize = 512;
/// How much of one write is read.
pub const LONGEST_MESSAGE: usize = 2048;
/// A write of a multiple of this is data, and no message.
pub const BLOCK: usize = 4096;
/// After a failure, so many writes stop the process, which may be reporting it and about to clean up.
pub const WRITES_THAT_STOP: u8 = 8;
/// After any call that is told of, so many more are read. So are all to standard error.
pub const WRITES_THAT_ARE_READ: u8 = 16;
/// The counts are kept for each process id modulo this.
pub const COUNTERS: usize = 1024;

/// What is told when a call succeeds.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub enum Success {
    Nothing,
    Call,
    Address,
    /// What it wrote from one buffer.
    Buffer,
    /// What it wrote from several.
    Vector,
    /// The answer to SO_ERROR.
    SocketError,
}

#[derive(Clone, Copy)]
pub struct Rule {
    pub is_watched: bool,
    /// The errors, one bit for each, that are only counted.
    pub expected: u128,
    /// Whether the diagnosis of ENOENT can wait, unless the path starts at a descriptor.
    pub miss_can_wait: bool,
    pub success: Success,
    pub shape: Shape,
}

/// Whether the call looks for a file, and its path is all that a diagnosis needs from the process's memory.
fn only_looks(name: &str, shape: Shape) -> bool {
    matches!(shape.act, Act::Look | Act::Open | Act::Run) && !name.ends_with("xattr") && name != "openat2"
}

/// Whether a failure is a missing file, whose diagnosis waits until it proves to matter.
pub fn can_wait(call: &Call, errno: i32) -> bool {
    errno == libc::ENOENT && only_looks(&call.name, Shape::of(&call.name)) && call.descriptor().is_none()
}

pub struct Watch {
    pub rules: Vec<Rule>,
    pub shows_all: bool,
}

impl Watch {
    pub fn new(options: &Options) -> Watch {
        let mut is_watched = [true; CALLS];
        // `sigaction` asks for `rt_sigaction`, and `select` for `pselect6`.
        let is_wanted =
            |name: &str| options.all || options.calls.iter().any(|wanted| name.contains(wanted.as_str()));
        let unwatched = UNWATCHED.split(' ').filter(|name| !is_wanted(name)).flat_map(str::parse::<Sysno>);
        unwatched.for_each(|call| is_watched[call.id() as usize] = false);
        let rule = |(number, is_watched)| {
            let name = Sysno::new(number).map_or("", |call| call.name());
            let shape = Shape::of(name);
            let success = match name {
                "getsockopt" => Success::SocketError,
                _ if options.all => Success::Nothing,
                "write" | "pwrite64" | "sendto" => Success::Buffer,
                "writev" | "sendmsg" => Success::Vector,
                "listen" | "accept" | "accept4" | "kill" | "seccomp" | "prctl" => Success::Call,
                _ if shape.act == Act::Address => Success::Address,
                // Its arguments have gone, and `Event::Executed` tells of it.
                _ if shape.act == Act::Run => Success::Nothing,
                _ if shape.path.is_some() || shape.act == Act::Enter => Success::Call,
                _ => Success::Nothing,
            };
            let expected = if options.all { 0 } else { expected_errors(name) };
            Rule {
                is_watched,
                expected,
                miss_can_wait: !options.all && only_looks(name, shape),
                success,
                shape,
            }
        };
        Watch { rules: is_watched.into_iter().enumerate().map(rule).collect(), shows_all: options.all }
    }

    pub fn rule(&self, number: u64) -> Rule {
        self.rules[(number as usize).min(CALLS - 1)]
    }
}

/// How many more of a process's writes are to stop it, and to be read.
#[derive(Clone, Copy, Default)]
pub struct Attention {
    pub stopping: u8,
    pub reading: u8,
}

impl Attention {
    /// Counts a write, and says whether it is told of. The BPF program does the same.
    pub fn takes(&mut self, descriptor: i32, length: usize, success: Success) -> bool {
        let count_down = |left: &mut u8| left.checked_sub(1).map(|fewer| *left = fewer).is_some();
        let is_standard_error = descriptor == libc::STDERR_FILENO;
        (is_standard_error || !length.is_multiple_of(BLOCK))
            && (count_down(&mut self.stopping)
                || is_standard_error
                || success == Success::Buffer && count_down(&mut self.reading))
    }
}

/// The start of what a stopped thread has just written.
pub fn written(memory: &View, call: &str, Entry { words, is_narrow, .. }: Entry, length: usize) -> Vec<u8> {
    const MOST_PIECES: u64 = 32;
    let pairs = |address: u64, count: u64| {
        let size = if is_narrow { 8 } else { 16 } * count.min(MOST_PIECES) as usize;
        narrow::words(&memory.read(address, size).unwrap_or_default(), is_narrow).as_chunks::<2>().0.to_vec()
    };
    let pieces = match call {
        "writev" => pairs(words[1], words[2]),
        // The second pair of a `msghdr` is its vector.
        "sendmsg" => pairs(words[1], 2).get(1).map_or(Vec::new(), |&[vector, count]| pairs(vector, count)),
        _ => vec![[words[1], words[2]]],
    };
    let mut data = Vec::new();
    for [start, size] in pieces {
        let left = length.min(LONGEST_MESSAGE) - data.len();
        data.extend(memory.read(start, left.min(size as usize)).unwrap_or_default());
    }
    data
}
