//! What a user can do with a path.

use explain::internal::{Call, Inquiry, Prediction, Quoted};
use libc::*;

use super::Said;
use super::socket::Address;
use crate::arguments::Question;

pub fn is_like_a_file_name(word: &str) -> bool {
    let has_extension = word.rsplit_once('.').is_some_and(|(_, end)| end.starts_with(char::is_alphabetic));
    has_extension && !word.contains(char::is_whitespace) && !word.contains(':')
}

/// The call in a line such as `open PATH O_RDONLY`, in which each `PATH` stands for the next of `paths`.
pub fn inquiry(question: &Question, line: &str, paths: &[&[u8]]) -> Result<(&'static Call, Inquiry), String> {
    let (mut words, mut paths) = (line.split(' '), paths.iter());
    let call = words.next().and_then(Call::named).ok_or_else(|| format!("{line} is no call"))?;
    // Typed, NULL would be a null pointer.
    let literal = |path: &&'_ [u8]| if *path == b"NULL" { b"./NULL".to_vec() } else { path.to_vec() };
    let words = words.map(|word| if word == "PATH" { paths.next().map(literal) } else { Some(word.into()) });
    let words: Vec<Vec<u8>> = words.collect::<Option<_>>().ok_or("a path is missing")?;
    let words: Vec<&[u8]> = words.iter().map(Vec::as_slice).collect();
    Ok((call, Inquiry::parse(call, &words, crate::call::view(question)?)?.fresh()))
}

fn errno(prediction: &Prediction) -> Option<i32> {
    if let Prediction::Fails(error) = prediction { Some(error.raw_os_error()) } else { None }
}

/// Each thing that can be done with a path of this kind, and what would come of it.
fn predictions(question: &Question, path: &[u8]) -> Result<Vec<(&'static str, Prediction)>, String> {
    let predict = |line, path: &[u8]| inquiry(question, line, &[path]).map(|(_, inquiry)| inquiry.predict());
    let (found, entered) = (predict("stat PATH", path)?, predict("chdir PATH", path)?);
    Ok(match (errno(&found), errno(&entered)) {
        (Some(ENOENT), _) => {
            let line = if path.ends_with(b"/") { "mkdir PATH" } else { "open PATH O_WRONLY|O_CREAT" };
            vec![("find", found), ("create", predict(line, path)?)]
        }
        (Some(_), _) => vec![("find", found)],
        (None, Some(ENOTDIR)) => {
            let read = predict("open PATH O_RDONLY", path)?;
            let is_socket =
                matches!(&read, Prediction::Fails(error) if error.cause().to_string().contains("socket"));
            match Call::named("connect")
                .filter(|_| is_socket && errno(&read) == Some(ENXIO) && question.pid.is_none())
            {
                Some(connect) => vec![("connect", Address::Unix(path).inquiry(question, connect)?.predict())],
                None => vec![
                    ("read", read),
                    ("write", predict("open PATH O_WRONLY", path)?),
                    ("run", predict("execv PATH", path)?),
                    ("remove", predict("unlink PATH", path)?),
                ],
            }
        }
        (None, _) => {
            let inside = [path.strip_suffix(b"/").unwrap_or(path), b"/new-XXXXXX"].concat();
            let create = predict("open PATH O_WRONLY|O_CREAT", &inside)?;
            vec![("list", predict("opendir PATH", path)?), ("enter", entered), ("create in it", create)]
        }
    })
}

pub fn answer(question: &Question, path: &[u8]) -> Result<Vec<Said>, String> {
    let who = match (&question.user, question.pid) {
        (Some(user), _) => format!("user {}", Quoted(user.as_bytes())),
        (None, Some(pid)) => format!("process {pid}"),
        (None, None) => "this user".into(),
    };
    let mut all = vec![Said::remark(format!("What {who} can do with {}:", Quoted(path)))];
    let mut last_cause = None;
    for (action, prediction) in predictions(question, path)? {
        let verdict = match &prediction {
            Prediction::Fails(error) if last_cause.as_ref() == Some(error.cause()) => {
                "no, for the same reason".into()
            }
            Prediction::Fails(error) => {
                // Most files are not meant to be run, so chmod +x is no advice to give unasked.
                let fix = error
                    .fix()
                    .filter(|fix| !fix.contains("chmod +x"))
                    .map(|fix| format!("; {fix}"))
                    .unwrap_or_default();
                format!("no, because {}{fix}", error.reason())
            }
            Prediction::Unopposed(call, text) => {
                match text.trim_start_matches(&call.to_string()).trim_start() {
                    verdict if verdict.starts_with("should succeed") => "yes".into(),
                    verdict => format!("it {verdict}"),
                }
            }
        };
        let mut said = Said::of(&prediction, format!("{action}: {verdict}"));
        said.object.get_or_insert_default()["action"] = action.into();
        all.push(said);
        last_cause =
            if let Prediction::Fails(error) = prediction { Some(error.cause().clone()) } else { None };
    }
    Ok(all)
}
