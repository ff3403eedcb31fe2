use crate::scene::*;
use crate::support::*;

cases! {
    fn clocks() {
        // Without privilege, nothing here can change the machine's clock.
        become_user(NOBODY);
        fails!(clock_settime(CLOCK_MONOTONIC, to([1i64, 0])), EINVAL,
            "because CLOCK_MONOTONIC cannot be set: only CLOCK_REALTIME can");
        fails!(clock_settime(CLOCK_REALTIME, to([1i64, 2_000_000_000])), EINVAL,
            "because tv_nsec is 2000000000, above the maximum of 999999999");
        fails!(clock_settime(CLOCK_REALTIME, to([2_000_000_000i64, 0])), EPERM,
            "because setting the clock needs CAP_SYS_TIME, which this process (user 65534 …) lacks");
        fails!(settimeofday(to([2_000_000_000i64, 0]), 0), EPERM,
            "because setting the clock needs CAP_SYS_TIME, which this process (user 65534 …) lacks");
        fails!(settimeofday(buffer(), buffer()), EINVAL, "because tz must be null when a time is given");
        fails!(adjtime(to([9999i64, 0]), 0), EINVAL,
            "because the adjustment in seconds is 9999, outside the range -2145 to 2145");
        fails!(adjtime(to([1i64, 0]), 0), EPERM,
            "because setting the clock needs CAP_SYS_TIME, which this process (user 65534 …) lacks");
        fails!(nanosleep(to([0i64, 1_000_000_000]), 0), EINVAL,
            "because tv_nsec is 1000000000, above the maximum of 999999999");
        fails!(nanosleep(to([-1i64, 0]), 0), EINVAL, "because tv_sec is -1, and must not be negative");
        fails!(nanosleep(0, 0), EFAULT, "because req is a null pointer");
    }

    fn terminals_and_names() {
        let terminal = updating("/dev/ptmx");
        fails!(tcgetattr(new_pipe().0, buffer()), ENOTTY, "because descriptor … is a pipe, not a terminal");
        fails!(tcgetattr(reading("/dev/null"), buffer()), ENOTTY,
            r#"because "/dev/null" is a device, but not a terminal"#);
        fails!(tcdrain(updating("file")), ENOTTY, "because descriptor … is a regular file, not a terminal");
        fails!(tcflush(terminal, 9), EINVAL,
            "because selector is 9, which is not TCIFLUSH, TCOFLUSH or TCIOFLUSH");
        fails!(tcflow(terminal, 9), EINVAL,
            "because action is 9, which is not TCOOFF, TCOON, TCIOFF or TCION");
        fails!(tcsetattr(terminal, 9, buffer()), EINVAL,
            "because options is 9, which is not TCSANOW, TCSADRAIN or TCSAFLUSH");
        ok!(sethostname("workstation", 11));
        fails!(gethostname(buffer(), 4), ENAMETOOLONG,
            "because data_size is 4, and 12 bytes are needed; that includes the terminating null byte");
        fails!(sethostname("x".repeat(70), 70), EINVAL,
            "because the name's length is 70, above the maximum of 64");
        fails!(uname(0), EFAULT, "because data is a null pointer");
        fails!(getrandom(buffer(), 1, 0x80), EINVAL,
            "because flags includes 0x80, which is not a flag of this call");
        become_user(NOBODY);
        fails!(setdomainname("x", 1), EPERM,
            "because setting the domain name needs CAP_SYS_ADMIN, which this process (user 65534 …) lacks");
        fails!(acct("file"), EPERM,
            "because process accounting needs CAP_SYS_PACCT, which this process (user 65534 …) lacks");
    }

    fn newer_services() {
        ok!(io_uring_setup(1, buffer()));
        fails!(io_uring_setup(0, buffer()), EINVAL, "because entries is 0, outside the range 1 to 32768");
        fails!(io_uring_setup(1 << 20, buffer()), EINVAL,
            "because entries is 1048576, outside the range 1 to 32768");
        fails!(io_uring_setup(1, 0), EFAULT, "because params is a null pointer");
    }

    fn bpf_maps() {
        let map = ok!(bpf(0, to([1, 4, 4, 1]), 16)) as u64;
        fails!(bpf(0, to([0, 4, 4, 1]), 16), EINVAL, "because attr has map_type 0, which is not a type of map");
        fails!(bpf(0, to([1, 4, 4, 0]), 16), EINVAL, "because attr has max_entries 0");
        fails!(bpf(0, to([2, 8, 4, 1]), 16), EINVAL,
            "because attr has key_size 8, and the keys of an array are 4 bytes");
        fails!(bpf(1, to([map, buffer(), buffer()]), 24), ENOENT,
            "because the map has no such key, or none after it");
        fails!(bpf(999, buffer(), 16), EINVAL, "probably because command is not one that this kernel knows");
    }

    fn refused_by_a_filter() {
        refuse_by_seccomp(SYS_epoll_ctl, EPERM);
        refuse_by_seccomp(SYS_setsockopt, EPERM);
        refuse_by_seccomp(SYS_statfs, ENOSYS);
        refuse_by_seccomp(SYS_mknodat, EPERM);
        fails!(mknod("null", S_IFCHR, makedev(1, 3)), EPERM,
            "probably because a device cgroup, such as a container's, does not allow this device; if not, see this process's seccomp filter");
        become_user(NOBODY);
        fails!(epoll_ctl(ok!(epoll_create1(0)), EPOLL_CTL_ADD, new_pipe().0, buffer()), EPERM,
            "probably because a seccomp filter, such as a container's or a service's, refuses the call");
        fails!(setsockopt(tcp(), SOL_SOCKET, SO_REUSEADDR, to(1), 4), EPERM,
            "probably because a seccomp filter, such as a container's or a service's, refuses the call");
        fails!(statfs(".", buffer()), ENOSYS,
            "probably because a seccomp filter, such as a container's or a service's, refuses the call");
    }
}
