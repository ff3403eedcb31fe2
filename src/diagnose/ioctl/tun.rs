//! /dev/net/tun. The order is that of the kernel's `__tun_chr_ioctl` and `tun_set_iff`.

use super::{Ioctl, interface};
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
        Some(
            cause!(WrongState "ioctl.tun_not_attached",
                "descriptor {descriptor} is not attached to an interface", descriptor = file.number)
            .fix("send TUNSETIFF first"),
        )
    })
}

/// Reading or writing a packet.
pub fn transfer(case: &Case, file: &Descriptor, writes: bool) -> Check {
    match (case.wants(EBADFD) || case.wants(EIO)).then(|| attachment(case, file)).flatten() {
        Some(None) => unattached(case, file),
        Some(Some(name)) if writes => case.fail_if_found(EIO, || {
            let is_down = !case.view.link(name.as_bytes())?.is_up;
            is_down.then(|| interface::is_down(&name))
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
    let already = || {
        Some(cause!(WrongState "ioctl.tun_already_attached",
            "descriptor {descriptor} is already attached to {interface}",
            descriptor = call.file.number, interface))
    };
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
            let argument = call.data.name;
            match flags {
                0 => None,
                _ if flags & TUN_F_CSUM == 0 => {
                    Some(cause!(InvalidArgument "ioctl.tun_offload_needs_checksum",
                    "{argument} lacks TUN_F_CSUM, which every other offload needs", argument))
                }
                _ if flags & !(TUN_F_CSUM | TUN_F_TSO4 | TUN_F_TSO6 | TUN_F_UFO) == 0 => None,
                _ => Some(cause!(InvalidArgument "ioctl.tun_offload_unsupported",
                    "{argument} has offloads that this kernel lacks, or that need others beside them",
                    argument)),
            }
        }),
        "TUNSETTXFILTER" | "TUNATTACHFILTER" | "TUNDETACHFILTER" | "TUNGETFILTER" => {
            case.fail_if_found(EINVAL, || {
                (!link()?.tun?.is_tap).then(|| {
                    cause!(Unsupported "ioctl.tun_has_no_filter",
                        "only TAP interfaces have filters, and {interface} is a TUN interface", interface)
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
        cause!(InvalidArgument "ioctl.tun_queue_no_action",
            "{argument} has neither IFF_ATTACH_QUEUE nor IFF_DETACH_QUEUE", argument = "ifr_flags")
    })?;
    case.suspect_if_found(EINVAL, || {
        Some(cause!(WrongState "ioctl.tun_queue_unchanged",
            "the interface was not made with IFF_MULTI_QUEUE, or the queue is already in that state"))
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
        cause!(WrongState "ioctl.tun_exists",
            "the interface {interface} exists, and IFF_TUN_EXCL asks for a new one",
            interface = Name::from(name))
    })?;
    case.fail_if(flags & (IFF_TUN | IFF_TAP) == 0, EINVAL, || {
        cause!(InvalidArgument "ioctl.tun_no_type",
            "{argument} has neither IFF_TUN nor IFF_TAP, and needs one", argument = "ifr_flags")
    })?;
    if !exists {
        return if name.is_empty() { Ok(()) } else { interface::valid_name(case, "ifr_name", name) };
    }
    if let Some(link) = case.view.link(name) {
        match &link.tun {
            Some(tun) => join(case, &link, tun, flags)?,
            None => case.fail_if_found(EINVAL, || {
                Some(cause!(WrongState "ioctl.not_tun_or_tap",
                    "the interface {interface} exists, and is neither TUN nor TAP", interface = link.name))
            })?,
        }
    }
    let holder = || {
        case.view
            .find_opener(&call.file.node.stat, |info| info.get("iff").map(str::as_bytes) == Some(name))
            .present()
    };
    let in_use = |process: Option<crate::cause::Process>| {
        cause!(InUse "ioctl.tun_in_use",
            "{process:someone} is already attached to the interface {subject}",
            process, subject = Name::from(name))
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
        cause!(WrongState "ioctl.tun_wrong_type",
            "{interface} exists as a {mode} interface, and ifr_flags lacks IFF_{mode}",
            interface = name, mode = kind)
    })?;
    case.fail_if(tun.is_multi_queue != (flags & IFF_MULTI_QUEUE != 0), EINVAL, || {
        match tun.is_multi_queue {
            true => cause!(WrongState "ioctl.tun_is_multi_queue",
                "{interface} was made with IFF_MULTI_QUEUE, and ifr_flags lacks it", interface = name),
            false => cause!(WrongState "ioctl.tun_is_single_queue",
                "{interface} was made without IFF_MULTI_QUEUE, and ifr_flags has it", interface = name),
        }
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
