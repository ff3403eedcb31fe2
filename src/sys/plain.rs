//! The wrappers whose arguments are only paths, descriptors and numbers. Flags that have no type here are libc's.

use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::path::Path;

use super::{PathBuffer, explained, owned, terminate};
use crate::{Errno, Mode, Result};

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
    ($($family:ident { $($name:ident($($parameter:ident: $class:tt),*) -> $result:tt;)* })*) => {$($(
        #[doc = concat!("Calls `", stringify!($name), "`. See its man page.")]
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
        dup(descriptor: fd) -> new_fd;
        fdatasync(descriptor: fd) -> ();
        flock(descriptor: fd, command: i32) -> ();
        fsync(descriptor: fd) -> ();
        lseek(descriptor: fd, offset: i64, whence: i32) -> i64;
    }
    files {
        access(path: path, mode: i32) -> ();
        chmod(path: path, mode: Mode) -> ();
        chown(path: path, user: u32, group: u32) -> ();
        faccessat(directory: fd, path: path, mode: i32, flags: i32) -> ();
        fallocate(descriptor: fd, mode: i32, offset: i64, length: i64) -> ();
        fchmod(descriptor: fd, mode: Mode) -> ();
        fchmodat(directory: fd, path: path, mode: Mode, flags: i32) -> ();
        fchown(descriptor: fd, user: u32, group: u32) -> ();
        fchownat(directory: fd, path: path, user: u32, group: u32, flags: i32) -> ();
        ftruncate(descriptor: fd, length: i64) -> ();
        lchown(path: path, user: u32, group: u32) -> ();
        truncate(path: path, length: i64) -> ();
    }
    directories {
        chdir(path: path) -> ();
        fchdir(directory: fd) -> ();
        link(old: path, new: path) -> ();
        linkat(old_directory: fd, old: path, new_directory: fd, new: path, flags: i32) -> ();
        mkdir(path: path, mode: Mode) -> ();
        mkdirat(directory: fd, path: path, mode: Mode) -> ();
        mkfifo(path: path, mode: Mode) -> ();
        mknod(path: path, mode: u32, device: u64) -> ();
        mknodat(directory: fd, path: path, mode: u32, device: u64) -> ();
        rename(old: path, new: path) -> ();
        renameat(old_directory: fd, old: path, new_directory: fd, new: path) -> ();
        renameat2(old_directory: fd, old: path, new_directory: fd, new: path, flags: u32) -> ();
        rmdir(path: path) -> ();
        symlink(target: path, path: path) -> ();
        symlinkat(target: path, directory: fd, path: path) -> ();
        unlink(path: path) -> ();
        unlinkat(directory: fd, path: path, flags: i32) -> ();
    }
    sockets {
        listen(socket: fd, backlog: i32) -> ();
        shutdown(socket: fd, how: i32) -> ();
        socket(family: i32, kind: i32, protocol: i32) -> new_fd;
    }
    events {
        epoll_create1(flags: i32) -> new_fd;
        eventfd(initial: u32, flags: i32) -> new_fd;
        inotify_add_watch(instance: fd, path: path, mask: u32) -> i32;
        inotify_init1(flags: i32) -> new_fd;
        inotify_rm_watch(instance: fd, watch: i32) -> ();
        timerfd_create(clock: i32, flags: i32) -> new_fd;
    }
    processes {
        getpgid(pid: i32) -> i32;
        kill(pid: i32, signal: i32) -> ();
        raise(signal: i32) -> ();
        setgid(group: u32) -> ();
        setns(namespace: fd, kind: i32) -> ();
        setpgid(pid: i32, group: i32) -> ();
        setpriority(which: u32, who: u32, nice: i32) -> ();
        setregid(real: u32, effective: u32) -> ();
        setresgid(real: u32, effective: u32, saved: u32) -> ();
        setresuid(real: u32, effective: u32, saved: u32) -> ();
        setreuid(real: u32, effective: u32) -> ();
        setsid() -> i32;
        setuid(user: u32) -> ();
    }
    memory {
        memfd_create(name: path, flags: u32) -> new_fd;
        shm_open(name: path, flags: i32, mode: Mode) -> new_fd;
    }
    system {
        chroot(path: path) -> ();
        tcdrain(terminal: fd) -> ();
        tcflow(terminal: fd, action: i32) -> ();
        tcflush(terminal: fd, queue: i32) -> ();
        tcsendbreak(terminal: fd, duration: i32) -> ();
        umount(target: path) -> ();
        umount2(target: path, flags: i32) -> ();
    }
}
