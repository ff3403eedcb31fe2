//! The data of any request: its pointers, and the ranges that a description gives its fields.

use explain_ioctl::internal::{Argument, Breach, Shape, Value, Violation};

use crate::argument::ioctl::Reading;
use crate::diagnose::prelude::*;

/// What drivers answer to a value that is out of range.
const RANGE_ERRORS: [i32; 4] = [EINVAL, ERANGE, EDOM, EOVERFLOW];

pub fn pointer(case: &Case, reading: &Reading, data: Arg, input: Option<Value>) -> Check {
    let (writes, size) = match reading.argument() {
        Argument::None | Argument::Value(_) => return Ok(()),
        Argument::Pointer(direction, ty) => {
            (direction.is_output(), ty.as_ref().map_or(reading.number.size(), |ty| ty.size))
        }
        _ => (false, 1),
    };
    let check = if writes { argument::writable } else { argument::readable };
    check(case, data, size as u64).map_err(|stop| match (stop, reading.argument().ty()) {
        (Stop::Found(errno, finding), Some(ty)) if data.word < 0x1_0000 => {
            Stop::at(errno, finding.fix(format!("{} takes a pointer to {}", reading.name(), ty.spelling())))
        }
        (stop, _) => stop,
    })?;
    let fields = reading.argument().ty().into_iter().flat_map(|ty| ty.fields());
    for field in fields.filter(|field| field.input && field.ty.shape == Shape::Pointer) {
        // The driver may have no use for the pointer, so one that is bad is only a suspect.
        case.suspect_if_found(EFAULT, || {
            let address = input?.field(&field.name)?.integer()? as u64;
            case.view.fault(address, 1, false)?;
            let argument = format!("data->{}", field.name);
            Some(match address {
                0 => cause!(BadPointer "ioctl.field_null", "{argument} is a null pointer", argument, address),
                _ => cause!(BadPointer "ioctl.field_bad_pointer",
                    "{argument} points to no usable memory", argument, address),
            })
        });
    }
    Ok(())
}

/// A request that takes a value must not be given its address.
pub fn not_a_pointer(case: &Case, reading: &Reading, data: Arg) -> Check {
    if !matches!(reading.argument(), Argument::Value(_)) {
        return Ok(());
    }
    [EINVAL, EBADF].into_iter().try_for_each(|errno| {
        case.explain_if_found(errno, || {
            let is_pointer = data.word > u32::MAX.into() && data.pointee::<u16>().is_some();
            is_pointer.then(|| {
                cause!(InvalidArgument "ioctl.pointer_for_value",
                    "{argument} is a pointer, and {request} takes the value itself",
                    argument = data.name, request = reading.name())
            })
        })
    })
}

/// The worst of the fields that are out of range, and whether there is no doubt that it is.
fn violation(reading: &Reading, input: Option<Value>) -> Option<(Cause, bool)> {
    let driver = reading.only()?.driver.as_ref().filter(|_| !reading.is_secret())?;
    let is_doubtful = |violation: &Violation| matches!(violation.breach, Breach::Doubtful(_));
    let worst = input?.violations().into_iter().min_by_key(is_doubtful)?;
    let whose = if driver.title == driver.name {
        format!("the {} driver's", driver.title)
    } else {
        format!("the {}'s", driver.title)
    };
    let (minimum, maximum) = (worst.range.min, worst.range.doubtful_max.or(worst.range.max));
    let span = match minimum.zip(maximum) {
        Some((minimum, maximum)) if minimum != 0 => format!(" (the range is {minimum} to {maximum})"),
        _ => String::new(),
    };
    let problem = match &worst.breach {
        Breach::Below(minimum) => format!("is below {whose} minimum of {minimum}{span}"),
        Breach::Above(maximum) => format!("is above {whose} maximum of {maximum}{span}"),
        Breach::Doubtful(limit) => format!("is above {limit}, which may be {whose} maximum"),
        Breach::NotAmong(names) if names.len() <= 8 => format!("is not {}", list(names, "or")),
        Breach::UnknownBits(bits) => format!("has the bits {bits:#x}, which are none of {whose} flags"),
        _ => format!("is none of {whose} named values"),
    };
    let narrow = |limit: Option<i128>| limit.and_then(|limit| i64::try_from(limit).ok());
    let is_sure = !is_doubtful(&worst);
    let (field, value) = (worst.field, worst.value.to_string());
    Some((
        Cause::FieldOutOfRange { field, value, minimum: narrow(minimum), maximum: narrow(maximum), problem },
        is_sure,
    ))
}

pub fn suspect_range(case: &Case, reading: &Reading, input: Option<Value>) {
    let stated = reading.only().and_then(|only| only.driver.as_ref()?.range_errno);
    for errno in stated.as_ref().map_or(&RANGE_ERRORS[..], std::slice::from_ref) {
        case.suspect_if_found(*errno, || Some(violation(reading, input)?.0));
    }
}

/// A field out of range is the cause for certain only if the description says which errno that gives.
pub fn range(case: &Case, reading: &Reading, input: Option<Value>) -> Check {
    if let Some(errno) = reading.only().and_then(|only| only.driver.as_ref()?.range_errno) {
        case.fail_if_found(errno, || {
            violation(reading, input).filter(|&(_, is_sure)| is_sure).map(|(cause, _)| cause)
        })?;
    }
    suspect_range(case, reading, input);
    match case.errno.is_none().then(|| violation(reading, input)).flatten() {
        Some((cause, true)) => Err(Stop::opposed(cause.to_string())),
        Some((cause, false)) => Err(Stop::hidden(cause.to_string())),
        None => Ok(()),
    }
}
