//! Devices and their drivers.
//!
//! What is known of each subsystem is data, in `explain-ioctl/src/subsystems`. This is what all have in common.

pub mod can;
pub mod described;
pub mod missing;
pub mod rules;

use crate::diagnose::prelude::*;
use crate::probe::device::Sysfs;
use crate::probe::kernel_log::mentions;

/// A descriptor outlives its device, and then each driver refuses it in a way of its own.
pub fn present(case: &Case, file: &Descriptor) -> Check {
    let Some(errno @ (ENODEV | ENXIO | EIO | ESHUTDOWN | ENOTTY | EBADFD)) = case.errno else {
        return Ok(());
    };
    // A pseudo-terminal is never in /sys, and devtmpfs removes the node of a device that has gone.
    let may_be_plugged =
        file.node.stat.is_device() && !file.is_simulated && !file.is_pty_slave() && !file.is_pty_master();
    let path = file.node.name.as_bytes().strip_suffix(b" (deleted)").filter(|_| may_be_plugged);
    case.explain_if_found(errno, || {
        let path = Name::from(path.filter(|path| path.starts_with(b"/dev/"))?);
        let is_back = Sysfs::of(&file.node).has("dev");
        let finding = cause!(NotFound "device.unplugged",
            "the device behind {path} has been unplugged or removed since it was opened[{is_back}, and another has its number now]",
            path, is_back);
        // Someone may have deleted only the node.
        let certainty = if is_back { Certainty::Likely } else { Certainty::Confirmed };
        (!is_back || matches!(errno, ENODEV | EIO)).then(|| finding.with_certainty(certainty).fix("close it, and open the device again"))
    })
}

/// What the kernel has just logged about the device, or about the disk that holds the file.
pub fn logged(case: &Case, node: &Node) -> Option<Finding> {
    let sysfs = if node.stat.is_device() { Sysfs::of(node) } else { Sysfs::under(node)? };
    let device = sysfs.kernel_name()?;
    let others = [sysfs.disk().kernel_name(), sysfs.hardware_name()];
    let is_about_it = |line: &str| {
        let complains =
            ["rror", "ail", "timeout", "timed out", "orrupt", "nvalid", "can't", "annot", "nable to", "not "];
        others.iter().flatten().chain([&device]).any(|name| mentions(line, name))
            && complains.iter().any(|word| line.contains(word))
    };
    let line = Name::from(&case.view.just_logged(is_about_it).present()?[..]);
    Some(cause!(Event "device.logged_error", "the kernel has just logged an error of the device {device}: {line:whole}", device, line).likely())
}

/// EIO, from the disk that holds the file.
pub fn failed(node: &Node) -> Option<Finding> {
    let sysfs = if node.kind() == FileKind::BlockDevice { Sysfs::of(node) } else { Sysfs::under(node)? };
    let (device, mapped_as, path) = (sysfs.kernel_name()?, sysfs.name("dm/name"), &node.name);
    let finding = cause!(Event "device.io_error",
        "the disk {device}[ ({mapped_as})] behind {path} reported an error[{is_file}, or its file system is damaged]",
        device, mapped_as, path, is_file = !node.stat.is_device());
    Some(finding.likely().fix("see the kernel log (dmesg)"))
}
