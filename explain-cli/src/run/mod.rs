//! `explain run`: tracing a program, and saying why it failed.
//!
//! `source` tells what the processes do. `evidence` looks at them while they are stopped, with the help of
//! one module for each subject. `report` ranks what was found, and knows of neither.

mod evidence;
mod launch;
mod loader;
mod refusal;
mod search;
mod signal;
mod source;
pub mod waits;

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::process::ExitCode;

use clap::{Args, ValueEnum};
use explain::internal::live::Task;

use self::evidence::Observer;
use self::source::watch::Watch;
use self::source::{Bpf, Filter, Tracer, obstacle};
use crate::Outcome;
use crate::report::shape::last_name;
use crate::report::{self, Report, Stream};

/// The status when the command could not be traced, as env(1) and timeout(1) have it.
const CANNOT_TRACE: u8 = 125;

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    /// BPF if privilege and the kernel allow it, and otherwise ptrace
    Auto,
    /// Stop the program only where a call has failed
    Bpf,
    /// Stop the program before and after each call that could matter
    Ptrace,
}

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    report: report::Options,
    /// Attach to a running process and its descendants, until it ends or Ctrl-C is pressed
    #[arg(short, long, conflicts_with = "command", value_parser = clap::value_parser!(i32).range(1..))]
    pid: Option<i32>,
    /// How to learn of the program's calls
    #[arg(long, value_enum, default_value = "auto", ignore_case = true)]
    method: Method,
    /// Put no seccomp filter on the program, which makes the ptrace method slower
    #[arg(long)]
    no_filter: bool,
    /// The program and its arguments
    #[arg(required_unless_present = "pid", trailing_var_arg = true)]
    command: Vec<OsString>,
}

fn start_bpf(method: Method, watch: &Watch) -> Result<Option<Bpf>, String> {
    match method {
        Method::Ptrace => Ok(None),
        // A seccomp filter may kill for the attempt.
        Method::Auto if obstacle::is_under_seccomp() => Ok(None),
        Method::Auto => Ok(Bpf::start(watch).ok()),
        Method::Bpf => Bpf::start(watch).map(Some).map_err(|why| format!("BPF cannot be used: {why}")),
    }
}

fn follow_and_report(mut tracer: Tracer<Observer>) {
    let ending = tracer.follow();
    tracer.listener.look_at_those_left(ending);
    tracer.wait_for_listener();
    tracer.listener.conclude(ending);
    tracer.leave();
}

fn attach(given: i32, options: &Options, report: Report) -> Outcome {
    let pid = Task(given).leader().map_or(given, |leader| leader.0);
    let watch = Watch::new(&options.report);
    let bpf = start_bpf(options.method, &watch)?;
    let mut tracer = Tracer::attach(pid, watch, bpf, Observer::new(pid, &options.report, report))?;
    tracer.listener.attached();
    follow_and_report(tracer);
    Ok(ExitCode::SUCCESS)
}

fn start(options: &Options, report: Report) -> Outcome {
    let watch = Watch::new(&options.report);
    let filter = Filter::new(&watch, &options.report.calls);
    launch::run(&options.command, filter, report.uses_standard_output(), |pid, release| {
        let bpf = start_bpf(options.method, &watch)?;
        let filters = bpf.is_none() && !options.report.all && !options.no_filter;
        let mut observer = Observer::new(pid, &options.report, report);
        observer.launched(last_name(options.command[0].as_bytes()), filters);
        let tracer = Tracer::launch(pid, watch, bpf, filters, observer)?;
        release(filters);
        follow_and_report(tracer);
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
