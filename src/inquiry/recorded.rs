//! Explaining what a tracer or a log saw, where the table's diagnosis cannot be used as it stands.

use libc::*;

use crate::case::Case;
use crate::case::conclusion::{self, Listing};
use crate::cause::{Cause, Certainty, Finding};
use crate::error::Error;
use crate::error::Invocation;
use crate::inquiry::{Inquiry, Prediction};
use crate::probe::View;

/// What a record of the call shows of its cause.
pub enum Deduction {
    /// The cause, as the clause after "because".
    Proves(String),
    /// A cause that fits.
    Suggests(String),
    /// Why nothing can be said.
    Nothing(String),
}

impl Deduction {
    fn finding(self, errno: i32) -> Finding {
        let (detail, certainty) = match self {
            Deduction::Proves(detail) => (detail, Certainty::Confirmed),
            Deduction::Suggests(detail) => (detail, Certainty::Likely),
            Deduction::Nothing(obstacle) => return Cause::Hidden { obstacle }.into(),
        };
        let cause = match errno {
            ENOENT | ESRCH | ECONNREFUSED => Cause::NotFound { detail },
            EACCES | EPERM | EROFS => Cause::Forbidden { detail },
            EMFILE | ENFILE | ENOMEM | ENOSPC => Cause::Exhausted { detail },
            _ => Cause::WrongState { detail },
        };
        Finding::from(cause).with_certainty(certainty)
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
        self.with_finding(errno, deduction.finding(errno))
    }

    /// The explanation, if it follows from the arguments or the call alone and so holds on any machine.
    pub fn self_evident(&self, errno: i32) -> Option<Error> {
        let error = self.explain(errno);
        let holds = match error.cause() {
            Cause::InvalidArgument { .. } | Cause::NotOpen { .. } => {
                error.certainty() == Certainty::Confirmed
            }
            Cause::Event { .. } => error.certainty() == Certainty::Likely,
            _ => false,
        };
        holds.then_some(error)
    }
}

/// Explains a system call that has no row. `arguments` must be escaped already.
pub fn unlisted(
    name: &str,
    arguments: Option<(&'static str, String)>,
    errno: i32,
    view: &View,
    deduction: Deduction,
) -> Error {
    let mut call = Invocation::of(name);
    if let Some((label, value)) = arguments {
        call.push(label, label, &value);
    }
    let listing = || Listing { call: "", is_listed: true, reason: None, is_fresh: true };
    let general = || conclusion::conclude(&Case::new(view, Some(errno)), Ok(()), errno, listing);
    let general = matches!(deduction, Deduction::Nothing(_)).then(general);
    let known = general.filter(|finding| finding.certainty != Certainty::Unknown);
    Error::new(call, errno, known.unwrap_or_else(|| deduction.finding(errno)), false)
}
