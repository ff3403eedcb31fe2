//! What the machine has: drivers, block devices, memory, processors and file systems.

use super::procfs::{Fields, number, text};
use crate::cause::Name;

/// The name under which a driver has registered a major number. `Some(None)` if none has.
pub fn driver_of_major(is_block: bool, major: u32) -> Option<Option<Name>> {
    let table = text("/proc/devices")?;
    let (character, block) = table.split_once("Block devices:")?;
    let mut entries =
        if is_block { block } else { character }.lines().filter_map(|line| line.trim().split_once(' '));
    Some(entries.find(|(number, _)| number.parse() == Ok(major)).map(|(_, name)| name.into()))
}

/// An attribute of a block device, such as `ro` or `size`.
pub fn block_device_number((major, minor): (u32, u32), attribute: &str) -> Option<u64> {
    number(&format!("/sys/dev/block/{major}:{minor}/{attribute}"))
}

/// A figure of /proc/meminfo, in bytes if it is a size.
pub fn memory_figure(name: &str) -> Option<u64> {
    let figures = Fields::read("/proc/meminfo")?;
    Some(figures.number::<u64>(name)? * if figures.get(name)?.ends_with("kB") { 1024 } else { 1 })
}

/// The file system types that the kernel has loaded, and whether each needs a block device.
pub fn file_system_types() -> Option<Vec<(String, bool)>> {
    let parse = |line: &str| line.split_once('\t').map(|(kind, name)| (name.into(), kind != "nodev"));
    Some(text("/proc/filesystems")?.lines().filter_map(parse).collect())
}

pub fn online_processors() -> Option<String> {
    text("/sys/devices/system/cpu/online")
}

/// The loop devices that are in use, and the file behind each.
pub fn loop_backing_files() -> Vec<(Name, Name)> {
    let devices = std::fs::read_dir("/sys/block").into_iter().flatten().flatten();
    let backing = |name: String| {
        Some((name[..].into(), text(&format!("/sys/block/{name}/loop/backing_file"))?[..].into()))
    };
    devices
        .filter_map(|device| {
            backing(device.file_name().into_string().ok().filter(|name| name.starts_with("loop"))?)
        })
        .collect()
}
