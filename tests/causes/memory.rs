use crate::scene::*;
use crate::support::*;

cases! {
    fn mapping() {
        mount_tmpfs("data", "noexec");
        sh("echo hello > file; touch empty; cp file data");
        let (file, taken) = (reading("file"), buffer());
        fails!(mmap(0, 0, PROT_READ, MAP_SHARED, reading("empty"), 0), EINVAL,
            "because data_size is 0 (the file is empty), and a mapping cannot be empty");
        fails!(mmap(0, 9, PROT_READ, MAP_SHARED, file, 100), EINVAL,
            "because page alignment needs offset to be a multiple of 4096, \
             and it is 100 bytes past one");
        fails!(mmap(0, 9, PROT_READ, 0, file, 0), EINVAL,
            "because flags has neither MAP_SHARED nor MAP_PRIVATE");
        fails!(mmap(0, 9, PROT_READ, MAP_PRIVATE, -1, 0), EBADF,
            "because fildes is -1, and the flags lack MAP_ANONYMOUS");
        fails!(mmap(0, 9, READ_WRITE, MAP_SHARED, file, 0), EACCES,
            "because descriptor … is open only for reading (O_RDONLY), so it cannot be used for a \
             MAP_SHARED mapping with PROT_WRITE");
        fails!(mmap(0, 9, PROT_WRITE, MAP_SHARED, ok!(open("file", O_WRONLY)), 0), EACCES,
            "because descriptor … is open only for writing (O_WRONLY), so it cannot be used for a mapping, \
             which always reads");
        fails!(mmap(0, 9, PROT_EXEC, MAP_PRIVATE, reading("data/file"), 0), EPERM,
            "because \"/mnt/data/file\" is on the tmpfs file system at \"/mnt/data\", which is mounted \
             noexec");
        fails!(mmap(0, 9, PROT_READ, MAP_PRIVATE, new_pipe().0, 0), ENODEV,
            "because descriptor … is a pipe, not a file that can be mapped");
        fails!(mmap(0, 9, PROT_READ, MAP_PRIVATE, reading("."), 0), ENODEV,
            "because descriptor … is a directory, not a file that can be mapped");
        fails!(mmap(0, 9, PROT_READ, MAP_PRIVATE, reading("/proc/self/status"), 0), ENODEV,
            r#"because the proc file system at "/proc" does not support mapping its files"#);
        fails!(mmap(0, 9, PROT_READ, MAP_PRIVATE | MAP_HUGETLB, file, 0), EINVAL,
            "because MAP_HUGETLB needs a file on hugetlbfs, and this one is on the tmpfs file system at \
             \"/mnt\"");
        fails!(mmap(0, 9, PROT_READ, MAP_SHARED_VALIDATE | MAP_SYNC, file, 0), EOPNOTSUPP,
            r#"because MAP_SYNC needs persistent memory (DAX), which "/mnt/file" is not on"#);
        fails!(mmap(taken, 9, PROT_READ, ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0), EEXIST,
            "because the anonymous memory at … is already mapped there, and MAP_FIXED_NOREPLACE forbids \
             replacing it");
        fails!(mmap(taken + 1, 9, PROT_READ, ANONYMOUS | MAP_FIXED, -1, 0), EINVAL,
            "because page alignment needs the address to be a multiple of \
             4096, and it is 1 byte past one");
        fails!(mmap(0, 1u64 << 60, PROT_READ, ANONYMOUS, -1, 0), ENOMEM,
            "because 1 EiB is more than the whole address space of a process");
        fails!(mmap(0, 1u64 << 40, READ_WRITE, ANONYMOUS | MAP_HUGETLB, -1, 0), ENOMEM,
            "because MAP_HUGETLB needs … huge pages, and … are free; raise vm.nr_hugepages");
        fails!(mprotect(ok!(mmap(0, 9, PROT_READ, MAP_SHARED, file, 0)), 9, READ_WRITE), EACCES,
            "because the mapping of \"/mnt/file\" at … is shared, and the file was opened read-only, so it \
             cannot get PROT_WRITE");
        fails!(mprotect(ok!(mmap(0, 9, PROT_READ, MAP_PRIVATE, reading("data/file"), 0)), 9, PROT_EXEC), EACCES,
            "because \"/mnt/data/file\" is on the tmpfs file system at \"/mnt/data\", which is mounted \
             noexec");
    }

    fn changing_mappings() {
        let pages = buffer();
        fails!(munmap(pages + 16, PAGE), EINVAL,
            "because page alignment needs the address to be a multiple of \
             4096, and it is 16 bytes past one");
        fails!(munmap(pages, 0), EINVAL, "because data_size is 0, so there is nothing to unmap");
        fails!(munmap(-1i64, PAGE), EINVAL,
            "because data is MAP_FAILED, so the result of mmap was not checked");
        fails!(mprotect(pages + 16, 1, PROT_READ), EINVAL,
            "because page alignment needs the address to be a multiple of \
             4096, and it is 16 bytes past one");
        fails!(mprotect(hole() - PAGE, 3 * PAGE, PROT_READ), ENOMEM,
            "because only the first 4096 bytes of the range are mapped: there is a hole at …");
        fails!(mprotect(pages, 1, 0x100), EINVAL,
            "because prot includes 0x100, which is no flag of this call");
        fails!(mremap(pages, PAGE, 2 * PAGE, 0, 0), ENOMEM,
            "because the mapping cannot grow in place: the anonymous memory at … is in the way; pass \
             MREMAP_MAYMOVE");
        fails!(mremap(hole(), PAGE, 2 * PAGE, MREMAP_MAYMOVE, 0), EFAULT,
            "because data points to an address that is not mapped");
        fails!(mremap(pages, PAGE, PAGE, MREMAP_FIXED, buffer()), EINVAL,
            "because flags has MREMAP_FIXED without MREMAP_MAYMOVE");
        fails!(mremap(pages, 2 * PAGE, 2 * PAGE, MREMAP_FIXED | MREMAP_MAYMOVE, pages + PAGE), EINVAL,
            "because new_address makes the new range overlap the old one");
        fails!(msync(pages, 1, MS_SYNC | MS_ASYNC), EINVAL,
            "because flags has both MS_ASYNC and MS_SYNC, which exclude each other");
        fails!(msync(hole(), 1, MS_SYNC), ENOMEM, "because data points to an address that is not mapped");
        fails!(madvise(pages, PAGE, 999), EINVAL,
            "because advice is 999, which is not a value that Linux defines");
        fails!(madvise(pages, PAGE, MADV_REMOVE), EINVAL,
            "because MADV_REMOVE works only on a shared writable mapping, which the anonymous memory at … is not");
        ok!(mlock(pages, PAGE));
        fails!(madvise(pages, PAGE, MADV_DONTNEED), EINVAL,
            "because the anonymous memory at … is locked (mlock), which MADV_DONTNEED does not apply to");
        fails!(msync(pages, PAGE, MS_INVALIDATE), EBUSY,
            "because the anonymous memory at … is locked (mlock), which rules out MS_INVALIDATE");
    }

    fn limits_on_memory() {
        fails!(malloc(-8i64), ENOMEM, "because size is the negative number -8, taken as a huge size");
        fails!(calloc(1u64 << 40, 1u64 << 40), ENOMEM, "because nmemb times size overflows a size_t");
        set_limit(RLIMIT_MEMLOCK, 65536);
        become_user(NOBODY);
        fails!(mlock(buffer(), 1 << 20), ENOMEM,
            "because the call would lock 1 MiB, and RLIMIT_MEMLOCK (ulimit -l) is 64 KiB");
        fails!(mmap(0, 1 << 20, READ_WRITE, ANONYMOUS | MAP_LOCKED, -1, 0), EAGAIN,
            "because the call would lock 1 MiB, and RLIMIT_MEMLOCK (ulimit -l) is 64 KiB");
        set_limit(RLIMIT_MEMLOCK, 0);
        fails!(mlock(buffer(), 1), EPERM,
            "because with RLIMIT_MEMLOCK (ulimit -l) at 0, locking memory needs CAP_IPC_LOCK, which this \
             process (user 65534 …) lacks");
        set_limit(RLIMIT_DATA, 1 << 28);
        fails!(malloc(1 << 29), ENOMEM,
            "because the call wants 512 MiB on top of the … in use, and RLIMIT_DATA (ulimit -d) is 256 MiB");
        fails!(mmap(0, 1 << 29, READ_WRITE, ANONYMOUS | MAP_NORESERVE, -1, 0), ENOMEM,
            "because the call wants 512 MiB on top of the … in use, and RLIMIT_DATA (ulimit -d) is 256 MiB");
        fails!(mprotect(ok!(mmap(0, 1 << 29, PROT_NONE, ANONYMOUS, -1, 0)), 1 << 29, READ_WRITE), ENOMEM,
            "because the call wants 512 MiB on top of the … in use, and RLIMIT_DATA (ulimit -d) is 256 MiB");
        set_limit(RLIMIT_AS, 1 << 31);
        fails!(mmap(0, 1u64 << 32, PROT_NONE, ANONYMOUS, -1, 0), ENOMEM,
            "because the call wants 4 GiB on top of the … in use, and RLIMIT_AS (ulimit -v) is 2 GiB");
    }

    fn shared_memory() {
        mount_tmpfs("/dev/shm", "size=64k");
        ok!(shm_open("/frames", O_CREAT | O_RDWR, 0o600));
        fails!(shm_open("/frame", O_RDWR, 0), ENOENT,
            r#"because there is no "frame" in the directory "/dev/shm", but there is "frames""#);
        fails!(shm_open("/frames", O_CREAT | O_EXCL | O_RDWR, 0o600), EEXIST,
            r#"because "/dev/shm/frames" already exists, and is a regular file"#);
        fails!(shm_open("/tmp/frames", O_CREAT | O_RDWR, 0o600), EINVAL,
            "because name has a slash after its first character, and is a name, not a path");
        fails!(memfd_create("x".repeat(250), 0), EINVAL, "because … is 250 bytes long, and the limit is 249");
        fails!(memfd_create("x", 0x100), EINVAL,
            "because flags includes 0x100, which is no flag of this call");
        let segment = ok!(shmget(0x1234, PAGE, IPC_CREAT | 0o600));
        fails!(shmget(0x1234, PAGE, IPC_CREAT | IPC_EXCL), EEXIST,
            "because segment 0 already has key 0x1234, and IPC_EXCL demands a new one");
        fails!(shmget(0x1234, 2 * PAGE, 0), EINVAL,
            "because segment 0 already has key 0x1234, and at 4096 bytes is smaller than the 8192 asked for");
        fails!(shmget(0x4321, PAGE, 0), ENOENT,
            "because no segment has key 0x4321, and IPC_CREAT is not given");
        fails!(shmget(IPC_PRIVATE, 0, 0o600), EINVAL, "because size is 0, and a new segment cannot be empty");
        fails!(shmat(999, 0, 0), EINVAL,
            "because shmid is the id of no segment: it was removed, or never made");
        fails!(shmat(segment, buffer(), 0), EINVAL, "because shmaddr is where something is mapped already");
        fails!(shmat(segment, 100, 0), EINVAL,
            "because without SHM_RND, shmat needs shmaddr to be a multiple of 4096, and it is 100 bytes \
             past one");
        set_own("kernel.shmmax", "65536");
        fails!(shmget(IPC_PRIVATE, 1 << 20, 0o600), EINVAL,
            "because the segment would have 1048576 bytes, and kernel.shmmax is 65536");
        set_own("kernel.shmmni", "1");
        fails!(shmget(IPC_PRIVATE, PAGE, 0o600), ENOSPC,
            "because this IPC namespace already has 1 segment, and kernel.shmmni is 1");
        become_user(NOBODY);
        fails!(shm_open("/frames", O_RDWR, 0), EACCES,
            "because user 65534 … has no read or write permission on \"/dev/shm/frames\" (owner 0 \
             \"root\", group 0 \"root\", mode 0600): it is neither the owner nor in the group, and others \
             get ---");
        fails!(shmat(segment, 0, 0), EACCES,
            "because user 65534 … has no read or write permission on segment 0 (owner 0 \"root\", mode \
             0600)");
        fails!(shmctl(segment, IPC_RMID, 0), EPERM,
            "because the segment's owner is user 0 \"root\", so IPC_RMID needs CAP_SYS_ADMIN, which this \
             process (user 65534 …) lacks");
    }

    fn too_many_mappings() {
        let most: u64 = sh("cat /proc/sys/vm/max_map_count").parse().unwrap();
        if most > 70_000 {
            skip("vm.max_map_count is too high to reach quickly");
        }
        let pages = ok!(mmap(0, 2 * most * PAGE, PROT_NONE, ANONYMOUS, -1, 0)) as u64;
        let mut page = (0..most).map(|index| pages + 2 * index * PAGE);
        let last = page.find(|page| call("mprotect", &[page, &PAGE, &PROT_READ]) != 0).unwrap();
        fails!(mprotect(last + 2 * PAGE, PAGE, PROT_READ), ENOMEM, "…mappings…, and vm.max_map_count is …");
    }

    fn what_a_mapping_cannot_do() {
        sh("echo hello > file");
        let long = ok!(mmap(0, 3 * PAGE, PROT_READ, MAP_SHARED, reading("file"), 0));
        fails!(mlock(long, 3 * PAGE), ENOMEM, r#"because the mapping of "/mnt/file" at … reaches past the end of the file…"#);
        fails!(mprotect(buffer(), PAGE, PROT_READ | PROT_GROWSDOWN), EINVAL, "because prot has PROT_GROWSDOWN, and … is not a stack");
        let segment = ok!(shmget(0x1234, PAGE, IPC_CREAT | 0o600));
        fails!(mprotect(ok!(shmat(segment, 0, SHM_RDONLY)), PAGE, READ_WRITE), EACCES,
            "because the System V segment at … was attached with SHM_RDONLY, so it cannot get PROT_WRITE");
        fails!(shmat(0x1234, 0, 0), EINVAL, "because shmid is the key of segment 0, and not the id that shmget returns");
    }

    fn sealed_and_guarded_memory() {
        const PR_SET_MDWE: i32 = 65;
        let (sealed, plain) = (buffer(), buffer());
        ok!(prctl(PR_SET_MDWE, 1, 0, 0, 0));
        fails!(mmap(0, PAGE, READ_WRITE | PROT_EXEC, ANONYMOUS, -1, 0), EACCES,
            "…because PR_SET_MDWE … forbids memory that is both writable and executable");
        fails!(mprotect(plain, PAGE, PROT_EXEC), EACCES, "…forbids memory that becomes executable after it was mapped");
        ok!(syscall(SYS_mseal, sealed, PAGE, 0));
        fails!(munmap(sealed, PAGE), EPERM, "because the anonymous memory at … is sealed (mseal)");
        fails!(mprotect(sealed, PAGE, PROT_READ), EPERM, "because the anonymous memory at … is sealed (mseal)");
    }

    fn memory_that_is_locked_already() {
        set_limit(RLIMIT_MEMLOCK, 80 << 10);
        become_user(NOBODY);
        let pages = buffer();
        ok!(munmap(pages + 16 * PAGE, PAGE));
        ok!(mlock(pages, 16 * PAGE));
        fails!(mlock(pages, 17 * PAGE), ENOMEM, "because only the first 64 KiB of the range are mapped…");
    }

    fn memory_that_is_locked_in_advance() {
        set_limit(RLIMIT_MEMLOCK, 4 << 20);
        become_user(NOBODY);
        ok!(mlockall(MCL_FUTURE));
        buffer();
        let cause = "probably because the call would lock 1 GiB … is 4 MiB; mlockall with MCL_FUTURE locks all new memory";
        fails!(mmap(0, 1 << 30, PROT_READ, ANONYMOUS, -1, 0), EAGAIN, "{cause}");
        fails!(malloc(1 << 30), ENOMEM, "{cause}");
    }
}
