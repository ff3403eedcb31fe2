//! Sharing blocks between files.

use explain::internal::{Call, Inquiry, Prediction, View};

use super::*;

/// A file system that can clone.
fn mount_xfs(path: &str) {
    sh(&format!("truncate -s 300M xfs.img; mkfs.xfs -q xfs.img; mkdir {path}; mount -o loop xfs.img {path}"));
}

cases! {
    fn clone_unsupported() {
        mount_ext4("disk", "");
        sh("echo a > disk/a; touch disk/b here");
        let open = |name: &str, flags: i32| ok!(open(name, flags));
        let (source, target) = (open("disk/a", O_RDONLY).to_string(), open("disk/b", O_WRONLY));
        refused!(target, FICLONE, source, EOPNOTSUPP,
            r#"because the ext4 file system at "/mnt/disk" cannot clone files or share their blocks; copy…"#);
        let words = [target as u64, number("FICLONE").into(), source.parse().unwrap()];
        let prediction = Inquiry::new(Call::named("ioctl").unwrap(), &words, View::this_process()).predict();
        assert!(matches!(prediction, Prediction::Fails(error) if error.errno() as i32 == EOPNOTSUPP));
    }

    fn different_mounts() {
        mount_ext4("disk", "");
        sh("echo a > disk/a; touch disk/b here");
        let open = |name: &str, flags: i32| ok!(open(name, flags));
        let source = open("disk/a", O_RDONLY).to_string();
        refused!(open("here", O_WRONLY), FICLONE, source, EXDEV,
            "because … is on the ext4 … and … is on the tmpfs …");
    }

    fn not_files() {
        mount_ext4("disk", "");
        sh("echo a > disk/a; touch disk/b here");
        let open = |name: &str, flags: i32| ok!(open(name, flags));
        let (source, target) = (open("disk/a", O_RDONLY).to_string(), open("disk/b", O_WRONLY));
        refused!(target, FICLONE, "77", EBADF, "because descriptor 77 is not open…");
        refused!(target, FICLONE, open("disk", O_RDONLY).to_string(), EISDIR,
            "because … is a directory, which cannot be cloned");
        refused!(new_pipe().1, FICLONE, source, EXDEV, "because descriptor … is a pipe, not a regular file");
    }

    fn wrong_access_mode() {
        mount_ext4("disk", "");
        sh("echo a > disk/a; touch disk/b here");
        let open = |name: &str, flags: i32| ok!(open(name, flags));
        let (source, target) = (open("disk/a", O_RDONLY).to_string(), open("disk/b", O_WRONLY));
        refused!(target, FICLONE, target.to_string(), EBADF,
            "because … only for writing (O_WRONLY), so it cannot be used for the source of a clone");
        refused!(open("disk/b", O_RDONLY), FICLONE, source, EBADF,
            "because … only for reading (O_RDONLY), so it cannot be used for the target of a clone");
        refused!(open("disk/b", O_WRONLY | O_APPEND), FICLONE, source, EBADF,
            "because … was opened with O_APPEND…");
    }

    fn misaligned() {
        mount_xfs("disk");
        sh("head -c 10000 /dev/zero > disk/a; head -c 20000 /dev/zero > disk/b");
        let (source, target) = (ok!(open("disk/a", O_RDWR)), ok!(open("disk/b", O_RDWR)));
        refused!(target, FICLONERANGE, format!("{source}, 100, 4096"), EINVAL,
            "because cloning needs src_offset to be a multiple of 4096…");
        refused!(target, FICLONERANGE, format!("{source}, 0, 5000"), EINVAL,
            "because cloning needs src_length to be a multiple of 4096…");
    }

    fn clone_past_end() {
        mount_xfs("disk");
        sh("head -c 10000 /dev/zero > disk/a; head -c 20000 /dev/zero > disk/b");
        let (source, target) = (ok!(open("disk/a", O_RDWR)), ok!(open("disk/b", O_RDWR)));
        refused!(target, FICLONERANGE, format!("{source}, 8192, 8192"), EINVAL,
            "because the range ends at byte 16384, and … has only 10000");
    }

    fn clone_overlap() {
        mount_xfs("disk");
        sh("head -c 10000 /dev/zero > disk/a; head -c 20000 /dev/zero > disk/b");
        let source = ok!(open("disk/a", O_RDWR));
        refused!(source, FICLONERANGE, format!("{source}, 0, 8192, 4096"), EINVAL,
            "because the two ranges overlap, and are in the same file");
    }

    fn clone_partial_block() {
        mount_xfs("disk");
        sh("head -c 10000 /dev/zero > disk/a; head -c 20000 /dev/zero > disk/b");
        let (source, target) = (ok!(open("disk/a", O_RDWR)), ok!(open("disk/b", O_RDWR)));
        refused!(target, FICLONE, source.to_string(), EINVAL,
            "because the source ends within a block, and … goes on past that point; truncate the target first");
    }
}
