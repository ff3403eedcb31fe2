use crate::scene::*;
use crate::support::*;

cases! {
    fn positions_and_vectors() {
        sh("echo hello > file");
        let (file, (reader, writer)) = (updating("file"), new_pipe());
        fails!(lseek(reader, 0, SEEK_SET), ESPIPE,
            "because descriptor … is a pipe, not a file that has a position to seek");
        fails!(lseek(file, -10i64, SEEK_END), EINVAL,
            "because offset -10 from position 6 is position -4, which is before the start of the file");
        fails!(lseek(file, 0, 7), EINVAL,
            "because whence is 7, which is not SEEK_SET, SEEK_CUR, SEEK_END, SEEK_DATA or SEEK_HOLE");
        fails!(lseek(file, SEEK_END, 100), EINVAL,
            "because whence is 100, which is not SEEK_SET, SEEK_CUR, SEEK_END, SEEK_DATA or SEEK_HOLE");
        fails!(lseek(file, 99, SEEK_DATA), ENXIO, "because offset is not within the file, which has 6 bytes");
        fails!(lseek(updating("/dev/ptmx"), 0, SEEK_SET), ESPIPE,
            r#"because "/dev/ptmx" is a stream of bytes, and has no position"#);
        fails!(pread(file, buffer(), 1, -1i64), EINVAL, "because offset is -1, and must not be negative");
        fails!(pwrite(writer, buffer(), 1, 0), ESPIPE,
            "because descriptor … is a pipe, not a file that has a position to seek");
        fails!(pread(pair(SOCK_STREAM)[0], buffer(), 1, 0), ESPIPE,
            "because descriptor … is a socket, not a file that has a position to seek");
        fails!(writev(file, buffer(), 1025), EINVAL, "because there are 1025 buffers, and IOV_MAX is 1024");
        fails!(writev(file, to([buffer(), u64::MAX]), 1), EINVAL,
            "because data has the negative number -1 for the iov_len of buffer 0");
        fails!(writev(writer, to([buffer(), 1, hole(), 1]), 2), EFAULT,
            "because the iov_base of one buffer points to an address where no memory is mapped; it is data[1]");
        fails!(fsync(writer), EINVAL, "because descriptor … is a pipe, not a file that is stored anywhere");
        fails!(fdatasync(reading("/proc/version")), EINVAL,
            r#"because the proc file system at "/proc" does not support syncing "/proc/version""#);
    }

    fn duplicating_and_locking() {
        let file = updating("file");
        fails!(dup2(file, -1), EBADF, "because newfd is -1, and must not be negative");
        fails!(dup3(file, file, 0), EINVAL, "because newfd is the same as oldfd, which dup3 does not allow");
        fails!(dup3(file, 50, O_NONBLOCK), EINVAL,
            "because flags includes O_NONBLOCK, which this call does not take");
        fails!(pipe2(buffer(), O_APPEND), EINVAL,
            "because flags includes O_APPEND, which this call does not take");
        fails!(flock(file, LOCK_NB), EINVAL,
            "because command must have exactly one of LOCK_SH, LOCK_EX and LOCK_UN");
        fails!(fcntl(file, F_SETOWN, 4000), ESRCH, "because there is no process 4000");
        fails!(fcntl(file, F_SETOWN, -4000), ESRCH, "because there is no process group 4000");
        fails!(fcntl(file, F_GETPIPE_SZ), EBADF, "because descriptor … is a regular file, not a pipe");
        fails!(fcntl(file, F_SETLEASE, F_RDLCK), EAGAIN,
            "because descriptor … is open for reading and writing (O_RDWR), so it cannot be used for a read lease");
        other_process("backup", || _ = ok!(flock(reading("file"), LOCK_SH)));
        fails!(flock(file, LOCK_EX | LOCK_NB), EAGAIN,
            r#"because process … "backup" holds a read lock on "/mnt/file""#);
        fails!(fcntl(file, F_SETLEASE, F_WRLCK), EAGAIN,
            r#"because a write lease needs the only open descriptor of "/mnt/file", and process … "backup" has it open"#);
        ok!(flock(updating("own"), LOCK_EX));
        fails!(flock(updating("own"), LOCK_EX | LOCK_NB), EAGAIN,
            r#"because this process holds a write lock on "/mnt/own" through another descriptor"#);
        set_limit(RLIMIT_NOFILE, 40);
        fails!(dup2(file, 40), EBADF,
            "because the new descriptor would be 40, but it must be below the limit, and RLIMIT_NOFILE (ulimit -n) is 40");
        fails!(fcntl(file, F_DUPFD, 40), EINVAL,
            "because the new descriptor would be 40, but it must be below the limit, and RLIMIT_NOFILE (ulimit -n) is 40");
        while call("dup", &[&file]) >= 0 {}
        fails!(dup(file), EMFILE,
            "because every descriptor is in use (… of them are \"/mnt/file\"), and RLIMIT_NOFILE (ulimit -n) is 40; close some, or raise it with ulimit -n, or with LimitNOFILE= in a systemd unit");
        ok!(close(39));
        fails!(pipe(buffer()), EMFILE,
            "because every descriptor but one is in use (… of them are \"/mnt/file\"), and RLIMIT_NOFILE (ulimit -n) is 40; …");
    }

    fn copying_in_the_kernel() {
        sh("echo hello > from");
        mount_tmpfs("other", "size=4k");
        let (from, into, (reader, writer)) = (reading("from"), updating("into"), new_pipe());
        let log = ok!(open("into", O_WRONLY | O_APPEND));
        fails!(sendfile(from, into, 0, 5), EBADF,
            "because descriptor … is open only for reading (O_RDONLY), so it cannot be used for writing");
        fails!(sendfile(log, from, 0, 5), EINVAL,
            "because descriptor … is open with O_APPEND, which this call does not support");
        fails!(sendfile(into, pair(SOCK_STREAM)[0], 0, 5), EINVAL,
            "because descriptor … is a socket, not a file that sendfile can read from; use read and write, or splice");
        fails!(sendfile(into, reading("."), 0, 5), EINVAL,
            "because descriptor … is a directory, not a file that sendfile can read from; use read and write, or splice");
        fails!(sendfile(into, reader, to(0i64), 5), ESPIPE,
            "because descriptor … is a pipe, not a file that has a position to seek");
        fails!(sendfile(into, reading("/proc/self/status"), 0, 5), EINVAL,
            r#"probably because "/proc/…/status" does not support sendfile; use read and write"#);
        fails!(splice(from, 0, into, 0, 5, 0), EINVAL,
            "because one end must be a pipe, but the input is a regular file and the output is a regular file");
        fails!(splice(reader, 0, writer, 0, 5, 0), EINVAL,
            "because both descriptors are ends of the same pipe");
        fails!(splice(reader, to(0i64), into, 0, 5, 0), ESPIPE,
            "because descriptor … is a pipe, not a file that has a position to seek");
        fails!(splice(reader, 0, into, 0, 5, SPLICE_F_NONBLOCK), EAGAIN,
            "because descriptor … had nothing to read, and the call is non-blocking");
        fails!(splice(tcp(), 0, writer, 0, 5, 0), ENOTCONN,
            "because the socket is not connected; call connect first");
        fails!(copy_file_range(from, 0, into, 0, 5, 1), EINVAL, "because flags must be 0");
        fails!(copy_file_range(from, 0, log, 0, 5, 0), EBADF,
            "because descriptor … is open with O_APPEND, which this call does not support");
        fails!(copy_file_range(from, 0, writer, 0, 5, 0), EINVAL,
            "because descriptor … is a pipe, not a regular file");
        fails!(copy_file_range(from, 0, updating("other/file"), 0, 5, 0), EXDEV,
            "because \"/mnt/from\" is on the tmpfs file system at \"/mnt\" and \"/mnt/other/file\" is on the tmpfs file system at \"/mnt/other\", and the call cannot cross mounts; use read and write, or sendfile");
        fails!(copy_file_range(from, to(0i64), updating("from"), to(2i64), 4, 0), EINVAL,
            "because the two ranges are in the same file, and overlap");
        ok!(write(writer, buffer(), 65536));
        fails!(splice(from, 0, writer, 0, 5, SPLICE_F_NONBLOCK), EAGAIN,
            "because descriptor … was full, and the call is non-blocking");
    }

    fn kernel_files() {
        let setting = ok!(open("/proc/sys/net/ipv4/ip_default_ttl", O_WRONLY));
        fails!(write(setting, "999", 3), EINVAL,
            "probably because \"/proc/sys/net/ipv4/ip_default_ttl\" is a kernel setting, and does not take the value written");
        fails!(read(reading("/proc/self/mem"), buffer(), 1), EIO,
            "because the process has no memory mapped at that offset");
        ok!(unshare(CLONE_NEWUSER));
        let map = ok!(open("/proc/self/uid_map", O_WRONLY));
        fails!(write(map, "0 0", 3), EINVAL,
            r#"because the line "0 0" is not an id inside, an id outside and a count above 0"#);
        fails!(write(map, "0 1000 5", 8), EPERM,
            "because without CAP_SETUID in the parent user namespace, a process may map only one id, its own; for more, use newuidmap and newgidmap");
        fails!(write(ok!(open("/proc/self/gid_map", O_WRONLY)), "0 0 1", 5), EPERM,
            "because without CAP_SETGID in the parent user namespace, \"deny\" must be written to setgroups before gid_map");
        ok!(write(map, "0 0 1", 5));
        fails!(write(ok!(open("/proc/self/uid_map", O_WRONLY)), "0 0 1", 5), EPERM,
            r#"because "/proc/…/uid_map" has been written already, and can be written only once"#);
    }

    fn waiting_cut_short() {
        extern "C" fn ignore(_: i32) {}
        ok!(signal(SIGALRM, ignore as *mut ()));
        ok!(siginterrupt(SIGALRM, 1));
        ok!(ualarm(20_000, 20_000));
        fails!(read(new_pipe().0, buffer(), 1), EINTR,
            "probably because a signal handler ran before the call could finish (this process handles SIGALRM); try the call again");
        fails!(nanosleep(to([9i64, 0]), 0), EINTR,
            "probably because a signal handler ran before the call could finish (this process handles SIGALRM); try the call again");
        fails!(epoll_wait(ok!(epoll_create1(0)), buffer(), 1, -1), EINTR,
            "probably because a signal handler ran before the call could finish (this process handles SIGALRM); try the call again");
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

    fn leases_and_seals() {
        sh("touch leased; mkfifo fifo");
        ok!(signal(SIGIO, SIG_IGN));
        other_process("samba", || _ = ok!(fcntl(reading("leased"), F_SETLEASE, F_RDLCK)));
        fails!(open("leased", O_WRONLY | O_NONBLOCK), EAGAIN,
            r#"because process … "samba" holds a lease on "leased""#);
        fails!(open("fifo", O_WRONLY | O_NONBLOCK), ENXIO,
            "because no process has the FIFO \"fifo\" open for reading, and O_NONBLOCK forbids waiting for one");
        let memory = ok!(memfd_create("frame", MFD_ALLOW_SEALING));
        ok!(ftruncate(memory, PAGE));
        let shared = ok!(mmap(0, PAGE, READ_WRITE, MAP_SHARED, memory, 0));
        fails!(fcntl(memory, F_ADD_SEALS, F_SEAL_WRITE), EBUSY,
            "because the file still has a shared writable mapping; unmap it first");
        ok!(munmap(shared, PAGE));
        ok!(fcntl(memory, F_ADD_SEALS, F_SEAL_WRITE | F_SEAL_SHRINK));
        fails!(mmap(0, PAGE, READ_WRITE, MAP_SHARED, memory, 0), EPERM,
            "because the file is sealed with F_SEAL_WRITE, which forbids a shared writable mapping");
        fails!(ftruncate(memory, 0), EPERM,
            "because the file is sealed with F_SEAL_SHRINK, which forbids making it shorter");
        fails!(fcntl(ok!(memfd_create("plain", 0)), F_ADD_SEALS, F_SEAL_WRITE), EPERM,
            "because the file is sealed with F_SEAL_SEAL, which forbids further seals; a memfd has that seal unless it is created with MFD_ALLOW_SEALING");
        become_user(NOBODY);
        fails!(fcntl(new_pipe().0, F_SETPIPE_SZ, 1 << 30), EPERM,
            "because a pipe larger than fs.pipe-max-size (…) needs CAP_SYS_RESOURCE, which this process (user 65534 …) lacks");
    }
}
