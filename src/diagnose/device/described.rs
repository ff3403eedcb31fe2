//! What a driver's description says of opening, reading and writing its device, and of errors in general.

use std::sync::Arc;

use explain_ioctl::internal::boards::is_board;
use explain_ioctl::internal::{DeviceFacts, Driver, Note, Request, Subsystem};

use crate::argument::ioctl::Reading;
use crate::diagnose::prelude::*;
use crate::drivers;
use crate::probe::device;

/// A description's own words for an errno.
pub fn noted(words: &str, fix: Option<&String>) -> Finding {
    cause!(Event "device.described_error", "{description}", description = words).maybe_fix(fix)
}

/// Accounts for the errno with the description's own words.
pub fn notes(case: &Case, notes: &[Note]) -> Check {
    for note in notes {
        let finding = || Some(noted(&note.because, note.fix.as_ref()));
        match note.certainty {
            explain_ioctl::internal::Certainty::Confirmed => case.explain_if_found(note.errno, finding)?,
            _ => case.suspect_if_found(note.errno, finding),
        }
    }
    Ok(())
}

/// Ends the diagnosis with a cause that rests on the description, which may be mistaken.
fn probably(errno: i32, finding: Finding) -> Check {
    Err(Stop::at(errno, finding.likely()))
}

/// The description whose nodes include `path`, and the number in the node's name.
fn owner(path: &[u8]) -> Option<(Arc<Driver>, Option<u32>)> {
    let registry = drivers::may_name(path).then(drivers::registry)?;
    let driver =
        registry.loaded().iter().map(|loaded| &loaded.driver).find(|driver| driver.family.has_node(path))?;
    let after = |pattern: &str| path.strip_prefix(pattern.split(['*', '?']).next()?.as_bytes());
    let rest = driver.family.nodes().filter_map(after).min_by_key(|rest| rest.len());
    let index =
        rest.and_then(|rest| str::from_utf8(rest).ok()?.trim_start_matches(['_', '-', '.']).parse().ok());
    Some((Arc::clone(driver), index))
}

/// The driver's major numbers, if the description says how to find them and they can be seen.
fn majors(driver: &Driver) -> Option<Vec<u32>> {
    driver.family.registered_names().next()?;
    device::majors_of(|name| driver.family.has_registered_name(name))
}

/// Whether the driver is in the kernel, if that can be told.
pub fn is_loaded(driver: &Driver) -> Option<bool> {
    let modules = driver.open.modules.iter().filter_map(|module| device::has_module(module));
    modules.chain(majors(driver).map(|majors| !majors.is_empty())).reduce(|one, other| one || other)
}

fn run_script(driver: &Driver, purpose: &str) -> Option<String> {
    driver.open.script.as_ref().map(|script| format!("run {script} to {purpose}"))
}

/// The driver is seen not to be loaded, or not to have taken its card.
fn absent(case: &Case, driver: &Driver, path: &Name) -> Option<Finding> {
    let (title, module) = (&driver.title, driver.open.modules.first());
    let fix = run_script(driver, "load it and make the nodes")
        .or(module.map(|module| format!("run modprobe {module}")));
    let finding = match device::card_without_driver(case.view, &driver.open.pci_ids) {
        Some(address) => cause!(NotFound "device.card_without_driver",
            "a {title} is on the PCI bus at {address}, and no driver is bound to it, so nothing is behind {path}", title, address, path),
        None if is_loaded(driver)? => return None,
        None => cause!(NotFound "device.driver_not_loaded",
            "the {title} driver[ (module {module})] is not loaded, so nothing is behind {path}", title, module, path),
    };
    Some(finding.maybe_fix(fix))
}

/// Device `index`, counted from zero, is more than the driver found or can serve.
fn beyond(driver: &Driver, path: &Name, index: u32) -> Option<Finding> {
    let (title, most) = (&driver.title, driver.open.max_devices);
    match driver.open.count.as_ref().and_then(|(file, key)| device::reported_count(file, key)) {
        Some(found) if index >= found => Some(cause!(NotFound "device.not_found_by_driver",
            "{path} asks for device {index}, counting from 0, and the {title} driver found {found:#device}", path, index, title, found)),
        // Some drivers count their nodes from one.
        _ => (index > most?).then(|| cause!(NotFound "device.beyond_driver_limit",
            "{path} asks for device {index}, counting from 0, and the {title} driver serves at most {most:#device}", path, index, title, most)),
    }
}

/// Why a described device has no node at `path`. Only /dev is considered, to keep other failures quick.
pub fn missing_node(case: &Case, path: &Name) -> Check {
    let is_missing = case.wants(ENOENT) && path.as_bytes().starts_with(b"/dev/");
    let Some((driver, index)) = is_missing.then(|| owner(path.as_bytes())).flatten() else { return Ok(()) };
    if let Some(finding) = super::missing::node(case, path) {
        return Err(Stop::at(ENOENT, finding));
    }
    if let Some(finding) = absent(case, &driver, path).or_else(|| beyond(&driver, path, index?)) {
        return probably(ENOENT, finding);
    }
    case.fail_if(is_loaded(&driver) == Some(true), ENOENT, || {
        cause!(NotFound "device.node_not_made", "the {title} driver is loaded, but the node {path} has not been made", title = driver.title, path)
            .maybe_fix(run_script(&driver, "make the nodes"))
    })
}

/// Why the node of a described device cannot be opened.
pub fn open(case: &Case, node: &Node) -> Check {
    let Some((errno, (driver, _))) = case.errno.and_then(|errno| Some((errno, owner(node.name.as_bytes())?)))
    else {
        return Ok(());
    };
    let (path, (major, minor)) = (&node.name, node.stat.device);
    // A major number that is in use may be the driver's, under a name that the description does not know.
    let is_unused = || machine::driver_of_major(false, major) == Some(None);
    if matches!(errno, ENXIO | ENODEV) {
        if let Some(finding) = absent(case, &driver, path).filter(|_| is_unused()) {
            return probably(errno, finding);
        }
        case.explain_if_found(errno, || {
            let current = *majors(&driver).filter(|majors| !majors.contains(&major) && is_unused())?.first()?;
            let finding = cause!(NotFound "device.stale_node",
                "{path} is stale: it has major number {major}, and the {title} driver now has {current}", path, major, title = driver.title, current);
            Some(finding.maybe_fix(run_script(&driver, "make the nodes again")))
        })?;
        case.suspect_if_found(errno, || beyond(&driver, path, minor));
    }
    notes(case, &driver.open.notes)
}

/// A node from before the module was last loaded may open, and lead to whichever driver has its major now.
/// It is sure to only if that is a driver which we know: a description may be wrong about its own driver's name.
pub(crate) fn stale(driver: &Driver, facts: &DeviceFacts) -> Option<Finding> {
    let (owner, (major, _)) = facts.registered.as_ref().zip(facts.number)?;
    let path = facts.path.as_ref()?.as_os_str().as_encoded_bytes();
    let has_no_other_name = driver.family.registered_names().next().is_none();
    if !driver.family.has_node(path) || driver.family.has_registered_name(owner) || has_no_other_name {
        return None;
    }
    let is_known = major == 1 || facts.terminal || Subsystem::of(facts).next().is_some();
    (is_known || !majors(driver)?.is_empty()).then_some(())?;
    let finding = cause!(NotFound "device.node_of_another_driver",
        "{path} is stale: its major number {major} belongs to the driver {owner}, not to the {title} driver",
        path = Name::from(path), major, owner = Name::from(owner.as_bytes()), title = driver.title);
    let finding = finding.maybe_fix(run_script(driver, "make the nodes again"));
    Some(if is_known { finding } else { finding.likely() })
}

/// Nothing that the description says holds for a stale node.
pub fn not_stale(case: &Case, driver: &Driver, facts: &DeviceFacts) -> Check {
    let found = case.errno.and_then(|errno| Some((errno, stale(driver, facts)?)));
    found.map_or(Ok(()), |(errno, finding)| probably(errno, finding))
}

/// The rules for reading or writing `length` bytes. A description does not say which errno enforces them.
pub fn transfer(case: &Case, file: &Descriptor, length: Option<u64>, writes: bool) -> Check {
    if !file.node.stat.is_device() {
        return Ok(());
    }
    let (registry, is_routine) = (drivers::registry(), case.is(EAGAIN) || case.is(EINTR));
    // Only /proc is read to recognise the device, but routine results are spared even that if nothing could come of it.
    let has_note =
        |driver: &Driver| driver.read.notes.iter().chain(&driver.write.notes).any(|note| case.is(note.errno));
    if !registry.loaded().iter().any(|loaded| !is_routine || has_note(&loaded.driver)) {
        return Ok(());
    }
    let Some(driver) = registry.recognising(case.view.device_behind(file.number)) else { return Ok(()) };
    not_stale(case, driver, case.view.device_behind(file.number))?;
    let ((rules, call), title) =
        (if writes { (&driver.write, "write") } else { (&driver.read, "read") }, &driver.title);
    let missing = rules.unsupported.then(|| cause!(Unsupported "device.transfer_unsupported", "the {title} driver does not implement {call}", title, call));
    let uneven =
        length.zip(rules.multiple).filter(|&(length, unit)| !is_routine && length % u64::from(unit) != 0);
    let uneven = uneven.map(|(length, unit)| {
        cause!(Unsupported "device.transfer_size", "the {title} driver {call}s only multiples of {unit} bytes, and {length} is not one", title, call, unit, length)
    });
    let Some(errno) = case.errno else {
        return missing.or(uneven).map_or(Ok(()), |reason| Err(Stop::opposed(reason.to_string())));
    };
    case.explain_if_found(errno, || missing)?;
    case.suspect_if_found(errno, || uneven);
    notes(case, &rules.notes)
}

/// How to supply the numbers that a description lacks.
pub fn import_command(driver: &Driver) -> Option<String> {
    const FOLDER: &str = "~/.config/explain/drivers";
    let donor = driver.numbers_from.first()?;
    Some(format!("run mkdir -p {FOLDER} && explain driver import {donor}.h > {FOLDER}/{donor}.toml"))
}

/// While the real numbers of a driver are unknown, any number may be one of them, and a placeholder is none.
pub fn unknown_numbers(case: &Case, driver: &Driver, reading: &Reading) -> Check {
    let lacks_numbers =
        !driver.numbers_from.is_empty() && !driver.requests.iter().any(Request::has_real_number);
    let Some(errno) = case.errno.filter(|_| lacks_numbers && !reading.facts.simulated) else { return Ok(()) };
    let fix = import_command(driver);
    match reading.only().map(|only| &only.request) {
        // What was typed by name needs no number.
        Some(request) if case.view.is_typed() && (request.placeholder || is_board(&request.family.name)) => {
            Ok(())
        }
        Some(request) if matches!(&*request.family.name, "terminal" | "descriptor") => Ok(()),
        Some(request) if request.placeholder => {
            let finding = cause!(Unsupported "device.placeholder_number", "{number:hex} is only the simulator's number for {request}",
                number = reading.number.0, request = request.name);
            probably(errno, finding.maybe_fix(fix))
        }
        _ => {
            let finding = cause!(Hidden "device.numbers_unknown",
                "the cause cannot be seen: the numbers of the {title} driver's requests are not known", title = driver.title);
            Err(Stop::at(errno, finding.maybe_fix(fix)))
        }
    }
}
