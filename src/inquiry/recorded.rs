//! Explaining what a tracer or a log saw, where the table's diagnosis cannot be used as it stands.

use crate::case::conclusion::{self, Listing};
use crate::case::{Case, Check, Stop};
use crate::cause::{Cause, Certainty, Finding};
use crate::diagnose::log;
use crate::diagnose::unseen::{self, Failed};
use crate::error::Error;
use crate::error::Invocation;
use crate::inquiry::{Inquiry, Prediction};
use crate::probe::View;

/// Why a tracer can say no more of a failure.
pub enum Deduction {
    /// What is in the way.
    Nothing(String),
}

impl Deduction {
    fn finding(self) -> Finding {
        let Deduction::Nothing(obstacle) = self;
        Cause::Hidden { obstacle }.into()
    }
}

impl Inquiry {
    /// Adds the next argument, if the text can be read as one.
    pub fn push_if_parsed(&mut self, text: &[u8]) -> bool {
        let is_parsed = self.push_parsed(text);
        self.words.truncate(self.words.len() - usize::from(!is_parsed));
        is_parsed
    }

    /// The prediction, in which a cause of one of `errnos` counts though it would not for every descriptor.
    pub fn predict_also(&self, errnos: &[i32]) -> Prediction {
        let prediction = self.predict();
        let found = |&errno: &i32| {
            let check = |case: &Case| (self.call.check)(case, &self.arguments());
            let finding = Case::new(&self.view, None).cause_with_errno(errno, check)?;
            Some(Prediction::Fails(Error::new(self.invocation(), errno, finding, true)))
        };
        match prediction {
            Prediction::Unopposed(..) => errnos.iter().find_map(found).unwrap_or(prediction),
            Prediction::Fails(_) => prediction,
        }
    }

    /// Explains by what was deduced, with no diagnosis.
    pub fn deduced(&self, errno: i32, deduction: Deduction) -> Error {
        self.with_finding(errno, deduction.finding())
    }

    /// The explanation, if one follows from the call and its arguments, for a view that is blind.
    pub fn self_evident(&self, errno: i32) -> Option<Error> {
        Some(self.explain(errno)).filter(|error| error.certainty() != Certainty::Unknown)
    }

    /// Explains a call from a log. Its row's checks are made only if all of its arguments could be read.
    pub fn explain_record(&self, errno: i32, is_whole: bool) -> Error {
        let unchecked = || {
            let arguments = self.arguments();
            let failed = Failed::new(self.call.name, errno, Some(&arguments));
            self.with_finding(errno, without_checks(&self.view, &failed))
        };
        self.view.on_its_machine(|| if is_whole { self.explain(errno) } else { unchecked() })
    }

    /// What the call and its errno say by themselves, of a process that cannot be looked at.
    pub(super) fn unseen(&self, case: &Case, ending: Check, errno: i32) -> Check {
        unseen_ending(case, ending, &Failed::new(self.call.name, errno, Some(&self.arguments())))
    }
}

/// How a diagnosis ends for a blind view. An earlier line says most, then a check's suspicion, then the errno.
fn unseen_ending(case: &Case, ending: Check, failed: &Failed) -> Check {
    match (&ending, log::cause(case, failed)) {
        (Err(Stop::Found(errno, _)), _) if *errno == failed.errno => return ending,
        (_, Some(finding)) => return Err(Stop::at(failed.errno, finding.likely())),
        // inotify's checks would name a user and a limit that they could only suppose.
        _ if failed.errno == libc::EMFILE && failed.call.starts_with("inotify") => {
            return unseen::cause(case, failed).map_or(ending, |it| Err(Stop::at(failed.errno, it.likely())));
        }
        _ => case.suspect_if_found(failed.errno, || unseen::cause(case, failed)),
    }
    // No check could look, so none has ruled anything out.
    case.ruled_out.take();
    match ending {
        _ if case.view.is_elsewhere() => Err(Stop::hidden("the log does not show it")),
        ending => ending,
    }
}

fn without_checks(view: &View, failed: &Failed) -> Finding {
    let case = Case::new(view, Some(failed.errno));
    let ending = if view.is_blind() { unseen_ending(&case, Ok(()), failed) } else { Ok(()) };
    conclusion::conclude(&case, ending, failed.errno, || Listing {
        call: "",
        is_listed: true,
        is_fresh: true,
    })
}

/// Explains a system call that has no row. `arguments` must be escaped already.
pub fn unlisted(
    name: &str,
    arguments: Option<(&'static str, String)>,
    errno: i32,
    view: &View,
    deduction: Deduction,
) -> Error {
    let mut call = Invocation::of(view.call_name().unwrap_or(name));
    if let Some((label, value)) = arguments {
        call.push(label, label, &value);
    }
    let general = view.on_its_machine(|| without_checks(view, &Failed::new(name, errno, None)));
    let finding = if general.certainty == Certainty::Unknown { deduction.finding() } else { general };
    Error::new(call, errno, finding, false)
}
