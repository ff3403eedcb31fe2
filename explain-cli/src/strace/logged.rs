//! A failed call from a log, with what the lines before it showed, and its explanation.

use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use explain::internal::{Call, Deduction, Failure, Parameter, Quoted, Role, View, one_line, unlisted};
use explain::{Certainty, Error};

use super::history::{Descriptor, Fact, State};
use super::values::{self, Arguments, descriptor_number, holds};
use crate::report::shape::{Act, Shape};
use crate::report::{Explained, rows};

/// The most of an argument that is quoted as the log has it.
const LONGEST_QUOTED: usize = 200;

/// What the log showed of the path or of a directory above it: how long that path is, the fact and its line.
pub type Clue = (usize, Fact, u64);

#[derive(Clone)]
pub struct Logged {
    pub call: String,
    pub arguments: Vec<u8>,
    pub errno: i32,
    pub is_injected: bool,
    pub act: Act,
    /// The path or address as it was given, and in full if that is known.
    pub subject: Vec<u8>,
    pub full_path: Option<Vec<u8>>,
    pub clue: Option<Clue>,
    pub directory: Option<Vec<u8>>,
    /// The descriptor that it uses or starts from.
    pub descriptor: Option<Descriptor>,
}

fn as_path(bytes: &[u8]) -> &Path {
    Path::new(std::ffi::OsStr::from_bytes(bytes))
}

/// An argument in strace's own words, made safe and short.
fn quoted(text: &[u8]) -> String {
    let shown = one_line(&text[..text.len().min(LONGEST_QUOTED)]);
    if text.len() > LONGEST_QUOTED {
        format!("{shown}...")
    } else if text.is_empty() {
        "?".into()
    } else {
        shown.into()
    }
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
            _ if Shape::of(&self.call).descriptor() != Some(position) => None,
            _ => self.descriptor.as_ref().filter(is_open).map(|known| &known.name),
        };
        name.filter(|name| !name.is_empty()).cloned()
    }

    /// Adds one argument, and says whether its value is known. `stand_in` is ours for the call's descriptor.
    fn pass(
        &self,
        failure: &mut Failure,
        parameter: &Parameter,
        position: usize,
        stand_in: Option<i32>,
    ) -> bool {
        let text = match (&self.call[..], parameter.name) {
            ("clone" | "clone3", "flags") => {
                values::after(&self.arguments, "flags=").map(Arguments).map_or(&b""[..], |rest| rest.get(0))
            }
            ("clone" | "clone3", _) => b"",
            _ => self.arguments().get(position),
        };
        let mut bytes = Vec::new();
        let (word, shown) = match parameter.kind.form.role() {
            Role::Descriptor | Role::Directory => {
                let number = text.split(|&byte| byte == b'<').next().unwrap_or(text);
                let behind = self.behind(position).map(|name| format!(" {}", Quoted(&name)));
                failure.view().write_as(parameter.name, quoted(number) + &behind.unwrap_or_default());
                return match stand_in.filter(|_| Shape::of(&self.call).descriptor() == Some(position)) {
                    Some(ours) => failure.push_parsed(ours.to_string().as_bytes()),
                    None => failure.push_parsed(number),
                };
            }
            Role::Path | Role::Text if values::string(text, &mut bytes) == Some(true) => {
                (Some(failure.view().stage_string(&bytes)), None)
            }
            Role::Address if values::address(text, &mut bytes).is_some() && failure.push_parsed(&bytes) => {
                return true;
            }
            Role::Address if !bytes.is_empty() => {
                failure.view().write_as(parameter.name, quoted(text));
                return false;
            }
            // Neither the environment nor the program's data is repeated.
            Role::TextList if parameter.name == "envp" => {
                let count = values::after(text, "/* ")
                    .filter(|_| !text.starts_with(b"[\""))
                    .and_then(values::leading_number);
                let count = count.unwrap_or_else(|| {
                    values::items(text.get(1..).unwrap_or_default())
                        .filter(|item| item.starts_with(b"\""))
                        .count() as u64
                });
                (Some(failure.view().stage(vec![0; 8])), Some(format!("[/* {count} vars */]")))
            }
            Role::TextList => (Some(failure.view().stage(vec![0; 8])), Some(quoted(text))),
            Role::Pointer | Role::Number if text.contains(&b'"') && self.call != "ioctl" => {
                (None, Some("...".into()))
            }
            Role::Number | Role::Pointer if !text.starts_with(b"{") && !text.starts_with(b"[") => {
                // A call has fewer arguments in the log than in C where the rest are not used.
                // A number that strace has no name for is followed by a comment.
                let value = text.split(|&byte| byte == b'/').next().filter(|value| !value.is_empty());
                let is_known = failure.push_parsed(value.unwrap_or(b"0"));
                if !is_known || parameter.kind.form.role() == Role::Pointer && !text.is_empty() {
                    failure.view().write_as(parameter.name, quoted(text));
                }
                return is_known;
            }
            _ => (None, Some(quoted(text))),
        };
        let placeholder = || failure.view().stage(Vec::new());
        let passed = word.unwrap_or_else(placeholder);
        failure.push(passed);
        shown.into_iter().for_each(|shown| failure.view().write_as(parameter.name, shown));
        word.is_some()
    }

    /// The failure, and whether all its arguments are known.
    fn failure(
        &self,
        (row, positions): &(&'static Call, Vec<usize>),
        view: View,
        stand_in: Option<i32>,
    ) -> (Failure, bool) {
        let mut failure = Failure::new(row, &[], view).fresh();
        let mut is_whole = true;
        for (parameter, &position) in row.parameters.iter().zip(positions) {
            is_whole &= self.pass(&mut failure, parameter, position, stand_in);
        }
        (failure, is_whole)
    }

    /// A descriptor of ours like the call's: the same directory, or a new socket of the same kind.
    fn stand_in(&self, position: usize) -> Option<OwnedFd> {
        if self.act != Act::Address {
            let directory = self.behind(position)?;
            let opened =
                std::fs::OpenOptions::new().read(true).custom_flags(libc::O_PATH).open(as_path(&directory));
            return opened.ok().map(OwnedFd::from);
        }
        let made_by = &self.descriptor.as_ref().filter(|known| known.state == State::Socket)?.name;
        let choose = |choices: &[(&str, i32)]| {
            choices.iter().find(|choice| holds(made_by, choice.0)).map(|choice| choice.1)
        };
        let family =
            choose(&[("AF_INET6", libc::AF_INET6), ("AF_INET", libc::AF_INET), ("AF_UNIX", libc::AF_UNIX)])?;
        let kind = choose(&[("SOCK_STREAM", libc::SOCK_STREAM), ("SOCK_DGRAM", libc::SOCK_DGRAM)])?;
        // SAFETY: no pointer is passed, and a descriptor that is returned is new. It is never bound or connected.
        unsafe {
            Some(libc::socket(family, kind, 0)).filter(|&new| new >= 0).map(|new| OwnedFd::from_raw_fd(new))
        }
    }

    /// What this machine shows now. Only paths and addresses can be looked up again.
    fn today(&self, row: &(&'static Call, Vec<usize>)) -> Option<Error> {
        let shape = Shape::of(&self.call);
        let is_ours = |path: &[u8]| {
            path.starts_with(b"/proc/self") || path.starts_with(b"/dev/fd") || path.starts_with(b"/dev/std")
        };
        let is_about_a_process =
            matches!(self.errno, libc::EBADF | libc::EFAULT | libc::EMFILE | libc::ENOMEM | libc::E2BIG);
        if self.subject.is_empty() || self.is_injected || is_about_a_process || is_ours(&self.subject) {
            return None;
        }
        if shape.is_at
            && shape
                .second
                .is_some_and(|second| descriptor_number(self.arguments().get(second - 1)).is_some())
        {
            return None;
        }
        let used = shape
            .descriptor()
            .filter(|&position| descriptor_number(self.arguments().get(position)).is_some());
        let stand_in = match used {
            Some(position) => Some(self.stand_in(position)?),
            None => None,
        };
        let home = std::env::current_dir().ok()?;
        if shape.second.is_some() || stand_in.is_none() && !self.subject.starts_with(b"/") {
            let directory =
                shape.descriptor().and_then(|position| self.behind(position)).filter(|_| used.is_none());
            std::env::set_current_dir(home.join(as_path(directory.as_ref().or(self.directory.as_ref())?)))
                .ok()?;
        }
        let (failure, _) =
            self.failure(row, View::without_memory(), stand_in.as_ref().map(AsRawFd::as_raw_fd));
        let error = failure.explain(self.errno);
        std::env::set_current_dir(home).ok()?;
        Some(error)
    }

    pub fn explain(&self, deduction: Deduction, may_look_here: bool) -> Explained {
        let Some(row) = rows::row(&self.call, &self.arguments()) else {
            let label = if self.act == Act::Address { "address" } else { "pathname" };
            let subject = (!self.subject.is_empty()).then(|| (label, Quoted(&self.subject).to_string()));
            let error = unlisted(&self.call, subject, self.errno, &View::recorded(), deduction);
            return Explained { error, is_of_today: false };
        };
        let (failure, is_whole) = self.failure(&row, View::recorded(), None);
        let deduced = failure.deduced(self.errno, deduction);
        let evident = (is_whole && deduced.certainty() != Certainty::Confirmed)
            .then(|| failure.self_evident(self.errno));
        let is_better = |evident: &Error| {
            evident.certainty() == Certainty::Confirmed || deduced.certainty() == Certainty::Unknown
        };
        let error = evident.flatten().filter(is_better).unwrap_or(deduced);
        match (may_look_here && error.certainty() != Certainty::Confirmed).then(|| self.today(&row)).flatten()
        {
            Some(today) => Explained { error: today, is_of_today: true },
            None => Explained { error, is_of_today: false },
        }
    }
}
