//! What went wrong with no failed call, and how likely that is to be the reason.

use explain::cause::Process;
use explain::internal::Finding;

use super::Ending;
use super::failure::RECENTLY;
use super::shape::last_name;

/// How an incident bears on the way in which the run ends.
#[derive(Clone, Copy, PartialEq)]
pub enum Bearing {
    /// A process died of a fault or a limit, by this signal.
    Crash(i32),
    /// A process died of a signal that is an everyday way to end it, and matters only if that is passed on.
    Dismissal(i32),
    /// A process could not start or go on, and failed at once.
    Obstacle,
    /// A process complained of something, and perhaps went on.
    Complaint,
    /// When the run was interrupted, a process was waiting for what may never come.
    Deadlock,
    /// The same, for what would come in the ordinary course of things, such as input.
    Wait,
    /// The same, for what processes wait for when all is well, such as a child or a client.
    Idle,
}

#[derive(Clone)]
pub struct Incident {
    pub pid: i32,
    pub command: Vec<u8>,
    pub finding: Finding,
    pub bearing: Bearing,
    /// The last name of the file that it is about. It stands for the failed calls about that name.
    pub subject: Vec<u8>,
}

/// What came after an incident.
#[derive(Clone, Copy, Default)]
pub struct Since {
    /// How many files all processes went on to use.
    pub steps: u64,
    /// The signal that a parent's exit status told of.
    pub passed_on: Option<i32>,
    /// Whether its process's messages went where the user does not see them, as those of configure's checks do.
    pub is_aside: bool,
}

impl Incident {
    pub fn new(process: &Process, finding: Finding, bearing: Bearing) -> Incident {
        let command = process.command.as_ref().map_or(Vec::new(), |name| name.as_bytes().into());
        Incident { pid: process.pid, command, finding, bearing, subject: Vec::new() }
    }

    pub fn about(self, path: &[u8]) -> Incident {
        Incident { subject: last_name(path).into(), ..self }
    }
}

impl Bearing {
    /// On the scale of a failed call's score, where one that is reported and ends its process has about 150.
    /// `ending` is the program's own.
    pub fn score(self, ending: Ending, since: Since) -> i32 {
        let is_long_ago = since.steps > if since.is_aside { RECENTLY } else { 30 * RECENTLY };
        match self {
            Bearing::Crash(signal) | Bearing::Dismissal(signal) if ending.tells_of(signal) => 220,
            Bearing::Crash(_) | Bearing::Obstacle | Bearing::Complaint if is_long_ago => 0,
            Bearing::Crash(_) => 170,
            Bearing::Dismissal(signal) if since.passed_on == Some(signal) && ending != Ending::SUCCESS => 140,
            Bearing::Dismissal(_) | Bearing::Idle => 0,
            Bearing::Deadlock => 180,
            Bearing::Obstacle => 170,
            Bearing::Complaint => 135,
            Bearing::Wait if ending == Ending::SUCCESS => 0,
            Bearing::Wait => 110,
        }
    }

    /// Whether it is worth showing even though the program goes on.
    pub fn is_minded(self) -> bool {
        !matches!(self, Bearing::Dismissal(_) | Bearing::Wait | Bearing::Idle)
    }
}
