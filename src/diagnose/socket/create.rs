//! Making sockets.

use crate::diagnose::prelude::*;

const LAST_FAMILY: i64 = 45;
const SOCK_PACKET: i32 = 10;

fn ping(case: &Case) -> Option<Cause> {
    let range = case.view.network_setting("net.ipv4.ping_group_range")?;
    let bounds: Vec<u32> = range.split_whitespace().filter_map(|bound| bound.parse().ok()).collect();
    let (&[low, high], who) = (&bounds[..], case.credentials()) else { return None };
    let is_allowed =
        who.groups.iter().chain([&who.group.effective]).any(|group| (low..=high).contains(group));
    (!is_allowed).then(|| {
        forbidden(format!(
            "an ICMP datagram socket needs a group in net.ipv4.ping_group_range, which is \"{low} {high}\"{}",
            if low > high { " and so holds none" } else { "" }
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
        let cause =
            unsupported(format!("this kernel has no support for {family_name}, or has it switched off"));
        case.suspect_if_found(EAFNOSUPPORT, || {
            is_restricted.then(|| {
                forbidden(format!(
                    "a seccomp filter, such as systemd's RestrictAddressFamilies, refuses {family_name}"
                ))
            })
        });
        let cause = (![AF_UNIX, AF_INET].contains(&family.int())).then_some(cause);
        case.suspect_if_found(EAFNOSUPPORT, || cause.clone());
        cause.filter(|_| case.view.seccomp_filter().is_absent())
    })?;
    case.explain_if_found(ESOCKTNOSUPPORT, || {
        let is_everyday =
            (is_internet || family.int() == AF_UNIX) && matches!(base, SOCK_STREAM | SOCK_DGRAM);
        (!is_everyday).then(|| unsupported(format!("{family_name} has no sockets of type {kind_name}")))
    })?;
    case.explain_if_found(EPROTONOSUPPORT, || {
        Some(match (is_internet, base, protocol.int()) {
            (true, SOCK_DGRAM, IPPROTO_TCP) => {
                invalid(protocol, "is IPPROTO_TCP, which goes with SOCK_STREAM, not SOCK_DGRAM")
            }
            (true, SOCK_STREAM, IPPROTO_UDP) => {
                invalid(protocol, "is IPPROTO_UDP, which goes with SOCK_DGRAM, not SOCK_STREAM")
            }
            (true, SOCK_RAW, 0) => invalid(protocol, "is 0, and a raw socket has no default protocol"),
            (true, SOCK_STREAM | SOCK_DGRAM, 0) => return None,
            (_, _, 0 | AF_UNIX) if family.int() == AF_UNIX => return None,
            _ if family.int() == AF_UNIX => invalid(protocol, "must be 0 for a Unix socket"),
            _ => unsupported(format!(
                "this kernel has no protocol {} for {kind_name} sockets of {family_name}",
                protocol.shown()
            )),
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
        unsupported(format!("{} sockets do not come in pairs", family.shown().replace("PF_", "AF_")))
            .fix("use AF_UNIX")
    })
}
