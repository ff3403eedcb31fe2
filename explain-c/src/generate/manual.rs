//! The man page of each call.

use std::collections::BTreeSet;

use explain::internal::{Call, Code};

use crate::{header, signature};

fn synopsis(prototype: &str) -> String {
    let (start, parameters) = prototype.split_once('(').unwrap_or((prototype, ")"));
    let (result, name) = start.split_at(start.rfind([' ', '*']).map_or(0, |at| at + 1));
    let parameters = parameters.strip_suffix(')').unwrap_or(parameters).split(", ");
    let parameters: String = parameters.map(|parameter| format!(".Fa \"{parameter}\"\n")).collect();
    format!(".Ft \"{}\"\n.Fo {name}\n{parameters}.Fc\n", result.trim())
}

pub fn page(call: &Call) -> String {
    let Call { name, summary, returns, .. } = call;
    let functions = signature::functions(call);
    let names: Vec<String> = functions.iter().map(|function| format!(".Nm {}", function.name)).collect();
    let prototypes = functions.iter().map(|function| function.prototype());
    let prototypes = prototypes.chain(header::extras(name).iter().map(|extra| extra.to_string()));
    let synopses: String = prototypes.map(|prototype| synopsis(&prototype)).collect();
    let errors: BTreeSet<String> = call.errors().filter_map(|errno| Code(errno).name()).collect();
    let errors: Vec<String> = errors.iter().map(|error| format!(".Er {error}")).collect();
    let errors = match errors.is_empty() {
        true => "The call has no documented errors.".into(),
        false => format!("The call is known to give:\n{} .", errors.join(" ,\n")),
    };
    let usage = if call.parameters.is_empty() { String::new() } else { format!(" {}", call.usage()) };
    format!(
        include_str!("call.3.in"),
        title = format_args!("EXPLAIN_{}", name.to_uppercase()),
        names = names.join(" ,\n"),
        name = name,
        summary = summary,
        synopses = synopses,
        failure = returns.failure,
        errors = errors,
        usage = usage,
    )
}
