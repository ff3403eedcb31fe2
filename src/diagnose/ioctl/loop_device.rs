//! Loop devices. The order is that of the kernel's `lo_ioctl`.

use super::{Ioctl, block};
use crate::diagnose::prelude::*;
use crate::probe::device::Sysfs;

pub fn check(case: &Case, call: &Ioctl) -> Check {
    let (device, sysfs) = (call.path(), Sysfs::of(&call.file.node).disk());
    let backing = sysfs.name("loop/backing_file");
    if matches!(call.name, "LOOP_SET_FD" | "LOOP_CONFIGURE") {
        let file = new_backing(case, call)?;
        case.fail_if_found(EBUSY, || {
            let cause = cause!(WrongState "ioctl.loop_in_use",
                "{device} is already backed by {file}", device, file = backing?);
            Some(cause.fix("ask /dev/loop-control for a free device with LOOP_CTL_GET_FREE"))
        })?;
        case.suspect_if_found(EBUSY, || {
            Some(
                cause!(Event "ioctl.loop_claimed",
                    "another process had claimed {device} at that moment", device)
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
        cause!(WrongState "ioctl.loop_not_backed", "{device} has no backing file", device)
            .maybe_fix(changes.then_some("give it one with LOOP_CONFIGURE or LOOP_SET_FD first"))
    })?;
    match call.name {
        "LOOP_CHANGE_FD" => {
            let file = new_backing(case, call)?;
            case.fail_if(sysfs.number("ro") == Some(0), EINVAL, || {
                cause!(WrongState "ioctl.loop_writable",
                    "only a read-only loop device can change its backing file, and {device} is writable",
                    device)
            })?;
            file.as_ref().map_or(Ok(()), |file| can_back(case, file))?;
            case.explain_if_found(EINVAL, || {
                let (file, size) =
                    (file.filter(|file| file.kind() == FileKind::RegularFile)?, sysfs.number("size")?);
                let is_whole = sysfs.number("loop/offset")? == 0 && sysfs.number("loop/sizelimit")? == 0;
                (is_whole && file.node.stat.size / 512 != size).then(|| {
                    cause!(Unsupported "ioctl.loop_size_differs",
                        "{file} is {size:bytes}, and must be as large as the device, which is \
                         {device_size:bytes}",
                        file = file.node.name, size = file.node.stat.size, device_size = size * 512)
                })
            })
        }
        "LOOP_SET_BLOCK_SIZE" => {
            call.number("").map_or(Ok(()), |size| block::block_size(case, "the block size", size))
        }
        "LOOP_SET_DIRECT_IO" => {
            case.suspect_if_found(EINVAL, || {
                Some(cause!(Unsupported "ioctl.loop_no_direct_io",
                    "{file} does not support direct I/O at this block size and offset", file = backing?))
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
            cause!(InvalidArgument "ioctl.loop_encryption",
                "{argument} is {encryption_type}, and loop devices no longer encrypt",
                argument = "lo_encrypt_type", encryption_type = kind)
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
        return case.fail_if(
            sysfs.has("dev"),
            EEXIST,
            || cause!(WrongState "ioctl.loop_exists", "loop device {index} exists already", index),
        );
    }
    argument::within(case, "the device's number", index, 0..=i64::MAX)?;
    case.explain_if_found(ENODEV, || {
        (!sysfs.has("dev"))
            .then(|| cause!(NotFound "ioctl.no_such_loop", "there is no loop device {index}", index))
    })?;
    case.fail_if_found(EBUSY, || {
        let cause = cause!(WrongState "ioctl.loop_still_backed",
            "{device} is still backed by {file}", device = name, file = sysfs.name("loop/backing_file")?);
        Some(cause.fix("detach it with LOOP_CLR_FD first"))
    })?;
    case.explain_if_found(EBUSY, || {
        let process = Some(
            case.view.find_opener(&case.view.find(name.as_bytes()).present()?.stat, |_| true).present()?,
        );
        Some(cause!(InUse "ioctl.loop_open",
            "{process:someone} still has a descriptor of {subject}", process, subject = name))
    })
}
