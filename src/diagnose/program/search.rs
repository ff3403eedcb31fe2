//! Finding a program on PATH.

use super::execute;
use crate::diagnose::prelude::*;

/// What libc searches when PATH is not set.
const DEFAULT_PATH: &[u8] =
    if cfg!(target_env = "musl") { b"/usr/local/bin:/bin:/usr/bin" } else { b"/bin:/usr/bin" };

const JOINED_ARGUMENTS: &str =
    "the name has a space in it, but arguments must be passed apart from the program";

fn is_file(case: &Case, path: &Name) -> bool {
    case.view.find(path.as_bytes()).present().is_some_and(|node| node.kind() == FileKind::RegularFile)
}

fn hint(case: &Case, name: &[u8], directories: &[Name], is_set: bool) -> Option<String> {
    const BUILT_IN: [&str; 10] =
        ["cd", "export", "source", "alias", "set", "unset", "ulimit", "umask", "exit", "exec"];
    let is_file = |path: &Name| is_file(case, path);
    let in_any = |name: &[u8]| directories.iter().any(|directory| is_file(&directory.join(name)));
    let first_word =
        name.split(|&byte| byte == b' ').next().filter(|word| word.len() < name.len() && in_any(word));
    let elsewhere = ["/usr/local/bin", "/usr/bin", "/usr/local/sbin", "/usr/sbin", "/sbin"]
        .map(|directory| Name::from(directory).join(name));
    let similar = || {
        let near = directories.iter().filter_map(|directory| {
            case.view.similar_entry(&case.view.find(directory.as_bytes()).present()?, name)
        });
        near.min_by_key(|similar| similar.difference)
    };
    Some(match () {
        _ if first_word.is_some() => JOINED_ARGUMENTS.into(),
        _ if is_file(&name.into()) => format!(
            "it is in the current directory, so run it as {}",
            Name::from([b"./", name].concat()).shell()
        ),
        _ if BUILT_IN.iter().any(|word| word.as_bytes() == name) => {
            "it is built into the shell, and is not a program".into()
        }
        _ if directories.iter().any(|directory| directory.as_bytes().starts_with(b"~")) => {
            "PATH has a ~ in it, which only a shell expands".into()
        }
        _ => match elsewhere.iter().find(|path| is_file(path)) {
            Some(path) => format!("there is {path}"),
            None => similar()
                .map(|similar| format!("there is {}", similar.name))
                .or((!is_set).then(|| "PATH is not set".into()))?,
        },
    })
}

fn directories(path: Option<&[u8]>) -> Vec<Name> {
    let entries = path.unwrap_or(DEFAULT_PATH).split(|&byte| byte == b':');
    entries.map(|entry| Name::from(if entry.is_empty() { b"." } else { entry })).collect()
}

/// For the calls that do not search, and are often thought to.
pub fn as_given(case: &Case, program: Arg, argv: Arg, envp: Option<Arg>) -> Check {
    let hint = || {
        let name = program.string()?;
        if name.iter().position(|&byte| byte == b' ').is_some_and(|end| is_file(case, &name[..end].into())) {
            return Some(JOINED_ARGUMENTS.into());
        }
        let path = case.view.search_path().present();
        let mut candidates = directories(path.as_deref()).into_iter().map(|directory| directory.join(&name));
        let found = candidates.find(|path| !name.contains(&b'/') && is_file(case, path))?;
        Some(format!("this call does not search PATH, which has {found}"))
    };
    let mut ending = execute::execute(case, At::cwd(program), argv, envp);
    if let Err(Stop::Found(ENOENT, finding)) = &mut ending
        && matches!(finding.cause, Cause::MissingComponent { .. })
    {
        finding.fix = hint().or(finding.fix.take());
    }
    ending
}

/// As glibc's execvp: a failure other than "not here" or "not allowed" ends the search.
pub fn on_path(case: &Case, program: Arg, argv: Arg, envp: Option<Arg>) -> Check {
    let name = argument::string(case, program)?;
    if name.is_empty() || name.contains(&b'/') {
        return as_given(case, program, argv, envp);
    }
    let set = match case.view.search_path() {
        Seen::Unknown => return Err(Stop::hidden("the process's PATH cannot be read")),
        known => known.present(),
    };
    let directories = directories(set.as_deref());
    let mut blocked = None;
    for directory in &directories {
        let candidate = [directory.as_bytes(), b"/", &name].concat();
        let is_there = case.view.retrace(&candidate).is_present();
        let is_closed = || {
            case.view.retrace(directory.as_bytes()).present().is_none_or(|node| {
                case.run_apart(|case| permission::access(case, &node, Access::EXECUTE)).is_err()
            })
        };
        if !(is_there || case.wants(EACCES) && is_closed()) {
            continue;
        }
        match execute::execute(case, At::text(program, &candidate), argv, envp) {
            Err(Stop::Found(errno @ (ENOENT | EACCES | ENOTDIR), mut finding))
                if is_there || errno == EACCES =>
            {
                finding.fix = finding.fix.or((!is_there)
                    .then(|| "that directory is in PATH, and none of the others has the program".into()));
                blocked =
                    blocked.filter(|(earlier, _)| *earlier == EACCES && !is_there).or(Some((errno, finding)));
            }
            Err(Stop::Found(ENOENT | ENOTDIR, _)) => {}
            ending => return ending,
        }
    }
    let absent = || {
        Cause::NotOnPath { name: name[..].into(), directories: directories.clone() }.maybe_fix(hint(
            case,
            &name,
            &directories,
            set.is_some(),
        ))
    };
    Err(blocked.map_or_else(|| Stop::at(ENOENT, absent()), |(errno, finding)| Stop::Found(errno, finding)))
}
