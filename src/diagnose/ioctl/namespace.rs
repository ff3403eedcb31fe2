//! The requests of ioctl_ns(2).

use super::Ioctl;
use crate::diagnose::prelude::*;

/// The first user and PID namespaces have fixed inode numbers.
const FIRST: [u64; 2] = [0xEFFF_FFFD, 0xEFFF_FFFC];

pub fn check(case: &Case, call: &Ioctl) -> Check {
    // One that was opened through a bind mount does not show its kind.
    let kind = str::from_utf8(call.path().as_bytes()).ok().and_then(|link| Some(link.split_once(":[")?.0));
    let other_kind = |allowed: &[&str]| {
        let finding = || {
            cause!(Unsupported "ioctl.wrong_namespace_type",
                "{request} works only on a {needed:or} namespace, and [this is a {actual} \
                 namespace][{path} is another kind]",
                request = call.name, needed = allowed, actual = kind,
                path = kind.is_none().then(|| call.path()))
        };
        match kind {
            Some(kind) => case.fail_if(!allowed.contains(&kind), EINVAL, finding),
            None => case.explain_if_found(EINVAL, || Some(finding())),
        }
    };
    match call.name {
        "NS_GET_OWNER_UID" => return other_kind(&["user"]),
        "NS_GET_PARENT" => other_kind(&["user", "pid"])?,
        "NS_GET_USERNS" => {}
        _ => return Ok(()),
    }
    let inode = call.file.node.stat.identity.2;
    let wants_parent = call.name == "NS_GET_PARENT" || kind == Some("user");
    case.fail_if_found(EPERM, || {
        let kind = kind.filter(|_| wants_parent)?;
        match FIRST.contains(&inode) {
            true => Some(cause!(NotFound "ioctl.initial_namespace",
                "this is the initial {namespace} namespace, which has no parent", namespace = kind)),
            false => (matches!(kind, "user" | "pid") && case.view.namespace(kind)? == inode).then(|| {
                cause!(Forbidden "ioctl.own_namespace_parent",
                    "this is the process's own {namespace} namespace, and it may not reach the one above",
                    namespace = kind)
            }),
        }
    })?;
    case.explain_if_found(EPERM, || match wants_parent {
        true => Some(cause!(Forbidden "ioctl.parent_namespace_outside",
            "its parent is outside this process's own namespace")),
        false => case.view.is_in_user_namespace().then(|| {
            cause!(Forbidden "ioctl.owner_namespace_outside",
                "the user namespace that owns it is outside this process's own namespace")
        }),
    })?;
    limit::descriptor(case)
}
