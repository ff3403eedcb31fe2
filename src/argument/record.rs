//! Pointers to structs and to arrays of them, from a list of their fields.

use super::{Arg, Form, Role, pointer};
use crate::text::Quoted;

pub struct Field {
    /// Empty for a pointer to a plain value.
    pub name: &'static str,
    pub offset: usize,
    pub size: usize,
    pub form: &'static dyn Form,
}

/// How many structs the pointer leads to.
pub enum Length {
    One,
    /// As many as the next argument says.
    Next,
}

pub struct Record {
    pub size: usize,
    pub fields: &'static [Field],
    pub length: Length,
}

pub const fn size_of_field<S, F>(_: fn(S) -> F) -> usize {
    size_of::<F>()
}

/// Describes one of libc's structs by the fields that are worth showing.
macro_rules! record {
    ($type:ty { $($field:ident: $form:expr),* }) => {
        $crate::argument::record::Record {
            size: size_of::<$type>(),
            length: $crate::argument::record::Length::One,
            fields: &[$($crate::argument::record::Field {
                name: stringify!($field),
                offset: std::mem::offset_of!($type, $field),
                size: $crate::argument::record::size_of_field(|value: $type| value.$field),
                form: &$form,
            }),*],
        }
    };
}
pub(crate) use record;

impl Field {
    fn span(&self) -> std::ops::Range<usize> {
        self.offset..self.offset + self.size
    }

    pub fn read(&self, bytes: &[u8]) -> u64 {
        match bytes[self.span()] {
            [byte] => byte.into(),
            [a, b] => i16::from_ne_bytes([a, b]) as u64,
            [a, b, c, d] => i32::from_ne_bytes([a, b, c, d]) as u64,
            ref wide => wide.first_chunk().map_or(0, |word| u64::from_ne_bytes(*word)),
        }
    }

    /// For a pointer or a size, whose top bit is no sign.
    pub fn read_unsigned(&self, bytes: &[u8]) -> u64 {
        self.read(bytes) & u64::MAX >> (64 - 8 * self.size.min(8))
    }

    pub fn show(&self, bytes: &[u8], arg: Arg) -> String {
        match self.form.show(arg.part(self.name, self.read(bytes)).arg()) {
            value if self.name.is_empty() => value,
            value => format!("{} = {value}", self.name),
        }
    }

    fn write(&self, bytes: &mut [u8], word: u64) {
        let start = if cfg!(target_endian = "big") { 8 - self.size } else { 0 };
        bytes[self.span()].copy_from_slice(&word.to_ne_bytes()[start..start + self.size]);
    }
}

impl Record {
    /// A pointer to one number, which is a field with no name.
    pub const fn number(field: &'static [Field; 1]) -> Record {
        Record { size: field[0].size, length: Length::One, fields: field }
    }

    pub const fn array(self, length: Length) -> Record {
        Record { length, ..self }
    }

    pub fn show_one(&self, bytes: &[u8], arg: Arg) -> String {
        format!(
            "{{ {} }}",
            self.fields.iter().map(|field| field.show(bytes, arg)).collect::<Vec<_>>().join(", ")
        )
    }

    /// Each struct that `arg` leads to, as `show` has it, and dots for those past the first few.
    pub fn items(&self, arg: Arg, show: impl Fn(&[u8]) -> String) -> Option<Vec<String>> {
        const MOST_SHOWN: usize = 8;
        let count = match self.length {
            Length::One => 1,
            Length::Next => arg.next().int().max(0) as usize,
        };
        let bytes =
            arg.view().read(arg.word, self.size * count.min(MOST_SHOWN)).filter(|bytes| !bytes.is_empty())?;
        Some(bytes.chunks(self.size).map(show).chain((count > MOST_SHOWN).then(|| "...".into())).collect())
    }
}

impl Form for Record {
    fn show(&self, arg: Arg) -> String {
        match (self.items(arg, |item| self.show_one(item, arg)), &self.length) {
            (None, _) => pointer::address(arg),
            (Some(items), Length::One) => items.concat(),
            (Some(items), Length::Next) => format!("{{ {} }}", items.join(", ")),
        }
    }

    /// Reads an address, or fields with commas between: in order, or as `name = value`.
    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String> {
        if text == b"..." {
            return pointer::Opaque.parse(text, arg);
        }
        if !text.iter().any(|byte| b"{,=".contains(byte)) {
            return pointer::parse_address(text)
                .map_err(|problem| format!("{problem}, nor fields in braces"));
        }
        let items =
            text.split(|byte| b"{,}".contains(byte)).map(<[u8]>::trim_ascii).filter(|item| !item.is_empty());
        let mut bytes = Vec::new();
        for (index, item) in items.enumerate() {
            let (field, value) = match item.iter().position(|&byte| byte == b'=') {
                Some(at) => {
                    let name = item[..at].trim_ascii();
                    let field = self.fields.iter().find(|field| field.name.as_bytes() == name);
                    (
                        field.ok_or_else(|| format!("there is no field {}", Quoted(name)))?,
                        item[at + 1..].trim_ascii(),
                    )
                }
                None => (&self.fields[index % self.fields.len()], item),
            };
            let start = index / self.fields.len() * self.size;
            bytes.resize(start + self.size, 0);
            let word = field.form.parse(value, arg)?;
            field.write(&mut bytes[start..], word);
            if field.size == 4
                && ![field.read(&bytes[start..]), field.read_unsigned(&bytes[start..])].contains(&word)
            {
                return Err(format!("{} does not fit 32 bits", Quoted(value)));
            }
        }
        Ok(arg.view().stage(bytes))
    }

    fn role(&self) -> Role {
        Role::Pointer
    }
}
