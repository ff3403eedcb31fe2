//! Real failures of the calls for keys, sandboxes, mounts, swap, IPC and libraries.

#[macro_use]
#[path = "../support/mod.rs"]
mod support;

mod constants;
mod files;
mod ipc;
mod keys;
mod loader;
mod mounts;
mod processes;
mod swap;
mod unseen;

use explain::internal::{Call, Inquiry, View};
use support::*;

/// Makes a call that must fail with `errno`, and explains it as from a log: by its arguments alone.
#[track_caller]
fn unseen(name: &str, errno: i32, arguments: &[&dyn Word]) -> String {
    assert_eq!((call(name, arguments), std::io::Error::last_os_error().raw_os_error()), (-1, Some(errno)));
    let words: Vec<u64> = arguments.iter().map(|argument| argument.word()).collect();
    // A view of this process's memory sees the machine too, so it is used only where a pointer is to be read.
    let is_by_value = matches!(name, "mmap" | "ptrace");
    let view = if is_by_value { View::recorded() } else { View::memory_of(std::process::id() as i32) };
    let error = Inquiry::new(Call::named(name).unwrap(), &words, view).fresh().explain_record(errno, true);
    witness(&error);
    tail(&error)
}
