//! A lock file that was in the way, and whether anyone still has it.

use std::io::Read;
use std::time::Duration;

use explain::Name;
use explain::internal::live::{Opened, Task};
use explain::internal::{Finding, cause, shell_word};
use memchr::memmem;

use crate::report::shape::last_name;

/// A lock that is younger may well be in use by a process that does not keep it open.
const OLD: Duration = Duration::from_secs(60);

fn in_words(age: Duration) -> String {
    let units = [(86_400, "day"), (3_600, "hour"), (60, "minute")];
    let (seconds, unit) =
        units.into_iter().find(|&(seconds, _)| age.as_secs() >= seconds).unwrap_or((1, "second"));
    let count = age.as_secs() / seconds;
    format!("{count} {unit}{}", if count == 1 { "" } else { "s" })
}

/// The process id that such a file holds by convention.
fn named_process(task: Task, path: &[u8]) -> Option<Task> {
    let text = std::io::read_to_string(task.open(path)?.take(64)).ok()?;
    text.lines().next()?.trim().parse().ok().filter(|&pid| pid > 0 && task.shares_pids_with_proc()).map(Task)
}

pub fn holder(task: Task, path: &[u8]) -> Option<Finding> {
    let name = last_name(path).to_ascii_lowercase();
    ["lock", "lck", ".pid"].iter().find(|word| memmem::find(&name, word.as_bytes()).is_some())?;
    let file = task.link_metadata(path)?;
    let age = file.modified().ok()?.elapsed().unwrap_or_default();
    let own = task.leader()?;
    let opener =
        Opened::of_file(path, &file).into_iter().map(|opened| opened.task).find(|&opener| opener != own);
    let named = named_process(task, path).filter(|&named| named != own);
    let (lock, is_old, age) = (Name::from(path), age >= OLD, in_words(age));
    if let Some(holder) = opener.or(named.filter(|named| named.state().is_some_and(|state| state != 'Z'))) {
        let finding = cause!(WrongState "search.lock_in_use", "the lock file {lock} belongs to {holder}, which is still running", lock, holder = holder.process());
        return Some(if opener.is_some() { finding } else { finding.likely() });
    }
    (is_old || named.is_some()).then(|| {
        cause!(WrongState "search.stale_lock",
            "the lock file {lock} was left behind: it is {age} old, [the process {pid} that it names has ended, ]and no process that can be seen has it open",
            lock, age, pid = named.map(|named| named.0))
        .likely()
        .fix(format!("if no other instance is running, remove it: rm {}{}", if file.is_dir() { "-r " } else { "" }, shell_word(path)))
    })
}
