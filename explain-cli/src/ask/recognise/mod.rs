//! What a text could be asking. Nothing here looks at the machine.

mod ending;
mod error;
mod subject;
mod verb;

use explain::internal::Code;

pub use self::error::INTERNAL;
pub use self::subject::{Endpoint, endpoint};
pub use self::verb::Verb;

/// A message is short. What follows this much of a line is data that was printed with it.
const LONGEST_LINE: usize = 8192;
/// A long output ends with what went wrong.
const MOST_LINES: usize = 2000;
/// How many lines before a bare error may say what failed, as in Rust's "Caused by:".
const CONTEXT: usize = 3;
/// Of a long output, the last few errors are the ones that ended it.
const MOST_READINGS: usize = 5;

/// A failure as a program told it.
#[derive(Clone, Debug, PartialEq)]
pub struct Told {
    pub code: Code,
    pub verb: Option<Verb>,
    /// Paths and other names, the likeliest first.
    pub names: Vec<Vec<u8>>,
    pub endpoint: Option<Endpoint>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Reading {
    Error(Code),
    Signal(i32),
    /// An exit status.
    Status(u8),
    Failure(Told),
    Path(Vec<u8>),
}

/// A number by itself is all that it can be.
fn of_number(number: i64) -> Vec<Reading> {
    let magnitude = i32::try_from(number.unsigned_abs()).unwrap_or(0);
    let is_error = error::is_known(Code(magnitude));
    // Python gives the signal that killed a child negated, as the kernel gives errors.
    let signal = (1..32).contains(&magnitude).then_some(Reading::Signal(magnitude));
    let status = u8::try_from(number).ok().filter(|status| matches!(status, 124..=127 | 129..=159 | 255));
    let status = status.or(u8::try_from(number).ok().filter(|_| !is_error && number != 0));
    let error = is_error.then_some(Reading::Error(Code(magnitude)));
    [error, signal, status.map(Reading::Status)].into_iter().flatten().collect()
}

fn of_line(line: &str) -> Option<Reading> {
    let Some(spelled) = error::within(line) else { return ending::within(line) };
    // A driver's message names devices and registers, never a path to look up.
    if spelled.is_guess {
        return ending::within(line).or(Some(Reading::Error(spelled.code)));
    }
    let found = subject::within(&spelled.rest, spelled.code);
    let verb = verb::within(line, &found.prose);
    let is_bare = found.names.is_empty() && found.endpoint.is_none() && verb.is_none_or(Verb::needs_a_name);
    Some(match is_bare {
        true => Reading::Error(spelled.code),
        false => {
            Reading::Failure(Told { code: spelled.code, verb, names: found.names, endpoint: found.endpoint })
        }
    })
}

fn of_lines(text: &str) -> Vec<Reading> {
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let lines: Vec<&str> = lines
        .filter_map(|line| (0..=line.len().min(LONGEST_LINE)).rev().find_map(|end| line.get(..end)))
        .collect();
    let mut readings = Vec::new();
    for (index, line) in lines.iter().enumerate().rev().take(MOST_LINES) {
        let in_context = |code| {
            let above = lines[index.saturating_sub(CONTEXT)..index].iter().rev();
            let mut joined = above.map(|above| of_line(&format!("{above}: {line}")));
            joined.find_map(|it| it.filter(|it| matches!(it, Reading::Failure(told) if told.code == code)))
        };
        let reading = match of_line(line) {
            Some(Reading::Error(code)) if error::is_all_of(line) => {
                in_context(code).unwrap_or(Reading::Error(code))
            }
            Some(reading) => reading,
            None => continue,
        };
        if let Reading::Failure(told) = &reading {
            readings.retain(|known| *known != Reading::Error(told.code));
        }
        let is_covered = |known: &Reading| match (known, &reading) {
            (Reading::Failure(told), Reading::Error(code)) => told.code == *code,
            (Reading::Failure(one), Reading::Failure(other)) => {
                (one.code, &one.names, &one.endpoint) == (other.code, &other.names, &other.endpoint)
            }
            _ => *known == reading,
        };
        if !readings.iter().any(is_covered) {
            readings.push(reading);
        }
        if readings.len() == MOST_READINGS {
            break;
        }
    }
    readings.reverse();
    readings
}

/// Every way in which the text can be understood, in the order in which to answer them.
pub fn readings(bytes: &[u8]) -> Vec<Reading> {
    let text = String::from_utf8_lossy(bytes);
    let text = text.trim();
    if let Some(number) = error::number(text) {
        let mut readings = of_number(number);
        // Only an error is ever printed as unsigned.
        readings.retain(|reading| text.len() < 8 || matches!(reading, Reading::Error(_)));
        return readings;
    }
    if let Some(reading) = error::named(text).map(Reading::Error).or_else(|| ending::named(text)) {
        return vec![reading];
    }
    let is_one_word = !text.contains(char::is_whitespace);
    let is_path = match text.as_bytes() {
        [b'/' | b'~', ..] | [b'.', b'/', ..] | [b'.', b'.', b'/', ..] => !text.contains('\n'),
        _ => is_one_word && text.contains('/') && !text.contains("://"),
    };
    let readings =
        if is_path && !text.contains(": ") && !text.contains(" (") { Vec::new() } else { of_lines(text) };
    match readings.is_empty() && is_path && text.len() <= LONGEST_LINE {
        true => vec![Reading::Path(bytes.into())],
        false => readings,
    }
}

/// Where `phrase` stands in `text` as whole words. Both are in lower case.
fn places<'a>(text: &'a str, phrase: &'a str) -> impl Iterator<Item = std::ops::Range<usize>> {
    let is_in_word = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
    text.match_indices(phrase).map(|(start, _)| start..start + phrase.len()).filter(move |place| {
        let runs_in = phrase.starts_with(is_in_word) && text[..place.start].ends_with(is_in_word);
        let runs_on = phrase.ends_with(is_in_word) && text[place.end..].starts_with(is_in_word);
        !runs_in && !runs_on
    })
}

/// The number that follows one of the phrases, past any punctuation, and where it ends.
fn number_after(text: &str, phrases: &[&str]) -> Option<(i64, usize)> {
    phrases.iter().flat_map(|phrase| places(text, phrase)).find_map(|place| {
        let rest = text[place.end..].trim_start_matches([' ', '=', ':', '(', '#', '"', '\'']);
        let digits = rest.strip_prefix('-').unwrap_or(rest);
        let after = digits.trim_start_matches(|letter: char| letter.is_ascii_alphanumeric());
        Some((error::number(&rest[..rest.len() - after.len()])?, text.len() - after.len()))
    })
}
