//! What a system call does, and which of its arguments it does it to.

/// What a call is for, as far as telling a probe from a failure goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Act {
    /// Asks about a path.
    Look,
    /// Opens a path. With O_CREAT it is `Create`.
    Open,
    Run,
    Create,
    Remove,
    /// Renames a file, or changes its attributes.
    Change,
    /// Changes the directory, root, mounts or identity through which the process sees everything.
    Enter,
    /// Binds or connects.
    Address,
    /// Uses the descriptor that is its first argument.
    Use,
    Other,
}

impl Act {
    pub fn has_path(self) -> bool {
        !matches!(self, Act::Address | Act::Use | Act::Other)
    }
}

/// A call's purpose, and the positions of its paths.
#[derive(Clone, Copy)]
pub struct Shape {
    pub act: Act,
    pub path: Option<usize>,
    /// The new name, for a call that takes two.
    pub second: Option<usize>,
    /// Whether the argument before each path is the directory in which it starts.
    pub is_at: bool,
}

impl Shape {
    pub fn of(call: &str) -> Shape {
        use Act::*;
        let bare = |act| Shape { act, path: None, second: None, is_at: false };
        let path = |act, index| Shape { path: Some(index), ..bare(act) };
        let at = |act, index| Shape { is_at: true, ..path(act, index) };
        match call {
            "stat" | "lstat" | "stat64" | "lstat64" | "access" | "readlink" | "statfs" | "statfs64"
            | "getxattr" | "lgetxattr" | "listxattr" | "llistxattr" => path(Look, 0),
            "newfstatat" | "fstatat" | "fstatat64" | "statx" | "faccessat" | "faccessat2" | "readlinkat" => {
                at(Look, 1)
            }
            "inotify_add_watch" => path(Look, 1),
            "open" => path(Open, 0),
            "openat" | "openat2" => at(Open, 1),
            "execve" => path(Run, 0),
            "execveat" => at(Run, 1),
            "creat" | "mkdir" | "mknod" => path(Create, 0),
            "mkdirat" | "mknodat" => at(Create, 1),
            "symlink" => path(Create, 1),
            "symlinkat" => at(Create, 2),
            "unlink" | "rmdir" => path(Remove, 0),
            "unlinkat" => at(Remove, 1),
            "rename" | "link" => Shape { second: Some(1), ..path(Change, 0) },
            "renameat" | "renameat2" | "linkat" => Shape { second: Some(3), ..at(Change, 1) },
            "chmod" | "chown" | "lchown" | "truncate" | "utime" | "utimes" | "setxattr" | "lsetxattr"
            | "removexattr" | "lremovexattr" | "swapon" | "swapoff" | "acct" => path(Change, 0),
            "fchmodat" | "fchmodat2" | "fchownat" | "utimensat" | "futimesat" => at(Change, 1),
            "chdir" | "chroot" | "pivot_root" | "umount2" => path(Enter, 0),
            "mount" => path(Enter, 1),
            "fchdir" | "setns" | "unshare" | "move_mount" | "setuid" | "setgid" | "setreuid" | "setregid"
            | "setresuid" | "setresgid" | "setfsuid" | "setfsgid" | "setgroups" | "capset" => bare(Enter),
            "bind" | "connect" => bare(Address),
            "read" | "write" | "readv" | "writev" | "pread64" | "pwrite64" | "preadv" | "pwritev"
            | "preadv2" | "pwritev2" | "close" | "ioctl" | "fcntl" | "fcntl64" | "flock" | "lseek"
            | "fstat" | "fsync" | "fdatasync" | "ftruncate" | "fallocate" | "fchmod" | "fchown"
            | "getdents64" | "dup" | "dup2" | "dup3" | "sendfile" | "splice" | "copy_file_range"
            | "listen" | "accept" | "accept4" | "sendto" | "recvfrom" | "sendmsg" | "recvmsg"
            | "sendmmsg" | "recvmmsg" | "shutdown" | "getsockopt" | "setsockopt" | "getsockname"
            | "getpeername" | "fgetxattr" | "fsetxattr" | "flistxattr" => bare(Use),
            _ => bare(Other),
        }
    }

    /// The position of the descriptor that the call uses or starts from.
    pub fn descriptor(self) -> Option<usize> {
        match self.act {
            Act::Use | Act::Address => Some(0),
            _ => self.path.filter(|_| self.is_at).map(|path| path - 1),
        }
    }
}

/// The last name in a path.
pub fn last_name(path: &[u8]) -> &[u8] {
    path.rsplit(|&byte| byte == b'/').find(|name| !name.is_empty()).unwrap_or(path)
}

/// What stands before the last name in a path, without the slash unless that is the root.
pub fn parent(path: &[u8]) -> &[u8] {
    let end = path.iter().rposition(|&byte| byte != b'/').unwrap_or(0);
    memchr::memrchr(b'/', &path[..end]).map_or(&[], |slash| &path[..slash.max(1)])
}

/// A quick hash of a name. A collision can only misjudge a failure's importance or miss a clue.
pub fn hash(name: &[u8]) -> u64 {
    let mix = |hash: u64, word: u64| {
        let product = u128::from(hash ^ word) * 0x9E37_79B9_7F4A_7C15;
        product as u64 ^ (product >> 64) as u64
    };
    let (words, rest) = name.as_chunks();
    let hash =
        words.iter().fold(mix(1, name.len() as u64), |hash, word| mix(hash, u64::from_le_bytes(*word)));
    mix(hash, rest.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)))
}
