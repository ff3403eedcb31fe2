//! Mounts, clocks, terminals and the machine as a whole.

use super::prelude::*;
use crate::diagnose::mount;
use crate::diagnose::system::{self, time};

const NAME_OUT: Kind = pointer("char *");

calls! {
    /// mount a file system
    mount(source: MOUNT_SOURCE, target: PATH.or("NULL"), file_system_type: TEXT.or("NULL"),
        flags: flags(&names::MOUNT).c("unsigned long"), data: SECRET.c("const void *")) -> STATUS
        [EBUSY EINVAL ENODEV ENOTBLK ENXIO EPERM EROFS EMFILE]
        |case| mount::mount(case, source, target, file_system_type, flags, data);

    /// unmount a file system
    umount(target: PATH) -> STATUS [EBUSY EINVAL EPERM] |case| mount::unmount(case, At::cwd(target));

    /// unmount a file system, with flags
    umount2(target: PATH, flags: flags(&names::UNMOUNT)) -> STATUS
        [EBUSY EINVAL EPERM EAGAIN]
        |case| {
            mount::unmount_flags(case, flags)?;
            mount::unmount(case, At::cwd(target).follow(!flags.has(UMOUNT_NOFOLLOW)))
        };

    /// change the root directory
    chroot(pathname: PATH) -> STATUS [EPERM] |case| mount::chroot(case, pathname);

    /// change the root mount
    pivot_root(new_root: PATH, put_old: PATH) -> STATUS [EBUSY EINVAL EPERM]
        |case| mount::pivot_root(case, new_root, put_old);

    /// get the time in seconds
    time(t: pointer("time_t *")) -> NUMBER("time_t") [] |case| argument::optional_output::<time_t>(case, t);

    /// get the time in milliseconds
    ftime(tp: pointer("struct timeb *")) -> STATUS [] |case| argument::writable(case, tp, 14);

    /// get the time
    gettimeofday(tv: pointer("struct timeval *").or("NULL"),
        tz: pointer("struct timezone *").or("NULL")) -> STATUS []
        |case| {
            argument::optional_output::<timeval>(case, tv)?;
            argument::optional_output::<[i32; 2]>(case, tz)
        };

    /// set the time
    settimeofday(tv: TIMEVAL, tz: pointer("const struct timezone *").or("NULL")) -> STATUS [EINVAL EPERM]
        |case| time::set_time_of_day(case, tv, tz);

    /// set the time in seconds
    stime(t: TIME_POINTER) -> STATUS [EINVAL EPERM]
        |case| argument::readable(case, t, 8).and_then(|()| time::may_set(case));

    /// set a clock
    clock_settime(clockid: named(&names::CLOCK), tp: TIMESPEC) -> STATUS
        [EFAULT EINVAL EPERM ENODEV EOPNOTSUPP EACCES]
        |case| time::set_clock(case, clockid, tp);

    /// adjust the time gradually
    adjtime(delta: TIMEVAL, olddelta: pointer("struct timeval *")) -> STATUS [EINVAL EPERM]
        |case| time::adjust(case, delta);

    /// tune the kernel's clock
    adjtimex(data: TIMEX) -> NUMBER [EINVAL ENODEV EOPNOTSUPP EPERM]
        |case| time::tune(case, data);

    /// sleep
    nanosleep(req: INTERVAL, rem: pointer("struct timespec *")) -> STATUS [EINTR EINVAL]
        |case| {
            time::interval(case, req, time::NANOSECONDS)?;
            argument::optional_output::<timespec>(case, rem)
        };

    /// sleep for some microseconds
    usleep(usec: OFFSET.c("long long")) -> STATUS [EINTR EINVAL] |case| argument::not_negative(case, usec);

    /// sleep for some seconds
    sleep(seconds: UNSIGNED) -> SLEPT [EINTR] |_| Ok(());

    /// wait for a terminal's output to be sent
    tcdrain(fildes: FD) -> STATUS [EINTR EIO ENOTTY] |case| system::terminal(case, fildes, None);

    /// stop or restart a terminal
    tcflow(fildes: FD, action: named(&names::TERMINAL_FLOW).or("-1")) -> STATUS [EINVAL EIO ENOTTY]
        |case| system::terminal(case, fildes, Some((action, &names::TERMINAL_FLOW)));

    /// discard a terminal's queued data
    tcflush(fildes: FD, selector: named(&names::TERMINAL_QUEUE).or("-1")) -> STATUS [EINVAL EIO ENOTTY]
        |case| system::terminal(case, fildes, Some((selector, &names::TERMINAL_QUEUE)));

    /// send a break
    tcsendbreak(fildes: FD, duration: INT.or("0")) -> STATUS [EINTR EIO ENOTTY]
        |case| system::terminal(case, fildes, None);

    /// get a terminal's settings
    tcgetattr(fildes: FD, data: pointer("struct termios *")) -> STATUS [EIO ENOTTY]
        |case| system::terminal(case, fildes, None).and_then(|()| argument::output::<termios>(case, data));

    /// change a terminal's settings
    tcsetattr(fildes: FD, options: named(&names::TERMINAL_TIMING).or("TCSANOW"),
        data: TERMIOS) -> STATUS
        [EINTR EIO ENOTTY EINVAL]
        |case| system::set_terminal(case, fildes, options, data);

    /// get the system's name
    uname(data: pointer("struct utsname *")) -> STATUS [] |case| argument::output::<utsname>(case, data);

    /// get the host name
    gethostname(data: NAME_OUT.skippable(), data_size: SIZE.or("65")) -> STATUS [EINVAL ENAMETOOLONG]
        |case| system::get_name(case, "hostname", data, data_size);

    /// set the host name
    sethostname(name: COUNTED_TEXT, name_size: TEXT_SIZE) -> STATUS [EFAULT EINVAL EPERM]
        |case| system::set_name(case, "host", name, name_size);

    /// get the domain name
    getdomainname(data: NAME_OUT, data_size: SIZE.or("65")) -> STATUS [EINVAL]
        |case| system::get_name(case, "domainname", data, data_size);

    /// set the domain name
    setdomainname(data: COUNTED_TEXT, data_size: TEXT_SIZE) -> STATUS [EINVAL EPERM]
        |case| system::set_name(case, "domain", data, data_size);

    /// get the host's id
    gethostid() -> SETTING [] |_| Ok(());

    /// switch process accounting on or off
    acct(pathname: PATH) -> STATUS [EISDIR ENFILE ENOSYS EPERM EROFS EUSERS]
        |case| system::accounting(case, pathname);

    /// get random bytes
    getrandom(data: OUTPUT, data_size: SIZE, flags: flags(&names::RANDOM).c("unsigned int")) -> LENGTH
        [EINTR EINVAL ENOSYS EAGAIN]
        |case| system::random(case, data, data_size, flags);

    /// make an io_uring
    io_uring_setup(entries: UNSIGNED, params: pointer("struct io_uring_params *")) -> NUMBER
        [EINVAL EMFILE ENFILE ENOMEM ENOSYS EPERM]
        |case| system::io_uring(case, entries, params);

    /// work on a BPF map or program
    bpf(command: named(&names::BPF), attr: pointer("union bpf_attr *"), size: UNSIGNED.or("0")) -> NUMBER
        [E2BIG EACCES EBADF EEXIST EINVAL ENOENT ENOMEM EPERM]
        |case| system::bpf(case, command, attr, size);

    /// open a performance counter
    perf_event_open(attr: pointer("struct perf_event_attr *"), pid: PID, cpu: INT.or("-1"),
        group_fildes: FD.or("-1"), flags: WORD) -> NUMBER
        [E2BIG EACCES EINTR EINVAL EMFILE ENODEV ENOENT ENOSYS EOPNOTSUPP EOVERFLOW EPERM ESRCH EBUSY ENOSPC]
        |case| system::perf_event(case, attr, pid, cpu, group_fildes);
}
