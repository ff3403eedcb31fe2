//! Sockets.

pub mod transfer;

use super::Stop;
use super::prelude::*;
use crate::probe::socket::Socket;

/// The descriptor must be a socket.
pub fn of(case: &Case, file: &Descriptor) -> Check<Socket> {
    descriptor::must_be(file, file.kind() == FileKind::Socket, ENOTSOCK, "a socket")?;
    case.view.socket(file).ok_or_else(|| {
        Stop::Hidden(format!("the socket behind descriptor {} cannot be examined", file.number))
    })
}

/// Accounts for EAGAIN, which on a socket has three sources.
pub fn would_block(
    case: &Case,
    socket: &Socket,
    flags: i32,
    timeout: i32,
    waiting_for: &'static str,
) -> Check {
    descriptor::would_block(case, &socket.descriptor, waiting_for)?;
    case.given(EAGAIN, || match socket.timeout(timeout) {
        _ if flags & MSG_DONTWAIT != 0 => {
            Some(wrong_state(format!("{waiting_for}, and MSG_DONTWAIT forbids waiting")))
        }
        Some(time) => {
            let option = if timeout == SO_RCVTIMEO { "SO_RCVTIMEO" } else { "SO_SNDTIMEO" };
            Some(event(format!("the socket's timeout of {time:?} ({option}) ran out while {waiting_for}")))
        }
        None => None,
    })
}
