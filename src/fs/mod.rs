//! [`std::fs`], with errors that explain themselves. Most programs need only change the import.
//!
//! The errors are still [`io::Error`]s of the same [`io::ErrorKind`]. Their `raw_os_error` is `None`:
//! [`Error::within`](crate::Error::within) leads to the errno and the cause.
//!
//! ```
//! use explain::fs;
//!
//! let error = fs::read_to_string("/etc/passwd/notes").unwrap_err();
//! assert_eq!(error.kind(), std::io::ErrorKind::NotADirectory);
//! assert!(error.to_string().ends_with("because \"/etc/passwd\" is a regular file, not a directory"));
//! ```

mod copy;
mod directory;
mod file;
mod open_options;
mod path;

use std::fmt::Display;
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::string::FromUtf8Error;

pub use std::fs::{FileTimes, FileType, Metadata, Permissions};

pub use self::copy::copy;
pub use self::directory::{
    DirBuilder, DirEntry, ReadDir, create_dir, create_dir_all, read_dir, remove_dir, remove_dir_all,
};
pub use self::file::File;
pub use self::open_options::OpenOptions;
pub use self::path::PathExt;
use crate::call::Call;
use crate::{Argument, Name};

fn name(path: &Path) -> Name {
    path.as_os_str().as_encoded_bytes().into()
}

/// An error with no errno is passed on, unless it is std's refusal of a zero byte, which names nothing.
#[cold]
fn explain(call: &'static Call, error: io::Error, arguments: &[Argument]) -> io::Error {
    match error.raw_os_error() {
        Some(errno) => crate::sys::fail(call, errno, arguments).into(),
        None if crate::failed::zero_byte(call, arguments).is_some() => {
            crate::sys::fail(call, libc::EINVAL, arguments).into()
        }
        None => error,
    }
}

/// Explains the error of a call to std as that of a row of the table.
macro_rules! explained_io {
    ($result:expr, $family:ident::$call:ident($($argument:expr),*)) => {
        $result.map_err(|error| $crate::fs::explain(&$crate::call::$family::row::$call, error, &[$($argument.into()),*]))
    };
}
use explained_io;

/// Reads a whole file. See [`std::fs::read`].
pub fn read(path: impl AsRef<Path>) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.read_to_end(&mut bytes).map(|_| bytes)
}

/// Reads a whole file of UTF-8. See [`std::fs::read_to_string`].
pub fn read_to_string(path: impl AsRef<Path>) -> io::Result<String> {
    String::from_utf8(read(&path)?).map_err(|error| not_text(name(path.as_ref()), &error))
}

fn not_text(file: impl Display, error: &FromUtf8Error) -> io::Error {
    let problem = match error.as_bytes() {
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => "it starts with the byte-order mark of UTF-16".into(),
        _ => format!("the first bad byte is at offset {}", error.utf8_error().valid_up_to()),
    };
    io::Error::new(io::ErrorKind::InvalidData, format!("{file} is not UTF-8: {problem}"))
}

/// Replaces a file's contents. See [`std::fs::write`].
pub fn write(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> io::Result<()> {
    File::create(path)?.write_all(contents.as_ref())
}

/// Functions that are std's, with the row that explains them.
macro_rules! explained_by {
    ($($name:ident($($path:ident),*) -> $result:ty = $family:ident::$call:ident($($extra:expr),*);)*) => {$(
        #[doc = concat!("See [`std::fs::", stringify!($name), "`].")]
        #[inline]
        pub fn $name($($path: impl AsRef<Path>),*) -> io::Result<$result> {
            $(let $path = $path.as_ref();)*
            explained_io!(std::fs::$name($($path),*), $family::$call($($path),* $(, $extra)*))
        }
    )*};
}
explained_by! {
    canonicalize(path) -> PathBuf = files::realpath(Argument::NULL);
    exists(path) -> bool = files::stat(Argument::UNSEEN);
    hard_link(original, link) -> () = directories::link();
    metadata(path) -> Metadata = files::stat(Argument::UNSEEN);
    read_link(path) -> PathBuf = files::readlink(Argument::UNSEEN, libc::PATH_MAX);
    remove_file(path) -> () = directories::unlink();
    rename(from, to) -> () = directories::rename();
    symlink_metadata(path) -> Metadata = files::lstat(Argument::UNSEEN);
}

/// Makes a symbolic link. See [`std::os::unix::fs::symlink`].
pub fn symlink(original: impl AsRef<Path>, link: impl AsRef<Path>) -> io::Result<()> {
    Ok(crate::symlink(original, link)?)
}

/// See [`std::fs::set_permissions`].
pub fn set_permissions(path: impl AsRef<Path>, permissions: Permissions) -> io::Result<()> {
    Ok(crate::chmod(path, crate::Mode::from_bits_truncate(permissions.mode()))?)
}

/// Changes a file's owner, its group or both. See [`std::os::unix::fs::chown`].
pub fn chown(path: impl AsRef<Path>, owner: Option<u32>, group: Option<u32>) -> io::Result<()> {
    let (path, [user_id, group_id]) = (path.as_ref(), ids(owner, group));
    explained_io!(std::os::unix::fs::chown(path, owner, group), files::chown(path, user_id, group_id))
}

/// The same as [`chown`], a link not being followed. See [`std::os::unix::fs::lchown`].
pub fn lchown(path: impl AsRef<Path>, owner: Option<u32>, group: Option<u32>) -> io::Result<()> {
    let (path, [user_id, group_id]) = (path.as_ref(), ids(owner, group));
    explained_io!(std::os::unix::fs::lchown(path, owner, group), files::lchown(path, user_id, group_id))
}

/// The same as [`chown`], for an open file. See [`std::os::unix::fs::fchown`].
pub fn fchown(file: impl AsFd, owner: Option<u32>, group: Option<u32>) -> io::Result<()> {
    let (file, [user_id, group_id]) = (file.as_fd(), ids(owner, group));
    explained_io!(std::os::unix::fs::fchown(file, owner, group), files::fchown(file, user_id, group_id))
}

/// To C, -1 means no change.
fn ids(owner: Option<u32>, group: Option<u32>) -> [u32; 2] {
    [owner, group].map(|id| id.unwrap_or(u32::MAX))
}

/// Changes the process's root directory. See [`std::os::unix::fs::chroot`].
pub fn chroot(path: impl AsRef<Path>) -> io::Result<()> {
    explained_io!(std::os::unix::fs::chroot(&path), system::chroot(path.as_ref()))
}
