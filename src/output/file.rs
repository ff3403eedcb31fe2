use std::os::fd::{AsFd, OwnedFd};
use std::path::Path;

use nix::fcntl::OFlag;
use nix::sys::stat::Mode;

use super::stderr::write_all;
use super::{Output, Stderr};
use crate::{Error, failed};

/// A file, one line for each message. A message that cannot be written goes to standard error.
#[derive(Debug)]
pub struct File(OwnedFd);

impl File {
    /// Adds to the file, making it if need be.
    pub fn append(path: impl AsRef<Path>) -> Result<File, Error> {
        File::open(path.as_ref(), OFlag::empty())
    }

    /// Empties the file, or makes it.
    pub fn truncate(path: impl AsRef<Path>) -> Result<File, Error> {
        File::open(path.as_ref(), OFlag::O_TRUNC)
    }

    fn open(path: &Path, extra: OFlag) -> Result<File, Error> {
        // O_APPEND even after truncating, so that processes that share the file do not overwrite each other.
        let flags =
            OFlag::O_WRONLY | OFlag::O_CREAT | OFlag::O_APPEND | OFlag::O_CLOEXEC | OFlag::O_NOCTTY | extra;
        let mode = Mode::from_bits_retain(0o666);
        nix::fcntl::open(path, flags, mode).map(File).map_err(|errno| failed::open(errno, path, flags, mode))
    }
}

impl Output for File {
    fn message(&self, text: &str) {
        if write_all(self.0.as_fd(), format!("{text}\n").as_bytes()).is_err() {
            Stderr::new().message(text);
        }
    }
}
