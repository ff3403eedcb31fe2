//! The old requests for IPv4 routes and ARP entries.

use std::net::Ipv4Addr;

use super::Ioctl;
use super::interface::{self, ipv4};
use crate::diagnose::prelude::*;
use crate::probe::link::Link;

fn off_link(case: &Case, is_gateway: bool, address: Ipv4Addr) -> Option<Finding> {
    let is_near = case.view.assigned_ipv4()?.iter().any(|own| own.reaches(address));
    (!is_near).then(|| {
        cause!(NotFound "ioctl.address_off_link",
            "[{is_gateway}the gateway ]{address} is not on the network of any interface",
            is_gateway, address)
    })
}

/// The kernel's `rtentry_to_fib_config`.
pub fn route(case: &Case, call: &Ioctl) -> Check {
    call.is_ipv4(case, "rt_dst.sa_family", EAFNOSUPPORT)?;
    let fields = || {
        Some((
            ipv4(call, "rt_dst")?,
            ipv4(call, "rt_genmask")?,
            ipv4(call, "rt_gateway")?,
            call.number("rt_flags")? as u16,
        ))
    };
    let Some((destination, mask, gateway, flags)) = fields() else { return Ok(()) };
    if flags & RTF_HOST == 0 && !mask.is_unspecified() {
        call.is_ipv4(case, "rt_genmask.sa_family", EAFNOSUPPORT)?;
    }
    let mask = if flags & RTF_HOST == 0 { mask } else { Ipv4Addr::BROADCAST };
    interface::netmask(case, "rt_genmask", mask)?;
    case.fail_if(destination & mask != destination, EINVAL, || {
        cause!(InvalidArgument "ioctl.route_has_host_bits",
            "{argument} {destination} has bits outside the netmask {mask}",
            argument = "rt_dst", destination, mask)
        .fix(format!("the network is {}", destination & mask))
    })?;
    let device =
        call.number("rt_dev").and_then(|address| case.view.read_string(address as u64, IFNAMSIZ - 1));
    if let Some(device) = &device {
        interface::exists(case, device, ENODEV)?;
    }
    let network = format!("{destination}/{}", mask.to_bits().leading_ones());
    if call.name == "SIOCDELRT" {
        return case.explain_if_found(ESRCH, || {
            Some(cause!(NotFound "ioctl.no_such_route",
                "there is no route to {network} with this gateway, interface and metric", network))
        });
    }
    let has_gateway = flags & RTF_GATEWAY != 0;
    if has_gateway {
        call.is_ipv4(case, "rt_gateway.sa_family", EINVAL)?;
    }
    case.explain_if_found(ENODEV, || {
        (!has_gateway && call.number("rt_dev")? == 0).then(|| {
            cause!(InvalidArgument "ioctl.route_incomplete",
                "{argument} has neither an interface (rt_dev) nor a gateway (RTF_GATEWAY)",
                argument = "the route")
        })
    })?;
    case.explain_if_found(ENETDOWN, || {
        let link = case.view.link(device.as_ref()?).filter(|link| !link.is_up)?;
        Some(interface::is_down(&link.name))
    })?;
    case.explain_if_found(ENETUNREACH, || has_gateway.then(|| off_link(case, true, gateway))?)?;
    case.explain_if_found(ENETUNREACH, || {
        let assigned = case.view.assigned_ipv4().filter(|_| has_gateway)?;
        let near: Vec<_> = assigned
            .iter()
            .filter(|own| own.reaches(gateway))
            .filter_map(|own| case.view.link(own.label.as_bytes()))
            .collect();
        let is_usable =
            |link: &&Link| link.is_up && device.as_ref().is_none_or(|name| link.name.as_bytes() == &name[..]);
        let link = near.first().filter(|_| !near.iter().any(|link| is_usable(&link)))?;
        let interface = &link.name;
        Some(match link.is_up {
            true => cause!(WrongState "ioctl.gateway_on_other_interface",
                "the gateway {gateway} is on the network of {interface}, which is not the route's rt_dev",
                gateway, interface),
            false => cause!(WrongState "ioctl.gateway_interface_down",
                "the gateway {gateway} is on the network of {interface}, which is down",
                gateway, interface),
        })
    })?;
    case.explain_if_found(EEXIST, || {
        Some(cause!(WrongState "ioctl.route_exists",
            "the same route to {network} exists already", network))
    })
}

pub fn neighbour(case: &Case, call: &Ioctl) -> Check {
    call.is_ipv4(case, "arp_pa.sa_family", EPFNOSUPPORT)?;
    let Some((address, device)) = ipv4(call, "arp_pa").zip(call.text("arp_dev")) else { return Ok(()) };
    match device {
        [] if call.name == "SIOCGARP" => case.fail_if_found(ENODEV, || {
            Some(cause!(InvalidArgument "ioctl.arp_needs_interface",
                "{argument} is empty, and must name an interface", argument = "arp_dev"))
        })?,
        [] => case.explain_if_found(ENETUNREACH, || off_link(case, false, address))?,
        _ => interface::exists(case, device, ENODEV)?,
    }
    case.explain_if_found(ENXIO, || {
        Some(cause!(NotFound "ioctl.no_arp_entry", "the ARP table has no entry for {address}", address))
    })
}
