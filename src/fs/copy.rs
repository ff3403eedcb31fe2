use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::Path;
use std::ptr::null_mut;

use libc::{EBADF, EINTR, EINVAL, ENOSYS, EOPNOTSUPP, EOVERFLOW, EPERM, EXDEV};

use super::{File, OpenOptions, name};
use crate::sys::explained;
use crate::{Argument, Errno};

/// Copies inside the kernel for as long as it will, and returns how much that was. No call that failed is repeated.
fn copy_in_kernel(source: &File, target: &File) -> crate::Result<u64> {
    const MOST: usize = 1 << 30;
    let (from, to, mut copied) = (source.as_raw_fd(), target.as_raw_fd(), 0);
    loop {
        // SAFETY: both offsets are null, and there is no other pointer.
        match Errno::result(unsafe { libc::copy_file_range(from, null_mut(), to, null_mut(), MOST, 0) }) {
            Ok(0) => return Ok(copied),
            Ok(length) => copied += length as u64,
            Err(errno) => match errno as i32 {
                EINTR => {}
                // These say that the files do not take this call, not that they cannot be copied.
                EBADF | EINVAL | ENOSYS | EOPNOTSUPP | EOVERFLOW | EPERM | EXDEV => return Ok(copied),
                _ => {
                    let no_offset = || Argument::NULL;
                    return explained!(
                        Err(errno),
                        descriptors::copy_file_range(from, no_offset(), to, no_offset(), MOST, 0)
                    );
                }
            },
        }
    }
}

/// Copies a file's contents and permissions, and returns its length. See [`std::fs::copy`].
pub fn copy(from: impl AsRef<Path>, to: impl AsRef<Path>) -> io::Result<u64> {
    let mut source = File::open(&from)?;
    let about = source.metadata()?;
    if !about.is_file() {
        let problem = format!("{} is not a regular file, so it cannot be copied", name(from.as_ref()));
        return Err(io::Error::new(io::ErrorKind::InvalidInput, problem));
    }
    let mode = about.permissions().mode() & 0o7777;
    let mut target = OpenOptions::new().write(true).create(true).truncate(true).mode(mode).open(to)?;
    if target.metadata()?.is_file() {
        target.set_permissions(about.permissions())?;
    }
    // Not `io::copy`, which does not say which side failed. A file in /proc looks empty to the kernel's copy.
    let mut copied = copy_in_kernel(&source, &target)?;
    let mut piece = vec![0; if copied == 0 { 128 << 10 } else { 4096 }];
    loop {
        match source.read(&mut piece) {
            Ok(0) => return Ok(copied),
            Ok(length) => target.write_all(&piece[..length]).map(|()| copied += length as u64)?,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}
