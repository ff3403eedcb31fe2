//! A call that a traced thread made, and its explanation: at once, or later from a copy of its arguments.

use std::borrow::Cow;
use std::net::{Ipv4Addr, Ipv6Addr};
use std::os::unix::ffi::OsStringExt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use explain::Error;
use explain::internal::{Call, Deduction, Inquiry, Parameter, Quoted, Role, View, unlisted};
use libc::*;
use syscalls::Sysno;

use super::obstacle::Status;
use crate::report::Event;
use crate::report::rows::{self, FIRST_FIELD, Passed, UNSEEN};
use crate::report::shape::{Act, Shape};

const LONGEST_PATH: usize = PATH_MAX as usize;

/// A call as it was when it began.
#[derive(Clone)]
pub struct Entered {
    pub pid: i32,
    pub thread: i32,
    pub name: Cow<'static, str>,
    pub words: [u64; 6],
    pub shape: Shape,
    /// The path or the address in words, and the new name if there is one.
    pub subject: Vec<u8>,
    pub second: Vec<u8>,
    /// The `sockaddr` of bind or connect.
    address: Option<Vec<u8>>,
}

fn address_in_words(address: &[u8]) -> Option<Vec<u8>> {
    let (family, rest) = address.split_first_chunk()?;
    let port = || rest.first_chunk().copied().map(u16::from_be_bytes);
    Some(match i32::from(u16::from_ne_bytes(*family)) {
        AF_INET => format!("{}:{}", Ipv4Addr::from(*rest.get(2..)?.first_chunk::<4>()?), port()?).into(),
        AF_INET6 => format!("[{}]:{}", Ipv6Addr::from(*rest.get(6..)?.first_chunk::<16>()?), port()?).into(),
        AF_UNIX => rest.split(|&byte| byte == 0).find(|name| !name.is_empty())?.to_vec(),
        _ => return None,
    })
}

impl Entered {
    pub fn new(pid: i32, thread: i32, number: u64, words: [u64; 6]) -> Entered {
        let name: Cow<str> = match Sysno::new(number as u32 as usize) {
            Some(call) => call.name().into(),
            None => format!("syscall_{}", number as i32).into(),
        };
        let shape = Shape::of(&name);
        let (subject, second, address) = Default::default();
        let mut call = Entered { pid, thread, name, words, shape, subject, second, address };
        let string = |index: Option<usize>| View::memory_of(thread).read_string(words[index?], LONGEST_PATH);
        call.subject = string(shape.path).unwrap_or_default();
        call.second = string(shape.second).unwrap_or_default();
        match (shape.act, shape.path) {
            (Act::Open, Some(path)) => {
                let flags =
                    if call.name == "openat2" { call.pointee(path + 1) } else { Some(words[path + 1]) };
                if flags.is_some_and(|flags| flags as i32 & O_CREAT != 0) {
                    call.shape.act = Act::Create;
                }
            }
            (Act::Address, _) => {
                call.address = call.memory().read(words[1], (words[2] as u32 as usize).min(128));
                call.subject = call.address.as_deref().and_then(address_in_words).unwrap_or_default();
            }
            _ => {}
        }
        call
    }

    /// A thread through which to look at a process: this one, which is stopped, if it is of that process.
    pub fn thread_of(&self, pid: i32) -> i32 {
        if pid == self.pid { self.thread } else { pid }
    }

    pub fn memory(&self) -> View {
        View::memory_of(self.thread)
    }

    fn word_at(&self, address: u64) -> Option<u64> {
        Some(u64::from_ne_bytes(self.memory().read(address, 8)?.try_into().ok()?))
    }

    fn pointee(&self, index: usize) -> Option<u64> {
        self.word_at(self.words[index])
    }

    /// The descriptor that it uses or starts from.
    pub fn descriptor(&self) -> Option<i32> {
        self.shape.descriptor().map(|index| self.words[index] as i32).filter(|&number| number >= 0)
    }

    pub fn descriptor_path(&self) -> Option<Vec<u8>> {
        let link = std::fs::read_link(format!("/proc/{}/fd/{}", self.thread, self.descriptor()?));
        Some(link.ok()?.into_os_string().into_vec())
    }

    pub fn event(&self) -> Event<'_> {
        let request = if matches!(&self.name[..], "ioctl" | "fcntl") { self.words[1] << 32 } else { 0 };
        let opens = self.shape.path.filter(|_| matches!(&self.name[..], "open" | "openat"));
        let writes = opens.map(|path| u64::from(self.words[path + 1] as i32 & O_ACCMODE != O_RDONLY));
        let detail = writes.unwrap_or(request | self.descriptor().unwrap_or(0) as u64);
        let (subject, second) = (&self.subject, &self.second);
        Event { pid: self.pid, call: &self.name, act: self.shape.act, subject, second, detail }
    }

    /// The strings of `argv`, or for `envp`, which is never shown, as many empty ones.
    fn list(&self, start: u64, is_shown: bool) -> Option<Vec<Vec<u8>>> {
        const MOST: u64 = 4096;
        const MOST_SHOWN: u64 = 20;
        let mut items = Vec::new();
        for index in 0..MOST {
            items.push(match self.word_at(start.checked_add(8 * index)?)? {
                0 => break,
                item if is_shown && index < MOST_SHOWN => self.memory().read_string(item, 256)?,
                _ => Vec::new(),
            });
        }
        Some(items)
    }

    /// With `is_kept`, what the arguments point to is copied, so that it can be explained after it has changed.
    pub fn attempt(&self, errno: i32, is_kept: bool) -> Attempt {
        let word = |(parameter, position): (&Parameter, usize)| {
            let number = match position {
                UNSEEN => return Word::Unseen,
                FIRST_FIELD => self.pointee(0).unwrap_or(0),
                _ => self.words.get(position).copied().unwrap_or(0),
            };
            let copy = match parameter.kind.form.role() {
                _ if !is_kept => None,
                Role::Path | Role::Text => self.memory().read_string(number, LONGEST_PATH).map(Word::Text),
                Role::TextList => self.list(number, parameter.name != "envp").map(Word::List),
                Role::Address => self.address.clone().map(Word::Bytes),
                _ => None,
            };
            copy.unwrap_or(Word::Number(number))
        };
        let called = match rows::row(&self.name, self) {
            Some((row, positions)) => {
                Called::Row(row, row.parameters.iter().zip(positions).map(word).collect())
            }
            None => Called::Other(self.name.clone(), self.subject.clone()),
        };
        Attempt { called, errno, descriptor: self.descriptor() }
    }
}

impl Passed for Entered {
    fn has(&self, index: usize, (_, bit): (&str, i32)) -> bool {
        self.words[index] as i32 & bit != 0
    }

    fn points_to(&self, index: usize, (_, bit): (&str, i32)) -> bool {
        self.pointee(index).is_some_and(|flags| flags as i32 & bit != 0)
    }

    fn is_zero(&self, index: usize) -> bool {
        self.words[index] == 0
    }

    fn is_current_directory(&self, index: usize) -> bool {
        self.words[index] as i32 == AT_FDCWD
    }

    fn is_empty_string(&self, _: usize) -> bool {
        self.subject.is_empty()
    }
}

enum Word {
    Unseen,
    Number(u64),
    Text(Vec<u8>),
    Bytes(Vec<u8>),
    List(Vec<Vec<u8>>),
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
            Word::List(items) => {
                let pointers = items.iter().map(|item| view.stage_string(item)).chain([0]);
                view.stage(pointers.flat_map(u64::to_ne_bytes).collect())
            }
        }
    }
}

enum Called {
    Row(&'static Call, Vec<Word>),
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
pub struct Attempt {
    called: Called,
    errno: i32,
    pub descriptor: Option<i32>,
}

impl Attempt {
    pub fn failing_with(self, errno: i32) -> Attempt {
        Attempt { errno, ..self }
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
                let failure = Inquiry::new(row, &words, view).fresh();
                // A fault of ours must not take the program down with the tracer.
                let diagnose = || {
                    if is_blind {
                        failure.self_evident(self.errno)
                    } else {
                        Some(failure.explain(self.errno))
                    }
                };
                let diagnosed = catch_unwind(AssertUnwindSafe(diagnose)).ok().flatten();
                diagnosed.unwrap_or_else(|| failure.deduced(self.errno, Deduction::Nothing(obstacle.into())))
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

    /// Explains it as `thread` sees things now.
    pub fn explain(&self, thread: i32, sight: Sight) -> Error {
        let obstacle = match View::of(thread) {
            _ if !sight.has_proc => "/proc is not mounted for this PID namespace".into(),
            Ok(_) if self.names_a_group() && !Status::of(thread).shares_pids_with_proc() => {
                "the id belongs to the process's own PID namespace".into()
            }
            Ok(mut view) => {
                if sight.is_filtered {
                    view.discount_filter();
                }
                return self.through(view, "the diagnosis failed");
            }
            Err(obstacle) => obstacle,
        };
        self.through(View::memory_of(thread), &obstacle)
    }

    /// Explains it when the state in which it failed has gone.
    pub fn explain_too_late(&self) -> Error {
        self.through(
            View::recorded(),
            "the process had moved on before the failure proved to matter; use --all",
        )
    }
}
