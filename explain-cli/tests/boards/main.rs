//! The two boards, under their simulators. Every command here is a real system call.

mod command;
mod documents;
mod dsi;
mod examples;
mod icv150;
mod nodes;
mod real_device;
#[path = "../../../tests/support/mod.rs"]
mod support;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::Arc;

use explain_ioctl::internal::Driver;
use support::*;

const EXPLAIN: &str = env!("CARGO_BIN_EXE_explain");
const HEADER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/boards/pci24dsi32_ioctl.h");

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn explain(words: &str) -> Command {
    let mut command = child::command(EXPLAIN);
    command.args(words.split_whitespace());
    command
}

fn said(output: &Output) -> String {
    String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).trim_end().into()
}

/// What a command that must succeed prints.
#[track_caller]
fn answer(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?} ended with {}: {}", output.status, said(&output));
    said(&output)
}

fn is_simulated() -> bool {
    std::env::var_os("EXPLAIN_SIMULATED").is_some()
}

/// Runs this test again under `explain simulate OPTIONS`, where it runs `case`.
fn simulated_with(options: &str, more: &[&OsStr], case: impl FnOnce()) {
    if is_simulated() {
        return case();
    }
    let test = std::thread::current().name().unwrap().to_owned();
    let mut command = explain(&format!("simulate {options}"));
    command.args(more).arg("--").arg(std::env::current_exe().unwrap()).args([
        "--exact",
        &test,
        "--nocapture",
    ]);
    assert!(answer(command.env("EXPLAIN_SIMULATED", "1")).contains("1 passed"));
}

fn simulated(options: &str, case: impl FnOnce()) {
    simulated_with(options, &[], case);
}

/// Imports a header into `folder`.
fn import(header: &Path, folder: &Path) -> PathBuf {
    let description = folder.join("pci24dsi32_ioctl.toml");
    std::fs::write(&description, answer(explain("driver import").arg(header))).unwrap();
    description
}

fn driver(name: &str) -> Arc<Driver> {
    explain::internal::registry().named(name).unwrap().clone()
}

/// Makes a plain ioctl that must fail, with the argument that a C initialiser gives.
#[track_caller]
fn plain(descriptor: i32, board: &str, name: &str, data: &str, errno: i32) -> Error {
    let driver = driver(board);
    let request = driver.request_named(name).unwrap();
    let address = request.argument.ty().map_or(0, |ty| ty.encode(data).unwrap().leak().as_ptr() as u64);
    provoke("ioctl", errno, &[&descriptor, &request.number.unwrap().0, &address])
}

#[track_caller]
fn refused<T: std::fmt::Debug>(result: explain::Result<T>, errno: i32, words: &str) {
    let error = result.unwrap_err();
    assert_eq!(error.raw_os_error(), errno, "{error}");
    assert_words(&tail(&error), words);
    if is_simulated() { child::witness(error.id()) } else { witness(&error) }
}
