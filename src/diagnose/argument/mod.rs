//! What can be wrong with an argument by itself: pointers, ranges, flags and alignment.

use crate::argument::constants::Constants;
use crate::diagnose::prelude::*;
use crate::probe::memory::Fault;

fn bad_pointer(pointer: Arg, length: u64, fault: Fault) -> Cause {
    let problem = match fault {
        Fault::Null => "is a null pointer".into(),
        Fault::Unmapped if pointer.word < 0x1_0000 => {
            format!("is {}, a small number and not an address", pointer.word)
        }
        Fault::Unmapped => "points to an address where no memory is mapped".into(),
        Fault::NoAccess => "points to memory that is mapped with no access (PROT_NONE)".into(),
        Fault::ReadOnly => "points to read-only memory, and the call must write there".into(),
        Fault::PastEnd(file) => {
            format!("points into a mapping of {}, past the end of that file", Name::from(file))
        }
        Fault::Short(usable) => {
            format!("is too short: usable memory ends after {usable} of the {length} bytes needed")
        }
    };
    Cause::BadPointer { argument: pointer.name.into(), address: pointer.word, problem }
}

fn usable(case: &Case, pointer: Arg, length: u64, for_writing: bool) -> Check {
    // A prediction is made from typed arguments, where a pointer that is left out is NULL.
    case.explain_if_found(EFAULT, || {
        Some(bad_pointer(pointer, length, case.view.fault(pointer.word, length, for_writing)?))
    })
}

/// The call reads `length` bytes through the pointer.
pub fn readable(case: &Case, pointer: Arg, length: u64) -> Check {
    usable(case, pointer, length, false)
}

/// The call writes `length` bytes through the pointer.
pub fn writable(case: &Case, pointer: Arg, length: u64) -> Check {
    usable(case, pointer, length, true)
}

/// The call writes a `T` through the pointer.
pub fn output<T>(case: &Case, pointer: Arg) -> Check {
    writable(case, pointer, size_of::<T>() as u64)
}

/// The same, unless the pointer is null.
pub fn optional_output<T>(case: &Case, pointer: Arg) -> Check {
    if pointer.is_null() { Ok(()) } else { output::<T>(case, pointer) }
}

/// Why `length` bytes that we failed to read through the pointer are out of reach.
pub fn unreadable(case: &Case, pointer: Arg, length: u64) -> Stop {
    match case.view.fault(pointer.word, length, false) {
        Some(fault) => Stop::at(EFAULT, bad_pointer(pointer, length, fault)),
        None => Stop::hidden(format!("what {} points to is not known", pointer.name)),
    }
}

/// The struct or integer that the call reads through the pointer.
pub fn input<T: crate::probe::memory::Plain>(case: &Case, pointer: Arg) -> Check<T> {
    pointer.pointee().ok_or_else(|| unreadable(case, pointer, size_of::<T>() as u64))
}

/// The string that the call reads through the pointer.
pub fn string(case: &Case, pointer: Arg) -> Check<Vec<u8>> {
    pointer.string().ok_or_else(|| match case.view.fault(pointer.word, PATH_MAX as u64, false) {
        Some(Fault::Short(_)) => {
            let problem = "is not terminated before its memory ends".into();
            Stop::at(
                EFAULT,
                Cause::BadPointer { argument: pointer.name.into(), address: pointer.word, problem },
            )
        }
        _ => unreadable(case, pointer, 1),
    })
}

/// The value must be in the range, or the call fails with `errno`.
pub fn within_or(
    case: &Case,
    errno: i32,
    name: &str,
    value: i64,
    range: std::ops::RangeInclusive<i64>,
) -> Check {
    case.fail_if(!range.contains(&value), errno, || Cause::OutOfRange {
        argument: name.into(),
        value,
        minimum: *range.start(),
        maximum: *range.end(),
    })
}

pub fn within(case: &Case, name: &str, value: impl Into<i64>, range: std::ops::RangeInclusive<i64>) -> Check {
    within_or(case, EINVAL, name, value.into(), range)
}

/// For a 64-bit argument such as an offset.
pub fn not_negative(case: &Case, number: Arg) -> Check {
    within(case, number.name, number.long(), 0..=i64::MAX)
}

/// Only the `allowed` bits may be set.
pub fn only_flags(case: &Case, flags: Arg, allowed: i32) -> Check {
    let stray = flags.int() & !allowed;
    case.fail_if(stray != 0, EINVAL, || {
        let shown = flags.part(flags.name, stray as u64).arg().shown();
        invalid(
            flags,
            format!("includes {}, which this call does not take", shown.trim_start_matches("O_RDONLY | ")),
        )
    })
}

/// The value must be made of these constants. A newer kernel may know more, so this predicts nothing.
pub fn known(case: &Case, value: Arg, constants: &Constants) -> Check {
    case.explain_if_found(EINVAL, || match constants.unknown_bits(value.int()) {
        _ if constants.mask != 0 && constants.name(value.int()).is_none() => {
            let choices = constants.choices.iter().map(|choice| choice.0);
            let known =
                if choices.len() <= 6 { list(choices, "or") } else { "a value that Linux defines".into() };
            Some(invalid(
                value,
                format!("is {}, which is not {known}", (value.unsigned() & constants.mask) as i32),
            ))
        }
        0 => None,
        stray => Some(invalid(value, format!("includes 0x{stray:X}, which is no flag of this call"))),
    })
}

/// The two flags may not be used together.
pub fn exclusive(case: &Case, flags: Arg, first: i32, second: i32) -> Check {
    case.fail_if(flags.has(first | second), EINVAL, || {
        let [first, second] = [first, second].map(|flag| flags.part(flags.name, flag as u64).arg().shown());
        invalid(flags, format!("has both {first} and {second}, which exclude each other"))
    })
}

pub fn aligned(case: &Case, name: &str, value: u64, alignment: u64, demanded_by: &'static str) -> Check {
    case.fail_if(alignment != 0 && !value.is_multiple_of(alignment), EINVAL, || Cause::Misaligned {
        argument: name.into(),
        value,
        alignment,
        demanded_by,
    })
}

/// For functions of libc, which report a null pointer in several ways or crash on it.
pub fn not_null(case: &Case, pointer: Arg) -> Check {
    let errno = case.errno.filter(|errno| [EFAULT, EBADF].contains(errno)).unwrap_or(EINVAL);
    let is_null = pointer.is_null() && !case.view.is_unseen(pointer.name);
    case.fail_if(is_null, errno, || bad_pointer(pointer, 1, Fault::Null))
}
