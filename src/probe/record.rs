//! Views of a process that is known from a tracer or a log, and perhaps from nothing else.

use std::cell::Cell;

use explain_ioctl::internal::{DeviceFacts, ObjectKind};

use super::View;
use super::descriptor::Descriptor;
use super::node::{Node, Place, Stat};
use crate::cause::Name;

const UNSEEN: &str = "?";
const TERMINALS: [&str; 7] =
    ["/dev/tty", "/dev/pts/", "/dev/ptmx", "/dev/console", "/dev/serial", "/dev/hvc", "/dev/rfcomm"];

thread_local! {
    static IS_ELSEWHERE: Cell<bool> = const { Cell::new(false) };
}

/// Whether the failure in hand was on another machine, of which this one's /proc and /sys say nothing.
pub(super) fn is_elsewhere() -> bool {
    IS_ELSEWHERE.get()
}

/// What an earlier line of a log showed of the call's descriptor, or of a path.
#[derive(Clone, Copy, Default, PartialEq)]
#[allow(missing_docs)]
pub enum Shown {
    Closed,
    ClosedByExec,
    #[default]
    Missing,
    Removed,
    Present,
    Made,
    Bound,
    /// A regular file with this mode.
    File(u32),
    Directory(u32),
}

/// An earlier line of a log that bears on a failure.
#[allow(missing_docs)]
pub struct Clue {
    /// The call's path or a directory above it, and what is left of the call's path below that.
    pub path: Name,
    pub below: Name,
    pub shown: Shown,
    pub line: u64,
}

/// An ioctl request as the program that sent it knows it. Both texts are escaped.
pub struct Declared {
    pub name: String,
    pub input: Option<String>,
}

/// What a tracer, a log or the program knows that no probe could learn.
#[derive(Default)]
pub struct Record {
    /// Whether /proc says nothing of the process, so that every probe of it must fail.
    is_blind: bool,
    /// The system call that was made, where the row is known by another name.
    call: Option<Box<str>>,
    /// Arguments by name, as a head is to show them.
    written: Vec<(&'static str, String)>,
    /// How many of the process's seccomp filters are the tracer's, and refuse nothing.
    harmless_filters: u32,
    /// What a program says of the ioctl request that it sent.
    declared: Option<Box<Declared>>,
    clues: Vec<Clue>,
    /// The path behind the call's descriptor.
    descriptor_name: Option<Name>,
    /// A descriptor that cannot be looked at, as it is taken to be.
    pub(super) supposed: Option<Box<Descriptor>>,
}

/// The numbers of a device that has the same ones on every machine.
fn fixed_numbers(path: &[u8]) -> Option<(u32, u32)> {
    Some(match path.strip_prefix(b"/dev/")? {
        b"null" => (1, 3),
        b"full" => (1, 7),
        b"ptmx" | b"pts/ptmx" => (5, 2),
        other => (136, str::from_utf8(other.strip_prefix(b"pts/")?).ok()?.parse().ok()?),
    })
}

impl View {
    /// A process of which nothing can be seen: it has gone, or it ran on another machine.
    pub fn recorded() -> View {
        View { other: Some(0), record: Record { is_blind: true, ..Record::default() }, ..View::default() }
    }

    /// A thread of which only the memory can be seen.
    pub fn memory_of(thread: i32) -> View {
        View { other: Some(thread), has_memory: true, ..View::recorded() }
    }

    /// Has heads show `text`, which must be escaped already, for the parameter called `name`.
    pub fn write_as(&mut self, name: &'static str, text: String) {
        self.record.written.push((name, text));
    }

    /// Has heads give the call this name, which is the one that a seccomp profile needs.
    pub fn name_call(&mut self, name: &str) {
        self.record.call = Some(name.into());
    }

    pub(crate) fn call_name(&self) -> Option<&str> {
        self.record.call.as_deref()
    }

    /// Declares that the argument is not known, because the kernel is not passed it. Its word is 0.
    pub fn hide(&mut self, name: &'static str) {
        self.write_as(name, UNSEEN.into());
    }

    pub(crate) fn declare(&mut self, request: Declared) {
        self.record.declared = Some(Box::new(request));
    }

    pub(crate) fn declared(&self) -> Option<&Declared> {
        self.record.declared.as_deref()
    }

    pub(crate) fn is_unseen(&self, name: &str) -> bool {
        self.written(name).is_some_and(|text| text == UNSEEN)
    }

    /// Takes the descriptor to be an object of this kind, and perhaps the device of a described driver.
    /// No cause that rests on that is more than likely.
    pub fn suppose(&mut self, number: i32, name: &[u8], kind: ObjectKind, driver: Option<&str>) {
        let mode = match kind {
            ObjectKind::Character => libc::S_IFCHR,
            ObjectKind::Block => libc::S_IFBLK,
            ObjectKind::File => libc::S_IFREG,
            ObjectKind::Directory => libc::S_IFDIR,
            ObjectKind::Pipe => libc::S_IFIFO,
            ObjectKind::Socket => libc::S_IFSOCK,
            _ => 0,
        };
        let mut stat = Stat::of_kind(mode);
        stat.device = fixed_numbers(name).filter(|_| mode == libc::S_IFCHR).unwrap_or(stat.device);
        let node = Node { place: Place::descriptor(-1), name: name.into(), stat };
        let descriptor = Descriptor { number, flags: libc::O_RDWR, node, is_simulated: false };
        self.record.supposed = Some(Box::new(descriptor));
        let mut facts = DeviceFacts::default();
        (facts.kind, facts.supposed) = (kind, driver.map(String::from));
        facts.terminal = TERMINALS.iter().any(|start| name.starts_with(start.as_bytes()));
        facts.path = Some(Name::from(name).as_path().into());
        self.device = Box::new(facts).into();
        // What a number means depends on the device.
        self.request.take();
    }

    /// Takes the supposed descriptor to have been opened with these flags.
    pub fn suppose_flags(&mut self, flags: i32) {
        self.record.supposed.iter_mut().for_each(|descriptor| descriptor.flags = flags);
    }

    /// Says what path is behind the call's descriptor, whatever kind of file that is.
    pub fn name_descriptor(&mut self, path: &[u8]) {
        self.record.descriptor_name = Some(path.into());
    }

    pub(crate) fn descriptor_name(&self) -> Option<&Name> {
        self.record.descriptor_name.as_ref()
    }

    /// Adds what an earlier line showed.
    pub fn tell(&mut self, clue: Clue) {
        self.record.clues.push(clue);
    }

    pub(crate) fn clues(&self) -> &[Clue] {
        &self.record.clues
    }

    pub(crate) fn is_elsewhere(&self) -> bool {
        self.other == Some(0)
    }

    /// Does `work` with this machine's settings out of sight, unless the process is on this machine.
    pub(crate) fn on_its_machine<T>(&self, work: impl FnOnce() -> T) -> T {
        let before = IS_ELSEWHERE.replace(self.is_elsewhere());
        let result = work();
        IS_ELSEWHERE.set(before);
        result
    }

    pub(crate) fn has_supposition(&self) -> bool {
        self.record.supposed.is_some()
    }

    /// Declares that one of the process's seccomp filters is only there to trace it.
    pub fn discount_filter(&mut self) {
        self.record.harmless_filters += 1;
    }

    /// Whether no probe can see the process.
    pub fn is_blind(&self) -> bool {
        self.record.is_blind
    }

    pub(crate) fn written(&self, name: &str) -> Option<String> {
        self.record.written.iter().find(|written| written.0 == name).map(|written| written.1.clone())
    }

    pub(super) fn has_tracers_filter(&self) -> bool {
        self.record.harmless_filters > 0
    }

    /// Whether the process has no seccomp filter but the tracer's. Kernels before 5.9 do not count them.
    pub(super) fn has_only_harmless_filters(&self) -> bool {
        let count = || self.status()?.number::<u32>("Seccomp_filters");
        self.has_tracers_filter() && count().is_none_or(|count| count <= self.record.harmless_filters)
    }
}
