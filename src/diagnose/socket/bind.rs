//! Binding and listening.

use std::net::{IpAddr, SocketAddr};

use super::rival::in_use;
use crate::diagnose::prelude::*;
use crate::probe::socket::{Address, Socket};
use crate::probe::unix::UnixSocket;

/// Why an address is not one of this machine's.
pub fn not_local(case: &Case, ip: IpAddr) -> Option<Finding> {
    let ip = ip.to_canonical();
    let local = case.view.local_addresses(ip.is_ipv6())?;
    if ip.is_unspecified() || ip.is_multicast() || local.contains(&ip) {
        return None;
    }
    if ip.is_loopback() {
        let switched_off = || {
            (ip.is_ipv6() && case.view.network_setting("net.ipv6.conf.lo.disable_ipv6")? == "1").then(|| {
                cause!(WrongState "socket.ipv6_disabled",
                    "IPv6 is disabled (net.ipv6.conf.lo.disable_ipv6), so the loopback interface has no \
                     address ::1")
            })
        };
        return super::loopback_down(case).or_else(switched_off);
    }

    let is_reversed =
        matches!(ip, IpAddr::V4(v4) if local.contains(&v4.to_bits().swap_bytes().to_be_bytes().into()));
    let cause = cause!(NotFound "socket.address_not_local",
        "no interface of this machine has the address {address}[, only {local}]", address = ip, local);
    Some(cause.maybe_fix(is_reversed.then_some("its bytes are reversed, so htonl may be missing")))
}

fn unknown_index(field: &str) -> Finding {
    cause!(NotFound "socket.unknown_interface_index",
        "no interface has the index that is in {field}", field)
}

fn internet(case: &Case, socket: &Socket, wanted: SocketAddr) -> Check {
    super::scoped(case, wanted)?;
    case.explain_if_found(EINVAL, || {
        let ip = Some(wanted.ip().to_canonical()).filter(|_| wanted.is_ipv6())?;
        match ip {
            IpAddr::V4(_) => socket.takes_only_ipv6().then(|| super::not_ipv6(ip)),
            IpAddr::V6(_) => {
                (ip.is_multicast() && socket.kind == SOCK_STREAM).then(|| super::multicast_over_tcp(ip))
            }
        }
    })?;
    super::in_own_network(case, socket, &[EADDRNOTAVAIL, EADDRINUSE])?;
    case.explain_if_found(ENODEV, || wanted.is_ipv6().then(|| unknown_index("sin6_scope_id")))?;
    case.explain_if_found(EADDRNOTAVAIL, || not_local(case, wanted.ip()))?;
    case.suspect_if_found(EADDRNOTAVAIL, || {
        wanted.is_ipv6().then(|| {
            cause!(WrongState "socket.address_tentative",
                "{address} is still tentative, until duplicate address detection ends",
                address = wanted.ip())
        })
    });
    let first = || case.view.network_setting("net.ipv4.ip_unprivileged_port_start")?.parse::<u16>().ok();
    let lacks = |action| permission::lacks(case, CAP_NET_BIND_SERVICE, Scope::Owner("net"), action);
    case.fail_if_found(EACCES, || {
        let first = first().filter(|&first| (1..first).contains(&wanted.port()))?;
        lacks(format!("binding to port {}, or any below {first},", wanted.port()))
    })?;
    case.suspect_if_found(EACCES, || {
        let is_usual =
            (1..1024).contains(&wanted.port()) && first().is_none() && !case.view.is_kept_from_proc();
        is_usual.then(|| lacks(format!("binding to port {}", wanted.port())))?
    });
    already_bound(case, socket)?;
    if wanted.port() == 0 {
        return case.explain_if_found(EADDRINUSE, || super::out_of_ports(case));
    }
    case.fail_if_found(EADDRINUSE, || in_use(case, socket, wanted))?;
    case.rule_out(EADDRINUSE, || {
        format!("no socket that can be seen keeps this one from port {}", wanted.port())
    });
    Ok(())
}

fn already_bound(case: &Case, socket: &Socket) -> Check {
    case.fail_if_found(EINVAL, || {
        Some(cause!(WrongState "socket.already_bound",
            "the socket is already bound, to {address}",
            address = socket.local().filter(Address::is_assigned)?))
    })
}

fn unix(case: &Case, pointer: Arg, name: &[u8]) -> Check {
    let address = Address::Unix(name.to_vec());
    let in_use = |other: UnixSocket| {
        let state = if other.is_listening { "is listening on" } else { "has a socket bound to" };
        Cause::AddressInUse {
            address: address.to_string(),
            state,
            holder: case.view.socket_holder(other.inode).present(),
        }
    };
    if name.first().is_none_or(|&first| first == 0) {
        return case.fail_if_found(EADDRINUSE, || case.view.abstract_socket(name).present().map(in_use));
    }
    let entry = path::entry(case, &At::text(pointer, name).follow(false))?;
    let Ok(node) = &entry.found else { return entry.creatable(case) };
    if node.kind() != FileKind::Socket || !case.wants(EADDRINUSE) {
        return Err(Stop::at(EADDRINUSE, path::already_exists(node)));
    }
    // The file is the cause, whether or not its server is alive.
    let exists = || {
        let finding = cause!(WrongState "socket.file_exists",
            "the socket file {path} already exists", path = node.name);
        match case.view.listener_near(&entry.directory, node) {
            Some(other) => {
                let holder = case.view.socket_holder(other.inode).present();
                let (holder, name) =
                    (holder.map_or("a process".into(), |it| it.to_string()), Name::from(other.name));
                finding.fix(format!(
                    "{holder} is listening on a socket that it bound as {name}, which may be this one"
                ))
            }
            None => finding.fix(
                "no listener can be seen from here, so unless one in another container uses it, \
                 remove it before bind",
            ),
        }
    };
    Err(Stop::at(
        EADDRINUSE,
        case.view.socket_bound_to(node).present().map_or_else(exists, |other| in_use(other).into()),
    ))
}

fn netlink(case: &Case, pointer: Arg) -> Check {
    case.explain_if_found(EADDRINUSE, || {
        let [_, port] = pointer.pointee::<[u32; 2]>()?;
        Some(
            cause!(WrongState "socket.netlink_port_in_use",
                "another netlink socket has nl_pid {port}", port)
            .fix("pass 0, and the kernel chooses one"),
        )
    })?;
    case.explain_if_found(EPERM, || {
        permission::lacks(case, CAP_NET_ADMIN, Scope::Owner("net"), "joining these netlink groups")
    })
}

pub fn bind(case: &Case, number: Arg, pointer: Arg) -> Check {
    let socket = super::open(case, number)?;
    match super::address(case, &socket, pointer, pointer.next())? {
        Address::Internet(wanted) => internet(case, &socket, wanted),
        Address::Unix(name) => unix(case, pointer, &name).and_then(|()| already_bound(case, &socket)),
        Address::Other(AF_NETLINK) => netlink(case, pointer),
        Address::Other(AF_CAN) => crate::diagnose::device::can::bind(case, pointer),
        Address::Other(_) => case.explain_if_found(ENODEV, || Some(unknown_index(pointer.name))),
    }
}

pub fn listen(case: &Case, number: Arg) -> Check {
    let socket = super::open(case, number)?;
    super::state::takes_connections(case, &socket)?;
    case.fail_if_found(EINVAL, || {
        socket.peer().map(|_| {
            cause!(WrongState "socket.listen_when_connected",
                "the socket is connected, so it cannot listen")
        })
    })?;
    match socket.local() {
        Some(Address::Unix(name)) => case.fail_if(name.is_empty(), EINVAL, || {
            cause!(WrongState "socket.listen_without_name", "the Unix socket has no name yet")
                .fix("call bind first")
        }),
        Some(Address::Internet(own)) => case.explain_if_found(EADDRINUSE, || {
            if own.port() == 0 { super::out_of_ports(case) } else { in_use(case, &socket, own) }
        }),
        _ => Ok(()),
    }
}
