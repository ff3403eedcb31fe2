//! Block devices. The order is that of the kernel's `blkdev_ioctl`.

use super::{Ioctl, recipient};
use crate::diagnose::file::open;
use crate::diagnose::prelude::*;
use crate::probe::device::Sysfs;
use crate::probe::memory::page_size;

const SECTOR: u64 = 512;

pub fn check(case: &Case, call: &Ioctl) -> Check {
    let (device, sysfs) = (call.path(), Sysfs::of(&call.file.node));
    let lacks = |feature: &str| {
        cause!(Unsupported "ioctl.device_lacks_feature",
            "the device {device} does not support {feature}", device, feature)
    };
    match call.name {
        "BLKDISCARD" => {
            case.fail_if(sysfs.disk().number("queue/discard_max_bytes") == Some(0), EOPNOTSUPP, || {
                lacks("discarding")
            })?;
            case.fail_if_found(EPERM, || open::write_protected(&call.file.node))?;
            range(case, call, &sysfs)
        }
        "BLKSECDISCARD" => {
            case.explain_if_found(EOPNOTSUPP, || Some(lacks("secure erasing")))?;
            range(case, call, &sysfs)
        }
        "BLKZEROOUT" => {
            range(case, call, &sysfs)?;
            case.fail_if_found(EPERM, || open::write_protected(&call.file.node))
        }
        "BLKRRPART" => reread(case, call, &sysfs),
        "BLKPG" => partition(case, call, &sysfs),
        "BLKBSZSET" => {
            let Some(size) = call.number("") else { return Ok(()) };
            case.explain_if_found(EBUSY, || mounted(case, device, call.file.node.stat.device))?;
            block_size(case, "the block size", size)?;
            argument::within(
                case,
                "the block size",
                size,
                sysfs.disk().number("queue/logical_block_size").unwrap_or(0) as i64..=i64::MAX,
            )
        }
        "HDIO_GETGEO" => case.explain_if_found(ENOTTY, || {
            Some(cause!(Unsupported "ioctl.no_geometry",
                "the driver of {device} reports no disk geometry", device))
        }),
        name if name.contains("ZONE") => [ENOTTY, EOPNOTSUPP].into_iter().try_for_each(|errno| {
            case.explain_if_found(errno, || {
                (sysfs.disk().name("queue/zoned")? == *"none")
                    .then(|| cause!(Unsupported "ioctl.not_zoned", "{device} is not a zoned device", device))
            })
        }),
        name if name.starts_with("BLK") => Ok(()),
        name => {
            // Loop devices and some others say EINVAL to what they do not know.
            let is_virtual = call
                .facts
                .registered
                .as_deref()
                .is_some_and(|driver| matches!(driver, "loop" | "zram" | "virtblk"));
            case.explain_if_found(EINVAL, || {
                (is_virtual && name.starts_with("HDIO")).then(|| {
                    cause!(Unsupported "ioctl.not_ata",
                        "{request} is for ATA disks, and {device} is not one", request = name, device)
                })
            })?;
            recipient::not_implemented(case, call);
            Ok(())
        }
    }
}

pub fn block_size(case: &Case, what: &str, size: i64) -> Check {
    let problem = || {
        cause!(InvalidArgument "ioctl.bad_block_size",
            "{argument} is {size}, and must be a power of two from 512 up", argument = what, size)
    };
    case.fail_if(size < SECTOR as i64 || !(size as u64).is_power_of_two(), EINVAL, problem)?;
    // Newer kernels allow more than a page.
    case.explain_if_found(EINVAL, || {
        (size as u64 > page_size()).then(|| {
            cause!(InvalidArgument "ioctl.block_size_too_large",
                "{argument} is {size}, more than this kernel allows", argument = what, size)
        })
    })
}

fn mounted(case: &Case, path: &Name, device: (u32, u32)) -> Option<Finding> {
    let entry = case.view.mounts().seen().iter().find(|entry| entry.device == device)?;
    Some(cause!(WrongState "ioctl.device_mounted",
        "{device} is mounted at {mount_point}", device = path, mount_point = entry.point))
}

fn within_device(case: &Case, call: &Ioctl, sysfs: &Sysfs, start: u64, length: u64) -> Check {
    let unit = sysfs.disk().number("queue/logical_block_size").unwrap_or(SECTOR);
    argument::aligned(case, "the start", start, unit, "the device")?;
    argument::aligned(case, "the length", length, unit, "the device")?;
    case.explain_if_found(EINVAL, || {
        (length == 0).then(
            || cause!(InvalidArgument "ioctl.empty_range", "{argument} is zero", argument = "the length"),
        )
    })?;
    case.fail_if_found(EINVAL, || {
        let (end, size) = (start.saturating_add(length), sysfs.number("size")? * SECTOR);
        (end > size).then(|| {
            cause!(InvalidArgument "ioctl.range_past_device",
                "{argument} ends at byte {end}, and {device} holds only {size}",
                argument = "the range", end, device = call.path(), size)
        })
    })
}

fn range(case: &Case, call: &Ioctl, sysfs: &Sysfs) -> Check {
    let bounds: Vec<_> =
        call.input.iter().flat_map(|range| range.elements()).filter_map(|bound| bound.integer()).collect();
    if let [start, length] = bounds[..] {
        within_device(case, call, sysfs, start as u64, length as u64)?;
    }
    case.explain_if_found(EBUSY, || mounted(case, call.path(), call.file.node.stat.device))
}

fn whole_disk(case: &Case, call: &Ioctl, sysfs: &Sysfs) -> Check {
    case.fail_if(sysfs.has("partition"), EINVAL, || {
        cause!(Unsupported "ioctl.needs_whole_disk",
            "{device} is a partition, and {request} needs the whole disk",
            device = call.path(), request = call.name)
    })
}

/// Says which partition is mounted or open. With `only`, just that partition is considered.
fn partition_in_use(case: &Case, sysfs: &Sysfs, only: Option<u64>) -> Option<Finding> {
    let mut partitions = sysfs.partitions();
    partitions.retain(|(name, _)| only.is_none() || Sysfs::block(name).number("partition") == only);
    let is_mounted = partitions
        .iter()
        .find_map(|(name, device)| mounted(case, &Name::from(&format!("/dev/{name}")[..]), *device));
    is_mounted.or_else(|| {
        partitions.iter().find_map(|(name, _)| {
            let process = Some(
                case.view
                    .find_opener(&case.view.find(format!("/dev/{name}").as_bytes()).present()?.stat, |_| true)
                    .present()?,
            );
            Some(cause!(InUse "ioctl.partition_in_use",
                "{process:someone} is using the partition {subject}", process, subject = name))
        })
    })
}

/// The kernel's `disk_scan_partitions`.
fn reread(case: &Case, call: &Ioctl, sysfs: &Sysfs) -> Check {
    whole_disk(case, call, sysfs)?;
    case.explain_if_found(EINVAL, || {
        let is_loop = call.facts.registered.as_deref() == Some("loop");
        let scans = sysfs
            .number("partscan")
            .or(sysfs.number("loop/partscan"))
            .or(sysfs.number("ext_range").map(|range| range - 1))?;
        let cause = cause!(Unsupported "ioctl.partition_scan_off",
            "partition scanning is off for {device}", device = call.path());
        (scans == 0)
            .then(|| cause.maybe_fix(is_loop.then_some("set it up with LO_FLAGS_PARTSCAN (losetup -P)")))
    })?;
    case.explain_if_found(EBUSY, || {
        partition_in_use(case, sysfs, None).or_else(|| mounted(case, call.path(), call.file.node.stat.device))
    })?;
    case.suspect_if_found(EBUSY, || {
        Some(cause!(WrongState "ioctl.disk_claimed",
            "{device} or a partition of it is in use, for example by swap, RAID or LVM",
            device = call.path()))
    });
    Ok(())
}

/// The kernel's `blkpg_do_ioctl`.
fn partition(case: &Case, call: &Ioctl, sysfs: &Sysfs) -> Check {
    const ADD: i64 = 1;
    const DELETE: i64 = 2;
    whole_disk(case, call, sysfs)?;
    // A `struct blkpg_partition` starts with two long longs and an int.
    let read = |address: u64| {
        case.view.read_value::<[u64; 2]>(address).zip(case.view.read_value::<i32>(address.wrapping_add(16)))
    };
    let Some((operation, ([start, length], number))) =
        call.number("op").zip(call.number("data").and_then(|address| read(address as u64)))
    else {
        return Ok(());
    };
    argument::within(case, "the partition's number", number, 1..=i64::MAX)?;
    let others = || sysfs.partitions().into_iter().map(|(name, _)| (Sysfs::block(&name), name));
    let same = || others().find(|(other, _)| other.number("partition") == Some(number as u64));
    if operation != ADD {
        case.explain_if_found(ENXIO, || {
            same().is_none().then(|| {
                cause!(NotFound "ioctl.no_such_partition",
                    "{device} has no partition {number}", device = call.path(), number)
            })
        })?;
    }
    if operation == DELETE {
        return case.explain_if_found(EBUSY, || partition_in_use(case, sysfs, Some(number as u64)));
    }
    within_device(case, call, sysfs, start, length)?;
    case.explain_if_found(EBUSY, || {
        same().filter(|_| operation == ADD).map(|(_, name)| {
            cause!(WrongState "ioctl.partition_exists",
                "the partition {partition} exists already", partition = name)
        })
    })?;
    case.explain_if_found(EBUSY, || {
        others().find_map(|(other, name)| {
            let (from, size) = (other.number("start")? * SECTOR, other.number("size")? * SECTOR);
            let overlaps = other.number("partition")? != number as u64
                && start < from + size
                && from < start.saturating_add(length);
            overlaps.then(|| {
                cause!(WrongState "ioctl.partition_overlap",
                    "the range overlaps the partition {partition}", partition = name)
            })
        })
    })
}
