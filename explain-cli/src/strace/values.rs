//! Arguments as strace writes them.

use memchr::{memchr, memchr2};

use crate::report::rows::Passed;

/// The decimal number with which `text` starts.
pub fn leading_number(text: &[u8]) -> Option<u64> {
    let mut digits = text.iter().take_while(|byte| byte.is_ascii_digit()).peekable();
    digits.peek()?;
    digits.try_fold(0u64, |number, digit| number.checked_mul(10)?.checked_add(u64::from(digit - b'0')))
}

pub fn descriptor_number(text: &[u8]) -> Option<i32> {
    leading_number(text)?.try_into().ok()
}

/// The position of the quote that closes the string which opens at `open`, or the end.
fn closing_quote(text: &[u8], open: usize) -> usize {
    let mut at = open + 1;
    while let Some(offset) = text.get(at..).and_then(|rest| memchr2(b'"', b'\\', rest)) {
        if text[at + offset] == b'"' {
            return at + offset;
        }
        at += offset + 2;
    }
    text.len()
}

/// The position of the `>` that closes what `-y` adds to a descriptor, or the end.
fn closing_angle(text: &[u8], open: usize) -> usize {
    let is_last = |&end: &usize| matches!(text.get(end + 1), None | Some(b',' | b']' | b'}' | b' ' | b'('));
    memchr::memchr_iter(b'>', &text[open..]).map(|offset| open + offset).find(is_last).unwrap_or(text.len())
}

/// The items of a list, split at the commas that are outside any string or bracket.
pub fn items(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let (mut at, mut depth) = (0, 0);
        while let Some(byte) = text.get(at) {
            match byte {
                b',' if depth <= 0 => break,
                b'"' => at = closing_quote(text, at),
                b'<' if text.get(at + 1) == Some(&b'<') => at += 1,
                b'<' => at = closing_angle(text, at),
                b'(' | b'[' | b'{' => depth += 1,
                b')' | b']' | b'}' => depth -= 1,
                _ => {}
            }
            at += 1;
        }
        let item = (!text.is_empty()).then(|| text[..at.min(text.len())].trim_ascii());
        text = text.get(at + 1..).unwrap_or_default();
        item
    })
}

/// Adds to `into` the bytes that C's escapes stand for.
pub fn unescape(mut text: &[u8], into: &mut Vec<u8>) {
    while let Some(backslash) = memchr(b'\\', text) {
        into.extend_from_slice(&text[..backslash]);
        let escape = &text[backslash + 1..];
        let digits = |skipped: usize, radix: u32, most: usize| {
            let digits =
                escape[skipped..].iter().take(most).map_while(|&digit| char::from(digit).to_digit(radix));
            digits.fold((0, skipped), |(value, length), digit| {
                ((u32::from(value) * radix + digit) as u8, length + 1)
            })
        };
        let (byte, length) = match escape.first() {
            Some(b'0'..=b'7') => digits(0, 8, 3),
            Some(b'x') => digits(1, 16, 2),
            Some(&letter) => (memchr(letter, b"abtnvfr").map_or(letter, |index| 7 + index as u8), 1),
            None => (b'\\', 0),
        };
        into.push(byte);
        text = &escape[length..];
    }
    into.extend_from_slice(text);
}

/// Adds the string that `text` starts with to `into`, and says whether it is whole.
pub fn string(text: &[u8], into: &mut Vec<u8>) -> Option<bool> {
    let end = text.starts_with(b"\"").then(|| closing_quote(text, 0))?;
    unescape(&text[1..end], into);
    Some(text.get(end + 1..).is_some_and(|after| !after.starts_with(b"...")))
}

/// What `-y` says is behind a descriptor, still escaped.
pub fn annotation(text: &[u8]) -> Option<&[u8]> {
    let open = text.iter().position(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_')?;
    let inside = &text[open..closing_angle(text, open)].strip_prefix(b"<")?;
    // `-yy` adds a device's numbers in brackets of their own.
    Some(&inside[..memchr(b'<', inside).unwrap_or(inside.len())])
}

/// What follows the first `label` in `text`.
pub fn after<'a>(text: &'a [u8], label: &str) -> Option<&'a [u8]> {
    let label = label.as_bytes();
    memchr::memchr_iter(label[0], text).find_map(|start| text[start..].strip_prefix(label))
}

/// What follows the last string.
pub fn after_strings(text: &[u8]) -> &[u8] {
    &text[memchr::memrchr(b'"', text).unwrap_or(0)..]
}

pub fn holds(text: &[u8], word: &str) -> bool {
    after(text, word).is_some()
}

/// Adds a socket address to `into`, as it would be typed.
pub fn address(text: &[u8], into: &mut Vec<u8>) -> Option<()> {
    if let Some(path) = after(text, "sun_path=") {
        into.extend(path.starts_with(b"@").then_some(b'@'));
        return string(path.strip_prefix(b"@").unwrap_or(path), into).map(drop);
    }
    let port = after(text, "port=htons(")?;
    let host = after(text, "inet_addr(").ok_or_else(|| after(text, "inet_pton(AF_INET6, "));
    into.extend(host.is_err().then_some(b'['));
    string(host.or_else(|version_6| version_6.ok_or(())).ok()?, into)?;
    into.extend_from_slice(if host.is_err() { b"]:" } else { b":" });
    into.extend(port.iter().take_while(|byte| byte.is_ascii_digit()));
    Some(())
}

/// The arguments with each cut to about `longest` bytes, so that a long one does not push out the rest.
pub fn abridged(arguments: &[u8], longest: usize) -> Vec<u8> {
    const MOST_ARGUMENTS: usize = 8;
    if arguments.len() <= longest {
        return arguments.to_vec();
    }
    let shorten = |item: &[u8]| match item {
        _ if item.len() <= longest => item.to_vec(),
        [b'"', ..] => {
            let end = item[..longest].iter().rposition(|&byte| byte != b'\\').unwrap_or(0);
            [&item[..=end], b"\"..."].concat()
        }
        [b'[', ..] => b"[...]".to_vec(),
        _ => b"{...}".to_vec(),
    };
    let mut kept = items(arguments).take(MOST_ARGUMENTS).map(shorten).collect::<Vec<_>>().join(&b", "[..]);
    // The line that resumes the call goes on from here.
    kept.extend(arguments.trim_ascii_end().ends_with(b",").then_some(b','));
    kept
}

/// The text between a call's parentheses.
#[derive(Clone, Copy)]
pub struct Arguments<'a>(pub &'a [u8]);

impl<'a> Arguments<'a> {
    /// One argument, or nothing.
    pub fn get(self, index: usize) -> &'a [u8] {
        items(self.0).nth(index).unwrap_or_default()
    }
}

impl Passed for Arguments<'_> {
    fn has(&self, index: usize, (name, _): (&str, i32)) -> bool {
        // strace names the arguments of clone, whose order differs between machines.
        holds(if name.starts_with("CLONE_") { self.0 } else { self.get(index) }, name)
    }

    fn points_to(&self, index: usize, flag: (&str, i32)) -> bool {
        self.has(index, flag)
    }

    fn is_zero(&self, index: usize) -> bool {
        matches!(self.get(index), b"0" | b"NULL" | b"CLOCK_REALTIME")
    }

    fn is_current_directory(&self, index: usize) -> bool {
        self.get(index).starts_with(b"AT_FDCWD")
    }

    fn is_empty_string(&self, index: usize) -> bool {
        self.get(index) == b"\"\""
    }
}
