//! Which device or other object is behind a descriptor. It is never opened.

mod files;
mod questions;
mod users;

use explain_ioctl::internal::{DeviceFacts, ObjectKind};

use super::descriptor::Descriptor;
use super::listing::Listing;
use super::machine;
use super::node::{Node, Place};
use super::procfs::Fields;
use super::{View, procfs};
use crate::cause::{FileKind, Name};

const LOOP_MAJOR: u32 = 7;
const MISC_MAJOR: u32 = 10;

/// A device's directory in /sys.
pub struct Sysfs(String);

impl Sysfs {
    pub fn of(device: &Node) -> Sysfs {
        let class = if device.kind() == FileKind::BlockDevice { "block" } else { "char" };
        let (major, minor) = device.stat.device;
        Sysfs(format!("/sys/dev/{class}/{major}:{minor}"))
    }

    /// The block device that holds a file, if one does.
    pub fn under(file: &Node) -> Option<Sysfs> {
        let (major, minor) = file.stat.file_system();
        (major != 0).then(|| Sysfs(format!("/sys/dev/block/{major}:{minor}")))
    }

    /// Such as `sda1` or `video0`.
    pub fn kernel_name(&self) -> Option<String> {
        let name =
            Fields::read(&format!("{}/uevent", self.0))?.assigned("DEVNAME")?.rsplit('/').next()?.to_owned();
        Some(crate::text::Escaped(name.as_bytes()).to_string())
    }

    /// What its driver's messages call the hardware, such as `1-2:1.0`.
    pub fn hardware_name(&self) -> Option<String> {
        self.link("/device")
    }

    /// The block device of this name, such as `loop3`.
    pub fn block(name: &str) -> Sysfs {
        Sysfs(format!("/sys/class/block/{name}"))
    }

    /// The disk of which this is a partition, or else this device.
    pub fn disk(&self) -> Sysfs {
        Sysfs(if self.has("partition") { format!("{}/..", self.0) } else { self.0.clone() })
    }

    pub fn has(&self, entry: &str) -> bool {
        Place::at(format!("{}/{entry}", self.0)).stat().is_ok()
    }

    pub fn number(&self, attribute: &str) -> Option<u64> {
        procfs::number(&format!("{}/{attribute}", self.0))
    }

    pub fn name(&self, attribute: &str) -> Option<Name> {
        let bytes = procfs::bytes(&format!("{}/{attribute}", self.0))?;
        Some(bytes.strip_suffix(b"\n").unwrap_or(&bytes).into())
    }

    /// The last part of the target of one of its links, or with no entry of its own link.
    fn link(&self, entry: &str) -> Option<String> {
        let target = Place::at(format!("{}{entry}", self.0)).read_link()?;
        Some(String::from_utf8_lossy(target.rsplit(|&byte| byte == b'/').next()?).into_owned())
    }

    /// The names and numbers of a disk's partitions.
    pub fn partitions(&self) -> Vec<(String, (u32, u32))> {
        let (mut found, mut listing) = (Vec::new(), Listing::open(&Place::at(self.0.clone())));
        while let Some(entry) = listing.as_mut().and_then(Listing::next_name) {
            let name = String::from_utf8_lossy(entry).into_owned();
            let number = || {
                let text = self
                    .has(&format!("{name}/partition"))
                    .then(|| procfs::text(&format!("{}/{name}/dev", self.0)))??;
                let (major, minor) = text.split_once(':')?;
                Some((major.parse().ok()?, minor.parse().ok()?))
            };
            found.extend(number().map(|number| (name.clone(), number)));
        }
        found
    }
}

/// The lines of a table such as /proc/misc, each a number and a name.
fn numbered(table: &str) -> impl Iterator<Item = (u32, &str)> {
    table.lines().filter_map(|line| {
        let (number, name) = line.trim().split_once(' ')?;
        Some((number.parse().ok()?, name))
    })
}

/// The major numbers of the drivers whose names pass `test`. `None` if the table cannot be read.
pub fn majors_of(test: impl Fn(&str) -> bool) -> Option<Vec<u32>> {
    Some(
        numbered(&procfs::text("/proc/devices")?)
            .filter(|(_, name)| test(name))
            .map(|(major, _)| major)
            .collect(),
    )
}

/// Whether the kernel has the module, loaded or built in. `None` without /sys.
pub fn has_module(name: &str) -> Option<bool> {
    let modules = Place::at("/sys/module");
    modules.stat().ok()?;
    Some(modules.join(name.replace('-', "_").as_bytes()).stat().is_ok())
}

/// The number under `key` in a driver's own file of `key: value` lines, in /proc or /sys.
pub fn reported_count(file: &str, key: &str) -> Option<u32> {
    let start = Place::at(file).read_start(64 << 10)?;
    let value = |line: &str| line.strip_prefix(key)?.trim_start().strip_prefix(':')?.trim().parse().ok();
    String::from_utf8_lossy(&start).lines().find_map(value)
}

/// The address of a PCI card that has one of these ids and no driver.
pub fn card_without_driver(view: &View, ids: &[[u32; 4]]) -> Option<String> {
    let is_it = |card: &Sysfs| {
        let id = |file| {
            u32::from_str_radix(str::from_utf8(card.name(file)?.as_bytes()).ok()?.strip_prefix("0x")?, 16)
                .ok()
        };
        let own = ["vendor", "device", "subsystem_vendor", "subsystem_device"].map(id);
        ids.iter().any(|wanted| own == wanted.map(Some)) && !card.has("driver")
    };
    let cards = (!ids.is_empty()).then(|| view.paths_matching(None, "/sys/bus/pci/devices/*"))??;
    Some(cards.into_iter().map(Sysfs).find(is_it)?.0.rsplit('/').next()?.into())
}

/// The numbers of the line disciplines that the kernel has now.
pub fn line_disciplines() -> Option<Vec<i64>> {
    procfs::text("/proc/tty/ldiscs")?
        .lines()
        .map(|line| line.split_whitespace().last()?.parse().ok())
        .collect()
}

/// What can be learned of a device from its node.
pub fn facts_of(node: &Node) -> DeviceFacts {
    let mut facts = DeviceFacts::default();
    facts.kind = if node.kind() == FileKind::BlockDevice { ObjectKind::Block } else { ObjectKind::Character };
    facts.path = Some(node.name.as_path().into());
    add_device(&mut facts, node);
    facts
}

fn add_device(facts: &mut DeviceFacts, node: &Node) {
    let (sysfs, (major, minor)) = (Sysfs::of(node), node.stat.device);
    let is_block = node.kind() == FileKind::BlockDevice;
    facts.number = Some((major, minor));
    facts.registered = machine::driver_of_major(is_block, major)
        .flatten()
        .map(|name| name.as_path().to_string_lossy().into());
    facts.subsystem = sysfs.link("/subsystem");
    facts.driver = sysfs.link("/device/driver");
    facts.name = sysfs.link("").or_else(|| match (is_block, major) {
        (true, LOOP_MAJOR) => Some(format!("loop{minor}")),
        (false, MISC_MAJOR) => {
            numbered(&procfs::text("/proc/misc")?).find(|entry| entry.0 == minor).map(|entry| entry.1.into())
        }
        _ => None,
    });
    // Pseudo-terminals are not in /sys.
    facts.terminal =
        !is_block && (matches!(major, 2..=5 | 128..=143) || facts.subsystem.as_deref() == Some("tty"));
    if !is_block && major == 4 && minor < 64 {
        facts.driver = Some("vt".into());
    }
}

impl View {
    /// Whether the arguments were typed, so that their pointers lead nowhere.
    pub(crate) fn is_typed(&self) -> bool {
        !self.has_memory
    }

    /// What is behind the call's descriptor. The answer is kept, so ask about no other.
    pub(crate) fn device_behind(&self, number: i32) -> &DeviceFacts {
        self.device.get_or_init(|| {
            self.descriptor(number)
                .map_or_else(|_| DeviceFacts::default(), |open| self.device_facts(&open))
                .into()
        })
    }

    /// The flags that the descriptor was opened with, unless it is only supposed.
    pub(crate) fn flags_of(&self, descriptor: &Descriptor) -> Option<i32> {
        (!self.has_supposition()).then_some(descriptor.flags)
    }

    fn device_facts(&self, descriptor: &Descriptor) -> DeviceFacts {
        let node = &descriptor.node;
        let mut facts = DeviceFacts::default();
        let path = node.name.as_bytes();
        facts.path = Some(Name::from(path.strip_suffix(b" (deleted)").unwrap_or(path)).as_path().into());
        facts.kind = match descriptor.kind() {
            FileKind::CharacterDevice => ObjectKind::Character,
            FileKind::BlockDevice => ObjectKind::Block,
            FileKind::Fifo => ObjectKind::Pipe,
            FileKind::Socket => ObjectKind::Socket,
            FileKind::Directory => ObjectKind::Directory,
            FileKind::RegularFile if !path.starts_with(b"/dmabuf:") => ObjectKind::File,
            _ if descriptor.object() == Some("namespace") => ObjectKind::Namespace,
            _ => ObjectKind::Anonymous,
        };
        match facts.kind {
            _ if descriptor.is_simulated => facts.simulated = true,
            ObjectKind::Character | ObjectKind::Block => add_device(&mut facts, node),
            ObjectKind::Anonymous => {
                facts.name =
                    descriptor.object().or(path.starts_with(b"/dmabuf:").then_some("dmabuf")).map(Into::into);
            }
            ObjectKind::File | ObjectKind::Directory => match self.file_system_type(node) {
                Some(name) if name == "nsfs" => facts.kind = ObjectKind::Namespace,
                known => facts.file_system = known.or(path.starts_with(b"/memfd:").then(|| "tmpfs".into())),
            },
            _ => {}
        }
        facts
    }
}
