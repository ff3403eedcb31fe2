//! Running, awaiting and limiting processes.

use std::convert::Infallible;
use std::ffi::CStr;
use std::os::fd::OwnedFd;
use std::path::Path;

use nix::sched::CpuSet;
use nix::sys::resource::Resource;
use nix::sys::wait::{WaitPidFlag, WaitStatus};
use nix::unistd::{self, Pid};

use super::{direct, explained, filled, owned, with_path};
use crate::{Argument, Result};

/// Replaces the program, and returns only if it cannot. See execve(2).
pub fn execve(path: impl AsRef<Path>, arguments: &[&CStr], environment: &[&CStr]) -> Result<Infallible> {
    let path = path.as_ref();
    let ran = with_path(path, |path| unistd::execve(path, arguments, environment));
    explained!(ran, processes::execve(path, arguments, environment))
}

/// The same, with this process's environment. See execv(3).
pub fn execv(path: impl AsRef<Path>, arguments: &[&CStr]) -> Result<Infallible> {
    let path = path.as_ref();
    explained!(with_path(path, |path| unistd::execv(path, arguments)), processes::execv(path, arguments))
}

/// The same, searching PATH. See execvp(3).
pub fn execvp(program: impl AsRef<Path>, arguments: &[&CStr]) -> Result<Infallible> {
    let program = program.as_ref();
    explained!(
        with_path(program, |name| unistd::execvp(name, arguments)),
        processes::execvp(program, arguments)
    )
}

/// Waits for a child. See waitpid(2).
#[inline]
pub fn waitpid(pid: i32, options: WaitPidFlag) -> Result<WaitStatus> {
    explained!(
        nix::sys::wait::waitpid(Pid::from_raw(pid), Some(options)),
        processes::waitpid(pid, Argument::UNSEEN, options.bits())
    )
}

/// Waits for a child that is chosen by kind of id. See waitid(2).
#[inline]
pub fn waitid(kind: u32, id: u32, options: i32) -> Result<libc::siginfo_t> {
    // SAFETY: the struct holds only integers and raw pointers.
    unsafe { filled(|into: *mut libc::siginfo_t| direct!(processes::waitid(kind, id, into, options))) }
}

/// Gets a descriptor for a process. See pidfd_open(2).
#[inline]
pub fn pidfd_open(pid: i32, flags: u32) -> Result<OwnedFd> {
    // SAFETY: no pointer is passed, and the descriptor is new.
    let opened = unsafe { owned(libc::syscall(libc::SYS_pidfd_open, pid, flags) as i32) };
    explained!(opened, processes::pidfd_open(pid, flags))
}

/// Gets a resource's soft and hard limit. See getrlimit(2).
#[inline]
pub fn getrlimit(resource: Resource) -> Result<(u64, u64)> {
    // SAFETY: the struct holds only integers.
    let limits = unsafe { filled(|into| crate::Errno::result(libc::getrlimit64(resource as _, into))) };
    let limits = limits.map(|limits| (limits.rlim_cur, limits.rlim_max));
    explained!(limits, processes::getrlimit(resource as i32, Argument::UNSEEN))
}

/// Sets a resource limit. See setrlimit(2).
#[inline]
pub fn setrlimit(resource: Resource, soft: u64, hard: u64) -> Result<()> {
    let field = |limit: u64| crate::platform::narrow_limit(limit).to_ne_bytes();
    let limits = || Argument::from_struct([field(soft), field(hard)].concat());
    // SAFETY: the struct outlives the call.
    let status =
        unsafe { libc::setrlimit64(resource as _, &libc::rlimit64 { rlim_cur: soft, rlim_max: hard }) };
    explained!(crate::Errno::result(status).map(drop), processes::setrlimit(resource as i32, limits()))
}

/// Sets the supplementary groups. See setgroups(2).
#[inline]
pub fn setgroups(groups: &[u32]) -> Result<()> {
    // SAFETY: the kernel reads as many groups as there are.
    unsafe { direct!(processes::setgroups(groups.len(), groups.as_ptr())) }.map(drop)
}

/// Ties a thread to some processors. See sched_setaffinity(2).
#[inline]
pub fn sched_setaffinity(thread: i32, processors: &CpuSet) -> Result<()> {
    explained!(
        nix::sched::sched_setaffinity(Pid::from_raw(thread), processors),
        processes::sched_setaffinity(thread, size_of::<CpuSet>(), std::ptr::from_ref(processors))
    )
}

/// Sets a thread's scheduling policy and priority. See sched_setscheduler(2).
#[inline]
pub fn sched_setscheduler(thread: i32, policy: i32, priority: i32) -> Result<()> {
    // SAFETY: it holds only integers. musl's has more fields than this one.
    let mut parameters: libc::sched_param = unsafe { std::mem::zeroed() };
    parameters.sched_priority = priority;
    // SAFETY: the struct outlives the call.
    unsafe { direct!(processes::sched_setscheduler(thread, policy, &raw const parameters)) }.map(drop)
}

/// Gives the thread namespaces or attributes of its own. See unshare(2).
///
/// # Safety
/// After CLONE_FILES, a descriptor that one thread opens must not be used by another.
#[inline]
pub unsafe fn unshare(flags: i32) -> Result<()> {
    // SAFETY: no pointer is passed.
    unsafe { direct!(processes::unshare(flags)) }.map(drop)
}
