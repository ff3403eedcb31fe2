//! The requests of ioctl_ns(2).

use super::Ioctl;
use crate::diagnose::prelude::*;

/// The first user and PID namespaces have fixed inode numbers.
const FIRST: [u64; 2] = [0xEFFF_FFFD, 0xEFFF_FFFC];

pub fn check(case: &Case, call: &Ioctl) -> Check {
    // One that was opened through a bind mount does not show its kind.
    let kind = str::from_utf8(call.path().as_bytes()).ok().and_then(|link| Some(link.split_once(":[")?.0));
    let other_kind = |allowed: &[&str], rule: &str| match kind {
        Some(kind) => case.fail_if(!allowed.contains(&kind), EINVAL, || {
            unsupported(format!("{rule}, and this is a {kind} namespace"))
        }),
        None => case.explain_if_found(EINVAL, || {
            Some(unsupported(format!("{rule}, and {} is another kind", call.path())))
        }),
    };
    match call.name {
        "NS_GET_OWNER_UID" => return other_kind(&["user"], "only a user namespace has an owner's user id"),
        "NS_GET_PARENT" => other_kind(&["user", "pid"], "only PID and user namespaces have parents")?,
        "NS_GET_USERNS" => {}
        _ => return Ok(()),
    }
    let inode = call.file.node.stat.identity.2;
    let wants_parent = call.name == "NS_GET_PARENT" || kind == Some("user");
    case.fail_if_found(EPERM, || {
        let kind = kind.filter(|_| wants_parent)?;
        match FIRST.contains(&inode) {
            true => Some(not_found(format!("this is the initial {kind} namespace, which has no parent"))),
            false => (matches!(kind, "user" | "pid") && case.view.namespace(kind)? == inode).then(|| {
                forbidden(format!(
                    "this is the process's own {kind} namespace, and it may not reach the one above"
                ))
            }),
        }
    })?;
    case.explain_if_found(EPERM, || {
        let relative = if wants_parent { "its parent" } else { "the user namespace that owns it" };
        (wants_parent || case.view.is_in_user_namespace())
            .then(|| forbidden(format!("{relative} lies outside this process's own namespace")))
    })?;
    limit::descriptor(case)
}
