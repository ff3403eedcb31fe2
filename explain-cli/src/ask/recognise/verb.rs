//! Finding in a message what the program was trying to do.

use super::places;
use super::subject::NAME;

/// What a program tried. Each stands for the calls that do it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verb {
    Open,
    Read,
    Write,
    Create,
    Look,
    List,
    Enter,
    Run,
    /// A shell names a path, and not what it did with it.
    RunOrRedirect,
    Load,
    MakeDirectory,
    MakeNode,
    Remove,
    RemoveDirectory,
    Rename,
    Link,
    SymbolicLink,
    ReadLink,
    ChangeMode,
    ChangeOwner,
    SetTimes,
    ChangeRoot,
    Unmount,
    Swap,
    Watch,
    Bind,
    Connect,
    Fork,
    Thread,
    /// Something for which the message gives too few of the arguments.
    Other,
}

use Verb::*;

impl Verb {
    pub fn needs_a_name(self) -> bool {
        !matches!(self, Fork | Thread)
    }
}

/// These decide wherever they stand, even within the error's own words.
const TELLING: [(Verb, &[&str]); 5] = [
    (Load, &["shared object file", "shared library", "dlopen"]),
    (
        Run,
        &[
            "command not found",
            ": not found",
            "executable file not found",
            "required file not found",
            "bad interpreter",
        ],
    ),
    (Thread, &["native thread", "new thread", "pthread_create", "create thread"]),
    (Read, &["for reading"]),
    (Write, &["for writing"]),
];

/// Calls, commands and the words of messages. A longer phrase goes before one that it contains.
#[rustfmt::skip]
const WORDS: &[(Verb, &[&str])] = &[
    (MakeDirectory, &["create directory", "make directory", "creating directory", "create dir", "mkdir", "mkdirat", "dir_s_mkdir"]),
    (SymbolicLink, &["create symbolic link", "symlink", "symlinkat"]),
    (Link, &["create hard link", "link", "linkat"]),
    (List, &["open directory", "read directory", "opendir", "scandir", "readdir", "listdir"]),
    (Enter, &["change directory", "working directory", "chdir", "cd"]),
    (ChangeMode, &["changing permissions", "change permissions", "change mode", "chmod", "fchmodat"]),
    (ChangeOwner, &["changing ownership", "changing group", "change ownership", "preserve ownership", "chown", "lchown", "fchownat"]),
    (SetTimes, &["setting times", "utime", "utimes", "utimensat", "chtimes"]),
    (ChangeRoot, &["change root directory", "chroot"]),
    (ReadLink, &["readlink"]),
    (Run, &["fork/exec", "run program", "run command", "exec", "execv", "execve", "execvp", "execute", "executing", "spawn", "spawnsync", "spawning", "env"]),
    (Open, &["open", "openat", "fopen", "opening", "rb_sysopen"]),
    (Read, &["read", "reading", "load", "cat", "head", "tail", "grep", "source"]),
    (Write, &["write", "writing", "save", "truncate"]),
    (Create, &["create", "creating", "creat", "touch", "tee"]),
    (Look, &["stat", "lstat", "statx", "statfs", "access", "realpath"]),
    (MakeNode, &["mknod", "mkfifo"]),
    (RemoveDirectory, &["rmdir"]),
    (Remove, &["remove", "removing", "delete", "unlink", "unlinkat", "rm"]),
    (Rename, &["rename", "renameat", "renaming", "move"]),
    (Unmount, &["umount", "unmount"]),
    (Swap, &["swapon"]),
    (Watch, &["watch", "inotify_add_watch"]),
    (Bind, &["bind", "binding", "listen", "bindexception"]),
    (Connect, &["connect", "connecting", "connection", "dial", "connectexception"]),
    (Fork, &["fork", "vfork"]),
    (Other, &["mount", "mounting", "ioctl", "kill", "lock", "flock", "mmap", "setxattr", "insert module"]),
];

const SHELLS: [&str; 6] = ["sh:", "bash:", "dash:", "zsh:", "ksh:", "fish:"];

pub fn is_one(word: &str) -> bool {
    WORDS.iter().any(|(_, phrases)| phrases.iter().any(|phrase| phrase.eq_ignore_ascii_case(word)))
}

/// `prose` is the line without its names. The verb is the last before the first name, or else the first after it.
pub fn within(line: &str, prose: &str) -> Option<Verb> {
    let (line, mut prose) = (line.to_ascii_lowercase(), prose.to_ascii_lowercase());
    let is_told = |phrases: &[&str]| phrases.iter().any(|phrase| places(&line, phrase).next().is_some());
    if let Some((verb, _)) = TELLING.iter().find(|(_, phrases)| is_told(phrases)) {
        return Some(*verb);
    }
    let name = prose.find(NAME).unwrap_or(prose.len());
    let mut found = Vec::new();
    for (verb, phrase) in WORDS.iter().flat_map(|(verb, phrases)| phrases.iter().map(move |it| (*verb, it))) {
        for place in places(&prose, phrase).collect::<Vec<_>>() {
            found.push((place.start, verb));
            prose.replace_range(place, &" ".repeat(phrase.len()));
        }
    }
    found.sort_by_key(|found| found.0);
    let (before, after) = found.split_at(found.partition_point(|found| found.0 < name));
    match (before, after) {
        // "rmdir: failed to remove"
        ([(_, RemoveDirectory), ..], _) => Some(RemoveDirectory),
        ([], []) if SHELLS.iter().any(|shell| places(&line, shell).next().is_some()) => Some(RunOrRedirect),
        _ => before.last().or(after.first()).map(|found| found.1),
    }
}
