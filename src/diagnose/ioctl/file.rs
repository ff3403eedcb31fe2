//! Requests about a file or its file system: attributes, extents, freezing, trimming, encryption.

use super::Ioctl;
use crate::diagnose::prelude::*;
use crate::probe::credentials::{CAP_LINUX_IMMUTABLE, CAP_SYS_RESOURCE};

/// What a request needs of a file system, and the common ones that always have it.
fn feature(name: &str) -> (&'static str, &'static [&'static str]) {
    const DISKS: &[&str] = &["ext2", "ext3", "ext4", "xfs", "btrfs", "f2fs"];
    match name {
        "FS_IOC_GETFLAGS" | "FS_IOC_SETFLAGS" | "FS_IOC_FSGETXATTR" | "FS_IOC_FSSETXATTR" => {
            ("file attributes (chattr)", DISKS)
        }
        "FS_IOC_FIEMAP" => ("listing a file's extents", DISKS),
        "FIFREEZE" | "FITHAW" => ("freezing", DISKS),
        "FIBMAP" => ("mapping a file's blocks", &["ext2", "ext3", "ext4", "xfs"]),
        "FITRIM" => ("trimming", &[]),
        "FS_IOC_GETVERSION" | "FS_IOC_SETVERSION" => ("this use of inode generation numbers", &[]),
        "FS_IOC_GETFSLABEL" | "FS_IOC_SETFSLABEL" => ("reading or changing its label while mounted", &[]),
        _ if name.contains("ENCRYPTION") => ("encryption, or has it turned off", &[]),
        _ if name.contains("VERITY") => ("fs-verity, or has it turned off", &[]),
        _ => ("this request", &[]),
    }
}

fn lacks_feature(case: &Case, call: &Ioctl) -> Option<Finding> {
    let (words, always) = feature(call.name);
    let has_it = call.facts.file_system.as_deref().is_some_and(|system| always.contains(&system));
    (!has_it).then(|| {
        cause!(Unsupported "ioctl.file_system_lacks_feature",
            "{mount} does not support {feature}",
            mount = case.view.mount_of(&call.file.node), feature = words)
    })
}

/// The requests that the VFS answers itself, even for a pipe or a device.
pub fn on_anything(case: &Case, call: &Ioctl) -> Check {
    if matches!(call.file.kind(), FileKind::RegularFile | FileKind::Directory) {
        return Ok(());
    }
    if call.name == "FIFREEZE" || call.name == "FITHAW" {
        call.check_needs(case)?;
    }
    case.explain_if_found(EOPNOTSUPP, || {
        Some(descriptor::wrong_kind(call.file, "a regular file or directory"))
    })
}

pub fn check(case: &Case, call: &Ioctl) -> Check {
    let (node, path) = (&call.file.node, call.path());
    let mount = || case.view.mount_of(node);
    let only = |errno: i32, finding: &dyn Fn() -> Finding| case.explain_if_found(errno, || Some(finding()));
    match call.name {
        "FICLONE" | "FICLONERANGE" | "FIDEDUPERANGE" => return Ok(()),
        "FS_IOC_SETFLAGS" | "FS_IOC_FSSETXATTR" => attributes(case, call)?,
        "FS_IOC_FIEMAP" => {
            case.fail_if(call.number("fm_length") == Some(0), EINVAL, || {
                cause!(InvalidArgument "ioctl.fiemap_length_zero",
                    "{argument} is zero", argument = "fm_length")
                .fix("FIEMAP_MAX_OFFSET means the whole file")
            })?;
            case.explain_if_found(EBADR, || {
                Some(cause!(InvalidArgument "ioctl.fiemap_flags_unsupported",
                    "{argument} has flags that {mount} does not support",
                    argument = "fm_flags", mount = mount()))
            })?;
        }
        "FIBMAP" => {
            case.fail_if(node.stat.is_directory(), ENOTTY, || {
                descriptor::wrong_kind(call.file, "a regular file")
            })?;
            call.within(case, "", "the block's number", 0..=i64::MAX)?;
            case.explain_if_found(EINVAL, || lacks_feature(case, call))?;
        }
        "FIFREEZE" => only(
            EBUSY,
            &|| cause!(WrongState "ioctl.already_frozen", "{mount} is already frozen", mount = mount()),
        )?,
        "FITHAW" => {
            only(EINVAL, &|| cause!(WrongState "ioctl.not_frozen", "{mount} is not frozen", mount = mount()))?
        }
        "FITRIM" => {
            case.explain_if_found(EOPNOTSUPP, || {
                let (major, minor, _) = node.stat.identity;
                let limit = ["queue", "../queue"].iter().find_map(|queue| {
                    machine::block_device_number((major, minor), &format!("{queue}/discard_max_bytes"))
                })?;
                (limit == 0).then(|| {
                    cause!(Unsupported "ioctl.trim_unsupported",
                        "the device under {mount} does not support discarding", mount = mount())
                })
            })?;
            case.explain_if_found(EINVAL, || {
                let (length, block) = (call.number("len")? as u64, node.file_system()?.block_size);
                (length < block).then(|| {
                    cause!(InvalidArgument "ioctl.trim_too_short",
                        "{argument} is {length}, less than one block of {block} bytes",
                        argument = "len", length, block)
                })
            })?;
        }
        "FS_IOC_SETVERSION" => {
            permission::owner(case, node, "set its generation number")?;
            permission::writable_mount(case, node)?;
        }
        "FS_IOC_SETFSLABEL" => {
            permission::writable_mount(case, node)?;
            case.suspect_if_found(EINVAL, || {
                Some(cause!(InvalidArgument "ioctl.label_too_long",
                    "{argument} is {length:#byte} long, too long for {mount}",
                    argument = "the label", length = call.input?.text().len(), mount = mount()))
            });
        }
        "FS_IOC_SET_ENCRYPTION_POLICY" => {
            case.fail_if_found(EACCES, || {
                (!permission::is_owner(case, node)).then(|| permission::not_owner(case, node, "encrypt it"))
            })?;
            case.explain_if_found(ENOTDIR, || {
                (!node.stat.is_directory()).then(|| path::not_a_directory(node))
            })?;
            only(ENOTEMPTY, &|| {
                cause!(WrongState "ioctl.encrypt_not_empty",
                    "only an empty directory can be encrypted, and {path} is not empty", path)
            })?;
            only(EEXIST, &|| {
                cause!(WrongState "ioctl.already_encrypted",
                    "{path} is already encrypted, with another policy", path)
            })?;
        }
        name if name.starts_with("FS_IOC_GET_ENCRYPTION") => {
            only(ENODATA, &|| cause!(WrongState "ioctl.not_encrypted", "{path} is not encrypted", path))?
        }
        "FS_IOC_ENABLE_VERITY" => {
            only(
                EEXIST,
                &|| cause!(WrongState "ioctl.verity_already_enabled", "{path} already has fs-verity", path),
            )?;
            case.explain_if_found(ETXTBSY, || {
                let process = Some(case.view.find_accessor(&node.stat, true).present()?);
                Some(cause!(InUse "ioctl.verity_open_for_writing",
                    "{process:someone} has a descriptor for writing to {path}", process, path))
            })?;
        }
        "FS_IOC_MEASURE_VERITY" | "FS_IOC_READ_VERITY_METADATA" => only(
            ENODATA,
            &|| cause!(WrongState "ioctl.verity_not_enabled", "{path} does not have fs-verity", path),
        )?,
        _ => {}
    }
    case.explain_if_found(ENOTTY, || lacks_feature(case, call))?;
    // A file system that has the feature gives this errno too, for one attribute or for the disk under it.
    case.suspect_if_found(EOPNOTSUPP, || lacks_feature(case, call));
    let may_have_it = call.name == "FITRIM" || call.facts.file_system.is_none();
    case.explain_if_found(EOPNOTSUPP, || lacks_feature(case, call).filter(|_| !may_have_it))
}

/// The kernel's `vfs_fileattr_set`.
fn attributes(case: &Case, call: &Ioctl) -> Check {
    let node = &call.file.node;
    permission::writable_mount(case, node)?;
    permission::owner(case, node, "change its attributes")?;
    let Some(flags) =
        call.input.and_then(|input| input.field("fsx_xflags").or(Some(input))).map(|flags| flags.to_string())
    else {
        return Ok(());
    };
    let asked: Vec<_> = flags.split(" | ").filter(|&flag| flag != "0").collect();
    let asks = |word: &str| asked.iter().any(|flag| flag.contains(word));
    for (word, is_set, attribute) in [
        ("IMMUTABLE", node.is_immutable(), "immutable"),
        ("APPEND", node.append_only() == Some(true), "append-only"),
    ] {
        if asks(word) != is_set {
            let action = format!(
                "{} the {attribute} attribute, even as the owner,",
                if is_set { "clearing" } else { "setting" }
            );
            permission::capability(case, CAP_LINUX_IMMUTABLE, Scope::Machine, action)?;
        }
    }
    case.explain_if_found(EPERM, || {
        (node.is_immutable() && asks("IMMUTABLE")).then(|| {
            Cause::Immutable { path: node.name.clone() }.fix("clear that attribute before changing others")
        })
    })?;
    case.explain_if_found(EPERM, || {
        asks("JOURNAL_DATA").then(|| {
            permission::lacks(case, CAP_SYS_RESOURCE, Scope::Machine, "changing FS_JOURNAL_DATA_FL")
        })?
    })?;

    let mount = || case.view.mount_of(node);
    case.explain_if_found(EOPNOTSUPP, || {
        let project = call.number("fsx_projid").filter(|&project| project != 0)?;
        Some(cause!(Unsupported "ioctl.no_project_ids",
            "fsx_projid is {project}, and {mount} has no project ids", project, mount = mount()))
    })?;
    case.explain_if_found(EOPNOTSUPP, || {
        let for_directories = ["DIRSYNC", "TOPDIR", "CASEFOLD", "PROJINHERIT"];
        let flag = asked.iter().find(|flag| for_directories.iter().any(|word| flag.contains(word)))?;
        (!node.stat.is_directory()).then(|| {
            cause!(Unsupported "ioctl.attribute_for_directories",
                "{flag} is only for directories, and {path} is not one", flag, path = node.name)
        })
    })?;
    // Every file system that has attributes at all has these.
    let is_exotic =
        |flag: &&&str| !["IMMUTABLE", "APPEND", "NODUMP", "NOATIME"].iter().any(|word| flag.contains(word));
    let is_ext4 = call.facts.file_system.as_deref() == Some("ext4");
    let exotic: Vec<_> =
        asked.iter().filter(is_exotic).filter(|flag| !(is_ext4 && flag.contains("EXTENT"))).collect();
    case.explain_if_found(EOPNOTSUPP, || {
        (!exotic.is_empty()).then(|| {
            cause!(Unsupported "ioctl.attribute_unsupported",
                "{mount} does not support [{are_several}at least one of ]{flags}",
                mount = mount(), are_several = exotic.len() > 1, flags = exotic)
        })
    })?;
    case.suspect_if_found(EOPNOTSUPP, || {
        let cause = cause!(Unsupported "ioctl.extents_flag_cleared",
            "the flags leave out FS_EXTENT_FL, which ext4 cannot clear on this file");
        (is_ext4 && call.name == "FS_IOC_SETFLAGS" && !asks("EXTENT"))
            .then(|| cause.fix("start from the flags that FS_IOC_GETFLAGS gives"))
    });
    Ok(())
}
