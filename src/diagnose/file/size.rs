//! Changing a file's length, and writing it out.

use crate::diagnose::file::open;
use crate::diagnose::prelude::*;

fn resize(case: &Case, node: &Node, length: Arg) -> Check {
    permission::not_append_only(case, node)?;
    permission::not_immutable(case, node)?;
    if let Some(system) =
        case.wants(EINVAL).then(|| case.view.file_system_if(node, HUGETLBFS_MAGIC)).flatten()
    {
        argument::aligned(case, length.name, length.word, system.block_size, "a file of huge pages")?;
    }
    if length.word > node.stat.size { space::file_size(case, node, length.word) } else { Ok(()) }
}

pub fn truncate(case: &Case, name: Arg, length: Arg) -> Check {
    argument::not_negative(case, length)?;
    let node = path::existing(case, At::cwd(name))?;
    case.fail_if(node.stat.is_directory(), EISDIR, || Cause::IsADirectory {
        path: node.name.clone(),
        action: "truncated",
    })?;
    path::must_be(case, &node, FileKind::RegularFile, EINVAL)?;
    permission::inode(case, &node, Access::WRITE)?;
    permission::writable_mount(case, &node)?;
    open::not_running(case, &node)?;
    resize(case, &node, length)
}

pub fn ftruncate(case: &Case, number: Arg, length: Arg) -> Check {
    argument::not_negative(case, length)?;
    let file = descriptor::open(case, number.int())?;
    descriptor::must_be(&file, file.kind() == FileKind::RegularFile, EINVAL, "a regular file")?;
    case.fail_if(!file.can_write(), EINVAL, || descriptor::wrong_mode(&file, "truncating"))?;
    match length.word.cmp(&file.node.stat.size) {
        std::cmp::Ordering::Less => descriptor::unsealed(case, &file, F_SEAL_SHRINK, "making it shorter")?,
        std::cmp::Ordering::Greater => descriptor::unsealed(case, &file, F_SEAL_GROW, "making it longer")?,
        std::cmp::Ordering::Equal => {}
    }
    resize(case, &file.node, length)
}

pub fn fallocate(case: &Case, number: Arg, mode: Arg, offset: Arg, length: Arg) -> Check {
    let file = descriptor::open(case, number.int())?;
    let (node, end) = (&file.node, offset.word.saturating_add(length.word));
    argument::not_negative(case, offset)?;
    argument::within(case, length.name, length.long(), 1..=i64::MAX)?;
    case.fail_if(mode.has(FALLOC_FL_PUNCH_HOLE) && !mode.has(FALLOC_FL_KEEP_SIZE), EOPNOTSUPP, || {
        argument::missing_flag(mode.name, "FALLOC_FL_PUNCH_HOLE", &["FALLOC_FL_KEEP_SIZE"])
    })?;
    let operations = mode.int() & !FALLOC_FL_KEEP_SIZE;
    case.explain_if_found(if case.is(EINVAL) { EINVAL } else { EOPNOTSUPP }, || {
        (operations.count_ones() > 1).then(|| {
            cause!(InvalidArgument "file.several_fallocate_operations",
                "{argument} is {mode}, and may name only one operation",
                argument = mode, mode = mode.shown())
        })
    })?;
    descriptor::writable(case, number.int())?;
    if operations != 0 {
        permission::not_append_only(case, node)?;
    }
    permission::not_immutable(case, node)?;
    space::not_swap(case, node);
    let is_storage = matches!(file.kind(), FileKind::RegularFile | FileKind::BlockDevice);
    descriptor::must_be(
        &file,
        is_storage,
        if file.kind() == FileKind::Fifo { ESPIPE } else { ENODEV },
        "a regular file",
    )?;
    case.explain_if_found(EOPNOTSUPP, || {
        let is_on_ext4 = case.view.file_system(node)?.magic == EXT4_SUPER_MAGIC as u32;
        let lacks_extents = is_on_ext4
            && file.kind() == FileKind::RegularFile
            && case.view.may_make_unusual_calls()
            && !case.view.handle(&file)?.has_extents()?;
        lacks_extents.then(|| {
            cause!(Unsupported "file.no_extents",
                "{path} has no extents, as on ext2 and ext3, and fallocate needs them",
                path = node.name)
        })
    })?;
    let needed = if operations & !FALLOC_FL_PUNCH_HOLE == 0 { Feature::Common } else { Feature::Rare };
    let what = if mode.int() == 0 { "fallocate".into() } else { mode.shown() };
    match file.kind() {
        FileKind::BlockDevice => case.suspect_if_found(EOPNOTSUPP, || {
            Some(cause!(Unsupported "file.device_feature_unsupported",
                "the device {path} does not support {feature}", path = node.name, feature = what))
        }),
        _ => feature::needed(case, node, EOPNOTSUPP, needed, &what)?,
    }
    if mode.int() & (FALLOC_FL_COLLAPSE_RANGE | FALLOC_FL_INSERT_RANGE) != 0 {
        let block = case.view.file_system(node).map_or(0, |system| system.block_size);
        [offset, length]
            .iter()
            .try_for_each(|part| argument::aligned(case, part.name, part.word, block, "moving a range"))?;
        let reach = if mode.has(FALLOC_FL_COLLAPSE_RANGE) { end } else { offset.word };
        case.explain_if_found(EINVAL, || {
            (reach >= node.stat.size).then(|| {
                cause!(WrongState "file.range_reaches_end",
                    "the range reaches the end of the file, at {size:bytes}",
                    size = node.stat.size)
            })
        })?;
    }
    if mode.has(FALLOC_FL_PUNCH_HOLE) {
        descriptor::unsealed(case, &file, F_SEAL_WRITE | F_SEAL_FUTURE_WRITE, "punching holes")?;
    } else if end > node.stat.size {
        descriptor::unsealed(case, &file, F_SEAL_GROW, "making it longer")?;
        space::file_size(case, node, end)?;
    }
    space::blocks(case, node, length.word)
}

pub fn sync(case: &Case, number: Arg) -> Check {
    let file = descriptor::open(case, number.int())?;
    case.explain_if_found(EINVAL, || match file.kind() {
        FileKind::RegularFile | FileKind::Directory => {
            let mount = case.view.mount_entry(&file.node).present()?.mount();
            let can_sync = matches!(&mount.file_system[..], "tmpfs" | "ext4" | "xfs" | "btrfs" | "overlay");
            (!can_sync).then(|| feature::lacking(&mount, &format!("syncing {}", file.node.name)))
        }
        FileKind::BlockDevice => None,
        _ => Some(descriptor::wrong_kind(&file, "a file that is stored anywhere").into()),
    })?;
    case.suspect_if_found(EIO, || Some(descriptor::lost_write().fix("see the kernel log (dmesg)")));
    case.explain_if_found(EROFS, || case.first_failure(|case| permission::writable_mount(case, &file.node)))?;
    space::blocks(case, &file.node, 0)
}
