//! Mounting, unmounting and changing the root.

pub mod detached;
mod options;

use crate::diagnose::prelude::*;
use crate::probe::holders::MountUse;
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

fn not_a_mount_point(case: &Case, node: &Node) -> Finding {
    cause!(WrongState "mount.not_a_mount_point",
        "{path} is not a mount point: it is inside {mount}",
        path = node.name, mount = case.view.mount_of(node))
}

fn is_mount_point(case: &Case, node: &Node) -> Check {
    case.fail_if(node.mount_point() == Some(false), EINVAL, || not_a_mount_point(case, node))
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
        Some(
            cause!(InUse "mount.busy_writing",
            "{process:someone} is writing to {path}", process, path = Name::from(file))
            .fix("a mount cannot become read-only while a file is open for writing"),
        )
    })?;
    case.explain_if_found(EBUSY, || {
        let (process, file) = (flags.word & MS_RDONLY != 0)
            .then(|| case.view.deleted_but_open(&target.stat, 0).present())??;
        Some(cause!(InUse "mount.busy_deleted_file",
            "{process:someone} still has open the deleted file {path}", process, path = file))
    })?;
    case.suspect_if_found(EPERM, || {
        let finding = cause!(Forbidden "mount.flags_locked",
            "the mount came from outside this user namespace, so its ro, nosuid, nodev, noexec and atime flags are locked");
        case.view.is_in_user_namespace().then(|| finding.fix("repeat them in the remount"))
    });
    Ok(())
}

fn bind(case: &Case, source: &Node, target: &Node) -> Check {
    case.fail_if_found(EINVAL, || {
        case.view.mount_entry(source).present()?.is_unbindable.then(|| {
            cause!(Forbidden "mount.unbindable",
                "{path} is on a mount that is marked unbindable", path = source.name)
        })
    })?;
    case.suspect_if_found(EINVAL, || {
        case.view.is_in_user_namespace().then(|| {
            cause!(Forbidden "mount.bind_needs_recursion",
                "in a user namespace, a directory that has mounts in it can be bind-mounted only with them")
            .fix("add MS_REC")
        })
    });
    case.fail_if(source.stat.is_directory() != target.stat.is_directory(), ENOTDIR, || {
        cause!(Unsupported "mount.bind_of_different_kinds",
            "{source} is {source_kind} and {target} is {target_kind}, and a bind mount needs both or neither to be a directory",
            source = source.name, source_kind = source.kind(), target = target.name, target_kind = target.kind())
    })
}

fn move_mount(case: &Case, source: &Node, target: &Node) -> Check {
    is_mount_point(case, source)?;
    case.fail_if(parent_is_shared(case, source), EINVAL, || {
        cause!(Forbidden "mount.move_from_shared",
            "{path} is mounted under a shared mount, from which nothing can be moved",
            path = source.name)
    })?;
    case.fail_if(path::is_within(target, source), ELOOP, || {
        cause!(Unsupported "mount.move_into_itself",
            "{target} is inside {source}, and a mount cannot be moved into itself",
            target = target.name, source = source.name)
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
        Some(cause!(NotFound "mount.no_such_device",
            "no driver has the device {major}:{minor}",
            major = device.stat.device.0, minor = device.stat.device.1))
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
        let cause = cause!(WrongState "mount.device_already_mounted",
            "{path} is already mounted, as {mount}", path = device.name, mount = entry.mount());
        Some(cause.maybe_fix(differs.then(|| format!("that is {mode}, and a second mount must be too"))))
    })?;
    for errno in [EINVAL, EIO] {
        case.explain_if_found(errno, || {
            (machine::block_device_number(device.stat.device, "size")? == 0).then(|| {
                cause!(WrongState "mount.device_empty",
                    "the device {path} is empty", path = device.name)
            })
        })?;
    }
    case.suspect_if_found(EINVAL, || {
        let mounted = case.view.mounts().seen().iter().find(|entry| entry.device == device.stat.device);
        if mounted.is_some_and(|entry| kind.as_bytes() == entry.file_system.as_bytes()) {
            return None;
        }
        let has_options = data.string().is_some_and(|options| !options.is_empty());
        let finding = cause!(Unsupported "mount.no_valid_file_system",
            "{path} holds no valid {file_system} file system[{has_options}, or an option was refused]",
            path = device.name, file_system = kind, has_options);
        Some(finding.fix(if has_options {
            "see the kernel log (dmesg)"
        } else {
            "blkid tells which type it holds"
        }))
    });
    Ok(())
}

pub fn unknown_type(file_system: &Name, similar: Option<Name>, lacks_module: bool) -> Finding {
    cause!(Unsupported "mount.unknown_type",
        "the kernel has no file system type {file_system}[, but it has {similar}][{lacks_module}, and could not load a module for it]",
        file_system, similar, lacks_module)
}

fn new_mount(case: &Case, source: Arg, target: &Node, kind: Arg, flags: Arg, data: Arg) -> Check {
    case.fail_if(kind.is_null(), EINVAL, || {
        cause!(InvalidArgument "mount.type_missing",
            "{argument} is a null pointer, and a new mount needs a type", argument = kind)
    })?;
    let name = Name::from(argument::string(case, kind)?);
    let base = name.as_bytes().split(|&byte| byte == b'.').next().unwrap_or(b"");
    let types = machine::file_system_types();
    let needs_device =
        Seen::within(types.as_ref(), |types| Some(types.iter().find(|known| known.0.as_bytes() == base)?.1));
    let unknown = || {
        let similar = near::nearest(base, types.iter().flatten().map(|known| &known.0[..])).map(Name::from);
        let lacks_module = similar.is_none() && base != b"auto";
        unknown_type(&name, similar, lacks_module)
            .maybe_fix((base == b"auto").then_some("only mount(8) guesses the type"))
    };
    case.suspect_if_found(ENODEV, || types.is_none().then(unknown));
    case.explain_if_found(ENODEV, || needs_device.is_absent().then(unknown))?;
    if !UNPRIVILEGED.iter().any(|known| known.as_bytes() == base) {
        permission::capability(case, CAP_SYS_ADMIN, Scope::Machine, format!("mounting {name}"))?;
    }
    if let Some((_, namespace)) = [("proc", "pid"), ("sysfs", "net"), ("mqueue", "ipc")]
        .into_iter()
        .find(|pair| pair.0.as_bytes() == base)
    {
        case.fail_if_found(EPERM, || {
            case.view.is_guest_in(namespace)?.then(|| {
                cause!(Forbidden "mount.namespace_not_owned",
                    "mounting {file_system} needs a {namespace} namespace that this user namespace owns",
                    file_system = name, namespace)
            })
        })?;
    }
    case.explain_if_found(EPERM, || crate::diagnose::sandbox::would_reveal(case, base))?;
    options::check(case, base, data)?;
    if needs_device == Seen::Present(true) {
        from_device(case, &path::existing(case, At::cwd(source))?, &name, flags, data)?;
    }
    options::suspect_any(case, base, data);
    case.suspect_if_found(EBUSY, || {
        target.is_mount_point().then(|| {
            cause!(WrongState "mount.already_mounted_there",
                "the same file system is already mounted on {path}", path = target.name)
        })
    });
    case.fail_if(!target.stat.is_directory(), ENOTDIR, || path::not_a_directory(target))
}

pub fn mount(case: &Case, source: Arg, target: Arg, kind: Arg, flags: Arg, data: Arg) -> Check {
    let target = path::existing(case, At::cwd(target))?;
    may_mount(case, "mounting")?;
    case.suspect_if_found(ENOSPC, || {
        let (limit, value) = ("fs.mount-max", procfs::sysctl("fs.mount-max")?);
        let finding = cause!(LimitReached "mount.too_many_mounts",
            "the namespace has too many mounts, and {limit} is {value:limit}", limit, value);
        Some(finding.fix(limit::raise_setting(limit, value)))
    });
    case.suspect_if_found(EMFILE, || {
        Some(cause!(Event "mount.no_device_numbers",
            "the kernel has no more device numbers for file systems without a device"))
    });
    let source_file =
        || argument::not_null(case, source).and_then(|()| path::existing(case, At::cwd(source)));
    match flags.word {
        bits if bits & MS_REMOUNT != 0 => remount(case, &target, flags, data),
        bits if bits & MS_BIND != 0 => bind(case, &source_file()?, &target),
        bits if bits & PROPAGATION != 0 => {
            is_mount_point(case, &target)?;
            case.fail_if(!(bits & !(MS_REC | MS_SILENT)).is_power_of_two(), EINVAL, || {
                cause!(InvalidArgument "mount.propagation_with_other_flags",
                    "{argument} changes propagation, and so may have no other flag but MS_REC",
                    argument = flags)
            })
        }
        bits if bits & MS_MOVE != 0 => move_mount(case, &source_file()?, &target),
        _ => new_mount(case, source, &target, kind, flags, data),
    }
}

pub fn unmount_flags(case: &Case, flags: Arg) -> Check {
    argument::known(case, flags, &names::UNMOUNT)?;
    case.suspect_if_found(EAGAIN, || {
        let finding = cause!(Event "mount.marked_as_expired",
            "the first call with MNT_EXPIRE only marks the mount as expired");
        flags.has(MNT_EXPIRE).then(|| finding.fix("call it again to unmount"))
    });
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
        case.view.is_in_user_namespace().then(|| {
            cause!(Forbidden "mount.locked",
                "the mount came from outside this user namespace, and is locked in place")
        })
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
            cause!(WrongState "mount.busy_inner_mount",
                "there is another mount inside it, at {mount_points}", mount_points = inner)
            .fix("unmount that first")
        })
    })?;
    case.explain_if_found(EBUSY, || {
        let ((process, usage), path) = (case.view.user_of_mount(&node).present()?, &node.name);
        Some(match usage {
            MountUse::CurrentDirectory => cause!(InUse "mount.busy_current_directory",
                "{process:someone} has its current directory in {path}", process, path),
            MountUse::Program => cause!(InUse "mount.busy_program",
                "{process:someone} is running a program from {path}", process, path),
            MountUse::RootDirectory => cause!(InUse "mount.busy_root_directory",
                "{process:someone} has its root directory in {path}", process, path),
            MountUse::OpenFile => cause!(InUse "mount.busy_open_file",
                "{process:someone} has a file open in {path}", process, path),
            MountUse::Mapping => cause!(InUse "mount.busy_mapped_file",
                "{process:someone} has mapped a file from {path}", process, path),
        })
    })?;
    case.explain_if_found(EBUSY, || {
        let (device, file) = machine::loop_backing_files().into_iter().find(|(_, file)| {
            case.view
                .find(file.as_bytes())
                .present()
                .is_some_and(|file| file.shares_mount_with(&node) == Some(true))
        })?;
        Some(cause!(WrongState "mount.busy_loop_device",
            "{path} is on it, and is the backing file of the loop device {device}",
            path = file, device))
    })?;
    case.explain_if_found(EBUSY, || {
        let (process, name) = case.view.unix_socket_on_mount(&node)?;
        Some(cause!(InUse "mount.busy_socket",
            "{process:someone} has a socket bound to {path}", process, path = name))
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
        cause!(Forbidden "mount.pivot_with_shared",
            "one of the mounts involved has shared propagation")
        .fix("make them private first, with MS_REC | MS_PRIVATE on \"/\"")
    })?;
    let bind_first = "bind-mount the new root onto itself first";
    for node in [&new, &old] {
        case.fail_if(node.shares_mount_with(&root) == Some(true), EBUSY, || {
            cause!(WrongState "mount.pivot_within_root",
                "{path} is on the current root mount, and must be on another", path = node.name)
            .fix(bind_first)
        })?;
    }
    case.fail_if(case.view.is_in_chroot(), EINVAL, || {
        cause!(WrongState "mount.pivot_in_chroot",
            "the current root is not a mount point, as after chroot")
    })?;
    case.fail_if(new.mount_point() == Some(false), EINVAL, || not_a_mount_point(case, &new).fix(bind_first))?;
    case.fail_if(path::is_outside(&old, &new), EINVAL, || {
        cause!(WrongState "mount.pivot_old_outside_new",
            "{old} is not under the new root {new}", old = old.name, new = new.name)
    })?;
    case.fail_if_found(EINVAL, || {
        (case.view.mount_of(&root).file_system == "rootfs").then(|| {
            cause!(WrongState "mount.pivot_from_initramfs",
                "the current root is the initial ramfs, which cannot be moved")
        })
    })
}
