//! Opening, using and closing descriptors.

use super::prelude::*;
use crate::diagnose::transfer::{self, Transfer};
use crate::diagnose::{fcntl, ioctl, open};

calls! {
    /// open a file
    open(pathname: PATH, flags: OPEN_FLAGS, mode: CREATION_MODE) -> NUMBER
        [EAGAIN EBUSY EDQUOT EEXIST EFBIG EINTR EINVAL EISDIR EMFILE ENFILE ENODEV ENOSPC ENXIO EOPNOTSUPP
         EOVERFLOW EPERM EROFS ETXTBSY]
        |case| open::open(case, At::cwd(pathname), flags.int());
    /// open a file relative to a directory
    openat(fildes: DIR_FD, pathname: PATH, flags: OPEN_FLAGS, mode: MODE.or("0")) -> NUMBER
        [EAGAIN EBUSY EDQUOT EEXIST EFBIG EINTR EINVAL EISDIR EMFILE ENFILE ENODEV ENOSPC ENXIO EOPNOTSUPP
         EOVERFLOW EPERM EROFS ETXTBSY]
        |case| open::open(case, At::new(fildes, pathname), flags.int());
    /// create a file, or empty one that exists
    creat(pathname: PATH, mode: MODE.c("int").or("0666")) -> NUMBER
        [EAGAIN EBUSY EDQUOT EFBIG EINTR EINVAL EISDIR EMFILE ENFILE ENODEV ENOSPC ENXIO EOVERFLOW EPERM EROFS ETXTBSY]
        |case| open::open(case, At::cwd(pathname), O_WRONLY | O_CREAT | O_TRUNC);
    /// close a descriptor
    close(fildes: FD) -> STATUS [EDQUOT EINTR EIO ENOSPC]
        |case| descriptor::close(case, fildes);
    /// read from a descriptor
    read(fildes: FD, data: OUTPUT, data_size: SIZE) -> LENGTH
        [EAGAIN ECONNREFUSED ECONNRESET EINTR EINVAL EIO EISDIR ENOTCONN ETIMEDOUT]
        |case| transfer::read(case, fildes.int(), Transfer::of(data, data_size));
    /// write to a descriptor
    write(fildes: FD, data: INPUT, data_size: SIZE) -> LENGTH
        [EAGAIN ECONNRESET EDESTADDRREQ EDQUOT EFBIG EINTR EINVAL EIO EMSGSIZE ENOSPC ENOTCONN EPERM EPIPE EROFS]
        |case| transfer::write(case, fildes.int(), Transfer::of(data, data_size));
    /// control a descriptor
    fcntl(fildes: FD, command: named(&names::FCNTL), data: FCNTL_DATA) -> NUMBER
        [EACCES EAGAIN EBUSY EINTR EINVAL EMFILE ENOTDIR EOVERFLOW EPERM ESRCH
         EDEADLK: "the lock's holder was itself waiting for a lock of this process's"
         ENOLCK: "the kernel's lock table is full, or the file server's lock service did not answer"]
        |case| fcntl::fcntl(case, fildes, command, data);
    /// control a device
    ioctl(fildes: FD, request: IOCTL_REQUEST, data: IOCTL_DATA) -> NUMBER
        [E2BIG EACCES EADDRNOTAVAIL EAFNOSUPPORT EAGAIN EBADFD EBADR EBUSY EEXIST EFBIG EINTR EINVAL EIO EISDIR
         ELOOP EMFILE ENETDOWN ENETUNREACH ENODATA ENODEV ENOENT ENOKEY ENOSPC ENOSYS ENOTCONN ENOTDIR ENOTEMPTY
         ENOTTY ENXIO EOPNOTSUPP EOVERFLOW EPERM EPFNOSUPPORT ERANGE EROFS ESRCH ETIMEDOUT ETXTBSY EXDEV]
        |case| ioctl::ioctl(case, fildes, request, data);
}
