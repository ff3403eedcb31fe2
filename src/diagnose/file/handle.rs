//! File handles.

use crate::diagnose::prelude::*;

const LONGEST: i64 = 128;

pub fn none_given(case: &Case, node: &Node) -> Finding {
    cause!(Unsupported "file.no_handles", "{path} is on {mount}, which gives its files no handles",
        path = node.name, mount = case.view.mount_of(node))
}

pub fn from_name(case: &Case, directory: Arg, name: Arg, handle: Arg, flags: Arg) -> Check {
    let node =
        path::existing(case, At::new(directory, name).flags(flags).follow(flags.has(AT_SYMLINK_FOLLOW)))?;
    case.suspect_if_found(EOPNOTSUPP, || Some(none_given(case, &node)));
    let room: u32 = argument::input(case, handle)?;
    argument::within(case, "handle_bytes", room, 0..=LONGEST)?;
    case.suspect_if_found(EOVERFLOW, || {
        // The kernel has overwritten the size that was given.
        Some(cause!(InvalidArgument "file.handle_too_small",
            "{argument} had too little room, and its handle_bytes now says how much it needs ({needed})",
            argument = handle, needed = room))
    });
    Ok(())
}

pub fn open(case: &Case, mount: Arg, handle: Arg) -> Check {
    case.suspect_if_found(ESTALE, || {
        Some(cause!(NotFound "file.stale_handle", "the handle's file was deleted, or is on another file system than mount_fd"))
    });
    if mount.int() != AT_FDCWD {
        descriptor::open(case, mount.int())?;
    }
    case.explain_if_found(EPERM, || {
        permission::lacks(case, CAP_DAC_READ_SEARCH, Scope::Machine, "opening a file by its handle")
    })?;
    argument::within(case, "handle_bytes", argument::input::<u32>(case, handle)?, 1..=LONGEST)?;
    limit::descriptor(case)
}
