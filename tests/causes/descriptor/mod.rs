mod transfer;

use std::os::fd::IntoRawFd;

use crate::scene::*;
use crate::support::*;

fn lock(kind: i32, start: i64, length: i64) -> *mut flock {
    to(flock { l_type: kind as i16, l_whence: 0, l_start: start, l_len: length, l_pid: 0 })
}

cases! {
    fn not_seekable() {
        fails!(lseek(updating("/dev/ptmx"), 0, SEEK_SET), ESPIPE,
            r#"because "/dev/ptmx" is a stream of bytes, and has no position"#);
    }

    fn duplicate_to_itself() {
        let file = updating("file");
        fails!(dup3(file, file, 0), EINVAL, "because newfd is the same as oldfd, which dup3 does not allow");
    }

    fn not_found() {
        let file = updating("file");
        fails!(fcntl(file, F_SETOWN, 4000), ESRCH, "because there is no process 4000");
    }

    fn owner_group_not_found() {
        let file = updating("file");
        fails!(fcntl(file, F_SETOWN, -4000), ESRCH, "because there is no process group 4000");
    }

    fn wrong_access_mode() {
        let file = updating("file");
        fails!(fcntl(file, F_SETLEASE, F_RDLCK), EAGAIN,
            "because descriptor … is open for reading and writing (O_RDWR), so it cannot be used for a read \
             lease");
    }

    fn lease_blocked_by_process() {
        let file = updating("file");
        other_process("backup", || _ = ok!(flock(reading("file"), LOCK_SH)));
        fails!(fcntl(file, F_SETLEASE, F_WRLCK), EAGAIN,
            "because a write lease needs the only open descriptor of \"/mnt/file\", and process … \"backup\" \
             has it open");
    }

    fn wrong_access_mode_from_sendfile() {
        sh("echo hello > from");
        let from = reading("from");
        let into = updating("into");
        fails!(sendfile(from, into, 0, 5), EBADF,
            "because descriptor … is open only for reading (O_RDONLY), so it cannot be used for writing");
    }

    fn splice_from_an_unconnected_socket() {
        let writer = new_pipe().1;
        fails!(splice(tcp(), 0, writer, 0, 5, 0), ENOTCONN,
            "because the socket is not connected; call connect first");
    }

    fn seal_blocked_by_mapping() {
        let memory = ok!(memfd_create("frame", MFD_ALLOW_SEALING));
        ok!(mmap(0, PAGE, READ_WRITE, MAP_SHARED, memory, 0));
        fails!(fcntl(memory, F_ADD_SEALS, F_SEAL_WRITE), EBUSY,
            "because the file still has a shared writable mapping; unmap it first");
    }

    fn sealed() {
        let memory = ok!(memfd_create("frame", MFD_ALLOW_SEALING));
        ok!(ftruncate(memory, PAGE));
        ok!(fcntl(memory, F_ADD_SEALS, F_SEAL_WRITE | F_SEAL_SHRINK));
        fails!(mmap(0, PAGE, READ_WRITE, MAP_SHARED, memory, 0), EPERM,
            "because the file is sealed with F_SEAL_WRITE, which forbids a shared writable mapping");
        fails!(ftruncate(memory, 0), EPERM,
            "because the file is sealed with F_SEAL_SHRINK, which forbids making it shorter");
        fails!(fcntl(ok!(memfd_create("plain", 0)), F_ADD_SEALS, F_SEAL_WRITE), EPERM,
            "because the file is sealed with F_SEAL_SEAL, which forbids further seals; a memfd has that seal \
             unless it is created with MFD_ALLOW_SEALING");
    }

    fn not_open() {
        fails!(read(57, buffer(), 1), EBADF,
            "because descriptor 57 is not open: it was closed already, or never opened");
        fails!(close(-1), EBADF,
            "because -1 is not a descriptor: it is what a failed open returns, so a result was not checked");
    }

    fn wrong_access_mode_from_write() {
        sh("touch file");
        fails!(write(ok!(open("file", O_RDONLY)), buffer(), 1), EBADF,
            "because … is open only for reading (O_RDONLY), so it cannot be used for writing");
        fails!(read(new_pipe().1, buffer(), 1), EBADF,
            "because … is the write end of a pipe (O_WRONLY), so it cannot be used for reading");
        fails!(read(ok!(open("file", O_PATH)), buffer(), 1), EBADF, "because … was opened with O_PATH…");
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

    fn a_negative_length() {
        let zero = ok!(open("/dev/zero", O_RDONLY));
        fails!(read(zero, buffer(), -1i64), EFAULT,
            "because data_size is the negative number -1, taken as a huge size");
    }

    fn sealed_from_write() {
        let memory = ok!(memfd_create("frame", MFD_ALLOW_SEALING));
        ok!(fcntl(memory, F_ADD_SEALS, F_SEAL_GROW | F_SEAL_SEAL));
        fails!(write(memory, buffer(), 1), EPERM,
            "because the file is sealed with F_SEAL_GROW, which forbids making it longer");
        fails!(fcntl(memory, F_ADD_SEALS, F_SEAL_WRITE), EPERM,
            "because the file is sealed with F_SEAL_SEAL…");
    }

    fn wrong_access_mode_from_fcntl() {
        sh("touch db");
        fails!(fcntl(ok!(open("db", O_RDONLY)), F_SETLK, lock(F_WRLCK, 0, 0)), EBADF,
            "because …, so it cannot be used for a write lock");
    }

    fn not_open_from_mkdirat() {
        fails!(mkdirat(99, "new", 0o755), EBADF,
            "because descriptor 99 is not open: it was closed already, or never opened");
    }

    fn wrong_access_mode_from_fchmod() {
        sh("touch mine; chown 65534:65534 mine");
        fails!(fchmod(ok!(open("mine", O_PATH)), 0o600), EBADF,
            "because descriptor … was opened with O_PATH, so it cannot be used for anything but naming the \
             file");
    }

    fn wrong_access_mode_from_ftruncate() {
        sh("touch file");
        fails!(ftruncate(reading("file"), 0), EINVAL,
            "because descriptor … is open only for reading (O_RDONLY), so it cannot be used for truncating");
    }

    fn wrong_cloexec_flag() {
        fails!(pipe2(buffer(), FD_CLOEXEC), EINVAL,
            "because flags includes 1, which is FD_CLOEXEC or O_WRONLY; use O_CLOEXEC");
    }

    fn wrong_access_mode_from_fdopen() {
        sh("echo hello > file");
        fails!(fdopen(reading("file"), "w"), EINVAL,
            "because descriptor … is open only for reading (O_RDONLY), so it cannot be used for a stream \
             that writes");
    }

    fn not_open_from_fdopen() {
        sh("echo hello > file");
        let stream = ok!(fopen("file", "r"));
        fails!(fdopen(-1, "r"), EBADF,
            "because -1 is not a descriptor: it is what a failed open returns, so a result was not checked");
        ok!(close(ok!(fileno(stream))));
        fails!(fgetc(stream), EBADF,
            "because descriptor … is not open: it was closed already, or never opened");
    }

    fn no_lease() {
        fails!(fcntl(updating("file"), F_SETLEASE, F_UNLCK), EAGAIN,
            "because descriptor … has no lease to remove");
    }

    fn lease_blocked_by_writer() {
        other_process("logger", || _ = updating("file"));
        fails!(fcntl(reading("file"), F_SETLEASE, F_RDLCK), EAGAIN,
            r#"because process … "logger" is writing to "/mnt/file""#);
    }

    fn lease_blocked_by_descriptor() {
        updating("file");
        fails!(fcntl(updating("file"), F_SETLEASE, F_WRLCK), EAGAIN,
            "probably because the file is also open through another descriptor");
    }

    fn still_being_opened() {
        sh("mkfifo fifo");
        let next = ok!(dup(0));
        ok!(close(next));
        std::thread::spawn(|| call("open", &[&"fifo", &O_RDONLY]));
        // A child does the waiting, since a descriptor of ours might take the number.
        let wait = format!("until grep -qE 'partner|fifo' /proc/{}/task/*/wchan; do sleep 0.01; done", std::process::id());
        in_child(|| _ = sh(&wait));
        fails!(dup2(0, next), EBUSY,
            "probably because another thread is in a call such as open, which has reserved descriptor {next}");
    }

    fn no_notification_pipes() {
        if call("pipe2", &[&buffer(), &O_EXCL]) == 0 {
            skip("this kernel has notification pipes");
        }
        fails!(pipe2(buffer(), O_EXCL), ENOPKG,
            "probably because O_EXCL means O_NOTIFICATION_PIPE here, and the kernel was built without \
             CONFIG_WATCH_QUEUE");
    }
}

/// Some cases count descriptors, so one that the caller's shell leaked must not reach them.
#[test]
fn a_case_inherits_only_the_standard_descriptors() {
    let leaked = call("dup", &[&2]);
    let listed = child::command("sh").args(["-c", "ls /proc/$$/fd; true"]).output().unwrap().stdout;
    call("close", &[&leaked]);
    assert_eq!(listed, b"0\n1\n2\n");
}
