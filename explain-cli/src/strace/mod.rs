//! `explain strace`: the same report as `explain run`, from a log that strace wrote.

mod deduce;
mod history;
mod input;
mod line;
mod logged;
mod reader;
mod threads;
mod today;
mod values;

use std::io::{ErrorKind, IsTerminal, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use explain::internal::Quoted;

use self::reader::Reader;
use crate::Outcome;
use crate::report::{self, Report, Stream};

/// A log with at most this many lines of strace's was pasted, so each failure in it is a question.
const LONGEST_PASTE: usize = 5;

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    report: report::Options,
    /// Look at this machine as it is today, for a log that was made on it
    #[arg(long)]
    here: bool,
    /// The log, or a line of one. Without it, or with -, standard input is read
    file: Option<PathBuf>,
    /// Taken only to say what to do with the several logs of strace -ff
    #[arg(hide = true)]
    more: Vec<PathBuf>,
}

fn is_same_file(log: &Path, output: &Path) -> bool {
    let identity =
        |path: &Path| path.metadata().ok().filter(|file| file.is_file()).map(|file| (file.dev(), file.ino()));
    identity(log).is_some() && identity(log) == identity(output)
}

/// The log, and what to call it.
fn open(options: &Options) -> Result<(Box<dyn Read + '_>, String), String> {
    if !options.more.is_empty() {
        return Err("give one log; those of strace -ff -tt can be joined by strace-log-merge".into());
    }
    let file = options.file.as_deref().filter(|file| *file != Path::new("-"));
    if options
        .report
        .output
        .as_ref()
        .is_some_and(|output| is_same_file(file.unwrap_or("/dev/stdin".as_ref()), output))
    {
        return Err("the report would overwrite the log; give --output another file".into());
    }
    let Some(file) = file else {
        if std::io::stdin().is_terminal() {
            explain::output::error("paste the lines of strace, then press Ctrl-D");
        }
        return Ok((Box::new(std::io::stdin()), "standard input".into()));
    };
    let typed = file.as_os_str().as_bytes();
    match values::holds(typed, ")") && values::holds(typed, "= ") && !file.exists() {
        true => Ok((Box::new(typed), "the argument".into())),
        false => Ok((
            Box::new(explain::fs::File::open(file).map_err(|error| error.to_string())?),
            Quoted(typed).to_string(),
        )),
    }
}

pub fn run(options: &Options) -> Outcome {
    let (source, name) = open(options)?;
    let mut reader = Reader::new(options, Report::open(&options.report, Stream::Output)?);
    // The first lines are held back until it is known whether they are all there is.
    let mut first: Option<Vec<Vec<u8>>> = (!options.report.all).then(Vec::new);
    let read = input::each_line(source, |line| {
        match &mut first {
            Some(held) if held.len() < 4 * LONGEST_PASTE => held.push(line.to_vec()),
            _ => first
                .take()
                .iter()
                .flatten()
                .map(|line| &line[..])
                .chain([line])
                .for_each(|line| reader.read(line)),
        }
        reader.report.broken.is_none()
    });
    read.map_err(|error| format!("{name} cannot be read: {error}"))?;
    if let Some(held) = first {
        let is_straces = |text: &&Vec<u8>| !matches!(line::parse(text).1, line::Body::Other);
        reader.shows_all = held.iter().filter(is_straces).count() <= LONGEST_PASTE;
        held.iter().for_each(|line| reader.read(line));
    }
    if reader.understood == 0 {
        return Err(format!("{name} has no line like strace's, such as: open(\"a\", O_RDONLY) = -1 ENOENT"));
    }
    reader.conclude();
    match reader.report.broken.filter(|error| error.kind() != ErrorKind::BrokenPipe) {
        Some(error) => Err(format!("the report cannot be written: {error}")),
        None => Ok(ExitCode::SUCCESS),
    }
}
