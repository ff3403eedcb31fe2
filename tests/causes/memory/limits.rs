//! How much memory a process may have.

use crate::scene::*;
use crate::support::*;

const CANNOT_LOCK: i32 = if cfg!(target_env = "musl") { EAGAIN } else { ENOMEM };

cases! {
    fn negative_size() {
        fails!(malloc(-8i64), ENOMEM, "because size is the negative number -8, taken as a huge size");
    }

    fn negative_int_size() {
        set_limit(RLIMIT_MEMLOCK, 4 << 20);
        become_user(NOBODY);
        ok!(mlockall(MCL_FUTURE));
        fails!(malloc(-8i32 as u32), CANNOT_LOCK,
            "probably because size is the negative int -8, taken as a size of 4 GiB");
    }

    fn size_overflow() {
        fails!(calloc(1u64 << 40, 1u64 << 40), ENOMEM, "because nmemb times size overflows a size_t");
    }

    fn more_than_address_space() {
        fails!(mmap(0, 1u64 << 60, PROT_READ, ANONYMOUS, -1, 0), ENOMEM,
            "because 1 EiB is more than the whole address space of a process");
    }

    fn more_than_machine() {
        if sh("cat /proc/sys/vm/overcommit_memory") != "0" {
            skip("vm.overcommit_memory is not 0");
        }
        fails!(malloc(1u64 << 46), ENOMEM,
            "because 64 TiB is more than the machine's … of memory and swap together");
    }

    fn lock_limit_reached() {
        set_limit(RLIMIT_MEMLOCK, 65536);
        become_user(NOBODY);
        fails!(mlock(buffer(), 1 << 20), ENOMEM,
            "because the call would lock 1 MiB, and RLIMIT_MEMLOCK (ulimit -l) is 64 KiB; raise it…");
        fails!(mmap(0, 1 << 20, READ_WRITE, ANONYMOUS | MAP_LOCKED, -1, 0), EAGAIN,
            "because the call would lock 1 MiB, and RLIMIT_MEMLOCK (ulimit -l) is 64 KiB; raise it…");
    }

    fn locking_forbidden() {
        set_limit(RLIMIT_MEMLOCK, 0);
        become_user(NOBODY);
        fails!(mlock(buffer(), 1), EPERM,
            "because with RLIMIT_MEMLOCK (ulimit -l) at 0, locking memory needs CAP_IPC_LOCK, which this \
             process (user 65534 …) lacks");
    }

    fn data_limit_reached() {
        set_limit(RLIMIT_DATA, 1 << 28);
        fails!(malloc(1 << 29), ENOMEM,
            "because the call wants 512 MiB on top of the … in use, and RLIMIT_DATA (ulimit -d) is 256 MiB; raise it…");
        fails!(mmap(0, 1 << 29, READ_WRITE, ANONYMOUS | MAP_NORESERVE, -1, 0), ENOMEM,
            "because the call wants 512 MiB on top of the … in use, and RLIMIT_DATA (ulimit -d) is 256 MiB; raise it…");
        fails!(mprotect(ok!(mmap(0, 1 << 29, PROT_NONE, ANONYMOUS, -1, 0)), 1 << 29, READ_WRITE), ENOMEM,
            "because the call wants 512 MiB on top of the … in use, and RLIMIT_DATA (ulimit -d) is 256 MiB; raise it…");
    }

    fn address_space_limit_reached() {
        set_limit(RLIMIT_AS, 1 << 31);
        fails!(mmap(0, 1u64 << 32, PROT_NONE, ANONYMOUS, -1, 0), ENOMEM,
            "because the call wants 4 GiB on top of the … in use, and RLIMIT_AS (ulimit -v) is 2 GiB; raise it with ulimit -v, or with LimitAS= in a systemd unit");
    }

    fn no_room_for_result() {
        let long = text(&"x".repeat(80 << 20));
        set_limit(RLIMIT_DATA, sh("awk '/VmData/ { print $2 }' /proc/$PPID/status").parse::<u64>().unwrap() * 1024 + (8 << 20));
        fails!(strdup(long), ENOMEM,
            "probably because there is no room for the result, and RLIMIT_DATA (ulimit -d) is …");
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
        fails!(malloc(1 << 30), CANNOT_LOCK, "{cause}");
    }
}
