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
            "sh exited with status 3. The likeliest reason…1. cat (pid …probably because…\"b/c\"…in cat (pid ",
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
        "pid 8: write(fildes = 3 \"/srv/é.db\"…open only for reading…\n…was closed at line 5",
    );
    assert_holds(
        &clean,
        "the directory \"/etc\" does not exist, as line 8 shows…nothing was listening on 127.0.0.1:81",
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
    assert_eq!(
        scene.sh("for o in --all --json; do explain strace $o log >out 2>&1; echo $?; done"),
        "0\n0\n"
    );
}

crate::scripts! {
    this_machine_is_consulted_only_when_asked, "touch config":
        "l='open(\"confg\", O_RDONLY) = -1 ENOENT (No such file or directory)'; explain strace \"$l\"; explain strace --here <<<$l"
        => "\"confg\" does not exist, or is a dangling link\n…but there is \"config\" (as this machine is today, and if the program started in this directory)";
    a_program_that_did_not_run_may_exist, "true":
        r#"printf '%s\n' 'chdir("/d") = 0' 'execve("s", ["s"], NULL) = -1 ENOENT' | explain strace"# => "or its #! interpreter";
    a_renamed_directory_is_there, "true":
        r#"printf '%s\n' 'stat("/b", 0x1000) = -1 ENOENT' 'rename("/a", "/b") = 0' 'open("/b/c", O_RDONLY) = -1 ENOENT' | explain strace"#
        => "there is no \"c\" in \"/b\" (which line 2 shows to exist), or it is a dangling link";
    a_child_is_not_taken_for_the_program, "strace -o /dev/null true":
        "for q in '' -q; do strace $q -f -e trace=file sh -c 'true & true & wait; cat a' 2>&1 | explain strace; done | grep -c 'succeeded\\|, in cat'
         strace -f -e trace=file sh -c 'true & true & wait; cat a' 2>&1 | explain strace" => "2\nexplain: sh exited with status 1…1. …in cat";
    the_speaker_is_not_sought, "strace -Z -o /dev/null true":
        "strace -f -Z sh -c 'cat a' 2>&1 | explain strace" => "The likeliest reason:\n1. …\"a\"";
    removal_depends_on_the_directory, "true":
        r#"printf '%s\n' 'stat("/d/f", {st_mode=S_IFREG|0644, st_size=0}) = 0' 'unlink("/d/f") = -1 EACCES' | explain strace"#
        => "probably because this user may not write to the directory \"/d\"";
    this_machine_is_consulted_as_the_logs_user, "touch secret; chmod 600 secret; [ $(id -u) = 0 ]":
        r#"printf '%s\n' 'setresuid(65534, 65534, 65534) = 0' 'open("secret", O_RDONLY) = -1 EACCES' | explain strace --here"#
        => "because user 65534…no read permission on \"secret\"";
    requests_and_drivers_are_known, "true": r#"explain strace --all <<'END'
ioctl(3<pipe:[123]>, TIOCGWINSZ, 0x7ffd1234) = -1 ENOTTY
ioctl(3, _IOC(_IOC_READ|_IOC_WRITE, 0x56, 0x5, 0xcc), 0x7ffd1234) = -1 ENOTTY
read(3</dev/gsc24dsi320>, 0x7ffd, 6) = -1 EINVAL
ioctl(3</dev/icv150_1>, _IOC(_IOC_NONE, 0, 0x15, 0), 0x404040) = -1 EINVAL
ioctl(3</dev/icv150_1>, NOT_A_NAME, 0x404040) = -1 ENOTTY
END"# => "probably because TIOCGWINSZ is a terminal request, and descriptor 3 is a pipe\n…probably because the number 0xc0cc5605 is \
        nearly VIDIOC_S_FMT…\n…probably because the 24DSI driver reads only multiples of 4…\n…request = SET_GAIN…cannot be seen…\n\
        …NOT_A_NAME…the log does not show it\n";
    everyday_lines_have_a_cause, "true": r#"explain strace --all <<'END'
bind(3, {sa_family=AF_INET, sin_port=htons(80), sin_addr=inet_addr("0.0.0.0")}, 16) = -1 EACCES
flock(3</run/a.lock>, LOCK_EX|LOCK_NB) = -1 EAGAIN
openat(AT_FDCWD, "/bin/x", O_WRONLY) = -1 ETXTBSY
rename("a", "d/b") = -1 ENOENT
pselect6(38, [37], NULL, NULL, {tv_sec=1, tv_nsec=0}, NULL) = -1 EBADF
END"# => "needs CAP_NET_BIND_SERVICE…a lock on the file \"/run/a.lock\"…was running it: \"/bin/x\"…or the directory \"d\" does not…timeout = ?)…is not open";
    no_failure_is_dropped_in_silence, "true":
        r#"explain strace '<... connect resumed>) = -1 ECONNREFUSED'; explain strace 'open("a", O_RDONLY) = -1 EFOO (x)'"#
        => "connect() failed…nothing was listening…line 1: EFOO is not a known error";
    several_logs_are_to_be_joined, "touch a b": "explain strace a b; echo $?" => "strace-log-merge\n1\n";
    what_is_no_log_is_refused, "true": "echo hello | explain strace; echo $?" => "has no line like strace's…\n1\n";
    the_log_is_not_overwritten, "echo kept >log": "explain strace -o log log; cat log" => "would overwrite the log…kept";
}
