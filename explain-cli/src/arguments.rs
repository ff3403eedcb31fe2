//! What was typed. Nothing here gives it a meaning.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::PathBuf;

use clap::{Args, CommandFactory, Parser, Subcommand};

const EXAMPLES: &str = "\
Examples:
  explain -e ENOENT open conf/app.toml O_RDONLY    why did this call fail?
  explain open /etc/shadow O_RDONLY                would it fail now?
  explain --as www-data open /srv/site/index.html  ... for another user?
  explain --pid 4021 -e EBADF write 7              ... in a running process?
  explain run -- make install                      why does this program fail?
  explain 'cat: a/b: Permission denied'            why did a program say this?
  explain --as www-data /srv/site/index.html       what can a user do with a path?
  explain bind :80                                 could this port be used?
  explain 137                                      what does this status mean?
  explain ENOENT                                   what does this error mean?
  explain request 0xc0d05605                       which ioctl is this?

The call is never made. See explain(1).";

/// Says why a system call failed
#[derive(Parser)]
#[command(name = "explain", version, after_help = EXAMPLES)]
#[command(args_conflicts_with_subcommands = true, disable_help_subcommand = true)]
pub struct Arguments {
    #[command(flatten)]
    pub question: Question,
    /// Use a driver's description: a file, or the name of one that `explain driver list` shows
    #[arg(long = "driver", value_name = "FILE|NAME", global = true)]
    pub drivers: Vec<PathBuf>,
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Args)]
pub struct Question {
    /// The error that the call gave: a number, a name or its text. Without it, say if the call would fail now
    #[arg(short, long, value_name = "ERRNO", allow_negative_numbers = true)]
    pub errno: Option<String>,
    /// The same, from the text that a program printed
    #[arg(short, long, value_name = "TEXT", conflicts_with = "errno")]
    pub message: Option<String>,
    /// Answer for another user, given by name or number
    #[arg(long = "as", value_name = "USER")]
    pub user: Option<String>,
    /// Look through the descriptors, directory, root and credentials of a running process
    #[arg(long, value_parser = clap::value_parser!(i32).range(1..))]
    pub pid: Option<i32>,
    /// Print one JSON object per line
    #[arg(long)]
    pub json: bool,
    /// Write the answer to a file
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Report this command's own exit status as it exits
    #[arg(short = 'E', long = "explain-exit-status")]
    pub reports_exit: bool,
    /// A call and its arguments as C spells them; or a message, errno, signal, exit status or path. Without it, standard input is read
    #[arg(value_name = "QUESTION", allow_negative_numbers = true)]
    pub words: Vec<OsString>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a program, or attach to one, and say why it failed
    Run(crate::run::Options),
    /// Read a log that strace wrote, and say which failures matter
    Strace(crate::strace::Options),
    /// List the calls that can be explained, with their arguments
    Calls,
    /// List the causes that can be named, or say what one means
    Causes(crate::causes::Lookup),
    /// Look up ioctl requests by name or number
    Request(crate::request::Lookup),
    /// Import, check and list descriptions of drivers
    #[command(subcommand)]
    Driver(crate::driver::Action),
    /// Run a command with a simulated ICV150 or 24DSI32 board
    Simulate(crate::simulate::Simulation),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

/// Lets `--driver X` stand before a command, where the parser would take the command for a call.
fn command_first(mut words: Vec<OsString>) -> Vec<OsString> {
    let mut next = 1;
    while let Some(option) =
        words.get(next).map(|word| word.as_bytes()).filter(|word| word.starts_with(b"--driver"))
    {
        next += if option == b"--driver" { 2 } else { 1 };
    }
    if next > 1 && words.get(next).is_some_and(|word| Arguments::command().find_subcommand(word).is_some()) {
        words[1..=next].rotate_right(1);
    }
    words
}

/// Whether it is a pasted message, such as `-bash: ...`, and not an option with its value attached.
fn is_a_message(word: &[u8]) -> bool {
    let start = word.split(|&byte| byte == b' ').next().unwrap_or(word);
    let is_option = matches!(start, [b'-', b'e' | b'm' | b'o', ..] | [b'-', b'E', b'e' | b'm' | b'o', ..])
        || start.starts_with(b"--") && start.contains(&b'=');
    word.starts_with(b"-") && start.len() < word.len() && !is_option
}

/// Keeps the parser from taking `-EINVAL`, or a message that starts with a dash, for options.
pub fn untangled(words: Vec<OsString>) -> Vec<OsString> {
    let mut words = command_first(words);
    if words.get(1).is_some_and(|word| Arguments::command().find_subcommand(word).is_some()) {
        return words;
    }
    for word in words.iter_mut().skip(1).take_while(|word| *word != "--") {
        let name = word.to_str().and_then(|word| word.strip_prefix('-')).filter(|name| name.starts_with('E'));
        match name.filter(|name| crate::errno::is_a_name(name)) {
            Some(name) => *word = name.into(),
            None if is_a_message(word.as_bytes()) => {
                *word = OsString::from_vec([b" ", word.as_bytes()].concat())
            }
            None => {}
        }
    }
    words
}
