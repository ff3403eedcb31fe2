//! ioctl: whether the request is meant for this object, then what its family of requests demands.

mod block;
mod bridge;
mod clone;
mod file;
mod input;
mod interface;
mod loop_device;
mod namespace;
mod recipient;
mod route;
mod socket;
mod terminal;
pub mod tun;

use explain_ioctl::internal::{Argument, DeviceFacts, Fit, Request, Value};

use crate::argument::ioctl::{DEVICE_PRIVATE, Reading};
use crate::diagnose::device::rules::{self, DeviceCall};
use crate::diagnose::device::{self, described};
use crate::diagnose::prelude::*;

/// A request that is known, with its descriptor and its data.
///
/// Diagnoses go by the names of requests and fields. The numbers and layouts stay in the catalogue.
struct Ioctl<'a> {
    file: &'a Descriptor,
    facts: &'a DeviceFacts,
    request: &'a Request,
    name: &'a str,
    data: Arg<'a>,
    /// What the driver would have read, if we can read it too.
    input: Option<Value<'a>>,
}

impl<'a> Ioctl<'a> {
    /// An integer field of the input. An empty name stands for the input itself.
    fn number(&self, field: &str) -> Option<i64> {
        let value = if field.is_empty() { self.input? } else { self.input?.field(field)? };
        value.integer().map(|number| number as i64)
    }

    fn text(&self, field: &str) -> Option<&'a [u8]> {
        Some(self.input?.field(field)?.text())
    }

    /// A `sa_family` field must be AF_INET, or the call fails with `errno`.
    fn is_ipv4(&self, case: &Case, field: &str, errno: i32) -> Check {
        case.fail_if_found(errno, || {
            let family = self.number(field).filter(|&family| family != i64::from(AF_INET))?;
            Some(cause!(InvalidArgument "ioctl.address_not_ipv4",
                "{argument} is {family}, and must be AF_INET", argument = field, family))
        })
    }

    fn path(&self) -> &'a Name {
        &self.file.node.name
    }

    /// If the field can be read, it must be in the range.
    fn within(&self, case: &Case, field: &str, what: &str, range: std::ops::RangeInclusive<i64>) -> Check {
        self.number(field).map_or(Ok(()), |value| argument::within(case, what, value, range))
    }

    /// The capability and the access mode that the tables ask for.
    fn check_needs(&self, case: &Case) -> Check {
        let family = &*self.request.family.name;
        let needed = CAPABILITIES.iter().find(|known| self.request.capability.as_deref() == Some(known.1));
        if let Some(&capability) = needed {
            let scope = match (family, self.name) {
                (_, "SIOCSIFMAP" | "SIOCSIFTXQLEN") => Scope::Machine,
                ("socket" | "tun", _) => Scope::Owner("net"),
                (_, "FIFREEZE" | "FITHAW") => Scope::Own,
                _ => Scope::Machine,
            };
            // The block layer, and some drivers, say EACCES where the rest say EPERM.
            let lack = || permission::lacks(case, capability, scope, self.name);
            match family {
                "block" | "device-mapper" | "rtc" => case.fail_if_found(EACCES, lack)?,
                "socket" | "tun" | "terminal" | "file" | "random" => {
                    permission::capability(case, capability, scope, self.name)?
                }
                _ => {
                    case.explain_if_found(EACCES, lack)?;
                    permission::capability(case, capability, scope, self.name)?;
                }
            }
        }
        if self.request.needs_write && !self.file.can_write() {
            let cause = || Some(descriptor::wrong_mode(self.file, "a request that writes"));
            case.fail_if_found(EBADF, cause)?;
            if !matches!(family, "block" | "file") {
                [EPERM, EACCES].into_iter().try_for_each(|errno| case.explain_if_found(errno, cause))?;
            }
        }
        Ok(())
    }
}

pub fn ioctl(case: &Case, number: Arg, request: Arg, data: Arg) -> Check {
    let reading = Reading::of(request);
    let bytes = reading.input(data);
    let input = bytes.as_ref().and_then(|bytes| reading.argument().ty()?.decode(bytes));
    if case.view.staged_length(data.word).is_some() || case.view.is_typed() {
        // Typed values are worth checking even if the descriptor is only a stand-in.
        input::suspect_range(case, &reading, input);
    }
    let file = descriptor::open(case, number.int())?;
    device::present(case, &file)?;
    if let Some(driver) = &reading.device_driver {
        described::not_stale(case, driver, &reading.facts)?;
        described::unknown_numbers(case, driver, &reading)?;
    }
    if reading.facts.terminal {
        terminal::connected(case, &file)?;
    }
    if file.kind() == FileKind::Socket && DEVICE_PRIVATE.contains(&reading.number.0) {
        interface::private(case, data)?;
    }
    input::not_a_pointer(case, &reading, data)?;
    let Some(candidate) = reading.only() else {
        recipient::unnamed(case, &file, &reading)?;
        input::pointer(case, &reading, data, input)?;
        return recipient::last_resorts(case, request, &reading);
    };

    let known = &candidate.request;
    let call = Ioctl { file: &file, facts: &reading.facts, request: known, name: &known.name, data, input };
    let family = if candidate.driver.is_some() { "" } else { &*known.family.name };
    // The VFS answers some of the requests for files itself, whatever they are sent to.
    if family == "file" {
        clone::check(case, &call)?;
        file::on_anything(case, &call)?;
    }
    let by_rules = || {
        let (number, buffer) = (Some(reading.number), Some(data.word));
        rules::check(
            case,
            &file,
            DeviceCall { name: call.name, number, data: input, buffer, ..Default::default() },
        )
    };
    if candidate.fit == Fit::No {
        by_rules()?;
        return recipient::wrong_object(case, &file, &reading);
    }
    recipient::compatibility_number(case, &reading)?;
    call.check_needs(case)?;
    input::pointer(case, &reading, data, input)?;
    by_rules()?;
    match family {
        _ if candidate.fit == Fit::Maybe => by_description(case, &call, &reading),
        "terminal" => terminal::check(case, &call),
        "console" => terminal::console(case, &call),
        "socket" | "queue" | "output-queue" if file.kind() == FileKind::Socket => socket::check(case, &call),
        "socket" | "tun" => tun::check(case, &call),
        "loop" => loop_device::check(case, &call),
        "loop-control" => loop_device::control(case, &call),
        "block" => block::check(case, &call),
        "file" => file::check(case, &call),
        "namespace" => namespace::check(case, &call),
        "descriptor" if call.name == "FIOASYNC" => case.explain_if_found(ENOTTY, || {
            let cause = cause!(Unsupported "ioctl.no_async_io",
                "{object} cannot raise SIGIO", object = file.description());
            (!matches!(file.kind(), FileKind::Fifo | FileKind::Socket) && !reading.facts.terminal)
                .then_some(cause)
        }),
        "descriptor" | "random" | "queue" | "output-queue" => Ok(()),
        _ => by_description(case, &call, &reading),
    }?;
    recipient::last_resorts(case, request, &reading)
}

/// For a driver of which we know only what the tables or a description say.
fn by_description(case: &Case, call: &Ioctl, reading: &Reading) -> Check {
    input::range(case, reading, call.input)?;
    // A value that cannot be seen may be out of range, and then no other reason is likelier.
    let is_unseen = call.input.is_none()
        && matches!(reading.argument(), Argument::Pointer(way, Some(_)) if way.is_input());
    if !(is_unseen && case.is(EINVAL)) {
        described::notes(case, &call.request.notes)?;
    }
    recipient::not_implemented(case, call);
    if case.errno.is_none() { Err(Stop::hidden("that is for the driver to decide")) } else { Ok(()) }
}
