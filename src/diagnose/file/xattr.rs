//! Extended attributes.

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
pub(super) fn supported(case: &Case, node: &Node, name: &[u8], what: &str) -> Check {
    case.explain_if_found(EOPNOTSUPP, || {
        let lack = || feature::lacking(&case.view.mount_of(node), what);
        (value(node, name)? == Err(EOPNOTSUPP)).then(lack)
    })?;
    let needed = if name.starts_with(b"user.") { Feature::Common } else { Feature::Rare };
    feature::needed(case, node, EOPNOTSUPP, needed, what)
}

/// The kernel's `xattr_permission`. Returns the attribute's name.
fn permitted(case: &Case, node: &Node, name: Arg, access: Access) -> Check<Vec<u8>> {
    let text = argument::string(case, name)?;
    argument::within_or(case, ERANGE, "the name's length", text.len() as i64, 1..=255)?;
    case.explain_if_found(EINVAL, || {
        NAMESPACES.iter().any(|namespace| namespace.as_bytes() == text).then(|| {
            cause!(InvalidArgument "file.attribute_name_empty",
                "{argument} has nothing after its namespace", argument = name)
        })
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
        Some("trusted.") => case.fail_if_found(refusal, || {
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
                    cause!(Unsupported "file.user_attribute_on_special_file",
                        "{path} is {file_kind}, and only regular files and directories have user.* attributes",
                        path = node.name, file_kind = node.kind())
                },
            )?;
            if writes && node.stat.is_directory() && node.stat.mode & S_ISVTX != 0 {
                permission::owner(case, node, "change the attributes of a sticky directory")?;
            }
            permission::access(case, node, access)?;
        }
        Some(_) => {}
        None => case.explain_if_found(EOPNOTSUPP, || {
            Some(cause!(InvalidArgument "file.attribute_without_namespace",
                "{argument} does not begin with a namespace: {namespaces:or}",
                argument = name, namespaces = NAMESPACES.map(Name::from).to_vec()))
        })?,
    }
    supported(case, node, &text, &format!("the attribute {}", Name::from(&text[..])))?;
    Ok(text)
}

fn present(case: &Case, node: &Node, name: &[u8]) -> Check {
    case.explain_if_found(ENODATA, || {
        (node.kind() == FileKind::SymbolicLink).then(|| {
            cause!(NotFound "file.link_has_no_attribute",
                "the symbolic link {path} has no attribute {attribute} of its own",
                path = node.name, attribute = Name::from(name))
        })
    })?;
    case.fail_if_found(ENODATA, || {
        (value(node, name)? == Err(ENODATA)).then_some(())?;
        let all = node.place.attribute(None);
        let names: Vec<&[u8]> =
            all.iter().flat_map(|all| all.split(|&byte| byte == 0)).filter(|name| !name.is_empty()).collect();
        let similar = near::nearest(name, &names).map(|similar| Name::from(*similar));
        let others: Vec<Name> = names.iter().filter(|_| similar.is_none()).map(|&name| name.into()).collect();
        Some(cause!(NotFound "file.no_such_attribute",
            "{path} has no attribute {attribute}[, but it has {similar}][, only {others}][{has_none}, nor any other]",
            path = node.name, attribute = Name::from(name), similar, others, has_none = all.is_ok() && names.is_empty()))
    })
}

fn fits(case: &Case, needed: Option<Vec<u8>>, data: Arg, size: Arg) -> Check {
    let needed = needed.map_or(0, |bytes| bytes.len() as u64);
    case.fail_if((1..needed).contains(&size.word), ERANGE, || argument::too_small(size, needed))?;
    argument::writable(case, data, needed.min(size.word))
}

pub fn get(case: &Case, node: &Node, name: Arg, data: Arg, size: Arg) -> Check {
    let name = permitted(case, node, name, Access::READ)?;
    present(case, node, &name)?;
    fits(case, value(node, &name).and_then(Result::ok), data, size)
}

pub fn list_names(case: &Case, node: &Node, data: Arg, size: Arg) -> Check {
    supported(case, node, b"user.any", "extended attributes")?;
    case.explain_if_found(E2BIG, || {
        let is_listable = node.kind() != FileKind::SymbolicLink && node.place.attribute(None).is_ok();
        (!is_listable).then(|| {
            cause!(Exhausted "file.attribute_list_too_long",
                "the names together are longer than the 64 KiB that can be listed")
        })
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
    case.fail_if_found(EEXIST, || {
        (flags.has(XATTR_CREATE) && value(node, &name)?.is_ok()).then(|| {
            cause!(WrongState "file.attribute_exists",
                "{path} already has the attribute {attribute}, and XATTR_CREATE forbids replacing it",
                path = node.name, attribute = Name::from(&name[..]))
        })
    })?;
    if flags.has(XATTR_REPLACE) {
        present(case, node, &name)?;
    }
    let malformed = |format: &str, tool: &str| {
        cause!(InvalidArgument "file.attribute_value_malformed",
            "{argument} is not a valid {format}", argument = data, format)
        .fix(format!("{tool} makes one from text"))
    };
    // An ACL starts with its version, and one of another version is "not supported".
    case.explain_if_found(EOPNOTSUPP, || {
        let is_other = name.starts_with(b"system.posix_acl_") && data.pointee::<u32>()? != 2u32.to_le();
        is_other.then(|| malformed("binary ACL", "setfacl"))
    })?;
    case.suspect_if_found(EINVAL, || {
        let (format, tool) = match &name[..] {
            b"security.capability" => ("struct vfs_cap_data", "setcap"),
            b"system.posix_acl_access" | b"system.posix_acl_default" => ("binary ACL", "setfacl"),
            _ => return None,
        };
        Some(malformed(format, tool))
    });
    space::blocks(case, node, 0)?;
    case.suspect_if_found(ENOSPC, || {
        let block = case.view.file_system_if(node, EXT4_SUPER_MAGIC)?.block_size;
        Some(cause!(Exhausted "file.attributes_exceed_block",
            "on ext4 all the attributes of a file must fit in one block of {block_size} bytes",
            block_size = block))
    });
    Ok(())
}

pub fn remove(case: &Case, node: &Node, name: Arg) -> Check {
    present(case, node, &permitted(case, node, name, Access::WRITE)?)
}
