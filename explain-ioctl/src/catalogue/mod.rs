//! The requests that the kernel's headers define.
//!
//! The tables are sorted text, searched where it lies, so there is nothing to set up. They cover
//! x86-64, aarch64 and 32-bit ARM. On any other architecture they are empty, since a wrong name is worse than none.

mod layouts;
mod rules;
mod table;

use std::sync::Arc;

use self::table::{NUMBERS, REQUESTS};
use crate::{Argument, Number, Parameter, Request, Type, text};

/// The version of Linux whose headers the tables were made from.
pub const LINUX_VERSION: &str = "7.2";

/// A request in the catalogue. Finding one allocates nothing; [`Entry::request`] reads the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    name: &'static str,
    number: Number,
}

/// The requests that have this number, for some values of their parameters.
pub fn by_number(number: Number) -> impl Iterator<Item = Entry> {
    with_ordinal(number).filter_map(|(entry, matches)| matches.then_some(entry))
}

/// The requests that have this number's type and ordinal, but another size or direction.
#[doc(hidden)]
pub fn resembling(number: Number) -> impl Iterator<Item = Entry> {
    with_ordinal(number).filter_map(|(entry, matches)| (!matches).then_some(entry))
}

/// The requests of this name. A few names mean different numbers in different headers.
pub fn by_name(name: &str) -> impl Iterator<Item = Entry> {
    REQUESTS.rows(name).filter_map(Entry::from_row)
}

/// Every request.
pub fn entries() -> impl Iterator<Item = Entry> {
    REQUESTS.all().filter_map(Entry::from_row)
}

/// The name that `name` is most likely a slip for.
#[doc(hidden)]
pub fn nearest_name(name: &str) -> Option<&'static str> {
    text::nearest(name, entries().map(Entry::name))
}

/// The requests with the low half of `number`, and whether each has its high half too.
fn with_ordinal(number: Number) -> impl Iterator<Item = (Entry, bool)> {
    let key = [12, 8, 4, 0].map(|shift| b"0123456789abcdef"[(number.0 >> shift & 0xf) as usize]);
    NUMBERS.rows(key).filter_map(move |row| {
        let [_, high, size_step, name, base] = table::columns(row);
        let first = Number(hex(high)? << 16 | number.0 & 0xffff);
        let matches = match hex(size_step)? as usize {
            0 => first == number,
            step => {
                let extra = number.size().checked_sub(first.size());
                first.direction() == number.direction() && extra.is_some_and(|extra| extra % step == 0)
            }
        };
        Some((Entry { name, number: Number(hex(base)?) }, matches))
    })
}

fn hex(digits: &str) -> Option<u32> {
    u32::from_str_radix(digits, 16).ok()
}

impl Entry {
    fn from_row(row: &'static str) -> Option<Self> {
        let [name, number] = table::columns(row);
        Some(Self { name, number: Number(hex(number)?) })
    }

    /// Its name, without any parameters.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// Its number, with every parameter at zero.
    pub fn number(self) -> Number {
        self.number
    }

    /// The name that this one merely repeats, as `TIOCINQ` does `FIONREAD`.
    pub fn alias_of(self) -> Option<&'static str> {
        let [.., original, _] = self.columns();
        Some(original).filter(|name| !name.is_empty())
    }

    /// The header that defines it, such as `linux/videodev2.h`.
    pub fn header(self) -> &'static str {
        self.columns()[2]
    }

    /// The C type of its argument, or of what that points to, with its size in bytes.
    pub fn argument_type(self) -> Option<(String, usize)> {
        self.request().argument.ty().map(|ty| (ty.spelling(), ty.size))
    }

    /// The argument's inputs as a C initialiser, shortened if long. `bytes` are the value, or what it points to.
    ///
    /// It gives nothing if the layout is not known, if the bytes are too few, or if they hold a key or a passphrase.
    ///
    /// ```
    /// let resize = explain_ioctl::catalogue::by_name("TIOCSWINSZ").next().unwrap();
    /// let bytes = [24u16, 80, 0, 0].map(u16::to_ne_bytes).concat();
    /// assert!(resize.decode(&bytes).unwrap().starts_with("{ ws_row = 24, ws_col = 80"));
    /// assert_eq!(resize.decode(&bytes[..7]), None);
    /// assert_eq!(resize.argument_type(), Some(("struct winsize".into(), 8)));
    /// assert!(resize.header().ends_with("ioctls.h"));
    /// ```
    pub fn decode(self, bytes: &[u8]) -> Option<String> {
        let request = self.request();
        Some(request.argument.ty().filter(|_| !request.secret)?.decode(bytes)?.to_string())
    }

    /// All that is known of it, its argument's layout included.
    #[doc(hidden)]
    pub fn request(self) -> Request {
        let [name, _, header, argument, reference, c_name, _, parameters] = self.columns();
        let mut request = Request::new(name, Some(self.number), Arc::new(rules::family(name, header)));
        let ty = layouts::resolve(reference).map(|ty| match c_name {
            "" => ty,
            _ => Arc::new(Type { name: c_name.to_owned(), ..Arc::unwrap_or_clone(ty) }),
        });
        request.secret = ty.as_ref().is_some_and(|ty| ty.holds_secret());
        request.argument = Argument::from_word(argument, ty).unwrap_or(Argument::Unknown);
        request.header = Some(header.to_owned());
        request.parameters = parameters.split(' ').filter_map(parameter).collect();
        let aliases = by_number(self.number).filter(|&other| other != self && other.alias_of() == Some(name));
        request.aliases = aliases.map(|alias| alias.name.to_owned()).collect();
        rules::add_needs(&mut request);
        request
    }

    fn columns(self) -> [&'static str; 8] {
        table::columns(
            REQUESTS.rows(self.name).find(|row| Self::from_row(row) == Some(self)).unwrap_or_default(),
        )
    }
}

fn parameter(text: &str) -> Option<Parameter> {
    let mut parts = text.split(':');
    Some(Parameter {
        name: parts.next()?.to_owned(),
        step: hex(parts.next()?)?,
        count: parts.next()?.parse().ok()?,
    })
}
