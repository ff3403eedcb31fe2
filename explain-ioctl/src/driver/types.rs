//! The `[types]` and `[constants]` of a description.

use std::collections::HashMap;
use std::sync::Arc;

use super::Driver;
use super::table::Item;
use crate::layout::{MAX_DEPTH, MAX_SIZE};
use crate::{Bits, Constant, Error, Field, Notation, Shape, Type, text};

/// The keys that say what an integer means. They may stand wherever a `type` does.
pub(super) const MEANING: &[&str] =
    &["min", "max", "doubtful_max", "values", "flags", "exhaustive", "hex", "label"];

/// The most fields and elements in one type. Overlapping fields could otherwise multiply for ever.
const MAX_PARTS: usize = 2 * MAX_SIZE;

/// A type, with what it takes to place it in a struct and to bound walks over it.
#[derive(Clone)]
struct Measured {
    ty: Arc<Type>,
    align: usize,
    depth: usize,
    parts: usize,
}

pub(super) struct Types<'a> {
    definitions: Option<Item<'a>>,
    built: HashMap<&'a str, Measured>,
    /// `None` marks a value that is declared but not known.
    constants: HashMap<&'a str, Option<Constant>>,
}

impl<'a> Types<'a> {
    /// Reads and checks every constant and type, and gives the constants in the order of the file.
    pub fn new(root: Item<'a>, donor: Option<&Driver>) -> Result<(Self, Vec<Constant>), Error> {
        let mut types =
            Self { definitions: root.get("types"), built: HashMap::new(), constants: HashMap::new() };
        let mut known = Vec::new();
        for item in root.optional("constants", Item::entries)?.unwrap_or_default() {
            let constant = constant(item, donor)?;
            known.extend(constant.clone());
            types.constants.insert(item.key, constant);
        }
        for definition in root.optional("types", Item::entries)?.unwrap_or_default() {
            types.build(definition)?;
        }
        Ok((types, known))
    }

    /// The value of a constant, which may be declared and yet not known.
    pub fn value(&self, name: &str) -> Option<Option<i128>> {
        Some(self.constants.get(name)?.as_ref().map(|constant| constant.value))
    }

    pub fn defined(&self, key: &str) -> Option<Arc<Type>> {
        self.built.get(key).map(|measured| Arc::clone(&measured.ty))
    }

    /// Every type of `[types]`, by its key.
    pub fn into_named(self) -> HashMap<String, Arc<Type>> {
        self.built.into_iter().map(|(key, measured)| (key.to_owned(), measured.ty)).collect()
    }

    /// The type that `owner` names under its `type` key, with any meaning that it adds.
    pub fn of(&self, owner: Item<'a>) -> Result<Arc<Type>, Error> {
        self.measure(owner).map(|measured| measured.ty)
    }

    fn measure(&self, owner: Item<'a>) -> Result<Measured, Error> {
        let item = owner.require("type")?;
        let spelling = item.text()?;
        let (name, lengths) = Type::split_lengths(&spelling).ok_or_else(|| {
            item.error(format!("\"{spelling}\" has a bad array length; write it as in u16[8]"))
        })?;
        let mut measured = self.named(name, item)?;
        if let Some(key) = MEANING.iter().find_map(|key| owner.get(key)) {
            self.add_meaning(Arc::make_mut(&mut measured.ty), owner, key)?;
        }
        measured.depth += lengths.len();
        measured.parts =
            lengths.iter().fold(measured.parts, |parts, &length| parts.saturating_mul(length.max(1)));
        measured.ty = Type::arrays(measured.ty, &lengths).ok_or_else(|| too_large(item))?;
        bounded(measured, item)
    }

    fn named(&self, name: &str, user: Item<'a>) -> Result<Measured, Error> {
        if let Some(measured) = self.built.get(name) {
            return Ok(measured.clone());
        }
        let Some(ty) = Type::scalar(name) else {
            let defined = self.definitions.map(Item::entries).transpose()?.unwrap_or_default();
            let plain =
                ["char", "short", "int", "long", "unsigned int", "unsigned long", "u8", "u16", "u32", "u64"];
            return Err(user.error(text::unknown(
                "type",
                name,
                defined.iter().map(|item| item.key).chain(plain),
            )));
        };
        Ok(Measured { align: ty.size.min(align_of::<u64>()), ty: Arc::new(ty), depth: 0, parts: 1 })
    }

    /// Builds a type after those that it uses, with a stack of its own instead of recursion.
    fn build(&mut self, definition: Item<'a>) -> Result<(), Error> {
        let mut open = vec![(definition, uses(definition))];
        while let Some((definition, pending)) = open.last_mut() {
            let Some(user) = pending.pop() else {
                let measured = self.define(*definition)?;
                self.built.insert(definition.key, measured);
                open.pop();
                continue;
            };
            let name = user.as_str().and_then(Type::split_lengths).map(|(name, _)| name);
            match name
                .filter(|name| !self.built.contains_key(name))
                .and_then(|name| self.definitions?.get(name))
            {
                Some(used) if open.iter().any(|(outer, _)| outer.key == used.key) => {
                    return Err(user.error(format!("the type \"{}\" contains itself", used.key)));
                }
                Some(_) if open.len() > MAX_DEPTH => return Err(too_deep(user)),
                Some(used) => open.push((used, uses(used))),
                None => {}
            }
        }
        Ok(())
    }

    fn define(&self, definition: Item<'a>) -> Result<Measured, Error> {
        let mut measured = if definition.get("fields").is_some() {
            self.record(definition.only(&[&["fields", "union", "size", "c_name"]])?)?
        } else {
            self.measure(definition.only(&[&["type", "fields", "c_name"], MEANING])?)?
        };
        if let Some(name) = definition.optional("c_name", Item::text)? {
            Arc::make_mut(&mut measured.ty).name = name;
        }
        Ok(measured)
    }

    /// A struct or union. Fields without an offset are placed as a C compiler would place them.
    fn record(&self, definition: Item<'a>) -> Result<Measured, Error> {
        let is_union = definition.optional("union", Item::boolean)?.unwrap_or(false);
        let (mut fields, mut next_bit, mut end) = (Vec::new(), 0, 0);
        let (mut align, mut depth, mut parts) = (1, 0, 1usize);
        for item in definition.require("fields")?.list() {
            item.only(&[&["name", "type", "offset", "bits", "shift", "output", "selected_by"], MEANING])?;
            let member = self.measure(item)?;
            (align, depth) = (align.max(member.align), depth.max(member.depth + 1));
            parts = parts.saturating_add(member.parts);
            let mut field = field(item, member, if is_union { 0 } else { next_bit })?;
            field.selected_by = item.optional("selected_by", |tag| self.selection(tag, &fields))?;
            let bits = field.bits.map(|bits| usize::from(bits.shift + bits.width));
            next_bit = field.offset * 8 + bits.unwrap_or(field.ty.size * 8);
            end = next_bit.div_ceil(8).max(end);
            if end > MAX_SIZE {
                return Err(too_large(item));
            }
            fields.push(field);
        }
        let size = definition.optional("size", |size| size.between(end as u32, MAX_SIZE as u32))?;
        let size = size.map_or(end.next_multiple_of(align), |size| size as usize);
        if definition.key.contains(text::is_unsafe) {
            return Err(definition.error("the name of a type cannot hold control characters"));
        }
        let shape = if is_union { Shape::Union(fields) } else { Shape::Struct(fields) };
        let ty = Arc::new(Type { name: definition.key.to_owned(), size, shape });
        bounded(Measured { ty, align, depth, parts }, definition)
    }

    /// `{ TAG = [VALUES] }`, where the tag is one of the earlier fields.
    fn selection(&self, item: Item<'a>, earlier: &[Field]) -> Result<(String, Vec<i128>), Error> {
        let [tag] = item.entries()?[..] else { return Err(item.error("selected_by must name one field")) };
        if earlier.iter().all(|field| field.name != tag.key) {
            return Err(tag.error(text::unknown(
                "earlier field",
                tag.key,
                earlier.iter().map(|field| &*field.name),
            )));
        }
        let values = tag.list().into_iter().filter_map(|value| self.limit(value).transpose());
        Ok((tag.key.to_owned(), values.collect::<Result<_, _>>()?))
    }

    fn add_meaning(&self, ty: &mut Type, owner: Item<'a>, first_key: Item<'a>) -> Result<(), Error> {
        let Shape::Integer(integer) = &mut ty.shape else {
            return Err(first_key.error(format!(
                "{} applies only to integers, not to {}",
                first_key.key,
                ty.spelling()
            )));
        };
        let range = &mut integer.range;
        for (key, limit) in
            [("min", &mut range.min), ("max", &mut range.max), ("doubtful_max", &mut range.doubtful_max)]
        {
            if let Some(item) = owner.get(key) {
                *limit = self.limit(item)?;
            }
        }
        if ![range.min, range.max, range.doubtful_max].iter().flatten().is_sorted() {
            return Err(first_key.error("min, max and doubtful_max must be in rising order"));
        }
        let mut complete = true;
        let names = match (owner.get("values"), owner.get("flags")) {
            (Some(_), Some(flags)) => return Err(flags.error("give either values or flags, not both")),
            (values, flags) => values.or(flags),
        };
        if let Some(names) = names {
            let constants = self.names(names)?;
            complete = constants.iter().all(Option::is_some);
            integer.names = constants.into_iter().flatten().collect();
            integer.exhaustive = !integer.names.is_empty();
            integer.notation = if names.key == "flags" { Notation::Flags } else { Notation::Decimal };
        }
        integer.exhaustive &= complete && owner.optional("exhaustive", Item::boolean)?.unwrap_or(true);
        if owner.optional("hex", Item::boolean)? == Some(true) && integer.notation == Notation::Decimal {
            integer.notation = Notation::Hex;
        }
        integer.label = owner.optional("label", Item::text)?.or(integer.label.take());
        Ok(())
    }

    /// A list of constants' names, or a table that defines them on the spot.
    fn names(&self, item: Item<'a>) -> Result<Vec<Option<Constant>>, Error> {
        if item.is_table() {
            let define = |entry: Item<'_>| Ok(Some(Constant::new(entry.key_identifier()?, entry.integer()?)));
            return item.entries()?.into_iter().map(define).collect();
        }
        item.list().into_iter().map(|name| self.constant(name)).collect()
    }

    fn limit(&self, item: Item<'a>) -> Result<Option<i128>, Error> {
        match item.as_str() {
            Some(name) if text::is_identifier(name) => {
                Ok(self.constant(item)?.map(|constant| constant.value))
            }
            _ => item.integer().map(Some),
        }
    }

    fn constant(&self, item: Item<'a>) -> Result<Option<Constant>, Error> {
        let name = item.text()?;
        self.constants.get(name.as_str()).cloned().ok_or_else(|| {
            let mut known: Vec<_> = self.constants.keys().copied().collect();
            known.sort_unstable();
            item.error(text::unknown("constant", &name, known))
        })
    }
}

/// The `type` keys of a definition and of its fields.
fn uses(definition: Item<'_>) -> Vec<Item<'_>> {
    let fields = definition.get("fields").map(Item::list).unwrap_or_default();
    fields.into_iter().chain([definition]).filter_map(|owner| owner.get("type")).collect()
}

fn constant(item: Item<'_>, donor: Option<&Driver>) -> Result<Option<Constant>, Error> {
    let name = item.key_identifier()?;
    let (value, placeholder) = if item.is_table() {
        item.only(&[&["value", "placeholder", "aliases", "summary"]])?;
        (item.optional("value", Item::integer)?, item.optional("placeholder", Item::integer)?)
    } else {
        (Some(item.integer()?), None)
    };
    let aliases = item.each("aliases", Item::identifier)?;
    let given = std::iter::once(&name).chain(&aliases).find_map(|name| donor?.constant(name));
    let summary = item.optional("summary", Item::text)?;
    let known = |value| Constant { summary, ..Constant::new(&name, value) };
    Ok(match (given.filter(|given| !given.placeholder).map(|given| given.value).or(value), placeholder) {
        (Some(value), _) => Some(known(value)),
        (None, Some(value)) if donor.is_none() => Some(Constant { placeholder: true, ..known(value) }),
        (None, _) => None,
    })
}

fn field(item: Item<'_>, member: Measured, next_bit: usize) -> Result<Field, Error> {
    let Measured { ty, align, .. } = member;
    let name = match item.get("name") {
        None if matches!(ty.shape, Shape::Struct(_) | Shape::Union(_)) => String::new(),
        _ => item.require("name")?.identifier()?,
    };
    let width = item.optional("bits", |bits| match ty.shape {
        Shape::Integer(_) => bits.between(1, ty.size as u32 * 8),
        _ => Err(bits.error("only an integer can be a bit-field")),
    })?;
    let shift = item.optional("shift", |shift| {
        item.require("bits").and(item.require("offset")).and_then(|_| shift.between(0, 63))
    })?;
    let unit = align * 8;
    let start = match (item.optional("offset", |offset| offset.between(0, MAX_SIZE as u32))?, width) {
        (Some(offset), _) => (offset * 8 + shift.unwrap_or(0)) as usize,
        (None, Some(width)) if next_bit % unit + width as usize <= ty.size * 8 => next_bit,
        (None, _) => next_bit.next_multiple_of(unit),
    };
    let bits = width.map(|width| Bits { shift: (start % 8) as u8, width: width as u8 });
    let input = item.optional("output", Item::boolean)? != Some(true);
    Ok(Field { bits, input, ..Field::new(name, start / 8, ty) })
}

fn bounded(measured: Measured, item: Item<'_>) -> Result<Measured, Error> {
    match measured {
        Measured { depth, .. } if depth > MAX_DEPTH => Err(too_deep(item)),
        Measured { parts, .. } if parts > MAX_PARTS => {
            Err(item.error(format!("the type has more than {MAX_PARTS} fields and elements")))
        }
        _ => Ok(measured),
    }
}

fn too_deep(item: Item<'_>) -> Error {
    item.error(format!("types nest more than {MAX_DEPTH} deep"))
}

fn too_large(item: Item<'_>) -> Error {
    item.error(format!("the type is larger than {MAX_SIZE} bytes"))
}
