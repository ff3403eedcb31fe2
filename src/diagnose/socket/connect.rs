//! Reaching a peer.

use std::net::{IpAddr, SocketAddr};

use super::{bind, rival, unix};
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
        let finding = cause!(Event "socket.refused_by_host",
            "{host} answered that nothing is listening on port {port}, or a firewall answered for it",
            host = to.ip(), port = to.port());
        let is_remote = case.view.local_addresses(to.ip().to_canonical().is_ipv6()).is_some();
        return case.is(ECONNREFUSED).then(|| if is_remote { finding } else { finding.likely() });
    }
    let survey = case.view.ports("tcp", to.port(), true);
    let listeners = survey.seen();
    if let Some(listener) = listeners.iter().find(|port| {
        rival::covers(port.local.ip(), to.ip()) || to.ip().is_unspecified() && port.local.ip().is_loopback()
    }) {
        let across = listener.local.is_ipv6() && to.is_ipv4();
        let only_ipv6 = || {
            cause!(WrongState "socket.listener_ipv6_only",
                "the listener on {listener} takes only IPv6 (IPV6_V6ONLY)", listener = listener.local)
        };
        match (listeners.len() == 1).then(|| case.view.socket_of(listener)).flatten() {
            Some((_, other)) if across && other.takes_only_ipv6() => return Some(only_ipv6()),
            // The loopback interface is the first in every namespace.
            Some((_, other))
                if to.ip().is_loopback() && other.interface().is_some_and(|index| index != 1) =>
            {
                return Some(cause!(WrongState "socket.listener_on_other_interface",
                    "the listener on {listener} is bound to another interface than lo (SO_BINDTODEVICE)",
                    listener = listener.local));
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
fn barred(case: &Case, ip: IpAddr, errno: i32, kind: &str) -> Option<Finding> {
    let route = case.view.route_to(ip).present();
    let is_in_main =
        route.is_some_and(|route| if errno == EINVAL { route.is_blackhole } else { route.rejects });
    match case.view.routing(ip) {
        Some(answer) if answer != Err(errno) => None,
        _ if is_in_main => Some(cause!(Forbidden "socket.route_rejects",
            "the routing table has a route of type {route_type} for {address}",
            route_type = kind, address = ip)),
        Some(_) => Some(cause!(Forbidden "socket.policy_route_rejects",
            "a rule, or a route outside the main table, is of type {route_type} for {address}",
            route_type = kind, address = ip)),
        None => None,
    }
}

fn no_route(case: &Case, to: SocketAddr) -> Option<Finding> {
    let ip = to.ip().to_canonical();
    let is_known = match case.view.route_to(ip) {
        _ if is_local(case, to) => true,
        Seen::Unknown => return None,
        route => route.is_present(),
    };
    match case.view.routing(ip) {
        Some(Ok(())) => None,
        Some(Err(ENETUNREACH)) if is_known => Some(cause!(Forbidden "socket.rule_unreachable",
            "a routing rule (see ip rule) makes {address} unreachable", address = ip)),
        _ if is_known => None,
        _ => Some(cause!(NotFound "socket.no_route",
            "there is no route to {address}: no interface is on its network, and there is no default \
             IPv{version} route", address = ip, version = if ip.is_ipv4() { 4 } else { 6 })),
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
            cause!(WrongState "socket.bound_to_loopback",
                "the socket is bound to {source}, from which {address} cannot be reached",
                source = own.ip(), address = ip)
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
        _ if ip.is_ipv4() && socket.takes_only_ipv6() => Some(super::not_ipv6(ip)),
        _ if socket.kind == SOCK_STREAM && ip.is_multicast() => Some(super::multicast_over_tcp(ip)),
        _ => no_route(case, to),
    })?;
    case.suspect_if_found(ENETUNREACH, || match socket.interface() {
        Some(_) => Some(cause!(NotFound "socket.no_route_on_interface",
            "the interface that the socket is bound to (SO_BINDTODEVICE) has no route to {address}",
            address = ip)),
        None => (!is_local(case, to)).then(|| {
            cause!(Event "socket.router_has_no_route",
                "a router on the way to {address} reported that it has no route", address = ip)
        }),
    });
    case.rule_out(ENETUNREACH, || format!("there is a route to {ip}"));
    case.explain_if_found(EACCES, || barred(case, ip, EACCES, "prohibit"))?;
    case.explain_if_found(EACCES, || {
        let may_be_broadcast = matches!(ip, IpAddr::V4(v4) if v4.octets()[3] == 255);
        let cause = cause!(Forbidden "socket.broadcast_not_enabled",
            "{address} is a broadcast address, and the socket does not have SO_BROADCAST", address = ip);
        (may_be_broadcast && socket.kind != SOCK_STREAM && !socket.has(SO_BROADCAST)).then_some(cause)
    })?;
    case.explain_if_found(EHOSTUNREACH, || barred(case, ip, EHOSTUNREACH, "unreachable"))?;
    case.suspect_if_found(EHOSTUNREACH, || {
        let route = case.view.route_to(ip).present().filter(|_| !is_local(case, to))?;
        Some(match route.has_gateway {
            true => cause!(Event "socket.host_unreachable",
                "a router or a firewall reported that {address} cannot be reached", address = ip),
            false => cause!(Event "socket.neighbor_unreachable",
                "{address} is on a local network, and either did not answer ARP or has a firewall that \
                 rejects the packets", address = ip),
        })
    });
    case.suspect_if_found(EPERM, || Some(filtered()));
    Ok(())
}

pub fn filtered() -> Finding {
    cause!(Forbidden "socket.filtered",
        "a firewall rule or a BPF program on this machine forbids it")
}

pub fn in_progress() -> Finding {
    cause!(WrongState "socket.already_connecting",
        "an earlier connect on this socket is still in progress")
    .fix("wait until the socket is writable")
}

fn internet(case: &Case, socket: &Socket, to: SocketAddr) -> Check {
    route(case, socket, to)?;
    for errno in [EADDRNOTAVAIL, EAGAIN] {
        case.suspect_if_found(errno, || match socket.local().filter(Address::is_assigned) {
            Some(own) => Some(cause!(WrongState "socket.duplicate_connection",
                "there is already a connection from {source} to {address}", source = own, address = to)),
            None => super::out_of_ports(case),
        });
    }
    if socket.kind != SOCK_STREAM {
        return Ok(());
    }
    case.fail_if_found(ECONNREFUSED, || refused(case, to))?;
    case.suspect_if_found(ETIMEDOUT, || {
        if !is_local(case, to) {
            return Some(cause!(Event "socket.host_silent",
                "{host} did not answer: it is down, or a firewall drops the packets", host = to.ip()));
        }
        let listeners = case.view.ports("tcp", to.port(), true);
        let listener = listeners.find(|port| rival::covers(port.local.ip(), to.ip())).present();
        Some(match listener.map(|port| port.queued) {
            Some(queued @ 1..) => cause!(Exhausted "socket.listener_not_accepting",
                "the listener on {address} is not accepting: its queue already holds {queued:#connection}",
                address = to, queued),
            _ => cause!(Event "socket.local_packets_dropped",
                "{address} is on this machine, so [{has_listener}its listener's queue was full at the \
                 time, or ]a firewall here drops the packets",
                address = to, has_listener = listener.is_some()),
        })
    });
    Ok(())
}

pub fn connect(case: &Case, number: Arg, pointer: Arg) -> Check {
    let socket = super::open(case, number)?;
    // These are routine, so they come before anything that costs.
    case.explain_if_found(EINPROGRESS, || {
        let is_blocking = socket.descriptor.flags & O_NONBLOCK == 0;
        let finding = match is_blocking && socket.timeout(SO_SNDTIMEO).is_some() {
            true => cause!(Event "socket.connect_timeout",
                "SO_SNDTIMEO ran out, and the connection is still being made"),
            false => cause!(Event "socket.connect_in_progress",
                "the socket [{is_non_blocking}is non-blocking][{is_blocking}was non-blocking at the time], \
                 and the connection is still being made", is_non_blocking = !is_blocking, is_blocking),
        };
        Some(finding.fix("wait until the socket is writable, then read SO_ERROR"))
    })?;
    case.explain_if_found(EALREADY, || Some(in_progress()))?;
    let address = super::address(case, &socket, pointer, pointer.next())?;
    let errno = if socket.family == AF_UNIX { EINVAL } else { EISCONN };
    case.fail_if(socket.is_listening(), errno, || {
        cause!(WrongState "socket.connect_when_listening",
            "the socket is listening, so it cannot connect")
    })?;
    case.fail_if_found(EISCONN, || {
        let peer = socket.peer().filter(|_| socket.needs_connection())?;
        Some(cause!(WrongState "socket.already_connected",
            "the socket is already connected[, to {peer}]", peer = peer.is_assigned().then_some(&peer)))
    })?;
    match address {
        Address::Internet(to) => internet(case, &socket, to),
        Address::Unix(name) => unix::reach(case, &socket, pointer, &name),
        Address::Other(_) => Ok(()),
    }
}
