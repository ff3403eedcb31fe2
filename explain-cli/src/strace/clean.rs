//! Taking off what other programs have put around strace's lines: colour, typography, JSON and prefixes.

use memchr::{memchr, memchr3};

use super::line;

/// So many lines whose first numbers count up are numbered, and are not of as many processes.
const ENOUGH_NUMBERED: usize = 4;
/// The keys under which docker, journalctl and log shippers keep a line.
const JSON_KEYS: [&str; 4] = ["log", "MESSAGE", "message", "msg"];
const LONGEST_JOINED: usize = 1 << 20;

/// What web pages and word processors put in place of ASCII, which is all that strace writes.
const TYPOGRAPHY: &[(&str, &str)] = &[
    ("\u{a0}", " "),
    ("\u{2007}", " "),
    ("\u{202f}", " "),
    ("\u{200b}", ""),
    ("\u{2018}", "'"),
    ("\u{2019}", "'"),
    ("\u{201c}", "\""),
    ("\u{201d}", "\""),
    ("\u{2026}", "..."),
    ("\u{2013}", "-"),
    ("\u{2212}", "-"),
];

/// The part of that which can be undone in any text, where the rest may be in a file's name.
pub const SPACES: &[(&str, &str)] = TYPOGRAPHY.split_at(4).0;

/// The length of the terminal's control sequence with which `text` starts.
fn control_length(text: &[u8]) -> usize {
    let until = |is_last: fn(&u8) -> bool| text[2..].iter().position(is_last).map_or(text.len(), |at| at + 3);
    match text {
        [_, b'[', ..] => until(|byte| (b'@'..=b'~').contains(byte)),
        [_, b']', ..] => until(|byte| matches!(byte, 7 | b'\\')),
        [_, b'(' | b')', _, ..] => 3,
        _ => 1,
    }
}

/// The text without colour and typography. `scratch` is used only if it has some.
pub fn plain<'a>(mut text: &'a [u8], typography: &[(&str, &str)], scratch: &'a mut Vec<u8>) -> &'a [u8] {
    if text.is_ascii() && memchr(0x1B, text).is_none() {
        return text;
    }
    // In Latin-1 a no-break space is one byte, which in UTF-8 is part of other letters.
    let is_latin = str::from_utf8(text).is_err();
    scratch.clear();
    while let Some(at) = memchr3(0x1B, if is_latin { 0xA0 } else { 0xC2 }, 0xE2, text) {
        scratch.extend_from_slice(&text[..at]);
        text = &text[at..];
        let (length, meant) = match typography.iter().find(|(fancy, _)| text.starts_with(fancy.as_bytes())) {
            Some((fancy, meant)) => (fancy.len(), meant.as_bytes()),
            None if text[0] == 0x1B => (control_length(text), &b""[..]),
            None if text[0] == 0xA0 && scratch.last().is_none_or(u8::is_ascii) => (1, &b" "[..]),
            None => (1, &text[..1]),
        };
        scratch.extend_from_slice(meant);
        text = &text[length..];
    }
    scratch.extend_from_slice(text);
    scratch
}

/// The text in a record of JSON, and whether more of its line follows in the next record.
pub fn unwrapped(record: &[u8]) -> Option<(String, bool)> {
    let record = Some(record.trim_ascii()).filter(|text| text.starts_with(b"{") && text.ends_with(b"}"))?;
    let fields: serde_json::Map<_, _> = serde_json::from_slice(record).ok()?;
    let (key, text) = JSON_KEYS.iter().find_map(|&key| Some((key, fields.get(key)?.as_str()?)))?;
    // Docker cuts a line into records of 16 KiB.
    Some((text.into(), key == "log" && text.len() >= 16 << 10 && !text.ends_with('\n')))
}

/// What follows a prefix like `model`, from which it may differ in its numbers and in its runs of spaces.
fn after_prefix<'a>(mut model: &[u8], mut text: &'a [u8]) -> Option<&'a [u8]> {
    let run = |text: &[u8], is_in: fn(&u8) -> bool| text.iter().take_while(|byte| is_in(byte)).count();
    while let Some(first) = model.first() {
        let (expected, found) = match first {
            b'0'..=b'9' => (run(model, u8::is_ascii_digit), run(text, u8::is_ascii_digit)),
            b' ' | b'\t' => (run(model, u8::is_ascii_whitespace), run(text, u8::is_ascii_whitespace)),
            _ => (1, usize::from(text.first() == Some(first))),
        };
        if found == 0 {
            return None;
        }
        (model, text) = (&model[expected..], &text[found..]);
    }
    Some(text)
}

/// The number with which a line starts, and the rest.
fn numbered(text: &[u8]) -> Option<(u64, &[u8])> {
    let text = text.trim_ascii_start();
    let rest = &text[text.iter().take_while(|byte| byte.is_ascii_digit()).count()..];
    let number = super::values::leading_number(text)?;
    rest.first().is_none_or(u8::is_ascii_whitespace).then_some((number, rest.trim_ascii_start()))
}

enum Numbering {
    /// These first lines may be numbered.
    Undecided(Vec<Vec<u8>>),
    Decided(bool),
}

/// Gives each line as strace, or the program that it traced, wrote it.
pub struct Cleaner {
    scratch: Vec<u8>,
    /// The start of a line that goes on in the next record.
    partial: String,
    numbering: Numbering,
    /// What stood before the last of strace's lines. The program's own output has the like before it.
    prefix: Vec<u8>,
}

/// Takes a line, and the output of the program that stood before strace's part of it.
pub trait Visit: FnMut(&[u8], &[u8]) {}
impl<F: FnMut(&[u8], &[u8])> Visit for F {}

impl Cleaner {
    pub fn new() -> Cleaner {
        let (scratch, partial, prefix) = Default::default();
        Cleaner { scratch, partial, numbering: Numbering::Undecided(Vec::new()), prefix }
    }

    pub fn feed(&mut self, text: &[u8], visit: &mut impl Visit) {
        let Some((text, is_partial)) = unwrapped(text) else { return self.feed_plain(text, visit) };
        self.partial += &text;
        if !is_partial || self.partial.len() > LONGEST_JOINED {
            std::mem::take(&mut self.partial)
                .lines()
                .for_each(|text| self.feed_plain(text.as_bytes(), visit));
        }
    }

    /// Gives up the lines that were held back.
    pub fn finish(&mut self, visit: &mut impl Visit) {
        std::mem::take(&mut self.partial).lines().for_each(|text| self.feed_plain(text.as_bytes(), visit));
        if let Numbering::Undecided(held) = &self.numbering {
            // `cat -n` puts a tab after a number, which strace never does, and starts at 1.
            let is_telling = |first: &Vec<u8>| {
                let digits = first.trim_ascii_start();
                digits.iter().find(|byte| !byte.is_ascii_digit()) == Some(&b'\t')
                    || held.len() > 1 && first.starts_with(b" ")
            };
            self.decide(held.len() > 2 || held.first().is_some_and(is_telling), visit);
        }
    }

    fn feed_plain(&mut self, text: &[u8], visit: &mut impl Visit) {
        let mut scratch = std::mem::take(&mut self.scratch);
        self.count(plain(text, TYPOGRAPHY, &mut scratch), visit);
        self.scratch = scratch;
    }

    /// Takes off the line's number, once it is known whether the lines have them.
    fn count(&mut self, text: &[u8], visit: &mut impl Visit) {
        let held = match &mut self.numbering {
            Numbering::Decided(false) => return self.unprefix(text, visit),
            Numbering::Decided(true) => return self.unprefix(numbered(text).map_or(text, |it| it.1), visit),
            Numbering::Undecided(held) => held,
        };
        let (last, number) = (held.last().and_then(|last| numbered(last)), numbered(text));
        match (last, number) {
            // A title, or a fence of Markdown.
            (None, None) if line::start(text).is_none() => self.unprefix(text, visit),
            (_, Some((number, _))) if last.is_none_or(|last| number.checked_sub(last.0) == Some(1)) => {
                held.push(text.to_vec());
                if held.len() == ENOUGH_NUMBERED {
                    self.decide(true, visit);
                }
            }
            _ => {
                let is_numbered = held.len() > 2 && number.is_none();
                self.decide(is_numbered, visit);
                self.count(text, visit);
            }
        }
    }

    fn decide(&mut self, is_numbered: bool, visit: &mut impl Visit) {
        if let Numbering::Undecided(held) =
            std::mem::replace(&mut self.numbering, Numbering::Decided(is_numbered))
        {
            held.iter().for_each(|text| self.count(text, visit));
        }
    }

    fn unprefix(&mut self, whole: &[u8], visit: &mut impl Visit) {
        if line::is_bare(whole) {
            self.prefix.clear();
            return visit(whole, b"");
        }
        let text = after_prefix(&self.prefix, whole.trim_ascii_start()).unwrap_or(whole);
        let Some(start) = line::start(text) else { return visit(text, b"") };
        let before = whole[..whole.len() - text.len() + start].trim_ascii_start();
        before.clone_into(&mut self.prefix);
        visit(&text[start..], &text[..start]);
    }
}
