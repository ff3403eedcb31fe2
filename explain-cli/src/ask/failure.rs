//! Looking on this machine for the cause of a failure that a program told of.

use std::os::fd::AsRawFd;

use explain::internal::{Call, Inquiry, Prediction, Quoted, list};
use explain::{Certainty, Error};

use super::recognise::{Told, Verb};
use super::socket::Address;
use super::{Said, path};
use crate::arguments::Question;
use crate::errno;
use crate::report::shape::parent;

const MOST_SHOWN: usize = 3;

const READ: &str = "open PATH O_RDONLY";
const WRITE: &str = "open PATH O_WRONLY|O_CREAT";
const CREATE: &str = "open PATH O_WRONLY|O_CREAT|O_EXCL";
const RUN: &str = "execv PATH";

/// The calls that do what a verb says, the likeliest first. With no verb, those that most messages come from.
fn calls(verb: Option<Verb>) -> &'static [&'static str] {
    let Some(verb) = verb else {
        return &[
            READ,
            WRITE,
            "mkdir PATH",
            "unlink PATH",
            "rmdir PATH",
            "rename PATH PATH",
            RUN,
            "chdir PATH",
        ];
    };
    match verb {
        Verb::Open => &[READ, WRITE, CREATE],
        Verb::RunOrRedirect => &[RUN, READ, WRITE],
        Verb::Read => &[READ],
        Verb::Write => &[WRITE],
        Verb::Create => &[WRITE, CREATE, "mkdir PATH"],
        Verb::Look => &["stat PATH", READ],
        Verb::List => &["opendir PATH"],
        Verb::Enter => &["chdir PATH"],
        Verb::Run => &["execvp PATH"],
        Verb::Load => &["dlopen PATH"],
        Verb::MakeDirectory => &["mkdir PATH"],
        Verb::MakeNode => &["mkfifo PATH", "mknod PATH S_IFCHR 1"],
        Verb::Remove => &["unlink PATH", "rmdir PATH"],
        Verb::RemoveDirectory => &["rmdir PATH"],
        Verb::Rename => &["rename PATH PATH"],
        Verb::Link => &["link PATH PATH"],
        Verb::SymbolicLink => &["symlink ... PATH"],
        Verb::ReadLink => &["readlink PATH ... 4096"],
        Verb::ChangeMode => &["chmod PATH"],
        Verb::ChangeOwner => &["chown PATH 0 0"],
        Verb::SetTimes => &["utimes PATH 0,0,0,0"],
        Verb::ChangeRoot => &["chroot PATH"],
        Verb::Unmount => &["umount PATH"],
        Verb::Swap => &["swapon PATH"],
        Verb::Watch => &["inotify_add_watch INOTIFY PATH IN_MODIFY"],
        Verb::Fork => &["fork"],
        Verb::Thread => &["pthread_create"],
        Verb::Other => &["stat PATH"],
        Verb::Bind | Verb::Connect => &[],
    }
}

/// The arguments that stand in `calls` only because the call needs some.
const MADE_UP: [(&str, &[&str]); 7] = [
    ("mkdir", &["mode"]),
    ("chmod", &["mode"]),
    ("chown", &["owner", "group"]),
    ("utimes", &["data"]),
    ("symlink", &["oldpath"]),
    ("mknod", &["dev"]),
    ("inotify_add_watch", &["fildes", "mask"]),
];

/// The explanation, if the call is known to give the error or is seen to.
fn explained(call: &Call, inquiry: &Inquiry, told: &Told) -> Option<Error> {
    let is_listed = call.errors().any(|errno| errno == told.code.0);
    Some(inquiry.explain(told.code.0)).filter(|error| is_listed || error.certainty() == Certainty::Confirmed)
}

fn of_paths(question: &Question, told: &Told) -> Result<Vec<Error>, String> {
    let names: Vec<&[u8]> = told.names.iter().map(Vec::as_slice).collect();
    // Beside a path, a word in quotes is something else.
    let has_path = names.iter().any(|name| name.contains(&b'/'));
    let likeliest: Vec<&[u8]> =
        names.iter().copied().filter(|name| name.contains(&b'/') == has_path).collect();
    let inotify =
        (told.verb == Some(Verb::Watch) && question.pid.is_none()).then(|| explain::inotify_init1(0));
    let inotify = inotify.transpose().map_err(|error| error.to_string())?;
    let mut errors = Vec::new();
    for line in calls(told.verb) {
        let line = line.replace("INOTIFY", &inotify.as_ref().map_or(-1, AsRawFd::as_raw_fd).to_string());
        let choices: Vec<Vec<&[u8]>> = match (line.matches("PATH").count(), &names[..]) {
            (0, _) => vec![Vec::new()],
            // ln gives the new name first, and others give it last.
            (2, &[first, second, ..]) if told.verb == Some(Verb::Link) => {
                vec![vec![first, second], vec![second, first]]
            }
            (2, &[first, second, ..]) => vec![vec![first, second]],
            (1, _) => likeliest.iter().take(2).map(|&name| vec![name]).collect(),
            _ => Vec::new(),
        };
        for paths in choices {
            let (call, mut inquiry) = path::inquiry(question, &line, &paths)?;
            let made_up = MADE_UP.iter().filter(|known| known.0 == call.name).flat_map(|known| known.1);
            made_up.for_each(|name| inquiry.view().write_as(name, "?".into()));
            errors.extend(explained(call, &inquiry, told));
        }
        // What cannot be read can seldom be written either, and that would only distract.
        if line == READ && errors.iter().any(|error| error.certainty() == Certainty::Confirmed) {
            break;
        }
    }
    // A write needs a descriptor. Making a file beside its own runs into the same lack of space.
    if let (libc::ENOSPC | libc::EDQUOT, &[name, ..], false) =
        (told.code.0, &names[..], told.verb == Some(Verb::Watch))
    {
        let beside =
            [Some(parent(name)).filter(|it| !it.is_empty()).unwrap_or(b"."), b"/new-XXXXXX"].concat();
        let (_, inquiry) = path::inquiry(question, WRITE, &[&beside])?;
        errors.extend(Some(inquiry.explain(told.code.0)).filter(|it| it.certainty() == Certainty::Confirmed));
    }
    Ok(errors)
}

fn of_address(question: &Question, told: &Told, address: &Address) -> Result<Vec<Error>, String> {
    let names: &[&str] = match told.verb {
        Some(Verb::Bind) => &["bind"],
        Some(Verb::Connect) => &["connect"],
        _ => &["bind", "connect"],
    };
    let mut errors = Vec::new();
    for call in names.iter().filter_map(|name| Call::named(name)) {
        errors.extend(explained(call, &address.inquiry(question, call)?.inquiry, told));
    }
    Ok(errors)
}

/// What each call that the message could be of says to the error.
fn explanations(question: &Question, told: &Told) -> Result<Vec<Error>, String> {
    let is_of_a_socket = matches!(told.verb, Some(Verb::Bind | Verb::Connect))
        || matches!(told.code.0, libc::EADDRINUSE | libc::ECONNREFUSED);
    match (&told.endpoint, told.names.first()) {
        (Some(endpoint), _) if told.code.0 < 0 => {
            let (_, inquiry) = path::inquiry(question, "getaddrinfo PATH", &[endpoint.host.as_bytes()])?;
            Ok(vec![inquiry.explain(told.code.0)])
        }
        (Some(endpoint), _) => of_address(question, told, &Address::Internet(endpoint.clone())),
        (None, Some(name)) if is_of_a_socket => of_address(question, told, &Address::Unix(name)),
        _ => of_paths(question, told),
    }
}

fn nothing_found(question: &Question, told: &Told) -> Said {
    let names = list(told.names.iter().take(2).map(|name| Quoted(name)), "or");
    let place = if names.is_empty() { String::new() } else { format!(" for {names}") };
    let is_of_rights = matches!(told.code.0, libc::EACCES | libc::EPERM | libc::EROFS);
    let hint = match is_of_rights && question.user.is_none() && question.pid.is_none() {
        true => "; if the program runs as another user or in a container, add --as USER or --pid PID",
        false => "",
    };
    Said::remark(format!("No cause{place} can be seen on this machine, as it is today{hint}"))
}

pub fn answer(question: &Question, told: &Told) -> Result<Vec<Said>, String> {
    // Whatever cannot be looked into, the error itself can be explained.
    let mut errors = match explanations(question, told) {
        Ok(errors) => errors,
        Err(obstacle) => {
            crate::call::view(question)?;
            return Ok(vec![errno::said(told.code, true), Said::remark(obstacle)]);
        }
    };
    // The error says all there is to say of reading a directory.
    let was_tried = !errors.is_empty() && told.code.0 != libc::EISDIR;
    let is_named = told.verb.is_some_and(|verb| !matches!(verb, Verb::Other | Verb::RunOrRedirect))
        || errors.len() == 1 && told.endpoint.is_some();
    let is_seen = errors.iter().any(|error| error.certainty() == Certainty::Confirmed);
    // What a file shows today is all there is to go by. A search, a peer or a limit can only ever be guessed at.
    let is_worth_a_guess = is_named
        && !matches!(told.code.0, libc::EACCES | libc::EPERM)
        && (told.endpoint.is_some() || matches!(told.verb, Some(Verb::Load | Verb::Watch | Verb::Swap)));
    errors.retain(|error| match error.certainty() {
        Certainty::Confirmed => true,
        certainty => certainty == Certainty::Likely && is_worth_a_guess && !is_seen,
    });
    let mut distinct: Vec<Error> = Vec::new();
    for error in errors {
        let is_same_failure = |known: &Error| known.cause() == error.cause() || told.code.0 == libc::ENOENT;
        // Nearly every file lacks execute permission, and should.
        let is_far_fetched = told.verb.is_none() && !distinct.is_empty() && error.call() == "execv";
        if distinct.len() < MOST_SHOWN && !is_far_fetched && !distinct.iter().any(is_same_failure) {
            distinct.push(error);
        }
    }
    if distinct.is_empty() {
        let nothing = was_tried.then(|| nothing_found(question, told));
        return Ok([errno::said(told.code, true)].into_iter().chain(nothing).collect());
    }
    let is_relative = told.names.first().is_some_and(|name| !name.starts_with(b"/"));
    let caveat =
        match is_relative && question.pid.is_none() && !matches!(told.verb, Some(Verb::Run | Verb::Load)) {
            true => "as this machine is today, and if the program ran in this directory",
            false => "as this machine is today",
        };
    let preface = match distinct.len() {
        1 if is_named => None,
        1 => Some("The message does not name the call. This one would give that error:"),
        _ if is_named => {
            Some("The message does not say exactly which call it was. Each of these would give that error:")
        }
        _ => Some("The message does not name the call. Each of these would give that error:"),
    };
    let say = |error: Error| {
        let text = format!("{error} ({caveat})");
        let mut said = Said::of(&Prediction::Fails(error), text);
        said.object.get_or_insert_default()["call_is_guessed"] = preface.is_some().into();
        said
    };
    Ok(preface.map(|it| Said::remark(it.into())).into_iter().chain(distinct.into_iter().map(say)).collect())
}
