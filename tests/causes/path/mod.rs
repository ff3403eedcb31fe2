mod kind;

use crate::scene::*;
use crate::support::fuse::Server;
use crate::support::*;

cases! {
    fn missing_component() {
        fails!(mkdir("a/b/c", 0o755), ENOENT,
            r#"because there is no "a" directory in the current directory"#);
        fails!(mkdtemp(text("cache/XXXXXX")), ENOENT,
            r#"because there is no "cache" directory in the current directory"#);
    }

    fn only_kernel_creates() {
        fails!(mkdir("/proc/mine", 0o755), ENOENT,
            "because only the kernel makes files in the proc file system at \"/proc\", and it has not made \
             \"/proc/mine\"");
    }

    fn unexpanded() {
        fails!(unlink("*.o"), ENOENT, r#"because "*.o" was taken literally: only a shell expands wildcards"#);
    }

    fn missing_component_from_rename() {
        sh("touch file");
        fails!(rename("file", "backup/file"), ENOENT,
            r#"because there is no "backup" directory in the current directory"#);
        fails!(renameat2(AT_FDCWD, "file", AT_FDCWD, "new", RENAME_EXCHANGE), ENOENT,
            r#"because there is no "new" in the current directory"#);
    }

    fn unexpanded_from_chdir() {
        fails!(chdir("~/work"), ENOENT,
            r#"because "~" was taken literally: only a shell expands ~ to a home directory"#);
    }

    fn deleted_directory() {
        sh("mkdir gone");
        ok!(chdir("gone"));
        ok!(rmdir("../gone"));
        fails!(getcwd(buffer(), 99), ENOENT, r#"because the current directory "/mnt/gone" has been deleted"#);
        fails!(mkdir("new", 0o755), ENOENT, r#"because the current directory "/mnt/gone" has been deleted"#);
        fails!(getdents64(reading("."), buffer(), 999), ENOENT,
            r#"because the directory "/mnt/gone" has been deleted"#);
    }

    fn missing_component_from_inotify_add_watch() {
        let watcher = ok!(inotify_init1(IN_NONBLOCK));
        fails!(inotify_add_watch(watcher, "config", IN_MODIFY), ENOENT,
            r#"because there is no "config" in the current directory"#);
    }

    fn missing_component_from_stat() {
        sh("touch notes; mkdir dir; chmod 600 notes");
        fails!(stat("note", buffer()), ENOENT,
            r#"because there is no "note" in the current directory, but there is "notes""#);
        fails!(fstatat(reading("dir"), "notes", buffer(), 0), ENOENT,
            r#"because there is no "notes" in the directory "/mnt/dir""#);
    }

    fn dangling_link() {
        sh("ln -s gone link; mkdir dir");
        fails!(stat("link", buffer()), ENOENT,
            r#"because "link" is a symbolic link to "gone", which does not exist"#);
        fails!(realpath("dir/../link", 0), ENOENT,
            "because \"dir/../link\" is a symbolic link to \"gone\", which from there means \"dir/../gone\", \
             and that does not exist");
    }

    fn empty() {
        sh("mkdir dir");
        fails!(fstatat(reading("dir"), "", buffer(), 0), ENOENT,
            "because pathname is the empty string, which names no file; for the descriptor itself, pass \
             AT_EMPTY_PATH");
    }

    fn link_not_followed() {
        sh("mkdir -p jail/sub; ln -s /etc/passwd jail/out; ln -s ../in jail/sub/up; touch jail/in");
        let jail = reading("jail");
        let how = |resolve: u64| to([0, 0, resolve]);
        fails!(openat2(jail, "sub/up", how(RESOLVE_NO_SYMLINKS), 24), ELOOP,
            r#"because "/mnt/jail/sub/up" is a symbolic link, and RESOLVE_NO_SYMLINKS forbids following it"#);
        fails!(openat2(jail, "/proc/self/exe", how(RESOLVE_NO_MAGICLINKS), 24), ELOOP,
            r#"because "/proc/…/exe" is a symbolic link, and RESOLVE_NO_MAGICLINKS forbids following it"#);
    }

    fn missing_component_from_openat2() {
        sh("mkdir dir");
        fails!(openat2(reading("dir"), "/etc/passwd", to([0, 0, RESOLVE_IN_ROOT]), 24), ENOENT,
            "because there is no \"etc\" directory in the directory \"/mnt/dir\"; with RESOLVE_IN_ROOT even \
             an absolute path…");
    }

    fn missing_component_from_freopen() {
        sh("echo hello > file");
        fails!(freopen("flie", "r", ok!(fopen("file", "r"))), ENOENT,
            r#"because there is no "flie" in the current directory, but there is "file""#);
    }

    fn missing_component_from_mount() {
        sh("mkdir dir");
        fails!(mount("none", "dri", "tmpfs", 0, 0), ENOENT,
            r#"because there is no "dri" in the current directory, but there is "dir""#);
        fails!(mount("sdz1", "dir", "ext4", 0, 0), ENOENT,
            r#"because there is no "sdz1" in the current directory"#);
    }

    fn missing_component_in_overlays() {
        sh("mkdir low up work merged; mount -t overlay -o lowerdir=low:up none merged; umount merged");
        fails!(mount("none", "merged", "overlay", 0, "lowerdir=low:lwo,upperdir=up,workdir=work"), ENOENT,
            "because there is no \"lwo\" in the current directory, but there is \"low\"; see the option \
             lowerdir");
    }

    fn missing_component_from_pivot_root() {
        mount_tmpfs("new", "size=64k");
        sh("mkdir -p new/old");
        fails!(pivot_root("new", "new/odl"), ENOENT,
            r#"because there is no "odl" in the directory "new", but there is "old""#);
    }

    fn private_fuse_mount() {
        sh("mkdir theirs");
        let device = ok!(open("/dev/fuse", O_RDWR));
        ok!(mount("sshfs", "theirs", "fuse.sshfs", 0, format!("fd={device},rootmode=40000,user_id=1000,group_id=1000")));
        fails!(open("theirs/a", O_RDONLY), EACCES,
            "because the fuse.sshfs file system at \"/mnt/theirs\" was mounted by user 1000… without \
             allow_other…");
    }

    fn the_current_directory_is_covered() {
        sh("mkdir here");
        ok!(chdir("here"));
        sh("mount -t tmpfs none /mnt/here; touch /mnt/here/new");
        fails!(open("new", O_RDONLY), ENOENT,
            "because there is no \"new\" in the current directory; a file system has been mounted over it…");
    }

    fn missing_component_from_open() {
        sh("mkdir srv");
        fails!(open("srv/reports/june.csv", O_RDONLY), ENOENT,
            r#"because there is no "reports" directory in the directory "srv""#);
        fails!(creat("logs/app.log", 0o644), ENOENT,
            r#"because there is no "logs" directory in the current directory"#);
        fails!(openat(ok!(open("srv", O_RDONLY)), "job", O_RDONLY), ENOENT,
            r#"because there is no "job" in the directory "/mnt/srv""#);
    }

    fn empty_from_open() {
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
            fails!(open(asked, O_RDONLY), ENOENT,
                "because there is no … in the current directory, but there is {said}");
        }
    }

    fn near_name_in_a_huge_directory() {
        sh("touch Manifest.json; seq -f entry-%g.dat 30000 | xargs touch; touch Catalogue.json");
        for (asked, found) in [("Manifst.json", "Manifest"), ("manifest.json", "Manifest"), ("Catalogeu.json", "Catalogue")] {
            fails!(open(asked, O_RDONLY), ENOENT, "because …, but there is \"{found}.json\"…");
        }
    }

    fn text_for_a_shell() {
        fails!(open("~/.profile", O_RDONLY), ENOENT,
            r#"because "~" was taken literally: only a shell expands ~ to a home directory"#);
        fails!(open("$HOME/x", O_RDONLY), ENOENT,
            r#"because "$HOME" was taken literally: only a shell expands variables"#);
        fails!(open("*.csv", O_RDONLY), ENOENT,
            r#"because "*.csv" was taken literally: only a shell expands wildcards"#);
    }

    fn other_readings_of_the_path() {
        sh("mkdir data volume; touch 'data/my file' data/libz.so.2 volume/hidden");
        for (asked, how) in [
            ("/data/my file", "without the leading slash"),
            ("'data/my file'", "without its quotes or spaces"),
            ("file://data/my%20file", "read as a URL"),
            ("data\\my file", "with slashes for its backslashes"),
        ] {
            fails!(open(asked, O_RDONLY), ENOENT,
                "because there is no …; {how} it is \"data/my file\", which exists");
        }
        fails!(open("etc/passwd", O_RDONLY), ENOENT,
            r#"…; with a leading slash it is "/etc/passwd", which exists"#);
        fails!(open("data/libz.so.1", O_RDONLY), ENOENT, r#"…, but there is "libz.so.2" (another version)"#);
        fails!(open("/proc/9999/stat", O_RDONLY), ENOENT,
            "…; no process that is visible from here has that id");
        mount_tmpfs("volume", "rw");
        fails!(open("volume/hidden", O_RDONLY), ENOENT, "…; the file system that is mounted there is empty…");
    }

    fn why_a_link_dangles() {
        sh("mkdir bin; touch bin/tool; ln -s bin/tool bin/alias; ln -s bin/toool typo; ln -s b a; ln -s c b");
        fails!(open("bin/alias", O_RDONLY), ENOENT,
            "…; a relative target starts in the link's directory, not in the current one");
        fails!(open("typo", O_RDONLY), ENOENT, r#"…, which does not exist; there is "bin/tool""#);
        fails!(open("a", O_RDONLY), ENOENT,
            r#"because "b" is a symbolic link to "c", which does not exist; the link "a" leads there"#);
    }

    fn dangling_link_from_open() {
        sh("mkdir releases; ln -s releases/v41 current");
        fails!(open("current/conf", O_RDONLY), ENOENT,
            r#"because "current" is a symbolic link to "releases/v41", which does not exist"#);
    }

    fn link_loop() {
        sh("ln -s b a; ln -s a b; ln -s me me");
        fails!(open("a", O_RDONLY), ELOOP, r#"because symbolic links form a loop: "a" -> "b" -> "a""#);
        fails!(open("me/x", O_RDONLY), ELOOP, r#"because the symbolic link "me" leads to itself"#);
    }

    fn link_not_followed_from_open() {
        sh("touch real; ln -s real link");
        fails!(open("link", O_NOFOLLOW), ELOOP,
            r#"because "link" is a symbolic link, and O_NOFOLLOW forbids following it"#);
    }

    fn a_link_passed_twice_is_no_loop() {
        sh("ln -s . here; for n in $(seq 41); do ln -s $((n + 1)) $n; done");
        fails!(open("here/here/gone", O_RDONLY), ENOENT,
            r#"because there is no "gone" in the current directory"#);
        fails!(open("1", O_RDONLY), ELOOP,
            r#"because "41" is symbolic link number 41 on the way, and the kernel's limit is 40"#);
    }

    fn a_link_with_two_names_is_no_loop() {
        sh("mkdir c; ln -s c/b a; ln -P a c/b");
        fails!(open("a", O_RDONLY), ENOENT,
            r#"because "c/b" is a symbolic link to "c/b", and "c/c" does not exist; the link "a" leads there"#);
    }

    fn long_names() {
        fails!(open("日".repeat(100), O_RDONLY), ENAMETOOLONG,
            "because \"日…\"...\"…日\" is 300 bytes long, and the limit is 255");
        fails!(open("a/".repeat(3000), O_RDONLY), ENAMETOOLONG,
            "because … is 6000 bytes long, and the limit is 4095");
    }

    fn deleted_current_directory() {
        sh("mkdir build");
        ok!(chdir("build"));
        ok!(rmdir("../build"));
        fails!(creat("out.o", 0o644), ENOENT,
            r#"because the current directory "/mnt/build" has been deleted"#);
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
        fails!(openat(www, "/index.html", O_RDONLY), ENOENT,
            "…; it exists under the directory descriptor, which a leading slash makes the call ignore");
        mount_tmpfs("covered", "size=1m");
        fails!(openat(covered, "data", O_RDONLY), ENOENT,
            "…; a file system has been mounted over it since its descriptor was opened…");
        fails!(unlink("*.log"), ENOENT,
            r#"because "*.log" was taken literally: only a shell expands wildcards"#);
        fails!(open(to(*b"caf\xE9.txt\0"), O_RDONLY), ENOENT,
            r#"…; converted from Latin-1 to UTF-8 it is "café.txt", which exists"#);
        ok!(chdir("/"));
        fails!(open("daemon.conf", O_RDONLY), ENOENT,
            r#"…; the current directory is "/", as a daemon's often is"#);
        ok!(chroot("/mnt/www"));
        ok!(chdir("/"));
        fails!(open("/dev/urandom", O_RDONLY), ENOENT,
            r#"because there is no "dev" directory in the root directory; this process is in a chroot"#);
    }

    fn needs_ptrace_access() {
        let other = idle("daemon");
        become_user(NOBODY);
        fails!(open(format!("/proc/{other}/cwd/file"), O_RDONLY), EACCES,
            r#"because "/proc/{other}/cwd" is open only to a process that may trace its owner"#);
    }

    fn stale_on_server() {
        Server { miss: ESTALE, ..Server::PLAIN }.mount("remote");
        fails!(open("remote/report", O_RDONLY), ESTALE,
            r#"because "remote/report" was removed or replaced on its server"#);
    }

    fn lookup_refused() {
        Server { miss: EACCES, ..Server::PLAIN }.mount("remote");
        fails!(open("remote/report", O_RDONLY), EACCES,
            r#"because a security module or the file system refuses to look up "remote/report""#);
    }

    fn lookup_fails() {
        Server { miss: EIO, ..Server::PLAIN }.mount("remote");
        fails!(open("remote/report", O_RDONLY), EIO,
            "because looking up \"remote/report\" on the fuse.mock file system at \"/mnt/remote\" fails in \
             the same way");
    }
}
