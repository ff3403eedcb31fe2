//! Running the C compiler on probes.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::{env, fs};

use tempfile::TempDir;

use super::Options;
use super::dwarf::{self, Answers};
use crate::Error;

/// The file name that the compiler's messages give a probe. The line is its index plus one.
const PROBE_FILE: &str = "explain-probe";

/// A question for the compiler.
pub(super) enum Probe {
    /// The value of an integer constant expression.
    Value(String),
    /// The layout of a type, or of an expression's type.
    Type(String),
}

/// A translation unit, up to the point where the probes start.
pub(super) struct Unit<'a> {
    options: &'a Options,
    header: Option<&'a Path>,
    scratch: TempDir,
}

impl<'a> Unit<'a> {
    pub fn new(options: &'a Options, prelude: &str, header: Option<&'a Path>) -> Result<Self, Error> {
        let scratch =
            TempDir::with_prefix("explain-").map_err(|error| Error::from(error).in_file(&env::temp_dir()))?;
        fs::write(scratch.path().join("prelude.h"), format!("{}{prelude}\n", include_str!("markers.h")))?;
        Ok(Self { options, header, scratch })
    }

    pub fn is_scratch(&self, file: &str) -> bool {
        Path::new(file).starts_with(self.scratch.path())
    }

    /// The preprocessor's output, with the definitions of macros left in.
    pub fn preprocess(&self) -> Result<String, Error> {
        let output = self.run("", &["-E".into(), "-dD".into()])?;
        if !output.status.success() {
            return Err(first_error(&output));
        }
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    }

    /// Answers the probes that compile, and gives the compiler's reason for each of the others.
    pub fn ask(&self, probes: &[Probe]) -> Result<(Answers, BTreeMap<usize, String>), Error> {
        let library = self.scratch.path().join("probes.so");
        // Linking settles the relocations, which we would otherwise have to apply ourselves.
        let flags =
            ["-g", "-gz=none", "-fno-eliminate-unused-debug-types", "-fPIC", "-shared", "-nostdlib", "-o"];
        let flags: Vec<OsString> = flags.iter().map(OsString::from).chain([library.clone().into()]).collect();
        let mut rejected = BTreeMap::new();
        loop {
            let output = self.run(&source(probes, &rejected), &flags)?;
            if output.status.success() {
                return Ok((dwarf::read(&fs::read(&library)?)?, rejected));
            }
            let before = rejected.len();
            blame(&String::from_utf8_lossy(&output.stderr), probes.len(), &mut rejected);
            if rejected.len() == before {
                return Err(first_error(&output));
            }
        }
    }

    fn run(&self, source: &str, flags: &[OsString]) -> Result<Output, Error> {
        let file = self.scratch.path().join("probes.c");
        fs::write(&file, source)?;
        let words = match self.options.compiler.as_slice() {
            [] => env::var("CC").unwrap_or_default().split_whitespace().map(OsString::from).collect(),
            words => words.to_vec(),
        };
        let program = words.first().map_or("cc".as_ref(), OsString::as_os_str);
        let mut command = Command::new(program);
        command.args(words.iter().skip(1)).args(flags).arg("-w").env("LC_ALL", "C").stdin(Stdio::null());
        for directory in &self.options.include_dirs {
            command.arg("-I").arg(directory);
        }
        for definition in &self.options.defines {
            command.arg("-D").arg(definition);
        }
        let prelude = self.scratch.path().join("prelude.h");
        for header in [&*prelude]
            .into_iter()
            .chain(self.options.includes.iter().map(PathBuf::as_path))
            .chain(self.header)
        {
            command.arg("-include").arg(header);
        }
        command.arg(file).output().map_err(|error| {
            let reason = Error::from(error).reason;
            Error::new(format!(
                "cannot run the C compiler {program:?}: {reason}; install one, or name it in CC"
            ))
        })
    }
}

/// Each probe has a function to itself, which keeps its errors and its markers from the others.
fn source(probes: &[Probe], rejected: &BTreeMap<usize, String>) -> String {
    let mut source = format!("#line 1 \"{PROBE_FILE}\"\n");
    for (index, probe) in probes.iter().enumerate() {
        let body = match probe {
            _ if rejected.contains_key(&index) => String::new(),
            // The `| 0` turns away floats and pointers.
            Probe::Value(expression) => format!("enum {{ explain_value = ({expression}) | 0 }};"),
            Probe::Type(ty) => format!("(void)(sizeof({ty}) + EXPLAIN_MARK(0, {ty}));"),
        };
        let _ = writeln!(source, "void explain_probe_{index}(void) {{ {body} }}");
    }
    source
}

/// Rejects each probe that an error, or one of the notes after it, points at.
fn blame(messages: &str, probes: usize, rejected: &mut BTreeMap<usize, String>) {
    let (mut reason, mut function) = ("", None);
    for line in messages.lines() {
        if let Some((_, name)) = line.split_once(": In function '") {
            function =
                name.strip_prefix("explain_probe_").and_then(|rest| rest.strip_suffix("':")?.parse().ok());
        }
        if let Some((_, text)) = line.split_once(" error: ") {
            reason = text;
            // GCC does not always trace an error in a macro back to its use.
            if let Some(index) = function {
                rejected.entry(index).or_insert_with(|| reason.to_owned());
            }
        }
        let place =
            line.strip_prefix(PROBE_FILE).and_then(|rest| rest.split(':').nth(1)?.parse::<usize>().ok());
        if let Some(line) = place.filter(|line| (1..=probes).contains(line)) {
            rejected.entry(line - 1).or_insert_with(|| reason.to_owned());
        }
    }
}

/// The include that was not found, as GCC or Clang says it.
fn missing_file(reason: &str) -> Option<&str> {
    let by_clang = || reason.strip_prefix('\'')?.split_once("' file not found").map(|parts| parts.0);
    reason.strip_suffix(": No such file or directory").or_else(by_clang)
}

/// Makes our error of the compiler's first: `file:line:column: error: reason`.
fn first_error(output: &Output) -> Error {
    let messages = String::from_utf8_lossy(&output.stderr);
    let found =
        messages.lines().find_map(|line| line.split_once(": fatal error: ").or(line.split_once(": error: ")));
    let Some((place, reason)) = found else {
        let last = messages.lines().last().map_or_else(|| output.status.to_string(), str::to_owned);
        return Error::new(format!("the C compiler failed: {last}"));
    };
    let mut error = Error::new(match missing_file(reason) {
        Some(missing) if missing.starts_with("linux/") || missing.starts_with("asm/") => format!(
            "the included file {missing} was not found: it is internal to the kernel, or newer than this \
             machine's headers; import the header that the driver has for programs"
        ),
        Some(missing) => format!("the included file {missing} was not found; give its directory with -I"),
        None if reason.starts_with("unknown type name") => {
            format!("{reason}; name the header that defines it with --include, or define it with -D")
        }
        None if reason.starts_with(r"stray '\302'") => {
            format!("{reason}: a character that is not ASCII, perhaps a no-break space")
        }
        None => reason.to_owned(),
    });
    let mut parts = place.rsplitn(3, ':').skip(1);
    if let (Some(Ok(line)), Some(file)) = (parts.next().map(str::parse), parts.next()) {
        (error.file, error.line) = (Some(file.into()), Some(line));
    }
    error
}
