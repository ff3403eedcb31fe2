//! The send and recv families.

use super::{connect, control, transfer, unix};
use crate::diagnose::descriptor::transfer::Transfer;
use crate::diagnose::file::position;
use crate::diagnose::prelude::*;
use crate::probe::socket::{Address, Socket};

fn send_to(case: &Case, socket: &Socket, length: Option<u64>, flags: Arg, to: Option<(Arg, Arg)>) -> Check {
    crate::diagnose::device::can::send(
        case,
        socket,
        None,
        length,
        to.is_some_and(|(pointer, _)| !pointer.is_null()),
    )?;
    let Some((pointer, size)) = to.filter(|(pointer, _)| !pointer.is_null()) else {
        return transfer::send(case, &socket.descriptor, length, flags.int(), None);
    };
    if socket.needs_connection() {
        for errno in [EISCONN, EOPNOTSUPP] {
            case.explain_if_found(errno, || {
                (socket.family == AF_UNIX && !flags.has(MSG_OOB)).then(|| {
                    cause!(InvalidArgument "socket.address_not_allowed",
                        "{argument} must be null on a connection-mode socket", argument = pointer.name)
                })
            })?;
        }
        return transfer::send(case, &socket.descriptor, length, flags.int(), None);
    }
    let address = super::address(case, socket, pointer, size)?;
    match &address {
        Address::Internet(to) => {
            case.fail_if(to.port() == 0 && socket.protocol == IPPROTO_UDP, EINVAL, || {
                cause!(InvalidArgument "socket.port_zero",
                    "{argument} has port 0, to which nothing can be sent", argument = pointer.name)
            })?;
            connect::route(case, socket, *to)?;
        }
        Address::Unix(name) => unix::reach(case, socket, pointer, name)?,
        Address::Other(_) => {}
    }
    transfer::send(case, &socket.descriptor, length, flags.int(), Some(&address))
}

/// The buffer is followed by its length, and so is the address.
pub fn send(case: &Case, number: Arg, data: Arg, flags: Arg, to: Option<Arg>) -> Check {
    let socket = super::open(case, number)?;
    Transfer::of(data, data.next()).check_buffer(case, false)?;
    send_to(case, &socket, Some(data.next().word), flags, to.map(|to| (to, to.next())))
}

pub fn receive(case: &Case, number: Arg, data: Arg, flags: Arg, from: Option<Arg>) -> Check {
    let socket = super::open(case, number)?;
    Transfer::of(data, data.next()).check_buffer(case, true)?;
    transfer::receive(case, &socket.descriptor, flags.int())?;
    from.filter(|from| !from.is_null()).map_or(Ok(()), |from| super::address_output(case, from))
}

fn buffers(case: &Case, message: Arg, header: &msghdr, fills_them: bool) -> Check<Option<u64>> {
    let (array, count) = (
        message.part("msg_iov", header.msg_iov as u64),
        message.part("msg_iovlen", header.msg_iovlen as u64),
    );
    Ok(position::vectors(case, array.arg(), count.arg(), fills_them)?.length)
}

pub fn send_message(case: &Case, number: Arg, message: Arg, flags: Arg) -> Check {
    let socket = super::open(case, number)?;
    let Some(header) = message.pointee::<msghdr>() else {
        return argument::readable(case, message, size_of::<msghdr>() as u64)
            .and_then(|()| send_to(case, &socket, None, flags, None));
    };
    let length = buffers(case, message, &header, false)?;
    control::messages(case, &socket, message, &header, length)?;
    let to = (
        message.part("msg_name", header.msg_name as u64),
        message.part("msg_namelen", header.msg_namelen.into()),
    );
    send_to(case, &socket, length, flags, Some((to.0.arg(), to.1.arg())).filter(|_| header.msg_namelen != 0))
}

pub fn receive_message(case: &Case, number: Arg, message: Arg, flags: Arg) -> Check {
    let socket = super::open(case, number)?;
    argument::output::<msghdr>(case, message)?;
    message.pointee::<msghdr>().map(|header| buffers(case, message, &header, true)).transpose()?;
    transfer::receive(case, &socket.descriptor, flags.int())
}
