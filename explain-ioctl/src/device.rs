//! What lies behind a descriptor, and which requests are meant for it.

use std::path::PathBuf;

use crate::text;

/// The kinds of thing that a descriptor can refer to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ObjectKind {
    /// It could not be seen.
    #[default]
    Unknown,
    /// A regular file.
    File,
    /// A directory.
    Directory,
    /// A character device.
    Character,
    /// A block device.
    Block,
    /// A pipe or FIFO.
    Pipe,
    /// A socket.
    Socket,
    /// A namespace.
    Namespace,
    /// An object with no file of its own, such as an eventfd or a KVM machine.
    Anonymous,
}

/// What the caller found out about an object. Whatever it could not see stays `None`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeviceFacts {
    /// Its kind.
    pub kind: ObjectKind,
    /// The path by which it was opened.
    pub path: Option<PathBuf>,
    /// A device's major and minor numbers.
    pub number: Option<(u32, u32)>,
    /// The name that `/proc/devices` gives the major number.
    pub registered: Option<String>,
    /// The kernel's own name for it, such as `loop0`, `tun` or `kvm-vm`.
    pub name: Option<String>,
    /// Its subsystem in `/sys`, such as `video4linux`.
    pub subsystem: Option<String>,
    /// The driver bound to it in `/sys`.
    pub driver: Option<String>,
    /// The type of the file system that holds a file or directory.
    pub file_system: Option<String>,
    /// Whether it is a terminal.
    pub terminal: bool,
    /// Whether it is a device of `explain simulate`, which has a path and nothing else.
    pub simulated: bool,
    /// The description whose device it is taken to be, when there is none to look at.
    pub supposed: Option<String>,
}

/// Whether an object takes a family's requests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    /// It is another kind of object.
    No,
    /// Too little is known, of the object or of the family.
    Maybe,
    /// It is the right kind of object, though it may lack any one request.
    Yes,
}

/// The requests that one kind of object takes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Family {
    /// A short name for programs, such as `terminal`. A description's family has the driver's name.
    pub name: String,
    /// Words for one of its requests: "a terminal request".
    pub request: String,
    /// Words for what takes them: "a terminal".
    pub object: String,
    pub(crate) clues: Vec<Clue>,
}

/// One way to recognise an object. The strings are patterns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Clue {
    Anything,
    Kind(ObjectKind),
    Terminal,
    /// A character device that we cannot tell from others.
    SomeDevice,
    Node(String),
    Number(u32, Option<u32>),
    Registered(String),
    Name(String),
    Subsystem(String),
    Driver(String),
    FileSystem(String),
}

/// File systems whose files can take any request, since a program stands behind them.
const OPEN_ENDED: [&str; 2] = ["fuse*", "virtiofs"];

/// File systems in which a driver may keep files of its own.
const DRIVERS_OWN: [&str; 7] = ["proc", "debugfs", "securityfs", "binder", "functionfs", "gadgetfs", "coda"];

impl Family {
    /// Whether the object takes this family's requests.
    pub fn fit(&self, facts: &DeviceFacts) -> Fit {
        if facts.supposed.as_ref() == Some(&self.name) {
            return Fit::Yes;
        }
        let best = self.clues.iter().map(|clue| clue.fit(facts)).max().unwrap_or(Fit::Maybe);
        let open_ended = OPEN_ENDED.iter().any(|pattern| matches(pattern, &facts.file_system));
        if open_ended || facts.kind == ObjectKind::Unknown { best.max(Fit::Maybe) } else { best }
    }

    /// Whether a device node of this path would be recognised.
    pub fn has_node(&self, path: &[u8]) -> bool {
        self.nodes().any(|pattern| text::matches(pattern, path))
    }

    /// Whether a driver of this name in `/proc/devices` would be recognised.
    pub fn has_registered_name(&self, name: &str) -> bool {
        self.registered_names().any(|pattern| text::matches(pattern, name.as_bytes()))
    }

    /// The patterns that its device nodes' paths match.
    pub fn nodes(&self) -> impl Iterator<Item = &str> {
        self.clues
            .iter()
            .filter_map(|clue| if let Clue::Node(pattern) = clue { Some(&**pattern) } else { None })
    }

    /// The patterns for its driver's name in `/proc/devices`.
    pub fn registered_names(&self) -> impl Iterator<Item = &str> {
        self.clues
            .iter()
            .filter_map(|clue| if let Clue::Registered(name) = clue { Some(&**name) } else { None })
    }
}

fn matches(pattern: &str, fact: &Option<String>) -> bool {
    fact.as_ref().is_some_and(|fact| text::matches(pattern, fact.as_bytes()))
}

/// Whether it is one of the kernel's own objects, which a pattern for devices such as `event*` must not catch.
fn is_everyday_object(facts: &DeviceFacts) -> bool {
    ["eventfd", "eventpoll", "timerfd", "signalfd", "pidfd", "inotify", "fanotify"]
        .iter()
        .any(|name| matches(name, &facts.name))
}

impl Clue {
    fn fit(&self, facts: &DeviceFacts) -> Fit {
        let is_device = matches!(facts.kind, ObjectKind::Character | ObjectKind::Block);
        let is_file = matches!(facts.kind, ObjectKind::File | ObjectKind::Directory);
        // Terminals and /dev/null's kin are known by number, even without /sys.
        let is_familiar = facts.terminal || facts.number.is_some_and(|(major, _)| major == 1);
        let is_strange = is_device && !is_familiar && !facts.simulated && facts.supposed.is_none();
        let without_sysfs = is_strange && facts.subsystem.is_none();
        let (seen, hidden) = match self {
            Self::Anything => (true, false),
            Self::Kind(kind) => (facts.kind == *kind, false),
            Self::Terminal => (facts.terminal, facts.kind == ObjectKind::Character && without_sysfs),
            Self::SomeDevice => match facts.kind {
                ObjectKind::Character => (false, is_strange),
                ObjectKind::File => (false, DRIVERS_OWN.iter().any(|name| matches(name, &facts.file_system))),
                kind => (false, kind == ObjectKind::Anonymous),
            },
            Self::Node(pattern) => match &facts.path {
                Some(path) => (text::matches(pattern, path.as_os_str().as_encoded_bytes()), false),
                None => (false, is_strange),
            },
            Self::Number(major, minor) => {
                (facts.number.is_some_and(|number| number == (*major, minor.unwrap_or(number.1))), false)
            }
            Self::Registered(name) => {
                (matches(name, &facts.registered), is_strange && facts.registered.is_none())
            }
            Self::Name(name) if facts.kind == ObjectKind::Anonymous && is_everyday_object(facts) => {
                (facts.name.as_ref() == Some(name), false)
            }
            Self::Name(name) => (
                matches(name, &facts.name),
                facts.name.is_none() && (is_strange || facts.kind == ObjectKind::Anonymous),
            ),
            Self::Subsystem(name) => (matches(name, &facts.subsystem), without_sysfs),
            Self::Driver(name) => (matches(name, &facts.driver), without_sysfs),
            Self::FileSystem(name) => {
                (matches(name, &facts.file_system), is_file && facts.file_system.is_none())
            }
        };
        match (seen, hidden) {
            (true, _) => Fit::Yes,
            (false, true) => Fit::Maybe,
            (false, false) => Fit::No,
        }
    }
}
