//! Finding in a message the paths or the address that it is about.

use std::net::IpAddr;
use std::ops::Range;

use explain::internal::Code;
use libc::*;

use super::error::MARK;
use super::{number_after, verb};
use crate::strace::unescape;

/// Stands in a message for a name that was taken out of it.
pub const NAME: char = '\u{2}';

const QUOTES: [(char, &[char]); 5] = [
    ('\'', &['\'']),
    ('"', &['"']),
    ('`', &['`', '\'']),
    ('\u{2018}', &['\u{2019}']),
    ('\u{201c}', &['\u{201d}']),
];
const AROUND_A_WORD: [char; 10] = ['(', ')', '[', ']', '{', '}', '<', '>', ',', ';'];
/// These stand where a name would, between colons.
const NOISE: [&str; 12] = [
    "error", "fatal", "warning", "failed", "failure", "errno", "code", "kind", "message", "reason", "retry",
    "os",
];

/// A host, which is empty for any, and a port.
#[derive(Clone, Debug, PartialEq)]
pub struct Endpoint {
    pub host: String,
    pub port: Option<u16>,
    pub is_udp: bool,
}

pub struct Found {
    pub names: Vec<Vec<u8>>,
    pub endpoint: Option<Endpoint>,
    /// The message with a [`NAME`] for each name.
    pub prose: String,
}

type Candidate = (Range<usize>, Vec<u8>);

/// The words of a text, each with its place.
fn words(text: &str, is_gap: impl Fn(char) -> bool) -> impl Iterator<Item = (usize, &str)> {
    text.split(is_gap)
        .filter(|word| !word.is_empty())
        .map(|word| (word.as_ptr().addr() - text.as_ptr().addr(), word))
}

/// What is in quotes. Adjoining pieces are one name, as in the `'a'$'\r'` of coreutils.
fn quoted(text: &str) -> Vec<Candidate> {
    let (mut found, mut next): (Vec<Candidate>, usize) = (Vec::new(), 0);
    for (start, letter) in text.char_indices() {
        let Some((_, closers)) = QUOTES.iter().find(|quote| quote.0 == letter && start >= next) else {
            continue;
        };
        let inside = &text[start + letter.len_utf8()..];
        let is_last =
            |(at, closer): &(usize, &str)| !inside[at + closer.len()..].starts_with(char::is_alphanumeric);
        let is_apostrophe = text[..start].ends_with(char::is_alphanumeric) && !text[..start].ends_with(" b");
        let Some((length, closer)) = inside.match_indices(*closers).find(is_last).filter(|_| !is_apostrophe)
        else {
            continue;
        };
        let end = start + letter.len_utf8() + length + closer.len();
        let joined = found.pop_if(|_| matches!(&text[next..start], "" | "$"));
        let (place, mut name) = joined.unwrap_or((start..end, Vec::new()));
        unescape(&inside.as_bytes()[..length], &mut name);
        // A whole message may be in quotes, with names in it.
        if !name.contains(&(MARK as u8)) {
            found.push((place.start..end, name));
            next = end;
        }
    }
    found
}

/// Words that start as only paths and libraries do.
fn rooted(text: &str) -> Vec<Candidate> {
    let is_gap = |letter: char| letter.is_whitespace() || "()[]<>,;=\"'`".contains(letter) || letter == MARK;
    let paths = words(text, is_gap).filter_map(|(start, word)| {
        let path = word.strip_prefix("unix:").map_or(word, |rest| rest.strip_prefix("//").unwrap_or(rest));
        let is_a_library = path.starts_with("lib") && path.contains(".so");
        (is_a_library || ["/", "./", "../", "~/"].iter().any(|root| path.starts_with(root))).then_some(())?;
        let from = start + word.len() - path.len();
        // It has spaces if the rest of its field ends as a path does.
        let field = text[from..].split([':', '(', ',', MARK]).next()?.trim_end();
        let is_spaced =
            field.rsplit_once(' ').is_some_and(|(_, last)| last.trim_end_matches('.').contains(['/', '.']))
                && !field.contains(['\'', '"'])
                && ![" /", " ./", " to ", " -> ", " in ", " at "].iter().any(|joint| field.contains(joint));
        let path = if is_spaced && !word.ends_with(':') { field } else { path.trim_end_matches(':') };
        let path =
            path.strip_suffix('.').filter(|rest| rest.ends_with(char::is_alphanumeric)).unwrap_or(path);
        Some((from..from + path.len(), path.into()))
    });
    paths.collect()
}

/// A name with nothing to mark it but its place: alone between colons, or after the verb there.
fn bare(text: &str) -> Option<Candidate> {
    let is_gap = |letter: char| letter.is_whitespace() || letter == MARK || AROUND_A_WORD.contains(&letter);
    let mut fields: Vec<&str> = text.split(": ").collect();
    // Ruby's "@ rb_sysopen - name".
    fields.extend(text.split_once(" - ").filter(|(before, _)| before.contains(MARK)).map(|parts| parts.1));
    fields.iter().enumerate().rev().find_map(|(index, field)| {
        let all: Vec<_> = words(field, is_gap).filter(|(_, word)| !word.starts_with("Errno")).collect();
        let (start, word) = match all[..] {
            [only] if index > 0 => only,
            [.., (_, verb), last] if verb::is_one(verb) && !verb::is_one(all[all.len() - 1].1) => {
                // In "cannot open file" the last word is no name.
                Some(last).filter(|(_, word)| word.contains(['.', '/']) || all.len() == 2)?
            }
            _ => return None,
        };
        let is_noise = NOISE.iter().any(|noise| noise.eq_ignore_ascii_case(word))
            || ["Error", "Exception", ".", ":"].iter().any(|end| word.ends_with(end))
            || word.trim_start_matches(['-', '=']).parse::<u64>().is_ok()
            || word.contains(['=', '\'', '"'])
            || !word.contains(char::is_alphanumeric)
            || verb::is_one(word);
        let start = start + field.as_ptr().addr() - text.as_ptr().addr();
        (!is_noise).then(|| (start..start + word.len(), word.into()))
    })
}

/// Whether it is the place in the program's source that failed, or a part of a structure that is no name.
fn is_aside(text: &str, (place, name): &Candidate) -> bool {
    let (before, after) = (&text[..place.start], &text[place.end..]);
    let has_line = |name: &[u8]| {
        name.split(|&byte| byte == b':').nth(1).is_some_and(|it| it.first().is_some_and(u8::is_ascii_digit))
    };
    has_line(name)
        || [" line ", ", line ", " on line ", ": line "].iter().any(|line| after.starts_with(line))
        || [":in ", "syscall: ", "thread ", "called ", "on an ", "needed by ", "instance of "].iter().any(|label| before.ends_with(label))
        || name.is_empty()
        // Its bytes were lost when it was pasted.
        || memchr::memmem::find(name, "\u{fffd}".as_bytes()).is_some()
}

fn is_host(text: &str) -> bool {
    let is_name = text.starts_with(|first: char| first.is_ascii_alphabetic())
        && text.chars().all(|letter| letter.is_ascii_alphanumeric() || ".-_".contains(letter));
    is_name || text.parse::<IpAddr>().is_ok()
}

/// Reads `host:80`, `:80`, `*:80`, `[::1]:80`, `:::80` or a URL. `/udp` may follow.
pub fn endpoint(word: &str) -> Option<Endpoint> {
    let (word, is_udp) =
        word.strip_suffix("/udp").map_or((word.trim_end_matches("/tcp"), false), |it| (it, true));
    let (word, usual) = match word.split_once("://") {
        Some((scheme, rest)) => {
            let usual = [("http", 80), ("https", 443)].into_iter().find(|known| known.0 == scheme);
            (rest.split('/').next()?.rsplit('@').next()?, usual.map(|known| known.1))
        }
        // Java's "name/address:port".
        None => (
            word.rsplit('/').next().filter(|last| {
                last.len() == word.len()
                    || last.starts_with(|first: char| first == '[' || first.is_ascii_digit())
            })?,
            None,
        ),
    };
    let split = word.rsplit_once(':').and_then(|(host, port)| Some((host, port.parse().ok()?)));
    let (host, port) = split.or(usual.map(|port| (word, port)))?;
    let host = host.trim_start_matches(['[', '*']).trim_end_matches(']');
    (host.is_empty() || is_host(host)).then(|| Endpoint { host: host.into(), port: Some(port), is_udp })
}

fn endpoint_within(text: &str, is_unresolved: bool) -> Option<Endpoint> {
    let is_gap = |letter: char| letter.is_whitespace() || "(),;='\"<>".contains(letter) || letter == MARK;
    let all: Vec<&str> =
        words(text, is_gap).map(|(_, word)| word.strip_suffix([':', '.']).unwrap_or(word)).collect();
    let lower = text.to_ascii_lowercase();
    let is_udp = super::places(&lower, "udp").chain(super::places(&lower, "udp6")).next().is_some();
    let follows = |labels: &[&str]| {
        let is_label = |word: &str| labels.iter().any(|label| label.eq_ignore_ascii_case(word));
        all.windows(2)
            .rfind(|pair| is_label(pair[0]) && !is_label(pair[1]) && is_host(pair[1]) && pair[1] != "port")
            .map(|pair| pair[1])
    };
    if is_unresolved {
        let last = all.iter().rev().copied().find(|word| is_host(word) && !word.starts_with("java."));
        let last = last.filter(|word| word.contains('.') || text.trim_end().ends_with(word));
        let host = follows(&["lookup", "host", "hostname", "resolve", "address"])
            .or(last.filter(|it| !it.ends_with("error")));
        return host.map(|host| Endpoint { host: host.into(), port: None, is_udp });
    }
    // "main.go:12" is no address, so a name counts only where no number does.
    let is_source = |host: &str| {
        [".go", ".rs", ".py", ".js", ".rb", ".c", ".cc", ".cpp", ".java"].iter().any(|it| host.ends_with(it))
    };
    let joined = all.iter().filter_map(|word| endpoint(word)).filter(|it| !is_source(&it.host));
    let joined = joined.max_by_key(|it| it.host.is_empty() || it.host.parse::<IpAddr>().is_ok());
    let apart = || {
        let number = all.iter().position(|word| word.parse::<IpAddr>().is_ok());
        let port = number_after(&lower, &["port"]).and_then(|(port, _)| port.try_into().ok());
        let port = port.or_else(|| all.get(number? + 1)?.parse().ok())?;
        let host = number
            .map(|at| all[at])
            .or_else(|| follows(&["host"]))
            .or_else(|| follows(&["to", "at"]))
            .unwrap_or_default();
        Some(Endpoint { host: host.into(), port: Some(port), is_udp })
    };
    joined.map(|it| Endpoint { is_udp: it.is_udp || is_udp, ..it }).or_else(apart)
}

pub fn within(text: &str, code: Code) -> Found {
    let mut marked = quoted(text);
    for path in rooted(text) {
        if !marked.iter().any(|(known, _)| known.contains(&path.0.start)) {
            marked.push(path);
        }
    }
    marked.retain(|candidate| !is_aside(text, candidate));
    marked.sort_by_key(|(place, _)| place.start);
    // A program starts with its own name, which may be a path.
    let speaker = marked.first().filter(|(place, _)| place.start == 0 && text[place.end..].starts_with(':'));
    let speaker = speaker.is_some().then(|| marked.remove(0));
    if marked.iter().any(|(_, name)| name.contains(&b'/')) && marked.len() > 2 {
        marked.retain(|(_, name)| name.contains(&b'/'));
    }
    if marked.is_empty() {
        marked.extend(bare(text).filter(|candidate| !is_aside(text, candidate)).or(speaker));
    }
    let mut prose = text.to_owned();
    for (place, _) in &marked {
        prose.replace_range(place.clone(), &NAME.to_string().repeat(place.len()));
    }
    let is_of_a_socket = matches!(code.0, EADDRINUSE..=EHOSTUNREACH | ..0)
        || matches!(verb::within("", text), Some(verb::Verb::Bind | verb::Verb::Connect));
    let mut names: Vec<Vec<u8>> = marked.into_iter().map(|(_, name)| name).collect();
    if is_of_a_socket {
        names.retain(|name| name.contains(&b'/') && !name.contains(&b':') || name.ends_with(b".sock"));
    }
    names.dedup();
    // A client of a Unix socket may give a URL too, and the path of a URL is no socket.
    let is_local = names.iter().any(|name| {
        memchr::memmem::find(name, b"sock").is_some()
            || name.starts_with(b"/run")
            || name.starts_with(b"/var/run")
    });
    let endpoint = (is_of_a_socket && !is_local).then(|| endpoint_within(text, code.0 < 0)).flatten();
    if endpoint.is_some() {
        names.clear();
    }
    Found { names, endpoint, prose }
}
