//! The calls that need a socket to be in some state.

use super::transfer::unconnected;
use crate::diagnose::prelude::*;
use crate::probe::socket::Socket;

pub fn takes_connections(case: &Case, socket: &Socket) -> Check {
    case.fail_if(!socket.needs_connection(), EOPNOTSUPP, || {
        cause!(Unsupported "socket.connectionless",
            "this is {socket}, and those have no connections to listen for or accept",
            socket = super::describe(socket))
    })
}

pub fn accept(case: &Case, number: Arg, address: Arg) -> Check {
    let file = descriptor::open(case, number.int())?;
    limit::descriptor(case)?;
    let socket = super::of(case, &file)?;
    takes_connections(case, &socket)?;
    case.fail_if(!socket.is_listening(), EINVAL, || match socket.peer() {
        Some(_) => cause!(WrongState "socket.accept_when_connected",
            "the socket is one end of a connection, and is not listening"),
        None => cause!(WrongState "socket.not_listening",
            "the socket is not listening: listen was never called, or it has been shut down")
        .fix("call listen first"),
    })?;
    super::would_block(case, &socket, 0, SO_RCVTIMEO, "no connection was waiting")?;
    if address.is_null() { Ok(()) } else { super::address_output(case, address) }
}

pub fn shutdown(case: &Case, number: Arg, how: Arg) -> Check {
    let socket = super::open(case, number)?;
    argument::known(case, how, &names::SHUTDOWN)?;
    case.explain_if_found(ENOTCONN, || unconnected(&socket))
}

/// getsockname and getpeername.
pub fn name(case: &Case, number: Arg, address: Arg, of_peer: bool) -> Check {
    let socket = super::open(case, number)?;
    case.fail_if_found(ENOTCONN, || of_peer.then(|| unconnected(&socket))?)?;
    super::address_output(case, address)
}
