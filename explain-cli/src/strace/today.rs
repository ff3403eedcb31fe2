//! `--here`: looking up a logged failure's path or address again, on this machine.

use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use explain::internal::View;

use super::history::State;
use super::logged::{Logged, Row};
use super::values::{descriptor_number, holds};
use crate::report::Explained;
use crate::report::shape::{Act, Shape};
use crate::user::as_user;

fn as_path(bytes: &[u8]) -> &Path {
    Path::new(std::ffi::OsStr::from_bytes(bytes))
}

impl Logged {
    /// A descriptor of ours like the call's: the same directory, or a new socket of the same kind.
    fn stand_in(&self, position: usize) -> Option<OwnedFd> {
        if self.act != Act::Address {
            let directory = self.behind(position)?;
            let opened =
                std::fs::OpenOptions::new().read(true).custom_flags(libc::O_PATH).open(as_path(&directory));
            return opened.ok().map(OwnedFd::from);
        }
        let made_by = &self.descriptor.as_ref().filter(|known| known.state == State::Socket)?.name;
        let choose = |choices: &[(&str, i32)]| {
            choices.iter().find(|choice| holds(made_by, choice.0)).map(|choice| choice.1)
        };
        let family =
            choose(&[("AF_INET6", libc::AF_INET6), ("AF_INET", libc::AF_INET), ("AF_UNIX", libc::AF_UNIX)])?;
        let kind = choose(&[("SOCK_STREAM", libc::SOCK_STREAM), ("SOCK_DGRAM", libc::SOCK_DGRAM)])?;
        // SAFETY: no pointer is passed, and a descriptor that is returned is new. It is never bound or connected.
        unsafe {
            Some(libc::socket(family, kind, 0)).filter(|&new| new >= 0).map(|new| OwnedFd::from_raw_fd(new))
        }
    }

    /// What this machine shows now. Only paths and addresses can be looked up again.
    pub fn today(&self, row: &Row, user: Option<&str>) -> Option<Explained> {
        let shape = Shape::of(&self.call);
        let is_ours = |path: &[u8]| {
            path.starts_with(b"/proc/self") || path.starts_with(b"/dev/fd") || path.starts_with(b"/dev/std")
        };
        let is_about_a_process =
            matches!(self.errno, libc::EBADF | libc::EFAULT | libc::EMFILE | libc::ENOMEM | libc::E2BIG);
        if self.subject.is_empty() || is_about_a_process || is_ours(&self.subject) {
            return None;
        }
        if shape.is_at
            && shape
                .second
                .is_some_and(|second| descriptor_number(self.arguments().get(second - 1)).is_some())
        {
            return None;
        }
        let used = shape
            .descriptor()
            .filter(|&position| descriptor_number(self.arguments().get(position)).is_some());
        let stand_in = match used {
            Some(position) => Some(self.stand_in(position)?),
            None => None,
        };
        let logged_user = self.user.filter(|&user| user != nix::unistd::geteuid().as_raw());
        let view = match user.map(String::from).or(logged_user.map(|user| user.to_string())) {
            Some(user) => as_user(View::without_memory(), &user).ok()?,
            None => View::without_memory(),
        };
        let home = std::env::current_dir().ok()?;
        let mut is_start_assumed = false;
        if shape.second.is_some() || stand_in.is_none() && !self.subject.starts_with(b"/") {
            let directory =
                shape.descriptor().and_then(|position| self.behind(position)).filter(|_| used.is_none());
            let directory = directory.as_deref().or(self.directory.as_deref())?;
            is_start_assumed = !directory.starts_with(b"/") && self.act != Act::Address;
            std::env::set_current_dir(home.join(as_path(directory))).ok()?;
        }
        let error = self.failure(row, view, stand_in.as_ref().map(AsRawFd::as_raw_fd)).0.explain(self.errno);
        std::env::set_current_dir(home).ok()?;
        let caveat = match is_start_assumed {
            true => " (as this machine is today, and if the program started in this directory)",
            false => " (as this machine is today)",
        };
        Some(Explained { error, caveat })
    }
}
