//! Requests that no `_IO` macro marks, so that only their names and values tell them from other constants.

use std::collections::HashSet;

use super::Options;
use super::header::{Contents, Definition};
use crate::{Argument, Direction, Error, Number, Parameter, text};

/// The last words of names that bound a range of requests, or that the requests are made from.
const MARKERS: [&str; 10] = ["FIRST", "LAST", "BASE", "MIN", "MAX", "BEGIN", "START", "END", "MAGIC", "TYPE"];

fn is_ioctl(word: &str) -> bool {
    word.eq_ignore_ascii_case("IOC") || word.eq_ignore_ascii_case("IOCTL")
}

/// The start of the name, up to a word that says it is a request's.
fn request_prefix(name: &str) -> Option<&str> {
    let mut ends = name.match_indices('_').map(|(at, _)| at);
    ends.find(|&end| name[..end].rsplit('_').next().is_some_and(is_ioctl)).map(|end| &name[..=end])
}

fn may_be_a_marker(name: &str) -> bool {
    name.rsplit_once('_').is_some_and(|(_, last)| MARKERS.contains(&last))
}

/// `X_IOC_LAST`, as against `X_IOC_GET_LAST`. `X_IOC_START` may well start something.
fn is_a_marker(name: &str) -> bool {
    let last = request_prefix(name).map(|prefix| &name[prefix.len()..]);
    last.is_some_and(|last| MARKERS.contains(&last) && !["BEGIN", "START", "END"].contains(&last))
}

/// Takes the members of an enum that counts up from a type's first number, such as `'Z' << 8`.
fn promote_enums(contents: &mut Contents) {
    let is_candidate = |constant: &Definition| {
        constant.is_enumerator
            && request_prefix(&constant.name).is_some()
            && (0x100..=0xffff).contains(&constant.value)
    };
    let values: HashSet<i128> =
        contents.constants.iter().filter(|it| is_candidate(it)).map(|it| it.value).collect();
    let is_in_a_run = |value: i128| values.contains(&(value - 1)) || values.contains(&(value + 1));
    contents.promote(|constant| is_candidate(constant) && is_in_a_run(constant.value));
}

/// A marker would hide the request that shares its value.
fn demote_markers(contents: &mut Contents) {
    let taken: HashSet<i128> =
        contents.requests.iter().filter(|it| !may_be_a_marker(&it.name)).map(|it| it.value).collect();
    let is_idle = |request: &mut Definition| match taken.contains(&request.value) {
        true => may_be_a_marker(&request.name) && request.parameters.is_empty(),
        false => is_a_marker(&request.name) && request.value <= 0xffff && request.is_bare,
    };
    contents.constants.extend(contents.requests.extract_if(.., is_idle));
    contents.constants.sort_by_key(|constant| constant.order);
}

/// The type of requests whose constants are only their `nr` field, and what to call it.
fn magic(contents: &Contents, options: &Options) -> Result<Option<(u8, String)>, Error> {
    let byte = |value: i128| u8::try_from(value).ok().filter(|&byte| byte != 0);
    let Some(given) = &options.magic else {
        let is_unused = |kind: u8| contents.requests.iter().all(|request| request.number().kind() != kind);
        let is_magic = |name: &str| is_a_marker(name) && name.ends_with("_MAGIC");
        let mut all = contents.constants.iter().filter(|constant| is_magic(&constant.name));
        return Ok(
            all.find_map(|it| Some((byte(it.value).filter(|&kind| is_unused(kind))?, it.name.clone())))
        );
    };
    let named = || Some(contents.constants.iter().find(|constant| constant.name == *given)?.value);
    let letter =
        || if let [letter] = given.trim_matches('\'').as_bytes() { Some((*letter).into()) } else { None };
    let value = text::integer(given).or_else(named).or_else(letter).and_then(byte);
    let problem = || {
        let given = text::Escaped::quoted(given.as_bytes());
        Error::new(format!(
            "--magic {given} is not a letter, a number from 1 to 255 or a constant of the header"
        ))
    };
    Ok(Some((value.ok_or_else(problem)?, given.clone())))
}

/// Makes whole numbers of ordinals, as NVIDIA's programs do: in both directions, and of any size.
fn complete_ordinals(contents: &mut Contents, options: &Options) -> Result<(), Error> {
    let Some((kind, name)) = magic(contents, options)? else { return Ok(()) };
    let mut example = None;
    for request in contents.requests.iter_mut().filter(|it| it.is_bare && (0..=0xff).contains(&it.value)) {
        let number: Number = format!("_IOC(_IOC_READ|_IOC_WRITE, {kind}, {}, 0)", request.value).parse()?;
        request.value = number.0.into();
        request.parameters.extend(Parameter::new("size", 0x10000, number));
        request.argument = Argument::Pointer(Direction::InOut, None);
        example.get_or_insert_with(|| request.name.clone());
    }
    contents.skipped.extend(example.filter(|_| options.magic.is_none()).map(|example| {
        Error::new(format!("{example} and its like are taken to be the nr of _IOWR({name}, nr, size)"))
    }));
    Ok(())
}

/// Says so if constants that are named like requests were not taken for any.
fn point_out_others(contents: &mut Contents) {
    let ordinals: HashSet<i128> = contents.requests.iter().map(|it| it.number().ordinal().into()).collect();
    let is_left = |it: &&Definition| {
        !may_be_a_marker(&it.name) && !ordinals.contains(&it.value) && !it.name.contains("FLAG")
    };
    let mut left = contents
        .constants
        .iter()
        .filter(is_left)
        .filter_map(|it| Some((&it.name, request_prefix(&it.name)?)));
    let (Some((name, prefix)), others @ 1..) = (left.next(), left.count()) else { return };
    contents.skipped.push(Error::new(format!(
        "{name} and {others} more are named like requests, but are bare numbers; to take them, add --prefix {prefix}"
    )));
}

pub(super) fn sort_out(contents: &mut Contents, options: &Options) -> Result<(), Error> {
    contents.promote(|constant| options.prefixes.iter().any(|prefix| constant.name.starts_with(prefix)));
    promote_enums(contents);
    demote_markers(contents);
    complete_ordinals(contents, options)?;
    if options.prefixes.is_empty() && !contents.requests.is_empty() {
        point_out_others(contents);
    }
    Ok(())
}
