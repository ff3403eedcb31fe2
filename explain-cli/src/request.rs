//! Looking up ioctl requests.

use std::ffi::OsString;
use std::process::ExitCode;

use clap::Args;
use explain::internal::{Code, Quoted, is_request_number, json_line, list, registry, requests_named};
use explain_ioctl::internal::{Argument, Field, Integer, Request, Rule, Shape, Subsystem, Type};
use explain_ioctl::{Direction, Number, catalogue};
use serde_json::{Value, json};

use crate::Outcome;
use crate::answer::Answers;
use crate::causes::readable;

const MOST_NAMES: usize = 8;

#[derive(Args)]
pub struct Lookup {
    /// Print one JSON object for each match
    #[arg(long)]
    json: bool,
    /// A name, a number, or a macro such as "_IOWR('V', 5, 208)"
    #[arg(value_name = "NAME|NUMBER", required = true, allow_negative_numbers = true)]
    requests: Vec<OsString>,
}

/// A request, the number that it was asked for by or that its arguments give, and how to write it.
type Match = (Request, Option<Number>, String);

pub fn answer(lookup: &Lookup) -> Outcome {
    let answers = Answers::to_stdout();
    let (mut status, mut separator) = (ExitCode::SUCCESS, "");
    for text in lookup.requests.iter().map(|text| text.to_string_lossy()) {
        let found = if is_request_number(&text) { by_number(&text) } else { by_name(&text) };
        let matches = found.unwrap_or_else(|problem| {
            explain::output::error(problem);
            status = ExitCode::FAILURE;
            Vec::new()
        });
        for (request, number, spelling) in matches {
            match lookup.json {
                true => answers.verbatim(&json_line(&to_json(&request, number, &spelling))),
                false => answers.verbatim(&format!("{separator}{}", describe(&request, number, &spelling))),
            }?;
            separator = "\n";
        }
    }
    Ok(status)
}

pub fn describe_one(text: &str, json: bool) -> Outcome {
    answer(&Lookup { json, requests: vec![text.into()] })
}

fn by_name(text: &str) -> Result<Vec<Match>, String> {
    let spell = |(request, number): (Request, Option<Number>)| {
        let spelling = request
            .spelling(number.filter(|_| text.contains('(') && text.contains(|c: char| c.is_ascii_digit())));
        (request, number, spelling)
    };
    Ok(requests_named(text)?.into_iter().map(spell).collect())
}

fn by_number(text: &str) -> Result<Vec<Match>, String> {
    let number: Number = text.parse().map_err(|error| format!("{}: {error}", Quoted(text.as_bytes())))?;
    let registry = registry();
    let chosen = crate::driver::chosen();
    let described = registry.matching(|driver| {
        let is_chosen = chosen.as_ref().is_some_and(|chosen| chosen.name == driver.name);
        driver.request(number).filter(|request| !request.placeholder || is_chosen)
    });
    let mut entries: Vec<_> = catalogue::by_number(number).collect();
    entries.sort_by_key(|entry| entry.alias_of().is_some());
    let requests = described.cloned().chain(entries.into_iter().map(catalogue::Entry::request));
    let matches: Vec<_> =
        requests.map(|request| (request.clone(), Some(number), request.spelling(Some(number)))).collect();
    if !matches.is_empty() {
        return Ok(matches);
    }
    let mut near: Vec<_> = catalogue::resembling(number)
        .filter(|entry| entry.alias_of().is_none() && number.kind() != 0)
        .collect();
    near.sort_by_key(|entry| {
        (entry.number().direction() != number.direction(), entry.number().size().abs_diff(number.size()))
    });
    let near = list(
        near.iter().take(3).map(|entry| format!("{} (size {})", entry.name(), entry.number().size())),
        "or",
    );
    let hint =
        if near.is_empty() { near } else { format!("; but for its size or direction it would be {near}") };
    Err(format!("no known request has the number {number:#x}, which is {number}{hint}"))
}

/// The rules that name the request: those of its own description, and of the kernel's subsystems.
fn rules(request: &Request) -> Vec<Rule> {
    let registry = registry();
    let own = registry.loaded().iter().map(|it| &*it.driver).filter(|it| it.name == request.family.name);
    let kernels = Subsystem::all().iter().map(Subsystem::driver);
    let is_named = |rule: &&Rule| rule.is_about(&request.name) && !rule.calls.iter().any(|call| call == "*");
    own.chain(kernels).flat_map(|driver| &driver.rules).filter(is_named).cloned().collect()
}

fn describe(request: &Request, number: Option<Number>, spelling: &str) -> String {
    let mut lines = vec![match number {
        Some(number) if request.placeholder => {
            format!("{spelling} = {number:#x} (a placeholder: the real number is not known)")
        }
        Some(number) => format!("{spelling} = {number:#x}"),
        None => format!("{spelling} (its number is not known)"),
    }];
    let mut add = |label: &str, text: Option<String>| {
        lines.extend(text.filter(|text| !text.is_empty()).map(|text| format!("  {label:<10}{text}")));
    };
    add("does", request.summary.clone());
    add("fields", number.map(|number| number.to_string()));
    add("header", request.header.clone());
    add("also", Some(request.aliases.join(", ")));
    add("for", Some(request.family.object.clone()));
    let needs = request
        .capability
        .iter()
        .map(String::as_str)
        .chain(request.needs_write.then_some("a descriptor open for writing"));
    add("needs", Some(list(needs, "and")));
    for note in &request.notes {
        add(&Code(note.errno).label(), Some(note.because.clone()));
    }
    add("argument", Some(argument(&request.argument)));
    if let Some(ty) = request.argument.ty() {
        layout(ty, 0, 0, &mut lines);
    }
    lines.extend(rules(request).iter().map(|rule| {
        let errors = list(rule.errnos.iter().map(|&errno| Code(errno).label()), "or");
        format!("  fails     with {errors} if {}", readable(&rule.sentence))
    }));
    lines.join("\n")
}

fn argument(argument: &Argument) -> String {
    match argument {
        Argument::None => "none".into(),
        Argument::Value(ty) => format!("{}, passed by value{}", ty.spelling(), meaning(ty)),
        Argument::Pointer(direction, ty) => {
            let way = match direction {
                Direction::In => "reads",
                Direction::Out => "writes",
                _ => "reads and writes",
            };
            let target =
                ty.as_ref().map_or("a buffer".into(), |ty| format!("{} ({} bytes)", ty.spelling(), ty.size));
            format!(
                "a pointer to {target}, which the driver {way}{}",
                ty.as_deref().map(meaning).unwrap_or_default()
            )
        }
        _ => "not stated".into(),
    }
}

/// The integer that a type is, or is an array of.
fn integer(ty: &Type) -> Option<&Integer> {
    match &ty.shape {
        Shape::Integer(integer) => Some(integer),
        Shape::Array(element, _) => integer(element),
        _ => None,
    }
}

/// The range and the named values, after a colon.
fn meaning(ty: &Type) -> String {
    let Some(integer) = integer(ty) else { return String::new() };
    let mut parts: Vec<_> = match (integer.range.min, integer.range.max) {
        (Some(min), Some(max)) => Some(format!("{min} to {max}")),
        (Some(min), None) => Some(format!("at least {min}")),
        (None, max) => max.map(|max| format!("at most {max}")),
    }
    .into_iter()
    .chain(integer.range.doubtful_max.map(|max| format!("or perhaps {max}")))
    .collect();
    parts.extend(integer.names.iter().take(MOST_NAMES).map(|constant| constant.name.clone()));
    parts.extend((integer.names.len() > MOST_NAMES).then(|| "...".into()));
    if parts.is_empty() { String::new() } else { format!(": {}", parts.join(", ")) }
}

/// A line for each field, with its offset from the start of the argument. Only anonymous types are opened up.
fn layout(ty: &Type, base: usize, depth: usize, lines: &mut Vec<String>) {
    let mut fields: Vec<_> = ty.fields().iter().collect();
    fields.sort_by_key(|field| (field.offset, field.input));
    for field in fields {
        let (offset, indent) = (base + field.offset, depth * 2);
        let width = field.bits.map(|bits| format!(" : {}", bits.width)).unwrap_or_default();
        let is_shown = field.input || ty.fields().iter().any(|part| is_part_of(part, field));
        let role = if is_shown { "" } else { " (not shown in messages)" };
        let declaration = format!("{} {}", field.ty.spelling(), field.name);
        lines.push(format!(
            "  {offset:>8}  {:indent$}{}{width}{role}{}",
            "",
            declaration.trim_end(),
            meaning(&field.ty)
        ));
        if field.ty.name.is_empty() || field.ty.name.contains('.') {
            layout(&field.ty, offset, depth + 1, lines);
        }
    }
}

/// Whether `part` is a member of the union `whole` that its tag selects.
fn is_part_of(part: &Field, whole: &Field) -> bool {
    part.name.strip_prefix(&whole.name).is_some_and(|rest| rest.starts_with('.'))
}

fn field_json(field: &Field, is_read: bool) -> Value {
    let is_read = is_read && field.input;
    let mut object = json!({ "name": field.name, "offset": field.offset, "type": field.ty.spelling(), "size": field.ty.size, "input": is_read });
    if let Some(bits) = field.bits {
        (object["shift"], object["bits"]) = (bits.shift.into(), bits.width.into());
    }
    if !field.ty.fields().is_empty() {
        object["fields"] = field.ty.fields().iter().map(|member| field_json(member, is_read)).collect();
    }
    object
}

fn to_json(request: &Request, number: Option<Number>, spelling: &str) -> Value {
    let (ty, is_read) =
        (request.argument.ty(), !matches!(request.argument, Argument::Pointer(Direction::Out, _)));
    json!({
        "name": spelling,
        "number": number.map(|number| number.0),
        "placeholder": request.placeholder,
        "direction": number.map(|number| number.direction().word()),
        "type": number.map(Number::kind),
        "ordinal": number.map(Number::ordinal),
        "size": number.map(Number::size),
        "header": request.header,
        "family": request.family.name,
        "aliases": request.aliases,
        "summary": request.summary,
        "capability": request.capability,
        "causes": rules(request).iter().map(|rule| &*rule.id).collect::<Value>(),
        "argument": {
            "passed": request.argument.word(),
            "type": ty.map(Type::spelling),
            "size": ty.map(|ty| ty.size),
            "fields": ty.map(Type::fields).unwrap_or_default().iter().map(|field| field_json(field, is_read)).collect::<Value>(),
        },
    })
}
