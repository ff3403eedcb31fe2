//! What holds for any request: its name, its recipient, its number and its pointer.

use super::*;

fn head(fd: i64, name: &str, text: &str) -> String {
    pretend("ioctl", EIO, &[&fd, &number(name), &data(name, text)]).head().to_string()
}

/// A device of which /sys says nothing.
fn unknown_device() -> i64 {
    sh("mount -t tmpfs none /sys; mknod unknown c 10 229");
    ok!(open("unknown", O_RDWR))
}

cases! {
    fn heads_name_the_request_and_decode_its_inputs() {
        let (null, (master, _)) = (ok!(open("/dev/null", O_RDWR)), new_pty());
        assert_words(&head(null, "FIONBIO", "1"), r#"ioctl(fildes = … "/dev/null", request = FIONBIO, int *data = { 1 }) failed, …"#);
        assert_words(&head(master, "TCFLSH", "1"), "… request = TCFLSH, intptr_t data = TCOFLUSH) …");
        assert_words(&head(master, "TIOCSWINSZ", "24, 80"), "… struct winsize *data = { ws_row = 24, ws_col = 80 }) …");
        assert_words(&head(master, "TIOCGWINSZ", "24, 80"), "… request = TIOCGWINSZ, struct winsize *data = 0x…) …");
        assert_words(&head(new_socket(), "SIOCSIFMTU", "lo, 9"), r#"… struct ifreq *data = { ifr_name = "lo", ifr_mtu = 9 }) …"#);
        assert_words(&head(null, "IOC_OPAL_TAKE_OWNERSHIP", "key = \"hunter2\""), "… struct opal_key *data = 0x…) …");
        let unnamed = |number: u32| pretend("ioctl", EIO, &[&null, &number, &0]).head().to_string();
        assert_words(&unnamed(0x8060_4521), "… request = EVIOCGBIT(1, 96), data = NULL) …");
        assert_words(&unnamed(1), "… request = 0x1, …");
        assert_words(&unnamed(0xc010_e907), "… request = _IOC(_IOC_READ | _IOC_WRITE, 0xe9, 7, 16), …");
    }

    fn the_object_decides_among_requests_that_share_a_number() {
        sh("mknod dsp c 4000 3");
        assert_words(&head(new_pty().0, "TCSETS", ""), "… request = TCSETS, …");
        assert_words(&head(new_pipe().0.into(), "TCSETS", ""), "… request = TCSETS, …");
        // Nothing in /sys says what this device is.
        assert_words(&head(ok!(open("dsp", O_PATH)), "TCSETS", ""), "… request = SNDCTL_TMR_START or TCSETS, void *data = 0x…");
    }

    fn wrong_object() {
        let (pipe, file, null) = (new_pipe().0, ok!(creat("disk.img", 0o600)), ok!(open("/dev/null", O_RDWR)));
        refused!(pipe, TCGETS, "", ENOTTY,
            "because TCGETS is a terminal request, and descriptor {pipe} is a pipe");
        refused!(new_socket(), TIOCGWINSZ, "", ENOTTY,
            "because TIOCGWINSZ is a terminal request, and descriptor … is a socket");
        refused!(file, BLKGETSIZE64, "", ENOTTY,
            "because … block device request, and … is a regular file on tmpfs; for the size of a file, use fstat");
        refused!(null, VIDIOC_QUERYCAP, "", ENOTTY,
            r#"because … Video4Linux request, and … "/dev/null" (1:3, driver mem); send it to a video device…"#);
        refused!(ok!(eventfd(0, 0)), SIOCGIFMTU, "lo", ENOTTY,
            "because SIOCGIFMTU is a socket request, and descriptor … is an eventfd");
        refused!(ok!(open("/dev/urandom", O_RDONLY)), TCGETS, "", EINVAL,
            r#"because TCGETS is a terminal request, and … "/dev/urandom" …"#);
        refused!(new_pty().1, KDGETMODE, "", ENOTTY,
            "because KDGETMODE is a virtual console request, and … is a pseudo-terminal…");
        refused!(pipe, FS_IOC_GETFLAGS, "", ENOTTY,
            "because FS_IOC_GETFLAGS is a file system request, and descriptor {pipe} is a pipe");
        refused!(file, BTRFS_IOC_SYNC, "", ENOTTY,
            "because BTRFS_IOC_SYNC is a Btrfs request, and … is a regular file on tmpfs");
        refused!(ok!(open(".", O_RDONLY)), FIONREAD, "", ENOTTY,
            "because FIONREAD is a request for the number of bytes waiting, and … directory on tmpfs");
    }

    fn no_async_io() {
        let file = ok!(creat("disk.img", 0o600));
        refused!(file, FIOASYNC, "1", ENOTTY, "because a regular file cannot raise SIGIO");
    }

    fn path_descriptor() {
        refused!(ok!(open("/dev/null", O_PATH)), TCGETS, "", EBADF, "because … was opened with O_PATH…");
    }

    fn request_mismatch() {
        let master = new_pty().0;
        let right = number("TIOCGPTN");
        fails!(ioctl(master, right + (4 << 16), buffer()), ENOTTY,
            "because the number 0x80085430 is nearly TIOCGPTN, but has an argument of 8 bytes where TIOCGPTN has 4; …long or time_t");
        fails!(ioctl(master, right ^ 0xc000_0000, buffer()), ENOTTY,
            "because … the direction of _IOW where TIOCGPTN has that of _IOR…");
        fails!(ioctl(master, right & 0xffff, buffer()), ENOTTY,
            "because … no size or direction, where TIOCGPTN states 4 bytes; it may have been cut…");
        fails!(ioctl(new_socket(), number("SIOCGIFMTU") as i16 as i32, buffer()), ENOTTY,
            "because … nearly SIOCGIFMTU…sign-extended from a short…");
        refused!(ok!(creat("file", 0o600)), FS_IOC32_GETFLAGS, "", ENOTTY,
            "because … nearly FS_IOC_GETFLAGS, but has an argument of 4 bytes where … has 8…");
    }

    fn request_unknown() {
        let master = new_pty().0;
        fails!(ioctl(master, 0xc010_e907u32, buffer()), ENOTTY,
            "because descriptor … is a pseudo-terminal, which does not know request 0xc010e907…");
    }

    fn sign_extension_through_int_is_not_blamed_for_what_it_cannot_do() {
        let extended = i64::from(number("TIOCGPTN") as i32);
        let (master, slave) = new_pty();
        assert_eq!(call("ioctl", &[&master, &extended, &buffer()]), 0);
        fails!(ioctl(slave, extended, buffer()), ENOTTY, "because TIOCGPTN works only on the master side…");
        refuse_by_seccomp(SYS_ioctl, EPERM);
        let view = explain::internal::View::of(std::process::id() as i32).unwrap();
        let traced = explain::internal::Inquiry::new(explain::internal::Call::named("ioctl").unwrap(), &[master as u64, extended as u64, buffer()], view);
        assert_eq!(call("ioctl", &[&master, &extended, &buffer()]), -1);
        let error = traced.explain(std::io::Error::last_os_error().raw_os_error().unwrap());
        assert_words(&tail(&error), "probably because the request was sign-extended through int to 0xffffffff80045430…seccomp…");
        witness(&error);
    }

    fn request_not_taken() {
        refused!(unknown_device(), VIDIOC_QUERYCAP, "", ENOTTY,
            r#"probably because VIDIOC_QUERYCAP is a Video4Linux request, and the driver of "/mnt/unknown" does not take it"#);
    }

    fn request_ambiguous() {
        refused!(unknown_device(), APM_IOC_STANDBY, "", ENOTTY,
            "because descriptor … which does not take …APM_IOC_STANDBY… (the number is ambiguous)…");
    }

    fn value_for_a_pointer() {
        let pipe = new_pipe().0;
        fails!(ioctl(pipe, number("FIONBIO"), 1), EFAULT,
            "because data is 1, a small number and not an address; FIONBIO takes a pointer to int");
    }

    fn read_only_memory() {
        let master = new_pty().0;
        let read_only = ok!(mmap(0, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
        fails!(ioctl(master, number("TIOCGWINSZ"), read_only), EFAULT,
            "because data points to read-only memory…");
    }

    fn memory_too_short() {
        let master = new_pty().0;
        let pages = buffer();
        ok!(munmap(pages + 4096, 4096));
        fails!(ioctl(master, number("TCSETS"), pages + 4090), EFAULT,
            "because data is too short: … after 6 of the 36 bytes needed");
    }

    fn pointer_for_value() {
        let master = new_pty().0;
        fails!(ioctl(master, number("TCFLSH"), buffer()), EINVAL,
            "because data is a pointer, and TCFLSH takes the value itself");
    }

    fn field_bad_pointer() {
        refused!(new_socket(), SIOCETHTOOL, "lo, 8", EFAULT,
            "probably because data->ifr_data points to no usable memory");
    }

    fn field_null() {
        refused!(new_socket(), SIOCETHTOOL, "lo, 0", EFAULT,
            "probably because data->ifr_data is a null pointer");
    }

    fn an_errno_that_the_kernel_did_not_give_gets_no_cause() {
        sh("ip link set lo up");
        let (master, socket) = (new_pty().0, new_socket());
        for (fd, name, text, errno) in [
            (master, "TCGETS", "", ENOTTY),
            (master, "TCFLSH", "TCIFLUSH", EINVAL),
            (master, "TIOCGWINSZ", "", EFAULT),
            (socket, "SIOCGIFADDR", "lo", EADDRNOTAVAIL),
            (socket, "SIOCGIFMTU", "lo", ENODEV),
            (socket, "SIOCSIFMTU", "lo, 1500", EPERM),
            (new_pipe().0.into(), "TCGETS", "", EINVAL),
        ] {
            let error = pretend("ioctl", errno, &[&fd, &number(name), &data(name, text)]);
            let is_neutral = matches!(error.cause(), explain::Cause::Unknown { .. } | explain::Cause::Hidden { .. } | explain::Cause::ErrnoOverwritten { .. });
            assert!(is_neutral, "{error}");
        }
    }

    fn nearly_every_real_refusal_by_an_everyday_object_has_a_cause() {
        allow_minutes(10);
        let objects = [new_pipe().0.into(), new_pty().1, new_socket(), ok!(creat("file", 0o600)), ok!(open("/dev/null", O_RDWR))];
        become_user(NOBODY);
        let (mut refusals, mut unexplained) = (0, Vec::new());
        for (entry, fd) in catalogue::entries().flat_map(|entry| objects.map(|fd| (entry, fd))) {
            let zeros = vec![0u8; 1 << 14];
            let arguments: [&dyn Word; 3] = [&fd, &entry.number().0, &(zeros.as_ptr() as u64)];
            if call("ioctl", &arguments) == -1 {
                let error = pretend("ioctl", std::io::Error::last_os_error().raw_os_error().unwrap(), &arguments);
                refusals += 1;
                unexplained.extend((error.certainty() == explain::Certainty::Unknown).then(|| error.to_string()));
            }
        }
        assert!(refusals > 15_000 && unexplained.len() * 1000 < refusals, "of {refusals}:\n{}", unexplained.join("\n"));
    }

    fn every_request_is_explained_on_a_small_stack_without_being_sent() {
        allow_minutes(10);
        std::fs::write("pool.toml", drivers::POOL).unwrap();
        ok!(setenv("EXPLAIN_DRIVERS", "/mnt/pool.toml", 1));
        let descriptors = [new_pty().0, new_socket(), ok!(creat("file", 0o600))];
        let work = move || {
            // From here on, this thread dies if it calls ioctl.
            let step = |code, jf, k| sock_filter { code, jt: 0, jf, k };
            let code = [step(0x20, 0, 0), step(0x15, 1, SYS_ioctl as u32), step(6, 0, SECCOMP_RET_KILL_PROCESS), step(6, 0, SECCOMP_RET_ALLOW)];
            ok!(prctl(PR_SET_SECCOMP, 2, to(sock_fprog { len: 4, filter: to(code).cast() })));
            let noise = [0xa5u8; 1 << 14].to_vec().leak().as_mut_ptr();
            for (index, entry) in catalogue::entries().enumerate() {
                let error = pretend("ioctl", [EINVAL, ENOTTY][index % 2], &[&descriptors[index % 3], &entry.number().0, &noise]);
                assert!(tail(&error).len() < 400, "{error}");
            }
        };
        std::thread::Builder::new().stack_size(64 << 10).spawn(work).unwrap().join().unwrap();
    }
}
