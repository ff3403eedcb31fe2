//! Waiting for descriptors, timers and signals.

use std::os::fd::{AsFd, OwnedFd};

use nix::poll::{PollFd, PollTimeout};
use nix::sys::signal::SigSet;

use super::{direct, explained, filled, number, owned};
use crate::Result;

/// Waits for descriptors, and returns how many are ready. See poll(2).
#[inline]
pub fn poll(entries: &mut [PollFd], timeout: PollTimeout) -> Result<i32> {
    explained!(
        nix::poll::poll(entries, timeout),
        events::poll(entries.as_ptr(), entries.len(), i32::from(timeout))
    )
}

/// Adds, changes or removes a descriptor. `data` comes back with its events. See epoll_ctl(2).
#[inline]
pub fn epoll_ctl(
    instance: impl AsFd,
    operation: i32,
    descriptor: impl AsFd,
    events: u32,
    data: u64,
) -> Result<()> {
    let (instance, descriptor) = (number(&instance), number(&descriptor));
    let mut event = libc::epoll_event { events, u64: data };
    // SAFETY: the event outlives the call.
    unsafe { direct!(events::epoll_ctl(instance, operation, descriptor, &raw mut event)) }.map(drop)
}

/// Waits for events, and returns how many were stored. See epoll_wait(2).
#[inline]
pub fn epoll_wait(
    instance: impl AsFd,
    events: &mut [libc::epoll_event],
    timeout: PollTimeout,
) -> Result<usize> {
    let (instance, start, room) =
        (number(&instance), events.as_mut_ptr(), events.len().min(i32::MAX as usize));
    // SAFETY: the kernel stores at most `room` events.
    unsafe { direct!(events::epoll_wait(instance, start, room, i32::from(timeout))) }
        .map(|count| count as usize)
}

/// Sets a timer, and returns its setting until now. See timerfd_settime(2).
#[inline]
pub fn timerfd_settime(timer: impl AsFd, flags: i32, setting: &libc::itimerspec) -> Result<libc::itimerspec> {
    let (timer, setting) = (number(&timer), std::ptr::from_ref(setting));
    // SAFETY: the setting is borrowed, and the struct holds only integers.
    unsafe {
        filled(|old: *mut libc::itimerspec| direct!(events::timerfd_settime(timer, flags, setting, old)))
    }
}

/// Makes a descriptor from which these signals can be read. See signalfd(2).
#[inline]
pub fn signalfd(signals: &SigSet, flags: i32) -> Result<OwnedFd> {
    let signals = std::ptr::from_ref(signals.as_ref());
    // SAFETY: the set is borrowed, and with -1 the descriptor is new.
    explained!(unsafe { owned(libc::signalfd(-1, signals, flags)) }, events::signalfd(-1, signals, flags))
}
