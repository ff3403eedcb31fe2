//! The arguments of one call, as the machine words that were passed.

use std::ops::Deref;

use super::{Form, Parameter};
use crate::probe::View;
use crate::probe::memory::Plain;

const MOST_PARAMETERS: usize = 8;

/// An argument's name and value.
#[derive(Clone, Copy)]
pub struct Slot {
    pub(crate) name: &'static str,
    pub(crate) word: u64,
    index: usize,
}

/// What lies before the first argument and after the last.
const ABSENT: Slot = Slot { name: "", word: 0, index: MOST_PARAMETERS };

/// All the arguments, and the view in which their pointers are read.
pub struct Arguments<'a> {
    view: &'a View,
    parameters: &'static [Parameter],
    slots: [Slot; MOST_PARAMETERS],
}

impl<'a> Arguments<'a> {
    /// A word that has not been given yet is 0.
    pub fn new(view: &'a View, parameters: &'static [Parameter], words: &[u64]) -> Arguments<'a> {
        let mut slots = [ABSENT; MOST_PARAMETERS];
        for (index, parameter) in parameters.iter().enumerate() {
            slots[index] = Slot { name: parameter.name, word: words.get(index).copied().unwrap_or(0), index };
        }
        Arguments { view, parameters, slots }
    }

    pub fn get(&self, index: usize) -> Arg<'_> {
        Arg { slot: self.slots.get(index).unwrap_or(&ABSENT), all: self }
    }

    pub fn iter(&self) -> impl Iterator<Item = Arg<'_>> {
        (0..self.parameters.len()).map(|index| self.get(index))
    }
}

/// One argument, within reach of the others and of the memory that it points to.
///
/// It is passed at thousands of places, so it is kept small enough to travel in registers.
#[derive(Clone, Copy)]
pub struct Arg<'a> {
    slot: &'a Slot,
    all: &'a Arguments<'a>,
}

impl Deref for Arg<'_> {
    type Target = Slot;

    fn deref(&self) -> &Slot {
        self.slot
    }
}

/// A part of an argument, such as a field of its struct.
pub struct Part<'a> {
    slot: Slot,
    all: &'a Arguments<'a>,
}

impl Part<'_> {
    pub(crate) fn arg(&self) -> Arg<'_> {
        Arg { slot: &self.slot, all: self.all }
    }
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

    pub(crate) fn first(self) -> Arg<'a> {
        self.all.get(0)
    }

    pub(crate) fn previous(self) -> Arg<'a> {
        self.all.get(self.index.wrapping_sub(1))
    }

    pub(crate) fn next(self) -> Arg<'a> {
        self.all.get(self.index + 1)
    }

    pub(crate) fn part(self, name: &'static str, word: u64) -> Part<'a> {
        Part { slot: Slot { name, word, index: self.index }, all: self.all }
    }

    pub(crate) fn shown(self) -> String {
        self.form().show(self)
    }
}

/// In a cause, an argument stands for its name.
impl crate::cause::ToFact for Arg<'_> {
    fn to_fact(&self) -> crate::cause::Fact {
        self.name.to_fact()
    }
}
