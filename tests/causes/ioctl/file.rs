//! Attributes, and requests about whole file systems.

use super::*;

fn open(name: &str) -> i64 {
    ok!(open(name, O_RDONLY))
}

/// Mounts ext4 with these options of mkfs, and opens a new file in it.
fn on_ext4(options: &str) -> i64 {
    mount_ext4("disk", options);
    sh("cd disk; touch mine theirs fixed; mkdir empty; chown nobody mine; chattr +i fixed");
    open("disk/mine")
}

cases! {
    fn no_attributes() {
        refused!(open("/proc/version"), FS_IOC_GETFLAGS, "", ENOTTY,
            r#"because the proc file system at "/proc" does not support file attributes (chattr)"#);
    }

    fn attribute_unsupported() {
        on_ext4("");
        refused!(open("disk/mine"), FS_IOC_SETFLAGS, "FS_EXTENT_FL | FS_NOCOW_FL", EOPNOTSUPP,
            "because the ext4 … does not support FS_NOCOW_FL");
    }

    fn attribute_for_directories() {
        on_ext4("");
        refused!(open("disk/mine"), FS_IOC_SETFLAGS, "FS_EXTENT_FL | FS_DIRSYNC_FL", EOPNOTSUPP,
            "because FS_DIRSYNC_FL is only for directories…");
    }

    fn immutable() {
        on_ext4("");
        refused!(open("disk/fixed"), FS_IOC_SETFLAGS, "FS_EXTENT_FL | FS_IMMUTABLE_FL | FS_NODUMP_FL", EPERM,
            "because … is immutable…; clear that attribute…");
    }

    fn no_project_ids() {
        on_ext4("");
        refused!(open("disk/mine"), FS_IOC_FSSETXATTR, "fsx_projid = 7", EOPNOTSUPP,
            "because fsx_projid is 7, and the ext4 … has no project ids");
    }

    fn attributes_need_privilege() {
        on_ext4("");
        assert_eq!(0, in_child(|| {
            become_user(NOBODY);
            refused!(open("disk/theirs"), FS_IOC_SETFLAGS, "FS_NODUMP_FL", EPERM, "because only the owner of …, may change its attributes…");
            refused!(open("disk/mine"), FS_IOC_SETFLAGS, "FS_IMMUTABLE_FL", EPERM, "because setting the immutable attribute, even as the owner, needs CAP_LINUX_IMMUTABLE…");
            refused!(open("disk/mine"), FS_IOC_FSSETXATTR, "FS_XFLAG_APPEND", EPERM, "because setting the append-only attribute, …");
        }));
    }

    fn read_only_mount() {
        on_ext4("");
        sh("mount -o remount,ro disk");
        refused!(open("disk/mine"), FS_IOC_SETFLAGS, "FS_NODUMP_FL", EROFS, "because … is mounted read-only");
    }

    fn extents_flag_cleared() {
        let file = on_ext4("-O bigalloc");
        refused!(file, FS_IOC_SETFLAGS, "FS_NODUMP_FL", EOPNOTSUPP,
            "probably because the flags leave out FS_EXTENT_FL, which ext4 cannot clear on this file; …");
    }

    fn file_system_lacks_feature() {
        let memory = ok!(creat("file", 0o600));
        refused!(memory, FS_IOC_FIEMAP, "0, 1", EOPNOTSUPP,
            r#"because the tmpfs file system at "/mnt" does not support listing a file's extents"#);
        refused!(memory, FIFREEZE, "", EOPNOTSUPP, "because the tmpfs … does not support freezing");
        refused!(memory, FITRIM, "", ENOTTY, "because the tmpfs … does not support trimming");
        refused!(memory, FIBMAP, "0", EINVAL, "because the tmpfs … does not support mapping a file's blocks");
    }

    fn encryption_off() {
        mount_ext4("disk", "");
        let disk = ok!(open("disk", O_RDONLY));
        refused!(disk, FS_IOC_GET_ENCRYPTION_POLICY, "", EOPNOTSUPP,
            "because the ext4 … does not support encryption, or has it turned off");
    }

    fn fiemap_length_zero() {
        mount_ext4("disk", "");
        let disk = ok!(open("disk", O_RDONLY));
        refused!(disk, FS_IOC_FIEMAP, "0, 0", EINVAL, "because fm_length is zero; …");
    }

    fn fiemap_flags_unsupported() {
        refused!(on_ext4(""), FS_IOC_FIEMAP, "0, 1, fm_flags = 0x100", EBADR,
            "because fm_flags has flags that the ext4 … does not support");
    }

    fn not_frozen() {
        mount_ext4("disk", "");
        let disk = ok!(open("disk", O_RDONLY));
        refused!(disk, FITHAW, "", EINVAL, "because the ext4 … is not frozen");
    }

    fn already_frozen() {
        let file = on_ext4("");
        send!(file, FIFREEZE, "");
        let error = provoke("ioctl", EBUSY, &[&file, &number("FIFREEZE"), &buffer()]);
        send!(file, FITHAW, "");
        assert_words(&tail(&error), "because the ext4 … is already frozen");
    }

    fn trim_too_short() {
        mount_ext4("disk", "");
        let disk = ok!(open("disk", O_RDONLY));
        refused!(disk, FITRIM, "0, 1", EINVAL, "because len is 1, less than one block of … bytes");
    }

    fn label_too_long() {
        refused!(on_ext4(""), FS_IOC_SETFSLABEL, "\"a label of many letters\"", EINVAL,
            "probably because the label is 23 bytes long, too long for the ext4 …");
    }

    fn not_encrypted() {
        refused!(on_ext4("-O encrypt"), FS_IOC_GET_ENCRYPTION_POLICY, "", ENODATA,
            r#"because "/mnt/disk/mine" is not encrypted"#);
    }

    fn encrypt_not_empty() {
        on_ext4("-O encrypt");
        sh("mkdir -p disk/full/entry");
        refused!(open("disk/full"), FS_IOC_SET_ENCRYPTION_POLICY, "0, 1, 4", ENOTEMPTY,
            "because only an empty directory can be encrypted, and … is not empty");
    }

    fn already_encrypted() {
        on_ext4("-O encrypt");
        send!(open("disk/empty"), FS_IOC_SET_ENCRYPTION_POLICY, "0, 1, 4");
        refused!(open("disk/empty"), FS_IOC_SET_ENCRYPTION_POLICY, "0, 1, 4, 1", EEXIST,
            "because … is already encrypted, with another policy");
    }

    fn needs_a_capability() {
        mount_ext4("disk", "");
        let disk = ok!(open("disk", O_RDONLY));
        become_user(NOBODY);
        refused!(disk, FIFREEZE, "", EPERM, "because FIFREEZE needs CAP_SYS_ADMIN…");
        refused!(ok!(open("/dev/urandom", O_RDONLY)), RNDADDTOENTCNT, "0", EPERM,
            "because RNDADDTOENTCNT needs CAP_SYS_ADMIN…");
    }
}
