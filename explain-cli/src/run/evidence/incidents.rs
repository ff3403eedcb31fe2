//! The incidents of a run: those that have happened, and the waits that count only if a timeout follows.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::examiner::Later;
use crate::report::{Ending, Entry, Incident, Since};

const MOST: usize = 64;

pub type Found = Later<Vec<Incident>>;

struct Happened {
    found: Found,
    /// How many files all processes had used by then.
    steps: u64,
    time: Instant,
    /// The signal that a later exit status has told of.
    passed_on: Option<i32>,
    is_aside: bool,
    is_shown: bool,
}

/// What would show that a wait was given up on.
#[derive(Clone, Copy, PartialEq)]
pub enum Sign {
    /// The run ends.
    End,
    /// The process fails, or says that something timed out.
    From(i32),
    /// Any process says so.
    Words,
}

struct Suspected {
    found: Found,
    sign: Sign,
    time: Instant,
}

#[derive(Default)]
pub struct Incidents {
    happened: VecDeque<Happened>,
    suspected: VecDeque<Suspected>,
}

fn is_empty(found: &Found) -> bool {
    found.is_settled() && found.get().is_none_or(Vec::is_empty)
}

impl Incidents {
    pub fn add(&mut self, found: Found, steps: u64, is_aside: bool) {
        self.happened.retain(|known| !is_empty(&known.found));
        if self.happened.len() == MOST {
            self.happened.pop_front();
        }
        self.happened.push_back(Happened {
            found,
            steps,
            time: Instant::now(),
            passed_on: None,
            is_aside,
            is_shown: false,
        });
    }

    pub fn suspect(&mut self, found: Found, sign: Sign) {
        self.forget_old_suspicions();
        if self.suspected.len() == MOST {
            self.suspected.pop_front();
        }
        self.suspected.push_back(Suspected { found, sign, time: Instant::now() });
    }

    /// Whether the waits have been looked at for this sign within the last second.
    pub fn has_just_suspected(&self, sign: Sign) -> bool {
        self.suspected.iter().any(|known| known.sign == sign && known.time.elapsed() < Duration::from_secs(1))
    }

    fn forget_old_suspicions(&mut self) {
        // A server may take a while to shut down.
        let life = |sign| Duration::from_millis(if sign == Sign::End { 15_000 } else { 2_000 });
        self.suspected.retain(|known| known.time.elapsed() < life(known.sign) && !is_empty(&known.found));
    }

    /// The sign has come, so the latest waits that were suspected for it count.
    pub fn confirm(&mut self, sign: Sign, steps: u64) {
        self.forget_old_suspicions();
        let latest = self.suspected.iter().rfind(|known| known.sign == sign).map(|known| known.found.clone());
        self.suspected.retain(|known| known.sign != sign);
        latest.into_iter().for_each(|found| self.add(found, steps, false));
    }

    pub fn ended(&mut self, ending: Ending) {
        if let Ending::Exited(status @ 129..) = ending {
            self.happened.iter_mut().for_each(|known| known.passed_on = Some(status - 128));
        }
    }

    /// Those that are worth showing while the program runs, are at least so old and have not been shown.
    pub fn take_minded(&mut self, age: Duration, amend: impl Fn(Incident) -> Option<Incident>) -> Vec<Entry> {
        let mut entries = Vec::new();
        for known in self.happened.iter_mut().filter(|known| !known.is_shown && known.time.elapsed() >= age) {
            known.is_shown = known.found.is_settled();
            let minded = known
                .found
                .get()
                .into_iter()
                .flatten()
                .cloned()
                .filter_map(&amend)
                .filter(|one| one.bearing.is_minded());
            entries.extend(minded.map(|one| Entry::of_incident(one, Ending::Unknown, Since::default())));
        }
        entries
    }

    /// `amend` may know more of an incident by now.
    pub fn entries(
        &self,
        ending: Ending,
        steps: u64,
        amend: impl Fn(Incident) -> Option<Incident>,
    ) -> Vec<Entry> {
        let of = |known: &Happened| {
            let since =
                Since { steps: steps - known.steps, passed_on: known.passed_on, is_aside: known.is_aside };
            let entry = |incident| Entry::of_incident(incident, ending, since);
            known.found.get().into_iter().flatten().cloned().filter_map(&amend).map(entry).collect::<Vec<_>>()
        };
        self.happened.iter().rev().flat_map(of).collect()
    }
}
