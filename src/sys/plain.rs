//! The wrappers whose arguments are only paths, descriptors and numbers. Flags that have no type here are libc's.

use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::path::Path;

use super::{PathBuffer, explained, owned, terminate};
use crate::{Errno, Mode, Result, platform as libc};

/// For each class of parameter or result: its type, how it is borrowed, and what C gets or gives.
macro_rules! class {
    (type path) => { impl AsRef<Path> };
    (type fd) => { impl AsFd };
    (type new_fd) => { OwnedFd };
    (type $plain:ty) => { $plain };
    (borrow path $value:ident) => { $value.as_ref() };
    (borrow fd $value:ident) => { $value.as_fd() };
    (borrow $plain:tt $value:ident) => { $value };
    (pass path $value:ident) => { terminate($value, &mut PathBuffer::uninit())?.as_ptr() };
    (pass fd $value:ident) => { $value.as_raw_fd() };
    (pass Mode $value:ident) => { $value.bits() };
    (pass $plain:tt $value:ident) => { $value };
    (take () $result:expr) => { Errno::result($result).map(drop) };
    (take new_fd $result:expr) => { owned($result) };
    (take $plain:tt $result:expr) => { Errno::result($result) };
}

macro_rules! wrappers {
    ($($family:ident { $($(#[$doc:meta])+ $name:ident($($parameter:ident: $class:tt),*) -> $result:tt;)* })*) => {$($(
        $(#[$doc])+
        #[inline]
        pub fn $name($($parameter: class!(type $class)),*) -> Result<class!(type $result)> {
            $(let $parameter = class!(borrow $class $parameter);)*
            // SAFETY: the call takes only numbers, borrowed descriptors and terminated strings, which live to
            // the end of the statement. It frees nothing, and a descriptor that it returns is new.
            let call = || unsafe { class!(take $result libc::$name($(class!(pass $class $parameter)),*)) };
            explained!(call(), $family::$name($($parameter),*))
        }
    )*)*};
}

wrappers! {
    descriptors {
        /// Returns a second descriptor for the same open file. See dup(2).
        dup(descriptor: fd) -> new_fd;
        /// Waits until a file's data is on its device. See fdatasync(2).
        fdatasync(descriptor: fd) -> ();
        /// Takes or gives up a lock on a whole file. `command` is `LOCK_SH`, `LOCK_EX` or `LOCK_UN`, perhaps with
        /// `LOCK_NB`. See flock(2).
        ///
        /// ```
        /// let file = std::fs::File::open("/etc/passwd")?;
        /// explain::flock(&file, explain::libc::LOCK_SH | explain::libc::LOCK_NB)?;
        /// # Ok::<(), std::io::Error>(())
        /// ```
        flock(descriptor: fd, command: i32) -> ();
        /// Waits until a file's data and attributes are on its device. See fsync(2).
        fsync(descriptor: fd) -> ();
        /// Moves the position in a file, and returns the new one. See lseek(2).
        lseek(descriptor: fd, offset: i64, whence: i32) -> i64;
    }
    files {
        /// Succeeds if the real user may use the file in the ways of `mode`: `R_OK`, `W_OK` and `X_OK`. See
        /// access(2).
        ///
        /// ```
        /// let error = explain::access("/etc/passwd", explain::libc::X_OK).unwrap_err();
        /// assert_eq!(error.errno(), explain::Errno::EACCES);
        /// ```
        access(path: path, mode: i32) -> ();
        /// Sets a file's permissions. See chmod(2).
        chmod(path: path, mode: Mode) -> ();
        /// Sets a file's owner and group. `u32::MAX` leaves one as it is. See chown(2).
        chown(path: path, user: u32, group: u32) -> ();
        /// [`access`], relative to a directory. See faccessat(2).
        faccessat(directory: fd, path: path, mode: i32, flags: i32) -> ();
        /// Reserves or frees a part of a file. See fallocate(2).
        fallocate(descriptor: fd, mode: i32, offset: i64, length: i64) -> ();
        /// [`chmod`], for an open file. See fchmod(2).
        fchmod(descriptor: fd, mode: Mode) -> ();
        /// [`chmod`], relative to a directory. See fchmodat(2).
        fchmodat(directory: fd, path: path, mode: Mode, flags: i32) -> ();
        /// [`chown`], for an open file. See fchown(2).
        fchown(descriptor: fd, user: u32, group: u32) -> ();
        /// [`chown`], relative to a directory. See fchownat(2).
        fchownat(directory: fd, path: path, user: u32, group: u32, flags: i32) -> ();
        /// [`truncate`], for an open file. See ftruncate(2).
        ftruncate(descriptor: fd, length: i64) -> ();
        /// [`chown`], for a link itself. See lchown(2).
        lchown(path: path, user: u32, group: u32) -> ();
        /// Sets a file's length. See truncate(2).
        truncate(path: path, length: i64) -> ();
    }
    directories {
        /// Changes the current directory. See chdir(2).
        chdir(path: path) -> ();
        /// [`chdir`], to an open directory. See fchdir(2).
        fchdir(directory: fd) -> ();
        /// Gives a file a second name. See link(2).
        link(old: path, new: path) -> ();
        /// [`link`], relative to directories. See linkat(2).
        linkat(old_directory: fd, old: path, new_directory: fd, new: path, flags: i32) -> ();
        /// Makes a directory. See mkdir(2).
        ///
        /// ```
        /// let error = explain::mkdir("/etc", explain::Mode::S_IRWXU).unwrap_err();
        /// assert_eq!(error.errno(), explain::Errno::EEXIST);
        /// ```
        mkdir(path: path, mode: Mode) -> ();
        /// [`mkdir`], relative to a directory. See mkdirat(2).
        mkdirat(directory: fd, path: path, mode: Mode) -> ();
        /// Makes a named pipe. See mkfifo(3).
        mkfifo(path: path, mode: Mode) -> ();
        /// Makes a special file. `mode` holds its type, such as `S_IFCHR`, and its permissions. See mknod(2).
        mknod(path: path, mode: u32, device: u64) -> ();
        /// [`mknod`], relative to a directory. See mknodat(2).
        mknodat(directory: fd, path: path, mode: u32, device: u64) -> ();
        /// Moves a file, replacing any that has the new name. See rename(2).
        rename(old: path, new: path) -> ();
        /// [`rename`], relative to directories. See renameat(2).
        renameat(old_directory: fd, old: path, new_directory: fd, new: path) -> ();
        /// [`renameat`], with flags such as `RENAME_NOREPLACE`. See renameat2(2).
        renameat2(old_directory: fd, old: path, new_directory: fd, new: path, flags: u32) -> ();
        /// Removes an empty directory. See rmdir(2).
        rmdir(path: path) -> ();
        /// Makes `path` a symbolic link to `target`. See symlink(2).
        symlink(target: path, path: path) -> ();
        /// [`symlink`], relative to a directory. See symlinkat(2).
        symlinkat(target: path, directory: fd, path: path) -> ();
        /// Removes a name of a file that is not a directory. See unlink(2).
        unlink(path: path) -> ();
        /// [`unlink`], or with `AT_REMOVEDIR` [`rmdir`], relative to a directory. See unlinkat(2).
        unlinkat(directory: fd, path: path, flags: i32) -> ();
    }
    sockets {
        /// Has a socket take connections. See listen(2).
        listen(socket: fd, backlog: i32) -> ();
        /// Ends one direction of a connection, or both: `SHUT_RD`, `SHUT_WR` or `SHUT_RDWR`. See shutdown(2).
        shutdown(socket: fd, how: i32) -> ();
        /// Returns a new socket. See socket(2).
        ///
        /// ```
        /// use explain::libc::{AF_UNIX, SOCK_CLOEXEC, SOCK_DGRAM};
        ///
        /// let socket = explain::socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0)?;
        /// assert_eq!(explain::listen(&socket, 1).unwrap_err().errno(), explain::Errno::EOPNOTSUPP);
        /// # Ok::<(), explain::Error>(())
        /// ```
        socket(family: i32, kind: i32, protocol: i32) -> new_fd;
    }
    events {
        /// Returns a new epoll instance. See epoll_create1(2).
        epoll_create1(flags: i32) -> new_fd;
        /// Returns a new event counter. See eventfd(2).
        ///
        /// ```
        /// let counter = explain::eventfd(7, explain::libc::EFD_CLOEXEC)?;
        /// let mut count = [0; 8];
        /// explain::read(&counter, &mut count)?;
        /// assert_eq!(u64::from_ne_bytes(count), 7);
        /// # Ok::<(), explain::Error>(())
        /// ```
        eventfd(initial: u32, flags: i32) -> new_fd;
        /// Watches a file, and returns the number of the watch. See inotify_add_watch(2).
        inotify_add_watch(instance: fd, path: path, mask: u32) -> i32;
        /// Returns a new inotify instance. See inotify_init1(2).
        inotify_init1(flags: i32) -> new_fd;
        /// Ends a watch. See inotify_rm_watch(2).
        inotify_rm_watch(instance: fd, watch: i32) -> ();
        /// Returns a new timer, which is not running. See timerfd_create(2).
        timerfd_create(clock: i32, flags: i32) -> new_fd;
    }
    processes {
        /// Returns the id of a process's group. A `pid` of 0 means this process. See getpgid(2).
        getpgid(pid: i32) -> i32;
        /// Sends a signal to a process, or with a negative `pid` to a group. See kill(2).
        ///
        /// ```
        /// // Signal 0 only asks whether the process is there.
        /// assert_eq!(explain::kill(i32::MAX, 0).unwrap_err().errno(), explain::Errno::ESRCH);
        /// ```
        kill(pid: i32, signal: i32) -> ();
        /// Sends a signal to this thread. See raise(3).
        raise(signal: i32) -> ();
        /// Sets the process's group id. See setgid(2).
        setgid(group: u32) -> ();
        /// Moves this thread into a namespace. See setns(2).
        setns(namespace: fd, kind: i32) -> ();
        /// Moves a process into a process group. See setpgid(2).
        setpgid(pid: i32, group: i32) -> ();
        /// Sets the nice value of a process, a group or a user, as `which` says. See setpriority(2).
        setpriority(which: u32, who: u32, nice: i32) -> ();
        /// Sets the real and effective group ids. `u32::MAX` leaves one as it is. See setregid(2).
        setregid(real: u32, effective: u32) -> ();
        /// Sets the real, effective and saved group ids. `u32::MAX` leaves one as it is. See setresgid(2).
        setresgid(real: u32, effective: u32, saved: u32) -> ();
        /// Sets the real, effective and saved user ids. `u32::MAX` leaves one as it is. See setresuid(2).
        setresuid(real: u32, effective: u32, saved: u32) -> ();
        /// Sets the real and effective user ids. `u32::MAX` leaves one as it is. See setreuid(2).
        setreuid(real: u32, effective: u32) -> ();
        /// Starts a session, and returns its id. See setsid(2).
        setsid() -> i32;
        /// Sets the process's user id. See setuid(2).
        setuid(user: u32) -> ();
    }
    memory {
        /// Returns a new file that is only in memory. The name is only a label. See memfd_create(2).
        ///
        /// ```
        /// let file = explain::memfd_create("scratch", explain::libc::MFD_CLOEXEC)?;
        /// explain::ftruncate(&file, 4096)?;
        /// assert_eq!(explain::lseek(&file, 0, explain::libc::SEEK_END)?, 4096);
        /// # Ok::<(), explain::Error>(())
        /// ```
        memfd_create(name: path, flags: u32) -> new_fd;
        /// Opens or makes a POSIX shared memory object, and returns its descriptor. See shm_open(3).
        shm_open(name: path, flags: i32, mode: Mode) -> new_fd;
    }
    system {
        /// Changes the process's root directory. See chroot(2).
        chroot(path: path) -> ();
        /// Waits until a terminal has sent all its output. See tcdrain(3).
        ///
        /// ```
        /// let error = explain::tcdrain(std::fs::File::open("/etc/passwd")?).unwrap_err();
        /// assert!(error.to_string().contains("not a terminal"));
        /// # Ok::<(), std::io::Error>(())
        /// ```
        tcdrain(terminal: fd) -> ();
        /// Stops or restarts a terminal's input or output. See tcflow(3).
        tcflow(terminal: fd, action: i32) -> ();
        /// Discards a terminal's waiting input or output. See tcflush(3).
        tcflush(terminal: fd, queue: i32) -> ();
        /// Sends a break on a serial line. See tcsendbreak(3).
        tcsendbreak(terminal: fd, duration: i32) -> ();
        /// Unmounts a file system. See umount(2).
        umount(target: path) -> ();
        /// [`umount`], with flags such as `MNT_DETACH`. See umount2(2).
        umount2(target: path, flags: i32) -> ();
    }
}
