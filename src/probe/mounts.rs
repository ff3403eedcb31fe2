//! The process's mounts.

use super::View;
use super::node::{Node, Place};
use crate::cause::{Mount, Name};
use crate::text::Escaped;

/// One line of `mountinfo`. Sources and options may hold passwords, so neither is kept.
pub struct MountEntry {
    pub id: u64,
    pub parent: u64,
    pub device: (u32, u32),
    pub point: Name,
    pub file_system: String,
    pub is_shared: bool,
    pub is_unbindable: bool,
    pub is_read_only: bool,
    /// Whether the file system itself is read-only, through whichever mount.
    pub is_read_only_everywhere: bool,
    pub has_quota_option: bool,
    /// Whether it is an overlay with nowhere to write.
    pub lacks_upper_layer: bool,
    /// The one user whom a FUSE mount lets in, unless it has `allow_other`.
    pub only_user: Option<u32>,
}

impl MountEntry {
    pub fn mount(&self) -> Mount {
        Mount { point: self.point.clone(), file_system: self.file_system.clone() }
    }

    /// Whether a server or a user's program decides what happens on it, so that any errno can come of it.
    pub fn is_remote(&self) -> bool {
        let kinds = ["nfs", "cifs", "smb", "fuse", "9p", "ceph", "afs", "virtiofs", "lustre", "vboxsf"];
        kinds.iter().any(|kind| self.file_system.starts_with(kind))
    }
}

/// Undoes the kernel's `\040` escapes.
pub fn unescape(mut field: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(field.len());
    loop {
        field = match field {
            [b'\\', a @ b'0'..=b'3', b @ b'0'..=b'7', c @ b'0'..=b'7', rest @ ..] => {
                bytes.push((a - b'0') << 6 | (b - b'0') << 3 | (c - b'0'));
                rest
            }
            [byte, rest @ ..] => {
                bytes.push(*byte);
                rest
            }
            [] => return bytes,
        };
    }
}

fn parse(line: &[u8]) -> Option<MountEntry> {
    let fields: Vec<&[u8]> = line.split(|&byte| byte == b' ').collect();
    let [id, parent, device, _, point, options, rest @ ..] = &fields[..] else { return None };
    let (tags, [_, file_system, _, shared_options, ..]) =
        rest.split_at(rest.iter().position(|field| field == b"-")?)
    else {
        return None;
    };
    let number = |field: &[u8]| str::from_utf8(field).ok()?.parse().ok();
    let (major, minor) = str::from_utf8(device).ok()?.split_once(':')?;
    let option =
        |start: &[u8]| shared_options.split(|&byte| byte == b',').find_map(|one| one.strip_prefix(start));
    let is_private = file_system.starts_with(b"fuse") && option(b"allow_other").is_none();
    Some(MountEntry {
        id: number(id)?,
        parent: number(parent)?,
        device: (major.parse().ok()?, minor.parse().ok()?),
        point: unescape(point).into(),
        file_system: Escaped(file_system).to_string(),
        is_shared: tags.iter().any(|tag| tag.starts_with(b"shared:")),
        is_unbindable: tags.contains(&&b"unbindable"[..]),
        is_read_only: options.starts_with(b"ro"),
        is_read_only_everywhere: shared_options.starts_with(b"ro"),
        has_quota_option: ["usrquota", "grpquota", "prjquota", "quota"]
            .iter()
            .any(|name| option(name.as_bytes()).is_some()),
        lacks_upper_layer: file_system == b"overlay" && option(b"upperdir=").is_none(),
        only_user: is_private.then(|| number(option(b"user_id=")?)).flatten().map(|id: u64| id as u32),
    })
}

impl View {
    /// Whether the process's root is seen not to be that of a mount.
    pub(crate) fn is_in_chroot(&self) -> bool {
        self.root().is_some_and(|root| !root.stat.is_mount_point() && root.stat.mount_id.is_some())
    }

    pub(crate) fn mounts(&self) -> &[MountEntry] {
        self.mounts.get_or_init(|| {
            let table = super::procfs::bytes(&self.proc("mountinfo")).unwrap_or_default();
            table.split(|&byte| byte == b'\n').filter_map(parse).collect()
        })
    }

    pub(crate) fn mount_entry(&self, node: &Node) -> Option<&MountEntry> {
        let (major, minor, _) = node.stat.identity;
        let holds = |entry: &&MountEntry| {
            node.stat.mount_id.map_or(entry.device == (major, minor), |id| id == entry.id)
        };
        self.mounts().iter().find(holds)
    }

    pub(crate) fn mount_of(&self, node: &Node) -> Mount {
        self.mount_entry(node)
            .map_or(Mount { point: Name::default(), file_system: String::new() }, MountEntry::mount)
    }

    /// The writable local file systems that have no room left.
    pub(crate) fn full_mounts(&self) -> Vec<Mount> {
        let is_local = |entry: &&MountEntry| {
            (entry.device.0 != 0 || matches!(&entry.file_system[..], "tmpfs" | "btrfs"))
                && !entry.is_read_only
        };
        let is_full = |entry: &&MountEntry| {
            let system = Place::at(self.rooted("/")).join(entry.point.as_bytes()).file_system();
            system.is_some_and(|system| system.size > 0 && system.available == 0)
        };
        self.mounts()
            .iter()
            .filter(is_local)
            .take_while(|_| self.budget.step())
            .filter(is_full)
            .map(MountEntry::mount)
            .collect()
    }
}
