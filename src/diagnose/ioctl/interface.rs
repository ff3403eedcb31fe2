//! Network interfaces. The order is that of the kernel's `dev_ioctl` and `devinet_ioctl`.

use std::net::Ipv4Addr;

use super::{Ioctl, bad_field};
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
        let problem = match name {
            [] => "is empty".into(),
            b"." | b".." => format!("is {}, which cannot name an interface", Name::from(name)),
            _ => {
                let forbidden =
                    name.iter().find(|&&byte| matches!(byte, b'/' | b':' | b' ' | b'\t'..=b'\r'))?;
                format!("holds {}, which the name of an interface may not", Name::from(&[*forbidden][..]))
            }
        };
        Some(bad_field(field, problem))
    })
}

pub fn name_is_free(case: &Case, name: &[u8], errno: i32) -> Check {
    case.fail_if_found(errno, || {
        let taken = case.view.interface_names()?.into_iter().find(|present| present.as_bytes() == name)?;
        Some(wrong_state(format!("there is already an interface named {taken}")))
    })
}

pub fn ipv4(call: &Ioctl, field: &str) -> Option<Ipv4Addr> {
    Some((call.input?.field(field)?.field("s_addr")?.integer()? as u32).to_ne_bytes().into())
}

pub fn is_netmask(mask: Ipv4Addr) -> bool {
    mask.to_bits().leading_ones() + mask.to_bits().trailing_zeros() == 32
}

pub fn check(case: &Case, call: &Ioctl) -> Check {
    if call.name == "SIOCGIFNAME" {
        return case.fail_if_found(ENODEV, || {
            let index = call.number("ifr_ifindex")?;
            let present =
                case.view.links().filter(|links| links.iter().all(|link| index != i64::from(link.index)))?;
            let present: Vec<_> =
                present.iter().map(|link| format!("{} ({})", link.index, link.name)).collect();
            Some(not_found(format!(
                "no network interface has index {index}: this network namespace has only {}",
                list_some(&present, 6)
            )))
        });
    }
    if matches!(call.name, "SIOCGIFMEM" | "SIOCSIFMEM" | "SIOCSIFLINK" | "SIOCGIFCOUNT")
        || call.name.ends_with("RARP")
    {
        return case.fail_if_found(ENOTTY, || {
            Some(unsupported(format!("Linux defines {} but does not implement it", call.name)))
        });
    }
    let Some(name) = call.text("ifr_name") else { return Ok(()) };
    if call.name == "SIOCDIFADDR" {
        case.explain_if_found(ENOTTY, || {
            Some(unsupported("IPv4 does not implement SIOCDIFADDR").fix("set the address to 0.0.0.0"))
        })?;
    }
    case.fail_if_found(EINVAL, || {
        let family = call.number("ifr_addr.sa_family").filter(|&family| family != i64::from(AF_INET))?;
        Some(bad_field("ifr_addr.sa_family", format!("is {family}, and must be AF_INET")))
    })?;
    exists(case, name, ENODEV)?;
    let interface = Name::from(name);
    let link = || case.view.link(name);
    match call.name {
        "SIOCGIFADDR" | "SIOCGIFNETMASK" | "SIOCGIFBRDADDR" | "SIOCGIFDSTADDR" | "SIOCSIFBRDADDR"
        | "SIOCSIFDSTADDR" => has_address(case, &interface),
        "SIOCSIFNETMASK" => {
            has_address(case, &interface)?;
            case.fail_if_found(EINVAL, || {
                let mask = ipv4(call, "sin_addr").filter(|&mask| !is_netmask(mask))?;
                Some(bad_field("the netmask", format!("{mask} has a gap among its one bits")))
            })
        }
        "SIOCSIFADDR" => case.fail_if_found(EINVAL, || {
            let address = ipv4(call, "sin_addr").filter(Ipv4Addr::is_multicast)?;
            Some(bad_field(
                "the address",
                format!("{address} is a multicast address, which no interface can have"),
            ))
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
            let new = call.text("ifr_newname").unwrap_or_default();
            case.explain_if_found(EBUSY, || link()?.is_up.then(|| is_up(&interface, "renamed")))?;
            valid_name(case, "ifr_newname", new)?;
            if new == name { Ok(()) } else { name_is_free(case, new, EEXIST) }
        }
        "SIOCSIFFLAGS" => {
            case.explain_if_found(ERFKILL, || {
                Some(forbidden(format!("the radio of {interface} is switched off")).fix("see rfkill list"))
            })?;
            if name.contains(&b':') {
                return has_address(case, &interface);
            }
            case.suspect_if_found(EADDRNOTAVAIL, || {
                Some(wrong_state(format!("{interface} has no valid hardware address, so it cannot come up")))
            });
            Ok(())
        }
        "SIOCSIFMETRIC" => case.fail_if_found(EOPNOTSUPP, || {
            Some(unsupported("on Linux, routes have metrics and interfaces do not"))
        }),
        _ => not_implemented(case, call, &interface),
    }
}

/// Each driver gives the private requests its own meaning, but all start with the name of an interface.
pub fn private(case: &Case, data: Arg) -> Check {
    let Some(name) = case.view.read_string(data.word, IFNAMSIZ) else { return Ok(()) };
    exists(case, &name, ENODEV)?;
    case.explain_if_found(EOPNOTSUPP, || {
        Some(unsupported(format!("the driver of {} has no such private request", Name::from(&name[..]))))
    })
}

pub fn is_up(interface: &Name, action: &str) -> Finding {
    wrong_state(format!("{interface} is up, and can be {action} only while it is down"))
        .fix("bring it down first")
}

fn has_address(case: &Case, interface: &Name) -> Check {
    let cause = || Some(not_found(format!("the interface {interface} has no IPv4 address")));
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
        Some(unsupported(format!("{interface} has no hardware address that can be changed")))
    })?;
    case.fail_if_found(EINVAL, || {
        let (given, needed) = (call.number("ifr_hwaddr.sa_family")?, link()?.hardware);
        let named = if needed == ARPHRD_ETHER { " (ARPHRD_ETHER)" } else { "" };
        let problem = format!("is {given}, and the hardware type of {interface} is {needed}{named}");
        (given != i64::from(needed)).then(|| bad_field("ifr_hwaddr.sa_family", problem))
    })?;
    case.explain_if_found(EBUSY, || link()?.is_up.then(|| is_up(interface, "given a new hardware address")))?;
    case.explain_if_found(EADDRNOTAVAIL, || {
        let octets: Vec<_> =
            call.input?.field("ifr_hwaddr.sa_data")?.elements().filter_map(|octet| octet.integer()).collect();
        let problem = match octets[..] {
            [first, ..] if first & 1 != 0 => "is a multicast address: its first byte is odd",
            [0, 0, 0, 0, 0, 0] => "is all zeros",
            _ => return None,
        };
        let shown: Vec<_> = octets.iter().map(|octet| format!("{octet:02x}")).collect();
        Some(bad_field("the hardware address", format!("{} {problem}", shown.join(":"))))
    })
}

/// Requests that only some kinds of interface take.
fn not_implemented(case: &Case, call: &Ioctl, interface: &Name) -> Check {
    let link = || case.view.link(interface.as_bytes());
    let is_not =
        |kind: &str| Some(unsupported(format!("{} is for {kind}, and {interface} is not one", call.name)));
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
                Some(unsupported("this kernel was built without the wireless extensions"))
            });
            case.suspect_if_found(EOPNOTSUPP, || {
                Some(unsupported(format!(
                    "{interface} is not wireless, or its driver lacks the wireless extensions"
                )))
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
                Some(unsupported(format!(
                    "the driver of {interface} does not implement ethtool command {:#x}",
                    command()?
                )))
            });
            Ok(())
        }
        name if name.contains("MII")
            || name.ends_with("HWTSTAMP")
            || name == "SIOCWANDEV"
            || name == "SIOCSIFMAP" =>
        {
            case.explain_if_found(EOPNOTSUPP, || {
                Some(unsupported(format!("the driver of {interface} does not implement {name}")))
            })
        }
        _ => Ok(()),
    }
}
