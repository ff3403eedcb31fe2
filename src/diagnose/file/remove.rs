//! Removing and renaming.

use std::ops::ControlFlow;

use super::create;
use crate::diagnose::path::Entry;
use crate::diagnose::prelude::*;
use crate::probe::listing::Listing;

/// The kernel's `may_delete`, but for the kind of file.
fn may_delete(case: &Case, directory: &Node, victim: &Node) -> Check {
    permission::owners::mapped_by_mount(case, victim)?;
    permission::modify_directory(case, directory)?;
    permission::not_append_only(case, directory)?;
    let is_others = |directory: &Node| directory.stat.uid != case.credentials().user.file_system;
    let is_guarded = directory.stat.mode & S_ISVTX != 0 && is_others(directory);
    let may_be_guarded = || {
        directory.stat.mode & S_ISVTX != 0
            && permission::owners::readings(case, directory).iter().any(is_others)
    };
    permission::owners::fail_if_found(case, victim, EPERM, |victim| {
        let (who, is_unmapped) = (case.credentials(), case.view.has_unmapped_owner(&victim.stat));
        let is_exempt = who.user.file_system == victim.stat.uid || who.has(CAP_FOWNER) && !is_unmapped;
        (!is_exempt && (is_guarded || case.is(EPERM) && may_be_guarded())).then(|| {
            Cause::StickyDirectory {
                path: victim.name.clone(),
                directory: directory.name.clone(),
                owner: case.view.user(victim.stat.uid),
                user: case.view.acting_user(),
            }
            .maybe_fix(is_unmapped.then_some("this user namespace does not map its real owner or group"))
            .with_certainty(if is_guarded { Certainty::Confirmed } else { Certainty::Likely })
        })
    })?;
    permission::not_immutable(case, victim)?;
    permission::not_append_only(case, victim)?;
    case.suspect_if_found(EPERM, || {
        let mount = Some(case.view.mount_of(directory))
            .filter(|mount| matches!(&mount.file_system[..], "proc" | "sysfs" | "devpts"))?;
        Some(cause!(Unsupported "file.only_kernel_removes",
            "only the kernel removes files from {mount}", mount))
    });
    Ok(())
}

fn not_mount_point(case: &Case, directory: &Node, node: &Node) -> Check {
    case.fail_if_found(EBUSY, || {
        node.mount_point()?.then_some(())?;
        let is_file = !node.stat.is_directory();
        let file_system = Some(case.view.mount_of(node).file_system).filter(|kind| !is_file && !kind.is_empty());
        let fix =
            if node.stat.is_directory() { "unmount it first" } else { "write to it in place, or unmount it" };
        Some(cause!(WrongState "file.is_mount_point",
            "{path} is a mount point[{is_file} (a bind-mounted file)][ (of a file system of type {file_system})]",
            path = node.name, is_file, file_system).fix(fix))
    })?;
    case.explain_if_found(EBUSY, || {
        let is_same_entry = |point: &&Name| {
            let point = point.as_path();
            let parent = || case.view.find(point.parent()?.as_os_str().as_encoded_bytes()).present();
            point.file_name() == node.name.as_path().file_name()
                && parent().is_some_and(|parent| parent.stat.identity == directory.stat.identity)
        };
        let point = case.view.mounts().seen().iter().map(|entry| &entry.point).find(is_same_entry)?;
        let finding = cause!(WrongState "file.is_mount_point_elsewhere",
            "{path} is also reached as {mount_point}, where it is a mount point",
            path = node.name, mount_point = point);
        Some(finding.fix("unmount that first"))
    })?;
    case.explain_if_found(EBUSY, || {
        case.view.mount_of(node).file_system.starts_with("cgroup").then_some(())?;
        let members = String::from_utf8(node.place.join(b"cgroup.procs").read_start(64)?).ok()?;
        let member = members.lines().next()?.parse().ok().filter(|&pid| pid > 0)?;
        Some(cause!(WrongState "file.cgroup_has_process",
            "{process} is still in the cgroup {path}",
            process = case.view.process(member), path = node.name))
    })?;
    case.suspect_if_found(EBUSY, || {
        let is_group = case.view.mount_of(node).file_system.starts_with("cgroup");
        is_group.then(|| {
            cause!(WrongState "file.cgroup_in_use",
                "the cgroup {path} still has processes or child groups", path = node.name)
        })
    });
    Ok(())
}

fn empty(case: &Case, directory: &Node) -> Check {
    const NAMED: usize = 3;
    let contents = || {
        let (mut entries, mut count) = (Vec::<Name>::new(), 0);
        let is_complete = case.view.each_entry(&mut Listing::of(directory)?, |name| {
            count += 1;
            entries.insert(entries.partition_point(|entry| entry.as_bytes() < name), name.into());
            entries.truncate(NAMED);
            if count < 10_000 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        (count > 0).then(|| Cause::NotEmpty { path: directory.name.clone(), entries, count, is_complete })
    };
    case.fail_if_found(ENOTEMPTY, contents)?;
    case.explain_if_found(EEXIST, contents)?;
    if case.wants(ENOTEMPTY) && Listing::of(directory).is_none() {
        case.suspect_if_found(ENOTEMPTY, || {
            Some(cause!(WrongState "file.directory_not_empty_unseen",
                "{path} still holds entries, which cannot be listed from here",
                path = directory.name))
        });
        return Err(Stop::hidden(format!("{} cannot be listed", directory.name)));
    }
    case.rule_out(ENOTEMPTY, || format!("{} is empty", directory.name));
    Ok(())
}

/// The entry itself, which a slash after a link's name does not change.
fn victim(case: &Case, entry: &Entry) -> Check<Node> {
    permission::writable_mount(case, &entry.directory)?;
    entry.existing(case)
}

fn is_special(entry: &Entry) -> bool {
    matches!(entry.last_name(), b"" | b"." | b"..")
}

pub fn unlink(case: &Case, at: At, for_directories: &str) -> Check {
    let entry = path::entry(case, &at.follow(false))?;
    let node = victim(case, &entry)?;
    let is_a_directory =
        || Cause::IsADirectory { path: entry.path.clone(), action: "unlinked" }.fix(for_directories);
    case.fail_if(is_special(&entry) || entry.ends_in_slash(), EISDIR, is_a_directory)?;
    may_delete(case, &entry.directory, &node)?;
    case.fail_if(node.stat.is_directory(), EISDIR, is_a_directory)?;
    not_mount_point(case, &entry.directory, &node)
}

pub fn rmdir(case: &Case, at: At) -> Check {
    let entry = path::entry(case, &at.clone().follow(false))?;
    if entry.last_name().is_empty() {
        return Err(Stop::at(
            EBUSY,
            cause!(Forbidden "file.remove_root",
            "the root directory cannot be removed"),
        ));
    }
    if is_special(&entry) {
        let finding = cause!(InvalidArgument "file.remove_dot",
            "{argument} ends in {name}, and a directory can be removed only by its own name",
            argument = at.argument, name = Name::from(entry.last_name()));
        return Err(Stop::at(if entry.last_name() == b"." { EINVAL } else { ENOTEMPTY }, finding));
    }
    // A slash after the name adds nothing here, so what is not a directory is refused only later.
    permission::writable_mount(case, &entry.directory)?;
    let node = entry.found.clone().or_else(|_| entry.existing(case))?;
    may_delete(case, &entry.directory, &node)?;
    if !node.stat.is_directory() {
        return Err(Stop::at(ENOTDIR, path::not_a_directory(&node).fix("use unlink")));
    }
    not_mount_point(case, &entry.directory, &node)?;
    empty(case, &node)
}

pub fn unlinkat(case: &Case, at: At, flags: Arg) -> Check {
    argument::only_flags(case, flags, AT_REMOVEDIR)?;
    if flags.has(AT_REMOVEDIR) { rmdir(case, at) } else { unlink(case, at, "pass AT_REMOVEDIR") }
}

/// remove(3).
pub fn either(case: &Case, at: At) -> Check {
    let is_directory =
        path::entry(case, &at.clone().follow(false))?.found.is_ok_and(|node| node.stat.is_directory());
    if is_directory { rmdir(case, at) } else { unlink(case, at, "use rmdir") }
}

pub fn rename_flags(case: &Case, flags: Arg) -> Check {
    argument::known(case, flags, &names::RENAME)?;
    argument::exclusive(case, flags, RENAME_NOREPLACE as i32, RENAME_EXCHANGE as i32)?;
    argument::exclusive(case, flags, RENAME_WHITEOUT as i32, RENAME_EXCHANGE as i32)
}

/// What stands at the new name must be able to give way to `source`.
fn replaceable(case: &Case, source: &Node, target: &Node) -> Check {
    let (moves_directory, meets_directory) = (source.stat.is_directory(), target.stat.is_directory());
    case.fail_if(moves_directory && !meets_directory, ENOTDIR, || {
        cause!(Unsupported "file.directory_over_file",
            "{to} is {file_kind}, which the directory {from} cannot replace",
            to = target.name, file_kind = target.kind(), from = source.name)
    })?;
    case.fail_if(meets_directory && !moves_directory, EISDIR, || {
        Cause::IsADirectory { path: target.name.clone(), action: "replaced by a file" }
            .fix("to move a file into it, add the file's name")
    })
}

pub fn rename(case: &Case, old: At, new: At, flags: u32) -> Check {
    let (from, to) = (path::entry(case, &old.follow(false))?, path::entry(case, &new.follow(false))?);
    let exchanges = flags & RENAME_EXCHANGE != 0;
    path::same_mount(case, (&from.path, &from.directory), (&to.path, &to.directory))?;
    if let Some(special) = [&from, &to].into_iter().find(|entry| is_special(entry)) {
        let finding = cause!(Forbidden "file.rename_dot",
            "a directory can be renamed or replaced only by its own name, not as {path}",
            path = special.path);
        return Err(Stop::at(EBUSY, finding));
    }
    permission::writable_mount(case, &from.directory)?;
    let source = from.whatever_is_there(case)?;
    let target = if exchanges { Some(to.whatever_is_there(case)?) } else { to.found.clone().ok() };
    if let Some(target) = target.as_ref().filter(|_| flags & RENAME_NOREPLACE != 0) {
        return Err(Stop::at(
            EEXIST,
            path::already_exists(target).fix("RENAME_NOREPLACE forbids replacing it"),
        ));
    }
    let slashes = || {
        target.iter().filter(|_| exchanges).try_for_each(|target| to.suits_slash(target))?;
        from.suits_slash(&source)?;
        case.fail_if(!exchanges && to.ends_in_slash() && !source.stat.is_directory(), ENOTDIR, || {
            cause!(Unsupported "file.rename_with_trailing_slash",
            "{to} ends in a slash, which asks for a directory, but {from} is {file_kind}",
            to = to.path, from = source.name, file_kind = source.kind())
        })
    };
    // Linux 6.19 moved these checks behind the next two.
    if case.errno.map_or_else(|| case.view.is_older_than(6, 19), |errno| errno == ENOTDIR) {
        slashes()?;
    }
    case.fail_if_found(EINVAL, || {
        (source.stat.is_directory() && path::is_within(&to.directory, &source)).then(|| {
            cause!(Unsupported "file.rename_into_itself",
                "{to} is inside {from}, and a directory cannot be moved into itself",
                to = to.path, from = source.name)
        })
    })?;
    if let Some(target) = target
        .as_ref()
        .filter(|target| target.stat.is_directory() && path::is_within(&from.directory, target))
    {
        let finding = cause!(Unsupported "file.rename_over_ancestor",
            "{from} is inside {to}, the directory that it would replace",
            from = source.name, to = target.name);
        return Err(Stop::at(if exchanges { EINVAL } else { ENOTEMPTY }, finding));
    }
    slashes()?;
    if target.as_ref().is_some_and(|target| target.stat.identity == source.stat.identity) {
        return Ok(());
    }
    may_delete(case, &from.directory, &source)?;
    match &target {
        Some(target) => {
            may_delete(case, &to.directory, target)?;
            (!exchanges).then(|| replaceable(case, &source, target)).transpose()?;
        }
        None => to.creatable(case)?,
    }

    if source.stat.is_directory() && from.directory.stat.identity != to.directory.stat.identity {
        permission::inode(case, &source, Access::WRITE)
            .map_err(|stop| stop.hint("moving a directory to another parent rewrites its \"..\" entry"))?;
        create::link_count(case, &to.directory)?;
    }
    not_mount_point(case, &from.directory, &source)?;
    target.iter().try_for_each(|target| not_mount_point(case, &to.directory, target))?;
    case.suspect_if_found(EINVAL, || {
        (flags != 0)
            .then(|| feature::lacking(&case.view.mount_of(&source), &names::RENAME.spell(flags as i32)))
    });
    case.suspect_if_found(EXDEV, || {
        let is_overlay = source.stat.is_directory() && case.view.mount_of(&source).file_system == "overlay";
        is_overlay.then(|| {
            cause!(Unsupported "file.rename_of_lower_directory",
                "overlayfs cannot rename a directory of a lower layer")
            .fix("copy it instead")
        })
    });
    target
        .filter(|target| target.stat.is_directory() && !exchanges)
        .map_or(Ok(()), |target| empty(case, &target))
}
