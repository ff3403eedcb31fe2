//! Causes as plain data, and the words for each. Nothing here does I/O.

mod facts;
#[cfg(feature = "json")]
pub(crate) mod json;
mod table;
mod wording;

pub use facts::{Access, Account, FileKind, Lock, Mount, Process, Rule, Similar};
pub use table::Cause;

pub use crate::text::Name;
pub use crate::text::near::Difference;

/// How sure an explanation is of its cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Certainty {
    /// The condition was seen, and it gives this errno.
    Confirmed,
    /// The cause fits, but it cannot be seen or no source states it.
    Likely,
    /// Nothing was found, or it was not possible to look.
    Unknown,
}

/// A cause, how sure we are of it, and what to do about it.
#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub cause: Cause,
    pub certainty: Certainty,
    pub fix: Option<String>,
}

impl From<Cause> for Finding {
    fn from(cause: Cause) -> Finding {
        let known = !matches!(cause, Cause::Unknown { .. } | Cause::Hidden { .. });
        Finding { cause, certainty: if known { Certainty::Confirmed } else { Certainty::Unknown }, fix: None }
    }
}

impl Cause {
    pub(crate) fn fix(self, fix: impl Into<String>) -> Finding {
        self.maybe_fix(Some(fix))
    }

    pub(crate) fn maybe_fix(self, fix: Option<impl Into<String>>) -> Finding {
        Finding { fix: fix.map(Into::into), ..self.into() }
    }
}
