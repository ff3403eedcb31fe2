//! Getting past what a header needs and this machine lacks, where no request depends on it.
//!
//! A header from a driver's source includes the kernel's own headers, and has structs of the kernel's own types.
//! An include that is not found is read as empty. A type that is not known is made up, twice and in two sizes,
//! and whatever comes out differently depends on it.

use std::collections::HashMap;
use std::fs;
use std::path::{Component, Path, PathBuf};

use tempfile::TempDir;

use super::Options;
use super::header::{Contents, Definition};
use crate::{Error, text};

const MOST_GAPS: usize = 64;
/// How many directories above the header may be where its includes start.
const MOST_ABOVE: usize = 4;

struct Gaps<'a> {
    header: &'a Path,
    scratch: TempDir,
    /// How many includes were found beside the header.
    found: usize,
    /// The compiler's error for each include that is read as empty.
    includes: Vec<Error>,
    types: Vec<String>,
}

fn between<'a>(text: &'a str, before: &str, after: &str) -> Option<&'a str> {
    Some(text.strip_prefix(before)?.split_once(after)?.0)
}

/// The `struct name` on the line of an error that does not name it.
fn incomplete_type(error: &Error) -> Option<String> {
    let source = fs::read(error.file.as_ref()?).ok()?;
    let line = String::from_utf8_lossy(source.split(|&byte| byte == b'\n').nth(error.line?.checked_sub(1)?)?);
    let words: Vec<&str> = super::macros::words(&line).collect();
    let field = between(&error.reason, "field '", "'")?;
    let found = words.windows(3).find(|it| matches!(it[0], "struct" | "union") && it[2] == field)?;
    Some(format!("{} {}", found[0], found[1]))
}

impl Gaps<'_> {
    /// It lies deep, so that an include that starts with `..` stays inside the scratch directory.
    fn stub_directory(&self) -> PathBuf {
        self.scratch.path().join("in/".repeat(MOST_ABOVE))
    }

    fn stub(&mut self, name: &str, error: &Error) -> Option<()> {
        let ups = Path::new(name).components().filter(|part| *part == Component::ParentDir).count();
        let stub = self.stub_directory().join(name);
        if Path::new(name).is_absolute() || ups > MOST_ABOVE || stub.exists() {
            return None;
        }
        // With -I the header's directory would also hide the system's headers of the same names.
        let places = self.header.ancestors().skip(1).take(MOST_ABOVE + 1);
        let real = places.map(|directory| directory.join(name)).find(|path| path.is_file());
        let real = real
            .and_then(|path| path.into_os_string().into_string().ok())
            .filter(|it| !it.contains(['"', '\n']));
        match real {
            Some(_) => self.found += 1,
            None => self.includes.push(error.clone()),
        }
        fs::create_dir_all(stub.parent()?).ok()?;
        fs::write(stub, real.map(|real| format!("#include \"{real}\"\n")).unwrap_or_default()).ok()
    }

    /// Stands something in for what the error says is lacking.
    fn fill(&mut self, error: &Error) -> Option<()> {
        if self.found + self.includes.len() + self.types.len() >= MOST_GAPS {
            return None;
        }
        if let Some(name) = between(&error.reason, "the included file ", " was not found") {
            return self.stub(name, error);
        }
        let name = between(&error.reason, "unknown type name '", "'")
            .or_else(|| between(&error.reason, "field has incomplete type '", "'"))
            .map(String::from)
            .or_else(|| incomplete_type(error))?;
        let is_new = name.split(' ').all(text::is_identifier) && !self.types.contains(&name);
        is_new.then(|| self.types.push(name))
    }

    /// The options with which to compile, where each made-up type holds one `member`.
    fn options(&self, given: &Options, member: &str) -> Result<Options, Error> {
        let define = |name: &String| match name.contains(' ') {
            true => format!("{name} {{ {member}; }};\n"),
            false => format!("typedef struct {{ {member}; }} {name};\n"),
        };
        let (mut options, file) = (given.clone(), self.scratch.path().join("types.h"));
        fs::write(&file, self.types.iter().map(define).collect::<String>())?;
        options.includes.push(file);
        options.include_dirs.push(self.stub_directory());
        Ok(options)
    }
}

/// Leaves in `contents` only what `other` agrees with.
fn keep_agreed(contents: &mut Contents, other: &Contents, types: &[String]) {
    let others: HashMap<_, _> =
        other.requests.iter().chain(&other.constants).map(|it| (&it.name, it)).collect();
    let differs = |one: &mut Definition| {
        others.get(&one.name).is_none_or(|other| (other.value, &other.argument) != (one.value, &one.argument))
    };
    contents.constants.retain_mut(|constant| !differs(constant));
    for request in contents.requests.extract_if(.., differs) {
        let reason = format!(
            "{} is left out: it depends on a type that is not defined ({}); \
             name the header that defines it with --include, or define it with -D",
            request.name,
            types.join(", ")
        );
        contents.skipped.push(Error::new(reason).in_file(request.file.as_ref()));
    }
}

/// Reads the header with `read`. `header` is where it really lies.
pub(super) fn bridging(
    header: &Path,
    options: &Options,
    read: impl Fn(&Options) -> Result<Contents, Error>,
) -> Result<Contents, Error> {
    let mut error = match read(options) {
        Ok(contents) => return Ok(contents),
        Err(error) => error,
    };
    let scratch = TempDir::with_prefix("explain-")?;
    let mut gaps = Gaps { header, scratch, found: 0, includes: Vec::new(), types: Vec::new() };
    fs::create_dir_all(gaps.stub_directory())?;
    // The first thing that is really lacking explains whatever goes wrong after it.
    let mut first = None;
    let mut contents = loop {
        let is_filled = gaps.fill(&error).is_some();
        if !is_filled {
            return Err(first.unwrap_or(error));
        }
        first = first.or((gaps.includes.len() + gaps.types.len() > 0).then_some(error));
        match read(&gaps.options(options, "char explain_narrow")?) {
            Ok(contents) => break contents,
            Err(next) => error = next,
        }
    };
    let Some(first) = first else { return Ok(contents) };
    if !gaps.types.is_empty() {
        let wide = read(&gaps.options(options, "long long explain_wide[3]")?).map_err(|_| first.clone())?;
        keep_agreed(&mut contents, &wide, &gaps.types);
    }
    let is_bare = |constant: &Definition| options.prefixes.iter().any(|it| constant.name.starts_with(it));
    if contents.requests.is_empty() && !contents.constants.iter().any(is_bare) {
        return Err(first);
    }
    let read_as_empty = |error: Error| {
        let name = between(&error.reason, "the included file ", " was not found").unwrap_or_default();
        Error { reason: format!("the included file {name} was not found, and was read as empty"), ..error }
    };
    contents.skipped.splice(..0, gaps.includes.into_iter().map(read_as_empty));
    Ok(contents)
}
