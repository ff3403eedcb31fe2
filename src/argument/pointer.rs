//! Pointers, strings and lists of strings.

use super::{Arg, Form, Role, scalar};
use crate::probe::View;
use crate::text::Quoted;

/// The most of a string that a head shows.
const LONGEST_SHOWN: usize = libc::PATH_MAX as usize;

/// A pointer as libexplain prints it. One that we made up has no number worth showing.
pub fn address(arg: Arg) -> String {
    match arg.word {
        0 => "NULL".into(),
        word if arg.view().staged_length(word).is_some() => "{ ... }".into(),
        word => format!("0x{word:08X}"),
    }
}

/// Whether a word on a command line can only be meant as a pointer.
pub fn is_address(text: &[u8]) -> bool {
    text.eq_ignore_ascii_case(b"NULL") || text == b"..." || text.to_ascii_lowercase().starts_with(b"0x")
}

/// Reads `NULL` or a number.
pub fn parse_address(text: &[u8]) -> Result<u64, String> {
    match text {
        _ if text.eq_ignore_ascii_case(b"NULL") => Ok(0),
        _ => scalar::integer(text).map_err(|_| format!("{} is neither NULL nor an address", Quoted(text))),
    }
}

/// A pointer whose target is not shown: it is output, or the user's data.
pub struct Opaque;

impl Form for Opaque {
    fn show(&self, arg: Arg) -> String {
        address(arg)
    }

    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String> {
        if text == b"..." { Ok(arg.view().stage(Vec::new())) } else { parse_address(text) }
    }

    fn role(&self) -> Role {
        Role::Pointer
    }
}

fn show_string(arg: Arg, longest: usize) -> String {
    match arg.view().read_string(arg.word, longest + 1) {
        Some(text) if text.len() > longest => format!("{}...", Quoted(&text[..longest])),
        Some(text) => Quoted(&text).to_string(),
        None => address(arg),
    }
}

/// A C string, with the role of a path or of mere text.
pub struct Text(pub Role);

impl Form for Text {
    fn show(&self, arg: Arg) -> String {
        show_string(arg, LONGEST_SHOWN)
    }

    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String> {
        Ok(if text == b"NULL" { 0 } else { arg.view().stage_string(text) })
    }

    fn role(&self) -> Role {
        self.0
    }
}

/// A string that may be a secret, such as the value of an environment variable.
pub struct Secret;

impl Form for Secret {
    fn show(&self, arg: Arg) -> String {
        if arg.is_null() { address(arg) } else { "\"...\"".into() }
    }

    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String> {
        Text(Role::Text).parse(text, arg)
    }

    fn role(&self) -> Role {
        Role::Text
    }
}

/// Stages an array of strings that ends in a null pointer.
pub fn stage_list<'a>(view: &View, strings: impl Iterator<Item = &'a [u8]>) -> u64 {
    let pointers: Vec<u64> = strings.map(|text| view.stage_string(text)).chain([0]).collect();
    view.stage(pointers.into_iter().flat_map(|pointer| (pointer as usize).to_ne_bytes()).collect())
}

/// `argv`, or `envp`, of which only the size is shown.
pub enum TextList {
    Arguments,
    Environment,
}

impl Form for TextList {
    fn show(&self, arg: Arg) -> String {
        const MOST_COUNTED: usize = 4096;
        let Some(pointers) = arg.view().read_pointers(arg.word, MOST_COUNTED) else { return address(arg) };
        let more = if pointers.len() == MOST_COUNTED { "+" } else { "" };
        match self {
            TextList::Environment => format!("[/* {}{more} vars */]", pointers.len()),
            TextList::Arguments => {
                const ROOM: usize = 600;
                let mut shown: Vec<String> = Vec::new();
                for &pointer in pointers.iter().take(20) {
                    if shown.iter().map(String::len).sum::<usize>() < ROOM {
                        shown.push(show_string(arg.part("", pointer).arg(), 200));
                    }
                }
                let rest = pointers.len() - shown.len();
                shown.extend((rest > 0).then(|| format!("/* {rest}{more} more */")));
                format!("[{}]", shown.join(", "))
            }
        }
    }

    /// The items are separated by zero bytes, which no item can hold. No environment means the process's own.
    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String> {
        if matches!(self, TextList::Environment) && text.is_empty() {
            let own = arg.view().environment().unwrap_or_default();
            return Ok(stage_list(arg.view(), own.iter().map(Vec::as_slice)));
        }
        let items = text.split(|&byte| byte == 0).take(if text.is_empty() { 0 } else { usize::MAX });
        Ok(if text == b"NULL" { 0 } else { stage_list(arg.view(), items) })
    }

    fn role(&self) -> Role {
        Role::TextList
    }
}
