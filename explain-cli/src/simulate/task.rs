//! The memory, descriptors and signals of a thread that is waiting in a call.

use std::fs;
use std::io::{IoSlice, IoSliceMut};
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use nix::errno::Errno;
use nix::sys::uio::{RemoteIoVec, process_vm_readv, process_vm_writev};
use nix::unistd::Pid;

#[derive(Clone, Copy)]
pub struct Task(pub i32);

impl Task {
    /// Reads until `into` is full or the memory ends, and returns how much came.
    fn read_some(self, address: u64, into: &mut [u8]) -> usize {
        let remote = RemoteIoVec { base: address as usize, len: into.len() };
        process_vm_readv(Pid::from_raw(self.0), &mut [IoSliceMut::new(into)], &[remote]).unwrap_or(0)
    }

    pub fn read(self, address: u64, length: usize) -> nix::Result<Vec<u8>> {
        let mut bytes = vec![0; length];
        if self.read_some(address, &mut bytes) == length { Ok(bytes) } else { Err(Errno::EFAULT) }
    }

    pub fn read_word(self, address: u64) -> nix::Result<u64> {
        let mut bytes = [0; 8];
        if self.read_some(address, &mut bytes) == 8 {
            Ok(u64::from_ne_bytes(bytes))
        } else {
            Err(Errno::EFAULT)
        }
    }

    /// The address and length of the first of `count` iovecs that is not empty. A read may stop at its end.
    pub fn first_buffer(self, vectors: u64, count: u64) -> nix::Result<(u64, u64)> {
        for vector in (0..count.min(libc::UIO_MAXIOV as u64)).map(|index| vectors.wrapping_add(index * 16)) {
            if let length @ 1.. = self.read_word(vector.wrapping_add(8))? {
                return Ok((self.read_word(vector)?, length));
            }
        }
        Ok((0, 0))
    }

    pub fn write(self, address: u64, bytes: &[u8]) -> nix::Result<()> {
        let remote = RemoteIoVec { base: address as usize, len: bytes.len() };
        let written = process_vm_writev(Pid::from_raw(self.0), &[IoSlice::new(bytes)], &[remote]);
        if written.unwrap_or(0) == bytes.len() { Ok(()) } else { Err(Errno::EFAULT) }
    }

    pub fn read_path(self, address: u64) -> Option<PathBuf> {
        let mut bytes = vec![0; libc::PATH_MAX as usize];
        let length = self.read_some(address, &mut bytes);
        bytes.truncate(bytes[..length].iter().position(|&byte| byte == 0)?);
        Some(std::ffi::OsString::from_vec(bytes).into())
    }

    /// What a descriptor, or `AT_FDCWD`, leads to.
    pub fn link(self, descriptor: i32) -> Option<PathBuf> {
        match descriptor {
            libc::AT_FDCWD => fs::read_link(format!("/proc/{}/cwd", self.0)).ok(),
            _ => fs::read_link(format!("/proc/{}/fd/{descriptor}", self.0)).ok(),
        }
    }

    /// The flags of F_GETFL.
    pub fn flags(self, descriptor: i32) -> Option<i32> {
        let info = fs::read_to_string(format!("/proc/{}/fdinfo/{descriptor}", self.0)).ok()?;
        field(&info, "flags:", 8).map(|flags| flags as i32)
    }

    /// The signal that would wake it, if it were asleep in a driver.
    pub fn signal(self) -> Option<Pending> {
        let status = fs::read(format!("/proc/{}/status", self.0)).ok()?;
        let status = String::from_utf8_lossy(&status);
        let has = |set| Some(field(&status, set, 16)? & !field(&status, "SigBlk:", 16)? != 0);
        match (has("SigPnd:")?, has("ShdPnd:")?) {
            (false, false) => None,
            (false, true) if field(&status, "Threads:", 10)? > 1 => Some(Pending::ForAnyThread),
            _ => Some(Pending::ForThisThread),
        }
    }
}

pub enum Pending {
    ForThisThread,
    ForAnyThread,
}

fn field(text: &str, name: &str, radix: u32) -> Option<u64> {
    u64::from_str_radix(text.lines().find_map(|line| line.strip_prefix(name))?.trim(), radix).ok()
}
