//! `explain run`: tracing a program, and explaining its failures through its own view.

mod attempt;
mod filter;
mod launch;
mod observer;
mod obstacle;
mod ptrace;
mod tracer;

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::process::ExitCode;

use clap::Args;
use explain::internal::Escaped;

use self::filter::Filter;
use self::observer::Observer;
use self::tracer::Tracer;
use crate::Outcome;
use crate::report::shape::last_name;
use crate::report::{self, Ending, Report, Stream};

/// The status when the command could not be traced, as env(1) and timeout(1) have it.
const CANNOT_TRACE: u8 = 125;

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    report: report::Options,
    /// Attach to a running process until it ends or Ctrl-C is pressed
    #[arg(short, long, conflicts_with = "command", value_parser = clap::value_parser!(i32).range(1..))]
    pid: Option<i32>,
    /// Stop at every call, which is slower but leaves no seccomp filter on the program
    #[arg(long)]
    no_filter: bool,
    /// The program and its arguments
    #[arg(required_unless_present = "pid", trailing_var_arg = true)]
    command: Vec<OsString>,
}

fn attach(pid: i32, options: &Options, report: Report) -> Outcome {
    let mut tracer = Tracer::attach(pid, Observer::new(&options.report, report))?;
    let name = format!("{} (pid {})", Escaped(tracer.observer.command(tracer.root)), tracer.root);
    tracer.observer.note(format!("attached to {name}; Ctrl-C gives the report and leaves it running"));
    let ending = tracer.follow();
    let outcome = if ending == Ending::Unknown { "is left running".into() } else { ending.to_string() };
    tracer.observer.conclude(&format!("{name} {outcome}"), ending);
    Ok(ExitCode::SUCCESS)
}

fn start(options: &Options, report: Report) -> Outcome {
    let program = options.command[0].as_bytes();
    let filter = (!options.report.all && !options.no_filter).then(|| Filter::new(&options.report.calls));
    let wants_filter = filter.is_some();
    launch::run(&options.command, filter, report.uses_standard_output(), |pid, release| {
        let observer = Observer::new(&options.report, report);
        let mut tracer = Tracer::launch(pid, last_name(program), wants_filter, observer)?;
        release();
        let ending = tracer.follow();
        tracer.observer.conclude(&format!("{} {ending}", Escaped(program)), ending);
        tracer.linger();
        Ok(())
    })
}

pub fn run(options: &Options) -> Outcome {
    let outcome = Report::open(&options.report, Stream::Error).and_then(|report| match options.pid {
        Some(pid) => attach(pid, options, report),
        None => start(options, report),
    });
    outcome.or_else(|problem| {
        explain::output::error(problem);
        Ok(ExitCode::from(CANNOT_TRACE))
    })
}
