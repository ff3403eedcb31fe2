//! Small pieces of reading and writing text that the other modules share.

use std::fmt::{self, Write};

use crate::Error;

/// Whether printing `c` could forge a line, drive a terminal or reorder its neighbours.
pub(crate) fn is_unsafe(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Bytes that print with C escapes for whatever is unsafe or not UTF-8.
pub(crate) struct Escaped<'a> {
    bytes: &'a [u8],
    quote: &'static str,
}

impl<'a> Escaped<'a> {
    pub(crate) fn bare(bytes: &'a [u8]) -> Self {
        Self { bytes, quote: "" }
    }

    pub(crate) fn quoted(bytes: &'a [u8]) -> Self {
        Self { bytes, quote: "\"" }
    }
}

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn octal(f: &mut fmt::Formatter<'_>, bytes: &[u8]) -> fmt::Result {
            bytes.iter().try_for_each(|byte| write!(f, "\\{byte:03o}"))
        }
        f.write_str(self.quote)?;
        for chunk in self.bytes.utf8_chunks() {
            for c in chunk.valid().chars() {
                match c {
                    '"' | '\\' if !self.quote.is_empty() => write!(f, "\\{c}")?,
                    '\n' => f.write_str("\\n")?,
                    '\r' => f.write_str("\\r")?,
                    '\t' => f.write_str("\\t")?,
                    _ if is_unsafe(c) => octal(f, c.encode_utf8(&mut [0; 4]).as_bytes())?,
                    _ => f.write_char(c)?,
                }
            }
            octal(f, chunk.invalid())?;
        }
        f.write_str(self.quote)
    }
}

/// Reads an integer as C writes it: decimal, hex, octal, binary or a character, with any suffix.
pub(crate) fn integer(text: &str) -> Option<i128> {
    let text = text.trim();
    if let [b'\'', c, b'\''] | [b'\'', b'\\', c @ (b'\\' | b'\''), b'\''] = text.as_bytes() {
        return Some(i128::from(*c));
    }
    let (sign, digits) = match text.strip_prefix('-') {
        Some(digits) => (-1, digits),
        None => (1, text.strip_prefix('+').unwrap_or(text)),
    };
    let digits = digits.trim_end_matches(['u', 'U', 'l', 'L']);
    let (radix, digits) = match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &digits[2..]),
        [b'0', b'b' | b'B', ..] => (2, &digits[2..]),
        [b'0', _, ..] => (8, digits),
        _ => (10, digits),
    };
    if digits.starts_with('+') {
        return None;
    }
    u64::from_str_radix(digits, radix).ok().map(|magnitude| sign * i128::from(magnitude))
}

/// Splits `NAME(a, b)` into its name and arguments.
pub(crate) fn call(text: &str) -> Option<(&str, Vec<&str>)> {
    let (name, rest) = text.trim().split_once('(')?;
    Some((name.trim(), split_list(rest.strip_suffix(')')?)))
}

/// Splits at the commas that are outside brackets and quotes. A last comma is ignored.
pub(crate) fn split_list(text: &str) -> Vec<&str> {
    let (mut items, mut start) = (Vec::new(), 0);
    let (mut depth, mut quote, mut escaped) = (0usize, None, false);
    for (at, c) in text.char_indices() {
        match (quote, c) {
            _ if escaped => escaped = false,
            (Some(_), '\\') => escaped = true,
            (Some(open), _) if c == open => quote = None,
            (Some(_), _) => {}
            (None, '"' | '\'') => quote = Some(c),
            (None, '{' | '[' | '(') => depth += 1,
            (None, '}' | ']' | ')') => depth = depth.saturating_sub(1),
            (None, ',') if depth == 0 => {
                items.push(text[start..at].trim());
                start = at + 1;
            }
            (None, _) => {}
        }
    }
    items.extend(Some(text[start..].trim()).filter(|last| !last.is_empty()));
    items
}

pub(crate) fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_ascii_digit())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// The candidate that `word` is most likely a slip for.
pub(crate) fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_ascii_lowercase();
    let tolerance = (word.len() / 3).clamp(1, 3);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(word.len()) <= tolerance && candidate.len() < 100)
        .map(|candidate| (strsim::osa_distance(&word, &candidate.to_ascii_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, candidate)| candidate)
}

/// `unknown key "mxa"; did you mean "max"?`, or the choices if none is close and they are few.
pub(crate) fn unknown<'a>(what: &str, word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.into_iter().collect();
    let hint = match nearest(word, known.iter().copied()) {
        Some(near) => format!("; did you mean \"{near}\"?"),
        None if (1..=20).contains(&known.len()) => format!("; expected one of {}", known.join(", ")),
        None => String::new(),
    };
    format!("unknown {what} {}{hint}", Escaped::quoted(word.as_bytes()))
}

/// Whether `text` matches `pattern`, in which `*` is any run of bytes and `?` any one.
pub fn matches(pattern: &str, text: &[u8]) -> bool {
    let pattern = pattern.as_bytes();
    let (mut p, mut t, mut last_star) = (0, 0, None);
    while let Some(byte) = text.get(t) {
        match (pattern.get(p), last_star) {
            (Some(b'*'), _) => (p, last_star) = (p + 1, Some((p + 1, t))),
            (Some(wanted), _) if wanted == byte || *wanted == b'?' => (p, t) = (p + 1, t + 1),
            (_, Some((after, from))) => (p, t, last_star) = (after, from + 1, Some((after, from + 1))),
            (_, None) => return false,
        }
    }
    pattern.iter().skip(p).all(|&byte| byte == b'*')
}

/// The text of a UTF-16 file, which is known by its byte-order mark or its first character.
pub(crate) fn from_utf16(bytes: &[u8]) -> Option<String> {
    let unit: fn([u8; 2]) -> u16 = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => u16::from_be_bytes,
        _ => return None,
    };
    let units: Vec<_> = bytes.as_chunks().0.iter().copied().map(unit).collect();
    Some(String::from_utf16_lossy(&units))
}

/// The text of a file in UTF-8 or UTF-16.
pub(crate) fn from_file(bytes: Vec<u8>) -> Result<String, Error> {
    from_utf16(&bytes).map_or_else(|| String::from_utf8(bytes), Ok).map_err(|error| {
        Error::new("this line is not UTF-8 text; save the file as UTF-8")
            .at(error.as_bytes(), error.utf8_error().valid_up_to())
    })
}
