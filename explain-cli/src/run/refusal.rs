//! What a program refuses of its own accord, though no call failed. It is known from the program's words,
//! so every cause here is only likely.

use std::collections::VecDeque;
use std::fs::Metadata;
use std::os::unix::fs::{FileTypeExt, MetadataExt};

use explain::Name;
use explain::internal::live::Task;
use explain::internal::{Finding, cause, shell_word};

use super::evidence::Trail;
use crate::report::messages::{has_word, mentions_of, tells_of_failure};
use crate::report::routine::is_background;
use crate::report::shape::{last_name, parent};
use crate::report::{Bearing, Incident};

const OF_OWNER: &str = "owner|owned|own ";
const OF_WRITING: &str =
    "writable|writeable|mode|permissions|insecure|unsafe|too open|accessible|unprotected";
const OF_READING: &str =
    "permissions|too open|accessible|readable by|world readable|world-readable|group or world|unprotected";
const OF_CONTENT: &str =
    "invalid|corrupt|format|pars|unexpected end|too short|too small|truncated|empty|load|not a ";
/// These tell of too little access, and a failed call goes with them.
const OF_DENIAL: &str =
    "denied|insufficient|not permitted|not readable|not writable|not writeable|not accessible|check |lack";

/// A file that a program has just examined, and the line in which it complains of it.
pub struct Complaint {
    path: Vec<u8>,
    line: Vec<u8>,
}

pub fn complaint(lines: &[u8], examined: &VecDeque<Vec<u8>>) -> Option<Complaint> {
    let of_line = |line: &[u8]| {
        let is_named = |path: &&Vec<u8>| mentions_of(path, line).any(|mention| mention.is_pointed());
        let has_its_name = |path: &&Vec<u8>| {
            mentions_of(last_name(path), line)
                .any(|one| one.is_pointed() && !one.is_of_the_speaker() && !one.ends_an_absolute_path())
        };
        let candidates = || examined.iter().rev().filter(|path| !is_background(path));
        let in_full =
            candidates().filter(|path| path.contains(&b'/')).filter(is_named).max_by_key(|path| path.len());
        let path = in_full.or_else(|| candidates().take(4).find(has_its_name))?;
        let path = if has_word(line, "parent dir") { parent(path) } else { path };
        Some(Complaint { path: path.into(), line: line.into() })
    };
    let is_a_refusal = |line: &&[u8]| tells_of_failure(line) && !has_word(line, OF_DENIAL);
    lines.split(|&byte| byte == b'\n').filter(is_a_refusal).find_map(of_line)
}

impl Complaint {
    fn unusual(&self, task: Task, file: &Metadata) -> Option<Finding> {
        let (process, path, mode) = (task.process(), Name::from(&self.path[..]), file.mode() & 0o7777);
        let (owner, user) = (task.user(file.uid()), task.user(task.effective("Uid")?));
        let chmod = |change: &str| format!("chmod {change} {}", shell_word(&self.path));
        let others = |bits: u32| if mode & bits & 0o007 != 0 { "everyone" } else { "its group" };
        let says = |words: &str| has_word(&self.line, words);
        if says(OF_WRITING) && mode & 0o022 != 0 && (file.is_file() || file.is_dir()) {
            let finding = cause!(Forbidden "refusal.writable_by_others",
                "{process} refused {path}, which is writable by {others} (owner {owner}, mode {mode:mode})",
                process, path, owner, mode, others = others(0o022));
            return Some(finding.fix(chmod(if says("0700|too open") { "go-rwx" } else { "go-w" })));
        }
        if says(OF_OWNER) && owner != user {
            return Some(cause!(Forbidden "refusal.other_owner",
                "{process}, which runs as user {user}, refused {path}, which belongs to user {owner} (mode {mode:mode})",
                process, user, path, owner, mode));
        }
        if says(OF_READING) && mode & 0o044 != 0 {
            let finding = cause!(Forbidden "refusal.readable_by_others",
                "{process} refused {path}, which is readable by {others} (owner {owner}, mode {mode:mode})",
                process, path, owner, mode, others = others(0o044));
            return Some(finding.fix(chmod("go-rwx")));
        }
        let is_stored = task.space(&self.path).is_some_and(|space| space.size > 0);
        (file.is_file() && file.size() == 0 && is_stored && says(OF_CONTENT))
            .then(|| cause!(WrongState "refusal.empty_file", "{process} refused {path}, which is empty", process, path))
    }

    pub fn check(&self, task: Task) -> Vec<Incident> {
        let finding = task.metadata(&self.path).and_then(|file| self.unusual(task, &file));
        let incident =
            |finding: Finding| Incident::new(&task.process(), finding.likely(), Bearing::Complaint);
        finding.map(incident).into_iter().collect()
    }
}

/// A program that wants to ask something has said that it has no terminal.
pub fn no_terminal(task: Task, trail: &Trail) -> Option<Incident> {
    const WORDS: &str = "inappropriate ioctl|not a tty|not a terminal|no tty|terminal is required|must be run from a terminal";
    has_word(&trail.said, WORDS).then_some(())?;
    let input = task.descriptor(0);
    let (kind, link) = (input.metadata()?.file_type(), input.link()?);
    let input = match () {
        _ if kind.is_fifo() => "a pipe",
        _ if kind.is_socket() => "a socket",
        _ if kind.is_file() => "a file",
        _ if link == b"/dev/null" => "/dev/null",
        _ => return None,
    };
    let finding = cause!(WrongState "refusal.no_terminal",
        "{process} needs a terminal, and its standard input is {input}, not a terminal", process = task.process(), input);
    Some(Incident::new(&task.process(), finding.likely(), Bearing::Complaint))
}

/// The write that fills a file system succeeds in part, and some programs do not try another.
pub fn short_write(task: Task, trail: &Trail) -> Option<Incident> {
    has_word(&trail.said, "wrote only|only wrote|short write|partial write").then_some(())?;
    let full = |path: &Vec<u8>| task.space(path).filter(|space| space.size > 0 && space.available == 0);
    let (path, space) = trail.created.iter().find_map(|path| Some((path, full(path)?)))?;
    let finding = cause!(Exhausted "refusal.short_write",
        "{process} could write only a part of its data to {path}, whose file system of {size:bytes} is full",
        process = task.process(), path = Name::from(&path[..]), size = space.size);
    Some(Incident::new(&task.process(), finding.likely(), Bearing::Complaint))
}
