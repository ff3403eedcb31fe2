//! One file, and what can be learned of it without opening it.

use std::ffi::{CStr, CString, c_int};
use std::mem::MaybeUninit;
use std::os::fd::{FromRawFd, OwnedFd};

use nix::NixPath;

use crate::cause::{FileKind, Name};

/// How the explaining process reaches a file: a path from a descriptor, or the descriptor itself.
///
/// It holds nothing open, so it works when no descriptor is left.
#[derive(Clone)]
pub struct Place {
    pub(super) from: c_int,
    pub(super) path: Vec<u8>,
}

/// What stat says of a file.
#[derive(Clone, Copy, Default)]
pub struct Stat {
    pub mode: u32,
    pub uid: u32,
    pub gid: u32,
    pub links: u32,
    pub size: u64,
    /// The major and minor number of its file system, and its inode number.
    pub identity: (u32, u32, u64),
    /// The major and minor number, if it is a device.
    pub device: (u32, u32),
    /// Whether this is a reading in which an idmapped mount has no mapping for its owner or group.
    pub is_foreign_to_mount: bool,
}

/// A file that exists.
#[derive(Clone)]
pub struct Node {
    pub place: Place,
    /// Its path in the user's terms.
    pub name: Name,
    pub stat: Stat,
}

fn last_error() -> i32 {
    errno::errno().0
}

/// Do not mount anything, and do not wait for a file server.
pub(super) const GENTLY: c_int = libc::AT_EMPTY_PATH | libc::AT_NO_AUTOMOUNT | libc::AT_STATX_DONT_SYNC;

impl Place {
    pub fn at(path: impl Into<Vec<u8>>) -> Place {
        Place { from: libc::AT_FDCWD, path: path.into() }
    }

    /// The file behind one of our own descriptors, or our directory for AT_FDCWD.
    pub fn descriptor(number: c_int) -> Place {
        Place { from: number, path: Vec::new() }
    }

    pub fn join(&self, entry: &[u8]) -> Place {
        let slash: &[u8] = if matches!(self.path[..], [] | [.., b'/']) { b"" } else { b"/" };
        Place { from: self.from, path: [&self.path, slash, entry].concat() }
    }

    /// The path without its last name.
    pub(super) fn directory(&self) -> Place {
        let end = self.path.iter().rposition(|&byte| byte == b'/').map_or(0, |slash| slash + 1);
        Place { from: self.from, path: self.path[..end].to_vec() }
    }

    /// Lends the path as a C string, from the stack if it is short.
    pub(super) fn with_relative<T>(&self, work: impl FnOnce(&CStr) -> T) -> Result<T, i32> {
        if self.path.is_empty() { Ok(work(c"")) } else { self.path.with_nix_path(work).or(Err(libc::EINVAL)) }
    }

    /// A path for the calls that have no `at` form.
    fn standalone(&self) -> Option<CString> {
        let path = match (self.from, &self.path[..]) {
            (libc::AT_FDCWD, []) => b".".to_vec(),
            (libc::AT_FDCWD, path) => path.to_vec(),
            (from, []) => format!("/proc/thread-self/fd/{from}").into_bytes(),
            (from, path) => [format!("/proc/thread-self/fd/{from}/").as_bytes(), path].concat(),
        };
        CString::new(path).ok()
    }

    // The width of `st_nlink` depends on the machine.
    #[allow(clippy::unnecessary_cast)]
    fn stat_with(&self, flags: c_int) -> Result<Stat, i32> {
        let mut raw = MaybeUninit::<libc::stat64>::uninit();
        // SAFETY: the path is terminated, and `raw` has room for the result.
        let ask = |path: &CStr| unsafe {
            libc::fstatat64(self.from, path.as_ptr(), raw.as_mut_ptr(), flags | GENTLY)
        };
        if self.with_relative(ask)? != 0 {
            return Err(last_error());
        }
        // SAFETY: a stat that succeeds fills the whole struct.
        let raw = unsafe { raw.assume_init_ref() };
        Ok(Stat {
            mode: raw.st_mode,
            uid: raw.st_uid,
            gid: raw.st_gid,
            links: raw.st_nlink as u32,
            size: raw.st_size as u64,
            identity: (libc::major(raw.st_dev), libc::minor(raw.st_dev), raw.st_ino),
            device: (libc::major(raw.st_rdev), libc::minor(raw.st_rdev)),
            is_foreign_to_mount: false,
        })
    }

    pub fn stat(&self) -> Result<Stat, i32> {
        self.stat_with(libc::AT_SYMLINK_NOFOLLOW)
    }

    pub fn stat_following(&self) -> Result<Stat, i32> {
        self.stat_with(0)
    }

    /// The kernel's own verdict on `rwx` bits, for the real ids. glibc's wrapper would try the unusual faccessat2.
    pub fn access(&self, bits: u32) -> Result<(), i32> {
        let path = if self.path.is_empty() {
            self.standalone().ok_or(libc::EINVAL)?
        } else {
            CString::new(&self.path[..]).or(Err(libc::EINVAL))?
        };
        // SAFETY: the path is terminated.
        let status = unsafe { libc::syscall(libc::SYS_faccessat, self.from, path.as_ptr(), bits) };
        if status == 0 { Ok(()) } else { Err(last_error()) }
    }

    pub fn read_link(&self) -> Option<Vec<u8>> {
        let mut target = MaybeUninit::<[u8; libc::PATH_MAX as usize]>::uninit();
        let (start, room) = (target.as_mut_ptr().cast(), size_of_val(&target));
        // SAFETY: the path is terminated, and the kernel writes at most `room` bytes.
        let read = |path: &CStr| unsafe { libc::readlinkat(self.from, path.as_ptr(), start, room) };
        let length = usize::try_from(self.with_relative(read).ok()?).ok()?;
        // SAFETY: the kernel has written that many bytes.
        Some(unsafe { std::slice::from_raw_parts(start.cast::<u8>(), length) }.to_vec())
    }

    pub(super) fn file_system(&self) -> Option<FileSystem> {
        let mut raw = MaybeUninit::<libc::statfs64>::zeroed();
        let status = if self.path.is_empty() && self.from >= 0 {
            // SAFETY: `raw` has room for the result.
            unsafe { libc::fstatfs64(self.from, raw.as_mut_ptr()) }
        } else {
            let path = self.standalone()?;
            // SAFETY: the path is terminated, and `raw` has room for the result.
            unsafe { libc::statfs64(path.as_ptr(), raw.as_mut_ptr()) }
        };
        // SAFETY: it was zeroed, and holds only integers.
        let raw = unsafe { raw.assume_init() };
        let bytes = |blocks: u64| blocks.saturating_mul(raw.f_bsize as u64);
        (status == 0).then(|| FileSystem {
            magic: raw.f_type as u32,
            flags: raw.f_flags as u64,
            block_size: raw.f_bsize as u64,
            size: bytes(raw.f_blocks),
            free: bytes(raw.f_bfree),
            available: bytes(raw.f_bavail),
            inodes: raw.f_files,
            free_inodes: raw.f_ffree,
            longest_name: raw.f_namelen as u64,
        })
    }

    /// The value of an extended attribute, or with no name the list of them.
    pub fn attribute(&self, name: Option<&CStr>) -> Result<Vec<u8>, i32> {
        let path = self.standalone().ok_or(libc::EINVAL)?;
        let fetch = |into: &mut [u8]| {
            let (start, room) = (into.as_mut_ptr(), into.len());
            let length = match name {
                // SAFETY: the strings are terminated, and the kernel writes at most `room` bytes.
                Some(name) => unsafe { libc::getxattr(path.as_ptr(), name.as_ptr(), start.cast(), room) },
                // SAFETY: likewise.
                None => unsafe { libc::listxattr(path.as_ptr(), start.cast(), room) },
            };
            usize::try_from(length).map_err(|_| last_error())
        };
        let mut value = vec![0; fetch(&mut [])?];
        let length = fetch(&mut value)?;
        value.truncate(length);
        Ok(value)
    }

    /// Opens the file, leaving its access time alone where that is allowed.
    pub(super) fn open(&self, flags: c_int) -> Option<OwnedFd> {
        let path = match &self.path[..] {
            [] if flags & libc::O_DIRECTORY != 0 => c".".into(),
            [] => self.standalone()?,
            path => CString::new(path).ok()?,
        };
        [libc::O_NOATIME, 0].into_iter().find_map(|atime| {
            // SAFETY: the path is terminated.
            let opened = unsafe {
                libc::openat64(self.from, path.as_ptr(), flags | atime | libc::O_CLOEXEC | libc::O_NONBLOCK)
            };
            // SAFETY: the descriptor is new, so nothing else owns it.
            (opened >= 0).then(|| unsafe { OwnedFd::from_raw_fd(opened) })
        })
    }
}

/// What statfs says of a file system. Sizes are in bytes.
pub struct FileSystem {
    pub magic: u32,
    pub flags: u64,
    pub block_size: u64,
    pub size: u64,
    pub free: u64,
    /// What is free to ordinary users.
    pub available: u64,
    pub inodes: u64,
    pub free_inodes: u64,
    pub longest_name: u64,
}

impl Stat {
    /// For a file of which only the type, one of `S_IF*`, is known.
    pub(super) fn of_kind(mode: u32) -> Stat {
        Stat { mode, links: 1, ..Stat::default() }
    }

    pub fn kind(&self) -> FileKind {
        match self.mode & libc::S_IFMT {
            libc::S_IFREG => FileKind::RegularFile,
            libc::S_IFDIR => FileKind::Directory,
            libc::S_IFLNK => FileKind::SymbolicLink,
            libc::S_IFIFO => FileKind::Fifo,
            libc::S_IFSOCK => FileKind::Socket,
            libc::S_IFCHR => FileKind::CharacterDevice,
            libc::S_IFBLK => FileKind::BlockDevice,
            _ => FileKind::Anonymous,
        }
    }

    /// The major and minor number of its file system.
    pub fn file_system(&self) -> (u32, u32) {
        (self.identity.0, self.identity.1)
    }

    pub fn is_directory(&self) -> bool {
        self.kind() == FileKind::Directory
    }

    pub fn is_device(&self) -> bool {
        matches!(self.kind(), FileKind::CharacterDevice | FileKind::BlockDevice)
    }

    /// Without the group's execute bit, S_ISGID gives no privilege.
    pub fn is_set_group_id_program(&self) -> bool {
        self.mode & libc::S_ISGID != 0 && self.mode & libc::S_IXGRP != 0
    }
}

impl Node {
    pub fn kind(&self) -> FileKind {
        self.stat.kind()
    }

    /// This asks the file's server, if it has one. Unless that has just answered, use `View::file_system`.
    pub fn file_system(&self) -> Option<FileSystem> {
        // statfs would follow a link, which is on the mount of its directory.
        let is_link = self.kind() == FileKind::SymbolicLink && !self.place.path.is_empty();
        if is_link { self.place.directory().file_system() } else { self.place.file_system() }
    }
}
