//! The process's mounts.

use super::ids::IdKind;
use super::node::Node;
use super::{Seen, Survey, View};
use crate::cause::{Mount, Name};
use crate::platform as libc;
use crate::text::Escaped;

/// One line of `mountinfo`. Sources and options may hold passwords, so neither is kept.
pub struct MountEntry {
    pub id: u64,
    pub parent: u64,
    pub device: (u32, u32),
    /// The directory of the file system that is mounted, which for a bind mount is not its root.
    pub root: Name,
    pub point: Name,
    pub file_system: String,
    pub is_shared: bool,
    pub is_unbindable: bool,
    pub is_idmapped: bool,
    /// Its own `ST_*` flags.
    flags: u64,
    /// Whether it is FUSE without `default_permissions`, where the kernel leaves modes and owners to the server.
    pub ignores_modes: bool,
    /// Whether it is a procfs that keeps processes from some users.
    pub hides_processes: bool,
    pub is_read_only: bool,
    /// Whether the file system itself is read-only, through whichever mount.
    pub is_read_only_everywhere: bool,
    pub has_quota_option: bool,
    /// Whether it is an overlay with nowhere to write.
    pub lacks_upper_layer: bool,
    /// The one user whom a FUSE mount lets in, unless it has `allow_other`.
    only_user: Option<u32>,
}

impl MountEntry {
    pub fn mount(&self) -> Mount {
        Mount { point: self.point.clone(), file_system: self.file_system.clone() }
    }

    pub fn is_remote(&self) -> bool {
        is_remote(&self.file_system)
    }
}

/// Whether a server or a user's program decides what happens on it, so that any errno can come of it.
pub(super) fn is_remote(file_system: &str) -> bool {
    let kinds =
        ["nfs", "cifs", "smb", "fuse", "9p", "ceph", "afs", "virtiofs", "lustre", "vboxsf", "gpfs", "beegfs"];
    kinds.iter().any(|kind| file_system.starts_with(kind)) && !matches!(file_system, "fusectl" | "nfsd")
}

pub const ST_NOSYMFOLLOW: u64 = 0x2000;
const FLAGS: [(&[u8], u64); 3] =
    [(b"nodev", libc::ST_NODEV), (b"noexec", libc::ST_NOEXEC), (b"nosymfollow", ST_NOSYMFOLLOW)];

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
    let [id, parent, device, root, point, options, rest @ ..] = &fields[..] else { return None };
    let (tags, [_, file_system, _, shared_options, ..]) =
        rest.split_at(rest.iter().position(|field| field == b"-")?)
    else {
        return None;
    };
    let number = |field: &[u8]| str::from_utf8(field).ok()?.parse().ok();
    let (major, minor) = str::from_utf8(device).ok()?.split_once(':')?;
    let option =
        |start: &[u8]| shared_options.split(|&byte| byte == b',').find_map(|one| one.strip_prefix(start));
    let has = |name: &[u8]| options.split(|&byte| byte == b',').any(|one| one == name);
    let is_fuse = file_system.starts_with(b"fuse") && file_system != b"fusectl";
    let is_private = is_fuse && option(b"allow_other").is_none();
    Some(MountEntry {
        id: number(id)?,
        parent: number(parent)?,
        device: (major.parse().ok()?, minor.parse().ok()?),
        root: unescape(root).into(),
        point: unescape(point).into(),
        is_idmapped: has(b"idmapped"),
        flags: FLAGS.iter().filter(|flag| has(flag.0)).map(|flag| flag.1).sum::<u64>()
            | if has(b"ro") || shared_options.starts_with(b"ro") { libc::ST_RDONLY } else { 0 },
        ignores_modes: is_fuse && option(b"default_permissions").is_none(),
        hides_processes: option(b"hidepid=").is_some(),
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
    /// Whether the process's root is seen not to be that of a mount. The table then has no line for it.
    pub(crate) fn is_in_chroot(&self) -> bool {
        let is_unlisted = || self.mounts().find(|entry| entry.point == *"/").is_absent();
        self.root().is_some_and(|root| root.mount_point().map_or_else(is_unlisted, |is_point| !is_point))
    }

    /// The same for a remark. Without /proc, a root below the top of its file system has to do.
    pub(crate) fn seems_to_be_in_chroot(&self) -> bool {
        let is_below_top = || {
            let root = self.root().filter(|_| self.mounts().whole().is_none())?;
            Some(self.listing(&root)?.parent_inode()? != root.stat.identity.2)
        };
        self.is_in_chroot() || is_below_top() == Some(true)
    }

    /// The mounts under the process's root.
    pub(crate) fn mounts(&self) -> &Survey<MountEntry> {
        self.mounts.get_or_init(|| {
            let table = super::procfs::bytes(&self.proc("mountinfo"));
            Survey::of(table.map(|table| table.split(|&byte| byte == b'\n').filter_map(parse).collect()))
        })
    }

    /// Reads the table only as far as the file system's first line, and takes apart no other.
    fn first_mount_of(&self, (major, minor): (u32, u32)) -> Option<MountEntry> {
        let (device, mut found) = (format!("{major}:{minor}"), None);
        self.each_line_until(&self.proc("mountinfo"), |line| {
            let is_it = line.split(|&byte| byte == b' ').nth(2) == Some(device.as_bytes());
            found = is_it.then(|| parse(line)).flatten();
            is_it
        });
        found
    }

    /// Such as `ext4` or `fuse.sshfs`. The file system itself is not asked.
    pub(super) fn file_system_type(&self, node: &Node) -> Option<String> {
        // Only the table has FUSE's subtype.
        (node.type_by_statmount().filter(|name| !name.starts_with("fuse")))
            .or_else(|| Some(self.first_mount_of(node.stat.file_system())?.file_system))
            .or_else(|| Some(self.mount_entry(node).present()?.file_system.clone()))
    }

    pub(crate) fn mount_entry(&self, node: &Node) -> Seen<&MountEntry> {
        match node.mount_id() {
            Some(id) => self.mounts().find(|entry| entry.id == id),
            None => {
                self.mounts().find(|entry| entry.device == node.stat.file_system()).absent_only_if(|| false)
            }
        }
    }

    /// For a sentence. It has no type and no place if the mount cannot be seen.
    pub(crate) fn mount_of(&self, node: &Node) -> Mount {
        let unseen = Mount { point: Name::default(), file_system: String::new() };
        self.mount_entry(node).present().map_or(unseen, MountEntry::mount)
    }

    /// Whether the file's mount is seen to have one of the `ST_*` flags.
    pub(crate) fn is_mounted(&self, node: &Node, flag: u64) -> bool {
        let listed = || Some(self.mount_entry(node).present()?.flags);
        self.file_system(node)
            .map(|system| system.flags)
            .or_else(listed)
            .is_some_and(|flags| flags & flag != 0)
    }

    /// The one user whom a FUSE mount lets in.
    pub(crate) fn only_user_of(&self, entry: &MountEntry) -> Option<u32> {
        Some(self.inside(IdKind::User, entry.only_user?))
    }

    /// Whether the file has lost its last name. A server may give any file a link count of 0.
    pub(crate) fn is_deleted(&self, node: &Node) -> Option<bool> {
        if node.stat.links != 0 {
            return Some(false);
        }
        let is_marked = || node.name.as_bytes().ends_with(b" (deleted)");
        Some(!self.is_served(node)? || is_marked())
    }

    /// The writable local file systems that are seen to have no room left.
    pub(crate) fn full_mounts(&self) -> Vec<Mount> {
        let is_local = |entry: &&MountEntry| {
            (entry.device.0 != 0 || matches!(&entry.file_system[..], "tmpfs" | "btrfs"))
                && !entry.is_read_only
        };
        let is_full = |entry: &&MountEntry| {
            let system = self.find(entry.point.as_bytes()).present().and_then(|top| self.file_system(&top));
            system.is_some_and(|system| system.size > 0 && system.available == 0)
        };
        let local = self.mounts().seen().iter().filter(is_local);
        local.take_while(|_| self.budget.step()).filter(is_full).map(MountEntry::mount).collect()
    }
}
