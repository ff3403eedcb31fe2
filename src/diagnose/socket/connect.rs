//! Reaching a peer.

use std::net::{IpAddr, SocketAddr};

use super::{bind, rival};
use crate::diagnose::prelude::*;
use crate::probe::socket::{Address, Socket};

fn is_local(case: &Case, to: SocketAddr) -> bool {
    let ip = to.ip().to_canonical();
    ip.is_loopback()
        || ip.is_unspecified()
        || case.view.local_addresses(ip.is_ipv6()).is_some_and(|local| local.contains(&ip))
}

fn refused(case: &Case, to: SocketAddr) -> Option<Finding> {
    if !is_local(case, to) {
        let detail = format!(
            "{} answered that nothing is listening on port {}, or a firewall answered for it",
            to.ip(),
            to.port()
        );
        let finding = Finding::from(event(detail));
        let is_remote = case.view.local_addresses(to.ip().to_canonical().is_ipv6()).is_some();
        return case.is(ECONNREFUSED).then(|| if is_remote { finding } else { finding.likely() });
    }
    let survey = case.view.ports("tcp", to.port(), true);
    let listeners = survey.seen();
    if let Some(listener) = listeners.iter().find(|port| {
        rival::covers(port.local.ip(), to.ip()) || to.ip().is_unspecified() && port.local.ip().is_loopback()
    }) {
        let across = listener.local.is_ipv6() && to.is_ipv4();
        let only_ipv6 =
            || wrong_state(format!("the listener on {} takes only IPv6 (IPV6_V6ONLY)", listener.local));
        match (listeners.len() == 1).then(|| case.view.socket_of(listener)).flatten() {
            Some((_, other)) if across && other.takes_only_ipv6() => return Some(only_ipv6().into()),
            // The loopback interface is the first in every namespace.
            Some((_, other))
                if to.ip().is_loopback() && other.interface().is_some_and(|index| index != 1) =>
            {
                let detail = format!(
                    "the listener on {} is tied to another interface than lo (SO_BINDTODEVICE)",
                    listener.local
                );
                return Some(wrong_state(detail).into());
            }
            Some(_) => {}
            None => case.suspect_if_found(ECONNREFUSED, || across.then(only_ipv6)),
        }
        case.rule_out(ECONNREFUSED, || {
            format!("{} has a listener, which may be new, unless a firewall refuses", listener.local)
        });
        return None;
    }
    let swapped = || !case.view.ports("tcp", to.port().swap_bytes(), true).seen().is_empty();
    let fix = match () {
        _ if !listeners.is_empty() => None,
        _ if to.port() == 0 => Some("the port was probably never set".into()),
        _ if swapped() => {
            Some(format!("port {} has a listener, so htons may be missing", to.port().swap_bytes()))
        }
        _ => (!case.view.ports("udp", to.port(), false).seen().is_empty())
            .then(|| "that port is in use for UDP, not TCP".into()),
    };
    let fix = fix.or_else(|| {
        (listeners.is_empty() && to.ip().is_loopback())
            .then(|| crate::diagnose::sandbox::remark::loopback(case))?
    });
    let elsewhere = listeners.iter().map(|port| port.local.to_string()).collect();
    let finding = Cause::NothingListening { address: to.to_string(), elsewhere }.maybe_fix(fix);
    case.suspect_if_found(ECONNREFUSED, || Some(finding.clone()));
    survey.whole().map(|_| finding)
}

/// A route or rule of this `kind` turns the address away with `errno`.
fn barred(case: &Case, ip: IpAddr, errno: i32, kind: &str) -> Option<Cause> {
    let route = case.view.route_to(ip).present();
    let is_in_main =
        route.is_some_and(|route| if errno == EINVAL { route.is_blackhole } else { route.rejects });
    let detail = match case.view.routing(ip) {
        Some(answer) if answer != Err(errno) => return None,
        _ if is_in_main => format!("the routing table has a route of type {kind} for {ip}"),
        Some(_) => format!("a rule, or a route outside the main table, is of type {kind} for {ip}"),
        None => return None,
    };
    Some(forbidden(detail))
}

fn no_route(case: &Case, to: SocketAddr) -> Option<Cause> {
    let ip = to.ip().to_canonical();
    let is_known = match case.view.route_to(ip) {
        _ if is_local(case, to) => true,
        Seen::Unknown => return None,
        route => route.is_present(),
    };
    match case.view.routing(ip) {
        Some(Ok(())) => None,
        Some(Err(ENETUNREACH)) if is_known => {
            Some(forbidden(format!("a routing rule (see ip rule) makes {ip} unreachable")))
        }
        _ if is_known => None,
        _ => Some(not_found(format!(
            "there is no route to {ip}: no interface is on its network, and there is no default IPv{} route",
            if ip.is_ipv4() { 4 } else { 6 }
        ))),
    }
}

/// What stands between this machine and an address, for connect and sendto.
pub fn route(case: &Case, socket: &Socket, to: SocketAddr) -> Check {
    let ip = to.ip().to_canonical();
    super::scoped(case, to)?;
    let errnos = [EINVAL, ENETUNREACH, EHOSTUNREACH, EACCES, EADDRNOTAVAIL, ECONNREFUSED, ETIMEDOUT];
    super::in_own_network(case, socket, &errnos)?;
    case.explain_if_found(EINVAL, || barred(case, ip, EINVAL, "blackhole"))?;
    crate::diagnose::policy::firewall::check(case, socket, to, || is_local(case, to))?;
    case.explain_if_found(EINVAL, || {
        let Some(Address::Internet(own)) = socket.local() else { return None };
        (own.ip().is_loopback() && !is_local(case, to)).then(|| {
            wrong_state(format!("the socket is bound to {}, from which {ip} cannot be reached", own.ip()))
        })
    })?;
    for errno in [ENETUNREACH, EADDRNOTAVAIL] {
        case.explain_if_found(errno, || {
            ip.is_loopback().then(|| {
                super::loopback_down(case).or_else(|| ip.is_ipv6().then(|| bind::not_local(case, ip))?)
            })?
        })?;
    }
    case.explain_if_found(ENETUNREACH, || match () {
        _ if ip.is_ipv4() && socket.takes_only_ipv6() => {
            Some(unsupported(format!("{ip} is an IPv4 address, and the socket has IPV6_V6ONLY")))
        }
        _ if socket.kind == SOCK_STREAM && ip.is_multicast() => {
            Some(unsupported(format!("{ip} is a multicast address, which TCP cannot reach")))
        }
        _ => no_route(case, to),
    })?;
    case.suspect_if_found(ENETUNREACH, || match socket.interface() {
        Some(_) => Some(not_found(format!(
            "the interface that SO_BINDTODEVICE ties the socket to has no route to {ip}"
        ))),
        None => (!is_local(case, to))
            .then(|| event(format!("a router on the way to {ip} reported that it has no route"))),
    });
    case.rule_out(ENETUNREACH, || format!("there is a route to {ip}"));
    case.explain_if_found(EACCES, || barred(case, ip, EACCES, "prohibit"))?;
    case.explain_if_found(EACCES, || {
        let may_be_broadcast = matches!(ip, IpAddr::V4(v4) if v4.octets()[3] == 255);
        let cause =
            forbidden(format!("{ip} is a broadcast address, and the socket does not have SO_BROADCAST"));
        (may_be_broadcast && socket.kind != SOCK_STREAM && !socket.has(SO_BROADCAST)).then_some(cause)
    })?;
    case.explain_if_found(EHOSTUNREACH, || barred(case, ip, EHOSTUNREACH, "unreachable"))?;
    case.suspect_if_found(EHOSTUNREACH, || {
        Some(event(match case.view.route_to(ip).present().filter(|_| !is_local(case, to))? {
            route if route.has_gateway => {
                format!("a router or a firewall reported that {ip} cannot be reached")
            }
            _ => format!(
                "{ip} is on a local network, and did not answer when its hardware address was asked for"
            ),
        }))
    });
    case.suspect_if_found(EPERM, || {
        Some(forbidden("a firewall rule or a BPF program on this machine forbids it"))
    });
    Ok(())
}

fn internet(case: &Case, socket: &Socket, to: SocketAddr) -> Check {
    route(case, socket, to)?;
    for errno in [EADDRNOTAVAIL, EAGAIN] {
        case.suspect_if_found(errno, || match socket.local().filter(Address::is_assigned) {
            Some(own) => Some(wrong_state(format!("there is already a connection from {own} to {to}"))),
            None => super::out_of_ports(case),
        });
    }
    if socket.kind != SOCK_STREAM {
        return Ok(());
    }
    case.fail_if_found(ECONNREFUSED, || refused(case, to))?;
    case.suspect_if_found(ETIMEDOUT, || {
        if !is_local(case, to) {
return Some(event(format!("{} did not answer: it is down, or a firewall drops the packets", to.ip())).into());
}
let listeners = case.view.ports("tcp", to.port(), true);
let listener = listeners.find(|port| rival::covers(port.local.ip(), to.ip())).present();
Some(match listener.map(|port| port.queued) {
Some(queued @ 1..) => exhausted(format!(
"the listener on {to} is not accepting: its queue already holds {}",
Count(queued.into(), "connection")
)).into(),
_ => cause!(Event "socket.local_packets_dropped",
"{address} is on this machine, so [{has_listener}its listener's queue was full at the time, or ]a firewall here drops the packets",
address = to.to_string(), has_listener = listener.is_some()),
})
    });
    Ok(())
}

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
pub fn unix(case: &Case, socket: &Socket, pointer: Arg, name: &[u8]) -> Check {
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
        Some(unsupported(format!(
            "{address} is a {kind} socket, and this one is {}",
            names::SOCKET_TYPE.spell(socket.kind)
        )))
    })?;
    case.explain_if_found(ECONNREFUSED, || {
        let bare = |name: &[u8]| {
            name.iter().skip(1).copied().filter(|byte| !b"@\0".contains(byte)).collect::<Vec<u8>>()
        };
        let is_padded =
            |bound: &[u8]| bound.starts_with(b"@") && bound.len() != name.len() && bare(bound) == bare(name);
        let twin =
            (!is_file && other().is_absent()).then(|| case.view.unix_sockets_where(is_padded))??.pop()?;
        let detail = format!(
            "the abstract name {} was bound with {} bytes of sun_path, and this address has {}",
            Name::from(bare(name)),
            twin.name.len(),
            name.len()
        );
        Some(not_found(detail).fix("trailing zeros are part of an abstract name"))
    })?;
    case.explain_if_found(ECONNREFUSED, || {
        Some(match other() {
Seen::Present(other) if other.is_listening => return None,
Seen::Present(other) => Cause::AddressInUse {
address: format!("{address}, but is not listening"),
state: "has bound",
holder: case.view.socket_holder(other.inode).present(),
}.into(),
Seen::Absent => Cause::NothingListening { address: address.to_string(), elsewhere: Vec::new() }.into(),
// The errno shows that much, in whichever namespace the server was.
Seen::Unknown => {
cause!(WrongState "socket.file_has_no_listener",
"nothing is listening on {path}: the socket file was left by a server that has gone, or that is not ready yet",
path = file.as_ref()?.name)
}
})
    })?;
    case.explain_if_found(EAGAIN, || {
        Some(exhausted(format!(
            "the queue of {address} is full: its owner is not keeping up, and this call may not wait"
        )))
    })?;
    case.suspect_if_found(EPERM, || {
        (socket.kind == SOCK_DGRAM).then(|| {
            forbidden(format!("{address} is connected to another socket, and takes datagrams only from that"))
        })
    });
    Ok(())
}

pub fn connect(case: &Case, number: Arg, pointer: Arg) -> Check {
    let socket = super::open(case, number)?;
    // These are routine, so they come before anything that costs.
    case.explain_if_found(EINPROGRESS, || {
        let why = match socket.timeout(SO_SNDTIMEO) {
            _ if socket.descriptor.flags & O_NONBLOCK != 0 => "the socket is non-blocking",
            Some(_) => "SO_SNDTIMEO ran out",
            None => "the socket was non-blocking at the time",
        };
        Some(
            event(format!("{why}, and the connection is still being made"))
                .fix("wait until the socket is writable, then read SO_ERROR"),
        )
    })?;
    case.explain_if_found(EALREADY, || {
        Some(
            wrong_state("an earlier connect on this socket is still in progress")
                .fix("wait until the socket is writable"),
        )
    })?;
    let address = super::address(case, &socket, pointer, pointer.next())?;
    let errno = if socket.family == AF_UNIX { EINVAL } else { EISCONN };
    case.fail_if(socket.is_listening(), errno, || {
        wrong_state("the socket is listening, so it cannot connect")
    })?;
    case.fail_if_found(EISCONN, || {
        let peer = socket.peer().filter(|_| socket.needs_connection())?;
        Some(wrong_state(format!(
            "the socket is already connected{}",
            if peer.is_assigned() { format!(", to {peer}") } else { String::new() }
        )))
    })?;
    match address {
        Address::Internet(to) => internet(case, &socket, to),
        Address::Unix(name) => unix(case, &socket, pointer, &name),
        Address::Other(_) => Ok(()),
    }
}
