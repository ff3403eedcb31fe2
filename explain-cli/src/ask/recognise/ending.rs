//! Finding in a message how a process ended: by a signal, or with a status.

use libc::*;
use nix::sys::signal::Signal;

use super::{Reading, number_after, places};

/// What shells, the kernel and container engines say of a process that a signal ended.
const WORDS: [(i32, &[&str]); 11] = [
    (SIGSEGV, &["segmentation fault", "segfault", "general protection"]),
    (SIGBUS, &["bus error"]),
    (SIGILL, &["illegal instruction", "invalid opcode"]),
    (SIGFPE, &["floating point exception", "divide error"]),
    (SIGSYS, &["bad system call"]),
    (SIGTRAP, &["trace/breakpoint trap"]),
    (SIGXCPU, &["cpu time limit exceeded"]),
    (SIGXFSZ, &["file size limit exceeded"]),
    (SIGABRT, &["aborted (core dumped)", "signal: aborted"]),
    (SIGKILL, &["oomkilled", "oom-kill", "killed process", "signal: killed"]),
    (SIGTERM, &["signal: terminated"]),
];

/// These mean a signal only by themselves, or after a pid as a shell writes them.
const EVERYDAY: [(i32, &str); 5] = [
    (SIGKILL, "killed"),
    (SIGABRT, "aborted"),
    (SIGTERM, "terminated"),
    (SIGHUP, "hangup"),
    (SIGALRM, "alarm clock"),
];

const BEFORE_A_STATUS: [&str; 12] = [
    "exit",
    "exited",
    "exited with",
    "exit code",
    "exitcode",
    "exit status",
    "with code",
    "with status",
    "exited, status",
    "non-zero code",
    "return code",
    "] error",
];

fn signal(name: &str) -> Option<Reading> {
    name.parse::<Signal>().ok().map(|signal| Reading::Signal(signal as i32))
}

/// The signal that the whole text names, with or without `SIG`.
pub fn named(text: &str) -> Option<Reading> {
    let name = text.trim_start_matches('-').to_ascii_uppercase();
    let word = EVERYDAY.iter().find(|known| known.1.eq_ignore_ascii_case(text));
    signal(&name).or_else(|| signal(&format!("SIG{name}"))).or(word.map(|known| Reading::Signal(known.0)))
}

pub fn within(line: &str) -> Option<Reading> {
    let lower = line.to_ascii_lowercase();
    let by_name = || {
        let mut words = line.split(|letter: char| !letter.is_ascii_alphanumeric());
        words.find_map(signal).or_else(|| named(line.split_once("status=")?.1.split_once('/')?.1))
    };
    let by_words = || {
        let follows_a_pid = |word: &str| {
            let is_a_pid = |before: &str| before.ends_with(|last: char| last.is_ascii_digit() || last == '+');
            places(&lower, word).any(|place| {
                is_a_pid(lower[..place.start].trim_end()) && line[place].starts_with(char::is_uppercase)
            })
        };
        let told =
            WORDS.iter().find(|known| known.1.iter().any(|words| places(&lower, words).next().is_some()));
        let everyday = || EVERYDAY.iter().find(|known| follows_a_pid(known.1)).map(|known| known.0);
        told.map(|known| known.0).or_else(everyday).map(Reading::Signal)
    };
    let by_number = || {
        let number = number_after(&lower, &["signal", "sig"]).map(|found| found.0 as i32);
        number.filter(|number| (1..=64).contains(number)).map(Reading::Signal)
    };
    let status = || {
        let short = || number_after(&lower, &["status"]).filter(|_| lower.starts_with("status"));
        match number_after(&lower, &BEFORE_A_STATUS).or_else(short)?.0 {
            // Python's subprocess. The kernel's audit log has an errno there.
            number @ -31..0 if !lower.contains("exit=") => Some(Reading::Signal(-number as i32)),
            number => u8::try_from(number).ok().map(Reading::Status),
        }
    };
    by_name().or_else(by_number).or_else(by_words).or_else(status)
}
