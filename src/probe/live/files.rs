//! Files, as a process sees them through its root and its current directory.

use std::ffi::OsStr;
use std::fs::{File, Metadata};
use std::os::fd::AsRawFd;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::OpenOptionsExt;

use nix::errno::Errno;
use nix::fcntl::{OFlag, OpenHow, ResolveFlag, openat2};
use nix::sys::statvfs::{FsFlags, fstatvfs, statvfs};

use super::Task;
use crate::platform::wide_count;

const MOST_ENTRIES: usize = 20_000;

/// The size of a file system and what is left of it, in bytes.
pub struct Space {
    pub size: u64,
    pub available: u64,
}

fn reopening(pinned: &File) -> String {
    format!("/proc/self/fd/{}", pinned.as_raw_fd())
}

impl Task {
    /// What the process would call a path that /proc shows us.
    fn inside_root(self, path: Vec<u8>) -> Option<Vec<u8>> {
        match &self.link("root")?[..] {
            b"/" => Some(path),
            root if root == path => Some(b"/".into()),
            root => path.strip_prefix(root).filter(|rest| rest.starts_with(b"/")).map(Vec::from),
        }
    }

    pub fn current_directory(self) -> Option<Vec<u8>> {
        self.inside_root(self.link("cwd")?)
    }

    /// A handle that opens nothing. Absolute links on the way start at the process's root, not at ours.
    fn pin(self, path: &[u8], flags: OFlag) -> Result<File, Errno> {
        let start = if path.starts_with(b"/") { Some(Vec::new()) } else { self.current_directory() };
        let path = [&start.ok_or(Errno::ESRCH)?[..], b"/", path].concat();
        let root = File::options().read(true).custom_flags(libc::O_PATH).open(self.file("root"));
        let how = OpenHow::new().flags(flags | OFlag::O_PATH | OFlag::O_CLOEXEC);
        let how = how.resolve(ResolveFlag::RESOLVE_IN_ROOT);
        openat2(root.or(Err(Errno::ESRCH))?, OsStr::from_bytes(&path), how).map(File::from)
    }

    pub fn metadata(self, path: &[u8]) -> Option<Metadata> {
        self.pin(path, OFlag::empty()).ok()?.metadata().ok()
    }

    /// The same, of a symbolic link itself.
    pub fn link_metadata(self, path: &[u8]) -> Option<Metadata> {
        self.pin(path, OFlag::O_NOFOLLOW).ok()?.metadata().ok()
    }

    /// The path without links and `..`.
    pub fn real_path(self, path: &[u8]) -> Option<Vec<u8>> {
        let pinned = self.pin(path, OFlag::empty()).ok()?;
        self.inside_root(std::fs::read_link(reopening(&pinned)).ok()?.into_os_string().into_vec())
    }

    /// Whether nothing is at the path, as against something that cannot be seen.
    pub fn lacks(self, path: &[u8]) -> bool {
        matches!(self.pin(path, OFlag::O_NOFOLLOW), Err(Errno::ENOENT | Errno::ENOTDIR))
    }

    /// Opens a regular file, and never a device or a FIFO.
    pub fn open(self, path: &[u8]) -> Option<File> {
        let pinned = self.pin(path, OFlag::empty()).ok()?;
        let open = || File::options().read(true).custom_flags(libc::O_NONBLOCK).open(reopening(&pinned)).ok();
        pinned.metadata().ok()?.is_file().then(open)?
    }

    /// The sorted names in a directory, or in the first part of a huge one.
    pub fn entries(self, directory: &[u8]) -> Option<Vec<Vec<u8>>> {
        let pinned = self.pin(directory, OFlag::O_DIRECTORY).ok()?;
        let listing = std::fs::read_dir(reopening(&pinned)).ok()?.take(MOST_ENTRIES);
        let mut names: Vec<_> =
            listing.map(|entry| Some(entry.ok()?.file_name().into_vec())).collect::<Option<_>>()?;
        names.sort();
        Some(names)
    }

    pub fn space(self, path: &[u8]) -> Option<Space> {
        let system = fstatvfs(self.pin(path, OFlag::empty()).ok()?).ok()?;
        let bytes =
            |blocks: libc::fsblkcnt_t| wide_count(blocks).saturating_mul(wide_count(system.fragment_size()));
        Some(Space { size: bytes(system.blocks()), available: bytes(system.blocks_available()) })
    }

    pub fn program_metadata(self) -> Option<Metadata> {
        std::fs::metadata(self.file("exe")).ok()
    }

    pub fn program_is_on_nosuid_mount(self) -> Option<bool> {
        Some(statvfs(self.file("exe").as_str()).ok()?.flags().contains(FsFlags::ST_NOSUID))
    }

    pub fn program_has_capabilities(self) -> bool {
        let program = crate::probe::node::Place::at(self.file("exe"));
        program.attribute(Some(c"security.capability")).is_ok_and(|value| !value.is_empty())
    }
}
