//! Switching swap areas on and off.

use crate::diagnose::prelude::*;
use crate::probe::memory::page_size;

/// The file systems that cannot tell the kernel where a file's blocks are.
const WITHOUT_BLOCKS: [&str; 6] = ["tmpfs", "ramfs", "overlay", "zfs", "9p", "virtiofs"];

/// `None` if the areas cannot be listed, or one of them cannot be found.
fn is_active(case: &Case, file: &Node) -> Option<bool> {
    let is_it = |area: &Name| {
        let other = case.view.find(area.as_bytes()).present()?;
        Some(
            other.stat.identity == file.stat.identity
                || file.stat.is_device() && other.stat.device == file.stat.device,
        )
    };
    let answers: Vec<_> = case.view.swap_areas()?.iter().map(is_it).collect();
    Some(answers.contains(&Some(true))).filter(|&is_active| is_active || !answers.contains(&None))
}

fn swap_file(case: &Case, file: &Node) -> Check {
    let mount = case.view.mount_of(file);
    case.fail_if(WITHOUT_BLOCKS.contains(&&*mount.file_system), EINVAL, || {
        cause!(Unsupported "swap.unsuitable_file_system", "{path} is on {mount}, which cannot hold a swap file",
            path = file.name, mount)
    })?;
    let page = page_size() as usize;
    case.fail_if_found(EINVAL, || {
        let start = file.place.read_start(page as u64)?;
        (start.len() < page || !start.ends_with(b"SWAPSPACE2")).then(|| {
            cause!(WrongState "swap.no_signature", "{path} has no swap signature for pages of {page:bytes}",
                path = file.name, page)
            .fix("if it holds nothing of value, run mkswap on it")
        })
    })?;
    case.suspect_if_found(EINVAL, || {
        let finding = cause!(WrongState "swap.holes", "{path} has holes, or blocks that are shared or compressed",
            path = file.name);
        let btrfs = (mount.file_system == "btrfs").then_some("make it with btrfs filesystem mkswapfile");
        Some(finding.fix(btrfs.unwrap_or("write it in full with dd, and run mkswap again")))
    });
    Ok(())
}

pub fn on(case: &Case, name: Arg) -> Check {
    permission::capability(case, CAP_SYS_ADMIN, Scope::Machine, "switching swap on")?;
    let file = path::existing(case, At::cwd(name))?;
    case.fail_if(file.stat.is_directory(), EISDIR, || path::wrong_kind(&file, "a file or a block device"))?;
    permission::inode(case, &file, Access::WRITE)?;
    case.fail_if_found(EBUSY, || {
        is_active(case, &file)?.then(
            || cause!(WrongState "swap.already_on", "{path} is in use as swap already", path = file.name),
        )
    })?;
    match file.kind() {
        FileKind::RegularFile => swap_file(case, &file),
        _ => path::must_be(case, &file, FileKind::BlockDevice, EINVAL),
    }
}

pub fn off(case: &Case, name: Arg) -> Check {
    permission::capability(case, CAP_SYS_ADMIN, Scope::Machine, "switching swap off")?;
    let file = path::existing(case, At::cwd(name))?;
    case.fail_if_found(EINVAL, || {
        (!is_active(case, &file)?)
            .then(|| cause!(WrongState "swap.not_on", "{path} is not in use as swap", path = file.name))
    })
}
