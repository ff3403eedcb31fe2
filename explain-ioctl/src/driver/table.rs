//! Typed access to parsed TOML, with errors that know their line.

use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml_parser::lexer::TokenKind;

use crate::{Error, text};

/// How far brackets and dotted keys may nest. The parser recurses, on a stack that may be small.
const MAX_NESTING: usize = 6;
const MAX_TEXT: usize = 500;

/// A value, with the key that leads to it.
#[derive(Clone, Copy)]
pub(super) struct Item<'a> {
    pub key: &'a str,
    offset: usize,
    value: &'a DeValue<'a>,
    source: &'a str,
}

pub(super) fn parse(source: &str) -> Result<DeValue<'_>, Error> {
    let (mut brackets, mut dots) = (0usize, 0);
    for token in toml_parser::Source::new(source).lex() {
        match token.kind() {
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => brackets += 1,
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => {
                brackets = brackets.saturating_sub(1)
            }
            // Text pasted from a web page or a PDF has them, and they look like spaces.
            TokenKind::Atom if source[token.span().start()..token.span().end()].contains('\u{a0}') => {
                let reason = "bad TOML: a no-break space (U+00A0) stands where a space should";
                return Err(Error::new(reason).at(source.as_bytes(), token.span().start()));
            }
            TokenKind::Dot => dots += 1,
            TokenKind::Newline | TokenKind::Comma | TokenKind::Equals => dots = 0,
            _ => {}
        }
        if brackets.max(dots) > MAX_NESTING {
            let reason =
                format!("tables and lists nest more than {MAX_NESTING} deep; is a bracket left open?");
            return Err(Error::new(reason).at(source.as_bytes(), token.span().start()));
        }
    }
    DeTable::parse(source).map(|table| DeValue::Table(table.into_inner())).map_err(|error| {
        Error::new(format!("bad TOML: {}", error.message()))
            .at(source.as_bytes(), error.span().unwrap_or_default().start)
    })
}

impl<'a> Item<'a> {
    pub fn root(value: &'a DeValue<'a>, source: &'a str) -> Self {
        Self { key: "the description", offset: 0, value, source }
    }

    pub fn error(self, reason: impl Into<String>) -> Error {
        Error::new(reason).at(self.source.as_bytes(), self.offset)
    }

    fn expected(self, what: &str) -> Error {
        let found = self.value.type_str();
        let article = if found.starts_with(['a', 'i']) { "an" } else { "a" };
        self.error(format!("{} must be {what}, not {article} {found}", self.key))
    }

    fn child(self, key: &'a str, value: &'a Spanned<DeValue<'a>>) -> Self {
        Self { key, offset: value.span().start, value: value.get_ref(), ..self }
    }

    pub fn is_table(self) -> bool {
        self.value.is_table()
    }

    pub fn get(self, key: &str) -> Option<Self> {
        let (key, value) = self.value.as_table()?.get_key_value(key)?;
        Some(self.child(key.get_ref(), value))
    }

    pub fn require(self, key: &str) -> Result<Self, Error> {
        self.get(key).ok_or_else(|| self.error(format!("{} lacks the key \"{key}\"", self.key)))
    }

    /// Reads the value of `key`, if there is one.
    pub fn optional<T>(
        self,
        key: &str,
        read: impl FnOnce(Self) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        self.get(key).map(read).transpose()
    }

    /// The entries of a table, in the order of the file.
    pub fn entries(self) -> Result<Vec<Self>, Error> {
        let table = self.value.as_table().ok_or_else(|| self.expected("a table"))?;
        let mut entries: Vec<_> = table.iter().map(|(key, value)| self.child(key.get_ref(), value)).collect();
        entries.sort_by_key(|entry| entry.offset);
        Ok(entries)
    }

    /// Checks that this is a table with no keys but those in `allowed`.
    pub fn only(self, allowed: &[&[&str]]) -> Result<Self, Error> {
        let keys = || allowed.iter().flat_map(|keys| keys.iter().copied());
        match self.entries()?.into_iter().find(|entry| !keys().any(|key| key == entry.key)) {
            Some(stray) => Err(stray.error(text::unknown("key", stray.key, keys()))),
            None => Ok(self),
        }
    }

    /// The elements of a list. Any other value is a list of one.
    pub fn list(self) -> Vec<Self> {
        match self.value.as_array() {
            Some(array) => array.iter().map(|value| self.child(self.key, value)).collect(),
            None => vec![self],
        }
    }

    /// Reads each element of the list under `key`, if there is one.
    pub fn each<T>(self, key: &str, read: impl FnMut(Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        self.get(key).map(Self::list).unwrap_or_default().into_iter().map(read).collect()
    }

    pub fn as_str(self) -> Option<&'a str> {
        self.value.as_str()
    }

    /// A string on one line, safe to print.
    pub fn text(self) -> Result<String, Error> {
        let words = self.as_str().ok_or_else(|| self.expected("a string"))?.split_ascii_whitespace();
        let text = words.collect::<Vec<_>>().join(" ");
        match text.chars().find(|&c| text::is_unsafe(c)) {
            Some(c) => {
                Err(self.error(format!("{} holds the control character U+{:04X}", self.key, u32::from(c))))
            }
            None if text.is_empty() => Err(self.error(format!("{} is empty", self.key))),
            None if text.chars().count() > MAX_TEXT => {
                Err(self.error(format!("{} is longer than {MAX_TEXT} characters", self.key)))
            }
            None => Ok(text),
        }
    }

    /// A string that is a name in C.
    pub fn identifier(self) -> Result<String, Error> {
        self.check_identifier(&self.text()?)
    }

    /// The key, which must be a name in C.
    pub fn key_identifier(self) -> Result<String, Error> {
        self.check_identifier(self.key)
    }

    fn check_identifier(self, name: &str) -> Result<String, Error> {
        if text::is_identifier(name) && name.len() <= MAX_TEXT {
            Ok(name.to_owned())
        } else {
            Err(self.error(format!("\"{name}\" is not a name in C: use letters, digits and underscores")))
        }
    }

    /// One of `words`, in any letter case.
    pub fn word(self, words: &[&'static str]) -> Result<&'static str, Error> {
        let given = self.text()?;
        let known = words.iter().copied().find(|word| word.eq_ignore_ascii_case(&given));
        known.ok_or_else(|| self.error(text::unknown(self.key, &given, words.iter().copied())))
    }

    pub fn boolean(self) -> Result<bool, Error> {
        self.value.as_bool().ok_or_else(|| self.expected("true or false"))
    }

    /// An integer. TOML's own stop at 2^63, so it may also be a string of digits.
    pub fn integer(self) -> Result<i128, Error> {
        let value = match self.value {
            DeValue::Integer(digits) => i128::from_str_radix(digits.as_str(), digits.radix()).ok(),
            _ => Some(self.as_str().and_then(text::integer).ok_or_else(|| self.expected("an integer"))?),
        };
        value
            .filter(|value| (i64::MIN.into()..=u64::MAX.into()).contains(value))
            .ok_or_else(|| self.error(format!("{} does not fit in 64 bits", self.key)))
    }

    pub fn between(self, min: u32, max: u32) -> Result<u32, Error> {
        let value = self.integer()?;
        u32::try_from(value)
            .ok()
            .filter(|value| (min..=max).contains(value))
            .ok_or_else(|| self.error(format!("{} must be from {min} to {max}, not {value}", self.key)))
    }
}
