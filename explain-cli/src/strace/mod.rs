//! `explain strace`: the same report as `explain run`, from a log that strace wrote.

pub mod clean;
mod dialect;
mod evidence;
mod history;
pub mod input;
mod line;
mod logged;
mod narrow;
mod passing;
mod progress;
mod reader;
mod structs;
mod threads;
mod today;
mod values;

use std::ffi::OsString;
use std::io::{ErrorKind, IsTerminal, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, FromArgMatches};
use explain::internal::Quoted;

use self::clean::Cleaner;
use self::dialect::Dialect;
use self::progress::Progress;
use self::reader::Reader;
pub use self::values::unescape;
use crate::Outcome;
use crate::report::{self, Report, Stream};

/// A log with at most this many lines of strace's was pasted, so each failure in it is a question.
const LONGEST_PASTE: usize = 5;

/// Another tracer gives itself away within so many lines.
const LINES_TO_TELL: u64 = 200;

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    report: report::Options,
    /// Look at this machine as it is today, for a log that was made on it
    #[arg(long)]
    here: bool,
    /// Whom to look as, where the log does not say
    #[arg(skip)]
    user: Option<String>,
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
    match values::holds(typed, ")") && values::holds(typed, "=") && !file.exists() {
        true => Ok((Box::new(typed), "the argument".into())),
        false => Ok((
            Box::new(explain::fs::File::open(file).map_err(|error| error.to_string())?),
            Quoted(typed).to_string(),
        )),
    }
}

/// Whether a line of the text is a call as strace writes it.
pub fn holds_a_call(text: &[u8]) -> bool {
    let is_a_call = |text: &[u8]| match line::start(text).map(|start| line::parse(&text[start..]).1) {
        Some(line::Body::Call(name, line::Rest::Finished(..)) | line::Body::Resumed(name, _)) => {
            line::is_a_call(name)
        }
        _ => false,
    };
    text.split(|&byte| byte == b'\n').any(is_a_call)
}

/// Whether it is a few lines, each of which is a question.
pub fn is_a_paste(text: &[u8]) -> bool {
    text.split(|&byte| byte == b'\n').filter(|text| line::start(text).is_some()).nth(LONGEST_PASTE).is_none()
}

/// The clean lines of a log on their way to the reader.
struct Feeder<'a> {
    reader: Reader<'a>,
    /// The first lines, until it is known whether they are all there is.
    held: Option<Vec<[Vec<u8>; 2]>>,
    count: u64,
    dialect: Option<Dialect>,
}

impl Feeder<'_> {
    fn feed(&mut self, text: &[u8], before: &[u8]) {
        self.count += 1;
        if self.count <= LINES_TO_TELL && self.dialect.is_none() {
            self.dialect = Dialect::of(before, text);
        }
        match &mut self.held {
            _ if self.dialect.is_some_and(Dialect::misleads) => {}
            Some(held) if held.len() < 4 * LONGEST_PASTE => held.push([text.to_vec(), before.to_vec()]),
            _ => {
                self.release();
                self.reader.read(text, before);
            }
        }
    }

    fn release(&mut self) {
        self.held.take().iter().flatten().for_each(|[text, before]| self.reader.read(text, before));
    }

    fn finish(&mut self) {
        if let Some(held) = &self.held {
            let is_straces = |[text, _]: &&[Vec<u8>; 2]| !matches!(line::parse(text).1, line::Body::Other);
            self.reader.shows_all = held.iter().filter(is_straces).count() <= LONGEST_PASTE;
        }
        self.release();
    }
}

/// Reports on a log, which is called `name` in errors.
fn read(options: &Options, source: impl Read, name: &str) -> Outcome {
    let reader = Reader::new(options, Report::open(&options.report, Stream::Output)?);
    let mut feeder = Feeder { reader, held: (!options.report.all).then(Vec::new), count: 0, dialect: None };
    let mut cleaner = Cleaner::new();
    let read = input::each_line(source, |text| {
        cleaner.feed(text, &mut |text: &[u8], before: &[u8]| feeder.feed(text, before));
        feeder.reader.report.broken.is_none()
    });
    read.map_err(|error| format!("{name} cannot be read: {error}"))?;
    cleaner.finish(&mut |text: &[u8], before: &[u8]| feeder.feed(text, before));
    feeder.finish();
    let Feeder { mut reader, dialect, .. } = feeder;
    let is_foreign = |dialect: &Dialect| match dialect.is_of_strace() {
        true => reader.understood == 0,
        false => !reader.has_failure,
    };
    if let Some(dialect) = dialect.filter(is_foreign) {
        return Err(dialect.refusal(name));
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

/// Reports on a log that was given with no command, as `explain strace` would with these options.
pub fn answer(words: Vec<OsString>, user: Option<String>, source: impl Read) -> Outcome {
    let parser = Options::augment_args(clap::Command::new("strace").no_binary_name(true));
    let options = parser.try_get_matches_from(words).and_then(|matches| Options::from_arg_matches(&matches));
    let options = Options { user, ..options.map_err(|error| error.to_string())? };
    read(&options, Progress::new(source, None, true), "the log")
}

pub fn run(options: &Options) -> Outcome {
    let (source, name) = open(options)?;
    let file = options.file.as_deref().filter(|file| *file != Path::new("-"));
    let size =
        file.unwrap_or("/dev/stdin".as_ref()).metadata().ok().filter(|it| it.is_file()).map(|it| it.len());
    // Progress would be mixed with what is typed, or with failures that are shown as they come.
    let is_quiet = !options.report.all && (file.is_some() || !std::io::stdin().is_terminal());
    read(options, Progress::new(source, size, is_quiet), &name)
}
