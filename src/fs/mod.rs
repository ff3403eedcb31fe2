//! [`std::fs`], with errors that explain themselves. Change the import and nothing else.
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

mod file;
mod open_options;

use std::io::{self, Read, Write};
use std::path::Path;

pub use std::fs::{FileTimes, FileType, Metadata, Permissions};

pub use self::file::File;
pub use self::open_options::OpenOptions;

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
