//! EOVERFLOW for an id that a file system cannot store.

use crate::diagnose::prelude::*;

/// The kernel's `fsuidgid_has_mapping`: the process makes a file in the directory, and must be able to own it.
pub fn creator(case: &Case, directory: &Node) -> Check {
    case.explain_if_found(EOVERFLOW, || {
        let entry = case.view.mount_entry(directory).present().filter(|entry| entry.is_idmapped)?;
        Some(cause!(Forbidden "sandbox.creator_not_mapped_by_mount",
            "{mount} is an idmapped mount that does not map user {user} or group {group}, so they cannot own a new file there",
            mount = entry.mount(), user = case.view.acting_user(), group = case.view.group(case.credentials().group.file_system)))
    })
}

/// The file, or a directory above it on the same mount, whose owner or group may not be mapped.
fn unmapped_on_the_way(case: &Case, node: &Node) -> Option<Name> {
    let may_be_unmapped = |node: &Node| {
        permission::owners::readings(case, node).iter().any(|it| case.view.has_unmapped_owner(&it.stat))
    };
    let parent = |node: &Node| {
        let path = node.name.as_path().parent()?.as_os_str().as_encoded_bytes();
        let parent = case.view.find(if path.is_empty() { b"." } else { path }).present()?;
        (parent.stat.identity != node.stat.identity && parent.shares_mount_with(node)?).then_some(parent)
    };
    Some(std::iter::successors(Some(node.clone()), parent).find(may_be_unmapped)?.name)
}

/// The likely cause of an EOVERFLOW that no check accounts for, from a call that reached this file.
pub fn overflow(case: &Case, node: &Node) -> Option<Finding> {
    let entry = case.view.mount_entry(node).present()?;
    if entry.is_idmapped {
        return Some(cause!(Forbidden "sandbox.id_not_mapped_by_mount",
            "{mount} is an idmapped mount that does not map a user or group that the call would store", mount = entry.mount()));
    }
    (entry.file_system == "overlay").then_some(())?;
    Some(cause!(Forbidden "sandbox.copy_up_of_unmapped_owner",
        "{mount} must copy {path} to its upper layer first, and this user namespace does not map its owner or group",
        path = unmapped_on_the_way(case, node)?, mount = entry.mount()))
}
