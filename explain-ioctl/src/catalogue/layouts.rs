//! Builds a type from the catalogue's lines, when a request's argument is wanted.

use std::sync::Arc;

use super::table::{self, TYPES};
use crate::{Bits, Constant, Field, Notation, Shape, Type};

/// The type that `reference`, such as `u32` or `struct point[4]`, stands for. The generator has
/// already refused types that nest too deep.
pub(super) fn resolve(reference: &str) -> Option<Arc<Type>> {
    let (key, lengths) = Type::split_lengths(reference)?;
    let element = Type::scalar(key).or_else(|| TYPES.rows(key).next().and_then(defined))?;
    Type::arrays(Arc::new(element), &lengths)
}

fn defined(row: &'static str) -> Option<Type> {
    let [key, kind, size, members] = table::columns(row);
    let name = key.split('#').next().filter(|name| !name.contains('.')).unwrap_or_default().to_owned();
    let members = members.split(';').filter(|member| !member.is_empty());
    if let Some(Type { size, shape: Shape::Integer(mut integer), .. }) = Type::scalar(size) {
        integer.notation = if kind == "flags" { Notation::Flags } else { Notation::Decimal };
        integer.names = members.filter_map(constant).collect();
        return Some(Type { name, size, shape: Shape::Integer(integer) });
    }
    let mut fields = Vec::new();
    for member in members {
        fields.push(field(member)?);
    }
    Some(Type {
        name,
        size: size.parse().ok()?,
        shape: if kind == "union" { Shape::Union(fields) } else { Shape::Struct(fields) },
    })
}

fn constant(text: &str) -> Option<Constant> {
    let mut words = text.split(' ');
    let constant = Constant::new(words.next()?, words.next()?.parse().ok()?);
    Some(Constant { mask: words.next().map_or(Ok(constant.value), str::parse).ok()?, ..constant })
}

fn field(text: &str) -> Option<Field> {
    let (name, rest) = text.split_once(' ')?;
    let (name, input) = name.strip_prefix('-').map_or((name, true), |name| (name, false));
    let (name, selection) = name.split_once('?').unwrap_or((name, ""));
    let selected_by = selection.split_once('=').map(|(tag, values)| {
        (tag.to_owned(), values.split(',').filter_map(|value| value.parse().ok()).collect())
    });
    let (place, reference) = rest.split_once(' ')?;
    let (offset, bits) = place.split_once('.').unwrap_or((place, ""));
    let bits = bits
        .split_once('.')
        .and_then(|(shift, width)| Some(Bits { shift: shift.parse().ok()?, width: width.parse().ok()? }));
    Some(Field { bits, input, selected_by, ..Field::new(name, offset.parse().ok()?, resolve(reference)?) })
}
