//! How an argument is laid out in memory, and which values make sense in it.

use std::ffi::{c_char, c_long};
use std::sync::Arc;

use crate::text;

/// How far types may nest. Everything that walks a type recurses, on a stack that may be small.
pub(crate) const MAX_DEPTH: usize = 12;

/// The largest type, in bytes.
pub(crate) const MAX_SIZE: usize = 1 << 20;

/// A C type.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Type {
    /// Its name in C, such as `struct winsize`. An array has its element's. Empty if it has none.
    pub name: String,
    /// Its size in bytes.
    pub size: usize,
    /// What it is made of.
    pub shape: Shape,
}

/// What a [`Type`] is made of.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// An integer, an enumeration or a set of flags.
    Integer(Integer),
    /// A `float` or `double`.
    Float,
    /// An address, which is never followed.
    Pointer,
    /// An array of `char` that holds a string.
    Text,
    /// Any other array, with its length.
    Array(Arc<Type>, usize),
    /// A struct.
    Struct(Vec<Field>),
    /// A union.
    Union(Vec<Field>),
}

/// A member of a struct or union.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field {
    /// Its name. Empty for an anonymous struct or union, whose members belong to the parent.
    pub name: String,
    /// Its distance from the start of the parent, in bytes.
    pub offset: usize,
    /// For a bit-field, where it lies from that offset on.
    pub bits: Option<Bits>,
    /// Whether the driver reads it. An output holds garbage after a failure.
    pub input: bool,
    /// Its type.
    pub ty: Arc<Type>,
    /// For a member of a union, the name of the field beside it that selects it, and the values that do.
    pub selected_by: Option<(String, Vec<i128>)>,
}

impl Field {
    /// An input that is no bit-field.
    pub(crate) fn new(name: impl Into<String>, offset: usize, ty: Arc<Type>) -> Self {
        Self { name: name.into(), offset, bits: None, input: true, ty, selected_by: None }
    }
}

/// The place of a bit-field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bits {
    /// How many bits of its first byte come before it: 0 to 7.
    pub shift: u8,
    /// How many bits it has: 1 to 64.
    pub width: u8,
}

/// What the values of an integer mean.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Integer {
    /// Whether it can be negative.
    pub signed: bool,
    /// How it prints.
    pub notation: Notation,
    /// Its named values or flags.
    pub names: Vec<Constant>,
    /// Whether only the named values, or only the named flags, are valid.
    pub exhaustive: bool,
    /// Its valid values.
    pub range: Range,
    /// What to call it in a sentence, where the field's name will not do.
    pub label: Option<String>,
}

impl Integer {
    /// `u32`, `i8` and the like.
    pub(crate) fn primitive(&self, size: usize) -> String {
        format!("{}{}", if self.signed { 'i' } else { 'u' }, size * 8)
    }
}

/// How an integer prints.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// By name if it has one, and otherwise in decimal.
    #[default]
    Decimal,
    /// By name if it has one, and otherwise in hex.
    Hex,
    /// As names joined by `|`, then any bits that are left.
    Flags,
}

/// A named value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Constant {
    /// Its name.
    pub name: String,
    /// Its value.
    pub value: i128,
    /// Among flags, the bits that must equal the value: `CSIZE` for `CS7`. Otherwise the value.
    pub mask: i128,
    /// Whether the value was made up, for a simulator, because the real one is not known.
    pub placeholder: bool,
    /// What it means, if a description says.
    pub summary: Option<String>,
}

impl Constant {
    pub(crate) fn new(name: impl Into<String>, value: i128) -> Self {
        Self { name: name.into(), value, mask: value, placeholder: false, summary: None }
    }
}

/// Inclusive limits on an integer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Range {
    /// The lowest valid value.
    pub min: Option<i128>,
    /// The highest value known to be valid.
    pub max: Option<i128>,
    /// Values above `max` and up to this may or may not be valid.
    pub doubtful_max: Option<i128>,
}

impl Type {
    pub(crate) fn integer(name: &str, size: usize, signed: bool) -> Self {
        Self { name: name.to_owned(), size, shape: Shape::Integer(Integer { signed, ..Integer::default() }) }
    }

    /// An array of `char`.
    pub fn text(length: usize) -> Self {
        Self { name: "char".into(), size: length, shape: Shape::Text }
    }

    /// An array of `element`, or `None` if it would be too large.
    pub(crate) fn array(element: Arc<Self>, length: usize) -> Option<Self> {
        let size = element.size.checked_mul(length).filter(|&size| size.max(length) <= MAX_SIZE)?;
        let name = element.name.clone();
        let is_char = name == "char" && matches!(element.shape, Shape::Integer(_));
        Some(Self { name, size, shape: if is_char { Shape::Text } else { Shape::Array(element, length) } })
    }

    /// Wraps `element` in arrays of these lengths, outermost first.
    pub(crate) fn arrays(element: Arc<Self>, lengths: &[usize]) -> Option<Arc<Self>> {
        lengths.iter().rev().try_fold(element, |inner, &length| Self::array(inner, length).map(Arc::new))
    }

    /// Splits `u16[4][2]` into `u16` and its lengths.
    pub(crate) fn split_lengths(mut text: &str) -> Option<(&str, Vec<usize>)> {
        let mut lengths = Vec::new();
        while let Some(open) = text.trim_end().strip_suffix(']') {
            let (rest, length) = open.rsplit_once('[').filter(|_| lengths.len() < MAX_DEPTH)?;
            lengths.insert(0, usize::try_from(text::integer(length)?).ok()?);
            text = rest;
        }
        Some((text.trim(), lengths))
    }

    /// A type that needs no definition: `unsigned long`, `__u32`, `char[16]`, any pointer.
    pub(crate) fn builtin(text: &str) -> Option<Arc<Self>> {
        let (name, lengths) = Self::split_lengths(text)?;
        Self::arrays(Arc::new(Self::scalar(name)?), &lengths)
    }

    pub(crate) fn scalar(name: &str) -> Option<Self> {
        let other = |size, shape| Some(Self { name: name.to_owned(), size, shape });
        let (size, signed) = match name.strip_prefix("__").unwrap_or(name) {
            _ if name.ends_with('*') => return other(size_of::<usize>(), Shape::Pointer),
            "float" => return other(4, Shape::Float),
            "double" => return other(8, Shape::Float),
            "char" => (1, c_char::MIN != 0),
            "u8" | "uint8_t" | "unsigned char" | "bool" => (1, false),
            "i8" | "s8" | "int8_t" | "signed char" => (1, true),
            "u16" | "uint16_t" | "unsigned short" => (2, false),
            "i16" | "s16" | "int16_t" | "short" => (2, true),
            "u32" | "uint32_t" | "unsigned int" | "unsigned" => (4, false),
            "i32" | "s32" | "int32_t" | "int" => (4, true),
            "u64" | "uint64_t" | "unsigned long long" => (8, false),
            "i64" | "s64" | "int64_t" | "long long" => (8, true),
            "unsigned long" | "size_t" | "uintptr_t" => (size_of::<c_long>(), false),
            "long" | "ssize_t" | "intptr_t" => (size_of::<c_long>(), true),
            _ => return None,
        };
        Some(Self::integer(name, size, signed))
    }

    /// The members of a struct or union. Other types have none.
    pub fn fields(&self) -> &[Field] {
        match &self.shape {
            Shape::Struct(fields) | Shape::Union(fields) => fields,
            _ => &[],
        }
    }

    /// Whether some input is named like a key or a passphrase, and is large enough to be one.
    pub(crate) fn holds_secret(&self) -> bool {
        if let Shape::Array(element, _) = &self.shape {
            return element.holds_secret();
        }
        let is_small_number = |ty: &Type| matches!(ty.shape, Shape::Integer(_)) && ty.size < 8;
        self.fields().iter().filter(|field| field.input && !is_small_number(&field.ty)).any(|field| {
            let name = field.name.to_ascii_lowercase();
            let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
            let has_word = |words: &[&str]| name.split('_').any(|word| words.contains(&word));
            let is_telling = has(&["key", "passw", "passphrase", "secret", "token", "credential"])
                && !has(&["keymap", "keycode", "keyboard"])
                || has_word(&["pwd", "psk"]);
            let is_array = |ty: &Type| matches!(ty.shape, Shape::Text | Shape::Array(..));
            let is_secret = match &field.ty.shape {
                // As a number, a pin is a wire.
                Shape::Text => is_telling || has_word(&["pin", "pass"]),
                Shape::Integer(_) => is_telling,
                _ => {
                    is_telling
                        && (is_array(&field.ty) || field.ty.fields().iter().any(|part| is_array(&part.ty)))
                }
            };
            is_secret || field.ty.holds_secret()
        })
    }

    /// The type as C would spell it in a cast, such as `unsigned short[256]`.
    pub fn spelling(&self) -> String {
        let mut ty = self;
        let mut lengths = String::new();
        while let Shape::Array(element, length) = &ty.shape {
            lengths += &format!("[{length}]");
            ty = element;
        }
        let mut spelling = match (&ty.shape, self.name.is_empty()) {
            (Shape::Union(_), true) => "union".to_owned(),
            (Shape::Integer(integer), true) => integer.primitive(ty.size),
            (_, true) => "struct".to_owned(),
            (_, false) => self.name.clone(),
        };
        spelling += &lengths;
        if ty.shape == Shape::Text {
            spelling += &format!("[{}]", ty.size);
        }
        spelling
    }
}
