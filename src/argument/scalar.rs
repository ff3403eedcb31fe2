//! Numbers, and numbers that stand for something.

use std::borrow::Cow;

use super::{Arg, Form, names};
use crate::options::options;
use crate::text::Quoted;

/// Reads an integer as C writes it: decimal, 0x hexadecimal or 0 octal, with an optional sign.
pub fn integer(text: &[u8]) -> Result<u64, String> {
    let read = || {
        let text = str::from_utf8(text).ok()?.trim().to_ascii_lowercase();
        let (negative, digits) = text.strip_prefix('-').map_or((false, &text[..]), |digits| (true, digits));
        let magnitude = match digits.strip_prefix("0x") {
            Some(hex) => u64::from_str_radix(hex, 16),
            None => u64::from_str_radix(digits, if digits.starts_with('0') { 8 } else { 10 }),
        };
        let magnitude = magnitude.ok()?;
        if negative {
            0i64.checked_sub_unsigned(magnitude).map(|value| value as u64)
        } else {
            Some(magnitude)
        }
    };
    read().ok_or_else(|| format!("{} is not a number that fits 64 bits", Quoted(text)))
}

pub fn narrow(text: &[u8]) -> Result<u64, String> {
    let fits = |&word: &u64| u32::try_from(word).is_ok() || i32::try_from(word as i64).is_ok();
    Some(integer(text)?).filter(fits).ok_or_else(|| format!("{} does not fit 32 bits", Quoted(text)))
}

pub enum Integer {
    Int,
    Unsigned,
    Long,
    Size,
}

impl Form for Integer {
    fn show(&self, arg: Arg) -> String {
        match self {
            Integer::Int => arg.int().to_string(),
            Integer::Unsigned => arg.unsigned().to_string(),
            Integer::Long => arg.long().to_string(),
            Integer::Size => arg.word.to_string(),
        }
    }

    fn parse(&self, text: &[u8], _: Arg) -> Result<u64, String> {
        if matches!(self, Integer::Int | Integer::Unsigned) { narrow(text) } else { integer(text) }
    }
}

/// Permission bits, perhaps with a file type.
pub enum Mode {
    Always,
    /// The mode of open, which means something only if the flags before it create a file.
    WhenCreating,
}

impl Form for Mode {
    fn show(&self, arg: Arg) -> String {
        if options().symbolic_mode_bits {
            return names::MODE_BITS.spell(arg.int());
        }
        let octal = |bits: u32| if bits == 0 { "0".into() } else { format!("0{bits:o}") };
        match names::MODE_BITS.name(arg.int()) {
            Some(kind) if arg.unsigned() & !libc::S_IFMT == 0 => kind.into(),
            Some(kind) => format!("{kind} | {}", octal(arg.unsigned() & !libc::S_IFMT)),
            None => octal(arg.unsigned()),
        }
    }

    fn parse(&self, text: &[u8], _: Arg) -> Result<u64, String> {
        names::MODE_BITS.read(text)
    }

    fn label(&self, arg: Arg) -> Option<Cow<'static, str>> {
        let creates = || arg.previous().has(libc::O_CREAT) || arg.previous().has(libc::O_TMPFILE);
        (matches!(self, Mode::Always) || creates()).then_some(arg.name.into())
    }
}

/// An id, shown with its name.
pub enum Identity {
    User,
    Group,
    Process,
}

impl Form for Identity {
    fn show(&self, arg: Arg) -> String {
        match self {
            _ if arg.int() == -1 => "-1".into(),
            Identity::User => arg.view().user(arg.unsigned()).to_string(),
            Identity::Group => arg.view().group(arg.unsigned()).to_string(),
            Identity::Process => {
                match (arg.int() > 0)
                    .then(|| arg.view().process(arg.view().our_id_for(arg.int()).present()?).command)
                    .flatten()
                {
                    Some(command) => format!("{} {command}", arg.int()),
                    None => arg.int().to_string(),
                }
            }
        }
    }

    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String> {
        let (named, noun) = match self {
            Identity::User => (arg.view().user_id(text), "user"),
            Identity::Group => (arg.view().group_id(text), "group"),
            Identity::Process => return narrow(text),
        };
        named
            .map(u64::from)
            .or(narrow(text).ok())
            .ok_or_else(|| format!("there is no {noun} {}", Quoted(text)))
    }
}
