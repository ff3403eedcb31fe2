use crate::scene::*;
use crate::support::*;

cases! {
    fn mknod_of_directory() {
        fails!(mknod("new", S_IFDIR, 0), EPERM, "because mknod cannot make a directory; use mkdir");
    }

    fn mknod_of_unknown_type() {
        fails!(mknod("new", S_IFLNK, 0), EINVAL,
            "because the mode's file type is not a regular file, a device, a FIFO or a socket");
    }

    fn link_target_empty() {
        fails!(symlink("", "new"), ENOENT,
            "because oldpath is the empty string, and a link must lead somewhere");
    }

    fn new_name_ends_in_slash() {
        sh("touch file");
        fails!(symlink("file", "new/"), ENOENT,
            "because newpath ends in a slash, which asks for a directory that exists");
    }

    fn link_to_deleted() {
        fails!(linkat(ok!(open(".", O_TMPFILE | O_RDWR | O_EXCL, 0o600)), "", AT_FDCWD, "new", AT_EMPTY_PATH), ENOENT,
            "because the file was deleted, or made with O_TMPFILE and O_EXCL, so it cannot be given a name");
    }

    fn bad_template() {
        fails!(mkstemp(text("tmpXXX")), EINVAL, "because pathname does not end in six X's (XXXXXX)");
        fails!(mkstemp(text("tmpXXXXXX.txt")), EINVAL,
            "because pathname does not end in six X's (XXXXXX); for a suffix, use mkstemps");
    }

    fn too_many_links() {
        mount_ext4("disk", "");
        sh("touch disk/file; umount disk; debugfs -wR 'sif file links_count 65000' disk.img; mount -o loop disk.img disk");
        fails!(link("disk/file", "disk/more"), EMLINK,
            r#"because "disk/file" has 65000 links, the most that the ext4 file system at "/mnt/disk" allows"#);
    }

    fn link_target_too_long() {
        fails!(symlink("x".repeat(5000), "link"), ENAMETOOLONG,
            "because oldpath is longer than the limit of 4095 bytes");
    }

    fn protected_hardlink() {
        sh("grep -qx 1 /proc/sys/fs/protected_hardlinks; touch file; chmod 777 .");
        become_user(NOBODY);
        fails!(link("file", "mine"), EPERM,
            "because \"file\" belongs to user 0 \"root\", and fs.protected_hardlinks forbids others to link \
             to a file that they cannot both read and write");
    }

    fn no_tmp_directory() {
        ok!(chroot("."));
        fails!(tmpfile(), ENOENT, "because there is no /tmp directory");
        fails!(tmpnam(buffer()), ENOENT, "because there is no /tmp directory");
    }
}
