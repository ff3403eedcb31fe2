//! The values that a rule computes with.

use std::sync::Arc;

use crate::{Notation, Shape, Type, Value};

/// A value in a rule.
#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    /// It cannot be seen. Nothing follows from it, and nothing from its negation.
    Unknown,
    /// It was looked for, and is not there.
    None,
    /// An integer, or 1 and 0 for true and false.
    Number(i128),
    /// An integer that has a name.
    Named(i128, String),
    /// Words of the description's own, which are safe to print.
    Words(String),
    /// Text from the machine or the program.
    Text(Vec<u8>),
    /// A process, and whether it is sure to be the one that was sought.
    Process(i32, bool),
    /// Several values.
    List(Vec<Datum>),
    /// A struct or an array. More bytes than it takes are more of its kind, as behind a C pointer.
    Object(Arc<Type>, Arc<[u8]>),
}

impl From<bool> for Datum {
    fn from(flag: bool) -> Self {
        Datum::Number(flag.into())
    }
}

impl<T: Into<Datum>> From<Option<T>> for Datum {
    fn from(seen: Option<T>) -> Self {
        seen.map_or(Datum::Unknown, Into::into)
    }
}

impl From<i128> for Datum {
    fn from(number: i128) -> Self {
        Datum::Number(number)
    }
}

impl From<Value<'_>> for Datum {
    fn from(value: Value) -> Self {
        let (ty, bytes) = value.parts();
        match (&ty.shape, value.integer()) {
            (Shape::Integer(integer), Some(number)) if integer.notation != Notation::Flags => {
                let constant = integer.names.iter().find(|constant| constant.value == number);
                constant.map_or(Datum::Number(number), |constant| Datum::Named(number, constant.name.clone()))
            }
            (_, Some(number)) => Datum::Number(number),
            (Shape::Text, _) => Datum::Text(value.text().to_vec()),
            _ => Datum::Object(Arc::new(ty.clone()), bytes.into()),
        }
    }
}

impl Datum {
    /// A device's answer.
    pub fn of(ty: Arc<Type>, bytes: Vec<u8>) -> Self {
        match ty.shape {
            Shape::Struct(_) => Datum::Object(ty, bytes.into()),
            _ => ty.decode(&bytes).into(),
        }
    }

    /// Its value, if it is an integer.
    pub fn number(&self) -> Option<i128> {
        match *self {
            Datum::Number(number) | Datum::Named(number, _) => Some(number),
            _ => None,
        }
    }

    /// It as text. A number is in decimal.
    pub fn text(&self) -> Option<Vec<u8>> {
        match self {
            Datum::Words(words) => Some(words.clone().into()),
            Datum::Text(text) => Some(text.clone()),
            // Kernel headers often declare a string as an array of `__u8`.
            Datum::Object(ty, bytes) => Some(ty.decode(bytes)?.text().to_vec()),
            _ => Some(self.number()?.to_string().into()),
        }
    }

    pub(super) fn truth(&self) -> Option<bool> {
        Some(match self {
            Datum::Unknown => return None,
            Datum::None => false,
            Datum::Number(number) | Datum::Named(number, _) => *number != 0,
            Datum::Words(words) => !words.is_empty(),
            Datum::Text(text) => !text.is_empty(),
            Datum::List(items) => !items.is_empty(),
            Datum::Process(..) | Datum::Object(..) => true,
        })
    }

    pub(super) fn member(&self, path: &str) -> Option<Datum> {
        let Datum::Object(ty, bytes) = self else { return None };
        Some(ty.decode(bytes)?.field(path)?.into())
    }

    pub(super) fn element(&self, index: usize) -> Option<Datum> {
        match self {
            Datum::List(items) => items.get(index).cloned(),
            Datum::Object(ty, bytes) => {
                let element = if let Shape::Array(element, _) = &ty.shape { element } else { ty };
                Some(element.decode(bytes.get(index.checked_mul(element.size)?..)?)?.into())
            }
            _ => None,
        }
    }
}
