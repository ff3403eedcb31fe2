//! From the text of a description to a [`Driver`].

use std::sync::Arc;

use super::names::{CAPABILITIES, ERRORS};
use super::rules::rules;
use super::table::{self, Item};
use super::types::{MEANING, Types};
use super::{Driver, Opening, Transfer};
use crate::device::Clue;
use crate::{
    Argument, Certainty, Direction, Error, Family, Note, Number, Parameter, Request, Shape, Type, text,
};

/// The latest format. Each adds keys to the one before.
const FORMAT: i128 = 2;

#[rustfmt::skip]
const DRIVER_KEYS: &[&str] = &[
    "format", "name", "title", "header", "numbers_from", "range_errno",
    "device", "open", "read", "write", "errors", "constants", "types", "requests",
];
const RULE_KEYS: &[&str] = &["let", "rules"];
#[rustfmt::skip]
const REQUEST_KEYS: &[&str] = &[
    "number", "placeholder", "parameters", "aliases", "summary", "argument", "type",
    "secret", "capability", "needs_write", "errors",
];

pub(super) fn check_size(bytes: usize) -> Result<(), Error> {
    if bytes > Driver::MAX_SIZE {
        return Err(Error::new(format!("a description may be at most {} MiB", Driver::MAX_SIZE >> 20)));
    }
    Ok(())
}

pub(super) fn driver(text: Arc<str>, donor: Option<&Driver>) -> Result<Driver, Error> {
    check_size(text.len())?;
    let document = table::parse(&text)?;
    let root = Item::root(&document, &text);
    // The format comes first: a later one may have keys that this one lacks.
    let format =
        root.get("format").ok_or_else(|| root.error("a driver description starts with format = 1"))?;
    if !(1..=FORMAT).contains(&format.integer()?) {
        return Err(format.error(format!("this version of explain reads only formats 1 to {FORMAT}")));
    }
    root.only(&[DRIVER_KEYS, RULE_KEYS])?;
    if let (1, Some(newer)) = (format.integer()?, RULE_KEYS.iter().find_map(|key| root.get(key))) {
        return Err(newer.error(format!("{} needs format = 2", newer.key)));
    }

    let name = driver_name(root.require("name")?)?;
    let title = root.optional("title", Item::text)?.unwrap_or_else(|| name.clone());
    let family = Arc::new(Family {
        name: name.clone(),
        request: format!("a request of the {title} driver"),
        object: format!("a device of the {title} driver"),
        clues: root.optional("device", clues)?.unwrap_or_default(),
    });
    let header = root.optional("header", Item::text)?;
    let (types, constants) = Types::new(root, donor)?;
    let mut requests = Vec::new();
    for item in root.optional("requests", Item::entries)?.unwrap_or_default() {
        requests.push(Request { header: header.clone(), ..request(item, &family, &types, donor)? });
    }
    Ok(Driver {
        rules: rules(root, &name, &types)?,
        header,
        name,
        title,
        family,
        numbers_from: root.each("numbers_from", driver_name)?,
        requests,
        constants,
        range_errno: root.optional("range_errno", |item| errno(&item.text()?, item))?,
        notes: notes(root)?,
        open: root.optional("open", opening)?.unwrap_or_default(),
        read: root.optional("read", transfer)?.unwrap_or_default(),
        write: root.optional("write", transfer)?.unwrap_or_default(),
        types: types.into_named(),
        text: Arc::clone(&text),
    })
}

fn driver_name(item: Item<'_>) -> Result<String, Error> {
    let name = item.text()?;
    if name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte)) {
        Ok(name)
    } else {
        Err(item.error(format!("\"{name}\" cannot name a driver: use letters, digits, _ and -")))
    }
}

fn clues(device: Item<'_>) -> Result<Vec<Clue>, Error> {
    device.only(&[&["nodes", "proc_devices", "kernel_name", "driver", "subsystem", "major", "minor"]])?;
    let mut clues = device.each("nodes", |node| absolute_path(node).map(Clue::Node))?;
    clues.extend(device.each("proc_devices", Item::text)?.into_iter().map(Clue::Registered));
    clues.extend(device.each("kernel_name", Item::text)?.into_iter().map(Clue::Name));
    clues.extend(device.each("driver", Item::text)?.into_iter().map(Clue::Driver));
    clues.extend(device.each("subsystem", Item::text)?.into_iter().map(Clue::Subsystem));
    let minor =
        device.optional("minor", |minor| device.require("major").and(minor.between(0, (1 << 20) - 1)))?;
    clues.extend(
        device.optional("major", |major| major.between(1, 4095))?.map(|major| Clue::Number(major, minor)),
    );
    Ok(clues)
}

fn absolute_path(item: Item<'_>) -> Result<String, Error> {
    let path = item.text()?;
    if path.starts_with('/') {
        Ok(path)
    } else {
        Err(item.error(format!("\"{path}\" must start with a slash")))
    }
}

fn opening(open: Item<'_>) -> Result<Opening, Error> {
    open.only(&[&["module", "script", "max_devices", "count", "pci_ids", "errors"]])?;
    Ok(Opening {
        modules: open.each("module", driver_name)?,
        script: open.optional("script", Item::text)?,
        max_devices: open.optional("max_devices", |max| max.between(1, 1 << 20))?,
        count: open.optional("count", |count| {
            count.only(&[&["file", "key"]])?;
            Ok((absolute_path(count.require("file")?)?, count.require("key")?.text()?))
        })?,
        pci_ids: open.each("pci_ids", pci_id)?,
        notes: notes(open)?,
    })
}

fn pci_id(item: Item<'_>) -> Result<[u32; 4], Error> {
    let parts: Option<Vec<_>> =
        item.text()?.split(':').map(|part| u16::from_str_radix(part, 16).ok().map(u32::from)).collect();
    let whole = parts.and_then(|parts| parts.try_into().ok());
    whole.ok_or_else(|| item.error("a PCI id is vendor:device:subsystem vendor:subsystem device, in hex"))
}

fn transfer(call: Item<'_>) -> Result<Transfer, Error> {
    call.only(&[&["supported", "multiple", "errors"]])?;
    Ok(Transfer {
        unsupported: call.optional("supported", Item::boolean)? == Some(false),
        multiple: call.optional("multiple", |multiple| multiple.between(1, u32::MAX))?,
        notes: notes(call)?,
    })
}

pub(super) fn errno(name: &str, item: Item<'_>) -> Result<i32, Error> {
    let known = ERRORS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, errno)| errno);
    known.ok_or_else(|| item.error(text::unknown("errno", name, ERRORS.iter().map(|&(name, _)| name))))
}

fn notes(owner: Item<'_>) -> Result<Vec<Note>, Error> {
    let note = |item: Item<'_>| {
        let because = if item.is_table() {
            item.only(&[&["because", "fix", "certainty"]])?.require("because")?
        } else {
            item
        };
        let certainty = item.optional("certainty", |word| word.word(&["confirmed", "likely"]))?;
        Ok(Note {
            errno: errno(item.key, item)?,
            because: because.text()?,
            fix: item.optional("fix", Item::text)?,
            certainty: if certainty == Some("confirmed") { Certainty::Confirmed } else { Certainty::Likely },
        })
    };
    owner.optional("errors", Item::entries)?.unwrap_or_default().into_iter().map(note).collect()
}

fn number(item: Item<'_>) -> Result<Number, Error> {
    match item.as_str() {
        Some(text) => text.parse().map_err(|error: Error| item.error(error.reason)),
        None => Number::from_integer(item.integer()?)
            .ok_or_else(|| item.error("a request number has only 32 bits")),
    }
}

fn request<'a>(
    item: Item<'a>,
    family: &Arc<Family>,
    types: &Types<'a>,
    donor: Option<&Driver>,
) -> Result<Request, Error> {
    item.only(&[REQUEST_KEYS, MEANING])?;
    let (real, placeholder) = (item.optional("number", number)?, item.optional("placeholder", number)?);
    let mut request = Request::new(&item.key_identifier()?, real.or(placeholder), Arc::clone(family));
    request.placeholder = real.is_none() && placeholder.is_some();
    request.aliases = item.each("aliases", Item::identifier)?;
    request.parameters =
        item.each("parameters", |entry| parameter(entry, request.number.unwrap_or(Number(0))))?;
    request.argument = argument(item, request.number, types)?;
    request.summary = item.optional("summary", Item::text)?;
    request.secret = item.optional("secret", Item::boolean)?.unwrap_or(false);
    request.needs_write = item.optional("needs_write", Item::boolean)?.unwrap_or(false);
    request.capability = item.optional("capability", |name| name.word(CAPABILITIES))?.map(str::to_owned);
    request.notes = notes(item)?;
    if let Some(donor) = donor {
        adopt(&mut request, donor);
    }
    Ok(request)
}

/// Takes the donor's number and the width of its integer, and its whole argument if this description gives none.
fn adopt(request: &mut Request, donor: &Driver) {
    let names = || std::iter::once(&request.name).chain(&request.aliases);
    let mut matching = names().filter_map(|name| donor.request_named(name));
    if let Some(real) = matching.find(|real| real.number.is_some() && !real.placeholder) {
        (request.number, request.placeholder) = (real.number, false);
        request.parameters = real.parameters.clone();
        request.secret |= real.secret;
        let is_integer = |ty: &Type| matches!(ty.shape, Shape::Integer(_));
        match (&mut request.argument, &real.argument) {
            (Argument::Unknown, _) => request.argument = real.argument.clone(),
            // The driver and its callers were compiled with the donor's width.
            (Argument::Pointer(_, Some(ours)), Argument::Pointer(_, Some(theirs)))
                if is_integer(ours) && is_integer(theirs) && ours.size != theirs.size =>
            {
                *ours = Arc::new(Type { shape: ours.shape.clone(), ..Type::clone(theirs) });
            }
            _ => {}
        }
    } else if let Some(bare) = names().filter_map(|name| donor.constant(name)).find(|bare| !bare.placeholder)
        && let Some(number) = Number::from_integer(bare.value)
    {
        // A header of bare numbers that was imported without a prefix holds them as constants.
        (request.number, request.placeholder) = (Some(number), false);
    }
}

fn parameter(item: Item<'_>, base: Number) -> Result<Parameter, Error> {
    item.only(&[&["name", "step", "count"]])?;
    let step = item.require("step")?;
    let mut parameter =
        Parameter::new(&item.require("name")?.identifier()?, step.between(1, u32::MAX)?, base).ok_or_else(
            || step.error("step must move the ordinal (1 to 255) or the size (a multiple of 0x10000)"),
        )?;
    if let Some(count) = item.get("count") {
        parameter.count = count.between(1, parameter.count)?;
    }
    Ok(parameter)
}

fn argument<'a>(item: Item<'a>, number: Option<Number>, types: &Types<'a>) -> Result<Argument, Error> {
    let typed = item.get("type").is_some() || MEANING.iter().any(|key| item.get(key).is_some());
    let ty = typed.then(|| types.of(item)).transpose()?;
    let stated =
        item.optional("argument", |word| word.word(&["none", "value", "in", "out", "inout", "unknown"]))?;
    let word = match (stated, number.map_or(Direction::None, Number::direction)) {
        (Some(word), _) => word,
        (None, Direction::None) => "unknown",
        (None, direction) => direction.word(),
    };
    match (word, ty.as_ref().map(|ty| &ty.shape)) {
        ("none" | "unknown", Some(_)) => {
            Err(item
                .error(format!("{} has a type, so its argument must be value, in, out or inout", item.key)))
        }
        ("value", Some(shape)) if !matches!(shape, Shape::Integer(_)) => {
            Err(item.error(format!("{} takes a value, so its type must be an integer", item.key)))
        }
        _ => Ok(Argument::from_word(word, ty).unwrap_or(Argument::Unknown)),
    }
}
