//! Writes what a header defines as a driver description.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fmt::{self, Write};
use std::path::Path;

use super::Options;
use super::flatten::{Definitions, Flat};
use super::header::{Contents, Definition};
use crate::{Shape, Type, text};

pub(super) fn describe(header: &Path, contents: &Contents, options: &Options) -> String {
    let mut out = String::new();
    // Writing to a string cannot fail.
    let _ = write_all(&mut out, header, contents, options);
    out
}

fn write_all(out: &mut String, header: &Path, contents: &Contents, options: &Options) -> fmt::Result {
    let stem = header.file_stem().unwrap_or_default().to_string_lossy();
    let name = stem.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "_");
    let file_name =
        text::Escaped::bare(header.file_name().unwrap_or_default().as_encoded_bytes()).to_string();
    writeln!(
        out,
        "# Numbers and layouts for {}. The format is in explain-driver(5).",
        std::env::consts::ARCH
    )?;
    writeln!(out, "format = 1\nname = {}", quoted(options.name.as_ref().unwrap_or(&name)))?;
    writeln!(out, "header = {}\n\n[device]", quoted(&file_name))?;
    if options.nodes.is_empty() {
        writeln!(out, "# Say how to recognise the device, for example:\n# nodes = [\"/dev/{name}*\"]")?;
    } else {
        writeln!(out, "nodes = {}", list(options.nodes.iter()))?;
    }

    // A second name for a request of this header goes among its aliases.
    let originals: HashSet<_> =
        contents.requests.iter().filter(|r| r.alias_of.is_none()).map(|r| &r.name).collect();
    let (aliases, requests): (Vec<_>, Vec<_>) = contents
        .requests
        .iter()
        .partition(|request| request.alias_of.as_ref().is_some_and(|name| originals.contains(name)));
    let mut other_names: HashMap<_, Vec<_>> = HashMap::new();
    aliases
        .iter()
        .for_each(|alias| other_names.entry(alias.alias_of.as_ref()).or_default().push(&alias.name));
    let mut types = Types::default();
    let mut written = HashSet::new();
    for request in requests.into_iter().filter(|request| written.insert(&request.name)) {
        write_request(
            out,
            request,
            &other_names.remove(&Some(&request.name)).unwrap_or_default(),
            &mut types,
        )?;
    }
    for (name, reference) in &types.renamed {
        writeln!(out, "\n[types.{}]\ntype = {}\nc_name = {0}", quoted(name), quoted(reference))?;
    }
    types.definitions.list.iter().try_for_each(|flat| write_type(out, flat))?;

    writeln!(out, "\n[constants]")?;
    let mut constants = contents.constants.iter().filter(|constant| written.insert(&constant.name));
    constants.try_for_each(|constant| writeln!(out, "{} = {}", constant.name, integer(constant.value)))
}

#[derive(Default)]
struct Types {
    definitions: Definitions,
    /// The typedefs of plain types that requests take, so that heads show the header's own names.
    renamed: BTreeMap<String, String>,
}

impl Types {
    fn refer(&mut self, ty: &Type, request: &str) -> String {
        let reference = self.definitions.refer(ty, &format!("{request}.data"));
        if Type::builtin(&ty.spelling()).is_some_and(|builtin| *builtin == *ty) {
            return ty.spelling();
        }
        if Type::scalar(&reference).is_some()
            && text::is_identifier(&ty.name)
            && Type::scalar(&ty.name).is_none()
        {
            self.renamed.insert(ty.name.clone(), reference);
            return ty.name.clone();
        }
        reference
    }
}

fn write_request(
    out: &mut String,
    request: &Definition,
    aliases: &[&String],
    types: &mut Types,
) -> fmt::Result {
    write!(out, "\n[requests.{}]\nnumber = {:#x}", request.name, request.number())?;
    match request.number() {
        number if number.0 > 0xff => writeln!(out, " # {number}")?,
        _ => writeln!(out)?,
    }
    if !aliases.is_empty() {
        writeln!(out, "aliases = {}", list(aliases.iter().copied()))?;
    }
    if !request.parameters.is_empty() {
        let each = request
            .parameters
            .iter()
            .map(|p| format!("{{ name = {}, step = {:#x} }}", quoted(&p.name), p.step));
        writeln!(out, "parameters = [{}]", each.collect::<Vec<_>>().join(", "))?;
    }
    if let Some(ty) = request.argument.ty() {
        writeln!(out, "argument = \"{}\"", request.argument.word())?;
        writeln!(out, "type = {}", quoted(&types.refer(ty, &request.name)))?;
        if ty.holds_secret() {
            writeln!(out, "secret = true")?;
        }
    }
    Ok(())
}

fn write_type(out: &mut String, flat: &Flat) -> fmt::Result {
    writeln!(out, "\n[types.{}]", quoted(&flat.key))?;
    if !flat.ty.name.is_empty() && (flat.key != flat.ty.name || flat.ty.fields().is_empty()) {
        writeln!(out, "c_name = {}", quoted(&flat.ty.name))?;
    }
    if let Shape::Integer(meaning) = &flat.ty.shape {
        // A C enum does not promise that its names are the only valid values.
        writeln!(out, "type = \"{}\"\nexhaustive = false", meaning.primitive(flat.ty.size))?;
        return meaning
            .names
            .iter()
            .try_for_each(|name| writeln!(out, "values.{} = {}", name.name, integer(name.value)));
    }
    if matches!(flat.ty.shape, Shape::Union(_)) {
        writeln!(out, "union = true")?;
    }
    writeln!(out, "size = {}\nfields = [", flat.ty.size)?;
    for (field, reference) in flat.fields() {
        let name =
            if field.name.is_empty() { String::new() } else { format!("name = {}, ", quoted(&field.name)) };
        write!(out, "    {{ {name}type = {}, offset = {}", quoted(reference), field.offset)?;
        if let Some(bits) = field.bits {
            write!(out, ", shift = {}, bits = {}", bits.shift, bits.width)?;
        }
        writeln!(out, " }},")?;
    }
    writeln!(out, "]")
}

/// TOML's integers stop at 2^63.
fn integer(value: i128) -> String {
    if i64::try_from(value).is_ok() { value.to_string() } else { format!("\"{value:#x}\"") }
}

fn list<'a>(items: impl Iterator<Item = &'a String>) -> String {
    format!("[{}]", items.map(|item| quoted(item)).collect::<Vec<_>>().join(", "))
}

fn quoted(string: &str) -> String {
    let escape = |c| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if text::is_unsafe(c) => format!("\\u{:04X}", u32::from(c)),
        _ => c.to_string(),
    };
    format!("\"{}\"", string.chars().map(escape).collect::<String>())
}
