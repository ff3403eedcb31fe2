//! Starting a program that inherits nothing of whoever runs the tests.

use std::ffi::OsStr;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

/// Messages count descriptors and show modes, so a child starts with only the three standard descriptors,
/// the usual umask and signals, and none of the variables that change a message.
pub fn command(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    for name in ["COLUMNS", "EXPLAIN_DRIVERS", "EXPLAIN_OPTIONS", "NO_COLOR"] {
        command.env_remove(name);
    }
    command.env("XDG_CONFIG_HOME", "/nonexistent").stdin(Stdio::null());
    let forget = || {
        // SAFETY: none takes a pointer. The descriptors stay open until the exec, so their owners are safe.
        unsafe {
            libc::syscall(libc::SYS_close_range, 3, u32::MAX, libc::CLOSE_RANGE_CLOEXEC);
            libc::umask(0o022);
            (1..32).for_each(|signal| _ = libc::signal(signal, libc::SIG_DFL));
        }
        Ok(())
    };
    // SAFETY: `forget` makes system calls and nothing else, which is safe after a fork.
    unsafe { command.pre_exec(forget) };
    command
}

/// Records that a real failure was explained by the cause with this id. `.ci/run` demands that of every id.
#[allow(dead_code)]
pub fn witness(id: &str) {
    use std::io::Write;
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/provoked");
    let mut record = std::fs::File::options().create(true).append(true).open(path).unwrap();
    record.write_all(format!("{id}\n").as_bytes()).unwrap();
}
