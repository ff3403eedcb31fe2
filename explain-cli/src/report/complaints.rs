//! What the programs wrote to standard error. It is never shown: it tells which failures they minded.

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

/// The lines of `text` in which `name` stands whole, and not as a part of another name.
pub fn lines_naming<'a>(text: &'a [u8], name: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
    let is_a_name = name.iter().any(|byte| !b"./".contains(byte));
    memmem::find_iter(if is_a_name { text } else { b"" }, name).filter(move |_| is_a_name).filter_map(
        move |start| {
            let (before, after) = (&text[..start], &text[start + name.len()..]);
            let runs_on = match after {
                [b'.' | b'/', next, ..] | [next, ..] => is_in_name(next),
                [] => false,
            };
            if runs_on || before.last().is_some_and(|byte| is_in_name(byte) || *byte == b'.') {
                return None;
            }
            let first = memchr::memrchr(b'\n', before).map_or(0, |newline| newline + 1);
            Some(&text[first..start + name.len() + memchr::memchr(b'\n', after).unwrap_or(after.len())])
        },
    )
}

/// Whether `text` has one of the ways of putting an error. Go and others start it in lower case.
pub fn mentions(text: &[u8], spellings: &[String]) -> bool {
    spellings.iter().any(|spelling| memmem::find(text, &spelling.as_bytes()[1..]).is_some())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_must_stand_whole() {
        let text = b"cat: data.csv: gone\nno rule for 'a'.\nin lib/a/b and a.out";
        assert_eq!(lines_naming(text, b"a").collect::<Vec<_>>(), [b"no rule for 'a'."]);
        assert_eq!(lines_naming(text, b"data").count() + lines_naming(text, b"csv").count(), 0);
        assert_eq!(lines_naming(text, b".").count() + lines_naming(text, b"").count(), 0);
    }
}
