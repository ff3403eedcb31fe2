//! Changing a file's mode, owner and times.

use crate::diagnose::prelude::*;
use crate::diagnose::process::identity;

fn changeable(case: &Case, node: &Node) -> Check {
    permission::writable_mount(case, node)?;
    permission::not_immutable(case, node)?;
    permission::not_append_only(case, node)
}

/// Some file systems have no place for what the call would store.
fn is_stored(case: &Case, node: &Node) {
    case.suspect_if_found(EPERM, || {
        let mount = Some(case.view.mount_of(node)).filter(|mount| mount.file_system == "proc")?;
        Some(cause!(Unsupported "file.attributes_fixed_by_kernel",
            "{mount} does not allow changing the mode or owner of this file", mount))
    });
}

pub fn chmod(case: &Case, node: &Node) -> Check {
    case.fail_if(node.kind() == FileKind::SymbolicLink, EOPNOTSUPP, || {
        cause!(Unsupported "file.link_has_no_mode",
            "{path} is a symbolic link, and those have no mode of their own", path = node.name)
    })?;
    changeable(case, node)?;
    permission::owners::mapped_by_mount(case, node)?;
    is_stored(case, node);
    permission::owner(case, node, "change its mode")
}

pub fn chown(case: &Case, node: &Node, owner: Arg, group: Arg) -> Check {
    permission::writable_mount(case, node)?;
    identity::mapped(case, &identity::USERS, owner)?;
    identity::mapped(case, &identity::GROUPS, group)?;
    if owner.int() == -1 && group.int() == -1 {
        return Ok(());
    }
    changeable(case, node)?;
    permission::owners::fail_if_found(case, node, EPERM, |reading| {
        may_not_chown(case, reading, owner, group)
    })?;
    is_stored(case, node);
    Ok(())
}

fn may_not_chown(case: &Case, node: &Node, owner: Arg, group: Arg) -> Option<Finding> {
    let who = case.credentials();
    let is_ours = who.user.file_system == node.stat.uid;
    let is_foreign =
        group.int() != -1 && group.unsigned() != node.stat.gid && !who.is_in_group(group.unsigned());
    let action = match case.view.user(node.stat.uid) {
        now if owner.int() != -1 && owner.unsigned() != node.stat.uid => {
            format!("giving a file of user {now} to user {}", owner.shown())
        }
        now if !is_ours => format!("changing the ownership of a file that belongs to user {now}"),
        _ if is_foreign => format!("giving a file to group {}, which this process is not in,", group.shown()),
        _ => return None,
    };
    let out_of_reach = || {
        // chown is how an owner that the mount lacks is put right.
        (case.view.has_unmapped_owner(&node.stat) && !node.stat.is_foreign_to_mount).then(|| {
            cause!(Forbidden "file.chown_of_unmapped_owner",
                "the owner or group of {path} is not mapped in this user namespace, so CAP_CHOWN does not apply to it",
                path = node.name)
        })
    };
    let clears_set_id = || {
        let is_set_id = node.stat.mode & S_ISUID != 0 || node.stat.is_set_group_id_program();
        let action = format!("chown would clear the set-ID bit of {}, and on another's file that", node.name);
        (case.is(EPERM) && is_set_id && !is_ours && !node.stat.is_directory())
            .then(|| permission::lacks(case, CAP_FOWNER, Scope::Own, action).map(Finding::from))?
    };
    permission::lacks(case, CAP_CHOWN, Scope::Own, action)
        .map(Finding::from)
        .or_else(out_of_reach)
        .or_else(clears_set_id)
}

/// The unit in which a call is given its two times.
#[derive(Clone, Copy, PartialEq)]
pub enum Times {
    Seconds,
    Micro,
    Nano,
}

/// The file of futimesat and utimensat, which is the descriptor's if the path is null.
pub fn timed_file(case: &Case, directory: Arg, at: At) -> Check<Node> {
    if !at.argument.is_null() || directory.int() == AT_FDCWD {
        return path::existing(case, at);
    }
    case.suspect_if_found(EINVAL, || {
        let finding = cause!(InvalidArgument "file.null_path_for_times",
            "{argument} is a null pointer, which glibc refuses", argument = at.argument);
        cfg!(target_env = "gnu").then(|| finding.fix("use futimens"))
    });
    Ok(descriptor::open(case, directory.int())?.node)
}

pub fn set_times(case: &Case, unit: Times, times: Arg, file: impl FnOnce() -> Check<Node>) -> Check {
    let mut sets_to_now = times.is_null();
    if let Some(given) = times.pointee::<[timespec; 2]>().filter(|_| unit != Times::Seconds) {
        let parts = given.map(|time| time.tv_nsec);
        let (name, most) = if unit == Times::Nano { ("tv_nsec", 999_999_999) } else { ("tv_usec", 999_999) };
        for part in
            parts.into_iter().filter(|part| unit != Times::Nano || ![UTIME_NOW, UTIME_OMIT].contains(part))
        {
            argument::within(case, name, part, 0..=most)?;
        }
        if parts == [UTIME_OMIT; 2] {
            return Ok(());
        }
        sets_to_now = parts == [UTIME_NOW; 2];
    }
    let node = file()?;
    if !sets_to_now {
        argument::readable(case, times, if unit == Times::Seconds { 16 } else { 32 })?;
        changeable(case, &node)?;
        return permission::owner(case, &node, "set its times to anything but the present");
    }
    permission::writable_mount(case, &node)?;
    permission::not_immutable(case, &node)?;
    permission::owners::fail_if_found(case, &node, EACCES, |node| {
        (!permission::is_owner(case, node)).then(|| permission::denial(case, node, Access::WRITE))?
    })
}
