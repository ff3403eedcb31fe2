//! Reading what strace wrote.

use crate::scene::{Scene, assert_holds};

#[test]
fn every_usual_form_gives_the_same_reason() {
    let Some(scene) = Scene::given("strace -o /dev/null true && mkdir d && touch d/a") else { return };
    for options in
        ["-f", "-fq", "-f -t", "-f -tt -T -y", "-f -o log", "-f -ttt -yy -i -o log", "-f -r -xx -o log"]
    {
        let traced = format!("strace {options} sh -c 'cd d; cat a & cat a b/c; wait; exit 3'");
        let report =
            scene.sh(&format!("rm -f log; {traced} 2>mixed; [ -f log ] || mv mixed log; explain strace log"));
        assert_holds(
            &report,
            "sh exited with status 3. The likeliest reason…1. cat (pid …\"b/c\"…probably because",
        );
    }
}

const LOG: &str = r#"7 chdir("/srv") = 0
7 openat(AT_FDCWD, "é.db", O_RDONLY) = 3
7 clone(child_stack=NULL, flags=SIGCHLD) = 8
8 write(3, "secret, x) = 1"..., 99 <unfinished ...>
7 close(3) = 0
8 <... write resumed>) = -1 EBADF (Bad file descriptor)
7 read(3, 0x1000, 1) = -1 EBADF (Bad file descriptor)
7 stat("/etc", 0x1000) = -1 ENOENT (No such file or directory)
7 open("/etc/passwd", O_RDONLY) = -1 ENOENT (No such file or directory)
7 open("x", O_RDONLY) = 4</srv/a) = -1 EIO (b)>
7 connect(5, {sa_family=AF_INET, sin_port=htons(81), sin_addr=inet_addr("127.0.0.1")}, 16) = -1 EINPROGRESS (Operation now in progress)
7 getsockopt(5, SOL_SOCKET, SO_ERROR, [ECONNREFUSED], [4]) = 0
"#;

#[test]
fn reasons_from_the_log_however_it_was_saved() {
    let Some(scene) = Scene::given("true") else { return };
    let report = |log: &[u8]| {
        scene.write("log", log);
        scene.sh("explain strace --all <log")
    };
    let clean = report(LOG.as_bytes());
    assert_holds(
        &clean,
        "pid 8: write(fildes = 3 \"/srv/é.db\"…opened only for reading at line 2\n…was closed at line 5",
    );
    assert_holds(
        &clean,
        "the directory \"/etc\" does not exist, as line 8 shows…nothing was listening on \"127.0.0.1:81\"",
    );
    assert!(!clean.contains("secret") && !clean.contains("EIO"), "{clean}");
    let windows = format!("\u{feff}{}", LOG.replace('\n', "\r\n"));
    assert_eq!(report(windows.as_bytes()), clean);
    assert_eq!(report(&windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>()), clean);
}

#[test]
fn damaged_lines_do_not_crash_it() {
    let Some(scene) = Scene::given("true") else { return };
    let cuts = LOG.lines().map(str::as_bytes).flat_map(|line| {
        (0..line.len())
            .flat_map(move |at| [&line[..at], b"\n", &line[at..], b"\n", &line[..at], b") = -1 EINVAL\n"])
    });
    scene.write("log", [cuts.collect::<Vec<_>>().concat(), vec![b'('; 3 << 20]].concat());
    assert_eq!(scene.sh("for o in --all --json; do explain strace $o log >out; echo $?; done"), "0\n0\n");
}

crate::scripts! {
    this_machine_is_consulted_only_when_asked, "touch config":
        "l='open(\"confg\", O_RDONLY) = -1 ENOENT (No such file or directory)'; explain strace \"$l\"; explain strace --here <<<$l"
        => "\"confg\" does not exist, or is a dangling link\n…but there is \"config\" (as this machine is today)";
    a_program_that_did_not_run_may_exist, "true":
        r#"printf '%s\n' 'chdir("/d") = 0' 'execve("s", ["s"], NULL) = -1 ENOENT' | explain strace"# => "or its #! interpreter";
    a_renamed_directory_is_there, "true":
        r#"printf '%s\n' 'stat("/b", 0x1000) = -1 ENOENT' 'rename("/a", "/b") = 0' 'open("/b/c", O_RDONLY) = -1 ENOENT' | explain strace"#
        => "there is no \"c\" in \"/b\", which line 2 shows";
    what_is_no_log_is_refused, "true": "echo hello | explain strace; echo $?" => "has no line like strace's…\n1\n";
    the_log_is_not_overwritten, "echo kept >log": "explain strace -o log log; cat log" => "would overwrite the log…kept";
}
