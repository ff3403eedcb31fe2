//! Running cases under a kernel that has real drivers. One boot serves all the tests of a binary.
//!
//! The first test to need the guest starts this same binary in it, with the same arguments. Each test then finds
//! its own part of what the guest printed.

use std::collections::BTreeMap;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Mutex;

use super::{announce_skip, child, sh, stage};

/// In the guest, the arguments that its kernel was booted with.
const INSIDE: &str = "EXPLAIN_GUEST";
/// In a binary whose other tests are for the host, those for the guest are in this module.
const APART: &str = "real_device::";
const NO_GUEST: i32 = 77;

pub fn is_inside() -> bool {
    std::env::var_os(INSIDE).is_some()
}

/// Whether there was a guest, and what it printed.
fn transcript(name: &str, kernel_arguments: &'static str) -> (bool, String) {
    static BOOTS: Mutex<BTreeMap<&str, (bool, String)>> = Mutex::new(BTreeMap::new());
    let boot = || {
        let folders = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors();
        let script = folders.map(|folder| folder.join("tests/guest/boot")).find(|script| script.exists());
        let mut command = child::command(script.unwrap());
        command.env("GUEST_ARGUMENTS", kernel_arguments);
        command.args(["env", "EXPLAIN_TEST=guest", &format!("{INSIDE}={kernel_arguments}")]);
        let is_for_the_host = |word: &String| word.starts_with("--test-threads") || word == "--nocapture";
        let choice = match name.contains(APART) {
            true => vec![APART.into()],
            false => std::env::args().skip(1).filter(|word| !is_for_the_host(word)).collect(),
        };
        command.arg(std::env::current_exe().unwrap()).args(["--nocapture", "--test-threads=1"]).args(choice);
        let output = command.output().unwrap();
        let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        (output.status.code() != Some(NO_GUEST), said)
    };
    BOOTS.lock().unwrap().entry(kernel_arguments).or_insert_with(boot).clone()
}

/// Stages `case` in a guest that was booted with these arguments.
pub fn run(name: &str, kernel_arguments: &'static str, case: impl FnOnce()) {
    if let Ok(booted_with) = std::env::var(INSIDE) {
        if booted_with == kernel_arguments {
            println!("\nBEGIN {name}");
            let has_passed = catch_unwind(AssertUnwindSafe(|| stage(case))).is_ok();
            println!("\nEND {name} {has_passed}");
        }
        return;
    }
    let (has_booted, all) = transcript(name, kernel_arguments);
    if !has_booted {
        return announce_skip(all.trim());
    }
    let own = all
        .split_once(&format!("BEGIN {name}\n"))
        .and_then(|(_, rest)| rest.split_once(&format!("END {name} ")));
    let last_lines = || all.lines().rev().take(20).collect::<Vec<_>>();
    let (said, verdict) =
        own.unwrap_or_else(|| panic!("the guest did not finish it, and last said {:#?}", last_lines()));
    assert!(verdict.starts_with("true"), "{said}");
    for line in said.lines() {
        line.strip_prefix("PROVOKED ").map(child::witness);
        line.strip_prefix("SKIPPED guest: ").map(announce_skip);
    }
    std::io::stdout().write_all(said.as_bytes()).unwrap();
}

/// Declares tests that are staged in the guest. Kernel arguments may come first, at the cost of another boot.
#[macro_export]
macro_rules! guest_cases {
    ($(fn $name:ident() $body:block)*) => { guest_cases! { "" $(fn $name() $body)* } };
    ($kernel_arguments:literal $(fn $name:ident() $body:block)*) => {
        $(#[test]
        fn $name() {
            $crate::support::guest::run(concat!(module_path!(), "::", stringify!($name)), $kernel_arguments, || { $body; })
        })*
    };
}

/// Loads modules, each with any parameters after its name. They stay for the tests that follow.
pub fn load(modules: &[&str]) {
    for module in modules {
        let name = module.split(' ').next().unwrap().replace('-', "_");
        if !Path::new("/sys/module").join(name).exists() {
            sh(&format!("modprobe {module}"));
        }
    }
}

/// Waits for the kernel to finish something that it does in the background.
#[track_caller]
pub fn until(mut is_done: impl FnMut() -> bool) {
    for _ in 0..400 {
        if is_done() {
            return;
        }
        std::thread::sleep(std::time::Duration::from_millis(50));
    }
    panic!("it never happened");
}
