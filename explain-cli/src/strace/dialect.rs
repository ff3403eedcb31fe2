//! Logs that look like strace's, and that would be misread as if they were.

use explain::internal::Call;

use super::line::{self, Body, Rest};
use super::values::holds;

/// A tracer that is not strace.
#[derive(Clone, Copy)]
pub struct Dialect {
    tool: &'static str,
    drawback: &'static str,
}

const LTRACE: Dialect =
    Dialect { tool: "ltrace", drawback: "which names neither the errors nor the flags of calls" };
const PERF: Dialect = Dialect { tool: "perf trace", drawback: "which leaves out some arguments of calls" };
const TRUSS: Dialect = Dialect { tool: "truss or dtruss", drawback: "on a system that is not Linux" };
const SUMMARY: Dialect = Dialect { tool: "strace -c", drawback: "which only counts the calls" };

impl Dialect {
    /// Whose line this is, if it is marked as another tool's.
    pub fn of(before: &[u8], text: &[u8]) -> Option<Dialect> {
        // What is in a string is the program's, and may be anything.
        let start = &text[..memchr::memchr(b'"', text).unwrap_or(text.len())];
        let has = |mark| holds(before, mark) || holds(start, mark);
        let is_of_a_library = || match line::parse(text).1 {
            Body::Call(name, Rest::Finished(..)) => Call::named(name).is_some() && !line::is_a_call(name),
            _ => false,
        };
        let end = super::values::after_strings(text);
        Some(match () {
            _ if holds(before, " ms): ") && holds(start, ": ") => PERF,
            _ if start.starts_with(b"SYS_") || before.ends_with(b"SYS_") || before.ends_with(b"->") => LTRACE,
            _ if has("@SYS(") || has("+++ exited (status") || has("__libc_start_main(") => LTRACE,
            _ if is_of_a_library() => LTRACE,
            _ if holds(end, " ERR#") || holds(end, " Err#") => TRUSS,
            _ if has("usecs/call") => SUMMARY,
            _ => return None,
        })
    }

    /// Whether its failures look like strace's, though their arguments do not.
    pub fn misleads(self) -> bool {
        self.tool == PERF.tool
    }

    /// Whether a log of strace's may have it too.
    pub fn is_of_strace(self) -> bool {
        self.tool == SUMMARY.tool
    }

    pub fn refusal(self, name: &str) -> String {
        let Dialect { tool, drawback } = self;
        format!("{name} was written by {tool}, {drawback}; trace the program with strace -f or explain run")
    }
}
