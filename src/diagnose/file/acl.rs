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
        || {
            cause!(Unsupported "file.default_acl_needs_directory",
                "{path} is {file_kind}, and only a directory has a default ACL",
                path = node.name, file_kind = node.kind())
        },
    )?;
    supported(case, node, b"system.posix_acl_access", "ACLs")?;
    let Some(new) = new else { return Ok(()) };
    argument::not_null(case, new)?;
    case.suspect_if_found(EINVAL, || {
        let finding = cause!(InvalidArgument "file.acl_invalid",
            "{argument} lacks an entry that it needs, such as the mask, or has one twice[{in_user_namespace}, or names an id that this user namespace does not map]",
            argument = new, in_user_namespace = case.view.is_in_user_namespace());
        Some(finding.fix("acl_check says which entry"))
    });
    permission::writable_mount(case, node)?;
    permission::not_immutable(case, node)?;
    permission::owner(case, node, "change its ACL")?;
    space::blocks(case, node, 0)
}

/// The argument must be what libacl has made.
pub fn object(case: &Case, acl: Arg) -> Check {
    case.suspect_if_found(EINVAL, || {
        Some(cause!(Event "file.not_an_acl", "{argument} does not point to an ACL", argument = acl))
    });
    argument::not_null(case, acl)
}

fn entry_problem(case: &Case, argument: Arg, entry: &str) -> Option<Finding> {
    let parts: Vec<&str> = entry.split(':').map(str::trim).collect();
    let (is_group, entry) = (entry.starts_with('g'), Name::from(entry));
    let (known, who, bits) = match parts[..] {
        ["u" | "user", who, bits] => (case.view.id_named(IdKind::User, who.as_bytes()), who, bits),
        ["g" | "group", who, bits] => (case.view.id_named(IdKind::Group, who.as_bytes()), who, bits),
        ["o" | "other" | "m" | "mask", "", bits] | ["o" | "other" | "m" | "mask", bits] => {
            (Seen::Absent, "", bits)
        }
        _ => {
            return Some(cause!(InvalidArgument "file.acl_entry_malformed",
                "{argument} has the entry {entry}, which is not of the form user:NAME:rwx, group:NAME:rwx, mask::rwx or other::rwx",
                argument, entry));
        }
    };
    if !bits.chars().all(|letter| "rwx-".contains(letter)) {
        return Some(cause!(InvalidArgument "file.acl_entry_bad_permissions",
            "{argument} has the entry {entry}, which has permissions other than r, w, x and -",
            argument, entry));
    }
    (known.is_absent() && !who.bytes().all(|byte| byte.is_ascii_digit())).then(|| {
        cause!(InvalidArgument "file.acl_entry_unknown_name",
            "{argument} has the entry {entry}, whose name is not in {database}",
            argument, entry, database = if is_group { "/etc/group" } else { "/etc/passwd" })
    })
}

pub fn text(case: &Case, text: Arg) -> Check {
    argument::not_null(case, text)?;
    let whole = String::from_utf8_lossy(&argument::string(case, text)?).into_owned();
    let entries =
        whole.lines().filter_map(|line| line.split('#').next()).flat_map(|line| line.split([',', ' ', '\t']));
    case.explain_if_found(EINVAL, || {
        entries.filter(|entry| !entry.is_empty()).find_map(|entry| entry_problem(case, text, entry))
    })
}
