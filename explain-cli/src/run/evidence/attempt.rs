//! A call that failed, and its explanation: at once, or later from a copy of its arguments.

use std::borrow::Cow;

use explain::Error;
use explain::internal::live::Task;
use explain::internal::{self, Deduction, Inquiry, Parameter, Quoted, Role, View, unlisted};

use crate::report::rows::{self, FIRST_FIELD, UNSEEN};
use crate::run::source::event::{Call, LONGEST_PATH};

pub const TOO_LATE: &str = "the process had moved on before the failure proved to matter; use --all";
pub const TOO_SLOW: &str = "looking for it did not finish in time, as when a file server does not answer";

#[derive(Clone)]
enum Word {
    Unseen,
    Number(u64),
    Text(Vec<u8>),
    Bytes(Vec<u8>),
}

impl Word {
    fn stage(&self, parameter: &Parameter, view: &mut View) -> u64 {
        match self {
            Word::Unseen => {
                view.hide(parameter.name);
                0
            }
            Word::Number(number) => *number,
            Word::Text(text) => view.stage_string(text),
            Word::Bytes(bytes) => view.stage(bytes.clone()),
        }
    }
}

#[derive(Clone)]
enum Called {
    Row(&'static internal::Call, Vec<Word>),
    /// A call that has no row, and its path.
    Other(Cow<'static, str>, Vec<u8>),
}

/// What the tracer can see of processes.
#[derive(Clone, Copy)]
pub struct Sight {
    /// Whether /proc numbers processes as ptrace does.
    pub has_proc: bool,
    /// Whether they carry our seccomp filter.
    pub is_filtered: bool,
}

/// A failed call that has not been explained yet.
#[derive(Clone)]
pub struct Attempt {
    called: Called,
    errno: i32,
    /// The descriptor that it used, and what that was then.
    descriptor: Option<(i32, Option<Vec<u8>>)>,
    /// Whether its path is relative to that descriptor, and so means nothing by itself.
    pub starts_at_descriptor: bool,
}

impl Attempt {
    /// With `is_kept`, what the arguments point to is copied, so that it can be explained after it has changed.
    pub fn new(call: &Call, errno: i32, is_kept: bool) -> Attempt {
        let word = |(parameter, position): (&Parameter, usize)| {
            let number = match position {
                UNSEEN => return Word::Unseen,
                FIRST_FIELD => call.pointee(0).unwrap_or(0),
                _ => call.words.get(position).copied().unwrap_or(0),
            };
            let copy = match parameter.kind.form.role() {
                Role::TextList if call.is_narrow => Some(Word::Unseen),
                // An empty copy stands for a pointer that is in order. A request's number tells its layout.
                Role::Pointer if call.is_narrow && number != 0 && call.name != "ioctl" => {
                    Some(Word::Bytes(Vec::new()))
                }
                _ if !is_kept => None,
                Role::Path | Role::Text if call.shape.path == Some(position) => {
                    Some(Word::Text(call.subject.clone()))
                }
                Role::Path | Role::Text => call.memory().read_string(number, LONGEST_PATH).map(Word::Text),
                Role::TextList => Some(Word::Unseen),
                Role::Address => call.address.clone().map(Word::Bytes),
                _ => None,
            };
            copy.unwrap_or(Word::Number(number))
        };
        let called = match rows::row(&call.name, call) {
            Some((row, positions)) => {
                Called::Row(row, row.parameters.iter().zip(positions).map(word).collect())
            }
            None => Called::Other(call.name.clone(), call.subject.clone()),
        };
        let descriptor = call.descriptor().filter(|_| is_kept).map(|number| (number, call.descriptor_path()));
        let starts_at_descriptor =
            call.shape.is_at && call.descriptor().is_some() && !call.subject.starts_with(b"/");
        Attempt { called, errno, descriptor, starts_at_descriptor }
    }

    /// The same call, whose socket is still open, with the error that has come of it.
    pub fn failing_with(self, errno: i32) -> Attempt {
        Attempt { errno, descriptor: None, ..self }
    }

    /// Whether an argument is the id of a process group. Unlike a process's, it is not translated from
    /// another PID namespace.
    fn names_a_group(&self) -> bool {
        let Called::Row(row, words) = &self.called else { return false };
        row.parameters.iter().zip(words).any(|(parameter, word)| {
            let Word::Number(id) = word else { return false };
            match parameter.name {
                "pid" => (*id as i32) < -1,
                "pgid" | "who" | "id" => !matches!(*id as i32, 0 | -1),
                _ => false,
            }
        })
    }

    /// Explains it through `view`, or if that is blind says that `obstacle` hides the cause.
    fn through(&self, mut view: View, obstacle: &str) -> Error {
        match &self.called {
            Called::Row(row, words) => {
                let words: Vec<u64> =
                    words.iter().zip(row.parameters).map(|(word, to)| word.stage(to, &mut view)).collect();
                let is_blind = view.is_blind();
                let inquiry = Inquiry::new(row, &words, view).fresh();
                let diagnosed = if is_blind {
                    inquiry.self_evident(self.errno)
                } else {
                    Some(inquiry.explain(self.errno))
                };
                diagnosed.unwrap_or_else(|| inquiry.deduced(self.errno, Deduction::Nothing(obstacle.into())))
            }
            Called::Other(name, path) => {
                let path = (!path.is_empty()).then(|| ("pathname", Quoted(path).to_string()));
                unlisted(
                    name,
                    path,
                    self.errno,
                    &view,
                    Deduction::Nothing("explain does not know this call's rules".into()),
                )
            }
        }
    }

    /// Explains it as `task` sees things now. This may block.
    pub fn explain(&self, task: Task, sight: Sight) -> Error {
        let is_as_it_was = |(number, link): &(i32, Option<Vec<u8>>)| task.descriptor(*number).link() == *link;
        let obstacle = match View::of(task.0) {
            _ if !sight.has_proc => "/proc is not mounted for this PID namespace".into(),
            _ if !self.descriptor.as_ref().is_none_or(is_as_it_was) => return self.explain_unseen(TOO_LATE),
            Ok(_) if self.names_a_group() && !task.shares_pids_with_proc() => {
                "the id belongs to the process's own PID namespace".into()
            }
            Ok(mut view) => {
                if sight.is_filtered {
                    view.discount_filter();
                }
                return self.through(view, "");
            }
            Err(obstacle) => obstacle,
        };
        self.through(View::memory_of(task.0), &obstacle)
    }

    /// Explains it without looking at anything.
    pub fn explain_unseen(&self, obstacle: &str) -> Error {
        self.through(View::recorded(), obstacle)
    }
}
