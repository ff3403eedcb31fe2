//! `catalogue/overlay.txt`: what the headers say only in comments, or not at all.
//!
//! The overlay gives names, and the compiler turns them into values and offsets.

use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;

use crate::import::Options;
use crate::import::compiler::{Probe, Unit};
use crate::import::header::Definition;
use crate::{Argument, Constant, Error, Field, Notation, Shape, Type, text};

#[derive(Default)]
pub(super) struct Overlay<'a> {
    needs: Vec<(&'a str, &'a str)>,
    bare: Vec<(&'a str, &'a str, RangeInclusive<i128>)>,
    omitted: Vec<&'a str>,
    counts: Vec<(&'a str, &'a str)>,
    sections: Vec<Section<'a>>,
}

/// Rows whose types and constants come from the same headers.
#[derive(Default)]
struct Section<'a> {
    includes: &'a str,
    sets: HashMap<&'a str, (Notation, &'a str)>,
    rows: Vec<Row<'a>>,
}

struct Row<'a> {
    requests: &'a str,
    argument: &'a str,
    ty: &'a str,
    /// A struct's input fields, or `=set` for an integer.
    detail: &'a str,
}

/// One of a row's fields: `name`, `name=set`, `name:type` or `name@place:type`, and perhaps `if tag in set`.
struct Member<'a> {
    name: &'a str,
    set: Option<&'a str>,
    /// The tag and the set of its values that select this member of a union.
    selection: Option<(&'a str, &'a str)>,
    offset: String,
    ty: String,
}

fn lists(patterns: &str, name: &str) -> bool {
    patterns.split_whitespace().any(|pattern| text::matches(pattern, name.as_bytes()))
}

impl<'a> Overlay<'a> {
    pub fn parse(text: &'a str) -> Result<Self, Error> {
        let mut overlay = Self::default();
        for (index, line) in
            text.lines().enumerate().filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
        {
            let malformed = || Error { line: Some(index + 1), ..Error::new("malformed row") };
            overlay.add(&line.split('|').map(str::trim).collect::<Vec<_>>()).ok_or_else(malformed)?;
        }
        Ok(overlay)
    }

    fn add(&mut self, columns: &[&'a str]) -> Option<()> {
        match *columns {
            ["needs", headers, includes] => self.needs.push((headers, includes)),
            ["bare", headers, names, low, high] => {
                self.bare.push((headers, names, text::integer(low)?..=text::integer(high)?))
            }
            ["omit", names] => self.omitted.push(names),
            ["include", includes] => self.sections.push(Section { includes, ..Section::default() }),
            ["count", names, count] => self.counts.push((names, count)),
            [kind @ ("values" | "flags"), set, names] => {
                let notation = if kind == "flags" { Notation::Flags } else { Notation::Decimal };
                self.sections.last_mut()?.sets.insert(set, (notation, names));
            }
            [argument, requests, ref rest @ ..] if rest.len() <= 2 => {
                let [ty, detail] = [0, 1].map(|index| rest.get(index).copied().unwrap_or_default());
                Argument::from_word(argument, None)?;
                self.sections.last_mut()?.rows.push(Row { requests, argument, ty, detail });
            }
            _ => return None,
        }
        Some(())
    }

    /// `options` with the includes and definitions that `header` leans on.
    pub fn options_for(&self, header: &str, options: &Options) -> Options {
        let rows = self.needs.iter().filter(|(headers, _)| lists(headers, header));
        let words = rows.flat_map(|(_, words)| words.split_whitespace()).map(str::to_owned);
        let (defines, includes): (Vec<_>, _) = words.partition(|word| word.contains('='));
        Options { defines, includes: includes.into_iter().map(PathBuf::from).collect(), ..options.clone() }
    }

    pub fn has_bare_numbers(&self, header: &str) -> bool {
        self.bare.iter().any(|(headers, ..)| lists(headers, header))
    }

    pub fn is_bare_number(&self, header: &str, constant: &Definition) -> bool {
        let mut rows = self.bare.iter().filter(|(headers, ..)| lists(headers, header));
        rows.any(|(_, names, range)| lists(names, &constant.name) && range.contains(&constant.value))
    }

    pub fn omits(&self, request: &str) -> bool {
        self.omitted.iter().any(|names| lists(names, request))
    }

    /// Gives the requests their arguments, and tells which rows were of no use.
    pub fn apply(&self, requests: &mut [Definition], options: &Options) -> Result<Vec<Error>, Error> {
        let mut problems = Vec::new();
        let counts: Vec<_> = self.counts.iter().map(|&(_, count)| count).collect();
        for section in &self.sections {
            let known = section.compile(options, &counts)?;
            problems.extend(section.rows.iter().filter_map(|row| section.apply(row, &known, requests).err()));
            for &(names, count) in &self.counts {
                let Ok(count) = known.value(count) else { continue };
                let named = requests.iter_mut().filter(|request| lists(names, &request.name));
                named
                    .filter_map(|request| request.parameters.first_mut())
                    .for_each(|first| first.count = count as u32);
            }
        }
        Ok(problems)
    }
}

/// The compiler's answers, by question.
struct Known {
    values: HashMap<String, i128>,
    types: HashMap<String, Arc<Type>>,
}

impl Known {
    fn value(&self, expression: &str) -> Result<i128, Error> {
        self.values
            .get(expression)
            .copied()
            .ok_or_else(|| Error::new(format!("the overlay's {expression} has no value")))
    }

    fn ty(&self, spelling: &str) -> Result<Type, Error> {
        let ty = self.types.get(spelling).map(|ty| Type::clone(ty));
        ty.ok_or_else(|| Error::new(format!("the overlay's {spelling} has no type")))
    }
}

impl<'a> Row<'a> {
    fn members(&self) -> impl Iterator<Item = Member<'a>> {
        let parent = self.ty;
        let listed = text::split_list(self.detail).into_iter().filter(|member| !member.starts_with('='));
        listed.map(move |member| {
            let (member, condition) = member.split_once(" if ").unwrap_or((member, ""));
            let selection = condition.split_once(" in ");
            let (name, set) = member.split_once('=').map_or((member, None), |(name, set)| (name, Some(set)));
            let (name, ty) = match name.split_once(':') {
                Some((name, ty)) => (name, ty.to_owned()),
                None => (name, format!("(({parent} *)0)->{name}")),
            };
            let (name, place) = name.split_once('@').unwrap_or((name, name));
            Member { name, set, selection, offset: format!("offsetof({parent}, {place})"), ty }
        })
    }
}

impl Section<'_> {
    fn compile(&self, options: &Options, extra_values: &[&str]) -> Result<Known, Error> {
        let names = self.sets.values().flat_map(|(_, names)| names.split([' ', '/']));
        let mut values: BTreeSet<_> = names.chain(extra_values.iter().copied()).map(str::to_owned).collect();
        let mut types: BTreeSet<_> =
            self.rows.iter().map(|row| row.ty.to_owned()).filter(|ty| !ty.is_empty()).collect();
        for member in self.rows.iter().flat_map(Row::members) {
            values.insert(member.offset);
            types.insert(member.ty);
        }
        let probes: Vec<_> =
            values.iter().cloned().map(Probe::Value).chain(types.iter().cloned().map(Probe::Type)).collect();
        let prelude: String =
            self.includes.split_whitespace().map(|name| format!("#include <{name}>\n")).collect();
        let (answers, _) = Unit::new(options, &prelude, None)?.ask(&probes)?;
        let ty = |index| answers.probes.get(&index)?.markers.first()?.ty.clone();
        Ok(Known {
            types: types
                .into_iter()
                .zip(values.len()..)
                .filter_map(|(name, index)| Some((name, ty(index)?)))
                .collect(),
            values: values
                .into_iter()
                .zip(0..)
                .filter_map(|(name, index)| Some((name, answers.probes.get(&index)?.value()?)))
                .collect(),
        })
    }

    fn apply(&self, row: &Row<'_>, known: &Known, requests: &mut [Definition]) -> Result<(), Error> {
        let argument = self.argument(row, known)?;
        for pattern in row.requests.split_whitespace() {
            let mut named = requests.iter_mut().filter(|request| lists(pattern, &request.name)).peekable();
            named.peek().ok_or_else(|| Error::new(format!("the overlay's {pattern} is no request")))?;
            named.for_each(|request| request.argument = argument.clone());
        }
        Ok(())
    }

    fn argument(&self, row: &Row<'_>, known: &Known) -> Result<Argument, Error> {
        let mut ty = Some(row.ty).filter(|ty| !ty.is_empty()).map(|ty| known.ty(ty)).transpose()?;
        if let Some(ty) = &mut ty {
            let field = |member: Member<'_>| {
                let mut ty = known.ty(&member.ty)?;
                member.set.map(|set| self.name_values(&mut ty, set, known)).transpose()?;
                let offset = known.value(&member.offset)? as usize;
                let selection = |(tag, set): (&str, &str)| {
                    let values = self.set(set)?.1.split_whitespace().map(|name| known.value(name));
                    Ok::<_, Error>((tag.to_owned(), values.collect::<Result<_, _>>()?))
                };
                let selected_by = member.selection.map(selection).transpose()?;
                Ok(Field { selected_by, ..Field::new(member.name, offset, Arc::new(ty)) })
            };
            match row.detail.strip_prefix('=') {
                Some(set) => self.name_values(ty, set, known)?,
                None if row.detail.is_empty() => {}
                None => {
                    let mut fields = row.members().map(field).collect::<Result<Vec<_>, Error>>()?;
                    let unlisted =
                        ty.fields().iter().filter(|own| fields.iter().all(|input| input.name != own.name));
                    fields.extend(
                        unlisted.map(|own| Field { input: false, ..own.clone() }).collect::<Vec<_>>(),
                    );
                    ty.shape = Shape::Struct(fields);
                }
            }
        }
        Ok(Argument::from_word(row.argument, ty.map(Arc::new)).unwrap_or(Argument::Unknown))
    }

    fn set(&self, name: &str) -> Result<(Notation, &str), Error> {
        self.sets.get(name).copied().ok_or_else(|| Error::new(format!("the overlay has no set {name}")))
    }

    fn name_values(&self, ty: &mut Type, set: &str, known: &Known) -> Result<(), Error> {
        let ((notation, names), Shape::Integer(integer)) = (self.set(set)?, &mut ty.shape) else {
            return Err(Error::new(format!("the overlay's set {set} is not used on an integer")));
        };
        let constant = |entry: &str| {
            let (name, mask) = entry.split_once('/').unwrap_or((entry, entry));
            Ok(Constant { mask: known.value(mask)?, ..Constant::new(name, known.value(name)?) })
        };
        integer.notation = notation;
        integer.names = names.split_whitespace().map(constant).collect::<Result<_, Error>>()?;
        Ok(())
    }
}
