//! Looking at files, and changing their attributes.

use super::prelude::*;
use crate::diagnose::file::attributes::{self, Times};
use crate::diagnose::file::{acl, inspect, size, xattr};

const ACL_TYPE: Kind = named(&names::ACL_TYPE).c("acl_type_t").or("ACL_TYPE_ACCESS");
const NAMES: Kind = pointer("char *");

calls! {
    /// check permissions
    access(pathname: PATH, mode: flags(&names::ACCESS)) -> STATUS [EBADF EINVAL EPERM EROFS ETXTBSY]
        |case| inspect::access(case, At::cwd(pathname), mode, false);

    /// check permissions relative to a directory
    faccessat(fildes: DIR_FD, pathname: PATH, mode: flags(&names::ACCESS),
        flags: flags(&names::AT_ACCESS)) -> STATUS
        [EINVAL EPERM EROFS ETXTBSY]
        |case| {
            argument::known(case, flags, &names::AT_ACCESS)?;
            inspect::access(case, At::new(fildes, pathname).flags(flags), mode, flags.has(AT_EACCESS))
        };

    /// get a file's status
    stat(pathname: PATH, data: STAT) -> STATUS [EBADF EINVAL EOVERFLOW]
        |case| inspect::status::<stat>(case, At::cwd(pathname), data);

    /// get a link's status
    lstat(pathname: PATH, data: STAT) -> STATUS [EBADF EINVAL EOVERFLOW]
        |case| inspect::status::<stat>(case, At::cwd(pathname).follow(false), data);

    /// get an open file's status
    fstat(fildes: FD, data: STAT) -> STATUS
        [ENOMEM EOVERFLOW]
        |case| inspect::status_of::<stat>(case, fildes, data);

    /// get a file's status relative to a directory
    fstatat(fildes: DIR_FD, pathname: PATH, data: STAT.skippable(), flags: LOOKUP_FLAGS) -> STATUS
        [EINVAL EOVERFLOW]
        |case| {
            inspect::status_flags(case, flags)?;
            inspect::status::<stat>(case, At::new(fildes, pathname).flags(flags), data)
        };

    /// get a file's extended status
    statx(fildes: DIR_FD, pathname: PATH, flags: LOOKUP_FLAGS, mask: flags(&names::STATX).c("unsigned int"),
        data: pointer("struct statx *")) -> STATUS
        [EINVAL]
        |case| inspect::statx(case, At::new(fildes, pathname).flags(flags), flags, mask, data);

    /// get a file system's status
    statfs(pathname: PATH, data: pointer("struct statfs *")) -> STATUS [EBADF EINTR ENOSYS EOVERFLOW]
        |case| inspect::status::<statfs>(case, At::cwd(pathname), data);

    /// get the status of an open file's file system
    fstatfs(fildes: FD, data: pointer("struct statfs *")) -> STATUS
        [EINTR EIO ENOMEM ENOSYS EOVERFLOW]
        |case| inspect::status_of::<statfs>(case, fildes, data);

    /// get a file system's status
    statvfs(pathname: PATH, data: pointer("struct statvfs *")) -> STATUS [EBADF EINTR ENOSYS EOVERFLOW]
        |case| inspect::status::<statvfs>(case, At::cwd(pathname), data);

    /// get the status of an open file's file system
    fstatvfs(fildes: FD, data: pointer("struct statvfs *")) -> STATUS
        [EINTR EIO ENOMEM ENOSYS EOVERFLOW]
        |case| inspect::status_of::<statvfs>(case, fildes, data);

    /// get the status of the file system on a device
    ustat(dev: DEVICE, data: pointer("struct ustat *")) -> STATUS
        [ENOSYS EINVAL]
        |case| inspect::ustat(case, data);

    /// get a limit of a file
    pathconf(pathname: PATH, name: named(&names::PATH_CONFIGURATION)) -> SETTING [EBADF EINVAL]
        |case| {
            argument::known(case, name, &names::PATH_CONFIGURATION)?;
            path::existing(case, At::cwd(pathname)).map(drop)
        };

    /// get a limit of an open file
    fpathconf(fildes: FD, name: named(&names::PATH_CONFIGURATION)) -> SETTING [EINVAL]
        |case| {
            argument::known(case, name, &names::PATH_CONFIGURATION)?;
            descriptor::any(case, fildes.int()).map(drop)
        };

    /// read a symbolic link
    readlink(pathname: PATH, data: NAMES, data_size: SIZE.or("4096")) -> LENGTH [EBADF EINVAL]
        |case| inspect::readlink(case, At::cwd(pathname), data, data_size);

    /// read a symbolic link relative to a directory
    readlinkat(fildes: DIR_FD, pathname: PATH, data: NAMES, data_size: SIZE.or("4096")) -> LENGTH [EINVAL]
        |case| inspect::readlink(case, At::new(fildes, pathname), data, data_size);

    /// resolve a path
    realpath(pathname: PATH, resolved_pathname: NAMES) -> POINTER("char *") [EINVAL]
        |case| {
            argument::not_null(case, pathname)?;
            path::existing(case, At::cwd(pathname)).map(drop)
        };

    /// set a file's length
    truncate(pathname: PATH, length: OFFSET) -> STATUS [EBADF EFBIG EINTR EINVAL EISDIR EPERM EROFS ETXTBSY]
        |case| size::truncate(case, pathname, length);

    /// set an open file's length
    ftruncate(fildes: FD, length: OFFSET) -> STATUS
        [EFBIG EINTR EINVAL EIO EPERM EROFS]
        |case| size::ftruncate(case, fildes, length);

    /// allocate or free part of a file
    fallocate(fildes: FD, mode: flags(&names::FALLOCATE), offset: OFFSET, length: OFFSET) -> STATUS
        [EFBIG EINTR EINVAL EIO ENODEV ENOSPC ENOSYS EOPNOTSUPP EPERM ESPIPE ETXTBSY]
        |case| size::fallocate(case, fildes, mode, offset, length);

    /// change a file's mode
    chmod(pathname: PATH, mode: MODE.c("int").or("0644")) -> STATUS [EBADF EINVAL EOPNOTSUPP EPERM EROFS]
        |case| attributes::chmod(case, &path::existing(case, At::cwd(pathname))?);

    /// change a file's mode without following a link
    lchmod(pathname: PATH, mode: MODE) -> STATUS [EOPNOTSUPP EPERM EROFS]
        |case| attributes::chmod(case, &path::existing(case, At::cwd(pathname).follow(false))?);

    /// change an open file's mode
    fchmod(fildes: FD, mode: MODE.or("0")) -> STATUS
        [EIO ENOMEM EOPNOTSUPP EPERM EROFS]
        |case| attributes::chmod(case, &descriptor::open(case, fildes.int())?.node);

    /// change a file's mode relative to a directory
    fchmodat(fildes: DIR_FD, pathname: PATH, mode: MODE, flags: LOOKUP_FLAGS) -> STATUS
        [EINVAL EOPNOTSUPP EPERM EROFS]
        |case| attributes::chmod(case, &path::existing_at(case, fildes, pathname, flags)?);

    /// change a file's owner
    chown(pathname: PATH, owner: USER.c("int"), group: GROUP.c("int")) -> STATUS
        [EBADF EDQUOT EINVAL EPERM EROFS]
        |case| attributes::chown(case, &path::existing(case, At::cwd(pathname))?, owner, group);

    /// change a link's owner
    lchown(pathname: PATH, owner: USER.c("int"), group: GROUP.c("int")) -> STATUS
        [EBADF EDQUOT EINVAL EPERM EROFS]
        |case| attributes::chown(case, &path::existing(case, At::cwd(pathname).follow(false))?, owner, group);

    /// change an open file's owner
    fchown(fildes: FD, owner: USER.c("int"), group: GROUP.c("int")) -> STATUS
        [EDQUOT EINVAL EIO ENOMEM EPERM EROFS]
        |case| attributes::chown(case, &descriptor::open(case, fildes.int())?.node, owner, group);

    /// change a file's owner relative to a directory
    fchownat(fildes: DIR_FD, pathname: PATH, uid: USER.c("int"), gid: GROUP.c("int"),
        flags: LOOKUP_FLAGS) -> STATUS
        [EDQUOT EINVAL EPERM EROFS]
        |case| attributes::chown(case, &path::existing_at(case, fildes, pathname, flags)?, uid, gid);

    /// change a link's owner relative to a directory
    lchownat(fildes: DIR_FD, pathname: PATH.or("NULL"), uid: USER.c("int"), gid: GROUP.c("int")) -> STATUS
        [EDQUOT EINVAL EPERM EROFS]
        |case| {
            attributes::chown(case, &path::existing(case, At::new(fildes, pathname).follow(false))?, uid, gid)
        };

    /// set a file's times
    utime(pathname: PATH, times: UTIMBUF.or("{0}")) -> STATUS [EPERM EROFS]
        |case| attributes::set_times(case, Times::Seconds, times, || path::existing(case, At::cwd(pathname)));

    /// set a file's times
    utimes(pathname: PATH, data: TIMEVAL_PAIR.or("0")) -> STATUS [EINVAL EPERM EROFS]
        |case| attributes::set_times(case, Times::Micro, data, || path::existing(case, At::cwd(pathname)));

    /// set a link's times
    lutimes(pathname: PATH, data: TIMEVAL_PAIR) -> STATUS [EBADF EINVAL ENOSYS EPERM EROFS]
        |case| {
            attributes::set_times(case, Times::Micro, data, || {
                path::existing(case, At::cwd(pathname).follow(false))
            })
        };

    /// set an open file's times
    futimes(fildes: FD, tv: TIMEVAL_PAIR) -> STATUS [EACCES EINVAL ENOSYS EPERM EROFS]
        |case| {
            attributes::set_times(case, Times::Micro, tv, || Ok(descriptor::open(case, fildes.int())?.node))
        };

    /// set a file's times relative to a directory
    futimesat(fildes: DIR_FD, pathname: PATH.or("NULL"), data: TIMEVAL_PAIR) -> STATUS [EINVAL EPERM EROFS]
        |case| {
            attributes::set_times(case, Times::Micro, data, || {
                attributes::timed_file(case, fildes, At::new(fildes, pathname))
            })
        };

    /// set a file's times
    utimens(pathname: PATH, data: TIMESPEC_PAIR) -> STATUS [EINVAL EPERM EROFS]
        |case| attributes::set_times(case, Times::Nano, data, || path::existing(case, At::cwd(pathname)));

    /// set an open file's times
    futimens(fildes: FD, data: TIMESPEC_PAIR) -> STATUS
        [EACCES EFAULT EINVAL EPERM EROFS]
        |case| {
            attributes::set_times(case, Times::Nano, data, || Ok(descriptor::open(case, fildes.int())?.node))
        };

    /// set a file's times relative to a directory
    utimensat(fildes: DIR_FD.or("AT_FDCWD").skippable(), pathname: PATH, data: TIMESPEC_PAIR,
        flags: LOOKUP_FLAGS) -> STATUS
        [EINVAL EPERM EROFS ESRCH]
        |case| {
            attributes::set_times(case, Times::Nano, data, || {
                argument::only_flags(case, flags, AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH)?;
                attributes::timed_file(case, fildes, At::new(fildes, pathname).flags(flags))
            })
        };

    /// read an extended attribute
    getxattr(pathname: PATH, name: TEXT, data: OUTPUT, data_size: SIZE) -> LENGTH
        [E2BIG ENODATA EOPNOTSUPP ERANGE]
        |case| xattr::get(case, &path::existing(case, At::cwd(pathname))?, name, data, data_size);

    /// read an extended attribute of a link
    lgetxattr(pathname: PATH, name: TEXT, data: OUTPUT, data_size: SIZE) -> LENGTH
        [E2BIG ENODATA EOPNOTSUPP ERANGE]
        |case| {
            xattr::get(case, &path::existing(case, At::cwd(pathname).follow(false))?, name, data, data_size)
        };

    /// read an extended attribute of an open file
    fgetxattr(fildes: FD, name: TEXT, data: OUTPUT, data_size: SIZE) -> LENGTH
        [E2BIG EACCES ENODATA EOPNOTSUPP ERANGE]
        |case| xattr::get(case, &descriptor::open(case, fildes.int())?.node, name, data, data_size);

    /// set an extended attribute
    setxattr(pathname: PATH, name: TEXT, data: INPUT, data_size: SIZE, flags: flags(&names::XATTR)) -> STATUS
        [E2BIG EDQUOT EEXIST EINVAL ENODATA ENOSPC EOPNOTSUPP EPERM ERANGE EROFS]
        |case| xattr::set(case, &path::existing(case, At::cwd(pathname))?, name, data, data_size, flags);

    /// set an extended attribute of a link
    lsetxattr(pathname: PATH, name: TEXT, data: INPUT, data_size: SIZE, flags: flags(&names::XATTR)) -> STATUS
        [E2BIG EDQUOT EEXIST EINVAL ENODATA ENOSPC EOPNOTSUPP EPERM ERANGE EROFS]
        |case| {
            xattr::set(
                case,
                &path::existing(case, At::cwd(pathname).follow(false))?,
                name,
                data,
                data_size,
                flags,
            )
        };

    /// set an extended attribute of an open file
    fsetxattr(fildes: FD, name: TEXT, data: INPUT, data_size: SIZE, flags: flags(&names::XATTR)) -> STATUS
        [E2BIG EACCES EDQUOT EEXIST EINVAL ENODATA ENOSPC EOPNOTSUPP EPERM ERANGE EROFS]
        |case| xattr::set(case, &descriptor::open(case, fildes.int())?.node, name, data, data_size, flags);

    /// list extended attributes
    listxattr(pathname: PATH, data: NAMES, data_size: SIZE) -> LENGTH [E2BIG EOPNOTSUPP ERANGE]
        |case| xattr::list_names(case, &path::existing(case, At::cwd(pathname))?, data, data_size);

    /// list the extended attributes of a link
    llistxattr(pathname: PATH, data: NAMES, data_size: SIZE) -> LENGTH [E2BIG EOPNOTSUPP ERANGE]
        |case| {
            xattr::list_names(case, &path::existing(case, At::cwd(pathname).follow(false))?, data, data_size)
        };

    /// list the extended attributes of an open file
    flistxattr(fildes: FD, data: NAMES, data_size: SIZE) -> LENGTH [E2BIG EOPNOTSUPP ERANGE]
        |case| xattr::list_names(case, &descriptor::open(case, fildes.int())?.node, data, data_size);

    /// remove an extended attribute
    removexattr(pathname: PATH, name: TEXT) -> STATUS [ENODATA EOPNOTSUPP EPERM EROFS]
        |case| xattr::remove(case, &path::existing(case, At::cwd(pathname))?, name);

    /// remove an extended attribute of a link
    lremovexattr(pathname: PATH, name: TEXT) -> STATUS [ENODATA EOPNOTSUPP EPERM EROFS]
        |case| xattr::remove(case, &path::existing(case, At::cwd(pathname).follow(false))?, name);

    /// remove an extended attribute of an open file
    fremovexattr(fildes: FD, name: TEXT) -> STATUS [EACCES ENODATA EOPNOTSUPP EPERM EROFS]
        |case| xattr::remove(case, &descriptor::open(case, fildes.int())?.node, name);

    /// parse an ACL
    acl_from_text(text: TEXT) -> POINTER("acl_t") [EINVAL ENOMEM] |case| acl::text(case, text);

    /// print an ACL
    acl_to_text(acl: ACL, len_p: pointer("ssize_t *")) -> POINTER("char *")
        [ENOMEM EINVAL]
        |case| acl::object(case, acl);

    /// get a file's ACL
    acl_get_file(pathname: PATH, r#type: ACL_TYPE) -> POINTER("acl_t") [EINVAL EOPNOTSUPP]
        |case| acl::access(case, &path::existing(case, At::cwd(pathname))?, Some(r#type), None);

    /// get an open file's ACL
    acl_get_fd(fildes: FD) -> POINTER("acl_t") [ENOMEM EOPNOTSUPP]
        |case| acl::access(case, &descriptor::open(case, fildes.int())?.node, None, None);

    /// set a file's ACL
    acl_set_file(pathname: PATH, r#type: ACL_TYPE, acl: ACL) -> STATUS [EINVAL ENOSPC EOPNOTSUPP EPERM EROFS]
        |case| acl::access(case, &path::existing(case, At::cwd(pathname))?, Some(r#type), Some(acl));

    /// set an open file's ACL
    acl_set_fd(fildes: FD, acl: ACL) -> STATUS [EINVAL ENOSPC EOPNOTSUPP EPERM EROFS]
        |case| acl::access(case, &descriptor::open(case, fildes.int())?.node, None, Some(acl));
}
