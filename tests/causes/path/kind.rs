use crate::support::*;

cases! {
    fn is_a_directory() {
        fails!(read(ok!(open(".", O_RDONLY)), buffer(), 1), EISDIR,
            r#"because "/mnt" is a directory, which cannot be read like a file"#);
    }

    fn already_exists() {
        sh("touch list");
        fails!(fopen("list", "wx"), EEXIST, "because \"list\" already exists, and is a regular file");
    }

    fn is_a_directory_from_fread() {
        fails!(fread(buffer(), 1, 1, ok!(fopen(".", "r"))), EISDIR, "because \"/mnt\" is a directory…");
    }

    fn already_exists_from_mkdir() {
        sh("mkdir dir; touch file; ln -s gone link");
        fails!(mkdir("dir", 0o755), EEXIST, r#"because "dir" already exists, and is a directory"#);
        fails!(mkdir("link", 0o755), EEXIST,
            r#"because "link" already exists, and is a symbolic link to "gone""#);
        fails!(mkfifo("file", 0o644), EEXIST, r#"because "file" already exists, and is a regular file"#);
        fails!(symlink("new", "file"), EEXIST,
            "because \"file\" already exists, and is a regular file; the target comes first, then the link's \
             name");
        fails!(link("file", "dir"), EEXIST, r#"because "dir" already exists, and is a directory"#);
    }

    fn not_a_directory() {
        sh("touch file");
        fails!(mkdir("file/sub", 0o755), ENOTDIR, r#"because "file" is a regular file, not a directory"#);
    }

    fn is_a_directory_from_link() {
        sh("mkdir dir");
        fails!(link("dir", "new"), EPERM,
            r#"because "dir" is a directory, which cannot be hard-linked; use a symbolic link"#);
    }

    fn not_a_directory_from_rmdir() {
        sh("mkdir -p empty; touch file bound; ln -s empty link; mount --bind file bound");
        fails!(rmdir("file"), ENOTDIR, r#"because "file" is a regular file, not a directory; use unlink"#);
        fails!(rmdir("link"), ENOTDIR, r#"because "link" is a symbolic link, not a directory; use unlink"#);
        fails!(rmdir("link/"), ENOTDIR, r#"because "link" is a symbolic link, not a directory; use unlink"#);
    }

    fn is_a_directory_from_unlink() {
        sh("mkdir -p empty");
        fails!(unlink("empty"), EISDIR,
            r#"because "empty" is a directory, which cannot be unlinked; use rmdir"#);
        fails!(unlinkat(AT_FDCWD, "empty", 0), EISDIR,
            r#"because "empty" is a directory, which cannot be unlinked; pass AT_REMOVEDIR"#);
    }

    fn is_a_directory_from_rename() {
        sh("mkdir -p dir/sub; touch file");
        fails!(rename("file", "dir"), EISDIR,
            "because \"dir\" is a directory, which cannot be replaced by a file; to move a file into it, add \
             the file's name");
    }

    fn already_exists_from_renameat2() {
        sh("touch file second hosts; mount --bind second hosts");
        fails!(renameat2(AT_FDCWD, "file", AT_FDCWD, "second", RENAME_NOREPLACE), EEXIST,
            "because \"second\" already exists, and is a regular file; RENAME_NOREPLACE forbids replacing it");
    }

    fn not_a_directory_from_opendir() {
        sh("touch file");
        fails!(opendir("file"), ENOTDIR, r#"because "file" is a regular file, not a directory"#);
    }

    fn not_a_directory_from_inotify_add_watch() {
        sh("touch a");
        let watcher = ok!(inotify_init1(IN_NONBLOCK));
        fails!(inotify_add_watch(watcher, "a", IN_MODIFY | IN_ONLYDIR), ENOTDIR,
            r#"because "a" is a regular file, not a directory"#);
    }

    fn trailing_slash() {
        sh("touch notes; chmod 600 notes");
        fails!(stat("notes/", buffer()), ENOTDIR,
            r#"because the path ends in a slash, which asks for a directory, but "notes" is a regular file"#);
    }

    fn not_a_directory_from_lstat() {
        sh("touch notes; chmod 600 notes");
        fails!(lstat("notes/x", buffer()), ENOTDIR, r#"because "notes" is a regular file, not a directory"#);
    }

    fn is_a_directory_from_truncate() {
        mount_tmpfs("small", "size=64k");
        fails!(truncate("small", 0), EISDIR, r#"because "small" is a directory, which cannot be truncated"#);
    }

    fn not_a_directory_from_open() {
        sh("mkdir dir; ln -s dir link");
        fails!(open("link", O_DIRECTORY | O_NOFOLLOW), ENOTDIR,
            r#"because "link" is a symbolic link, not a directory; O_NOFOLLOW forbids following it"#);
    }

    fn is_a_directory_from_fgets() {
        fails!(fgets(buffer(), 9, ok!(fopen(".", "r"))), EISDIR,
            r#"because "/mnt" is a directory, which cannot be read like a file"#);
    }

    fn not_a_directory_from_mount() {
        sh("touch file");
        fails!(mount("none", "file", "tmpfs", 0, 0), ENOTDIR,
            r#"because "file" is a regular file, not a directory"#);
    }

    fn already_exists_from_open() {
        sh("mkdir releases; ln -s releases/v41 current");
        fails!(open("current", O_CREAT | O_EXCL, 0), EEXIST,
            r#"because "current" already exists, and is a symbolic link to "releases/v41""#);
    }

    fn not_a_directory_in_wrong_kind_of_file() {
        sh("touch file");
        fails!(open("file/x", O_RDONLY), ENOTDIR, r#"because "file" is a regular file, not a directory"#);
    }

    fn trailing_slash_from_open() {
        sh("touch file");
        fails!(open("file/", O_RDONLY), ENOTDIR,
            "because the path ends in a slash, which asks for a directory, but \"file\" is a regular file");
    }

    fn is_a_directory_from_open() {
        sh("mkdir dir");
        fails!(open("dir", O_WRONLY), EISDIR,
            r#"because "dir" is a directory, which cannot be opened for writing"#);
    }

    fn a_slash_in_a_links_target() {
        sh("touch file; ln -s file/ link; ln -s new/ dangling");
        let slash = "ends in a slash, which asks for a directory";
        fails!(open("link", O_RDONLY), ENOTDIR,
            "because the target of the link \"link\" {slash}, but \"file\" is …");
        sh("ln -s loop/ loop");
        fails!(open("loop", O_CREAT, 0), EISDIR, "because the target of the link \"loop\" {slash}…");
        fails!(open("dangling", O_CREAT, 0), EISDIR, "because the target of the link \"dangling\" {slash}…");
    }

    fn not_a_directory_in_mode_bits() {
        sh("touch log own; chmod 640 log; chown 65534 own; chmod 466 own");
        become_user(NOBODY);
        fails!(open("own/../log", O_RDONLY), ENOTDIR, "because \"own\" is a regular file, not a directory");
    }
}
