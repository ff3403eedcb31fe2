//! What the log has shown so far of descriptors, directories and files, in bounded memory.

use std::rc::Rc;

use explain::internal::Shown;

use super::values::{self, Arguments, descriptor_number, holds};
use crate::report::shape::{hash, parent};

const MOST_DESCRIPTORS: usize = 1024;
/// A child shares its parent's descriptors in blocks of so many, and copies a block only to change it.
const BLOCK: usize = 16;
pub const LONGEST_PATH: usize = 4096;
const FILES_REMEMBERED: usize = 1 << 15;

/// What a line showed of a descriptor.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum State {
    #[default]
    Unknown,
    ReadOnly,
    WriteOnly,
    PathOnly,
    Open,
    /// Its name is the arguments of `socket`.
    Socket,
    Closed,
    ClosedByExec,
}

#[derive(Clone, Default)]
pub struct Descriptor {
    pub state: State,
    pub line: u64,
    pub name: Rc<[u8]>,
    /// The line from which on it is close-on-exec.
    closes_on_exec: Option<u64>,
}

/// What the threads of a process share.
#[derive(Clone, Default)]
pub struct Process {
    /// Absolute, or from where the first process started. `None` if it has been lost track of.
    pub directory: Option<Rc<[u8]>>,
    /// The effective user, if a line has shown it.
    pub user: Option<u32>,
    descriptors: Vec<Rc<[Descriptor; BLOCK]>>,
    /// The line at which it last started a program.
    last_exec: u64,
}

/// Adds `path` to the directory in `into`.
pub fn join(into: &mut Vec<u8>, path: &[u8]) {
    if path.starts_with(b"/") {
        into.clear();
    } else if !matches!(into[..], [] | [.., b'/']) {
        into.push(b'/');
    }
    into.extend_from_slice(path.strip_prefix(b"./").filter(|rest| !rest.starts_with(b"/")).unwrap_or(path));
}

impl Process {
    pub fn first() -> Process {
        Process { directory: Some(Rc::default()), ..Process::default() }
    }

    pub fn descriptor(&self, argument: &[u8]) -> Option<Descriptor> {
        let number = descriptor_number(argument)? as usize;
        let mut known = self.descriptors.get(number / BLOCK)?[number % BLOCK].clone();
        if known.closes_on_exec.is_some_and(|since| since < self.last_exec) && known.state != State::Closed {
            (known.state, known.line) = (State::ClosedByExec, self.last_exec);
        }
        Some(known).filter(|known| known.state != State::Unknown)
    }

    fn slot(&mut self, argument: &[u8]) -> Option<&mut Descriptor> {
        let number =
            descriptor_number(argument).map(|number| number as usize).filter(|&n| n < MOST_DESCRIPTORS)?;
        if self.descriptors.len() <= number / BLOCK {
            self.descriptors.resize(number / BLOCK + 1, Rc::default());
        }
        Some(&mut Rc::make_mut(&mut self.descriptors[number / BLOCK])[number % BLOCK])
    }

    fn open(&mut self, number: &[u8], state: State, name: &[u8], flags: &[u8], line: u64) {
        if let Some(slot) = self.slot(number) {
            let name = if name.len() <= LONGEST_PATH { name.into() } else { Rc::default() };
            *slot = Descriptor { state, line, name, closes_on_exec: holds(flags, "CLOEXEC").then_some(line) };
        }
    }

    fn duplicate(&mut self, from: &[u8], to: &[u8], flags: &[u8], line: u64) {
        let original =
            self.descriptor(from).filter(|it| !matches!(it.state, State::Closed | State::ClosedByExec));
        if let Some(slot) = self.slot(to) {
            let closes_on_exec = holds(flags, "CLOEXEC").then_some(line);
            *slot = Descriptor { closes_on_exec, ..original.unwrap_or_default() };
        }
    }

    /// Forgets the descriptors from this one on.
    fn forget_from(&mut self, first: usize) {
        self.descriptors.truncate(first.div_ceil(BLOCK));
        if let Some(block) = self.descriptors.get_mut(first / BLOCK) {
            Rc::make_mut(block)[first % BLOCK..].fill(Descriptor::default());
        }
    }

    /// Puts in `into` the directory that a `dirfd` argument stands for. With no argument it is the current one.
    pub fn start(&self, argument: &[u8], trusts_descriptors: bool, into: &mut Vec<u8>) -> Option<()> {
        into.clear();
        if let Some(annotation) = values::annotation(argument) {
            values::unescape(annotation, into);
        } else if argument.is_empty() || argument == b"AT_FDCWD" {
            into.extend_from_slice(self.directory.as_ref()?);
        } else {
            let is_a_file = |known: &Descriptor| matches!(known.state, State::ReadOnly | State::PathOnly);
            let known = self.descriptor(argument).filter(is_a_file).filter(|known| !known.name.is_empty());
            into.extend_from_slice(&known.filter(|_| trusts_descriptors)?.name);
        }
        Some(())
    }

    /// Takes in a call that succeeded. `path` is its path in full, if it has one and that is known.
    pub fn learn(&mut self, call: &str, arguments: Arguments, result: &[u8], path: Option<&[u8]>, line: u64) {
        match call {
            "open" | "openat" | "openat2" | "creat" => {
                let flags = values::after_strings(arguments.0);
                let state = match () {
                    _ if holds(flags, "O_PATH") => State::PathOnly,
                    _ if holds(flags, "O_RDONLY") => State::ReadOnly,
                    _ if holds(flags, "O_WRONLY") || call == "creat" => State::WriteOnly,
                    _ => State::Open,
                };
                self.open(
                    result,
                    state,
                    path.filter(|_| !holds(flags, "O_TMPFILE")).unwrap_or_default(),
                    flags,
                    line,
                );
            }
            "close" => self
                .slot(arguments.0)
                .into_iter()
                .for_each(|slot| (slot.state, slot.line) = (State::Closed, line)),
            "close_range" => self.forget_from(descriptor_number(arguments.0).unwrap_or(0) as usize),
            "dup" | "dup2" | "dup3" => self.duplicate(arguments.0, result, arguments.get(2), line),
            "fcntl" => match arguments.get(1) {
                command @ (b"F_DUPFD" | b"F_DUPFD_CLOEXEC") => {
                    self.duplicate(arguments.0, result, command, line)
                }
                b"F_SETFD" => {
                    let closes = holds(arguments.get(2), "CLOEXEC").then_some(line);
                    self.slot(arguments.0).into_iter().for_each(|slot| slot.closes_on_exec = closes);
                }
                _ => {}
            },
            "pipe" | "pipe2" | "socketpair" => {
                let is_pipe = call != "socketpair";
                let ends = arguments.get(if is_pipe { 0 } else { 3 }).get(1..).unwrap_or_default();
                for (end, state) in values::items(ends).zip([State::ReadOnly, State::WriteOnly]) {
                    let (state, name) = if is_pipe { (state, "pipe") } else { (State::Open, "") };
                    self.open(end, state, name.as_bytes(), arguments.get(1), line);
                }
            }
            "socket" => self.open(result, State::Socket, arguments.0, arguments.0, line),
            "accept" | "accept4" | "eventfd" | "eventfd2" | "epoll_create" | "epoll_create1"
            | "memfd_create" | "inotify_init" | "inotify_init1" | "signalfd" | "signalfd4"
            | "timerfd_create" | "pidfd_open" | "pidfd_getfd" | "io_uring_setup" | "perf_event_open"
            | "userfaultfd" | "open_tree" | "fsopen" => {
                self.open(result, State::Unknown, b"", b"", line);
            }
            "execve" | "execveat" => self.last_exec = line,
            "chdir" => self.directory = path.filter(|path| path.len() <= LONGEST_PATH).map(Rc::from),
            "fchdir" | "getcwd" => {
                let mut directory = Vec::new();
                let is_known = match call {
                    "fchdir" => self.start(arguments.0, true, &mut directory).is_some(),
                    _ => values::string(arguments.0, &mut directory) == Some(true),
                };
                if is_known || call == "fchdir" {
                    self.directory = (is_known && directory.len() <= LONGEST_PATH).then(|| directory.into());
                }
            }
            "geteuid" | "setuid" | "setreuid" | "setresuid" => {
                let text =
                    if call == "geteuid" { result } else { arguments.get(usize::from(call != "setuid")) };
                self.user = values::leading_number(text).and_then(|id| id.try_into().ok()).or(self.user);
            }
            "chroot" | "pivot_root" | "setns" => self.directory = None,
            _ => {}
        }
    }
}

/// The latest fact about each of the paths last seen. A new path takes the place of an old one.
pub struct Files(Vec<(u64, u64, Shown)>);

impl Files {
    pub fn new() -> Files {
        Files(vec![Default::default(); FILES_REMEMBERED])
    }

    pub fn note(&mut self, path: &[u8], fact: Shown, line: u64) {
        let key = hash(path);
        let slot = &mut self.0[key as usize % FILES_REMEMBERED];
        let adds_nothing = match fact {
            Shown::Present => !matches!(slot.2, Shown::Missing | Shown::Removed),
            Shown::Missing => slot.2 == Shown::Removed,
            _ => false,
        };
        if slot.0 != key || !adds_nothing {
            *slot = (key, line, fact);
        }
    }

    /// A path that is there shows that its directory is.
    pub fn note_present(&mut self, path: &[u8], fact: Shown, line: u64) {
        self.note(path, fact, line);
        self.note(parent(path), Shown::Present, line);
    }

    /// The fact, and its line.
    pub fn recall(&self, path: &[u8]) -> Option<(Shown, u64)> {
        let key = hash(path);
        let (known, line, fact) = self.0[key as usize % FILES_REMEMBERED];
        (known == key && !path.is_empty()).then_some((fact, line))
    }
}
