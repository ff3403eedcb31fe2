//! `explain ANYTHING`: a message, an error, a signal, a status or a path, as an argument or on standard input.

mod ending;
mod failure;
mod path;
mod recognise;
pub mod socket;

use std::ffi::{OsStr, OsString};
use std::io::{Cursor, Read};
use std::os::unix::ffi::OsStrExt;
use std::process::ExitCode;

use clap::CommandFactory;
use explain::internal::{Call, Code, Prediction, Quoted, json_line, nearest, requests_named};
use nix::sys::signal::Signal;
use serde_json::Value;

pub use self::recognise::INTERNAL;
use self::recognise::{Reading, Told};
use crate::answer::Answers;
use crate::arguments::{Arguments, Question};
use crate::strace::{self, clean};
use crate::{Outcome, causes, errno, request};

/// The most of standard input that is searched for messages. A log of strace's may be of any length.
const LONGEST_INPUT: usize = 4 << 20;
const LONGEST_WORD: usize = 255;
const LONGEST_QUOTED: usize = 80;
const WHAT_IT_TAKES: &str = "explain takes a call and its arguments, an error message, an errno, a signal, \
                             an exit status, a path or a log of strace; see explain --help";

/// An answer in words, and as JSON. A remark has only the words.
pub struct Said {
    text: String,
    object: Option<Value>,
}

impl Said {
    pub fn new(text: String, mut object: Value) -> Said {
        object["message"] = text.clone().into();
        Said { text, object: Some(object) }
    }

    fn remark(text: String) -> Said {
        Said { text, object: None }
    }

    fn of(prediction: &Prediction, text: String) -> Said {
        Said::new(text, serde_json::from_str(&prediction.to_json()).unwrap_or_default())
    }
}

pub fn tell(question: &Question, all: Vec<Said>) -> Outcome {
    let answers = Answers::to(question.output.as_deref())?;
    for said in all {
        match said.object {
            _ if !question.json => answers.message(&said.text)?,
            Some(object) => answers.verbatim(&json_line(&object))?,
            None => {}
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn not_understood(text: &[u8]) -> String {
    let text = text.trim_ascii();
    let word = text.split(u8::is_ascii_whitespace).next().unwrap_or_default();
    let commands: Vec<String> =
        Arguments::command().get_subcommands().map(|command| command.get_name().into()).collect();
    if let Some(command) = commands.iter().find(|command| command.as_bytes() == word) {
        return format!("{command} is a command, so it goes before any option");
    }
    let names = Code::all().map(Code::label).chain(Call::all().map(|call| call.name.into()));
    let names = names.chain(Signal::iterator().map(|signal| signal.to_string())).chain(commands);
    // The first word of a sentence is no slip for a call's name.
    let is_like_a_call = text
        .split(u8::is_ascii_whitespace)
        .skip(1)
        .filter(|it| it.iter().all(u8::is_ascii_lowercase))
        .count()
        < 2;
    let near = nearest(word, names).filter(|_| is_like_a_call).map(|near| (word, near));
    let near = near.or_else(|| Some((text, nearest(text, Code::all().map(Code::text))?)));
    let (shown, help) =
        near.map_or((text, WHAT_IT_TAKES.into()), |(it, near)| (it, format!("the nearest is {near}")));
    let more = if shown.len() > LONGEST_QUOTED { "..." } else { "" };
    format!(
        "{}{more} is not a call, an error or a command; {help}",
        Quoted(&shown[..shown.len().min(LONGEST_QUOTED)])
    )
}

fn is_a_request(word: &str) -> bool {
    let is_a_number = word.starts_with("0x") && !word.contains(char::is_whitespace);
    is_a_number || word.starts_with("_IO") || requests_named(word).is_ok()
}

/// The lines without colour, and out of any records of JSON.
fn cleaned(text: &[u8]) -> Vec<u8> {
    let clean = |line: &[u8]| {
        let inner = clean::unwrapped(line).map(|(inner, _)| inner);
        let line = inner.as_ref().map_or(line, |inner| inner.as_bytes());
        clean::plain(line, clean::SPACES, &mut Vec::new()).to_vec()
    };
    let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
    text.split(|byte| b"\r\n".contains(byte)).map(clean).collect::<Vec<_>>().join(&b'\n')
}

fn say(question: &Question, reading: &Reading) -> Result<Vec<Said>, String> {
    Ok(match reading {
        Reading::Error(code) => vec![errno::said(*code, true)],
        Reading::Signal(number) => vec![ending::signal(*number)],
        Reading::Status(status) => vec![ending::status(*status)],
        Reading::Failure(told) => failure::answer(question, told)?,
        Reading::Path(path) => path::answer(question, path)?,
    })
}

/// The error that the text spells, or that a message holds.
pub fn error_in(text: &str) -> Option<Code> {
    match recognise::readings(text.as_bytes()).first()? {
        Reading::Error(code) | Reading::Failure(Told { code, .. }) => Some(*code),
        _ => None,
    }
}

/// Says which calls would fail on a path with this error.
pub fn answer_path(question: &Question, path: &[u8], code: Code) -> Outcome {
    let told = Told { code, verb: None, names: vec![path.into()], endpoint: None };
    tell(question, failure::answer(question, &told)?)
}

fn answer_log(question: &Question, log: impl Read, is_a_paste: bool) -> Outcome {
    if question.pid.is_some() {
        return Err("--pid does not go with a log of strace; explain run --pid traces a process".into());
    }
    let flags = [("--here", is_a_paste || question.user.is_some()), ("--json", question.json)];
    let mut words: Vec<OsString> = flags.iter().filter(|flag| flag.1).map(|flag| flag.0.into()).collect();
    words.extend(question.output.iter().flat_map(|file| ["--output".into(), file.into()]));
    crate::call::view(question)?;
    strace::answer(words, question.user.clone(), log)
}

pub fn answer(question: &Question, typed: &[u8]) -> Outcome {
    let text = cleaned(typed);
    if strace::holds_a_call(&text) {
        return answer_log(question, typed, true);
    }
    let mut readings = recognise::readings(&text);
    let word = String::from_utf8_lossy(text.trim_ascii());
    match &mut readings[..] {
        // Every byte of a path counts.
        [Reading::Path(path)] => *path = typed.into(),
        [] if causes::is_id(&word) => return causes::describe(&word, question.json),
        [] if word.parse::<i32>().is_ok() => readings.push(Reading::Error(Code(word.parse().unwrap_or(0)))),
        [] if std::fs::symlink_metadata(OsStr::from_bytes(typed)).is_ok() => {
            readings.push(Reading::Path(typed.into()));
        }
        [] if word.len() > LONGEST_WORD => return Err(not_understood(&text)),
        [] if is_a_request(&word) => {
            return request::describe_one(&word, question.json);
        }
        [] if recognise::endpoint(&word).is_some() => {
            return tell(question, socket::answer(question, word.as_bytes())?);
        }
        [] if path::is_like_a_file_name(&word) => readings.push(Reading::Path(typed.into())),
        [] => return Err(not_understood(&text)),
        _ => {}
    }
    let mut all = Vec::new();
    for reading in &readings {
        all.extend(say(question, reading)?);
    }
    // A script that asks about an errno expects one object.
    if question.json && word.parse::<i32>().is_ok() && all.len() > 1 {
        let also: Value = all.drain(1..).filter_map(|said| said.object).collect();
        all[0].object.get_or_insert_default()["also"] = also;
    }
    tell(question, all)
}

pub fn answer_standard_input(question: &Question) -> Outcome {
    let unreadable = |error| format!("standard input cannot be read: {error}");
    let mut source = strace::input::decoded(std::io::stdin()).map_err(unreadable)?;
    let mut start = Vec::new();
    source.by_ref().take(LONGEST_INPUT as u64 + 1).read_to_end(&mut start).map_err(unreadable)?;
    let text = cleaned(&start);
    if strace::holds_a_call(&text) {
        return answer_log(question, Cursor::new(start).chain(source), strace::is_a_paste(&text));
    }
    match text.trim_ascii() {
        _ if start.len() > LONGEST_INPUT => Err(format!(
            "standard input is no log of strace, and is over {} MiB; give its end, as tail does",
            LONGEST_INPUT >> 20
        )),
        [] => Err(format!("there is no question on standard input; {WHAT_IT_TAKES}")),
        text => answer(question, text),
    }
}
