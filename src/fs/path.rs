use std::io;
use std::path::{Path, PathBuf};

use super::{Metadata, ReadDir};

mod sealed {
    pub trait Sealed {}
    impl Sealed for std::path::Path {}
}

macro_rules! methods {
    ($($method:ident = $function:ident for $original:ident -> $result:ty;)*) => {
        /// The methods of [`Path`] that look at the file system, with errors that explain themselves.
        ///
        /// They need names of their own, because a type's methods hide a trait's.
        ///
        /// ```
        /// use explain::fs::PathExt;
        ///
        /// let error = std::path::Path::new("/etc/passwd").explained_read_link().unwrap_err();
        /// assert!(error.to_string().ends_with("not a symbolic link"));
        /// ```
        pub trait PathExt: sealed::Sealed {$(
            #[doc = concat!("See [`Path::", stringify!($original), "`].")]
            fn $method(&self) -> io::Result<$result>;
        )*}

        impl PathExt for Path {$(
            fn $method(&self) -> io::Result<$result> {
                super::$function(self)
            }
        )*}
    };
}
methods! {
    explained_canonicalize = canonicalize for canonicalize -> PathBuf;
    explained_metadata = metadata for metadata -> Metadata;
    explained_read_dir = read_dir for read_dir -> ReadDir;
    explained_read_link = read_link for read_link -> PathBuf;
    explained_symlink_metadata = symlink_metadata for symlink_metadata -> Metadata;
    explained_try_exists = exists for try_exists -> bool;
}
