//! The recogniser of `explain ANYTHING`, which is in a binary and so is included here by path.
#![no_main]
#![allow(dead_code, unused_imports)]

#[path = "../../explain-cli/src/ask/recognise/mod.rs"]
mod recognise;
#[path = "../../explain-cli/src/report/mod.rs"]
mod report;
#[path = "../../explain-cli/src/strace/mod.rs"]
mod strace;
#[path = "../../explain-cli/src/user.rs"]
mod user;

type Outcome = Result<std::process::ExitCode, String>;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    assert!(recognise::readings(data).len() <= 5);
    _ = strace::holds_a_call(data);
    _ = recognise::endpoint(&String::from_utf8_lossy(data));
});
