use crate::*;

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

cases! {
    fn pseudo_terminals() {
        let (master, slave) = new_pty();
        refused!(slave, TIOCGPTN, "", ENOTTY, "because TIOCGPTN works only on the master side of a pseudo-terminal (/dev/ptmx), and … is the slave side");
        refused!(slave, TIOCPKT, "1", ENOTTY, "because TIOCPKT works only on the master side…");
        refused!(slave, TIOCGPTPEER, "O_RDWR", EIO, "because TIOCGPTPEER works only on the master side…");
        refused!(ok!(open("/dev/ptmx", O_RDWR)), TIOCGPTPEER, "O_RDWR", EIO, "probably because the pseudo-terminal is still locked; call unlockpt first");
        refused!(master, TIOCSIG, "9", EINVAL, "because data is 9, and TIOCSIG takes only SIGINT, SIGQUIT or SIGTSTP");
        refused!(slave, TIOCMGET, "", ENOTTY, "because TIOCMGET is for serial ports, and … is a pseudo-terminal, which has no modem control lines");
        refused!(slave, TIOCGSERIAL, "", ENOTTY, "because TIOCGSERIAL is for serial ports, … no serial hardware");
        refused!(slave, TCFLSH, "7", EINVAL, "because data is 7, and TCFLSH takes only TCIFLUSH, TCOFLUSH or TCIOFLUSH");
        refused!(slave, TCXONC, "9", EINVAL, "because data is 9, and TCXONC takes only TCOOFF, TCOON, TCIOFF or TCION");
        refused!(slave, TIOCSETD, "99", EINVAL, "because the line discipline is 99, which this kernel lacks (see /proc/tty/ldiscs)");
        ok!(close(master));
        refused!(slave, TCGETS, "", EIO, "because the terminal has hung up: the master side of the pseudo-terminal is closed");
    }

    fn the_controlling_terminal() {
        let ((master, slave), (_, other)) = (new_pty(), new_pty());
        refused!(slave, TIOCSCTTY, "0", EPERM, "because only the leader of a session can take a controlling terminal, …; call setsid first");
        refused!(master, TIOCGSID, "", ENOTTY, "because the pseudo-terminal is not the controlling terminal of any session");
        let stranger = other_process("stranger", || { ok!(setsid()); });
        in_session(|| {
            refused!(slave, TIOCGPGRP, "", ENOTTY, "because TIOCGPGRP works only on the caller's controlling terminal, and this process has none");
            send!(slave, TIOCSCTTY, "0");
            refused!(other, TIOCNOTTY, "", ENOTTY, "because TIOCNOTTY works only on the caller's controlling terminal, and … is not it");
            refused!(other, TIOCSCTTY, "0", EPERM, "because this process already has another controlling terminal");
            refused!(slave, TIOCSPGRP, "-2", EINVAL, "because the process group is -2, and must not be negative");
            refused!(slave, TIOCSPGRP, "9999", ESRCH, "because there is no process group 9999");
            refused!(master, TIOCSPGRP, stranger.to_string(), EPERM, "because process group {stranger} is in session {stranger}, and the terminal belongs to session …");
        });
        other_process("shell", || { ok!(setsid()); send!(other, TIOCSCTTY, "0"); });
        in_session(|| refused!(other, TIOCSCTTY, "0", EPERM, r#"because … is already the controlling terminal of the session of process … "shell"; taking it…"#));
    }

    fn privileges() {
        let slave = new_pty().1;
        become_user(NOBODY);
        refused!(slave, TIOCVHANGUP, "", EPERM, "because TIOCVHANGUP needs CAP_SYS_ADMIN, which this process (user 65534…) lacks");
        refused!(slave, TIOCSLCKTRMIOS, "", EPERM, "because TIOCSLCKTRMIOS needs CAP_SYS_ADMIN…");
        match std::fs::read_to_string("/proc/sys/dev/tty/legacy_tiocsti").as_deref() {
            Ok("0\n") => refused!(slave, TIOCSTI, "'a'", EIO, "because with dev.tty.legacy_tiocsti off, TIOCSTI needs CAP_SYS_ADMIN…"),
            _ => refused!(slave, TIOCSTI, "'a'", EPERM, "because faking input on any but the controlling terminal needs CAP_SYS_ADMIN…"),
        }
    }

    fn virtual_consoles() {
        let console = ok!(open("/dev/tty1", O_RDWR | O_NOCTTY));
        refused!(console, VT_ACTIVATE, "99", ENXIO, "because the console's number is 99, outside the range 1 to 63");
        refused!(console, TIOCMGET, "", ENOTTY, "because … is a virtual console, which has no modem control lines");
        become_user(NOBODY);
        refused!(console, KDSETMODE, "KD_TEXT", EPERM, "because KDSETMODE on any but the controlling terminal needs CAP_SYS_TTY_CONFIG…");
    }
}
