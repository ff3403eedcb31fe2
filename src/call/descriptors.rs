//! Opening, using and closing descriptors.

use super::prelude::*;
use crate::diagnose::descriptor::transfer::{self, Transfer};
use crate::diagnose::file::{copy, open, position, size};
use crate::diagnose::descriptor::fcntl;
use crate::diagnose::{ioctl, lock};

calls! {
    /// open a file
    open(pathname: PATH, flags: OPEN_FLAGS, mode: CREATION_MODE) -> NUMBER
        [EAGAIN EBADF EBUSY EDQUOT EEXIST EFBIG EINTR EINVAL EISDIR EMFILE ENFILE ENODEV ENOSPC ENXIO
         EOPNOTSUPP EOVERFLOW EPERM EROFS ETXTBSY]
        |case| open::open(case, At::cwd(pathname), flags.int());

    /// open a file relative to a directory
    openat(fildes: DIR_FD, pathname: PATH, flags: OPEN_FLAGS, mode: MODE.or("0")) -> NUMBER
        [EAGAIN EBUSY EDQUOT EEXIST EFBIG EINTR EINVAL EISDIR EMFILE ENFILE ENODEV ENOSPC ENXIO EOPNOTSUPP
         EOVERFLOW EPERM EROFS ETXTBSY]
        |case| open::open(case, At::new(fildes, pathname), flags.int());

    /// create a file, or empty one that exists
    creat(pathname: PATH, mode: MODE.c("int").or("0666")) -> NUMBER
        [EAGAIN EBADF EBUSY EDQUOT EEXIST EFBIG EINTR EINVAL EISDIR EMFILE ENFILE ENODEV ENOSPC ENXIO
         EOPNOTSUPP EOVERFLOW EPERM EROFS ETXTBSY]
        |case| open::open(case, At::cwd(pathname), O_WRONLY | O_CREAT | O_TRUNC);

    /// close a descriptor
    close(fildes: FD) -> STATUS [EDQUOT EINTR EIO ENOSPC] |case| descriptor::close(case, fildes);

    /// read from a descriptor
    read(fildes: FD, data: OUTPUT, data_size: SIZE) -> LENGTH
        [EAGAIN ECONNREFUSED ECONNRESET EINTR EINVAL EIO EISDIR ENOTCONN ETIMEDOUT]
        |case| transfer::read(case, fildes.int(), Transfer::of(data, data_size));

    /// write to a descriptor
    write(fildes: FD, data: INPUT, data_size: SIZE) -> LENGTH
        [EAGAIN ECONNRESET EDESTADDRREQ EDQUOT EFBIG EINTR EINVAL EIO EMSGSIZE ENOSPC ENOTCONN EPERM EPIPE
         EROFS ETXTBSY]
        |case| transfer::write(case, fildes.int(), Transfer::of(data, data_size));

    /// control a descriptor
    fcntl(fildes: FD, command: named(&names::FCNTL), data: FCNTL_DATA) -> NUMBER
        [EACCES EAGAIN EBUSY EFAULT EINTR EINVAL EMFILE ENOTDIR EOVERFLOW EPERM ESRCH EDEADLK ENOLCK]
        |case| fcntl::fcntl(case, fildes, command, data);

    /// control a device
    ioctl(fildes: FD, request: IOCTL_REQUEST, data: IOCTL_DATA) -> NUMBER
        [E2BIG EACCES EADDRNOTAVAIL EAFNOSUPPORT EAGAIN EBADFD EBADR EBUSY EEXIST EFAULT EFBIG EINTR EINVAL
         EIO EISDIR ELOOP EMFILE ENETDOWN ENETUNREACH ENODATA ENODEV ENOENT ENOKEY ENOSPC ENOSYS ENOTCONN
         ENOTDIR ENOTEMPTY ENOTTY ENXIO EOPNOTSUPP EOVERFLOW EPERM EPFNOSUPPORT ERANGE EROFS ESRCH ETIMEDOUT
         ETXTBSY EXDEV]
        |case| ioctl::ioctl(case, fildes, request, data);

    /// open a file, with limits on how its path is resolved
    openat2(fildes: DIR_FD, pathname: PATH, how: OPEN_HOW, size: SIZE.or("24")) -> NUMBER
        [E2BIG EAGAIN EBUSY EDQUOT EEXIST EINTR EINVAL EISDIR EMFILE ENFILE ENOSPC ENXIO EPERM EROFS ETXTBSY
         EXDEV]
        |case| crate::diagnose::file::resolve::openat2(case, At::new(fildes, pathname), how, size);

    /// read at an offset
    pread(fildes: FD, data: OUTPUT, data_size: SIZE, offset: OFFSET) -> LENGTH
        [EAGAIN EINTR EINVAL EIO EISDIR ESPIPE]
        |case| {
            transfer::read(
                case,
                fildes.int(),
                position::at(case, fildes, offset, Transfer::of(data, data_size))?,
            )
        };

    /// write at an offset
    pwrite(fildes: FD, data: INPUT, data_size: SIZE, offset: OFFSET) -> LENGTH
        [EAGAIN EDQUOT EFBIG EINTR EINVAL EIO ENOSPC EPERM ESPIPE]
        |case| {
            transfer::write(
                case,
                fildes.int(),
                position::at(case, fildes, offset, Transfer::of(data, data_size))?,
            )
        };

    /// read into several buffers
    readv(fildes: FD, data: IOVECS, data_size: IOVEC_COUNT) -> LENGTH
        [EAGAIN ECONNRESET EINTR EINVAL EIO EISDIR EOPNOTSUPP]
        |case| transfer::read(case, fildes.int(), position::vectors(case, data, data_size, true)?);

    /// write from several buffers
    writev(fildes: FD, data: IOVECS, data_size: IOVEC_COUNT) -> LENGTH
        [EAGAIN ECONNRESET EDQUOT EFBIG EINTR EINVAL EIO ENOSPC EOPNOTSUPP EPERM EPIPE]
        |case| transfer::write(case, fildes.int(), position::vectors(case, data, data_size, false)?);

    /// read into several buffers at an offset
    preadv(fildes: FD, data: IOVECS, data_size: IOVEC_COUNT, offset: OFFSET) -> LENGTH
        [EAGAIN EINTR EINVAL EIO EISDIR EOPNOTSUPP ESPIPE]
        |case| {
            transfer::read(
                case,
                fildes.int(),
                position::at(case, fildes, offset, position::vectors(case, data, data_size, true)?)?,
            )
        };

    /// write from several buffers at an offset
    pwritev(fildes: FD, data: IOVECS, data_size: IOVEC_COUNT, offset: OFFSET) -> LENGTH
        [EAGAIN EDQUOT EFBIG EINTR EINVAL EIO ENOSPC EOPNOTSUPP EPERM ESPIPE]
        |case| {
            transfer::write(
                case,
                fildes.int(),
                position::at(case, fildes, offset, position::vectors(case, data, data_size, false)?)?,
            )
        };

    /// move the position in a file
    lseek(fildes: FD, offset: OFFSET, whence: WHENCE) -> NUMBER("off_t")
        [EINVAL ENXIO ESPIPE EOVERFLOW]
        |case| position::seek(case, fildes.int(), offset, whence);

    /// copy between descriptors
    sendfile(out_fildes: FD, in_fildes: FD, offset: pointer("off_t *").or("NULL"), count: SIZE) -> LENGTH
        [EAGAIN EFBIG EINVAL EIO ENOMEM ENOSPC EPIPE ESPIPE EOVERFLOW EINTR]
        |case| copy::sendfile(case, out_fildes, in_fildes, offset);

    /// move data to or from a pipe
    splice(in_fildes: FD, in_offset: pointer("off_t *").or("NULL"), out_fildes: FD,
        out_offset: pointer("off_t *").or("NULL"), count: SIZE,
        flags: flags(&names::SPLICE).c("unsigned int")) -> LENGTH
        [EAGAIN EFBIG EINVAL ENOMEM ENOSPC EPIPE ESPIPE EINTR]
        |case| copy::splice(case, [in_fildes, out_fildes], flags);

    /// copy part of a file to another
    copy_file_range(in_fildes: FD, in_offset: pointer("off_t *").or("NULL"), out_fildes: FD,
        out_offset: pointer("off_t *").or("NULL"), count: SIZE, flags: UNSIGNED.or("0")) -> LENGTH
        [EFBIG EINVAL EIO EISDIR ENOMEM ENOSPC EOPNOTSUPP EPERM EXDEV ETXTBSY EOVERFLOW]
        |case| copy::copy_range(case, [in_fildes, out_fildes], count, flags);

    /// write a file out to its device
    fsync(fildes: FD) -> STATUS [EDQUOT EINTR EINVAL EIO ENOSPC EROFS] |case| size::sync(case, fildes);

    /// write a file's data out to its device
    fdatasync(fildes: FD) -> STATUS [EDQUOT EINTR EINVAL EIO ENOSPC EROFS] |case| size::sync(case, fildes);

    /// lock a whole file
    flock(fildes: FD, command: named(&names::FLOCK)) -> STATUS
        [EAGAIN EINTR EINVAL ENOLCK]
        |case| lock::whole_file(case, fildes, command);

    /// duplicate a descriptor
    dup(fildes: FD) -> NUMBER [EMFILE]
        |case| descriptor::any(case, fildes.int()).and_then(|_| limit::descriptor(case));

    /// duplicate a descriptor to a given number
    dup2(oldfd: FD, newfd: FD) -> STATUS
        [EINTR EINVAL EMFILE EBUSY]
        |case| descriptor::duplicate_to(case, oldfd, newfd, None);

    /// duplicate a descriptor to a given number, with flags
    dup3(oldfd: FD, newfd: FD, flags: OPEN_FLAGS) -> STATUS
        [EINTR EINVAL EMFILE EBUSY]
        |case| descriptor::duplicate_to(case, oldfd, newfd, Some(flags));

    /// make a pipe
    pipe(fildes: pointer("int *")) -> STATUS [EMFILE ENFILE]
        |case| descriptor::pair(case, fildes);

    /// make a pipe, with flags
    pipe2(fildes: pointer("int *").skippable(), flags: OPEN_FLAGS) -> STATUS
        [EINVAL EMFILE ENFILE ENOPKG]
        |case| descriptor::pipe(case, fildes, flags);
}
