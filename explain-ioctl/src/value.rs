//! Bytes seen through a type: printing them, picking fields out and checking ranges.

use std::fmt::{self, Write};

use crate::text::Escaped;
use crate::{Bits, Field, Integer, Notation, Range, Shape, Type};

/// How many numbers and strings one value prints before it trails off.
const MAX_LEAVES: usize = 16;
const MAX_ELEMENTS: usize = 8;
const MAX_TEXT: usize = 64;
/// A struct with more inputs than this leaves out those that are zero.
const SMALL_STRUCT: usize = 6;
const MAX_VIOLATIONS: usize = 16;

/// An argument, or a part of one. It prints its inputs as a C initialiser, shortened if long.
#[derive(Clone, Copy, Debug)]
pub struct Value<'a> {
    ty: &'a Type,
    bytes: &'a [u8],
    bits: Option<Bits>,
}

/// An input whose value its type does not allow.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The field's label, or its path as in `window.width` or `data[3]`.
    pub field: String,
    /// The value that it holds.
    pub value: i128,
    /// The rule that the value breaks.
    pub breach: Breach,
    /// The limits on the field.
    pub range: Range,
}

/// The rule that a [`Violation`] breaks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Breach {
    /// It is below this minimum.
    Below(i128),
    /// It is above this maximum.
    Above(i128),
    /// It is above this maximum, but sources differ on whether that is the real one.
    Doubtful(i128),
    /// It is none of these named values.
    NotAmong(Vec<String>),
    /// These bits belong to no flag.
    UnknownBits(u64),
}

impl Type {
    /// Views `bytes` as this type, or gives `None` if there are too few.
    pub fn decode<'a>(&'a self, bytes: &'a [u8]) -> Option<Value<'a>> {
        Some(Value { ty: self, bytes: bytes.get(..self.size)?, bits: None })
    }
}

impl<'a> Value<'a> {
    /// The field of this name, looking inside anonymous members. `a.b` names a nested one.
    pub fn field(self, path: &str) -> Option<Self> {
        let named = self.members().find(|(field, _)| field.name == path).map(|(_, value)| value);
        named.or_else(|| {
            self.members().find_map(|(field, value)| match field.name.as_str() {
                "" => value.field(path),
                name => value.field(path.strip_prefix(name)?.strip_prefix('.')?),
            })
        })
    }

    /// The elements of an array. Other values have none.
    pub fn elements(self) -> impl Iterator<Item = Self> {
        let (element, length) = match &self.ty.shape {
            Shape::Array(element, length) => (&**element, *length),
            _ => (self.ty, 0),
        };
        (0..length).map_while(move |index| element.decode(self.bytes.get(index * element.size..)?))
    }

    /// The value of an integer or a pointer.
    pub fn integer(self) -> Option<i128> {
        let signed = match &self.ty.shape {
            Shape::Integer(integer) => integer.signed,
            Shape::Pointer => false,
            _ => return None,
        };
        let (shift, width) = position(self.bits, self.bytes.len())?;
        let top = load(self.bytes) << (128 - shift - width);
        Some(if signed { top as i128 >> (128 - width) } else { (top >> (128 - width)) as i128 })
    }

    /// Its type and its bytes.
    pub(crate) fn parts(self) -> (&'a Type, &'a [u8]) {
        (self.ty, self.bytes)
    }

    /// The bytes up to the first NUL.
    pub fn text(self) -> &'a [u8] {
        self.bytes.split(|&byte| byte == 0).next().unwrap_or_default()
    }

    /// The inputs that are out of range, in the order of the fields.
    pub fn violations(self) -> Vec<Violation> {
        let mut found = Vec::new();
        self.check(&mut String::new(), &mut found);
        found
    }

    /// Whether some input is out of range beyond doubt.
    pub fn is_invalid(self) -> bool {
        self.violations().iter().any(|violation| !matches!(violation.breach, Breach::Doubtful(_)))
    }

    fn members(self) -> impl Iterator<Item = (&'a Field, Self)> {
        self.ty.fields().iter().filter_map(move |field| {
            let bytes = self.bytes.get(field.offset..)?.get(..field.extent())?;
            Some((field, Self { ty: &field.ty, bytes, bits: field.bits }))
        })
    }

    /// Where no tag says which member of a union is in use, the first stands for it, as in C.
    fn inputs(self) -> impl Iterator<Item = (&'a Field, Self)> {
        let limit = if matches!(self.ty.shape, Shape::Union(_)) { 1 } else { usize::MAX };
        let is_selected = move |field: &Field| {
            field.selected_by.as_ref().is_none_or(|(tag, values)| {
                self.field(tag).and_then(Self::integer).is_some_and(|tag| values.contains(&tag))
            })
        };
        self.members()
            .filter(move |(field, value)| field.input && !value.bytes.is_empty() && is_selected(field))
            .take(limit)
    }

    fn is_zero(self) -> bool {
        self.integer().map_or_else(|| self.bytes.iter().all(|&byte| byte == 0), |value| value == 0)
    }

    fn check(self, path: &mut String, found: &mut Vec<Violation>) {
        let parent = path.len();
        if let (Shape::Integer(integer), Some(value)) = (&self.ty.shape, self.integer())
            && let Some(breach) = integer.breach(value, self.ty.size)
            && found.len() < MAX_VIOLATIONS
        {
            let index = path.rfind('[').filter(|_| path.ends_with(']')).map_or("", |open| &path[open..]);
            let field = match &integer.label {
                Some(label) => format!("{label}{index}"),
                None if path.len() == index.len() => format!("data{index}"),
                None => path.clone(),
            };
            found.push(Violation { field, value, breach, range: integer.range });
        }
        for (index, element) in self.elements().enumerate() {
            let _ = write!(path, "[{index}]");
            element.check(path, found);
            path.truncate(parent);
        }
        for (field, value) in self.inputs() {
            if parent > 0 && !field.name.is_empty() {
                path.push('.');
            }
            path.push_str(&field.name);
            value.check(path, found);
            path.truncate(parent);
        }
    }

    /// Kernel headers often declare a string as an array of `__u8`.
    fn looks_like_text(self) -> bool {
        let (text, rest) = self.bytes.split_at(self.text().len());
        matches!(&self.ty.shape, Shape::Array(element, 16..) if element.size == 1)
            && text.len() > 1
            && !rest.is_empty()
            && text.iter().all(|byte| (b' '..=b'~').contains(byte))
            && rest.iter().all(|&byte| byte == 0)
    }

    fn print(self, f: &mut fmt::Formatter<'_>, budget: &mut usize) -> fmt::Result {
        match (&self.ty.shape, self.bytes) {
            (_, [a, b, c, d]) if self.ty.name == "struct in_addr" => write!(f, "{a}.{b}.{c}.{d}")?,
            (Shape::Struct(_) | Shape::Union(_), _) => return self.print_fields(f, budget),
            (Shape::Array(..), _) if !self.looks_like_text() => return self.print_elements(f, budget),
            (Shape::Array(..) | Shape::Text, _) => match self.text().split_at_checked(MAX_TEXT) {
                Some((start, [_, ..])) => write!(f, "{}...", Escaped::quoted(start))?,
                _ => write!(f, "{}", Escaped::quoted(self.text()))?,
            },
            (Shape::Integer(integer), _) => integer.print(f, self.integer().unwrap_or(0), self.ty.size)?,
            (Shape::Pointer, _) if self.is_zero() => f.write_str("NULL")?,
            (Shape::Pointer, _) => write!(f, "0x{:08X}", load(self.bytes))?,
            (Shape::Float, [_, _, _, _]) => write!(f, "{:?}", f32::from_bits(load(self.bytes) as u32))?,
            (Shape::Float, _) => write!(f, "{:?}", f64::from_bits(load(self.bytes) as u64))?,
        }
        *budget = budget.saturating_sub(1);
        Ok(())
    }

    fn print_fields(self, f: &mut fmt::Formatter<'_>, budget: &mut usize) -> fmt::Result {
        let large = self.inputs().count() > SMALL_STRUCT;
        let mut list = List::new(f);
        for (field, value) in self.inputs() {
            if value.is_zero() && (large || field.is_padding()) {
                continue;
            }
            if *budget == 0 {
                return list.trail_off();
            }
            let f = list.item()?;
            if !field.name.is_empty() {
                write!(f, "{} = ", field.name)?;
            }
            value.print(f, budget)?;
        }
        list.close()
    }

    /// Zeros at the end of a long array go unsaid, as in C.
    fn print_elements(self, f: &mut fmt::Formatter<'_>, budget: &mut usize) -> fmt::Result {
        let mut length = self.elements().count();
        if length > MAX_ELEMENTS {
            let used = self.bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
            length = used.div_ceil((self.bytes.len() / length).max(1));
        }
        let mut list = List::new(f);
        for (index, element) in self.elements().take(length).enumerate() {
            if index == MAX_ELEMENTS || *budget == 0 {
                return list.trail_off();
            }
            element.print(list.item()?, budget)?;
        }
        list.close()
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.print(f, &mut { MAX_LEAVES })
    }
}

/// Writes the punctuation of `{ a, b }`.
struct List<'a, 'f> {
    f: &'a mut fmt::Formatter<'f>,
    empty: bool,
}

impl<'a, 'f> List<'a, 'f> {
    fn new(f: &'a mut fmt::Formatter<'f>) -> Self {
        Self { f, empty: true }
    }

    fn item(&mut self) -> Result<&mut fmt::Formatter<'f>, fmt::Error> {
        self.f.write_str(if std::mem::take(&mut self.empty) { "{ " } else { ", " })?;
        Ok(self.f)
    }

    fn trail_off(mut self) -> fmt::Result {
        self.item()?.write_str("... }")
    }

    fn close(self) -> fmt::Result {
        self.f.write_str(if self.empty { "{}" } else { " }" })
    }
}

impl Field {
    /// How many bytes, from its offset, the field touches.
    pub(crate) fn extent(&self) -> usize {
        self.bits.map_or(self.ty.size, |bits| (usize::from(bits.shift) + usize::from(bits.width)).div_ceil(8))
    }

    fn is_padding(&self) -> bool {
        let name =
            self.name.trim_start_matches('_').trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
        matches!(name, "pad" | "padding" | "reserved" | "rsvd" | "unused" | "spare")
    }
}

impl Integer {
    fn print(&self, f: &mut fmt::Formatter<'_>, value: i128, size: usize) -> fmt::Result {
        if self.notation == Notation::Flags && value != 0 {
            return self.print_flags(f, unsigned(value, size));
        }
        match self.names.iter().find(|constant| constant.value == value && constant.mask == value) {
            Some(constant) => f.write_str(&constant.name),
            None if self.notation == Notation::Hex => write!(f, "{:#x}", unsigned(value, size)),
            None => write!(f, "{value}"),
        }
    }

    fn print_flags(&self, f: &mut fmt::Formatter<'_>, mut rest: u64) -> fmt::Result {
        let mut separator = "";
        for flag in &self.names {
            if flag.value != 0 && rest & flag.mask as u64 == flag.value as u64 {
                write!(f, "{separator}{}", flag.name)?;
                (rest, separator) = (rest & !(flag.mask as u64), " | ");
            }
        }
        if rest == 0 { Ok(()) } else { write!(f, "{separator}{rest:#x}") }
    }

    fn breach(&self, value: i128, size: usize) -> Option<Breach> {
        let range = self.range;
        if let Some(min) = range.min.filter(|&min| value < min) {
            return Some(Breach::Below(min));
        }
        if let Some(max) = range.doubtful_max.or(range.max).filter(|&max| value > max) {
            return Some(Breach::Above(max));
        }
        if let Some(max) = range.max.filter(|&max| value > max) {
            return Some(Breach::Doubtful(max));
        }
        if !self.exhaustive {
            return None;
        }
        if self.notation == Notation::Flags {
            let stray =
                self.names.iter().fold(unsigned(value, size), |rest, flag| rest & !(flag.mask as u64));
            return (stray != 0).then_some(Breach::UnknownBits(stray));
        }
        let named = self.names.iter().any(|constant| constant.value == value);
        (!named).then(|| Breach::NotAmong(self.names.iter().map(|constant| constant.name.clone()).collect()))
    }
}

/// The bits of `value` in a type of `size` bytes, without the sign's extension.
fn unsigned(value: i128, size: usize) -> u64 {
    value as u64 & u64::MAX >> (64 - 8 * size.clamp(1, 8))
}

/// The shift and width of an integer within the number that [`load`] makes of its `length` bytes.
pub(crate) fn position(bits: Option<Bits>, length: usize) -> Option<(usize, usize)> {
    let (shift, width) = bits.map_or((0, length * 8), |bits| (bits.shift.into(), bits.width.into()));
    let after =
        (length * 8).checked_sub(shift + width).filter(|_| (1..=64).contains(&width) && length < 16)?;
    Some((if cfg!(target_endian = "big") { after } else { shift }, width))
}

/// Reads bytes in the machine's order.
pub(crate) fn load(bytes: &[u8]) -> u128 {
    let append = |word: u128, byte: &u8| word << 8 | u128::from(*byte);
    if cfg!(target_endian = "big") { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
}
