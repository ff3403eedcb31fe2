//! Making, resizing and removing mappings.

use crate::scene::*;
use crate::support::*;

fn small_file() -> i64 {
    sh("echo hello > file");
    reading("file")
}

cases! {
    fn empty_mapping() {
        sh("touch empty");
        fails!(mmap(0, 0, PROT_READ, MAP_SHARED, reading("empty"), 0), EINVAL,
            "because data_size is 0 (the file is empty), and a mapping cannot be empty");
    }

    fn misaligned_offset() {
        let file = small_file();
        fails!(mmap(0, 9, PROT_READ, MAP_SHARED, file, 100), EINVAL,
            "because page alignment needs offset to be a multiple of 4096, \
             and it is 100 bytes past one");
    }

    fn no_mapping_type() {
        let file = small_file();
        fails!(mmap(0, 9, PROT_READ, 0, file, 0), EINVAL,
            "because flags has neither MAP_SHARED nor MAP_PRIVATE");
    }

    fn no_file_to_map() {
        fails!(mmap(0, 9, PROT_READ, MAP_PRIVATE, -1, 0), EBADF,
            "because fildes is -1, and the flags lack MAP_ANONYMOUS");
    }

    fn wrong_access_mode() {
        let file = small_file();
        fails!(mmap(0, 9, READ_WRITE, MAP_SHARED, file, 0), EACCES,
            "because descriptor … is open only for reading (O_RDONLY), so it cannot be used for a \
             MAP_SHARED mapping with PROT_WRITE");
        fails!(mmap(0, 9, PROT_WRITE, MAP_SHARED, ok!(open("file", O_WRONLY)), 0), EACCES,
            "because descriptor … is open only for writing (O_WRONLY), so it cannot be used for a mapping, \
             which always reads");
    }

    fn noexec_mount() {
        mount_tmpfs("data", "noexec");
        sh("echo hello > data/file");
        fails!(mmap(0, 9, PROT_EXEC, MAP_PRIVATE, reading("data/file"), 0), EPERM,
            "because \"/mnt/data/file\" is on the tmpfs file system at \"/mnt/data\", which is mounted \
             noexec");
        fails!(mprotect(ok!(mmap(0, 9, PROT_READ, MAP_PRIVATE, reading("data/file"), 0)), 9, PROT_EXEC), EACCES,
            "because \"/mnt/data/file\" is on the tmpfs file system at \"/mnt/data\", which is mounted \
             noexec");
    }

    fn not_a_file() {
        fails!(mmap(0, 9, PROT_READ, MAP_PRIVATE, new_pipe().0, 0), ENODEV,
            "because descriptor … is a pipe, not a file that can be mapped");
        fails!(mmap(0, 9, PROT_READ, MAP_PRIVATE, reading("."), 0), ENODEV,
            "because descriptor … is a directory, not a file that can be mapped");
    }

    fn file_system_cannot_map() {
        fails!(mmap(0, 9, PROT_READ, MAP_PRIVATE, reading("/proc/self/status"), 0), ENODEV,
            r#"because the proc file system at "/proc" does not support mapping its files"#);
    }

    fn driver_cannot_map() {
        fails!(mmap(0, 9, PROT_READ, MAP_PRIVATE, reading("/dev/null"), 0), ENODEV,
            r#"because the driver of "/dev/null" does not support mapping"#);
    }

    fn not_on_hugetlbfs() {
        let file = small_file();
        fails!(mmap(0, 9, PROT_READ, MAP_PRIVATE | MAP_HUGETLB, file, 0), EINVAL,
            "because MAP_HUGETLB needs a file on hugetlbfs, and this one is on the tmpfs file system at \
             \"/mnt\"");
    }

    fn not_on_dax() {
        let file = small_file();
        fails!(mmap(0, 9, PROT_READ, MAP_SHARED_VALIDATE | MAP_SYNC, file, 0), EOPNOTSUPP,
            r#"because MAP_SYNC needs persistent memory (DAX), which "/mnt/file" is not on"#);
    }

    fn flags_not_valid() {
        fails!(mmap(0, 9, PROT_READ, MAP_SHARED_VALIDATE | 0x200, small_file(), 0), EOPNOTSUPP,
            "because flags includes 0x200, which MAP_SHARED_VALIDATE refuses");
    }

    fn already_mapped() {
        let taken = buffer();
        fails!(mmap(taken, 9, PROT_READ, ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0), EEXIST,
            "because the anonymous memory at … is already mapped there, and MAP_FIXED_NOREPLACE forbids \
             replacing it");
    }

    fn misaligned_address() {
        let (taken, pages) = (buffer(), buffer());
        fails!(mmap(taken + 1, 9, PROT_READ, ANONYMOUS | MAP_FIXED, -1, 0), EINVAL,
            "because page alignment needs the address to be a multiple of \
             4096, and it is 1 byte past one");
        fails!(munmap(pages + 16, PAGE), EINVAL,
            "because page alignment needs the address to be a multiple of \
             4096, and it is 16 bytes past one");
        fails!(mprotect(pages + 16, 1, PROT_READ), EINVAL,
            "because page alignment needs the address to be a multiple of \
             4096, and it is 16 bytes past one");
    }

    fn address_out_of_range() {
        fails!(mmap(1u64 << 60, 9, PROT_READ, ANONYMOUS | MAP_FIXED, -1, 0), ENOMEM,
            "because data is outside the address space of a process");
    }

    fn no_huge_pages() {
        fails!(mmap(0, 1u64 << 40, READ_WRITE, ANONYMOUS | MAP_HUGETLB, -1, 0), ENOMEM,
            "because MAP_HUGETLB needs … huge pages, and … are free; raise vm.nr_hugepages by … with sysctl");
    }

    fn nothing_to_unmap() {
        let pages = buffer();
        fails!(munmap(pages, 0), EINVAL, "because data_size is 0, so there is nothing to unmap");
    }

    fn map_failed_unchecked() {
        fails!(munmap(-1i64, PAGE), EINVAL,
            "because data is MAP_FAILED, so the result of mmap was not checked");
    }

    fn size_out_of_range() {
        fails!(munmap(buffer(), 1u64 << 60), EINVAL,
            "because data_size reaches outside the address space of a process");
    }

    fn cannot_grow_in_place() {
        let pages = buffer();
        fails!(mremap(pages, PAGE, 2 * PAGE, 0, 0), ENOMEM,
            "because the mapping cannot grow in place: the anonymous memory at … is in the way; pass \
             MREMAP_MAYMOVE");
    }

    fn not_mapped() {
        fails!(mremap(hole(), PAGE, 2 * PAGE, MREMAP_MAYMOVE, 0), EFAULT,
            "because data points to an address that is not mapped");
        fails!(msync(hole(), 1, MS_SYNC), ENOMEM, "because data points to an address that is not mapped");
    }

    fn move_not_allowed() {
        let pages = buffer();
        fails!(mremap(pages, PAGE, PAGE, MREMAP_FIXED, buffer()), EINVAL,
            "because flags has MREMAP_FIXED without MREMAP_MAYMOVE");
    }

    fn ranges_overlap() {
        let pages = buffer();
        fails!(mremap(pages, 2 * PAGE, 2 * PAGE, MREMAP_FIXED | MREMAP_MAYMOVE, pages + PAGE), EINVAL,
            "because new_address makes the new range overlap the old one");
    }

    fn resize_to_zero() {
        fails!(mremap(buffer(), PAGE, 0, 0, 0), EINVAL, "because new_size is 0; use munmap");
    }

    fn old_size_zero() {
        fails!(mremap(buffer(), 0, PAGE, MREMAP_MAYMOVE, 0), EINVAL,
            "because old_size is 0, which only a shared mapping allows");
    }

    fn several_mappings() {
        let pages = buffer();
        ok!(mprotect(pages, PAGE, PROT_READ));
        fails!(mremap(pages, 2 * PAGE, 3 * PAGE, MREMAP_MAYMOVE, 0), EFAULT,
            "because the range spans several mappings, and only one can be resized");
    }
}
