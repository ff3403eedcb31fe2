//! Allocating memory, and the limits on how much a process may have.

pub mod mapping;
pub mod shared;
pub mod userfault;

use crate::diagnose::prelude::*;

pub use crate::platform::ADDRESS_SPACE;

/// The cause, if the kernel would not promise `size` more bytes.
pub fn overcommit(size: u64) -> Option<Finding> {
    let figure = machine::memory_figure;
    match procfs::sysctl("vm.overcommit_memory")? {
        0 => {
            let total = figure("MemTotal")? + figure("SwapTotal")?;
            (size > total).then(|| {
                cause!(Exhausted "memory.more_than_machine",
                    "{size:bytes} is more than the machine's {total:bytes} of memory and swap together",
                    size, total)
            })
        }
        2 => {
            let left = figure("CommitLimit")?.saturating_sub(figure("Committed_AS")?);
            (size > left).then(|| {
                cause!(Exhausted "memory.commit_limit",
                    "vm.overcommit_memory is 2, and only {left:bytes} of the commit limit is left for \
                     these {size:bytes}", left, size)
            })
        }
        _ => None,
    }
}

pub fn too_many_mappings(case: &Case) -> Check {
    case.explain_if_found(ENOMEM, || {
        let (most, mut count) = (procfs::sysctl("vm.max_map_count")? as u64, 0);
        let reached = |count: Option<u64>| {
            cause!(LimitReached "memory.too_many_mappings",
                "this process has [{count} mappings][{is_uncounted}too many mappings to count quickly], \
                 and {limit} is {value:limit}",
                count, is_uncounted = count.is_none(), limit = "vm.max_map_count", value = most)
            .fix(format!("run sysctl vm.max_map_count={}", most.saturating_mul(4).min(i32::MAX as u64)))
        };
        case.view.each_line(&case.view.proc("maps"), |_| count += 1);
        case.suspect_if_found(ENOMEM, || case.view.ran_out_of_time().then(|| reached(None)));
        (count + 2 >= most).then(|| reached(Some(count)))
    })
}

/// The process takes `size` more bytes of address space, which `is_data` if it is private and writable.
pub fn room(case: &Case, size: u64, is_data: bool) -> Check {
    case.fail_if(size >= ADDRESS_SPACE, ENOMEM, || {
        cause!(Exhausted "memory.more_than_address_space",
            "{size:bytes} is more than the whole address space of a process", size)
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
        (size.saturating_add(used + margin) > limit).then(|| {
            cause!(LimitReached "memory.limit_reached",
                "the call wants {size:bytes} on top of the {used:bytes} in use, and {limit} is \
                 {value:byte-limit}", size, used, limit = limit::name_of(resource), value = limit)
            .fix(limit::raise(resource))
        })
    })
}

/// The process gets `size` more bytes that are private and writable.
pub fn data_limit(case: &Case, size: u64) -> Check {
    within_limit(case, limits::DATA, "VmData", size)
}

pub fn not_wrapped(case: &Case, size: Arg, value: u64, errno: i32) -> Check {
    case.fail_if((value as i64) < 0, errno, || {
        cause!(InvalidArgument "memory.negative_size",
            "{argument} is the negative number {size}, taken as a huge size",
            argument = size.name, size = value as i64)
    })
}

pub fn allocate(case: &Case, size: Arg, total: u64) -> Check {
    not_wrapped(case, size, size.word, ENOMEM)?;
    // musl passes on what mmap says of the limit on locked memory.
    let refusal = if cfg!(target_env = "musl") && case.is(EAGAIN) { EAGAIN } else { ENOMEM };
    case.suspect_if_found(refusal, || {
        let is_sign_lost = (0xFFFF_0000..=0xFFFF_FFFF).contains(&total);
        is_sign_lost.then(|| {
            cause!(InvalidArgument "memory.negative_int_size",
                "{argument} is the negative int {size}, taken as a size of 4 GiB",
                argument = size.name, size = total as i32)
        })
    });
    case.suspect_if_found(refusal, || has_locks(case).then(|| locked_in_advance(case, total))?);
    room(case, total, true)
}

/// The call allocates an amount that is not known.
pub fn some_room(case: &Case) -> Check {
    room(case, 4096, true)?;
    case.suspect_if_found(ENOMEM, || {
        let limit = |resource| Some((case.view.limit(resource)?, resource));
        let (value, resource) = limit(limits::ADDRESS_SPACE).or_else(|| limit(limits::DATA))?;
        Some(
            cause!(LimitReached "memory.no_room_for_result",
                "there is no room for the result, and {limit} is {value:byte-limit}",
                limit = limit::name_of(resource), value)
            .fix(limit::raise(resource)),
        )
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
    let overflow = || {
        Stop::at(
            ENOMEM,
            cause!(InvalidArgument "memory.size_overflow",
                "{argument} times size overflows a size_t", argument = count.name),
        )
    };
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
        (locked.saturating_add(size) > limit).then(|| {
            cause!(LimitReached "memory.lock_limit_reached",
                "the call would lock {size:bytes}[ on top of the {locked:bytes} already locked], and \
                 {limit} is {value:byte-limit}",
                size, locked = (locked > 0).then_some(locked), limit = limit::name_of(limits::LOCKED_MEMORY),
                value = limit)
            .fix(limit::raise(limits::LOCKED_MEMORY))
        })
    })
}

pub fn has_locks(case: &Case) -> bool {
    case.view.status().and_then(|status| status.number::<u64>("VmLck")).is_some_and(|locked| locked > 0)
}

/// The cause, if the process has called mlockall with MCL_FUTURE, which cannot be seen.
pub fn locked_in_advance(case: &Case, size: u64) -> Option<Finding> {
    let finding = case.cause_with_errno(EAGAIN, |case| locked_limit(case, EAGAIN, size))?;
    Some(finding.fix("mlockall with MCL_FUTURE locks all new memory"))
}
