//! Terminals, pseudo-terminals and virtual consoles. The order is that of the kernel's `tty_ioctl`.

use super::{Ioctl, recipient};
use crate::diagnose::prelude::*;
use crate::diagnose::process::signal;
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
fn not_controlling(case: &Case, call: &Ioctl) -> Option<Finding> {
    let (own, request) = (case.view.kinship()?, call.name);
    match own.terminal {
        0 => Some(cause!(WrongState "ioctl.no_controlling_terminal",
            "{request} works only on the caller's controlling terminal, and this process has none",
            request)),
        other => (terminal_number(case, call.file, &own)? != other).then(|| {
            cause!(WrongState "ioctl.not_controlling_terminal",
                "{request} works only on the caller's controlling terminal, and {path} is not it",
                request, path = call.path())
        }),
    }
}

/// The leader of the session that the terminal controls.
fn session_leader(case: &Case, file: &Descriptor) -> Seen<i32> {
    let Some(terminal) = case.view.kinship().and_then(|own| terminal_number(case, file, &own)) else {
        return Seen::Unknown;
    };
    case.view.find_process(|pid| {
        Seen::within(processes::kinship(pid), |other| (other.terminal == terminal).then_some(other.session))
    })
}

/// A process in the background is stopped before it changes its terminal. One that cannot be is refused.
fn orphaned(case: &Case, call: &Ioctl) -> Option<Finding> {
    let own = case.view.kinship()?;
    let in_background =
        terminal_number(case, call.file, &own)? == own.terminal && own.foreground_group != own.group;
    in_background.then(|| {
        cause!(WrongState "ioctl.orphaned_in_background",
            "this process is in the background of its terminal, and its group is orphaned")
    })
}

pub fn check(case: &Case, call: &Ioctl) -> Check {
    let (file, name) = (call.file, call.name);
    let needs_master = || {
        let actual = if file.is_pty_slave() { "the slave side" } else { "another kind of terminal" };
        (!file.is_pty_master()).then(|| {
            cause!(Unsupported "ioctl.needs_pty_master",
                "{request} works only on the master side of a pseudo-terminal (/dev/ptmx), and {path} is \
                 {actual}", request = name, path = call.path(), actual)
        })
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
                Some(
                    cause!(WrongState "ioctl.pty_locked", "the pseudo-terminal is still locked")
                        .fix("call unlockpt first"),
                )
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
            Some(cause!(WrongState "ioctl.console_redirected",
                "the console's output is already redirected to another terminal"))
        })?,
        "TCGETX" | "TCSETX" | "TCSETXF" | "TCSETXW" => {
            case.fail_if_found(ENOTTY, || {
                Some(cause!(Unsupported "ioctl.request_removed",
                    "Linux no longer implements {request}", request = name))
            })?;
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
        Some(
            cause!(Event "ioctl.terminal_gone", "the terminal has hung up, or its device was unplugged")
                .fix("open it again"),
        )
    });
    Ok(())
}

fn one_of(case: &Case, call: &Ioctl, allowed: &[i32], words: &str) -> Check {
    case.fail_if_found(EINVAL, || {
        let value =
            call.number("").filter(|&value| allowed.iter().all(|&known| value != i64::from(known)))?;
        Some(cause!(InvalidArgument "ioctl.value_not_allowed",
            "{argument} is {value}, and {request} takes only {allowed}",
            argument = call.data.name, value, request = call.name, allowed = words))
    })
}

fn job_control(case: &Case, call: &Ioctl) -> Check {
    let is_master = call.file.is_pty_master();
    let foreign = || not_controlling(case, call);
    match call.name {
        "TIOCSCTTY" => return acquire(case, call),
        "TIOCGPGRP" if is_master => return Ok(()),
        "TIOCGSID" if is_master => {
            let unowned = || {
                cause!(WrongState "ioctl.terminal_without_session",
                    "the pseudo-terminal is not the controlling terminal of any session")
            };
            let leader = || session_leader(case, call.file);
            case.suspect_if_found(ENOTTY, || (!leader().is_present()).then(unowned));
            return case.explain_if_found(ENOTTY, || leader().is_absent().then(unowned));
        }
        "TIOCNOTTY" if is_master => {
            return case.fail_if_found(ENOTTY, || {
                Some(cause!(Unsupported "ioctl.not_for_pty_master",
                    "TIOCNOTTY does not work on the master side of a pseudo-terminal"))
            });
        }
        "TIOCSPGRP" => call.within(case, "", "the process group", 0..=i64::MAX)?,
        _ => return case.fail_if_found(ENOTTY, foreign),
    }
    case.fail_if_found(ENOTTY, foreign)?;
    case.explain_if_found(ENOTTY, || orphaned(case, call))?;
    let Some(group) = call.number("").map(|group| group as i32) else { return Ok(()) };
    // The kernel also takes the id of a process that leads no group.
    let member =
        || case.view.our_id_for(group).or_else(|| signal::member(case, group).map(|member| member.ours));
    case.explain_if_found(ESRCH, || (group == 0 || member().is_absent()).then(|| signal::no_group(group)))?;
    case.suspect_if_found(ESRCH, || (!member().is_present()).then(|| signal::no_group(group)));
    case.explain_if_found(EPERM, || {
        let (session, own_session) =
            (processes::kinship(member().present()?)?.session, case.view.kinship()?.session);
        (session != own_session).then(|| {
            cause!(Forbidden "ioctl.group_in_other_session",
                "process group {group} is in session {session}, and the terminal belongs to session \
                 {own_session}", group, session, own_session)
        })
    })
}

/// The kernel's `tiocsctty`.
fn acquire(case: &Case, call: &Ioctl) -> Check {
    let Some(own) = case.wants(EPERM).then(|| case.view.kinship()).flatten() else { return Ok(()) };
    case.fail_if(own.session != case.view.pid(), EPERM, || {
        cause!(WrongState "ioctl.not_session_leader",
            "only the leader of a session can take a controlling terminal, and this process is not one")
        .fix("call setsid first")
    })?;
    if terminal_number(case, call.file, &own) == Some(own.terminal) {
        return Ok(());
    }
    case.fail_if(own.terminal != 0, EPERM, || {
        cause!(WrongState "ioctl.has_controlling_terminal",
            "this process already has another controlling terminal")
    })?;
    let is_privileged = permission::lacks(case, CAP_SYS_ADMIN, Scope::Machine, "").is_none();
    case.fail_if_found(EPERM, || {
        let leader =
            session_leader(case, call.file).present().filter(|_| !(is_privileged && call.data.word == 1))?;
        Some(
            cause!(WrongState "ioctl.terminal_taken",
                "{path} is already the controlling terminal of the session of {process}",
                path = call.path(), process = case.view.process(leader))
            .fix("taking it needs CAP_SYS_ADMIN and an argument of 1"),
        )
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
            cause!(InvalidArgument "ioctl.unknown_line_discipline",
                "{argument} is {number}, which this kernel lacks (see /proc/tty/ldiscs)",
                argument = "the line discipline", number = wanted)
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
        Some(cause!(Unsupported "ioctl.not_a_serial_port",
            "{request} is for serial ports, and {path} is {actual}, which has no {feature}",
            request = call.name, path = call.path(), actual = actual?, feature = lacks))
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
        (call.facts.driver.as_deref() != Some("vt")).then(|| {
            cause!(Unsupported "ioctl.not_a_virtual_console",
                "{request} is a virtual console request, and {path} stands for another kind of terminal",
                request = call.name, path = call.path())
        })
    })?;
    match (call.name, call.number("")) {
        ("VT_ACTIVATE" | "VT_WAITACTIVE", Some(number)) => {
            argument::within_or(case, ENXIO, "the console's number", number, 1..=63)
        }
        ("VT_DISALLOCATE", Some(number)) => case.explain_if_found(EBUSY, || {
            Some(cause!(WrongState "ioctl.console_in_use",
                "console {number} is open, or is on the screen", number))
        }),
        ("KDSETMODE", _) => call.within(case, "", "the mode", 0..=3),
        ("KDSKBMODE", _) => call.within(case, "", "the mode", 0..=4),
        _ => Ok(()),
    }
}
