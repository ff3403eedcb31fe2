//! Checks that depend on who owns a file, where the overflow id leaves that in doubt.

use crate::diagnose::prelude::*;

/// The readings of the file's owner and group, less those that the kernel's answers to access(2) contradict.
pub fn readings(case: &Case, node: &Node) -> Vec<Node> {
    let all = case.view.readings_of(node);
    // access(2) would follow a link.
    let is_link = node.kind() == FileKind::SymbolicLink;
    if all.len() == 1 || is_link || !case.view.shares_our_rights() || !case.view.may_look_into(node) {
        return all;
    }
    let who = case.view.credentials().real();
    let answers = [4, 2, 1].map(|bit| (Access(bit), node.place.access(bit)));
    let agrees = |reading: &&Node| {
        answers.iter().all(|&(wanted, answer)| match answer {
            Ok(()) | Err(EACCES) => super::allows(case, &who, reading, wanted) == answer.is_ok(),
            Err(_) => true,
        })
    };
    let fitting: Vec<Node> = all.iter().filter(agrees).cloned().collect();
    if fitting.is_empty() { all } else { fitting }
}

/// As `fail_if_found`, for each reading of the file. A cause is confirmed only if they all give it.
pub fn fail_if_found<F: Into<Finding>>(
    case: &Case,
    node: &Node,
    errno: i32,
    look: impl Fn(&Node) -> Option<F>,
) -> Check {
    if case.wants(errno) { judge(case, node, errno, &|node| look(node).map(Into::into)) } else { Ok(()) }
}

fn judge(case: &Case, node: &Node, errno: i32, look: &dyn Fn(&Node) -> Option<Finding>) -> Check {
    let findings: Vec<Option<Finding>> = readings(case, node).iter().map(look).collect();
    let Some(first) = findings.iter().flatten().next().cloned() else { return Ok(()) };
    let is_left_to_server = case.view.is_served(node) != Some(false)
        && case.view.mount_entry(node).present().is_some_and(|entry| entry.ignores_modes);
    if is_left_to_server || findings.iter().any(Option::is_none) {
        case.suspect_if_found(errno, || Some(first));
        return match case.errno {
            Some(_) => Ok(()),
            None if is_left_to_server => {
                Err(Stop::hidden(format!("the server of {} decides who may use it", node.name)))
            }
            None => Err(Stop::hidden(format!(
                "the owner or group of {} may be one that is not mapped here",
                node.name
            ))),
        };
    }
    let all_agree =
        findings.iter().flatten().all(|other| other.id() == first.id() && other.cause == first.cause);
    Err(Stop::at(errno, if all_agree { first } else { first.likely() }))
}

/// An idmapped mount lets no one change a file whose owner or group it has no mapping for.
pub fn foreign(case: &Case, reading: &Node) -> Option<Finding> {
    reading.stat.is_foreign_to_mount.then(|| {
        cause!(Forbidden "permission.owner_not_mapped_by_mount",
            "{mount} is an idmapped mount that does not map the owner or group of {path}, so no one can change it there",
            mount = case.view.mount_of(reading), path = reading.name)
    })
}

/// The call changes, links or removes the file itself.
pub fn mapped_by_mount(case: &Case, node: &Node) -> Check {
    fail_if_found(case, node, EOVERFLOW, |reading| foreign(case, reading))
}
