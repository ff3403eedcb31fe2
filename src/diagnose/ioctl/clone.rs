//! Sharing blocks between files. The order is that of the kernel's `vfs_clone_file_range`.

use super::Ioctl;
use crate::diagnose::prelude::*;

/// File systems for which a failure can be predicted.
const NEVER_CLONE: [&str; 7] = ["ext2", "ext3", "ext4", "tmpfs", "vfat", "exfat", "f2fs"];

pub fn check(case: &Case, call: &Ioctl) -> Check {
    let target = call.file;
    let lacks_clones = || {
        let mount = case.view.mount_of(&target.node);

        let cause = cause!(Unsupported "ioctl.clone_unsupported",
            "{mount} cannot clone files or share their blocks[{is_xfs}: it was made without reflink]",
            mount, is_xfs = mount.file_system == "xfs");
        (mount.file_system != "btrfs").then(|| cause.fix("copy the data instead"))
    };
    let source = match call.name {
        "FICLONE" => call.number(""),
        "FICLONERANGE" => call.number("src_fd"),
        "FIDEDUPERANGE" => {
            // Here the descriptor is the source.
            let file = call.file;
            case.fail_if(!file.can_read(), EINVAL, || descriptor::wrong_mode(file, "the source of a clone"))?;
            let errno = if file.node.stat.is_directory() { EISDIR } else { EINVAL };
            case.fail_if(file.kind() != FileKind::RegularFile, errno, || {
                descriptor::wrong_kind(file, "a regular file")
            })?;
            return case.explain_if_found(EOPNOTSUPP, lacks_clones);
        }
        _ => None,
    };
    let Some(source) = source else { return Ok(()) };
    let source = descriptor::open(case, source as i32)?;
    case.fail_if_found(EXDEV, || {
        // Subvolumes of Btrfs differ in st_dev, so the mount table decides where it can.
        let system =
            |file: &Descriptor| case.view.mount_entry(&file.node).present().map(|entry| entry.device);
        let ((from, to), ends) = ((&source.node, &target.node), [&source, target]);
        if let Some(odd) =
            ends.into_iter().find(|file| system(file).is_none() && file.kind() != FileKind::RegularFile)
        {
            return Some(descriptor::wrong_kind(odd, "a regular file"));
        }
        let device = |node: &Node| (node.stat.identity.0, node.stat.identity.1);
        let differ = system(&source)
            .zip(system(target))
            .map_or(device(from) != device(to), |(one, other)| one != other);
        let (from_mount, to_mount) = (case.view.mount_of(from), case.view.mount_of(to));
        differ.then(|| Cause::DifferentMounts {
            from: from.name.clone(),
            from_mount,
            to: to.name.clone(),
            to_mount,
        })
    })?;
    for file in [&source, target] {
        case.fail_if(file.node.stat.is_directory(), EISDIR, || Cause::IsADirectory {
            path: file.node.name.clone(),
            action: "cloned",
        })?;
    }
    for file in [&source, target] {
        case.fail_if(file.kind() != FileKind::RegularFile, EINVAL, || {
            descriptor::wrong_kind(file, "a regular file")
        })?;
    }
    case.fail_if(!source.can_read(), EBADF, || descriptor::wrong_mode(&source, "the source of a clone"))?;
    case.fail_if(!target.can_write(), EBADF, || descriptor::wrong_mode(target, "the target of a clone"))?;
    case.fail_if(target.flags & O_APPEND != 0, EBADF, || Cause::WrongAccessMode {
        descriptor: target.number,
        opened: "was opened with O_APPEND",
        action: "the target of a clone",
    })?;
    let never_clones = call.facts.file_system.as_deref().is_some_and(|system| NEVER_CLONE.contains(&system));
    if never_clones || case.is(EOPNOTSUPP) {
        case.fail_if_found(EOPNOTSUPP, lacks_clones)?;
    }
    permission::not_immutable(case, &target.node)?;
    range(case, call, &source)?;
    case.suspect_if_found(EINVAL, || {
        let is_btrfs = call.facts.file_system.as_deref() == Some("btrfs");
        is_btrfs.then(|| {
            cause!(Unsupported "ioctl.clone_nocow_mismatch",
                "only one of the two files has the no-copy-on-write attribute (chattr +C)")
        })
    });
    Ok(())
}

/// The kernel's `generic_remap_checks`.
fn range(case: &Case, call: &Ioctl, source: &Descriptor) -> Check {
    let field = |name| call.number(name).unwrap_or(0) as u64;
    let (from, to, size) = (field("src_offset"), field("dest_offset"), source.node.stat.size);
    // A length of zero means all the rest.
    let length = Some(field("src_length")).filter(|&length| length != 0).unwrap_or(size.saturating_sub(from));
    let block = source.node.file_system().map_or(0, |system| system.block_size);
    argument::aligned(case, "src_offset", from, block, "cloning")?;
    argument::aligned(case, "dest_offset", to, block, "cloning")?;
    let end = from.saturating_add(length);
    case.fail_if(end > size, EINVAL, || {
        cause!(InvalidArgument "ioctl.clone_past_end",
            "{argument} ends at byte {end}, and {path} has only {size}",
            argument = "the range", end, path = source.node.name, size)
    })?;
    let is_same = source.node.stat.identity == call.file.node.stat.identity;
    case.fail_if(is_same && from.abs_diff(to) < length, EINVAL, || {
        cause!(InvalidArgument "ioctl.clone_overlap",
            "{argument} overlap, and are in the same file", argument = "the two ranges")
    })?;
    let reaches_both_ends = end == size && to.saturating_add(length) >= call.file.node.stat.size;
    case.explain_if_found(EINVAL, || {
        (end == size && !reaches_both_ends && block != 0 && length % block != 0).then(|| {
            cause!(Unsupported "ioctl.clone_partial_block",
                "the source ends within a block, and {path} goes on past that point", path = call.path())
            .fix("truncate the target first")
        })
    })?;
    if end == size { Ok(()) } else { argument::aligned(case, "src_length", length, block, "cloning") }
}
