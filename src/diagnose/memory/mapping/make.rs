//! Making, resizing and removing mappings.

use super::{describe, mapped, on_page, unsealed, write_and_execute};
use crate::diagnose::device::rules::{self, DeviceCall};
use crate::diagnose::memory::{
    ADDRESS_SPACE, data_limit, locked_in_advance, locked_limit, not_wrapped, overcommit, room,
    too_many_mappings,
};
use crate::diagnose::prelude::*;
use crate::probe::memory::page_size;

fn map_file(case: &Case, number: Arg, size: Arg, protection: Arg, flags: Arg) -> Check {
    let file = descriptor::open(case, number.int())?;
    let is_shared = flags.has(MAP_SHARED);
    if is_shared && protection.has(PROT_WRITE) {
        case.fail_if(!file.can_write(), EACCES, || {
            descriptor::wrong_mode(&file, "a MAP_SHARED mapping with PROT_WRITE")
        })?;
        descriptor::unsealed(case, &file, F_SEAL_WRITE | F_SEAL_FUTURE_WRITE, "a shared writable mapping")?;
    }
    case.fail_if_found(EACCES, || {
        (is_shared && file.can_write() && file.node.append_only()?)
            .then(|| Cause::AppendOnly { path: file.node.name.clone() })
    })?;
    case.fail_if(!file.can_read(), EACCES, || {
        descriptor::wrong_mode(&file, "a mapping, which always reads")
    })?;
    if protection.has(PROT_EXEC) {
        permission::mount_option(case, &file.node, ST_NOEXEC, "noexec", EPERM)?;
    }
    let (length, offset) = (Some(size.word), Some(number.next().word));
    let (given_flags, protection) = (Some(flags.int()), Some(protection.int()));
    rules::check(
        case,
        &file,
        DeviceCall { name: "mmap", length, offset, flags: given_flags, protection, ..Default::default() },
    )?;
    match file.kind() {
        FileKind::RegularFile => {
            feature::needed(case, &file.node, ENODEV, Feature::Common, "mapping its files")
        }
        FileKind::CharacterDevice => case.explain_if_found(ENODEV, || {
            Some(cause!(Unsupported "memory.driver_cannot_map",
                "the driver of {path} does not support mapping", path = file.node.name))
        }),
        _ => {
            case.explain_if_found(ENODEV, || Some(descriptor::wrong_kind(&file, "a file that can be mapped")))
        }
    }?;
    case.explain_if_found(EINVAL, || {
        let mount = case.view.mount_of(&file.node);
        (flags.has(MAP_HUGETLB)
            && !matches!(&mount.file_system[..], "hugetlbfs" | "")
            && file.node.stat.links > 0)
            .then(|| {
                cause!(Unsupported "memory.not_on_hugetlbfs",
                    "MAP_HUGETLB needs a file on hugetlbfs, and this one is on {mount}", mount)
            })
    })?;
    case.explain_if_found(EOPNOTSUPP, || {
        flags.has(MAP_SHARED_VALIDATE).then_some(())?;
        if flags.has(MAP_SYNC) {
            let name = &file.node.name;
            return Some(cause!(Unsupported "memory.not_on_dax",
                "MAP_SYNC needs persistent memory (DAX), which {path} is not on", path = name));
        }
        // Validation refuses the one flag that is newer than it, too.
        let stray = names::MAP.unknown_bits(flags.int()) as i32 | flags.int() & MAP_FIXED_NOREPLACE;
        (stray != 0).then(|| {
            cause!(InvalidArgument "memory.flags_not_valid",
                "{argument} includes {bits:hex}, which MAP_SHARED_VALIDATE refuses",
                argument = flags.name, bits = stray)
        })
    })
}

pub fn map(
    case: &Case,
    address: Arg,
    size: Arg,
    protection: Arg,
    flags: Arg,
    number: Arg,
    offset: Arg,
) -> Check {
    let is_anonymous = flags.has(MAP_ANONYMOUS);
    on_page(case, offset)?;
    case.fail_if(!is_anonymous && number.int() == -1, EBADF, || {
        cause!(InvalidArgument "memory.no_file_to_map",
            "{argument} is -1, and the flags lack MAP_ANONYMOUS", argument = number.name)
    })?;
    let file = (!is_anonymous).then(|| descriptor::open(case, number.int())).transpose()?;
    case.fail_if(size.word == 0, EINVAL, || {
        let is_empty = file
            .as_ref()
            .is_some_and(|file| file.kind() == FileKind::RegularFile && file.node.stat.size == 0);
        cause!(InvalidArgument "memory.empty_mapping",
            "{argument} is 0[{is_file_empty} (the file is empty)], and a mapping cannot be empty",
            argument = size.name, is_file_empty = is_empty)
    })?;
    not_wrapped(case, size, size.word, ENOMEM)?;
    if flags.int() & (MAP_FIXED | MAP_FIXED_NOREPLACE) != 0 {
        on_page(case, address)?;
        case.fail_if_found(EPERM, || {
            let lowest = procfs::sysctl("vm.mmap_min_addr").filter(|&lowest| address.word < lowest as u64)?;
            permission::lacks(
                case,
                CAP_SYS_RAWIO,
                Scope::Machine,
                format!("mapping below vm.mmap_min_addr ({lowest})"),
            )
        })?;
        case.explain_if_found(ENOMEM, || {
            (address.word.saturating_add(size.word) > ADDRESS_SPACE).then(|| {
                cause!(InvalidArgument "memory.address_out_of_range",
                    "{argument} is outside the address space of a process", argument = address.name)
            })
        })?;
        unsealed(case, address, size.word)?;
        case.explain_if_found(EEXIST, || {
            let taken = case
                .view
                .mappings(address.word, address.word.saturating_add(size.word))?
                .into_iter()
                .next()?;
            Some(cause!(WrongState "memory.already_mapped",
                "{mapping} is already mapped there, and MAP_FIXED_NOREPLACE forbids replacing it",
                mapping = describe(&taken)))
        })?;
    }
    if flags.has(MAP_LOCKED) {
        locked_limit(case, EAGAIN, size.word)?;
    }
    case.suspect_if_found(EAGAIN, || locked_in_advance(case, size.word));
    case.fail_if(flags.int() & (MAP_SHARED | MAP_PRIVATE) == 0, EINVAL, || {
        cause!(InvalidArgument "memory.no_mapping_type",
            "{argument} has neither MAP_SHARED nor MAP_PRIVATE", argument = flags.name)
    })?;
    if !is_anonymous {
        argument::within_or(case, EOVERFLOW, offset.name, offset.long(), 0..=i64::MAX)?;
        map_file(case, number, size, protection, flags)?;
    }
    if protection.has(PROT_WRITE | PROT_EXEC) {
        write_and_execute(case, true)?;
    }
    case.explain_if_found(ENOMEM, || {
        let free = machine::memory_figure("HugePages_Free").filter(|_| flags.has(MAP_HUGETLB))?;
        let needed = size.word.div_ceil(machine::memory_figure("Hugepagesize")?);
        (needed > free).then(|| {
            cause!(Exhausted "memory.no_huge_pages",
                "MAP_HUGETLB needs {needed:#huge page}, and {free} are free", needed, free)
            .fix(format!("raise vm.nr_hugepages by {} with sysctl", needed - free))
        })
    })?;
    let is_data = protection.has(PROT_WRITE) && !flags.has(MAP_SHARED);
    if is_data {
        data_limit(case, size.word)?;
    }
    let is_promised = is_data || is_anonymous && flags.has(MAP_SHARED);
    case.fail_if_found(ENOMEM, || {
        (is_promised && !flags.has(MAP_NORESERVE)).then(|| overcommit(size.word))?
    })?;
    room(case, size.word, false)
}

pub fn unmap(case: &Case, address: Arg, size: Arg) -> Check {
    case.fail_if(address.word as isize == -1, EINVAL, || {
        cause!(InvalidArgument "memory.map_failed_unchecked",
            "{argument} is MAP_FAILED, so the result of mmap was not checked", argument = address.name)
    })?;
    on_page(case, address)?;
    case.fail_if(size.word == 0, EINVAL, || {
        cause!(InvalidArgument "memory.nothing_to_unmap",
            "{argument} is 0, so there is nothing to unmap", argument = size.name)
    })?;
    case.explain_if_found(EINVAL, || {
        (address.word.saturating_add(size.word) > ADDRESS_SPACE).then(|| {
            cause!(InvalidArgument "memory.size_out_of_range",
                "{argument} reaches outside the address space of a process", argument = size.name)
        })
    })?;
    unsealed(case, address, size.word)?;
    too_many_mappings(case)
}

pub fn remap(case: &Case, address: Arg, old: Arg, new: Arg, flags: Arg) -> Check {
    argument::known(case, flags, &names::REMAP)?;
    case.fail_if(flags.int() & !MREMAP_MAYMOVE != 0 && !flags.has(MREMAP_MAYMOVE), EINVAL, || {
        cause!(InvalidArgument "memory.move_not_allowed",
            "{argument} has {flags} without MREMAP_MAYMOVE", argument = flags.name, flags = flags.shown())
    })?;
    on_page(case, address)?;
    case.fail_if(new.word == 0, EINVAL, || {
        cause!(InvalidArgument "memory.resize_to_zero", "{argument} is 0", argument = new.name)
            .fix("use munmap")
    })?;
    if flags.has(MREMAP_FIXED) {
        let to = flags.next();
        on_page(case, to)?;
        let overlaps = to.word < address.word.saturating_add(old.word)
            && address.word < to.word.saturating_add(new.word);
        case.fail_if(overlaps, EINVAL, || {
            cause!(InvalidArgument "memory.ranges_overlap",
                "{argument} makes the new range overlap the old one", argument = to.name)
        })?;
    }
    let mappings = mapped(case, address, old.word.max(1), EFAULT)?;
    unsealed(case, address, old.word.max(1))?;
    case.explain_if_found(EFAULT, || {
        (mappings.len() > 1).then(|| {
            cause!(Unsupported "memory.several_mappings",
                "the range spans several mappings, and only one can be resized")
        })
    })?;
    case.explain_if_found(EINVAL, || {
        (old.word == 0).then(|| {
            cause!(InvalidArgument "memory.old_size_zero",
                "{argument} is 0, which only a shared mapping allows", argument = old.name)
        })
    })?;
    let growth = new.word.saturating_sub(old.word);
    case.explain_if_found(EAGAIN, || case.first_failure(|case| locked_limit(case, EAGAIN, growth)))?;
    case.explain_if_found(ENOMEM, || {
        let (end, new_end) = (
            address.word.saturating_add(old.word).checked_next_multiple_of(page_size())?,
            address.word.saturating_add(new.word),
        );
        let next = case
            .view
            .mappings(end, new_end)
            .filter(|_| new_end > end && !flags.has(MREMAP_MAYMOVE))?
            .into_iter()
            .next()?;
        Some(
            cause!(Exhausted "memory.cannot_grow_in_place",
                "the mapping cannot grow in place: {mapping} is in the way", mapping = describe(&next))
            .fix("pass MREMAP_MAYMOVE"),
        )
    })?;
    room(case, growth, mappings.first().is_some_and(|mapping| mapping.writable && !mapping.shared))
}
