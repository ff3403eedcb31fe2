use crate::scene::*;
use crate::support::*;

cases! {
    fn polling() {
        let (epoll, (reader, _)) = (ok!(epoll_create1(0)), new_pipe());
        let event = |events: i32| to([events, 0, 0, 0]);
        fails!(epoll_create(0), EINVAL, "because size is 0, and must be at least 1");
        fails!(epoll_create1(1), EINVAL, "because flags includes 0x1, which is not a flag of this call");
        fails!(epoll_ctl(epoll, EPOLL_CTL_ADD, updating("log"), event(EPOLLIN)), EPERM,
            "because descriptor … is a regular file, which is always ready and so cannot be polled");
        fails!(epoll_ctl(epoll, EPOLL_CTL_ADD, reading("/dev/null"), event(EPOLLIN)), EPERM,
            "because descriptor … is a character device (\"/dev/null\"), which is always ready and so cannot be polled");
        fails!(epoll_ctl(epoll, EPOLL_CTL_ADD, epoll, event(EPOLLIN)), EINVAL,
            "because an epoll instance cannot watch itself");
        fails!(epoll_ctl(reader, EPOLL_CTL_ADD, epoll, event(EPOLLIN)), EINVAL,
            "because descriptor … is a pipe, not an epoll instance");
        fails!(epoll_ctl(epoll, EPOLL_CTL_MOD, reader, event(EPOLLIN)), ENOENT,
            "because descriptor … is not registered with this epoll instance; add it with EPOLL_CTL_ADD first");
        fails!(epoll_ctl(epoll, EPOLL_CTL_ADD, reader, 0), EFAULT, "because event is a null pointer");
        fails!(epoll_ctl(epoll, EPOLL_CTL_ADD, reader, event(EPOLLEXCLUSIVE | EPOLLONESHOT)), EINVAL,
            "because event has EPOLLEXCLUSIVE, which works only with EPOLLIN, EPOLLOUT, EPOLLET and EPOLLWAKEUP");
        ok!(epoll_ctl(epoll, EPOLL_CTL_ADD, reader, event(EPOLLIN | EPOLLEXCLUSIVE)));
        fails!(epoll_ctl(epoll, EPOLL_CTL_ADD, reader, event(EPOLLIN)), EEXIST,
            "because descriptor … is already registered with this epoll instance; use EPOLL_CTL_MOD");
        fails!(epoll_ctl(epoll, EPOLL_CTL_MOD, reader, event(EPOLLIN)), EINVAL,
            "because descriptor … was added with EPOLLEXCLUSIVE, and so cannot be modified");
        let outer = ok!(epoll_create1(0));
        ok!(epoll_ctl(outer, EPOLL_CTL_ADD, epoll, event(EPOLLIN)));
        fails!(epoll_ctl(epoll, EPOLL_CTL_ADD, outer, event(EPOLLIN)), ELOOP,
            "because epoll instances would watch each other in a loop, or more than five deep");
        fails!(epoll_wait(epoll, buffer(), 0, 0), EINVAL, "because maxevents is 0, outside the range 1 to …");
        fails!(epoll_wait(reader, buffer(), 1, 0), EINVAL,
            "because descriptor … is a pipe, not an epoll instance");
        fails!(select(51, to([1u64 << 50; 16]), 0, 0, buffer()), EBADF,
            "because readfds includes descriptor …, which is not open");
        fails!(select(-1, 0, 0, 0, buffer()), EINVAL, "because nfds is -1, and must not be negative");
        fails!(select(0, 0, 0, 0, to([-1i64, 0])), EINVAL, "because tv_sec is -1, and must not be negative");
        fails!(poll(0, 1, 0), EFAULT, "because data is a null pointer");
        set_limit(RLIMIT_NOFILE, 64);
        fails!(poll(buffer(), 100, 0), EINVAL,
            "because the array has 100 entries, and RLIMIT_NOFILE (ulimit -n) is 64");
    }

    fn watching_files() {
        sh("touch a b");
        enter_user_namespace();
        set_own("user.max_inotify_instances", "1");
        set_own("user.max_inotify_watches", "1");
        let watcher = ok!(inotify_init1(IN_NONBLOCK));
        fails!(inotify_init(), EMFILE,
            "because user 0 \"root\" has reached the limit on inotify instances (this process has 1), and user.max_inotify_instances is 1; …");
        fails!(inotify_add_watch(watcher, "a", 0), EINVAL, "because mask is 0, and names no event");
        fails!(inotify_add_watch(watcher, "config", IN_MODIFY), ENOENT,
            r#"because there is no "config" in the current directory"#);
        fails!(inotify_add_watch(watcher, "a", IN_MODIFY | IN_ONLYDIR), ENOTDIR,
            r#"because "a" is a regular file, not a directory"#);
        fails!(inotify_add_watch(reading("a"), "a", IN_MODIFY), EINVAL,
            "because descriptor … is a regular file, not an inotify instance");
        ok!(inotify_add_watch(watcher, "a", IN_OPEN));
        fails!(inotify_add_watch(watcher, "a", IN_OPEN | IN_MASK_CREATE), EEXIST,
            r#"because "a" is already watched, and IN_MASK_CREATE forbids changing that"#);
        fails!(inotify_add_watch(watcher, "b", IN_OPEN), ENOSPC,
            "because user 0 \"root\" has reached the limit on inotify watches, and user.max_inotify_watches is 1; no disk is involved: raise it, for example with sysctl -w user.max_inotify_watches=128");
        fails!(inotify_rm_watch(watcher, 9), EINVAL,
            "because this instance has no watch 9: a watch is removed automatically when its file is deleted");
        fails!(read(watcher, buffer(), 999), EAGAIN,
            "because descriptor … is non-blocking and no event was queued");
        reading("a");
        fails!(read(watcher, buffer(), 8), EINVAL,
            "because the buffer is too small for the next inotify event and its name; make it sizeof(struct inotify_event) + NAME_MAX + 1 bytes");
    }

    fn counters_and_timers() {
        let timer = ok!(timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK));
        let counter = ok!(eventfd(0, EFD_NONBLOCK));
        fails!(eventfd(0, 2), EINVAL, "because flags includes 0x2, which is not a flag of this call");
        fails!(read(counter, buffer(), 8), EAGAIN,
            "because descriptor … is non-blocking and the eventfd's counter was zero");
        fails!(write(counter, to(u64::MAX), 8), EINVAL,
            "because an eventfd does not take the value 0xffffffffffffffff");
        fails!(signalfd(counter, buffer(), 0), EINVAL, "because descriptor … is an eventfd, not a signalfd");
        fails!(read(ok!(signalfd(-1, buffer(), 0)), buffer(), 4), EINVAL,
            "because a signalfd transfers 128 bytes at a time, and the buffer has only 4");
        fails!(timerfd_create(CLOCK_MONOTONIC_RAW, 0), EINVAL,
            "because clockid is CLOCK_MONOTONIC_RAW, and a timerfd takes only CLOCK_REALTIME, CLOCK_MONOTONIC, CLOCK_BOOTTIME and their alarms");
        fails!(timerfd_settime(timer, 0, to([0i64, 0, 0, 1_500_000_000]), 0), EINVAL,
            "because tv_nsec is 1500000000, above the maximum of 999999999");
        fails!(timerfd_settime(counter, 0, buffer(), 0), EINVAL,
            "because descriptor … is an eventfd, not a timerfd");
        fails!(read(timer, buffer(), 8), EAGAIN,
            "because descriptor … is non-blocking and the timer had not expired");
        become_user(NOBODY);
        fails!(timerfd_create(CLOCK_BOOTTIME_ALARM, 0), EPERM,
            "because a timer that wakes the machine needs CAP_WAKE_ALARM, which this process (user 65534 …) lacks");
    }
}
