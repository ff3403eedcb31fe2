//! The setting of a container or a service that lies behind a cause, where it has left a mark.

use crate::diagnose::prelude::*;
use crate::probe::mounts::MountEntry;

fn has_part(name: &Name, part: &str) -> bool {
    name.as_bytes().windows(part.len()).any(|window| window == part.as_bytes())
}

/// Docker and Podman each leave a file to say so.
fn is_in_container(case: &Case) -> bool {
    ["/.dockerenv", "/run/.containerenv"].iter().any(|mark| case.view.find(mark.as_bytes()).is_present())
}

/// For a mount of one of the empty nodes that systemd keeps to cover others with.
pub fn inaccessible(entry: &MountEntry) -> Option<String> {
    has_part(&entry.root, "/systemd/inaccessible/")
        .then(|| format!("systemd has covered {} (ProtectHome= or InaccessiblePaths=)", entry.point))
}

/// For a name that is missing from this directory. Only a few are worth reading the mount table for.
pub fn missing(case: &Case, directory: &Node) -> Option<String> {
    let place = directory.name.as_bytes();
    let is_temporary = matches!(place, b"/tmp" | b"/var/tmp");
    (is_temporary || matches!(place, b"/dev" | b"/home" | b"/root" | b"/run/user")).then_some(())?;
    directory.is_mount_point().then_some(())?;
    let entry = case.view.mount_entry(directory).present()?;
    match place {
        _ if is_temporary && has_part(&entry.root, "/systemd-private-") => {
            Some(format!("this service has a {} of its own (PrivateTmp=)", directory.name))
        }
        b"/dev" if entry.file_system == "tmpfs" => Some(
            "this /dev has only the devices that were put in it, as by a container's --device or systemd's PrivateDevices="
                .into(),
        ),
        _ => inaccessible(entry),
    }
}

/// For a refused connection to a loopback address.
pub fn loopback(case: &Case) -> Option<String> {
    let has_other_interface =
        || case.view.interface_names().is_some_and(|names| names.iter().any(|name| name == "eth0"));
    (is_in_container(case) && has_other_interface())
        .then(|| "in a container with its own network, this address is the container and not its host".into())
}

pub fn capability(case: &Case, capability: Capability) -> Option<String> {
    case.view.is_out_of_bounds(capability).then(|| {
        "it is outside the bounding set, so see the container's --cap-add or the service's CapabilityBoundingSet=".into()
    })
}
