//! Where messages go.

#[macro_use]
mod support;

use std::fs::read_to_string;
use std::process::{Child, Command};
use std::time::Duration;

use explain::OrDie;
use explain::output::{self, Facility, File, Level, Memory, Output, Syslog, Tee};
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

cases! {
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
