//! The kinds of argument. Each knows how to print itself and how to parse itself from text.

pub mod address;
pub mod constants;
pub mod descriptor;
pub mod fcntl;
pub mod ioctl;
pub mod kinds;
pub mod names;
pub mod pointer;
pub mod record;
pub mod scalar;
mod special;
mod value;

use std::borrow::Cow;

pub use self::value::Argument;
use crate::probe::View;
use crate::probe::memory::Plain;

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

    /// Reads what a user typed. Of `arg`, only its view and the arguments before it are ready.
    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String>;

    /// What the argument is to code that treats all calls alike.
    fn role(&self) -> Role {
        Role::Number
    }

    /// What stands before the `=`, or nothing if the other arguments make this one meaningless.
    fn label(&self, arg: Arg) -> Option<Cow<'static, str>> {
        Some(arg.name.into())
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
}

impl Kind {
    pub(crate) const fn new(c_type: &'static str, form: &'static dyn Form) -> Kind {
        Kind { c_type, form, default: None }
    }

    pub(crate) const fn c(self, c_type: &'static str) -> Kind {
        Kind { c_type, ..self }
    }

    pub(crate) const fn or(self, default: &'static str) -> Kind {
        Kind { default: Some(default), ..self }
    }
}

/// One parameter of a call.
#[allow(missing_docs)]
pub struct Parameter {
    pub name: &'static str,
    pub kind: Kind,
}

/// The arguments of one call, as the machine words that were passed.
#[derive(Clone, Copy)]
pub struct Arguments<'a> {
    pub view: &'a View,
    pub parameters: &'static [Parameter],
    pub words: &'a [u64],
}

impl<'a> Arguments<'a> {
    pub fn get(self, index: usize) -> Arg<'a> {
        let name = self.parameters.get(index).map_or("", |parameter| parameter.name);
        Arg { name, word: self.words.get(index).copied().unwrap_or(0), index, all: self }
    }

    pub fn iter(self) -> impl Iterator<Item = Arg<'a>> {
        (0..self.parameters.len()).map(move |index| self.get(index))
    }
}

/// One argument, within reach of the others and of the memory that it points to.
#[derive(Clone, Copy)]
pub struct Arg<'a> {
    pub(crate) name: &'static str,
    pub(crate) word: u64,
    index: usize,
    all: Arguments<'a>,
}

impl<'a> Arg<'a> {
    pub(crate) fn view(self) -> &'a View {
        self.all.view
    }

    pub(crate) fn form(self) -> &'static dyn Form {
        self.all.parameters[self.index].kind.form
    }

    /// The value as C's `int` sees it: whatever is in the upper half of the word is not passed.
    pub(crate) fn int(self) -> i32 {
        self.word as i32
    }

    pub(crate) fn unsigned(self) -> u32 {
        self.word as u32
    }

    pub(crate) fn long(self) -> i64 {
        self.word as i64
    }

    /// Whether all of `bits` are set.
    pub(crate) fn has(self, bits: i32) -> bool {
        self.int() & bits == bits
    }

    pub(crate) fn is_null(self) -> bool {
        self.word == 0
    }

    /// The string that it points to, cut off a little past PATH_MAX.
    pub(crate) fn string(self) -> Option<Vec<u8>> {
        self.view().read_string(self.word, libc::PATH_MAX as usize + 1)
    }

    pub(crate) fn pointee<T: Plain>(self) -> Option<T> {
        self.view().read_value(self.word)
    }

    pub(crate) fn previous(self) -> Arg<'a> {
        self.all.get(self.index.wrapping_sub(1))
    }

    pub(crate) fn next(self) -> Arg<'a> {
        self.all.get(self.index + 1)
    }

    /// A part of this argument, such as a field of its struct.
    pub(crate) fn part(self, name: &'static str, word: u64) -> Arg<'a> {
        Arg { name, word, ..self }
    }

    pub(crate) fn shown(self) -> String {
        self.form().show(self)
    }
}
