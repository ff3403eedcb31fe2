//! The things that causes speak of.

use std::fmt::{self, Display, Formatter};

use super::{Difference, Name};
use crate::text::list;

/// A user or a group.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Account {
    /// The user or group id.
    pub id: u32,
    /// Its name in `/etc/passwd` or `/etc/group`.
    pub name: Option<Name>,
}

impl Display for Account {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}", self.id)?;
        self.name.iter().try_for_each(|name| write!(f, " {name}"))
    }
}

/// A process.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Process {
    /// Its id, as the explaining process sees it.
    pub pid: i32,
    /// The name of its command.
    pub command: Option<Name>,
    /// Whether it is the process whose call failed.
    pub is_caller: bool,
}

impl Display for Process {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match &self.command {
            _ if self.is_caller => f.write_str("this process"),
            Some(command) => write!(f, "process {} {command}", self.pid),
            None => write!(f, "process {}", self.pid),
        }
    }
}

/// The type of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum FileKind {
    RegularFile,
    Directory,
    SymbolicLink,
    Fifo,
    Socket,
    CharacterDevice,
    BlockDevice,
    /// An eventfd, an epoll instance or the like.
    Anonymous,
}

impl Display for FileKind {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(match self {
            FileKind::RegularFile => "a regular file",
            FileKind::Directory => "a directory",
            FileKind::SymbolicLink => "a symbolic link",
            FileKind::Fifo => "a FIFO",
            FileKind::Socket => "a socket",
            FileKind::CharacterDevice => "a character device",
            FileKind::BlockDevice => "a block device",
            FileKind::Anonymous => "a kernel object",
        })
    }
}

/// A mounted file system.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mount {
    /// Where it is mounted. Empty if `/proc` could not be read.
    pub point: Name,
    /// Its type, such as `ext4`. Empty if `/proc` could not be read.
    pub file_system: String,
}

impl Display for Mount {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match &self.file_system[..] {
            "" => f.write_str("the file system"),
            kind => write!(f, "the {kind} file system at {}", self.point),
        }
    }
}

/// A name that exists and is near to one that does not.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Similar {
    /// The name that exists.
    pub name: Name,
    /// How it differs.
    pub difference: Difference,
}

/// Some of read, write and execute (for a directory, search) permission.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access(pub(crate) u32);

impl Access {
    /// Read permission.
    pub const READ: Access = Access(4);
    /// Write permission.
    pub const WRITE: Access = Access(2);
    /// Execute or search permission.
    pub const EXECUTE: Access = Access(1);

    /// Whether all of `other` is included.
    pub fn contains(self, other: Access) -> bool {
        self.0 & other.0 == other.0
    }

    pub(crate) fn words(self, kind: FileKind) -> String {
        let execute = if kind == FileKind::Directory { "search" } else { "execute" };
        let all = [(Access::READ, "read"), (Access::WRITE, "write"), (Access::EXECUTE, execute)];
        list(all.iter().filter(|(access, _)| self.contains(*access)).map(|(_, word)| word), "or")
    }
}

impl Display for Access {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let letter = |bit, letter| if self.0 & bit == 0 { '-' } else { letter };
        write!(f, "{}{}{}", letter(4, 'r'), letter(2, 'w'), letter(1, 'x'))
    }
}

/// Which part of a file's permissions decided the matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// The owner's bits.
    Owner,
    /// The group's bits.
    Group,
    /// The bits for everyone else.
    Others,
    /// An entry of the ACL for this user.
    AclUser,
    /// The entries of the ACL for this user's groups.
    AclGroup,
    /// The mask of the ACL, which took away what an entry grants.
    AclMask,
}

/// A lock on a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lock {
    /// Whether it is a write lock, as against a read lock.
    pub exclusive: bool,
    /// Its first byte.
    pub start: u64,
    /// Its last byte, unless it runs to the end of the file.
    pub end: Option<u64>,
}

impl Display for Lock {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(if self.exclusive { "a write lock on" } else { "a read lock on" })?;
        match (self.start, self.end) {
            (0, None) => Ok(()),
            (start, None) => write!(f, " everything from byte {start} of"),
            (start, Some(end)) if start == end => write!(f, " byte {start} of"),
            (start, Some(end)) => write!(f, " bytes {start} to {end} of"),
        }
    }
}
