//! Constants of the calls on files and descriptors.

use crate::argument::constants::{Constants, names};

/// <fcntl.h>. glibc defines O_LARGEFILE as 0 on 64-bit machines, where the kernel still reports the bit.
pub const OPEN: Constants = Constants {
    mask: crate::platform::O_ACCMODE as u32,
    choices: names!(O_RDONLY O_WRONLY O_RDWR),
    flags: names!(
        O_CREAT O_EXCL O_NOCTTY O_TRUNC O_APPEND O_NONBLOCK O_SYNC O_DSYNC O_ASYNC O_DIRECT O_LARGEFILE O_TMPFILE
        O_DIRECTORY O_NOFOLLOW O_NOATIME O_CLOEXEC O_PATH O_NDELAY O_RSYNC O_FSYNC
    ),
};

/// <sys/stat.h>
pub const MODE_BITS: Constants = Constants {
    mask: libc::S_IFMT,
    choices: names!(S_IFREG S_IFDIR S_IFLNK S_IFIFO S_IFSOCK S_IFCHR S_IFBLK),
    flags: names!(
        S_ISUID S_ISGID S_ISVTX S_IRWXU S_IRUSR S_IWUSR S_IXUSR S_IRWXG S_IRGRP S_IWGRP S_IXGRP S_IRWXO S_IROTH
        S_IWOTH S_IXOTH
    ),
};

/// <fcntl.h>
pub const FCNTL: Constants = Constants::choice(names!(
    F_DUPFD F_GETFD F_SETFD F_GETFL F_SETFL F_GETLK F_SETLK F_SETLKW F_SETOWN F_GETOWN F_SETSIG = 10 F_GETSIG = 11
    F_SETOWN_EX = 15 F_GETOWN_EX = 16 F_OFD_GETLK F_OFD_SETLK F_OFD_SETLKW F_SETLEASE F_GETLEASE F_NOTIFY
    F_DUPFD_QUERY = 1027 F_CREATED_QUERY = 1028 F_DUPFD_CLOEXEC F_SETPIPE_SZ F_GETPIPE_SZ F_ADD_SEALS F_GET_SEALS
    F_GET_RW_HINT = 1035 F_SET_RW_HINT = 1036 F_GET_FILE_RW_HINT = 1037 F_SET_FILE_RW_HINT = 1038
));
pub const DESCRIPTOR_FLAGS: Constants = Constants::flags(names!(FD_CLOEXEC));
pub const LOCK_TYPE: Constants = Constants::choice(names!(F_RDLCK F_WRLCK F_UNLCK));
pub const SEALS: Constants = Constants::flags(
    names!(F_SEAL_SEAL F_SEAL_SHRINK F_SEAL_GROW F_SEAL_WRITE F_SEAL_FUTURE_WRITE F_SEAL_EXEC),
);
pub const NOTIFY: Constants = Constants::flags(names!(
    DN_ACCESS = 1 DN_MODIFY = 2 DN_CREATE = 4 DN_DELETE = 8 DN_RENAME = 16 DN_ATTRIB = 32 DN_MULTISHOT = 0x8000_0000
));

/// <unistd.h>
pub const WHENCE: Constants = Constants::choice(names!(SEEK_SET SEEK_CUR SEEK_END SEEK_DATA SEEK_HOLE));

/// <unistd.h>
pub const ACCESS: Constants = Constants::flags(names!(F_OK X_OK W_OK R_OK));
pub const PATH_CONFIGURATION: Constants = Constants::choice(names!(
    _PC_LINK_MAX _PC_MAX_CANON _PC_MAX_INPUT _PC_NAME_MAX _PC_PATH_MAX _PC_PIPE_BUF _PC_CHOWN_RESTRICTED
    _PC_NO_TRUNC _PC_VDISABLE _PC_SYNC_IO _PC_ASYNC_IO _PC_PRIO_IO _PC_SOCK_MAXBUF _PC_FILESIZEBITS
    _PC_REC_INCR_XFER_SIZE _PC_REC_MAX_XFER_SIZE _PC_REC_MIN_XFER_SIZE _PC_REC_XFER_ALIGN _PC_ALLOC_SIZE_MIN
    _PC_SYMLINK_MAX _PC_2_SYMLINKS
));

/// <fcntl.h>. AT_EACCESS and AT_REMOVEDIR are the same bit.
pub const AT: Constants = Constants::flags(names!(
    AT_SYMLINK_NOFOLLOW AT_REMOVEDIR AT_SYMLINK_FOLLOW AT_NO_AUTOMOUNT AT_EMPTY_PATH AT_STATX_FORCE_SYNC AT_STATX_DONT_SYNC
));
pub const AT_ACCESS: Constants = Constants::flags(names!(AT_SYMLINK_NOFOLLOW AT_EACCESS AT_EMPTY_PATH));
pub const FALLOCATE: Constants = Constants::flags(names!(
    FALLOC_FL_KEEP_SIZE FALLOC_FL_PUNCH_HOLE FALLOC_FL_COLLAPSE_RANGE FALLOC_FL_ZERO_RANGE FALLOC_FL_INSERT_RANGE
    FALLOC_FL_UNSHARE_RANGE
));
pub const SPLICE: Constants =
    Constants::flags(names!(SPLICE_F_MOVE SPLICE_F_NONBLOCK SPLICE_F_MORE SPLICE_F_GIFT));
pub const FLOCK: Constants = Constants::flags(names!(LOCK_SH LOCK_EX LOCK_NB LOCK_UN));

/// <linux/openat2.h>
pub const RESOLVE: Constants = Constants::flags(names!(
    RESOLVE_NO_XDEV RESOLVE_NO_MAGICLINKS RESOLVE_NO_SYMLINKS RESOLVE_BENEATH RESOLVE_IN_ROOT RESOLVE_CACHED
));

/// <sys/stat.h>
pub const STATX: Constants = Constants::flags(names!(
    STATX_BASIC_STATS STATX_TYPE STATX_MODE STATX_NLINK STATX_UID STATX_GID STATX_ATIME STATX_MTIME STATX_CTIME
    STATX_INO STATX_SIZE STATX_BLOCKS STATX_BTIME STATX_MNT_ID STATX_DIOALIGN
));
pub const NANOSECONDS: Constants = Constants::choice(names!(UTIME_NOW UTIME_OMIT));

/// <stdio.h>
pub const RENAME: Constants = Constants::flags(names!(RENAME_NOREPLACE RENAME_EXCHANGE RENAME_WHITEOUT));
pub const BUFFERING: Constants = Constants::choice(names!(_IOFBF _IOLBF _IONBF));

/// <sys/xattr.h> and <sys/acl.h>
pub const XATTR: Constants = Constants::flags(names!(XATTR_CREATE XATTR_REPLACE));
pub const ACL_TYPE: Constants = Constants::choice(names!(ACL_TYPE_ACCESS = 0x8000 ACL_TYPE_DEFAULT = 0x4000));

/// <sys/mount.h>
pub const MOUNT: Constants = Constants::flags(names!(
    MS_RDONLY MS_NOSUID MS_NODEV MS_NOEXEC MS_SYNCHRONOUS MS_REMOUNT MS_MANDLOCK MS_DIRSYNC MS_NOSYMFOLLOW = 256
    MS_NOATIME MS_NODIRATIME MS_BIND MS_MOVE MS_REC MS_SILENT MS_UNBINDABLE MS_PRIVATE MS_SLAVE MS_SHARED
    MS_RELATIME MS_STRICTATIME MS_LAZYTIME
));
pub const UNMOUNT: Constants = Constants::flags(names!(MNT_FORCE MNT_DETACH MNT_EXPIRE UMOUNT_NOFOLLOW));

/// <poll.h>, <sys/epoll.h>, <sys/inotify.h>, <sys/eventfd.h>, <sys/signalfd.h> and <sys/timerfd.h>
pub const POLL: Constants =
    Constants::flags(names!(POLLIN POLLPRI POLLOUT POLLERR POLLHUP POLLNVAL POLLRDHUP));
pub const EPOLL_CREATE: Constants = Constants::flags(names!(EPOLL_CLOEXEC));
pub const EPOLL_OPERATION: Constants = Constants::choice(names!(EPOLL_CTL_ADD EPOLL_CTL_DEL EPOLL_CTL_MOD));
pub const EPOLL: Constants = Constants::flags(names!(
    EPOLLIN EPOLLPRI EPOLLOUT EPOLLERR EPOLLHUP EPOLLRDHUP EPOLLEXCLUSIVE EPOLLWAKEUP EPOLLONESHOT EPOLLET
));
pub const INOTIFY_INIT: Constants = Constants::flags(names!(IN_NONBLOCK IN_CLOEXEC));
pub const INOTIFY: Constants = Constants::flags(names!(
    IN_ALL_EVENTS IN_ACCESS IN_MODIFY IN_ATTRIB IN_CLOSE_WRITE IN_CLOSE_NOWRITE IN_OPEN IN_MOVED_FROM IN_MOVED_TO
    IN_CREATE IN_DELETE IN_DELETE_SELF IN_MOVE_SELF IN_ONLYDIR IN_DONT_FOLLOW IN_EXCL_UNLINK IN_MASK_CREATE
    IN_MASK_ADD IN_ONESHOT
));
pub const EVENTFD: Constants = Constants::flags(names!(EFD_SEMAPHORE EFD_NONBLOCK EFD_CLOEXEC));
pub const SIGNALFD: Constants = Constants::flags(names!(SFD_NONBLOCK SFD_CLOEXEC));
pub const TIMERFD: Constants = Constants::flags(names!(TFD_NONBLOCK TFD_CLOEXEC));
pub const TIMERFD_SET: Constants = Constants::flags(names!(TFD_TIMER_ABSTIME TFD_TIMER_CANCEL_ON_SET));

/// <termios.h>
pub const TERMINAL_FLOW: Constants = Constants::choice(names!(TCOOFF TCOON TCIOFF TCION));
pub const TERMINAL_QUEUE: Constants = Constants::choice(names!(TCIFLUSH TCOFLUSH TCIOFLUSH));
pub const TERMINAL_TIMING: Constants = Constants::choice(names!(TCSANOW TCSADRAIN TCSAFLUSH));
