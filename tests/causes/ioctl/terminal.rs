//! Terminals, pseudo-terminals and virtual consoles.

use super::*;

/// Runs `case` as the leader of a new session.
fn in_session(case: impl FnOnce()) {
    assert_eq!(
        in_child(|| {
            ok!(setsid());
            call("signal", &[&SIGHUP, &SIG_IGN]);
            case()
        }),
        0
    );
}

/// Starts a session, and returns its new terminal.
fn controlling_terminal() -> i64 {
    let slave = new_pty().1;
    ok!(setsid());
    ok!(signal(SIGHUP, SIG_IGN));
    send!(slave, TIOCSCTTY, "0");
    slave
}

cases! {
    fn needs_pty_master() {
        let (_, slave) = new_pty();
        refused!(slave, TIOCGPTN, "", ENOTTY,
            "because TIOCGPTN works only on the master side of a pseudo-terminal (/dev/ptmx), and … is the slave side");
        refused!(slave, TIOCPKT, "1", ENOTTY, "because TIOCPKT works only on the master side…");
        refused!(slave, TIOCGPTPEER, "O_RDWR", EIO, "because TIOCGPTPEER works only on the master side…");
    }

    fn pty_locked() {
        refused!(ok!(open("/dev/ptmx", O_RDWR)), TIOCGPTPEER, "O_RDWR", EIO,
            "probably because the pseudo-terminal is still locked; call unlockpt first");
    }

    fn value_not_allowed() {
        let (master, slave) = new_pty();
        refused!(master, TIOCSIG, "9", EINVAL,
            "because data is 9, and TIOCSIG takes only SIGINT, SIGQUIT or SIGTSTP");
        refused!(slave, TCFLSH, "7", EINVAL,
            "because data is 7, and TCFLSH takes only TCIFLUSH, TCOFLUSH or TCIOFLUSH");
        refused!(slave, TCXONC, "9", EINVAL,
            "because data is 9, and TCXONC takes only TCOOFF, TCOON, TCIOFF or TCION");
    }

    fn not_a_serial_port() {
        let (_, slave) = new_pty();
        refused!(slave, TIOCMGET, "", ENOTTY,
            "because TIOCMGET is for serial ports, and … is a pseudo-terminal, which has no modem control lines");
        refused!(slave, TIOCGSERIAL, "", ENOTTY,
            "because TIOCGSERIAL is for serial ports, … no serial hardware");
    }

    fn unknown_line_discipline() {
        let (_, slave) = new_pty();
        refused!(slave, TIOCSETD, "99", EINVAL,
            "because the line discipline is 99, which this kernel lacks (see /proc/tty/ldiscs)");
    }

    fn hung_up() {
        let (master, slave) = new_pty();
        ok!(close(master));
        refused!(slave, TCGETS, "", EIO,
            "because the terminal has hung up: the master side of the pseudo-terminal is closed");
    }

    fn request_removed() {
        refused!(new_pty().1, TCGETX, "", ENOTTY, "because Linux no longer implements TCGETX");
    }

    fn not_for_pty_master() {
        refused!(new_pty().0, TIOCNOTTY, "", ENOTTY,
            "because TIOCNOTTY does not work on the master side of a pseudo-terminal");
    }

    fn not_session_leader() {
        let (_, slave) = new_pty();
        refused!(slave, TIOCSCTTY, "0", EPERM,
            "because only the leader of a session can take a controlling terminal, …; call setsid first");
    }

    fn terminal_without_session() {
        let (master, _) = new_pty();
        refused!(master, TIOCGSID, "", ENOTTY,
            "because the pseudo-terminal is not the controlling terminal of any session");
    }

    fn no_controlling_terminal() {
        ok!(setsid());
        refused!(new_pty().1, TIOCGPGRP, "", ENOTTY,
            "because TIOCGPGRP works only on the caller's controlling terminal, and this process has none");
    }

    fn not_controlling_terminal() {
        controlling_terminal();
        refused!(new_pty().1, TIOCNOTTY, "", ENOTTY,
            "because TIOCNOTTY works only on the caller's controlling terminal, and … is not it");
    }

    fn has_controlling_terminal() {
        controlling_terminal();
        refused!(new_pty().1, TIOCSCTTY, "0", EPERM,
            "because this process already has another controlling terminal");
    }

    fn negative_group() {
        refused!(controlling_terminal(), TIOCSPGRP, "-2", EINVAL,
            "because the process group is -2, and must not be negative");
    }

    fn group_not_found() {
        refused!(controlling_terminal(), TIOCSPGRP, "9999", ESRCH, "because there is no process group 9999");
    }

    fn a_hidden_group_is_not_said_to_be_missing() {
        let stranger = other_process("stranger", || { ok!(setsid()); });
        let terminal = controlling_terminal();
        sh("mount -o remount,hidepid=2 /proc");
        become_user(NOBODY);
        let supposed = pretend("ioctl", ESRCH, &[&terminal, &number("TIOCSPGRP"), &to(stranger as i32)]);
        assert_ne!(supposed.certainty(), explain::Certainty::Confirmed, "{supposed}");
    }

    fn group_in_other_session() {
        let stranger = other_process("stranger", || { ok!(setsid()); });
        refused!(controlling_terminal(), TIOCSPGRP, stranger.to_string(), EPERM,
            "because process group {stranger} is in session {stranger}, and the terminal belongs to session …");
    }

    fn orphaned_in_background() {
        let terminal = controlling_terminal();
        let job = other_process("job", || _ = ok!(setpgid(0, 0)));
        send!(terminal, TIOCSPGRP, job.to_string());
        refused!(terminal, TCFLSH, "TCIFLUSH", EIO,
            "because this process is in the background of its terminal, and its group is orphaned");
    }

    fn terminal_taken() {
        let (_, other) = new_pty();
        other_process("shell", || { ok!(setsid()); send!(other, TIOCSCTTY, "0"); });
        in_session(|| refused!(other, TIOCSCTTY, "0", EPERM, r#"because … is already the controlling terminal of the session of process … "shell"; taking it…"#));
    }

    fn privileges() {
        let slave = new_pty().1;
        become_user(NOBODY);
        refused!(slave, TIOCVHANGUP, "", EPERM,
            "because TIOCVHANGUP needs CAP_SYS_ADMIN, which this process (user 65534…) lacks");
        refused!(slave, TIOCSLCKTRMIOS, "", EPERM, "because TIOCSLCKTRMIOS needs CAP_SYS_ADMIN…");
        match std::fs::read_to_string("/proc/sys/dev/tty/legacy_tiocsti").as_deref() {
            Ok("0\n") => refused!(slave, TIOCSTI, "'a'", EIO, "because with dev.tty.legacy_tiocsti off, TIOCSTI needs CAP_SYS_ADMIN…"),
            _ => refused!(slave, TIOCSTI, "'a'", EPERM, "because faking input on any but the controlling terminal needs CAP_SYS_ADMIN…"),
        }
    }

    fn virtual_consoles() {
        let console = ok!(open("/dev/tty1", O_RDWR | O_NOCTTY));
        refused!(console, VT_ACTIVATE, "99", ENXIO,
            "because the console's number is 99, outside the range 1 to 63");
        refused!(console, TIOCMGET, "", ENOTTY,
            "because … is a virtual console, which has no modem control lines");
        become_user(NOBODY);
        refused!(console, KDSETMODE, "KD_TEXT", EPERM,
            "because KDSETMODE on any but the controlling terminal needs CAP_SYS_TTY_CONFIG…");
    }

    fn not_a_virtual_console() {
        controlling_terminal();
        refused!(ok!(open("/dev/tty", O_RDWR)), KDGETMODE, "", ENOTTY,
            r#"because KDGETMODE is a virtual console request, and "/dev/tty" stands for another kind of terminal"#);
    }

    fn terminal_gone() {
        let slave = new_pty().1;
        send!(slave, TIOCVHANGUP, "");
        refused!(slave, TCGETS, "", EIO, "probably because the terminal has hung up, or its device was unplugged; open it again");
    }

    fn request_not_implemented() {
        refused!(new_pty().1, PPPIOCGCHAN, "", ENOTTY, "probably because the driver of … does not implement PPPIOCGCHAN");
    }
}
