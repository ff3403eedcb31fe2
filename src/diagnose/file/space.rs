//! Room on a file system, and limits on the size of a file.

use crate::diagnose::prelude::*;

/// The call stores `needed` more bytes in the file system of `node`.
pub fn blocks(case: &Case, node: &Node, needed: u64) -> Check {
    case.suspect_if_found(EDQUOT, || {
        let (mount, user) = (case.view.mount_of(node), case.view.acting_user());
        // Other file systems can have quotas that no option shows.
        let shows_quotas = matches!(&mount.file_system[..], "tmpfs" | "xfs" | "ramfs");
        if shows_quotas && !case.view.mount_entry(node).present()?.has_quota_option {
            case.rule_out(EDQUOT, || format!("{mount} has no quotas"));
            return None;
        }
        Some(cause!(Exhausted "file.quota_exceeded",
            "the quota of user {user}, or of the file's group or project, on {mount} is used up",
            user, mount))
    });
    // A write may land in blocks that the file has already, so fullness predicts nothing.
    case.explain_if_found(ENOSPC, || {
        // If there is a server, the errno is its own answer.
        let system = node.file_system().filter(|system| system.size > 0)?;
        let who = case.credentials();
        let may_use_reserve = who.user.file_system == 0 || who.has(CAP_SYS_RESOURCE);
        let usable = if may_use_reserve && system.available > 0 { system.free } else { system.available };
        let mount = case.view.mount_of(node);
        // A file system on a disk gives up a little early, to keep room for its own records.
        let margin = if system.magic == TMPFS_MAGIC as u32 {
            0
        } else {
            (system.size / 200).clamp(system.block_size, 1 << 20)
        };
        if usable <= margin {
            let reserve = system.free.saturating_sub(system.available);
            let reserved = if may_use_reserve || reserve * 40 < system.size { 0 } else { reserve };
            let unseen =
                case.view.deleted_but_open(&node.stat, system.size / 20).present().map(|(process, file)| {
                    format!("{file} is deleted, but keeps its space while {process} has it open")
                });
            return Some(Cause::FileSystemFull { mount, size: system.size, reserved }.maybe_fix(unseen));
        }
        if usable < needed {
            return Some(cause!(Exhausted "file.not_enough_space",
                "the call needs {needed:bytes}, and {mount} has only {free:bytes} free",
                needed, mount, free = usable));
        }
        case.rule_out(ENOSPC, || format!("{mount} has {} free", Bytes(usable)));
        None
    })
}

/// The call makes a file in the directory.
pub fn new_file(case: &Case, directory: &Node) -> Check {
    case.fail_if_found(ENOSPC, || {
        let system = if case.is(ENOSPC) { directory.file_system() } else { case.view.file_system(directory) };
        let system = system.filter(|system| system.inodes > 0 && system.free_inodes == 0)?;
        Some(Cause::OutOfInodes {
            mount: case.view.mount_of(directory),
            inodes: system.inodes,
            free: system.available,
        })
    })?;
    blocks(case, directory, 0)
}

/// The call makes the file `size` bytes long.
pub fn file_size(case: &Case, node: &Node, size: u64) -> Check {
    case.fail_if_found(EFBIG, || {
        let limit = case.view.limit(limits::FILE_SIZE).filter(|&limit| size > limit)?;
        let finding = cause!(LimitReached "file.size_limit",
            "the file would grow to {size:#byte} or more, and {limit} is {value:byte-limit}",
            size, limit = limit::name_of(limits::FILE_SIZE), value = limit);
        Some(finding.fix(limit::raise(limits::FILE_SIZE)))
    })?;
    case.explain_if_found(EFBIG, || {
        let mount = case.view.mount_of(node);
        let is_fat = matches!(&mount.file_system[..], "vfat" | "msdos");
        (is_fat && size >= 1 << 32).then(|| {
            cause!(Unsupported "file.too_large_for_fat",
                "a file on {mount} must be smaller than 4 GiB", mount)
        })
    })?;
    case.suspect_if_found(EFBIG, || {
        (size >= 1 << 31).then(|| {
            cause!(Unsupported "file.too_large",
                "{size:bytes} is more than {mount} allows for one file",
                size, mount = case.view.mount_of(node))
        })
    });
    case.rule_out(EFBIG, || "RLIMIT_FSIZE allows that size".into());
    Ok(())
}

/// Why a 32-bit program gets EOVERFLOW.
pub fn needs_large_file_support(node: &Node) -> Finding {
    cause!(Unsupported "file.needs_large_file_support",
        "a size or number of {path}[ ({size:bytes})] is too large for a 32-bit program without large file support",
        path = node.name, size = Some(node.stat.size).filter(|&size| size >= 1 << 31))
    .fix("compile with -D_FILE_OFFSET_BITS=64")
}

/// The call changes a file that is open already, which only swapon makes busy.
pub fn not_swap(case: &Case, node: &Node) {
    case.suspect_if_found(ETXTBSY, || {
        let finding = cause!(Event "file.used_as_swap",
            "{path} is in use as swap", path = node.name);
        Some(finding.fix("run swapoff on it first"))
    });
}
