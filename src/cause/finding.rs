//! What a check hands back.

use std::borrow::Cow;
use std::fmt::{self, Display, Formatter};

use super::{Cause, Certainty, Fact, Facts, ToFact};

/// A cause, how sure we are of it, and what to do about it.
#[derive(Clone, Debug)]
pub struct Finding {
    pub cause: Cause,
    pub certainty: Certainty,
    pub fix: Option<String>,
    /// The id and the facts, unless they are those of the variant.
    pub(crate) named: Option<Box<Named>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Named {
    id: Cow<'static, str>,
    facts: Facts,
    /// The sentence, if it goes deeper than that of the variant.
    words: Option<String>,
}

/// The clause that follows "because".
impl Display for Finding {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self.named.as_ref().and_then(|named| named.words.as_ref()) {
            Some(words) => f.write_str(words),
            None => self.cause.fmt(f),
        }
    }
}

impl From<Cause> for Finding {
    fn from(cause: Cause) -> Finding {
        let is_known = !matches!(cause, Cause::Unknown { .. } | Cause::Hidden { .. });
        let certainty = if is_known { Certainty::Confirmed } else { Certainty::Unknown };
        Finding { cause, certainty, fix: None, named: None }
    }
}

impl Finding {
    pub(crate) fn named(id: Cow<'static, str>, cause: Cause, facts: Facts) -> Finding {
        Finding { named: Some(Box::new(Named { id, facts, words: None })), ..cause.into() }
    }

    /// This finding as the reason for a plainer cause, which stays the variant that programs match on.
    pub(crate) fn behind(mut self, plainer: Cause) -> Finding {
        if let Some(named) = &mut self.named {
            named.words = Some(std::mem::replace(&mut self.cause, plainer).to_string());
        }
        self
    }

    pub fn id(&self) -> &str {
        self.named.as_ref().map_or(self.cause.id(), |named| &named.id)
    }

    pub fn facts(&self) -> Facts {
        self.named.as_ref().map_or_else(|| self.cause.fields(), |named| named.facts.clone())
    }

    pub fn fix(self, fix: impl Into<String>) -> Finding {
        self.maybe_fix(Some(fix))
    }

    pub fn maybe_fix(self, fix: Option<impl Into<String>>) -> Finding {
        Finding { fix: fix.map(Into::into), ..self }
    }

    pub fn with_certainty(self, certainty: Certainty) -> Finding {
        Finding { certainty, ..self }
    }

    /// The same cause, where it fits but was not seen.
    pub fn likely(self) -> Finding {
        self.with_certainty(Certainty::Likely)
    }
}

impl ToFact for Finding {
    fn to_fact(&self) -> Fact {
        self.cause.to_fact()
    }
}

impl Cause {
    pub(crate) fn fix(self, fix: impl Into<String>) -> Finding {
        Finding::from(self).fix(fix)
    }

    pub(crate) fn maybe_fix(self, fix: Option<impl Into<String>>) -> Finding {
        Finding::from(self).maybe_fix(fix)
    }
}
