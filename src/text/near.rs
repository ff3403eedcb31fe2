//! Finding the name that was meant.

use unicode_normalization::UnicodeNormalization;

/// How a name that exists differs from the one asked for, the surest sign of a slip first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Difference {
    /// Spaces, line endings or quotes at either end.
    Padding,
    /// The same letters, composed differently in Unicode.
    Normalisation,
    /// Upper and lower case.
    LetterCase,
    /// One letter added, dropped, changed or swapped.
    OneLetter,
    /// One name has an extension that the other lacks.
    Extension,
    /// Another version of the same shared library.
    Version,
    /// Two such edits, in a long name.
    TwoLetters,
}

/// The name without the spaces, line endings, quotes and byte-order mark around it.
pub fn unpadded(name: &[u8]) -> &[u8] {
    let name = name.strip_prefix("\u{feff}".as_bytes()).unwrap_or(name).trim_ascii();
    match name {
        [b'"', inner @ .., b'"'] | [b'\'', inner @ .., b'\''] => inner,
        _ => name,
    }
}

fn has_extension_added(stem: &[u8], longer: &[u8]) -> bool {
    matches!(longer.strip_prefix(stem), Some([b'.', extension @ ..])
        if (1..=7).contains(&extension.len()) && extension[0].is_ascii_alphabetic() && !extension.contains(&b'.'))
}

/// Numbered siblings such as `log.1` and `log.2` are different files, not slips.
fn differs_only_in_digits(a: &[u8], b: &[u8]) -> bool {
    let not_digit = |byte: &&u8| !byte.is_ascii_digit();
    a.iter().filter(not_digit).eq(b.iter().filter(not_digit))
}

/// `libz` of `libz.so.1.3`.
fn library(name: &[u8]) -> Option<&[u8]> {
    let version = name.iter().rev().take_while(|byte| byte.is_ascii_digit() || **byte == b'.').count();
    name[..name.len() - version].strip_suffix(b".so")
}

/// What is left of two names once their common start and end are cut off.
fn cores<'a>(a: &'a [u8], b: &'a [u8]) -> (&'a [u8], &'a [u8]) {
    let start = a.iter().zip(b).take_while(|(x, y)| x.eq_ignore_ascii_case(y)).count();
    let (a, b) = (&a[start..], &b[start..]);
    let end = a.iter().rev().zip(b.iter().rev()).take_while(|(x, y)| x.eq_ignore_ascii_case(y)).count();
    (&a[..a.len() - end], &b[..b.len() - end])
}

/// One bit for each letter that occurs. An edit changes two bits at most, which rules most names out fast.
fn letters(name: &[u8]) -> u64 {
    name.iter().fold(0, |set, byte| set | 1 << (byte.to_ascii_lowercase().wrapping_sub(b'0') % 64))
}

/// How many letters of `wanted` tell it from others. An extension that both have says only what kind of file
/// they are, and so does the `lib` of a library, whose names are so short and many that one more is taken off.
fn telling_length(wanted: &[u8], found: &[u8]) -> usize {
    let mut dots = (1..wanted.len()).filter(|&at| wanted[at] == b'.');
    let shared = dots.find(|&at| found.ends_with(&wanted[at..]));
    let (stem, extension) = wanted.split_at(shared.unwrap_or(wanted.len()));
    let is_library = stem.starts_with(b"lib") && (extension.starts_with(b".so") || extension == b".a");
    let letters = stem.iter().filter(|&&byte| byte & 0xC0 != 0x80).count();
    if is_library { letters.saturating_sub("lib".len() + 1) } else { letters }
}

/// How `found` differs from `wanted`, if it is near enough to have been meant.
pub fn difference(wanted: &[u8], found: &[u8]) -> Option<Difference> {
    if wanted == found {
        return None;
    }
    if unpadded(wanted) == unpadded(found) {
        return Some(Difference::Padding);
    }
    if wanted.eq_ignore_ascii_case(found) {
        return Some(Difference::LetterCase);
    }
    if has_extension_added(wanted, found) || has_extension_added(found, wanted) {
        return Some(Difference::Extension);
    }
    if library(wanted).is_some_and(|stem| library(found) == Some(stem)) {
        return Some(Difference::Version);
    }
    let edits = if wanted.is_ascii() && found.is_ascii() {
        if wanted.len().abs_diff(found.len()) > 2 || (letters(wanted) ^ letters(found)).count_ones() > 4 {
            return None;
        }
        match cores(wanted, found) {
            (a, b) if a.len().max(b.len()) == 1 => 1,
            (a, b) if differs_only_in_digits(a, b) => return None,
            (a, b) => strsim::osa_distance(str::from_utf8(a).ok()?, str::from_utf8(b).ok()?),
        }
    } else {
        let composed = |name| str::from_utf8(name).ok().map(|text| text.nfc().collect::<String>());
        let (a, b) = (composed(wanted)?, composed(found)?);
        if a == b {
            return Some(Difference::Normalisation);
        }
        match strsim::osa_distance(&a.to_lowercase(), &b.to_lowercase()) {
            0 => return Some(Difference::LetterCase),
            edits => edits,
        }
    };
    let length = telling_length(wanted, found);
    match edits {
        _ if differs_only_in_digits(wanted, found) => None,
        1 if length >= 3 => Some(Difference::OneLetter),
        2 if length >= 8 => Some(Difference::TwoLetters),
        _ => None,
    }
}

/// The candidate that was most likely meant.
pub fn nearest<T: AsRef<[u8]>>(wanted: &[u8], candidates: impl IntoIterator<Item = T>) -> Option<T> {
    let rated = candidates.into_iter().filter_map(|name| Some((difference(wanted, name.as_ref())?, name)));
    rated.min_by_key(|(difference, _)| *difference).map(|(_, name)| name)
}

/// The most similar of a closed set of words, for when one of them must have been meant.
pub fn most_similar<T: AsRef<str>>(typed: &str, words: impl IntoIterator<Item = T>) -> Option<T> {
    let typed: String = typed.to_lowercase().chars().take(64).collect();
    words.into_iter().min_by_key(|word| strsim::osa_distance(&typed, &word.as_ref().to_lowercase()))
}

/// Calls `visit` with the names that are one slip from `name`, for a directory too large to read.
pub fn slips(name: &[u8], mut visit: impl FnMut(&[u8]) -> bool) {
    let lower = name.to_ascii_lowercase();
    let mut go_on = visit(unpadded(name)) && visit(&lower) && visit(&name.to_ascii_uppercase());
    let mut edit = |start: &[u8], middle: &[u8], end: &[u8]| {
        go_on = go_on && visit(&[start, middle, end].concat());
    };
    for (at, &byte) in name.iter().enumerate() {
        let (start, end) = (&name[..at], &name[at + 1..]);
        if byte.is_ascii_alphabetic() {
            edit(start, &[byte ^ 0x20], end);
            edit(&lower[..at], &[byte.to_ascii_uppercase()], &lower[at + 1..]);
            edit(start, &end.to_ascii_uppercase(), &[]);
        }
        edit(start, &[], end);
        if let [next, rest @ ..] = end {
            edit(start, &[*next, byte], rest);
        }
    }
    for letter in *b"etaoinsrlcdpmugfhbvwykxjqz._-0123456789" {
        for at in 0..=name.len() {
            edit(&name[..at], &[letter], &name[at..]);
            if at < name.len() {
                edit(&name[..at], &[letter], &name[at + 1..]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Difference::*;
    use super::*;

    #[test]
    fn tells_slips_from_other_names() {
        for (wanted, found, expected) in [
            ("a.txt\r", "a.txt", Some(Padding)),
            ("'a.txt'", "a.txt", Some(Padding)),
            ("\u{e9}t\u{e9}", "e\u{301}te\u{301}", Some(Normalisation)),
            ("ÉTÉ", "été", Some(LetterCase)),
            ("mian.c", "main.c", Some(OneLetter)),
            ("config", "config.toml", Some(Extension)),
            ("user.chksum", "user.checksum", Some(TwoLetters)),
            ("app.log.1", "app.log.2", None),
            ("a", "b", None),
            ("a.txt", "b.txt", None),
            ("a.tx", "a.txt", Some(OneLetter)),
            ("libi2c.so", "libitm.so", None),
            ("libi2c.a", "libgcc.a", None),
            ("libz.so.1", "libm.so.1", None),
            ("libpthred.so", "libpthread.so", Some(OneLetter)),
            ("parser.h", "pause.h", None),
            ("input", "output", None),
        ] {
            assert_eq!(difference(wanted.as_bytes(), found.as_bytes()), expected, "{wanted} {found}");
        }
    }
}
