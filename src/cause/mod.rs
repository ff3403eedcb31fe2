//! Causes as plain data, and the words for each. Nothing here does I/O.

#[allow(missing_docs)]
mod declaration;
mod fact;
#[allow(missing_docs)]
mod finding;
pub(crate) mod json;
pub(crate) mod sentence;
mod table;
mod things;
mod wording;

pub use fact::Fact;
pub use table::Cause;
pub use things::{Access, Account, FileKind, Lock, Mount, Process, Rule, Similar};

pub(crate) use self::internal::*;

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

/// What the rest of the workspace needs, to declare causes of its own.
pub(crate) mod internal {
    pub use super::declaration::{Declaration, Kind};
    pub use super::fact::{Facts, ToFact};
    pub use super::finding::Finding;
    pub use super::sentence::is_sound;
    pub use crate::__cause as cause;
}
