//! Taking in a call whose outcome is known.

use explain::internal::{Escaped, Shown};

use super::{LONGEST_KEPT, Paths, Reader};
use crate::report::shape::{Act, Shape, hash, last_name, parent};
use crate::report::{Ending, Event, rows};
use crate::strace::history::{LONGEST_PATH, Process, join};
use crate::strace::line::Returned;
use crate::strace::logged::{Logged, descriptor_position};
use crate::strace::narrow;
use crate::strace::threads::makes_a_task;
use crate::strace::values::{self, Arguments, after, descriptor_number, holds};

/// A log that leaves out `close` is trusted on what a number stands for only so many lines after it was opened.
const RECENT: u64 = 40;
const MOST_CONNECTING: usize = 1024;

/// See `Event::detail`.
fn detail(call: &str, shape: Shape, arguments: Arguments) -> u64 {
    match (call, shape.path) {
        ("open" | "openat", _) => u64::from(!holds(values::after_strings(arguments.0), "O_RDONLY")),
        (_, Some(_)) => 0,
        ("ioctl" | "fcntl", _) => hash(arguments.get(0)) ^ hash(arguments.get(1)),
        _ => shape.descriptor().map_or(0, |position| hash(arguments.get(position))),
    }
}

/// The type and mode in a `struct stat` or `struct statx`.
fn mode(arguments: &[u8]) -> Option<Shown> {
    let text = after(&arguments[memchr::memrchr(b'{', arguments)?..], "_mode=S_IF")?;
    let kind = match text {
        [b'R', b'E', b'G', ..] => Shown::File,
        [b'D', b'I', b'R', ..] => Shown::Directory,
        _ => return None,
    };
    let digits = after(text, "|0")?.iter().take(4).take_while(|digit| matches!(digit, b'0'..=b'7'));
    Some(kind(digits.fold(0, |mode, digit| mode * 8 + u32::from(digit - b'0'))))
}

impl Reader<'_> {
    /// Takes in what was written to standard error.
    fn hear(&mut self, arguments: Arguments) {
        let (said, mut rest) = (&mut self.paths.subject, arguments.0);
        said.clear();
        while let Some(string) = memchr::memchr(b'"', rest).map(|quote| &rest[quote..]) {
            let item = Arguments(string).get(0);
            if values::string(item, said) != Some(true) {
                // So that the cut does not make a name look whole.
                said.extend_from_slice(b"_\n");
            }
            rest = &string[item.len().max(1)..];
        }
        self.triage.complained(None, said);
    }

    /// Fills in `self.paths`, and returns the call's act and whether its full path is known.
    fn locate(&mut self, pid: i32, shape: Shape, arguments: Arguments) -> (Act, bool) {
        let Paths { subject, second, full } = &mut self.paths;
        subject.clear();
        second.clear();
        let Some(position) = shape.path else {
            let is_known = shape.act == Act::Address && values::address(arguments.get(1), subject).is_some();
            full.clone_from(subject);
            return (shape.act, is_known);
        };
        let mut items = values::items(arguments.0).skip(position - usize::from(shape.is_at));
        let directory = if shape.is_at { items.next().unwrap_or_default() } else { b"" };
        let is_whole = values::string(items.next().unwrap_or_default(), subject) == Some(true);
        shape.second.and_then(|position| values::string(arguments.get(position), second));
        subject.truncate(LONGEST_PATH);
        second.truncate(LONGEST_PATH);
        let creates = shape.act == Act::Open && items.next().is_some_and(|flags| holds(flags, "O_CREAT"));
        let mut start = |process: &Process| process.start(directory, self.shows_closes, full);
        let is_known = is_whole
            && !subject.is_empty()
            && (subject.starts_with(b"/") || self.threads.processes.get(&pid).and_then(&mut start).is_some());
        if is_known {
            join(full, subject);
        }
        (if creates { Act::Create } else { shape.act }, is_known)
    }

    pub(super) fn finish(&mut self, id: i32, made: &str, arguments: Arguments, returned: Returned) {
        let Some(pid) = self.threads.all.get(&id).map(|thread| thread.pid) else { return };
        let call = narrow::native_call(made).inspect(|_| self.is_narrow = true).unwrap_or(made);
        match (call, returned) {
            ("exit_group", _) => {
                let ending = Ending::Exited(descriptor_number(arguments.0).unwrap_or(255) & 0xFF);
                self.triage.ended(pid, ending);
                self.ending = if self.threads.root == Some(pid) { ending } else { self.ending };
            }
            ("rt_sigreturn" | "sigreturn", _) | (_, Returned::Nothing) => {}
            (_, Returned::Value(result)) => self.succeeded(pid, call, arguments, result),
            (_, Returned::Error(name, is_injected)) => match self.errno(name) {
                Some(errno) => self.failed(pid, made, arguments, errno, is_injected),
                None if std::mem::replace(&mut self.has_unknown_error, true) => {}
                None => self.report.note(&format!(
                    "line {}: {} is not a known error, so this call and any like it are left out",
                    self.line,
                    Escaped(&name[..name.len().min(40)])
                )),
            },
        }
    }

    fn succeeded(&mut self, pid: i32, call: &str, arguments: Arguments, result: &[u8]) {
        let first = descriptor_number(arguments.0);
        match call {
            "write" | "writev" if first == Some(2) => return self.hear(arguments),
            "close" => {
                self.shows_closes = true;
                self.connecting.remove(&(pid, first.unwrap_or(-1)));
            }
            "getsockopt" if arguments.get(2) == b"SO_ERROR" => {
                let answer = arguments.get(3).strip_prefix(b"[").and_then(|answer| answer.strip_suffix(b"]"));
                let Some(connect) = self.connecting.remove(&(pid, first.unwrap_or(-1))) else { return };
                return match answer.and_then(|name| self.errno(name)) {
                    Some(errno) => self.failed(pid, "connect", Arguments(&connect), errno, false),
                    None => self.succeeded(pid, "connect", Arguments(&connect), b"0"),
                };
            }
            _ if makes_a_task(call) => {
                let Some(child) = descriptor_number(result).filter(|&child| child > 0) else { return };
                if self.threads.spawn(child, Some(pid), holds(arguments.0, "CLONE_THREAD"), self.line) {
                    self.inherit_name(child, pid);
                }
            }
            _ => {}
        }
        let shape = Shape::of(call);
        let (act, is_known) = self.locate(pid, shape, arguments);
        let (Paths { subject, second, full }, line) = (&self.paths, self.line);
        if let Some(process) = self.threads.processes.get_mut(&pid) {
            process.learn(call, arguments, result, is_known.then_some(full), line);
        }
        if subject.is_empty() {
            return;
        }
        match act {
            _ if !is_known || call == "connect" => {}
            Act::Address => self.files.note(full, Shown::Bound, line),
            Act::Remove => self.files.note(full, Shown::Removed, line),
            Act::Change if call.starts_with("rename") => self.files.note(full, Shown::Removed, line),
            Act::Create if !call.starts_with("open") => self.files.note_present(full, Shown::Made, line),
            Act::Look => self.files.note_present(full, mode(arguments.0).unwrap_or(Shown::Present), line),
            _ => self.files.note_present(full, Shown::Present, line),
        }
        if let (Some(position), Some(process)) = (shape.second, self.threads.processes.get(&pid)) {
            let (directory, mut made) =
                (if shape.is_at { arguments.get(position - 1) } else { b"" }, Vec::new());
            if second.starts_with(b"/") || process.start(directory, self.shows_closes, &mut made).is_some() {
                join(&mut made, second);
                self.files.note_present(&made, Shown::Made, line);
            }
        }
        self.triage.succeeded(&Event {
            pid,
            call,
            act,
            subject,
            second,
            detail: detail(call, shape, arguments),
            request: b"",
        });
        if act == Act::Run {
            self.triage.started(pid, last_name(subject));
            if self.program.is_empty() && self.threads.root == Some(pid) {
                self.program = last_name(subject).to_vec();
            }
        }
    }

    fn failed(&mut self, pid: i32, made: &str, arguments: Arguments, errno: i32, is_injected: bool) {
        let call = narrow::native_call(made).unwrap_or(made);
        self.has_failure = true;
        let shape = Shape::of(call);
        let used = descriptor_position(call).map(|position| arguments.get(position)).unwrap_or_default();
        let kept = || values::abridged(arguments.0, LONGEST_KEPT);
        if errno == libc::EINPROGRESS && call == "connect" {
            if self.connecting.len() == MOST_CONNECTING {
                self.connecting.pop_first();
            }
            self.connecting.insert((pid, descriptor_number(used).unwrap_or(-1)), kept());
        }
        let (act, is_known) = self.locate(pid, shape, arguments);
        let (Paths { subject, second, full }, process) = (&self.paths, self.threads.processes.get(&pid));
        let logged = || {
            let above = std::iter::successors(Some(&full[..]), |&path| {
                Some(parent(path)).filter(|above| above.len() > 1)
            });
            let mut clues = above
                .take(32)
                .filter_map(|path| self.files.recall(path).map(|(fact, line)| (path.len(), fact, line)));
            Logged {
                call: call.into(),
                made: made.into(),
                is_narrow: self.is_narrow,
                arguments: kept(),
                errno,
                is_injected,
                act,
                subject: subject.clone(),
                clue: is_known
                    .then(|| clues.find(|clue| (clue.0, clue.1) != (full.len(), Shown::Missing)))
                    .flatten(),
                user: process.and_then(|process| process.user),
                directory: process.and_then(|process| process.directory.clone()),
                descriptor: process
                    .and_then(|process| process.descriptor(used))
                    .filter(|known| self.shows_closes || self.line - known.line <= RECENT),
            }
        };
        let request = if call == "ioctl" { arguments.get(1) } else { b"" };
        let event =
            Event { pid, call, act, subject, second, detail: detail(call, shape, arguments), request };
        let known_as = || rows::row(call, &arguments).map(|(row, _)| row.name);
        match self.options.report.selects(&event, errno, known_as, || logged().behind(shape.descriptor()?)) {
            true if self.shows_all => {
                self.has_shown = true;
                self.report.failure(
                    self.threads.shown(pid),
                    self.triage.command(pid),
                    &logged().explain(self.options),
                );
            }
            true => self.triage.failed(&event, errno, |_| logged()),
            false => {}
        }
        if is_known && errno == libc::ENOENT && matches!(act, Act::Look | Act::Open) {
            self.files.note(full, Shown::Missing, self.line);
        }
    }
}
