//! Allocating memory, and the limits on how much a process may have.

pub mod mapping;
pub mod shared;
pub mod userfault;

use crate::diagnose::prelude::*;

pub use crate::platform::ADDRESS_SPACE;

/// The cause, if the kernel would not promise `size` more bytes.
pub fn overcommit(size: u64) -> Option<Cause> {
    let figure = machine::memory_figure;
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

pub fn too_many_mappings(case: &Case) -> Check {
    case.explain_if_found(ENOMEM, || {
        let (most, mut count) = (procfs::sysctl("vm.max_map_count")? as u64, 0);
        let reached = |usage: String| limit::named("vm.max_map_count", most, usage);
        case.view.each_line(&case.view.proc("maps"), |_| count += 1);
        case.suspect_if_found(ENOMEM, || {
            case.view
                .ran_out_of_time()
                .then(|| reached("this process has too many mappings to count quickly".into()))
        });
        (count + 2 >= most).then(|| reached(format!("this process has {count} mappings")))
    })
}

/// The process takes `size` more bytes of address space, which `is_data` if it is private and writable.
pub fn room(case: &Case, size: u64, is_data: bool) -> Check {
    case.fail_if(size >= ADDRESS_SPACE, ENOMEM, || {
        exhausted(format!("{} is more than the whole address space of a process", Bytes(size)))
    })?;
    within_limit(case, limits::ADDRESS_SPACE, "VmSize", size)?;
    if is_data {
        data_limit(case, size)?;
        case.fail_if_found(ENOMEM, || overcommit(size))?;
    }
    too_many_mappings(case)
}

/// `field` of the process's status says how much of the resource is in use.
fn within_limit(case: &Case, resource: limits::Resource, field: &str, size: u64) -> Check {
    case.fail_if_found(ENOMEM, || {
        let (limit, used) = (case.view.limit(resource)?, case.view.status()?.number::<u64>(field)? * 1024);
        // malloc asks the kernel for more than it is asked for.
        let margin = if case.is(ENOMEM) { 1 << 20 } else { 0 };
        let usage = format!("the call wants {} on top of the {} in use", Bytes(size), Bytes(used));
        (size.saturating_add(used + margin) > limit).then(|| limit::reached(resource, limit, usage))
    })
}

/// The process gets `size` more bytes that are private and writable.
pub fn data_limit(case: &Case, size: u64) -> Check {
    within_limit(case, limits::DATA, "VmData", size)
}

pub fn not_wrapped(case: &Case, size: Arg, value: u64, errno: i32) -> Check {
    case.fail_if((value as i64) < 0, errno, || {
        invalid(size, format!("is the negative number {}, taken as a huge size", value as i64))
    })
}

pub fn allocate(case: &Case, size: Arg, total: u64) -> Check {
    not_wrapped(case, size, size.word, ENOMEM)?;
    case.suspect_if_found(ENOMEM, || {
        let is_sign_lost = (0xFFFF_0000..=0xFFFF_FFFF).contains(&total);
        is_sign_lost
            .then(|| invalid(size, format!("is the negative int {}, taken as a size of 4 GiB", total as i32)))
    });
    case.suspect_if_found(ENOMEM, || has_locks(case).then(|| locked_in_advance(case, total))?);
    room(case, total, true)
}

/// The call allocates an amount that is not known.
pub fn some_room(case: &Case) -> Check {
    room(case, 4096, true)?;
    case.suspect_if_found(ENOMEM, || {
        let limit = |resource| Some((case.view.limit(resource)?, resource));
        let (value, resource) = limit(limits::ADDRESS_SPACE).or_else(|| limit(limits::DATA))?;
        Some(limit::reached(resource, value, "there is no room for the result"))
    });
    Ok(())
}

/// The call copies at most `most` bytes of a string.
pub fn duplicate(case: &Case, text: Arg, most: u64) -> Check {
    argument::not_null(case, text)?;
    let length = case.view.read_string(text.word, most.min(4096) as usize).map(|start| start.len());
    if length.is_some_and(|length| length < 4096) { room(case, 4096, true) } else { some_room(case) }
}

pub fn allocate_array(case: &Case, count: Arg, size: Arg) -> Check {
    not_wrapped(case, count, count.word, ENOMEM)?;
    not_wrapped(case, size, size.word, ENOMEM)?;
    let overflow = || Stop::at(ENOMEM, invalid(count, "times size overflows a size_t"));
    allocate(case, size, count.word.checked_mul(size.word).ok_or_else(overflow)?)
}

pub fn locked_limit(case: &Case, errno: i32, size: u64) -> Check {
    let Some(limit) = case.view.limit(limits::LOCKED_MEMORY) else { return Ok(()) };
    let lacks = || {
        permission::lacks(
            case,
            CAP_IPC_LOCK,
            Scope::Machine,
            "with RLIMIT_MEMLOCK (ulimit -l) at 0, locking memory",
        )
    };
    case.fail_if_found(EPERM, || (limit == 0).then(lacks)?)?;
    case.fail_if_found(errno, || {
        let locked = lacks().and(case.view.status())?.number::<u64>("VmLck")? * 1024;
        let already = if locked == 0 {
            String::new()
        } else {
            format!(" on top of the {} already locked", Bytes(locked))
        };
        (locked.saturating_add(size) > limit).then(|| {
            limit::reached(
                limits::LOCKED_MEMORY,
                limit,
                format!("the call would lock {}{already}", Bytes(size)),
            )
        })
    })
}

pub fn has_locks(case: &Case) -> bool {
    case.view.status().and_then(|status| status.number::<u64>("VmLck")).is_some_and(|locked| locked > 0)
}

/// The cause, if the process has called mlockall with MCL_FUTURE, which cannot be seen.
pub fn locked_in_advance(case: &Case, size: u64) -> Option<Finding> {
    let finding = case.cause_with_errno(EAGAIN, |case| locked_limit(case, EAGAIN, size))?;
    Some(finding.cause.fix("mlockall with MCL_FUTURE locks all new memory"))
}
