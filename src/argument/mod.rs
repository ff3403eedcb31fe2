//! The kinds of argument. Each knows how to print itself and how to parse itself from text.

pub mod address;
pub mod constants;
pub mod descriptor;
pub mod fcntl;
pub mod ioctl;
pub mod kinds;
pub mod line;
pub mod names;
mod passed;
pub mod pointer;
mod process;
pub mod record;
pub mod scalar;
mod special;
mod terminal;
mod time;
mod value;

use std::borrow::Cow;

use self::line::Line;
pub use self::passed::{Arg, Arguments};
pub use self::value::Argument;

/// What an argument is to code that treats all calls alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Role {
    Number,
    Pointer,
    Text,
    Path,
    TextList,
    Descriptor,
    /// The directory in which the next argument, a path, starts.
    Directory,
    Stream,
    Address,
}

/// A way of writing an argument.
pub trait Form: Sync {
    /// The value as a message shows it.
    fn show(&self, arg: Arg) -> String;

    /// Reads it as C spells it. Of `arg`, only its view and the arguments before it are ready.
    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String>;

    /// Reads it from a command line, which has shorthands that a log has not. It may take more words of `line`.
    fn typed(&self, text: &[u8], _line: &mut Line, arg: Arg) -> Result<u64, String> {
        self.parse(text, arg)
    }

    /// What the argument is to code that treats all calls alike.
    fn role(&self) -> Role {
        Role::Number
    }

    /// What stands before the `=`, or nothing if the other arguments make this one meaningless.
    fn label(&self, arg: Arg) -> Option<Cow<'static, str>> {
        Some(arg.name.into())
    }

    /// The name and value of an argument that a head shows after this one, though the call is not passed it.
    fn implied(&self, _arg: Arg) -> Option<(&'static str, String)> {
        None
    }
}

/// A form, and how C and the command line take it.
#[derive(Clone, Copy)]
pub struct Kind {
    /// Its type in the C interface.
    pub c_type: &'static str,
    /// How it is written.
    pub form: &'static dyn Form,
    /// What the command line supposes if it is left out.
    pub default: Option<&'static str>,
    /// Whether the command line may leave it out even before other arguments.
    pub is_skippable: bool,
}

impl Kind {
    pub(crate) const fn new(c_type: &'static str, form: &'static dyn Form) -> Kind {
        Kind { c_type, form, default: None, is_skippable: false }
    }

    pub(crate) const fn c(self, c_type: &'static str) -> Kind {
        Kind { c_type, ..self }
    }

    pub(crate) const fn or(self, default: &'static str) -> Kind {
        Kind { default: Some(default), ..self }
    }

    pub(crate) const fn skippable(self) -> Kind {
        Kind { is_skippable: true, ..self }
    }
}

/// One parameter of a call.
#[allow(missing_docs)]
pub struct Parameter {
    pub name: &'static str,
    pub kind: Kind,
}
