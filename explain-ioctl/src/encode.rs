//! Text to bytes, for arguments typed on a command line.

use crate::value::{load, position};
use crate::{Bits, Constant, Error, Field, Shape, Type, text};

impl Type {
    /// Makes a value of this type from a C initialiser, with or without its outer braces:
    /// `4, 12`, `{ channel = 4, gain = 12 }`, `IFF_TUN | IFF_NO_PI`. What is left out is zero.
    pub fn encode(&self, text: &str) -> Result<Vec<u8>, Error> {
        self.encode_with(text, &[])
    }

    /// The same, where any integer may also be one of `constants`.
    pub fn encode_with(&self, text: &str, constants: &[Constant]) -> Result<Vec<u8>, Error> {
        let mut bytes = vec![0; self.size];
        self.write(text, constants, &mut bytes, None).map_err(Error::new)?;
        Ok(bytes)
    }

    /// Makes a struct whose first fields hold these integers, or an integer from one. The rest is zero.
    pub fn pack(&self, integers: &[i128]) -> Option<Vec<u8>> {
        let mut bytes = vec![0; self.size];
        match (self.fields(), integers) {
            ([], &[integer]) => store(integer, &mut bytes, None).ok()?,
            (fields, _) => {
                for (field, &integer) in fields.get(..integers.len())?.iter().zip(integers) {
                    store(integer, bytes.get_mut(field.offset..)?.get_mut(..field.extent())?, field.bits)
                        .ok()?;
                }
            }
        }
        Some(bytes)
    }

    fn write(
        &self,
        text: &str,
        constants: &[Constant],
        bytes: &mut [u8],
        bits: Option<Bits>,
    ) -> Result<(), String> {
        let text = unbrace(text.trim());
        match &self.shape {
            Shape::Struct(_) if self.name == "struct in_addr" && text.contains('.') => {
                let address: std::net::Ipv4Addr =
                    text.parse().map_err(|_| format!("{text} is not an IPv4 address"))?;
                bytes.iter_mut().zip(address.octets()).for_each(|(byte, octet)| *byte = octet);
                Ok(())
            }
            Shape::Struct(_) | Shape::Union(_) => self.write_fields(text, constants, bytes),
            Shape::Array(element, _) if element.size == 1 && text.starts_with('"') => write_text(text, bytes),
            Shape::Array(element, length) => {
                let items = text::split_list(text);
                if items.len() > *length {
                    return Err(format!("{} values were given for an array of {length}", items.len()));
                }
                let slots = bytes.chunks_mut(element.size.max(1));
                items
                    .into_iter()
                    .zip(slots)
                    .try_for_each(|(item, slot)| element.write(item, constants, slot, None))
            }
            Shape::Text => write_text(text, bytes),
            Shape::Float => {
                let value: f64 = text.parse().map_err(|_| format!("\"{text}\" is not a number"))?;
                let raw = if self.size == 4 { (value as f32).to_bits().into() } else { value.to_bits() };
                store(raw.into(), bytes, None)
            }
            Shape::Pointer if text == "NULL" => Ok(()),
            Shape::Pointer | Shape::Integer(_) => {
                let value = text
                    .split('|')
                    .try_fold(0, |all, part| self.term(part.trim(), constants).map(|value| all | value))?;
                store(value, bytes, bits)
            }
        }
    }

    fn term(&self, word: &str, constants: &[Constant]) -> Result<i128, String> {
        let names = match &self.shape {
            Shape::Integer(integer) => integer.names.as_slice(),
            _ => &[],
        };
        let all = || names.iter().chain(constants);
        let named = || all().find(|constant| constant.name.eq_ignore_ascii_case(word));
        text::integer(word).or_else(|| Some(named()?.value)).ok_or_else(|| match all().next() {
            None => format!("\"{word}\" is not an integer"),
            Some(_) => {
                let meant = if names.is_empty() { constants } else { names };
                text::unknown("value", word, meant.iter().map(|constant| constant.name.as_str()))
            }
        })
    }

    /// An item without a name goes to the input that follows the last one filled.
    fn write_fields(&self, text: &str, constants: &[Constant], bytes: &mut [u8]) -> Result<(), String> {
        let mut fields = Vec::new();
        self.flatten(0, &mut fields);
        let mut next = 0;
        for item in text::split_list(text) {
            let designated = item
                .split_once('=')
                .map(|(name, value)| (name.trim().trim_start_matches('.'), value))
                .filter(|(name, _)| name.split('.').all(text::is_identifier));
            let names = || fields.iter().map(|(field, _)| field.name.as_str());
            // `fmt.pix = 1` is `fmt = { pix = 1 }`, unless a field has that whole name.
            let nested = designated.filter(|(name, _)| names().all(|known| known != *name));
            let nested = nested.and_then(|(name, value)| {
                name.split_once('.').map(|(outer, inner)| (outer, format!("{inner} = {value}")))
            });
            let designated = nested.as_ref().map(|(outer, inner)| (*outer, inner.as_str())).or(designated);
            let index = match designated {
                Some((name, _)) => names()
                    .position(|known| known == name)
                    .ok_or_else(|| text::unknown("field", name, names()))?,
                None => (next..fields.len()).find(|&index| fields[index].0.input).ok_or_else(|| {
                    format!("too many values: the fields are {}", names().collect::<Vec<_>>().join(", "))
                })?,
            };
            let (field, offset) = fields[index];
            let slot = bytes.get_mut(offset..offset + field.extent()).unwrap_or_default();
            let value = designated.map_or(item, |(_, value)| value);
            field
                .ty
                .write(value, constants, slot, field.bits)
                .map_err(|reason| format!("{}: {reason}", field.name))?;
            next = index + 1;
        }
        Ok(())
    }

    /// Lists the named fields with their offsets, those of anonymous members included.
    fn flatten<'a>(&'a self, base: usize, fields: &mut Vec<(&'a Field, usize)>) {
        for field in self.fields() {
            if field.name.is_empty() {
                field.ty.flatten(base + field.offset, fields);
            } else {
                fields.push((field, base + field.offset));
            }
        }
    }
}

/// Removes braces that enclose the whole text, unlike those of `{1}, {2}`.
fn unbrace(text: &str) -> &str {
    match text.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')) {
        Some(inner) if text::split_list(text).len() == 1 => inner.trim(),
        _ => text,
    }
}

fn write_text(text: &str, bytes: &mut [u8]) -> Result<(), String> {
    let string = match text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(quoted) => unescape(quoted.as_bytes()),
        None => text.as_bytes().to_vec(),
    };
    let room = bytes.len();
    let slot = bytes.get_mut(..string.len()).ok_or_else(|| format!("{text} is longer than {room} bytes"))?;
    slot.copy_from_slice(&string);
    Ok(())
}

fn unescape(mut rest: &[u8]) -> Vec<u8> {
    let mut string = Vec::new();
    loop {
        let (byte, tail) = match rest {
            [] => return string,
            [b'\\', a @ b'0'..=b'3', b @ b'0'..=b'7', c @ b'0'..=b'7', tail @ ..] => {
                ((a - b'0') << 6 | (b - b'0') << 3 | (c - b'0'), tail)
            }
            [b'\\', b'0', tail @ ..] => (0, tail),
            [b'\\', b'n', tail @ ..] => (b'\n', tail),
            [b'\\', b'r', tail @ ..] => (b'\r', tail),
            [b'\\', b't', tail @ ..] => (b'\t', tail),
            [b'\\', byte, tail @ ..] | [byte, tail @ ..] => (*byte, tail),
        };
        string.push(byte);
        rest = tail;
    }
}

/// Takes a value that fits as either signed or unsigned, as C does.
fn store(value: i128, bytes: &mut [u8], bits: Option<Bits>) -> Result<(), String> {
    let (shift, width) = position(bits, bytes.len()).ok_or("the field has no room for a value")?;
    if !(-(1 << (width - 1))..1 << width).contains(&value) {
        return Err(format!("{value} does not fit in {width} bits"));
    }
    let mask = ((1 << width) - 1) << shift;
    let word = load(bytes) & !mask | (value as u128) << shift & mask;
    bytes.copy_from_slice(&word.to_le_bytes()[..bytes.len()]);
    if cfg!(target_endian = "big") {
        bytes.reverse();
    }
    Ok(())
}
