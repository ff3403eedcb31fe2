//! From the lines of a log to the events of the triage.

use std::collections::{BTreeMap, HashMap};

use explain::internal::{Code, Escaped, Shown};

use super::Options;
use super::history::{Files, LONGEST_PATH, Process, join};
use super::line::{self, Body, Rest, Returned};
use super::logged::{Logged, descriptor_position};
use super::narrow;
use super::threads::{Threads, makes_a_task};
use super::values::{self, Arguments, after, descriptor_number, holds};
use crate::report::shape::{Act, Shape, hash, last_name, parent};
use crate::report::{Ending, Event, Report, Triage, rows};

/// The most of an argument that is kept: a path, with every byte escaped.
const LONGEST_KEPT: usize = 4 * LONGEST_PATH + 2;
/// The longest start of a line that is taken to have been wrapped.
const LONGEST_WRAPPED: usize = 1024;
/// A log that leaves out `close` is trusted on what a number stands for only so many lines after it was opened.
const RECENT: u64 = 40;
const MOST_CONNECTING: usize = 1024;

/// Buffers that every line reuses.
#[derive(Default)]
struct Paths {
    subject: Vec<u8>,
    second: Vec<u8>,
    full: Vec<u8>,
}

pub struct Reader<'a> {
    options: &'a Options,
    pub report: Report,
    triage: Triage<Logged>,
    threads: Threads,
    files: Files,
    paths: Paths,
    errnos: HashMap<Vec<u8>, i32>,
    /// The arguments of the connects in progress, by process and descriptor.
    connecting: BTreeMap<(i32, i32), Vec<u8>>,
    line: u64,
    /// The thread whose line other output has cut off, and that line.
    broken: Option<(i32, u64)>,
    /// Whether the log has a call that only 32-bit machines have.
    is_narrow: bool,
    /// Whether the log has what strace -e trace=file or the like would have left out.
    shows_closes: bool,
    program: Vec<u8>,
    ending: Ending,
    /// How many lines were strace's.
    pub understood: u64,
    /// Whether each failure is reported as it is read, and whether one has been.
    pub shows_all: bool,
    has_shown: bool,
    pub has_failure: bool,
    has_unknown_error: bool,
}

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

impl<'a> Reader<'a> {
    pub fn new(options: &'a Options, report: Report) -> Reader<'a> {
        let mut errnos: HashMap<_, _> = Code::all().map(|code| (code.label().into_bytes(), code.0)).collect();
        errnos.extend(
            ["EWOULDBLOCK", "ENOTSUP", "EDEADLOCK"]
                .map(|alias| (alias.into(), Code::parse(alias).map_or(0, |code| code.0))),
        );
        Reader {
            options,
            report,
            triage: Triage::new(),
            threads: Threads::default(),
            files: Files::new(),
            paths: Paths::default(),
            errnos,
            connecting: BTreeMap::new(),
            line: 0,
            broken: None,
            is_narrow: false,
            shows_closes: false,
            program: Vec::new(),
            ending: Ending::Unknown,
            understood: 0,
            shows_all: options.report.all,
            has_shown: false,
            has_failure: false,
            has_unknown_error: false,
        }
    }

    fn errno(&self, name: &[u8]) -> Option<i32> {
        let known = self.errnos.get(name).or_else(|| self.errnos.get(&name.to_ascii_uppercase()));
        known.copied().or_else(|| descriptor_number(name)).filter(|&errno| errno > 0)
    }

    /// Takes in a line, and what stood before strace's part of it.
    pub fn read(&mut self, text: &[u8], before: &[u8]) {
        self.line += 1;
        line::attached(text).into_iter().for_each(|id| self.threads.announce(id));
        let (given, body) = line::parse(text);
        let is_output = matches!(body, Body::Other);
        if is_output || !before.is_empty() {
            self.triage.complained(None, if is_output { text } else { before });
            self.triage.complained(None, b"\n");
        }
        if !is_output {
            return self.take(given, body, text);
        }
        let Some((id, since)) = self.broken else { return };
        match line::rest(text.trim_ascii_end()) {
            Rest::Broken(more) if self.line == since + 1 => self.unwrap(id, more),
            Rest::Broken(_) => {}
            rest => {
                self.broken = None;
                self.resume(id, "", rest);
            }
        }
    }

    /// Mail wraps a line at any space, even between the arguments and their outcome.
    fn unwrap(&mut self, id: i32, more: &[u8]) {
        let Some(begun) = self.threads.all.get(&id).map(|thread| &thread.begun) else { return };
        if begun.arguments.len() > LONGEST_WRAPPED {
            return;
        }
        let (call, joined) = (begun.call.clone(), [&begun.arguments[..], b" ", more].concat());
        if let Rest::Finished(arguments, returned) = line::rest(&joined) {
            self.broken = None;
            self.threads.all.entry(id).and_modify(|thread| thread.begun.call.clear());
            self.finish(id, &call, Arguments(arguments), returned);
        }
    }

    fn inherit_name(&mut self, child: i32, parent: i32) {
        let command = self.triage.command(parent).to_vec();
        self.triage.started(child, &command);
    }

    fn take(&mut self, given: Option<i32>, body: Body, text: &[u8]) {
        self.understood += 1;
        if given.is_none() && matches!(body, Body::Remark) {
            return;
        }
        let (id, parent) = self.threads.identify(given, matches!(body, Body::Resumed(..)), self.line);
        parent.into_iter().for_each(|parent| self.inherit_name(id, parent));
        match body {
            Body::Call(call, Rest::Finished(arguments, returned)) => {
                self.broken = None;
                self.finish(id, call, Arguments(arguments), returned);
            }
            // qemu-user gives no outcome for it.
            Body::Call("exit_group", Rest::Broken(status)) => {
                self.finish(id, "exit_group", Arguments(status), Returned::Nothing);
            }
            Body::Call(call, Rest::Unfinished(arguments) | Rest::Broken(arguments)) => {
                self.broken = (!text.trim_ascii_end().ends_with(b"...>")).then_some((id, self.line));
                if self.broken.is_some() && call.starts_with("write") {
                    // What it wrote is on this very line, in full.
                    self.triage.complained(None, arguments);
                    self.triage.complained(None, b"\n");
                }
                if let Some(thread) = self.threads.all.get_mut(&id) {
                    call.clone_into(&mut thread.begun.call);
                    thread.begun.arguments = values::abridged(arguments, LONGEST_KEPT);
                }
            }
            Body::Resumed(call, rest) => self.resume(id, call, rest),
            Body::Ended(ending) => self.end(id, ending),
            Body::Superseded(former) => {
                let begun = self.threads.all.remove(&former).map(|thread| thread.begun);
                self.threads.all.entry(id).and_modify(|thread| thread.begun = begun.unwrap_or_default());
            }
            Body::Remark | Body::Other => {}
        }
    }

    fn resume(&mut self, id: i32, call: &str, rest: Rest) {
        let (Some(thread), Rest::Finished(more, returned)) = (self.threads.all.get_mut(&id), rest) else {
            return;
        };
        let mut begun = std::mem::take(&mut thread.begun);
        if !begun.call.is_empty() {
            begun.arguments.extend_from_slice(more);
            self.finish(id, &begun.call, Arguments(&begun.arguments), returned);
        } else if !call.is_empty() && matches!(returned, Returned::Error(..)) {
            // Its start is not in the log, so there is no telling which arguments these are.
            self.finish(id, call, Arguments(b""), returned);
        }
    }

    fn end(&mut self, id: i32, ending: Ending) {
        self.threads.all.remove(&id);
        self.threads.processes.remove(&id);
        self.triage.ended(id, ending);
        if self.threads.root == Some(id) {
            self.ending = ending;
        } else if self.threads.is_alias_doubtful && self.threads.all.is_empty() && ending != self.ending {
            // The last to end may as well have been the first process.
            self.ending = Ending::Unknown;
        }
    }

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

    fn finish(&mut self, id: i32, made: &str, arguments: Arguments, returned: Returned) {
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
        let event = Event { pid, call, act, subject, second, detail: detail(call, shape, arguments) };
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

    pub fn conclude(&mut self) {
        let program =
            if self.program.is_empty() { "the program".into() } else { Escaped(&self.program).to_string() };
        if self.has_shown && !self.options.report.all && self.ending == Ending::Exited(0) {
            self.report.note(&format!("{program} succeeded all the same"));
        }
        if self.options.report.all || self.has_shown {
            return;
        }
        let mut findings = self.triage.conclude();
        findings.iter_mut().for_each(|finding| finding.pid = self.threads.shown(finding.pid));
        let outcome = match self.ending {
            Ending::Unknown => format!("the log does not show how {program} ended"),
            ending => format!("{program} {ending}"),
        };
        let options = self.options;
        self.report.conclude((&outcome, self.ending), self.triage.failures, findings, |logged| {
            logged.explain(options)
        });
    }
}
