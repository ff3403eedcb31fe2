//! From a call, its arguments and a view of the process to an explanation. Every front end comes through here.

mod postponed;
mod recorded;

use std::os::fd::OwnedFd;

pub(crate) use self::postponed::Postponed;
pub use self::recorded::{Deduction, unlisted};
use crate::argument::{Argument, Arguments, Parameter, Role, line};
use crate::call::Call;
use crate::case::conclusion::{self, Listing};
use crate::case::{Case, Stop};
use crate::cause::{Cause, Certainty, Finding};
use crate::code::KeepErrno;
use crate::error::Error;
use crate::error::Invocation;
use crate::probe::View;

/// A call that failed, or that might, and the process in which to look for the reason.
pub struct Inquiry {
    call: &'static Call,
    words: Vec<u64>,
    view: View,
    is_fresh: bool,
    /// The directories that a command line gave by name.
    _opened: Vec<OwnedFd>,
}

/// What would come of a call that has not been made.
pub enum Prediction {
    /// It would fail.
    Fails(Error),
    /// It is not known to fail with any errno. The text says what is known.
    Unopposed(Invocation, String),
}

impl Inquiry {
    /// From the machine words that were passed.
    pub fn new(call: &'static Call, words: &[u64], view: View) -> Inquiry {
        Inquiry { call, words: words.to_vec(), view, is_fresh: false, _opened: Vec::new() }
    }

    /// From Rust values, in this process.
    pub(crate) fn here(call: &'static Call, arguments: &[Argument]) -> Inquiry {
        let view = View::this_process();
        let words =
            arguments.iter().zip(call.parameters).map(|(value, to)| value.word(to.kind.form.role(), &view));
        Inquiry { call, words: words.collect(), view, is_fresh: false, _opened: Vec::new() }
    }

    /// From arguments as a user types them. Those at the end may be left out if they have a default.
    pub fn parse(call: &'static Call, texts: &[&[u8]], view: View) -> Result<Inquiry, String> {
        let (words, _opened) = line::read(call.parameters, texts, &view)?;
        Ok(Inquiry { call, words, view, is_fresh: false, _opened })
    }

    /// For a program that is searched for on another PATH than the process's own.
    pub(crate) fn with_search_path(mut self, path: Option<Vec<u8>>) -> Inquiry {
        self.view.given_path = path;
        self
    }

    /// Adds the next argument, read from text. If it cannot be read, it is added as 0.
    pub fn push_parsed(&mut self, text: &[u8]) -> bool {
        let index = self.words.len();
        let parse = |parameter: &Parameter| parameter.kind.form.parse(text, self.arguments().get(index)).ok();
        let word = self.call.parameters.get(index).and_then(parse);
        self.push(word.unwrap_or(0));
        word.is_some()
    }

    /// Adds the next argument.
    pub fn push(&mut self, word: u64) {
        self.words.push(word);
    }

    /// The view, in which to stage the next argument.
    pub fn view(&mut self) -> &mut View {
        &mut self.view
    }

    /// The first argument, if it is a typed descriptor that stands for nothing: one that is closed, or /dev/null.
    pub fn stand_in(&self) -> Option<i32> {
        self.call.parameters.first().filter(|first| first.kind.form.role() == Role::Descriptor)?;
        let number = self.arguments().get(0).int();
        let is_nothing =
            self.view.descriptor(number).ok().is_none_or(|file| file.character_device() == Some((1, 3)));
        (self.view.is_typed() && is_nothing).then_some(number)
    }

    /// Declares that the errno comes straight from the call, so that nothing can have overwritten it.
    pub fn fresh(self) -> Inquiry {
        Inquiry { is_fresh: true, ..self }
    }

    fn arguments(&self) -> Arguments<'_> {
        Arguments::new(&self.view, self.call.parameters, &self.words)
    }

    fn invocation(&self) -> Invocation {
        let mut call = Invocation::of(self.view.call_name().unwrap_or(self.call.name));
        for arg in self.arguments().iter() {
            if let Some(label) = arg.form().label(arg) {
                call.push(arg.name, &label, &self.view.written(arg.name).unwrap_or_else(|| arg.shown()));
            }
            if let Some((name, value)) = arg.form().implied(arg) {
                call.push(name, name, &value);
            }
        }
        call
    }

    /// Why the call failed with `errno`.
    pub fn explain(&self, errno: i32) -> Error {
        let _errno = KeepErrno::now();
        self.with_finding(errno, self.diagnose(errno))
    }

    fn diagnose(&self, errno: i32) -> Finding {
        let call = self.call;
        if errno == 0 {
            let cause = Cause::ErrnoOverwritten { call: call.name, errno };
            return Finding::from(cause).likely();
        }
        let case = Case::new(&self.view, Some(errno));
        let ending = (call.check)(&case, &self.arguments());
        let ending = if self.view.is_blind() { self.unseen(&case, ending, errno) } else { ending };
        let listing = || Listing {
            call: call.name,
            is_listed: call.errors().any(|listed| listed == errno),
            is_fresh: self.is_fresh || call.returns.code != "errno",
        };
        let mut finding = conclusion::conclude(&case, ending, errno, listing);
        if self.view.has_supposition() && finding.certainty == Certainty::Confirmed {
            finding.certainty = Certainty::Likely;
        }
        finding
    }

    /// For a cause that the caller knows better than any probe could.
    pub fn with_finding(&self, errno: i32, finding: Finding) -> Error {
        Error::new(self.invocation(), errno, finding, false)
    }

    /// For system and pclose, which did their own work but ran a command that ended with this wait status.
    pub fn command_ended(&self, status: i32) -> String {
        let signal = |number| crate::argument::names::SIGNALS.spell(number);
        let ending = match libc::WEXITSTATUS(status) {
            _ if libc::WIFSIGNALED(status) => format!("was killed by {}", signal(libc::WTERMSIG(status))),
            126 => "exited with status 126, which is how the shell says that it could not be run".into(),
            127 => "exited with status 127, which is how the shell says that it was not found".into(),
            code => format!("exited with status {code}"),
        };
        format!("{}: success, but the command {ending}", self.invocation())
    }

    /// Whether the call would fail now. It is not made.
    pub fn predict(&self) -> Prediction {
        let _errno = KeepErrno::now();
        let call = self.invocation();
        let text = match (self.call.check)(&Case::new(&self.view, None), &self.arguments()) {
            Err(Stop::Found(errno, finding)) => {
                return Prediction::Fails(Error::new(call, errno, *finding, true));
            }
            Err(Stop::Hidden(obstacle)) => format!("{call} may or may not fail: {obstacle}"),
            Err(Stop::Opposed(reason)) => format!("{call} would probably fail, because {reason}"),
            Ok(()) => format!("{call} should succeed: nothing that can be seen stands in its way"),
        };
        Prediction::Unopposed(call, text)
    }
}

impl Call {
    /// The parameters as the command line takes them: `pathname [flags] [mode]`.
    pub fn usage(&self) -> String {
        line::usage(self.parameters)
    }
}

impl Prediction {
    /// One line of JSON. If the call would not fail, `errno` is 0 and `cause` is null.
    pub fn to_json(&self) -> String {
        match self {
            Prediction::Fails(error) => error.to_json(),
            Prediction::Unopposed(call, text) => call.json(0, text.clone(), None).to_string(),
        }
    }
}
