//! Protecting, locking and syncing mappings, and advising on them.

use crate::scene::*;
use crate::support::*;

cases! {
    fn recent_advice_is_not_called_undefined() {
        let error = provoke("madvise", EINVAL, &[&ok!(getauxval(AT_SYSINFO_EHDR)), &PAGE, &25]);
        assert_words(&tail(&error), "…because …MADV_COLLAPSE…");
    }

    fn file_read_only() {
        sh("echo hello > file");
        let file = reading("file");
        fails!(mprotect(ok!(mmap(0, 9, PROT_READ, MAP_SHARED, file, 0)), 9, READ_WRITE), EACCES,
            "because the mapping of \"/mnt/file\" at … is shared, and the file was opened read-only, so it \
             cannot get PROT_WRITE");
    }

    fn attached_read_only() {
        let segment = ok!(shmget(0x1234, PAGE, IPC_CREAT | 0o600));
        fails!(mprotect(ok!(shmat(segment, 0, SHM_RDONLY)), PAGE, READ_WRITE), EACCES,
            "because the System V segment at … was attached with SHM_RDONLY, so it cannot get PROT_WRITE");
    }

    fn partly_mapped() {
        fails!(mprotect(hole() - PAGE, 3 * PAGE, PROT_READ), ENOMEM,
            "because only the first 4096 bytes of the range are mapped: there is a hole at …");
    }

    fn unknown_protection() {
        let pages = buffer();
        fails!(mprotect(pages, 1, 0x100), EINVAL,
            "because prot includes 0x100, which is not a flag of this call");
    }

    fn not_a_stack() {
        fails!(mprotect(buffer(), PAGE, PROT_READ | PROT_GROWSDOWN), EINVAL,
            "because prot has PROT_GROWSDOWN, and … is not a stack");
    }

    fn sync_flags_conflict() {
        let pages = buffer();
        fails!(msync(pages, 1, MS_SYNC | MS_ASYNC), EINVAL,
            "because flags has both MS_ASYNC and MS_SYNC, which cannot be used together");
    }

    fn unknown_advice() {
        let pages = buffer();
        fails!(madvise(pages, PAGE, 999), EINVAL,
            "because advice is 999, which is not a value that Linux defines");
    }

    fn advice_wrong_mapping() {
        let pages = buffer();
        fails!(madvise(pages, PAGE, MADV_REMOVE), EINVAL,
            "because MADV_REMOVE works only on a shared writable mapping, which the anonymous memory at … is not");
    }

    fn advice_unsupported() {
        fails!(madvise(ok!(getauxval(AT_SYSINFO_EHDR)), PAGE, MADV_DODUMP), EINVAL,
            "probably because this kernel, or this kind of mapping, does not support MADV_DODUMP");
    }

    fn pages_not_releasable() {
        let pages = buffer();
        ok!(mlock(pages, PAGE));
        fails!(madvise(pages, PAGE, MADV_DONTNEED), EINVAL,
            "because the anonymous memory at … is locked (mlock), which MADV_DONTNEED does not apply to");
    }

    fn invalidate_locked() {
        let pages = buffer();
        ok!(mlock(pages, PAGE));
        fails!(msync(pages, PAGE, MS_INVALIDATE), EBUSY,
            "because the anonymous memory at … is locked (mlock), so MS_INVALIDATE cannot be used");
    }

    fn past_end_of_file() {
        sh("echo hello > file");
        let long = ok!(mmap(0, 3 * PAGE, PROT_READ, MAP_SHARED, reading("file"), 0));
        fails!(mlock(long, 3 * PAGE), ENOMEM,
            r#"because the mapping of "/mnt/file" at … reaches past the end of the file…"#);
    }

    fn lock_without_access() {
        fails!(mlock(ok!(mmap(0, PAGE, PROT_NONE, ANONYMOUS, -1, 0)), PAGE), ENOMEM,
            "because the anonymous memory at … has no access (PROT_NONE), so its pages cannot be loaded");
    }

    fn writable_and_executable() {
        const PR_SET_MDWE: i32 = 65;
        ok!(prctl(PR_SET_MDWE, 1, 0, 0, 0));
        fails!(mmap(0, PAGE, READ_WRITE | PROT_EXEC, ANONYMOUS, -1, 0), EACCES,
            "…because PR_SET_MDWE … forbids memory that is both writable and executable");
    }

    fn newly_executable() {
        const PR_SET_MDWE: i32 = 65;
        let plain = buffer();
        ok!(prctl(PR_SET_MDWE, 1, 0, 0, 0));
        fails!(mprotect(plain, PAGE, PROT_EXEC), EACCES,
            "…forbids memory that becomes executable after it was mapped");
    }

    fn sealed() {
        let sealed = buffer();
        ok!(syscall(SYS_mseal, sealed, PAGE, 0));
        fails!(munmap(sealed, PAGE), EPERM, "because the anonymous memory at … is sealed (mseal)");
        fails!(mprotect(sealed, PAGE, PROT_READ), EPERM,
            "because the anonymous memory at … is sealed (mseal)");
    }
}
