//! A failed call from a log, with what the lines before it showed, and its explanation.

use std::rc::Rc;

use explain::internal::{Call, Deduction, Quoted, Shown, cause, unlisted};
use explain::{Certainty, Error};

use super::Options;
use super::history::{Descriptor, State};
use super::values::{self, Arguments};
use crate::report::Explained;
use crate::report::rows::{self, UNSEEN};
use crate::report::shape::{Act, Shape};

/// A row of the call table, and the position in the log of each of its parameters.
pub type Row = (&'static Call, Vec<usize>);

#[derive(Clone)]
pub struct Logged {
    /// The call as a 64-bit machine knows it, and as it was made.
    pub call: String,
    pub made: String,
    pub is_narrow: bool,
    pub arguments: Vec<u8>,
    pub errno: i32,
    pub is_injected: bool,
    pub act: Act,
    /// The path or address as it was given.
    pub subject: Vec<u8>,
    /// What a line showed of the full path or of a directory above it: the length of that path, and the line.
    pub clue: Option<(usize, Shown, u64)>,
    pub user: Option<u32>,
    pub directory: Option<Rc<[u8]>>,
    /// The descriptor that it uses or starts from.
    pub descriptor: Option<Descriptor>,
}

/// The position of the descriptor that the call uses or starts from.
pub fn descriptor_position(call: &str) -> Option<usize> {
    if call == "mmap" { Some(4) } else { Shape::of(call).descriptor() }
}

impl Logged {
    pub fn arguments(&self) -> Arguments<'_> {
        Arguments(&self.arguments)
    }

    /// What is behind the descriptor at `position`, as `-y` or the lines before have it.
    pub fn behind(&self, position: usize) -> Option<Vec<u8>> {
        let text = self.arguments().get(position);
        if let Some(annotation) = values::annotation(text) {
            let mut name = Vec::new();
            values::unescape(annotation, &mut name);
            return Some(name);
        }
        let is_open =
            |known: &&Descriptor| !matches!(known.state, State::Socket | State::Closed | State::ClosedByExec);
        let name = match text {
            b"AT_FDCWD" => self.directory.as_ref().filter(|directory| directory.starts_with(b"/")),
            _ if descriptor_position(&self.call) != Some(position) => None,
            _ => self.descriptor.as_ref().filter(is_open).map(|known| &known.name),
        };
        name.filter(|name| !name.is_empty()).map(|name| name.to_vec())
    }

    /// A log shows the system call, so it is not taken for the function of the C library that made it.
    fn row(&self) -> Option<Row> {
        let row = match &self.call[..] {
            "clone" => (Call::named("clone")?, vec![UNSEEN, UNSEEN, 0, UNSEEN]),
            "clone3" => (Call::named("clone3")?, vec![0, 1]),
            call => rows::row(call, &self.arguments())?,
        };
        Some(row).filter(|(row, _)| !self.arguments.is_empty() || row.parameters.is_empty())
    }

    fn without_a_row(&self) -> Error {
        let label = if self.act == Act::Address { "address" } else { "pathname" };
        let subject = (!self.subject.is_empty()).then(|| (label, Quoted(&self.subject).to_string()));
        let obstacle =
            if self.is_injected { "strace injected the error" } else { "the log does not show it" };
        unlisted(&self.call, subject, self.errno, &self.view(), Deduction::Nothing(obstacle.into()))
    }

    pub fn explain(&self, options: &Options) -> Explained {
        let Some(row) = self.row() else { return self.without_a_row().into() };
        let (failure, is_whole) = self.failure(&row, self.view(), None);
        if self.is_injected {
            let injected =
                cause!(Event "log.injected", "strace injected the error, and the call was not made");
            return failure.with_finding(self.errno, injected).into();
        }
        let mut error = failure.explain_record(self.errno, is_whole);
        if self.overreaches(error.cause()) {
            error = failure.explain_record(self.errno, false);
        }
        let is_open = options.here && error.certainty() != Certainty::Confirmed;
        is_open.then(|| self.today(&row, options.user.as_deref())).flatten().unwrap_or(error.into())
    }
}
