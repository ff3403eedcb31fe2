//! Writing the `uid_map` or `gid_map` of a user namespace.

use crate::diagnose::prelude::*;

/// How many ids a line maps, if it is well formed.
fn count(line: &str) -> Option<u32> {
    let numbers: Vec<u32> = line.split_whitespace().map(|word| word.parse().ok()).collect::<Option<_>>()?;
    <[u32; 3]>::try_from(numbers).ok().map(|[_, _, count]| count).filter(|&count| count > 0)
}

/// Accounts for a refused write of `text`, if the file is such a map.
pub fn write(case: &Case, file: &Node, text: impl FnOnce() -> Option<Vec<u8>>) -> Check {
    let path = str::from_utf8(file.name.as_bytes()).ok().filter(|path| path.starts_with("/proc/"));
    let (folder, map, kind, capability) = match path.and_then(|path| path.rsplit_once('/')) {
        Some((folder, map @ "uid_map")) => (folder, map, IdKind::User, CAP_SETUID),
        Some((folder, map @ "gid_map")) => (folder, map, IdKind::Group, CAP_SETGID),
        _ => return Ok(()),
    };
    let read = |name: &str| procfs::text(&case.view.rooted(&format!("{folder}/{name}")));

    for errno in [EPERM, EINVAL] {
        case.explain_if_found(errno, || {
            (!read(map)?.is_empty()).then(|| {
                cause!(WrongState "process.id_map_already_written",
                    "{path} has been written already, and can be written only once", path = file.name)
            })
        })?;
    }
    let text = text().ok_or(Stop::hidden("what was written is not known"))?;
    let text = String::from_utf8_lossy(&text);
    case.explain_if_found(EINVAL, || {
        let line = Name::from(text.lines().find(|line| count(line).is_none())?);
        Some(cause!(Unsupported "process.id_map_bad_line",
            "the line {line} is not an id inside, an id outside and a count above 0", line))
    })?;
    // A writer whose own map is empty is inside the new namespace, and has no power in its parent.
    let is_inside = || case.view.id_map(kind).is_some_and(|ranges| ranges.is_empty());
    if !case.is(EPERM) || case.credentials().has(capability) && !is_inside() {
        return Ok(());
    }
    let capability = capability.1;
    let only_own = || {
        cause!(Forbidden "process.id_map_only_own_id",
            "without {capability} in the parent user namespace, a process may map only one id, its own",
            capability)
    };
    case.fail_if(text.lines().filter_map(count).map(u64::from).sum::<u64>() > 1, EPERM, || {
        only_own().fix("for more, use newuidmap and newgidmap")
    })?;
    case.explain_if_found(EPERM, || {
        (map == "gid_map" && read("setgroups")? == "allow").then(|| {
            cause!(Forbidden "process.id_map_needs_setgroups_deny",
                "without CAP_SETGID in the parent user namespace, \"deny\" must be written to setgroups \
                 before gid_map")
        })
    })?;
    case.suspect_if_found(EPERM, || Some(only_own()));
    Ok(())
}
