//! Views of a process that is known from a tracer or a log, and perhaps from nothing else.

use explain_ioctl::internal::{DeviceFacts, ObjectKind};

use super::View;
use super::descriptor::Descriptor;
use super::node::{Node, Place, Stat};

const UNSEEN: &str = "?";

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
    /// Arguments by name, as a head is to show them.
    written: Vec<(&'static str, String)>,
    /// How many of the process's seccomp filters are the tracer's, and refuse nothing.
    harmless_filters: u32,
    /// What a program says of the ioctl request that it sent.
    declared: Option<Box<Declared>>,
    /// A descriptor that cannot be looked at, as it is taken to be.
    pub(super) supposed: Option<Box<Descriptor>>,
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
            ObjectKind::Pipe => libc::S_IFIFO,
            ObjectKind::Socket => libc::S_IFSOCK,
            _ => 0,
        };
        let node = Node { place: Place::descriptor(-1), name: name.into(), stat: Stat::of_kind(mode) };
        let descriptor = Descriptor { number, flags: libc::O_RDWR, node, is_simulated: false };
        self.record.supposed = Some(Box::new(descriptor));
        let mut facts = DeviceFacts::default();
        (facts.kind, facts.supposed) = (kind, driver.map(String::from));
        facts.path = Some(crate::cause::Name::from(name).as_path().into());
        self.device = Box::new(facts).into();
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
