use crate::scene::*;
use crate::support::*;

cases! {
    fn making() {
        sh("mkdir dir; touch file; ln -s gone link");
        fails!(mkdir("dir", 0o755), EEXIST, r#"because "dir" already exists, and is a directory"#);
        fails!(mkdir("link", 0o755), EEXIST,
            r#"because "link" already exists, and is a symbolic link to "gone""#);
        fails!(mkdir("a/b/c", 0o755), ENOENT,
            r#"because there is no "a" directory in the current directory"#);
        fails!(mkdir("file/sub", 0o755), ENOTDIR, r#"because "file" is a regular file, not a directory"#);
        fails!(mkdir("/proc/mine", 0o755), ENOENT,
            "because only the kernel makes files in the proc file system at \"/proc\", and it has not made \"/proc/mine\"");
        fails!(mkdirat(99, "new", 0o755), EBADF,
            "because descriptor 99 is not open: it was closed already, or never opened");
        fails!(mkfifo("file", 0o644), EEXIST, r#"because "file" already exists, and is a regular file"#);
        fails!(mknod("new", S_IFDIR, 0), EPERM, "because mknod cannot make a directory; use mkdir");
        fails!(mknod("new", S_IFLNK, 0), EINVAL,
            "because the mode's file type is not a regular file, a device, a FIFO or a socket");
        fails!(symlink("new", "file"), EEXIST,
            "because \"file\" already exists, and is a regular file; the target comes first, then the link's name");
        fails!(symlink("", "new"), ENOENT,
            "because oldpath is the empty string, and a link must lead somewhere");
        fails!(symlink("file", "new/"), ENOENT,
            "because newpath ends in a slash, which asks for a directory that exists");
        fails!(link("dir", "new"), EPERM,
            r#"because "dir" is a directory, which cannot be hard-linked; use a symbolic link"#);
        fails!(link("file", "dir"), EEXIST, r#"because "dir" already exists, and is a directory"#);
        fails!(link("/proc/version", "new"), EXDEV,
            "because \"/proc/version\" is on the proc file system at \"/proc\" and \"new\" is on the tmpfs file system at \"/mnt\", and the call cannot cross mounts; copy the file instead");
        fails!(linkat(ok!(open(".", O_TMPFILE | O_RDWR | O_EXCL, 0o600)), "", AT_FDCWD, "new", AT_EMPTY_PATH), ENOENT,
            "because the file was deleted, or made with O_TMPFILE and O_EXCL, so it cannot be given a name");
        fails!(mkstemp(text("tmpXXX")), EINVAL, "because pathname does not end in six X's (XXXXXX)");
        fails!(mkstemp(text("tmpXXXXXX.txt")), EINVAL,
            "because pathname does not end in six X's (XXXXXX); for a suffix, use mkstemps");
        fails!(mkdtemp(text("cache/XXXXXX")), ENOENT,
            r#"because there is no "cache" directory in the current directory"#);
        become_user(NOBODY);
        fails!(mkdir("dir/sub", 0o755), EACCES,
            "because user 65534 … has no write permission on the directory \"dir\" (owner 0 \"root\", group 0 \"root\", mode 0755): it is neither the owner nor in the group, and others get r-x");
        fails!(mkstemp(text("dir/XXXXXX")), EACCES,
            "because user 65534 … has no write permission on the directory \"dir\" (owner 0 \"root\", group 0 \"root\", mode 0755): it is neither the owner nor in the group, and others get r-x");
    }

    fn removing() {
        sh("mkdir -p full/a hidden empty; touch full/b full/c full/d hidden/.keep file bound");
        sh("ln -s empty link");
        sh("mount --bind file bound");
        mount_tmpfs("point", "size=64k");
        fails!(rmdir("full"), ENOTEMPTY,
            r#"because the directory "full" still holds 4 entries, among them "a", "b" and "c""#);
        fails!(remove("hidden"), ENOTEMPTY, r#"because the directory "hidden" still holds ".keep""#);
        fails!(rmdir("file"), ENOTDIR, r#"because "file" is a regular file, not a directory; use unlink"#);
        fails!(rmdir("link"), ENOTDIR, r#"because "link" is a symbolic link, not a directory; use unlink"#);
        fails!(rmdir("link/"), ENOTDIR,
            r#"because "link" is a symbolic link, not a directory; use unlink"#);
        fails!(rmdir("empty/."), EINVAL,
            r#"because pathname ends in ".", and a directory can be removed only by its own name"#);
        fails!(rmdir("point"), EBUSY,
            "because \"point\" is a mount point (of a file system of type tmpfs); unmount it first");
        fails!(unlink("bound"), EBUSY,
            "because \"bound\" is a mount point (a bind-mounted file); write to it in place, or unmount it");
        fails!(unlink("empty"), EISDIR,
            r#"because "empty" is a directory, which cannot be unlinked; use rmdir"#);
        fails!(unlinkat(AT_FDCWD, "empty", 0), EISDIR,
            r#"because "empty" is a directory, which cannot be unlinked; pass AT_REMOVEDIR"#);
        fails!(unlinkat(AT_FDCWD, "file", AT_SYMLINK_NOFOLLOW), EINVAL,
            "because flags includes AT_SYMLINK_NOFOLLOW, which this call does not take");
        fails!(unlink("*.o"), ENOENT, r#"because "*.o" was taken literally: only a shell expands wildcards"#);
        fails!(unlink("/proc/version"), EPERM,
            r#"probably because only the kernel removes files from the proc file system at "/proc""#);
        sh("mkdir -m 1777 tmp; touch tmp/lock");
        become_user(NOBODY);
        fails!(unlink("tmp/lock"), EPERM,
            "because the directory \"tmp\" is sticky and \"tmp/lock\" belongs to user 0 \"root\", so user 65534 … may not remove or replace it");
        fails!(unlink("file"), EACCES,
            "because user 65534 … has no write permission on the current directory (owner 0 \"root\", group 0 \"root\", mode 0755): it is neither the owner nor in the group, and others get r-x");
    }

    fn hidden_under_a_mount() {
        sh("mkdir -p outer/inner view; touch outer/inner/file");
        sh("mount --bind . view; mount -t tmpfs none view/outer/inner");
        fails!(rmdir("outer/inner"), EBUSY,
            "because \"outer/inner\" is also reached as \"/mnt/view/outer/inner\", where it is a mount point; unmount that first");
    }

    fn renaming() {
        sh("mkdir -p dir/sub full other; touch file second full/x hosts; mount --bind second hosts");
        mount_tmpfs("usb", "size=64k");
        sh("mkdir again; mount --bind other again");
        fails!(rename("file", "usb/file"), EXDEV,
            "because \"file\" is on the tmpfs file system at \"/mnt\" and \"usb/file\" is on the tmpfs file system at \"/mnt/usb\", and the call cannot cross mounts; copy the file instead");
        fails!(rename("file", "again/file"), EXDEV,
            "because \"file\" is on the tmpfs file system at \"/mnt\" and \"again/file\" is on the tmpfs file system at \"/mnt/again\", and the call cannot cross mounts; they are two mounts of one file system, so reach both through the same, or copy the file");
        fails!(rename("dir", "dir/sub/dir"), EINVAL,
            r#"because "dir/sub/dir" is inside "dir", and a directory cannot be moved into itself"#);
        fails!(rename("dir/sub", "dir"), ENOTEMPTY, r#"because "dir/sub" is inside "dir", the directory that it would replace"#);
        fails!(rename("dir", "full"), ENOTEMPTY, r#"because the directory "full" still holds "x""#);
        fails!(rename("file", "dir"), EISDIR,
            "because \"dir\" is a directory, which cannot be replaced by a file; to move a file into it, add the file's name");
        fails!(rename("dir", "file"), ENOTDIR,
            r#"because "file" is a regular file, which the directory "dir" cannot replace"#);
        fails!(rename("file", "new/"), ENOTDIR,
            r#"because "new/" ends in a slash, which asks for a directory, but "file" is a regular file"#);
        fails!(rename("file", "hosts"), EBUSY,
            "because \"hosts\" is a mount point (a bind-mounted file); write to it in place, or unmount it");
        fails!(rename(".", "new"), EBUSY,
            r#"because a directory can be renamed or replaced only by its own name, not as ".""#);
        fails!(rename("file", "backup/file"), ENOENT,
            r#"because there is no "backup" directory in the current directory"#);
        fails!(renameat2(AT_FDCWD, "file", AT_FDCWD, "second", RENAME_NOREPLACE), EEXIST,
            "because \"second\" already exists, and is a regular file; RENAME_NOREPLACE forbids replacing it");
        fails!(renameat2(AT_FDCWD, "file", AT_FDCWD, "new", RENAME_EXCHANGE), ENOENT,
            r#"because there is no "new" in the current directory"#);
        fails!(renameat2(AT_FDCWD, "file", AT_FDCWD, "second", 3), EINVAL,
            "because flags has both RENAME_NOREPLACE and RENAME_EXCHANGE, which cannot be used together");
        sh("chmod 777 . other");
        become_user(NOBODY);
        fails!(rename("dir", "other/dir"), EACCES,
            "because user 65534 … has no write permission on the directory \"dir\" (owner 0 \"root\", group 0 \"root\", mode 0755): it is neither the owner nor in the group, and others get r-x; moving a directory to another parent rewrites its \"..\" entry");
    }

    fn listing_and_the_current_directory() {
        sh("mkdir -m 700 private; mkdir gone; touch file");
        fails!(opendir("file"), ENOTDIR, r#"because "file" is a regular file, not a directory"#);
        fails!(fdopendir(reading("file")), ENOTDIR,
            "because descriptor … is a regular file, not a directory");
        fails!(fchdir(reading("file")), ENOTDIR, "because descriptor … is a regular file, not a directory");
        fails!(getdents64(reading("."), buffer(), 8), EINVAL,
            "because data_size is 8, too small for the next entry");
        fails!(getcwd(buffer(), 3), ERANGE,
            r#"because data_size is 3, and "/mnt" needs 5 bytes with its terminating null byte"#);
        fails!(getcwd(buffer(), 0), EINVAL, "because data_size is 0, though a buffer is given");
        fails!(chdir("~/work"), ENOENT,
            r#"because "~" was taken literally: only a shell expands ~ to a home directory"#);
        ok!(chdir("gone"));
        ok!(rmdir("../gone"));
        fails!(getcwd(buffer(), 99), ENOENT, r#"because the current directory "/mnt/gone" has been deleted"#);
        fails!(mkdir("new", 0o755), ENOENT, r#"because the current directory "/mnt/gone" has been deleted"#);
        fails!(getdents64(reading("."), buffer(), 999), ENOENT,
            r#"because the directory "/mnt/gone" has been deleted"#);
        become_user(NOBODY);
        fails!(chdir("/mnt/private"), EACCES,
            "because user 65534 … has no search permission on the directory \"/mnt/private\" (owner 0 \"root\", group 0 \"root\", mode 0700): it is neither the owner nor in the group, and others get ---");
        fails!(opendir("/mnt/private"), EACCES,
            "because user 65534 … has no read permission on the directory \"/mnt/private\" (owner 0 \"root\", group 0 \"root\", mode 0700): it is neither the owner nor in the group, and others get ---");
    }
}
