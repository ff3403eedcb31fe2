//! Starting a [`Command`], with the program in the message of an error.

use std::io;
use std::process::{Child, Command, ExitStatus, Output};

/// The arguments are left out, since they may hold a password.
fn failed(command: &Command, error: io::Error) -> io::Error {
    let place = command.get_current_dir().map(|directory| format!(" in {directory:?}")).unwrap_or_default();
    super::failed(format_args!("running {:?}{place}", command.get_program()), error)
}

/// See [`Command::spawn`].
pub fn spawn(command: &mut Command) -> io::Result<Child> {
    command.spawn().map_err(|error| failed(command, error))
}

/// See [`Command::status`].
pub fn status(command: &mut Command) -> io::Result<ExitStatus> {
    command.status().map_err(|error| failed(command, error))
}

/// See [`Command::output`].
pub fn output(command: &mut Command) -> io::Result<Output> {
    command.output().map_err(|error| failed(command, error))
}
