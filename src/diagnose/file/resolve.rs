//! The limits that openat2 puts on a path.

use crate::diagnose::file::open;
use crate::diagnose::prelude::*;

/// Each leading part of the path with the file there, links not followed, as far as they exist.
fn steps(case: &Case, at: &At, path: &[u8]) -> Vec<Node> {
    let ends = (1..=path.len())
        .filter(|&end| path.get(end).is_none_or(|&byte| byte == b'/') && path[end - 1] != b'/');
    ends.take(256)
        .map_while(|end| {
            case.run_apart(|case| path::existing(case, at.with_text(&path[..end]).follow(false))).ok()
        })
        .collect()
}

fn escape(case: &Case, at: &At, path: &[u8]) -> Option<Finding> {
    if path.starts_with(b"/") {
        return Some(cause!(Forbidden "file.escape_by_absolute_path",
            "the path is absolute, and RESOLVE_BENEATH forbids leaving the starting directory"));
    }
    let start = case.run_apart(|case| path::existing(case, at.with_text(b"."))).ok()?;
    let leads_out = |link: &Node| {
        let end = case.run_apart(|case| path::entry(case, &at.with_text(link.name.as_bytes())));
        end.is_ok_and(|end| {
            path::is_outside(
                end.found.as_ref().ok().filter(|node| node.stat.is_directory()).unwrap_or(&end.directory),
                &start,
            )
        })
    };
    steps(case, at, path).into_iter().find_map(|step| match step.place.read_link() {
        Some(target) if target.starts_with(b"/") || leads_out(&step) => {
            Some(cause!(Forbidden "file.escape_by_link",
                "{link} is a symbolic link to {target}, and RESOLVE_BENEATH forbids leaving the starting directory",
                link = step.name, target = Name::from(target)))
        }
        _ if step.stat.is_directory() && path::is_outside(&step, &start) => {
            Some(cause!(Forbidden "file.escape_by_parent",
                "the path goes up through \"..\", and RESOLVE_BENEATH forbids leaving the starting directory"))
        }
        _ => None,
    })
}

pub fn openat2(case: &Case, at: At, how: Arg, size: Arg) -> Check {
    argument::within(case, size.name, size.long(), 24..=i64::MAX)?;
    case.explain_if_found(E2BIG, || {
        (size.word > 24).then(|| {
            cause!(InvalidArgument "file.open_how_unknown_fields",
                "{argument} has fields set that this kernel does not know", argument = how)
        })
    })?;
    let [flags, mode, resolve] = argument::input::<[u64; 3]>(case, how)?;
    let creates = flags as i32 & O_CREAT != 0 || flags as i32 & O_TMPFILE == O_TMPFILE;
    let unknown_bits = |field| {
        cause!(InvalidArgument "file.open_how_unknown_bits",
            "{argument} has unknown bits in {field}", argument = how, field)
    };
    case.fail_if_found(EINVAL, || match () {
        _ if flags >> 32 != 0 || names::OPEN.unknown_bits(flags as i32) & !0o100000 != 0 => {
            Some(unknown_bits("flags"))
        }
        _ if resolve >> 32 != 0 || names::RESOLVE.unknown_bits(resolve as i32) != 0 => {
            Some(unknown_bits("resolve"))
        }
        _ if resolve & RESOLVE_BENEATH != 0 && resolve & RESOLVE_IN_ROOT != 0 => {
            Some(argument::conflicting(how.name, "RESOLVE_BENEATH", "RESOLVE_IN_ROOT"))
        }
        _ if mode != 0 && !creates => Some(cause!(InvalidArgument "file.open_how_needless_mode",
            "{argument} has a mode, which must be 0 without O_CREAT or O_TMPFILE",
            argument = how)),
        _ => (mode > 0o7777).then(|| unknown_bits("mode")),
    })?;
    case.explain_if_found(EAGAIN, || {
        (resolve & RESOLVE_CACHED != 0).then(|| {
            cause!(Event "file.path_not_cached",
                "the path was not in the kernel's cache, and RESOLVE_CACHED forbids reading it")
        })
    })?;
    let text = argument::string(case, at.argument)?;
    case.fail_if_found(ELOOP, || {
        let banned = |step: &Node| {
            resolve & RESOLVE_NO_SYMLINKS != 0
                || case.is(ELOOP) && case.view.mount_of(step).file_system == "proc"
        };
        (resolve & (RESOLVE_NO_SYMLINKS | RESOLVE_NO_MAGICLINKS) != 0).then_some(())?;
        let link = steps(case, &at, &text)
            .into_iter()
            .rfind(|step| step.kind() == FileKind::SymbolicLink && banned(step))?;
        let flag =
            if resolve & RESOLVE_NO_SYMLINKS != 0 { "RESOLVE_NO_SYMLINKS" } else { "RESOLVE_NO_MAGICLINKS" };
        Some(path::link_not_followed(&link, flag))
    })?;
    case.explain_if_found(EXDEV, || (resolve & RESOLVE_BENEATH != 0).then(|| escape(case, &at, &text))?)?;
    case.fail_if_found(EXDEV, || {
        let point = (resolve & RESOLVE_NO_XDEV != 0)
            .then(|| steps(case, &at, &text))?
            .into_iter()
            .find(|step| step.is_mount_point() && step.name != *".")?;
        Some(cause!(Forbidden "file.mount_crossing_forbidden",
            "{path} is a mount point, and RESOLVE_NO_XDEV forbids crossing it", path = point.name))
    })?;
    if resolve & RESOLVE_IN_ROOT != 0 {
        // With no link and no "..", it is only a path from that directory.
        let relative = [b".", &b"/"[..usize::from(!text.starts_with(b"/"))], &text].concat();
        let climbs = text.split(|&byte| byte == b'/').any(|name| name == b"..");
        if climbs
            || text.is_empty()
            || steps(case, &at, &relative).iter().any(|step| step.kind() == FileKind::SymbolicLink)
        {
            return Err(Stop::hidden("RESOLVE_IN_ROOT gives the path another root"));
        }
        let is_rooted = "with RESOLVE_IN_ROOT even an absolute path starts at the descriptor";
        let outcome = open::open(case, at.with_text(&relative), flags as i32);
        return outcome.map_err(|stop| if text.starts_with(b"/") { stop.hint(is_rooted) } else { stop });
    }
    open::open(case, at, flags as i32)
}
