//! libexplain's command lines, and the heads that it prints for them.
//!
//! Each expected head is checked against Debian's `explain` too, where that is installed.

#[path = "../../tests/support/mod.rs"]
mod support;

use std::process::Command;
use std::sync::LazyLock;

use support::{announce_skip, assert_words, child};

const OURS: &str = env!("CARGO_BIN_EXE_explain");

static THEIRS: LazyLock<Option<&str>> = LazyLock::new(|| {
    let version = Command::new("/usr/bin/explain").arg("--version").output();
    let is_there = version.is_ok_and(|output| output.stdout.starts_with(b"libexplain version 1."));
    if !is_there {
        announce_skip("without Debian's explain, the heads are not compared with its own");
    }
    is_there.then_some("/usr/bin/explain")
});

/// What it prints, on one line. Standard input is /dev/null.
fn says(program: &str, options: &str, line: &str) -> String {
    let mut command = child::command(program);
    command.args(line.split(' ')).env("EXPLAIN_OPTIONS", options).env("COLUMNS", "9999").env("LC_ALL", "C");
    let output = command.output().unwrap();
    String::from_utf8([output.stdout, output.stderr].concat())
        .unwrap()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

#[track_caller]
fn head(program: &str, line: &str, arguments: &str) {
    let (call, arguments) =
        (line.split(' ').next().unwrap(), arguments.replace("$0", "fildes = 0 \"/dev/null\""));
    assert_words(&says(program, "", &format!("-e EINVAL {line}")), &format!("{call}({arguments}) failed, …"));
}

/// A test for each line and its head's arguments, in which `$0` is standard input.
macro_rules! heads {
    ($programs:expr; $($name:ident: $line:literal => $arguments:literal)*) => {$(
        #[test]
        fn $name() {
            $programs.into_iter().flatten().for_each(|program| head(program, $line, $arguments));
        }
    )*};
}

heads! { [Some(OURS), *THEIRS];
    plus_joins_flags: "open f (O_RDWR+O_CREAT) 0600+040" => r#"pathname = "f", flags = O_RDWR | O_CREAT, mode = 0640"#
    a_socket_address_is_left_out: "connect 0" => "$0, serv_addr = { … }, serv_addr_size = 128"
    mkdev: "mknod f S_IFCHR MKDEV(99,3)" => r#"pathname = "f", mode = S_IFCHR, dev = MKDEV(99, 3)"#
    ptrace_has_pt_names: "ptrace PT_CONTINUE 0" => "request = PT_CONTINUE, pid = 0, addr = NULL, data = 0"
    a_signal_set_by_name: "signalfd 0 SIGINT 0" => "$0, mask = { SIGINT }, flags = 0"
    an_empty_signal_set: "signalfd" => "fildes = -1, mask = { }, flags = 0"
    a_real_time_signal: "kill 0 35" => "pid = 0, sig = SIGRTMIN + 1"
    times_by_name: "futimens 0 UTIME_NOW UTIME_OMIT"
        => "$0, data = {{ tv_sec = 0, tv_nsec = UTIME_NOW }, { tv_sec = 0, tv_nsec = UTIME_OMIT }}"
    times_as_words: "futimes 0 1.5 2" => "$0, tv = {{ 1.5 seconds }, { 2 seconds }}"
    one_time: "adjtime 1.25 NULL" => "delta = { 1.25 seconds }, olddelta = NULL"
    an_address_for_a_string: "sethostname 0x1234 4" => "name = 0x00001234, name_size = 4"
    a_directory_by_name: "openat /etc f O_RDONLY 0" => r#"fildes = 3 "/etc", pathname = "f", flags = O_RDONLY, mode = 0"#
    a_directory_stream_by_name: "readdir /etc" => r#"dir = … "/etc""#
    selects_sets: "select 2"
        => r#"nfds = 2, readfds = { 0 "/dev/null" }, writefds = { 1 "pipe" }, exceptfds = {}, timeout = { 60 seconds }"#
    a_lock: "fcntl 0 F_SETLK"
        => "$0, command = F_SETLK, data = { l_type = F_RDLCK, l_whence = SEEK_SET, l_start = 0, l_len = 0, l_pid = 0 }"
    termios: "tcsetattr 0"
        => "$0, options = TCSANOW, data = { c_iflag = 0, c_oflag = 0, c_cflag = CS5, c_lflag = 0, c_line = N_TTY, c_cc = {} }"
    timex: "adjtimex" => "data = { modes = 0 }"
    shmid_ds: "shmctl 2 IPC_SET"
        => r#"shmid = 2, command = IPC_SET, data = { shm_perm = { uid = 0 "root", gid = 0 "root", mode = 0 } }"#
    the_default_protocol: "socket 99 SOCK_STREAM 0" => "family = 99, type = SOCK_STREAM, protocol = IPPROTO_IP"
    a_protocols_short_name: "socket AF_INET SOCK_STREAM tcp" => "family = PF_INET, type = SOCK_STREAM, protocol = IPPROTO_TCP"
    a_process_group: "waitpid 0 0x10 0" => "pid = 0 = process group …, status = 0x00000010, options = 0"
    putchar_names_stdout: "putchar 2" => r#"c = 0x02, fp = stdout "pipe""#
    a_size_behind_a_pointer: "getsockname 0 0x10 16" => "$0, sock_addr = 0x00000010, sock_addr_size = { 16 }"
    an_options_value: "setsockopt 0 SOL_IP IP_TTL 1" => "$0, level = SOL_IP, name = IP_TTL, data = { 1 }, data_size = 4"
    buffers_as_words: "readv 0 0x10 16 0x20 6" => "$0, data = {{ 0x00000010, 16 }, { 0x00000020, 6 }}, data_size = 2"
    an_output_is_skipped: "strtol f 10" => r#"nptr = "f", endptr = …, base = 10"#
    an_output_is_not_skipped: "strtol f NULL 10" => r#"nptr = "f", endptr = NULL, base = 10"#
    an_acl_as_text: "acl_set_fd 0 u::rwx,g::r--,o::---" => r#"$0, acl = "u::rwx g::r-- o::---""#
    callocs_count_is_skipped: "calloc 2" => "nmemb = 1, size = 2"
}

// libexplain's manual has the first two, but Debian's command fails on them. The rest are beyond it.
heads! { [Some(OURS)];
    utimensats_directory_is_skipped: "utimensat f UTIME_NOW"
        => r#"fildes = AT_FDCWD …, pathname = "f", data = {{ tv_sec = 0, tv_nsec = UTIME_NOW }, { tv_sec = 0, tv_nsec = UTIME_NOW }}, flags = 0"#
    flags_follow_one_time: "utimensat 0 f 1 0" => r#"$0, pathname = "f", data = {{ 1 seconds }, { 1 seconds }}, flags = 0"#
    no_digit_of_a_time_is_lost: "clock_settime 0 1800000000.000000001"
        => "clockid = CLOCK_REALTIME, tp = { 1800000000.000000001 seconds }"
    a_named_directory_leaves_a_closed_descriptor_closed: "linkat /etc a 3 b"
        => r#"old_fildes = 4 "/etc", old_path = "a", new_fildes = 3, new_path = "b", flags = 0"#
    termios_by_field: "tcsetattr 0 TCSANOW c_cflag=B9600+CS8+CREAD" => "… c_cflag = B9600 | CS8 | CREAD, c_lflag = 0, …}"
}

#[test]
fn bad_words_are_refused_by_name() {
    for (line, expected) in [
        ("open f O_RDWR+", "flags: \"\" is not known…"),
        ("mknod f 0 MKDEV(1)", "dev: \"MKDEV(1)\" is not a number…nor MKDEV(major, minor)"),
        ("futimes 0 1 soon", "tv: \"soon\" is not a number of seconds"),
        ("signalfd 0 SIGINR", "mask: \"SIGINR\" is not known; the nearest is SIGINT"),
        ("select 1 {5000}", "readfds: a member is out of the set's range"),
        ("openat /dev/null f", "fildes: \"/dev/null\" is not a descriptor…"),
    ] {
        assert_words(&says(OURS, "", &format!("-e EINVAL {line}")), &format!("explain: …: {expected}"));
    }
}

#[test]
fn internal_strerror_has_libexplains_texts() {
    let text = |program, errno| says(program, "internal-strerror", &format!("-e {errno} strerror"));
    assert_eq!(text(OURS, libc::EBADF), "Bad file descriptor (9, EBADF)");
    assert_eq!(text(OURS, libc::EAGAIN), "Resource temporarily unavailable (11, EAGAIN)");
    if let Some(theirs) = *THEIRS {
        // It has no names for the later ones.
        (1..=libc::ENOTRECOVERABLE).for_each(|errno| assert_eq!(text(OURS, errno), text(theirs, errno)));
    }
}
