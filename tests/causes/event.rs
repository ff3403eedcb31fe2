use crate::scene::*;
use crate::support::*;

cases! {
    fn the_cause_has_gone_since() {
        assert_eq!(call("open", &[&"late", &O_RDONLY]), -1);
        let errno = errno::errno().0;
        sh("touch late");
        let error = pretend("open", errno, &[&"late", &O_RDONLY]);
        witness(&error);
        assert_words(&tail(&error), "but no cause is visible now: \"late\" exists");
    }

    fn a_later_call_overwrote_errno() {
        assert_eq!(call("open", &[&"absent", &O_RDONLY]), -1);
        call("isatty", &[&ok!(open(".", O_RDONLY))]);
        let error = pretend("open", errno::errno().0, &[&"absent", &O_RDONLY]);
        witness(&error);
        assert_words(&tail(&error), "probably because open is not known to give ENOTTY, which means that a later call overwrote errno");
    }

    fn not_pollable() {
        let epoll = ok!(epoll_create1(0));
        let event = |events: i32| to([events, 0, 0, 0]);
        fails!(epoll_ctl(epoll, EPOLL_CTL_ADD, updating("log"), event(EPOLLIN)), EPERM,
            "because descriptor … is a regular file, which is always ready and so cannot be polled");
        fails!(epoll_ctl(epoll, EPOLL_CTL_ADD, reading("/dev/null"), event(EPOLLIN)), EPERM,
            "because descriptor … is a character device (\"/dev/null\"), which is always ready and so cannot \
             be polled");
    }

    fn epoll_watches_itself() {
        let epoll = ok!(epoll_create1(0));
        let event = |events: i32| to([events, 0, 0, 0]);
        fails!(epoll_ctl(epoll, EPOLL_CTL_ADD, epoll, event(EPOLLIN)), EINVAL,
            "because an epoll instance cannot watch itself");
    }

    fn not_registered() {
        let epoll = ok!(epoll_create1(0));
        let reader = new_pipe().0;
        let event = |events: i32| to([events, 0, 0, 0]);
        fails!(epoll_ctl(epoll, EPOLL_CTL_MOD, reader, event(EPOLLIN)), ENOENT,
            "because descriptor … is not registered with this epoll instance; add it with EPOLL_CTL_ADD first");
    }

    fn exclusive_with_other_flags() {
        let epoll = ok!(epoll_create1(0));
        let reader = new_pipe().0;
        let event = |events: i32| to([events, 0, 0, 0]);
        fails!(epoll_ctl(epoll, EPOLL_CTL_ADD, reader, event(EPOLLEXCLUSIVE | EPOLLONESHOT)), EINVAL,
            "because event has EPOLLEXCLUSIVE, which works only with EPOLLIN, EPOLLOUT, EPOLLET and \
             EPOLLWAKEUP");
    }

    fn already_registered() {
        let epoll = ok!(epoll_create1(0));
        let reader = new_pipe().0;
        let event = |events: i32| to([events, 0, 0, 0]);
        ok!(epoll_ctl(epoll, EPOLL_CTL_ADD, reader, event(EPOLLIN | EPOLLEXCLUSIVE)));
        fails!(epoll_ctl(epoll, EPOLL_CTL_ADD, reader, event(EPOLLIN)), EEXIST,
            "because descriptor … is already registered with this epoll instance; use EPOLL_CTL_MOD");
    }

    fn exclusive_not_modifiable() {
        let epoll = ok!(epoll_create1(0));
        let reader = new_pipe().0;
        let event = |events: i32| to([events, 0, 0, 0]);
        ok!(epoll_ctl(epoll, EPOLL_CTL_ADD, reader, event(EPOLLIN | EPOLLEXCLUSIVE)));
        fails!(epoll_ctl(epoll, EPOLL_CTL_MOD, reader, event(EPOLLIN)), EINVAL,
            "because descriptor … was added with EPOLLEXCLUSIVE, and so cannot be modified");
    }

    fn epoll_loop() {
        let epoll = ok!(epoll_create1(0));
        let reader = new_pipe().0;
        let event = |events: i32| to([events, 0, 0, 0]);
        ok!(epoll_ctl(epoll, EPOLL_CTL_ADD, reader, event(EPOLLIN | EPOLLEXCLUSIVE)));
        let outer = ok!(epoll_create1(0));
        ok!(epoll_ctl(outer, EPOLL_CTL_ADD, epoll, event(EPOLLIN)));
        fails!(epoll_ctl(epoll, EPOLL_CTL_ADD, outer, event(EPOLLIN)), ELOOP,
            "because epoll instances would watch each other in a loop, or more than five deep");
    }

    fn closed_descriptor_in_set() {
        fails!(select(51, to([1u64 << 50; 16]), 0, 0, buffer()), EBADF,
            "because readfds includes descriptor …, which is not open");
    }

    fn too_many_to_poll() {
        set_limit(RLIMIT_NOFILE, 64);
        fails!(poll(buffer(), 100, 0), EINVAL,
            "because the array has 100 entries, and RLIMIT_NOFILE (ulimit -n) is 64");
    }

    fn inotify_instance_limit() {
        enter_user_namespace();
        set_own("user.max_inotify_instances", "1");
        ok!(inotify_init());
        fails!(inotify_init(), EMFILE,
            "because user 0 \"root\" has reached the limit on inotify instances (this process has 1), and \
             user.max_inotify_instances is 1; …");
    }

    fn empty_mask() {
        sh("touch a");
        let watcher = ok!(inotify_init1(IN_NONBLOCK));
        fails!(inotify_add_watch(watcher, "a", 0), EINVAL, "because mask is 0, and names no event");
    }

    fn already_watched() {
        sh("touch a");
        let watcher = ok!(inotify_init1(IN_NONBLOCK));
        ok!(inotify_add_watch(watcher, "a", IN_OPEN));
        fails!(inotify_add_watch(watcher, "a", IN_OPEN | IN_MASK_CREATE), EEXIST,
            r#"because "a" is already watched, and IN_MASK_CREATE forbids changing that"#);
    }

    fn inotify_watch_limit() {
        sh("touch a b");
        enter_user_namespace();
        set_own("user.max_inotify_watches", "1");
        let watcher = ok!(inotify_init1(IN_NONBLOCK));
        ok!(inotify_add_watch(watcher, "a", IN_OPEN));
        fails!(inotify_add_watch(watcher, "b", IN_OPEN), ENOSPC,
            "because user 0 \"root\" has reached the limit on inotify watches, and user.max_inotify_watches \
             is 1; no disk is involved: raise it, for example with sysctl -w user.max_inotify_watches=128");
    }

    fn no_such_watch() {
        sh("touch a");
        let watcher = ok!(inotify_init1(IN_NONBLOCK));
        ok!(inotify_add_watch(watcher, "a", IN_OPEN));
        fails!(inotify_rm_watch(watcher, 9), EINVAL,
            "because this instance has no watch 9: a watch is removed automatically when its file is deleted");
    }

    fn exclusive_needs_add() {
        fails!(epoll_ctl(ok!(epoll_create1(0)), EPOLL_CTL_MOD, new_pipe().0, to([EPOLLEXCLUSIVE, 0, 0, 0])), EINVAL,
            "because event has EPOLLEXCLUSIVE, which works only with EPOLL_CTL_ADD");
    }

    fn exclusive_on_epoll() {
        let (outer, inner) = (ok!(epoll_create1(0)), ok!(epoll_create1(0)));
        fails!(epoll_ctl(outer, EPOLL_CTL_ADD, inner, to([EPOLLEXCLUSIVE, 0, 0, 0])), EINVAL,
            "because event has EPOLLEXCLUSIVE, which cannot be used to watch an epoll instance");
    }
}
