//! A descriptor of ours that the program may have closed, and whose number it may have used again.

use std::os::fd::{AsRawFd, BorrowedFd, FromRawFd, IntoRawFd, OwnedFd, RawFd};

use nix::errno::Errno;
use nix::sys::socket::{self, MsgFlags};

use super::lock::Shared;
use super::stderr::{inode, repeat_until_written};
use crate::argument::fcntl::{F_GETSIG, F_SETSIG};

/// An output's file or socket. It is checked before each use and before it is closed.
pub struct Kept(Shared<Option<Opened>>);

struct Opened {
    number: RawFd,
    identity: Identity,
}

/// The device, the inode and our mark. The mark tells our descriptor from the program's for the same file, and
/// from one for a new file that was given a deleted one's inode.
type Identity = Option<((u64, u64), i32)>;

fn identity(number: RawFd) -> Identity {
    // SAFETY: the command takes no pointer, and only reads.
    Some((inode(number)?, unsafe { libc::fcntl(number, F_GETSIG) }))
}

impl Opened {
    fn new(descriptor: OwnedFd) -> Opened {
        // A daemon that has closed 0, 1 and 2 expects its next three opens to get them. A copy gets 3 or more.
        let moved = (descriptor.as_raw_fd() <= libc::STDERR_FILENO).then(|| descriptor.try_clone().ok());
        let number = moved.flatten().unwrap_or(descriptor).into_raw_fd();
        // SAFETY: the command takes no pointer. The signal is only a mark: without O_ASYNC it is never sent.
        unsafe { libc::fcntl(number, F_SETSIG, libc::SIGURG) };
        Opened { number, identity: identity(number) }
    }

    fn get(&self) -> Option<BorrowedFd<'_>> {
        let is_ours = self.identity.is_some() && identity(self.number) == self.identity;
        // SAFETY: it has just been found to be the descriptor that we opened.
        is_ours.then(|| unsafe { BorrowedFd::borrow_raw(self.number) })
    }
}

impl Drop for Opened {
    fn drop(&mut self) {
        if self.get().is_some() {
            // SAFETY: it is still the descriptor that `new` took over.
            drop(unsafe { OwnedFd::from_raw_fd(self.number) });
        }
    }
}

impl Kept {
    pub fn new(descriptor: Option<OwnedFd>) -> Kept {
        Kept(Shared::new(descriptor.map(Opened::new)))
    }

    /// Says whether `write` succeeded. If the descriptor or its other end has gone, `open` makes another.
    pub fn deliver(
        &self,
        open: impl FnOnce() -> Option<OwnedFd>,
        write: impl Fn(BorrowedFd) -> nix::Result<()>,
    ) -> bool {
        use Errno::{EBADF, ECONNREFUSED, ECONNRESET, ENOTCONN, EPIPE};
        let attempt = |opened: &Option<Opened>| write(opened.as_ref().and_then(Opened::get).ok_or(EBADF)?);
        self.0.with(|opened| match attempt(opened) {
            Err(EBADF | ECONNREFUSED | ECONNRESET | ENOTCONN | EPIPE) => {
                // First, or the new descriptor could get the old one's number and be closed in its place.
                *opened = None;
                *opened = open().map(Opened::new);
                attempt(opened).is_ok()
            }
            result => result.is_ok(),
        })
    }
}

impl std::fmt::Debug for Kept {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.with(|opened| opened.as_ref().map(|opened| opened.number)).fmt(f)
    }
}

/// Sends with no SIGPIPE, which would kill a C program whose log daemon was restarted.
pub fn send_all(socket: BorrowedFd, bytes: &[u8]) -> nix::Result<()> {
    repeat_until_written(bytes, |rest| socket::send(socket.as_raw_fd(), rest, MsgFlags::MSG_NOSIGNAL))
}
