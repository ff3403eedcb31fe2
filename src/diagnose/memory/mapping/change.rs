//! Protecting, locking and syncing mappings, and advising on them.

use super::{describe, first_with, flagged, mapped, on_page, unsealed, write_and_execute};
use crate::diagnose::memory::{
    data_limit, has_locks, locked_limit, not_wrapped, overcommit, too_many_mappings,
};
use crate::diagnose::prelude::*;
use crate::probe::mappings::{DEVICE_MEMORY, GROWS_DOWN, HUGE_PAGES, LOCKED, MAY_WRITE, Mapping};

fn never_writable(mapping: &Mapping) -> Finding {
    if mapping.is_segment() {
        return cause!(Forbidden "memory.attached_read_only",
            "{mapping} was attached with SHM_RDONLY, so it cannot get PROT_WRITE", mapping);
    }
    cause!(Forbidden "memory.file_read_only",
        "{mapping} is shared, and the [{is_memfd}memfd is sealed or the ]file was opened read-only, so it \
         cannot get PROT_WRITE", mapping, is_memfd = mapping.path.starts_with(b"/memfd:"))
}

pub fn protect(case: &Case, address: Arg, size: Arg, protection: Arg) -> Check {
    on_page(case, address)?;
    argument::known(case, protection, &names::PROTECTION)?;
    let mappings = mapped(case, address, size.word, ENOMEM)?;
    case.explain_if_found(EINVAL, || {
        let first = protection.has(PROT_GROWSDOWN).then(|| flagged(case, address, 1))??.pop()?;
        (!first.has(GROWS_DOWN)).then(|| {
            cause!(InvalidArgument "memory.not_a_stack",
                "{argument} has PROT_GROWSDOWN, and {mapping} is not a stack",
                argument = protection.name, mapping = describe(&first))
        })
    })?;
    if protection.has(PROT_EXEC) {
        let files = mappings.iter().filter(|mapping| mapping.inode != 0);
        for file in files.filter_map(|mapping| case.view.find(&mapping.path).present()) {
            permission::mount_option(case, &file, ST_NOEXEC, "noexec", EACCES)?;
        }
    }
    case.explain_if_found(EACCES, || {
        protection.has(PROT_WRITE).then_some(())?;
        let is_barred = |mapping: &&Mapping| mapping.shared && !mapping.writable && !mapping.has(MAY_WRITE);
        let flagged = flagged(case, address, size.word);
        if flagged.is_none() {
            case.doubt();
        }
        flagged.as_ref().unwrap_or(&mappings).iter().find(is_barred).map(never_writable)
    })?;
    if protection.has(PROT_WRITE | PROT_EXEC) {
        write_and_execute(case, true)?;
    } else if protection.has(PROT_EXEC) && mappings.iter().any(|mapping| !mapping.executable) {
        write_and_execute(case, false)?;
    }
    unsealed(case, address, size.word)?;
    too_many_mappings(case)?;
    if !case.is(ENOMEM) || !protection.has(PROT_WRITE) {
        return Ok(());
    }
    data_limit(case, size.word)?;
    case.explain_if_found(ENOMEM, || overcommit(size.word))
}

/// Every page of the range is brought in, or the call fails with `errno`.
fn backed(case: &Case, mappings: &[Mapping], end: u64, errno: i32) -> Check {
    case.explain_if_found(errno, || {
        let mapping = mappings.iter().find(|mapping| case.view.is_past_end(mapping, end))?;
        Some(cause!(NotFound "memory.past_end_of_file",
            "{mapping} reaches past the end of the file, where there are no pages",
            mapping = describe(mapping)))
    })
}

/// Advice that gives pages up applies only to ordinary ones.
fn releasable(case: &Case, address: Arg, size: u64, advice: &str) -> Check {
    let refusal = |mapping: &str, state: &str| {
        cause!(Unsupported "memory.pages_not_releasable",
            "{mapping} is {state}, which {advice} does not apply to", mapping, state, advice)
    };
    case.explain_if_found(EINVAL, || {
        let Some(mappings) = flagged(case, address, size) else {
            case.suspect_if_found(EINVAL, || has_locks(case).then(|| refusal("the range", "locked (mlock)")));
            return None;
        };
        let states =
            [(LOCKED, "locked (mlock)"), (DEVICE_MEMORY, "device memory"), (HUGE_PAGES, "in huge pages")];
        states.into_iter().find_map(|(flag, state)| {
            Some(refusal(&describe(mappings.iter().find(|mapping| mapping.has(flag))?), state))
        })
    })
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
        let mapping = mappings.iter().find(|mapping| !suits(mapping))?;
        Some(cause!(Unsupported "memory.advice_wrong_mapping",
            "{advice} works only on {needed}, which {mapping} is not",
            advice = name, needed, mapping = describe(mapping)))
    };
    for errno in [EINVAL, EACCES] {
        case.explain_if_found(errno, || match advice.int() {
            MADV_FREE | MADV_WIPEONFORK => unsuited("private anonymous memory", |mapping| mapping.inode == 0),
            MADV_REMOVE => {
                unsuited("a shared writable mapping", |mapping| mapping.shared && mapping.writable)
            }
            MADV_POPULATE_READ => unsuited("readable memory", |mapping| mapping.readable),
            MADV_POPULATE_WRITE => unsuited("writable memory", |mapping| mapping.writable),
            _ => None,
        })?;
    }
    match advice.int() {
        MADV_POPULATE_READ | MADV_POPULATE_WRITE => {
            backed(case, &mappings, address.word.saturating_add(size.word), EFAULT)?;
        }
        MADV_DONTNEED | MADV_FREE | MADV_REMOVE | MADV_COLD | MADV_PAGEOUT => {
            unsealed(case, address, size.word)?;
            releasable(case, address, size.word, &name)?;
        }
        _ => {}
    }
    // Every kernel has the advice of POSIX.
    case.suspect_if_found(EINVAL, || {
        (advice.int() > MADV_DONTNEED).then(|| {
            cause!(Unsupported "memory.advice_unsupported",
                "this kernel, or this kind of mapping, does not support {advice}", advice = name)
        })
    });
    Ok(())
}

pub fn lock(case: &Case, address: Arg, size: Arg) -> Check {
    not_wrapped(case, size, size.word, if case.is(EINVAL) { EINVAL } else { ENOMEM })?;
    let end = address.word.saturating_add(size.word);
    // The kernel does not count what is locked already a second time.
    let there = has_locks(case).then(|| flagged(case, address, size.word)).flatten();
    let locked = there.iter().flatten().filter(|mapping| mapping.has(LOCKED));
    let overlap: u64 = locked.map(|mapping| mapping.end.min(end) - mapping.start.max(address.word)).sum();
    locked_limit(case, ENOMEM, size.word.saturating_sub(overlap))?;
    let mappings = mapped(case, address, size.word, ENOMEM)?;
    case.explain_if_found(ENOMEM, || {
        let mapping = describe(mappings.iter().find(|mapping| !mapping.readable)?);
        Some(cause!(Unsupported "memory.lock_without_access",
            "{mapping} has no access (PROT_NONE), so its pages cannot be loaded", mapping))
    })?;
    case.suspect_if_found(EAGAIN, || {
        Some(cause!(Event "memory.no_memory_to_lock",
            "there was not enough free memory to load the whole range"))
    });
    backed(case, &mappings, end, ENOMEM)
}

pub fn sync(case: &Case, address: Arg, size: Arg, flags: Arg) -> Check {
    argument::known(case, flags, &names::SYNC)?;
    on_page(case, address)?;
    argument::exclusive(case, flags, MS_ASYNC, MS_SYNC)?;
    mapped(case, address, size.word, ENOMEM)?;
    case.explain_if_found(EBUSY, || {
        let mapping = flags.has(MS_INVALIDATE).then(|| first_with(case, address, size.word, LOCKED))??;
        Some(cause!(WrongState "memory.invalidate_locked",
            "{mapping} is locked (mlock), so MS_INVALIDATE cannot be used", mapping))
    })
}
