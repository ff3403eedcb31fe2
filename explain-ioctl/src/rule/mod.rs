//! Rules: a driver's checks as data. Each gives an errno, a condition and a sentence.
//!
//! This crate reads and evaluates them. What they ask about the machine, the caller's [`World`] answers.

mod datum;
mod evaluate;
pub(crate) mod expression;

pub use self::datum::Datum;
use self::evaluate::Evaluation;
use self::expression::Expression;
use crate::{Certainty, Value, text};

/// The calls other than ioctl that a rule can be about. `missing` is a look-up of a node that is not there.
pub const OPERATIONS: [&str; 5] = ["missing", "open", "read", "write", "mmap"];

/// One reason for which a driver refuses a call.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rule {
    /// The description's name, a dot, and the rule's key.
    pub id: String,
    /// Patterns for the requests that it is about, and any of the [`OPERATIONS`].
    pub calls: Vec<String>,
    /// The errors that it accounts for.
    pub errnos: Vec<i32>,
    /// A template for the clause that follows "because".
    pub sentence: String,
    /// A template for what to do about it.
    pub fix: Option<String>,
    /// How far the description vouches for it.
    pub certainty: Certainty,
    pub(crate) condition: Option<Expression>,
    pub(crate) facts: Vec<Placeholder>,
}

/// A fact that a rule's templates name.
#[derive(Clone, Debug)]
pub(crate) struct Placeholder {
    pub name: String,
    pub value: Expression,
    /// Whether the sentence makes no sense without it.
    pub is_needed: bool,
}

/// What a rule may ask about the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Probe {
    /// The contents of a file in /sys or /proc, or of one of its lines.
    Read,
    /// The last part of the target of a link there.
    Link,
    /// The names that match a pattern.
    Names,
    /// The process that has the device open.
    Holder,
    /// The device's answer to a harmless request.
    Ask,
    /// Whether the process has a capability.
    Has,
    /// A line of the descriptor's fdinfo.
    Info,
}

/// The failed call and its machine.
pub trait World {
    /// The value of `call.length`, `file.path` and their kin.
    fn variable(&self, name: &str) -> Datum;
    /// The answer to a probe, whose arguments are all known.
    fn probe(&self, probe: Probe, arguments: &[Datum]) -> Datum;
    /// Bytes of the process's memory.
    fn memory(&self, address: u64, length: usize) -> Option<Vec<u8>>;
}

/// A rule that holds.
#[derive(Debug)]
#[non_exhaustive]
pub struct Verdict<'a> {
    /// The rule.
    pub rule: &'a Rule,
    /// The rule's own, unless it rests on something that could not be seen.
    pub certainty: Certainty,
    /// The values of what its templates name.
    pub facts: Vec<(&'a str, Datum)>,
}

impl Rule {
    /// Whether it is about the request or operation of this name.
    pub fn is_about(&self, call: &str) -> bool {
        let is_operation = OPERATIONS.contains(&call);
        self.calls.iter().any(|pattern| {
            if is_operation { pattern == call } else { text::matches(pattern, call.as_bytes()) }
        })
    }

    /// The names of its facts.
    pub fn facts(&self) -> impl Iterator<Item = &str> {
        self.facts.iter().map(|fact| &*fact.name)
    }
}

/// The first of the rules that accounts for `errno`. `data` is the argument of an ioctl, if it can be seen.
pub fn judge<'a>(
    rules: &'a [Rule],
    call: &str,
    errno: i32,
    data: Option<Value>,
    world: &dyn World,
) -> Option<Verdict<'a>> {
    let mut has_skipped = false;
    for rule in rules.iter().filter(|rule| rule.errnos.contains(&errno) && rule.is_about(call)) {
        let mut evaluation = Evaluation::new(data, world);
        let holds = rule.condition.as_ref().map_or(Some(true), |condition| evaluation.of(condition).truth());
        if holds == Some(false) {
            continue;
        }
        let fact = |fact: &'a Placeholder| match evaluation.of(&fact.value) {
            Datum::Unknown | Datum::None if fact.is_needed => None,
            value => Some((&*fact.name, value)),
        };
        let Some(facts) = holds.and_then(|_| rule.facts.iter().map(fact).collect()) else {
            has_skipped = true;
            continue;
        };
        // A rule with no condition is reached by elimination, which takes an answer to each rule before it.
        let is_doubtful = evaluation.is_doubtful || has_skipped && rule.condition.is_none();
        return Some(Verdict {
            rule,
            certainty: if is_doubtful { Certainty::Likely } else { rule.certainty },
            facts,
        });
    }
    None
}
