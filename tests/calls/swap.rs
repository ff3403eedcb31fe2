//! Swap and quotas. No test here switches swap on: every swapon fails.

use crate::support::*;

const GET_USER_QUOTA: u32 = (Q_GETQUOTA as u32) << 8;

/// The device of a new ext4 file system at `disk`.
fn disk() -> String {
    mount_ext4("disk", "");
    sh("findmnt -no SOURCE disk")
}

cases! {
    fn swapon_needs_a_capability() {
        become_user(NOBODY);
        fails!(swapon("x", 0), EPERM, "because switching swap on needs CAP_SYS_ADMIN…");
    }

    fn tmpfs_cannot_hold_swap() {
        sh("truncate -s 1M swap; mkswap swap");
        fails!(swapon("swap", 0), EINVAL, "because \"swap\" is on the tmpfs file system at \"/mnt\", which cannot hold a swap file");
    }

    fn swap_needs_a_signature() {
        disk();
        sh("head -c 1M /dev/zero >disk/swap");
        fails!(swapon("disk/swap", 0), EINVAL, "because \"disk/swap\" has no swap signature…mkswap…");
    }

    fn swap_has_no_holes() {
        disk();
        sh("truncate -s 1M disk/swap; mkswap disk/swap");
        fails!(swapon("disk/swap", 0), EINVAL, "probably because \"disk/swap\" has holes…");
    }

    fn swap_that_is_not_on() {
        sh("touch swap; awk 'NR > 1 { print $1 }' /proc/swaps | xargs -r ls");
        fails!(swapoff("swap"), EINVAL, "because \"swap\" is not in use as swap");
    }

    fn quotas_are_of_a_device() {
        let error = provoke("quotactl", ENOTBLK, &[&GET_USER_QUOTA, &"/mnt", &0, &buffer()]);
        assert_words(&error.to_string(), "quotactl(cmd = QCMD(Q_GETQUOTA, USRQUOTA), … is a directory, not a block device; give the device…");
    }

    fn quotas_are_off() {
        fails!(quotactl(GET_USER_QUOTA, disk(), 0, buffer()), ESRCH, "probably because quotas of type USRQUOTA are not switched on…");
    }

    fn anothers_quota_needs_a_capability() {
        let device = disk();
        become_user(NOBODY);
        fails!(quotactl(GET_USER_QUOTA, device, 0, buffer()), EPERM, "because changing a quota, or reading another's, needs CAP_SYS_ADMIN…");
    }

    fn quotas_need_a_mount() {
        sh("mknod unused b 240 99");
        fails!(quotactl(GET_USER_QUOTA, "unused", 0, buffer()), ENODEV, "probably because no file system is mounted from \"unused\"");
    }
}
