//! The control messages of sendmsg.

use std::net::{IpAddr, Ipv4Addr};

use super::bind;
use crate::diagnose::prelude::*;
use crate::diagnose::process::{identity, signal};
use crate::probe::memory::from_bytes;
use crate::probe::socket::Socket;

const HEADER: usize = size_of::<cmsghdr>();

fn rights(case: &Case, data: &[u8]) -> Check {
    const SCM_MAX_FD: usize = 253;
    let numbers = data.as_chunks::<4>().0;
    case.fail_if(numbers.len() > SCM_MAX_FD, EINVAL, || {
        cause!(LimitReached "socket.too_many_descriptors",
            "{count} descriptors are passed, and {limit} is {value:limit}",
            count = numbers.len(), limit = "the most for one message (SCM_MAX_FD)", value = SCM_MAX_FD)
    })?;
    case.suspect_if_found(ETOOMANYREFS, || {
        Some(cause!(LimitReached "socket.too_many_descriptors_in_flight",
            "too many descriptors that this user has sent are not yet received, and {limit} is \
             {value:limit}",
            limit = limit::name_of(limits::OPEN_FILES), value = case.view.limit(limits::OPEN_FILES)?))
    });
    numbers.iter().try_for_each(|&number| descriptor::any(case, i32::from_ne_bytes(number)).map(drop))
}

fn credentials(case: &Case, control: Arg, claimed: ucred) -> Check {
    identity::mapped(case, &identity::USERS, control.part("uid", claimed.uid.into()).arg())?;
    identity::mapped(case, &identity::GROUPS, control.part("gid", claimed.gid.into()).arg())?;
    let who = case.credentials();
    let has = |own: Ids, id| own.process_ids().contains(&id);
    let own_pid = case.view.status().and_then(|status| status.numbers("NStgid").pop());
    let claims = [
        (own_pid.is_none_or(|own: i32| own == claimed.pid), "pid", claimed.pid as u32, CAP_SYS_ADMIN),
        (has(who.user, claimed.uid), "uid", claimed.uid, CAP_SETUID),
        (has(who.group, claimed.gid), "gid", claimed.gid, CAP_SETGID),
    ];
    for (_, field, value, capability) in claims.into_iter().filter(|claim| !claim.0) {
        let action =
            format!("SCM_CREDENTIALS claims the {field} {value}, which is not this process's, and that");
        permission::capability(case, capability, Scope::Own, action)?;
    }
    case.explain_if_found(ESRCH, || {
        let absence = case.cause_with_errno(ESRCH, |case| signal::target(case, claimed.pid).map(drop))?;
        Some(absence.fix("see the pid in SCM_CREDENTIALS"))
    })
}

/// `struct in_pktinfo`: the interface, and then the source address.
fn packet_information(case: &Case, [index, source, _]: [u32; 3]) -> Check {
    case.explain_if_found(ENODEV, || {
        let is_absent = index != 0 && case.view.links()?.iter().all(|link| link.index as u32 != index);
        is_absent.then(|| {
            cause!(NotFound "socket.packet_info_unknown_interface",
                "IP_PKTINFO names interface {index}, and none has that index", index)
        })
    })?;
    case.explain_if_found(ENETUNREACH, || {
        let source = IpAddr::from(Ipv4Addr::from(source.to_ne_bytes()));
        let is_foreign = !source.is_unspecified() && !source.is_loopback();
        Some(is_foreign.then(|| bind::not_local(case, source))??.fix("see the source address in IP_PKTINFO"))
    })
}

fn segments(case: &Case, size: u16, length: Option<u64>) -> Check {
    // Kernels before 6.9 take half as many.
    const UDP_MAX_SEGMENTS: u64 = 128;
    case.explain_if_found(EINVAL, || {
        let count = length.filter(|_| size != 0)?.div_ceil(size.into());
        (count > UDP_MAX_SEGMENTS).then(|| {
            cause!(LimitReached "socket.too_many_segments",
                "UDP_SEGMENT would cut the data into {count} datagrams, and {limit} is {value:limit}",
                count, limit = "the most for one call", value = UDP_MAX_SEGMENTS)
        })
    })
}

/// `length` is that of the message's ordinary data.
fn one(
    case: &Case,
    socket: &Socket,
    control: Arg,
    kind: [i32; 2],
    data: &[u8],
    length: Option<u64>,
) -> Check {
    let sized = |name: &str, size: usize| {
        case.fail_if(data.len() != size, EINVAL, || {
            cause!(InvalidArgument "socket.control_message_size",
                "{argument} has {control_type} with {length:#byte} of data, and it takes {size}",
                argument = control.name, control_type = name, length = data.len(), size)
        })
    };
    let is_local = matches!(socket.family, AF_UNIX | AF_NETLINK);
    let is_datagram = socket.family == AF_INET && socket.kind != SOCK_STREAM;
    match kind {
        [SOL_SOCKET, SCM_RIGHTS] if socket.family == AF_UNIX => rights(case, data),
        [SOL_SOCKET, SCM_CREDENTIALS] if is_local => {
            sized("SCM_CREDENTIALS", size_of::<ucred>())?;
            from_bytes(data).map_or(Ok(()), |claimed| credentials(case, control, claimed))
        }
        [SOL_SOCKET, other] if is_local => case.explain_if_found(EINVAL, || {
            Some(cause!(InvalidArgument "socket.control_message_type",
                "{argument} has cmsg_type {control_type}, which this kind of socket does not take",
                argument = control.name, control_type = other))
        }),
        [SOL_SOCKET, SO_MARK] => case.explain_if_found(EPERM, || {
            let lacks =
                |capability| permission::lacks(case, capability, Scope::Owner("net"), "setting SO_MARK");
            lacks(CAP_NET_RAW).and(lacks(CAP_NET_ADMIN))
        }),
        [SOL_IP, IP_TTL] if is_datagram => {
            sized("IP_TTL", size_of::<c_int>())?;
            from_bytes::<i32>(data).map_or(Ok(()), |hops| argument::within(case, "IP_TTL", hops, 1..=255))
        }
        [SOL_IP, IP_PKTINFO] if is_datagram => {
            sized("IP_PKTINFO", size_of::<in_pktinfo>())?;
            from_bytes(data).map_or(Ok(()), |fields| packet_information(case, fields))
        }
        [SOL_UDP, UDP_SEGMENT] if socket.protocol == IPPROTO_UDP => {
            sized("UDP_SEGMENT", size_of::<u16>())?;
            from_bytes(data).map_or(Ok(()), |size| segments(case, size, length))
        }
        _ => Ok(()),
    }
}

pub fn messages(case: &Case, socket: &Socket, message: Arg, header: &msghdr, length: Option<u64>) -> Check {
    const MOST_READ: usize = 1 << 16;
    let control = message.part("msg_control", header.msg_control as u64);
    let control = control.arg();
    argument::readable(case, control, header.msg_controllen as u64)?;
    let whole = Some(header.msg_controllen as size_t)
        .filter(|&size| size <= MOST_READ)
        .map(|size| case.view.read(control.word, size));
    let Some(whole) = whole.flatten() else { return Ok(()) };
    let mut rest = &whole[..];
    while let Some((size, kind)) = from_bytes::<usize>(rest).zip(rest.get(HEADER - 8..).and_then(from_bytes))
    {
        argument::within(case, "cmsg_len", size as i64, HEADER as i64..=rest.len() as i64)?;
        let Some(data) = rest.get(HEADER..size) else { break };
        one(case, socket, control, kind, data, length)?;
        rest = rest.get(size.next_multiple_of(size_of::<usize>())..).unwrap_or(&[]);
    }
    Ok(())
}
