//! Signals, sets of them, and the other arguments of the calls on processes.

use super::line::Line;
use super::scalar::{self, Identity, Integer};
use super::{Arg, Form, Role, names, pointer, special};
use crate::platform::*;

/// A signal, which may be a real-time one such as `SIGRTMIN + 1`.
pub struct Signal;

impl Signal {
    fn spell(number: i32) -> String {
        match number {
            _ if !(SIGRTMIN()..=SIGRTMAX()).contains(&number) => names::SIGNALS.spell(number),
            _ if number == SIGRTMIN() => "SIGRTMIN".into(),
            _ if number == SIGRTMAX() => "SIGRTMAX".into(),
            _ => format!("SIGRTMIN + {}", number - SIGRTMIN()),
        }
    }

    fn read(text: &[u8]) -> Result<u64, String> {
        let compact = text.to_ascii_uppercase().into_iter().filter(|&byte| byte != b' ').collect::<Vec<_>>();
        let (base, offset) = match compact.split_at_checked(8) {
            Some((b"SIGRTMIN", offset)) => (SIGRTMIN(), offset),
            Some((b"SIGRTMAX", offset)) => (SIGRTMAX(), offset),
            _ => return names::SIGNALS.read(text),
        };
        Ok((base as u64).wrapping_add(if offset.is_empty() { 0 } else { scalar::narrow(offset)? }))
    }
}

impl Form for Signal {
    fn show(&self, arg: Arg) -> String {
        Signal::spell(arg.int())
    }

    fn parse(&self, text: &[u8], _: Arg) -> Result<u64, String> {
        Signal::read(text)
    }
}

pub fn signal_set(arg: Arg) -> String {
    special::members(arg, 64, "{ }", |bit| Signal::spell(bit + 1))
}

/// Signals with `|` or commas between them.
pub fn typed_signals(form: &dyn Form, text: &[u8], _: &mut Line, arg: Arg) -> Result<u64, String> {
    if pointer::is_address(text) {
        return form.parse(text, arg);
    }
    let signals = special::items(text).map(Signal::read).filter(|signal| *signal != Ok(0));
    special::stage_set(arg, size_of::<sigset_t>(), signals.map(|signal| Ok(signal? - 1)))
}

/// The pid of waitpid, which stands for a process group unless it is positive or -1.
pub fn waited_for(arg: Arg) -> String {
    let group = match arg.int() {
        0 => arg.view().kinship().map(|own| own.group),
        -1 => None,
        pid => pid.checked_neg().filter(|&group| group > 0),
    };
    let show = |id: i32| Identity::Process.show(arg.part("", id as u64).arg());
    group.map_or_else(|| show(arg.int()), |group| format!("{} = process group {}", arg.int(), show(group)))
}

/// The last argument of ptrace, whose form the request decides.
pub struct TraceData;

impl TraceData {
    fn form(arg: Arg) -> &'static dyn Form {
        match arg.first().int() as _ {
            PTRACE_CONT | PTRACE_SINGLESTEP | PTRACE_SYSCALL | PTRACE_DETACH => &Signal,
            PTRACE_POKETEXT | PTRACE_POKEDATA | PTRACE_POKEUSER => &Integer::Long,
            PTRACE_SETOPTIONS => &names::TRACE_OPTIONS,
            _ => &pointer::Opaque,
        }
    }
}

impl Form for TraceData {
    fn show(&self, arg: Arg) -> String {
        TraceData::form(arg).show(arg)
    }

    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String> {
        pointer::parse_address(text).or_else(|_| TraceData::form(arg).parse(text, arg))
    }

    fn role(&self) -> Role {
        Role::Pointer
    }
}

pub fn priority_owner(arg: Arg) -> &'static dyn Form {
    if arg.previous().unsigned() == PRIO_USER { &Identity::User } else { &Identity::Process }
}
