//! Searches that follow a convention: for a program on PATH, a library, a header or a `.pc` file.

use std::os::unix::fs::MetadataExt;

use explain::Name;
use explain::cause::Difference;
use explain::internal::live::Task;
use explain::internal::{Finding, cause, difference, shell_word};
use memchr::memmem;

use super::Search;
use super::places::{expand, is_other_version, is_same_file, join};
use crate::report::shape::{Act, last_name, parent};

const PROGRAM_DIRECTORIES: &[&str] = &[
    "/usr/local/bin",
    "/usr/bin",
    "/bin",
    "/usr/local/sbin",
    "/usr/sbin",
    "/sbin",
    "/snap/bin",
    "/usr/games",
    ".",
    "bin",
    "*/bin",
    "node_modules/.bin",
    "~/bin",
    "~/*/bin",
    "~/.nvm/versions/node/*/bin",
    "~/.pyenv/shims",
    "/usr/local/*/bin",
    "/opt/bin",
    "/opt/*/bin",
    "/opt/*",
    "/usr/lib/*/bin",
    "/usr/lib/postgresql/*/bin",
    "/usr/lib/jvm/*/bin",
    "/home/*/.local/bin",
];
pub const LIBRARY_DIRECTORIES: &[&str] = &[
    "/usr/local/lib",
    "/usr/local/lib64",
    "/usr/lib",
    "/usr/lib64",
    "/usr/lib/x86_64-linux-gnu",
    "/usr/lib/aarch64-linux-gnu",
    "/usr/local/lib/*",
    "/usr/local/*/lib*",
    "/opt/*/lib*",
    "/opt/*",
    "^",
    "^/lib*",
    "^/../lib*",
    ".",
    "*",
    "*/lib*",
    "~/lib",
    "~/*/lib",
    "/usr/lib/x86_64-linux-gnu/*",
    "/usr/lib/*",
];

#[derive(Clone, Copy, PartialEq)]
enum Thing {
    Program,
    /// For the loader, and for the linker.
    SharedLibrary,
    LinkLibrary,
    Header,
    Package,
}

/// What is said of one kind of thing.
struct Convention {
    noun: &'static str,
    usual_directories: &'static [&'static str],
    /// What adds a directory to the search, with the directory in the place of `{}`.
    adding: &'static str,
    installing: &'static str,
}

const DEVELOPMENT: &str = "install the development package (-dev or -devel) that has it";

impl Thing {
    fn of(search: &Search) -> Option<Thing> {
        let (name, is_search) = (search.name(), search.paths.len() > 1);
        let on_path = search.paths.iter().filter(|path| parent(path).ends_with(b"bin")).count();
        let ends = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending.as_bytes()));
        let is_loaded =
            || search.paths.iter().any(|path| path.starts_with(b"/lib") || path.starts_with(b"/usr/lib"));
        let is_linked = || {
            search
                .paths
                .iter()
                .any(|path| memmem::find(path, b"/gcc/").is_some() || parent(path).ends_with(b"-gnu/lib"))
        };
        Some(match () {
            _ if ends(&[".so", ".a"]) && name.starts_with(b"lib") && is_linked() => Thing::LinkLibrary,
            _ if (ends(&[".so"]) || memmem::find(name, b".so.").is_some()) && is_search && is_loaded() => {
                Thing::SharedLibrary
            }
            _ if ends(&[".h", ".hpp", ".hh", ".hxx"]) && is_search => Thing::Header,
            _ if ends(&[".pc"]) && is_search => Thing::Package,
            _ if 2 * on_path >= search.paths.len() || search.act == Act::Run && is_search => Thing::Program,
            _ => return None,
        })
    }

    fn convention(self) -> Convention {
        let (noun, usual_directories, adding, installing): (_, &[&str], _, _) = match self {
            Thing::Program => (
                "program",
                PROGRAM_DIRECTORIES,
                "add {} to PATH, or give the program's path",
                "install it, or add its directory to PATH",
            ),
            Thing::SharedLibrary => (
                "library",
                LIBRARY_DIRECTORIES,
                "add {} to LD_LIBRARY_PATH, or to /etc/ld.so.conf and run ldconfig",
                "install the package that has it",
            ),
            Thing::LinkLibrary => ("library", LIBRARY_DIRECTORIES, "link with -L{}", DEVELOPMENT),
            Thing::Header => (
                "header",
                &[
                    "/usr/include/*",
                    "/usr/local/include/*",
                    "/usr/lib/*/include",
                    "/usr/lib/jvm/*/include",
                    "/usr/lib/x86_64-linux-gnu/*/include",
                    "/opt/*/include",
                    "/usr/local/*/include",
                    ".",
                    "*",
                    "*/*",
                    "..",
                    "../*",
                ],
                "compile with -I{}",
                DEVELOPMENT,
            ),
            Thing::Package => (
                "pkg-config file",
                &[
                    "/usr/local/lib*/pkgconfig",
                    "/usr/local/*/lib*/pkgconfig",
                    "/opt/*/lib*/pkgconfig",
                    "/opt/*/share/pkgconfig",
                    "~/*/lib*/pkgconfig",
                    "/usr/lib/*/pkgconfig",
                ],
                "add {} to PKG_CONFIG_PATH",
                DEVELOPMENT,
            ),
        };
        Convention { noun, usual_directories, adding, installing }
    }
}

/// What was asked for: the end that all the paths share, such as `libxml/parser.h`.
fn asked_for(search: &Search, kind: Thing) -> &[u8] {
    let path = &search.paths[0];
    let starts = memchr::memchr_iter(b'/', path).map(|slash| slash + 1);
    let is_shared = |tail: &&[u8]| {
        let has_it = |other: &Vec<u8>| {
            other == tail || other.strip_suffix(*tail).is_some_and(|rest| rest.ends_with(b"/"))
        };
        kind == Thing::Header && !tail.starts_with(b"include/") && search.paths.iter().all(has_it)
    };
    [0].into_iter().chain(starts).map(|start| &path[start..]).find(is_shared).unwrap_or(search.name())
}

/// Whether ldconfig would find a library in the directory.
fn is_known_to_ldconfig(task: Task, directory: &[u8]) -> bool {
    let listed =
        task.entries(b"/etc/ld.so.conf.d").into_iter().flatten().filter(|name| name.ends_with(b".conf"));
    let files = listed.map(|name| join(b"/etc/ld.so.conf.d", &name)).chain([b"/etc/ld.so.conf".to_vec()]);
    let mut texts = files.filter_map(|path| std::io::read_to_string(task.open(&path)?).ok());
    texts.any(|text| {
        text.lines()
            .any(|line| line.starts_with('/') && is_same_file(task, line.trim().as_bytes(), directory))
    })
}

struct Looking<'a> {
    task: Task,
    kind: Thing,
    convention: Convention,
    wanted: &'a [u8],
    /// The directories in which the program looked, and that exist.
    searched: Vec<&'a [u8]>,
}

impl Looking<'_> {
    fn is_usable(&self, path: &[u8]) -> bool {
        let is_runnable = |mode: u32| self.kind != Thing::Program || mode & 0o111 != 0;
        self.task.metadata(path).is_some_and(|file| file.is_file() && is_runnable(file.mode()))
    }

    /// The first usable file of the directories whose name passes `test`.
    fn among(&self, directories: &[&[u8]], test: impl Fn(&[u8]) -> bool) -> Option<Name> {
        let of = |directory: &&[u8]| {
            let names = self.task.entries(directory)?.into_iter().filter(|name| test(name));
            names.map(|name| join(directory, &name)).find(|path| self.is_usable(path))
        };
        let path = directories.iter().find_map(of)?;
        let is_roundabout = memmem::find(&path, b"/../").is_some();
        let direct = self.task.real_path(parent(&path)).filter(|_| is_roundabout);
        Some(direct.map_or(path.clone(), |directory| join(&directory, last_name(&path))).into())
    }

    fn elsewhere(&self) -> Option<Finding> {
        let Looking { task, wanted, .. } = *self;
        let mut usual = self.convention.usual_directories.iter().flat_map(|pattern| expand(task, pattern));
        let directory = usual.find(|directory| self.is_usable(&join(directory, wanted)))?;
        let (name, kind) = (Name::from(wanted), self.convention.noun);
        if self.kind == Thing::SharedLibrary && is_known_to_ldconfig(task, &directory) {
            let finding = cause!(NotFound "loader.not_in_cache",
                "the library {name} is in {directory:directory}, but not in the loader's cache", name, directory = Name::from(directory));
            return Some(finding.fix("run ldconfig as root"));
        }
        let fix = match (self.kind, &directory[..]) {
            (Thing::Program, b".") => format!("run it as {}", shell_word(&join(b".", wanted))),
            _ => self.convention.adding.replace("{}", &shell_word(&directory)),
        };
        let finding = cause!(NotFound "search.elsewhere",
            "the {kind} {name} is in {directory:directory}, which [{is_program}is not in PATH][{is_other}was not searched]",
            kind, name, directory = Name::from(directory), is_program = self.kind == Thing::Program, is_other = self.kind != Thing::Program);
        Some(finding.fix(fix))
    }

    fn other_version(&self) -> Option<Finding> {
        let mut directories = self.searched.clone();
        if self.kind == Thing::SharedLibrary {
            // The loader knows this one from its cache.
            directories.push(b"/usr/local/lib");
        }
        let stem = self.wanted.strip_suffix(b".a").map_or(self.wanted.into(), |stem| [stem, b".so"].concat());
        let (name, kind) = (Name::from(self.wanted), self.convention.noun);
        let is_run_time =
            |found: &[u8]| found.strip_prefix(&stem[..]).is_some_and(|rest| rest.starts_with(b"."));
        if let Some(found) =
            (self.kind == Thing::LinkLibrary).then(|| self.among(&directories, is_run_time)).flatten()
        {
            let finding = cause!(NotFound "search.only_run_time_library",
                "there is no {name} to link with, but only the run-time library {found}", name, found);
            return Some(finding.fix("install the library's development package (-dev or -devel)"));
        }
        let is_numbered = |found: &[u8]| self.kind != Thing::SharedLibrary || !found.ends_with(b".so");
        let found =
            self.among(&directories, |found| is_numbered(found) && is_other_version(self.wanted, found))?;
        Some(
            cause!(NotFound "search.other_version", "there is no {kind} {name}, but there is {found}", kind, name, found),
        )
    }

    /// A slip of the hand. Among the thousands of names of a system, only the surest kinds will do.
    fn near_name(&self) -> Option<Finding> {
        let (name, kind) = (Name::from(self.wanted), self.convention.noun);
        if self.wanted.ends_with(b"\r") {
            let finding = cause!(NotFound "search.carriage_return",
                "the name of the {kind} {name} ends in a carriage return, as in a script with Windows (CRLF) line endings", kind, name);
            return Some(finding.fix("convert the script with dos2unix, or sed -i 's/\\r$//'"));
        }
        let is_near = |found: &[u8]| match difference(self.wanted, found) {
            Some(Difference::Padding | Difference::LetterCase | Difference::Normalisation) => true,
            Some(Difference::Extension) => self.kind == Thing::Program,
            Some(Difference::OneLetter) => self.wanted.len() > 5 || sorted(self.wanted) == sorted(found),
            _ => false,
        };
        let found = self.among(&self.searched, is_near)?;
        Some(
            cause!(NotFound "search.near_name", "there is no {kind} {name}, but there is one with nearly that name, {found}", kind, name, found),
        )
    }

    fn not_installed(&self) -> Finding {
        const MOST_SHOWN: usize = 6;
        let direct = self.searched.iter().filter(|directory| memmem::find(directory, b"/../").is_none());
        let directories: Vec<Name> = direct.take(MOST_SHOWN).map(|&directory| directory.into()).collect();
        cause!(NotFound "search.not_installed",
            "the {kind} {name} is not installed: it is not in [{is_program}PATH (]{directories:or}[{is_program})], nor in any other usual place",
            kind = self.convention.noun, name = Name::from(self.wanted), is_program = self.kind == Thing::Program, directories)
        .likely()
        .fix(self.convention.installing)
    }
}

fn sorted(name: &[u8]) -> Vec<u8> {
    let mut letters = name.to_vec();
    letters.sort_unstable();
    letters
}

pub fn end_of(search: &Search, task: Task) -> Option<Finding> {
    let kind = Thing::of(search)?;
    let wanted = asked_for(search, kind);
    let mut searched: Vec<&[u8]> = Vec::new();
    for path in &search.paths {
        let directory =
            path.strip_suffix(wanted).map_or(parent(path), |rest| rest.strip_suffix(b"/").unwrap_or(b"."));
        let is_new = !searched.iter().any(|known| is_same_file(task, known, directory));
        searched.extend((is_new && task.metadata(directory).is_some()).then_some(directory));
    }
    let looking = Looking { task, kind, convention: kind.convention(), wanted, searched };
    let is_search =
        search.paths.len() > 1 && last_name(wanted) == search.name() && !looking.searched.is_empty();
    // One path was given in full, and PATH had no part in it.
    let elsewhere = || match is_search {
        true => looking.elsewhere(),
        false => super::neighbours::found_in(task, &search.paths[0], PROGRAM_DIRECTORIES),
    };
    let found = elsewhere().or_else(|| looking.other_version()).or_else(|| looking.near_name());
    found.or_else(|| is_search.then(|| looking.not_installed()))
}
