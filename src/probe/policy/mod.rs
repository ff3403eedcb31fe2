//! The policies by which the kernel can refuse what the ordinary rules allow.

pub mod firewall;
pub mod quota;

use super::node::Node;
use super::{View, procfs};
use crate::cause::Name;

/// The security module that confines a process, and what it calls the process.
pub enum Confinement {
    AppArmor(Name),
    SeLinux(Name),
}

impl View {
    /// The profile or context that is enforced on the process.
    pub(crate) fn confinement(&self) -> Option<Confinement> {
        let label = |file| {
            procfs::text(&self.proc(file)).map(|label| label.trim_end_matches(['\0', '\n']).to_owned())
        };
        let profile = label("attr/apparmor/current").or_else(|| label("attr/current"));
        if let Some(profile) = profile.as_ref().and_then(|profile| profile.strip_suffix(" (enforce)")) {
            return Some(Confinement::AppArmor(profile.into()));
        }
        let context = label("attr/current").filter(|context| !context.contains("unconfined"))?;
        // A container is not shown selinuxfs, and its type exists only to be enforced.
        let enforces = procfs::number::<u32>("/sys/fs/selinux/enforce")
            .map_or(context.contains(":container_t:"), |on| on == 1);
        enforces.then(|| Confinement::SeLinux(context[..].into()))
    }

    pub(crate) fn selinux_label(&self, node: &Node) -> Option<Name> {
        let label =
            self.may_look_into(node).then(|| node.place.attribute(Some(c"security.selinux")).ok())??;
        Some(label.strip_suffix(b"\0").unwrap_or(&label).into())
    }

    /// The mode of the kernel's lockdown, if it is seen to be on.
    pub(crate) fn lockdown(&self) -> Option<String> {
        let modes = procfs::text("/sys/kernel/security/lockdown").filter(|_| !self.is_blind())?;
        Some(modes.split_once('[')?.1.split_once(']')?.0.to_owned()).filter(|mode| mode != "none")
    }

    /// The process's cgroup, unless that is the root as it sees it.
    pub(crate) fn cgroup_name(&self) -> Option<Name> {
        let membership = procfs::text(&self.proc("cgroup"))?;
        let of_devices = membership.lines().find_map(|line| Some(line.split_once(":devices:")?.1));
        let path = of_devices.or_else(|| membership.lines().find_map(|line| line.strip_prefix("0::")))?;
        (path != "/").then(|| path.into())
    }
}

/// How many errors an ext4 file system has recorded since it was last checked.
pub fn ext4_errors(device: &str) -> Option<u64> {
    procfs::number(&format!("/sys/fs/ext4/{device}/errors_count"))
}
