//! From the arguments as strace wrote them to the words of a row.

use explain::internal::{Inquiry, Parameter, Quoted, Role, View, one_line};
use explain_ioctl::Number;

use super::logged::{Logged, Row, descriptor_position};
use super::values::{self, Arguments};
use super::{narrow, structs};
use crate::report::rows;

/// The most of an argument that is quoted as the log has it.
const LONGEST_QUOTED: usize = 200;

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
            ("clone", "flags") => {
                values::after(&self.arguments, "flags=").map(Arguments).map_or(&b""[..], |rest| rest.get(0))
            }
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
                return match stand_in.filter(|_| descriptor_position(&self.call) == Some(position)) {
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

    /// The call, and whether all that it was passed by value is known. Of a pointer the checks ask for themselves.
    pub fn failure(&self, (row, positions): &Row, view: View, stand_in: Option<i32>) -> (Inquiry, bool) {
        let mut failure = Inquiry::new(row, &[], view).fresh();
        failure.view().name_call(&self.made);
        let mut is_whole = true;
        for (parameter, &position) in row.parameters.iter().zip(positions) {
            let is_known = self.pass(&mut failure, parameter, position, stand_in);
            // keyctl declares its strings as numbers.
            is_whole &= is_known
                || parameter.kind.form.role() == Role::Pointer
                || self.call == "keyctl" && position > 0;
        }
        (failure, is_whole)
    }
}
