//! Explaining one call that was typed.

use std::os::unix::ffi::OsStrExt;
use std::process::ExitCode;
use std::sync::Arc;

use clap::CommandFactory;
use explain::internal::{Call, Code, Inquiry, Prediction, Quoted, View, most_similar};
use explain::{Certainty, Error};
use explain_ioctl::internal::{Driver, ObjectKind};

use crate::answer::Answers;
use crate::arguments::{Arguments, Question};
use crate::{Outcome, causes, driver, errno, user};

pub fn list() -> Outcome {
    let mut calls: Vec<&Call> = Call::all().collect();
    calls.sort_by_key(|call| call.name);
    let line = |call: &Call| {
        if call.parameters.is_empty() { call.name.into() } else { format!("{} {}", call.name, call.usage()) }
    };
    Answers::to_stdout().verbatim(&calls.into_iter().map(line).collect::<Vec<String>>().join("\n"))?;
    Ok(ExitCode::SUCCESS)
}

fn unknown(word: &str) -> String {
    let commands: Vec<String> =
        Arguments::command().get_subcommands().map(|command| command.get_name().into()).collect();
    if commands.iter().any(|command| command == word) {
        return format!("{word} is a command, so it goes before any option");
    }
    let known = Call::all().map(|call| call.name.into()).chain(Code::all().map(Code::label)).chain(commands);
    let nearest = most_similar(word, known).unwrap_or_default();
    format!("{} is not a call, an error or a command; the nearest is {nearest}", Quoted(word.as_bytes()))
}

/// Whose call it is: this command's, a running process's or another user's.
fn view(question: &Question) -> Result<View, String> {
    let view = question.pid.map_or(Ok(View::without_memory()), View::of)?;
    question.user.iter().try_fold(view, |view, name| user::as_user(view, name))
}

/// If the descriptor is only a stand-in and is not itself the cause, it is supposed to be the driver's device.
fn explain(failure: &mut Inquiry, code: Code, driver: Option<Arc<Driver>>) -> Error {
    let plain = failure.explain(code.0);
    match driver.zip(failure.stand_in()).filter(|_| plain.certainty() != Certainty::Confirmed) {
        Some((driver, number)) => {
            let node = driver.family.nodes().next().unwrap_or(&driver.name);
            failure.view().suppose(number, node.as_bytes(), ObjectKind::Character, Some(&driver.name));
            failure.explain(code.0)
        }
        None => plain,
    }
}

pub fn answer(question: &Question) -> Outcome {
    let code = match (&question.errno, &question.message) {
        (Some(errno), _) => Some(Code::parse(errno)?),
        (_, Some(message)) => Some(errno::within(message)?),
        _ => None,
    };
    let words: Vec<&[u8]> = question.words.iter().map(|word| word.as_bytes()).collect();
    let texts: Vec<_> = words.iter().map(|word| String::from_utf8_lossy(word)).collect();
    let Some(call) = texts.first().and_then(|name| Call::named(name)) else {
        return match (texts.first().map(|word| &word[..]), code) {
            (None | Some("strerror"), Some(code)) if texts.len() <= 1 => {
                errno::describe(question, &[code], texts.is_empty())
            }
            (None, _) => Err("give a call and its arguments, or an error; see explain --help".into()),
            (Some(id), None) if texts.len() == 1 && causes::is_id(id) => causes::describe(id, question.json),
            (Some("strerror"), _) => errno::describe(question, &errno::parse_all(&texts[1..])?, false),
            (Some(first), _) => errno::describe(
                question,
                &errno::parse_all(&texts)
                    .map_err(|problem| if Code::parse(first).is_ok() { problem } else { unknown(first) })?,
                true,
            ),
        };
    };
    let named_driver = driver::chosen();
    let mut failure = Inquiry::parse(call, &words[1..], view(question)?)
        .map_err(|problem| format!("{}: {problem}", call.name))?;
    let outcome = match code {
        // The name of a board's request chooses its driver too.
        Some(code) => Prediction::Fails(explain(&mut failure, code, named_driver.or_else(driver::chosen))),
        None => failure.predict(),
    };
    // Only now, so that the answer's own descriptor or file is not part of what was looked at.
    let answers = Answers::to(question.output.as_deref())?;
    match outcome {
        _ if question.json => answers.verbatim(&outcome.to_json()),
        Prediction::Fails(error) => answers.message(&error.to_string()),
        Prediction::Unopposed(_, text) => answers.message(&text),
    }?;
    Ok(ExitCode::SUCCESS)
}
