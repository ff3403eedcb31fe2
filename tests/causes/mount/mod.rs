mod busy;

use crate::file::loop_device;
use crate::scene::*;
use crate::support::*;

cases! {
    fn different_mounts() {
        sh("echo hello > from");
        mount_tmpfs("other", "size=4k");
        let from = reading("from");
        fails!(copy_file_range(from, 0, updating("other/file"), 0, 5, 0), EXDEV,
            "because \"/mnt/from\" is on the tmpfs file system at \"/mnt\" and \"/mnt/other/file\" is on the \
             tmpfs file system at \"/mnt/other\", and the call cannot cross mounts; use read and write, or \
             sendfile");
    }

    fn different_mounts_from_link() {
        fails!(link("/proc/version", "new"), EXDEV,
            "because \"/proc/version\" is on the proc file system at \"/proc\" and \"new\" is on the tmpfs \
             file system at \"/mnt\", and the call cannot cross mounts; copy the file instead");
    }

    fn different_mounts_from_rename() {
        sh("mkdir -p other; touch file");
        mount_tmpfs("usb", "size=64k");
        sh("mkdir again; mount --bind other again");
        fails!(rename("file", "usb/file"), EXDEV,
            "because \"file\" is on the tmpfs file system at \"/mnt\" and \"usb/file\" is on the tmpfs file \
             system at \"/mnt/usb\", and the call cannot cross mounts; copy the file instead");
        fails!(rename("file", "again/file"), EXDEV,
            "because \"file\" is on the tmpfs file system at \"/mnt\" and \"again/file\" is on the tmpfs \
             file system at \"/mnt/again\", and the call cannot cross mounts; they are two mounts of one file \
             system, so reach both through the same, or copy the file");
    }

    fn option_forbids() {
        mount_ext4("disk", "");
        sh("cd disk; touch fixed log; mkdir frozen; touch frozen/a; chattr +i fixed frozen; chattr +a log");
        sh("touch disk/plain; mount -o remount,ro disk");
        fails!(chmod("disk/plain", 0o600), EROFS,
            r#"because "disk/plain" is on the ext4 file system at "/mnt/disk", which is mounted read-only"#);
        fails!(truncate("disk/plain", 0), EROFS,
            r#"because "disk/plain" is on the ext4 file system at "/mnt/disk", which is mounted read-only"#);
        fails!(access("disk/plain", W_OK), EROFS,
            r#"because "disk/plain" is on the ext4 file system at "/mnt/disk", which is mounted read-only"#);
        fails!(unlink("disk/plain"), EROFS,
            r#"because "disk" is on the ext4 file system at "/mnt/disk", which is mounted read-only"#);
        fails!(mkdir("disk/new", 0o755), EROFS,
            r#"because "disk" is on the ext4 file system at "/mnt/disk", which is mounted read-only"#);
        fails!(removexattr("disk/plain", "user.a"), EROFS,
            r#"because "disk/plain" is on the ext4 file system at "/mnt/disk", which is mounted read-only"#);
    }

    fn different_mounts_from_linkat() {
        let unnamed = ok!(open(".", O_TMPFILE | O_RDWR, 0o600));
        fails!(linkat(AT_FDCWD, format!("/proc/self/fd/{unnamed}"), AT_FDCWD, "named", 0), EXDEV,
            "because …; to link the file that it leads to, use linkat with AT_SYMLINK_FOLLOW");
    }

    fn unknown_type() {
        sh("mkdir dir");
        fails!(mount("none", "dir", "tmfs", 0, 0), ENODEV,
            r#"because the kernel has no file system type "tmfs", but it has "tmpfs""#);
    }

    fn type_missing() {
        sh("mkdir dir");
        fails!(mount("none", "dir", 0, 0, 0), EINVAL,
            "because file_system_type is a null pointer, and a new mount needs a type");
    }

    fn unknown_option() {
        sh("mkdir dir");
        fails!(mount("none", "dir", "tmpfs", 0, "size=1m,colour=red"), EINVAL,
            r#"probably because data has the option "colour", which tmpfs does not know"#);
    }

    fn option_of_the_command() {
        sh("mkdir dir");
        fails!(mount("none", "dir", "tmpfs", 0, "size=1m,noexec"), EINVAL,
            "probably because data has \"noexec\", which is an option of mount(8) and not of the file system");
    }

    fn device_already_mounted() {
        sh("mkdir dir");
        mount_ext4("disk", "");
        sh("ln -s $(findmnt -no SOURCE disk) device");
        fails!(mount("device", "disk", "ext4", 0, 0), EBUSY,
            r#"because "/dev/loop…" is already mounted, as the ext4 file system at "/mnt/disk""#);
        fails!(mount("device", "dir", "ext4", MS_RDONLY, 0), EBUSY,
            "because \"/dev/loop…\" is already mounted, as the ext4 file system at \"/mnt/disk\"; that is \
             read-write, and a second mount must be too");
    }

    fn bind_of_different_kinds() {
        sh("mkdir dir; touch file");
        fails!(mount("file", "dir", 0, MS_BIND, 0), ENOTDIR,
            "because \"file\" is a regular file and \"dir\" is a directory, and a bind mount needs both or \
             neither to be a directory");
    }

    fn not_a_mount_point() {
        sh("mkdir dir");
        mount_ext4("disk", "");
        fails!(mount(0, "dir", 0, MS_REMOUNT, 0), EINVAL,
            r#"because "dir" is not a mount point: it is inside the tmpfs file system at "/mnt""#);
        fails!(mount(0, "dir", 0, MS_PRIVATE, 0), EINVAL,
            r#"because "dir" is not a mount point: it is inside the tmpfs file system at "/mnt""#);
        fails!(mount("dir", "disk", 0, MS_MOVE, 0), EINVAL,
            r#"because "dir" is not a mount point: it is inside the tmpfs file system at "/mnt""#);
    }

    fn data_refused() {
        mount_ext4("disk", "");
        fails!(mount(0, "disk", 0, MS_REMOUNT, "colour=red"), EINVAL,
            "probably because data has an option, or a value, that \"ext4\" refuses; see the kernel log \
             (dmesg)");
    }

    fn propagation_with_other_flags() {
        mount_ext4("disk", "");
        fails!(mount(0, "disk", 0, MS_PRIVATE | MS_SHARED, 0), EINVAL,
            "because flags changes propagation, and so may have no other flag but MS_REC");
    }

    fn move_into_itself() {
        mount_ext4("disk", "");
        fails!(mount("disk", "disk/lost+found", 0, MS_MOVE, 0), ELOOP,
            r#"because "disk/lost+found" is inside "disk", and a mount cannot be moved into itself"#);
    }

    fn overlay_directories_apart() {
        sh("mkdir low up merged; mount -t overlay -o lowerdir=low:up none merged; umount merged");
        mount_tmpfs("other", "size=64k");
        fails!(mount("none", "merged", "overlay", 0, "lowerdir=low,upperdir=up,workdir=other"), EINVAL,
            r#"because upperdir "up" and workdir "other" are not on the same mount"#);
    }

    fn not_a_mount_point_from_umount() {
        sh("mkdir plain");
        fails!(umount("plain"), EINVAL,
            r#"because "plain" is not a mount point: it is inside the tmpfs file system at "/mnt""#);
    }

    fn not_a_mount_point_from_pivot_root() {
        sh("mkdir -p plain/old");
        fails!(pivot_root("plain", "plain/old"), EINVAL,
            "because \"plain\" is not a mount point: it is inside …; bind-mount the new root onto itself \
             first");
    }

    fn namespace_not_owned() {
        sh("mkdir dir");
        enter_user_namespace();
        ok!(unshare(CLONE_NEWNS));
        fails!(mount("none", "dir", "proc", 0, 0), EPERM,
            r#"because mounting "proc" needs a pid namespace that this user namespace owns"#);
    }

    fn bind_needs_recursion() {
        mount_tmpfs("dir", "rw");
        enter_user_namespace();
        ok!(unshare(CLONE_NEWNS));
        fails!(mount("/mnt", "dir", 0, MS_BIND, 0), EINVAL,
            "probably because in a user namespace, a directory that has mounts in it can be bind-mounted \
             only with them; add MS_REC");
    }

    fn flags_locked() {
        mount_tmpfs("locked", "nosuid");
        enter_user_namespace();
        ok!(unshare(CLONE_NEWNS));
        fails!(mount(0, "locked", 0, MS_REMOUNT | MS_BIND | MS_RDONLY, 0), EPERM,
            "probably because the mount came from outside this user namespace, so its ro, nosuid, nodev, \
             noexec and atime flags are locked; repeat them in the remount");
    }

    fn too_full_to_shrink() {
        mount_tmpfs("images", "rw");
        sh("head -c 64K /dev/zero > images/disk");
        fails!(mount(0, "images", 0, MS_REMOUNT, "size=4k"), EINVAL,
            "because the tmpfs holds …, and so cannot shrink to 4096 bytes");
    }

    fn data_refused_from_mount() {
        mount_tmpfs("images", "rw");
        fails!(mount(0, "images", 0, MS_REMOUNT, "size=big"), EINVAL,
            "probably because data has an option, or a value, that \"tmpfs\" refuses; see the kernel log \
             (dmesg)");
    }

    fn read_only_for_no_error() {
        sh("mkdir a b merged; mount -t overlay -o lowerdir=a:b none merged
            mkdir one two; mount -t tmpfs none one; mount --bind one two; mount -o remount,ro one");
        fails!(mkdir("merged/x", 0), EROFS,
            "because … which is mounted read-only; an overlay with no upperdir always is");
        fails!(mkdir("two/x", 0), EROFS,
            "because … which is mounted read-only; it was made so through another mount");
    }

    fn fuse_server_gone() {
        sh("mkdir ours");
        let device = ok!(open("/dev/fuse", O_RDWR));
        ok!(mount("sshfs", "ours", "fuse.sshfs", 0, format!("fd={device},rootmode=40000,user_id=0,group_id=0")));
        ok!(close(device));
        fails!(open("ours/a", O_RDONLY), ENOTCONN,
            "probably because the program that serves the fuse.sshfs … has exited or been disconnected; …");
    }

    fn a_link_is_on_the_mount_of_its_directory() {
        mount_tmpfs("frozen", "size=1m");
        sh("touch target; ln -s ../target frozen/link; ln -s gone frozen/dangling");
        sh("mount -o remount,ro frozen");
        fails!(lchown("frozen/link", 1, 1), EROFS,
            r#"because "frozen/link" is on … which is mounted read-only"#);
        fails!(lutimes("frozen/dangling", 0), EROFS,
            r#"because "frozen/dangling" is on … which is mounted read-only"#);
    }

    fn option_forbids_from_creat() {
        mount_tmpfs("volume", "nodev");
        sh("mknod -m 666 volume/null c 1 3; mount -o remount,ro volume");
        let mount = r#"is on the tmpfs file system at "/mnt/volume", which is mounted"#;
        fails!(creat("volume/db", 0), EROFS, "because \"volume\" {mount} read-only");
        fails!(open("volume/null", O_RDONLY), EACCES, "because \"volume/null\" {mount} nodev");
    }

    fn unbindable() {
        mount_tmpfs("tree", "unbindable");
        fails!(mount("tree", ".", 0, MS_BIND, 0), EINVAL,
            r#"because "tree" is on a mount that is marked unbindable"#);
    }

    fn move_from_shared() {
        sh("mount --make-shared .; mkdir new");
        mount_tmpfs("old", "rw");
        fails!(mount("old", "new", 0, MS_MOVE, 0), EINVAL,
            r#"because "old" is mounted under a shared mount, from which nothing can be moved"#);
    }

    fn no_such_device() {
        sh("mknod disk b 4000 0");
        fails!(mount("disk", ".", "ext4", 0, 0), ENXIO, "because no driver has the device 4000:0");
    }

    fn device_empty() {
        let device = loop_device("0", "");
        // The errno depends on the kernel's version.
        call("mount", &[&device, &".", &"ext4", &0, &0]);
        let errno = errno::errno().0;
        fails!(mount(device, ".", "ext4", 0, 0), errno, r#"because the device "/dev/loop…" is empty"#);
    }

    fn no_valid_file_system() {
        fails!(mount(loop_device("1M", ""), ".", "ext4", 0, 0), EINVAL,
            "probably because \"/dev/loop…\" holds no valid \"ext4\" file system; blkid tells which type it \
             holds");
    }

    fn already_mounted_there() {
        sh("mkdir queues; mount -t mqueue none queues");
        fails!(mount("none", "queues", "mqueue", 0, 0), EBUSY,
            r#"probably because the same file system is already mounted on "queues""#);
    }
}
