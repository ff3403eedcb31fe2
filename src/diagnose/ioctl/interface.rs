//! Network interfaces. The order is that of the kernel's `dev_ioctl` and `devinet_ioctl`.

use std::net::Ipv4Addr;

use super::Ioctl;
use crate::diagnose::prelude::*;
use crate::text::near;

/// There must be an interface of this name, or the call fails with `errno`.
pub fn exists(case: &Case, name: &[u8], errno: i32) -> Check {
    case.fail_if_found(errno, || {
        // What follows a colon labels one of the interface's addresses.
        let wanted = name.split(|&byte| byte == b':').next()?;
        let is_cut = wanted.len() >= IFNAMSIZ;
        let wanted = &wanted[..wanted.len().min(IFNAMSIZ - 1)];
        let present = case
            .view
            .interface_names()
            .filter(|present| present.iter().all(|name| name.as_bytes() != wanted))?;
        let similar = near::nearest(wanted, present.iter().map(Name::as_bytes)).map(Name::from);
        let cause = Cause::NoSuchInterface { name: wanted.into(), similar, present };
        Some(cause.maybe_fix(is_cut.then_some("the name was cut short, since it may have only 15 bytes")))
    })?;
    case.rule_out(errno, || format!("the interface {} exists", Name::from(name)));
    Ok(())
}

/// The kernel's `dev_valid_name`.
pub fn valid_name(case: &Case, field: &str, name: &[u8]) -> Check {
    case.fail_if_found(EINVAL, || {
        if matches!(name, b"" | b"." | b"..") {
            return Some(cause!(InvalidArgument "ioctl.interface_name_invalid",
                "{argument} is {name}, which cannot name an interface",
                argument = field, name = Name::from(name)));
        }
        let forbidden = name.iter().find(|&&byte| matches!(byte, b'/' | b':' | b' ' | b'\t'..=b'\r'))?;
        Some(cause!(InvalidArgument "ioctl.interface_name_character",
            "{argument} contains {character}, which the name of an interface may not",
            argument = field, character = Name::from(&[*forbidden][..])))
    })
}

pub fn name_is_free(case: &Case, name: &[u8], errno: i32) -> Check {
    case.fail_if_found(errno, || {
        let taken = case.view.interface_names()?.into_iter().find(|present| present.as_bytes() == name)?;
        Some(cause!(WrongState "ioctl.interface_exists",
            "there is already an interface named {interface}", interface = taken))
    })
}

pub fn ipv4(call: &Ioctl, field: &str) -> Option<Ipv4Addr> {
    Some((call.input?.field(field)?.field("s_addr")?.integer()? as u32).to_ne_bytes().into())
}

pub fn netmask(case: &Case, field: &str, mask: Ipv4Addr) -> Check {
    let has_gap = mask.to_bits().leading_ones() + mask.to_bits().trailing_zeros() != 32;
    case.fail_if(has_gap, EINVAL, || {
        cause!(InvalidArgument "ioctl.netmask_invalid",
            "{argument} {mask} has a gap among its one bits", argument = field, mask)
    })
}

pub fn is_down(interface: &Name) -> Finding {
    cause!(WrongState "ioctl.interface_down", "the interface {interface} is down", interface)
        .fix("bring it up first")
}

pub fn check(case: &Case, call: &Ioctl) -> Check {
    if call.name == "SIOCGIFNAME" {
        return case.fail_if_found(ENODEV, || {
            let index = call.number("ifr_ifindex")?;
            let present =
                case.view.links().filter(|links| links.iter().all(|link| index != i64::from(link.index)))?;
            let present: Vec<_> =
                present.iter().map(|link| format!("{} ({})", link.index, link.name)).collect();
            Some(cause!(NotFound "ioctl.no_interface_with_index",
                "no network interface has index {index}: this network namespace has only {present}",
                index, present))
        });
    }
    if matches!(call.name, "SIOCGIFMEM" | "SIOCSIFMEM" | "SIOCSIFLINK" | "SIOCGIFCOUNT")
        || call.name.ends_with("RARP")
    {
        return case.fail_if_found(ENOTTY, || {
            Some(cause!(Unsupported "ioctl.request_never_implemented",
                "Linux defines {request} but does not implement it", request = call.name))
        });
    }
    let Some(name) = call.text("ifr_name") else { return Ok(()) };
    if call.name == "SIOCDIFADDR" {
        case.explain_if_found(ENOTTY, || {
            Some(
                cause!(Unsupported "ioctl.delete_address_unsupported",
                    "IPv4 does not implement SIOCDIFADDR")
                .fix("set the address to 0.0.0.0"),
            )
        })?;
    }
    call.is_ipv4(case, "ifr_addr.sa_family", EINVAL)?;
    exists(case, name, ENODEV)?;
    let interface = Name::from(name);
    let link = || case.view.link(name);
    match call.name {
        "SIOCGIFADDR" | "SIOCGIFNETMASK" | "SIOCGIFBRDADDR" | "SIOCGIFDSTADDR" | "SIOCSIFBRDADDR"
        | "SIOCSIFDSTADDR" => has_address(case, &interface),
        "SIOCSIFNETMASK" => {
            has_address(case, &interface)?;
            ipv4(call, "sin_addr").map_or(Ok(()), |mask| netmask(case, "the netmask", mask))
        }
        "SIOCSIFADDR" => case.fail_if_found(EINVAL, || {
            let address = ipv4(call, "sin_addr").filter(Ipv4Addr::is_multicast)?;
            Some(cause!(InvalidArgument "ioctl.address_is_multicast",
                "{argument} {address} is a multicast address, which no interface can have",
                argument = "the address", address))
        }),
        "SIOCSIFMTU" => {
            let (least, most) =
                case.wants(EINVAL).then(link).flatten().and_then(|link| link.mtu_limits).unwrap_or((0, 0));
            let most = if most == 0 { i64::MAX } else { most.into() };
            call.within(case, "ifr_mtu", &format!("the MTU for {interface}"), least.into()..=most)
        }
        "SIOCSIFTXQLEN" => call.within(case, "ifr_qlen", "ifr_qlen", 0..=i64::MAX),
        "SIOCSIFHWADDR" => hardware_address(case, call, &interface),
        "SIOCSIFNAME" => {
            let Some(new) = call.text("ifr_newname") else { return Ok(()) };
            case.explain_if_found(EBUSY, || link()?.is_up.then(|| is_up(&interface, "renamed")))?;
            valid_name(case, "ifr_newname", new)?;
            if new == name { Ok(()) } else { name_is_free(case, new, EEXIST) }
        }
        "SIOCSIFFLAGS" => {
            case.explain_if_found(ERFKILL, || {
                Some(
                    cause!(Forbidden "ioctl.radio_blocked",
                        "the radio of {interface} is switched off", interface)
                    .fix("see rfkill list"),
                )
            })?;
            if name.contains(&b':') {
                return has_address(case, &interface);
            }
            case.suspect_if_found(EADDRNOTAVAIL, || {
                Some(cause!(WrongState "ioctl.no_hardware_address",
                    "{interface} has no valid hardware address, so it cannot come up", interface))
            });
            Ok(())
        }
        "SIOCSIFMETRIC" => case.fail_if_found(EOPNOTSUPP, || {
            Some(cause!(Unsupported "ioctl.no_interface_metric",
                "on Linux, routes have metrics and interfaces do not"))
        }),
        _ => not_implemented(case, call, &interface),
    }
}

/// Each driver gives the private requests its own meaning, but all start with the name of an interface.
pub fn private(case: &Case, data: Arg) -> Check {
    let Some(name) = case.view.read_string(data.word, IFNAMSIZ) else { return Ok(()) };
    exists(case, &name, ENODEV)?;
    case.explain_if_found(EOPNOTSUPP, || {
        Some(cause!(Unsupported "ioctl.private_request_unknown",
            "the driver of {interface} has no such private request", interface = Name::from(&name[..])))
    })
}

pub fn is_up(interface: &Name, action: &str) -> Finding {
    cause!(WrongState "ioctl.interface_up",
        "{interface} is up, and can be {action} only while it is down", interface, action)
    .fix("bring it down first")
}

fn has_address(case: &Case, interface: &Name) -> Check {
    let cause = || {
        Some(cause!(NotFound "ioctl.no_ipv4_address",
            "the interface {interface} has no IPv4 address", interface))
    };
    match case.wants(EADDRNOTAVAIL).then(|| case.view.assigned_ipv4()).flatten() {
        Some(assigned) if assigned.iter().any(|address| address.label == *interface) => {
            case.rule_out(EADDRNOTAVAIL, || format!("{interface} has an IPv4 address"));
            Ok(())
        }
        Some(_) => case.fail_if_found(EADDRNOTAVAIL, cause),
        None => {
            case.suspect_if_found(EADDRNOTAVAIL, cause);
            Ok(())
        }
    }
}

/// The kernel's `dev_set_mac_address`.
pub fn hardware_address(case: &Case, call: &Ioctl, interface: &Name) -> Check {
    let link = || case.view.link(interface.as_bytes());
    case.explain_if_found(EOPNOTSUPP, || {
        Some(cause!(Unsupported "ioctl.hardware_address_fixed",
            "{interface} has no hardware address that can be changed", interface))
    })?;
    case.fail_if_found(EINVAL, || {
        let (given, needed) = (call.number("ifr_hwaddr.sa_family")?, link()?.hardware);
        (given != i64::from(needed)).then(|| {
            cause!(InvalidArgument "ioctl.wrong_hardware_type",
                "{argument} is {given}, and the hardware type of {interface} is {needed}[{is_ethernet} \
                 (ARPHRD_ETHER)]",
                argument = "ifr_hwaddr.sa_family", given, interface, needed,
                is_ethernet = needed == ARPHRD_ETHER)
        })
    })?;
    case.explain_if_found(EBUSY, || link()?.is_up.then(|| is_up(interface, "given a new hardware address")))?;
    case.explain_if_found(EADDRNOTAVAIL, || {
        let octets: Vec<_> =
            call.input?.field("ifr_hwaddr.sa_data")?.elements().filter_map(|octet| octet.integer()).collect();
        let shown: Vec<_> = octets.iter().map(|octet| format!("{octet:02x}")).collect();
        let (argument, address) = ("the hardware address", shown.join(":"));
        match octets[..] {
            [first, ..] if first & 1 != 0 => Some(cause!(InvalidArgument "ioctl.hardware_address_multicast",
                "{argument} {address} is a multicast address: its first byte is odd", argument, address)),
            [0, 0, 0, 0, 0, 0] => Some(cause!(InvalidArgument "ioctl.hardware_address_zero",
                "{argument} {address} is all zeros", argument, address)),
            _ => None,
        }
    })
}

/// Requests that only some kinds of interface take.
fn not_implemented(case: &Case, call: &Ioctl, interface: &Name) -> Check {
    let link = || case.view.link(interface.as_bytes());
    let is_not = |kind: &str| {
        Some(cause!(Unsupported "ioctl.wrong_interface_type",
            "{request} is for {needed}, and {interface} is not one",
            request = call.name, needed = kind, interface))
    };
    match call.name {
        name if name.starts_with("SIOCBOND") => {
            case.fail_if_found(EOPNOTSUPP, || link().filter(|link| !link.is("bond")).and(is_not("bonds")))
        }
        name if name.get(5..7) == Some("IW") => {
            for errno in [EOPNOTSUPP, ENOTTY, EINVAL] {
                case.explain_if_found(errno, || {
                    link()
                        .filter(|link| link.kind.is_some() || link.hardware == ARPHRD_LOOPBACK)
                        .and(is_not("wireless interfaces"))
                })?;
            }
            case.suspect_if_found(ENOTTY, || {
                Some(cause!(Unsupported "ioctl.wireless_unsupported",
                    "this kernel was built without the wireless extensions"))
            });
            case.suspect_if_found(EOPNOTSUPP, || {
                Some(cause!(Unsupported "ioctl.not_wireless",
                    "{interface} is not wireless, or its driver lacks the wireless extensions", interface))
            });
            Ok(())
        }
        "SIOCETHTOOL" => {
            let command = || case.view.read_value::<u32>(call.number("ifr_data")? as u64);
            case.explain_if_found(EPERM, || {
                permission::lacks(
                    case,
                    CAP_NET_ADMIN,
                    permission::Scope::Owner("net"),
                    format!("ethtool command {:#x}", command()?),
                )
            })?;
            case.suspect_if_found(EOPNOTSUPP, || {
                Some(cause!(Unsupported "ioctl.ethtool_unsupported",
                    "the driver of {interface} does not implement ethtool command {command:hex}",
                    interface, command = command()?))
            });
            Ok(())
        }
        name if name.contains("MII")
            || name.ends_with("HWTSTAMP")
            || name == "SIOCWANDEV"
            || name == "SIOCSIFMAP" =>
        {
            case.explain_if_found(EOPNOTSUPP, || {
                Some(cause!(Unsupported "ioctl.interface_lacks_request",
                    "the driver of {interface} does not implement {request}", interface, request = name))
            })
        }
        _ => Ok(()),
    }
}
