//! A call and its arguments, in words.

use std::fmt::{self, Display, Formatter};
use std::ops::Range;
use std::path::Path;

use crate::text::Quoted;

/// Prints as `open(pathname = "a", flags = O_RDONLY)`.
#[derive(Clone)]
pub struct Invocation {
    /// All but the closing parenthesis.
    text: String,
    name_length: usize,
    /// Each argument's name, and where in the text its value is.
    values: Vec<(&'static str, Range<usize>)>,
}

impl Invocation {
    pub(crate) fn of(name: &str) -> Invocation {
        let mut text = String::with_capacity(128);
        text.push_str(name);
        text.push('(');
        Invocation { text, name_length: name.len(), values: Vec::new() }
    }

    /// A call that is not known, but for its path. Its name is empty.
    pub(crate) fn on(path: &Path) -> Invocation {
        const START: &str = "an operation on ";
        let text = format!("{START}{}", Quoted(path.as_os_str().as_encoded_bytes()));
        Invocation { name_length: 0, values: vec![("pathname", START.len()..text.len())], text }
    }

    /// Adds an argument. `label` is its name as it is shown, perhaps with a C type.
    pub(crate) fn push(&mut self, name: &'static str, label: &str, value: &str) {
        if !self.values.is_empty() {
            self.text.push_str(", ");
        }
        self.text.push_str(label);
        self.text.push_str(" = ");
        self.text.push_str(value);
        self.values.push((name, self.text.len() - value.len()..self.text.len()));
    }

    pub(crate) fn name(&self) -> &str {
        &self.text[..self.name_length]
    }

    pub(crate) fn arguments(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.values.iter().map(|(name, place)| (*name, &self.text[place.clone()]))
    }
}

impl Display for Invocation {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(&self.text)?;
        f.write_str(if self.name_length == 0 { "" } else { ")" })
    }
}
