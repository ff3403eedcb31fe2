use crate::support::*;

cases! {
    fn missing_component() {
        sh("mkdir srv");
        fails!(open("srv/reports/june.csv", O_RDONLY), ENOENT, r#"because there is no "reports" directory in the directory "srv""#);
        fails!(creat("logs/app.log", 0o644), ENOENT, r#"because there is no "logs" directory in the current directory"#);
        fails!(openat(ok!(open("srv", O_RDONLY)), "job", O_RDONLY), ENOENT, r#"because there is no "job" in the directory "/mnt/srv""#);
        fails!(open("", O_RDONLY), ENOENT, "because pathname is the empty string, which names no file");
    }

    fn near_names() {
        sh("touch settings.toml Logo.PNG hosts 'notes ' re\u{301}sume\u{301}");
        for (asked, said) in [
            ("setings.toml", r#""settings.toml""#),
            ("settings", r#""settings.toml""#),
            ("logo.png", r#""Logo.PNG" (letter case differs)"#),
            ("hosts\r", r#""hosts" (the name asked for ends in a carriage return, as from a file with CRLF line endings)"#),
            ("'hosts'", r#""hosts" (the name asked for includes quotes)"#),
            ("notes", r#""notes " (whose name ends in a space)"#),
            ("r\u{e9}sum\u{e9}", "… (the same letters in another Unicode normalisation)"),
        ] {
            fails!(open(asked, O_RDONLY), ENOENT, "because there is no … in the current directory, but there is {said}");
        }
    }

    fn near_name_in_a_huge_directory() {
        sh("touch Manifest.json; seq -f entry-%g.dat 30000 | xargs touch; touch Catalogue.json");
        for (asked, found) in [("Manifst.json", "Manifest"), ("manifest.json", "Manifest"), ("Catalogeu.json", "Catalogue")] {
            fails!(open(asked, O_RDONLY), ENOENT, "because …, but there is \"{found}.json\"…");
        }
    }

    fn text_for_a_shell() {
        fails!(open("~/.profile", O_RDONLY), ENOENT, r#"because "~" was taken literally: only a shell expands ~ to a home directory"#);
        fails!(open("$HOME/x", O_RDONLY), ENOENT, r#"because "$HOME" was taken literally: only a shell expands variables"#);
        fails!(open("*.csv", O_RDONLY), ENOENT, r#"because "*.csv" was taken literally: only a shell expands wildcards"#);
    }

    fn other_readings_of_the_path() {
        sh("mkdir data volume; touch 'data/my file' data/libz.so.2 volume/hidden");
        for (asked, how) in [
            ("/data/my file", "without the leading slash"),
            ("'data/my file'", "without its quotes or spaces"),
            ("file://data/my%20file", "read as a URL"),
            ("data\\my file", "with slashes for its backslashes"),
        ] {
            fails!(open(asked, O_RDONLY), ENOENT, "because there is no …; {how} it is \"data/my file\", which exists");
        }
        fails!(open("etc/passwd", O_RDONLY), ENOENT, r#"…; with a leading slash it is "/etc/passwd", which exists"#);
        fails!(open("data/libz.so.1", O_RDONLY), ENOENT, r#"…, but there is "libz.so.2" (another version)"#);
        fails!(open("/proc/9999/stat", O_RDONLY), ENOENT, "…; no process that is visible from here has that id");
        mount_tmpfs("volume", "rw");
        fails!(open("volume/hidden", O_RDONLY), ENOENT, "…; the file system that is mounted there is empty…");
    }

    fn why_a_link_dangles() {
        sh("mkdir bin; touch bin/tool; ln -s bin/tool bin/alias; ln -s bin/toool typo; ln -s b a; ln -s c b");
        fails!(open("bin/alias", O_RDONLY), ENOENT, "…; a relative target starts in the link's directory, not in the current one");
        fails!(open("typo", O_RDONLY), ENOENT, r#"…, which does not exist; there is "bin/tool""#);
        fails!(open("a", O_RDONLY), ENOENT, r#"because "b" is a symbolic link to "c", which does not exist; the link "a" leads there"#);
    }

    fn links() {
        sh("mkdir releases; ln -s releases/v41 current; ln -s b a; ln -s a b; ln -s me me; touch real; ln -s real link");
        fails!(open("current/conf", O_RDONLY), ENOENT, r#"because "current" is a symbolic link to "releases/v41", which does not exist"#);
        fails!(open("a", O_RDONLY), ELOOP, r#"because symbolic links form a loop: "a" -> "b" -> "a""#);
        fails!(open("me/x", O_RDONLY), ELOOP, r#"because the symbolic link "me" leads to itself"#);
        fails!(open("link", O_NOFOLLOW), ELOOP, r#"because "link" is a symbolic link, and O_NOFOLLOW forbids following it"#);
        fails!(open("current", O_CREAT | O_EXCL, 0), EEXIST, r#"because "current" already exists, and is a symbolic link to "releases/v41""#);
    }

    fn a_link_passed_twice_is_no_loop() {
        sh("ln -s . here; for n in $(seq 41); do ln -s $((n + 1)) $n; done");
        fails!(open("here/here/gone", O_RDONLY), ENOENT, r#"because there is no "gone" in the current directory"#);
        fails!(open("1", O_RDONLY), ELOOP, r#"because "41" is symbolic link number 41 on the way, and the kernel's limit is 40"#);
    }

    fn wrong_kind_of_file() {
        sh("touch file; mkdir dir; mkfifo fifo");
        fails!(open("file/x", O_RDONLY), ENOTDIR, r#"because "file" is a regular file, not a directory"#);
        fails!(open("file/", O_RDONLY), ENOTDIR, "because the path ends in a slash, which asks for a directory, but \"file\" is a regular file");
        fails!(open("new/", O_CREAT, 0), EISDIR, "because the path ends in a slash…");
        fails!(open("dir", O_WRONLY), EISDIR, r#"because "dir" is a directory, which cannot be opened for writing"#);
        fails!(open("fifo", O_WRONLY | O_NONBLOCK), ENXIO, "because no process has the FIFO \"fifo\" open for reading…");
        fails!(openat(new_pipe().0, "x", O_RDONLY), ENOTDIR, "because descriptor … is a pipe, not a directory");
        fails!(open(".", O_TMPFILE, 0), EINVAL, "because flags has O_TMPFILE, which also needs O_WRONLY or O_RDWR");
    }

    fn a_slash_in_a_links_target() {
        sh("touch file; ln -s file/ link; ln -s new/ dangling");
        let slash = "ends in a slash, which asks for a directory";
        fails!(open("link", O_RDONLY), ENOTDIR, "because the target of the link \"link\" {slash}, but \"file\" is …");
        sh("ln -s loop/ loop");
        fails!(open("loop", O_CREAT, 0), EISDIR, "because the target of the link \"loop\" {slash}…");
        fails!(open("dangling", O_CREAT, 0), EISDIR, "because the target of the link \"dangling\" {slash}…");
    }

    fn a_link_with_two_names_is_no_loop() {
        sh("mkdir c; ln -s c/b a; ln -P a c/b");
        fails!(open("a", O_RDONLY), ENOENT, r#"because "c/b" is a symbolic link to "c/b", and "c/c" does not exist; the link "a" leads there"#);
    }

    fn long_names() {
        fails!(open("日".repeat(100), O_RDONLY), ENAMETOOLONG, "because \"日…\"...\"…日\" is 300 bytes long, and the limit is 255");
        fails!(open("a/".repeat(3000), O_RDONLY), ENAMETOOLONG, "because … is 6000 bytes long, and the limit is 4095");
    }

    fn deleted_current_directory() {
        sh("mkdir build");
        ok!(chdir("build"));
        ok!(rmdir("../build"));
        fails!(creat("out.o", 0o644), ENOENT, r#"because the current directory "/mnt/build" has been deleted"#);
    }

    fn devices() {
        sh("mknod stale c 4000 0");
        fails!(open("stale", O_RDONLY), ENXIO, r#"because "stale" is device 4000:0, and no loaded driver has major number 4000"#);
        ok!(setsid());
        fails!(open("/dev/tty", O_RDWR), ENXIO, "because this process has no controlling terminal…");
    }

    fn no_cause_is_invented() {
        sh("touch present");
        let said = |errno, path: &str| tail(&pretend("open", errno, &[&path, &O_RDONLY]));
        assert_eq!(said(ENOENT, "present"), r#"but no cause is visible now: "present" exists"#);
        assert_words(&said(EACCES, "gone"), "but no cause is visible now: the call would fail with ENOENT instead, because there is no …");
        assert_eq!(said(ENOTTY, "present"), "probably because open is not known to give ENOTTY, which means that a later call overwrote errno");
        assert_eq!(said(0, "present"), "; if it did fail, then probably a later call overwrote errno");
    }

    fn the_path_starts_elsewhere_than_was_meant() {
        sh("mkdir www covered; touch www/index.html a.log café.txt");
        let (www, covered) = (ok!(open("www", O_RDONLY)), ok!(open("covered", O_RDONLY)));
        fails!(openat(www, "/index.html", O_RDONLY), ENOENT, "…; it exists under the directory descriptor, which a leading slash makes the call ignore");
        mount_tmpfs("covered", "size=1m");
        fails!(openat(covered, "data", O_RDONLY), ENOENT, "…; a file system has been mounted over it since its descriptor was opened…");
        fails!(unlink("*.log"), ENOENT, r#"because "*.log" was taken literally: only a shell expands wildcards"#);
        fails!(open(to(*b"caf\xE9.txt\0"), O_RDONLY), ENOENT, r#"…; converted from Latin-1 to UTF-8 it is "café.txt", which exists"#);
        ok!(chdir("/"));
        fails!(open("daemon.conf", O_RDONLY), ENOENT, r#"…; the current directory is "/", as a daemon's often is"#);
        ok!(chroot("/mnt/www"));
        ok!(chdir("/"));
        fails!(open("/dev/urandom", O_RDONLY), ENOENT, r#"because there is no "dev" directory in the root directory; this process is in a chroot"#);
    }
}
