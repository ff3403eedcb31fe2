//! Showing on a terminal how much of a long log has been read.

use std::io::{self, IsTerminal, Read, Write};
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(1);
const INTERVAL: Duration = Duration::from_millis(200);
const ERASE_LINE: &str = "\r\x1b[K";

/// A reader that reports on standard error, and takes its report away when it is dropped.
pub struct Progress<R> {
    source: R,
    size: Option<u64>,
    done: u64,
    /// When the next report is due, if there are to be any.
    due: Option<Instant>,
    has_shown: bool,
}

impl<R> Progress<R> {
    pub fn new(source: R, size: Option<u64>, is_wanted: bool) -> Progress<R> {
        let can_erase = io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|it| it != "dumb");
        let due = (is_wanted && can_erase).then(|| Instant::now() + PATIENCE);
        Progress { source, size, done: 0, due, has_shown: false }
    }
}

impl<R: Read> Read for Progress<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let length = self.source.read(into)?;
        self.done += length as u64;
        if length > 0 && self.due.is_some_and(|due| due <= Instant::now()) {
            let share = self.size.and_then(|size| (100 * self.done).checked_div(size));
            let share = share.map(|share| format!(" ({share}%)")).unwrap_or_default();
            // Progress that cannot be shown is no reason to stop.
            _ = write!(io::stderr(), "{ERASE_LINE}explain: read {} MiB of the log{share}", self.done >> 20);
            (self.due, self.has_shown) = (Some(Instant::now() + INTERVAL), true);
        }
        Ok(length)
    }
}

impl<R> Drop for Progress<R> {
    fn drop(&mut self) {
        if self.has_shown {
            _ = io::stderr().write_all(ERASE_LINE.as_bytes());
        }
    }
}
