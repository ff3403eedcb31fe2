//! How a process ended.

use std::fmt::{self, Display, Formatter};

use libc::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Exited(i32),
    Killed(i32),
    /// It is still running, or the log does not say.
    Unknown,
}

pub fn signal_name(number: i32) -> String {
    match nix::sys::signal::Signal::try_from(number) {
        Ok(signal) => signal.to_string(),
        Err(_) if number > 0 => format!("signal {number}"),
        Err(_) => "a signal".into(),
    }
}

impl Ending {
    pub const SUCCESS: Ending = Ending::Exited(0);

    /// Whether it was cut short from outside, which says nothing of what went before.
    pub fn is_cut_short(self) -> bool {
        matches!(self, Ending::Killed(SIGINT | SIGTERM | SIGKILL | SIGHUP | SIGQUIT) | Ending::Unknown)
    }

    pub fn is_own_failure(self) -> bool {
        self != Ending::SUCCESS && !self.is_cut_short()
    }

    /// Whether it is death by the signal, or the status by which a shell passes that on.
    pub fn tells_of(self, signal: i32) -> bool {
        self == Ending::Killed(signal) || self == Ending::Exited(128 + signal)
    }
}

impl Display for Ending {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match *self {
            Ending::Exited(0) => write!(f, "succeeded"),
            Ending::Exited(status) => write!(f, "exited with status {status}"),
            Ending::Killed(number) => write!(f, "was killed by {}", signal_name(number)),
            Ending::Unknown => write!(f, "was not seen to end"),
        }
    }
}
