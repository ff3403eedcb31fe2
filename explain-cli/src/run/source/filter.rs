//! The seccomp filter that lets calls through without a stop when their failure would tell nothing.

use libc::*;

use super::ptrace::{ARCHITECTURE, FOREIGN_CALLS};
use super::watch::Watch;

/// The offsets in `seccomp_data` of the call's number and of its architecture.
const NUMBER: u32 = 0;
const ARCH: u32 = 4;

/// The offset of the low half of an argument. Both architectures are little-endian.
const fn argument(index: u32) -> u32 {
    16 + 8 * index
}

const fn load(offset: u32) -> sock_filter {
    sock_filter { code: (BPF_LD | BPF_W | BPF_ABS) as u16, jt: 0, jf: 0, k: offset }
}

/// Skips `jt` steps if the test holds, and `jf` if it does not.
const fn jump(test: u32, k: u32, jt: u8, jf: u8) -> sock_filter {
    sock_filter { code: (BPF_JMP | test | BPF_K) as u16, jt, jf, k }
}

const STOP: sock_filter = sock_filter { code: (BPF_RET | BPF_K) as u16, jt: 0, jf: 0, k: SECCOMP_RET_TRACE };
const PASS: sock_filter = sock_filter { k: SECCOMP_RET_ALLOW, ..STOP };

/// Calls that are watched or not according to their arguments: the names that ask for all, and the steps.
const SOMETIMES_WATCHED: &[(c_long, &[&str], &[sock_filter])] = &[
    // With no new limit it is getrlimit.
    (
        SYS_prlimit64,
        &["prlimit64", "prlimit", "getrlimit"],
        &[
            load(argument(2)),
            jump(BPF_JEQ, 0, 0, 3),
            load(argument(2) + 4),
            jump(BPF_JEQ, 0, 0, 1),
            PASS,
            STOP,
        ],
    ),
    // With AT_EMPTY_PATH it is fstat.
    #[cfg(target_pointer_width = "64")]
    (
        SYS_newfstatat,
        &["newfstatat", "fstatat", "fstat"],
        &[load(argument(3)), jump(BPF_JEQ, AT_EMPTY_PATH as u32, 0, 1), PASS, STOP],
    ),
    // F_GETFD, F_SETFD, F_GETFL and F_SETFL are 1 to 4.
    (
        SYS_fcntl,
        &["fcntl"],
        &[
            load(argument(1)),
            jump(BPF_JGT, F_SETFL as u32, 2, 0),
            jump(BPF_JEQ, F_DUPFD as u32, 1, 0),
            PASS,
            STOP,
        ],
    ),
    // Only a mapping that is large, executable or shared.
    #[cfg(target_pointer_width = "64")]
    (
        SYS_mmap,
        &["mmap"],
        &[
            load(argument(1) + 4),
            jump(BPF_JEQ, 0, 0, 7),
            load(argument(1)),
            jump(BPF_JGE, 1 << 20, 5, 0),
            load(argument(2)),
            jump(BPF_JSET, PROT_EXEC as u32, 3, 0),
            load(argument(3)),
            jump(BPF_JSET, MAP_SHARED as u32, 1, 0),
            PASS,
            STOP,
        ],
    ),
];

pub struct Filter(Vec<sock_filter>);

impl Filter {
    /// A filter that also stops at every form of the calls in `wanted`.
    pub fn new(watch: &Watch, wanted: &[String]) -> Filter {
        let mut steps = vec![load(ARCH), jump(BPF_JEQ, ARCHITECTURE, 1, 0), STOP];
        steps.extend([load(NUMBER), jump(BPF_JGE, FOREIGN_CALLS, 0, 1), STOP]);
        for &(number, names, tests) in SOMETIMES_WATCHED {
            if !wanted.iter().any(|wanted| names.contains(&wanted.as_str())) {
                steps.push(jump(BPF_JEQ, number as u32, 0, tests.len() as u8));
                steps.extend(tests);
            }
        }
        for (number, _) in (0..).zip(&watch.rules).filter(|(_, rule)| !rule.is_watched) {
            steps.extend([jump(BPF_JEQ, number, 0, 1), PASS]);
        }
        steps.push(STOP);
        Filter(steps)
    }

    /// Puts it on this process. If that fails the tracer sees no seccomp stop, and goes on stopping at every call.
    pub fn install(mut self) {
        let program = sock_fprog { len: self.0.len() as u16, filter: self.0.as_mut_ptr() };
        // The flag keeps the kernel from slowing the program down as it would a sandboxed one.
        // SAFETY: `program` describes the steps, which the kernel copies.
        let install = || unsafe {
            syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_SPEC_ALLOW, &raw const program)
        };
        // Only a process without CAP_SYS_ADMIN must give up gaining privileges, which being traced denies it anyway.
        if install() != 0
            && nix::errno::Errno::last_raw() == EACCES
            && nix::sys::prctl::set_no_new_privs().is_ok()
        {
            install();
        }
    }
}
