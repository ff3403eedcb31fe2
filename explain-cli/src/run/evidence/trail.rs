//! What a process has lately done and said, for the findings that come of no failed call.

use std::collections::VecDeque;
use std::time::Duration;

use explain::internal::live::Task;
use memchr::memmem;

use crate::report::messages::has_word;
use crate::report::shape::{Act, last_name};
use crate::run::source::event::{Call, Signal};

const MOST_EXAMINED: usize = 64;
const MOST_LIBRARIES: usize = 512;
const MOST_LISTED: usize = 32;
const LONGEST_SAID: usize = 8 << 10;
/// When it has used so many more files, what it said is no longer its last word.
const STEPS_TO_FORGET: u32 = 40;

#[derive(Clone, Default)]
pub struct Trail {
    /// The latest paths that it found, the last one last.
    pub examined: VecDeque<Vec<u8>>,
    /// The shared libraries that it opened, and the directories that it listed.
    pub libraries: Vec<Vec<u8>>,
    pub listed: Vec<Vec<u8>>,
    /// The file that it made last.
    pub created: Option<Vec<u8>>,
    /// Its last messages.
    pub said: Vec<u8>,
    /// Whether they went where the user does not see them.
    pub is_aside: bool,
    steps_since_said: u32,
    /// Whether a call has failed with EPERM or EACCES.
    pub was_denied: bool,
    /// Its command line, once that has been needed.
    pub arguments: Option<Vec<Vec<u8>>>,
    /// The address to which it last sent a DNS query.
    pub name_server: Option<Vec<u8>>,
    /// What it last wrote to and got EPIPE.
    pub broken_pipe: Option<Vec<u8>>,
    /// The last signal that it got, and the last that a fault of its own raised.
    pub signal: Option<Signal>,
    pub fault: Option<Signal>,
    /// Whether it has gone on to write of that fault, as a runtime does that catches one.
    pub has_reported_fault: bool,
    /// Whether it has been looked at as it fails.
    pub is_exiting: bool,
    processor_time: Option<Duration>,
    /// Whether it did next to nothing between the last two ticks.
    pub is_idle: bool,
}

fn remember(list: &mut Vec<Vec<u8>>, most: usize, path: &[u8]) {
    if list.len() < most && !list.iter().any(|known| known == path) {
        list.push(path.into());
    }
}

impl Trail {
    pub fn found(&mut self, call: &Call) {
        let path = &call.subject;
        self.steps_since_said += 1;
        if self.steps_since_said == STEPS_TO_FORGET {
            self.said.clear();
        }
        let is_reachable = path.starts_with(b"/") || call.descriptor().is_none();
        if !is_reachable || !matches!(call.shape.act, Act::Look | Act::Open | Act::Create) {
            return;
        }
        if call.shape.act == Act::Create {
            self.created.get_or_insert_default().clone_from(path);
        } else if call.open_flags() & libc::O_DIRECTORY != 0 {
            remember(&mut self.listed, MOST_LISTED, path);
        } else if call.shape.act == Act::Open && memmem::find(last_name(path), b".so").is_some() {
            remember(&mut self.libraries, MOST_LIBRARIES, path);
        }
        let oldest = (self.examined.len() == MOST_EXAMINED).then(|| self.examined.pop_front()).flatten();
        let mut copy = oldest.unwrap_or_default();
        copy.clone_from(path);
        self.examined.push_back(copy);
    }

    /// Returns the lines that the text begins, continues or ends.
    pub fn says(&mut self, text: &[u8]) -> &[u8] {
        if self.said.len() > 2 * LONGEST_SAID {
            self.said.drain(..self.said.len() - LONGEST_SAID);
        }
        let start = memchr::memrchr(b'\n', &self.said).map_or(0, |newline| newline + 1);
        self.said.extend_from_slice(text);
        self.steps_since_said = 0;
        self.has_reported_fault |= self.fault.is_some()
            && has_word(&self.said[start..], "sigsegv|sigbus|sigill|overflowed its stack");
        &self.said[start..]
    }

    pub fn tick(&mut self, task: Task) {
        const NEXT_TO_NOTHING: Duration = Duration::from_millis(3);
        let (before, now) = (self.processor_time, task.processor_time());
        self.is_idle =
            before.zip(now).is_some_and(|(before, now)| now.saturating_sub(before) < NEXT_TO_NOTHING);
        self.processor_time = now;
    }
}
