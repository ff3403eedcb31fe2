//! One request, whether the kernel's or a described driver's.

use std::sync::Arc;

use crate::{Direction, Family, Number, Type, text};

/// All that is known of a request.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// Its name, without any parameters.
    pub name: String,
    /// Other names for it.
    pub aliases: Vec<String>,
    /// Its number, with every parameter at zero. `None` if the number is not known.
    pub number: Option<Number>,
    /// Whether the number was made up for a simulator. Such a number must never reach hardware.
    pub placeholder: bool,
    /// The parameters of a macro such as `EVIOCGBIT(ev, len)`.
    pub parameters: Vec<Parameter>,
    /// The header that defines it.
    pub header: Option<String>,
    /// The kind of object that takes it.
    pub family: Arc<Family>,
    /// What ioctl's third argument is.
    pub argument: Argument,
    /// Whether the argument holds a key or a passphrase, and so must not be printed.
    pub secret: bool,
    /// A line on what it does.
    pub summary: Option<String>,
    /// The capability that it needs, such as `CAP_SYS_ADMIN`.
    pub capability: Option<String>,
    /// Whether it needs a descriptor that is open for writing.
    pub needs_write: bool,
    /// What its errors mean.
    pub notes: Vec<Note>,
}

/// What a request takes as ioctl's third argument.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Argument {
    /// The header does not say.
    Unknown,
    /// Nothing.
    None,
    /// An integer, passed as it is.
    Value(Arc<Type>),
    /// An address, with the type that it points to if that is known.
    Pointer(Direction, Option<Arc<Type>>),
}

impl Argument {
    /// The type of the value, or of what the pointer points to.
    pub fn ty(&self) -> Option<&Type> {
        match self {
            Self::Value(ty) | Self::Pointer(_, Some(ty)) => Some(ty),
            _ => None,
        }
    }

    /// `unknown`, `none`, `value`, `in`, `out` or `inout`, as in a driver description.
    pub fn word(&self) -> &'static str {
        match self {
            Self::Unknown => "unknown",
            Self::None => "none",
            Self::Value(_) => "value",
            Self::Pointer(direction, _) => direction.word(),
        }
    }

    pub(crate) fn from_word(word: &str, ty: Option<Arc<Type>>) -> Option<Self> {
        match word {
            "unknown" => Some(Self::Unknown),
            "none" => Some(Self::None),
            "value" => ty.or_else(|| Type::builtin("unsigned long")).map(Self::Value),
            _ => Direction::from_word(word).map(|direction| Self::Pointer(direction, ty)),
        }
    }
}

/// A parameter of a request's macro, which adds a multiple of `step` to the number.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name in the macro.
    pub name: String,
    /// What each unit adds: 1 for the ordinal, `0x10000` for a length in bytes.
    pub step: u32,
    /// How many values it can take, counting from zero.
    pub count: u32,
}

impl Parameter {
    /// A parameter that may run to the end of the field of `base` that it lies in.
    pub(crate) fn new(name: &str, step: u32, base: Number) -> Option<Self> {
        let room = match step {
            0 => return None,
            1..=0xff => u32::from(u8::MAX - base.ordinal()),
            _ if step & 0xffff == 0 => ((Number::MAX_SIZE - base.size()) as u32) << 16,
            _ => return None,
        };
        (room >= step).then(|| Self { name: name.to_owned(), step, count: room / step + 1 })
    }
}

/// What an errno means, in a description's words.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// The errno.
    pub errno: i32,
    /// A clause that can follow "because".
    pub because: String,
    /// What to do about it.
    pub fix: Option<String>,
    /// Whether the driver is known to give this errno for this reason alone.
    pub certainty: Certainty,
}

/// How far a description vouches for a [`Note`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Certainty {
    /// The driver's source or manual says so.
    Confirmed,
    /// It fits.
    Likely,
}

impl Request {
    pub(crate) fn new(name: &str, number: Option<Number>, family: Arc<Family>) -> Self {
        Self {
            name: name.to_owned(),
            aliases: Vec::new(),
            number,
            placeholder: false,
            parameters: Vec::new(),
            header: None,
            family,
            argument: Argument::Unknown,
            secret: false,
            summary: None,
            capability: None,
            needs_write: false,
            notes: Vec::new(),
        }
    }

    /// Whether `number` is this request, for some values of its parameters.
    pub fn has_number(&self, number: Number) -> bool {
        self.values(number).is_some()
    }

    /// Whether its number is known, and not a placeholder.
    pub fn has_real_number(&self) -> bool {
        self.number.is_some() && !self.placeholder
    }

    /// Whether `name`, in any letter case, is the request's name or an alias.
    pub fn has_name(&self, name: &str) -> bool {
        std::iter::once(&self.name).chain(&self.aliases).any(|known| known.eq_ignore_ascii_case(name))
    }

    /// The name as a program would write it to get `number`: `EVIOCGBIT(1, 96)`. If no values
    /// give that number, the parameters print by name.
    pub fn spelling(&self, number: Option<Number>) -> String {
        let arguments: Vec<_> = match number.and_then(|number| self.values(number)) {
            _ if self.parameters.is_empty() => return self.name.clone(),
            Some(values) => values.iter().map(u32::to_string).collect(),
            None => self.parameters.iter().map(|parameter| parameter.name.clone()).collect(),
        };
        format!("{}({})", self.name, arguments.join(", "))
    }

    /// The number for these values of the parameters. A parameter given by its own name is zero.
    pub fn number_with(&self, arguments: &[&str]) -> Option<Number> {
        if arguments.len() != self.parameters.len() {
            return None;
        }
        let sum =
            self.parameters.iter().zip(arguments).try_fold(self.number?.0, |sum, (parameter, &text)| {
                let value =
                    if text == parameter.name { 0 } else { u32::try_from(text::integer(text)?).ok()? };
                sum.checked_add(value.checked_mul(parameter.step).filter(|_| value < parameter.count)?)
            });
        sum.map(Number)
    }

    fn values(&self, number: Number) -> Option<Vec<u32>> {
        let offset = number.0.checked_sub(self.number?.0)?;
        let mut rest = offset;
        let values = self.parameters.iter().map(|parameter| {
            let field = if parameter.step > 0xffff { offset & !0xffff } else { offset & 0xffff };
            let value = field.checked_div(parameter.step).filter(|&value| value < parameter.count)?;
            rest = rest.checked_sub(value * parameter.step)?;
            Some(value)
        });
        values.collect::<Option<_>>().filter(|_| rest == 0)
    }
}
