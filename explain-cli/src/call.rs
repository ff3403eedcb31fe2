//! Explaining one call that was typed.

use std::io::IsTerminal;
use std::os::unix::ffi::OsStrExt;
use std::process::ExitCode;
use std::sync::Arc;

use explain::internal::{Call, Code, Inquiry, Prediction, View};
use explain::{Certainty, Error};
use explain_ioctl::internal::{Driver, ObjectKind};

use crate::answer::Answers;
use crate::arguments::Question;
use crate::ask::socket::Address;
use crate::run::waits;
use crate::{Outcome, ask, driver, errno, user};

pub fn list() -> Outcome {
    let mut calls: Vec<&Call> = Call::all().collect();
    calls.sort_by_key(|call| call.name);
    let line = |call: &Call| {
        if call.parameters.is_empty() { call.name.into() } else { format!("{} {}", call.name, call.usage()) }
    };
    Answers::to_stdout().verbatim(&calls.into_iter().map(line).collect::<Vec<String>>().join("\n"))?;
    Ok(ExitCode::SUCCESS)
}

/// Whose call it is: this command's, a running process's or another user's.
pub fn view(question: &Question) -> Result<View, String> {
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

/// Answers what does not start with the name of a call.
fn without_a_call(question: &Question, words: &[&[u8]], code: Option<Code>) -> Outcome {
    let texts: Vec<_> = words.iter().map(|word| String::from_utf8_lossy(word)).collect();
    match (words, code) {
        ([] | [b"strerror"], Some(code)) => errno::describe(question, &[code], words.is_empty()),
        ([b"strerror", ..], _) => errno::describe(question, &errno::parse_all(&texts[1..])?, false),
        ([], None) if question.pid.is_some() => waits::answer(question.pid.unwrap_or(0), question.json),
        ([], None) if std::io::stdin().is_terminal() => {
            Err("give a call and its arguments, or an error; see explain --help".into())
        }
        ([] | [b"-"], None) => ask::answer_standard_input(question),
        ([word], Some(code)) if word.contains(&b'/') => ask::answer_path(question, word, code),
        ([word], _) => ask::answer(question, word),
        _ => match errno::parse_all(&texts) {
            Ok(codes) => errno::describe(question, &codes, true),
            Err(_) => ask::answer(question, &words.join(&b' ')),
        },
    }
}

pub fn answer(question: &Question) -> Outcome {
    let code = match (&question.errno, &question.message) {
        (Some(errno), _) => Some(Code::parse(errno).or_else(|problem| ask::error_in(errno).ok_or(problem))?),
        (_, Some(message)) => Some(errno::within(message)?),
        _ => None,
    };
    let words: Vec<&[u8]> = question.words.iter().map(|word| word.as_bytes()).collect();
    let Some(call) = words.first().and_then(|name| Call::named(str::from_utf8(name).ok()?)) else {
        return without_a_call(question, &words, code);
    };
    let named_driver = driver::chosen();
    let outcome = match (Address::typed(call, &words[1..]), code) {
        (Some(address), Some(code)) => {
            Prediction::Fails(address.inquiry(question, call)?.inquiry.explain(code.0))
        }
        (Some(address), None) => address.inquiry(question, call)?.predict(),
        (None, _) => match (Inquiry::parse(call, &words[1..], view(question)?), code) {
            // The name of a board's request chooses its driver too.
            (Ok(mut failure), Some(code)) => {
                Prediction::Fails(explain(&mut failure, code, named_driver.or_else(driver::chosen)))
            }
            (Ok(failure), None) => failure.predict(),
            // Go's messages start with the name of a call, and may have been pasted without quotes.
            (Err(_), None) if ask::error_in(&String::from_utf8_lossy(&words.join(&b' '))).is_some() => {
                return ask::answer(question, &words.join(&b' '));
            }
            (Err(problem), _) => return Err(format!("{}: {problem}", call.name)),
        },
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
