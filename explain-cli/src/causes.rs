//! Listing the causes that can be named, and saying what one means.

use std::process::ExitCode;

use clap::Args;
use explain::internal::{Declaration, Quoted, json_line, kind_of, list, nearest};
use explain_ioctl::internal::{Rule, Subsystem};

use crate::Outcome;
use crate::answer::Answers;

#[derive(Args)]
pub struct Lookup {
    /// Print one JSON object per line
    #[arg(long)]
    json: bool,
    /// A cause's id, such as path.missing_component, or a subject, such as path
    #[arg(value_name = "ID|SUBJECT")]
    names: Vec<String>,
}

/// A rule of a description, in the form of a cause that is declared in Rust.
fn declared(rule: &Rule) -> &'static Declaration {
    let kind = format!("{:?}", kind_of(rule, rule.errnos.first().copied().unwrap_or(0)));
    let parts: Vec<&str> = [&*rule.id, &kind, &rule.sentence].into_iter().chain(rule.facts()).collect();
    Box::leak(Box::new(Declaration(parts.join("\0").leak())))
}

fn all() -> Vec<&'static Declaration> {
    let rules = Subsystem::all().iter().flat_map(|subsystem| &subsystem.driver().rules);
    let mut causes: Vec<_> = Declaration::all().iter().chain(rules.map(declared)).collect();
    causes.sort_by_key(|cause| cause.id());
    causes
}

fn subject(cause: &Declaration) -> &'static str {
    cause.id().split('.').next().unwrap_or_default()
}

pub fn is_id(word: &str) -> bool {
    let is_of_a_subsystem =
        |subject| Subsystem::all().iter().any(|subsystem| subsystem.heading().name == subject);
    Declaration::all().iter().any(|cause| cause.id() == word)
        || word.split_once('.').is_some_and(|parts| is_of_a_subsystem(parts.0))
            && all().iter().any(|cause| cause.id() == word)
}

/// The sentence with `<name>` for each fact, and without the styles, which concern only whoever prints it.
pub fn readable(template: &str) -> String {
    let mut rest = template;
    let mut sentence = String::new();
    while let Some((before, (placeholder, after))) =
        rest.split_once('{').and_then(|(before, rest)| Some((before, rest.split_once('}')?)))
    {
        let (name, style) = placeholder.split_once(':').unwrap_or((placeholder, ""));
        sentence += &match style.strip_prefix('#') {
            Some(unit) => format!("{before}<{name}> {unit}s"),
            None => format!("{before}<{name}>"),
        };
        rest = after;
    }
    sentence + rest
}

fn as_json(cause: &Declaration) -> String {
    json_line(&serde_json::json!({
        "id": cause.id(),
        "kind": cause.kind(),
        "sentence": readable(cause.sentence()),
        "facts": cause.facts().collect::<Vec<_>>(),
    }))
}

fn in_full(cause: &Declaration) -> String {
    let facts: Vec<&str> = cause.facts().collect();
    format!(
        "{}\n  says   {}\n  kind   {}\n  facts  {}",
        cause.id(),
        readable(cause.sentence()),
        cause.kind(),
        if facts.is_empty() { "none".into() } else { facts.join(", ") }
    )
}

fn unknown(name: &str, causes: &[&Declaration]) -> String {
    let mut subjects: Vec<&str> = causes.iter().map(|cause| subject(cause)).collect();
    subjects.dedup();
    let ids = || causes.iter().map(|cause| cause.id());
    let what = name.rsplit('.').next().unwrap_or(name);
    let near = nearest(name.as_bytes(), ids().chain(subjects.iter().copied()))
        .or_else(|| ids().find(|id| id.split_once('.').is_some_and(|parts| parts.1 == what)))
        .or_else(|| ids().find(|id| name.len() > 3 && id.contains(name)));
    let help = match near {
        Some(near) => format!("the nearest is {near}"),
        None => format!("the subjects are {}", list(subjects, "and")),
    };
    format!("there is no cause or subject {}; {help}", Quoted(name.as_bytes()))
}

pub fn answer(lookup: &Lookup) -> Outcome {
    let causes = all();
    let mut chosen = if lookup.names.is_empty() { causes.clone() } else { Vec::new() };
    for name in &lookup.names {
        let is_named = |known: &str| known.eq_ignore_ascii_case(name.trim_end_matches('.'));
        let before = chosen.len();
        chosen.extend(causes.iter().filter(|cause| is_named(cause.id()) || is_named(subject(cause))));
        if chosen.len() == before {
            return Err(unknown(name, &causes));
        }
    }
    let width = chosen.iter().map(|cause| cause.id().len()).max().unwrap_or(0);
    let answers = Answers::to_stdout();
    for cause in chosen {
        answers.verbatim(&match lookup.names.iter().any(|name| name.eq_ignore_ascii_case(cause.id())) {
            _ if lookup.json => as_json(cause),
            true => in_full(cause),
            false => format!("{:width$}  {}", cause.id(), readable(cause.sentence())),
        })?;
    }
    Ok(ExitCode::SUCCESS)
}

pub fn describe(id: &str, json: bool) -> Outcome {
    answer(&Lookup { json, names: vec![id.into()] })
}
