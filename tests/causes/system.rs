use crate::scene::*;
use crate::support::*;

/// A `perf_event_attr` for the CPU clock, with some of its 32-bit words changed.
fn software_event(changes: &[(usize, u32)]) -> *mut [u32; 32] {
    let mut words = [0; 32];
    (words[0], words[1]) = (1, 128);
    ok!(close(ok!(perf_event_open(to(words), 0, -1, -1, 0))));
    changes.iter().for_each(|&(index, value)| words[index] = value);
    to(words)
}

cases! {
    fn clock_not_for_timerfd() {
        fails!(timerfd_create(CLOCK_MONOTONIC_RAW, 0), EINVAL,
            "because clockid is CLOCK_MONOTONIC_RAW, and a timerfd takes only CLOCK_REALTIME, \
             CLOCK_MONOTONIC, CLOCK_BOOTTIME and their alarms");
    }

    fn clock_not_settable() {
        // Without privilege, nothing here can change the machine's clock.
        become_user(NOBODY);
        fails!(clock_settime(CLOCK_MONOTONIC, to([1i64, 0])), EINVAL,
            "because CLOCK_MONOTONIC cannot be set: only CLOCK_REALTIME can");
    }

    fn time_with_zone() {
        // Without privilege, nothing here can change the machine's clock.
        become_user(NOBODY);
        fails!(settimeofday(buffer(), buffer()), EINVAL, "because tz must be null when a time is given");
    }

    fn device_not_a_terminal() {
        fails!(tcgetattr(reading("/dev/null"), buffer()), ENOTTY,
            r#"because "/dev/null" is a device, but not a terminal"#);
    }

    fn bpf_map_without_type() {
        fails!(bpf(0, to([0, 4, 4, 1]), 16), EINVAL,
            "because attr has map_type 0, which is not a type of map");
    }

    fn bpf_map_without_entries() {
        fails!(bpf(0, to([1, 4, 4, 0]), 16), EINVAL, "because attr has max_entries 0");
    }

    fn bpf_array_key_size() {
        fails!(bpf(0, to([2, 8, 4, 1]), 16), EINVAL,
            "because attr has key_size 8, and the keys of an array are 4 bytes");
    }

    fn bpf_key_not_found() {
        let map = ok!(bpf(0, to([1, 4, 4, 1]), 16)) as u64;
        fails!(bpf(1, to([map, buffer(), buffer()]), 24), ENOENT,
            "because the map has no such key, or none after it");
    }

    fn bpf_unknown_command() {
        fails!(bpf(999, buffer(), 16), EINVAL, "probably because command is not one that this kernel knows");
    }

    fn refused_by_a_filter() {
        refuse_by_seccomp(SYS_epoll_ctl, EPERM);
        refuse_by_seccomp(SYS_setsockopt, EPERM);
        refuse_by_seccomp(SYS_statfs, ENOSYS);
        refuse_by_seccomp(SYS_mknodat, EPERM);
        fails!(mknod("null", S_IFCHR, makedev(1, 3)), EPERM,
            "probably because a device cgroup, such as a container's, does not allow this device; if not, \
             see this process's seccomp filter");
        become_user(NOBODY);
        fails!(epoll_ctl(ok!(epoll_create1(0)), EPOLL_CTL_ADD, new_pipe().0, buffer()), EPERM,
            "probably because a seccomp filter, such as a container's or a service's, refuses the call");
        fails!(setsockopt(tcp(), SOL_SOCKET, SO_REUSEADDR, to(1), 4), EPERM,
            "probably because a seccomp filter, such as a container's or a service's, refuses the call");
        fails!(statfs(".", buffer()), ENOSYS,
            "probably because a seccomp filter, such as a container's or a service's, refuses the call");
    }

    fn terminal_setting_unsupported() {
        let (terminal, settings) = (updating("/dev/ptmx"), to([0u32; 16]));
        ok!(tcgetattr(terminal, settings));
        call("memcpy", &[&(settings as u64 + 8), &to(B38400 | CS7 | CREAD | PARENB), &4]);
        if call("tcsetattr", &[&terminal, &TCSANOW, &settings]) == 0 {
            skip("this C library does not check that the settings took effect");
        }
        fails!(tcsetattr(terminal, TCSANOW, settings), EINVAL,
            "probably because the terminal does not support the character size, parity or speed that was \
             asked for");
    }

    fn time_too_late() {
        become_user(NOBODY);
        fails!(clock_settime(CLOCK_REALTIME, to([1i64 << 40, 0])), EINVAL,
            "because tp is past the year 2232, the last that the kernel takes");
    }

    fn io_uring_reserved_fields() {
        ok!(io_uring_setup(1, buffer()));
        let mut parameters = [0u32; 30];
        parameters[7] = 1;
        fails!(io_uring_setup(1, to(parameters)), EINVAL,
            "because params has reserved fields that are not zero; zero the struct before filling it");
    }

    fn io_uring_bad_flags() {
        ok!(io_uring_setup(1, buffer()));
        let mut parameters = [0u32; 30];
        parameters[2] = 1 << 31;
        fails!(io_uring_setup(1, to(parameters)), EINVAL,
            "probably because params has flags 0x80000000, which this kernel does not know or does not take \
             together");
    }

    fn io_uring_locked_memory() {
        become_user(54324);
        ok!(io_uring_setup(1, buffer()));
        set_limit(RLIMIT_MEMLOCK, 4096);
        if call("io_uring_setup", &[&4096, &buffer()]) >= 0 {
            skip("this kernel does not count the rings as locked memory");
        }
        fails!(io_uring_setup(4096, buffer()), ENOMEM,
            "probably because the rings count as locked memory, and RLIMIT_MEMLOCK (ulimit -l) is 4096 \
             bytes; …");
    }

    fn bpf_key_exists() {
        let update = to([ok!(bpf(0, to([1, 4, 4, 1]), 16)) as u64, buffer(), buffer(), 1]);
        ok!(bpf(2, update, 32));
        fails!(bpf(2, update, 32), EEXIST,
            "because the map already has that key, and BPF_NOEXIST forbids replacing it");
    }

    fn bpf_map_full() {
        let array = ok!(bpf(0, to([2, 4, 4, 1]), 16)) as u64;
        fails!(bpf(2, to([array, to(5) as u64, buffer(), 0]), 32), E2BIG,
            "because the map is full, or the index is past its max_entries");
    }

    fn bpf_program_rejected() {
        const EXIT_WITHOUT_RESULT: u64 = 0x95;
        ok!(bpf(0, to([1, 4, 4, 1]), 16));
        fails!(bpf(5, to([1 | 1 << 32, to(EXIT_WITHOUT_RESULT) as u64, text("GPL")]), 24), EACCES,
            "probably because the verifier found the program unsafe; set log_level and log_buf to see why");
    }

    fn bpf_bad_field() {
        ok!(bpf(0, to([1, 4, 4, 1]), 16));
        fails!(bpf(0, to([1, 4, 4, 1, -1]), 20), EINVAL,
            "probably because attr has a field that this command refuses, or an unused one that is not zero");
    }

    fn perf_bad_size() {
        fails!(perf_event_open(software_event(&[(1, 8)]), 0, -1, -1, 0), E2BIG,
            "because attr has a size that this kernel does not take, or fields set that it does not know");
    }

    fn perf_without_target() {
        fails!(perf_event_open(software_event(&[]), -1, -1, -1, 0), EINVAL,
            "because pid and cpu are both -1, and one of them must say what to watch");
    }

    fn perf_cpu_not_online() {
        fails!(perf_event_open(software_event(&[]), -1, 99999, -1, 0), EINVAL,
            "because cpu is 99999, and the CPUs that are online are 0…");
    }

    fn perf_no_such_event() {
        fails!(perf_event_open(software_event(&[(2, 999)]), 0, -1, -1, 0), ENOENT,
            "because this machine has no event of type PERF_TYPE_SOFTWARE with config 999");
    }

    fn perf_mode_unsupported() {
        let with_branch_stack = software_event(&[(4, 1000), (6, 1 << 11), (18, 1 << 3)]);
        fails!(perf_event_open(with_branch_stack, 0, -1, -1, 0), EOPNOTSUPP,
            "probably because the event cannot be sampled or counted in the way that attr asks");
    }

    fn perf_no_free_breakpoint() {
        let on_writing = software_event(&[(0, 5), (13, 2), (14, 0x10000), (16, 4)]);
        ok!(perf_event_open(on_writing, 0, -1, -1, 0));
        while call("perf_event_open", &[&on_writing, &0, &-1, &-1, &0]) >= 0 {}
        fails!(perf_event_open(on_writing, 0, -1, -1, 0), ENOSPC,
            "probably because no hardware breakpoint is free");
    }

    fn perf_bad_field() {
        fails!(perf_event_open(software_event(&[(8, 1 << 30)]), 0, -1, -1, 0), EINVAL,
            "probably because attr has a field that is out of range, or fields that do not go together");
    }
}
