//! What the programs wrote to standard error. It is never shown: it tells which failures they minded.

use std::ops::Range;

use memchr::memmem;

/// At least this much of the latest text is kept.
const KEPT: usize = 16 << 10;

/// The latest part of all that has been said.
#[derive(Default)]
pub struct Complaints {
    text: Vec<u8>,
    forgotten: u64,
}

impl Complaints {
    pub fn add(&mut self, text: &[u8]) {
        if self.text.len() > 2 * KEPT {
            let surplus = self.text.len() - KEPT;
            self.text.drain(..surplus);
            self.forgotten += surplus as u64;
        }
        self.text.extend_from_slice(&text[..text.len().min(KEPT)]);
    }

    /// How much has been said so far.
    pub fn mark(&self) -> u64 {
        self.forgotten + self.text.len() as u64
    }

    pub fn since(&self, mark: u64) -> &[u8] {
        &self.text[mark.saturating_sub(self.forgotten) as usize..]
    }
}

fn is_in_name(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_-".contains(byte)
}

/// A line in which a name stands whole, and not as a part of another name.
pub struct Mention<'a> {
    pub line: &'a [u8],
    name: Range<usize>,
}

impl Mention<'_> {
    /// Whether the line says that something is wrong or is not there.
    pub fn is_of_a_failure(&self) -> bool {
        const WORDS: [&str; 8] = ["not ", "n't ", "no ", "unable", "missing", "fail", "unknown", "invalid"];
        let line = self.line.to_ascii_lowercase();
        WORDS.iter().any(|word| memmem::find(&line, word.as_bytes()).is_some())
    }

    /// Whether it is meant as a name. A plain word such as `config` may be in a sentence by chance.
    pub fn is_pointed(&self) -> bool {
        // An opening quotation mark of Unicode ends in one of the last two.
        let is_quoted =
            self.line[..self.name.start].last().is_some_and(|byte| b"'\"`\x98\x9c".contains(byte));
        is_quoted
            || self.line[self.name.clone()].iter().any(|byte| b"./".contains(byte))
            || self.is_of_a_failure()
    }

    pub fn ends_an_absolute_path(&self) -> bool {
        let path =
            self.line[..self.name.start].rsplit(|byte| !is_in_name(byte) && !b"./+".contains(byte)).next();
        path.is_some_and(|path| path.starts_with(b"/"))
    }

    /// Whether it is the name of the program that speaks, as in `cat: a: No such file or directory`.
    pub fn is_of_the_speaker(&self) -> bool {
        let rest = self.line[self.name.end..].strip_prefix(b": ").filter(|_| self.name.start == 0);
        rest.is_some_and(|rest| memmem::find(rest, b": ").is_some())
    }
}

pub fn mentions_of<'a>(name: &'a [u8], text: &'a [u8]) -> impl Iterator<Item = Mention<'a>> {
    let is_a_name = name.iter().any(|byte| !b"./".contains(byte));
    let starts = is_a_name.then(|| memmem::find_iter(text, name)).into_iter().flatten();
    starts.filter_map(move |start| {
        let (before, after) = (&text[..start], &text[start + name.len()..]);
        let runs_on = match after {
            [b'.' | b'/', next, ..] | [next, ..] => is_in_name(next),
            [] => false,
        };
        if runs_on || before.last().is_some_and(|byte| is_in_name(byte) || *byte == b'.') {
            return None;
        }
        let first = memchr::memrchr(b'\n', before).map_or(0, |newline| newline + 1);
        let end = start + name.len() + memchr::memchr(b'\n', after).unwrap_or(after.len());
        Some(Mention { line: &text[first..end], name: start - first..start - first + name.len() })
    })
}

/// Whether `text` has one of the ways of putting an error. Go and others start it in lower case.
pub fn has_error(text: &[u8], spellings: &[String]) -> bool {
    spellings.iter().any(|spelling| memmem::find(text, &spelling.as_bytes()[1..]).is_some())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_must_stand_whole() {
        let text = b"cat: data.csv: gone\nno rule for 'a'.\nin lib/a/b and a.out";
        let lines =
            |name: &'static [u8]| mentions_of(name, text).map(|mention| mention.line).collect::<Vec<_>>();
        assert_eq!(lines(b"a"), [b"no rule for 'a'."]);
        assert!([&b"data"[..], b"csv", b".", b""].iter().all(|name| lines(name).is_empty()));
    }
}
