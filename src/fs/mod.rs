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

mod directory;
mod file;
mod open_options;

use std::io::{self, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

pub use std::fs::{FileTimes, FileType, Metadata, Permissions};

pub use self::directory::{
    DirBuilder, DirEntry, ReadDir, create_dir, create_dir_all, read_dir, remove_dir, remove_dir_all,
};
pub use self::file::File;
pub use self::open_options::OpenOptions;
use crate::Argument;

/// Explains the error of a call to std as that of a row of the table. One with no errno is passed on.
macro_rules! explained_io {
    ($result:expr, $family:ident::$call:ident($($argument:expr),*)) => {
        $result.map_err(|error: std::io::Error| match error.raw_os_error() {
            Some(errno) => $crate::sys::fail(&$crate::call::$family::row::$call, errno, &[$($argument.into()),*]).into(),
            None => error,
        })
    };
}
pub(crate) use explained_io;

/// Reads a whole file. See [`std::fs::read`].
pub fn read(path: impl AsRef<Path>) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.read_to_end(&mut bytes).map(|_| bytes)
}

/// Reads a whole file of UTF-8. See [`std::fs::read_to_string`].
pub fn read_to_string(path: impl AsRef<Path>) -> io::Result<String> {
    use std::os::unix::ffi::OsStrExt;
    let path = path.as_ref();
    String::from_utf8(read(path)?).map_err(|error| {
        let name = crate::Name::from(path.as_os_str().as_bytes());
        let problem = match error.as_bytes() {
            [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => "it starts with the byte-order mark of UTF-16".into(),
            _ => format!("the first bad byte is at offset {}", error.utf8_error().valid_up_to()),
        };
        io::Error::new(io::ErrorKind::InvalidData, format!("{name} is not UTF-8: {problem}"))
    })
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

/// Copies a file's contents and permissions. See [`std::fs::copy`].
pub fn copy(from: impl AsRef<Path>, to: impl AsRef<Path>) -> io::Result<u64> {
    use std::os::unix::fs::OpenOptionsExt;
    let mut source = File::open(&from)?;
    let about = source.metadata()?;
    if !about.is_file() {
        let name = crate::Name::from(from.as_ref().as_os_str().as_encoded_bytes());
        return Err(io::Error::new(
            io::ErrorKind::InvalidInput,
            format!("{name} is not a regular file, so it cannot be copied"),
        ));
    }
    let mut target = OpenOptions::new()
        .write(true)
        .create(true)
        .truncate(true)
        .mode(about.permissions().mode() & 0o7777)
        .open(to)?;
    if target.metadata()?.is_file() {
        target.set_permissions(about.permissions())?;
    }
    // std copies inside the kernel, but does not say which side failed. So go on by hand, which does.
    io::copy(&mut source.as_std(), &mut target.as_std()).or_else(|error| {
        let mut piece = [0; 4096];
        let length = source.read(&mut piece)?;
        target.write_all(&piece[..length])?;
        Err(error)
    })
}
