use crate::scene::*;
use crate::support::*;

cases! {
    fn busy_writing() {
        mount_ext4("disk", "");
        other_process("logger", || _ = updating("disk/log"));
        fails!(mount(0, "disk", 0, MS_REMOUNT | MS_RDONLY, 0), EBUSY,
            "because process … \"logger\" is writing to \"/mnt/disk/log\"; a mount cannot become read-only \
             while a file is open for writing");
    }

    fn busy_current_directory() {
        mount_tmpfs("cwd", "size=64k");
        other_process("shell", || _ = ok!(chdir("cwd")));
        fails!(umount("cwd"), EBUSY, r#"because process … "shell" has its current directory in "cwd""#);
    }

    fn busy_open_file() {
        mount_tmpfs("open", "size=64k");
        other_process("editor", || _ = updating("open/draft"));
        fails!(umount("open"), EBUSY, r#"because process … "editor" has a file open in "open""#);
    }

    fn busy_inner_mount() {
        mount_tmpfs("outer", "size=64k");
        mount_tmpfs("outer/inner", "size=64k");
        fails!(umount("outer"), EBUSY,
            r#"because there is another mount inside it, at "/mnt/outer/inner"; unmount that first"#);
    }

    fn busy_socket() {
        mount_tmpfs("served", "size=64k");
        other_process("daemon", || _ = listening(unix(SOCK_STREAM), "/mnt/served/socket"));
        fails!(umount("served"), EBUSY,
            r#"because process … "daemon" has a socket bound to "/mnt/served/socket""#);
    }

    fn marked_as_expired() {
        mount_tmpfs("free", "size=64k");
        fails!(umount2("free", MNT_EXPIRE), EAGAIN,
            "probably because the first call with MNT_EXPIRE only marks the mount as expired; call it again \
             to unmount");
    }

    fn pivot_old_outside_new() {
        mount_tmpfs("new", "size=64k");
        sh("mkdir -p new/old plain/old");
        fails!(pivot_root("new", "plain"), EINVAL, r#"because "plain" is not under the new root "new""#);
    }

    fn pivot_within_root() {
        mount_tmpfs("new", "size=64k");
        sh("mkdir -p new/old");
        fails!(pivot_root("/", "new/old"), EBUSY,
            "because \"/\" is on the current root mount, and must be on another; bind-mount the new root \
             onto itself first");
    }

    fn pivot_with_shared() {
        mount_tmpfs("new", "size=64k");
        sh("mkdir -p new/old; mount --make-shared new");
        fails!(pivot_root("new", "new/old"), EINVAL,
            "because one of the mounts involved has shared propagation; make them private first, with MS_REC \
             | MS_PRIVATE on \"/\"");
    }

    fn locked() {
        mount_tmpfs("locked", "nosuid");
        enter_user_namespace();
        ok!(unshare(CLONE_NEWNS));
        fails!(umount("locked"), EINVAL,
            "probably because the mount came from outside this user namespace, and is locked in place");
    }

    fn busy_loop_device() {
        mount_tmpfs("images", "size=16m");
        ok!(chdir("images"));
        mount_ext4("/mnt/disk", "");
        ok!(chdir(".."));
        fails!(umount("images"), EBUSY,
            r#"because "/mnt/images/disk.img" is on it, and is the backing file of the loop device "loop…""#);
    }

    fn busy_mapped_file() {
        mount_tmpfs("libraries", "rw");
        let file = updating("libraries/plugin");
        ok!(mmap(0, PAGE, PROT_READ, MAP_PRIVATE, file, 0));
        ok!(close(file));
        fails!(umount("libraries"), EBUSY, r#"because this process has mapped a file from "libraries""#);
    }

    fn busy_deleted_file() {
        mount_tmpfs("programs", "rw");
        sh("touch programs/gone");
        reading("programs/gone");
        ok!(unlink("programs/gone"));
        fails!(mount(0, "programs", 0, MS_REMOUNT | MS_RDONLY, 0), EBUSY,
            r#"because this process still has open the deleted file "/mnt/programs/gone""#);
    }

    fn a_socket_with_a_relative_name_keeps_it_busy() {
        mount_tmpfs("run", "size=1m");
        other_process("sockd", || _ = listening(unix(SOCK_STREAM), "run/socket"));
        fails!(umount("run"), EBUSY, r#"because process … "sockd" has a socket bound to "run/socket""#);
    }

    fn busy_program() {
        mount_tmpfs("usb", "rw");
        sh("cp /bin/sleep usb/tool");
        std::process::Command::new("usb/tool").arg("60").spawn().map(drop).unwrap();
        fails!(umount("usb"), EBUSY, r#"because process … "tool" is running a program from "usb""#);
    }

    fn busy_root_directory() {
        mount_tmpfs("jail", "rw");
        other_process("daemon", || _ = ok!(chroot("jail")));
        fails!(umount("jail"), EBUSY, r#"because process … "daemon" has its root directory in "jail""#);
    }

    fn pivot_in_chroot() {
        mount_tmpfs("jail/new", "rw");
        sh("mkdir jail/new/old jail/proc; mount -t proc none jail/proc");
        ok!(chroot("jail"));
        fails!(pivot_root("/new", "/new/old"), EINVAL,
            "because the current root is not a mount point, as after chroot");
    }
}
