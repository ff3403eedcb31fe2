//! Reads the requests, layouts and constants of a C header.
//!
//! The system's compiler does all the understanding of C. We compile probes against the header
//! and read the answers from their debugging information.

mod bare;
mod compiler;
mod describe;
mod dwarf;
mod flatten;
mod gaps;
mod generate;
mod header;
mod macros;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

pub use generate::generate_catalogue;

use crate::{Error, text};

/// How to compile a header, and what to make of it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The compiler and any arguments of its own. If empty, `$CC`, or else `cc`.
    pub compiler: Vec<OsString>,
    /// Directories to search for included files.
    pub include_dirs: Vec<PathBuf>,
    /// Macros to define, as `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// Headers to include first, for one that does not include what it needs.
    pub includes: Vec<PathBuf>,
    /// A constant whose name starts with one of these is a request, though it is a bare number.
    pub prefixes: Vec<String>,
    /// The type of the requests, if those constants are only their `nr` field: a letter, a number or a constant.
    pub magic: Option<String>,
    /// The description's name. By default, the header's without its extension.
    pub name: Option<String>,
    /// Patterns for the paths of the device's nodes.
    pub nodes: Vec<String>,
}

/// What came of importing a header.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Imported {
    /// A driver description, in TOML.
    pub description: String,
    /// What had to be left out or guessed, each with the reason, and any prefix that found nothing.
    pub skipped: Vec<Error>,
}

/// Describes the requests of `header` and of the files it includes, other than the system's.
pub fn import(header: &Path, options: &Options) -> Result<Imported, Error> {
    let in_header = |error: Error| if error.file.is_some() { error } else { error.in_file(header) };
    let mut contents = header::read_leniently(header, options).map_err(in_header)?;
    bare::sort_out(&mut contents, options).map_err(in_header)?;
    if contents.requests.is_empty() {
        return Err(in_header(contents.skipped.into_iter().next().unwrap_or_else(|| nothing_found(options))));
    }
    let is_unused =
        |prefix: &&String| !contents.requests.iter().any(|request| request.name.starts_with(*prefix));
    let unused: Vec<_> = options
        .prefixes
        .iter()
        .filter(is_unused)
        .map(|prefix| {
            in_header(Error::new(format!(
                "no constant starts with {}",
                text::Escaped::quoted(prefix.as_bytes())
            )))
        })
        .collect();
    contents.skipped.extend(unused);
    contents.skipped.append(&mut contents.untyped);
    let description = describe::describe(header, &contents, options);
    // Better to fail now than to hand over a file that will not load.
    crate::Driver::parse(&description)
        .map_err(|error| in_header(Error::new(format!("it cannot be described: {}", error.reason))))?;
    Ok(Imported { description, skipped: contents.skipped.into_iter().map(in_header).collect() })
}

fn nothing_found(options: &Options) -> Error {
    Error::new(match options.prefixes.first() {
        Some(prefix) => {
            format!(
                "it defines no request, and no constant starts with {}",
                text::Escaped::quoted(prefix.as_bytes())
            )
        }
        None => "it defines no request with _IO, _IOR, _IOW or _IOWR; if its requests are bare numbers, \
                 give the start of their names with --prefix"
            .to_owned(),
    })
}
