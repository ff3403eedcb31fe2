//! Socket options.

use std::ops::RangeInclusive;

use crate::diagnose::prelude::*;
use crate::probe::socket::{Address, Socket};

/// The socket must have the level, and the level the option.
fn exists(case: &Case, socket: &Socket, level: Arg, name: Arg) -> Check {
    let has_level = match level.int() {
        SOL_TCP => socket.protocol == IPPROTO_TCP && socket.is_internet(),
        SOL_UDP => socket.protocol == IPPROTO_UDP && socket.is_internet(),
        SOL_IPV6 => socket.family == AF_INET6,
        SOL_IP => socket.is_internet(),
        _ => true,
    };
    let is_everywhere = matches!(
        (level.int(), name.int()),
        (
            SOL_SOCKET,
            SO_REUSEADDR
                | SO_KEEPALIVE
                | SO_BROADCAST
                | SO_LINGER
                | SO_RCVBUF
                | SO_SNDBUF
                | SO_RCVTIMEO
                | SO_SNDTIMEO
        ) | (SOL_TCP, TCP_NODELAY | TCP_CORK | TCP_MAXSEG | TCP_KEEPIDLE | TCP_KEEPINTVL | TCP_KEEPCNT)
            | (SOL_IP, IP_TTL | IP_TOS)
            | (SOL_IPV6, IPV6_V6ONLY)
    );
    for errno in [ENOPROTOOPT, EOPNOTSUPP] {
        case.explain_if_found(errno, || {
            let (option, level, socket) = (name.shown(), level.shown(), super::describe(socket));
            match has_level {
                false => Some(cause!(Unsupported "socket.option_wrong_level",
                    "{option} is an option of level {level}, and this is {socket}", option, level, socket)),
                true if is_everywhere => None,
                true => Some(cause!(Unsupported "socket.option_unsupported",
                    "{socket} does not support option {option} of level {level} in this call",
                    socket, option, level)),
            }
        })?;
        case.rule_out(errno, || format!("{} has {}", super::describe(socket), name.shown()));
    }
    Ok(())
}

pub fn get(case: &Case, number: Arg, level: Arg, name: Arg, data: Arg) -> Check {
    let socket = super::open(case, number)?;
    exists(case, &socket, level, name)?;
    case.explain_if_found(ENOTCONN, || super::transfer::unconnected(&socket))?;
    super::address_output(case, data)
}

fn range(level: i32, name: i32) -> Option<RangeInclusive<i64>> {
    Some(match (level, name) {
        (SOL_TCP, TCP_KEEPIDLE | TCP_KEEPINTVL) => 1..=32767,
        (SOL_TCP, TCP_KEEPCNT | TCP_SYNCNT) => 1..=127,
        (SOL_TCP, TCP_MAXSEG) => 88..=32767,
        (SOL_TCP, TCP_USER_TIMEOUT) | (SOL_SOCKET, SO_BUSY_POLL) => 0..=i64::MAX,
        (SOL_IP, IP_TTL) => 1..=255,
        (SOL_IP, IP_MULTICAST_TTL) | (SOL_IPV6, IPV6_UNICAST_HOPS | IPV6_MULTICAST_HOPS | IPV6_TCLASS) => {
            -1..=255
        }
        _ => return None,
    })
}

/// The size of the option's value.
fn size(level: i32, name: i32) -> usize {
    match (level, name) {
        (SOL_SOCKET, SO_RCVTIMEO | SO_SNDTIMEO) => size_of::<timeval>(),
        (SOL_SOCKET, SO_LINGER) | (SOL_IP, IP_ADD_MEMBERSHIP | IP_DROP_MEMBERSHIP) => 8,
        (SOL_IPV6, IPV6_ADD_MEMBERSHIP | IPV6_DROP_MEMBERSHIP) => size_of::<ipv6_mreq>(),
        (SOL_SOCKET, SO_BINDTODEVICE) | (SOL_TCP, TCP_CONGESTION) | (SOL_IP, _) => 0,
        (SOL_SOCKET | SOL_TCP | SOL_IPV6, _) => size_of::<c_int>(),
        _ => 0,
    }
}

fn membership(case: &Case, data: Arg, joins: bool) -> Check {
    let [group, interface] =
        argument::input::<[u32; 2]>(case, data)?.map(|word| std::net::Ipv4Addr::from(word.to_ne_bytes()));
    case.explain_if_found(EINVAL, || {
        (!group.is_multicast()).then(|| {
            cause!(InvalidArgument "socket.not_multicast",
                "{argument} names {group}, which is not a multicast address", argument = data.name, group)
        })
    })?;
    case.explain_if_found(ENODEV, || match interface.is_unspecified() {
        true => Some(cause!(NotFound "socket.no_multicast_route",
            "no interface is named, and there is no route to {group} to choose one by", group)),
        false => super::bind::not_local(case, interface.into()),
    })?;
    case.explain_if_found(EADDRINUSE, || {
        Some(cause!(WrongState "socket.already_in_group",
            "the socket is a member of {group} already", group))
    })?;
    case.explain_if_found(EADDRNOTAVAIL, || {
        (!joins)
            .then(|| cause!(WrongState "socket.not_in_group", "the socket is not a member of {group}", group))
    })?;
    case.suspect_if_found(ENOBUFS, || {
        Some(
            cause!(Exhausted "socket.too_many_groups",
                "the socket has joined as many multicast groups as net.ipv4.igmp_max_memberships allows")
            .fix("raise that with sysctl, or use more sockets"),
        )
    });
    Ok(())
}

pub fn set(case: &Case, number: Arg, level: Arg, name: Arg, data: Arg) -> Check {
    let (socket, length, option) = (super::open(case, number)?, data.next(), (level.int(), name.int()));
    case.fail_if(
        matches!(
            option,
            (
                SOL_SOCKET,
                SO_TYPE | SO_ERROR | SO_PROTOCOL | SO_DOMAIN | SO_ACCEPTCONN | SO_PEERCRED | SO_SNDLOWAT
            )
        ),
        ENOPROTOOPT,
        || {
            cause!(Unsupported "socket.option_read_only",
                "{option} can be read, but not set", option = name.shown())
        },
    )?;
    exists(case, &socket, level, name)?;
    let needed = size(option.0, option.1);
    case.explain_if_found(EINVAL, || {
        (length.int() < needed as i32).then(|| {
            cause!(InvalidArgument "socket.option_too_short",
                "{argument} is {size}, and {option} takes {needed} bytes",
                argument = length.name, size = length.int(), option = name.shown(), needed)
        })
    })?;
    argument::readable(case, data, length.unsigned().into())?;
    if let (Some(range), Some(value)) =
        (range(option.0, option.1).filter(|_| case.is(EINVAL)), data.pointee::<i32>())
    {
        argument::within(case, &name.shown(), value, range)?;
    }
    let text = || case.view.read_string(data.word, length.unsigned().min(16) as usize).map(Name::from);
    let available = |setting: &str| {
        case.view.network_setting(setting).map(|names| names.split(' ').map(String::from).collect::<Vec<_>>())
    };
    match option {
        (SOL_SOCKET, SO_RCVTIMEO | SO_SNDTIMEO) => {
            argument::within_or(
                case,
                EDOM,
                "tv_usec",
                wide(argument::input::<timeval>(case, data)?.tv_usec),
                0..=999_999,
            )?;
        }
        (SOL_SOCKET, SO_BINDTODEVICE) => {
            case.explain_if_found(ENODEV, || {
                let (name, present) = (text()?, case.view.interface_names()?);
                let similar = crate::text::near::nearest(name.as_bytes(), present.iter().map(Name::as_bytes))
                    .map(Name::from);
                (!present.contains(&name)).then_some(Cause::NoSuchInterface { name, similar, present })
            })?;
            case.explain_if_found(EPERM, || {
                permission::lacks(case, CAP_NET_RAW, Scope::Owner("net"), "changing a socket's interface")
            })?;
        }
        (SOL_TCP, TCP_CONGESTION) => {
            let known = available("net.ipv4.tcp_available_congestion_control");
            case.explain_if_found(ENOENT, || {
                Some(cause!(NotFound "socket.unknown_congestion_control",
                    "there is no congestion control {name}: this kernel has {available}",
                    name = text()?, available = known?))
            })?;
        }
        (SOL_IP, IP_ADD_MEMBERSHIP | IP_DROP_MEMBERSHIP) => {
            case.fail_if(
                socket.kind == SOCK_STREAM,
                EPROTO,
                || cause!(Unsupported "socket.tcp_in_group", "a TCP socket cannot be in a multicast group"),
            )?;
            membership(case, data, option.1 == IP_ADD_MEMBERSHIP)?;
        }
        (SOL_IPV6, IPV6_V6ONLY) => case.fail_if_found(EINVAL, || {
            socket.local().filter(Address::is_assigned).map(|_| {
                cause!(WrongState "socket.option_after_bind",
                    "IPV6_V6ONLY cannot be changed on a socket that is already bound")
                .fix("set it before bind")
            })
        })?,
        _ => {}
    }
    let lacks =
        || permission::lacks(case, CAP_NET_ADMIN, Scope::Owner("net"), format!("setting {}", name.shown()));
    let is_guarded = matches!(
        option,
        (SOL_SOCKET, SO_MARK | SO_RCVBUFFORCE | SO_SNDBUFFORCE | SO_DEBUG)
            | (SOL_IP, IP_TRANSPARENT)
            | (SOL_IPV6, IPV6_TRANSPARENT)
            | (SOL_TCP, TCP_REPAIR)
    );
    case.explain_if_found(if option == (SOL_SOCKET, SO_DEBUG) { EACCES } else { EPERM }, || {
        is_guarded.then(lacks)?
    })?;
    case.explain_if_found(EPERM, || {
        let action = match option {
            (SOL_SOCKET, SO_PRIORITY) if !(0..=6).contains(&data.pointee::<i32>()?) => {
                "a priority outside 0 to 6"
            }
            (SOL_TCP, TCP_CONGESTION) => "an algorithm outside net.ipv4.tcp_allowed_congestion_control",
            _ => return None,
        };
        permission::lacks(case, CAP_NET_ADMIN, Scope::Owner("net"), action)
    })?;
    case.suspect_if_found(EPERM, || (!case.view.has_seccomp_filter()).then(lacks)?);
    Ok(())
}
