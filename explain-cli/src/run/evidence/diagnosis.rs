//! What is known of each failed call, and when more is looked for.
//!
//! Most failures are missing files that the program soon finds elsewhere. Their diagnosis waits until they
//! prove to matter, and is given up if something changes that it depends on. Others are diagnosed at once.

use explain::internal::Finding;
use explain::internal::live::Task;
use explain::{Error, Name};

use super::attempt::{Attempt, Sight, TOO_LATE, TOO_SLOW};
use super::examiner::{Examiner, Later, Subject};
use crate::report::{Entry, Explained, Failure};
use crate::run::search::{self, Search};
use crate::run::source::event::Thread;

enum Diagnosis {
    Waiting,
    /// Things have changed since the call failed.
    Stale,
    /// A job diagnoses several places, of which this is the position.
    Started(Later<Diagnosed>, usize),
}

struct Diagnosed {
    errors: Vec<Error>,
    /// Where relative paths started.
    directory: Option<Vec<u8>>,
}

impl Diagnosed {
    fn of(attempts: &[Attempt], task: Task, sight: Sight) -> Diagnosed {
        let errors = attempts.iter().map(|attempt| attempt.explain(task, sight)).collect();
        Diagnosed { errors, directory: sight.has_proc.then(|| task.current_directory()).flatten() }
    }
}

/// For one place.
pub struct Evidence {
    attempt: Attempt,
    diagnosis: Diagnosis,
    /// What came of looking elsewhere for what was missing here and in the earlier places.
    search_end: Option<Later<Option<Finding>>>,
}

impl Subject {
    fn thread(self) -> Option<Thread> {
        match self {
            Subject::Stopped(thread) => Some(thread),
            Subject::Running(pid) => Some(Thread::first_of(pid)),
            Subject::All => None,
        }
    }
}

impl Evidence {
    pub fn waiting(attempt: Attempt) -> Evidence {
        Evidence { attempt, diagnosis: Diagnosis::Waiting, search_end: None }
    }

    pub fn at_once(attempt: Attempt, thread: Thread, sight: Sight, examiner: &mut Examiner) -> Evidence {
        let copy = attempt.clone();
        let errors =
            examiner.start(Subject::Stopped(thread), move || Diagnosed::of(&[copy], thread.task(), sight));
        Evidence { attempt, diagnosis: Diagnosis::Started(errors, 0), search_end: None }
    }

    pub fn is_waiting(&self) -> bool {
        matches!(self.diagnosis, Diagnosis::Waiting)
    }

    fn is_stale(&self) -> bool {
        matches!(self.diagnosis, Diagnosis::Stale)
    }

    fn directory(&self) -> Option<&[u8]> {
        let Diagnosis::Started(diagnosed, _) = &self.diagnosis else { return None };
        diagnosed.get()?.directory.as_deref().filter(|_| !self.attempt.starts_at_descriptor)
    }

    pub fn give_up(&mut self) {
        if self.is_waiting() {
            self.diagnosis = Diagnosis::Stale;
        }
    }

    /// Whether no job is still looking.
    pub fn is_settled(&self) -> bool {
        let is_diagnosing = matches!(&self.diagnosis, Diagnosis::Started(errors, _) if !errors.is_settled());
        !is_diagnosing && self.search_end.as_ref().is_none_or(Later::is_settled)
    }

    pub fn explained(&self) -> Explained {
        match &self.diagnosis {
            Diagnosis::Started(errors, at) => errors
                .get()
                .map_or_else(|| self.attempt.explain_unseen(TOO_SLOW), |found| found.errors[*at].clone()),
            _ => self.attempt.explain_unseen(TOO_LATE),
        }
        .into()
    }
}

/// Diagnoses the places that are waiting. If the failure seems to matter, also looks for what was missing.
pub fn examine(failure: &mut Failure<Evidence>, subject: Subject, sight: Sight, examiner: &mut Examiner) {
    let Some(task) = subject.thread().map(Thread::task) else { return };
    let search =
        (sight.has_proc && (failure.was_mentioned() || failure.is_likely())).then(|| Search::of(failure));
    let is_lost = |evidence: &Evidence| evidence.is_stale() || evidence.attempt.starts_at_descriptor;
    let is_lost = failure.places.iter().any(|place| is_lost(&place.evidence));
    let mut waiting: Vec<_> = failure.places.iter_mut().map(|place| &mut place.evidence).collect();
    if let Some((search, last)) = search.flatten().filter(|_| !is_lost).zip(waiting.last_mut()) {
        last.search_end.get_or_insert_with(|| examiner.start(subject, move || search::end_of(&search, task)));
    }
    waiting.retain(|evidence| evidence.is_waiting());
    if !waiting.is_empty() {
        let attempts: Vec<Attempt> = waiting.iter().map(|evidence| evidence.attempt.clone()).collect();
        let errors = examiner.start(subject, move || Diagnosed::of(&attempts, task, sight));
        for (at, evidence) in waiting.into_iter().enumerate() {
            evidence.diagnosis = Diagnosis::Started(errors.clone(), at);
        }
    }
}

/// `start` is the directory in which the run began, and which the reader takes for the current one.
pub fn entry(failure: &Failure<Evidence>, by_a_server: bool, start: &[u8]) -> Entry {
    let mut entry = Entry::of_failure(failure, by_a_server, &mut Evidence::explained);
    let end =
        failure.places.iter().rev().find_map(|place| place.evidence.search_end.as_ref()?.get()?.clone());
    let relative =
        failure.places.iter().find(|place| failure.act.has_path() && !place.path.starts_with(b"/"));
    entry.directory =
        relative.and_then(|place| place.evidence.directory()).filter(|&it| it != start).map(Name::from);
    let Some(error) = entry.call.as_ref().map(|call| &call.error) else { return entry };
    entry.finding = end.filter(|end| search::adds_to(end, error)).or(entry.finding);
    entry
}
