//! /dev/net/tun. The order is that of the kernel's `__tun_chr_ioctl` and `tun_set_iff`.

use super::{Ioctl, bad_field, interface};
use crate::diagnose::prelude::*;
use crate::probe::link::{Link, Tun};

/// The interface that the descriptor is attached to. `None` for another device: macvtap has other rules.
fn attachment(case: &Case, file: &Descriptor) -> Option<Option<Name>> {
    let info =
        (file.character_device() == Some((10, 200))).then(|| case.view.descriptor_info(file.number))??;
    Some(info.get("iff").filter(|name| !name.is_empty()).map(Name::from))
}

fn unattached(case: &Case, file: &Descriptor) -> Check {
    case.fail_if_found(EBADFD, || {
        let detail = format!("descriptor {} is not attached to an interface", file.number);
        Some(wrong_state(detail).fix("send TUNSETIFF first"))
    })
}

/// Reading or writing a packet.
pub fn transfer(case: &Case, file: &Descriptor, writes: bool) -> Check {
    match (case.wants(EBADFD) || case.wants(EIO)).then(|| attachment(case, file)).flatten() {
        Some(None) => unattached(case, file),
        Some(Some(name)) if writes => case.fail_if_found(EIO, || {
            let is_down = !case.view.link(name.as_bytes())?.is_up;
            is_down.then(|| wrong_state(format!("the interface {name} is down")).fix("bring it up first"))
        }),
        _ => Ok(()),
    }
}

pub(super) fn check(case: &Case, call: &Ioctl) -> Check {
    let Some(attached) = attachment(case, call.file) else { return Ok(()) };
    let interface = match (call.name, attached) {
        ("TUNGETFEATURES" | "SIOCGSKNS", _) | ("TUNSETIFINDEX", None) => return Ok(()),
        ("TUNSETQUEUE", _) => return queue(case, call),
        ("TUNSETIFF", None) => return attach(case, call),
        (_, None) => return unattached(case, call.file),
        (_, Some(interface)) => interface,
    };
    let already =
        || Some(wrong_state(format!("descriptor {} is already attached to {interface}", call.file.number)));
    let link = || case.view.link(interface.as_bytes());
    match call.name {
        // Before Linux 4.15 it was EINVAL.
        "TUNSETIFF" => case.fail_if_found(EEXIST, already).and(case.explain_if_found(EINVAL, already)),
        "TUNSETIFINDEX" => case.fail_if_found(EPERM, already),
        "TUNSETLINK" => case.fail_if_found(EBUSY, || {
            link()?.is_up.then(|| interface::is_up(&interface, "given another link type"))
        }),
        "TUNSETSNDBUF" => call.within(case, "", "the buffer's size", 1..=i64::MAX),
        "TUNSETVNETHDRSZ" => call.within(case, "", "the header's size", 10..=i64::MAX),
        "TUNSETOFFLOAD" => case.explain_if_found(EINVAL, || {
            let flags = call.number("")? as u32;
            let problem = match flags {
                0 => return None,
                _ if flags & TUN_F_CSUM == 0 => "lacks TUN_F_CSUM, which every other offload needs",
                _ if flags & !(TUN_F_CSUM | TUN_F_TSO4 | TUN_F_TSO6 | TUN_F_UFO) == 0 => return None,
                _ => "has offloads that this kernel lacks, or that need others beside them",
            };
            Some(invalid(call.data, problem))
        }),
        "TUNSETTXFILTER" | "TUNATTACHFILTER" | "TUNDETACHFILTER" | "TUNGETFILTER" => {
            case.fail_if_found(EINVAL, || {
                (!link()?.tun?.is_tap).then(|| {
                    unsupported(format!(
                        "only TAP interfaces have filters, and {interface} is a TUN interface"
                    ))
                })
            })
        }
        "SIOCSIFHWADDR" => interface::hardware_address(case, call, &interface),
        _ => Ok(()),
    }
}

fn queue(case: &Case, call: &Ioctl) -> Check {
    let flags = call.number("ifr_flags").map(|flags| flags as i32 & (IFF_ATTACH_QUEUE | IFF_DETACH_QUEUE));
    case.fail_if(flags == Some(0), EINVAL, || {
        bad_field("ifr_flags", "has neither IFF_ATTACH_QUEUE nor IFF_DETACH_QUEUE")
    })?;
    case.suspect_if_found(EINVAL, || {
        Some(wrong_state(
            "the interface was not made with IFF_MULTI_QUEUE, or the queue is already in that state",
        ))
    });
    Ok(())
}

fn attach(case: &Case, call: &Ioctl) -> Check {
    let Some((name, flags)) = call.text("ifr_name").zip(call.number("ifr_flags")) else { return Ok(()) };
    let (name, flags) = (&name[..name.len().min(IFNAMSIZ - 1)], flags as i32);
    let exists = case
        .view
        .interface_names()
        .is_some_and(|present| present.iter().any(|known| known.as_bytes() == name));
    if !exists {
        permission::capability(case, CAP_NET_ADMIN, Scope::Owner("net"), "creating a TUN or TAP interface")?;
    }
    case.fail_if(exists && flags & IFF_TUN_EXCL != 0, EBUSY, || {
        wrong_state(format!("the interface {} exists, and IFF_TUN_EXCL asks for a new one", Name::from(name)))
    })?;
    case.fail_if(flags & (IFF_TUN | IFF_TAP) == 0, EINVAL, || {
        bad_field("ifr_flags", "has neither IFF_TUN nor IFF_TAP, and needs one")
    })?;
    if !exists {
        return if name.is_empty() { Ok(()) } else { interface::valid_name(case, "ifr_name", name) };
    }
    if let Some(link) = case.view.link(name) {
        match &link.tun {
            Some(tun) => join(case, &link, tun, flags)?,
            None => case.fail_if_found(EINVAL, || {
                Some(wrong_state(format!("the interface {} exists, and is neither TUN nor TAP", link.name)))
            })?,
        }
    }
    let holder = || {
        case.view
            .find_opener(&call.file.node.stat, |info| info.get("iff").map(str::as_bytes) == Some(name))
            .present()
    };
    let in_use = |process| Cause::InUse {
        subject: format!("the interface {}", Name::from(name)),
        process,
        activity: "is already attached to".into(),
    };
    if flags & IFF_MULTI_QUEUE == 0 {
        case.explain_if_found(EBUSY, || {
            Some(in_use(Some(holder()?)).fix("only an interface made with IFF_MULTI_QUEUE can be shared"))
        })?;
        case.suspect_if_found(EBUSY, || Some(in_use(None)));
    }
    Ok(())
}

/// An interface that exists must be asked for as it was made, and by its owner.
fn join(case: &Case, link: &Link, tun: &Tun, flags: i32) -> Check {
    let (name, kind) = (&link.name, if tun.is_tap { "TAP" } else { "TUN" });
    case.fail_if(flags & if tun.is_tap { IFF_TAP } else { IFF_TUN } == 0, EINVAL, || {
        wrong_state(format!("{name} exists as a {kind} interface, and ifr_flags lacks IFF_{kind}"))
    })?;
    case.fail_if(tun.is_multi_queue != (flags & IFF_MULTI_QUEUE != 0), EINVAL, || {
        let (made, asked) = if tun.is_multi_queue { ("with", "lacks") } else { ("without", "has") };
        wrong_state(format!("{name} was made {made} IFF_MULTI_QUEUE, and ifr_flags {asked} it"))
    })?;
    case.fail_if_found(EPERM, || {
        let who = case.credentials();
        let user = tun
            .owner
            .filter(|&owner| owner != who.user.effective)
            .map(|owner| format!("user {}", case.view.user(owner)));
        let group = || {
            tun.group
                .filter(|&group| !who.is_in_group(group))
                .map(|group| format!("group {}", case.view.group(group)))
        };
        let action = format!("attaching to {name}, which belongs to {},", user.or_else(group)?);
        permission::lacks(case, CAP_NET_ADMIN, Scope::Owner("net"), action)
    })
}
