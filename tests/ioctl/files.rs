//! Attributes, clones, whole file systems and namespaces.

use explain::internal::{Call, Inquiry, Prediction, View};

use crate::*;

/// A file system that can clone.
fn mount_xfs(path: &str) {
    sh(&format!("truncate -s 300M xfs.img; mkfs.xfs -q xfs.img; mkdir {path}; mount -o loop xfs.img {path}"));
}

cases! {
    fn attributes() {
        mount_ext4("disk", "");
        sh("cd disk; touch mine theirs fixed; chown nobody mine; chattr +i fixed");
        let open = |name: &str| ok!(open(name, O_RDONLY));
        refused!(open("/proc/version"), FS_IOC_GETFLAGS, "", ENOTTY, r#"because the proc file system at "/proc" does not support file attributes (chattr)"#);
        refused!(open("disk/mine"), FS_IOC_SETFLAGS, "FS_EXTENT_FL | FS_NOCOW_FL", EOPNOTSUPP, "because the ext4 … does not support FS_NOCOW_FL");
        refused!(open("disk/mine"), FS_IOC_SETFLAGS, "FS_EXTENT_FL | FS_DIRSYNC_FL", EOPNOTSUPP, "because FS_DIRSYNC_FL is only for directories…");
        refused!(open("disk/fixed"), FS_IOC_SETFLAGS, "FS_EXTENT_FL | FS_IMMUTABLE_FL | FS_NODUMP_FL", EPERM, "because … is immutable…; clear that attribute…");
        refused!(open("disk/mine"), FS_IOC_FSSETXATTR, "fsx_projid = 7", EOPNOTSUPP, "because fsx_projid is 7, and the ext4 … has no project ids");
        assert_eq!(0, in_child(|| {
            become_user(NOBODY);
            refused!(open("disk/theirs"), FS_IOC_SETFLAGS, "FS_NODUMP_FL", EPERM, "because only the owner of …, may change its attributes…");
            refused!(open("disk/mine"), FS_IOC_SETFLAGS, "FS_IMMUTABLE_FL", EPERM, "because setting the immutable attribute, even as the owner, needs CAP_LINUX_IMMUTABLE…");
            refused!(open("disk/mine"), FS_IOC_FSSETXATTR, "FS_XFLAG_APPEND", EPERM, "because setting the append-only attribute, …");
        }));
        sh("mount -o remount,ro disk");
        refused!(open("disk/mine"), FS_IOC_SETFLAGS, "FS_NODUMP_FL", EROFS, "because … is mounted read-only");
    }

    fn features_of_file_systems() {
        mount_ext4("disk", "");
        let (memory, disk) = (ok!(creat("file", 0o600)), ok!(open("disk", O_RDONLY)));
        refused!(memory, FS_IOC_FIEMAP, "0, 1", EOPNOTSUPP, r#"because the tmpfs file system at "/mnt" does not support listing a file's extents"#);
        refused!(memory, FIFREEZE, "", EOPNOTSUPP, "because the tmpfs … does not support freezing");
        refused!(memory, FITRIM, "", ENOTTY, "because the tmpfs … does not support trimming");
        refused!(memory, FIBMAP, "0", EINVAL, "because the tmpfs … does not support mapping a file's blocks");
        refused!(disk, FS_IOC_FIEMAP, "0, 0", EINVAL, "because fm_length is zero; …");
        refused!(disk, FITHAW, "", EINVAL, "because the ext4 … is not frozen");
        refused!(disk, FITRIM, "0, 1", EINVAL, "because len is 1, less than one block of … bytes");
        refused!(disk, FS_IOC_GET_ENCRYPTION_POLICY, "", EOPNOTSUPP, "because the ext4 … does not support encryption, or has it turned off");
        become_user(NOBODY);
        refused!(disk, FIFREEZE, "", EPERM, "because FIFREEZE needs CAP_SYS_ADMIN…");
        refused!(ok!(open("/dev/urandom", O_RDONLY)), RNDADDTOENTCNT, "0", EPERM, "because RNDADDTOENTCNT needs CAP_SYS_ADMIN…");
    }

    fn cloning() {
        mount_ext4("disk", "");
        sh("echo a > disk/a; touch disk/b here");
        let open = |name: &str, flags: i32| ok!(open(name, flags));
        let (source, target) = (open("disk/a", O_RDONLY).to_string(), open("disk/b", O_WRONLY));
        refused!(target, FICLONE, source, EOPNOTSUPP, r#"because the ext4 file system at "/mnt/disk" cannot clone files or share their blocks; copy…"#);
        refused!(open("here", O_WRONLY), FICLONE, source, EXDEV, "because … is on the ext4 … and … is on the tmpfs …");
        let words = [target as u64, number("FICLONE").into(), source.parse().unwrap()];
        let prediction = Inquiry::new(Call::named("ioctl").unwrap(), &words, View::this_process()).predict();
        assert!(matches!(prediction, Prediction::Fails(error) if error.errno() as i32 == EOPNOTSUPP));
        refused!(target, FICLONE, "77", EBADF, "because descriptor 77 is not open…");
        refused!(target, FICLONE, open("disk", O_RDONLY).to_string(), EISDIR, "because … is a directory, which cannot be cloned");
        refused!(target, FICLONE, target.to_string(), EBADF, "because … only for writing (O_WRONLY), so it cannot be used for the source of a clone");
        refused!(open("disk/b", O_RDONLY), FICLONE, source, EBADF, "because … only for reading (O_RDONLY), so it cannot be used for the target of a clone");
        refused!(open("disk/b", O_WRONLY | O_APPEND), FICLONE, source, EBADF, "because … was opened with O_APPEND…");
        refused!(new_pipe().1, FICLONE, source, EXDEV, "because descriptor … is a pipe, not a regular file");
    }

    fn cloning_a_range() {
        mount_xfs("disk");
        sh("head -c 10000 /dev/zero > disk/a; head -c 20000 /dev/zero > disk/b");
        let (source, target) = (ok!(open("disk/a", O_RDWR)), ok!(open("disk/b", O_RDWR)));
        refused!(target, FICLONERANGE, format!("{source}, 100, 4096"), EINVAL, "because cloning needs src_offset to be a multiple of 4096…");
        refused!(target, FICLONERANGE, format!("{source}, 0, 5000"), EINVAL, "because cloning needs src_length to be a multiple of 4096…");
        refused!(target, FICLONERANGE, format!("{source}, 8192, 8192"), EINVAL, "because the range ends at byte 16384, and … has only 10000");
        refused!(source, FICLONERANGE, format!("{source}, 0, 8192, 4096"), EINVAL, "because the two ranges overlap, and are in the same file");
        refused!(target, FICLONE, source.to_string(), EINVAL, "because the source ends within a block, and … goes on past that point; truncate the target first");
    }

    fn namespaces() {
        let namespace = |kind: &str| ok!(open(format!("/proc/self/ns/{kind}"), O_RDONLY));
        refused!(namespace("net"), NS_GET_PARENT, "", EINVAL, "because only PID and user namespaces have parents, and this is a net namespace");
        refused!(namespace("uts"), NS_GET_OWNER_UID, "", EINVAL, "because only a user namespace has an owner's user id, and this is a uts namespace");
        refused!(namespace("pid"), NS_GET_PARENT, "", EPERM, "because this is the process's own pid namespace, and it may not reach the one above");
        refused!(ok!(open("/proc/self/status", O_RDONLY)), NS_GET_NSTYPE, "", ENOTTY, "…NS_GET_NSTYPE is a namespace request, and …");
        sh("touch bound; mount --bind /proc/self/ns/net bound");
        refused!(ok!(open("bound", O_RDONLY)), NS_GET_PARENT, "", EINVAL, r#"because only PID and user namespaces have parents, and "/mnt/bound" is another kind"#);
        let network = namespace("net");
        enter_user_namespace();
        refused!(network, NS_GET_USERNS, "", EPERM, "because the user namespace that owns it lies outside this process's own namespace");
    }
}
