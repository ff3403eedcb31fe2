//! Quotas, damaged file systems, NFS and FAT.

use crate::diagnose::device;
use crate::diagnose::prelude::*;
use crate::probe::device::Sysfs;
use crate::probe::ids::IdKind;
use crate::probe::policy::ext4_errors;

pub fn explain(case: &Case, errno: i32, call: &str, node: &Node) -> Option<Finding> {
    let is_stored =
        matches!(node.kind(), FileKind::RegularFile | FileKind::Directory | FileKind::SymbolicLink);
    if errno == EIO && (is_stored || node.kind() == FileKind::BlockDevice) {
        let finding = device::logged(case, node).or_else(|| device::failed(node))?;
        // The kernel reports a failed write-back once, and marks the pages clean.
        return Some(match call {
            "fsync" | "fdatasync" => {
                finding.fix("write the data again: it may be lost even if the next sync succeeds")
            }
            _ => finding,
        });
    }
    (is_stored && matches!(errno, EDQUOT | EROFS | ESTALE | EACCES | EPERM)).then_some(())?;
    let mount = case.view.mount_of(node);
    match (errno, &mount.file_system[..]) {
        (_, "nfs" | "nfs4") => nfs(case, errno, node),
        (EDQUOT, _) => quota(case, node),
        (EROFS, _) => damaged(case, node),
        (EPERM, "vfat" | "msdos" | "exfat") if call.contains("chown") || call.contains("chmod") => Some(
            cause!(Unsupported "policy.fat_has_no_owners", "{mount} is FAT, which stores no owners or modes", mount)
                .fix("set them for all its files with the mount options uid=, gid= and umask="),
        ),
        _ => None,
    }
}

fn quota(case: &Case, node: &Node) -> Option<Finding> {
    // The blocks of a file count against its owner, and a new file is the caller's.
    let (who, is_new) = (case.credentials(), node.stat.is_directory());
    let user = if is_new { who.user.file_system } else { node.stat.uid };
    let group = if is_new && node.stat.mode & S_ISGID == 0 { who.group.file_system } else { node.stat.gid };
    let mut limited = Vec::new();
    for (kind, id) in [(IdKind::User, user), (IdKind::Group, group)] {
        let allowances = case.view.quota(node, kind, id).into_iter().flatten().zip([false, true]);
        for (allowance, is_of_files) in allowances {
            let limit = if allowance.is_overdue { allowance.soft } else { allowance.hard };
            // The last few blocks may be too few for the call and the file system's own records.
            let is_reached = allowance.used + if is_of_files { 0 } else { 64 << 10 } >= limit;
            limited.extend((limit != 0 && (is_reached || !is_of_files)).then_some((
                is_reached,
                kind,
                id,
                allowance,
                limit,
                is_of_files,
            )));
        }
    }
    let (is_reached, kind, id, allowance, limit, is_of_files) =
        limited.into_iter().min_by_key(|one| !one.0)?;
    let (whose, account) = match kind {
        IdKind::User => ("user", case.view.user(id)),
        IdKind::Group => ("group", case.view.group(id)),
    };
    let (mount, used, is_overdue) = (case.view.mount_of(node), allowance.used, allowance.is_overdue);
    let finding = match is_of_files {
        true => cause!(Exhausted "policy.file_quota",
            "{whose} {account} has {used:#file} on {mount}, and the quota is {limit}[{is_overdue} (a soft limit whose grace time is over)]",
            whose, account, used, mount, limit, is_overdue),
        false => cause!(Exhausted "policy.space_quota",
            "{whose} {account} uses {used:bytes} on {mount}, and the quota is {limit:bytes}[{is_overdue} (a soft limit whose grace time is over)]",
            whose, account, used, mount, limit, is_overdue),
    };
    let finding = finding.fix("remove some files, or have the quota raised with setquota");
    Some(if is_reached { finding } else { finding.likely() })
}

/// The file system has made itself read-only, beneath a mount that is not.
pub fn damaged(case: &Case, node: &Node) -> Option<Finding> {
    let entry = case.view.mount_entry(node).present().filter(|entry| !entry.is_read_only)?;
    let (mount, device) = (entry.mount(), Sysfs::under(node)?.kernel_name()?);
    let errors = ext4_errors(&device);
    let finding = cause!(WrongState "policy.read_only_after_errors",
        "{mount} has made itself read-only after damage was found on {device}[ ({errors:#error} on record)]", mount, errors, device);
    let finding = finding.fix("see the kernel log (dmesg), then unmount it and run fsck");
    match errors {
        Some(0) => None,
        Some(_) => Some(finding),
        None => entry.is_read_only_everywhere.then(|| finding.likely()),
    }
}

fn nfs(case: &Case, errno: i32, node: &Node) -> Option<Finding> {
    let (mount, path) = (case.view.mount_of(node), &node.name);
    let finding = match errno {
        ESTALE => cause!(Event "policy.nfs_stale",
            "{path} was removed or replaced on the server of {mount}, or the export was changed", path, mount)
        .fix("open it again by its name; if the mount point itself is stale, mount it again"),
        EROFS => cause!(Forbidden "policy.nfs_read_only_export", "the server exports {mount} read-only, although it is mounted for writing here", mount)
            .fix("give the export the option rw, in the server's /etc/exports"),
        EACCES | EPERM if case.credentials().user.file_system == 0 => {
            cause!(Forbidden "policy.nfs_root_squash", "the server of {mount} treats this machine's root as nobody (root_squash)", mount)
                .fix("do it as the owner, or on the server")
        }
        EACCES | EPERM => cause!(Forbidden "policy.nfs_server_refuses",
            "the server of {mount} refuses it: it maps users and groups in its own way, and sees only 16 of a user's groups", mount),
        _ => return None,
    };
    Some(finding.likely())
}
