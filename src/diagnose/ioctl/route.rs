//! The old requests for IPv4 routes and ARP entries.

use std::net::Ipv4Addr;

use super::interface::{self, ipv4};
use super::{Ioctl, bad_field};
use crate::diagnose::prelude::*;
use crate::probe::link::Link;

fn family(case: &Case, call: &Ioctl, field: &str, errno: i32) -> Check {
    case.fail_if_found(errno, || {
        let family = call.number(field).filter(|&family| family != i64::from(AF_INET))?;
        Some(bad_field(field, format!("is {family}, and must be AF_INET")))
    })
}

fn off_link(case: &Case, what: &str, address: Ipv4Addr) -> Option<Cause> {
    let is_near = case.view.assigned_ipv4()?.iter().any(|own| own.reaches(address));
    (!is_near).then(|| not_found(format!("{what} {address} is not on the network of any interface")))
}

/// The kernel's `rtentry_to_fib_config`.
pub fn route(case: &Case, call: &Ioctl) -> Check {
    family(case, call, "rt_dst.sa_family", EAFNOSUPPORT)?;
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
        family(case, call, "rt_genmask.sa_family", EAFNOSUPPORT)?;
    }
    let mask = if flags & RTF_HOST == 0 { mask } else { Ipv4Addr::BROADCAST };
    case.fail_if(!interface::is_netmask(mask), EINVAL, || {
        bad_field("rt_genmask", format!("{mask} has a gap among its one bits"))
    })?;
    case.fail_if(destination & mask != destination, EINVAL, || {
        bad_field("rt_dst", format!("{destination} has bits outside the netmask {mask}"))
            .fix(format!("the network is {}", destination & mask))
    })?;
    let device =
        call.number("rt_dev").and_then(|address| case.view.read_string(address as u64, IFNAMSIZ - 1));
    if let Some(device) = &device {
        interface::exists(case, device, ENODEV)?;
    }
    let route = format!("route to {destination}/{}", mask.to_bits().leading_ones());
    if call.name == "SIOCDELRT" {
        return case.explain_if_found(ESRCH, || {
            Some(not_found(format!("there is no {route} with this gateway, interface and metric")))
        });
    }
    let has_gateway = flags & RTF_GATEWAY != 0;
    if has_gateway {
        family(case, call, "rt_gateway.sa_family", EINVAL)?;
    }
    case.explain_if_found(ENODEV, || {
        (!has_gateway && call.number("rt_dev")? == 0)
            .then(|| bad_field("the route", "has neither an interface (rt_dev) nor a gateway (RTF_GATEWAY)"))
    })?;
    case.explain_if_found(ENETDOWN, || {
        let link = case.view.link(device.as_ref()?).filter(|link| !link.is_up)?;
        Some(wrong_state(format!("the interface {} is down", link.name)))
    })?;
    case.explain_if_found(ENETUNREACH, || has_gateway.then(|| off_link(case, "the gateway", gateway))?)?;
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
        let state = if link.is_up { "is not the route's rt_dev" } else { "is down" };
        Some(wrong_state(format!("the gateway {gateway} is on the network of {}, which {state}", link.name)))
    })?;
    case.explain_if_found(EEXIST, || Some(wrong_state(format!("the same {route} exists already"))))
}

pub fn neighbour(case: &Case, call: &Ioctl) -> Check {
    family(case, call, "arp_pa.sa_family", EPFNOSUPPORT)?;
    let Some((address, device)) = ipv4(call, "arp_pa").zip(call.text("arp_dev")) else { return Ok(()) };
    match device {
        [] if call.name == "SIOCGARP" => {
            case.fail_if_found(ENODEV, || Some(bad_field("arp_dev", "is empty, and must name an interface")))?
        }
        [] => case.explain_if_found(ENETUNREACH, || off_link(case, "the address", address))?,
        _ => interface::exists(case, device, ENODEV)?,
    }
    case.explain_if_found(ENXIO, || Some(not_found(format!("the ARP table has no entry for {address}"))))
}
