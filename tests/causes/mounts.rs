use crate::scene::*;
use crate::support::*;

cases! {
    fn mounting() {
        sh("mkdir dir; touch file");
        mount_ext4("disk", "");
        sh("ln -s $(findmnt -no SOURCE disk) device");
        fails!(mount("none", "dri", "tmpfs", 0, 0), ENOENT,
            r#"because there is no "dri" in the current directory, but there is "dir""#);
        fails!(mount("none", "file", "tmpfs", 0, 0), ENOTDIR,
            r#"because "file" is a regular file, not a directory"#);
        fails!(mount("none", "dir", "tmfs", 0, 0), ENODEV,
            r#"because this kernel has no file system type "tmfs", but it has "tmpfs""#);
        fails!(mount("none", "dir", 0, 0, 0), EINVAL,
            "because file_system_type is a null pointer, and a new mount needs a type");
        fails!(mount("none", "dir", "tmpfs", 0, "size=1m,colour=red"), EINVAL,
            r#"probably because data has the option "colour", which tmpfs does not know"#);
        fails!(mount("none", "dir", "tmpfs", 0, "size=1m,noexec"), EINVAL,
            "probably because data has \"noexec\", which is an option of mount(8) and not of the file system");
        fails!(mount("disk.img", "dir", "ext4", 0, 0), ENOTBLK,
            r#"because "disk.img" is a regular file, not a block device; attach it to a loop device first"#);
        fails!(mount("sdz1", "dir", "ext4", 0, 0), ENOENT,
            r#"because there is no "sdz1" in the current directory"#);
        fails!(mount("device", "disk", "ext4", 0, 0), EBUSY,
            r#"because "/dev/loop…" is already mounted, as the ext4 file system at "/mnt/disk""#);
        fails!(mount("device", "dir", "ext4", MS_RDONLY, 0), EBUSY,
            "because \"/dev/loop…\" is already mounted, as the ext4 file system at \"/mnt/disk\"; that is read-write, and a second mount must be too");
        fails!(mount("file", "dir", 0, MS_BIND, 0), ENOTDIR,
            "because \"file\" is a regular file and \"dir\" is a directory, and a bind mount needs both or neither to be a directory");
        fails!(mount(0, "dir", 0, MS_REMOUNT, 0), EINVAL,
            r#"because "dir" is not a mount point: it is inside the tmpfs file system at "/mnt""#);
        fails!(mount(0, "disk", 0, MS_REMOUNT, "colour=red"), EINVAL,
            "probably because data has an option, or a value, that \"ext4\" refuses; see the kernel log (dmesg)");
        fails!(mount(0, "dir", 0, MS_PRIVATE, 0), EINVAL,
            r#"because "dir" is not a mount point: it is inside the tmpfs file system at "/mnt""#);
        fails!(mount(0, "disk", 0, MS_PRIVATE | MS_SHARED, 0), EINVAL,
            "because flags changes propagation, and so may have no other flag but MS_REC");
        fails!(mount("disk", "disk/lost+found", 0, MS_MOVE, 0), ELOOP,
            r#"because "disk/lost+found" is inside "disk", and a mount cannot be moved into itself"#);
        fails!(mount("dir", "disk", 0, MS_MOVE, 0), EINVAL,
            r#"because "dir" is not a mount point: it is inside the tmpfs file system at "/mnt""#);
        other_process("logger", || _ = updating("disk/log"));
        fails!(mount(0, "disk", 0, MS_REMOUNT | MS_RDONLY, 0), EBUSY,
            r#"because process … "logger" is writing to "/mnt/disk/log"; a mount cannot become read-only while a file is open for writing"#);
        become_user(NOBODY);
        fails!(mount("none", "dir", "tmpfs", 0, 0), EPERM,
            "because mounting needs CAP_SYS_ADMIN, which this process (user 65534 …) lacks");
        fails!(umount("disk"), EPERM,
            "because unmounting needs CAP_SYS_ADMIN, which this process (user 65534 …) lacks");
        fails!(chroot("dir"), EPERM,
            "because changing the root directory needs CAP_SYS_CHROOT, which this process (user 65534 …) lacks");
    }

    fn overlays() {
        sh("mkdir low up work merged; mount -t overlay -o lowerdir=low:up none merged; umount merged");
        mount_tmpfs("other", "size=64k");
        fails!(mount("none", "merged", "overlay", 0, "lowerdir=low:lwo,upperdir=up,workdir=work"), ENOENT,
            "because there is no \"lwo\" in the current directory, but there is \"low\"; see the option lowerdir");
        fails!(mount("none", "merged", "overlay", 0, "lowerdir=low,upperdir=up"), EINVAL,
            "because data has upperdir, which also needs workdir");
        fails!(mount("none", "merged", "overlay", 0, "lowerdir=low,upperdir=up,workdir=other"), EINVAL,
            r#"because upperdir "up" and workdir "other" are not on the same mount"#);
    }

    fn unmounting() {
        for point in ["cwd", "open", "outer", "outer/inner", "served", "free"] {
            mount_tmpfs(point, "size=64k");
        }
        other_process("shell", || _ = ok!(chdir("cwd")));
        other_process("editor", || _ = updating("open/draft"));
        other_process("daemon", || _ = listening(unix(SOCK_STREAM), "/mnt/served/socket"));
        sh("mkdir plain");
        fails!(umount("cwd"), EBUSY, r#"because process … "shell" has its current directory in "cwd""#);
        fails!(umount("open"), EBUSY, r#"because process … "editor" has a file open in "open""#);
        fails!(umount("outer"), EBUSY,
            r#"because there is another mount inside it, at "/mnt/outer/inner"; unmount that first"#);
        fails!(umount("served"), EBUSY,
            r#"because process … "daemon" has a socket bound to "/mnt/served/socket""#);
        fails!(umount("plain"), EINVAL,
            r#"because "plain" is not a mount point: it is inside the tmpfs file system at "/mnt""#);
        fails!(umount2("free", MNT_EXPIRE | MNT_DETACH), EINVAL,
            "because flags has both MNT_EXPIRE and MNT_DETACH, which cannot be used together");
        fails!(umount2("free", MNT_EXPIRE), EAGAIN,
            "probably because the first call with MNT_EXPIRE only marks the mount as expired; call it again to unmount");
        mount_ext4("disk", "");
        sh("ln -s $(findmnt -no SOURCE disk) device");
        fails!(umount("device"), EINVAL,
            r#"because "/dev/loop…" is a block device, not a mount point; it is mounted at "/mnt/disk""#);
    }

    fn changing_the_root() {
        mount_tmpfs("new", "size=64k");
        sh("mkdir -p new/old plain/old");
        fails!(pivot_root("plain", "plain/old"), EINVAL,
            r#"because "plain" is not a mount point: it is inside …; bind-mount the new root onto itself first"#);
        fails!(pivot_root("new", "plain"), EINVAL, r#"because "plain" is not under the new root "new""#);
        fails!(pivot_root("new", "new/odl"), ENOENT,
            r#"because there is no "odl" in the directory "new", but there is "old""#);
        fails!(pivot_root("/", "new/old"), EBUSY,
            "because \"/\" is on the current root mount, and must be on another; bind-mount the new root onto itself first");
        sh("mount --make-shared new");
        fails!(pivot_root("new", "new/old"), EINVAL,
            "because one of the mounts involved has shared propagation; make them private first, with MS_REC | MS_PRIVATE on \"/\"");
    }

    fn mounts_in_a_user_namespace() {
        mount_tmpfs("locked", "nosuid");
        sh("mkdir dir");
        enter_user_namespace();
        fails!(mount("none", "dir", "tmpfs", 0, 0), EPERM,
            "because mounting needs CAP_SYS_ADMIN outside this user namespace, and this process has it only inside");
        ok!(unshare(CLONE_NEWNS));
        fails!(mount("none", "dir", "proc", 0, 0), EPERM,
            r#"because mounting "proc" needs a pid namespace that this user namespace owns"#);
        fails!(mount("disk", "dir", "ext4", 0, 0), EPERM,
            "because mounting \"ext4\" needs CAP_SYS_ADMIN outside this user namespace, and this process has it only inside");
        fails!(mount("/mnt", "dir", 0, MS_BIND, 0), EINVAL,
            "probably because in a user namespace, a directory that has mounts in it can be bind-mounted only with them; add MS_REC");
        fails!(mount(0, "locked", 0, MS_REMOUNT | MS_BIND | MS_RDONLY, 0), EPERM,
            "probably because the mount came from outside this user namespace, so its ro, nosuid, nodev, noexec and atime flags are locked; repeat them in the remount");
        fails!(umount("locked"), EINVAL,
            "probably because the mount came from outside this user namespace, and is locked in place");
    }

    fn namespaces() {
        fails!(unshare(1), EINVAL, "because flags includes 0x1, which this call does not take");
        fails!(setns(reading("."), 0), EINVAL,
            "because descriptor … is a directory, not a namespace from /proc/PID/ns or a pidfd");
        fails!(setns(reading("/proc/self/ns/net"), CLONE_NEWNS), EINVAL,
            "because nstype is CLONE_NEWNS, and the descriptor is a network namespace (CLONE_NEWNET)");
        fails!(setns(reading("/proc/self/ns/user"), 0), EINVAL,
            "because this process is in that user namespace already");
        fails!(setns(ok!(pidfd_open(1, 0)), 0), EINVAL,
            "because nstype is 0, and with a pidfd must say which namespaces to join");
        let (mounts, network) = (reading("/proc/self/ns/mnt"), reading("/proc/self/ns/net"));
        std::thread::spawn(std::thread::park);
        fails!(unshare(CLONE_NEWUSER), EINVAL,
            "because this process has 2 threads, and only one with a single thread may make a user namespace");
        fails!(setns(mounts, 0), EINVAL,
            "because this process has 2 threads, and only one with a single thread may join a mount namespace");
        become_user(NOBODY);
        fails!(unshare(CLONE_NEWNS), EPERM,
            "because making a new mount namespace needs CAP_SYS_ADMIN, which this process (user 65534 …) lacks; add CLONE_NEWUSER to do it without privilege");
        fails!(setns(network, 0), EPERM,
            "because joining this namespace needs CAP_SYS_ADMIN, which this process (user 65534 …) lacks");
    }

    fn mounts_that_are_used_unseen() {
        for point in ["images", "libraries", "programs"] {
            mount_tmpfs(point, "size=16m");
        }
        ok!(chdir("images"));
        mount_ext4("/mnt/disk", "");
        ok!(chdir(".."));
        fails!(umount("images"), EBUSY,
            r#"because "/mnt/images/disk.img" is on it, and is the backing file of the loop device "loop…""#);
        let file = updating("libraries/plugin");
        ok!(mmap(0, PAGE, PROT_READ, MAP_PRIVATE, file, 0));
        ok!(close(file));
        fails!(umount("libraries"), EBUSY, r#"because this process has mapped a file from "libraries""#);
        sh("touch programs/gone");
        reading("programs/gone");
        ok!(unlink("programs/gone"));
        fails!(mount(0, "programs", 0, MS_REMOUNT | MS_RDONLY, 0), EBUSY,
            r#"because this process still has open the deleted file "/mnt/programs/gone""#);
        fails!(mount(0, "images", 0, MS_REMOUNT, "size=4k"), EINVAL,
            "because the tmpfs holds …, and so cannot shrink to 4096 bytes");
        fails!(mount(0, "images", 0, MS_REMOUNT, "size=big"), EINVAL,
            "probably because data has an option, or a value, that \"tmpfs\" refuses; see the kernel log (dmesg)");
    }

    fn read_only_for_no_error() {
        sh("mkdir a b merged; mount -t overlay -o lowerdir=a:b none merged
            mkdir one two; mount -t tmpfs none one; mount --bind one two; mount -o remount,ro one");
        fails!(mkdir("merged/x", 0), EROFS, "because … which is mounted read-only; an overlay with no upperdir always is");
        fails!(mkdir("two/x", 0), EROFS, "because … which is mounted read-only; it was made so through another mount");
    }

    fn a_copy_up_that_does_not_fit() {
        mount_tmpfs("top", "size=1m");
        sh("mkdir lower merged top/upper top/work; head -c 2M /dev/zero > lower/big
            mount -t overlay -o lowerdir=lower,upperdir=top/upper,workdir=top/work none merged");
        fails!(open("merged/big", O_WRONLY), ENOSPC, "because the call needs 2 MiB, …copies it to the upper one");
    }

    fn another_users_fuse_mount_and_a_dead_one() {
        sh("mkdir theirs ours");
        let serve = |point: &str, user: u32| {
            let device = ok!(open("/dev/fuse", O_RDWR));
            ok!(mount("sshfs", point, "fuse.sshfs", 0, format!("fd={device},rootmode=40000,user_id={user},group_id={user}")));
            device
        };
        serve("theirs", 1000);
        fails!(open("theirs/a", O_RDONLY), EACCES,
            r#"because the fuse.sshfs file system at "/mnt/theirs" was mounted by user 1000… without allow_other…"#);
        ok!(close(serve("ours", 0)));
        fails!(open("ours/a", O_RDONLY), ENOTCONN, "probably because the program that serves the fuse.sshfs … has exited or been disconnected; …");
    }

    fn a_socket_with_a_relative_name_keeps_it_busy() {
        mount_tmpfs("run", "size=1m");
        other_process("sockd", || _ = listening(unix(SOCK_STREAM), "run/socket"));
        fails!(umount("run"), EBUSY, r#"because process … "sockd" has a socket bound to "run/socket""#);
    }

    fn the_current_directory_is_covered() {
        sh("mkdir here");
        ok!(chdir("here"));
        sh("mount -t tmpfs none /mnt/here; touch /mnt/here/new");
        fails!(open("new", O_RDONLY), ENOENT, "because there is no \"new\" in the current directory; a file system has been mounted over it…");
    }

    fn a_link_is_on_the_mount_of_its_directory() {
        mount_tmpfs("frozen", "size=1m");
        sh("touch target; ln -s ../target frozen/link; ln -s gone frozen/dangling");
        sh("mount -o remount,ro frozen");
        fails!(lchown("frozen/link", 1, 1), EROFS, r#"because "frozen/link" is on … which is mounted read-only"#);
        fails!(lutimes("frozen/dangling", 0), EROFS, r#"because "frozen/dangling" is on … which is mounted read-only"#);
    }
}
