//! The output that `EXPLAIN_OPTIONS` chooses, for a program that registers none.

use super::{File, Journal, JsonLines, Output, Stderr, Syslog, Tee};
use crate::Error;
use crate::options::{Destination, options};

fn open_one(destination: &Destination) -> Result<Box<dyn Output>, Error> {
    Ok(match destination {
        Destination::Stderr => Box::new(Stderr::new()),
        Destination::Syslog => Box::new(Syslog::new().with_pid()),
        Destination::Journal => Box::new(Journal::new()),
        Destination::File(path) => Box::new(File::append(path)?),
        Destination::Json(path) => Box::new(JsonLines::new(File::append(path)?)),
    })
}

/// Nothing if none is chosen, or if one cannot be opened: then standard error is told why.
pub fn open() -> Option<Box<dyn Output>> {
    let outputs: Result<Vec<_>, Error> = options().outputs.iter().map(open_one).collect();
    let complain = |error| Stderr::new().message(&format!("EXPLAIN_OPTIONS: output: {error}"));
    outputs.map_err(complain).ok()?.into_iter().reduce(|first, second| Box::new(Tee::new(first, second)))
}
