//! dlopen. The loader sets no errno, so whatever is found is the cause of whichever errno is asked about.

use crate::argument::constants::{Constants, names};
use crate::diagnose::prelude::*;
use crate::probe::Seen;
use crate::probe::program::{self, Format};
use crate::probe::shared_object::{self, Dynamic};

pub const FLAGS: Constants = Constants::flags(names!(
    RTLD_LAZY RTLD_NOW RTLD_NOLOAD RTLD_DEEPBIND = 8 RTLD_GLOBAL RTLD_LOCAL RTLD_NODELETE
));

/// Where the loader looks last.
const SYSTEM: [&str; 4] = ["/lib64", "/usr/lib64", "/lib", "/usr/lib"];
/// Where libraries are often put, and where it does not look unless it is told to.
const ELSEWHERE: [&str; 5] = [".", "lib", "/usr/local/lib", "/usr/local/lib64", "/opt/lib"];
/// How much of a library is read. What it needs is listed near its end.
const MOST_READ: u64 = 8 << 20;

struct Loader<'a> {
    case: &'a Case<'a>,
    /// The paths in /etc/ld.so.cache, among its other strings.
    cache: Vec<u8>,
}

impl Loader<'_> {
    fn is_foreign(&self, file: &Node) -> bool {
        let start = file.place.read_start(program::HEADER);
        start.is_some_and(|it| matches!(program::identify(&it), Format::Elf(elf) if Some(elf.machine) != program::OWN_MACHINE))
    }

    /// The directories that are searched, after those that a library names itself.
    fn directories(&self, own: &[Vec<u8>]) -> Vec<Vec<u8>> {
        let variables = self.case.view.environment().into_iter().flatten();
        let given: Vec<u8> = variables
            .filter_map(|it| Some(it.strip_prefix(b"LD_LIBRARY_PATH=")?.to_vec()))
            .flatten()
            .collect();
        let given = given.split(|&byte| byte == b':').filter(|_| !given.is_empty());
        let given = given.map(|it| if it.is_empty() { b".".to_vec() } else { it.to_vec() });
        let multiarch = format!("/usr/lib/{}-linux-gnu", std::env::consts::ARCH);
        let system = SYSTEM.into_iter().map(String::from).chain([multiarch]).map(String::into_bytes);
        own.iter().cloned().chain(given).chain(system).collect()
    }

    /// The loader passes over a library for another processor, and tells of it only if there is no other.
    fn search(&self, name: &[u8], own: &[Vec<u8>]) -> Seen<Node> {
        let tail = [b"/", name].concat();
        let cached =
            self.cache.split(|&byte| byte == 0).filter(|path| path.ends_with(&tail)).map(<[u8]>::to_vec);
        let paths = self.directories(own).into_iter().map(|directory| [directory, tail.clone()].concat());
        let sightings: Vec<_> = paths.chain(cached).map(|path| self.case.view.find(&path)).collect();
        let saw_all = sightings.iter().all(|seen| seen.is_present() || seen.is_absent());
        let best = sightings.into_iter().filter_map(Seen::present).min_by_key(|file| self.is_foreign(file));
        Seen::of(best).absent_only_if(|| saw_all)
    }

    fn not_found(&self, name: &[u8], needed_by: Option<&Name>) -> Finding {
        let stem = name.windows(3).position(|it| it == b".so").map_or(name, |at| &name[..at + 3]);
        let cached =
            self.cache.split(|&byte| byte == 0).filter_map(|path| path.rsplit(|&byte| byte == b'/').next());
        let similar =
            cached.filter(|other| other.starts_with(stem) && *other != name).max_by_key(|it| it.len());
        let elsewhere = ELSEWHERE.iter().map(|directory| [directory.as_bytes(), b"/", name].concat());
        let unsearched =
            elsewhere.into_iter().find(|path| self.case.view.find(path).is_present()).map(Name::from);
        let fix = unsearched.as_ref().map(|path| match path.as_bytes().starts_with(b"/usr/local/lib/") {
            true => "run ldconfig",
            false => "give its path, or add its directory to LD_LIBRARY_PATH",
        });
        cause!(NotFound "dlopen.not_found",
            "[{needed_by} needs another library, and ]there is no {name} in LD_LIBRARY_PATH, /etc/ld.so.cache or the \
             system's directories[, but there is {unsearched}][, but there is {similar}]",
            needed_by, name = Name::from(name), similar = similar.filter(|_| unsearched.is_none()).map(Name::from), unsearched)
        .maybe_fix(fix)
    }

    /// What keeps a file from being loaded, not counting the libraries that it needs.
    fn unfit(&self, file: &Node, image: &[u8]) -> Option<Finding> {
        const SHARED: u16 = 3;
        let path = &file.name;
        let Format::Elf(elf) = program::identify(image) else {
            let is_script = image.starts_with(b"/* GNU ld script")
                || image.starts_with(b"INPUT")
                || image.starts_with(b"GROUP");
            let finding = cause!(NotAProgram "dlopen.not_elf", "{path} is [{is_script}a script for the linker, and ]not an ELF library",
                path, is_script);
            return Some(
                finding.maybe_fix(is_script.then_some("give the name with its version, as in libm.so.6")),
            );
        };
        match program::OWN_MACHINE.filter(|&own| own != elf.machine) {
            Some(own) => Some(
                cause!(NotAProgram "dlopen.other_processor", "{path} is built for {built_for}, and this program for {own}",
                path, built_for = program::machine_name(elf.machine), own = program::machine_name(own)),
            ),
            None if elf.kind != SHARED => Some(cause!(NotAProgram "dlopen.not_shared",
                "{path} is an object file or a program, and not a shared library", path)),
            None if elf.segments_end.max(elf.headers_end) > file.stat.size => {
                Some(cause!(NotAProgram "dlopen.cut_short",
                "{path} has been cut short: it has {size} of {needed:#byte}", path, size = file.stat.size, needed = elf.segments_end.max(elf.headers_end)))
            }
            None => self
                .case
                .first_failure(|case| permission::mount_option(case, file, ST_NOEXEC, "noexec", EPERM)),
        }
    }

    /// The first library that `file` needs and that cannot be found. It may be loaded already, so this is a guess.
    fn lacking(&self, file: &Node, dynamic: &Dynamic) -> Option<Finding> {
        let origin = file
            .name
            .as_path()
            .parent()
            .map(|it| it.as_os_str().as_encoded_bytes())
            .filter(|it| !it.is_empty());
        let expand = |directory: &&[u8]| match directory
            .strip_prefix(b"$ORIGIN")
            .or(directory.strip_prefix(b"${ORIGIN}"))
        {
            Some(rest) => [origin.unwrap_or(b"."), rest].concat(),
            None => directory.to_vec(),
        };
        let own: Vec<_> = dynamic.search_path.iter().map(expand).collect();
        let is_lacking = |name: &&&[u8]| !name.contains(&b'/') && self.search(name, &own).is_absent();
        Some(self.not_found(dynamic.needed.iter().find(is_lacking)?, Some(&file.name)))
    }
}

pub fn open(case: &Case, argument: Arg, flags: Arg) -> Check {
    let errno = case.errno.unwrap_or(ELIBACC);
    case.fail_if(flags.int() & (RTLD_LAZY | RTLD_NOW) == 0, errno, || {
        cause!(InvalidArgument "dlopen.no_binding", "{argument} has neither RTLD_LAZY nor RTLD_NOW", argument = flags)
    })?;
    if argument.is_null() || flags.has(RTLD_NOLOAD) {
        return Ok(());
    }
    let name = argument::string(case, argument)?;
    let mut loader = Loader { case, cache: Vec::new() };
    let cache =
        case.view.find(b"/etc/ld.so.cache").present().and_then(|cache| cache.place.read_start(MOST_READ));
    // A program may name directories of its own, which are not read here. So a search only suggests a cause.
    let suggest = |finding: Finding| match case.errno {
        Some(_) => Stop::at(errno, finding.likely()),
        None => Stop::opposed(finding.cause.to_string()),
    };
    let has_cache = cache.map(|cache| loader.cache = cache).is_some();
    let file = match name.contains(&b'/') {
        true => {
            case.run_apart(|case| path::existing(case, At::cwd(argument))).map_err(|found| match found {
                Some((_, finding)) => Stop::at(errno, finding),
                None => Stop::hidden("the library's path cannot be examined"),
            })?
        }
        false if !has_cache => return Err(Stop::hidden("/etc/ld.so.cache cannot be read")),
        false => match loader.search(&name, &[]) {
            Seen::Present(file) => file,
            Seen::Absent => return Err(suggest(loader.not_found(&name, None))),
            Seen::Unknown => return Err(Stop::hidden("some of the loader's directories cannot be examined")),
        },
    };
    let is_fit = |case: &Case| {
        path::must_be(case, &file, FileKind::RegularFile, EISDIR)?;
        permission::access(case, &file, Access::READ)
    };
    case.fail_if_found(errno, || case.first_failure(is_fit))?;
    let start = file.place.read_start(program::HEADER).ok_or(Stop::hidden("the library cannot be read"))?;
    case.fail_if_found(errno, || loader.unfit(&file, &start))?;
    let image =
        (has_cache && file.stat.size <= MOST_READ).then(|| file.place.read_start(MOST_READ)).flatten();
    match image
        .as_deref()
        .and_then(shared_object::dynamic)
        .and_then(|dynamic| loader.lacking(&file, &dynamic))
    {
        Some(finding) => Err(suggest(finding)),
        None if case.errno.is_none() => Ok(()),
        None => Err(Stop::hidden(format!(
            "{} is a sound library, and only dlerror can say which symbol or version it lacks",
            file.name
        ))),
    }
}
