//! Allocating and mapping memory.

use super::prelude::*;
use crate::probe::memory::{Mapping, page_size};

/// No machine gives a process more address space than this without being asked.
const ADDRESS_SPACE: u64 = 1 << 47;

/// The cause, if the kernel would not promise `size` more bytes.
pub fn overcommit(size: u64) -> Option<Cause> {
    let figure = procfs::memory_figure;
    match procfs::sysctl("vm.overcommit_memory")? {
        0 => {
            let total = figure("MemTotal")? + figure("SwapTotal")?;
            (size > total).then(|| {
                exhausted(format!(
                    "{} is more than the machine's {} of memory and swap together",
                    Bytes(size),
                    Bytes(total)
                ))
            })
        }
        2 => {
            let left = figure("CommitLimit")?.saturating_sub(figure("Committed_AS")?);
            (size > left).then(|| {
                exhausted(format!(
                    "vm.overcommit_memory is 2, and only {} of the commit limit is left for these {}",
                    Bytes(left),
                    Bytes(size)
                ))
            })
        }
        _ => None,
    }
}

fn too_many_mappings(case: &Case) -> Check {
    case.given(ENOMEM, || {
        let (most, mut count) = (procfs::sysctl("vm.max_map_count")? as u64, 0);
        case.view.each_line(&case.view.proc("maps"), |_| count += 1);
        let usage = format!(
            "this process has {}{count} mappings",
            if case.view.ran_out_of_time() { "over " } else { "" }
        );
        let cause = limit::named("vm.max_map_count", most, usage);
        case.suspect(ENOMEM, || case.view.ran_out_of_time().then(|| cause.clone()));
        (count + 2 >= most).then_some(cause)
    })
}

/// The process takes `size` more bytes of address space, which `is_data` if it is private and writable.
pub fn room(case: &Case, size: u64, is_data: bool) -> Check {
    case.fail_if(size >= ADDRESS_SPACE, ENOMEM, || {
        exhausted(format!("{} is more than the whole address space of a process", Bytes(size)))
    })?;
    for (resource, field) in [(limits::ADDRESS_SPACE, "VmSize"), (limits::DATA, "VmData")]
        .into_iter()
        .take(1 + usize::from(is_data))
    {
        case.look(ENOMEM, || {
            let (limit, used) =
                (case.view.limit(resource)?, case.view.status()?.number::<u64>(field)? * 1024);
            // malloc asks the kernel for more than it is asked for.
            let margin = if case.is(ENOMEM) { 1 << 20 } else { 0 };
            (used + size + margin > limit).then(|| {
                limit::reached(
                    resource,
                    limit,
                    format!("{} are wanted on top of the {} in use", Bytes(size), Bytes(used)),
                )
            })
        })?;
    }
    case.look(ENOMEM, || is_data.then(|| overcommit(size))?)?;
    too_many_mappings(case)
}

fn not_wrapped(case: &Case, size: Arg, value: u64, errno: i32) -> Check {
    case.fail_if((value as i64) < 0, errno, || {
        invalid(size, format!("is the negative number {}, taken as a huge size", value as i64))
    })
}

pub fn allocate(case: &Case, size: Arg, total: u64) -> Check {
    not_wrapped(case, size, size.word, ENOMEM)?;
    case.suspect(ENOMEM, || {
        let is_sign_lost = (0xFFFF_0000..=0xFFFF_FFFF).contains(&total);
        is_sign_lost
            .then(|| invalid(size, format!("is the negative int {}, taken as a size of 4 GiB", total as i32)))
    });
    room(case, total, true)
}

pub fn allocate_array(case: &Case, count: Arg, size: Arg) -> Check {
    not_wrapped(case, count, count.word, ENOMEM)?;
    not_wrapped(case, size, size.word, ENOMEM)?;
    let overflow = || Stop::at(ENOMEM, invalid(count, "times size overflows a size_t"));
    allocate(case, size, count.word.checked_mul(size.word).ok_or_else(overflow)?)
}

fn on_page(case: &Case, value: Arg) -> Check {
    let name = if value.name == "data" { "the address" } else { value.name };
    argument::aligned(case, name, value.word, page_size(), "page alignment")
}

fn locked_limit(case: &Case, errno: i32, size: u64) -> Check {
    let Some(limit) = case.view.limit(limits::LOCKED_MEMORY) else { return Ok(()) };
    let lacks = || {
        permission::lacks(
            case,
            CAP_IPC_LOCK,
            Scope::Machine,
            "with RLIMIT_MEMLOCK (ulimit -l) at 0, locking memory",
        )
    };
    case.look(EPERM, || (limit == 0).then(lacks)?)?;
    case.look(errno, || {
        let locked = lacks().and(case.view.status())?.number::<u64>("VmLck")? * 1024;
        let already = if locked == 0 {
            String::new()
        } else {
            format!(" on top of the {} already locked", Bytes(locked))
        };
        (locked.saturating_add(size) > limit).then(|| {
            limit::reached(limits::LOCKED_MEMORY, limit, format!("{} are to be locked{already}", Bytes(size)))
        })
    })
}

fn map_file(case: &Case, number: Arg, protection: Arg, flags: Arg) -> Check {
    let file = descriptor::open(case, number.int())?;
    let is_shared = flags.has(MAP_SHARED);
    if is_shared && protection.has(PROT_WRITE) {
        case.fail_if(!file.can_write(), EACCES, || {
            descriptor::wrong_mode(&file, "a MAP_SHARED mapping with PROT_WRITE")
        })?;
        descriptor::unsealed(case, &file, F_SEAL_WRITE | F_SEAL_FUTURE_WRITE, "a shared writable mapping")?;
    }
    case.fail_if(is_shared && file.can_write() && file.node.stat.is_append_only(), EACCES, || {
        Cause::AppendOnly { path: file.node.name.clone() }
    })?;
    case.fail_if(!file.can_read(), EACCES, || {
        descriptor::wrong_mode(&file, "a mapping, which always reads")
    })?;
    if protection.has(PROT_EXEC) {
        permission::mount_option(case, &file.node, ST_NOEXEC, "noexec", EPERM)?;
    }
    case.given(ENODEV, || {
        Some(match file.kind() {
            FileKind::RegularFile => {
                unsupported(format!("{} does not support mapping its files", case.view.mount_of(&file.node)))
            }
            FileKind::CharacterDevice => {
                unsupported(format!("the driver of {} does not support mapping", file.node.name))
            }
            _ => descriptor::wrong_kind(&file, "a file that can be mapped"),
        })
    })?;
    case.given(EOPNOTSUPP, || {
        Some(invalid(flags, "has a flag, such as MAP_SYNC, that this file does not support"))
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
        invalid(number, "is -1, and the flags lack MAP_ANONYMOUS")
    })?;
    let file = (!is_anonymous).then(|| descriptor::open(case, number.int())).transpose()?;
    case.fail_if(size.word == 0, EINVAL, || {
        let is_empty = file
            .as_ref()
            .is_some_and(|file| file.kind() == FileKind::RegularFile && file.node.stat.size == 0);
        invalid(
            size,
            format!("is 0{}, and a mapping cannot be empty", if is_empty { ", as the file is" } else { "" }),
        )
    })?;
    not_wrapped(case, size, size.word, ENOMEM)?;
    if flags.int() & (MAP_FIXED | MAP_FIXED_NOREPLACE) != 0 {
        on_page(case, address)?;
        case.look(EPERM, || {
            let lowest = procfs::sysctl("vm.mmap_min_addr").filter(|&lowest| address.word < lowest as u64)?;
            permission::lacks(
                case,
                CAP_SYS_RAWIO,
                Scope::Machine,
                format!("mapping below vm.mmap_min_addr ({lowest})"),
            )
        })?;
        case.given(ENOMEM, || {
            (address.word.saturating_add(size.word) > ADDRESS_SPACE)
                .then(|| invalid(address, "is outside the address space of a process"))
        })?;
        case.given(EEXIST, || {
            let taken = case
                .view
                .mappings(address.word, address.word.saturating_add(size.word))?
                .into_iter()
                .next()?;
            Some(wrong_state(format!(
                "{} is already mapped there, and MAP_FIXED_NOREPLACE forbids replacing it",
                describe(&taken)
            )))
        })?;
    }
    if flags.has(MAP_LOCKED) {
        locked_limit(case, EAGAIN, size.word)?;
    }
    case.fail_if(flags.int() & (MAP_SHARED | MAP_PRIVATE) == 0, EINVAL, || {
        invalid(flags, "has neither MAP_SHARED nor MAP_PRIVATE")
    })?;
    if !is_anonymous {
        argument::within_or(case, EOVERFLOW, offset.name, offset.long(), 0..=i64::MAX)?;
        map_file(case, number, protection, flags)?;
    }
    case.given(ENOMEM, || {
        let free = procfs::memory_figure("HugePages_Free").filter(|_| flags.has(MAP_HUGETLB))?;
        let needed = size.word.div_ceil(procfs::memory_figure("Hugepagesize")?);
        (needed > free).then(|| {
            exhausted(format!("MAP_HUGETLB needs {}, and {free} are free", Count(needed, "huge page")))
                .fix("raise vm.nr_hugepages")
        })
    })?;
    room(
        case,
        size.word,
        protection.has(PROT_WRITE) && (is_anonymous || !flags.has(MAP_SHARED)) && !flags.has(MAP_NORESERVE),
    )
}

fn describe(mapping: &Mapping) -> String {
    let what = if mapping.path.is_empty() {
        "anonymous memory".into()
    } else {
        Name::from(&mapping.path[..]).to_string()
    };
    format!("{what} (0x{:X} to 0x{:X})", mapping.start, mapping.end)
}

/// The range must be mapped throughout, or the call fails with `errno`.
fn mapped(case: &Case, address: Arg, size: u64, errno: i32) -> Check<Vec<Mapping>> {
    let end = address.word.saturating_add(size);
    let mappings = case
        .view
        .mappings(address.word, end)
        .ok_or(Stop::Hidden("the process's mappings are not known".into()))?;
    let reached = mappings
        .iter()
        .fold(address.word, |reached, mapping| if mapping.start <= reached { mapping.end } else { reached });
    case.fail_if(reached < end, errno, || match reached - address.word {
        0 => invalid(address, "points to an address that is not mapped"),
        part => not_found(format!(
            "only the first {} of the range are mapped: there is a hole at 0x{reached:X}",
            Bytes(part)
        )),
    })?;
    Ok(mappings)
}

pub fn unmap(case: &Case, address: Arg, size: Arg) -> Check {
    case.fail_if(address.long() == -1, EINVAL, || {
        invalid(address, "is MAP_FAILED, so the result of mmap was not checked")
    })?;
    on_page(case, address)?;
    case.fail_if(size.word == 0, EINVAL, || invalid(size, "is 0"))?;
    case.given(EINVAL, || {
        (address.word.saturating_add(size.word) > ADDRESS_SPACE)
            .then(|| invalid(size, "reaches outside the address space of a process"))
    })?;
    too_many_mappings(case)
}

pub fn remap(case: &Case, address: Arg, old: Arg, new: Arg, flags: Arg) -> Check {
    argument::known(case, flags, &names::REMAP)?;
    case.fail_if(flags.int() & !MREMAP_MAYMOVE != 0 && !flags.has(MREMAP_MAYMOVE), EINVAL, || {
        invalid(flags, format!("has {} without MREMAP_MAYMOVE", flags.shown()))
    })?;
    on_page(case, address)?;
    case.fail_if(new.word == 0, EINVAL, || invalid(new, "is 0").fix("use munmap"))?;
    if flags.has(MREMAP_FIXED) {
        on_page(case, flags.next())?;
    }
    let mappings = mapped(case, address, old.word.max(1), EFAULT)?;
    case.given(EFAULT, || {
        (mappings.len() > 1)
            .then(|| unsupported("the range spans several mappings, and only one can be resized"))
    })?;
    case.given(EINVAL, || (old.word == 0).then(|| invalid(old, "is 0, which only a shared mapping allows")))?;
    let growth = new.word.saturating_sub(old.word);
    case.given(EAGAIN, || {
        case.aside(|case| locked_limit(case, EAGAIN, growth)).err()?.map(|(_, finding)| finding)
    })?;
    case.given(ENOMEM, || {
        let (end, new_end) = (
            address.word.saturating_add(old.word).next_multiple_of(page_size()),
            address.word.saturating_add(new.word),
        );
        let next =
            case.view.mappings(end, new_end).filter(|_| !flags.has(MREMAP_MAYMOVE))?.into_iter().next()?;
        Some(
            exhausted(format!("the mapping cannot grow in place: {} is in the way", describe(&next)))
                .fix("pass MREMAP_MAYMOVE"),
        )
    })?;
    room(case, growth, mappings.first().is_some_and(|mapping| mapping.writable && !mapping.shared))
}

pub fn protect(case: &Case, address: Arg, size: Arg, protection: Arg) -> Check {
    on_page(case, address)?;
    argument::known(case, protection, &names::PROTECTION)?;
    for mapping in mapped(case, address, size.word, ENOMEM)?.iter().filter(|mapping| mapping.inode != 0) {
        if let Some(file) = case.view.find(&mapping.path).filter(|_| protection.has(PROT_EXEC)) {
            permission::mount_option(case, &file, ST_NOEXEC, "noexec", EACCES)?;
        }
        case.given(EACCES, || {
            let detail = format!("{} is a shared mapping of a file that was opened read-only or is sealed, so it cannot get PROT_WRITE", describe(mapping));
            (mapping.shared && !mapping.writable && protection.has(PROT_WRITE)).then(|| forbidden(detail))
        })?;
    }
    too_many_mappings(case)?;
    case.given(ENOMEM, || protection.has(PROT_WRITE).then(|| overcommit(size.word))?)
}

pub fn advise(case: &Case, address: Arg, size: Arg, advice: Arg) -> Check {
    argument::known(case, advice, &names::ADVICE)?;
    on_page(case, address)?;
    not_wrapped(case, size, size.word, EINVAL)?;
    if advice.int() == MADV_HWPOISON {
        permission::capability(case, CAP_SYS_ADMIN, Scope::Machine, "MADV_HWPOISON")?;
    }
    let (mappings, name) = (mapped(case, address, size.word, ENOMEM)?, advice.shown());
    let unsuited = |needed: &str, suits: fn(&Mapping) -> bool| {
        mappings.iter().find(|mapping| !suits(mapping)).map(|mapping| {
            unsupported(format!("{name} works only on {needed}, which {} is not", describe(mapping)))
        })
    };
    for errno in [EINVAL, EACCES] {
        case.given(errno, || match advice.int() {
            MADV_FREE | MADV_WIPEONFORK => unsuited("private anonymous memory", |mapping| mapping.inode == 0),
            MADV_REMOVE => {
                unsuited("a shared writable mapping", |mapping| mapping.shared && mapping.writable)
            }
            MADV_POPULATE_WRITE => unsuited("writable memory", |mapping| mapping.writable),
            _ => None,
        })?;
    }
    case.suspect(EINVAL, || {
        let has_locks = case.view.status()?.number::<u64>("VmLck")? > 0
            && matches!(advice.int(), MADV_DONTNEED | MADV_FREE | MADV_REMOVE | MADV_COLD | MADV_PAGEOUT);
        Some(unsupported(if has_locks {
            format!("the range is locked (mlock), and {name} does not apply to locked pages")
        } else {
            format!("this kernel, or this kind of mapping, does not support {name}")
        }))
    });
    Ok(())
}

pub fn lock(case: &Case, address: Arg, size: Arg) -> Check {
    not_wrapped(case, size, size.word, if case.is(EINVAL) { EINVAL } else { ENOMEM })?;
    locked_limit(case, ENOMEM, size.word)?;
    let mappings = mapped(case, address, size.word, ENOMEM)?;
    case.given(ENOMEM, || {
        mappings.iter().find(|mapping| !mapping.readable).map(|mapping| {
            unsupported(format!(
                "{} has no access (PROT_NONE), so it cannot be brought in",
                describe(mapping)
            ))
        })
    })
}

pub fn sync(case: &Case, address: Arg, size: Arg, flags: Arg) -> Check {
    argument::known(case, flags, &names::SYNC)?;
    on_page(case, address)?;
    argument::exclusive(case, flags, MS_ASYNC, MS_SYNC)?;
    mapped(case, address, size.word, ENOMEM).map(drop)
}
