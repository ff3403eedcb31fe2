use std::os::fd::{BorrowedFd, OwnedFd};
use std::path::PathBuf;

use nix::sys::socket::{SockType, getsockopt, sockopt};
use syslog::LoggerBackend;

use super::kept::{Kept, send_all};
use super::{Line, Output, Stderr, program_name};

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
/// It connects when it is first used, and again if the daemon has been restarted or the program has closed
/// the descriptor. A message that cannot be delivered goes to standard error.
#[derive(Debug)]
pub struct Syslog {
    priority: i32,
    shows_pid: bool,
    copies_to_stderr: bool,
    socket: PathBuf,
    connection: Kept,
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
        let syslog = Syslog {
            priority: given.unwrap_or(libc::LOG_USER) | level & libc::LOG_PRIMASK,
            shows_pid: option & libc::LOG_PID != 0,
            copies_to_stderr: option & libc::LOG_PERROR != 0,
            socket: "/dev/log".into(),
            connection: Kept::new(None),
        };
        if option & libc::LOG_NDELAY == 0 { syslog } else { syslog.connect_now() }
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
        Syslog { socket: path.into(), connection: Kept::new(None), ..self }
    }

    /// Connects at once, as LOG_NDELAY does, so that it works after `chroot` and with no descriptor left.
    pub fn connect_now(self) -> Syslog {
        Syslog { connection: Kept::new(self.connect()), ..self }
    }

    /// The crate finds out which type of socket the daemon has. Its logger cannot be kept: it would write to
    /// and close a descriptor that is no longer its own.
    fn connect(&self) -> Option<OwnedFd> {
        match syslog::unix_custom((), &self.socket).ok()?.backend {
            LoggerBackend::Unix(socket) => Some(socket.into()),
            LoggerBackend::UnixStream(socket) => Some(socket.into_parts().0.into()),
            _ => None,
        }
    }
}

fn send(socket: BorrowedFd, record: &str) -> nix::Result<()> {
    let end = if getsockopt(&socket, sockopt::SockType)? == SockType::Stream { "\0" } else { "" };
    send_all(socket, [record, end].concat().as_bytes())
}

impl Default for Syslog {
    fn default() -> Syslog {
        Syslog::new()
    }
}

impl Output for Syslog {
    fn message(&self, text: &str) {
        let name = program_name();
        let pid = if self.shows_pid { format!("[{}]", std::process::id()) } else { String::new() };
        // The time is left for the daemon to add: finding the local time would read files and take libc's locks.
        let record = format!("<{}>{name}{pid}: {}", self.priority, Line::of(text).body);
        let is_sent = self.connection.deliver(|| self.connect(), |socket| send(socket, &record));
        if !is_sent || self.copies_to_stderr {
            Stderr::new().message(text);
        }
    }
}
