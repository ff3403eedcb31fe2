//! Starting tokio's [`Command`], with an error that says why it could not be started.

use std::io;
use std::process::{ExitStatus, Output, Stdio};

use tokio::process::{Child, Command};

use super::blocking;

/// What an explanation looks at. A `Command` cannot be cloned.
fn copy_of(command: &std::process::Command) -> std::process::Command {
    let mut copy = std::process::Command::new(command.get_program());
    copy.args(command.get_args()).envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
    if let Some(directory) = command.get_current_dir() {
        copy.current_dir(directory);
    }
    copy
}

/// See [`Command::spawn`].
pub async fn spawn(command: &mut Command) -> io::Result<Child> {
    match command.spawn() {
        Err(error) => {
            let copy = copy_of(command.as_std());
            blocking(move || Err(crate::process::explain(&copy, error))).await
        }
        started => started,
    }
}

/// See [`Command::status`].
pub async fn status(command: &mut Command) -> io::Result<ExitStatus> {
    let mut child = spawn(command).await?;
    // No one could use these pipes, and the child might wait on one for ever.
    drop((child.stdout.take(), child.stderr.take()));
    child.wait().await
}

/// See [`Command::output`].
pub async fn output(command: &mut Command) -> io::Result<Output> {
    spawn(command.stdout(Stdio::piped()).stderr(Stdio::piped())).await?.wait_with_output().await
}
