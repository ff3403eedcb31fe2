//! What a file system can do. An errno alone does not show that it cannot.

use crate::diagnose::prelude::*;

#[derive(Clone, Copy, PartialEq)]
pub enum Feature {
    /// One that every file system of `FULL` has.
    Common,
    /// One that those of them on a disk have.
    OfDisks,
    /// One that depends on the version, the options or the file.
    Rare,
}

const FULL: [&str; 4] = ["ext4", "xfs", "btrfs", "tmpfs"];
/// Those whose files the kernel makes up, and the simplest of the rest.
const BARE: [&str; 12] = [
    "proc", "sysfs", "cgroup", "cgroup2", "devpts", "debugfs", "tracefs", "mqueue", "ramfs", "vfat", "msdos",
    "exfat",
];

pub fn lacking(mount: &crate::cause::Mount, feature: &str) -> Finding {
    cause!(Unsupported "file.feature_unsupported",
        "{mount} does not support {feature}", mount, feature)
}

/// The call fails with `errno` on a file system that lacks the feature, which a sentence calls `what`.
pub fn needed(case: &Case, node: &Node, errno: i32, feature: Feature, what: &str) -> Check {
    if !case.is(errno) {
        return Ok(());
    }
    let mount = case.view.mount_of(node);
    let (kind, lack) = (&mount.file_system[..], || Some(lacking(&mount, what)));
    match feature {
        Feature::OfDisks if kind == "tmpfs" => case.suspect_if_found(errno, lack),
        Feature::Common | Feature::OfDisks if FULL.contains(&kind) => {
            case.rule_out(errno, || format!("{mount} supports {what}"))
        }
        _ if BARE.contains(&kind) => case.explain_if_found(errno, lack)?,
        _ => case.suspect_if_found(errno, lack),
    }
    Ok(())
}
