//! Requests that the object does not know: another object's, or one with a slip in its number.

use explain_ioctl::internal::{Fit, ObjectKind, Request};
use explain_ioctl::{Direction, Number, catalogue};

use super::Ioctl;
use crate::argument::ioctl::Reading;
use crate::diagnose::device::described;
use crate::diagnose::prelude::*;
use crate::text::Escaped;

/// What a driver may answer to a request that it does not know. The kernel itself says ENOTTY.
const REFUSALS: [i32; 4] = [ENOTTY, EINVAL, ENOSYS, EOPNOTSUPP];

/// Whether the errno is one with which this object turns away what it does not know.
fn refusal(case: &Case, reading: &Reading) -> Option<i32> {
    let facts = &reading.facts;
    let is_inert = facts.kind == ObjectKind::Character && matches!(facts.number, Some((1, 3 | 5 | 7)));
    let has_own_habits = match facts.kind {
        ObjectKind::Character => !facts.terminal && !is_inert,
        ObjectKind::Block | ObjectKind::Anonymous => true,
        _ => {
            reading.device_driver.is_some()
                || facts.file_system.as_ref().is_some_and(|name| name.starts_with("fuse"))
        }
    };
    // An unattached /dev/net/tun says EBADFD before it looks at the request.
    let is_habit =
        |errno| REFUSALS.contains(&errno) || errno == EBADFD && facts.name.as_deref() == Some("tun");
    case.errno.filter(|&errno| errno == ENOTTY || has_own_habits && is_habit(errno) || is_to_a_board(reading))
}

/// The boards' manuals do not say which errno turns a request away.
fn is_to_a_board(reading: &Reading) -> bool {
    reading
        .device_driver
        .as_ref()
        .is_some_and(|driver| explain_ioctl::internal::boards::is_board(&driver.name))
}

/// "a pipe", "a regular file on ext4", "the character device "/dev/null" (1:3, driver mem)".
fn object(file: &Descriptor, reading: &Reading) -> String {
    let facts = &reading.facts;
    match (&reading.device_driver, facts.number, &facts.file_system) {
        (Some(driver), ..) => driver.family.object.clone(),
        _ if file.is_pty_master() || file.is_pty_slave() => "a pseudo-terminal".into(),
        (_, Some((major, minor)), _) => {
            let kind = if facts.kind == ObjectKind::Block { "block device" } else { "character device" };
            // "misc" is the name of a major number that many drivers share.
            let names = [&facts.driver, &facts.registered, &facts.name].into_iter().flatten();
            let driver = names
                .into_iter()
                .find(|name| !matches!(&name[..], "misc" | "blkext") && !name.starts_with('/'));
            let driver =
                crate::text::maybe(", driver ", &driver.map(|name| Escaped(name.as_bytes())), "").to_string();
            match crate::options::options().extra_device_info {
                true => format!("the {kind} {} ({major}:{minor}{driver})", file.node.name),
                false => format!("the {kind} {}", file.node.name),
            }
        }
        (_, _, Some(system)) => format!("{} on {}", file.description(), Escaped(system.as_bytes())),
        _ if facts.kind == ObjectKind::Namespace => "a namespace".into(),
        _ => file.description(),
    }
}

/// Every request that the number could stand for is meant for another kind of object.
pub fn wrong_object(case: &Case, file: &Descriptor, reading: &Reading) -> Check {
    near_miss(case, reading)?;
    let mut families: Vec<_> = reading.candidates.iter().map(|candidate| &candidate.request.family).collect();
    families.dedup();
    let fix = match (&families[..], reading.facts.kind) {
        ([only], ObjectKind::File) if only.name == "block" => {
            Some("for the size of a file, use fstat".to_owned())
                .filter(|_| reading.name().contains("GETSIZE"))
        }
        ([only], _) if only.name == "terminal" && (0..=2).contains(&file.number) => {
            Some("check with isatty first".into())
        }
        // The words for a terminal or a socket already say where such a request belongs.
        ([only], _) if only.object.contains('/') => Some(format!("send it to {}", only.object)),
        _ => None,
    };
    let cause = Cause::WrongObject {
        request: reading.name(),
        meant_as: list(families.iter().map(|family| &family.request), "or"),
        descriptor: file.number,
        actual: object(file, reading),
    };
    let errno = refusal(case, reading).unwrap_or(ENOTTY);
    // A driver that we know nothing of may use the number for a request of its own, and object to the data.
    let is_familiar =
        matches!(reading.facts.number, Some((1, _) | (10, 200 | 237))) || reading.device_driver.is_some();
    let is_terminals = families.iter().all(|family| family.name == "terminal");
    let is_sure =
        errno == ENOTTY || reading.facts.kind != ObjectKind::Character || is_familiar || is_terminals;
    let certainty = if is_sure && !is_to_a_board(reading) { Certainty::Confirmed } else { Certainty::Likely };
    Err(Stop::at(errno, Finding { certainty, ..cause.maybe_fix(fix) }))
}

/// The number has no name, or several.
pub fn unnamed(case: &Case, file: &Descriptor, reading: &Reading) -> Check {
    match reading.candidates.first().map(|candidate| candidate.fit) {
        Some(Fit::No) => return wrong_object(case, file, reading),
        Some(_) => {}
        None => near_miss(case, reading)?,
    }
    let Some(errno) = refusal(case, reading) else { return Ok(()) };
    let (object, descriptor, number) = (object(file, reading), file.number, reading.number.0);
    let unknown = match (&reading.device_driver, reading.candidates.len()) {
        (Some(driver), 0) => cause!(Unsupported "ioctl.request_not_in_driver",
            "the {driver} driver has no request {number:hex}", driver = driver.title, number),
        (None, 0) => cause!(Unsupported "ioctl.request_unknown",
            "descriptor {descriptor} is {object}, which does not know request {number:hex}; nor do the \
             headers of Linux {version}", descriptor, object, number, version = catalogue::LINUX_VERSION),
        _ => cause!(Unsupported "ioctl.request_ambiguous",
            "descriptor {descriptor} is {object}, which does not take {request} (the number is ambiguous)",
            descriptor, object, request = reading.name()),
    };
    let is_vendors = reading.facts.kind == ObjectKind::Character
        && !reading.facts.terminal
        && reading.device_driver.is_none();
    let finding = || {
        Some(
            unknown.maybe_fix(is_vendors.then_some("to name a vendor's requests, use explain driver import")),
        )
    };
    // EINVAL is as likely to be a driver's verdict on the data of a request that we have never heard of.
    match errno {
        ENOTTY if !is_to_a_board(reading) => case.explain_if_found(errno, finding)?,
        _ if reading.device_driver.is_some() => case.suspect_if_found(errno, finding),
        _ => {}
    }
    Ok(())
}

/// A request that the object does take, and whose number differs only in size or direction.
fn intended(reading: &Reading) -> Option<Request> {
    let number = reading.number;
    let described = reading.device_driver.iter().flat_map(|driver| driver.requests.iter().cloned());
    let described = described.filter(|request| {
        !request.placeholder && request.number.is_some_and(|known| known.resembles(number))
    });
    let kernels = catalogue::resembling(number)
        .filter(|entry| entry.alias_of().is_none() && !is_for_32_bits(entry.name()));
    let needed = if reading.facts.kind == ObjectKind::Unknown { Fit::Maybe } else { Fit::Yes };
    let mut requests: Vec<Request> = described.collect();
    // Making a request recurses through its types, so it is kept out of adapters, whose frames are large.
    for entry in kernels {
        requests.push(entry.request());
    }
    // With no type, a match of the ordinal alone is chance.
    requests.retain(|request| number.kind() != 0 && request.family.fit(&reading.facts) >= needed);
    requests.into_iter().min_by_key(|request| {
        request
            .number
            .map(|known| (known.direction() != number.direction(), known.size().abs_diff(number.size())))
    })
}

fn is_for_32_bits(name: &str) -> bool {
    name.contains("IOC32_") || name.ends_with("_32") || name.ends_with("TIME32")
}

fn difference(given: Number, expected: Number, name: &str) -> (String, Option<&'static str>) {
    let way = |direction| match direction {
        Direction::None => "_IO",
        Direction::In => "_IOW",
        Direction::Out => "_IOR",
        Direction::InOut => "_IOWR",
    };
    let sizes =
        format!("an argument of {} where {name} has {}", Count(given.size() as u64, "byte"), expected.size());
    let ways = format!(
        "the direction of {} where {name} has that of {}",
        way(given.direction()),
        way(expected.direction())
    );
    let rebuild =
        Some("the program was probably built with other headers, or for another size of long or time_t");
    match given.0 >> 16 {
        0xffff if expected.0 & 0x8000 != 0 => (
            "its upper half filled with ones".into(),
            Some("it was sign-extended from a short, so keep it in an unsigned long"),
        ),
        0 => (
            format!("no size or direction, where {name} states {}", Count(expected.size() as u64, "byte")),
            Some("it may have been cut to 16 bits, so keep it in an unsigned long"),
        ),
        _ if given.direction() == expected.direction() => (sizes, rebuild),
        _ if given.size() == expected.size() => (ways, Some("take the number from the driver's header")),
        _ => (format!("{sizes}, and {ways}"), Some("take the number from the driver's header")),
    }
}

fn near_miss(case: &Case, reading: &Reading) -> Check {
    let Some(errno) = refusal(case, reading) else { return Ok(()) };
    let Some((meant, expected)) =
        intended(reading).and_then(|meant| Some((meant.spelling(None), meant.number?)))
    else {
        return Ok(());
    };
    let given = reading.number;
    // A request that has a name of its own resembles another by chance, unless it is that one's 32-bit form.
    if reading.candidates.iter().any(|candidate| !is_for_32_bits(&candidate.request.name)) {
        return Ok(());
    }
    let (difference, fix) = difference(given, expected, &meant);
    let cause = Cause::RequestMismatch {
        number: given.0,
        meant,
        size: given.size() as u64,
        expected_size: expected.size() as u64,
        difference,
    };
    // Some drivers go by the ordinal alone, so their EINVAL may be about something else.
    let certainty =
        if errno == ENOTTY && !is_to_a_board(reading) { Certainty::Confirmed } else { Certainty::Likely };
    Err(Stop::at(errno, Finding { certainty, ..cause.maybe_fix(fix) }))
}

/// The headers define some numbers that the kernel takes only from 32-bit programs.
pub fn compatibility_number(case: &Case, reading: &Reading) -> Check {
    let applies = case.is(ENOTTY) && reading.only().is_some_and(|only| is_for_32_bits(&only.request.name));
    if applies { near_miss(case, reading) } else { Ok(()) }
}

/// The object is of the right kind, or may be, but has turned the request away.
pub fn not_implemented(case: &Case, call: &Ioctl) {
    for errno in [ENOTTY, EOPNOTSUPP] {
        case.suspect_if_found(errno, || {
            let subject = match call.facts.kind {
                ObjectKind::Character | ObjectKind::Block => format!("the driver of {}", call.path()),
                ObjectKind::File | ObjectKind::Directory => case.view.mount_of(&call.file.node).to_string(),
                _ => call.file.description(),
            };
            let request = call.name;
            Some(match call.request.family.fit(call.facts) {
                Fit::Yes => cause!(Unsupported "ioctl.request_not_implemented",
                    "{subject} does not implement {request}", subject, request),
                _ => cause!(Unsupported "ioctl.request_not_taken",
                    "{request} is {meant_as}, and {subject} does not take it",
                    request, meant_as = call.request.family.request, subject),
            })
        });
    }
}

/// What holds for any request to this device.
pub fn last_resorts(case: &Case, request: Arg, reading: &Reading) -> Check {
    if let Some(driver) = &reading.device_driver {
        described::notes(case, &driver.notes)?;
    }
    // The kernel drops the upper half of the word. Only a filter that compares all of it can mind.
    // Our own C interface takes an int, so there the extension may be ours.
    if request.word >> 32 == u64::from(u32::MAX) && (case.view.is_typed() || !case.view.is_this_process()) {
        for errno in [EPERM, EACCES, ENOSYS] {
            case.suspect_if_found(errno, || {
                case.view.has_seccomp_filter().then(|| {
                    cause!(Forbidden "ioctl.request_sign_extended",
                        "the request was sign-extended through int to {number:hex}, and a seccomp filter \
                         compares all 64 bits", number = request.word)
                    .fix("keep it in an unsigned long")
                })
            });
        }
        if let Some(errno) = case.errno {
            case.rule_out(errno, || {
                "the request was sign-extended through int, but the kernel ignores its upper half".into()
            });
        }
    }
    Ok(())
}
