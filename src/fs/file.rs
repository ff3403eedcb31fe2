use std::io::{self, Read, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, IntoRawFd, OwnedFd, RawFd};
use std::path::Path;

use super::{OpenOptions, explained_io};

/// An open file. See [`std::fs::File`].
///
/// It keeps no path: if a call fails, the kernel is asked what the descriptor is.
#[derive(Debug)]
pub struct File(std::fs::File);

impl File {
    /// Opens a file for reading.
    #[inline]
    pub fn open(path: impl AsRef<Path>) -> io::Result<File> {
        OpenOptions::new().read(true).open(path)
    }

    /// Opens a file for writing, making it or emptying it.
    #[inline]
    pub fn create(path: impl AsRef<Path>) -> io::Result<File> {
        OpenOptions::new().write(true).create(true).truncate(true).open(path)
    }

    /// Makes a file that must not exist, and opens it for reading and writing.
    #[inline]
    pub fn create_new(path: impl AsRef<Path>) -> io::Result<File> {
        OpenOptions::new().read(true).write(true).create_new(true).open(path)
    }

    /// The same as [`OpenOptions::new`].
    pub fn options() -> OpenOptions {
        OpenOptions::new()
    }

    /// Closes the file, and reports the error that dropping it would hide.
    pub fn close(self) -> io::Result<()> {
        Ok(crate::close(self)?)
    }

    /// Another descriptor for the same open file.
    pub fn try_clone(&self) -> io::Result<File> {
        explained_io!(self.0.try_clone(), descriptors::fcntl(&self.0, libc::F_DUPFD_CLOEXEC, 3)).map(File)
    }

    /// The file as std has it, for code that needs that type.
    pub fn as_std(&self) -> &std::fs::File {
        &self.0
    }
}

macro_rules! transfers {
    ($($type:ty),*) => {$(
        impl Read for $type {
            #[inline]
            fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
                Ok(crate::read(&self.0, buffer)?)
            }

            fn read_to_end(&mut self, buffer: &mut Vec<u8>) -> io::Result<usize> {
                let result = (&self.0).read_to_end(buffer);
                explained_io!(result, descriptors::read(&self.0, buffer.as_ptr_range().end, buffer.capacity() - buffer.len()))
            }
        }

        impl Write for $type {
            #[inline]
            fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
                Ok(crate::write(&self.0, buffer)?)
            }

            fn flush(&mut self) -> io::Result<()> {
                Ok(())
            }
        }
    )*};
}
transfers!(File, &File);

impl AsFd for File {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl AsRawFd for File {
    fn as_raw_fd(&self) -> RawFd {
        self.0.as_raw_fd()
    }
}

impl IntoRawFd for File {
    fn into_raw_fd(self) -> RawFd {
        self.0.into_raw_fd()
    }
}

macro_rules! conversions {
    ($($from:ty => $to:ty: |$value:ident| $conversion:expr;)*) => {$(
        impl From<$from> for $to {
            fn from($value: $from) -> $to {
                $conversion
            }
        }
    )*};
}
conversions! {
    std::fs::File => File: |file| File(file);
    OwnedFd => File: |descriptor| File(descriptor.into());
    File => std::fs::File: |file| file.0;
    File => OwnedFd: |file| file.0.into();
    File => std::process::Stdio: |file| file.0.into();
}
