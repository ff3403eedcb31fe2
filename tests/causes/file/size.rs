use crate::file::loop_device;
use crate::scene::*;
use crate::support::*;

cases! {
    fn feature_unsupported() {
        fails!(fdatasync(reading("/proc/version")), EINVAL,
            r#"because the proc file system at "/proc" does not support syncing "/proc/version""#);
    }

    fn feature_unsupported_from_fallocate() {
        mount_tmpfs("small", "size=64k");
        let file = updating("small/file");
        fails!(fallocate(file, FALLOC_FL_ZERO_RANGE, 0, 1), EOPNOTSUPP,
            r#"probably because the tmpfs file system at "/mnt/small" does not support FALLOC_FL_ZERO_RANGE"#);
    }

    fn several_fallocate_operations() {
        mount_ext4("disk", "-b 1024");
        let stored = updating("disk/file");
        fails!(fallocate(stored, FALLOC_FL_ZERO_RANGE | FALLOC_FL_COLLAPSE_RANGE, 0, 1024), EOPNOTSUPP,
            "because mode is FALLOC_FL_COLLAPSE_RANGE | FALLOC_FL_ZERO_RANGE, and may name only one operation");
    }

    fn range_reaches_end() {
        mount_ext4("disk", "-b 1024");
        let stored = updating("disk/file");
        fails!(fallocate(stored, FALLOC_FL_COLLAPSE_RANGE, 0, 1024), EINVAL,
            "because the range reaches the end of the file, at 0 bytes");
    }

    fn feature_unsupported_from_setxattr() {
        mount_ext4("disk", "-b 1024");
        sh("touch disk/photo; ln -s photo disk/link");
        ok!(setxattr("disk/photo", "user.author", "somebody", 8, 0));
        fails!(setxattr("disk/photo", "system.mine", "x", 1, 0), EOPNOTSUPP,
            r#"because the ext4 file system at "/mnt/disk" does not support the attribute "system.mine""#);
        fails!(setxattr("/proc/version", "user.a", "x", 1, 0), EOPNOTSUPP,
            r#"because the proc file system at "/proc" does not support the attribute "user.a""#);
    }

    fn device_feature_unsupported() {
        fails!(fallocate(updating(&loop_device("1M", "")), 0, 0, 512), EOPNOTSUPP,
            r#"probably because the device "/dev/loop…" does not support fallocate"#);
    }
}
