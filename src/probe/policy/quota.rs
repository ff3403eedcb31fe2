//! Disk quotas.

use std::os::fd::AsRawFd;

use crate::probe::View;
use crate::probe::ids::IdKind;
use crate::probe::node::Node;

/// The use of blocks (in bytes) or of inodes, against its limits. A limit of 0 is none.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub used: u64,
    pub soft: u64,
    pub hard: u64,
    /// Whether the soft limit has been exceeded for longer than it may be.
    pub is_overdue: bool,
}

impl View {
    /// A user's or group's allowances of space and of files on the file system that holds `node`.
    pub(crate) fn quota(&self, node: &Node, kind: IdKind, id: u32) -> Option<[Allowance; 2]> {
        (self.may_make_unusual_calls() && self.may_look_into(node)).then_some(())?;
        let (pinned, mut raw) =
            (node.place.open(libc::O_PATH)?, [0u64; size_of::<libc::dqblk>().div_ceil(8)]);
        let command = libc::QCMD(libc::Q_GETQUOTA, kind as i32);
        // SAFETY: the command only fills a struct dqblk, for which `raw` has room.
        let status = unsafe {
            libc::syscall(libc::SYS_quotactl_fd, pinned.as_raw_fd(), command, id, raw.as_mut_ptr())
        };
        let [hard, soft, used, most_files, soft_files, files, deadline, files_deadline, _] = raw;
        let now = std::time::UNIX_EPOCH.elapsed().ok()?.as_secs();
        let is_past = |deadline| deadline != 0 && now >= deadline;
        (status == 0).then(|| {
            [
                Allowance { used, soft: soft << 10, hard: hard << 10, is_overdue: is_past(deadline) },
                Allowance {
                    used: files,
                    soft: soft_files,
                    hard: most_files,
                    is_overdue: is_past(files_deadline),
                },
            ]
        })
    }
}
