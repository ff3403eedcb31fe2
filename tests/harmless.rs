//! Explaining changes nothing, never crashes, is bounded, and gives nothing away.

#[macro_use]
mod support;

use std::os::fd::AsRawFd;

use explain::internal::{Call, Code, Inquiry, View};
use support::*;

/// Explains every errno of every call, with the same words for the arguments of each.
fn explain_everything(words: &[u64; 6]) {
    for call in Call::all() {
        for errno in call.errors() {
            assert!(!Inquiry::new(call, words, View::this_process()).explain(errno).to_string().is_empty());
        }
    }
}

fn whole_file(kind: i32) -> *mut flock {
    to(flock { l_type: kind as i16, l_whence: 0, l_start: 0, l_len: 0, l_pid: 0 })
}

fn process_state() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let lines = status.lines().filter(|line| {
        ["Umask", "Sig", "Uid", "Gid", "Cap", "Threads"].iter().any(|name| line.starts_with(name))
    });
    let descriptors: Vec<_> =
        std::fs::read_dir("/proc/self/fd").unwrap().map(|entry| entry.unwrap().file_name()).collect();
    format!(
        "{:?} {descriptors:?} {:?}",
        lines.filter(|line| !line.starts_with("SigQ")).collect::<Vec<_>>(),
        std::env::current_dir()
    )
}

cases! {
    fn errno_position_and_process_state_survive() {
        sh("echo some text > file; touch -d 2001-01-01 file .");
        let file = ok!(open("file", O_RDWR));
        ok!(lseek(file, 3, SEEK_SET));
        let before = process_state();
        for words in [[file as u64, buffer(), 4, 0, 0, 0], ["file".word(), "fil".word(), 0, 0, 0, 0], ["fil".word(), 0, 0, 0, 0, 0]] {
            errno::set_errno(errno::Errno(EDOM));
            explain_everything(&words);
            assert_eq!(errno::errno().0, EDOM);
        }
        assert_eq!(process_state(), before);
        assert_eq!(ok!(lseek(file, 0, SEEK_CUR)), 3);
        assert_eq!(sh("cat /proc/$PPID/task/*/children | wc -w; stat -c %x file . | cut -c1-4; ls"), "1\n2001\n2001\nfile");
    }

    fn a_pending_socket_error_survives() {
        sh("ip link set lo up");
        let socket = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
        socket.connect("127.0.0.1:9").unwrap();
        socket.send(b"x").unwrap();
        explain_everything(&[socket.as_raw_fd() as u64, buffer(), 16, 0, 0, 0]);
        assert_eq!(socket.take_error().unwrap().unwrap().raw_os_error(), Some(ECONNREFUSED));
    }

    fn locks_survive() {
        sh("printf '#!/gone' > script; chmod +x script; mkdir dir; cp /etc/passwd passwd; mount --bind passwd /etc/passwd");
        let locked = ["script", "dir", "passwd"];
        for name in locked {
            ok!(fcntl(ok!(open(name, O_RDONLY)), F_SETLK, whole_file(F_RDLCK)));
        }
        for path in ["script", "dir/missing", "dir"] {
            explain_everything(&[path.word(), 0, 0, 0, 0, 0]);
        }
        let status = in_child(|| {
            for name in locked {
                let probe = whole_file(F_WRLCK);
                ok!(fcntl(ok!(open(name, O_RDONLY)), F_GETLK, probe));
                // SAFETY: it points to a flock that is never freed.
                assert_eq!(i32::from(unsafe { (*probe).l_type }), F_RDLCK, "{name}");
            }
        });
        assert_eq!(status, 0);
    }

    fn a_lock_survives_on_a_descriptor_that_an_earlier_explanation_did_not_see() {
        sh("mkdir dir");
        let explain = || explain_everything(&["dir/missing".word(), 0, 0, 0, 0, 0]);
        ok!(dup2(0, 200));
        explain();
        // The number of descriptors stays the same.
        let directory = ok!(open("dir", O_RDONLY));
        ok!(dup2(directory, 300));
        ok!(close(directory));
        ok!(close(200));
        ok!(fcntl(300, F_SETLK, whole_file(F_RDLCK)));
        explain();
        explain();
        assert!(std::fs::read_to_string("/proc/self/fdinfo/300").unwrap().contains("POSIX"));
    }

    fn devices_and_fifos_are_never_opened_and_no_call_is_retried() {
        sh("mkfifo -m 777 fifo; mknod -m 777 device c 1 3; mkdir empty");
        let watcher = ok!(inotify_init1(IN_NONBLOCK));
        ok!(inotify_add_watch(watcher, "fifo", IN_ALL_EVENTS));
        ok!(inotify_add_watch(watcher, "device", IN_ALL_EVENTS));
        for path in ["fifo", "device", "fifo/x", "empty", "new"] {
            explain_everything(&[path.word(), "other".word(), 0, 0, 0, 0]);
        }
        assert_eq!(call("read", &[&watcher, &buffer(), &4096]), -1);
        assert_eq!(sh("ls"), "device\nempty\nfifo");
    }

    fn no_name_is_resolved_and_no_process_started() {
        sh("ip link set lo up; echo nameserver 127.0.0.1 > resolv; mount --bind resolv /etc/resolv.conf");
        let server = std::net::UdpSocket::bind("127.0.0.1:53").unwrap();
        server.set_nonblocking(true).unwrap();
        let last_pid = || std::fs::read_to_string("/proc/loadavg").unwrap().rsplit(' ').next().unwrap().to_owned();
        let before = last_pid();
        explain_everything(&["db.example.org".word(), "http".word(), 0, 0, 0, 0]);
        assert!(server.recv(&mut [0; 512]).is_err());
        assert_eq!(last_pid(), before);
    }

    fn wild_pointers_and_numbers() {
        let edge = buffer();
        ok!(memset(edge, 0xFF, 4096));
        ok!(munmap(edge + 4096, 4096));
        for word in [0, 1, edge, edge + 4095, edge + 4096, u64::MAX, 1 << 63, u64::MAX >> 1, 1 << 31, 0xFEED << 48] {
            explain_everything(&[word; 6]);
            explain_everything(&[0, word, word, word, word, word]);
        }
    }

    fn with_no_descriptor_left() {
        sh("mkdir srv");
        set_limit(RLIMIT_NOFILE, 20);
        while call("dup", &[&0]) >= 0 {}
        explain_everything(&["srv/gone".word(), 0, 0, 0, 0, 0]);
        fails!(stat("srv/gone", buffer()), ENOENT, r#"because there is no "gone" in the directory "srv""#);
    }

    fn without_proc() {
        sh("touch settings");
        ok!(mount("none", "/proc", "tmpfs", 0, 0));
        explain_everything(&[0, buffer(), 1, 0, 0, 0]);
        explain_everything(&["settings".word(), 0, 0, 0, 0, 0]);
        fails!(open("setings", O_RDONLY), ENOENT, r#"because there is no "setings" in the current directory, but there is "settings""#);
        fails!(write(ok!(open("settings", O_RDONLY)), buffer(), 1), EBADF, "because descriptor … is open only for reading…");
    }

    fn where_a_sandbox_refuses_process_vm_readv() {
        refuse_by_seccomp(SYS_process_vm_readv, EPERM);
        fails!(open("gone", O_RDONLY), ENOENT, r#"because there is no "gone" in the current directory"#);
        fails!(open(8, O_RDONLY), EFAULT, "because pathname is 8, a small number and not an address");
    }

    fn where_a_sandbox_kills_for_privileged_and_debugging_calls() {
        sh("ip link set lo up; touch closed; chmod 0 closed");
        let address = || to([AF_INET as u16, 7000u16.to_be(), 0, 0, 0, 0, 0, 0]);
        other_process("holder", || _ = ok!(bind(ok!(socket(AF_INET, SOCK_STREAM, 0)), address(), 16)));
        for number in [SYS_setfsuid, SYS_setfsgid, SYS_pidfd_getfd, SYS_ptrace, SYS_capset] {
            filter_by_seccomp(number, SECCOMP_RET_KILL_PROCESS);
        }
        explain_everything(&[ok!(socket(AF_INET, SOCK_STREAM, 0)) as u64, address().word(), 16, 0, 0, 0]);
        become_user(NOBODY);
        fails!(open("closed", O_RDONLY), EACCES, "because user 65534 …");
    }

    fn where_a_sandbox_kills_for_every_unusual_call() {
        sh("ip link set lo up; touch file");
        let (file, socket) = (ok!(open("file", O_RDWR)) as u64, ok!(socket(AF_INET, SOCK_STREAM, 0)) as u64);
        let (address, data) = (to([AF_INET as u16, 7000u16.to_be(), 127, 256, 0, 0, 0, 0]).word(), buffer());
        blind::allow_only_usual_calls();
        for words in [[file, data, 4, 0, 0, 0], [socket, address, 16, 0, 0, 0], ["file".word(), "fil".word(), 0, 0, 0, 0], [1; 6]] {
            explain_everything(&words);
            blind::without_descriptors(|| explain_everything(&words));
        }
    }

    fn no_guess_leads_onto_a_stuck_mount() {
        sh("mkdir nas work; mkdir busy; mount -t tmpfs none busy");
        let bind = |path| std::os::unix::net::UnixListener::bind(path).unwrap();
        let _kept = [bind("/mnt/nas/agent"), bind("/mnt/busy/agent")];
        drop(bind("/mnt/work/agent"));
        let server = fuse::Server { miss: 0, ..fuse::Server::PLAIN }.mount("nas");
        sh("mount -t tmpfs none nas/dir; test ! -e nas/gone; test -e nas/file; mount -o remount,bind,ro nas");
        ok!(kill(server, SIGSTOP));
        fails!(open("mnt/nas/report", O_RDONLY), ENOENT, r#"because there is no "mnt" directory in the current directory"#);
        // The kernel answers these two from its cache. Only the mount table tells us that it has a server.
        assert_eq!([call("open", &[&"nas/gone", &0]), call("open", &[&"nas/file", &O_TRUNC])], [-1; 2]);
        assert_words(&tail(&pretend("open", ENOENT, &[&"nas/gone", &0])), r#"because there is no "gone" in the directory "nas""#);
        assert_words(&tail(&pretend("open", EROFS, &[&"nas/file", &O_TRUNC])), "because … is mounted read-only");
        fails!(umount("busy"), EBUSY, r#"because this process has a socket bound to "/mnt/busy/agent""#);
        let address = [&(AF_UNIX as u16).to_ne_bytes()[..], b"work/agent"].concat().leak().as_mut_ptr();
        fails!(connect(ok!(socket(AF_UNIX, SOCK_STREAM, 0)), address, 12), ECONNREFUSED, "because nothing is listening on …");
        let stream = call("fopen", &[&"/dev/full", &"w"]);
        ok!(fputs("x", stream));
        fails!(fclose(stream), ENOSPC, "probably because the stream's buffered data was lost…");
    }

    fn another_processs_socket_keeps_its_traffic_class() {
        // Mounting the hierarchy would change the whole machine.
        let classes = sh("ip link set lo up; findmnt -fno TARGET -t cgroup -O net_cls || { echo net_cls is not mounted >&2; false; }");
        let group = format!("{classes}/explain-test-{}", sh("od -An -N4 -tx4 /dev/urandom"));
        sh(&format!("mkdir {group}; echo 7 > {group}/net_cls.classid"));
        let holder = other_process("holder", || {
            std::fs::write(format!("{group}/cgroup.procs"), "0").unwrap();
            std::mem::forget(std::net::TcpListener::bind("127.0.0.1:80").unwrap());
        });
        let class = || sh("ss -ltn --tos | grep -o 'class_id:[^ ]*' || true");
        let before = class();
        let address = to([AF_INET as u16, 80u16.to_be(), 127, 256, 0, 0, 0, 0]);
        // This would ask the listener for its options.
        pretend("connect", ECONNREFUSED, &[&ok!(socket(AF_INET, SOCK_STREAM, 0)), &address, &16]);
        let after = class();
        ok!(kill(holder, SIGKILL));
        ok!(waitpid(holder, 0, 0));
        sh(&format!("rmdir {group}"));
        assert_eq!((&before[..], &after[..]), ("class_id:0x7", "class_id:0x7"));
    }

    fn on_small_stacks_from_many_threads() {
        sh("mkdir -p a/b; ln -s a/b/gone link; printf '#!/mnt/link' > script; chmod +x script");
        let work = |path: &'static str| move || explain_everything(&[path.word(), "a".word(), 0, 0, 0, 0]);
        let threads = ["link", "script", "a/c", "a"].map(|path| std::thread::Builder::new().stack_size(64 << 10).spawn(work(path)));
        threads.into_iter().for_each(|thread| thread.unwrap().join().unwrap());
    }

    fn a_scan_that_is_cut_short_says_so() {
        sh("seq 20000 | xargs touch");
        sh("mkdir full; mv [0-9]* full");
        fails!(rmdir("full"), ENOTEMPTY, "because the directory \"full\" still holds at least 10000 entries, among them …");
    }

    fn names_cannot_forge_a_line_or_drive_a_terminal() {
        let name = "x\n\u{1b}[2J\u{9b}\u{202e}\"y";
        std::fs::write(name, "").unwrap();
        let error = provoke("open", ENOTDIR, &[&format!("{name}/z"), &O_RDONLY]);
        assert_eq!(tail(&error), r#"because "x\n\033[2J\302\233\342\200\256\"y" is a regular file, not a directory"#);
        assert!(error.to_string().is_ascii() && !error.to_string().contains(char::is_control));
    }

    fn secrets_are_not_printed() {
        let environment = ["TOKEN=hunter2"];
        let said = [
            pretend("execve", ENOENT, &[&"gone", &["gone"], &environment]),
            pretend("setenv", EINVAL, &[&"A=", &"hunter2", &1]),
            pretend("putenv", ENOMEM, &[&"TOKEN=hunter2"]),
            pretend("write", EBADF, &[&-1, &"hunter2", &7]),
            pretend("fputs", EBADF, &[&"hunter2", &0]),
            pretend("setxattr", EPERM, &[&".", &"user.key", &"hunter2", &7, &0]),
            pretend("mount", EINVAL, &[&"//ann:hunter2@server/share", &".", &"cifs", &0, &"password=hunter2"]),
        ];
        said.iter().for_each(|error| assert!(!error.to_string().contains("hunter2"), "{error}"));
    }

    fn the_head_alone_names_nothing_else() {
        sh("touch secret-plans");
        let error = provoke("open", ENOENT, &[&"secret-plan", &O_RDONLY]);
        assert_eq!(error.head().to_string(), format!(r#"open(pathname = "secret-plan", flags = O_RDONLY) failed, {}"#, Code(ENOENT)));
    }
}
