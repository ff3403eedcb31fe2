//! What the programs wrote about their troubles. It is never shown: it tells which failures they minded.

use std::ops::Range;

use memchr::memmem;

/// At least this much of the latest text is kept.
const KEPT: usize = 16 << 10;

/// The latest part of all that has been said.
#[derive(Default)]
pub struct Messages {
    text: Vec<u8>,
    forgotten: u64,
}

impl Messages {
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

    /// How much had been said when the unfinished line began.
    pub fn mark_of_last_line(&self) -> u64 {
        self.forgotten + memchr::memrchr(b'\n', &self.text).map_or(0, |newline| newline as u64 + 1)
    }

    pub fn since(&self, mark: u64) -> &[u8] {
        &self.text[mark.saturating_sub(self.forgotten) as usize..]
    }
}

/// How the words begin with which programs say that something is wrong or is not there.
const FAILURE_WORDS: &str = "\
    abort|already|bad |broken|busy|cannot|conflict|crit|denied|dubious|emerg|error|exceed|exception|exists|fail|\
    fatal|forbid|ignor|insecure|invalid|is a directory|missing|must |should |no |not |read-only|readonly|refus|reset by|sigbus|sigill|sigsegv|skipping|\
    timed out|timeout|too |unable|unavailable|undefined|unknown|unreachable|unsafe|warn|writable|wrong|wrote only";

/// Whether one of `words`, which are in lower case with `|` between them, starts a word of the text.
/// `TypeError` has "error", but `-Werror` and `error.c` do not.
pub fn has_word(text: &[u8], words: &str) -> bool {
    let lower = text.to_ascii_lowercase();
    let stands_alone = |start: usize, end: usize| {
        let starts_word = text[..start].last().is_none_or(|before| {
            !is_in_name(before) && *before != b'/'
                || before.is_ascii_lowercase() && text[start].is_ascii_uppercase()
        });
        let mut rest = text[end..].iter().skip_while(|byte| byte.is_ascii_alphabetic());
        let is_in_a_file_name = text[end - 1] != b' '
            && matches!((rest.next(), rest.next()), (Some(b'.' | b'_'), Some(b'a'..=b'z')));
        starts_word && !is_in_a_file_name
    };
    let starts = (0..text.len()).filter(|&at| {
        lower[at].is_ascii_alphabetic()
            && (at == 0 || text[at] != lower[at] || !lower[at - 1].is_ascii_alphabetic())
    });
    let words: Vec<&[u8]> = words.as_bytes().split(|&byte| byte == b'|').collect();
    starts.into_iter().any(|at| {
        let is_here = |word: &&[u8]| word[0] == lower[at] && lower[at..].starts_with(word);
        words.iter().any(|word| is_here(word) && stands_alone(at, at + word.len()))
    })
}

/// Whether the text answers a client of HTTP with an error.
pub fn is_http_error(text: &[u8]) -> bool {
    memmem::find_iter(text, b"HTTP/1.").any(|at| matches!(text[at..].get(8..10), Some(b" 4" | b" 5")))
}

pub fn tells_of_failure(text: &[u8]) -> bool {
    has_word(text, FAILURE_WORDS) || memmem::find(text, b"n't ").is_some() || is_http_error(text)
}

/// The lines that tell of a failure, from what may be any data, such as a log or a binary protocol.
pub fn failure_lines(data: &[u8]) -> Vec<u8> {
    let lines = data.split(|&byte| byte < b' ' && !matches!(byte, b'\t' | 0x1B));
    let wanted = lines.filter(|line| line.len() > 5 && tells_of_failure(line));
    wanted.flat_map(|line| [line, b"\n"]).collect::<Vec<_>>().concat()
}

/// What stands between `before` and `after`, where `before` last occurs.
pub fn between<'a>(text: &'a [u8], before: &str, after: &str) -> Option<&'a [u8]> {
    let rest = &text[memmem::rfind(text, before.as_bytes())? + before.len()..];
    Some(&rest[..memmem::find(rest, after.as_bytes())?])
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
    pub fn is_of_a_failure(&self) -> bool {
        tells_of_failure(self.line)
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
    fn a_word_of_failure_must_be_a_word() {
        assert!(
            ["TypeError: x", "[error] 7#7", "it failed.", "HTTP/1.1 502 x"]
                .map(str::as_bytes)
                .into_iter()
                .all(tells_of_failure)
        );
        assert!(
            !["cc -Werror -c error.c src/fail.c", "piano tune", "HTTP/1.1 200 OK"]
                .map(str::as_bytes)
                .into_iter()
                .any(tells_of_failure)
        );
    }

    #[test]
    fn a_name_must_stand_whole() {
        let text = b"cat: data.csv: gone\nno rule for 'a'.\nin lib/a/b and a.out";
        let lines =
            |name: &'static [u8]| mentions_of(name, text).map(|mention| mention.line).collect::<Vec<_>>();
        assert_eq!(lines(b"a"), [b"no rule for 'a'."]);
        assert!([&b"data"[..], b"csv", b".", b""].iter().all(|name| lines(name).is_empty()));
    }
}
