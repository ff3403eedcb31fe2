//! Extended attributes and ACLs.

use std::ffi::CString;

use crate::diagnose::prelude::*;
use crate::text::near;

const NAMESPACES: [&str; 4] = ["user.", "trusted.", "security.", "system."];

fn value(node: &Node, name: &[u8]) -> Option<Result<Vec<u8>, i32>> {
    // Our look-up would follow a link, and answer for another file.
    (node.kind() != FileKind::SymbolicLink)
        .then(|| CString::new(name).ok().map(|name| node.place.attribute(Some(&name))))?
}

/// The file system must have attributes such as `name`, which a sentence calls `what`.
fn supported(case: &Case, node: &Node, name: &[u8], what: &str) -> Check {
    case.given(EOPNOTSUPP, || {
        let lack = || unsupported(format!("{} does not support {what}", case.view.mount_of(node)));
        (value(node, name)? == Err(EOPNOTSUPP)).then(lack)
    })?;
    let needed = if name.starts_with(b"user.") { Feature::Common } else { Feature::Rare };
    feature::needed(case, node, EOPNOTSUPP, needed, what)
}

/// The kernel's `xattr_permission`. Returns the attribute's name.
fn permitted(case: &Case, node: &Node, name: Arg, access: Access) -> Check<Vec<u8>> {
    let text = argument::string(case, name)?;
    argument::within_or(case, ERANGE, "the name's length", text.len() as i64, 1..=255)?;
    case.given(EINVAL, || {
        NAMESPACES
            .iter()
            .any(|namespace| namespace.as_bytes() == text)
            .then(|| invalid(name, "has nothing after its namespace"))
    })?;
    let writes = access == Access::WRITE;
    if writes {
        permission::writable_mount(case, node)?;
        permission::not_immutable(case, node)?;
        permission::not_append_only(case, node)?;
    }
    let refusal = if writes { EPERM } else { ENODATA };
    let namespace = NAMESPACES.into_iter().find(|namespace| text.starts_with(namespace.as_bytes()));
    match namespace {
        Some("trusted.") => case.look(refusal, || {
            permission::lacks(case, CAP_SYS_ADMIN, Scope::Machine, "using a trusted.* attribute")
        })?,
        Some("security.") if writes && text == b"security.capability" => {
            permission::capability(case, CAP_SETFCAP, Scope::Own, "setting file capabilities")?
        }
        Some("security.") if writes => {
            permission::capability(case, CAP_SYS_ADMIN, Scope::Machine, "changing a security.* attribute")?
        }
        Some("system.") if writes => permission::owner(case, node, "change its ACL")?,
        Some("user.") => {
            case.fail_if(
                !matches!(node.kind(), FileKind::RegularFile | FileKind::Directory),
                refusal,
                || {
                    unsupported(format!(
                        "{} is {}, and only regular files and directories have user.* attributes",
                        node.name,
                        node.kind()
                    ))
                },
            )?;
            if writes && node.stat.is_directory() && node.stat.mode & S_ISVTX != 0 {
                permission::owner(case, node, "change the attributes of a sticky directory")?;
            }
            permission::access(case, node, access)?;
        }
        Some(_) => {}
        None => case.given(EOPNOTSUPP, || {
            Some(invalid(
                name,
                format!("does not begin with a namespace: {}", list(NAMESPACES.map(Name::from), "or")),
            ))
        })?,
    }
    supported(case, node, &text, &format!("the attribute {}", Name::from(&text[..])))?;
    Ok(text)
}

fn present(case: &Case, node: &Node, name: &[u8]) -> Check {
    case.given(ENODATA, || {
        let detail =
            format!("the symbolic link {} has no attribute {} of its own", node.name, Name::from(name));
        (node.kind() == FileKind::SymbolicLink).then(|| not_found(detail))
    })?;
    case.look(ENODATA, || {
        (value(node, name)? == Err(ENODATA)).then_some(())?;
        let all = node.place.attribute(None).unwrap_or_default();
        let names: Vec<&[u8]> = all.split(|&byte| byte == 0).filter(|name| !name.is_empty()).collect();
        let others = match near::nearest(name, &names) {
            Some(similar) => format!(", but it has {}", Name::from(*similar)),
            None if names.is_empty() => ", nor any other".into(),
            None => {
                format!(", only {}", list_some(&names.into_iter().map(Name::from).collect::<Vec<_>>(), 3))
            }
        };
        Some(not_found(format!("{} has no attribute {}{others}", node.name, Name::from(name))))
    })
}

fn fits(case: &Case, needed: Option<Vec<u8>>, data: Arg, size: Arg) -> Check {
    let needed = needed.map_or(0, |bytes| bytes.len() as u64);
    case.fail_if((1..needed).contains(&size.word), ERANGE, || {
        invalid(size, format!("is {}, and {needed} bytes are needed", size.word))
    })?;
    argument::writable(case, data, needed.min(size.word))
}

pub fn get(case: &Case, node: &Node, name: Arg, data: Arg, size: Arg) -> Check {
    let name = permitted(case, node, name, Access::READ)?;
    present(case, node, &name)?;
    fits(case, value(node, &name).and_then(Result::ok), data, size)
}

pub fn list_names(case: &Case, node: &Node, data: Arg, size: Arg) -> Check {
    supported(case, node, b"user.any", "extended attributes")?;
    case.given(E2BIG, || {
        let is_listable = node.kind() != FileKind::SymbolicLink && node.place.attribute(None).is_ok();
        (!is_listable).then(|| exhausted("the names together are longer than the 64 KiB that can be listed"))
    })?;
    fits(
        case,
        (node.kind() != FileKind::SymbolicLink).then(|| node.place.attribute(None).ok()).flatten(),
        data,
        size,
    )
}

pub fn set(case: &Case, node: &Node, name: Arg, data: Arg, size: Arg, flags: Arg) -> Check {
    argument::only_flags(case, flags, XATTR_CREATE | XATTR_REPLACE)?;
    argument::within_or(case, E2BIG, size.name, size.long(), 0..=65536)?;
    argument::readable(case, data, size.word)?;
    let name = permitted(case, node, name, Access::WRITE)?;
    case.look(EEXIST, || {
        let detail = format!(
            "{} already has the attribute {}, and XATTR_CREATE forbids replacing it",
            node.name,
            Name::from(&name[..])
        );
        (flags.has(XATTR_CREATE) && value(node, &name)?.is_ok()).then(|| wrong_state(detail))
    })?;
    if flags.has(XATTR_REPLACE) {
        present(case, node, &name)?;
    }
    case.suspect(EINVAL, || {
        let (format, tool) = match &name[..] {
            b"security.capability" => ("struct vfs_cap_data", "setcap"),
            b"system.posix_acl_access" | b"system.posix_acl_default" => ("binary ACL", "setfacl"),
            _ => return None,
        };
        Some(invalid(data, format!("is not a valid {format}")).fix(format!("{tool} makes one from text")))
    });
    space::blocks(case, node, 0)?;
    case.suspect(ENOSPC, || {
        let block =
            node.place.file_system().filter(|system| system.magic == EXT4_SUPER_MAGIC as u32)?.block_size;
        Some(exhausted(format!(
            "on ext4 all the attributes of a file must fit in one block of {block} bytes"
        )))
    });
    Ok(())
}

pub fn remove(case: &Case, node: &Node, name: Arg) -> Check {
    present(case, node, &permitted(case, node, name, Access::WRITE)?)
}

/// Getting an ACL, or setting it to `new`.
pub fn acl(case: &Case, node: &Node, kind: Option<Arg>, new: Option<Arg>) -> Check {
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
    case.suspect(EINVAL, || {
        Some(invalid(new, "lacks the entry for the owner, the group, others or the mask, or has one twice"))
    });
    permission::writable_mount(case, node)?;
    permission::not_immutable(case, node)?;
    permission::owner(case, node, "change its ACL")?;
    space::blocks(case, node, 0)
}

fn entry_problem(case: &Case, entry: &str) -> Option<String> {
    let parts: Vec<&str> = entry.split(':').map(str::trim).collect();
    let (known, who, bits) = match parts[..] {
        ["u" | "user", who, bits] => (case.view.user_id(who.as_bytes()), who, bits),
        ["g" | "group", who, bits] => (case.view.group_id(who.as_bytes()), who, bits),
        ["o" | "other" | "m" | "mask", "", bits] | ["o" | "other" | "m" | "mask", bits] => (None, "", bits),
        _ => return Some("is not of the form user:NAME:rwx, group:NAME:rwx, mask::rwx or other::rwx".into()),
    };
    if !bits.chars().all(|letter| "rwx-".contains(letter)) {
        return Some("has permissions other than r, w, x and -".into());
    }
    (known.is_none() && !who.bytes().all(|byte| byte.is_ascii_digit()))
        .then(|| "names no user or group that is listed in /etc".into())
}

pub fn acl_text(case: &Case, text: Arg) -> Check {
    argument::not_null(case, text)?;
    let whole = String::from_utf8_lossy(&argument::string(case, text)?).into_owned();
    let entries =
        whole.lines().filter_map(|line| line.split('#').next()).flat_map(|line| line.split([',', ' ', '\t']));
    case.given(EINVAL, || {
        let (entry, problem) = entries
            .filter(|entry| !entry.is_empty())
            .find_map(|entry| Some((entry, entry_problem(case, entry)?)))?;
        Some(invalid(text, format!("has the entry {}, which {problem}", Name::from(entry))))
    })
}
