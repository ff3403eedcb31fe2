//! Requests to a socket: those about the socket itself, and the way to those about the network.

use super::{Ioctl, bridge, interface, route};
use crate::diagnose::prelude::*;
use crate::diagnose::process::signal;
use crate::probe::processes;

/// The requests that only the IPv4 code knows. IPv6 has a few of the same names, with structs of its own.
fn is_for_ipv4(name: &str) -> bool {
    let about_address =
        ["IFADDR", "IFDSTADDR", "IFBRDADDR", "IFNETMASK", "ARP"].iter().any(|end| name.get(5..) == Some(end));
    about_address || matches!(name, "SIOCADDRT" | "SIOCDELRT")
}

fn not_implemented(request: &str, header: Option<&str>) -> Finding {
    cause!(Unsupported "ioctl.protocol_lacks_request",
        "this socket's protocol does not implement {request}[, from <{header}>]", request, header)
}

pub fn check(case: &Case, call: &Ioctl) -> Check {
    let socket = case.view.socket(call.file);
    let name = call.name;
    if let Some(family) = socket.as_ref().map(|socket| socket.family).filter(|_| is_for_ipv4(name)) {
        match family {
            AF_INET | AF_PACKET => {}
            AF_INET6
                if matches!(
                    name,
                    "SIOCSIFADDR" | "SIOCDIFADDR" | "SIOCSIFDSTADDR" | "SIOCADDRT" | "SIOCDELRT"
                ) =>
            {
                for errno in [ENODEV, EINVAL] {
                    case.suspect_if_found(errno, || {
                        Some(
                            cause!(Unsupported "ioctl.needs_ipv6_struct",
                                "on an AF_INET6 socket, {request} takes the struct for IPv6, and found no \
                                 interface or prefix in it", request = name)
                            .fix("for IPv4, use an AF_INET socket"),
                        )
                    });
                }
                return Ok(());
            }
            _ => {
                let cause = || {
                    Some(cause!(Unsupported "ioctl.needs_ipv4_socket",
                        "{request} is an IPv4 request, and this is not an AF_INET socket", request = name))
                };
                [EINVAL, EOPNOTSUPP].into_iter().try_for_each(|errno| case.explain_if_found(errno, cause))?;
                return case.fail_if_found(ENOTTY, cause);
            }
        }
    }
    if let Some(socket) = socket.as_ref().filter(|_| call.text("ifr_name").is_some()) {
        crate::diagnose::socket::in_own_network(
            case,
            socket,
            &[ENODEV, EADDRNOTAVAIL, EEXIST, EBUSY, EINVAL],
        )?;
    }
    match name {
        "FIONREAD" | "TIOCOUTQ" | "SIOCOUTQNSD" | "SIOCATMARK" => {
            let is_listening = socket.as_ref().is_some_and(|socket| socket.is_listening());
            case.explain_if_found(EINVAL, || {
                is_listening.then(|| {
                    cause!(WrongState "ioctl.socket_listening",
                        "the socket is listening, so it has connections queued and no data")
                })
            })?;
            [ENOTTY, EOPNOTSUPP].into_iter().for_each(|errno| {
                case.suspect_if_found(errno, || {
                    let is_tcp = socket.as_ref()?.tcp_state().is_some();
                    (!is_tcp).then(|| not_implemented(name, None))
                });
            });
            Ok(())
        }
        "FIOSETOWN" | "SIOCSPGRP" => case.explain_if_found(ESRCH, || match call.number("")? as i32 {
            group @ ..0 => Some(signal::no_group(group.saturating_neg())),
            pid => processes::kinship(pid).is_none().then_some(Cause::NoSuchProcess { pid }.into()),
        }),
        _ if name.starts_with("SIOCGSTAMP") => case.explain_if_found(ENOENT, || {
            Some(cause!(WrongState "ioctl.no_timestamp",
                "the socket has not yet received a packet with a timestamp"))
        }),
        "SIOCADDRT" | "SIOCDELRT" => route::route(case, call),
        "SIOCSARP" | "SIOCGARP" | "SIOCDARP" => route::neighbour(case, call),
        _ if name.starts_with("SIOCBR") => bridge::check(case, call),
        _ if call.text("ifr_name").is_some() => interface::check(case, call),
        _ => {
            interface::check(case, call)?;
            case.suspect_if_found(ENOTTY, || {
                let header = call.request.header.as_ref()?;
                Some(not_implemented(name, Some(header)))
            });
            Ok(())
        }
    }
}
