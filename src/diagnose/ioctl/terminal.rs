//! Terminals, pseudo-terminals and virtual consoles. The order is that of the kernel's `tty_ioctl`.

use super::{Ioctl, bad_field, recipient};
use crate::diagnose::prelude::*;
use crate::probe::credentials::{CAP_SYS_ADMIN, CAP_SYS_MODULE, CAP_SYS_TTY_CONFIG};
use crate::probe::device;
use crate::probe::processes::{self, Kinship};

const PTY_SLAVE_MAJOR: u32 = 136;
const CURRENT_TERMINAL: (u32, u32) = (5, 0);

/// A terminal that has hung up answers every request with EIO.
pub fn connected(case: &Case, file: &Descriptor) -> Check {
    case.fail_if_found(EIO, || crate::diagnose::descriptor::transfer::hung_up(file))
}

/// The terminal's number as /proc gives it. For the master of a pseudo-terminal, that of its slave.
fn terminal_number(case: &Case, file: &Descriptor, own: &Kinship) -> Option<u32> {
    let (major, minor) = match file.character_device()? {
        CURRENT_TERMINAL => return Some(own.terminal).filter(|&number| number != 0),
        _ if file.is_pty_master() => {
            (PTY_SLAVE_MAJOR, case.view.descriptor_info(file.number)?.number("tty-index")?)
        }
        // These stand for whichever console is in use.
        (5, 1) | (4, 0) => return None,
        device => device,
    };
    Some(makedev(major, minor) as u32)
}

/// Says so if the terminal is not the one that controls the process.
fn not_controlling(case: &Case, call: &Ioctl) -> Option<String> {
    let own = case.view.kinship()?;
    let needs = format!("{} works only on the caller's controlling terminal", call.name);
    match own.terminal {
        0 => Some(format!("{needs}, and this process has none")),
        other => (terminal_number(case, call.file, &own)? != other)
            .then(|| format!("{needs}, and {} is not it", call.path())),
    }
}

/// The leader of the session that the terminal controls.
fn session_leader(case: &Case, file: &Descriptor) -> Option<i32> {
    let terminal = terminal_number(case, file, &case.view.kinship()?)?;
    case.view
        .pids()
        .filter_map(processes::kinship)
        .find(|other| other.terminal == terminal)
        .map(|other| other.session)
}

/// A process in the background is stopped before it changes its terminal. One that cannot be is refused.
fn orphaned(case: &Case, call: &Ioctl) -> Option<Cause> {
    let own = case.view.kinship()?;
    let in_background =
        terminal_number(case, call.file, &own)? == own.terminal && own.foreground_group != own.group;
    in_background
        .then(|| wrong_state("this process is in the background of its terminal, and its group is orphaned"))
}

pub fn check(case: &Case, call: &Ioctl) -> Check {
    let (file, name) = (call.file, call.name);
    let needs_master = || {
        let actual = if file.is_pty_slave() { "the slave side" } else { "another kind of terminal" };
        let detail = format!(
            "{name} works only on the master side of a pseudo-terminal (/dev/ptmx), and {} is {actual}",
            call.path()
        );
        (!file.is_pty_master()).then(|| unsupported(detail))
    };
    match name {
        "TIOCGPTN" | "TIOCSPTLCK" | "TIOCGPTLCK" | "TIOCPKT" | "TIOCGPKT" => {
            case.fail_if_found(ENOTTY, needs_master)?
        }
        "TIOCSIG" => {
            case.fail_if_found(ENOTTY, needs_master)?;
            one_of(case, call, &[SIGINT, SIGQUIT, SIGTSTP], "SIGINT, SIGQUIT or SIGTSTP")?;
        }
        "TIOCGPTPEER" => {
            case.fail_if_found(EIO, needs_master)?;
            case.suspect_if_found(EIO, || {
                Some(wrong_state("the pseudo-terminal is still locked").fix("call unlockpt first"))
            });
            limit::descriptor(case)?;
        }
        "TIOCNOTTY" | "TIOCGPGRP" | "TIOCGSID" | "TIOCSPGRP" | "TIOCSCTTY" => job_control(case, call)?,
        "TIOCSTI" => {
            let lacks = |action: &str| permission::lacks(case, CAP_SYS_ADMIN, Scope::Machine, action);
            case.fail_if_found(EIO, || {
                (procfs::sysctl("dev.tty.legacy_tiocsti")? == 0)
                    .then(|| lacks("with dev.tty.legacy_tiocsti off, TIOCSTI"))?
            })?;
            case.fail_if_found(EPERM, || {
                (file.is_pty_master() || not_controlling(case, call).is_some())
                    .then(|| lacks("faking input on any but the controlling terminal"))?
            })?;
        }
        "TIOCSETD" => line_discipline(case, call)?,
        "TCFLSH" => one_of(case, call, &[TCIFLUSH, TCOFLUSH, TCIOFLUSH], "TCIFLUSH, TCOFLUSH or TCIOFLUSH")?,
        "TCXONC" => one_of(case, call, &[TCOOFF, TCOON, TCIOFF, TCION], "TCOOFF, TCOON, TCIOFF or TCION")?,
        "TIOCCONS" => case.explain_if_found(EBUSY, || {
            Some(wrong_state("the console's output is already redirected to another terminal"))
        })?,
        "TCGETX" | "TCSETX" | "TCSETXF" | "TCSETXW" => {
            case.fail_if_found(ENOTTY, || Some(unsupported(format!("Linux no longer implements {name}"))))?;
        }
        _ if is_for_serial_ports(name) => serial(case, call)?,
        _ if call.request.header.as_deref() != Some("asm-generic/ioctls.h") => {
            recipient::not_implemented(case, call)
        }
        _ => case.rule_out(ENOTTY, || format!("{} is a terminal", call.path())),
    }
    if name.starts_with("TCSET") || matches!(name, "TCFLSH" | "TCXONC" | "TCSBRK" | "TIOCSETD") {
        case.explain_if_found(EIO, || orphaned(case, call))?;
    }
    case.suspect_if_found(EIO, || {
        Some(event("the terminal has hung up, or its device was unplugged").fix("open it again"))
    });
    Ok(())
}

fn one_of(case: &Case, call: &Ioctl, allowed: &[i32], words: &str) -> Check {
    case.fail_if_found(EINVAL, || {
        let value =
            call.number("").filter(|&value| allowed.iter().all(|&known| value != i64::from(known)))?;
        Some(invalid(call.data, format!("is {value}, and {} takes only {words}", call.name)))
    })
}

fn job_control(case: &Case, call: &Ioctl) -> Check {
    let is_master = call.file.is_pty_master();
    let foreign = || not_controlling(case, call).map(wrong_state);
    match call.name {
        "TIOCSCTTY" => return acquire(case, call),
        "TIOCGPGRP" if is_master => return Ok(()),
        "TIOCGSID" if is_master => {
            let unowned =
                || wrong_state("the pseudo-terminal is not the controlling terminal of any session");
            return case.explain_if_found(ENOTTY, || session_leader(case, call.file).is_none().then(unowned));
        }
        "TIOCNOTTY" if is_master => {
            return case.fail_if_found(ENOTTY, || {
                Some(unsupported("TIOCNOTTY does not work on the master side of a pseudo-terminal"))
            });
        }
        "TIOCSPGRP" => call.within(case, "", "the process group", 0..=i64::MAX)?,
        _ => return case.fail_if_found(ENOTTY, foreign),
    }
    case.fail_if_found(ENOTTY, foreign)?;
    case.explain_if_found(ENOTTY, || orphaned(case, call))?;
    let Some(group) = call.number("").map(|group| group as i32) else { return Ok(()) };
    let member = || {
        processes::kinship(group)
            .or_else(|| case.view.pids().filter_map(processes::kinship).find(|other| other.group == group))
    };
    case.explain_if_found(ESRCH, || {
        (group == 0 || member().is_none()).then(|| not_found(format!("there is no process group {group}")))
    })?;
    case.explain_if_found(EPERM, || {
        let (theirs, ours) = (member()?.session, case.view.kinship()?.session);
        let detail = format!(
            "process group {group} is in session {theirs}, and the terminal belongs to session {ours}"
        );
        (theirs != ours).then(|| forbidden(detail))
    })
}

/// The kernel's `tiocsctty`.
fn acquire(case: &Case, call: &Ioctl) -> Check {
    let Some(own) = case.wants(EPERM).then(|| case.view.kinship()).flatten() else { return Ok(()) };
    case.fail_if(own.session != case.view.pid(), EPERM, || {
        wrong_state(
            "only the leader of a session can take a controlling terminal, and this process is not one",
        )
        .fix("call setsid first")
    })?;
    if terminal_number(case, call.file, &own) == Some(own.terminal) {
        return Ok(());
    }
    case.fail_if(own.terminal != 0, EPERM, || {
        wrong_state("this process already has another controlling terminal")
    })?;
    let is_privileged = permission::lacks(case, CAP_SYS_ADMIN, Scope::Machine, "").is_none();
    case.fail_if_found(EPERM, || {
        let leader = session_leader(case, call.file).filter(|_| !(is_privileged && call.data.word == 1))?;
        let detail = format!(
            "{} is already the controlling terminal of the session of {}",
            call.path(),
            case.view.process(leader)
        );
        Some(wrong_state(detail).fix("taking it needs CAP_SYS_ADMIN and an argument of 1"))
    })?;
    case.fail_if(!call.file.can_read() && !is_privileged, EPERM, || {
        descriptor::wrong_mode(call.file, "taking a controlling terminal")
    })
}

fn line_discipline(case: &Case, call: &Ioctl) -> Check {
    let Some(wanted) = call.number("") else { return Ok(()) };
    argument::within(case, "the line discipline", wanted, 0..=i64::MAX)?;
    let is_absent = || device::line_disciplines().is_some_and(|present| !present.contains(&wanted));
    case.explain_if_found(EPERM, || {
        (is_absent() && procfs::sysctl("dev.tty.ldisc_autoload")? == 0).then(|| {
            permission::lacks(
                case,
                CAP_SYS_MODULE,
                Scope::Machine,
                "with dev.tty.ldisc_autoload off, loading a line discipline",
            )
        })?
    })?;
    case.explain_if_found(EINVAL, || {
        is_absent().then(|| {
            bad_field(
                "the line discipline",
                format!("is {wanted}, which this kernel lacks (see /proc/tty/ldiscs)"),
            )
        })
    })
}

fn is_for_serial_ports(name: &str) -> bool {
    ["TIOCM", "TIOCSER"].iter().any(|start| name.starts_with(start))
        || ["SERIAL", "RS485", "ISO7816", "ICOUNT"].iter().any(|end| name.ends_with(end))
}

fn serial(case: &Case, call: &Ioctl) -> Check {
    let actual = match call.facts.driver.as_deref() {
        _ if call.file.is_pty_master() || call.file.is_pty_slave() => Some("a pseudo-terminal"),
        Some("vt") => Some("a virtual console"),
        _ => None,
    };
    let cause = || {
        let lacks = if call.name.starts_with("TIOCM") { "modem control lines" } else { "serial hardware" };
        Some(unsupported(format!(
            "{} is for serial ports, and {} is {}, which has no {lacks}",
            call.name,
            call.path(),
            actual?
        )))
    };
    case.explain_if_found(EINVAL, cause)?;
    case.fail_if_found(ENOTTY, cause)?;
    if call.name == "TIOCSSERIAL" {
        case.explain_if_found(EPERM, || {
            permission::lacks(case, CAP_SYS_ADMIN, Scope::Machine, "changing a port's hardware settings")
        })?;
    }
    recipient::not_implemented(case, call);
    Ok(())
}

pub fn console(case: &Case, call: &Ioctl) -> Check {
    case.explain_if_found(EPERM, || {
        not_controlling(case, call)?;
        permission::lacks(
            case,
            CAP_SYS_TTY_CONFIG,
            Scope::Machine,
            format!("{} on any but the controlling terminal", call.name),
        )
    })?;
    case.explain_if_found(ENOTTY, || {
        let detail = format!(
            "{} is a virtual console request, and {} stands for another kind of terminal",
            call.name,
            call.path()
        );
        (call.facts.driver.as_deref() != Some("vt")).then(|| unsupported(detail))
    })?;
    match (call.name, call.number("")) {
        ("VT_ACTIVATE" | "VT_WAITACTIVE", Some(number)) => {
            argument::within_or(case, ENXIO, "the console's number", number, 1..=63)
        }
        ("VT_DISALLOCATE", Some(number)) => case.explain_if_found(EBUSY, || {
            Some(wrong_state(format!("console {number} is open, or is on the screen")))
        }),
        ("KDSETMODE", _) => call.within(case, "", "the mode", 0..=3),
        ("KDSKBMODE", _) => call.within(case, "", "the mode", 0..=4),
        _ => Ok(()),
    }
}
