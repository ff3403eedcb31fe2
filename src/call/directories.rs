//! Making, moving, removing and listing the entries of directories.

use super::prelude::*;
use crate::diagnose::file::{create, listing, remove, temporary};

const DIRECTORY_MODE: Kind = MODE.or("0777");

calls! {
    /// make a directory
    mkdir(pathname: PATH, mode: DIRECTORY_MODE.c("int")) -> STATUS
        [EBADF EDQUOT EEXIST EINVAL EMLINK ENOSPC EPERM EROFS]
        |case| create::mkdir(case, At::cwd(pathname));

    /// make a directory relative to another
    mkdirat(fildes: DIR_FD, pathname: PATH, mode: DIRECTORY_MODE) -> STATUS
        [EDQUOT EEXIST EINVAL EMLINK ENOSPC EPERM EROFS]
        |case| create::mkdir(case, At::new(fildes, pathname));

    /// make a special file
    mknod(pathname: PATH, mode: MODE, dev: DEVICE) -> STATUS [EBADF EDQUOT EEXIST EINVAL ENOSPC EPERM EROFS]
        |case| create::mknod(case, At::cwd(pathname), mode.unsigned(), dev.word);

    /// make a special file relative to a directory
    mknodat(fildes: DIR_FD, pathname: PATH, mode: MODE, dev: DEVICE) -> STATUS
        [EDQUOT EEXIST EINVAL ENOSPC EPERM EROFS]
        |case| create::mknod(case, At::new(fildes, pathname), mode.unsigned(), dev.word);

    /// make a FIFO
    mkfifo(pathname: PATH, mode: MODE.or("0666")) -> STATUS [EBADF EDQUOT EEXIST ENOSPC EPERM EROFS]
        |case| create::mknod(case, At::cwd(pathname), S_IFIFO, 0);

    /// make a symbolic link
    symlink(oldpath: TEXT, newpath: PATH) -> STATUS [EBADF EDQUOT EEXIST ENOSPC EPERM EROFS]
        |case| create::symlink(case, oldpath, At::cwd(newpath));

    /// make a symbolic link relative to a directory
    symlinkat(oldpath: TEXT, fildes: DIR_FD, newpath: PATH) -> STATUS [EDQUOT EEXIST ENOSPC EPERM EROFS]
        |case| create::symlink(case, oldpath, At::new(fildes, newpath));

    /// make a hard link
    link(oldpath: PATH, newpath: PATH) -> STATUS [EBADF EDQUOT EEXIST EINVAL EMLINK ENOSPC EPERM EROFS EXDEV]
        |case| create::link(case, At::cwd(oldpath).follow(false), At::cwd(newpath));

    /// make a hard link relative to directories
    linkat(old_fildes: DIR_FD, old_path: PATH, new_fildes: DIR_FD, new_path: PATH,
        flags: LOOKUP_FLAGS) -> STATUS
        [EDQUOT EEXIST EINVAL EMLINK ENOSPC EPERM EROFS EXDEV]
        |case| {
            argument::only_flags(case, flags, AT_SYMLINK_FOLLOW | AT_EMPTY_PATH)?;
        
            let old = At::new(old_fildes, old_path).flags(flags).follow(flags.has(AT_SYMLINK_FOLLOW));
            create::link(case, old, At::new(new_fildes, new_path))
        };

    /// remove a file
    unlink(pathname: PATH) -> STATUS [EBADF EBUSY EINVAL EISDIR EPERM EROFS]
        |case| remove::unlink(case, At::cwd(pathname), "use rmdir");

    /// remove an entry relative to a directory
    unlinkat(fildes: DIR_FD, pathname: PATH, flags: LOOKUP_FLAGS) -> STATUS
        [EBUSY EINVAL EISDIR ENOTEMPTY EPERM EROFS]
        |case| remove::unlinkat(case, At::new(fildes, pathname), flags);

    /// remove a directory
    rmdir(pathname: PATH) -> STATUS [EBUSY EINVAL ENOTEMPTY EPERM EROFS]
        |case| remove::rmdir(case, At::cwd(pathname));

    /// remove a file or a directory
    remove(pathname: PATH) -> STATUS [EBUSY EINVAL ENOTEMPTY EPERM EROFS]
        |case| remove::either(case, At::cwd(pathname));

    /// rename a file
    rename(oldpath: PATH, newpath: PATH) -> STATUS
        [EBADF EBUSY EDQUOT EEXIST EINVAL EISDIR EMLINK ENOSPC ENOTEMPTY EPERM EROFS EXDEV]
        |case| remove::rename(case, At::cwd(oldpath), At::cwd(newpath), 0);

    /// rename a file relative to directories
    renameat(old_fildes: DIR_FD, oldpath: PATH, new_fildes: DIR_FD, newpath: PATH) -> STATUS
        [EBUSY EDQUOT EEXIST EINVAL EISDIR EMLINK ENOSPC ENOTEMPTY EPERM EROFS EXDEV]
        |case| remove::rename(case, At::new(old_fildes, oldpath), At::new(new_fildes, newpath), 0);

    /// rename or exchange files
    renameat2(old_fildes: DIR_FD, oldpath: PATH, new_fildes: DIR_FD, newpath: PATH,
        flags: flags(&names::RENAME).c("unsigned int")) -> STATUS
        [EBUSY EDQUOT EEXIST EINVAL EISDIR EMLINK ENOSPC ENOTEMPTY EPERM EROFS EXDEV]
        |case| {
            remove::rename_flags(case, flags)?;
            remove::rename(case, At::new(old_fildes, oldpath), At::new(new_fildes, newpath), flags.unsigned())
        };

    /// change the current directory
    chdir(pathname: PATH) -> STATUS [EBADF]
        |case| permission::access(case, &path::directory(case, At::cwd(pathname))?, Access::EXECUTE);

    /// change the current directory to an open one
    fchdir(fildes: FD) -> STATUS [EACCES ENOTDIR]
        |case| listing::fchdir(case, fildes);

    /// get the current directory
    getcwd(data: pointer("char *"), data_size: SIZE.or("4097")) -> POINTER("char *")
        [EACCES EINVAL ENAMETOOLONG ENOENT ENOMEM ERANGE]
        |case| listing::getcwd(case, data, data_size);

    /// open a directory
    opendir(pathname: PATH) -> POINTER("DIR *") [EBADF EMFILE ENFILE]
        |case| crate::diagnose::file::open::open(case, At::cwd(pathname), O_RDONLY | O_DIRECTORY);

    /// make a directory stream of a descriptor
    fdopendir(fildes: FD) -> POINTER("DIR *") [EINVAL ENOMEM ENOTDIR]
        |case| listing::readable(case, fildes.int()).map(drop);

    /// read a directory
    readdir(dir: DIR) -> NEXT("struct dirent *") [EFAULT EINVAL ENOENT ENOTDIR]
        |case| listing::readable(case, listing::stream(case, dir)?).map(drop);

    /// read directory entries
    getdents64(fildes: FD, data: OUTPUT, data_size: SIZE) -> LENGTH [EINVAL ENOENT ENOTDIR]
        |case| listing::getdents(case, fildes, data, data_size);

    /// get the position in a directory
    telldir(dir: DIR) -> NUMBER("long") []
        |case| descriptor::open(case, listing::stream(case, dir)?).map(drop);

    /// get a directory stream's descriptor
    dirfd(dir: DIR) -> NUMBER [EINVAL EOPNOTSUPP] |case| argument::not_null(case, dir);

    /// close a directory stream
    closedir(dir: DIR) -> STATUS [EINVAL EBADF] |case| listing::close(case, dir);

    /// make a temporary file
    mkstemp(pathname: TEMPLATE) -> NUMBER [EDQUOT EEXIST EINVAL EMFILE ENFILE ENOSPC EPERM EROFS]
        |case| temporary::file(case, pathname);

    /// make a temporary file, with flags
    mkostemp(pathname: TEMPLATE, flags: OPEN_FLAGS) -> NUMBER
        [EDQUOT EEXIST EINVAL EMFILE ENFILE ENOSPC EPERM EROFS]
        |case| temporary::file(case, pathname);

    /// make a temporary directory
    mkdtemp(pathname: TEMPLATE) -> POINTER("char *") [EDQUOT EINVAL ENOSPC EPERM EROFS]
        |case| temporary::entry(case, pathname);

    /// make up a file name
    mktemp(pathname: TEMPLATE) -> NAME [EINVAL] |case| temporary::name(case, pathname);

    /// make a temporary stream
    tmpfile() -> POINTER("FILE *") [EACCES EEXIST EINTR EMFILE ENFILE ENOSPC EROFS]
        |case| temporary::nameless(case);

    /// make up a name for a temporary file
    tmpnam(pathname: pointer("char *").or("NULL")) -> POINTER("char *")
        [EEXIST ENOENT]
        |case| temporary::made_up_name(case);

    /// make up a name for a temporary file in a directory
    tempnam(dir: TEXT, prefix: TEXT.or("NULL")) -> POINTER("char *")
        [ENOMEM EEXIST ENOENT]
        |case| temporary::made_up_name(case);
}
