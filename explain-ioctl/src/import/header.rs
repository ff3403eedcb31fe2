//! Sorts what a header defines into requests and constants.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::Read;
use std::path::{self, Path};
use std::sync::Arc;

use super::compiler::{Probe, Unit};
use super::dwarf::{Answers, Marker, Scope};
use super::macros::{self, Listing, Macro, Place};
use super::{Options, gaps};
use crate::layout::{MAX_DEPTH, MAX_SIZE};
use crate::{Argument, Direction, Error, Number, Parameter, Type, text};

const MAX_HEADER: usize = 16 << 20;

/// Many headers lean on what their usual includer has included. Each of these is tried in turn,
/// after those before it. None can come first, since each clashes with some headers.
const PRELUDES: [&str; 3] = [
    "",
    "#include <limits.h>\n#include <sys/types.h>\n#include <sys/time.h>\n#include <time.h>\n\
     #include <sys/socket.h>\n#include <netinet/in.h>\n#include <net/if.h>\n",
    "#include <stdbool.h>\ntypedef __u8 u8; typedef __u16 u16; typedef __u32 u32; typedef __u64 u64;\n\
     typedef __s8 s8; typedef __s16 s16; typedef __s32 s32; typedef __s64 s64;\n",
];

/// A macro or an enumerator that has an integer value.
#[derive(Clone)]
pub(super) struct Definition {
    pub name: String,
    pub value: i128,
    pub file: String,
    pub order: usize,
    /// The name that it merely repeats.
    pub alias_of: Option<String>,
    pub parameters: Vec<Parameter>,
    pub argument: Argument,
    pub is_enumerator: bool,
    /// Whether no `_IO` macro made it.
    pub is_bare: bool,
}

#[derive(Default)]
pub(super) struct Contents {
    pub requests: Vec<Definition>,
    pub constants: Vec<Definition>,
    pub skipped: Vec<Error>,
    /// A remark on each request whose type is too much to describe.
    pub untyped: Vec<Error>,
}

impl Definition {
    fn new(name: &str, value: i128, place: Place<'_>) -> Self {
        let (name, file) = (name.to_owned(), place.file.to_owned());
        Self {
            name,
            value,
            file,
            order: place.order,
            alias_of: None,
            parameters: Vec::new(),
            argument: Argument::Unknown,
            is_enumerator: false,
            is_bare: true,
        }
    }

    pub fn number(&self) -> Number {
        Number(self.value as u32)
    }

    fn taking(self, ty: Option<Arc<Type>>) -> Self {
        let argument = match self.number().direction() {
            Direction::None => Argument::Unknown,
            direction => Argument::Pointer(direction, ty.filter(|ty| ty.size > 0)),
        };
        Self { argument, is_bare: false, ..self }
    }
}

impl Contents {
    /// Makes requests of the constants that are `wanted`.
    pub fn promote(&mut self, wanted: impl Fn(&Definition) -> bool) {
        let fits =
            |constant: &mut Definition| wanted(constant) && Number::from_integer(constant.value).is_some();
        self.requests.extend(self.constants.extract_if(.., fits));
        self.requests.sort_by_key(|request| request.order);
    }
}

pub(super) fn read(header: &Path, options: &Options) -> Result<Contents, Error> {
    read_by(header, options, read_with_best_prelude)
}

/// The same, doing without the includes and types that no request needs.
pub(super) fn read_leniently(header: &Path, options: &Options) -> Result<Contents, Error> {
    let original = path::absolute(header)?;
    read_by(header, options, |readable, options| {
        gaps::bridging(&original, options, |options| read_with_best_prelude(readable, options))
    })
}

/// Hands `compile` the header, or a copy of it that a compiler can read.
fn read_by(
    header: &Path,
    options: &Options,
    compile: impl Fn(&Path, &Options) -> Result<Contents, Error>,
) -> Result<Contents, Error> {
    let mut bytes = Vec::new();
    File::open(header)?.take(MAX_HEADER as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_HEADER {
        return Err(Error::new(format!("a header may be at most {} MiB", MAX_HEADER >> 20)));
    }
    // DOS ended a text file with Control-Z.
    let without_end_mark = || bytes.trim_ascii_end().strip_suffix(b"\x1a").map(<[u8]>::to_vec);
    let utf8 = text::from_utf16(&bytes).map(String::into_bytes).or_else(without_end_mark);
    if utf8.as_ref().unwrap_or(&bytes).contains(&0) {
        return Err(Error::new("it is not a C header, but a binary file"));
    }
    let original = path::absolute(header)?;
    if utf8.is_none()
        && fs::canonicalize(header).is_ok_and(|real| real.is_file())
        && !original.starts_with("/dev")
    {
        return compile(&original, options).map_err(|error| renamed(error, &original, header));
    }
    // The compiler reads neither of those, and a pipe can be read only once.
    let copy = tempfile::NamedTempFile::with_suffix(".h")?;
    fs::write(&copy, utf8.unwrap_or(bytes))?;
    let mut options = options.clone();
    options.include_dirs.extend(original.parent().map(Path::to_owned));
    let mut contents = compile(copy.path(), &options).map_err(|error| renamed(error, copy.path(), header))?;
    contents.skipped =
        contents.skipped.into_iter().map(|error| renamed(error, copy.path(), header)).collect();
    Ok(contents)
}

fn renamed(error: Error, from: &Path, to: &Path) -> Error {
    if error.file.as_deref() == Some(from) { error.in_file(to) } else { error }
}

/// Whether a prelude has defined the type that stopped the compiler, though it stops on that line or in an include.
fn is_past_unknown_type(old: &Error, new: &Error) -> bool {
    let is_of_a_gap = |error: &Error| {
        error.reason.starts_with("unknown type name") || error.reason.contains("incomplete type")
    };
    is_of_a_gap(old) && is_of_a_gap(new)
}

fn read_with_best_prelude(header: &Path, options: &Options) -> Result<Contents, Error> {
    let mut best = read_with(PRELUDES[0], header, options);
    for count in 2..=PRELUDES.len() {
        if best.as_ref().is_ok_and(|contents| contents.skipped.is_empty()) {
            break;
        }
        best = match (best, read_with(&PRELUDES[..count].concat(), header, options)) {
            (Ok(old), Ok(new)) if new.skipped.len() < old.skipped.len() => Ok(new),
            (Err(_), Ok(new)) => Ok(new),
            // The attempt that got further into the file met the error that no prelude cures.
            (Err(old), Err(new)) if new.file == old.file && new.line > old.line => Err(new),
            (Err(old), Err(new)) if is_past_unknown_type(&old, &new) => Err(new),
            (old, _) => old,
        };
    }
    best
}

fn read_with(prelude: &str, header: &Path, options: &Options) -> Result<Contents, Error> {
    let unit = Unit::new(options, prelude, Some(header))?;
    let output = unit.preprocess()?;
    let listing = Listing::new(&output);
    let is_own = |place: &Place<'_>| {
        Path::new(place.file) == header || !place.is_system && !unit.is_scratch(place.file)
    };
    let is_encoded = |candidate: &Macro<'_>| listing.reaches(candidate, |used| used.name == "EXPLAIN_MARK");

    let (mut probes, mut candidates) = (Vec::new(), Vec::new());
    for candidate in
        listing.macros.values().filter(|candidate| is_own(&candidate.place) && !candidate.body.is_empty())
    {
        let renames_function =
            listing.macros.get(candidate.body).is_some_and(|other| other.parameters.is_some());
        if (candidate.parameters.is_none() || is_encoded(candidate))
            && !renames_function
            && !listing.reaches(candidate, Macro::is_unruly)
        {
            candidates.push((candidate, probes.len()));
            probes.extend(expressions(candidate).into_iter().map(Probe::Value));
        }
    }
    let (answers, rejected) = unit.ask(&probes)?;

    let mut contents = Contents::default();
    for enumerator in &answers.file.enumerators {
        let Some(&place) = listing.words.get(&*enumerator.name).filter(|place| is_own(place)) else {
            continue;
        };
        let definition =
            Definition { is_enumerator: true, ..Definition::new(&enumerator.name, enumerator.value, place) };
        match marker_of(&answers.file.markers, enumerator.value).filter(|marker| marker.number.kind() != 0) {
            Some(marker) => contents.requests.push(definition.taking(marker.ty.clone())),
            None => contents.constants.push(definition),
        }
    }
    let mut by_name = HashMap::new();
    for (candidate, probe) in candidates {
        let fresh = contents.requests.iter().enumerate().skip(by_name.len());
        by_name.extend(fresh.map(|(index, request)| (request.name.clone(), index)).collect::<Vec<_>>());
        match (&candidate.parameters, rejected.get(&probe)) {
            (None, Some(reason)) if is_encoded(candidate) => contents.skipped.push(Error {
                file: Some(candidate.place.file.into()),
                line: Some(candidate.place.line),
                reason: format!("{} is left out: {reason}", candidate.name),
            }),
            (_, Some(_)) => {}
            (Some(names), None) => contents.requests.extend(parameterised(candidate, names, &answers, probe)),
            (None, None) => sort_macro(candidate, answers.probes.get(&probe), &by_name, &mut contents),
        }
    }
    contents.requests.sort_by_key(|request| request.order);
    contents.constants.sort_by_key(|constant| constant.order);
    let untyped = contents.requests.iter().filter(|request| answers.unwieldy.contains(&request.number().0));
    contents.untyped.extend(untyped.map(|request| {
        Error::new(format!(
            "the type of {} is left out: it nests more than {MAX_DEPTH} deep, or is over {MAX_SIZE} bytes",
            request.name
        ))
    }));
    Ok(contents)
}

/// The macro itself. One with parameters is tried at all zeros, then at 1 for each, then at all twos.
fn expressions(candidate: &Macro<'_>) -> Vec<String> {
    let Some(count) = candidate.parameters.as_ref().map(Vec::len) else {
        return vec![candidate.name.to_owned()];
    };
    let units = (0..count).map(|one| (0..count).map(|index| if index == one { "1" } else { "0" }).collect());
    let points = [vec!["0"; count]].into_iter().chain(units).chain([vec!["2"; count]]);
    points.map(|arguments| format!("{}({})", candidate.name, arguments.join(", "))).collect()
}

fn marker_of(markers: &[Marker], value: i128) -> Option<&Marker> {
    markers.iter().find(|marker| Some(marker.number) == Number::from_integer(value))
}

/// `by_name` has the place of each request that is in `contents` already.
fn sort_macro(
    candidate: &Macro<'_>,
    scope: Option<&Scope>,
    by_name: &HashMap<String, usize>,
    contents: &mut Contents,
) {
    let Some((scope, value)) = scope.and_then(|scope| Some((scope, scope.value()?))) else {
        return;
    };
    if candidate.body == candidate.name {
        // It only lets programs test for an enumerator, which we have already.
        return;
    }
    let mut definition = Definition::new(candidate.name, value, candidate.place);
    definition.alias_of = Some(candidate.body.to_owned()).filter(|body| text::is_identifier(body));
    // `FIRST + 1` is a request too, though the type of FIRST says nothing of its argument.
    let request_named = |name: &str| contents.requests.get(*by_name.get(name)?);
    let enumerators = macros::words(candidate.body).filter_map(request_named).map(Definition::number);
    let mut bases = scope.markers.iter().map(|marker| marker.number).chain(enumerators);
    let is_offset = bases.any(|base| value > 0xff && i128::from(base.0) >> 8 == value >> 8);
    let enumerated = request_named(candidate.body);
    drop(bases);
    match (marker_of(&scope.markers, value), enumerated) {
        (Some(marker), _) => contents.requests.push(definition.taking(marker.ty.clone())),
        (None, Some(request)) => contents.requests.push(Definition {
            argument: request.argument.clone(),
            is_bare: false,
            ..definition
        }),
        (None, None) if is_offset => contents.requests.push(definition.taking(None)),
        (None, None) => contents.constants.push(definition),
    }
}

/// A macro is a request if its number grows evenly with each parameter. One that leaves the whole
/// ordinal or the type to its caller is only a wrapper, for defining requests with.
fn parameterised(
    candidate: &Macro<'_>,
    names: &[&str],
    answers: &Answers,
    first: usize,
) -> Option<Definition> {
    let value = |point: usize| answers.probes.get(&(first + point))?.value();
    let base = marker_of(&answers.probes.get(&first)?.markers, value(0)?)?;
    let steps = (1..=names.len())
        .map(|point| u32::try_from(value(point)? - value(0)?).ok())
        .collect::<Option<Vec<_>>>()?;
    let is_even = value(names.len() + 1)? - value(0)? == steps.iter().map(|&step| 2 * i128::from(step)).sum();
    let on_ordinal = steps.iter().filter(|&&step| step <= 0xff).count();
    if !is_even || on_ordinal > usize::from(base.number.ordinal() != 0) || steps.len() - on_ordinal > 1 {
        return None;
    }
    let parameters = names.iter().zip(&steps).map(|(name, &step)| Parameter::new(name, step, base.number));
    let definition = Definition::new(candidate.name, value(0)?, candidate.place);
    let ty = base.ty.clone().filter(|_| on_ordinal == steps.len());
    Some(Definition { parameters: parameters.collect::<Option<_>>()?, ..definition.taking(ty) })
}
