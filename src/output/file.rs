use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use nix::fcntl::OFlag;
use nix::sys::stat::Mode;

use super::kept::Kept;
use super::stderr::write_all;
use super::{Line, Output, Stderr, program_name};
use crate::cause::json::{Json, Object};
use crate::{Error, failed};

/// A file, one line for each message. A message that cannot be written goes to standard error.
///
/// If the program closes the descriptor, as a daemon does, the file is opened again.
#[derive(Debug)]
pub struct File {
    descriptor: Kept,
    /// Resolved, because the current directory may change, and so may what `/dev/fd/3` leads to.
    path: Option<PathBuf>,
}

fn open(path: &Path, extra: OFlag) -> Result<OwnedFd, (nix::Error, OFlag)> {
    // O_APPEND even after truncating, so that processes that share the file do not overwrite each other.
    let flags =
        OFlag::O_WRONLY | OFlag::O_CREAT | OFlag::O_APPEND | OFlag::O_CLOEXEC | OFlag::O_NOCTTY | extra;
    nix::fcntl::open(path, flags | crate::platform::LARGE_FILE, MODE).map_err(|errno| (errno, flags))
}

const MODE: Mode = Mode::from_bits_retain(0o666);

impl File {
    /// Adds to the file, making it if need be.
    pub fn append(path: impl AsRef<Path>) -> Result<File, Error> {
        File::new(path.as_ref(), OFlag::empty())
    }

    /// Empties the file, or makes it.
    pub fn truncate(path: impl AsRef<Path>) -> Result<File, Error> {
        File::new(path.as_ref(), OFlag::O_TRUNC)
    }

    fn new(path: &Path, extra: OFlag) -> Result<File, Error> {
        let descriptor =
            open(path, extra).map_err(|(errno, flags)| failed::open(errno, path, flags, MODE))?;
        Ok(File { descriptor: Kept::new(Some(descriptor)), path: path.canonicalize().ok() })
    }

    /// Writes `line`, or else has standard error show `text`.
    fn write(&self, line: &str, text: &str) {
        // O_NONBLOCK, because a FIFO may have lost its reader along with us.
        let reopen = || open(self.path.as_ref()?, OFlag::O_NONBLOCK).ok();
        if !self.descriptor.deliver(reopen, |file| write_all(file, format!("{line}\n").as_bytes())) {
            Stderr::new().message(text);
        }
    }
}

impl Output for File {
    fn message(&self, text: &str) {
        self.write(text, text);
    }
}

/// A [`File`] with one JSON object on each line.
///
/// Each has `time` (seconds since 1970), `program`, `pid`, `level` and `message`. That of an explanation has
/// the fields of [`Error::to_json`] too.
#[derive(Debug)]
pub struct JsonLines(File);

impl JsonLines {
    /// Writes to this file.
    pub fn new(file: File) -> JsonLines {
        JsonLines(file)
    }

    fn write(&self, text: &str, details: Object) {
        let line = Line::of(text);
        let time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let record = Object::of(&[
            ("time", &Json::number(format_args!("{}.{:06}", time.as_secs(), time.subsec_micros()))),
            ("program", &program_name()),
            ("pid", &std::process::id()),
            ("level", &if line.is_warning { "warning" } else { "error" }),
        ]);
        self.0.write(&record.and(details).and(Object::of(&[("message", &line.body)])).to_string(), text);
    }
}

impl Output for JsonLines {
    fn message(&self, text: &str) {
        self.write(text, Object::of(&[]));
    }

    fn explanation(&self, text: &str, error: &Error) {
        self.write(text, error.json());
    }
}
