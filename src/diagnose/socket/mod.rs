//! Sockets.

pub mod bind;
pub mod connect;
mod control;
pub mod create;
pub mod message;
pub mod options;
pub mod resolve;
mod rival;
pub mod state;
pub mod transfer;
mod unix;

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use crate::cause::{Fact, ToFact};
use crate::diagnose::prelude::*;
use crate::probe::socket::{Address, Socket};

macro_rules! stated_as_text {
    ($($type:ty),*) => {
        $(impl ToFact for $type {
            fn to_fact(&self) -> Fact {
                Fact::Text(self.to_string())
            }
        })*
    };
}
stated_as_text!(IpAddr, Ipv4Addr, SocketAddr, Address);

/// The descriptor must be a socket.
pub fn of(case: &Case, file: &Descriptor) -> Check<Socket> {
    descriptor::must_be(file, file.kind() == FileKind::Socket, ENOTSOCK, "a socket")?;
    case.view.socket(file).ok_or_else(|| {
        Stop::hidden(format!("the socket behind descriptor {} cannot be examined", file.number))
    })
}

/// Accounts for EAGAIN, which on a socket has three sources.
pub fn would_block(
    case: &Case,
    socket: &Socket,
    flags: i32,
    timeout: i32,
    waiting_for: &'static str,
) -> Check {
    descriptor::would_block(case, &socket.descriptor, waiting_for)?;
    case.explain_if_found(EAGAIN, || match socket.timeout(timeout) {
        _ if flags & MSG_DONTWAIT != 0 => Some(cause!(WrongState "socket.dont_wait",
            "{state}, and MSG_DONTWAIT forbids waiting", state = waiting_for)),
        Some(time) => {
            let option = if timeout == SO_RCVTIMEO { "SO_RCVTIMEO" } else { "SO_SNDTIMEO" };
            Some(cause!(Event "socket.timeout",
                "{state} when the socket's timeout of {timeout} ({option}) ran out",
                state = waiting_for, timeout = format!("{time:?}"), option))
        }
        None => None,
    })
}

pub fn open(case: &Case, number: Arg) -> Check<Socket> {
    of(case, &descriptor::open(case, number.int())?)
}

/// "an IPv4 TCP socket".
pub fn describe(socket: &Socket) -> String {
    let family = match socket.family {
        AF_INET => "an IPv4".into(),
        AF_INET6 => "an IPv6".into(),
        AF_UNIX => "a Unix".into(),
        other => format!("a {}", names::FAMILIES.spell(other)),
    };
    let kind = match (socket.is_internet(), socket.protocol, socket.kind) {
        (true, IPPROTO_TCP, SOCK_STREAM) => "TCP".into(),
        (true, IPPROTO_UDP, SOCK_DGRAM) => "UDP".into(),
        (_, _, SOCK_STREAM) => "stream".into(),
        (_, _, SOCK_DGRAM) => "datagram".into(),
        (_, _, other) => names::SOCKET_TYPE.spell(other),
    };
    format!("{family} {kind} socket")
}

/// The address that the call is given, which must suit the socket.
pub fn address(case: &Case, socket: &Socket, pointer: Arg, length: Arg) -> Check<Address> {
    let is_typed = case.view.staged_length(pointer.word).is_some();
    let (shortest, longest) = match socket.family {
        AF_INET => (size_of::<sockaddr_in>(), 128),
        AF_INET6 => (24, 128),
        AF_UNIX if !is_typed => (2, size_of::<sockaddr_un>()),
        _ => (2, 128),
    };
    argument::within(case, length.name, length.int(), 0..=128)?;
    let address = crate::argument::address::read(pointer, length.int().max(2));
    let address = address.ok_or_else(|| argument::unreadable(case, pointer, length.unsigned().into()))?;
    // Which errno a foreign address gives depends on its length, the call and the family.
    let errno = if case.is(EINVAL) { EINVAL } else { EAFNOSUPPORT };
    let is_mapped = socket.family == AF_INET6 && address.family() == AF_INET && socket.kind == SOCK_DGRAM;
    case.fail_if(![socket.family, AF_UNSPEC].contains(&address.family()) && !is_mapped, errno, || {
        let family = names::FAMILIES.spell(address.family()).replace("PF_", "AF_");
        cause!(InvalidArgument "socket.wrong_address_family",
            "{argument} has the family {family}, and this is {socket}",
            argument = pointer.name, family, socket = describe(socket))
    })?;
    case.fail_if(!(shortest..=longest).contains(&(length.int() as usize)) && !is_mapped, EINVAL, || {
        let (argument, size, socket) = (length.name, length.int(), describe(socket));
        let cause = match size as usize > longest {
            true => cause!(InvalidArgument "socket.address_too_long",
                "{argument} is {size}, and an address for {socket} takes at most {longest} bytes",
                argument, size, socket, longest),
            false => cause!(InvalidArgument "socket.address_too_short",
                "{argument} is {size}, and an address for {socket} takes at least {shortest} bytes",
                argument, size, socket, shortest),
        };
        cause.maybe_fix(
            (length.int() as usize == size_of::<usize>())
                .then_some("that is the size of a pointer, not of the struct"),
        )
    })?;
    Ok(address)
}

/// The call stores an address through the pointer, and its length through the next argument.
pub fn address_output(case: &Case, pointer: Arg) -> Check {
    let length: i32 = argument::input(case, pointer.next())?;
    argument::within(case, pointer.next().name, length, 0..=i64::MAX)?;
    argument::output::<socklen_t>(case, pointer.next())?;
    argument::writable(case, pointer, length.clamp(0, 16) as u64)
}

/// A socket stays in the network namespace where it was made, and only the process's own can be seen.
pub fn in_own_network(case: &Case, socket: &Socket, errnos: &[i32]) -> Check {
    if !errnos.iter().any(|&errno| case.wants(errno)) {
        return Ok(());
    }
    match case.view.is_from_another_network(socket) {
        Some(true) => {
            return Err(Stop::hidden(
                "the socket belongs to another network namespace than this process is in now",
            ));
        }
        None if case.view.has_changed_network() => case.doubt(),
        _ => {}
    }
    Ok(())
}

/// Why the loopback addresses are missing, if they are.
pub fn loopback_down(case: &Case) -> Option<Finding> {
    // Two idle namespaces look alike in /sys, so for lo only netlink is believed.
    let link = case.view.may_make_unusual_calls().then(|| case.view.link(b"lo")).flatten();
    let is_down =
        link.map(|link| !link.is_up).or_else(|| Some(case.view.local_addresses(false)?.is_empty()))?;
    is_down.then(|| {
        cause!(WrongState "socket.loopback_down",
            "the loopback interface lo is down, as in a new network namespace")
        .fix("run ip link set lo up")
    })
}

/// The cause, if the range of ports that the kernel hands out may be used up.
pub fn out_of_ports(case: &Case) -> Option<Finding> {
    let range = case.view.network_setting("net.ipv4.ip_local_port_range")?;
    let mut ends = range.split_whitespace().map(|port| port.parse::<u16>().ok());
    Some(
        cause!(Exhausted "socket.no_free_port",
            "every local port in net.ipv4.ip_local_port_range ({first} to {last}) is taken",
            first = ends.next()??, last = ends.next()??)
        .fix("reuse connections, or widen that range with sysctl"),
    )
}

/// A link-local address must say which link.
pub fn scoped(case: &Case, address: SocketAddr) -> Check {
    let is_unscoped =
        matches!(address, SocketAddr::V6(v6) if v6.ip().is_unicast_link_local() && v6.scope_id() == 0);
    case.explain_if_found(EINVAL, || {
        is_unscoped.then(|| {
            cause!(Unsupported "socket.missing_scope_id",
                "a link-local address needs its interface in sin6_scope_id")
        })
    })
}

fn not_ipv6(address: IpAddr) -> Finding {
    cause!(Unsupported "socket.ipv6_only",
        "{address} is an IPv4 address, and the socket has IPV6_V6ONLY", address)
}

fn multicast_over_tcp(address: IpAddr) -> Finding {
    cause!(Unsupported "socket.multicast_over_tcp",
        "{address} is a multicast address, which TCP cannot use", address)
}
