//! Waits for a lock, a FIFO, a pipe or a terminal.

use std::os::unix::fs::FileTypeExt;

use explain::Name;
use explain::internal::cause;
use explain::internal::live::{Opened, Task};
use libc::*;

use super::{Wait, processes};
use crate::report::Bearing;

/// The processes that have these descriptors, each once, without the one that is waiting.
pub fn others(waiting: Task, descriptors: impl IntoIterator<Item = Opened>) -> Vec<Task> {
    let own = waiting.leader();
    let mut tasks: Vec<Task> =
        descriptors.into_iter().map(|opened| opened.task).filter(|&task| Some(task) != own).collect();
    tasks.dedup();
    tasks
}

pub fn lock(file: Opened, of_flock: bool) -> Option<Wait> {
    let (task, path) = (file.task, file.link()?);
    let held: Vec<Opened> = Opened::of_file(&path, &file.metadata()?)
        .into_iter()
        .filter(|opened| opened.holds_lock(of_flock))
        .collect();
    let holders = others(task, held.iter().copied());
    let finding = cause!(WrongState "wait.lock",
        "{process} was waiting for a lock on {path}[, which was held by {holders}][{is_own}, which it holds itself through another descriptor]",
        process = task.process(), path = Name::from(path), holders = processes(&holders), is_own = of_flock && holders.is_empty() && !held.is_empty());
    // Record locks on other bytes of the file are not in the way.
    Some(
        Wait::new(
            task,
            if of_flock || holders.len() < 2 { finding } else { finding.likely() },
            Bearing::Deadlock,
        )
        .on(holders),
    )
}

pub fn fifo(task: Task, path: &[u8], flags: i32) -> Option<Wait> {
    task.metadata(path).filter(|file| file.file_type().is_fifo())?;
    let finding = cause!(WrongState "wait.fifo", "{process} was waiting to open the FIFO {path}, which had no {missing}",
        process = task.process(), path = Name::from(path), missing = if flags & O_ACCMODE == O_RDONLY { "writer" } else { "reader" });
    Some(Wait::new(task, finding, Bearing::Deadlock))
}

/// A read or a write of a pipe, a terminal or standard input.
pub fn stream(stream: Opened, is_written: bool) -> Option<Wait> {
    let (task, link, file) = (stream.task, stream.link()?, stream.metadata()?);
    let process = task.process();
    let is_terminal = file.file_type().is_char_device()
        && (link.starts_with(b"/dev/pts/") || link.starts_with(b"/dev/tty"));
    if is_terminal && !is_written {
        let finding = cause!(WrongState "wait.terminal", "{process} was waiting for input from the terminal {terminal}[{is_standard}, its standard input]",
            process, terminal = Name::from(link), is_standard = stream.number == STDIN_FILENO);
        return Some(Wait::new(task, finding, Bearing::Wait));
    }
    file.file_type().is_fifo().then_some(())?;
    let same_way = if is_written { O_WRONLY } else { O_RDONLY };
    let mut ends = Opened::of_file(&link, &file);
    ends.retain(|end| end.access_mode().is_some_and(|mode| mode != same_way));
    let others = others(task, ends.iter().copied());
    let is_own = others.is_empty() && !ends.is_empty();
    let path = link.starts_with(b"/").then(|| Name::from(&link[..]));
    let finding = match is_written {
        true => {
            cause!(WrongState "wait.pipe_full", "{process} was waiting to write to a full pipe[ {path}][, which {readers} should read][{is_own}, which only it can read]",
            process, path, readers = processes(&others), is_own)
        }
        false => cause!(WrongState "wait.pipe_empty",
            "{process} was waiting to read [{is_standard}its standard input, ]a pipe[ {path}][ that was kept open by {writers}][{is_own} that only it keeps open]",
            process, path, writers = processes(&others), is_own, is_standard = stream.number == STDIN_FILENO),
    };
    let is_to_wake_itself = is_own && !is_written && stream.number != STDIN_FILENO;
    let bearing = if is_to_wake_itself { Bearing::Idle } else { Bearing::Wait };
    Some(Wait { pipe: Some((link, is_written)), ..Wait::new(task, finding, bearing).on(others) })
}
