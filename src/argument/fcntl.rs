//! The third argument of fcntl, whose form the command decides.

use std::borrow::Cow;

use libc::*;

use super::line::Line;
use super::process::Signal;
use super::record::{Record, record};
use super::scalar::{Identity, Integer};
use super::{Arg, Form, Role, names, pointer};

const FLOCK: Record = record!(flock {
    l_type: names::LOCK_TYPE,
    l_whence: names::WHENCE,
    l_start: Integer::Long,
    l_len: Integer::Long,
    l_pid: Identity::Process
});

pub const F_SETSIG: i32 = 10;
pub const F_GETSIG: i32 = 11;

fn takes_lock(command: i32) -> bool {
    matches!(command, F_GETLK | F_SETLK | F_SETLKW | F_OFD_GETLK | F_OFD_SETLK | F_OFD_SETLKW)
}

fn form(command: i32) -> Option<&'static dyn Form> {
    Some(match command {
        _ if takes_lock(command) => &FLOCK,
        F_SETFD => &names::DESCRIPTOR_FLAGS,
        F_SETFL => &names::OPEN,
        F_SETOWN => &Identity::Process,
        F_SETSIG => &Signal,
        F_SETLEASE => &names::LOCK_TYPE,
        F_NOTIFY => &names::NOTIFY,
        F_ADD_SEALS => &names::SEALS,
        _ => match names::FCNTL.name(command) {
            Some(name) if name.ends_with("_EX") || name.ends_with("_HINT") => &pointer::Opaque,
            Some(name) if name.starts_with("F_GET") => return None,
            Some(_) => &Integer::Int,
            None => &Integer::Long,
        },
    })
}

pub struct Data;

impl Form for Data {
    fn show(&self, arg: Arg) -> String {
        form(arg.previous().int()).unwrap_or(&Integer::Long).show(arg)
    }

    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String> {
        form(arg.previous().int()).unwrap_or(&Integer::Long).parse(text, arg)
    }

    /// Left out, it is 0, or a read lock on the whole file.
    fn typed(&self, text: &[u8], _: &mut Line, arg: Arg) -> Result<u64, String> {
        match text {
            [] if takes_lock(arg.previous().int()) => self.parse(b"{F_RDLCK}", arg),
            [] => Ok(0),
            _ => self.parse(text, arg),
        }
    }

    fn role(&self) -> Role {
        Role::Pointer
    }

    fn label(&self, arg: Arg) -> Option<Cow<'static, str>> {
        form(arg.previous().int()).map(|_| arg.name.into())
    }
}
