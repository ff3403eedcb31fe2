//! `explain ANYTHING`: what real programs print when they really fail, and the other things that people ask.

#[macro_use]
#[path = "../../tests/support/mod.rs"]
mod support;

use support::*;

const EXPLAIN: &str = env!("CARGO_BIN_EXE_explain");
const TODAY: &str = "(as this machine is today)";

/// What a line of bash prints on both streams, with `explain` at hand.
fn shell(line: &str) -> String {
    let script = format!("explain() {{ {EXPLAIN} \"$@\"; }}; exec 2>&1; {line}");
    let output = child::command("bash").args(["-c", &script]).env("LC_ALL", "C.UTF-8").output().unwrap();
    String::from_utf8(output.stdout).unwrap().trim_end().into()
}

fn asked(words: &[&str]) -> String {
    let output = child::command(EXPLAIN).args(words).output().unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap().trim_end().into()
}

/// Runs a command that fails, and asks about all that it printed.
#[track_caller]
fn why(command: &str, expected: &str) {
    sh(&format!(
        "command -v {0} || {{ echo it needs {0} >&2; exit 1; }}",
        command.split(' ').next().unwrap()
    ));
    assert_words(&shell(&format!("{command} 2>&1 | explain")), expected);
}

/// A test for each question and its answer.
macro_rules! questions {
    ($($name:ident: $question:literal => $expected:literal)*) => {$(
        #[test]
        fn $name() {
            assert_words(&asked(&["--as", "65534", $question]), $expected);
        }
    )*};
}

questions! {
    go: "open /etc/paswd: no such file or directory" => "open(pathname = \"/etc/paswd\", …but there is \"passwd\" (as this machine is today)"
    go_with_a_source_line: "2024/03/01 10:00:00 main.go:12: dial unix /no/x.sock: connect: no such file or directory" => "connect(…there is no \"no\" directory…"
    go_exec: "exec: \"no-such-tool\": executable file not found in $PATH" => "execvp(pathname = \"no-such-tool\"…in any directory of PATH…"
    node: "Error: EACCES: permission denied, mkdir '/etc/x'" => "mkdir(pathname = \"/etc/x\", mode = ?) failed…no write permission…"
    java: "java.io.FileNotFoundException: /etc/passwd/x (Not a directory)" => "The message does not name the call…\nopen(…is a regular file…"
    java_by_class_alone: "java.nio.file.NoSuchFileException: /etc/paswd" => "…but there is \"passwd\"…"
    ruby: "a.rb:1:in `initialize': No such file or directory @ rb_sysopen - /etc/paswd (Errno::ENOENT)" => "open(pathname = \"/etc/paswd\"…"
    php: "fopen(/etc/paswd): Failed to open stream: No such file or directory in /srv/a.php on line 3" => "open(pathname = \"/etc/paswd\"…"
    rust_with_no_path: "called `Result::unwrap()` on an `Err` value: Os { code: 2, kind: NotFound, message: \"No such file or directory\" }" => "No such file or directory (2, ENOENT): …"
    a_path_with_spaces: "open /no such/a.txt: no such file or directory" => "open(pathname = \"/no such/a.txt\"…"
    musls_loader: "Error loading shared library libm.so.77: No such file or directory (needed by /app/x)" => "dlopen(filename = \"libm.so.77\"…"
    a_class_in_quotes_is_no_file: "terminate called after throwing an instance of 'std::filesystem_error': cannot create directories: Permission denied [/etc/a]" => "…(pathname = \"/etc/a\"…"
    a_word_of_prose_is_no_file: "EXT4-fs (sda1): I/O error while writing superblock" => "Input/output error (5, EIO): a device or file system failed, or a terminal has hung up"
    a_number_after_a_path: "Can't connect to local server through socket '/no/a.sock' (2)" => "connect(…there is no \"no\" directory…"
    a_path_that_does_not_exist: "mount: /no/a: mount point does not exist." => "…there is no \"no\" directory…"
    a_table_that_does_not_exist: "ERROR: relation \"users\" does not exist" => "explain: … is not a call…"
    a_host_by_its_label: "Pool(host='a.invalid', port=80): Failed to establish a new connection: [Errno 111] Connection refused" => "…\n\"a.invalid\" is not in /etc/hosts…"
    an_errno_is_nearer_than_a_call: "EACCESS" => "…the nearest is EACCES"
    a_login_shell: "-bash: /etc/passwd: Permission denied" => "The message does not name the call…\nexecv(…no execute permission…"
    a_library: "./a: error while loading shared libraries: libm.so.77: cannot open shared object file: No such file or directory" => "dlopen(filename = \"libm.so.77\"…there is \"libm.so.6\"…"
    a_failure_that_is_over: "cat: /etc/passwd: No such file or directory" => "No such file…\nNo cause for \"/etc/passwd\" can be seen on this machine, as it is today"
    a_host_is_not_resolved: "ssh: connect to host a.invalid port 22: Connection refused" => "Connection refused…\n\"a.invalid\" is not in /etc/hosts, and explain never asks a name server…"
    a_line_of_strace: "open(\"/etc/paswd\", O_RDONLY) = -1 ENOENT (No such file or directory)" => "open(…but there is \"passwd\" (as this machine is today)"
    a_kernel_line: "[ 12.3] usb 1-1: device descriptor read/64, error -71" => "Protocol error (71, EPROTO): …"
    an_error_inside_the_kernel: "probe of 1-0050 failed with error -517" => "Internal to the kernel (517, EPROBE_DEFER): …"
    a_fault_code_is_no_errno: "a[12]: segfault at 0 ip 55 sp 7f error 4 in a[55+1000]" => "Signal 11 (SIGSEGV): …"
    a_refused_login_is_no_errno: "git@host: Permission denied (publickey)." => "explain: … is not a call, an error or a command; explain takes …"
    a_negated_name: "-EINVAL" => "Invalid argument (22, EINVAL): …"
    rusts_number: "os error 28" => "No space left on device (28, ENOSPC): …"
    a_labelled_number: "errno=12" => "Cannot allocate memory (12, ENOMEM): …"
    an_unsigned_number: "0xffffffea" => "Invalid argument (22, EINVAL): an argument is out of range, or does not suit the object or its state"
    musl: "Resource busy" => "Device or resource busy (16, EBUSY): …"
    a_signal: "sigbus" => "Signal 7 (SIGBUS): …mapped file…"
    a_status: "137" => "Exit status 137: 128 + 9, so SIGKILL ended the process: …"
    an_errno_and_a_status: "127" => "Key has expired (127, EKEYEXPIRED)\nExit status 127: the command was not found…"
    an_errno_and_a_signal: "11" => "Resource temporarily unavailable…\nSignal 11 (SIGSEGV)…"
    makes_status: "make: *** [Makefile:3: all] Error 126" => "Exit status 126: …"
    systemds_status: "Main process exited, code=exited, status=203/EXEC" => "Exit status 203: …ExecStart=…"
    a_request: "TIOCGWINSZ" => "TIOCGWINSZ = 0x5413…"
    a_file: "/etc/passwd" => "What user \"65534\" can do with \"/etc/passwd\":\nread: yes\nwrite: no, because …0644…\nrun: no, …r--\nremove: no, …"
    a_directory: "/etc" => "…\nlist: yes\nenter: yes\ncreate in it: no, because …"
    a_path_of_nothing: "/no/such" => "…\nfind: no, because there is no \"no\" directory…\ncreate: no, for the same reason"
    a_path_with_the_words_of_an_error: "/no/EACCES" => "What user …"
    nothing_is_near: "zebra" => "explain: \"zebra\" is not a call, an error or a command; explain takes a call and its arguments, …"
    a_text_is_near: "Permision denied" => "explain: … the nearest is Permission denied"
}

#[test]
fn a_message_needs_no_quotes() {
    assert_words(&shell("explain open /etc/paswd: no such file or directory"), "…but there is \"passwd\"…");
}

#[test]
fn the_error_may_be_lines_below_its_path() {
    let message = r"printf 'Error: failed to read `/etc/paswd`\n\nCaused by:\n    No such file or directory (os error 2)\n'";
    assert_words(&shell(&format!("{message} | explain")), "open(pathname = \"/etc/paswd\"…");
}

#[test]
fn standard_input_may_be_coloured_and_in_utf_16() {
    let message = r"printf '\e[31mcat:\e[m /etc/paswd: No such file or directory\r\n'";
    assert_eq!(
        shell(&format!("{message} | iconv -t utf-16 | explain")),
        asked(&["cat: /etc/paswd: No such file or directory"])
    );
}

#[test]
fn too_much_or_no_input_is_refused() {
    assert_words(
        &shell("yes | explain; echo $?"),
        "explain: standard input is no log of strace, and is over 4 MiB…\n1",
    );
    assert_words(&shell("explain; echo $?"), "explain: there is no question on standard input; …\n1");
}

#[test]
fn much_text_is_not_repeated() {
    for filler in ["seq 100000", "printf 'a/b%.0s' $(seq 100000)"] {
        let said = shell(&format!("{filler} | explain"));
        assert!(said.len() < 400 && said.contains("is not a call"), "{}", said.len());
    }
}

#[test]
fn json_has_one_object_for_a_number() {
    let object: serde_json::Value = asked(&["--json", "9"]).parse().unwrap();
    assert_eq!((&object["error"], &object["also"][0]["name"]), (&"EBADF".into(), &"SIGKILL".into()));
}

#[test]
fn json_says_when_the_call_is_a_guess() {
    let object: serde_json::Value = asked(&["--json", "x: /etc/paswd: No such file"]).parse().unwrap();
    assert_eq!((&object["id"], &object["call_is_guessed"]), (&"path.missing_component".into(), &true.into()));
}

#[test]
fn a_pasted_name_cannot_drive_the_terminal() {
    let said = asked(&["cat: '/no/a'$'\\033[2J': No such file or directory"]);
    assert!(said.starts_with("open(pathname = \"/no/a\\") && !said.contains('\x1b'), "{said}");
}

cases! {
    fn coreutils() {
        sh("mkdir -p d/e");
        why("rmdir /mnt/d", &format!("rmdir(pathname = \"/mnt/d\") failed…still holds \"e\" {TODAY}"));
    }

    fn coreutils_in_curly_quotes() {
        why("mkdir a/b", "mkdir(pathname = \"a/b\"…there is no \"a\" directory…if the program ran in this directory)");
    }

    fn a_traceback_of_python() {
        sh("touch config");
        why("python3 -c 'open(\"confg\")'", "The message does not name the call…\nopen(pathname = \"confg\"…but there is \"config\"…");
    }

    fn two_paths_from_python() {
        sh("touch a");
        mount_tmpfs("other", "size=1M");
        why("python3 -c 'import os; os.rename(\"/mnt/a\", \"/mnt/other/a\")'", "…\nrename(…cannot cross mounts…");
    }

    fn a_stack_of_node() {
        sh("ip link set lo up");
        let holder = std::net::TcpListener::bind("127.0.0.1:3000").unwrap();
        why("node -e 'require(\"net\").createServer().listen(3000, \"127.0.0.1\")'", "bind(…is listening on…127.0.0.1:3000…today)");
        drop(holder);
    }

    fn a_script_from_windows() {
        sh(r"printf '#!/bin/sh\r\n' >script; chmod +x script");
        why("bash -c ./script", "execvp(pathname = \"./script\"…carriage return…");
    }

    fn a_full_disk() {
        mount_tmpfs("small", "size=4k");
        why("cp /bin/sh /mnt/small/a", "…\"/mnt/small\" is full…");
    }

    fn bind_needs_no_descriptor() {
        sh("ip link set lo up");
        assert_words(&asked(&["--as", "65534", "bind", ":80"]), "bind(fildes = a new TCP socket, …would fail…CAP_NET_BIND_SERVICE…");
        assert_words(&asked(&["bind", ":80"]), "…should succeed…");
        assert_words(&asked(&["bind", "10.1.1.1:53/udp"]), "bind(fildes = a new UDP socket, …no interface of this machine has the address…");
    }

    fn connect_is_not_made() {
        sh("ip link set lo up");
        let listener = std::net::TcpListener::bind("127.0.0.1:81").unwrap();
        listener.set_nonblocking(true).unwrap();
        assert_words(&asked(&["connect", "localhost:81"]), "…should succeed…");
        assert!(listener.accept().is_err());
        assert_words(&asked(&["localhost:81"]), "connect(…should succeed…\nbind(…would fail, Address already in use…");
        assert_words(&asked(&["connect", "localhost:82"]), "…would fail…nothing is listening on 127.0.0.1:82");
    }

    fn a_socket_that_was_left_behind() {
        drop(std::os::unix::net::UnixListener::bind("a.sock").unwrap());
        assert_words(&asked(&["connect", "a.sock"]), "…would fail, Connection refused…the socket file was left…");
        assert_words(&asked(&["a.sock"]), "…\nconnect: no, because nothing is listening…");
    }

    fn a_path_through_another_process() {
        sh("install -m 600 /dev/null secret");
        let pid = other_process("daemon", || become_user(NOBODY)).to_string();
        assert_words(&asked(&["--pid", &pid, "secret"]), &format!("What process {pid} can do…\nread: no, because user 65534…"));
    }
}

#[test]
fn a_process_alone_is_asked_what_it_waits_for() {
    let line = "cd $(mktemp -d); mkfifo feed; cat feed & sleep 1; explain --pid $!; kill $!; rm -r $PWD";
    assert_words(&shell(line), "…\"cat\"…feed…");
}
