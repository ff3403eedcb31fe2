//! Where messages go: standard error, syslog, the journal, a file, memory, several of these, or your own.
//!
//! ```
//! use explain::output::{self, Memory, Stderr, Tee};
//!
//! let log = Memory::new();
//! output::register(Tee::new(Stderr::new(), log.clone()));
//! output::set_program_name("backup");
//! output::warning("the disk is nearly full");
//! assert_eq!(log.take(), ["backup: warning: the disk is nearly full"]);
//! ```

mod chosen;
#[cfg(any(feature = "log", feature = "tracing"))]
mod facades;
mod file;
mod journal;
mod kept;
mod lock;
mod stderr;
mod syslog;

use std::fmt::Display;
use std::sync::{Arc, Mutex, PoisonError};

#[cfg(feature = "log")]
pub use self::facades::Log;
#[cfg(feature = "tracing")]
pub use self::facades::Tracing;
pub use self::file::{File, JsonLines};
pub use self::journal::Journal;
use self::lock::Shared;
pub use self::stderr::Stderr;
pub(crate) use self::stderr::wrap;
pub use self::syslog::{Facility, Level, Syslog};
use crate::Error;
use crate::code::KeepErrno;
use crate::error::text_and_explanation;
use crate::options::{invocation_name, options};
use crate::text::one_line;

/// A destination for messages. Only one thread at a time is in `message`.
pub trait Output: Send + Sync {
    /// Delivers one message, which is a single line with no control characters and no newline.
    fn message(&self, text: &str);

    /// Delivers a message that holds an explanation. `text` is the whole line, with the program's name and any
    /// words that it put around `error`. By default it goes to [`message`](Output::message).
    fn explanation(&self, text: &str, _error: &Error) {
        self.message(text);
    }

    /// Called before the process exits through [`exit`]. It need not return.
    fn exit(&self, _status: i32) {}
}

impl<T: Output + ?Sized> Output for Box<T> {
    fn message(&self, text: &str) {
        (**self).message(text);
    }

    fn explanation(&self, text: &str, error: &Error) {
        (**self).explanation(text, error);
    }

    fn exit(&self, status: i32) {
        (**self).exit(status);
    }
}

/// Sends each message to two outputs.
#[derive(Debug)]
pub struct Tee<A, B>(A, B);

impl<A: Output, B: Output> Tee<A, B> {
    /// Messages go to `first`, then to `second`.
    pub fn new(first: A, second: B) -> Self {
        Tee(first, second)
    }
}

impl<A: Output, B: Output> Output for Tee<A, B> {
    fn message(&self, text: &str) {
        self.0.message(text);
        self.1.message(text);
    }

    fn explanation(&self, text: &str, error: &Error) {
        self.0.explanation(text, error);
        self.1.explanation(text, error);
    }

    fn exit(&self, status: i32) {
        self.0.exit(status);
        self.1.exit(status);
    }
}

/// Collects messages. Its clones share them, so keep one and register another.
#[derive(Clone, Debug, Default)]
pub struct Memory(Arc<Mutex<Vec<String>>>);

impl Memory {
    /// An empty collection.
    pub fn new() -> Memory {
        Memory::default()
    }

    /// Removes and returns the messages so far.
    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Output for Memory {
    fn message(&self, text: &str) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(text.into());
    }
}

/// A message, for a log that has fields of its own for the program and the level.
struct Line<'a> {
    /// Without the program's name.
    body: &'a str,
    is_warning: bool,
}

impl Line<'_> {
    fn of(text: &str) -> Line<'_> {
        let body =
            text.strip_prefix(&program_name()).and_then(|rest| rest.strip_prefix(": ")).unwrap_or(text);
        Line { body, is_warning: body.starts_with("warning: ") }
    }
}

struct Settings {
    output: Option<Arc<dyn Output>>,
    program_name: Option<String>,
    shows_program_name: Option<bool>,
    hanging_indent: Option<usize>,
    is_delivering: bool,
}

static SETTINGS: Shared<Settings> = Shared::new(Settings {
    output: None,
    program_name: None,
    shows_program_name: None,
    hanging_indent: None,
    is_delivering: false,
});

/// Sends all later messages to `output`, and drops the one before.
pub fn register(output: impl Output + 'static) {
    drop(SETTINGS.with(|settings| settings.output.replace(Arc::new(output))));
}

/// Goes back to standard error, or to the output that `EXPLAIN_OPTIONS` chooses.
pub fn reset() {
    drop(SETTINGS.with(|settings| settings.output.take()));
}

/// The name that errors and warnings start with: by default the last part of `argv[0]`.
pub fn program_name() -> String {
    SETTINGS
        .with(|settings| settings.program_name.clone())
        .unwrap_or_else(|| one_line(&invocation_name()).into())
}

/// Sets the name to the last part of `path`, and has it shown.
pub fn set_program_name(path: &str) {
    let name = one_line(path.trim_end_matches('/').rsplit('/').next().unwrap_or(path).as_bytes()).into();
    SETTINGS.with(|settings| settings.program_name = Some(name));
    show_program_name(true);
}

/// Whether errors and warnings start with the program's name. Overrides `EXPLAIN_OPTIONS`.
pub fn show_program_name(show: bool) {
    SETTINGS.with(|settings| settings.shows_program_name = Some(show));
}

/// Indents the later lines of a wrapped message, by at most a tenth of the width. Overrides `EXPLAIN_OPTIONS`.
pub fn set_hanging_indent(columns: usize) {
    SETTINGS.with(|settings| settings.hanging_indent = Some(columns));
}

fn hanging_indent() -> usize {
    SETTINGS.with(|settings| settings.hanging_indent).unwrap_or(options().hanging_indent)
}

/// Sends `text` as it is, but for control characters, which are escaped.
///
/// If an [`Error`] is printed as part of it, the output gets that too: see [`Output::explanation`].
pub fn message(text: impl Display) {
    struct Delivering;
    impl Drop for Delivering {
        fn drop(&mut self) {
            SETTINGS.with(|settings| settings.is_delivering = false);
        }
    }
    static COMPLAINED: std::sync::atomic::AtomicBool = std::sync::atomic::AtomicBool::new(false);

    let _errno = KeepErrno::now();
    let (text, error) = text_and_explanation(text);
    let line = one_line(text.trim_end_matches('\n').as_bytes());
    let turn = SETTINGS.hold();
    // An output that reports a failure of its own must not be sent that report.
    if SETTINGS.with(|settings| std::mem::replace(&mut settings.is_delivering, true)) && turn.is_nested() {
        return Stderr::new().message(&line);
    }
    let _delivering = Delivering;
    let registered = SETTINGS.with(|settings| settings.output.clone()).or_else(|| {
        let chosen = Arc::from(chosen::open()?);
        Some(SETTINGS.with(|settings| Arc::clone(settings.output.insert(chosen))))
    });
    let output = registered.as_deref().unwrap_or(&Stderr { _private: () });
    if options().debug && !COMPLAINED.swap(true, std::sync::atomic::Ordering::Relaxed) {
        options().complaints.iter().for_each(|complaint| output.message(complaint));
    }
    match error {
        Some(error) => output.explanation(&line, &error),
        None => output.message(&line),
    }
}

/// Sends `program: text`.
pub fn error(text: impl Display) {
    let shows_name = SETTINGS.with(|settings| settings.shows_program_name).unwrap_or(options().program_name);
    match Some(program_name()).filter(|name| shows_name && !name.is_empty()) {
        Some(name) => message(format_args!("{name}: {text}")),
        None => message(text),
    }
}

/// Sends `program: warning: text`.
pub fn warning(text: impl Display) {
    error(format_args!("warning: {text}"));
}

/// Sends `program: text`, and exits with status 1.
pub fn die(text: impl Display) -> ! {
    error(text);
    exit(libc::EXIT_FAILURE)
}

/// Lets the output know, then exits.
pub fn exit(status: i32) -> ! {
    if let Some(output) = SETTINGS.with(|settings| settings.output.clone()) {
        output.exit(status);
    }
    std::process::exit(status)
}
