//! What can be wrong with an argument by itself: pointers, ranges, flags and alignment.

use crate::argument::constants::Constants;
use crate::diagnose::prelude::*;
use crate::probe::memory::Fault;

fn bad_pointer(argument: Arg, length: u64, fault: Fault) -> Finding {
    let address = argument.word;
    match fault {
        Fault::Null => cause!(BadPointer "argument.null_pointer",
            "{argument} is a null pointer", argument, address),
        Fault::Unmapped if address < 0x1_0000 => cause!(BadPointer "argument.number_as_pointer",
            "{argument} is {address}, a small number and not an address", argument, address),
        Fault::Unmapped => cause!(BadPointer "argument.unmapped_memory",
            "{argument} points to an address where no memory is mapped", argument, address),
        Fault::NoAccess => cause!(BadPointer "argument.inaccessible_memory",
            "{argument} points to memory that is mapped with no access (PROT_NONE)",
            argument, address),
        Fault::ReadOnly => cause!(BadPointer "argument.read_only_memory",
            "{argument} points to read-only memory, and the call must write there",
            argument, address),
        Fault::PastEnd(file) => cause!(BadPointer "argument.memory_past_end_of_file",
            "{argument} points into a mapping of {path}, past the end of that file",
            argument, address, path = Name::from(file)),
        Fault::Short(usable) => cause!(BadPointer "argument.memory_too_short",
            "{argument} is too short: usable memory ends after {usable} of the {length} bytes needed",
            argument, address, usable, length),
    }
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
            let finding = cause!(BadPointer "argument.string_not_terminated",
                "{argument} has no terminating null byte before its memory ends",
                argument = pointer, address = pointer.word);
            Stop::at(EFAULT, finding)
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
        cause!(InvalidArgument "argument.flag_not_accepted",
            "{argument} includes {flags}, which this call does not take",
            argument = flags, flags = shown.trim_start_matches("O_RDONLY | "))
    })
}

/// The value must be made of these constants. A newer kernel may know more, so this predicts nothing.
pub fn known(case: &Case, value: Arg, constants: &Constants) -> Check {
    case.explain_if_found(EINVAL, || match constants.unknown_bits(value.int()) {
        _ if constants.mask != 0 && constants.name(value.int()).is_none() => {
            let choices: Vec<&str> = constants.choices.iter().map(|choice| choice.0).collect();
            Some(not_one_of(value.name, (value.unsigned() & constants.mask) as i32, &choices))
        }
        0 => None,
        stray => Some(cause!(InvalidArgument "argument.unknown_flag",
            "{argument} includes {bits:hex}, which is not a flag of this call",
            argument = value, bits = stray)),
    })
}

/// The value is none of the `choices`, which are named if they are few.
pub fn not_one_of(argument: &str, value: i32, choices: &[&str]) -> Finding {
    let has_many = choices.len() > 6;
    cause!(InvalidArgument "argument.unknown_value",
        "{argument} is {value}, which is not [{choices:or}][{has_many}a value that Linux defines]",
        argument, value, choices = (!has_many).then_some(choices), has_many)
}

pub fn conflicting(argument: &str, first: &str, second: &str) -> Finding {
    cause!(InvalidArgument "argument.conflicting_flags",
        "{argument} has both {first} and {second}, which cannot be used together",
        argument, first, second)
}

/// The flag works only beside one of the `needed` ones.
pub fn missing_flag(argument: &str, flag: &str, needed: &[&str]) -> Finding {
    cause!(InvalidArgument "argument.missing_flag",
        "{argument} has {flag}, which also needs {needed:or}", argument, flag, needed)
}

/// The result does not fit a buffer of this size.
pub fn too_small(size: Arg, needed: u64) -> Finding {
    cause!(InvalidArgument "argument.buffer_too_small",
        "{argument} is {size}, and {needed} bytes are needed",
        argument = size, size = size.word, needed)
}

/// The two flags may not be used together.
pub fn exclusive(case: &Case, flags: Arg, first: i32, second: i32) -> Check {
    case.fail_if(flags.has(first | second), EINVAL, || {
        let [first, second] = [first, second].map(|flag| flags.part(flags.name, flag as u64).arg().shown());
        conflicting(flags.name, &first, &second)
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
