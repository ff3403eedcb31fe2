//! The kernel's policies, and the habits of some file systems: what can refuse a call that its own checks allow.

pub mod firewall;
pub mod security;
mod storage;

use crate::diagnose::prelude::*;

/// What the policies say of an errno that no check has confirmed. `subject` is the file last reached.
pub fn explain(case: &Case, errno: i32, call: &str, subject: Option<&Node>) -> Option<Finding> {
    let by_module = || match errno {
        EACCES | EPERM => {
            security::logged_denial(case).or_else(|| security::lockdown(case, errno, call, subject))
        }
        _ => None,
    };
    by_module().or_else(|| storage::explain(case, errno, call, subject?))
}

/// The deeper reason behind a confirmed cause, if there is one.
pub fn deepen(case: &Case, errno: i32, found: Finding, subject: Option<&Node>) -> Finding {
    match (&found.cause, subject.filter(|_| errno == EROFS)) {
        (Cause::MountOption { .. }, Some(node)) => match storage::damaged(case, node) {
            Some(deeper) => deeper.behind(found.cause),
            None => found,
        },
        _ => found,
    }
}

/// EPERM from opening a device whose mode allows it.
pub fn device_cgroup(case: &Case, node: &Node) -> Finding {
    let ((major, minor), cgroup) = (node.stat.device, case.view.cgroup_name());
    let finding = cause!(Forbidden "policy.device_cgroup",
        "the device cgroup[ of {cgroup}], such as a container's or a service's, does not allow the device {major}:{minor}", cgroup, major, minor);
    finding.fix(format!(
        "allow it with docker run --device={}, or with DeviceAllow in systemd",
        node.name.shell()
    ))
}
