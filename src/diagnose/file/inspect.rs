//! Asking about a file.

use crate::diagnose::prelude::*;

pub fn access(case: &Case, at: At, mode: Arg, as_effective_user: bool) -> Check {
    case.fail_if(mode.int() & !(R_OK | W_OK | X_OK) != 0, EINVAL, || {
        cause!(InvalidArgument "file.bad_access_mode",
            "{argument} is {mode}, and must be F_OK or made of R_OK, W_OK and X_OK",
            argument = mode, mode = format!("0{:o}", mode.int()))
    })?;
    if !as_effective_user {
        case.use_real_ids();
    }
    let node = path::existing(case, at)?;
    if mode.has(X_OK) && node.kind() == FileKind::RegularFile {
        permission::mount_option(case, &node, ST_NOEXEC, "noexec", EACCES)?;
    }
    permission::inode(case, &node, Access(mode.unsigned() & 7))?;
    let is_stored = matches!(node.kind(), FileKind::RegularFile | FileKind::Directory);
    if mode.has(W_OK) && is_stored { permission::writable_mount(case, &node) } else { Ok(()) }
}

/// The call fills a `T` for the file.
pub fn status<T>(case: &Case, at: At, data: Arg) -> Check {
    let node = path::existing(case, at)?;
    case.suspect_if_found(EOVERFLOW, || Some(space::needs_large_file_support(&node)));
    argument::output::<T>(case, data)
}

pub fn status_of<T>(case: &Case, number: Arg, data: Arg) -> Check {
    let file = descriptor::any(case, number.int())?;
    case.suspect_if_found(EOVERFLOW, || Some(space::needs_large_file_support(&file.node)));
    argument::output::<T>(case, data)
}

pub fn ustat(case: &Case, data: Arg) -> Check {
    case.suspect_if_found(EINVAL, || {
        Some(cause!(Event "file.device_not_mounted", "no file system is mounted from that device"))
    });
    argument::writable(case, data, 32)
}

pub fn status_flags(case: &Case, flags: Arg) -> Check {
    argument::only_flags(
        case,
        flags,
        AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT | AT_EMPTY_PATH | AT_STATX_SYNC_TYPE,
    )
}

pub fn statx(case: &Case, at: At, flags: Arg, mask: Arg, data: Arg) -> Check {
    case.fail_if(mask.int() < 0, EINVAL, || {
        cause!(InvalidArgument "file.statx_reserved_bit",
            "{argument} includes STATX__RESERVED (0x80000000)", argument = mask)
    })?;
    argument::exclusive(case, flags, AT_STATX_FORCE_SYNC, AT_STATX_DONT_SYNC)?;
    status_flags(case, flags)?;
    status::<statx>(case, at, data)
}

pub fn readlink(case: &Case, at: At, data: Arg, size: Arg) -> Check {
    argument::within(case, size.name, size.int(), 1..=i64::MAX)?;
    let node = path::existing(case, at.follow(false))?;
    path::must_be(case, &node, FileKind::SymbolicLink, EINVAL)?;
    case.explain_if_found(ENOENT, || crate::diagnose::process::proc_files::dead_link(case, &node.name))?;
    let length = node.place.read_link().map_or(1, |target| target.len() as u64);
    argument::writable(case, data, length.min(size.word))
}
