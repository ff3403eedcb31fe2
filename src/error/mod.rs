//! An explained failure.

mod invocation;
mod printed;
mod value;

use std::borrow::Cow;
use std::fmt::{self, Debug, Display, Formatter};
use std::io;

use nix::errno::Errno;

pub use self::invocation::Invocation;
pub(crate) use self::printed::text_and_explanation;
use crate::cause::json::{self, Object, ToJson};
use crate::cause::{Cause, Certainty, Fact, Finding};
use crate::code::Code;

/// A failed call, with its arguments and its cause.
///
/// The evidence was gathered when it was made, so printing it does no I/O. `Debug` prints the same
/// message as `Display`, because that is what `unwrap` and `main` show.
#[derive(Clone)]
pub struct Error(Box<Explanation>);

#[derive(Clone)]
struct Explanation {
    call: Invocation,
    errno: i32,
    finding: Finding,
    is_prediction: bool,
    /// The kind of an error that came with no errno.
    kind: Option<io::ErrorKind>,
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
        Error(Box::new(Explanation { call, errno, finding, is_prediction, kind: None }))
    }

    pub(crate) fn of_kind(mut self, kind: io::ErrorKind) -> Error {
        self.0.kind = Some(kind);
        self
    }

    pub(crate) fn finding(&self) -> &Finding {
        &self.0.finding
    }

    /// The name of the call. It is empty if that is not known: see [`Explain`](crate::Explain).
    pub fn call(&self) -> &str {
        self.0.call.name()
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
        &self.0.finding.cause
    }

    /// The words of the message that follow "because". They may go deeper than those of the [cause](Error::cause),
    /// as when they say why a device has no node.
    pub fn reason(&self) -> impl Display {
        &self.0.finding
    }

    /// The cause's lasting name, such as `path.missing_component`. `explain causes` lists them all.
    pub fn id(&self) -> &str {
        self.0.finding.id()
    }

    /// The named facts from which the cause's sentence was made. A later release may add to them.
    pub fn facts(&self) -> impl Iterator<Item = (Cow<'static, str>, Fact)> {
        self.0.finding.facts().into_iter()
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
        self.0.finding.certainty
    }

    /// What to do about it, where something obvious and safe can be said.
    pub fn fix(&self) -> Option<&str> {
        self.0.finding.fix.as_deref()
    }

    /// The call, its arguments and the errno, without the cause. It holds paths, addresses and command lines, so
    /// it is not for a client: [`brief`](Error::brief) is.
    pub fn head(&self) -> impl Display {
        Head(&self.0.call, &self.0)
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
        let Explanation { call, errno, finding, .. } = &*self.0;
        call.json(*errno, self.to_string(), Some(finding))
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
        printed::note(self);
        let joint = match self.certainty() {
            _ if self.0.errno == 0 && self.0.kind.is_none() => "; if it did fail, then probably ",
            Certainty::Confirmed => " because ",
            Certainty::Likely => " probably because ",
            Certainty::Unknown => ", but ",
        };
        Display::fmt(&self.head(), f)?;
        f.write_str(joint)?;
        Display::fmt(&self.0.finding, f)?;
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
