//! Containers, hardened services and FUSE, where part of the truth is hidden from the process.

pub mod fuse;
pub mod ids;
pub mod remark;

use crate::diagnose::prelude::*;
use crate::probe::mounts::MountEntry;

/// The kernel's `mount_too_revealing`: in a user namespace, a new proc or sysfs must show no more than one that
/// is mounted already.
pub fn would_reveal(case: &Case, kind: &[u8]) -> Option<Finding> {
    // Nothing can ever be in these, so a mount on one hides nothing.
    const EMPTY: [&str; 10] = [
        "binfmt_misc",
        "nfsd",
        "cgroup",
        "security",
        "debug",
        "tracing",
        "bpf",
        "pstore",
        "config",
        "connections",
    ];
    (matches!(kind, b"proc" | b"sysfs") && case.view.is_in_user_namespace()).then_some(())?;
    let all = case.view.mounts().seen();
    let hides = |entry: &&MountEntry| !EMPTY.iter().any(|name| entry.point.as_path().ends_with(name));
    let masks = |whole: &MountEntry| -> Vec<&Name> {
        all.iter().filter(|entry| entry.parent == whole.id).filter(hides).map(|entry| &entry.point).collect()
    };
    let whole = all.iter().filter(|entry| entry.file_system.as_bytes() == kind && entry.root == *"/");
    // One that is covered altogether is not what the reader knows as /proc.
    let masked = whole
        .filter(|whole| !masks(whole).contains(&&whole.point))
        .map(masks)
        .min_by_key(Vec::len)
        .filter(|masked| !masked.is_empty())?;
    let cause = cause!(Forbidden "sandbox.mount_would_reveal",
        "other mounts cover {masked}, as in a container, and in a user namespace a new {file_system} mount may not reveal what they hide",
        masked, file_system = Name::from(kind));
    Some(cause.fix("bind the existing mount with MS_REC, or start the container without masked paths"))
}
