use crate::file::loop_device;
use crate::scene::*;
use crate::support::*;

cases! {
    fn setting_rejects_value() {
        let setting = ok!(open("/proc/sys/net/ipv4/ip_default_ttl", O_WRONLY));
        fails!(write(setting, "999", 3), EINVAL,
            "probably because \"/proc/sys/net/ipv4/ip_default_ttl\" is a kernel setting, and does not take \
             the value written");
    }

    fn process_memory_unmapped() {
        fails!(read(reading("/proc/self/mem"), buffer(), 1), EIO,
            "because the process has no memory mapped at that offset");
    }

    fn waiting_cut_short() {
        extern "C" fn ignore(_: i32) {}
        ok!(signal(SIGALRM, ignore as *mut ()));
        ok!(siginterrupt(SIGALRM, 1));
        ok!(ualarm(20_000, 20_000));
        fails!(read(new_pipe().0, buffer(), 1), EINTR,
            "probably because a signal handler ran before the call could finish (this process handles \
             SIGALRM); try the call again");
        fails!(nanosleep(to([9i64, 0]), 0), EINTR,
            "probably because a signal handler ran before the call could finish (this process handles \
             SIGALRM); try the call again");
        fails!(epoll_wait(ok!(epoll_create1(0)), buffer(), 1, -1), EINTR,
            "probably because a signal handler ran before the call could finish (this process handles \
             SIGALRM); try the call again");
    }

    fn terminals_that_have_gone() {
        let mut ends = [0; 2];
        ok!(openpty(&raw mut ends[0], &raw mut ends[1], 0, 0, 0));
        ok!(close(ends[0]));
        fails!(write(ends[1], "x", 1), EIO,
            "because the terminal has hung up: the master side of the pseudo-terminal is closed");
        fails!(tcgetattr(ends[1], buffer()), EIO,
            "because the terminal has hung up: the master side of the pseudo-terminal is closed");
        ok!(openpty(&raw mut ends[0], &raw mut ends[1], 0, 0, 0));
        ok!(close(ends[1]));
        fails!(read(ends[0], buffer(), 1), EIO,
            "because every process has closed the other side of the pseudo-terminal, which is its end of file");
    }

    fn buffer_smaller_than_record() {
        fails!(read(ok!(eventfd(1, 0)), buffer(), 4), EINVAL,
            "because an eventfd transfers 8 bytes at a time, and the buffer has only 4");
    }

    fn not_readable() {
        fails!(read(ok!(epoll_create1(0)), buffer(), 4), EINVAL,
            "because descriptor … is an epoll instance, which cannot be read");
    }

    fn would_block() {
        let (reader, writer) = new_pipe();
        ok!(fcntl(reader, F_SETFL, O_NONBLOCK));
        ok!(fcntl(writer, F_SETFL, O_NONBLOCK));
        fails!(read(reader, buffer(), 1), EAGAIN,
            "because descriptor {reader} is non-blocking and the pipe was empty");
        ok!(write(writer, buffer(), 1 << 20));
        fails!(write(writer, buffer(), 1), EAGAIN,
            "because descriptor {writer} is non-blocking and the pipe was full…");
    }

    fn pipe_too_full_to_shrink() {
        let (reader, writer) = new_pipe();
        ok!(fcntl(reader, F_SETFL, O_NONBLOCK));
        ok!(fcntl(writer, F_SETFL, O_NONBLOCK));
        ok!(write(writer, buffer(), 1 << 20));
        fails!(fcntl(writer, F_SETPIPE_SZ, 4096), EBUSY,
            "because the pipe holds more data than fits in 4096 bytes");
    }

    fn pipe_has_no_reader() {
        let (reader, writer) = new_pipe();
        ok!(fcntl(reader, F_SETFL, O_NONBLOCK));
        ok!(fcntl(writer, F_SETFL, O_NONBLOCK));
        ok!(write(writer, buffer(), 1 << 20));
        ok!(close(reader));
        fails!(write(writer, buffer(), 1), EPIPE, "because the reading end of the pipe is closed…");
    }

    fn direct_io() {
        mount_ext4("disk", "");
        let file = ok!(open("disk/table", O_RDWR | O_CREAT | O_DIRECT, 0o644));
        fails!(write(file, buffer(), 1000), EINVAL,
            "because O_DIRECT needs the length to be a multiple of 512, and it is 488 bytes past one");
        fails!(write(file, buffer() + 1, 4096), EINVAL,
            "because O_DIRECT needs the buffer's address to be a multiple of …");
    }

    fn would_block_from_read() {
        sh("touch a");
        let watcher = ok!(inotify_init1(IN_NONBLOCK));
        ok!(inotify_add_watch(watcher, "a", IN_OPEN));
        fails!(read(watcher, buffer(), 999), EAGAIN,
            "because descriptor … is non-blocking and no event was queued");
    }

    fn buffer_smaller_than_event() {
        sh("touch a");
        let watcher = ok!(inotify_init1(IN_NONBLOCK));
        ok!(inotify_add_watch(watcher, "a", IN_OPEN));
        reading("a");
        fails!(read(watcher, buffer(), 8), EINVAL,
            "because the buffer is too small for the next inotify event and its name; make it sizeof(struct \
             inotify_event) + NAME_MAX + 1 bytes");
    }

    fn would_block_in_counters_and_timers() {
        let timer = ok!(timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK));
        let counter = ok!(eventfd(0, EFD_NONBLOCK));
        fails!(read(counter, buffer(), 8), EAGAIN,
            "because descriptor … is non-blocking and the eventfd's counter was zero");
        fails!(read(timer, buffer(), 8), EAGAIN,
            "because descriptor … is non-blocking and the timer had not expired");
    }

    fn eventfd_value_too_large() {
        let counter = ok!(eventfd(0, EFD_NONBLOCK));
        fails!(write(counter, to(u64::MAX), 8), EINVAL,
            "because an eventfd does not take the value 0xffffffffffffffff");
    }

    fn buffer_smaller_than_record_from_read() {
        fails!(read(ok!(signalfd(-1, buffer(), 0)), buffer(), 4), EINVAL,
            "because a signalfd transfers 128 bytes at a time, and the buffer has only 4");
    }

    fn always_full_device() {
        let full = ok!(fopen("/dev/full", "w"));
        ok!(fputs("x", full));
        fails!(fflush(full), ENOSPC,
            r#"because "/dev/full" is the device that refuses every write as if a disk were full"#);
    }

    fn pipe_memory_limit() {
        become_user(54323);
        let mut pipes = (0..200).map(|_| new_pipe().0);
        let refused = pipes.find(|pipe| call("fcntl", &[pipe, &F_SETPIPE_SZ, &(1 << 20)]) < 0);
        let refused = refused.unwrap_or_else(|| skip("fs.pipe-user-pages-soft is too high"));
        fails!(fcntl(refused, F_SETPIPE_SZ, 1 << 20), EPERM,
            "probably because this user's pipes together would exceed fs.pipe-user-pages-soft");
    }

    fn past_largest_offset() {
        fails!(pwrite(updating("file"), buffer(), 10, i64::MAX), EINVAL,
            "because the offset plus the length is more than the largest possible offset");
    }

    fn terminal_in_background() {
        let mut ends = [0; 2];
        ok!(openpty(&raw mut ends[0], &raw mut ends[1], 0, 0, 0));
        ok!(setsid());
        ok!(ioctl(ends[1], TIOCSCTTY, 0));
        ok!(signal(SIGTTIN, SIG_IGN));
        let job = || {
            ok!(setpgid(0, 0));
            fails!(read(ends[1], buffer(), 1), EIO,
                "because this process is in the background of its terminal, and SIGTTIN or SIGTTOU cannot \
                 stop it");
        };
        assert_eq!(in_child(job), 0);
    }

    fn not_writable() {
        fails!(write(ok!(epoll_create1(0)), buffer(), 8), EINVAL,
            "because descriptor … is an epoll instance, which cannot be written to");
    }

    fn eventfd_wrong_length() {
        let counter = ok!(eventfd(0, 0));
        if call("write", &[&counter, &buffer(), &16]) > 0 {
            skip("this kernel ignores the extra bytes");
        }
        fails!(write(counter, buffer(), 16), EINVAL, "because an eventfd takes exactly 8 bytes, not 16");
    }

    fn past_end_of_device() {
        let device = ok!(open(loop_device("1M", ""), O_WRONLY));
        fails!(pwrite(device, buffer(), 512, 1 << 20), ENOSPC,
            "because the write is past the end of the device, which holds 1 MiB");
    }
}
