//! One decoder for every table of named constants.

use super::{Arg, Form, scalar};
use crate::text::{Quoted, near};

/// Names and their values. Composite flags stand ahead of their parts.
pub type Names = &'static [(&'static str, i64)];

/// Lists constants by name. The value is libc's, unless one is given.
macro_rules! names {
    ($($name:ident $(= $value:literal)?)*) => { &[$((stringify!($name), $crate::argument::constants::names!(@ $name $($value)?))),*] };
    (@ $name:ident) => { $crate::platform::$name as i64 };
    (@ $name:ident $value:literal) => { $value };
}
pub(crate) use names;

/// An integer made of at most one choice, in the bits of `mask`, and any number of flags.
pub struct Constants {
    pub mask: u32,
    pub choices: Names,
    pub flags: Names,
}

impl Constants {
    pub const fn choice(choices: Names) -> Constants {
        Constants { mask: u32::MAX, choices, flags: &[] }
    }

    pub const fn flags(flags: Names) -> Constants {
        Constants { mask: 0, choices: &[], flags }
    }

    /// The name of the choice in `value`.
    pub fn name(&self, value: i32) -> Option<&'static str> {
        self.choices.iter().find(|choice| choice.1 as u32 == value as u32 & self.mask).map(|choice| choice.0)
    }

    /// The bits of `value` that no flag accounts for.
    pub fn unknown_bits(&self, value: i32) -> u32 {
        self.flags.iter().fold(value as u32 & !self.mask, |bits, flag| bits & !(flag.1 as u32))
    }

    pub fn spell(&self, value: i32) -> String {
        let mut parts: Vec<String> = self.name(value).into_iter().map(String::from).collect();
        let mut left = value as u32 & if parts.is_empty() { u32::MAX } else { !self.mask };
        for &(name, bits) in self.flags {
            let bits = bits as u32;
            if if bits == 0 { value == 0 && parts.is_empty() } else { left & bits == bits } {
                parts.push(name.into());
                left &= !bits;
            }
        }
        match left {
            0 if !parts.is_empty() => {}
            _ if parts.is_empty() && value < 0 && self.mask != 0 => parts.push(value.to_string()),
            _ if left == 0 || self.flags.is_empty() => parts.push(value.to_string()),
            _ => parts.push(format!("0x{left:X}")),
        }
        parts.join(" | ")
    }

    /// The names and numbers between the `|` or `+` signs, without their parentheses.
    pub fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
        text.strip_prefix(b"+").unwrap_or(text).split(|byte| b"|+".contains(byte)).map(|mut word| {
            while let [b'(' | b' ' | b'\t', rest @ ..] | [rest @ .., b')' | b' ' | b'\t'] = word {
                word = rest;
            }
            word.trim_ascii()
        })
    }

    pub fn read(&self, text: &[u8]) -> Result<u64, String> {
        let all = || self.choices.iter().chain(self.flags);
        let read_one = |word: &[u8]| {
            let named = all()
                .find(|(name, _)| name.as_bytes().eq_ignore_ascii_case(word))
                .map(|found| found.1 as u64);
            named.or_else(|| scalar::integer(word).ok()).ok_or_else(|| {
                let nearest = near::most_similar(&String::from_utf8_lossy(word), all().map(|known| known.0));
                format!("{} is not known; the nearest is {}", Quoted(word), nearest.unwrap_or("0"))
            })
        };
        Constants::words(text).try_fold(0, |bits, word| Ok(bits | read_one(word)?))
    }
}

impl Form for Constants {
    fn show(&self, arg: Arg) -> String {
        self.spell(arg.int())
    }

    fn parse(&self, text: &[u8], _: Arg) -> Result<u64, String> {
        self.read(text)
    }
}
