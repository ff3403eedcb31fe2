//! Starting a [`Command`], with an error that says why it could not be started.
//!
//! ```
//! use std::process::Command;
//!
//! let error = explain::process::status(&mut Command::new("/etc")).unwrap_err();
//! assert!(error.to_string().ends_with("because \"/etc\" is a directory, not a program"));
//! ```

use std::ffi::OsStr;
use std::io;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Output};

use crate::call::{directories, processes};
use crate::inquiry::{Inquiry, Prediction};

/// std reports every step of the child's start with one errno, so go through the steps again.
#[cold]
pub(crate) fn explain(command: &Command, error: io::Error) -> io::Error {
    let Some(errno) = error.raw_os_error() else {
        // std has put other text in the place of a string with a zero byte, so only the program can be named.
        let program = crate::Name::from(command.get_program().as_encoded_bytes());
        return io::Error::new(error.kind(), format!("{program} cannot be started: {error}"));
    };
    let directory = command.get_current_dir();
    let change = directory.map(|directory| Inquiry::here(&directories::row::chdir, &[directory.into()]));
    let start = Inquiry::here(&processes::row::fork, &[]);
    if let Some(step) =
        change.filter(|step| matches!(step.predict(), Prediction::Fails(why) if why.raw_os_error() == errno))
    {
        return step.explain(errno).into();
    }
    match errno {
        libc::EAGAIN => return start.fresh().explain(errno).into(),
        libc::EMFILE => return crate::failed::pipe(errno, crate::Argument::UNSEEN).into(),
        _ => {}
    }
    let program = Path::new(command.get_program());
    let has_slash = program.as_os_str().as_encoded_bytes().contains(&b'/');
    let resolved =
        directory.filter(|_| has_slash).map_or(program.to_owned(), |directory| directory.join(program));
    let arguments: Vec<&OsStr> = [program.as_os_str()].into_iter().chain(command.get_args()).collect();
    let path = command.get_envs().find(|(name, _)| *name == "PATH").and_then(|(_, value)| value);
    let failure = Inquiry::here(&processes::row::execvp, &[(&resolved).into(), arguments[..].into()]);
    failure.with_search_path(path.map(|path| path.as_encoded_bytes().to_vec())).fresh().explain(errno).into()
}

/// See [`Command::spawn`].
pub fn spawn(command: &mut Command) -> io::Result<Child> {
    command.spawn().map_err(|error| explain(command, error))
}

/// See [`Command::status`].
pub fn status(command: &mut Command) -> io::Result<ExitStatus> {
    let mut child = spawn(command)?;
    child.wait().map_err(|error| crate::failed::waitpid(error, child.id(), crate::Argument::UNSEEN, 0).into())
}

/// See [`Command::output`].
pub fn output(command: &mut Command) -> io::Result<Output> {
    command.output().map_err(|error| match error.raw_os_error() {
        Some(libc::ECHILD) => crate::failed::wait(error, crate::Argument::UNSEEN).into(),
        _ => explain(command, error),
    })
}
