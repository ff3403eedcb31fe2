//! Real failures of the calls for modules, keys, sandboxes, mounts, swap, IPC and libraries.

#[macro_use]
#[path = "../support/mod.rs"]
mod support;

mod constants;
mod files;
mod ipc;
mod keys;
mod loader;
mod modules;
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
    let view = View::memory_of(std::process::id() as i32);
    let error = Inquiry::new(Call::named(name).unwrap(), &words, view).fresh().explain(errno);
    witness(&error);
    tail(&error)
}
