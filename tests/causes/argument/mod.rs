mod kind;
mod pointer;

use crate::scene::*;
use crate::support::*;

cases! {
    fn unknown_value() {
        sh("echo hello > file");
        let file = updating("file");
        fails!(lseek(file, 0, 7), EINVAL,
            "because whence is 7, which is not SEEK_SET, SEEK_CUR, SEEK_END, SEEK_DATA or SEEK_HOLE");
        fails!(lseek(file, SEEK_END, 100), EINVAL,
            "because whence is 100, which is not SEEK_SET, SEEK_CUR, SEEK_END, SEEK_DATA or SEEK_HOLE");
    }

    fn out_of_range() {
        sh("echo hello > file");
        let file = updating("file");
        fails!(pread(file, buffer(), 1, -1i64), EINVAL, "because offset is -1, and must not be negative");
    }

    fn out_of_range_from_dup2() {
        let file = updating("file");
        fails!(dup2(file, -1), EBADF, "because newfd is -1, and must not be negative");
    }

    fn flag_not_accepted() {
        let file = updating("file");
        fails!(dup3(file, 50, O_NONBLOCK), EINVAL,
            "because flags includes O_NONBLOCK, which this call does not take");
        fails!(pipe2(buffer(), O_APPEND), EINVAL,
            "because flags includes O_APPEND, which this call does not take");
    }

    fn unknown_value_from_fcntl() {
        sh("touch db");
        let file = ok!(open("db", O_RDWR));
        fails!(fcntl(file, 9999), EINVAL, "because command is 9999, which is not a value that Linux defines");
    }

    fn flag_not_accepted_from_unlinkat() {
        sh("touch file bound; mount --bind file bound");
        fails!(unlinkat(AT_FDCWD, "file", AT_SYMLINK_NOFOLLOW), EINVAL,
            "because flags includes AT_SYMLINK_NOFOLLOW, which this call does not take");
    }

    fn conflicting_flags() {
        sh("touch file second hosts; mount --bind second hosts");
        fails!(renameat2(AT_FDCWD, "file", AT_FDCWD, "second", 3), EINVAL,
            "because flags has both RENAME_NOREPLACE and RENAME_EXCHANGE, which cannot be used together");
    }

    fn out_of_range_from_epoll_create() {
        let epoll = ok!(epoll_create1(0));
        let reader = new_pipe().0;
        let event = |events: i32| to([events, 0, 0, 0]);
        fails!(epoll_create(0), EINVAL, "because size is 0, and must be at least 1");
        ok!(epoll_ctl(epoll, EPOLL_CTL_ADD, reader, event(EPOLLIN | EPOLLEXCLUSIVE)));
        let outer = ok!(epoll_create1(0));
        ok!(epoll_ctl(outer, EPOLL_CTL_ADD, epoll, event(EPOLLIN)));
        fails!(epoll_wait(epoll, buffer(), 0, 0), EINVAL, "because maxevents is 0, outside the range 1 to …");
        fails!(select(-1, 0, 0, 0, buffer()), EINVAL, "because nfds is -1, and must not be negative");
        fails!(select(0, 0, 0, 0, to([-1i64, 0])), EINVAL, "because tv_sec is -1, and must not be negative");
    }

    fn unknown_flag() {
        fails!(epoll_create1(1), EINVAL, "because flags includes 0x1, which is not a flag of this call");
    }

    fn unknown_flag_from_eventfd() {
        fails!(eventfd(0, 2), EINVAL, "because flags includes 0x2, which is not a flag of this call");
    }

    fn out_of_range_from_timerfd_settime() {
        let timer = ok!(timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK));
        fails!(timerfd_settime(timer, 0, to([0i64, 0, 0, 1_500_000_000]), 0), EINVAL,
            "because tv_nsec is 1500000000, above the maximum of 999999999");
    }

    fn flag_not_accepted_from_fstatat() {
        sh("touch notes; chmod 600 notes");
        fails!(fstatat(AT_FDCWD, "notes", buffer(), 1), EINVAL,
            "because flags includes 0x1, which this call does not take");
    }

    fn conflicting_flags_from_statx() {
        sh("touch notes; chmod 600 notes");
        fails!(statx(AT_FDCWD, "notes", 0x6000, 0, buffer()), EINVAL,
            "because flags has both AT_STATX_FORCE_SYNC and AT_STATX_DONT_SYNC, which cannot be used together");
    }

    fn out_of_range_from_readlink() {
        sh("ln -s gone link");
        fails!(readlink("link", buffer(), 0), EINVAL, "because data_size is 0, and must be at least 1");
    }

    fn unknown_value_from_pathconf() {
        sh("touch notes; chmod 600 notes");
        fails!(pathconf("notes", 999), EINVAL,
            "because name is 999, which is not a value that Linux defines");
    }

    fn flag_not_accepted_from_fchownat() {
        sh("touch mine; chown 65534:65534 mine");
        fails!(fchownat(AT_FDCWD, "mine", 0, 0, 2), EINVAL,
            "because flags includes 0x2, which this call does not take");
    }

    fn out_of_range_from_utimensat() {
        sh("touch mine; chown 65534:65534 mine");
        fails!(utimensat(AT_FDCWD, "mine", to([0i64, 1_000_000_000, 0, 0]), 0), EINVAL,
            "because tv_nsec is 1000000000, above the maximum of 999999999");
        fails!(utimes("mine", to([0i64, 0, 0, -5])), EINVAL,
            "because tv_usec is -5, outside the range 0 to 999999");
    }

    fn out_of_range_from_ftruncate() {
        mount_tmpfs("small", "size=64k");
        let file = updating("small/file");
        fails!(ftruncate(file, -1i64), EINVAL, "because length is -1, and must not be negative");
        fails!(fallocate(file, 0, 0, 0), EINVAL, "because length is 0, and must be at least 1");
    }

    fn missing_flag() {
        mount_tmpfs("small", "size=64k");
        let file = updating("small/file");
        fails!(fallocate(file, FALLOC_FL_PUNCH_HOLE, 0, 1), EOPNOTSUPP,
            "because mode has FALLOC_FL_PUNCH_HOLE, which also needs FALLOC_FL_KEEP_SIZE");
    }

    fn misaligned() {
        mount_ext4("disk", "-b 1024");
        let stored = updating("disk/file");
        fails!(fallocate(stored, FALLOC_FL_COLLAPSE_RANGE, 100, 1024), EINVAL,
            "because moving a range needs offset to be a multiple of 1024, and it is 100 bytes past one");
    }

    fn buffer_too_small() {
        mount_ext4("disk", "-b 1024");
        sh("touch disk/photo; ln -s photo disk/link");
        ok!(setxattr("disk/photo", "user.author", "somebody", 8, 0));
        fails!(getxattr("disk/photo", "user.author", buffer(), 2), ERANGE,
            "because data_size is 2, and 8 bytes are needed");
        fails!(listxattr("disk/photo", buffer(), 3), ERANGE,
            "because data_size is 3, and 12 bytes are needed");
    }

    fn out_of_range_from_getxattr() {
        mount_ext4("disk", "-b 1024");
        sh("touch disk/photo; ln -s photo disk/link");
        ok!(setxattr("disk/photo", "user.author", "somebody", 8, 0));
        fails!(getxattr("disk/photo", "", buffer(), 99), ERANGE,
            "because the name's length is 0, outside the range 1 to 255");
        fails!(setxattr("disk/photo", "user.big", buffer(), 70000, 0), E2BIG,
            "because data_size is 70000, above the maximum of 65536");
    }

    fn out_of_range_from_openat2() {
        sh("mkdir -p jail/sub; ln -s /etc/passwd jail/out; ln -s ../in jail/sub/up; touch jail/in");
        let jail = reading("jail");
        let how = |resolve: u64| to([0, 0, resolve]);
        fails!(openat2(jail, "in", how(0), 8), EINVAL, "because size is 8, and must be at least 24");
    }

    fn unknown_value_from_fseek() {
        sh("echo hello > file");
        let stream = ok!(fopen("file", "r"));
        fails!(fseek(stream, 0, 5), EINVAL,
            "because whence is 5, which is not SEEK_SET, SEEK_CUR or SEEK_END");
    }

    fn missing_flag_from_mount() {
        sh("mkdir low up merged; mount -t overlay -o lowerdir=low:up none merged; umount merged");
        fails!(mount("none", "merged", "overlay", 0, "lowerdir=low,upperdir=up"), EINVAL,
            "because data has upperdir, which also needs workdir");
    }

    fn conflicting_flags_from_umount2() {
        mount_tmpfs("free", "size=64k");
        fails!(umount2("free", MNT_EXPIRE | MNT_DETACH), EINVAL,
            "because flags has both MNT_EXPIRE and MNT_DETACH, which cannot be used together");
    }

    fn missing_flag_from_open() {
        fails!(open(".", O_TMPFILE, 0), EINVAL,
            "because flags has O_TMPFILE, which also needs O_WRONLY or O_RDWR");
    }

    fn out_of_range_from_clock_settime() {
        // Without privilege, nothing here can change the machine's clock.
        become_user(NOBODY);
        fails!(clock_settime(CLOCK_REALTIME, to([1i64, 2_000_000_000])), EINVAL,
            "because tv_nsec is 2000000000, above the maximum of 999999999");
        fails!(adjtime(to([9999i64, 0]), 0), EINVAL,
            "because the adjustment in seconds is 9999, outside the range -2145 to 2145");
        fails!(nanosleep(to([0i64, 1_000_000_000]), 0), EINVAL,
            "because tv_nsec is 1000000000, above the maximum of 999999999");
        fails!(nanosleep(to([-1i64, 0]), 0), EINVAL, "because tv_sec is -1, and must not be negative");
    }

    fn unknown_value_from_tcflush() {
        let terminal = updating("/dev/ptmx");
        fails!(tcflush(terminal, 9), EINVAL,
            "because selector is 9, which is not TCIFLUSH, TCOFLUSH or TCIOFLUSH");
        fails!(tcflow(terminal, 9), EINVAL,
            "because action is 9, which is not TCOOFF, TCOON, TCIOFF or TCION");
        fails!(tcsetattr(terminal, 9, buffer()), EINVAL,
            "because options is 9, which is not TCSANOW, TCSADRAIN or TCSAFLUSH");
    }

    fn buffer_too_small_from_gethostname() {
        ok!(sethostname("workstation", 11));
        fails!(gethostname(buffer(), 4), ENAMETOOLONG,
            "because data_size is 4, and 12 bytes are needed; that includes the terminating null byte");
    }

    fn out_of_range_from_sethostname() {
        ok!(sethostname("workstation", 11));
        fails!(sethostname("x".repeat(70), 70), EINVAL,
            "because the name's length is 70, above the maximum of 64");
    }

    fn unknown_flag_from_getrandom() {
        ok!(sethostname("workstation", 11));
        fails!(getrandom(buffer(), 1, 0x80), EINVAL,
            "because flags includes 0x80, which is not a flag of this call");
    }

    fn out_of_range_from_io_uring_setup() {
        ok!(io_uring_setup(1, buffer()));
        fails!(io_uring_setup(0, buffer()), EINVAL, "because entries is 0, outside the range 1 to 32768");
        fails!(io_uring_setup(1 << 20, buffer()), EINVAL,
            "because entries is 1048576, outside the range 1 to 32768");
    }
}
