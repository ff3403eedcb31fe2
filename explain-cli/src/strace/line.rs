//! Taking one line of a log apart, without allocating.

use memchr::{memchr, memmem, memrchr};

use super::values::leading_number;
use crate::report::Ending;

/// How a call came out.
#[derive(Clone, Copy)]
pub enum Returned<'a> {
    /// The result, with whatever follows it.
    Value(&'a [u8]),
    /// The error's name, and whether strace made it up.
    Error(&'a [u8], bool),
    /// It was broken into, or never returned.
    Nothing,
}

/// What is left of a line after the name of its call.
pub enum Rest<'a> {
    /// The arguments, without the closing parenthesis, and the outcome.
    Finished(&'a [u8], Returned<'a>),
    /// A later line resumes it.
    Unfinished(&'a [u8]),
    /// Other output cut it off, and it goes on at the end of a later line.
    Broken(&'a [u8]),
}

pub enum Body<'a> {
    Call(&'a str, Rest<'a>),
    Resumed(&'a str, Rest<'a>),
    Ended(Ending),
    /// The thread with this id has executed a program, and become this one.
    Superseded(i32),
    /// A signal, or a remark of strace's.
    Remark,
    /// The program's own output, or the end of a broken line.
    Other,
}

/// Reads what follows `= `. A failure must end as strace ends one, so that no file's name can pass for it.
fn outcome(text: &[u8]) -> Option<Returned<'_>> {
    match text {
        [b'-', b'1', error @ ..] if error.first().is_none_or(u8::is_ascii_whitespace) => {
            let error = error.trim_ascii_start();
            // qemu-user writes the second.
            let number = error.strip_prefix(b"(errno ").or(error.strip_prefix(b"errno="));
            let error = number.or(Some(error).filter(|name| matches!(name, [b'E' | b'e', ..])))?;
            let length =
                error.iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_').count();
            let (name, rest) = error.split_at(length);
            let ends_a_path = memrchr(b'>', rest).is_some_and(|end| !rest[..end].contains(&b'<'));
            (!ends_a_path).then(|| Returned::Error(name, memmem::find(rest, b"(INJECTED)").is_some()))
        }
        [b'?', ..] => Some(Returned::Nothing),
        [b'0'..=b'9' | b'-', ..] => Some(Returned::Value(text)),
        _ => None,
    }
}

pub fn rest(text: &[u8]) -> Rest<'_> {
    if let Some(start) = text.strip_suffix(b" <unfinished ...>") {
        return Rest::Unfinished(start);
    }
    if text.ends_with(b" ...>") {
        return Rest::Unfinished(&text[..memrchr(b'<', text).unwrap_or(0)]);
    }
    // Only the last counts: the others are in strings, paths or structs.
    let finished = memchr::memrchr_iter(b'=', text).find_map(|equals| {
        let result =
            Some(&text[equals + 1..]).filter(|it| it.first().is_some_and(u8::is_ascii_whitespace))?;
        let arguments = text[..equals].trim_ascii_end().strip_suffix(b")")?;
        Some(Rest::Finished(arguments, outcome(result.trim_ascii_start())?))
    });
    finished.unwrap_or(Rest::Broken(text))
}

fn ending(text: &[u8]) -> Body<'_> {
    let number =
        |prefix: &[u8]| text.strip_prefix(prefix).and_then(leading_number).map(|number| number as i32);
    if let Some(signal) = text.strip_prefix(b"killed by ") {
        let name = signal.split(|&byte| byte == b' ').next().and_then(|name| str::from_utf8(name).ok());
        let signal = name.and_then(|name| name.parse::<nix::sys::signal::Signal>().ok());
        return Body::Ended(Ending::Killed(signal.map_or(0, |signal| signal as i32)));
    }
    let exited = number(b"exited with ").map(|status| Body::Ended(Ending::Exited(status)));
    exited.or_else(|| number(b"superseded by execve in pid ").map(Body::Superseded)).unwrap_or(Body::Remark)
}

/// Splits off a run of bytes.
fn run(text: &[u8], is_in: impl Fn(&u8) -> bool) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| is_in(byte)).count())
}

/// The thread's id, as `[pid 12]` or `12`, perhaps with the `<name>` of -Y, and what follows it.
fn thread_id(text: &[u8]) -> Option<(i32, &[u8])> {
    let bracketed = text.strip_prefix(b"[pid").map(<[u8]>::trim_ascii_start);
    let (digits, mut rest) = run(bracketed.unwrap_or(text), u8::is_ascii_digit);
    if rest.starts_with(b"<") {
        rest = &rest[memchr(b'>', rest)? + 1..];
    }
    match bracketed {
        Some(_) => rest = rest.strip_prefix(b"]")?,
        None if matches!(digits, [b'1'..=b'9', ..]) && rest.first()?.is_ascii_whitespace() => {}
        None => return None,
    }
    Some((leading_number(digits).filter(|_| digits.len() <= 7)? as i32, rest))
}

/// Passes over the id, times, call number and address that strace may start a line with, and returns the id.
fn lead(text: &[u8]) -> (Option<i32>, &[u8]) {
    let text = text.trim_ascii_start();
    let (thread, mut text) = thread_id(text).map_or((None, text), |(id, rest)| (Some(id), rest));
    loop {
        text = text.trim_ascii_start();
        let is_in_time = |byte: &u8| matches!(byte, b'0'..=b'9' | b':' | b'.');
        let rest = match text {
            [b'[', rest @ ..] => {
                run(rest, |byte| byte.is_ascii_hexdigit() || b" ?".contains(byte)).1.strip_prefix(b"]")
            }
            [b'(', b'+', rest @ ..] => run(rest.trim_ascii_start(), is_in_time).1.strip_prefix(b")"),
            [b'0'..=b'9', ..] => match run(text, is_in_time) {
                (time, rest) if time.len() >= 8 && time.last().is_some_and(u8::is_ascii_digit) => {
                    rest.first().is_some_and(u8::is_ascii_whitespace).then_some(rest)
                }
                _ => None,
            },
            _ => None,
        };
        let Some(rest) = rest else { return (thread, text) };
        text = rest;
    }
}

fn is_in_call_name(byte: &u8) -> bool {
    matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_')
}

pub fn is_a_call(name: &str) -> bool {
    name.parse::<syscalls::Sysno>().is_ok() || name.parse::<syscalls::x86::Sysno>().is_ok()
}

fn leading_name(text: &[u8]) -> (&str, &[u8]) {
    let (name, after) = text.split_at(text.iter().take_while(|byte| is_in_call_name(byte)).count());
    (str::from_utf8(name).unwrap_or(""), after)
}

fn body(text: &[u8]) -> Body<'_> {
    match leading_name(text) {
        ("", [b'<', b'.', b'.', b'.', notice @ ..]) => memchr(b'>', notice).map_or(Body::Other, |end| {
            Body::Resumed(leading_name(notice.trim_ascii_start()).0, rest(&notice[end + 1..]))
        }),
        ("", [b'+', b'+', b'+', b' ', event @ ..]) => ending(event),
        ("", [b'-', b'-', b'-', b' ', ..]) | ("strace", [b':', ..]) => Body::Remark,
        (name, [b'(', arguments @ ..]) if !name.is_empty() => match rest(arguments) {
            Rest::Broken(_) if !is_a_call(name) => Body::Other,
            rest => Body::Call(name, rest),
        },
        _ => Body::Other,
    }
}

/// The thread's id, if the line gives one, and what it says.
pub fn parse(line: &[u8]) -> (Option<i32>, Body<'_>) {
    let (thread, text) = lead(line.trim_ascii_end());
    (thread, body(text))
}

/// The id in `strace: Process 12 attached`, which may end any line.
pub fn attached(line: &[u8]) -> Option<i32> {
    let start = line.trim_ascii_end().strip_suffix(b" attached")?;
    let space = memrchr(b' ', start).filter(|&space| start[..space].ends_with(b": Process"))?;
    leading_number(&start[space + 1..])?.try_into().ok()
}

/// Whether text from the middle of a line is strace's. It takes more to show that than at the start.
fn is_straces(text: &[u8]) -> bool {
    match body(text) {
        Body::Call(name, Rest::Broken(_)) => is_a_call(name) && attached(text).is_some(),
        Body::Call(name, _) => is_a_call(name),
        Body::Remark => text.starts_with(b"--- SIG") || text.starts_with(b"strace: Process "),
        Body::Other => false,
        _ => true,
    }
}

/// Where the first call or notice of strace's starts in a line.
fn body_start(line: &[u8]) -> Option<usize> {
    /// Each try may read the whole line.
    const MOST_TRIES: usize = 16;
    let name_before = |open: usize| {
        let word = open - line[..open].iter().rev().take(32).take_while(|byte| is_in_call_name(byte)).count();
        // Output that lacks a newline runs into the name.
        (word..open).find(|&start| str::from_utf8(&line[start..open]).is_ok_and(is_a_call))
    };
    let starts = (0..line.len()).filter_map(|at| match &line[at..] {
        [b'(', ..] => name_before(at),
        [b'<', b'.', b'.', b'.', ..] | [b'+', b'+', b'+', b' ', ..] | [b'-', b'-', b'-', b' ', ..] => {
            Some(at)
        }
        text => text.starts_with(b"strace: P").then_some(at),
    });
    starts.take(MOST_TRIES).find(|&start| is_straces(line[start..].trim_ascii_end()))
}

/// Where the thread's id starts, in what stands before a call.
fn id_start(before: &[u8]) -> Option<usize> {
    let nearest = before.len().saturating_sub(128);
    // In a time stamp a day or a year can stand where an id would, but strace pads an id to six columns.
    let is_apart = |at: usize| {
        let (digits, rest) = run(&before[at..], u8::is_ascii_digit);
        let is_padded = before.len() - at - rest.trim_ascii_start().len() >= 6;
        let ends_a_prefix = |last: &u8| last.is_ascii_punctuation() || b"ZF".contains(last);
        match before[..at].last() {
            _ if digits.is_empty() => true,
            None | Some(b'>' | b'|' | b'`') => true,
            // grep writes these after a file's name or a line's number.
            Some(b':' | b'-') => is_padded && digits.len() > 2,
            Some(b' ' | b'\t') => is_padded || before[..at].trim_ascii_end().last().is_none_or(ends_a_prefix),
            Some(_) => false,
        }
    };
    let mut starts = (nearest..before.len()).filter(|&at| matches!(before[at], b'[' | b'1'..=b'9'));
    starts.find(|&at| is_apart(at) && matches!(lead(&before[at..]), (Some(_), [])))
}

/// Whether the line is strace's from its first byte.
pub fn is_bare(line: &[u8]) -> bool {
    let text = lead(line).1;
    match leading_name(text) {
        ("", _) | ("strace", _) => is_straces(text.trim_ascii_end()),
        // Not a prefix such as `init(1): `.
        (name, [b'(', rest @ ..]) => {
            !run(rest, |byte| !b"),".contains(byte)).1.starts_with(b"):") || is_a_call(name)
        }
        _ => false,
    }
}

/// Where strace's part of a line starts. Before it may stand a prefix of any kind, or the program's output.
pub fn start(line: &[u8]) -> Option<usize> {
    if is_bare(line) {
        return Some(0);
    }
    let marked = || memmem::find(line, b"[pid ").filter(|&at| thread_id(&line[at..]).is_some());
    body_start(line).map(|body| id_start(&line[..body]).unwrap_or(body)).or_else(marked)
}
