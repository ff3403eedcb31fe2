//! The usual reasons for a socket's failures.

use super::Failed;
use crate::diagnose::prelude::*;
use crate::probe::socket::Address;

fn no_ipv6() -> Finding {
    cause!(Unsupported "unseen.no_ipv6", "IPv6 is switched off on that machine or in that container, or has no route there")
        .fix("use an IPv4 address")
}

pub fn cause(failed: &Failed) -> Option<Finding> {
    let ip = if let Some(Address::Internet(address)) = &failed.address { Some(address.ip()) } else { None };
    let is_ipv6 = ip.is_some_and(|ip| ip.to_canonical().is_ipv6());
    let (address, is_bind) = (failed.address.as_ref().map(Address::to_string), failed.call == "bind");
    let is_known = address.is_some() || matches!(failed.call, "bind" | "connect");
    Some(match failed.errno {
        ENODEV if failed.is_of_an_interface() => cause!(NotFound "unseen.no_interface",
            "no network interface has that name there; a container has only its own"),
        EPERM if ip.is_some() && !is_bind => cause!(Forbidden "unseen.firewall",
            "a firewall rule or a BPF program on that machine forbids packets to {address}", address),
        EADDRNOTAVAIL if is_ipv6 && (!is_bind || ip?.is_loopback()) => no_ipv6(),
        ENETUNREACH if is_ipv6 => no_ipv6(),
        EADDRNOTAVAIL if is_bind => cause!(NotFound "unseen.foreign_address",
            "no interface of that machine has the address[ {address}]", address = ip.map(|ip| ip.to_string())),
        EADDRINUSE if is_bind => cause!(WrongState "unseen.address_taken",
            "the address [{address} ]is taken by another socket, or by what one left behind", address),
        ECONNREFUSED if is_known => cause!(NotFound "unseen.refused",
            "nothing was listening[ on {address}], or a firewall rejected the call", address),
        ENETUNREACH if is_known => {
            cause!(NotFound "unseen.no_route", "that machine has no route to the address[ {address}]", address)
        }
        ETIMEDOUT | EHOSTUNREACH if is_known => cause!(Event "unseen.no_answer",
            "the host [of {address} ]is down, or a firewall stops the packets", address),
        ENOENT if failed.call == "connect" => cause!(NotFound "unseen.no_socket_file",
            "no server has made the socket[ {address}]", address),
        EINPROGRESS if is_known => cause!(Event "unseen.connecting",
            "the socket is non-blocking, and the connection is still being made"),
        EPIPE | ECONNRESET if failed.descriptor.is_some() && failed.call != "ioctl" => {
            cause!(Event "unseen.peer_gone",
            "the process at the other end has closed it, or has ended")
        }
        _ => return None,
    })
}
