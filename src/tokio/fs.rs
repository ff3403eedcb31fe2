//! [`tokio::fs`], with errors that explain themselves.

use std::io;
use std::path::{Path, PathBuf};

use super::blocking;
pub use super::file::File;
use crate::fs::{self, Metadata, Permissions};

macro_rules! on_a_blocking_thread {
    ($($name:ident($($path:ident),*) -> $result:ty = $function:ident;)*) => {$(
        #[doc = concat!("See [`fs::", stringify!($function), "`].")]
        pub async fn $name($($path: impl AsRef<Path>),*) -> io::Result<$result> {
            $(let $path = $path.as_ref().to_owned();)*
            blocking(move || fs::$function($($path),*)).await
        }
    )*};
}
on_a_blocking_thread! {
    canonicalize(path) -> PathBuf = canonicalize;
    copy(from, to) -> u64 = copy;
    create_dir(path) -> () = create_dir;
    create_dir_all(path) -> () = create_dir_all;
    hard_link(original, link) -> () = hard_link;
    metadata(path) -> Metadata = metadata;
    read(path) -> Vec<u8> = read;
    read_link(path) -> PathBuf = read_link;
    read_to_string(path) -> String = read_to_string;
    remove_dir(path) -> () = remove_dir;
    remove_dir_all(path) -> () = remove_dir_all;
    remove_file(path) -> () = remove_file;
    rename(from, to) -> () = rename;
    symlink(original, link) -> () = symlink;
    symlink_metadata(path) -> Metadata = symlink_metadata;
    try_exists(path) -> bool = exists;
}

/// See [`fs::write`].
pub async fn write(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> io::Result<()> {
    let (path, contents) = (path.as_ref().to_owned(), contents.as_ref().to_owned());
    blocking(move || fs::write(path, contents)).await
}

/// See [`fs::set_permissions`].
pub async fn set_permissions(path: impl AsRef<Path>, permissions: Permissions) -> io::Result<()> {
    let path = path.as_ref().to_owned();
    blocking(move || fs::set_permissions(path, permissions)).await
}

/// See [`tokio::fs::read_dir`]. Only a failure to open the directory is explained.
pub async fn read_dir(path: impl AsRef<Path>) -> io::Result<tokio::fs::ReadDir> {
    let path = path.as_ref().to_owned();
    match tokio::fs::read_dir(&path).await {
        Err(error) => blocking(move || Err(crate::failed::opendir(error, &path).into())).await,
        opened => opened,
    }
}
