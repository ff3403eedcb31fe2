//! Mounts, clocks, terminals and the machine's name.

use std::os::fd::AsFd;
use std::path::Path;

use nix::mount::MsFlags;

use super::{direct, explained, filled, number};
use crate::{Argument, Result};

/// Mounts a file system. The options are never shown, as they may hold a password. See mount(2).
pub fn mount(
    source: impl AsRef<Path>,
    target: impl AsRef<Path>,
    file_system: &str,
    flags: MsFlags,
    options: Option<&str>,
) -> Result<()> {
    let (source, target) = (source.as_ref(), target.as_ref());
    let mounted = nix::mount::mount(Some(source), target, Some(file_system), flags, options);
    explained!(
        mounted,
        system::mount(
            source,
            target,
            file_system,
            flags.bits(),
            options.map_or(Argument::NULL, Argument::from)
        )
    )
}

/// Swaps the root mount for another. See pivot_root(2).
pub fn pivot_root(new_root: impl AsRef<Path>, put_old: impl AsRef<Path>) -> Result<()> {
    let (new_root, put_old) = (new_root.as_ref(), put_old.as_ref());
    explained!(nix::unistd::pivot_root(new_root, put_old), system::pivot_root(new_root, put_old))
}

/// Sets the machine's name. See sethostname(2).
#[inline]
pub fn sethostname(name: &str) -> Result<()> {
    // SAFETY: the kernel reads as many bytes as there are.
    let status = crate::Errno::result(unsafe { libc::sethostname(name.as_ptr().cast(), name.len()) });
    explained!(status.map(drop), system::sethostname(name, name.len()))
}

/// Sets a clock. See clock_settime(2).
#[inline]
pub fn clock_settime(clock: i32, time: &libc::timespec) -> Result<()> {
    // SAFETY: the time is borrowed.
    unsafe { direct!(system::clock_settime(clock, std::ptr::from_ref(time))) }.map(drop)
}

/// Gets a terminal's settings. See termios(3).
#[inline]
pub fn tcgetattr(terminal: impl AsFd) -> Result<libc::termios> {
    let terminal = number(&terminal);
    // SAFETY: the struct holds only integers.
    unsafe { filled(|into: *mut libc::termios| direct!(system::tcgetattr(terminal, into))) }
}

/// Changes a terminal's settings. See termios(3).
#[inline]
pub fn tcsetattr(terminal: impl AsFd, when: i32, settings: &libc::termios) -> Result<()> {
    let terminal = number(&terminal);
    // SAFETY: the settings are borrowed.
    unsafe { direct!(system::tcsetattr(terminal, when, std::ptr::from_ref(settings))) }.map(drop)
}
