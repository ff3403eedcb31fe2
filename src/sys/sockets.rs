//! The wrappers for sockets. An address is one of nix's, such as `SockaddrStorage::from(socket_addr)`.

use std::mem::MaybeUninit;
use std::os::fd::{AsFd, FromRawFd, OwnedFd};
use std::ptr::null_mut;

use nix::sys::socket::{self, MsgFlags, SockaddrLike, SockaddrStorage};

use super::{direct, explained, filled, number, owned};
use crate::{Argument, Errno, Result};

/// Makes two sockets that are connected to each other. See socketpair(2).
#[inline]
pub fn socketpair(family: i32, kind: i32, protocol: i32) -> Result<(OwnedFd, OwnedFd)> {
    // SAFETY: the kernel stores two descriptors, which are new.
    unsafe {
        let ends = filled(|into: *mut [i32; 2]| direct!(sockets::socketpair(family, kind, protocol, into)))?;
        Ok(ends.map(|end| OwnedFd::from_raw_fd(end)).into())
    }
}

/// Gives a socket an address. See bind(2).
#[inline]
pub fn bind(socket: impl AsFd, address: &impl SockaddrLike) -> Result<()> {
    let number = number(&socket);
    explained!(socket::bind(number, address), sockets::bind(number, address.as_ptr(), address.len()))
}

/// Connects a socket. See connect(2).
#[inline]
pub fn connect(socket: impl AsFd, address: &impl SockaddrLike) -> Result<()> {
    let number = number(&socket);
    explained!(socket::connect(number, address), sockets::connect(number, address.as_ptr(), address.len()))
}

/// Accepts a connection. See accept4(2).
#[inline]
pub fn accept4(socket: impl AsFd, flags: i32) -> Result<OwnedFd> {
    let number = number(&socket);
    // SAFETY: no address is asked for, and the descriptor is new.
    let accepted = unsafe { owned(libc::accept4(number, null_mut(), null_mut(), flags)) };
    explained!(accepted, sockets::accept4(number, Argument::NULL, Argument::NULL, flags))
}

/// Gets a socket's own address. See getsockname(2).
#[inline]
pub fn getsockname(socket: impl AsFd) -> Result<SockaddrStorage> {
    let number = number(&socket);
    explained!(
        socket::getsockname(number),
        sockets::getsockname(number, Argument::UNSEEN, room_for_address())
    )
}

/// Gets the address of a socket's peer. See getpeername(2).
#[inline]
pub fn getpeername(socket: impl AsFd) -> Result<SockaddrStorage> {
    let number = number(&socket);
    explained!(
        socket::getpeername(number),
        sockets::getpeername(number, Argument::UNSEEN, room_for_address())
    )
}

/// The length that nix passes beside a `SockaddrStorage`.
fn room_for_address() -> Argument<'static> {
    Argument::from_struct(SockaddrStorage::size().to_ne_bytes().into())
}

/// Gets an option whose value is an integer. See getsockopt(2).
#[inline]
pub fn getsockopt(socket: impl AsFd, level: i32, name: i32) -> Result<i32> {
    let (number, mut length) = (number(&socket), size_of::<i32>() as u32);
    // SO_GET_FILTER counts the length in instructions of 8 bytes, so there is room for that.
    let mut value = [0i32; 8];
    // SAFETY: the kernel writes no more than that.
    unsafe { direct!(sockets::getsockopt(number, level, name, value.as_mut_ptr(), &raw mut length)) }?;
    Ok(value[0])
}

/// Sets an option whose value is an integer. See setsockopt(2).
#[inline]
pub fn setsockopt(socket: impl AsFd, level: i32, name: i32, value: i32) -> Result<()> {
    let (number, start, length) = (number(&socket), &raw const value, size_of::<i32>() as u32);
    // SAFETY: the kernel reads `length` bytes, which is too few to hold a pointer for it to follow.
    let status = Errno::result(unsafe { libc::setsockopt(number, level, name, start.cast(), length) });
    explained!(status.map(drop), sockets::setsockopt(number, level, name, start, length))
}

/// Sends once, and returns how many bytes went. See send(2).
#[inline]
pub fn send(socket: impl AsFd, buffer: &[u8], flags: MsgFlags) -> Result<usize> {
    let number = number(&socket);
    explained!(socket::send(number, buffer, flags), sockets::send(number, buffer, buffer.len(), flags.bits()))
}

/// Sends to an address. See sendto(2).
#[inline]
pub fn sendto(socket: impl AsFd, buffer: &[u8], flags: MsgFlags, to: &impl SockaddrLike) -> Result<usize> {
    let number = number(&socket);
    explained!(
        socket::sendto(number, buffer, to, flags),
        sockets::sendto(number, buffer, buffer.len(), flags.bits(), to.as_ptr(), to.len())
    )
}

/// Receives once, and returns how many bytes came. See recv(2).
#[inline]
pub fn recv(socket: impl AsFd, buffer: &mut [u8], flags: MsgFlags) -> Result<usize> {
    let number = number(&socket);
    explained!(
        socket::recv(number, buffer, flags),
        sockets::recv(number, buffer.as_ptr(), buffer.len(), flags.bits())
    )
}

/// The same, and says who sent them, if the protocol tells. See recvfrom(2).
#[inline]
pub fn recvfrom(
    socket: impl AsFd,
    buffer: &mut [u8],
    flags: MsgFlags,
) -> Result<(usize, Option<SockaddrStorage>)> {
    let (number, start, room) = (number(&socket), buffer.as_mut_ptr(), buffer.len());
    let (mut sender, mut length) = (MaybeUninit::<libc::sockaddr_storage>::zeroed(), SockaddrStorage::size());
    let sender = sender.as_mut_ptr();
    // SAFETY: the kernel writes at most `room` and `length` bytes.
    let count =
        unsafe { direct!(sockets::recvfrom(number, start, room, flags.bits(), sender, &raw mut length)) }?;
    // SAFETY: it was zeroed, and `length` is how much of it is the address.
    Ok((count.cast_unsigned(), unsafe { SockaddrStorage::from_raw(sender.cast(), Some(length)) }))
}
