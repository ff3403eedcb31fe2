//! What a driver's description says of opening, reading and writing its device, and of errors in general.

use std::sync::Arc;

use explain_ioctl::internal::boards::is_board;
use explain_ioctl::internal::{DeviceFacts, Driver, Note, Request};

use crate::argument::ioctl::Reading;
use crate::diagnose::prelude::*;
use crate::drivers;
use crate::probe::device;

/// Accounts for the errno with the description's own words.
pub fn notes(case: &Case, notes: &[Note]) -> Check {
    for note in notes {
        let finding = || Some(event(&note.because).maybe_fix(note.fix.as_ref()));
        match note.certainty {
            explain_ioctl::internal::Certainty::Confirmed => case.explain_if_found(note.errno, finding)?,
            _ => case.suspect_if_found(note.errno, finding),
        }
    }
    Ok(())
}

/// Ends the diagnosis with a cause that rests on the description, which may be mistaken.
fn probably(errno: i32, finding: Finding) -> Check {
    Err(Stop::at(errno, Finding { certainty: Certainty::Likely, ..finding }))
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
fn is_loaded(driver: &Driver) -> Option<bool> {
    let modules = driver.open.modules.iter().filter_map(|module| device::has_module(module));
    modules.chain(majors(driver).map(|majors| !majors.is_empty())).reduce(|one, other| one || other)
}

fn run_script(driver: &Driver, purpose: &str) -> Option<String> {
    driver.open.script.as_ref().map(|script| format!("run {script} to {purpose}"))
}

fn not_loaded(driver: &Driver, consequence: String) -> Finding {
    let module = driver.open.modules.first();
    let named = module.map(|module| format!(" (module {module})")).unwrap_or_default();
    let fix = run_script(driver, "load it and make the nodes")
        .or(module.map(|module| format!("run modprobe {module}")));
    not_found(format!("the {} driver{named} is not loaded, so {consequence}", driver.title)).maybe_fix(fix)
}

/// Device `index`, counted from zero, is more than the driver found or can serve.
fn beyond(driver: &Driver, path: &Name, index: u32) -> Option<Finding> {
    let found = driver.open.count.as_ref().and_then(|(file, key)| device::reported_count(file, key));
    let limit = match (found, driver.open.max_devices) {
        (Some(0), _) => "found no device".into(),
        (Some(found), _) if index >= found => format!("found only {}", Count(found.into(), "device")),
        // Some drivers count their nodes from one.
        (_, Some(most)) if index > most => format!("serves at most {}", Count(most.into(), "device")),
        _ => return None,
    };
    Some(
        not_found(format!(
            "{path} asks for device {index}, counting from 0, and the {} driver {limit}",
            driver.title
        ))
        .into(),
    )
}

/// Why a described device has no node at `path`. Only /dev is considered, to keep other failures quick.
pub fn missing_node(case: &Case, path: &[u8]) -> Check {
    let is_missing = case.wants(ENOENT) && path.starts_with(b"/dev/");
    let Some((driver, index)) = is_missing.then(|| owner(path)).flatten() else { return Ok(()) };
    let name = Name::from(path);
    match (is_loaded(&driver), index.and_then(|index| beyond(&driver, &name, index))) {
        (Some(false), _) => probably(ENOENT, not_loaded(&driver, format!("there is no {name}"))),
        (_, Some(finding)) => probably(ENOENT, finding),
        (Some(true), None) => {
            let detail =
                format!("the {} driver is loaded, but the node {name} has not been made", driver.title);
            Err(Stop::at(ENOENT, not_found(detail).maybe_fix(run_script(&driver, "make the nodes"))))
        }
        (None, None) => Ok(()),
    }
}

/// Why the node of a described device cannot be opened.
pub fn open(case: &Case, node: &Node) -> Check {
    let Some((errno, (driver, _))) = case.errno.and_then(|errno| Some((errno, owner(node.name.as_bytes())?)))
    else {
        return Ok(());
    };
    let (name, (major, minor)) = (&node.name, node.stat.device);
    if matches!(errno, ENXIO | ENODEV) {
        if is_loaded(&driver) == Some(false) {
            return probably(errno, not_loaded(&driver, format!("nothing is behind {name}")));
        }
        case.explain_if_found(errno, || {
            let current = *majors(&driver).filter(|majors| !majors.contains(&major))?.first()?;
            let detail = format!(
                "{name} is stale: it has major number {major}, and the {} driver now has {current}",
                driver.title
            );
            Some(not_found(detail).maybe_fix(run_script(&driver, "make the nodes again")))
        })?;
        case.suspect_if_found(errno, || beyond(&driver, name, minor));
    }
    notes(case, &driver.open.notes)
}

/// A node from before the module was last loaded may open, and lead to whichever driver has its major now.
pub(crate) fn stale(driver: &Driver, facts: &DeviceFacts) -> Option<Finding> {
    let (owner, (major, _)) = facts.registered.as_ref().zip(facts.number)?;
    let path = facts.path.as_ref()?.as_os_str().as_encoded_bytes();
    if !driver.family.has_node(path) || driver.family.has_registered_name(owner) {
        return None;
    }
    // With no major of the driver's to be seen, the description may only be wrong about its name.
    let certainty = if majors(driver)?.is_empty() { Certainty::Likely } else { Certainty::Confirmed };
    let detail = format!(
        "{} is stale: its major number {major} belongs to the driver {}, not to the {} driver",
        Name::from(path),
        Name::from(owner.as_bytes()),
        driver.title
    );
    Some(Finding { certainty, ..not_found(detail).maybe_fix(run_script(driver, "make the nodes again")) })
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
    let (rules, verb) = if writes { (&driver.write, "write") } else { (&driver.read, "read") };
    let missing = rules.unsupported.then(|| format!("the {} driver does not implement {verb}", driver.title));
    let uneven =
        length.zip(rules.multiple).filter(|&(length, unit)| !is_routine && length % u64::from(unit) != 0);
    let uneven = uneven.map(|(length, unit)| {
        format!("the {} driver {verb}s only multiples of {unit} bytes, and {length} is not one", driver.title)
    });
    let Some(errno) = case.errno else {
        return missing.or(uneven).map_or(Ok(()), |reason| Err(Stop::opposed(reason)));
    };
    case.explain_if_found(errno, || missing.map(unsupported))?;
    case.suspect_if_found(errno, || uneven.map(unsupported));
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
            let detail = format!("{:#x} is only the simulator's number for {}", reading.number, request.name);
            probably(errno, unsupported(detail).maybe_fix(fix))
        }
        _ => {
            let obstacle = format!("the numbers of the {} driver's requests are not known", driver.title);
            Err(Stop::at(errno, Cause::Hidden { obstacle }.maybe_fix(fix)))
        }
    }
}
