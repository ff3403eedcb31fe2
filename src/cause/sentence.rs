//! Making a sentence from a template and facts.
//!
//! `{name}` stands for a fact, and `{name:style}` for a fact in one of the [`STYLES`] or counted in a unit,
//! as in `{length:#byte}`. A part in square brackets that names facts is left out if one of them is missing,
//! false or an empty list. A flag prints nothing, so `[{is_last}directory ]` makes a word depend on it.

use std::fmt::Write;

use super::wording::{self, Directory, Mode, Someone};
use super::{Fact, Facts};
use crate::text::{Bytes, Count, list, list_some};

/// | Style | Fact | Example |
/// |---|---|---|
/// | `bytes` | number | 64 KiB |
/// | `hex` | number | 0x50 |
/// | `mode` | number | 0644 |
/// | `limit`, `byte-limit` | number | As it is, unless `no-dialect-specific` hides it |
/// | `or` | list | a, b or c |
/// | `directory` | name | the current directory |
/// | `shell` | name | As a word of a command |
/// | `whole` | name | With its middle, however long |
/// | `someone` | process or none | a process that could not be identified |
const STYLES: [&str; 10] =
    ["bytes", "hex", "mode", "limit", "byte-limit", "or", "directory", "shell", "someone", "whole"];

/// How many of a list are shown.
const MOST_LISTED: usize = 8;

pub fn find<'a>(facts: &'a Facts, name: &str) -> &'a Fact {
    facts.iter().find(|fact| fact.0 == name).map_or(&Fact::None, |fact| &fact.1)
}

pub fn words(fact: &Fact, style: &str) -> String {
    match (fact, style) {
        (Fact::None, "someone") => Someone(&None).to_string(),
        (Fact::None | Fact::Flag(_), _) => String::new(),
        (&Fact::Number(number), "bytes") => Bytes(number as u64).to_string(),
        (&Fact::Number(number), "hex") => format!("{:#x}", number as u64),
        (&Fact::Number(number), "mode") => Mode(number as u32).to_string(),
        (&Fact::Number(number), "limit" | "byte-limit") => wording::limit(number as u64, style != "limit"),
        (&Fact::Number(number), _) => match style.strip_prefix('#') {
            Some(unit) => Count(number as u64, unit).to_string(),
            None => number.to_string(),
        },
        (Fact::Text(text), _) => text.clone(),
        (Fact::Name(name), "directory") => Directory(name).to_string(),
        (Fact::Name(name), "whole") => format!("{name:?}"),
        (Fact::Name(name), "shell") => name.shell(),
        (Fact::Name(name), _) => name.to_string(),
        (Fact::Account(account), _) => account.to_string(),
        (Fact::Process(process), _) => process.to_string(),
        (Fact::Mount(mount), _) => mount.to_string(),
        (Fact::FileKind(kind), _) => kind.to_string(),
        (Fact::Lock(lock), _) => lock.to_string(),
        (Fact::Similar(similar), _) => similar.name.to_string(),
        (Fact::Cause(cause), _) => cause.to_string(),
        (Fact::List(items), "or") => list(items.iter().map(|item| words(item, "")), "or"),
        (Fact::List(items), _) => {
            list_some(&items.iter().map(|item| words(item, style)).collect::<Vec<_>>(), MOST_LISTED)
        }
    }
}

/// Adds text that has no optional parts, and says whether all its facts were there.
fn fill(sentence: &mut String, mut template: &str, facts: &Facts) -> bool {
    let mut is_whole = true;
    while let Some((before, (placeholder, after))) =
        template.split_once('{').and_then(|(before, rest)| Some((before, rest.split_once('}')?)))
    {
        let (name, style) = placeholder.split_once(':').unwrap_or((placeholder, ""));
        let fact = find(facts, name);
        is_whole &= !matches!(fact, Fact::None | Fact::Flag(false)) && *fact != Fact::List(Vec::new());
        _ = write!(sentence, "{before}{}", words(fact, style));
        template = after;
    }
    sentence.push_str(template);
    is_whole
}

pub fn make(mut template: &str, facts: &Facts) -> String {
    let mut sentence = String::with_capacity(template.len() + 32);
    while let Some((before, (part, after))) =
        template.split_once('[').and_then(|(before, rest)| Some((before, rest.split_once(']')?)))
    {
        fill(&mut sentence, before, facts);
        let length = sentence.len();
        if !part.contains('{') {
            _ = write!(sentence, "[{part}]");
        } else if !fill(&mut sentence, part, facts) {
            sentence.truncate(length);
        }
        template = after;
    }
    fill(&mut sentence, template, facts);
    sentence
}

/// `==` is not yet for constants.
pub const fn is_same(one: &[u8], other: &[u8]) -> bool {
    let mut length = 0;
    while length < one.len() && length < other.len() && one[length] == other[length] {
        length += 1;
    }
    length == one.len() && length == other.len()
}

const fn is_among(word: &[u8], words: &[&str]) -> bool {
    let [first, others @ ..] = words else { return false };
    is_same(word, first.as_bytes()) || is_among(word, others)
}

/// The text before the first of two bytes, that byte, and the text after it.
const fn split(text: &[u8], one: u8, other: u8) -> (&[u8], u8, &[u8]) {
    let mut length = 0;
    while length < text.len() && text[length] != one && text[length] != other {
        length += 1;
    }
    match text.split_at(length) {
        (before, [found, after @ ..]) => (before, *found, after),
        (before, nothing) => (before, 0, nothing),
    }
}

/// Whether the template names only these facts, in styles that exist. The compiler asks it of every cause.
pub const fn is_sound(template: &str, facts: &[&str]) -> bool {
    let mut rest = template.as_bytes();
    while let (_, b'{', placeholder) = split(rest, b'{', b'{') {
        let (name, end, after) = split(placeholder, b':', b'}');
        let (style, _, _) = split(after, b'}', b'}');
        if !is_among(name, facts) || end == b':' && !matches!(style, [b'#', ..]) && !is_among(style, &STYLES)
        {
            return false;
        }
        rest = after;
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn optional_parts_need_all_their_facts() {
        let facts = vec![("size".into(), Fact::Number(1)), ("is_last".into(), Fact::Flag(true))];
        let template = "argv[0] has {size:#byte}[, held by {holder}][{is_last} at {size:hex}]";
        assert_eq!(make(template, &facts), "argv[0] has 1 byte at 0x1");
    }

    #[test]
    fn a_fact_is_never_read_as_a_template() {
        let facts = vec![("name".into(), Fact::Text("[{name}]".into()))];
        assert_eq!(make("{name} {name}", &facts), "[{name}] [{name}]");
    }

    #[test]
    fn unknown_facts_and_styles_are_unsound() {
        assert!(is_sound("{a} and {b:hex} of {b:#page}", &["a", "b"]));
        assert!(!is_sound("{a} and {c}", &["a", "b"]));
        assert!(!is_sound("{a:octal}", &["a"]));
    }
}
