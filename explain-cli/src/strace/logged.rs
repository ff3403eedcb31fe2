//! A failed call from a log, with what the lines before it showed, and its explanation.

use std::rc::Rc;

use explain::internal::{
    Call, Deduction, Inquiry, Parameter, Quoted, Role, View, one_line, registry, unlisted,
};
use explain::{Cause, Certainty, Error};
use explain_ioctl::Number;
use explain_ioctl::internal::ObjectKind;

use super::history::{Descriptor, Fact, State};
use super::values::{self, Arguments, descriptor_number};
use super::{narrow, structs};
use crate::report::shape::{Act, Shape};
use crate::report::{Explained, rows};

/// The most of an argument that is quoted as the log has it.
const LONGEST_QUOTED: usize = 200;

/// What the log showed of the path or of a directory above it: how long that path is, the fact and its line.
pub type Clue = (usize, Fact, u64);

/// A row of the call table, and the position in the log of each of its parameters.
pub type Row = (&'static Call, Vec<usize>);

/// How many of a call's arguments the log gives in a form that can be read.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Known {
    Some,
    AllButPointers,
    All,
}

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
    /// The path or address as it was given, and in full if that is known.
    pub subject: Vec<u8>,
    /// The new name, for a call that takes two.
    pub second: Vec<u8>,
    pub full_path: Option<Vec<u8>>,
    pub clue: Option<Clue>,
    pub user: Option<u32>,
    pub directory: Option<Rc<[u8]>>,
    /// The descriptor that it uses or starts from.
    pub descriptor: Option<Descriptor>,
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
        name.filter(|name| !name.is_empty()).map(|name| name.to_vec())
    }

    /// The number that this machine has for a request of a 32-bit one, if the two differ.
    fn native_request(&self) -> Option<Number> {
        let is_narrow = self.is_narrow || narrow::is_stack_address(self.arguments().get(2));
        let number = str::from_utf8(self.arguments().get(1)).ok()?.parse().ok()?;
        (is_narrow && self.call == "ioctl").then(|| narrow::native_request(number))?
    }

    /// Whether the data is laid out otherwise than our catalogue says.
    fn has_narrow_request(&self) -> bool {
        self.native_request().is_some()
    }

    fn pass_request(&self, failure: &mut Inquiry, parameter: &Parameter, text: &[u8]) -> bool {
        if let Some(number) = self.native_request() {
            failure.push(number.0.into());
            return true;
        }
        // strace gives every name that a number has. Any of them leads to the number, and the device decides.
        let text = text.split(|&byte| byte == b'/').next().unwrap_or(text);
        if String::from_utf8_lossy(text).split(" or ").any(|name| failure.push_if_parsed(name.as_bytes())) {
            return true;
        }
        failure.push(0);
        failure.view().write_as(parameter.name, quoted(text));
        false
    }

    /// Adds one argument, and says whether its value is known. `stand_in` is ours for the call's descriptor.
    fn pass(
        &self,
        failure: &mut Inquiry,
        parameter: &Parameter,
        position: usize,
        stand_in: Option<i32>,
    ) -> bool {
        if position == rows::UNSEEN {
            failure.push(0);
            failure.view().hide(parameter.name);
            return false;
        }
        let text = match (&self.call[..], parameter.name) {
            ("clone" | "clone3", "flags") => {
                values::after(&self.arguments, "flags=").map(Arguments).map_or(&b""[..], |rest| rest.get(0))
            }
            ("clone" | "clone3", _) => b"",
            _ => {
                let is_past_extra = narrow::extra_argument(&self.made).is_some_and(|extra| position >= extra);
                self.arguments().get(position.saturating_add(is_past_extra.into()))
            }
        };
        if (&self.call[..], position) == ("ioctl", 1) {
            return self.pass_request(failure, parameter, text);
        }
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
            Role::Pointer
                if !self.has_narrow_request()
                    && structs::initialiser(text).is_some_and(|it| failure.push_if_parsed(&it)) =>
            {
                return true;
            }
            Role::Pointer | Role::Number if text.contains(&b'"') && self.call != "ioctl" => {
                (None, Some("...".into()))
            }
            // Typed for an ioctl, a small number would be taken for what the pointer leads to.
            Role::Pointer if text.starts_with(b"0x") => {
                let hex = str::from_utf8(&text[2..]).ok().and_then(|hex| u64::from_str_radix(hex, 16).ok());
                (hex, Some(quoted(text)))
            }
            Role::Number | Role::Pointer if !text.starts_with(b"{") && !text.starts_with(b"[") => {
                // A call has fewer arguments in the log than in C where the rest are not used.
                // A number that strace has no name for is followed by a comment.
                let value = text.split(|&byte| byte == b'/').next().filter(|value| !value.is_empty());
                let is_known = failure.push_parsed(value.unwrap_or(b"0"));
                // It is 0 on this machine, and so would not be shown.
                if values::holds(text, "O_LARGEFILE") {
                    failure.view().write_as(parameter.name, quoted(text).replace('|', " | "));
                } else if !is_known || parameter.kind.form.role() == Role::Pointer && !text.is_empty() {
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

    pub fn failure(&self, (row, positions): &Row, view: View, stand_in: Option<i32>) -> (Inquiry, Known) {
        let mut failure = Inquiry::new(row, &[], view).fresh();
        failure.view().name_call(&self.made);
        let mut known = Known::All;
        for (parameter, &position) in row.parameters.iter().zip(positions) {
            match (self.pass(&mut failure, parameter, position, stand_in), parameter.kind.form.role()) {
                (true, _) => {}
                (false, Role::Pointer) if known == Known::All => known = Known::AllButPointers,
                (false, Role::Pointer) => {}
                (false, _) => known = Known::Some,
            }
        }
        (failure, known)
    }

    fn is_for_a_driver(&self) -> bool {
        matches!(&self.call[..], "ioctl" | "read" | "write")
    }

    /// The name of the description that has the descriptor's path among its nodes.
    fn driver(&self) -> Option<String> {
        let (path, registry) = (self.behind(0).filter(|path| path.starts_with(b"/dev/"))?, registry());
        let mut drivers = registry.loaded().iter().map(|loaded| &loaded.driver);
        drivers
            .find(|driver| driver.family.has_node(&path) && !registry.is_donor(driver))
            .map(|driver| driver.name.clone())
    }

    /// A blind view, in which the descriptor of an ioctl, read or write is what its name suggests.
    fn view(&self) -> View {
        let mut view = View::recorded();
        let Some(number) = descriptor_number(&self.arguments).filter(|_| self.is_for_a_driver()) else {
            return view;
        };
        let (name, driver) = (self.behind(0).unwrap_or_default(), self.driver());
        let is_socket = self.descriptor.as_ref().is_some_and(|known| known.state == State::Socket);
        let kind = match name.split(|&byte| byte == b':').next().unwrap_or_default() {
            _ if driver.is_some() => ObjectKind::Character,
            _ if self.call != "ioctl" => return view,
            b"pipe" => ObjectKind::Pipe,
            b"socket" | b"TCP" | b"TCPv6" | b"UDP" | b"UDPv6" | b"UNIX-STREAM" | b"UNIX" => {
                ObjectKind::Socket
            }
            _ if is_socket => ObjectKind::Socket,
            _ => ObjectKind::Unknown,
        };
        view.suppose(number, &name, kind, driver.as_deref());
        view
    }

    /// The explanation, if it follows from the request, or from the description of the device's driver.
    fn by_driver(&self, failure: &Inquiry) -> Option<Error> {
        let error = failure.explain(self.errno);
        let holds = match error.cause() {
            Cause::WrongObject { .. } | Cause::RequestMismatch { .. } => true,
            Cause::Unsupported { .. } | Cause::Event { .. } => self.driver().is_some(),
            _ => false,
        };
        holds.then_some(error)
    }

    pub fn explain(&self, deduction: Deduction, options: &super::Options) -> Explained {
        let has_arguments = |(row, _): &Row| !self.arguments.is_empty() || row.parameters.is_empty();
        let Some(row) = rows::row(&self.call, &self.arguments()).filter(has_arguments) else {
            let label = if self.act == Act::Address { "address" } else { "pathname" };
            let subject = (!self.subject.is_empty()).then(|| (label, Quoted(&self.subject).to_string()));
            return unlisted(&self.made, subject, self.errno, &View::recorded(), deduction).into();
        };
        let (failure, known) = self.failure(&row, self.view(), None);
        let deduced = failure.deduced(self.errno, deduction);
        let is_open = deduced.certainty() != Certainty::Confirmed;
        let is_better = |evident: &Error| {
            evident.certainty() == Certainty::Confirmed || deduced.certainty() == Certainty::Unknown
        };
        let evident = || {
            let blind = self.failure(&row, View::recorded(), None).0;
            (is_open && known == Known::All).then(|| blind.self_evident(self.errno))?.filter(is_better)
        };
        let is_supposed = is_open && self.is_for_a_driver() && known >= Known::AllButPointers;
        let error =
            is_supposed.then(|| self.by_driver(&failure)).flatten().or_else(evident).unwrap_or(deduced);
        let today = (options.here && error.certainty() != Certainty::Confirmed)
            .then(|| self.today(&row, options.user.as_deref()));
        today.flatten().unwrap_or(error.into())
    }
}
