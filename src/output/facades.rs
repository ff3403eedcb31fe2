//! The outputs that hand messages to a program's own logging.

use super::{Line, Output};
use crate::Error;

/// The `log` crate's logger, with the target `explain`. It needs the feature `log`.
///
/// An explanation has the keys `errno`, `call`, `id`, `certainty` and `fix`.
#[cfg(feature = "log")]
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Log;

#[cfg(feature = "log")]
impl Log {
    /// The output. It holds nothing.
    pub fn new() -> Log {
        Log
    }

    fn level(line: &Line) -> log::Level {
        if line.is_warning { log::Level::Warn } else { log::Level::Error }
    }
}

#[cfg(feature = "log")]
impl Output for Log {
    fn message(&self, text: &str) {
        let line = Line::of(text);
        log::log!(target: "explain", Log::level(&line), "{}", line.body);
    }

    fn explanation(&self, text: &str, error: &Error) {
        let line = Line::of(text);
        log::log!(
            target: "explain",
            Log::level(&line),
            errno = error.raw_os_error(),
            call = error.call(),
            id = error.id(),
            certainty = error.certainty().name(),
            fix = error.fix();
            "{}",
            line.body
        );
    }

    fn exit(&self, _status: i32) {
        log::logger().flush();
    }
}

/// The `tracing` crate's subscriber, with the target `explain`. It needs the feature `tracing`.
///
/// An explanation has the fields `errno`, `call`, `id`, `certainty` and `fix`.
#[cfg(feature = "tracing")]
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Tracing;

#[cfg(feature = "tracing")]
impl Tracing {
    /// The output. It holds nothing.
    pub fn new() -> Tracing {
        Tracing
    }

    fn send(text: &str, error: Option<&Error>) {
        let line = Line::of(text);
        // An event's level must be a constant.
        macro_rules! at {
            ($level:ident) => {
                tracing::$level!(
                    target: "explain",
                    errno = error.map(Error::raw_os_error),
                    call = error.map(Error::call),
                    id = error.map(Error::id),
                    certainty = error.map(|error| error.certainty().name()),
                    fix = error.and_then(Error::fix),
                    "{}",
                    line.body
                )
            };
        }
        if line.is_warning { at!(warn) } else { at!(error) }
    }
}

#[cfg(feature = "tracing")]
impl Output for Tracing {
    fn message(&self, text: &str) {
        Tracing::send(text, None);
    }

    fn explanation(&self, text: &str, error: &Error) {
        Tracing::send(text, Some(error));
    }
}
