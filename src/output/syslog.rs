use std::fmt;
use std::io::Write;
use std::path::PathBuf;

use syslog::{LogFormat, Logger, LoggerBackend};

use super::lock::Shared;
use super::{Output, Stderr, program_name};

/// The part of the system that a message is from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Facility {
    User = 1,
    Mail,
    Daemon,
    Auth,
    Syslog,
    Lpr,
    News,
    Uucp,
    Cron,
    AuthPriv,
    Ftp,
    Local0 = 16,
    Local1,
    Local2,
    Local3,
    Local4,
    Local5,
    Local6,
    Local7,
}

/// How grave a message is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Level {
    Emergency,
    Alert,
    Critical,
    Error,
    Warning,
    Notice,
    Info,
    Debug,
}

/// The system log, one record for each message.
///
/// It connects when it is first used, and again if the daemon has been restarted. A message that cannot
/// be delivered goes to standard error.
pub struct Syslog {
    priority: i32,
    shows_pid: bool,
    copies_to_stderr: bool,
    socket: PathBuf,
    connection: Shared<Option<Logger<LoggerBackend, Verbatim>>>,
}

/// Leaves the time for the daemon to add: finding the local time would read files and take libc's locks.
#[derive(Clone)]
struct Verbatim;

impl LogFormat<&str> for Verbatim {
    fn format<W: Write>(&self, to: &mut W, _: syslog::Severity, record: &str) -> syslog::Result<()> {
        Ok(write!(to, "{record}")?)
    }
}

impl Syslog {
    /// With [`Facility::User`] and [`Level::Error`].
    pub fn new() -> Syslog {
        Syslog::from_c(0, libc::LOG_USER, libc::LOG_ERR)
    }

    /// From the arguments of openlog and syslog.
    pub(crate) fn from_c(option: i32, facility: i32, level: i32) -> Syslog {
        let given =
            [level, facility].map(|value| value & libc::LOG_FACMASK).into_iter().find(|&given| given != 0);
        Syslog {
            priority: given.unwrap_or(libc::LOG_USER) | level & libc::LOG_PRIMASK,
            shows_pid: option & libc::LOG_PID != 0,
            copies_to_stderr: option & libc::LOG_PERROR != 0,
            socket: "/dev/log".into(),
            connection: Shared::new(None),
        }
    }

    /// Sets the facility.
    pub fn facility(self, facility: Facility) -> Syslog {
        Syslog { priority: (facility as i32) << 3 | self.priority & libc::LOG_PRIMASK, ..self }
    }

    /// Sets the level.
    pub fn level(self, level: Level) -> Syslog {
        Syslog { priority: self.priority & libc::LOG_FACMASK | level as i32, ..self }
    }

    /// Puts the process id in each record, as LOG_PID does.
    pub fn with_pid(self) -> Syslog {
        Syslog { shows_pid: true, ..self }
    }

    /// Uses another socket than `/dev/log`.
    pub fn socket(self, path: impl Into<PathBuf>) -> Syslog {
        Syslog { socket: path.into(), ..self }
    }

    fn send(&self, record: &str) -> bool {
        self.connection.with(|connection| {
            let send = |logger: &mut Logger<_, _>| logger.err(record).is_ok();
            connection.as_mut().is_some_and(send) || {
                *connection = syslog::unix_custom(Verbatim, &self.socket).ok();
                connection.as_mut().is_some_and(send)
            }
        })
    }
}

impl Default for Syslog {
    fn default() -> Syslog {
        Syslog::new()
    }
}

impl fmt::Debug for Syslog {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Syslog")
            .field("priority", &self.priority)
            .field("socket", &self.socket)
            .finish_non_exhaustive()
    }
}

impl Output for Syslog {
    fn message(&self, text: &str) {
        let name = program_name();
        let pid = if self.shows_pid { format!("[{}]", std::process::id()) } else { String::new() };
        // The record's tag names the program already.
        let body = text.strip_prefix(&name).and_then(|rest| rest.strip_prefix(": ")).unwrap_or(text);
        if !self.send(&format!("<{}>{name}{pid}: {body}", self.priority)) || self.copies_to_stderr {
            Stderr::new().message(text);
        }
    }
}
