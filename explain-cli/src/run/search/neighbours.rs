//! What is near a missing file for which there is no convention.

use std::os::unix::fs::FileTypeExt;

use explain::Name;
use explain::internal::live::Task;
use explain::internal::{Finding, cause};

use super::Search;
use super::places::{expand, is_other_version, join};
use crate::report::messages::tells_of_failure;
use crate::report::shape::{Act, last_name, parent};
use crate::report::{Bearing, Incident};
use crate::run::evidence::Trail;

const SOCKET_DIRECTORIES: &[&str] = &["/run", "/run/*", "/tmp", "/var/lib/*", "/run/user/*"];

fn other_directory(path: &[u8], found: Vec<u8>) -> Finding {
    cause!(NotFound "search.other_directory", "there is no {path}[{is_relative} in the current directory], but there is {found}",
        path = Name::from(path), is_relative = !path.starts_with(b"/"), found = Name::from(found))
}

/// A file of the same name in one of these directories.
pub fn found_in(task: Task, path: &[u8], patterns: &[&str]) -> Option<Finding> {
    let mut candidates = patterns
        .iter()
        .flat_map(|pattern| expand(task, pattern))
        .map(|directory| join(&directory, last_name(path)));
    Some(other_directory(
        path,
        candidates.find(|found| task.metadata(found).is_some_and(|file| !file.is_dir()))?,
    ))
}

/// A relative path that leads somewhere from beside the script, from above or from below.
fn from_another_start(task: Task, path: &[u8]) -> Option<Finding> {
    let below = || path.strip_prefix(&task.current_directory()?[..])?.strip_prefix(b"/");
    let path = if path.starts_with(b"/") { below()? } else { path };
    let scripts = task
        .arguments()?
        .into_iter()
        .take(3)
        .filter(|word| word.contains(&b'/') && task.metadata(word).is_some());
    let starts = scripts
        .map(|script| parent(&script).to_vec())
        .chain(["..", "*"].into_iter().flat_map(|pattern| expand(task, pattern)));
    let path = path.strip_prefix(b"./").unwrap_or(path);
    Some(other_directory(
        path,
        starts.map(|start| join(&start, path)).find(|found| task.metadata(found).is_some())?,
    ))
}

fn stem(name: &[u8]) -> Option<&[u8]> {
    memchr::memrchr(b'.', name).filter(|&dot| dot > 0).map(|dot| &name[..dot])
}

/// Looks at the directory in which the path stops leading anywhere.
fn beside(task: Task, path: &[u8], act: Act) -> Option<Finding> {
    let mut missing = path;
    while !parent(missing).is_empty() && task.lacks(parent(missing)) {
        missing = parent(missing);
    }
    let (directory, name, rest) = (parent(missing), last_name(missing), &path[missing.len()..]);
    let entries = task.entries(directory)?;
    // Numbered files are mostly different things, but sockets, devices and directories stand in for each other.
    let stands_in = |found: &Vec<u8>| match task.metadata(found).map(|file| file.file_type()) {
        Some(kind) if rest.is_empty() => {
            act == Act::Address && kind.is_socket() || kind.is_char_device() || kind.is_block_device()
        }
        kind => {
            kind.is_some() && name.iter().any(u8::is_ascii_alphabetic) && name.iter().any(u8::is_ascii_digit)
        }
    };
    let numbered = entries
        .iter()
        .filter(|entry| is_other_version(name, entry))
        .map(|entry| [&join(directory, entry)[..], rest].concat());
    let found: Vec<Name> = numbered.filter(stands_in).take(3).map(Name::from).collect();
    if !found.is_empty() {
        return Some(
            cause!(NotFound "search.other_number", "there is no {path}, but there is {found:or}", path = Name::from(path), found),
        );
    }
    let (name, directory) =
        (Name::from(name), Name::from(if directory.is_empty() { b"." } else { directory }));
    let has_its_stem =
        |entry: &&Vec<u8>| rest.is_empty() && stem(entry).is_some() && stem(entry) == stem(name.as_bytes());
    match entries.iter().find(has_its_stem) {
        _ if act == Act::Create => None,
        Some(found) => Some(cause!(NotFound "search.other_extension", "there is no {name} in {directory:directory}, but there is {found}",
            name, directory, found = Name::from(&found[..]))),
        None => entries.is_empty().then(|| cause!(NotFound "search.directory_empty", "there is no {name} in {directory:directory}, which is empty", name, directory)),
    }
}

pub fn end_of(search: &Search, task: Task) -> Option<Finding> {
    let path = &search.paths[0];
    match search.act {
        Act::Address => {
            let is_nearby = |finding: &Finding| finding.id() == "search.other_number";
            let beside = beside(task, path, search.act);
            beside.clone().filter(is_nearby).or_else(|| found_in(task, path, SOCKET_DIRECTORIES)).or(beside)
        }
        Act::Create => beside(task, path, search.act),
        _ if search.paths.len() > 1 && !path.starts_with(b"/dev/") => None,
        _ => from_another_start(task, path).or_else(|| beside(task, path, search.act)),
    }
}

/// A program that complains of a variable such as JAVA_HOME seldom says what it holds.
pub fn variable_leads_nowhere(task: Task, trail: &Trail) -> Option<Incident> {
    const OF_PATHS: [&str; 5] = ["_HOME", "_ROOT", "_DIR", "_PREFIX", "_PATH"];
    let lines = trail.said.split(|&byte| byte == b'\n').filter(|line| tells_of_failure(line));
    let words = lines.flat_map(|line| line.split(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_'));
    let mut variables =
        words.flat_map(str::from_utf8).filter(|word| OF_PATHS.iter().any(|end| word.ends_with(end)));
    let leads_nowhere = |path: &Vec<u8>| path.starts_with(b"/") && !path.contains(&b':') && task.lacks(path);
    let (variable, path) =
        variables.find_map(|variable| Some((variable, task.variable(variable).filter(leads_nowhere)?)))?;
    let entries = task.entries(parent(&path)).into_iter().flatten();
    let found = entries
        .filter(|entry| is_other_version(last_name(&path), entry))
        .map(|entry| Name::from(join(parent(&path), &entry)));
    let finding = cause!(NotFound "search.variable", "{variable} is {path}, which does not exist[, but there is {found:or}]",
        variable, path = Name::from(&path[..]), found = found.take(3).collect::<Vec<_>>());
    Some(Incident::new(&task.process(), finding.likely(), Bearing::Complaint))
}
