//! The wrappers for sockets. An address is one of nix's, such as `SockaddrStorage::from(socket_addr)`.

use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::ptr::null_mut;

use nix::sys::socket::{self, MsgFlags, SockaddrLike};

use super::{explained, owned};
use crate::{Argument, Errno, Result};

/// Gives a socket an address. See bind(2).
#[inline]
pub fn bind(socket: impl AsFd, address: &impl SockaddrLike) -> Result<()> {
    let number = socket.as_fd().as_raw_fd();
    explained!(socket::bind(number, address), sockets::bind(number, address.as_ptr(), address.len()))
}

/// Connects a socket. See connect(2).
#[inline]
pub fn connect(socket: impl AsFd, address: &impl SockaddrLike) -> Result<()> {
    let number = socket.as_fd().as_raw_fd();
    explained!(socket::connect(number, address), sockets::connect(number, address.as_ptr(), address.len()))
}

/// Accepts a connection. See accept4(2).
#[inline]
pub fn accept4(socket: impl AsFd, flags: i32) -> Result<OwnedFd> {
    let number = socket.as_fd().as_raw_fd();
    // SAFETY: no address is asked for, and the descriptor is new.
    let accepted = unsafe { owned(libc::accept4(number, null_mut(), null_mut(), flags)) };
    explained!(accepted, sockets::accept4(number, Argument::NULL, Argument::NULL, flags))
}

/// Sets an option whose value is an integer. See setsockopt(2).
#[inline]
pub fn setsockopt(socket: impl AsFd, level: i32, name: i32, value: i32) -> Result<()> {
    let (number, start, length) = (socket.as_fd().as_raw_fd(), &raw const value, size_of::<i32>() as u32);
    // SAFETY: the kernel reads `length` bytes, which is too few to hold a pointer for it to follow.
    let status = Errno::result(unsafe { libc::setsockopt(number, level, name, start.cast(), length) });
    explained!(status.map(drop), sockets::setsockopt(number, level, name, start, length))
}

/// Sends once, and returns how many bytes went. See send(2).
#[inline]
pub fn send(socket: impl AsFd, buffer: &[u8], flags: MsgFlags) -> Result<usize> {
    let number = socket.as_fd().as_raw_fd();
    explained!(socket::send(number, buffer, flags), sockets::send(number, buffer, buffer.len(), flags.bits()))
}

/// Sends to an address. See sendto(2).
#[inline]
pub fn sendto(socket: impl AsFd, buffer: &[u8], flags: MsgFlags, to: &impl SockaddrLike) -> Result<usize> {
    let number = socket.as_fd().as_raw_fd();
    explained!(
        socket::sendto(number, buffer, to, flags),
        sockets::sendto(number, buffer, buffer.len(), flags.bits(), to.as_ptr(), to.len())
    )
}

/// Receives once, and returns how many bytes came. See recv(2).
#[inline]
pub fn recv(socket: impl AsFd, buffer: &mut [u8], flags: MsgFlags) -> Result<usize> {
    let number = socket.as_fd().as_raw_fd();
    explained!(
        socket::recv(number, buffer, flags),
        sockets::recv(number, buffer.as_ptr(), buffer.len(), flags.bits())
    )
}
