use std::os::fd::IntoRawFd;

use crate::support::*;

fn lock(kind: i32, start: i64, length: i64) -> *mut flock {
    to(flock { l_type: kind as i16, l_whence: 0, l_start: start, l_len: length, l_pid: 0 })
}

cases! {
    fn not_open_or_not_for_this() {
        sh("touch file");
        fails!(read(57, buffer(), 1), EBADF, "because descriptor 57 is not open: it was closed already, or never opened");
        fails!(close(-1), EBADF, "because -1 is not a descriptor: it is what a failed open returns, so a result was not checked");
        fails!(write(ok!(open("file", O_RDONLY)), buffer(), 1), EBADF, "because … is open only for reading (O_RDONLY), so it cannot be used for writing");
        fails!(read(new_pipe().1, buffer(), 1), EBADF, "because … is the write end of a pipe (O_WRONLY), so it cannot be used for reading");
        fails!(read(ok!(open("file", O_PATH)), buffer(), 1), EBADF, "because … was opened with O_PATH…");
        fails!(read(ok!(open(".", O_RDONLY)), buffer(), 1), EISDIR, r#"because "/mnt" is a directory, which cannot be read like a file"#);
        fails!(read(ok!(eventfd(1, 0)), buffer(), 4), EINVAL, "because an eventfd transfers 8 bytes at a time, and the buffer has only 4");
        fails!(read(ok!(epoll_create1(0)), buffer(), 4), EINVAL, "because descriptor … is an epoll instance, which cannot be read");
    }

    fn heads_show_what_is_behind_a_descriptor() {
        let head = |number: i64| pretend("close", EIO, &[&number]).head().to_string();
        let gone = ok!(creat("gone", 0));
        ok!(unlink("gone"));
        assert_words(&head(gone), r#"close(fildes = … "/mnt/gone (deleted)") failed, Input/output error (5, EIO)"#);
        assert_words(&head(new_pipe().0.into()), r#"close(fildes = … "pipe") failed…"#);
        sh("ip link set lo up");
        let _server = std::net::TcpListener::bind("127.0.0.1:7777").unwrap();
        let client = std::net::TcpStream::connect("127.0.0.1:7777").unwrap().into_raw_fd();
        assert_words(&head(client.into()), "… sin_addr = 127.0.0.1 } => { sa_family = PF_INET, sin_port = 7777, sin_addr = 127.0.0.1 }) …");
    }

    fn pipes() {
        let (reader, writer) = new_pipe();
        ok!(fcntl(reader, F_SETFL, O_NONBLOCK));
        ok!(fcntl(writer, F_SETFL, O_NONBLOCK));
        fails!(read(reader, buffer(), 1), EAGAIN, "because descriptor {reader} is non-blocking and the pipe was empty");
        ok!(write(writer, buffer(), 1 << 20));
        fails!(write(writer, buffer(), 1), EAGAIN, "because descriptor {writer} is non-blocking and the pipe was full…");
        fails!(fcntl(writer, F_SETPIPE_SZ, 4096), EBUSY, "because the pipe holds more data than fits in 4096 bytes");
        ok!(close(reader));
        fails!(write(writer, buffer(), 1), EPIPE, "because the reading end of the pipe is closed…");
    }

    fn pointers() {
        let (zero, pages) = (ok!(open("/dev/zero", O_RDONLY)), buffer());
        ok!(mprotect(pages, 4096, PROT_READ));
        ok!(munmap(pages + 8192, 4096));
        fails!(read(zero, 0, 10), EFAULT, "because data is a null pointer");
        fails!(read(zero, pages, 10), EFAULT, "because data points to read-only memory, and the call must write there");
        fails!(open(pages + 8192, O_RDONLY), EFAULT, "because pathname points to an address where no memory is mapped");
        fails!(write(new_pipe().1, pages + 8190, 10), EFAULT, "because data is too short: usable memory ends after 2 of the 10 bytes needed");
        fails!(read(zero, buffer(), -1i64), EFAULT, "because data_size is the negative number -1, taken as a huge size");
    }

    fn direct_io() {
        mount_ext4("disk", "");
        let file = ok!(open("disk/table", O_RDWR | O_CREAT | O_DIRECT, 0o644));
        fails!(write(file, buffer(), 1000), EINVAL, "because O_DIRECT needs the length to be a multiple of 512, and it is 488 bytes past one");
        fails!(write(file, buffer() + 1, 4096), EINVAL, "because O_DIRECT needs the buffer's address to be a multiple of …");
    }

    fn seals() {
        let memory = ok!(memfd_create("frame", MFD_ALLOW_SEALING));
        ok!(fcntl(memory, F_ADD_SEALS, F_SEAL_GROW | F_SEAL_SEAL));
        fails!(write(memory, buffer(), 1), EPERM, "because the file is sealed with F_SEAL_GROW, which forbids making it longer");
        fails!(fcntl(memory, F_ADD_SEALS, F_SEAL_WRITE), EPERM, "because the file is sealed with F_SEAL_SEAL…");
        fails!(fcntl(new_pipe().0, F_GET_SEALS), EINVAL, "because descriptor … is a pipe, not a file from memfd_create…");
    }

    fn record_locks() {
        sh("touch db");
        let holder = other_process("indexer", || _ = ok!(fcntl(ok!(open("db", O_RDWR)), F_SETLK, lock(F_WRLCK, 4000, 100))));
        let owner = other_process("mailer", || _ = ok!(fcntl(ok!(open("db", O_RDWR)), F_OFD_SETLK, lock(F_RDLCK, 0, 10))));
        let file = ok!(open("db", O_RDWR));
        fails!(fcntl(file, F_SETLK, lock(F_RDLCK, 0, 0)), EAGAIN, "because process {holder} \"indexer\" holds a write lock on bytes 4000 to 4099 of \"/mnt/db\"");
        fails!(fcntl(file, F_SETLK, lock(F_WRLCK, 0, 5)), EAGAIN, "because process {owner} \"mailer\" holds a read lock on bytes 0 to 9 of …");
        fails!(fcntl(file, F_SETLK, lock(F_WRLCK, -1, 5)), EINVAL, "because the lock would begin at offset -1, before the start of the file");
        fails!(fcntl(ok!(open("db", O_RDONLY)), F_SETLK, lock(F_WRLCK, 0, 0)), EBADF, "because …, so it cannot be used for a write lock");
        fails!(fcntl(file, 9999), EINVAL, "because command is 9999, which is not a value that Linux defines");
    }

    fn running_program() {
        sh("cp /bin/sleep server");
        let pid = std::process::Command::new("./server").arg("60").spawn().map(|child| child.id()).unwrap();
        fails!(open("server", O_WRONLY), ETXTBSY, "because process {pid} \"server\" is running \"server\"; stop it first…");
    }

    fn descriptor_leak() {
        sh("touch leak");
        set_limit(RLIMIT_NOFILE, 60);
        while call("open", &[&"leak", &O_RDONLY]) >= 0 {}
        fails!(open("/etc/passwd", O_RDONLY), EMFILE, "because every descriptor is in use (… of them are \"/mnt/leak\"), and RLIMIT_NOFILE (ulimit -n) is 60; …");
    }

    fn space() {
        mount_tmpfs("spool", "size=64k,nr_inodes=2");
        let file = ok!(creat("spool/mail", 0o644));
        fails!(creat("spool/more", 0), ENOSPC, "because the tmpfs file system at \"/mnt/spool\" has used all 2 of its inodes…");
        assert_words(&tail(&pretend("write", ENOSPC, &[&file, &buffer(), &1])), "but no cause is visible now: … has 64 KiB free");
        ok!(write(file, buffer(), 1 << 20));
        fails!(write(file, buffer(), 1), ENOSPC, "because the tmpfs file system at \"/mnt/spool\" is full (its size is 64 KiB)");
        ok!(signal(SIGXFSZ, SIG_IGN));
        set_limit(RLIMIT_FSIZE, 8192);
        fails!(write(file, buffer(), 1), EFBIG, "because the file would grow to 65537 bytes or more, and RLIMIT_FSIZE (ulimit -f) is 8192 bytes; …");
    }

    fn space_reserved_for_root() {
        mount_ext4("disk", "-m 30");
        sh("chmod 777 disk");
        become_user(NOBODY);
        let file = ok!(creat("disk/fill", 0o644));
        while call("write", &[&file, &buffer(), &4096]) > 0 {}
        fails!(write(file, buffer(), 4096), ENOSPC, "because the ext4 file system at \"/mnt/disk\" is full for ordinary users: the last … are reserved");
    }

    fn streams() {
        sh("touch list");
        fails!(fopen("list", "z"), EINVAL, "because flags is \"z\", and must begin with r, w or a");
        fails!(fopen("list", "wx"), EEXIST, "because \"list\" already exists, and is a regular file");
        fails!(fwrite(buffer(), 1, 1, ok!(fopen("list", "r"))), EBADF, "because the stream is open only for reading");
        fails!(fread(buffer(), 1, 1, ok!(fopen(".", "r"))), EISDIR, "because \"/mnt\" is a directory…");
        let full = ok!(fopen("/dev/full", "w"));
        ok!(fputs("lost", full));
        fails!(fclose(full), ENOSPC, "probably because the stream's buffered data was lost…");
    }
}

/// The cases above count descriptors, so one that the caller's shell leaked must not reach them.
#[test]
fn a_case_inherits_only_the_standard_descriptors() {
    let leaked = call("dup", &[&2]);
    let listed = child::command("sh").args(["-c", "ls /proc/$$/fd; true"]).output().unwrap().stdout;
    call("close", &[&leaked]);
    assert_eq!(listed, b"0\n1\n2\n");
}
