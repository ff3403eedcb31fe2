//! Asking for and setting disk quotas.

use crate::argument::constants::{Constants, names};
use crate::argument::{Form, scalar};
use crate::diagnose::prelude::*;

const OPERATION: Constants = Constants::choice(names!(
    Q_SYNC Q_QUOTAON Q_QUOTAOFF Q_GETFMT Q_GETINFO Q_SETINFO Q_GETQUOTA Q_SETQUOTA Q_GETNEXTQUOTA = 0x800009
    Q_XQUOTAON = 0x5801 Q_XQUOTAOFF = 0x5802 Q_XGETQUOTA = 0x5803 Q_XSETQLIM = 0x5804 Q_XGETQSTAT = 0x5805
    Q_XQUOTARM = 0x5806 Q_XQUOTASYNC = 0x5807 Q_XGETQSTATV = 0x5808 Q_XGETNEXTQUOTA = 0x5809
));
const KIND: Constants = Constants::choice(names!(USRQUOTA = 0 GRPQUOTA = 1 PRJQUOTA = 2));

/// `QCMD(operation, kind)`.
pub struct Command;

fn parts(command: Arg) -> (i32, i32) {
    ((command.unsigned() >> 8) as i32, command.int() & 0xFF)
}

impl Form for Command {
    fn show(&self, arg: Arg) -> String {
        format!("QCMD({}, {})", OPERATION.spell(parts(arg).0), KIND.spell(parts(arg).1))
    }

    fn parse(&self, text: &[u8], _: Arg) -> Result<u64, String> {
        let inside = text.strip_prefix(b"QCMD(").and_then(|rest| rest.strip_suffix(b")"));
        let mut words = inside.unwrap_or(text).splitn(2, |&byte| byte == b',');
        match scalar::narrow(text) {
            Ok(number) => Ok(number),
            Err(_) => Ok(OPERATION.read(words.next().unwrap_or(text))? << 8
                | KIND.read(words.next().unwrap_or(b"0"))?),
        }
    }
}

fn permitted(case: &Case, command: Arg, id: Arg) -> Check {
    let who = case.credentials();
    let is_free = match (OPERATION.name(parts(command).0).unwrap_or(""), parts(command).1) {
        ("Q_GETFMT" | "Q_SYNC" | "Q_GETINFO" | "Q_XGETQSTAT" | "Q_XGETQSTATV" | "Q_XQUOTASYNC", _) => true,
        ("Q_GETQUOTA" | "Q_XGETQUOTA", 0) => id.unsigned() == who.user.effective,
        ("Q_GETQUOTA" | "Q_XGETQUOTA", 1) => who.is_in_group(id.unsigned()),
        _ => false,
    };
    match is_free {
        true => Ok(()),
        false => permission::capability(
            case,
            CAP_SYS_ADMIN,
            Scope::Machine,
            "changing a quota, or reading another's,",
        ),
    }
}

pub fn control(case: &Case, command: Arg, special: Arg, id: Arg) -> Check {
    argument::within(case, "the type in cmd", parts(command).1, 0..=2)?;
    case.suspect_if_found(ESRCH, || {
        let finding = cause!(WrongState "quota.off", "quotas of type {kind} are not switched on for that file system",
            kind = KIND.spell(parts(command).1));
        Some(finding.fix("mount it with usrquota, grpquota or prjquota, and run quotaon"))
    });
    if special.is_null() && parts(command).0 == Q_SYNC {
        return Ok(());
    }
    let device = path::existing(case, At::cwd(special))?;
    path::must_be(case, &device, FileKind::BlockDevice, ENOTBLK)
        .map_err(|stop| stop.hint("give the device that is mounted there, or use quotactl_fd"))?;
    case.suspect_if_found(ENODEV, || {
        Some(cause!(WrongState "quota.not_mounted", "no file system is mounted from {path}", path = device.name))
    });
    permitted(case, command, id)
}
