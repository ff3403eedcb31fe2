//! Where messages go.

#[macro_use]
mod support;

use std::fs::read_to_string;
use std::io::Read;
use std::os::fd::IntoRawFd;
use std::os::unix::net::{UnixDatagram, UnixListener};
use std::process::{Child, Command};
use std::time::Duration;

use explain::OrDie;
use explain::output::{self, Facility, File, Journal, JsonLines, Level, Memory, Output, Syslog, Tee};
use serde_json::{Value, json};
use support::*;

/// What `work` writes to standard error in a child, and the child's status.
fn stderr_of(work: impl FnOnce()) -> (String, i32) {
    let status = in_child(|| {
        ok!(dup2(ok!(creat("stderr", 0o644)), 2));
        output::set_program_name("/usr/bin/tool");
        work();
    });
    (read_to_string("stderr").unwrap(), status)
}

fn wait_until(condition: impl Fn() -> bool) {
    while !condition() {
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// A real daemon on /dev/log, writing to `log`.
fn start_syslog_daemon() -> Child {
    _ = std::fs::remove_file("/dev/log");
    let daemon = Command::new("busybox")
        .args(["syslogd", "-n", "-O", "/mnt/log"])
        .spawn()
        .unwrap_or_else(|_| skip("it needs busybox"));
    wait_until(|| std::fs::exists("/dev/log").unwrap());
    daemon
}

fn wait_for_record(text: &str) -> String {
    let find = || read_to_string("log").ok()?.lines().find(|line| line.contains(text)).map(String::from);
    wait_until(|| find().is_some());
    find().unwrap()
}

/// A daemon's socket that never blocks.
fn datagram_daemon(path: &str) -> UnixDatagram {
    let daemon = UnixDatagram::bind(path).unwrap();
    // Out of the way of the descriptors that the scenes close.
    let moved = ok!(fcntl(daemon.into_raw_fd(), F_DUPFD, 100)) as i32;
    ok!(fcntl(moved, F_SETFL, O_NONBLOCK));
    // SAFETY: it is new.
    unsafe { std::os::fd::FromRawFd::from_raw_fd(moved) }
}

fn has_received(daemon: &UnixDatagram, text: &str) -> bool {
    let mut record = [0; 4096];
    std::iter::from_fn(|| daemon.recv(&mut record).ok().map(|length| record[..length].to_vec()))
        .any(|record| String::from_utf8_lossy(&record).contains(text))
}

fn close_all() {
    (3..100).for_each(|number| _ = call("close", &[&number]));
}

/// Does as a daemon does, with `output` in use, and checks that the files that get its number are left alone.
fn daemonize_with(output: impl Output + 'static) {
    output::register(output);
    output::error("before");
    for afterwards in [|| output::error("after"), output::reset] {
        close_all();
        let files: Vec<i64> = (0..8).map(|number| ok!(creat(format!("/mnt/data{number}"), 0o644))).collect();
        ok!(chdir("/"));
        afterwards();
        // A file that was closed fails, and one that was written to has moved on.
        files.iter().for_each(|file| assert_eq!(call("lseek", &[file, &0, &SEEK_CUR]), 0));
    }
}

fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// A failure that has a fix.
fn failure() -> Error {
    sh("mkdir -p directory");
    explain::unlink("directory").unwrap_err()
}

cases! {
    fn syslog_leaves_a_reused_descriptor_alone() {
        let daemon = datagram_daemon("socket");
        daemonize_with(Syslog::new().socket("/mnt/socket"));
        assert!(has_received(&daemon, "after"));
    }

    fn the_journal_leaves_a_reused_descriptor_alone() {
        let daemon = datagram_daemon("socket");
        daemonize_with(Journal::at("/mnt/socket"));
        assert!(has_received(&daemon, "after"));
    }

    fn a_file_leaves_a_reused_descriptor_alone() {
        daemonize_with(File::truncate("log").unwrap());
        assert_words(&read_to_string("/mnt/log").unwrap(), "…: before\n…: after\n");
    }

    fn a_file_does_not_close_the_programs_descriptor_for_the_same_file() {
        close_all();
        output::register(File::append("log").unwrap());
        close_all();
        let own = ok!(open("log", O_WRONLY | O_APPEND | O_CLOEXEC));
        output::reset();
        assert_eq!((own, call("close", &[&own])), (3, 0));
    }

    fn an_output_never_takes_a_standard_descriptor() {
        ok!(close(0));
        output::register(File::append("log").unwrap());
        assert_eq!(ok!(open("/dev/null", O_RDONLY)), 0);
    }

    fn syslog_that_connected_at_once_works_in_a_jail_with_no_descriptor_left() {
        let daemon = datagram_daemon("socket");
        output::register(Syslog::new().socket("/mnt/socket").connect_now());
        sh("mkdir jail");
        ok!(chroot("jail"));
        set_limit(RLIMIT_NOFILE, 3);
        output::error("in the jail");
        assert!(has_received(&daemon, "in the jail"));
    }

    fn a_stream_daemon_that_hangs_up_raises_no_sigpipe() {
        ok!(signal(SIGPIPE, SIG_DFL));
        let daemon = UnixListener::bind("socket").unwrap();
        output::register(Syslog::new().socket("socket"));
        output::set_program_name("tool");
        output::error("one");
        drop(daemon.accept());
        output::error("two");
        output::reset();
        let mut records = String::new();
        daemon.accept().unwrap().0.read_to_string(&mut records).unwrap();
        assert_eq!(records, "<11>tool: two\0");
    }

    fn an_output_gets_the_explanation_however_it_is_wrapped() {
        struct Ids(Memory);
        impl Output for Ids {
            fn message(&self, _: &str) {
                self.0.message("none");
            }
            fn explanation(&self, _: &str, error: &Error) {
                self.0.message(error.id());
            }
        }
        let (ids, texts) = (Memory::new(), Memory::new());
        output::register(Tee::new(Box::new(Ids(ids.clone())), texts.clone()));
        explain::rmdir("gone").on_error();
        explain::fs::read("gone").map_err(Box::<dyn std::error::Error>::from).on_error();
        output::warning(format_args!("cleaning up: {}", explain::rmdir("gone").unwrap_err()));
        output::error("no explanation");
        assert_eq!(ids.take(), ["path.missing_component", "path.missing_component", "path.missing_component", "none"]);
        assert_words(&texts.take()[2], "…: warning: cleaning up: rmdir(pathname = \"gone\") failed, …");
    }

    fn json_lines_hold_the_arguments_as_plain_values() {
        output::register(JsonLines::new(File::append("log").unwrap()));
        output::set_program_name("tool");
        let name = "a \"b\"\\\n\u{1b}\u{202e}é/c";
        explain::open(name, explain::OFlag::O_CREAT, explain::Mode::from_bits_retain(0o640)).on_error();
        output::warning("plain");
        let text = read_to_string("log").unwrap();
        assert!(!text.contains(['\u{1b}', '\u{202e}']));
        let [explained, plain] = &json_lines(&text)[..] else { panic!("{text}") };
        assert_eq!(explained["values"], json!({ "pathname": name, "flags": "O_RDONLY | O_CREAT", "mode": 0o640 }));
        assert_eq!([&explained["id"], &explained["program"], &explained["level"]], ["path.missing_component", "tool", "error"]);
        assert_eq!([&plain["message"], &plain["level"]], ["warning: plain", "warning"]);
        assert!(plain["time"].is_f64() && plain["pid"] == std::process::id() && plain["id"].is_null());
    }

    fn a_real_journal_can_be_searched_by_cause() {
        let journald = "/lib/systemd/systemd-journald";
        // Its own /run, /dev, /var and /etc: it must not see the machine's logs, settings or kernel log.
        sh(&format!("test -x {journald}; command -v journalctl
            for place in /run /dev /var /etc; do mount -t tmpfs none $place; done
            mknod -m 666 /dev/null c 1 3; mknod /dev/urandom c 1 9; mkdir -p /etc/systemd /run/systemd/journal
            echo 0123456789abcdef0123456789abcdef > /etc/machine-id
            printf '[Journal]\\nStorage=volatile\\nReadKMsg=no\\nAudit=\\nForwardToWall=no\\n' > /etc/systemd/journald.conf"));
        let mut daemon = Command::new(journald).env_remove("NOTIFY_SOCKET").spawn().unwrap();
        wait_until(|| std::fs::exists("/run/systemd/journal/socket").unwrap());
        output::register(Journal::new());
        output::set_program_name("tool");
        let error = failure();
        output::error(&error);
        output::warning("last\nERRNO=1");
        let search = |term: &str| json_lines(&sh(&format!("journalctl -q -a -o json SYSLOG_IDENTIFIER=tool {term} || true")));
        wait_until(|| search("").len() == 2);
        let [entry] = &search(&format!("EXPLAIN_ID={}", error.id()))[..] else { panic!("{:?}", search("")) };
        let fields = ["MESSAGE", "PRIORITY", "ERRNO", "EXPLAIN_ERROR", "EXPLAIN_CALL", "EXPLAIN_CERTAINTY", "EXPLAIN_FIX", "EXPLAIN_JSON"];
        let expected = [&error.to_string(), "3", "21", "EISDIR", "unlink", "confirmed", error.fix().unwrap(), &error.to_json()];
        assert_eq!(fields.map(|field| &entry[field]), expected);
        let warning = &search("PRIORITY=4")[0];
        assert!(warning["MESSAGE"] == "warning: last\\nERRNO=1" && warning["ERRNO"].is_null());
        daemon.kill().and_then(|()| daemon.wait()).unwrap();
    }

    fn or_die_reports_and_exits_through_the_output() {
        struct Farewell;
        impl Output for Farewell {
            fn message(&self, text: &str) {
                output::message(format_args!("own: {text}"));
            }
            fn exit(&self, status: i32) {
                eprintln!("exit {status}");
            }
        }
        let (said, status) = stderr_of(|| {
            assert_eq!(explain::rmdir("first").on_error(), None);
            output::register(Farewell);
            explain::rmdir("second").or_die();
        });
        assert_words(&said, "tool: rmdir(pathname = \"first\") failed, …\nown: tool: rmdir(pathname = \"second\") failed, …\nexit 1\n");
        assert_eq!(status, 1);
    }

    fn a_message_is_one_safe_line() {
        let (said, _) = stderr_of(|| {
            output::warning("two\nlines \u{1b}[2J\n");
            output::show_program_name(false);
            output::error("bare");
        });
        assert_eq!(said, "tool: warning: two\\nlines \\033[2J\nbare\n");
    }

    fn a_terminal_gets_wrapped_text() {
        let (master, slave) = (to(0), to(0));
        ok!(openpty(master, slave, 0, 0, to(winsize { ws_row: 24, ws_col: 30, ws_xpixel: 0, ws_ypixel: 0 })));
        // SAFETY: they point to integers that are never freed.
        let (master, slave) = unsafe { (*master, *slave) };
        in_child(|| {
            ok!(dup2(slave, 2));
            output::set_hanging_indent(2);
            output::message("one two three four five six seven eight");
        });
        let mut screen = [0u8; 100];
        let length = ok!(read(master, screen.as_mut_ptr(), 100)) as usize;
        assert_words(str::from_utf8(&screen[..length]).unwrap(), "one two three four five six…");
        assert!(!screen.starts_with(b"one two three four five six seven"));
    }

    fn files_append_truncate_and_fall_back() {
        sh("echo old | tee kept > emptied");
        let (said, _) = stderr_of(|| {
            output::register(Tee::new(File::append("kept").unwrap(), File::truncate("emptied").unwrap()));
            output::message("new");
            output::register(File::append("/dev/full").unwrap());
            output::message("not lost");
            output::reset();
            File::append("gone/log").on_error();
        });
        assert_eq!([read_to_string("kept").unwrap(), read_to_string("emptied").unwrap()], ["old\nnew\n", "new\n"]);
        assert_words(&said, "not lost\ntool: open(pathname = \"gone/log\", …) failed, … there is no \"gone\" directory…");
    }

    fn threads_never_interleave_and_a_forked_child_is_not_stuck() {
        struct InTwoParts(Memory);
        impl Output for InTwoParts {
            fn message(&self, text: &str) {
                self.0.message(text);
                std::thread::yield_now();
                self.0.message(text);
            }
        }
        let log = Memory::new();
        output::register(InTwoParts(log.clone()));
        std::thread::scope(|scope| {
            for thread in 0..8 {
                scope.spawn(move || (0..100).for_each(|line| output::message(format_args!("{thread} {line}"))));
            }
            for _ in 0..10 {
                assert_eq!(in_child(output::reset), 0);
            }
        });
        let parts = log.take();
        assert_eq!(parts.len(), 1600);
        assert!(parts.chunks(2).all(|pair| pair[0] == pair[1]));
    }

    fn syslog_reaches_a_real_daemon_and_outlives_it() {
        sh("mount -t tmpfs none /dev; mknod -m 666 /dev/null c 1 3");
        let (said, status) = stderr_of(|| {
            let mut daemon = start_syslog_daemon();
            output::register(Syslog::new());
            output::error("first ".repeat(30));
            assert_words(&wait_for_record("first"), &format!("… user.err tool: {}", "first ".repeat(30)));
            daemon.kill().and_then(|()| daemon.wait()).unwrap();
            output::error("while down");
            let mut daemon = start_syslog_daemon();
            output::error("second");
            wait_for_record("user.err tool: second");
            output::register(Syslog::new().facility(Facility::Local3).level(Level::Notice).with_pid());
            output::error("third");
            wait_for_record(&format!("local3.notice tool[{}]: third", std::process::id()));
            daemon.kill().and_then(|()| daemon.wait()).unwrap();
        });
        if said.starts_with("SKIPPED") {
            skip("it needs busybox");
        }
        assert_eq!((&said[..], status), ("tool: while down\n", 0));
    }
}

#[cfg(feature = "log")]
cases! {
    fn log_gets_keys_and_levels() {
        struct Logger(Memory);
        impl log::Log for Logger {
            fn enabled(&self, _: &log::Metadata) -> bool {
                true
            }
            fn log(&self, record: &log::Record) {
                let errno = record.key_values().get("errno".into()).and_then(|errno| errno.to_i64());
                self.0.message(&format!("{} {} {errno:?} {}", record.level(), record.target(), record.args()));
            }
            fn flush(&self) {}
        }
        let records = Memory::new();
        log::set_logger(Box::leak(Box::new(Logger(records.clone())))).unwrap();
        log::set_max_level(log::LevelFilter::Warn);
        output::register(output::Log::new());
        output::error(failure());
        output::warning("plain");
        assert_words(&records.take().join("\n"), "ERROR explain Some(21) unlink(…\nWARN explain None warning: plain");
    }
}

#[cfg(feature = "tracing")]
cases! {
    fn tracing_gets_fields_and_levels() {
        use tracing::span::{Attributes, Id, Record};
        struct Subscriber(Memory);
        impl tracing::Subscriber for Subscriber {
            fn event(&self, event: &tracing::Event) {
                let mut line = event.metadata().level().to_string();
                event.record(&mut |field: &tracing::field::Field, value: &dyn std::fmt::Debug| line += &format!(" {field}={value:?}"));
                self.0.message(&line);
            }
            fn enabled(&self, _: &tracing::Metadata) -> bool {
                true
            }
            fn new_span(&self, _: &Attributes) -> Id {
                Id::from_u64(1)
            }
            fn record(&self, _: &Id, _: &Record) {}
            fn record_follows_from(&self, _: &Id, _: &Id) {}
            fn enter(&self, _: &Id) {}
            fn exit(&self, _: &Id) {}
        }
        let events = Memory::new();
        tracing::subscriber::set_global_default(Subscriber(events.clone())).unwrap();
        output::register(output::Tracing::new());
        output::error(failure());
        output::warning("plain");
        let expected = "ERROR message=unlink(… errno=21 call=\"unlink\" id=… certainty=\"confirmed\" fix=…\nWARN message=warning: plain";
        assert_words(&events.take().join("\n"), expected);
    }
}
