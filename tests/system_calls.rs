//! The wrappers that take buffers and structs: each does its work, and explains its failure.

#[macro_use]
mod support;

use std::io::{IoSlice, IoSliceMut};
use std::os::fd::OwnedFd;

use explain::nix::fcntl::AT_FDCWD as HERE;
use explain::nix::poll::PollTimeout;
use explain::nix::sched::CpuSet;
use explain::nix::sys::resource::Resource;
use explain::nix::sys::signal::{SigSet, Signal};
use explain::nix::sys::socket::{MsgFlags, SockaddrStorage};
use explain::{Mode, OFlag};
use support::*;

#[track_caller]
fn says<T>(result: explain::Result<T>, words: &str) {
    assert_words(&tail(&result.err().expect("it should have failed")), words);
}

fn file(name: &str) -> OwnedFd {
    explain::open(name, OFlag::O_RDWR | OFlag::O_CREAT, Mode::S_IRWXU).unwrap()
}

fn time(tv_sec: i64, tv_nsec: i64) -> timespec {
    timespec { tv_sec, tv_nsec }
}

cases! {
    fn transfers() {
        let (one, two, (reader, writer)) = (file("one"), file("two"), explain::pipe2(OFlag::empty()).unwrap());
        let (mut offset, mut bytes) = (1, [0; 4]);
        assert_eq!(explain::pwritev(&one, &[IoSlice::new(b"ab"), IoSlice::new(b"cd")], 1).unwrap(), 4);
        assert_eq!(explain::sendfile(&writer, &one, Some(&mut offset), 2).unwrap(), 2);
        assert_eq!(explain::splice(&reader, None, &two, None, 9, 0).unwrap(), 2);
        assert_eq!(explain::copy_file_range(&one, Some(&mut offset), &two, None, 9, 0).unwrap(), 2);
        assert_eq!(explain::preadv(&two, &mut [IoSliceMut::new(&mut bytes)], 0).unwrap(), 4);
        assert_eq!((&bytes, offset), (b"abcd", 5));
        assert_eq!(explain::getrandom(&mut bytes, 0).unwrap(), 4);
        says(explain::preadv(&reader, &mut [IoSliceMut::new(&mut bytes)], 0), "because descriptor … is a pipe, …");
        says(explain::splice(&one, None, &two, None, 1, 0), "because one end must be a pipe…");
        says(explain::sendfile(&writer, &one, Some(&mut -1), 1), "because offset is -1, and must not be negative");
        says(explain::getdents64(&one, &mut [0; 99]), "because descriptor … is a regular file, not a directory");
        let mut copy = file("three");
        explain::dup3(&two, &mut copy, OFlag::O_CLOEXEC).unwrap();
        assert_eq!(explain::fstat(&copy).unwrap().st_size, 4);
        says(explain::dup3(&two, &mut copy, OFlag::O_APPEND), "because flags includes O_APPEND…");
    }

    fn files() {
        let (open, times) = (file("file"), [time(1, 0), time(2, 0)]);
        explain::symlink("file", "link").unwrap();
        explain::utimensat(HERE, "link", Some(&times), 0).unwrap();
        assert_eq!(explain::fstatat(HERE, "link", 0).unwrap().st_mtime, 2);
        assert_eq!(explain::statx(HERE, "file", 0, STATX_ATIME).unwrap().stx_atime.tv_sec, 1);
        assert_eq!(explain::fstatfs(&open).unwrap().f_type, TMPFS_MAGIC);
        assert_eq!(explain::statvfs(".").unwrap().f_namemax, 255);
        assert_eq!(explain::getcwd().unwrap().join(explain::readlinkat(HERE, "link").unwrap()).to_str(), Some("/mnt/file"));
        says(explain::readlink("file"), r#"because "file" is a regular file, not a symbolic link"#);
        says(explain::statx(HERE, "flie", 0, 0), r#"because there is no "flie" …, but there is "file""#);
        says(explain::statfs("a\0b"), "because pathname is …a zero byte in it");
        says(explain::futimens(&open, Some(&[time(0, 1 << 30); 2])), "because …tv_nsec…");
        says(explain::openat2(HERE, "link", OFlag::O_RDONLY, Mode::empty(), RESOLVE_NO_SYMLINKS), "because …RESOLVE_NO_SYMLINKS forbids…");
        explain::openat2(HERE, "file", OFlag::O_RDONLY, Mode::empty(), RESOLVE_BENEATH).unwrap();
    }

    fn attributes() {
        let (open, mut bytes) = (file("file"), [0; 32]);
        explain::fsetxattr(&open, c"trusted.colour", b"red", 0).unwrap();
        assert_eq!(explain::lgetxattr("file", c"trusted.colour", &mut bytes).unwrap(), 3);
        assert!(bytes.starts_with(b"red") && explain::listxattr("file", &mut bytes).unwrap() >= 15);
        says(explain::fgetxattr(&open, c"trusted.colour", &mut [0]), "because data_size is 1, and 3 bytes are needed");
        says(explain::removexattr("file", c"trusted.color"), r#"because …, but it has "trusted.colour""#);
        explain::fremovexattr(&open, c"trusted.colour").unwrap();
    }

    fn events() {
        let (instance, timer) = (explain::epoll_create1(0).unwrap(), explain::timerfd_create(CLOCK_MONOTONIC, 0).unwrap());
        let after = |nanoseconds| itimerspec { it_interval: time(0, 0), it_value: time(0, nanoseconds) };
        let mut events = [epoll_event { events: 0, u64: 0 }];
        explain::epoll_ctl(&instance, EPOLL_CTL_ADD, &timer, EPOLLIN as u32, 7).unwrap();
        explain::timerfd_settime(&timer, 0, &after(1)).unwrap();
        assert_eq!((explain::epoll_wait(&instance, &mut events, PollTimeout::NONE).unwrap(), { events[0].u64 }), (1, 7));
        says(explain::epoll_ctl(&instance, EPOLL_CTL_ADD, &timer, 0, 0), "because descriptor … is already registered…");
        says(explain::timerfd_settime(&timer, 0, &after(-1)), "because …tv_nsec is -1…");
        let signals = SigSet::from(Signal::SIGUSR1);
        signals.thread_block().unwrap();
        explain::raise(SIGUSR1).unwrap();
        assert_eq!(explain::read(explain::signalfd(&signals, 0).unwrap(), &mut [0; 128]).unwrap(), 128);
    }

    fn sockets() {
        sh("ip link set lo up");
        let (udp, mut bytes) = (explain::socket(AF_INET, SOCK_DGRAM, 0).unwrap(), [0; 4]);
        let address = SockaddrStorage::from("127.0.0.1:53".parse::<std::net::SocketAddr>().unwrap());
        explain::bind(&udp, &address).unwrap();
        explain::sendto(&udp, b"hi", MsgFlags::empty(), &explain::getsockname(&udp).unwrap()).unwrap();
        assert_eq!(explain::recvfrom(&udp, &mut bytes, MsgFlags::empty()).unwrap(), (2, Some(address)));
        says(explain::recvfrom(&udp, &mut bytes, MsgFlags::MSG_DONTWAIT), "because no data had arrived, and MSG_DONTWAIT…");
        says(explain::getpeername(&udp), "because the socket is not connected…");
        let (near, _) = explain::socketpair(AF_UNIX, SOCK_STREAM, 0).unwrap();
        assert_eq!(explain::getsockopt(&near, SOL_SOCKET, SO_TYPE).unwrap(), SOCK_STREAM);
        says(explain::getsockopt(&near, SOL_TCP, TCP_NODELAY), "because TCP_NODELAY is an option of level …");
    }

    fn processes() {
        assert_eq!(in_child(|| _ = explain::execvp("sh", &[c"sh", c"-c", c"exit 7"])), 7);
        says(explain::execve("/bin/tru", &[c"true"], &[]), r#"because there is no "tru" …"#);
        let child = other_process("child", || ());
        explain::pidfd_open(child as i32, 0).unwrap();
        explain::kill(child as i32, SIGKILL).unwrap();
        assert_eq!(explain::waitid(P_PID, child as u32, WEXITED).unwrap().si_code, CLD_KILLED);
        says(explain::pidfd_open(child as i32, 0), &format!("because there is no process {child}"));
        explain::setrlimit(Resource::RLIMIT_NOFILE, 50, 60).unwrap();
        assert_eq!(explain::getrlimit(Resource::RLIMIT_NOFILE).unwrap(), (50, 60));
        says(explain::sched_setaffinity(0, &CpuSet::new()), "because …CPU…");
        says(explain::sched_setscheduler(0, SCHED_OTHER, 5), "because …priority…");
        explain::setgroups(&[4, 20]).unwrap();
        assert_eq!(sh("id -G"), "0 4 20");
        become_user(NOBODY);
        // SAFETY: there is no CLONE_FILES.
        says(unsafe { explain::unshare(CLONE_NEWNET) }, "because making a new network namespace needs CAP_SYS_ADMIN…");
    }

    fn system() {
        explain::sethostname("stage").unwrap();
        assert_eq!(sh("uname -n"), "stage");
        says(explain::clock_settime(CLOCK_MONOTONIC, &time(1, 0)), "because …CLOCK_MONOTONIC…");
        says(explain::pivot_root("gone", "."), r#"because there is no "gone" …"#);
        let terminal = explain::open("/dev/ptmx", OFlag::O_RDWR | OFlag::O_NOCTTY, Mode::empty()).unwrap();
        explain::tcsetattr(&terminal, TCSANOW, &termios { c_lflag: 0, ..explain::tcgetattr(&terminal).unwrap() }).unwrap();
        assert_eq!(explain::tcgetattr(&terminal).unwrap().c_lflag, 0);
        says(explain::tcgetattr(file("file")), "because descriptor … is a regular file, not a terminal");
    }
}
