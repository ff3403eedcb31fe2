//! What a process is waiting for, and who is at the other end. Nothing here stops or touches it.

mod files;
mod sockets;
mod thread;

use std::process::ExitCode;

use explain::cause::Process;
use explain::internal::live::{self, Task};
use explain::internal::{Finding, cause, json_fields_of_event, json_line};

pub use self::sockets::silent_peers;
pub use self::thread::Interrupted;
use crate::Outcome;
use crate::answer::Answers;
use crate::report::{Bearing, Incident};

/// How many processes of a chain are looked at.
const LONGEST_CHAIN: usize = 32;

pub struct Wait {
    process: Process,
    finding: Finding,
    bearing: Bearing,
    /// The processes that could end it.
    others: Vec<Task>,
    /// The pipe that it is on, and whether that is to be written.
    pipe: Option<(Vec<u8>, bool)>,
}

impl Wait {
    fn new(task: Task, finding: Finding, bearing: Bearing) -> Wait {
        Wait { process: task.process(), finding, bearing, others: Vec::new(), pipe: None }
    }

    fn on(self, others: Vec<Task>) -> Wait {
        Wait { others, ..self }
    }

    fn is_for(&self, other: &Wait) -> bool {
        self.others.contains(&Task(other.process.pid))
    }

    fn incident(&self) -> Incident {
        Incident::new(&self.process, self.finding.clone(), self.bearing)
    }
}

fn processes(tasks: &[Task]) -> Vec<Process> {
    tasks.iter().map(|task| task.process()).collect()
}

/// The waits of a process, and then of those that it waits for.
fn chain(first: Task) -> Vec<Wait> {
    let (mut tasks, mut waits, mut next) = (vec![first], Vec::new(), 0);
    while let Some(&task) = tasks.get(next).filter(|_| next < LONGEST_CHAIN) {
        for wait in thread::waits_of(task, None) {
            let new: Vec<Task> = wait
                .others
                .iter()
                .copied()
                .filter(|&other| !tasks.contains(&other) && other.0 as u32 != std::process::id())
                .collect();
            tasks.extend(new);
            waits.push(wait);
        }
        next += 1;
    }
    waits
}

/// Two processes that can each be woken only by the other.
fn deadlock(waits: &[Wait]) -> Option<Wait> {
    let is_only_wait = |wait: &Wait| waits.iter().filter(|other| other.process == wait.process).count() == 1;
    let depends = |one: &Wait, other: &Wait| one.is_for(other) && one.others.len() == 1 && is_only_wait(one);
    let mut grave = waits.iter().filter(|wait| wait.bearing != Bearing::Idle);
    grave.find_map(|one| {
        let other = waits.iter().find(|other| other.process != one.process && depends(one, other) && depends(other, one))?;
        let finding = cause!(WrongState "wait.deadlock", "two processes were waiting for each other: {first}, and {second}",
            first = one.finding, second = other.finding);
        Some(Wait { process: one.process.clone(), finding: finding.likely(), bearing: Bearing::Deadlock, others: vec![Task(other.process.pid)], pipe: None })
    })
}

fn descendants(task: Task) -> Vec<Task> {
    let (mut family, mut next) = (vec![task], 0);
    while let Some(member) = family.get(next) {
        family.extend(member.children());
        next += 1;
    }
    family
}

/// The waits of the traced processes that are `idle`: of those below one of them, or of all.
pub fn of_all(idle: &[Task], interrupted: &Interrupted, below: Option<Task>) -> Vec<Incident> {
    let family = below.map(descendants);
    let wanted = idle.iter().filter(|task| family.as_ref().is_none_or(|family| family.contains(task)));
    let mut waits: Vec<Wait> = wanted.flat_map(|&task| thread::waits_of(task, Some(interrupted))).collect();
    // A pipe cannot be both full and empty, so these two were only being kept from running.
    let pipes: Vec<_> = waits.iter().filter_map(|wait| wait.pipe.clone()).collect();
    waits.retain(|wait| {
        wait.pipe.clone().is_none_or(|(pipe, is_written)| !pipes.contains(&(pipe, !is_written)))
    });
    // The workers of a server that has no client wait on pipes and sockets for work.
    if waits.iter().any(|wait| wait.finding.id() == "wait.client") {
        let idle =
            waits.iter_mut().filter(|wait| wait.bearing == Bearing::Wait && wait.finding.id() != "wait.peer");
        idle.for_each(|wait| wait.bearing = Bearing::Idle);
    }
    if let Some(deadlock) = deadlock(&waits) {
        return vec![deadlock.incident()];
    }
    // One that waits for a process which is stuck itself is not the reason.
    let is_stuck = |wait: &Wait| {
        let is_parent = |child: &Wait| {
            wait.bearing == Bearing::Idle && wait.is_for(child) && child.bearing != Bearing::Idle
        };
        wait.bearing != Bearing::Idle || waits.iter().any(is_parent)
    };
    let incident = |wait: &Wait| match waits.iter().any(|other| {
        other.process != wait.process && wait.is_for(other) && !other.is_for(wait) && is_stuck(other)
    }) {
        true if wait.bearing == Bearing::Wait => Incident { bearing: Bearing::Idle, ..wait.incident() },
        _ => wait.incident(),
    };
    let mut awaited: Vec<Task> = waits
        .iter()
        .filter(|wait| wait.bearing != Bearing::Idle)
        .flat_map(|wait| wait.others.clone())
        .collect();
    awaited.retain(|other| !idle.contains(other));
    let theirs = awaited.into_iter().take(2).flat_map(|other| thread::waits_of(other, None));
    theirs
        .map(|wait| Incident { bearing: Bearing::Idle, ..wait.incident() })
        .chain(waits.iter().map(incident))
        .collect()
}

/// `explain --pid PID`, with no call.
pub fn answer(pid: i32, json: bool) -> Outcome {
    let answers = Answers::to_stdout();
    for wait in of_one(pid)? {
        let Wait { process, finding, .. } = &wait;
        if json {
            let mut fields = json_fields_of_event(finding);
            fields.insert("pid".into(), process.pid.into());
            fields.insert(
                "command".into(),
                process
                    .command
                    .as_ref()
                    .map(|name| explain::internal::Escaped(name.as_bytes()).to_string())
                    .into(),
            );
            answers.verbatim(&json_line(&fields.into()))?;
        } else {
            let doubt = if finding.certainty == explain::Certainty::Likely { "probably " } else { "" };
            let fix = finding.fix.as_ref().map_or(String::new(), |fix| format!("; {fix}"));
            answers.message(&format!("{doubt}{}{fix}", finding.cause))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

/// The waits of a process and of those that it waits for, after any deadlock among them.
fn of_one(pid: i32) -> Result<Vec<Wait>, String> {
    if !live::has_own_proc() {
        return Err("/proc is not mounted for this PID namespace".into());
    }
    let task = Task(pid).leader().ok_or_else(|| format!("there is no running process {pid}"))?;
    let mut waits = chain(task);
    if waits.is_empty() && task.state() == Some('Z') {
        return Err(format!("process {pid} has exited, and its parent has not waited for it"));
    } else if waits.is_empty() {
        return Err(format!(
            "what process {pid} is doing cannot be seen: that needs the right to trace it; use sudo"
        ));
    }
    if let Some(deadlock) = deadlock(&waits) {
        waits.retain(|wait| wait.process != deadlock.process && !deadlock.is_for(wait));
        waits.push(deadlock);
    }
    Ok(waits)
}

#[cfg(test)]
mod tests {
    use std::process::{Command, Stdio};

    use super::*;

    /// The sentences for a script, once they have the expected words.
    fn eventually(script: &str, expected: &str) -> Vec<String> {
        let directory = tempfile::tempdir().unwrap();
        let mut shell = Command::new("sh");
        let mut shell =
            shell.args(["-c", script]).current_dir(&directory).stdin(Stdio::piped()).spawn().unwrap();
        let look = |_| {
            std::thread::sleep(std::time::Duration::from_millis(20));
            let said: Vec<String> =
                of_one(shell.id() as i32).ok()?.iter().map(|wait| wait.finding.cause.to_string()).collect();
            said.last()?.contains(expected).then_some(said)
        };
        let said = (0..1000).find_map(look);
        assert!(answer(shell.id() as i32, true).is_ok());
        // That closes its input, which ends the script.
        shell.wait().unwrap();
        said.unwrap_or_else(|| panic!("it never said {expected}"))
    }

    #[test]
    fn follows_the_chain_from_a_parent_to_a_pipe() {
        let said = eventually("cat; true", "was waiting");
        assert!(said[0].contains("\"sh\" was waiting for its child process"), "{said:?}");
    }

    #[test]
    fn a_process_that_is_not_there_is_an_error() {
        assert_eq!(answer(i32::MAX, false).unwrap_err(), format!("there is no running process {}", i32::MAX));
    }
}
