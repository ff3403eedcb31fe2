//! The functions of libacl.

use super::xattr::supported;
use crate::diagnose::prelude::*;

/// Getting an ACL, or setting it to `new`.
pub fn access(case: &Case, node: &Node, kind: Option<Arg>, new: Option<Arg>) -> Check {
    const ACL_TYPE_DEFAULT: i32 = 0x4000;
    kind.map_or(Ok(()), |kind| argument::known(case, kind, &names::ACL_TYPE))?;
    case.fail_if(
        kind.is_some_and(|kind| kind.int() == ACL_TYPE_DEFAULT) && !node.stat.is_directory(),
        EACCES,
        || unsupported(format!("{} is {}, and only a directory has a default ACL", node.name, node.kind())),
    )?;
    supported(case, node, b"system.posix_acl_access", "ACLs")?;
    let Some(new) = new else { return Ok(()) };
    argument::not_null(case, new)?;
    case.suspect_if_found(EINVAL, || {
        let unmapped = if case.view.is_in_user_namespace() {
            ", or names an id that this user namespace does not map"
        } else {
            ""
        };
        let problem = format!("lacks an entry that it needs, such as the mask, or has one twice{unmapped}");
        Some(invalid(new, problem).fix("acl_check says which entry"))
    });
    permission::writable_mount(case, node)?;
    permission::not_immutable(case, node)?;
    permission::owner(case, node, "change its ACL")?;
    space::blocks(case, node, 0)
}

fn entry_problem(case: &Case, entry: &str) -> Option<String> {
    let parts: Vec<&str> = entry.split(':').map(str::trim).collect();
    let (known, who, bits) = match parts[..] {
        ["u" | "user", who, bits] => (case.view.id_named(IdKind::User, who.as_bytes()), who, bits),
        ["g" | "group", who, bits] => (case.view.id_named(IdKind::Group, who.as_bytes()), who, bits),
        ["o" | "other" | "m" | "mask", "", bits] | ["o" | "other" | "m" | "mask", bits] => {
            (Seen::Absent, "", bits)
        }
        _ => return Some("is not of the form user:NAME:rwx, group:NAME:rwx, mask::rwx or other::rwx".into()),
    };
    if !bits.chars().all(|letter| "rwx-".contains(letter)) {
        return Some("has permissions other than r, w, x and -".into());
    }
    (known.is_absent() && !who.bytes().all(|byte| byte.is_ascii_digit()))
        .then(|| format!("names no one in /etc/{}", if entry.starts_with('g') { "group" } else { "passwd" }))
}

pub fn text(case: &Case, text: Arg) -> Check {
    argument::not_null(case, text)?;
    let whole = String::from_utf8_lossy(&argument::string(case, text)?).into_owned();
    let entries =
        whole.lines().filter_map(|line| line.split('#').next()).flat_map(|line| line.split([',', ' ', '\t']));
    case.explain_if_found(EINVAL, || {
        let (entry, problem) = entries
            .filter(|entry| !entry.is_empty())
            .find_map(|entry| Some((entry, entry_problem(case, entry)?)))?;
        Some(invalid(text, format!("has the entry {}, which {problem}", Name::from(entry))))
    })
}
