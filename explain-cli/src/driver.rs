//! `--driver`, and the commands that make and inspect descriptions of drivers.

use std::collections::HashMap;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use clap::{Args, Subcommand};
use explain::internal::{Escaped, choose_driver, registry};
use explain_ioctl::Direction;
use explain_ioctl::internal::{Argument, Driver, Loaded, Source, import};

use crate::Outcome;
use crate::answer::Answers;

#[derive(Subcommand)]
pub enum Action {
    /// Write a description of the requests in a C header, using the system's compiler
    Import(Import),
    /// Say whether descriptions are valid
    Check {
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
    },
    /// List the descriptions in force, and any that could not be read
    List,
}

#[derive(Args)]
pub struct Import {
    header: PathBuf,
    /// Search this directory for included files
    #[arg(short = 'I', value_name = "DIR")]
    include_dirs: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    defines: Vec<String>,
    /// Include this header first
    #[arg(long = "include", value_name = "HEADER")]
    includes: Vec<PathBuf>,
    /// Take constants whose names start so for requests, though they are bare numbers
    #[arg(long = "prefix", value_name = "TEXT")]
    prefixes: Vec<String>,
    /// Take those constants for the nr field of _IOWR requests of this type: a letter, a number or a constant
    #[arg(long, value_name = "TYPE", requires = "prefixes")]
    magic: Option<String>,
    /// Recognise the device by paths that match this pattern, such as '/dev/adc*'
    #[arg(long = "node", value_name = "PATTERN")]
    nodes: Vec<String>,
    /// Name the description this, and not after the header
    #[arg(long)]
    name: Option<String>,
}

/// Loads the file, or chooses the description of that name.
pub fn load(given: &Path) -> Result<(), String> {
    let name = given.to_str().filter(|name| !name.contains(['/', '.']) && !given.is_file());
    match name {
        Some(name) => {
            choose_driver(name).map_err(|error| format!("{error} (and there is no file of that name)"))
        }
        None => explain::drivers::load(given).map_err(|error| error.to_string()),
    }
}

/// The driver that the user has named.
pub fn chosen() -> Option<Arc<Driver>> {
    let registry = explain::internal::registry_if_read()?;
    let mut chosen = registry.loaded().iter().filter(|loaded| loaded.source == Source::Chosen);
    chosen.find(|loaded| !registry.is_donor(&loaded.driver)).map(|loaded| Arc::clone(&loaded.driver))
}

pub fn run(action: &Action) -> Outcome {
    match action {
        Action::Import(arguments) => import(arguments),
        Action::Check { files } => check(files),
        Action::List => list(),
    }
}

fn import(arguments: &Import) -> Outcome {
    let mut options = import::Options::default();
    options.include_dirs.clone_from(&arguments.include_dirs);
    options.defines.clone_from(&arguments.defines);
    options.includes.clone_from(&arguments.includes);
    options.prefixes.clone_from(&arguments.prefixes);
    options.magic.clone_from(&arguments.magic);
    options.nodes.clone_from(&arguments.nodes);
    options.name.clone_from(&arguments.name);
    let imported = import::import(&arguments.header, &options).map_err(|error| error.to_string())?;
    imported.skipped.iter().for_each(explain::output::warning);
    Answers::to_stdout().verbatim(imported.description.trim_end())?;
    Ok(ExitCode::SUCCESS)
}

/// "13 requests", and how many of them lack a real number.
fn tally(driver: &Driver) -> String {
    let total = driver.requests.len();
    let requests = format!("{total} request{}", if total == 1 { "" } else { "s" });
    match driver.requests.iter().filter(|request| request.placeholder || request.number.is_none()).count() {
        0 => requests,
        lacking => format!("{requests}, {lacking} without a real number"),
    }
}

/// What is allowed, but is more often a mistake.
fn doubts(driver: &Driver) -> impl Iterator<Item = String> {
    let mut names = HashMap::new();
    driver.requests.iter().filter_map(move |request| {
        let (name, number) = (&request.name, request.number?);
        let first = request.parameters.is_empty().then(|| *names.entry(number.0).or_insert(name));
        let first = first.filter(|&first| first != name);
        match (&request.argument, first) {
            (_, Some(first)) => {
                Some(format!("{name} has the number of {first}, so it will print by that name"))
            }
            // A number that states the size of a pointer is a common slip, which the importer sees through.
            (Argument::Pointer(_, Some(ty)), _)
                if number.direction() != Direction::None
                    && ![ty.size, size_of::<usize>(), 0].contains(&number.size()) =>
            {
                Some(format!(
                    "the number of {name} states {} bytes, and its type has {}",
                    number.size(),
                    ty.size
                ))
            }
            _ => None,
        }
    })
}

fn check(files: &[PathBuf]) -> Outcome {
    let mut status = ExitCode::SUCCESS;
    for file in files {
        let name = Escaped(file.as_os_str().as_bytes());
        match Driver::load(file) {
            Ok(driver) => {
                doubts(&driver)
                    .chain(driver.idle_names())
                    .for_each(|doubt| explain::output::warning(format_args!("{name}: {doubt}")));
                Answers::to_stdout().verbatim(&format!(
                    "{name}: a valid description of {}, with {}",
                    driver.name,
                    tally(&driver)
                ))?;
            }
            Err(error) => {
                explain::output::error(error);
                status = ExitCode::FAILURE;
            }
        }
    }
    Ok(status)
}

fn origin(loaded: &Loaded) -> String {
    let file = loaded
        .file
        .as_ref()
        .map_or("built in".into(), |file| Escaped(file.as_os_str().as_bytes()).to_string());
    loaded.donor.iter().fold(file, |file, donor| format!("{file}, with the numbers of {donor}"))
}

fn list() -> Outcome {
    let (registry, answers) = (registry(), Answers::to_stdout());
    let width = registry.loaded().iter().map(|loaded| loaded.driver.name.len()).max().unwrap_or(0);
    for loaded in registry.loaded() {
        answers.verbatim(&format!(
            "{:width$}  {} ({})",
            loaded.driver.name,
            tally(&loaded.driver),
            origin(loaded)
        ))?;
    }
    registry.problems().iter().for_each(explain::output::error);
    Ok(if registry.problems().is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
