//! Sending and receiving.

use super::connect;
use crate::diagnose::prelude::*;
use crate::probe::ports::ESTABLISHED;
use crate::probe::socket::{Address, Socket};

const TCP_SYN_SENT: u8 = 2;
const TCP_CLOSE: u8 = 7;
/// FIN_WAIT1, FIN_WAIT2, LAST_ACK and CLOSING: the states that follow our own FIN.
const TCP_SHUT_DOWN: [u8; 4] = [4, 5, 9, 11];

/// Why a socket has no peer.
pub fn unconnected(socket: &Socket) -> Option<Finding> {
    Some(match socket.tcp_state() {
        _ if socket.is_listening() => cause!(WrongState "socket.transfer_when_listening",
            "the socket is listening, not connected")
        .fix("use the descriptor that accept returns"),
        _ if socket.peer().is_some() => return None,
        Some(TCP_SYN_SENT) => cause!(WrongState "socket.still_connecting", "the socket is still connecting")
            .fix("wait until it is writable"),
        Some(_) if socket.was_connected() => cause!(WrongState "socket.disconnected",
            "the socket's connection is over: it was reset, timed out or was closed at both ends"),
        Some(_) if socket.local()?.is_assigned() => cause!(WrongState "socket.connection_failed",
            "the socket is not connected: its connection failed, was reset or was never made"),
        _ => {
            cause!(WrongState "socket.not_connected", "the socket is not connected").fix("call connect first")
        }
    })
}

/// Errors that the network or the peer left on the socket, and that this call only collected.
fn pending_error(case: &Case, socket: &Socket) -> Check {
    let peer =
        || socket.peer().filter(Address::is_assigned).map_or("the peer".into(), |peer| peer.to_string());
    // Each of these ends a TCP connection, so one that is still up did not give them.
    if socket.tcp_state() == Some(ESTABLISHED) {
        [ECONNRESET, ECONNREFUSED, ETIMEDOUT]
            .into_iter()
            .for_each(|errno| case.rule_out(errno, || "the connection is established".into()));
        return Ok(());
    }
    case.explain_if_found(ECONNRESET, || {
        Some(match socket.family {
            AF_UNIX => cause!(Event "socket.peer_left_data_unread",
                "the peer closed its end without reading all that was sent to it"),
            _ => cause!(Event "socket.connection_reset",
                "the peer, or a firewall on the way, reset the connection (closing with data unread does \
                 that)"),
        })
    })?;
    case.explain_if_found(ECONNREFUSED, || {
        Some(match (socket.family, socket.needs_connection()) {
            (AF_UNIX, _) => cause!(Event "socket.datagram_peer_closed",
                "the socket that this one was connected to has been closed"),
            (_, true) => cause!(Event "socket.earlier_connect_refused",
                "the earlier non-blocking connect was refused: nothing was listening there"),
            (_, false) => cause!(Event "socket.earlier_datagram_refused",
                "an earlier datagram was refused: nothing was listening on {peer}", peer = peer()),
        })
    })?;
    case.explain_if_found(ETIMEDOUT, || {
        socket.needs_connection().then(|| {
            cause!(Event "socket.peer_silent",
                "the peer stopped answering, so the kernel closed the connection")
        })
    })?;
    case.suspect_if_found(EHOSTUNREACH, || {
        Some(cause!(Event "socket.peer_unreachable",
            "the network reported that {peer} cannot be reached", peer = peer()))
    });
    Ok(())
}

fn urgent_data(case: &Case, socket: &Socket, flags: i32) -> Check {
    case.explain_if_found(EOPNOTSUPP, || {
        let lacks_it = flags & MSG_OOB != 0 && socket.tcp_state().is_none();
        lacks_it.then(|| {
            cause!(Unsupported "socket.urgent_data_unsupported",
                "this kind of socket has no urgent data for MSG_OOB")
        })
    })
}

pub fn receive(case: &Case, file: &Descriptor, flags: i32) -> Check {
    let socket = super::of(case, file)?;
    crate::diagnose::device::can::receive(case, &socket)?;
    if socket.needs_connection() {
        // An unconnected Unix stream socket gives EINVAL where the others give ENOTCONN.
        let errno = if socket.family == AF_UNIX && socket.kind == SOCK_STREAM { EINVAL } else { ENOTCONN };
        case.explain_if_found(errno, || unconnected(&socket))?;
    }
    if flags & MSG_OOB != 0 {
        case.explain_if_found(EINVAL, || match () {
            _ if socket.has(SO_OOBINLINE) => Some(cause!(WrongState "socket.urgent_data_inline",
                "SO_OOBINLINE is set, so urgent data is read with the rest, without MSG_OOB")),
            _ => (socket.handle.poll(POLLPRI)? & POLLPRI == 0).then(|| {
                cause!(WrongState "socket.no_urgent_data",
                    "MSG_OOB asks for urgent data, and there is none")
            }),
        })?;
    }
    urgent_data(case, &socket, flags)?;
    case.explain_if_found(EAGAIN, || {
        (flags & MSG_ERRQUEUE != 0)
            .then(|| cause!(WrongState "socket.error_queue_empty", "the socket's error queue is empty"))
    })?;
    pending_error(case, &socket)?;
    super::would_block(case, &socket, flags, SO_RCVTIMEO, "no data had arrived")
}

fn broken_pipe(socket: &Socket) -> Option<Finding> {
    let shut_down = |is_ambiguous: bool| {
        cause!(WrongState "socket.shut_down",
            "this end of the socket has been shut down for writing[{is_ambiguous}, or the other end for \
             reading]", is_ambiguous)
    };
    let events = socket.handle.poll(POLLRDHUP)?;
    Some(match socket.tcp_state() {
        Some(state) if TCP_SHUT_DOWN.contains(&state) => shut_down(false),
        Some(TCP_CLOSE) if events & POLLRDHUP != 0 => cause!(Event "socket.connection_closed",
            "the connection is over: the peer closed or reset it"),
        Some(_) => unconnected(socket)?,
        None if events & POLLHUP != 0 => cause!(Event "socket.peer_closed",
            "the peer has closed its end, or the socket was shut down both ways"),
        // Nothing shows that only one direction is shut down.
        None => shut_down(socket.family == AF_UNIX).likely(),
    })
}

fn too_long(socket: &Socket, length: u64, to: Option<&Address>) -> Option<Finding> {
    let (limit, most) = match to.map_or(socket.family, Address::family) {
        _ if socket.kind == SOCK_STREAM => return None,
        AF_INET if socket.kind == SOCK_DGRAM && length > 65507 => {
            ("the most that UDP carries over IPv4", 65507)
        }
        AF_INET6 if socket.kind == SOCK_DGRAM && length > 65527 => {
            ("the most that UDP carries over IPv6", 65527)
        }
        AF_INET => (
            "the most that fits the path's MTU",
            socket.option::<u32>(IPPROTO_IP, IP_MTU)?.saturating_sub(28),
        ),
        AF_UNIX | AF_NETLINK => (
            "the most that SO_SNDBUF allows",
            socket.option::<u32>(SOL_SOCKET, SO_SNDBUF)?.saturating_sub(32),
        ),
        _ => return None,
    };
    (length > most.into()).then(|| {
        cause!(LimitReached "socket.datagram_too_long",
            "the datagram is {length} bytes long, and {limit} is {value:limit}",
            length, limit, value = most)
    })
}

pub fn send(case: &Case, file: &Descriptor, length: Option<u64>, flags: i32, to: Option<&Address>) -> Check {
    let socket = super::of(case, file)?;
    case.explain_if_found(EMSGSIZE, || too_long(&socket, length?, to))?;
    case.suspect_if_found(EMSGSIZE, || {
        // Every path carries this much.
        const SMALL: u64 = 512;
        let may_be_large =
            socket.is_internet() && socket.kind != SOCK_STREAM && length.is_none_or(|length| length > SMALL);
        may_be_large.then(|| {
            cause!(Unsupported "socket.datagram_exceeds_mtu",
                "the datagram is larger than the path's MTU, and may not be fragmented")
        })
    });
    urgent_data(case, &socket, flags)?;
    if to.is_none() && socket.peer().is_none() && !socket.needs_connection() {
        let errno = if socket.is_internet() { EDESTADDRREQ } else { ENOTCONN };
        case.fail_if(socket.is_internet() || socket.family == AF_UNIX, errno, || {
            cause!(WrongState "socket.no_destination",
                "the datagram socket is not connected, and no destination was given")
            .fix("call connect, or give sendto an address")
        })?;
    }
    case.explain_if_found(ENOTCONN, || unconnected(&socket))?;
    case.suspect_if_found(EALREADY, || Some(connect::in_progress()));
    case.explain_if_found(EPIPE, || broken_pipe(&socket))?;
    pending_error(case, &socket)?;
    if let (None, true, Some(Address::Internet(peer))) = (to, case.is(EPERM), socket.peer()) {
        crate::diagnose::policy::firewall::check(case, &socket, peer, || false)?;
    }
    case.suspect_if_found(EPERM, || socket.is_internet().then(connect::filtered));
    let waiting_for = match (socket.family, socket.kind) {
        (AF_UNIX, SOCK_DGRAM) => "the receiver was not keeping up: its queue, or the send buffer, was full",
        _ if socket.tcp_state() == Some(TCP_SYN_SENT) => "the connection was still being made",
        _ => "the send buffer was full",
    };
    super::would_block(case, &socket, flags, SO_SNDTIMEO, waiting_for)
}
