//! libc as it is on 64-bit glibc, wherever it runs: offsets and limits have 64 bits, and constants have one type.

#![allow(clippy::unnecessary_cast)]

pub use libc::*;
#[cfg(all(target_env = "gnu", target_pointer_width = "32"))]
pub use libc::{
    creat64 as creat, fallocate64 as fallocate, ftruncate64 as ftruncate, lseek64 as lseek, pread64 as pread,
    preadv64 as preadv, pwrite64 as pwrite, pwritev64 as pwritev, sendfile64 as sendfile,
    truncate64 as truncate,
};

macro_rules! retyped {
    ($($type:ty: $($name:ident)*;)*) => {$($(
        #[allow(dead_code)]
        pub const $name: $type = libc::$name as $type;
    )*)*};
}
retyped! {
    u64: MS_BIND MS_MOVE MS_PRIVATE MS_RDONLY MS_REC MS_REMOUNT MS_SHARED MS_SILENT MS_SLAVE MS_UNBINDABLE;
    u64: ST_NODEV ST_NOEXEC ST_NOSUID ST_RDONLY;
    u32: PRIO_PGRP PRIO_PROCESS PRIO_USER RLIMIT_CPU RLIMIT_FSIZE RLIMIT_NOFILE RLIMIT_STACK;
    u32: PTRACE_ATTACH PTRACE_CONT PTRACE_DETACH PTRACE_INTERRUPT PTRACE_KILL PTRACE_LISTEN PTRACE_PEEKDATA
        PTRACE_PEEKTEXT PTRACE_PEEKUSER PTRACE_POKEDATA PTRACE_POKETEXT PTRACE_POKEUSER PTRACE_SEIZE
        PTRACE_GETEVENTMSG PTRACE_GETREGSET PTRACE_GETSIGINFO PTRACE_SETOPTIONS PTRACE_SINGLESTEP
        PTRACE_SYSCALL PTRACE_TRACEME;
}

/// musl's includes O_PATH.
pub const O_ACCMODE: c_int = 3;

/// The libc crate lacks it for musl.
pub const O_FSYNC: c_int = O_SYNC;

/// The libc crate warns that musl's will grow. Nothing here depends on its size.
#[allow(deprecated, non_camel_case_types)]
pub type time_t = libc::time_t;

pub const RLIM_INFINITY: u64 = u64::MAX;

/// Without it, a 32-bit glibc program cannot open a file of 2 GiB, or write past that.
pub const LARGE_FILE: crate::OFlag =
    crate::OFlag::from_bits_retain(if cfg!(target_env = "gnu") { O_LARGEFILE } else { 0 });

/// No kernel gives a process more address space than this without being asked.
pub const ADDRESS_SPACE: u64 = match () {
    _ if cfg!(target_pointer_width = "32") => 1 << 32,
    _ if cfg!(target_arch = "aarch64") => 1 << 48,
    _ => 1 << 47,
};

/// musl's `which` is signed.
///
/// # Safety
/// It is unsafe only to be like libc's.
#[cfg(target_env = "musl")]
pub unsafe fn setpriority(which: u32, who: id_t, nice: c_int) -> c_int {
    // SAFETY: it takes no pointer.
    unsafe { libc::setpriority(which as c_int, who, nice) }
}

/// musl has had it only since 1.2.5.
///
/// # Safety
/// `path` must be terminated, and `into` must have room for the result.
#[cfg(target_env = "musl")]
pub unsafe fn statx(from: c_int, path: *const c_char, flags: c_int, mask: c_uint, into: *mut statx) -> c_int {
    // SAFETY: the caller vouches for the pointers.
    unsafe { syscall(SYS_statx, from, path, flags, mask, into) as c_int }
}

/// A `long`, `off_t` or `time_t`.
pub fn wide(number: impl Into<i64>) -> i64 {
    number.into()
}

/// An `unsigned long` or `fsblkcnt_t`.
pub fn wide_count(number: impl Into<u64>) -> u64 {
    number.into()
}

/// A field of `struct rlimit`.
pub fn wide_limit(limit: rlim_t) -> u64 {
    if limit == libc::RLIM_INFINITY { RLIM_INFINITY } else { limit as u64 }
}

/// The other way. A 32-bit kernel too takes a limit that does not fit as none.
pub fn narrow_limit(limit: u64) -> rlim_t {
    limit.min(rlim_t::MAX as u64) as rlim_t
}
