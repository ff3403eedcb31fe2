//! Forms that only a call or two use.

use std::borrow::Cow;

use libc::*;

use super::record::Record;
use super::scalar::{Identity, Integer};
use super::{Arg, Form, Role, names, pointer};
use crate::text::{Escaped, Quoted};

/// Printed by a function of its own, and otherwise like another form.
pub struct Custom(pub fn(Arg) -> String, pub &'static dyn Form);

impl Form for Custom {
    fn show(&self, arg: Arg) -> String {
        self.0(arg)
    }

    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String> {
        self.1.parse(text, arg)
    }

    fn role(&self) -> Role {
        self.1.role()
    }
}

/// A number whose form the arguments before it decide.
pub struct Dependent(pub fn(Arg) -> &'static dyn Form);

impl Form for Dependent {
    fn show(&self, arg: Arg) -> String {
        self.0(arg).show(arg)
    }

    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String> {
        self.0(arg).parse(text, arg)
    }
}

/// The variable arguments of printf, which cannot be read without trusting its format.
pub struct Unseen;

impl Form for Unseen {
    fn show(&self, _: Arg) -> String {
        String::new()
    }

    fn parse(&self, _: &[u8], _: Arg) -> Result<u64, String> {
        Ok(0)
    }

    fn label(&self, _: Arg) -> Option<Cow<'static, str>> {
        None
    }
}

/// A timespec or timeval that is a length of time, with so many parts to the second.
pub struct Seconds(pub i64, pub Record);

impl Form for Seconds {
    fn show(&self, arg: Arg) -> String {
        match arg.pointee::<timespec>().filter(|time| time.tv_sec >= 0 && (0..self.0).contains(&time.tv_nsec))
        {
            Some(time) => {
                format!("{{ {} seconds }}", time.tv_sec as f64 + time.tv_nsec as f64 / self.0 as f64)
            }
            None => self.1.show(arg),
        }
    }

    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String> {
        match str::from_utf8(text).ok().and_then(|text| text.parse::<f64>().ok()) {
            Some(time) => self.1.parse(
                format!("{},{}", time as i64, (time.fract() * self.0 as f64).round() as i64).as_bytes(),
                arg,
            ),
            None => self.1.parse(text, arg),
        }
    }

    fn role(&self) -> Role {
        Role::Pointer
    }
}

pub fn character(arg: Arg) -> String {
    match u8::try_from(arg.int()) {
        Ok(b'\'') => r"'\''".into(),
        Ok(byte) => format!("'{}'", Escaped(&[byte])),
        Err(_) if arg.int() == EOF => "EOF".into(),
        Err(_) => arg.int().to_string(),
    }
}

pub fn device(arg: Arg) -> String {
    format!("MKDEV({}, {})", major(arg.word), minor(arg.word))
}

pub fn nanoseconds(arg: Arg) -> String {
    let name = i32::try_from(arg.long()).ok().and_then(|value| names::NANOSECONDS.name(value));
    name.map_or_else(|| arg.long().to_string(), String::from)
}

pub fn limit(arg: Arg) -> String {
    if arg.word == u64::MAX { "RLIM_INFINITY".into() } else { arg.word.to_string() }
}

pub fn shm_flags(arg: Arg) -> String {
    match (arg.int() & !0o777, arg.int() & 0o777) {
        (flags, 0) => names::SHM_GET.spell(flags),
        (0, mode) => format!("0{mode:o}"),
        (flags, mode) => format!("{} | 0{mode:o}", names::SHM_GET.spell(flags)),
    }
}

/// `NAME=value`, without the value.
pub fn assignment(arg: Arg) -> String {
    let Some(text) = arg.string() else { return pointer::address(arg) };
    match text.iter().position(|&byte| byte == b'=') {
        Some(at) => format!("\"{}=...\"", Escaped(&text[..at])),
        None => Quoted(&text).to_string(),
    }
}

/// Text whose length is the next argument.
pub fn counted_text(arg: Arg) -> String {
    let text = arg.view().read_string(arg.word, arg.next().word.min(256) as usize).filter(|_| !arg.is_null());
    text.map_or_else(|| pointer::address(arg), |text| Quoted(&text).to_string())
}

/// What is mounted, without the `user:password@` of a URL.
pub fn mount_source(arg: Arg) -> String {
    let Some(text) = arg.string() else { return pointer::address(arg) };
    let start = text.windows(2).position(|pair| pair == b"//").map_or(0, |at| at + 2);
    match text
        .iter()
        .rposition(|&byte| byte == b'@')
        .filter(|&at| at > start && (start > 0 || !text.starts_with(b"/")))
    {
        Some(at) => format!("\"{}...{}\"", Escaped(&text[..start]), Escaped(&text[at..])),
        None => Quoted(&text).to_string(),
    }
}

/// The arguments of execlp, as they were written.
pub fn argument_list(arg: Arg) -> String {
    let list = pointer::TextList::Arguments.show(arg);
    match list.strip_prefix('[').and_then(|list| list.strip_suffix(']')) {
        Some("") => "NULL".into(),
        Some(items) => format!("{items}, NULL"),
        None => list,
    }
}

/// The value of a socket option. Only an int or a name is shown: anything else may be a key.
pub fn option_value(arg: Arg) -> String {
    let option = (arg.previous().previous().int(), arg.previous().int());
    if matches!(option, (SOL_SOCKET, SO_BINDTODEVICE) | (SOL_TCP, TCP_CONGESTION | TCP_ULP)) {
        let name = arg.view().read_string(arg.word, (arg.next().unsigned() as usize).min(IFNAMSIZ));
        return name
            .filter(|_| !arg.is_null())
            .map_or_else(|| pointer::address(arg), |name| Quoted(&name).to_string());
    }
    let value = arg.pointee::<i32>().filter(|_| arg.next().int() == 4);
    value.map_or_else(|| pointer::address(arg), |value| format!("{{ {value} }}"))
}

pub fn priority_owner(arg: Arg) -> &'static dyn Form {
    if arg.previous().unsigned() == PRIO_USER { &Identity::User } else { &Identity::Process }
}

pub fn protocol(arg: Arg) -> &'static dyn Form {
    let is_named = matches!(arg.previous().previous().int(), AF_INET | AF_INET6 | AF_UNIX);
    if is_named { &names::PROTOCOLS } else { &Integer::Int }
}

pub fn socket_option(arg: Arg) -> &'static dyn Form {
    match arg.previous().int() {
        SOL_SOCKET => &names::SOCKET_OPTIONS,
        SOL_IP => &names::IP_OPTIONS,
        SOL_IPV6 => &names::IPV6_OPTIONS,
        SOL_TCP => &names::TCP_OPTIONS,
        _ => &Integer::Int,
    }
}

/// The length of the text before it, which is what it is taken to be if it is not typed.
pub struct LengthOfText;

impl Form for LengthOfText {
    fn show(&self, arg: Arg) -> String {
        Integer::Size.show(arg)
    }

    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String> {
        match text {
            [] => Ok(arg.previous().string().map_or(0, |text| text.len() as u64)),
            _ => Integer::Size.parse(text, arg),
        }
    }
}

/// The members of a bit set of up to `bits` bits, the first few of them.
fn members(arg: Arg, bits: usize, spell: impl Fn(i32) -> String) -> String {
    const MOST_SHOWN: usize = 16;
    let Some(bytes) = arg.view().read(arg.word, bits.div_ceil(8)).filter(|_| !arg.is_null()) else {
        return pointer::address(arg);
    };
    let mut set = (0..bits).filter(|bit| bytes[bit / 8] >> (bit % 8) & 1 != 0).map(|bit| spell(bit as i32));
    let mut shown: Vec<String> = set.by_ref().take(MOST_SHOWN).collect();
    shown.extend(set.next().map(|_| "...".into()));
    if shown.is_empty() { "{}".into() } else { format!("{{ {} }}", shown.join(", ")) }
}

/// One of select's sets, as far as its first argument says.
pub fn descriptor_set(arg: Arg) -> String {
    members(arg, arg.first().int().clamp(0, FD_SETSIZE as i32) as usize, |number| number.to_string())
}

pub fn signal_set(arg: Arg) -> String {
    members(arg, 64, |bit| names::SIGNALS.spell(bit + 1))
}
