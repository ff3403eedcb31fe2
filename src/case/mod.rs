//! The state of one diagnosis, and the ways in which a check reports to it.

#![deny(clippy::disallowed_methods)]

pub mod conclusion;

use std::borrow::Cow;
use std::cell::{Cell, RefCell};

use crate::cause::{Certainty, Finding};
use crate::probe::View;
use crate::probe::credentials::Credentials;
use crate::probe::node::Node;

/// Why a diagnosis went no further. Every check returns one, so it is kept small enough for registers.
#[allow(clippy::box_collection)]
pub enum Stop {
    /// The call fails here, with this errno.
    Found(i32, Box<Finding>),
    /// Something that the remaining checks need cannot be seen.
    Hidden(Box<String>),
    /// Only in a prediction: the call is likely to fail for this reason, but the errno is not known.
    Opposed(Box<String>),
}

pub type Check<T = ()> = Result<T, Stop>;

impl Stop {
    /// A failure that leaves nothing to go on with, whichever errno is in question.
    pub fn at(errno: i32, finding: impl Into<Finding>) -> Stop {
        Stop::Found(errno, Box::new(finding.into()))
    }

    pub fn hidden(obstacle: impl Into<String>) -> Stop {
        Stop::Hidden(Box::new(obstacle.into()))
    }

    pub fn opposed(reason: String) -> Stop {
        Stop::Opposed(Box::new(reason))
    }

    /// Says why the check that failed was made.
    pub fn hint(mut self, hint: impl Into<String>) -> Stop {
        if let Stop::Found(_, finding) = &mut self {
            finding.fix = Some(hint.into());
        }
        self
    }
}

/// This and the other functions that are kept out of line would otherwise be copied into a thousand checks.
#[inline(never)]
fn stop_if(errno: i32, finding: Option<impl Into<Finding>>) -> Check {
    finding.map_or(Ok(()), |finding| Err(Stop::at(errno, finding)))
}

/// One diagnosis in progress.
pub struct Case<'a> {
    pub view: &'a View,
    /// The errno to account for, or none for a prediction.
    pub errno: Option<i32>,
    pub(crate) ruled_out: RefCell<Vec<String>>,
    suspicion: RefCell<Option<Finding>>,
    /// The file last reached. Its driver or server may be what gave the errno.
    subject: RefCell<Option<Node>>,
    uses_real_ids: Cell<bool>,
    /// What a check could not see, and what would tell. It is told beside a sandbox that is only suspected.
    rival: RefCell<Option<String>>,
    /// Whether the checks rest on something that could not be made sure of.
    is_doubtful: Cell<bool>,
}

impl<'a> Case<'a> {
    pub fn new(view: &'a View, errno: Option<i32>) -> Case<'a> {
        let (ruled_out, suspicion, subject, uses_real_ids, rival, is_doubtful) = Default::default();
        Case { view, errno, ruled_out, suspicion, subject, uses_real_ids, rival, is_doubtful }
    }

    /// Whether a condition that gives `errno` is worth looking for.
    pub fn wants(&self, errno: i32) -> bool {
        self.errno.is_none_or(|given| given == errno)
    }

    /// Whether the call is known to have failed with `errno`.
    pub fn is(&self, errno: i32) -> bool {
        self.errno == Some(errno)
    }

    /// A check of the kernel's: if `look` finds its condition, the call fails with `errno`.
    pub fn fail_if_found<F: Into<Finding>>(&self, errno: i32, look: impl FnOnce() -> Option<F>) -> Check {
        if self.wants(errno) { stop_if(errno, look()) } else { Ok(()) }
    }

    /// The same, for a condition that is cheap to test.
    pub fn fail_if<F: Into<Finding>>(&self, fails: bool, errno: i32, finding: impl FnOnce() -> F) -> Check {
        if fails && self.wants(errno) { Err(Stop::at(errno, finding())) } else { Ok(()) }
    }

    /// For a condition that explains `errno` once it has happened, but is not enough to predict it.
    pub fn explain_if_found<F: Into<Finding>>(&self, errno: i32, look: impl FnOnce() -> Option<F>) -> Check {
        if self.is(errno) { stop_if(errno, look()) } else { Ok(()) }
    }

    /// Notes a likely cause of `errno`. The first one stands if nothing is confirmed.
    pub fn suspect_if_found<F: Into<Finding>>(&self, errno: i32, look: impl FnOnce() -> Option<F>) {
        if self.lacks_suspect(errno) {
            self.note_suspect(look());
        }
    }

    #[inline(never)]
    fn lacks_suspect(&self, errno: i32) -> bool {
        self.is(errno) && self.suspicion.borrow().is_none()
    }

    #[inline(never)]
    fn note_suspect(&self, finding: Option<impl Into<Finding>>) {
        self.suspicion
            .replace(finding.map(|finding| Finding { certainty: Certainty::Likely, ..finding.into() }));
    }

    /// Notes what was found to be in order, to be told if no cause of `errno` turns up.
    pub fn rule_out(&self, errno: i32, fact: impl FnOnce() -> String) {
        if self.is(errno) {
            self.note_fact(fact());
        }
    }

    #[inline(never)]
    fn note_fact(&self, fact: String) {
        if !self.ruled_out.borrow().contains(&fact) {
            self.ruled_out.borrow_mut().push(fact);
        }
    }

    /// Notes a check that could not be made, as the words that follow "if not,".
    pub fn could_not_check(&self, rival: String) {
        self.rival.replace(Some(rival));
    }

    /// Makes whatever is found from here on no more than likely.
    pub fn doubt(&self) {
        self.is_doubtful.set(true);
    }

    pub fn reached(&self, node: &Node) {
        self.view.note_reached(node);
        self.subject.replace(Some(node.clone()));
    }

    /// Makes the checks that follow use the real ids, as access(2) does.
    pub fn use_real_ids(&self) {
        self.uses_real_ids.set(true);
    }

    pub fn credentials(&self) -> Cow<'a, Credentials> {
        let credentials = self.view.credentials();
        if self.uses_real_ids.get() { Cow::Owned(credentials.real()) } else { Cow::Borrowed(credentials) }
    }

    /// Whether our own look-ups meet the same permissions as the call did.
    pub fn shares_our_rights(&self) -> bool {
        self.view.shares_our_rights() && !self.uses_real_ids.get()
    }

    /// What would make a check fail, whichever errno it gives.
    pub fn first_failure<T>(&self, check: impl FnOnce(&Case) -> Check<T>) -> Option<Finding> {
        self.run_apart(check).err()?.map(|(_, finding)| finding)
    }

    /// What a check would confirm had the errno been `errno`, for a function that reports it as another.
    pub fn cause_with_errno(&self, errno: i32, check: impl FnOnce(&Case) -> Check) -> Option<Finding> {
        match check(&Case::new(self.view, Some(errno))) {
            Err(Stop::Found(found, finding)) if found == errno => Some(*finding),
            _ => None,
        }
    }

    /// Runs a check by itself, and returns the errno and finding with which it fails.
    #[allow(clippy::result_large_err)]
    pub fn run_apart<T>(&self, check: impl FnOnce(&Case) -> Check<T>) -> Result<T, Option<(i32, Finding)>> {
        check(&Case::new(self.view, None)).map_err(|stop| match stop {
            Stop::Found(errno, finding) => Some((errno, *finding)),
            Stop::Hidden(_) | Stop::Opposed(_) => None,
        })
    }
}
