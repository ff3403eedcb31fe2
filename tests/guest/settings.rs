//! Causes that need a setting of the whole machine. Each test puts it back, since one guest serves them all.

use crate::scene::*;

/// Runs `work` in a child while a sysctl has this value.
fn with_setting(setting: &str, value: &str, work: impl FnOnce()) {
    let path = format!("/proc/sys/{}", setting.replace('.', "/"));
    let before = read(&path);
    write(&path, value);
    let status = in_child(work);
    write(&path, &before);
    assert_eq!(status, 0);
}

/// The guest's clock may be set, as nothing else depends on it.
fn cancelled_timer() -> i64 {
    let (timer, now) = (ok!(timerfd_create(CLOCK_REALTIME, 0)), call("time", &[&0]));
    ok!(timerfd_settime(timer, TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET, to([0, 0, now + 999, 0]), 0));
    ok!(clock_settime(CLOCK_REALTIME, to([now + 2, 0])));
    timer
}

guest_cases! {
    fn system_open_files() {
        with_setting("fs.file-max", "0", || {
            become_user(NOBODY);
            fails!(open("/dev/null", O_RDONLY), ENFILE, "probably because the whole system has too many files open…");
        });
    }
    fn system_open_files_as_root_sees_it() {
        with_setting("fs.file-max", "0", || {
            ok!(seteuid(NOBODY));
            assert_eq!((call("open", &[&"/dev/null", &O_RDONLY]), errno::errno().0), (-1, ENFILE));
            // Only root can still open the file that holds the limit.
            ok!(seteuid(0));
            let error = pretend("open", ENFILE, &[&"/dev/null", &O_RDONLY]);
            witness(&error);
            assert_words(&tail(&error), "probably because the whole system has too many files open, and fs.file-max is 0; …");
        });
    }
    fn epoll_watch_limit() {
        with_setting("fs.epoll.max_user_watches", "0", || {
            fails!(epoll_ctl(ok!(epoll_create1(0)), EPOLL_CTL_ADD, new_pipe().0, buffer()), ENOSPC,
                "because this user has reached the limit on epoll watches, and fs.epoll.max_user_watches is 0; …");
        });
    }
    fn pseudo_terminal_limit() {
        with_setting("kernel.pty.max", "0", || {
            fails!(open("/dev/ptmx", O_RDWR), ENOSPC,
                "probably because all pseudo-terminals are in use, and kernel.pty.max is 0; …");
        });
    }
    fn too_many_mounts() {
        // There is room for a few more, but not for a copy of them all.
        let most = read("/proc/self/mountinfo").lines().count() + 6;
        with_setting("fs.mount-max", &most.to_string(), || {
            fails!(mount("/", ".", 0, MS_BIND | MS_REC, 0), ENOSPC,
                "probably because the namespace has too many mounts, and fs.mount-max is {most}; …");
        });
    }
    fn protected_symlink() {
        sh("chmod 1777 .; ln -s /dev/null link; chown -h 5 link");
        with_setting("fs.protected_symlinks", "1", || {
            fails!(open("link", O_RDONLY), EACCES,
                "because \"link\" belongs to user 5… where fs.protected_symlinks lets no other user, not even root, follow such a link");
        });
    }
    fn protected_from_create() {
        sh("chmod 1777 .; touch file; chown 5 file");
        with_setting("fs.protected_regular", "1", || {
            fails!(creat("file", 0o644), EACCES,
                "because \"file\" belongs to user 5… where fs.protected_regular lets no other user, not even root, open it with O_CREAT");
        });
    }
    fn io_uring_disabled() {
        if !std::path::Path::new("/proc/sys/kernel/io_uring_disabled").exists() {
            skip("kernel.io_uring_disabled came with Linux 6.6");
        }
        with_setting("kernel.io_uring_disabled", "2", || {
            fails!(io_uring_setup(1, buffer()), EPERM,
                "because kernel.io_uring_disabled is 2, which disables io_uring for everyone");
        });
    }
    fn time_before_uptime() {
        fails!(clock_settime(CLOCK_REALTIME, to([0i64, 0])), EINVAL,
            "because tp is so early that the machine would have booted before 1970");
    }
    fn timer_cancelled() {
        fails!(read(cancelled_timer(), buffer(), 8), ECANCELED,
            "because the clock was set, and the timer has TFD_TIMER_CANCEL_ON_SET");
    }
    fn used_as_swap() {
        load(&["loop", "ext4"]);
        mount_ext4("disk", "");
        sh("head -c 1M /dev/zero > disk/swap; chmod 600 disk/swap; mkswap disk/swap");
        let file = ok!(open("disk/swap", O_WRONLY));
        ok!(swapon("disk/swap", 0));
        fails!(write(file, buffer(), 1), ETXTBSY,
            r#"probably because "/mnt/disk/swap" is in use as swap; run swapoff on it first"#);
        ok!(swapoff("disk/swap"));
    }
    fn cgroup_has_process() {
        sh(&format!("mkdir /sys/fs/cgroup/job; echo {} > /sys/fs/cgroup/job/cgroup.procs", other_process("worker", || ())));
        fails!(rmdir("/sys/fs/cgroup/job"), EBUSY, r#"because process … "worker" is still in the cgroup "/sys/fs/cgroup/job""#);
    }
    fn cgroup_in_use() {
        sh("mkdir -p /sys/fs/cgroup/slice/child");
        fails!(rmdir("/sys/fs/cgroup/slice"), EBUSY,
            r#"probably because the cgroup "/sys/fs/cgroup/slice" still has processes or child groups"#);
    }
}
