//! An explained failure.

mod invocation;
mod printed;
mod value;

use std::borrow::Cow;
use std::fmt::{self, Debug, Display, Formatter};
use std::io;
use std::sync::OnceLock;

use nix::errno::Errno;

pub use self::invocation::Invocation;
pub(crate) use self::printed::text_and_explanation;
use crate::cause::json::{self, Object, ToJson};
use crate::cause::{Cause, Certainty, Fact, Finding};
use crate::code::Code;
use crate::inquiry::Postponed;

/// A failed call, with its arguments and its cause.
///
/// What decides the cause was gathered when it was made. For the failures that programs mostly handle (a name that
/// is missing or taken, a descriptor that is not ready) the details, such as a near name, are looked up when it is
/// first printed or asked for its cause. `Debug` prints the same message as `Display`, because that is what `unwrap`
/// and `main` show.
#[derive(Clone)]
pub struct Error(Box<Explanation>);

#[derive(Clone)]
struct Explanation {
    story: Story,
    errno: i32,
    is_prediction: bool,
    /// The kind of an error that came with no errno.
    kind: Option<io::ErrorKind>,
}

#[derive(Clone)]
enum Story {
    Told((Invocation, Finding)),
    Postponed(Postponed, OnceLock<Box<(Invocation, Finding)>>),
}

/// What was done, and how it ended.
struct Head<'a, Call>(Call, &'a Explanation);

impl<Call: Display> Display for Head<'_, Call> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Explanation { errno, is_prediction, kind, .. } = self.1;
        self.0.fmt(f)?;
        match kind {
            Some(kind) => write!(f, " failed, {kind}"),
            None if *errno == 0 => f.write_str(": success"),
            None => {
                f.write_str(if *is_prediction { " would fail, " } else { " failed, " })?;
                Display::fmt(&Code(*errno), f)
            }
        }
    }
}

impl Error {
    pub(crate) fn new(call: Invocation, errno: i32, finding: Finding, is_prediction: bool) -> Error {
        Error(Box::new(Explanation { story: Story::Told((call, finding)), errno, is_prediction, kind: None }))
    }

    pub(crate) fn postponed(failure: Postponed, errno: i32) -> Error {
        let story = Story::Postponed(failure, OnceLock::new());
        Error(Box::new(Explanation { story, errno, is_prediction: false, kind: None }))
    }

    fn told(&self) -> &(Invocation, Finding) {
        match &self.0.story {
            Story::Told(told) => told,
            Story::Postponed(failure, told) => told.get_or_init(|| Box::new(failure.finish(self.0.errno))),
        }
    }

    pub(crate) fn of_kind(mut self, kind: io::ErrorKind) -> Error {
        self.0.kind = Some(kind);
        self
    }

    pub(crate) fn finding(&self) -> &Finding {
        &self.told().1
    }

    /// The name of the call. It is empty if that is not known: see [`Explain`](crate::Explain).
    pub fn call(&self) -> &str {
        match &self.0.story {
            Story::Told((call, _)) => call.name(),
            Story::Postponed(failure, _) => failure.call.name,
        }
    }

    /// The error, for matching.
    pub fn errno(&self) -> Errno {
        Errno::from_raw(self.0.errno)
    }

    /// The error's number, even if it is one that has no name. It is 0 for an error that came with none.
    pub fn raw_os_error(&self) -> i32 {
        self.0.errno
    }

    /// The kind that std gives this errno.
    pub fn kind(&self) -> io::ErrorKind {
        self.0.kind.unwrap_or_else(|| io::Error::from_raw_os_error(self.0.errno).kind())
    }

    /// Why the call failed.
    pub fn cause(&self) -> &Cause {
        &self.finding().cause
    }

    /// The words of the message that follow "because". They may go deeper than those of the [cause](Error::cause),
    /// as when they say why a device has no node.
    pub fn reason(&self) -> impl Display {
        self.finding()
    }

    /// The cause's lasting name, such as `path.missing_component`. `explain causes` lists them all.
    pub fn id(&self) -> &str {
        self.finding().id()
    }

    /// The named facts from which the cause's sentence was made. A later release may add to them.
    pub fn facts(&self) -> impl Iterator<Item = (Cow<'static, str>, Fact)> {
        self.finding().facts().into_iter()
    }

    /// One of the [facts](Error::facts).
    ///
    /// ```
    /// use explain::{Fact, Mode, OFlag};
    ///
    /// let error = explain::open("/etc/paswd", OFlag::O_RDONLY, Mode::empty()).unwrap_err();
    /// assert_eq!(error.id(), "path.missing_component");
    /// assert_eq!(error.fact("directory"), Some(Fact::Name("/etc".into())));
    /// ```
    pub fn fact(&self, name: &str) -> Option<Fact> {
        self.facts().find(|fact| fact.0 == name).map(|fact| fact.1)
    }

    /// How sure the cause is.
    pub fn certainty(&self) -> Certainty {
        self.finding().certainty
    }

    /// What to do about it, where something obvious and safe can be said.
    pub fn fix(&self) -> Option<&str> {
        self.finding().fix.as_deref()
    }

    /// The call, its arguments and the errno, without the cause. It holds paths, addresses and command lines, so
    /// it is not for a client: [`brief`](Error::brief) is.
    pub fn head(&self) -> impl Display {
        Head(&self.told().0, &self.0)
    }

    /// The call's name and the errno, and nothing of the program or the machine: for a reader who is not trusted.
    ///
    /// ```
    /// let error = explain::rmdir("/srv/secret/plans").unwrap_err();
    /// assert_eq!(error.brief().to_string(), "rmdir failed, No such file or directory (2, ENOENT)");
    /// ```
    pub fn brief(&self) -> impl Display {
        Head(if self.call().is_empty() { "an operation" } else { self.call() }, &self.0)
    }

    /// The explanation in any error or among its sources: under anyhow's contexts, for instance.
    ///
    /// ```
    /// let error: Box<dyn std::error::Error> = explain::fs::read("/no-such-dir/file").unwrap_err().into();
    /// assert_eq!(explain::Error::find(&*error).unwrap().errno(), explain::Errno::ENOENT);
    /// ```
    pub fn find<'a>(error: &'a (dyn std::error::Error + 'static)) -> Option<&'a Error> {
        // An `io::Error` leaves what it holds out of the chain of sources.
        let next = |error: &&'a (dyn std::error::Error + 'static)| match error.downcast_ref::<io::Error>() {
            Some(wrapper) => wrapper.get_ref().map(|inner| inner as _),
            None => error.source(),
        };
        std::iter::successors(Some(error), next).find_map(|error| error.downcast_ref())
    }

    /// The explanation inside an [`io::Error`] that was made from one, as those of [`fs`](crate::fs) are.
    pub fn within(error: &io::Error) -> Option<&Error> {
        error.get_ref()?.downcast_ref()
    }

    /// Writes the message into `buffer`, cut at a character if it does not fit, and returns it.
    pub fn write_into<'a>(&self, buffer: &'a mut [u8]) -> &'a str {
        use io::Write;
        let mut rest = &mut *buffer;
        // The only failure is that the buffer is full.
        _ = write!(rest, "{self}");
        let unused = rest.len();
        buffer[..buffer.len() - unused].utf8_chunks().next().map_or("", |chunk| chunk.valid())
    }

    /// One line of JSON, with the fields that explain(1) documents.
    pub fn to_json(&self) -> String {
        self.json().to_string()
    }

    pub(crate) fn json(&self) -> Object {
        let (call, finding) = self.told();
        call.json(self.0.errno, self.to_string(), Some(finding))
    }
}

impl Invocation {
    pub(crate) fn json(&self, errno: i32, message: String, finding: Option<&Finding>) -> Object {
        let arguments: Object = self.arguments().map(|(name, shown)| (name, shown.to_json())).collect();
        let values: Object = self.arguments().map(|(name, shown)| (name, value::plain(shown))).collect();
        Object::of(&[
            ("call", &self.name()),
            ("arguments", &arguments),
            ("errno", &errno),
            ("error", &Code(errno).name()),
            ("message", &message),
            ("cause", &finding.map(|finding| finding.cause.to_json())),
            ("certainty", &finding.map_or(Certainty::Unknown, |finding| finding.certainty)),
            ("fix", &finding.and_then(|finding| finding.fix.as_deref())),
            ("id", &finding.map(Finding::id)),
            ("facts", &finding.map(|finding| json::facts(&finding.facts()))),
            ("values", &values),
        ])
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let joint = match self.certainty() {
            _ if self.0.errno == 0 && self.0.kind.is_none() => "; if it did fail, then probably ",
            Certainty::Confirmed => " because ",
            Certainty::Likely => " probably because ",
            Certainty::Unknown => ", but ",
        };
        printed::note(self);
        Display::fmt(&self.head(), f)?;
        f.write_str(joint)?;
        Display::fmt(self.finding(), f)?;
        self.fix().map_or(Ok(()), |fix| write!(f, "; {fix}"))
    }
}

impl Debug for Error {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

/// Keeps the [`io::ErrorKind`] and the message. [`Error::within`] leads back to the errno and the cause.
impl From<Error> for io::Error {
    fn from(error: Error) -> io::Error {
        io::Error::new(error.kind(), error)
    }
}
