use std::ffi::OsString;
use std::io;
use std::os::unix::fs::{DirBuilderExt, DirEntryExt};
use std::path::{Path, PathBuf};

use super::{FileType, Metadata, explained_io};
use crate::call::directories::row;
use crate::inquiry::{Inquiry, Prediction};
use crate::{Argument, Mode};

/// How to make directories. See [`std::fs::DirBuilder`].
#[derive(Clone, Debug)]
pub struct DirBuilder {
    is_recursive: bool,
    mode: u32,
}

impl DirBuilder {
    /// Not recursive, and with mode 0777.
    pub fn new() -> DirBuilder {
        DirBuilder { is_recursive: false, mode: 0o777 }
    }

    /// Whether to make the parents too, and to accept a directory that exists.
    pub fn recursive(&mut self, recursive: bool) -> &mut DirBuilder {
        self.is_recursive = recursive;
        self
    }

    /// Makes the directory. An error is about the one on the way that could not be made.
    pub fn create(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let path = path.as_ref();
        if !self.is_recursive {
            return Ok(crate::mkdir(path, Mode::from_bits_retain(self.mode))?);
        }
        let result = std::fs::DirBuilder::new().recursive(true).mode(self.mode).create(path);
        let not_made = || path.ancestors().take_while(|step| !step.as_os_str().is_empty() && !step.is_dir());
        let culprit =
            |errno| if errno == Some(libc::ENOTDIR) { path } else { not_made().last().unwrap_or(path) };
        let errno = result.as_ref().err().and_then(io::Error::raw_os_error);
        explained_io!(result, directories::mkdir(culprit(errno), self.mode))
    }
}

impl Default for DirBuilder {
    fn default() -> DirBuilder {
        DirBuilder::new()
    }
}

impl DirBuilderExt for DirBuilder {
    fn mode(&mut self, mode: u32) -> &mut DirBuilder {
        self.mode = mode;
        self
    }
}

/// See [`std::fs::create_dir`].
pub fn create_dir(path: impl AsRef<Path>) -> io::Result<()> {
    DirBuilder::new().create(path)
}

/// See [`std::fs::create_dir_all`].
pub fn create_dir_all(path: impl AsRef<Path>) -> io::Result<()> {
    DirBuilder::new().recursive(true).create(path)
}

/// See [`std::fs::remove_dir`].
pub fn remove_dir(path: impl AsRef<Path>) -> io::Result<()> {
    Ok(crate::rmdir(path)?)
}

/// The call on which removing a tree stopped. What came before it is gone, so it is among the first left.
fn obstacle(root: &Path, errno: i32) -> Option<crate::Error> {
    const MOST_TRIED: usize = 200;
    let mut pending = vec![root.to_owned()];
    (0..MOST_TRIED)
        .map_while(|_| {
            let path = pending.pop()?;
            let is_directory = path.symlink_metadata().is_ok_and(|about| about.is_dir());
            let calls = if is_directory { &[&row::opendir, &row::rmdir][..] } else { &[&row::unlink] };
            if is_directory {
                pending.extend(
                    path.read_dir()
                        .into_iter()
                        .flatten()
                        .flatten()
                        .take(MOST_TRIED / 10)
                        .map(|entry| entry.path()),
                );
            }
            Some(calls.iter().find_map(|call| {
                let failure = Inquiry::here(call, &[path.as_path().into()]).fresh();
                matches!(failure.predict(), Prediction::Fails(error) if error.raw_os_error() == errno)
                    .then(|| failure.explain(errno))
            }))
        })
        .flatten()
        .next()
}

/// See [`std::fs::remove_dir_all`]. An error is about the entry that could not be removed.
pub fn remove_dir_all(path: impl AsRef<Path>) -> io::Result<()> {
    let path = path.as_ref();
    std::fs::remove_dir_all(path).or_else(|error| {
        match error.raw_os_error().and_then(|errno| obstacle(path, errno)) {
            Some(explained) => Err(explained.into()),
            None => explained_io!(Err(error), directories::rmdir(path)),
        }
    })
}

/// See [`std::fs::read_dir`].
pub fn read_dir(path: impl AsRef<Path>) -> io::Result<ReadDir> {
    let path = path.as_ref();
    explained_io!(std::fs::read_dir(path), directories::opendir(path)).map(ReadDir)
}

/// The entries of a directory. See [`std::fs::ReadDir`].
#[derive(Debug)]
pub struct ReadDir(std::fs::ReadDir);

impl Iterator for ReadDir {
    type Item = io::Result<DirEntry>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(explained_io!(self.0.next()?, directories::readdir(Argument::UNSEEN)).map(DirEntry))
    }
}

/// One entry of a directory. See [`std::fs::DirEntry`].
#[derive(Debug)]
pub struct DirEntry(std::fs::DirEntry);

impl DirEntry {
    /// The directory's path and the entry's name.
    pub fn path(&self) -> PathBuf {
        self.0.path()
    }

    /// The entry's name.
    pub fn file_name(&self) -> OsString {
        self.0.file_name()
    }

    /// What the entry is, a link not being followed.
    pub fn metadata(&self) -> io::Result<Metadata> {
        explained_io!(self.0.metadata(), files::lstat(&self.path(), Argument::UNSEEN))
    }

    /// The entry's type, a link not being followed.
    pub fn file_type(&self) -> io::Result<FileType> {
        explained_io!(self.0.file_type(), files::lstat(&self.path(), Argument::UNSEEN))
    }
}

impl DirEntryExt for DirEntry {
    fn ino(&self) -> u64 {
        self.0.ino()
    }
}
