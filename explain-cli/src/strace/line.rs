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
        [b'-', b'1', b' ', error @ ..] if error.starts_with(b"E") || error.starts_with(b"(errno ") => {
            let error = error.strip_prefix(b"(errno ").unwrap_or(error);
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
        let result = text[equals + 1..].strip_prefix(b" ")?;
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

/// Passes over the id, times, call number and address that may start a line, and returns the id.
fn prefix(mut text: &[u8]) -> (Option<i32>, &[u8]) {
    let (mut thread, mut is_first) = (None, true);
    loop {
        text = text.trim_ascii_start();
        let end = match text {
            [b'[', ..] => memchr(b']', text),
            [b'(', b'+', ..] => memchr(b')', text),
            [b'0'..=b'9', ..] => {
                let length = text.iter().take_while(|byte| matches!(byte, b'0'..=b'9' | b':' | b'.')).count();
                let is_an_id = is_first && length <= 7 && text[..length].iter().all(u8::is_ascii_digit);
                thread = thread.or(is_an_id.then(|| leading_number(text)).flatten());
                if text.get(length) == Some(&b'<') { memchr(b'>', text) } else { Some(length - 1) }
            }
            _ => None,
        };
        let Some(end) = end else { return (thread.map(|id| id as i32), text) };
        thread = text.strip_prefix(b"[pid").and_then(|id| leading_number(id.trim_ascii_start())).or(thread);
        (text, is_first) = (&text[end + 1..], false);
    }
}

fn is_in_call_name(byte: &u8) -> bool {
    matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_')
}

fn is_a_call(name: &str) -> bool {
    name.parse::<syscalls::Sysno>().is_ok()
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
    let (thread, text) = prefix(line.trim_ascii_end());
    (thread, body(text))
}

/// The id in `strace: Process 12 attached`, which may end any line.
pub fn attached(line: &[u8]) -> Option<i32> {
    let start = line.trim_ascii_end().strip_suffix(b" attached")?;
    let space = memrchr(b' ', start).filter(|&space| start[..space].ends_with(b": Process"))?;
    leading_number(&start[space + 1..])?.try_into().ok()
}

/// Where strace's part starts, in a line that begins with a prompt, a quote mark or output with no newline.
pub fn embedded(line: &[u8]) -> Option<usize> {
    memmem::find(line, b"[pid ").filter(|&start| start > 0).or_else(|| {
        memmem::find(line, b" = -1 E")?;
        memchr::memchr_iter(b'(', line).take(8).find_map(|open| {
            let start =
                open - line[..open].iter().rev().take(32).take_while(|byte| is_in_call_name(byte)).count();
            (start.max(1)..open).find(|&start| str::from_utf8(&line[start..open]).is_ok_and(is_a_call))
        })
    })
}
