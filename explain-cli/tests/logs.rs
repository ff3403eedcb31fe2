//! Logs as they are pasted, and the causes that they show by themselves.

#[path = "../../tests/support/mod.rs"]
mod support;

use std::io::Write;
use std::process::Stdio;

use support::{announce_skip, assert_words, child};

const EXPLAIN: &str = env!("CARGO_BIN_EXE_explain");

const LOG: &str = r#"4100  execve("/usr/bin/meter", ["meter"], 0x7ffc0000 /* 9 vars */) = 0
4100  access("/etc/ld.so.preload", R_OK) = -1 ENOENT (No such file or directory)
4100  clone(child_stack=NULL, flags=SIGCHLD) = 4101
4101  +++ exited with 0 +++
4100  openat(AT_FDCWD, "/etc/meter/main.conf", O_RDONLY) = -1 EACCES (Permission denied)
4100  write(2, "meter: main.conf: Permission denied\n", 36meter: main.conf: Permission denied
) = 36
4100  exit_group(3) = ?
4100  +++ exited with 3 +++
"#;

/// What a shell line prints on both streams, given the log on standard input.
fn piped(line: &str, log: &[u8]) -> String {
    let script = format!("exec 2>&1; explain={EXPLAIN}; {line}");
    let mut shell = child::command("bash")
        .args(["-c", &script])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = shell.stdin.take().unwrap();
    std::thread::scope(|scope| {
        scope.spawn(move || input.write_all(log));
        String::from_utf8(shell.wait_with_output().unwrap().stdout).unwrap().trim_end().into()
    })
}

fn report(log: &str) -> String {
    piped("$explain strace", log.as_bytes())
}

/// The log, with threads and without, must give the same report when each line is changed.
#[track_caller]
fn reads_the_same(change: impl Fn(usize, &str) -> String) {
    let alone: String = LOG
        .lines()
        .filter(|line| !line.contains("4101"))
        .map(|line| line.replace("4100  ", "") + "\n")
        .collect();
    for log in [LOG, &alone] {
        let clean = report(log);
        assert_words(
            &clean,
            "explain: meter exited with status 3. The likeliest reason:\n1. …main.conf…in meter…",
        );
        let changed: String =
            log.lines().enumerate().map(|(index, line)| change(index + 1, line) + "\n").collect();
        assert_eq!(report(&changed), clean, "{changed}");
    }
}

macro_rules! pastes {
    ($($name:ident: |$number:tt, $line:ident| $changed:expr;)*) => {$(
        #[test]
        fn $name() {
            reads_the_same(|$number, $line| $changed);
        }
    )*};
}

pastes! {
    ci_time_stamps: |number, line| format!("2024-03-01T10:00:0{number}.1234567Z {line}");
    bracketed_time_stamps: |number, line| format!("[2024-03-01 10:00:0{number}] {line}");
    a_day_is_no_pid: |number, line| format!("Mar 12 10:00:0{number} {line}");
    a_year_is_no_pid: |_, line| format!("Tue Mar 12 10:00:00 2024 {line}");
    journald: |_, line| format!("Mar 01 10:00:00 box strace[4099]: {line}");
    compose: |_, line| format!("web-1  | {line}");
    kubernetes: |_, line| format!("2024-03-01T10:00:00.1Z stderr F {line}");
    kubectl: |_, line| format!("[pod/web-7d9/app] {line}");
    buildkit: |number, line| format!("#12 0.{number}45 {line}");
    a_prefix_like_a_call: |_, line| format!("init(1): {line}");
    markdown_quotes: |_, line| format!("> {line}");
    cat_numbers: |number, line| format!("{number:6}\t{line}");
    numbers_without_their_tabs: |number, line| format!("{} {line}", number + 97);
    grep_numbers: |number, line| format!("{}:{line}", 7 * number);
    docker_json: |_, line| serde_json::json!({ "log": format!("{line}\n"), "stream": "stderr" }).to_string();
    colour: |_, line| line.replace("EACCES", "\x1b[01;31m\x1b[KEACCES\x1b[m\x1b[K").replace("openat", "\x1b[1mopenat\x1b[0m");
    no_break_spaces: |_, line| line.replace(' ', "\u{a0}");
    curly_quotes: |_, line| line.replace("\"/etc/meter/main.conf\"", "\u{201c}/etc/meter/main.conf\u{201d}");
    wrapped_before_the_result: |_, line| line.replace(") = -1 EACCES", ")\n= -1 EACCES");
    wrapped_before_the_error: |_, line| line.replace("-1 EACCES", "-1\nEACCES");
}

macro_rules! logs {
    ($($name:ident: $log:expr => $expected:literal;)*) => {$(
        #[test]
        fn $name() {
            assert_words(&report($log), $expected);
        }
    )*};
}

logs! {
    qemu_is_read: "41 openat(AT_FDCWD,\"/a\",O_RDONLY) = -1 errno=13 (Permission denied)\n41 exit_group(3)" => "pid 41: openat(…(13, EACCES)…";
    ltrace_is_refused: "SYS_open(\"/a\", 0, 0666) = -13\n+++ exited (status 3) +++" => "explain: standard input was written by ltrace, …";
    ltrace_of_a_library_is_refused: "fopen(\"/a\", \"r\") = 0" => "…written by ltrace, …";
    perf_is_refused: "0.412 ( 0.011 ms): a/41 openat(dfd: CWD, filename: \"/a\") = -1 EACCES (Permission denied)" => "…written by perf trace, …";
    a_summary_is_refused: "% time     seconds  usecs/call     calls    errors syscall" => "…written by strace -c, …";
    mmap2_is_mmap: "mmap2(NULL, 8192, PROT_READ|PROT_EXEC, MAP_PRIVATE, 5</tmp/a.so>, 0) = -1 EPERM" => "mmap2(…PROT_EXEC…\"/tmp/a.so\" is on a mount with noexec…";
    llseek_is_lseek: "_llseek(3, -10, 0xbe800000, SEEK_SET) = -1 EINVAL" => "_llseek(fildes = 3, offset = -10, whence = SEEK_SET) failed…offset is -10, and must not be negative";
    a_request_of_a_32_bit_machine: "ioctl(3</dev/video0>, 0xc0cc5605, 0xbe800000) = -1 EINVAL" => "ioctl(…request = VIDIOC_S_FMT, …";
    a_flag_that_is_zero_here: "open(\"/a\", O_RDONLY|O_LARGEFILE) = -1 EOVERFLOW" => "open(…flags = O_RDONLY | O_LARGEFILE)…";
    the_call_keeps_its_name: "faccessat2(AT_FDCWD, \"/a\", X_OK, AT_EACCESS) = -1 EPERM" => "faccessat2(…this faccessat2 needs no privilege, so a seccomp filter…";
    an_excerpt_gives_the_path: "open(\"/a\", O_RDONLY) = 5\nwrite(5, \"x\", 1) = -1 EBADF" => "write(fildes = 5 \"/a\", …is open only for reading…";
    a_struct_is_checked: "nanosleep({tv_sec=1, tv_nsec=2000000000}, NULL) = -1 EINVAL" => "nanosleep(…) failed, …) because …tv_nsec is 2000000000…";
    a_struct_with_a_product: "prlimit64(0, RLIMIT_NOFILE, {rlim_cur=8*1024, rlim_max=1024}, NULL) = -1 EINVAL" => "prlimit64(…rlim_cur = 8192, rlim_max = 1024 }) failed…";
    a_requests_struct_is_decoded: "ioctl(3, SIOCGIFFLAGS, {ifr_name=\"eth9\"}) = -1 ENODEV" => "ioctl(…ifr_name = \"eth9\"…";
    what_strace_left_out_is_not_zero: "ioctl(3, TIOCSWINSZ, {ws_row=1, ...}) = -1 EINVAL" => "ioctl(…data = {ws_row=1, ...})…";
    the_device_settles_which_name: "ioctl(3</dev/ttyS1>, SNDCTL_TMR_START or TCSETS, {B9600 ...}) = -1 EINVAL" => "ioctl(…request = TCSETS, …";
    an_unknown_descriptor_is_not_described: "ioctl(3, VIDIOC_S_FMT, 0x1000) = -1 ENOTTY" => "…the log does not show it";
    a_serial_port_may_have_any_name: "ioctl(3</dev/gps0>, TIOCMSET, [1]) = -1 EINVAL" => "…but the cause cannot be seen…";
    output_before_a_call_is_no_prefix: "[close(3) = 0\n[pid 9] close(3) = -1 EIO\n[pid 8] close(3) = -1 EIO" => "pid 9: close(…\npid 8: close(…";
    a_devices_rules_apply: "ioctl(3</dev/kvm>, KVM_CREATE_VM, 0) = -1 EBUSY" => "…probably because another hypervisor…";
    a_request_of_another_device_is_no_near_miss: "ioctl(3</dev/vcio>, 0xc0046400, 0x1000) = -1 ENOTTY" => "…does not know request 0xc0046400…";
    a_new_cgroup_needs_no_inode: "mkdir(\"/sys/fs/cgroup/memory/a\", 0755) = -1 ENOSPC" => "…no more ids for cgroups…";
    a_cgroup_has_no_blocks: "write(4</sys/fs/cgroup/cpuset/a/tasks>, \"8\", 1) = -1 ENOSPC" => "…the cpuset has no processors…";
    a_device_has_no_blocks: "write(4</dev/hidraw0>, \"8\", 1) = -1 ENOSPC" => "…but the cause cannot be seen…";
    keys_have_no_disk_quota: "keyctl(KEYCTL_JOIN_SESSION_KEYRING, \"job\") = -1 EDQUOT" => "keyctl(…the quota of keys…";
    a_key_is_not_repeated: "add_key(\"user\", \"a\", \"hunter2\", 7, KEY_SPEC_USER_KEYRING) = -1 EDQUOT" => "add_key(type = \"user\", description = \"a\", payload = ..., payload_size = 7, …";
    a_fallback_that_worked: "clone3({flags=CLONE_VM, exit_signal=0, stack=0x7f0000, stack_size=0x1000}, 88) = -1 ENOSYS\n+++ exited with 0 +++" => "clone3(…\nexplain: the program succeeded all the same";
    a_long_buffer_leaves_its_size: &format!("write(3, \"{}\", 3000000) = -1 EPIPE", "\\\"a".repeat(1_000_000)) => "write(…data_size = 3000000) failed…";
}

/// Traces a script of bash, and expects the last failure of `call` to have the cause with this id.
#[track_caller]
fn traced(options: &str, script: &str, call: &str, id: &str) {
    let directory = tempfile::tempdir().unwrap();
    let line = format!("cd {}; strace -o /dev/null true && command -v perl >/dev/null || exit
        strace -f {options} -o log perl -e '{script}' >/dev/null 2>&1; $explain strace --all --json -c {call} log | tail -1", directory.path().display());
    let Ok(object) = piped(&line, b"").parse::<serde_json::Value>() else {
        return announce_skip("it needs strace and perl");
    };
    assert_eq!(object["id"], id, "{object}");
    child::witness(id);
}

macro_rules! traces {
    ($($name:ident: $script:literal, $call:literal => $id:literal;)*) => {$(
        #[test]
        fn $name() {
            traced("", $script, $call, $id);
        }
    )*};
}

traces! {
    a_descriptor_was_closed: r#"open F, "/dev/null"; $n = fileno F; close F; require POSIX; POSIX::close(9); POSIX::dup2(0, 9); POSIX::close(9); POSIX::write(9, "a", 1)"#, "write" => "log.closed";
    a_descriptor_was_closed_by_exec: r#"use Fcntl; open F, "/dev/null"; fcntl F, F_DUPFD, 9; open G, "<&=9"; fcntl G, F_SETFD, FD_CLOEXEC; exec "perl", "-MPOSIX", "-e", "POSIX::write(9, 1, 1)""#, "write" => "log.closed_by_exec";
    a_file_was_removed: r#"mkdir "a"; rmdir "a"; stat "a""#, "stat" => "log.removed";
    a_directory_was_missing: r#"stat "dd"; stat "dd/a""#, "stat" => "log.missing_directory";
    a_directory_was_there: r#"mkdir "dd"; stat "dd/a""#, "stat" => "log.missing_entry";
    a_program_was_there: r##"open F, ">a"; print F "#!/no/such\n"; close F; chmod 0755, "a"; exec {"./a"} "a""##, "execve" => "log.missing_interpreter";
    a_name_was_made: r#"mkdir "a"; mkdir "a""#, "mkdir" => "log.made";
    a_file_is_no_directory: r#"stat "/etc/passwd"; stat "/etc/passwd/a""#, "stat" => "log.wrong_kind";
    a_mode_was_shown: r#"stat "/etc/passwd"; exec {"/etc/passwd"} "a""#, "execve" => "log.mode";
    an_address_was_bound: r#"use Socket; for $s (A, B) { socket $s, AF_UNIX, SOCK_STREAM, 0; bind $s, pack_sockaddr_un "a" }"#, "bind" => "log.bound";
}

#[test]
fn an_error_was_injected() {
    traced("-e inject=chdir:error=EIO", "chdir 1", "chdir", "log.injected");
}

/// Ten times the log that took a gigabyte. A child that copied its parent's descriptors would not fit.
#[test]
fn memory_and_time_keep_pace_with_the_log() {
    let opens = (0..10_000)
        .map(|n| format!("1 open(\"/{n}{}\", O_RDONLY|O_CLOEXEC) = {}\n", "a".repeat(900), 3 + n % 1000));
    let forks = (2..11_002)
        .map(|pid| format!("1 fork() = {pid}\n{pid} close(3) = 0\n{pid} execve(\"/a\", [], NULL) = 0\n"));
    let log: String = opens.chain(forks).collect();
    assert_words(
        &piped("ulimit -v 200000 -t 60; $explain strace", log.as_bytes()),
        "…no failed call was seen",
    );
}

#[test]
fn a_slow_log_shows_progress_on_a_terminal() {
    let slow = "(for n in 1 2 3 4; do echo 'close(3) = 0'; sleep 0.5; done) | $explain strace";
    match piped(
        &format!(
            "command -v script >/dev/null && explain=$explain TERM=xterm script -qec \"{slow}\" /dev/null"
        ),
        b"",
    ) {
        said if said.is_empty() => announce_skip("it needs script"),
        said => assert_words(&said, "…explain: read 0 MiB of the log\r\x1b[K…no failed call was seen"),
    }
}

#[test]
fn only_a_request_that_is_no_probe_is_blamed_for_enotty() {
    let log = |request| {
        format!("ioctl(3</dev/pts/1>, {request}, 0x7ffc0000) = -1 ENOTTY (Inappropriate ioctl for device)\n")
            + &"getpid() = 7\n".repeat(5)
            + "exit_group(1) = ?\n+++ exited with 1 +++\n"
    };
    assert_words(&report(&log("TIOCMGET")), "…1. …TIOCMGET…");
    assert!(!report(&log("TCGETS")).contains("1. "));
}
