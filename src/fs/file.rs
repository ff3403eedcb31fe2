use std::ffi::OsString;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, IntoRawFd, OwnedFd, RawFd};
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::{FileExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::{FileTimes, Metadata, OpenOptions, Permissions, explained_io, name, not_text};
use crate::Argument;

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

    /// See [`std::fs::File::sync_all`].
    pub fn sync_all(&self) -> io::Result<()> {
        explained_io!(self.0.sync_all(), descriptors::fsync(&self.0))
    }

    /// See [`std::fs::File::sync_data`].
    pub fn sync_data(&self) -> io::Result<()> {
        explained_io!(self.0.sync_data(), descriptors::fdatasync(&self.0))
    }

    /// See [`std::fs::File::set_len`].
    pub fn set_len(&self, size: u64) -> io::Result<()> {
        explained_io!(self.0.set_len(size), files::ftruncate(&self.0, size))
    }

    /// See [`std::fs::File::metadata`].
    pub fn metadata(&self) -> io::Result<Metadata> {
        explained_io!(self.0.metadata(), files::fstat(&self.0, Argument::UNSEEN))
    }

    /// See [`std::fs::File::set_permissions`].
    pub fn set_permissions(&self, permissions: Permissions) -> io::Result<()> {
        let mode = permissions.mode() & 0o7777;
        explained_io!(self.0.set_permissions(permissions), files::fchmod(&self.0, mode))
    }

    /// See [`std::fs::File::set_times`].
    pub fn set_times(&self, times: FileTimes) -> io::Result<()> {
        explained_io!(self.0.set_times(times), files::futimens(&self.0, Argument::UNSEEN))
    }

    /// See [`std::fs::File::set_modified`].
    pub fn set_modified(&self, time: SystemTime) -> io::Result<()> {
        self.set_times(FileTimes::new().set_modified(time))
    }

    /// Waits for an exclusive lock on the whole file.
    pub fn lock(&self) -> io::Result<()> {
        Ok(crate::flock(self, libc::LOCK_EX)?)
    }

    /// Waits for a shared lock on the whole file.
    pub fn lock_shared(&self) -> io::Result<()> {
        Ok(crate::flock(self, libc::LOCK_SH)?)
    }

    /// Takes an exclusive lock if it is free. Unlike std's, the error is an [`io::Error`] of kind
    /// `WouldBlock`, so that it can say who holds the lock.
    pub fn try_lock(&self) -> io::Result<()> {
        Ok(crate::flock(self, libc::LOCK_EX | libc::LOCK_NB)?)
    }

    /// The same as [`try_lock`](Self::try_lock), for a shared lock.
    pub fn try_lock_shared(&self) -> io::Result<()> {
        Ok(crate::flock(self, libc::LOCK_SH | libc::LOCK_NB)?)
    }

    /// Gives up the lock.
    pub fn unlock(&self) -> io::Result<()> {
        Ok(crate::flock(self, libc::LOCK_UN)?)
    }

    /// Where the file is now, as the kernel has it: absolute, with links resolved, and ending in ` (deleted)` if it
    /// has been removed. `None` for a pipe or a socket, and without `/proc`.
    pub fn path(&self) -> Option<PathBuf> {
        let link = crate::internal::descriptor_path(self.as_raw_fd())?;
        link.starts_with(b"/").then(|| OsString::from_vec(link).into())
    }

    fn description(&self) -> String {
        self.path().map_or_else(|| format!("descriptor {}", self.as_raw_fd()), |path| name(&path).to_string())
    }

    /// Fills `buffer` by calls of `read`, which is told how much has been read so far.
    fn fill(
        &self,
        buffer: &mut [u8],
        read: impl Fn(&mut [u8], u64) -> crate::Result<usize>,
    ) -> io::Result<()> {
        let mut done = 0;
        while done < buffer.len() {
            match read(&mut buffer[done..], done as u64) {
                Ok(0) => {
                    let (file, wanted) = (self.description(), buffer.len());
                    let problem =
                        format!("{file} ended after {done} of the {wanted} bytes that were to be read");
                    return Err(io::Error::new(io::ErrorKind::UnexpectedEof, problem));
                }
                Ok(length) => done += length,
                Err(error) if error.raw_os_error() == libc::EINTR => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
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

            fn read_vectored(&mut self, buffers: &mut [io::IoSliceMut]) -> io::Result<usize> {
                let count = buffers.len().min(libc::UIO_MAXIOV as usize);
                Ok(crate::readv(&self.0, &mut buffers[..count])?)
            }

            fn read_exact(&mut self, buffer: &mut [u8]) -> io::Result<()> {
                self.fill(buffer, |rest, _| crate::read(&self.0, rest))
            }

            fn read_to_string(&mut self, text: &mut String) -> io::Result<usize> {
                let mut bytes = Vec::new();
                // As in std, what came before a failure is kept.
                let result = self.read_to_end(&mut bytes);
                match String::from_utf8(bytes) {
                    Ok(more) if text.is_empty() => *text = more,
                    Ok(more) => text.push_str(&more),
                    Err(error) => return result.and_then(|_| Err(not_text(self.description(), &error))),
                }
                result
            }

            fn read_to_end(&mut self, buffer: &mut Vec<u8>) -> io::Result<usize> {
                let result = (&self.0).read_to_end(buffer);
                explained_io!(result, descriptors::read(&self.0, buffer.as_ptr_range().end, buffer.capacity() - buffer.len()))
            }
        }

        impl Seek for $type {
            fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
                let (offset, whence) = match to {
                    SeekFrom::Start(offset) => (offset as i64, libc::SEEK_SET),
                    SeekFrom::Current(offset) => (offset, libc::SEEK_CUR),
                    SeekFrom::End(offset) => (offset, libc::SEEK_END),
                };
                explained_io!((&self.0).seek(to), descriptors::lseek(&self.0, offset, whence))
            }
        }

        impl Write for $type {
            #[inline]
            fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
                Ok(crate::write(&self.0, buffer)?)
            }

            fn write_vectored(&mut self, buffers: &[io::IoSlice]) -> io::Result<usize> {
                Ok(crate::writev(&self.0, &buffers[..buffers.len().min(libc::UIO_MAXIOV as usize)])?)
            }

            fn flush(&mut self) -> io::Result<()> {
                Ok(())
            }
        }
    )*};
}
transfers!(File, &File);

impl FileExt for File {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        Ok(crate::pread(self, buffer, offset as i64)?)
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        self.fill(buffer, |rest, done| crate::pread(self, rest, offset.wrapping_add(done) as i64))
    }

    fn write_at(&self, buffer: &[u8], offset: u64) -> io::Result<usize> {
        Ok(crate::pwrite(self, buffer, offset as i64)?)
    }
}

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

impl FromRawFd for File {
    unsafe fn from_raw_fd(descriptor: RawFd) -> File {
        // SAFETY: the caller gives up an open descriptor.
        File(unsafe { std::fs::File::from_raw_fd(descriptor) })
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
            #[inline]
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
