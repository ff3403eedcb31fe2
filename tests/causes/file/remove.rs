use crate::support::*;

cases! {
    fn directory_not_empty() {
        sh("mkdir -p full/a hidden; touch full/b full/c full/d hidden/.keep");
        fails!(rmdir("full"), ENOTEMPTY,
            r#"because the directory "full" still holds 4 entries, among them "a", "b" and "c""#);
        fails!(remove("hidden"), ENOTEMPTY, r#"because the directory "hidden" still holds ".keep""#);
    }

    fn remove_dot() {
        sh("mkdir -p empty");
        fails!(rmdir("empty/."), EINVAL,
            r#"because pathname ends in ".", and a directory can be removed only by its own name"#);
    }

    fn is_mount_point() {
        sh("touch file bound; mount --bind file bound");
        mount_tmpfs("point", "size=64k");
        fails!(rmdir("point"), EBUSY,
            "because \"point\" is a mount point (of a file system of type tmpfs); unmount it first");
        fails!(unlink("bound"), EBUSY,
            "because \"bound\" is a mount point (a bind-mounted file); write to it in place, or unmount it");
    }

    fn only_kernel_removes() {
        fails!(unlink("/proc/version"), EPERM,
            r#"probably because only the kernel removes files from the proc file system at "/proc""#);
    }

    fn hidden_under_a_mount() {
        sh("mkdir -p outer/inner view; touch outer/inner/file");
        sh("mount --bind . view; mount -t tmpfs none view/outer/inner");
        fails!(rmdir("outer/inner"), EBUSY,
            "because \"outer/inner\" is also reached as \"/mnt/view/outer/inner\", where it is a mount \
             point; unmount that first");
    }

    fn rename_into_itself() {
        sh("mkdir -p dir/sub");
        fails!(rename("dir", "dir/sub/dir"), EINVAL,
            r#"because "dir/sub/dir" is inside "dir", and a directory cannot be moved into itself"#);
    }

    fn rename_of_a_slashed_file_over_its_directory() {
        sh("mkdir dir; touch dir/file");
        // Which of the two faults comes first depends on the kernel.
        assert_eq!(call("rename", &[&"dir/file/", &"dir"]), -1);
        match errno::errno().0 {
            ENOTDIR => fails!(rename("dir/file/", "dir"), ENOTDIR, "because the path ends in a slash, …"),
            _ => fails!(rename("dir/file/", "dir"), ENOTEMPTY, r#"because "dir/file" is inside "dir", …"#),
        }
    }

    fn rename_over_ancestor() {
        sh("mkdir -p dir/sub");
        fails!(rename("dir/sub", "dir"), ENOTEMPTY,
            r#"because "dir/sub" is inside "dir", the directory that it would replace"#);
    }

    fn directory_not_empty_from_rename() {
        sh("mkdir -p dir/sub full; touch full/x");
        fails!(rename("dir", "full"), ENOTEMPTY, r#"because the directory "full" still holds "x""#);
    }

    fn directory_over_file() {
        sh("mkdir -p dir/sub; touch file");
        fails!(rename("dir", "file"), ENOTDIR,
            r#"because "file" is a regular file, which the directory "dir" cannot replace"#);
    }

    fn rename_with_trailing_slash() {
        sh("touch file");
        fails!(rename("file", "new/"), ENOTDIR,
            r#"because "new/" ends in a slash, which asks for a directory, but "file" is a regular file"#);
    }

    fn is_mount_point_from_rename() {
        sh("touch file second hosts; mount --bind second hosts");
        fails!(rename("file", "hosts"), EBUSY,
            "because \"hosts\" is a mount point (a bind-mounted file); write to it in place, or unmount it");
    }

    fn rename_dot() {
        fails!(rename(".", "new"), EBUSY,
            r#"because a directory can be renamed or replaced only by its own name, not as ".""#);
    }

    fn a_directory_that_cannot_be_listed() {
        sh("mkdir -m 777 open; mkdir -m 700 open/closed; touch open/closed/file");
        become_user(NOBODY);
        fails!(rmdir("open/closed"), ENOTEMPTY,
            r#"probably because "open/closed" still holds entries, which cannot be listed from here"#);
    }

    fn remove_root() {
        fails!(rmdir("/"), EBUSY, "because the root directory cannot be removed");
    }

    fn rename_of_lower_directory() {
        sh("mkdir -p low/dir up work merged");
        ok!(mount("none", "merged", "overlay", 0, "lowerdir=low,upperdir=up,workdir=work,redirect_dir=off"));
        fails!(rename("merged/dir", "merged/new"), EXDEV,
            "probably because overlayfs cannot rename a directory of a lower layer; copy it instead");
    }
}
