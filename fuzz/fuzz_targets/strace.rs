//! The whole of `explain strace`, which is in a binary and so is included here by path.
#![no_main]
#![allow(dead_code, unused_imports)]

#[path = "../../explain-cli/src/report/mod.rs"]
mod report;
#[path = "../../explain-cli/src/strace/mod.rs"]
mod strace;
#[path = "../../explain-cli/src/user.rs"]
mod user;

use std::io::Write;
use std::os::fd::AsRawFd;

use clap::Parser;

type Outcome = Result<std::process::ExitCode, String>;

#[derive(Parser)]
struct Command {
    #[command(flatten)]
    options: strace::Options,
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut log = std::fs::File::from(explain::memfd_create("log", 0).unwrap());
    log.write_all(data).unwrap();
    let path = format!("/proc/self/fd/{}", log.as_raw_fd());
    _ = strace::run(&Command::parse_from(["strace", "--output", "/dev/null", &path]).options);
});
