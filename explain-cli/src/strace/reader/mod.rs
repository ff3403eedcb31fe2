//! From the lines of a log to the events of the triage.

mod calls;

use std::collections::{BTreeMap, HashMap};

use explain::internal::{Code, Escaped};

use super::Options;
use super::history::{Files, LONGEST_PATH};
use super::line::{self, Body, Rest, Returned};
use super::logged::Logged;
use super::threads::Threads;
use super::values::{self, Arguments, descriptor_number};
use crate::report::{Ending, Report, Triage};

/// The most of an argument that is kept: a path, with every byte escaped.
const LONGEST_KEPT: usize = 4 * LONGEST_PATH + 2;
/// The longest start of a line that is taken to have been wrapped.
const LONGEST_WRAPPED: usize = 1024;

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
