//! What `run` and `strace` share: from the calls of a program to a short report.

mod ending;
mod entry;
mod failure;
mod incident;
pub mod messages;
mod output;
mod process;
mod render;
pub mod routine;
pub mod rows;
pub mod shape;
mod triage;

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use clap::Args;
use explain::internal::{Call, Code, Quoted, most_similar};
use syscalls::Sysno;

pub use self::ending::{Ending, signal_name};
pub use self::entry::{Entry, Explained};
pub use self::failure::{Event, Failure};
pub use self::incident::{Bearing, Incident, Since};
pub use self::output::Stream;
pub use self::render::{Report, Run};
pub use self::triage::Triage;

/// Which failures to report, and where.
#[derive(Args)]
#[group(skip)]
pub struct Options {
    /// Show every failure as it happens, however routine
    #[arg(short, long)]
    pub all: bool,
    /// Consider only these calls
    #[arg(short, long = "call", value_name = "CALL", value_delimiter = ',', value_parser = known_call)]
    pub calls: Vec<String>,
    /// Consider only these errors
    #[arg(short, long = "errno", value_name = "ERRNO", value_delimiter = ',', value_parser = Code::parse)]
    errnos: Vec<Code>,
    /// Consider only calls whose path or address contains this text
    #[arg(short = 'P', long = "path", value_name = "TEXT")]
    paths: Vec<OsString>,
    /// Write one JSON object for each failure
    #[arg(long)]
    json: bool,
    /// Write the report to a file
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Send the report to the system log
    #[arg(long)]
    syslog: bool,
}

fn known_call(typed: &str) -> Result<String, String> {
    let name = typed.trim().to_ascii_lowercase();
    let known = || Sysno::iter().map(|call| call.name()).chain(rows::LIBRARY_NAMES.iter().copied());
    match Call::named(&name) {
        _ if known().any(|known| known == name) => Ok(name),
        Some(_) => Err(format!("{name} is a function of the C library; name the system call that it makes")),
        None => {
            let nearest = most_similar(&name, known()).unwrap_or_default();
            Err(format!("{} is not a system call; the nearest is {nearest}", Quoted(typed.as_bytes())))
        }
    }
}

/// Whether `call` is `known` or one of its later forms, as `openat2` is of `open` and `statx` of `stat`.
fn is_form_of(call: &str, known: &str) -> bool {
    match known {
        "stat" => matches!(call, "stat" | "lstat" | "statx" | "fstatat"),
        "access" | "chmod" | "chown" if call.starts_with('f') && call.contains("at") => {
            is_form_of(&call[1..], known)
        }
        _ => matches!(call.strip_prefix(known), Some("" | "at" | "at2" | "2" | "3" | "4" | "64")),
    }
}

impl Options {
    pub fn has_filter(&self) -> bool {
        !(self.calls.is_empty() && self.errnos.is_empty() && self.paths.is_empty())
    }

    /// Whether the failure passes the filters. `known_as` gives the call's name in the report, and
    /// `descriptor_path` what is behind its descriptor.
    pub fn selects(
        &self,
        event: &Event,
        errno: i32,
        known_as: impl FnOnce() -> Option<&'static str>,
        descriptor_path: impl FnOnce() -> Option<Vec<u8>>,
    ) -> bool {
        let is_named = |name: &str| self.calls.iter().any(|known| is_form_of(name, known));
        let holds =
            |path: &[u8]| self.paths.iter().any(|text| memchr::memmem::find(path, text.as_bytes()).is_some());
        (self.errnos.is_empty() || self.errnos.contains(&Code(errno)))
            && (self.calls.is_empty() || is_named(event.call) || known_as().is_some_and(is_named))
            && (self.paths.is_empty()
                || holds(event.subject)
                || holds(event.second)
                || descriptor_path().is_some_and(|path| holds(&path)))
    }
}
