use std::os::fd::OwnedFd;
use std::os::unix::net::UnixDatagram;
use std::path::{Path, PathBuf};

use super::kept::{Kept, send_all};
use super::{Level, Line, Output, Stderr, program_name};
use crate::Error;
use crate::code::Code;

/// systemd's journal, with the parts of an explanation as fields that `journalctl` can match.
///
/// The fields are `ERRNO`, `EXPLAIN_ERROR` (its name), `EXPLAIN_CALL`, `EXPLAIN_ID`, `EXPLAIN_CERTAINTY`,
/// `EXPLAIN_FIX` and `EXPLAIN_JSON`. It connects at once, so that it works after `chroot` and with no descriptor
/// left, and again when it must. A message that cannot be delivered goes to standard error.
#[derive(Debug)]
pub struct Journal {
    socket: PathBuf,
    connection: Kept,
}

fn connect(path: &Path) -> Option<OwnedFd> {
    let socket = UnixDatagram::unbound().ok()?;
    socket.connect(path).ok().map(|()| socket.into())
}

/// Adds a field in the form that gives its length, so that no value can forge another field.
fn push(record: &mut Vec<u8>, name: &str, value: &str) {
    let length = (value.len() as u64).to_le_bytes();
    record.extend([name.as_bytes(), b"\n", &length, value.as_bytes(), b"\n"].concat());
}

impl Journal {
    /// The system's journal.
    pub fn new() -> Journal {
        Journal::at("/run/systemd/journal/socket")
    }

    /// The journal that listens on this socket.
    pub fn at(socket: impl Into<PathBuf>) -> Journal {
        let socket = socket.into();
        Journal { connection: Kept::new(connect(&socket)), socket }
    }

    fn send(&self, text: &str, mut record: Vec<u8>) {
        let line = Line::of(text);
        let level = if line.is_warning { Level::Warning } else { Level::Error };
        push(&mut record, "MESSAGE", line.body);
        push(&mut record, "PRIORITY", &(level as u8).to_string());
        push(&mut record, "SYSLOG_IDENTIFIER", &program_name());
        if !self.connection.deliver(|| connect(&self.socket), |socket| send_all(socket, &record)) {
            Stderr::new().message(text);
        }
    }
}

impl Default for Journal {
    fn default() -> Journal {
        Journal::new()
    }
}

impl Output for Journal {
    fn message(&self, text: &str) {
        self.send(text, Vec::new());
    }

    fn explanation(&self, text: &str, error: &Error) {
        let errno = error.raw_os_error();
        let fields = [
            // getaddrinfo's negative codes are not errnos.
            ("ERRNO", (errno > 0).then(|| errno.to_string())),
            ("EXPLAIN_ERROR", Code(errno).name()),
            ("EXPLAIN_CALL", Some(error.call().into())),
            ("EXPLAIN_ID", Some(error.id().into())),
            ("EXPLAIN_CERTAINTY", Some(error.certainty().name().into())),
            ("EXPLAIN_FIX", error.fix().map(String::from)),
            ("EXPLAIN_JSON", Some(error.to_json())),
        ];
        let mut record = Vec::new();
        for (name, value) in fields {
            value.inspect(|value| push(&mut record, name, value));
        }
        self.send(text, record);
    }
}
