use crate::scene::*;
use crate::support::*;

cases! {
    fn wrong_kind() {
        let (reader, writer) = new_pipe();
        fails!(lseek(reader, 0, SEEK_SET), ESPIPE,
            "because descriptor … is a pipe, not a file that has a position to seek");
        fails!(pwrite(writer, buffer(), 1, 0), ESPIPE,
            "because descriptor … is a pipe, not a file that has a position to seek");
        fails!(pread(pair(SOCK_STREAM)[0], buffer(), 1, 0), ESPIPE,
            "because descriptor … is a socket, not a file that has a position to seek");
        fails!(fsync(writer), EINVAL, "because descriptor … is a pipe, not a file that is stored anywhere");
    }

    fn wrong_kind_from_fcntl() {
        let file = updating("file");
        fails!(fcntl(file, F_GETPIPE_SZ), EBADF, "because descriptor … is a regular file, not a pipe");
    }

    fn wrong_kind_from_sendfile() {
        sh("echo hello > from");
        let from = reading("from");
        let into = updating("into");
        let (reader, writer) = new_pipe();
        fails!(sendfile(into, pair(SOCK_STREAM)[0], 0, 5), EINVAL,
            "because descriptor … is a socket, not a file that sendfile can read from; use read and write, \
             or splice");
        fails!(sendfile(into, reading("."), 0, 5), EINVAL,
            "because descriptor … is a directory, not a file that sendfile can read from; use read and \
             write, or splice");
        fails!(sendfile(into, reader, to(0i64), 5), ESPIPE,
            "because descriptor … is a pipe, not a file that has a position to seek");
        fails!(splice(reader, to(0i64), into, 0, 5, 0), ESPIPE,
            "because descriptor … is a pipe, not a file that has a position to seek");
        fails!(copy_file_range(from, 0, writer, 0, 5, 0), EINVAL,
            "because descriptor … is a pipe, not a regular file");
    }

    fn wrong_kind_in_seals() {
        fails!(fcntl(new_pipe().0, F_GET_SEALS), EINVAL,
            "because descriptor … is a pipe, not a file from memfd_create…");
    }

    fn wrong_kind_from_fdopendir() {
        sh("touch file");
        fails!(fdopendir(reading("file")), ENOTDIR,
            "because descriptor … is a regular file, not a directory");
        fails!(fchdir(reading("file")), ENOTDIR, "because descriptor … is a regular file, not a directory");
    }

    fn wrong_kind_from_epoll_ctl() {
        let epoll = ok!(epoll_create1(0));
        let reader = new_pipe().0;
        let event = |events: i32| to([events, 0, 0, 0]);
        fails!(epoll_ctl(reader, EPOLL_CTL_ADD, epoll, event(EPOLLIN)), EINVAL,
            "because descriptor … is a pipe, not an epoll instance");
        ok!(epoll_ctl(epoll, EPOLL_CTL_ADD, reader, event(EPOLLIN | EPOLLEXCLUSIVE)));
        let outer = ok!(epoll_create1(0));
        ok!(epoll_ctl(outer, EPOLL_CTL_ADD, epoll, event(EPOLLIN)));
        fails!(epoll_wait(reader, buffer(), 1, 0), EINVAL,
            "because descriptor … is a pipe, not an epoll instance");
    }

    fn wrong_kind_from_inotify_add_watch() {
        sh("touch a");
        fails!(inotify_add_watch(reading("a"), "a", IN_MODIFY), EINVAL,
            "because descriptor … is a regular file, not an inotify instance");
    }

    fn wrong_kind_from_signalfd() {
        let counter = ok!(eventfd(0, EFD_NONBLOCK));
        fails!(signalfd(counter, buffer(), 0), EINVAL, "because descriptor … is an eventfd, not a signalfd");
        fails!(timerfd_settime(counter, 0, buffer(), 0), EINVAL,
            "because descriptor … is an eventfd, not a timerfd");
    }

    fn wrong_kind_from_fstatat() {
        sh("touch notes; chmod 600 notes");
        fails!(fstatat(reading("notes"), "x", buffer(), 0), ENOTDIR,
            "because descriptor … is a regular file, not a directory");
        fails!(readlink("notes", buffer(), 100), EINVAL,
            r#"because "notes" is a regular file, not a symbolic link"#);
    }

    fn wrong_kind_from_truncate() {
        sh("mkfifo fifo");
        fails!(truncate("fifo", 0), EINVAL, r#"because "fifo" is a FIFO, not a regular file"#);
        fails!(ftruncate(new_pipe().1, 0), EINVAL, "because descriptor … is a pipe, not a regular file");
        fails!(fallocate(new_pipe().1, 0, 0, 1), ESPIPE,
            "because descriptor … is a pipe, not a regular file");
        fails!(fallocate(updating("/dev/null"), 0, 0, 1), ENODEV,
            "because descriptor … is a character device, not a regular file");
    }

    fn wrong_kind_from_ftell() {
        let piped = ok!(fdopen(new_pipe().0, "r"));
        fails!(ftell(piped), ESPIPE,
            "because descriptor … is a pipe, not a file that has a position to seek");
    }

    fn wrong_kind_from_mount() {
        sh("mkdir dir");
        mount_ext4("disk", "");
        fails!(mount("disk.img", "dir", "ext4", 0, 0), ENOTBLK,
            r#"because "disk.img" is a regular file, not a block device; attach it to a loop device first"#);
    }

    fn wrong_kind_from_umount() {
        mount_ext4("disk", "");
        sh("ln -s $(findmnt -no SOURCE disk) device");
        fails!(umount("device"), EINVAL,
            r#"because "/dev/loop…" is a block device, not a mount point; it is mounted at "/mnt/disk""#);
    }

    fn wrong_kind_from_openat() {
        fails!(openat(new_pipe().0, "x", O_RDONLY), ENOTDIR,
            "because descriptor … is a pipe, not a directory");
    }

    fn wrong_kind_from_tcgetattr() {
        fails!(tcgetattr(new_pipe().0, buffer()), ENOTTY, "because descriptor … is a pipe, not a terminal");
        fails!(tcdrain(updating("file")), ENOTTY, "because descriptor … is a regular file, not a terminal");
    }
}
