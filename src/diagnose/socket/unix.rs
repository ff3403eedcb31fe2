//! Reaching a Unix socket by its name.

use crate::diagnose::prelude::*;
use crate::probe::socket::{Address, Socket};

/// What is worth adding when a Unix socket's file is missing.
fn no_file(case: &Case, stop: Stop, name: &[u8]) -> Stop {
    let bound = || case.view.unix_sockets_where(|bound| bound == name)?.pop();
    match (&stop, name) {
        (Stop::Found(ENOENT, _), [b'@', ..]) => {
            stop.hint("an abstract name starts with a zero byte, not with @")
        }
        (Stop::Found(ENOENT, _), [b'/', ..]) => match bound()
            .map(|socket| case.view.socket_holder(socket.inode).present())
        {
            Some(holder) => stop.hint(format!(
                "{} is still bound to that path, so the file was deleted or is in another mount namespace",
                holder.map_or("a socket".into(), |holder| holder.to_string())
            )),
            None => stop,
        },
        _ => stop,
    }
}

/// Finding the socket behind a Unix address, for connect and sendto.
pub fn reach(case: &Case, socket: &Socket, pointer: Arg, name: &[u8]) -> Check {
    let address = Address::Unix(name.to_vec());
    let is_file = name.first().is_some_and(|&first| first != 0);
    let mut file = None;
    if is_file {
        let node = path::existing(case, At::text(pointer, name)).map_err(|stop| no_file(case, stop, name))?;
        permission::access(case, &node, Access::WRITE)?;
        path::must_be(case, &node, FileKind::Socket, ECONNREFUSED)?;
        file = Some(node);
    }
    let other = || {
        file.as_ref().map_or_else(|| case.view.abstract_socket(name), |file| case.view.socket_bound_to(file))
    };
    case.explain_if_found(EPROTOTYPE, || {
        let kind = names::SOCKET_TYPE.spell(other().present()?.kind);
        Some(cause!(Unsupported "socket.wrong_type",
            "{address} is a {peer_type} socket, and this one is {own_type}",
            address, peer_type = kind, own_type = names::SOCKET_TYPE.spell(socket.kind)))
    })?;
    case.explain_if_found(ECONNREFUSED, || {
        let bare = |name: &[u8]| {
            name.iter().skip(1).copied().filter(|byte| !b"@\0".contains(byte)).collect::<Vec<u8>>()
        };
        let is_padded =
            |bound: &[u8]| bound.starts_with(b"@") && bound.len() != name.len() && bare(bound) == bare(name);
        let twin =
            (!is_file && other().is_absent()).then(|| case.view.unix_sockets_where(is_padded))??.pop()?;
        Some(
            cause!(NotFound "socket.abstract_name_padding",
                "the abstract name {name} was bound with {bound_length} bytes of sun_path, and this \
                 address has {length}",
                name = Name::from(bare(name)), bound_length = twin.name.len(), length = name.len())
            .fix("trailing zeros are part of an abstract name"),
        )
    })?;
    case.explain_if_found(ECONNREFUSED, || {
        Some(match other() {
            Seen::Present(other) if other.is_listening => return None,
            Seen::Present(other) => Cause::AddressInUse {
                address: format!("{address}, but is not listening"),
                state: "has bound",
                holder: case.view.socket_holder(other.inode).present(),
            }
            .into(),
            Seen::Absent => {
                Cause::NothingListening { address: address.to_string(), elsewhere: Vec::new() }.into()
            }
            // The errno shows that much, in whichever namespace the server was.
            Seen::Unknown => cause!(WrongState "socket.file_has_no_listener",
                "nothing is listening on {path}: the socket file was left by a server that has gone, or \
                 that is not ready yet", path = file.as_ref()?.name),
        })
    })?;
    case.explain_if_found(EAGAIN, || {
        Some(cause!(Exhausted "socket.queue_full",
            "the queue of {address} is full: its owner is not keeping up, and this call may not wait",
            address))
    })?;
    case.suspect_if_found(EPERM, || {
        (socket.kind == SOCK_DGRAM).then(|| {
            cause!(Forbidden "socket.peer_connected_elsewhere",
                "{address} is connected to another socket, and takes datagrams only from that", address)
        })
    });
    Ok(())
}
