//! Why there is no node for a device.

use explain_ioctl::internal::{DeviceFacts, Driver, ObjectKind, Subsystem, matches_pattern};

use super::{described, rules};
use crate::diagnose::prelude::*;

/// The deeper reason, if `path` is missing and is where a device would be.
pub fn node(case: &Case, path: &Name) -> Option<Finding> {
    let name = str::from_utf8(path.as_bytes().strip_prefix(b"/dev/")?).ok()?;
    (!["shm/", "fd/", "pts/", "mqueue/"].iter().any(|other| name.starts_with(other))).then_some(())?;
    let mut facts = DeviceFacts::default();
    (facts.kind, facts.path) = (ObjectKind::Character, Some(path.as_path().into()));
    case.cause_with_errno(ENOENT, |case| {
        case.explain_if_found(ENOENT, || {
            let finding = cause!(NotFound "device.node_not_in_this_dev",
                "the kernel has the device, but this process's /dev has no node {path} for it", path);
            let fix = format!(
                "pass it into the container or sandbox, as docker run --device={} does",
                path.shell()
            );
            case.view.has_device_named(name).then(|| finding.fix(fix))
        })?;
        rules::missing(case, &facts)?;
        let subsystem = crate::drivers::has_room().then(|| Subsystem::of(&facts).next()).flatten();
        case.explain_if_found(ENOENT, || of_subsystem(case, subsystem?.heading(), path))
    })
}

fn of_subsystem(case: &Case, subsystem: &Driver, path: &Name) -> Option<Finding> {
    let pattern = subsystem.family.nodes().find(|pattern| matches_pattern(pattern, path.as_bytes()))?;
    let inside = |found: &String| Name::from(&found[found.find("/dev/").unwrap_or(0)..]);
    let present: Vec<_> = case.view.paths_matching(None, pattern)?.iter().map(inside).collect();
    if !present.is_empty() {
        let finding = cause!(NotFound "device.other_number", "there is no {path}, but there is {present}", path, present);
        return Some(finding.fix("the kernel numbers devices as it finds them, so a number can change"));
    }
    if let Some(module) =
        subsystem.open.modules.first().filter(|_| described::is_loaded(subsystem) == Some(false))
    {
        let finding = cause!(NotFound "device.module_not_loaded", "the module {module} is not loaded, so there is no {path}", module, path);
        return Some(finding.fix(format!("run modprobe {module}")));
    }
    // Without a node of the kind, the kernel may still have devices under other numbers.
    let last = pattern.rsplit('/').next().filter(|last| !last.starts_with('*'))?;
    let known = case.view.paths_matching(None, &format!("/sys/class/*/{last}/dev"))?;
    let kind = &subsystem.title;
    let finding = cause!(NotFound "device.no_hardware", "the kernel has found no {kind}, so there is no {path}", kind, path);
    known.is_empty().then(|| finding.fix("check that it is connected and that its driver is loaded"))
}
