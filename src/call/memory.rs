//! Memory.

use super::prelude::*;
use crate::diagnose::memory::{self, mapping, shared};

const PROTECTION: Kind = named(&names::PROTECTION);

calls! {
    /// allocate memory
    malloc(size: SIZE) -> ALLOCATION [ENOMEM] |case| memory::allocate(case, size, size.word);

    /// allocate zeroed memory
    calloc(nmemb: SIZE.or("1").skippable(), size: SIZE) -> POINTER [ENOMEM]
        |case| memory::allocate_array(case, nmemb, size);

    /// resize allocated memory
    realloc(ptr: ADDRESS, size: SIZE) -> ALLOCATION [ENOMEM] |case| memory::allocate(case, size, size.word);

    /// copy a string
    strdup(data: DATA_TEXT) -> POINTER("char *") [ENOMEM]
        |case| memory::duplicate(case, data, u64::MAX);

    /// copy the start of a string
    strndup(data: DATA_TEXT, data_size: SIZE) -> POINTER("char *") [ENOMEM]
        |case| memory::duplicate(case, data, data_size.word);

    /// map memory
    mmap(data: ADDRESS, data_size: SIZE, prot: PROTECTION, flags: named(&names::MAP), fildes: FD.or("-1"),
        offset: OFFSET) -> MAPPING
        [EACCES EAGAIN EEXIST EINVAL ENFILE ENODEV ENOMEM EOPNOTSUPP EOVERFLOW EPERM ETXTBSY]
        |case| mapping::map(case, data, data_size, prot, flags, fildes, offset);

    /// unmap memory
    munmap(data: ADDRESS, data_size: SIZE) -> STATUS
        [EINVAL ENOMEM EPERM]
        |case| mapping::unmap(case, data, data_size);

    /// resize a mapping
    mremap(data: ADDRESS, old_size: SIZE, new_size: SIZE, flags: flags(&names::REMAP),
        new_address: ADDRESS) -> MAPPING
        [EAGAIN EFAULT EINVAL ENOMEM EPERM]
        |case| mapping::remap(case, data, old_size, new_size, flags);

    /// protect memory
    mprotect(data: ADDRESS, data_size: SIZE, prot: PROTECTION) -> STATUS [EACCES EINVAL ENOMEM EPERM]
        |case| mapping::protect(case, data, data_size, prot);

    /// advise on the use of memory
    madvise(data: ADDRESS, data_size: SIZE, advice: named(&names::ADVICE)) -> STATUS
        [EACCES EBADF EBUSY EFAULT EINVAL EIO ENOMEM EPERM EAGAIN]
        |case| mapping::advise(case, data, data_size, advice);

    /// lock memory
    mlock(data: ADDRESS.c("const void *"), data_size: SIZE) -> STATUS
        [EINVAL ENOMEM EPERM EAGAIN]
        |case| mapping::lock(case, data, data_size);

    /// write a mapping out to its file
    msync(data: ADDRESS, data_size: SIZE, flags: flags(&names::SYNC)) -> STATUS
        [EINVAL ENOMEM EBUSY]
        |case| mapping::sync(case, data, data_size, flags);

    /// make a file in memory
    memfd_create(name: TEXT, flags: flags(&names::MEMFD).c("unsigned int")) -> NUMBER
        [EINVAL EMFILE ENFILE ENOMEM]
        |case| shared::memfd(case, name, flags);

    /// open a POSIX shared memory object
    shm_open(name: TEXT, flags: OPEN_FLAGS, mode: MODE.or("0600")) -> NUMBER
        [EACCES EEXIST EINVAL EMFILE ENAMETOOLONG ENFILE ENOENT ENOSPC]
        |case| shared::open(case, name, flags);

    /// get a System V shared memory segment
    shmget(key: INT, size: SIZE, shmflg: SHM_FLAGS) -> NUMBER
        [EACCES EEXIST EINVAL ENFILE ENOENT ENOMEM ENOSPC EPERM]
        |case| shared::get(case, key, size, shmflg);

    /// attach a System V shared memory segment
    shmat(shmid: INT, shmaddr: ADDRESS.c("const void *"), shmflg: flags(&names::SHM_ATTACH)) -> MAPPING
        [EACCES EINVAL ENOMEM EIDRM]
        |case| shared::attach(case, shmid, shmaddr, shmflg);

    /// control a System V shared memory segment
    shmctl(shmid: INT, command: named(&names::SHM_CONTROL), data: SEGMENT) -> NUMBER
        [EACCES EINVAL ENOMEM EOVERFLOW EPERM EIDRM]
        |case| shared::control(case, shmid, command, data);
}
