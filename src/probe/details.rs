//! What statx knows of a file beyond stat, and the plainer ways to learn it under a seccomp filter.

use std::ffi::CStr;
use std::mem::MaybeUninit;
use std::os::fd::AsRawFd;

use super::node::{GENTLY, Node, Place};
use super::procfs::Fields;
use super::{filter, own_proc};
use crate::cause::FileKind;

impl Place {
    fn statx(&self, follows: bool) -> Option<libc::statx> {
        const WANTED: u32 = libc::STATX_MNT_ID | libc::STATX_DIOALIGN;
        filter::allows_unusual_calls().then_some(())?;
        let flags = GENTLY | if follows { 0 } else { libc::AT_SYMLINK_NOFOLLOW };
        let mut raw = MaybeUninit::<libc::statx>::uninit();
        // SAFETY: the path is terminated, and `raw` has room for the result.
        let ask =
            |path: &CStr| unsafe { libc::statx(self.from, path.as_ptr(), flags, WANTED, raw.as_mut_ptr()) };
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
