//! What statx knows of a file beyond stat, and the plainer ways to learn it under a seccomp filter.

use std::ffi::CStr;
use std::mem::MaybeUninit;
use std::os::fd::AsRawFd;

use super::memory::from_bytes;
use super::node::{GENTLY, Node, Place};
use super::procfs::Fields;
use super::{filter, own_proc};
use crate::cause::FileKind;
use crate::platform;
use crate::text::Escaped;

/// It follows `mount_setattr` at the same distance on every machine. The libc crate has no name for it yet.
const SYS_STATMOUNT: libc::c_long = libc::SYS_mount_setattr + 15;

impl Place {
    fn statx(&self, follows: bool) -> Option<libc::statx> {
        self.statx_of(libc::STATX_MNT_ID | libc::STATX_DIOALIGN, follows)
    }

    fn statx_of(&self, wanted: u32, follows: bool) -> Option<libc::statx> {
        filter::allows_unusual_calls().then_some(())?;
        let flags = GENTLY | if follows { 0 } else { libc::AT_SYMLINK_NOFOLLOW };
        let mut raw = MaybeUninit::<libc::statx>::uninit();
        // SAFETY: the path is terminated, and `raw` has room for the result.
        let ask = |path: &CStr| unsafe {
            platform::statx(self.from, path.as_ptr(), flags, wanted, raw.as_mut_ptr())
        };
        // SAFETY: a statx that succeeds fills the whole struct.
        (self.with_relative(ask) == Ok(0)).then(|| unsafe { raw.assume_init() })
    }

    pub(super) fn mount_id(&self, follows: bool) -> Option<u64> {
        let told = self.statx(follows).filter(|raw| raw.stx_mask & libc::STATX_MNT_ID != 0);
        told.map(|raw| raw.stx_mnt_id).or_else(|| {
            // Closing an O_PATH descriptor drops no lock.
            let pinned = self.open(libc::O_PATH | if follows { 0 } else { libc::O_NOFOLLOW })?;
            Fields::read(&format!("{}fdinfo/{}", own_proc(), pinned.as_raw_fd()))?.number("mnt_id")
        })
    }
}

impl Node {
    fn follows(&self) -> bool {
        self.kind() != FileKind::SymbolicLink
    }

    fn has_attribute(&self, attribute: i32) -> Option<bool> {
        Some(self.place.statx(self.follows())?.stx_attributes & attribute as u64 != 0)
    }

    pub fn mount_id(&self) -> Option<u64> {
        self.place.mount_id(self.follows())
    }

    /// The type of its file system, without any subtype. From Linux 6.8 the kernel tells of one mount, which
    /// is far quicker than reading the table, and asks no server either.
    pub(super) fn type_by_statmount(&self) -> Option<String> {
        const STATX_MNT_ID_UNIQUE: u32 = 0x4000;
        const STATMOUNT_FS_TYPE: u64 = 0x20;
        // Offsets in `struct statmount`.
        const MASK: usize = 8;
        const FS_TYPE: usize = 36;
        const STRINGS: usize = 512;
        #[repr(C)]
        struct Query {
            size: u32,
            spare: u32,
            mount: u64,
            wanted: u64,
        }
        let raw = self.place.statx_of(STATX_MNT_ID_UNIQUE, self.follows())?;
        (raw.stx_mask & STATX_MNT_ID_UNIQUE != 0).then_some(())?;
        let size = size_of::<Query>() as u32;
        let query = Query { size, spare: 0, mount: raw.stx_mnt_id, wanted: STATMOUNT_FS_TYPE };
        let mut answer = [0u8; STRINGS + 64];
        // SAFETY: `query` is a `struct mnt_id_req`, and the kernel writes at most the length of `answer`.
        let status = unsafe { libc::syscall(SYS_STATMOUNT, &query, answer.as_mut_ptr(), answer.len(), 0) };
        (status == 0 && from_bytes::<u64>(&answer[MASK..])? & STATMOUNT_FS_TYPE != 0).then_some(())?;
        let name = answer[STRINGS..].get(from_bytes::<u32>(&answer[FS_TYPE..])? as usize..)?;
        Some(Escaped(CStr::from_bytes_until_nul(name).ok()?.to_bytes()).to_string())
    }

    /// Whether both files are reached through one mount.
    pub fn shares_mount_with(&self, other: &Node) -> Option<bool> {
        Some(self.mount_id()? == other.mount_id()?)
    }

    /// Whether it is seen to be immutable. Nothing else makes access(2) give EPERM.
    pub fn is_immutable(&self) -> bool {
        let is_refused =
            || self.follows() && self.place.access(2) == Err(libc::EPERM) && self.place.access(0).is_ok();
        self.has_attribute(libc::STATX_ATTR_IMMUTABLE).unwrap_or_else(is_refused)
    }

    pub fn append_only(&self) -> Option<bool> {
        self.has_attribute(libc::STATX_ATTR_APPEND)
    }

    /// Whether it is the root of a mount.
    pub fn mount_point(&self) -> Option<bool> {
        const ROOT: u64 = libc::STATX_ATTR_MOUNT_ROOT as u64;
        if let Some(raw) = self.place.statx(self.follows()).filter(|raw| raw.stx_attributes_mask & ROOT != 0)
        {
            return Some(raw.stx_attributes & ROOT != 0);
        }
        let above = if self.stat.is_directory() { self.place.join(b"..") } else { self.place.directory() };
        // A process's root is its own parent, and a bare descriptor has none.
        above.stat().ok().filter(|above| above.identity != self.stat.identity)?;
        Some(above.mount_id(true)? != self.mount_id()?)
    }

    pub fn is_mount_point(&self) -> bool {
        self.mount_point() == Some(true)
    }

    /// What O_DIRECT needs of buffers and of offsets, if the file system says.
    pub fn direct_alignment(&self) -> Option<(u32, u32)> {
        let raw = self.place.statx(true).filter(|raw| raw.stx_dio_offset_align != 0)?;
        Some((raw.stx_dio_mem_align, raw.stx_dio_offset_align))
    }
}
