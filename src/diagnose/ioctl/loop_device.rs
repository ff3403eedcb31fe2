//! Loop devices. The order is that of the kernel's `lo_ioctl`.

use super::{Ioctl, bad_field, block};
use crate::diagnose::prelude::*;
use crate::probe::device::Sysfs;

pub fn check(case: &Case, call: &Ioctl) -> Check {
    let (device, sysfs) = (call.path(), Sysfs::of(&call.file.node).disk());
    let backing = sysfs.name("loop/backing_file");
    if matches!(call.name, "LOOP_SET_FD" | "LOOP_CONFIGURE") {
        let file = new_backing(case, call)?;
        case.fail_if_found(EBUSY, || {
            let cause = wrong_state(format!("{device} is already backed by {}", backing?));
            Some(cause.fix("ask /dev/loop-control for a free device with LOOP_CTL_GET_FREE"))
        })?;
        case.suspect_if_found(EBUSY, || {
            Some(
                event(format!("another process had claimed {device} at that moment"))
                    .fix("ask for a free device again"),
            )
        });
        file.map_or(Ok(()), |file| can_back(case, &file))?;
        if let Some(size) = call.number("block_size").filter(|&size| size != 0) {
            block::block_size(case, "block_size", size)?;
        }
        return status(case, call, "info.");
    }
    let changes = call.name.starts_with("LOOP_SET_");
    if changes && !call.file.can_write() {
        permission::capability(
            case,
            CAP_SYS_ADMIN,
            Scope::Machine,
            format!("{} on a descriptor that is open only for reading", call.name),
        )?;
    }
    case.fail_if(backing.is_none() && sysfs.has("dev"), ENXIO, || {
        wrong_state(format!("{device} has no backing file"))
            .maybe_fix(changes.then_some("give it one with LOOP_CONFIGURE or LOOP_SET_FD first"))
    })?;
    match call.name {
        "LOOP_CHANGE_FD" => {
            let file = new_backing(case, call)?;
            case.fail_if(sysfs.number("ro") == Some(0), EINVAL, || {
                wrong_state(format!(
                    "only a read-only loop device can change its backing file, and {device} is writable"
                ))
            })?;
            file.as_ref().map_or(Ok(()), |file| can_back(case, file))?;
            case.explain_if_found(EINVAL, || {
                let (file, size) =
                    (file.filter(|file| file.kind() == FileKind::RegularFile)?, sysfs.number("size")?);
                let is_whole = sysfs.number("loop/offset")? == 0 && sysfs.number("loop/sizelimit")? == 0;
                let detail = format!(
                    "{} is {}, and must be as large as the device, which is {}",
                    file.node.name,
                    Bytes(file.node.stat.size),
                    Bytes(size * 512)
                );
                (is_whole && file.node.stat.size / 512 != size).then(|| unsupported(detail))
            })
        }
        "LOOP_SET_BLOCK_SIZE" => {
            call.number("").map_or(Ok(()), |size| block::block_size(case, "the block size", size))
        }
        "LOOP_SET_DIRECT_IO" => {
            case.suspect_if_found(EINVAL, || {
                Some(unsupported(format!(
                    "{} does not support direct I/O at this block size and offset",
                    backing?
                )))
            });
            Ok(())
        }
        _ => status(case, call, ""),
    }
}

fn new_backing(case: &Case, call: &Ioctl) -> Check<Option<Descriptor>> {
    call.number("fd").or(call.number("")).map(|number| descriptor::open(case, number as i32)).transpose()
}

fn can_back(case: &Case, file: &Descriptor) -> Check {
    let is_storage = matches!(file.kind(), FileKind::RegularFile | FileKind::BlockDevice);
    case.fail_if(!is_storage, EINVAL, || descriptor::wrong_kind(file, "a regular file or block device"))
}

/// The kernel's `loop_set_status_from_info`.
fn status(case: &Case, call: &Ioctl, prefix: &str) -> Check {
    let field = |name: &str| call.number(&format!("{prefix}{name}"));
    case.fail_if_found(EINVAL, || {
        let kind = field("lo_encrypt_type").filter(|&kind| kind != 0)?;
        Some(
            bad_field("lo_encrypt_type", format!("is {kind}, and loop devices no longer encrypt"))
                .fix("use dm-crypt"),
        )
    })?;
    argument::within(case, "lo_encrypt_key_size", field("lo_encrypt_key_size").unwrap_or(0), 0..=32)?;
    ["lo_offset", "lo_sizelimit"].into_iter().try_for_each(|name| {
        argument::within_or(case, EOVERFLOW, name, field(name).unwrap_or(0), 0..=i64::MAX)
    })
}

/// /dev/loop-control.
pub fn control(case: &Case, call: &Ioctl) -> Check {
    let Some(index) = call.number("").map(|index| index as i32) else { return Ok(()) };
    let (name, sysfs) = (format!("/dev/loop{index}"), Sysfs::block(&format!("loop{index}")));
    if call.name == "LOOP_CTL_ADD" {
        return case.fail_if(sysfs.has("dev"), EEXIST, || {
            wrong_state(format!("loop device {index} exists already"))
        });
    }
    argument::within(case, "the device's number", index, 0..=i64::MAX)?;
    case.explain_if_found(ENODEV, || {
        (!sysfs.has("dev")).then(|| not_found(format!("there is no loop device {index}")))
    })?;
    case.fail_if_found(EBUSY, || {
        let cause = wrong_state(format!("{name} is still backed by {}", sysfs.name("loop/backing_file")?));
        Some(cause.fix("detach it with LOOP_CLR_FD first"))
    })?;
    case.explain_if_found(EBUSY, || {
        let process = Some(
            case.view.find_opener(&case.view.find(name.as_bytes()).present()?.stat, |_| true).present()?,
        );
        Some(Cause::InUse { subject: name.clone(), process, activity: "still has a descriptor of".into() })
    })
}
