//! Making sockets.

use crate::diagnose::prelude::*;

const LAST_FAMILY: i64 = 45;
const SOCK_PACKET: i32 = 10;

fn ping(case: &Case) -> Option<Finding> {
    let range = case.view.network_setting("net.ipv4.ping_group_range")?;
    let bounds: Vec<u32> = range.split_whitespace().filter_map(|bound| bound.parse().ok()).collect();
    let (&[low, high], who) = (&bounds[..], case.credentials()) else { return None };
    let is_allowed =
        who.groups.iter().chain([&who.group.effective]).any(|group| (low..=high).contains(group));
    (!is_allowed).then(|| {
        cause!(Forbidden "socket.ping_not_allowed",
            "an ICMP datagram socket needs a group in net.ipv4.ping_group_range, which is \"{low} \
             {high}\"[{is_empty} and so holds none]", low, high, is_empty = low > high)
        .fix(format!(
            "run sysctl net.ipv4.ping_group_range=\"{0} {0}\" to allow this group",
            who.group.effective
        ))
    })
}

pub fn socket(case: &Case, family: Arg, kind: Arg, protocol: Arg) -> Check {
    let base = kind.int() & 0xF;
    argument::only_flags(case, kind, 0xF | SOCK_NONBLOCK | SOCK_CLOEXEC)?;
    argument::within_or(case, EAFNOSUPPORT, family.name, family.int().into(), 1..=LAST_FAMILY)?;
    argument::within(case, kind.name, base, 0..=SOCK_PACKET.into())?;
    let is_internet = matches!(family.int(), AF_INET | AF_INET6);
    if is_internet {
        argument::within(case, protocol.name, protocol.int(), 0..=262)?;
    }
    let (family_name, kind_name) = (family.shown().replace("PF_", "AF_"), names::SOCKET_TYPE.spell(base));
    case.explain_if_found(EAFNOSUPPORT, || {
        let is_restricted = case.view.has_seccomp_filter();
        let cause = cause!(Unsupported "socket.family_unsupported",
            "this kernel has no support for {family}, or has it disabled", family = family_name);
        case.suspect_if_found(EAFNOSUPPORT, || {
            is_restricted.then(|| {
                cause!(Forbidden "socket.family_restricted",
                    "a seccomp filter, such as systemd's RestrictAddressFamilies, refuses {family}",
                    family = family_name)
            })
        });
        let cause = (![AF_UNIX, AF_INET].contains(&family.int())).then_some(cause);
        case.suspect_if_found(EAFNOSUPPORT, || cause.clone());
        cause.filter(|_| case.view.seccomp_filter().is_absent())
    })?;
    case.explain_if_found(ESOCKTNOSUPPORT, || {
        let is_everyday =
            (is_internet || family.int() == AF_UNIX) && matches!(base, SOCK_STREAM | SOCK_DGRAM);
        (!is_everyday).then(|| {
            cause!(Unsupported "socket.type_unsupported",
                "{family} has no sockets of type {socket_type}",
                family = family_name, socket_type = kind_name)
        })
    })?;
    case.explain_if_found(EPROTONOSUPPORT, || {
        let argument = protocol.name;
        let mismatch = |protocol, needed| {
            cause!(InvalidArgument "socket.protocol_type_mismatch",
                "{argument} is {protocol}, which goes with {needed}, not {socket_type}",
                argument, protocol, needed, socket_type = kind_name)
        };
        Some(match (is_internet, base, protocol.int()) {
            (true, SOCK_DGRAM, IPPROTO_TCP) => mismatch("IPPROTO_TCP", "SOCK_STREAM"),
            (true, SOCK_STREAM, IPPROTO_UDP) => mismatch("IPPROTO_UDP", "SOCK_DGRAM"),
            (true, SOCK_RAW, 0) => cause!(InvalidArgument "socket.raw_needs_protocol",
                "{argument} is 0, and a raw socket has no default protocol", argument = protocol.name),
            (true, SOCK_STREAM | SOCK_DGRAM, 0) => return None,
            (_, _, 0 | AF_UNIX) if family.int() == AF_UNIX => return None,
            _ if family.int() == AF_UNIX => cause!(InvalidArgument "socket.unix_takes_no_protocol",
                "{argument} must be 0 for a Unix socket", argument = protocol.name),
            _ => cause!(Unsupported "socket.protocol_unsupported",
                "this kernel has no protocol {protocol} for {socket_type} sockets of {family}",
                protocol = protocol.shown(), socket_type = kind_name, family = family_name),
        })
    })?;
    if family.int() == AF_PACKET || is_internet && matches!(base, SOCK_RAW | SOCK_PACKET) {
        permission::capability(case, CAP_NET_RAW, Scope::Owner("net"), "making a raw or packet socket")?;
    }
    case.fail_if_found(EACCES, || {
        (is_internet && base == SOCK_DGRAM && matches!(protocol.int(), IPPROTO_ICMP | IPPROTO_ICMPV6))
            .then(|| ping(case))?
    })
}

pub fn pair(case: &Case, family: Arg, kind: Arg, protocol: Arg, numbers: Arg) -> Check {
    descriptor::pair(case, numbers)?;
    socket(case, family, kind, protocol)?;
    case.fail_if(![AF_UNIX, AF_TIPC].contains(&family.int()), EOPNOTSUPP, || {
        cause!(Unsupported "socket.pair_unsupported",
            "socketpair does not support {family}", family = family.shown().replace("PF_", "AF_"))
        .fix("use AF_UNIX")
    })
}
