//! [`std::fs`], with the path in the message of an error.

#[path = "../fs/path.rs"]
mod path;

use std::ffi::OsString;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

pub use std::fs::{FileTimes, FileType, Metadata, Permissions};

pub use self::path::PathExt;
use super::naming;

macro_rules! functions {
    ($($name:ident($($path:ident),* $(; $extra:ident: $type:ty)?) -> $result:ty;)*) => {$(
        #[doc = concat!("See [`std::fs::", stringify!($name), "`].")]
        pub fn $name($($path: impl AsRef<Path>),* $(, $extra: $type)?) -> io::Result<$result> {
            let paths = || [$(format!("{:?}", $path.as_ref())),*].join(", ");
            naming!(std::fs::$name($(&$path),* $(, $extra)?), "{}({})", stringify!($name), paths())
        }
    )*};
}
functions! {
    canonicalize(path) -> PathBuf;
    copy(from, to) -> u64;
    create_dir(path) -> ();
    create_dir_all(path) -> ();
    exists(path) -> bool;
    hard_link(original, link) -> ();
    metadata(path) -> Metadata;
    read(path) -> Vec<u8>;
    read_link(path) -> PathBuf;
    read_to_string(path) -> String;
    remove_dir(path) -> ();
    remove_dir_all(path) -> ();
    remove_file(path) -> ();
    rename(from, to) -> ();
    set_permissions(path; permissions: Permissions) -> ();
    symlink_metadata(path) -> Metadata;
    write(path; contents: impl AsRef<[u8]>) -> ();
}

/// Methods that are std's, of a type whose second field is its path.
macro_rules! methods {
    ($self:ident: $($access:vis $name:ident($($receiver:tt)*)($($parameter:ident: $type:ty),*) -> $result:ty;)*) => {$(
        /// See std's method of this name.
        $access fn $name($($receiver)* $(, $parameter: $type)*) -> io::Result<$result> {
            naming!((&$self.0).$name($($parameter),*), "{}({:?})", stringify!($name), $self.1)
        }
    )*};
}

/// An open file. See [`std::fs::File`].
#[derive(Debug)]
pub struct File(std::fs::File, PathBuf);

impl File {
    /// Opens a file for reading.
    pub fn open(path: impl AsRef<Path>) -> io::Result<File> {
        OpenOptions::new().read(true).open(path)
    }

    /// Opens a file for writing, making it or emptying it.
    pub fn create(path: impl AsRef<Path>) -> io::Result<File> {
        OpenOptions::new().write(true).create(true).truncate(true).open(path)
    }

    /// Makes a file that must not exist, and opens it for reading and writing.
    pub fn create_new(path: impl AsRef<Path>) -> io::Result<File> {
        OpenOptions::new().read(true).write(true).create_new(true).open(path)
    }

    /// The same as [`OpenOptions::new`].
    pub fn options() -> OpenOptions {
        OpenOptions::new()
    }

    /// Another handle for the same open file.
    pub fn try_clone(&self) -> io::Result<File> {
        naming!(self.0.try_clone(), "try_clone({:?})", self.1).map(|file| File(file, self.1.clone()))
    }

    methods! { self:
        pub lock(&self)() -> ();
        pub lock_shared(&self)() -> ();
        pub metadata(&self)() -> Metadata;
        pub set_len(&self)(size: u64) -> ();
        pub set_modified(&self)(time: SystemTime) -> ();
        pub set_permissions(&self)(permissions: Permissions) -> ();
        pub set_times(&self)(times: FileTimes) -> ();
        pub sync_all(&self)() -> ();
        pub sync_data(&self)() -> ();
        pub unlock(&self)() -> ();
    }

    /// Takes an exclusive lock if it is free. Otherwise the error is of kind `WouldBlock`.
    pub fn try_lock(&self) -> io::Result<()> {
        naming!(self.0.try_lock().map_err(io::Error::from), "try_lock({:?})", self.1)
    }

    /// The same as [`try_lock`](Self::try_lock), for a shared lock.
    pub fn try_lock_shared(&self) -> io::Result<()> {
        naming!(self.0.try_lock_shared().map_err(io::Error::from), "try_lock_shared({:?})", self.1)
    }

    /// The path by which it was opened. `None` if it was made from std's `File`.
    pub fn path(&self) -> Option<PathBuf> {
        Some(self.1.clone()).filter(|path| !path.as_os_str().is_empty())
    }

    /// The file as std has it, for code that needs that type.
    pub fn as_std(&self) -> &std::fs::File {
        &self.0
    }
}

macro_rules! transfers {
    ($($type:ty),*) => {$(
        impl Read for $type {
            methods! { self:
                read(&mut self)(buffer: &mut [u8]) -> usize;
                read_exact(&mut self)(buffer: &mut [u8]) -> ();
                read_to_end(&mut self)(buffer: &mut Vec<u8>) -> usize;
                read_to_string(&mut self)(text: &mut String) -> usize;
            }
        }

        impl Seek for $type {
            methods!(self: seek(&mut self)(to: SeekFrom) -> u64;);
        }

        impl Write for $type {
            methods!(self: write(&mut self)(buffer: &[u8]) -> usize; flush(&mut self)() -> (););
        }
    )*};
}
transfers!(File, &File);

impl From<std::fs::File> for File {
    fn from(file: std::fs::File) -> File {
        File(file, PathBuf::new())
    }
}

impl From<File> for std::fs::File {
    fn from(file: File) -> std::fs::File {
        file.0
    }
}

impl From<File> for std::process::Stdio {
    fn from(file: File) -> std::process::Stdio {
        file.0.into()
    }
}

macro_rules! builder {
    ($builder:ident: $($switch:ident)*) => {
        impl $builder {
            /// With everything off.
            pub fn new() -> $builder {
                $builder(std::fs::$builder::new())
            }

            $(#[doc = concat!("See [`std::fs::", stringify!($builder), "::", stringify!($switch), "`].")]
            pub fn $switch(&mut self, $switch: bool) -> &mut $builder {
                self.0.$switch($switch);
                self
            })*
        }

        impl Default for $builder {
            fn default() -> $builder {
                $builder::new()
            }
        }
    };
}
builder!(OpenOptions: read write append truncate create create_new);
builder!(DirBuilder: recursive);

/// How to open a file. See [`std::fs::OpenOptions`].
#[derive(Clone, Debug)]
pub struct OpenOptions(std::fs::OpenOptions);

impl OpenOptions {
    /// Opens the file.
    pub fn open(&self, path: impl AsRef<Path>) -> io::Result<File> {
        let path = path.as_ref();
        naming!(self.0.open(path), "open({path:?})").map(|file| File(file, path.into()))
    }
}

/// How to make directories. See [`std::fs::DirBuilder`].
#[derive(Debug)]
pub struct DirBuilder(std::fs::DirBuilder);

impl DirBuilder {
    /// Makes the directory.
    pub fn create(&self, path: impl AsRef<Path>) -> io::Result<()> {
        naming!(self.0.create(&path), "create_dir({:?})", path.as_ref())
    }
}

/// See [`std::fs::read_dir`].
pub fn read_dir(path: impl AsRef<Path>) -> io::Result<ReadDir> {
    let path = path.as_ref();
    naming!(std::fs::read_dir(path), "read_dir({path:?})").map(|entries| ReadDir(entries, path.into()))
}

/// The entries of a directory. See [`std::fs::ReadDir`].
#[derive(Debug)]
pub struct ReadDir(std::fs::ReadDir, PathBuf);

impl Iterator for ReadDir {
    type Item = io::Result<DirEntry>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(naming!(self.0.next()?, "read_dir({:?})", self.1).map(DirEntry))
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
        naming!(self.0.metadata(), "metadata({:?})", self.path())
    }

    /// The entry's type, a link not being followed.
    pub fn file_type(&self) -> io::Result<FileType> {
        naming!(self.0.file_type(), "file_type({:?})", self.path())
    }
}
