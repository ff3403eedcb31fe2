//! The four fields of a request number.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Type, text};

/// A few architectures give the direction three bits, and other values.
const WIDE_DIRECTION: bool = cfg!(any(
    target_arch = "mips",
    target_arch = "mips64",
    target_arch = "powerpc",
    target_arch = "powerpc64",
    target_arch = "sparc",
    target_arch = "sparc64"
));
const SIZE_BITS: u32 = if WIDE_DIRECTION { 13 } else { 14 };
const NONE: u32 = if WIDE_DIRECTION { 1 } else { 0 };
const WRITE: u32 = if WIDE_DIRECTION { 4 } else { 1 };
const READ: u32 = 2;

/// Which way the argument travels, as the caller sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// The number says nothing of an argument: `_IO`.
    None,
    /// To the driver: `_IOW`.
    In,
    /// From the driver: `_IOR`.
    Out,
    /// Both ways: `_IOWR`.
    InOut,
}

impl Direction {
    /// Whether the driver reads the argument.
    pub fn is_input(self) -> bool {
        matches!(self, Self::In | Self::InOut)
    }

    /// Whether the driver writes the argument.
    pub fn is_output(self) -> bool {
        matches!(self, Self::Out | Self::InOut)
    }

    /// `none`, `in`, `out` or `inout`, as in a driver description.
    #[doc(hidden)]
    pub fn word(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::In => "in",
            Self::Out => "out",
            Self::InOut => "inout",
        }
    }

    pub(crate) fn from_word(word: &str) -> Option<Self> {
        [Self::None, Self::In, Self::Out, Self::InOut].into_iter().find(|direction| direction.word() == word)
    }

    const fn bits(self) -> u32 {
        match self {
            Self::None => NONE,
            Self::In => WRITE,
            Self::Out => READ,
            Self::InOut => READ | WRITE,
        }
    }
}

/// Prints the kernel's names for the bits, such as `_IOC_READ | _IOC_WRITE`.
impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::None => "_IOC_NONE",
            Self::In => "_IOC_WRITE",
            Self::Out => "_IOC_READ",
            Self::InOut => "_IOC_READ | _IOC_WRITE",
        })
    }
}

/// A request number: the 32 bits of ioctl's second argument that the kernel looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Number(pub u32);

impl Number {
    /// The largest argument size that a number can state.
    pub const MAX_SIZE: usize = (1 << SIZE_BITS) - 1;

    /// The number that `_IOC` makes, or `None` if `size` is above [`Self::MAX_SIZE`].
    pub const fn new(direction: Direction, kind: u8, ordinal: u8, size: usize) -> Option<Self> {
        if size > Self::MAX_SIZE {
            return None;
        }
        let upper = direction.bits() << SIZE_BITS | size as u32;
        Some(Self(upper << 16 | (kind as u32) << 8 | ordinal as u32))
    }

    /// The direction that the number states. Old requests state none, whatever they take.
    pub fn direction(self) -> Direction {
        let bits = self.0 >> (16 + SIZE_BITS);
        match (bits & WRITE != 0, bits & READ != 0) {
            (false, false) => Direction::None,
            (true, false) => Direction::In,
            (false, true) => Direction::Out,
            (true, true) => Direction::InOut,
        }
    }

    /// The byte that `_IOC` calls the type: a letter, as a rule, that a driver takes for its own.
    pub fn kind(self) -> u8 {
        (self.0 >> 8) as u8
    }

    /// The request's place among those of its [`kind`](Self::kind).
    pub fn ordinal(self) -> u8 {
        self.0 as u8
    }

    /// The size of the argument, in bytes.
    pub fn size(self) -> usize {
        (self.0 >> 16) as usize & Self::MAX_SIZE
    }

    /// Whether `other` is this number but for its size or direction.
    #[doc(hidden)]
    pub fn resembles(self, other: Self) -> bool {
        self != other && self.0 as u16 == other.0 as u16
    }

    /// Takes an unsigned value, a negative `int`, or an `int` that was widened to 64 bits.
    pub(crate) fn from_integer(value: i128) -> Option<Self> {
        let signed = u64::try_from(value).map_or(value, |wide| i128::from(wide as i64));
        u32::try_from(value).ok().or(i32::try_from(signed).ok().map(|int| int as u32)).map(Self)
    }

    fn from_macro(name: &str, arguments: &[&str]) -> Result<Self, Error> {
        let (direction, kind, ordinal, size) = match (name.to_ascii_uppercase().as_str(), arguments) {
            ("_IO", &[kind, ordinal]) => (Direction::None, kind, ordinal, "0"),
            ("_IOW", &[kind, ordinal, size]) => (Direction::In, kind, ordinal, size),
            ("_IOR", &[kind, ordinal, size]) => (Direction::Out, kind, ordinal, size),
            ("_IOWR" | "_IORW", &[kind, ordinal, size]) => (Direction::InOut, kind, ordinal, size),
            ("_IOC", &[direction, kind, ordinal, size]) => (parse_direction(direction)?, kind, ordinal, size),
            _ => {
                return Err(Error::new(
                    "expected _IO(type, nr), _IOR, _IOW or _IOWR(type, nr, size), or _IOC(dir, type, nr, size)",
                ));
            }
        };
        let byte = |what: &str, text: &str| {
            text::integer(text).and_then(|value| u8::try_from(value).ok()).ok_or_else(|| {
                Error::new(format!("the {what} must be a quoted character or a number up to 255, not {text}"))
            })
        };
        let bytes = match text::integer(size) {
            Some(bytes) => usize::try_from(bytes).ok(),
            None => Type::builtin(size).map(|ty| ty.size),
        };
        let (kind, ordinal) = (byte("type", kind)?, byte("ordinal", ordinal)?);
        bytes.and_then(|bytes| Self::new(direction, kind, ordinal, bytes)).ok_or_else(|| {
            Error::new(format!(
                "the size must be a plain C type or a number up to {}, not {size}",
                Self::MAX_SIZE
            ))
        })
    }
}

fn parse_direction(text: &str) -> Result<Direction, Error> {
    let bits = text.split('|').try_fold(0, |bits, part| match part.trim() {
        "_IOC_NONE" => Ok(bits),
        "_IOC_WRITE" => Ok(bits | WRITE),
        "_IOC_READ" => Ok(bits | READ),
        other => match text::integer(other).and_then(|value| u32::try_from(value).ok()) {
            Some(value) if value < 1 << (16 - SIZE_BITS) => Ok(bits | value),
            _ => Err(Error::new(text::unknown("direction", other, ["_IOC_NONE", "_IOC_READ", "_IOC_WRITE"]))),
        },
    })?;
    Ok(Number(bits << (16 + SIZE_BITS)).direction())
}

/// Reads hex, decimal, negative and sign-extended numbers, and calls of `_IO`, `_IOR`, `_IOW`,
/// `_IOWR` and `_IOC`.
impl FromStr for Number {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if let Some((name, arguments)) = text::call(text) {
            return Self::from_macro(name, &arguments);
        }
        let value = text::integer(text).ok_or_else(|| Error::new("not a request number"))?;
        Self::from_integer(value).ok_or_else(|| Error::new("a request number has only 32 bits"))
    }
}

/// Prints the fields, as in `_IOC(_IOC_READ | _IOC_WRITE, 'V', 5, 208)`.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "_IOC({}, ", self.direction())?;
        match self.kind() {
            kind if kind.is_ascii_graphic() && !b"'\\\"".contains(&kind) => {
                write!(f, "'{}'", char::from(kind))?
            }
            kind => write!(f, "{kind:#04x}")?,
        }
        write!(f, ", {}, {})", self.ordinal(), self.size())
    }
}

impl fmt::LowerHex for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::LowerHex::fmt(&self.0, f)
    }
}
