//! The `explain` command.

mod answer;
mod arguments;
mod ask;
mod call;
mod causes;
mod driver;
mod errno;
mod report;
mod request;
mod run;
mod simulate;
mod strace;
mod user;

use std::io::IsTerminal;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches};

use crate::answer::Answers;
use crate::arguments::{Arguments, Command};

/// A command's exit status, or what to tell the user before exiting with 1.
type Outcome = Result<ExitCode, String>;

fn run(arguments: &Arguments) -> Outcome {
    arguments.drivers.iter().try_for_each(|given| driver::load(given))?;
    match &arguments.command {
        None => call::answer(&arguments.question),
        Some(Command::Run(options)) => run::run(options),
        Some(Command::Strace(options)) => strace::run(options),
        Some(Command::Calls) => call::list(),
        Some(Command::Causes(lookup)) => causes::answer(lookup),
        Some(Command::Request(lookup)) => request::answer(lookup),
        Some(Command::Driver(action)) => driver::run(action),
        Some(Command::Simulate(simulation)) => simulate::run(simulation),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "explain", &mut script);
            Answers::to_stdout()
                .verbatim(String::from_utf8_lossy(&script).trim_end())
                .map(|()| ExitCode::SUCCESS)
        }
    }
}

fn main() -> ExitCode {
    // An output that EXPLAIN_OPTIONS chooses is for programs that use the library.
    explain::output::register(explain::output::Stderr::default());
    let parser = Arguments::command().arg_required_else_help(std::io::stdin().is_terminal());
    let matches = parser.try_get_matches_from(arguments::untangled(std::env::args_os().collect()));
    let arguments = match matches.and_then(|matches| Arguments::from_arg_matches(&matches)) {
        Ok(arguments) => arguments,
        Err(error) => {
            // If not even the usage can be printed, the status is all that is left.
            _ = error.print();
            return ExitCode::from(u8::from(error.use_stderr()));
        }
    };
    let status = run(&arguments).unwrap_or_else(|problem| {
        explain::output::error(problem);
        ExitCode::FAILURE
    });
    if arguments.question.reports_exit {
        let name = if status == ExitCode::SUCCESS { "EXIT_SUCCESS" } else { "EXIT_FAILURE" };
        explain::output::error(format_args!("exit status {name}"));
    }
    status
}
