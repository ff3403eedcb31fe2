//! Waiting for events, and the descriptors that deliver them.

use super::prelude::*;
use crate::diagnose::event;
use crate::diagnose::system::time;

const EVENTS: Kind = pointer("struct epoll_event *");

calls! {
    /// wait for descriptors
    poll(data: POLLFDS, data_size: INT, timeout: INT.or("-1")) -> NUMBER [EFAULT EINTR EINVAL ENOMEM]
        |case| event::poll(case, data, data_size);

    /// wait for sets of descriptors
    select(nfds: INT, readfds: DESCRIPTOR_SET.or("{0}"), writefds: DESCRIPTOR_SET.or("{1}"),
        exceptfds: DESCRIPTOR_SET.or("{}"), timeout: TIMEOUT.or("60")) -> NUMBER
        [EBADF EINTR EINVAL ENOMEM]
        |case| event::select(case, nfds, [readfds, writefds, exceptfds], timeout);

    /// make an epoll instance
    epoll_create(size: INT) -> NUMBER [EINVAL EMFILE ENFILE ENOMEM]
        |case| {
            argument::within(case, size.name, size.int(), 1..=i64::MAX)?;
            limit::descriptor(case)
        };

    /// make an epoll instance, with flags
    epoll_create1(flags: flags(&names::EPOLL_CREATE)) -> NUMBER [EINVAL EMFILE ENFILE ENOMEM]
        |case| event::create(case, flags, &names::EPOLL_CREATE);

    /// change what an epoll instance watches
    epoll_ctl(epfd: FD, op: named(&names::EPOLL_OPERATION), fildes: FD,
        event: EPOLL_EVENT.or("{EPOLLIN}")) -> STATUS
        [EEXIST EINVAL ELOOP ENOENT ENOMEM ENOSPC EPERM]
        |case| event::epoll_control(case, epfd, op, fildes, event);

    /// wait on an epoll instance
    epoll_wait(epfd: FD, events: EVENTS, maxevents: INT.or("1"), timeout: INT.or("-1")) -> NUMBER
        [EFAULT EINTR EINVAL]
        |case| crate::diagnose::event::epoll_wait(case, epfd, events, maxevents);

    /// wait on an epoll instance, with a signal mask
    epoll_pwait(epfd: FD, events: EVENTS, maxevents: INT.or("1"), timeout: INT.or("-1"),
        sigmask: SIGNAL_SET) -> NUMBER
        [EFAULT EINTR EINVAL]
        |case| crate::diagnose::event::epoll_wait(case, epfd, events, maxevents);

    /// make an inotify instance
    inotify_init() -> NUMBER [EMFILE ENFILE ENOMEM] |case| event::inotify_instance(case);

    /// make an inotify instance, with flags
    inotify_init1(flags: flags(&names::INOTIFY_INIT)) -> NUMBER [EINVAL EMFILE ENFILE ENOMEM]
        |case| {
            argument::known(case, flags, &names::INOTIFY_INIT)?;
            event::inotify_instance(case)
        };

    /// watch a file
    inotify_add_watch(fildes: FD, pathname: PATH,
        mask: named(&names::INOTIFY).c("unsigned int").or("IN_ALL_EVENTS")) -> NUMBER
        [EEXIST EINVAL ENOSPC]
        |case| event::add_watch(case, fildes, pathname, mask);

    /// stop watching a file
    inotify_rm_watch(fildes: FD, wd: INT) -> STATUS [EINVAL] |case| event::remove_watch(case, fildes, wd);

    /// make an event counter
    eventfd(initval: UNSIGNED.or("0"), flags: flags(&names::EVENTFD)) -> NUMBER
        [EINVAL EMFILE ENFILE ENOMEM ENODEV]
        |case| event::create(case, flags, &names::EVENTFD);

    /// receive signals through a descriptor
    signalfd(fildes: FD.or("-1"), mask: SIGNAL_SET, flags: flags(&names::SIGNALFD)) -> NUMBER
        [EINVAL EMFILE ENFILE ENOMEM ENODEV]
        |case| event::signalfd(case, fildes, mask, flags);

    /// make a timer
    timerfd_create(clockid: named(&names::CLOCK).or("CLOCK_MONOTONIC"),
        flags: flags(&names::TIMERFD)) -> NUMBER
        [EBADF ECANCELED EFAULT EINVAL EMFILE ENFILE ENOMEM EPERM ENODEV]
        |case| time::timer_clock(case, clockid).and_then(|()| event::create(case, flags, &names::TIMERFD));

    /// set a timer
    timerfd_settime(fildes: FD, flags: flags(&names::TIMERFD_SET),
        new_value: pointer("const struct itimerspec *"), old_value: pointer("struct itimerspec *")) -> STATUS
        [EINVAL EMFILE ENFILE ENODEV ENOMEM EPERM ECANCELED]
        |case| time::set_timer(case, fildes, flags, new_value, old_value);
}
