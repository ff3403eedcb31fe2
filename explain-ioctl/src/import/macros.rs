//! Lists the macros in the preprocessor's output, and notes which file each name comes from.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::text;

/// Where something is written.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub file: &'a str,
    pub line: usize,
    pub is_system: bool,
    /// Its position in the whole output, for keeping things in the header's order.
    pub order: usize,
}

pub(super) struct Macro<'a> {
    pub name: &'a str,
    /// `None` unless it is written like a function.
    pub parameters: Option<Vec<&'a str>>,
    pub body: &'a str,
    pub place: Place<'a>,
}

#[derive(Default)]
pub(super) struct Listing<'a> {
    pub macros: BTreeMap<&'a str, Macro<'a>>,
    /// Where each word of the code first stands. For an enumerator, that is its definition.
    pub words: HashMap<&'a str, Place<'a>>,
}

impl<'a> Listing<'a> {
    pub fn new(output: &'a str) -> Self {
        let mut listing = Self::default();
        let mut place = Place { file: "", line: 0, is_system: true, order: 0 };
        for (order, line) in output.lines().enumerate() {
            place.order = order;
            if let Some(marked) = line_marker(line, order) {
                place = marked;
                continue;
            }
            if let Some(definition) = line.strip_prefix("#define ").and_then(|text| Macro::new(text, place)) {
                listing.macros.insert(definition.name, definition);
            } else if let Some(name) = line.strip_prefix("#undef ") {
                listing.macros.remove(name.trim());
            } else {
                for word in words(line) {
                    listing.words.entry(word).or_insert(place);
                }
            }
            place.line += 1;
        }
        listing
    }

    /// Whether expanding the macro brings in one for which `wanted` holds.
    pub fn reaches(&self, start: &Macro<'a>, wanted: impl Fn(&Macro<'a>) -> bool) -> bool {
        let (mut pending, mut seen) = (vec![start], HashSet::new());
        while let Some(next) = pending.pop() {
            if wanted(next) {
                return true;
            }
            pending.extend(
                words(next.body).filter(|word| seen.insert(*word)).filter_map(|word| self.macros.get(word)),
            );
        }
        false
    }
}

impl<'a> Macro<'a> {
    fn new(definition: &'a str, place: Place<'a>) -> Option<Self> {
        let (name, rest) = definition.split_at(definition.find([' ', '(']).unwrap_or(definition.len()));
        let (parameters, body) = match rest.strip_prefix('(') {
            Some(rest) => rest.split_once(')').map(|(list, body)| (Some(text::split_list(list)), body))?,
            None => (None, rest),
        };
        text::is_identifier(name).then(|| Self { name, parameters, body: body.trim(), place })
    }

    /// Whether the body could derail the compiler past the end of its own probe.
    pub fn is_unruly(&self) -> bool {
        // Of the pieces between single quotes, every second one is a character.
        let code = || self.body.split('\'').step_by(2).flat_map(str::chars);
        let count = |wanted| code().filter(|&c| c == wanted).count();
        !self.name.starts_with("EXPLAIN_") && (code().any(|c| "{};".contains(c)) || count('(') != count(')'))
    }
}

/// Reads `# 12 "file.h" 1 3`, in which the flag 3 marks a system header.
fn line_marker(line: &str, order: usize) -> Option<Place<'_>> {
    let (number, rest) = line.strip_prefix("# ")?.split_once(" \"")?;
    let (file, flags) = rest.rsplit_once('"')?;
    Some(Place {
        file,
        line: number.parse().ok()?,
        is_system: flags.contains('3') || file.starts_with('<'),
        order,
    })
}

pub(super) fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| text::is_identifier(word))
}
