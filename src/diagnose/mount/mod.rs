//! Mounting, unmounting and changing the root.

pub mod detached;
mod options;

use crate::diagnose::prelude::*;
use crate::probe::mounts::MountEntry;
use crate::text::near;

const PROPAGATION: u64 = MS_SHARED | MS_PRIVATE | MS_SLAVE | MS_UNBINDABLE;
/// The types that root of a user namespace may mount.
const UNPRIVILEGED: [&str; 11] = [
    "tmpfs",
    "ramfs",
    "proc",
    "sysfs",
    "devpts",
    "mqueue",
    "overlay",
    "fuse",
    "cgroup",
    "cgroup2",
    "binfmt_misc",
];

fn may_mount(case: &Case, action: &str) -> Check {
    permission::capability(case, CAP_SYS_ADMIN, Scope::Owner("mnt"), action)
}

fn is_mount_point(case: &Case, node: &Node) -> Check {
    case.fail_if(node.mount_point() == Some(false), EINVAL, || {
        wrong_state(format!("{} is not a mount point: it is inside {}", node.name, case.view.mount_of(node)))
    })
}

fn parent_is_shared(case: &Case, node: &Node) -> bool {
    let parent = case.view.mount_entry(node).present().map(|entry| entry.parent);
    case.view.mounts().seen().iter().any(|entry| Some(entry.id) == parent && entry.is_shared)
}

fn remount(case: &Case, target: &Node, flags: Arg, data: Arg) -> Check {
    is_mount_point(case, target)?;
    options::shrink(case, target, data)?;
    options::suspect_any(case, case.view.mount_of(target).file_system.as_bytes(), data);
    case.explain_if_found(EBUSY, || {
        let (process, file) =
            (flags.word & MS_RDONLY != 0).then(|| case.view.writer_on_mount(target).present())??;
        Some(Cause::InUse {
            subject: format!("{} open for writing", Name::from(file)),
            process: Some(process),
            activity: "has".into(),
        })
    })?;
    case.explain_if_found(EBUSY, || {
        let (process, file) = (flags.word & MS_RDONLY != 0)
            .then(|| case.view.deleted_but_open(&target.stat, 0).present())??;
        Some(Cause::InUse {
            subject: format!("{file} open, which has been deleted"),
            process: Some(process),
            activity: "still has".into(),
        })
    })?;
    case.suspect_if_found(EPERM, || {
        let detail = "the mount came from outside this user namespace, \
             so its ro, nosuid, nodev, noexec and atime flags are locked";
        case.view.is_in_user_namespace().then(|| forbidden(detail).fix("repeat them in the remount"))
    });
    Ok(())
}

fn bind(case: &Case, source: &Node, target: &Node) -> Check {
    case.fail_if_found(EINVAL, || {
        case.view
            .mount_entry(source)
            .present()?
            .is_unbindable
            .then(|| forbidden(format!("{} is on a mount that is marked unbindable", source.name)))
    })?;
    case.suspect_if_found(EINVAL, || {
        case.view.is_in_user_namespace().then(|| {
            forbidden("in a user namespace, a tree that has mounts in it can be bound only whole")
                .fix("add MS_REC")
        })
    });
    case.fail_if(source.stat.is_directory() != target.stat.is_directory(), ENOTDIR, || {
        unsupported(format!(
            "{} is {} and {} is {}, and a bind mount needs both or neither to be a directory",
            source.name,
            source.kind(),
            target.name,
            target.kind()
        ))
    })
}

fn move_mount(case: &Case, source: &Node, target: &Node) -> Check {
    is_mount_point(case, source)?;
    case.fail_if(parent_is_shared(case, source), EINVAL, || {
        forbidden(format!("{} is mounted under a shared mount, from which nothing can be moved", source.name))
    })?;
    case.fail_if(path::is_within(target, source), ELOOP, || {
        unsupported(format!(
            "{} is inside {}, and a mount cannot be moved into itself",
            target.name, source.name
        ))
    })
}

fn from_device(case: &Case, device: &Node, kind: &Name, flags: Arg, data: Arg) -> Check {
    case.fail_if(device.kind() != FileKind::BlockDevice, ENOTBLK, || {
        let cause = path::wrong_kind(device, FileKind::BlockDevice);
        cause
            .maybe_fix((device.kind() == FileKind::RegularFile).then_some("attach it to a loop device first"))
    })?;
    permission::mount_option(case, device, ST_NODEV, "nodev", EACCES)?;
    case.explain_if_found(ENXIO, || {
        Some(not_found(format!("no driver has the device {}:{}", device.stat.device.0, device.stat.device.1)))
    })?;
    for errno in [EACCES, EROFS] {
        case.explain_if_found(errno, || {
            Some(
                crate::diagnose::file::open::write_protected(device)
                    .filter(|_| flags.word & MS_RDONLY == 0)?
                    .fix("mount it with MS_RDONLY"),
            )
        })?;
    }
    case.explain_if_found(EBUSY, || {
        let entry = case.view.mounts().seen().iter().find(|entry| entry.device == device.stat.device)?;
        let mode = if entry.is_read_only_everywhere { "read-only" } else { "read-write" };
        let differs = entry.is_read_only_everywhere != (flags.word & MS_RDONLY != 0);
        let cause = wrong_state(format!("{} is already mounted, as {}", device.name, entry.mount()));
        Some(cause.maybe_fix(differs.then(|| format!("that is {mode}, and a second mount must be too"))))
    })?;
    case.explain_if_found(EINVAL, || {
        (machine::block_device_number(device.stat.device, "size")? == 0)
            .then(|| wrong_state(format!("the device {} is empty", device.name)))
    })?;
    case.suspect_if_found(EINVAL, || {
        let mounted = case.view.mounts().seen().iter().find(|entry| entry.device == device.stat.device);
        if mounted.is_some_and(|entry| kind.as_bytes() == entry.file_system.as_bytes()) {
            return None;
        }
        let has_options = data.string().is_some_and(|options| !options.is_empty());
        let (or, fix) = match has_options {
            true => (", or an option was refused", "see the kernel log (dmesg)"),
            false => ("", "blkid tells which type it holds"),
        };
        Some(unsupported(format!("{} holds no valid {kind} file system{or}", device.name)).fix(fix))
    });
    Ok(())
}

fn new_mount(case: &Case, source: Arg, target: &Node, kind: Arg, flags: Arg, data: Arg) -> Check {
    case.fail_if(kind.is_null(), EINVAL, || {
        invalid(kind, "is a null pointer, and a new mount needs a type")
    })?;
    let name = Name::from(argument::string(case, kind)?);
    let base = name.as_bytes().split(|&byte| byte == b'.').next().unwrap_or(b"");
    let types = machine::file_system_types();
    let needs_device =
        Seen::within(types.as_ref(), |types| Some(types.iter().find(|known| known.0.as_bytes() == base)?.1));
    case.suspect_if_found(ENODEV, || {
        let lack = format!("this kernel has no file system type {name}, and could load no module for it");
        types.is_none().then(|| unsupported(lack))
    });
    case.explain_if_found(ENODEV, || {
        let other = match near::nearest(base, types.as_ref()?.iter().map(|known| &known.0)) {
            Some(similar) => format!(", but it has \"{similar}\""),
            None if base == b"auto" => ": guessing the type is the work of mount(8)".into(),
            None => ", and could load no module for it".into(),
        };
        needs_device
            .is_absent()
            .then(|| unsupported(format!("this kernel has no file system type {name}{other}")))
    })?;
    if !UNPRIVILEGED.iter().any(|known| known.as_bytes() == base) {
        permission::capability(case, CAP_SYS_ADMIN, Scope::Machine, format!("mounting {name}"))?;
    }
    if let Some((_, namespace)) = [("proc", "pid"), ("sysfs", "net"), ("mqueue", "ipc")]
        .into_iter()
        .find(|pair| pair.0.as_bytes() == base)
    {
        case.fail_if_found(EPERM, || {
            let detail =
                format!("mounting {name} needs a {namespace} namespace that this user namespace owns");
            case.view.is_guest_in(namespace)?.then(|| forbidden(detail))
        })?;
    }
    case.explain_if_found(EPERM, || crate::diagnose::sandbox::would_reveal(case, base))?;
    options::check(case, base, data)?;
    if needs_device == Seen::Present(true) {
        from_device(case, &path::existing(case, At::cwd(source))?, &name, flags, data)?;
    }
    options::suspect_any(case, base, data);
    case.suspect_if_found(EBUSY, || {
        target
            .is_mount_point()
            .then(|| wrong_state(format!("the same file system is already mounted on {}", target.name)))
    });
    case.fail_if(!target.stat.is_directory(), ENOTDIR, || path::not_a_directory(target))
}

pub fn mount(case: &Case, source: Arg, target: Arg, kind: Arg, flags: Arg, data: Arg) -> Check {
    let target = path::existing(case, At::cwd(target))?;
    may_mount(case, "mounting")?;
    case.suspect_if_found(ENOSPC, || {
        Some(limit::named(
            "fs.mount-max",
            procfs::sysctl("fs.mount-max")? as u64,
            "the namespace has too many mounts",
        ))
    });
    let source_file =
        || argument::not_null(case, source).and_then(|()| path::existing(case, At::cwd(source)));
    match flags.word {
        bits if bits & MS_REMOUNT != 0 => remount(case, &target, flags, data),
        bits if bits & MS_BIND != 0 => bind(case, &source_file()?, &target),
        bits if bits & PROPAGATION != 0 => {
            is_mount_point(case, &target)?;
            case.fail_if(!(bits & !(MS_REC | MS_SILENT)).is_power_of_two(), EINVAL, || {
                invalid(flags, "changes propagation, and so may have no other flag but MS_REC")
            })
        }
        bits if bits & MS_MOVE != 0 => move_mount(case, &source_file()?, &target),
        _ => new_mount(case, source, &target, kind, flags, data),
    }
}

pub fn unmount_flags(case: &Case, flags: Arg) -> Check {
    argument::known(case, flags, &names::UNMOUNT)?;
    [MNT_FORCE, MNT_DETACH]
        .into_iter()
        .try_for_each(|flag| argument::exclusive(case, flags, MNT_EXPIRE, flag))
}

pub fn unmount(case: &Case, at: At) -> Check {
    let node = path::existing(case, at)?;
    may_mount(case, "unmounting")?;
    case.explain_if_found(EINVAL, || {
        let is_from_it =
            |entry: &&MountEntry| node.kind() == FileKind::BlockDevice && entry.device == node.stat.device;
        let point =
            &case.view.mounts().seen().iter().find(is_from_it).filter(|_| !node.is_mount_point())?.point;
        Some(path::wrong_kind(&node, "a mount point").fix(format!("it is mounted at {point}")))
    })?;
    is_mount_point(case, &node)?;
    case.suspect_if_found(EINVAL, || {
        case.view
            .is_in_user_namespace()
            .then(|| forbidden("the mount came from outside this user namespace, and is locked in place"))
    });
    case.explain_if_found(EBUSY, || {
        let outer = node.mount_id()?;
        let inner: Vec<&Name> = case
            .view
            .mounts()
            .seen()
            .iter()
            .filter(|entry| entry.parent == outer)
            .map(|entry| &entry.point)
            .collect();
        (!inner.is_empty()).then(|| {
            wrong_state(format!("there is another mount inside it, at {}", list_some(&inner, 3)))
                .fix("unmount that first")
        })
    })?;
    case.explain_if_found(EBUSY, || {
        let (process, activity) = case.view.user_of_mount(&node).present()?;
        Some(Cause::InUse {
            subject: node.name.to_string(),
            process: Some(process),
            activity: activity.into(),
        })
    })?;
    case.explain_if_found(EBUSY, || {
        let (device, file) = machine::loop_backing_files().into_iter().find(|(_, file)| {
            case.view
                .find(file.as_bytes())
                .present()
                .is_some_and(|file| file.shares_mount_with(&node) == Some(true))
        })?;
        Some(wrong_state(format!("{file} is on it, and is the backing file of the loop device {device}")))
    })?;
    case.explain_if_found(EBUSY, || {
        let (process, name) = case.view.unix_socket_on_mount(&node)?;
        let subject = name.to_string();
        Some(Cause::InUse { subject, process, activity: "has a socket bound to".into() })
    })?;
    case.rule_out(EBUSY, || {
        "no process that can be seen is using it, though a socket, swap or an NFS export may be".into()
    });
    Ok(())
}

pub fn chroot(case: &Case, name: Arg) -> Check {
    permission::access(case, &path::directory(case, At::cwd(name))?, Access::EXECUTE)?;
    permission::capability(case, CAP_SYS_CHROOT, Scope::Own, "changing the root directory")
}

pub fn pivot_root(case: &Case, new: Arg, old: Arg) -> Check {
    may_mount(case, "changing the root mount")?;
    let (new, old) = (path::directory(case, At::cwd(new))?, path::directory(case, At::cwd(old))?);
    let root = case.view.root().ok_or(Stop::hidden("the root directory cannot be examined"))?;
    let is_shared = case.view.mount_entry(&old).present().is_some_and(|entry| entry.is_shared)
        || parent_is_shared(case, &new)
        || parent_is_shared(case, &root);
    case.fail_if(is_shared, EINVAL, || {
        forbidden("one of the mounts involved has shared propagation")
            .fix("make them private first, with MS_REC | MS_PRIVATE on \"/\"")
    })?;
    let bind_first = "bind-mount the new root onto itself first";
    for node in [&new, &old] {
        case.fail_if(node.shares_mount_with(&root) == Some(true), EBUSY, || {
            wrong_state(format!("{} is on the current root mount, and must be on another", node.name))
                .fix(bind_first)
        })?;
    }
    case.fail_if(case.view.is_in_chroot(), EINVAL, || {
        wrong_state("the current root is not a mount point, as after chroot")
    })?;
    case.fail_if(new.mount_point() == Some(false), EINVAL, || {
        wrong_state(format!("{} is not a mount point", new.name)).fix(bind_first)
    })?;
    case.fail_if(path::is_outside(&old, &new), EINVAL, || {
        wrong_state(format!("{} is not under the new root {}", old.name, new.name))
    })?;
    case.fail_if_found(EINVAL, || {
        (case.view.mount_of(&root).file_system == "rootfs")
            .then(|| wrong_state("the current root is the initial ramfs, which cannot be moved"))
    })
}
