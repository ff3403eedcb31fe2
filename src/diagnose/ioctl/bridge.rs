//! Making bridges, and adding interfaces to them.

use super::{Ioctl, interface};
use crate::diagnose::prelude::*;

pub fn check(case: &Case, call: &Ioctl) -> Check {
    case.explain_if_found(ENOPKG, || {
        Some(cause!(Unsupported "ioctl.bridges_unsupported", "this kernel has no support for bridges"))
    })?;
    match call.name {
        "SIOCBRADDBR" | "SIOCBRDELBR" => call.input.map_or(Ok(()), |name| whole(case, call, name.text())),
        _ => call.text("ifr_name").map_or(Ok(()), |name| port(case, call, name)),
    }
}

fn not_a_bridge(case: &Case, name: &[u8]) -> Option<Finding> {
    let link = case.view.link(name).filter(|link| !link.is("bridge"))?;
    Some(cause!(Unsupported "ioctl.not_a_bridge",
        "the interface {interface} is not a bridge", interface = link.name))
}

fn whole(case: &Case, call: &Ioctl, name: &[u8]) -> Check {
    if call.name == "SIOCBRADDBR" {
        interface::valid_name(case, "the name", name)?;
        return interface::name_is_free(case, name, EEXIST);
    }
    interface::exists(case, name, ENXIO)?;
    case.fail_if_found(EPERM, || not_a_bridge(case, name))?;
    case.fail_if_found(EBUSY, || {
        case.view.link(name).filter(|link| link.is_up).map(|link| interface::is_up(&link.name, "deleted"))
    })
}

/// The kernel's `br_add_if` and `br_del_if`.
fn port(case: &Case, call: &Ioctl, bridge: &[u8]) -> Check {
    interface::exists(case, bridge, ENODEV)?;
    case.fail_if_found(EOPNOTSUPP, || not_a_bridge(case, bridge))?;
    let Some((links, index)) = case.view.links().zip(call.number("ifr_ifindex")) else { return Ok(()) };
    let with_index = |index: i64| links.iter().find(|link| index == i64::from(link.index));
    let Some(port) = with_index(index) else {
        return case.fail_if_found(EINVAL, || {
            Some(cause!(InvalidArgument "ioctl.bridge_port_unknown",
                "{argument} is {index}, and no interface has that index", argument = "ifr_ifindex", index))
        });
    };
    let (name, master) = (&port.name, port.master.and_then(|index| with_index(index.into())));
    if call.name == "SIOCBRDELIF" {
        let is_outside = master.is_none_or(|master| master.name.as_bytes() != bridge);
        return case.fail_if(is_outside, EINVAL, || {
            cause!(WrongState "ioctl.not_in_bridge",
                "{interface} is not in the bridge {bridge}",
                interface = name, bridge = Name::from(bridge))
        });
    }
    case.fail_if(port.hardware != ARPHRD_ETHER, EINVAL, || {
        cause!(Unsupported "ioctl.not_ethernet",
            "{interface} is not an Ethernet interface, so it cannot be bridged", interface = name)
    })?;
    case.fail_if(port.is("bridge"), ELOOP, || {
        cause!(Unsupported "ioctl.bridge_in_bridge",
            "{interface} is itself a bridge, and bridges do not nest", interface = name)
    })?;
    case.fail_if_found(EBUSY, || {
        master.map(|master| {
            cause!(WrongState "ioctl.interface_has_master",
                "{interface} already belongs to {master}", interface = name, master = master.name)
        })
    })
}
