//! Why a program or a library could not be loaded. The loader's words say where to look, and the ELF files
//! have to bear them out.

mod elf;
mod privilege;

use explain::Name;
use explain::internal::live::Task;
use explain::internal::{Finding, cause};
use memchr::memmem;

use self::elf::Header;
pub use self::privilege::{disarmed, withheld_by_tracing};
use super::evidence::Trail;
use super::search::{LIBRARY_DIRECTORIES, expand};
use crate::report::messages::{between, mentions_of};
use crate::report::shape::{last_name, parent};
use crate::report::{Bearing, Incident};

fn name(bytes: &[u8]) -> Name {
    bytes.into()
}

/// `2.36` of `GLIBC_2.36`, as numbers to compare.
fn version_number(version: &[u8]) -> Vec<u32> {
    String::from_utf8_lossy(version).split(['_', '.']).flat_map(str::parse).collect()
}

/// "LIBRARY: version `V' not found (required by FILE)"
fn missing_version(task: Task, said: &[u8]) -> Option<(Finding, Vec<u8>)> {
    let line = &said[..memmem::rfind(said, b"' not found (required by ")?];
    let (before, version) = line.split_at(memmem::rfind(line, b": version `")?);
    let (version, needer) =
        (&version[": version `".len()..], between(said, "' not found (required by ", ")")?);
    let library = before.rsplit(|byte| b" \n".contains(byte)).next()?;
    let defined = elf::versions(task, library).filter(|defined| !defined.iter().any(|one| one == version))?;
    let family = &version[..version.iter().position(u8::is_ascii_digit).unwrap_or(version.len())];
    let newest = defined.iter().filter(|one| one.starts_with(family)).max_by_key(|one| version_number(one));
    let is_older = newest.is_some_and(|newest| version_number(newest) < version_number(version));
    let has_it =
        |copy: &Vec<u8>| elf::versions(task, copy).is_some_and(|all| all.iter().any(|one| one == version));
    let other = other_copies(task, library).find(has_it);
    let finding = cause!(Unsupported "loader.missing_version",
        "{needer} needs version {version} of {library}[{is_older}, and that copy is older: its newest is {newest}][{lacks_it}, and that copy does not have it][; {other} has it]",
        needer = name(needer), version = name(version), library = name(library), is_older, lacks_it = !is_older,
        newest = newest.map(|newest| name(newest)), other = other.as_deref().map(name));
    let fix = if other.is_some() { WRONG_COPY } else { "use a build for this system, or build it here" };
    Some((finding.fix(fix), library.into()))
}

const WRONG_COPY: &str = "remove the copy that was loaded, or take its directory out of LD_LIBRARY_PATH";

fn other_copies(task: Task, library: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let directories = LIBRARY_DIRECTORIES.iter().flat_map(move |pattern| expand(task, pattern));
    directories.map(move |directory| [&directory[..], b"/", last_name(library)].concat())
}

/// "FILE: undefined symbol: S[, version V]"
fn missing_symbol(task: Task, trail: &Trail) -> Option<(Finding, Vec<u8>)> {
    const WORDS: &[u8] = b": undefined symbol: ";
    let (before, after) = trail.said.split_at(memmem::rfind(&trail.said, WORDS)?);
    let needer = before.rsplit(|byte| b" \n(".contains(byte)).next()?;
    let symbol = after[WORDS.len()..].split(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_').next()?;
    let loaded: Vec<_> =
        trail.libraries.iter().map(|path| (path, elf::defines(task, path, symbol))).collect();
    if loaded.iter().any(|(_, defines)| *defines == Some(true)) || task.metadata(needer).is_none() {
        return None;
    }
    let loaded = || {
        loaded
            .iter()
            .rev()
            .filter(|(path, defines)| defines.is_some() && *path != needer)
            .map(|(path, _)| *path)
    };
    let better = loaded().find_map(|library| {
        Some((
            library,
            other_copies(task, library).find(|copy| elf::defines(task, copy, symbol) == Some(true))?,
        ))
    });
    let (needer, symbol) = (name(needer), name(symbol));
    let finding = match better {
        Some((library, other)) => cause!(NotFound "loader.wrong_copy",
            "{needer} needs the symbol {symbol}, which {other} has, but {library} was loaded instead",
            needer, symbol, other = name(&other), library = name(library))
        .fix(WRONG_COPY),
        None => {
            // Those that did not come with the system are the likeliest to be out of step.
            let mut libraries: Vec<_> = loaded().collect();
            libraries.sort_by_key(|path| {
                parent(path).starts_with(b"/lib") || parent(path).starts_with(b"/usr/lib")
            });
            cause!(NotFound "loader.missing_symbol",
                "{needer} needs the symbol {symbol}, and none of the libraries that were loaded has it: {libraries}",
                needer, symbol, libraries = libraries.into_iter().map(|path| name(path)).collect::<Vec<_>>())
            .fix("use the version of the library that it was built with, or rebuild it")
        }
    };
    Some((finding, Vec::new()))
}

/// A library that was opened and then complained of. The loader passes over one for another processor in silence.
fn unfit_library(task: Task, trail: &Trail) -> Option<(Finding, Vec<u8>)> {
    const WORDS: [&str; 5] = [
        "wrong ELF class",
        "cannot open shared object",
        "invalid ELF header",
        "file too short",
        "skipping incompatible",
    ];
    let is_refused = |path: &&Vec<u8>| {
        let mut lines = mentions_of(last_name(path), &trail.said).map(|mention| mention.line);
        lines.any(|line| WORDS.iter().any(|words| memmem::find(line, words.as_bytes()).is_some()))
    };
    let path = trail.libraries.iter().rev().find(is_refused)?;
    let Header::Elf(own) = elf::header(task, task.program()?.as_bytes())? else { return None };
    let finding = match elf::header(task, path)? {
        Header::Elf(target) if target == own => return None,
        Header::Elf(target) => cause!(Unsupported "loader.wrong_architecture",
            "the library {library} is for {bits}-bit {processor}, and the program is for {own_bits}-bit {own_processor}",
            library = name(path), bits = target.bits, processor = target.processor(), own_bits = own.bits, own_processor = own.processor())
        .fix("install the library for the program's architecture"),
        header => cause!(WrongState "loader.not_a_library", "{library} is not an ELF library[{is_empty}: it is empty]",
            library = name(path), is_empty = matches!(header, Header::Empty)).fix("install it again"),
    };
    Some((finding, path.clone()))
}

pub fn refusal(task: Task, trail: &Trail) -> Option<Incident> {
    let (finding, library) = missing_version(task, &trail.said)
        .or_else(|| missing_symbol(task, trail))
        .or_else(|| unfit_library(task, trail))?;
    Some(Incident::new(&task.process(), finding, Bearing::Obstacle).about(&library))
}
