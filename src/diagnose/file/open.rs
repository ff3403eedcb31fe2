//! Opening a file. The order is that of the kernel's `path_openat`.

use crate::diagnose::device::{described, missing, rules};
use crate::diagnose::prelude::*;
use crate::diagnose::{lock, policy};

fn has(flags: i32, bits: i32) -> bool {
    flags & bits == bits
}

pub fn open(case: &Case, at: At, flags: i32) -> Check {
    let flags = if has(flags, O_PATH) { flags & (O_PATH | O_DIRECTORY | O_NOFOLLOW) } else { flags };
    let (creates, is_temporary) = (has(flags, O_CREAT), has(flags, O_TMPFILE));
    case.fail_if(creates && has(flags, O_DIRECTORY), EINVAL, || match is_temporary {
        true => argument::conflicting("flags", "O_TMPFILE", "O_CREAT"),
        false => argument::conflicting("flags", "O_CREAT", "O_DIRECTORY")
            .fix("open cannot make a directory, so use mkdir"),
    })?;
    case.fail_if(is_temporary && flags & O_ACCMODE == O_RDONLY, EINVAL, || {
        argument::missing_flag("flags", "O_TMPFILE", &["O_WRONLY", "O_RDWR"])
    })?;
    limit::descriptor(case)?;

    let is_exclusive = has(flags, O_CREAT | O_EXCL);
    let at = at.follow(!has(flags, O_NOFOLLOW) && !is_exclusive).creating(creates);
    let entry = path::entry(case, &at)?;
    if entry.found.is_err() {
        described::missing_node(case, &entry.path)?;
    }
    if creates && entry.ends_in_slash() && !matches!(entry.last_name(), b"" | b"." | b"..") {
        let finding = cause!(InvalidArgument "file.create_with_trailing_slash",
            "{argument} ends in a slash, which asks for a directory, and O_CREAT makes only files",
            argument = entry.slashed_text());
        return Err(Stop::at(EISDIR, finding));
    }
    if creates && (is_exclusive || entry.found.is_err()) {
        // A shell's redirection to a device that is not there fails as an attempt to make a file in /dev.
        entry.creatable(case).map_err(|stop| {
            match missing::node(case, &entry.path).filter(|_| !is_exclusive) {
                Some(deeper) => stop.hint(deeper.to_string()),
                None => stop,
            }
        })?;
        return direct_io(case, &entry.directory, flags);
    }
    let node = if entry.ends_in_slash() { path::existing(case, at) } else { entry.existing(case) }?;
    if creates {
        case.fail_if(node.stat.is_directory(), EISDIR, || {
            is_a_directory(
                &node,
                if flags & O_ACCMODE == O_RDONLY { "opened with O_CREAT" } else { "opened for writing" },
            )
        })?;
        case.fail_if_found(EACCES, || permission::protected_from_creat(case, &entry.directory, &node))?;
    }
    if has(flags, O_DIRECTORY) && !node.stat.is_directory() {
        let is_unfollowed = node.kind() == FileKind::SymbolicLink;
        let cause = path::not_a_directory(&node)
            .maybe_fix(is_unfollowed.then_some("O_NOFOLLOW forbids following it"));
        return Err(Stop::at(ENOTDIR, cause));
    }
    match () {
        _ if has(flags, O_PATH) => Ok(()),
        _ if is_temporary => temporary(case, &node),
        _ => existing(case, &node, flags),
    }
}

fn is_a_directory(node: &Node, action: &'static str) -> Cause {
    Cause::IsADirectory { path: node.name.clone(), action }
}

fn temporary(case: &Case, directory: &Node) -> Check {
    permission::writable_mount(case, directory)?;
    permission::modify_directory(case, directory)?;
    feature::needed(case, directory, EOPNOTSUPP, Feature::Common, "O_TMPFILE")?;
    space::new_file(case, directory)
}

pub fn direct_io(case: &Case, node: &Node, flags: i32) -> Check {
    match node.kind() {
        _ if !has(flags, O_DIRECT) => Ok(()),
        FileKind::BlockDevice => Ok(()),
        FileKind::RegularFile => feature::needed(case, node, EINVAL, Feature::OfDisks, "O_DIRECT"),
        FileKind::Directory if has(flags, O_CREAT) => {
            feature::needed(case, node, EINVAL, Feature::OfDisks, "O_DIRECT")
        }
        file_kind => case.explain_if_found(EINVAL, || {
            Some(cause!(Unsupported "file.direct_io_unsupported",
                "{file_kind} does not support O_DIRECT", file_kind))
        }),
    }
}

/// No process may be running the file that the call writes to.
pub fn not_running(case: &Case, node: &Node) -> Check {
    if case.is(ETXTBSY) || node.stat.mode & 0o111 != 0 {
        case.fail_if_found(ETXTBSY, || {
            let cause = cause!(InUse "file.program_running",
                "{process:someone} is running {path}",
                process = case.view.find_runner(&node.stat).present()?, path = node.name);
            Some(cause.fix("stop it first, or write a new file and rename it into place"))
        })?;
    }
    case.suspect_if_found(ETXTBSY, || {
        Some(cause!(Event "file.busy_unseen",
            "{path} is in use as swap, or is being run by a process that is not visible",
            path = node.name))
    });
    Ok(())
}

/// The kernel's `may_open` and `vfs_open`.
fn existing(case: &Case, node: &Node, flags: i32) -> Check {
    let (kind, mode) = (node.kind(), flags & O_ACCMODE);
    let writes = mode != O_RDONLY || has(flags, O_TRUNC);
    let is_regular = kind == FileKind::RegularFile;
    if is_regular && has(flags, O_TRUNC) {
        permission::writable_mount(case, node)?;
    }
    case.fail_if(kind == FileKind::SymbolicLink, ELOOP, || path::link_not_followed(node, "O_NOFOLLOW"))?;
    case.fail_if(node.stat.is_directory() && writes, EISDIR, || is_a_directory(node, "opened for writing"))?;
    if node.stat.is_device() {
        permission::mount_option(case, node, ST_NODEV, "nodev", EACCES)?;
    }
    permission::inode(case, node, Access(if mode == O_WRONLY { 0 } else { 4 } | if writes { 2 } else { 0 }))?;
    if mode != O_RDONLY && !has(flags, O_APPEND) || has(flags, O_TRUNC) {
        permission::not_append_only(case, node)
            .map_err(|stop| stop.hint("open it with O_APPEND and without O_TRUNC"))?;
    }
    if has(flags, O_NOATIME) {
        permission::owner(case, node, "open it with O_NOATIME")?;
    }
    if is_regular && writes {
        not_running(case, node)?;
        permission::writable_mount(case, node)?;
    }
    match kind {
        FileKind::RegularFile => regular(case, node, flags)?,
        FileKind::Fifo => case.explain_if_found(ENXIO, || {
            (mode == O_WRONLY && has(flags, O_NONBLOCK)).then(|| {
                cause!(WrongState "file.fifo_has_no_reader",
                    "no process has the FIFO {path} open for reading, and O_NONBLOCK forbids waiting for one",
                    path = node.name)
            })
        })?,
        FileKind::Socket | FileKind::Anonymous => case.fail_if(true, ENXIO, || {
            let cause = path::wrong_kind(node, "a file that can be opened");
            cause.maybe_fix((kind == FileKind::Socket).then_some("connect to it instead"))
        })?,
        FileKind::CharacterDevice | FileKind::BlockDevice => device(case, node, flags)?,
        _ => {}
    }
    direct_io(case, node, flags)
}

fn regular(case: &Case, node: &Node, flags: i32) -> Check {
    lock::lease(case, node)?;
    case.explain_if_found(EOVERFLOW, || {
        (node.stat.size >= 1 << 31).then(|| space::needs_large_file_support(node))
    })?;
    case.explain_if_found(EACCES, || {
        let mount = case.view.mount_of(node);
        let is_setting = mount.file_system == "sysfs" || mount.file_system == "proc";
        let refuses =
            |bits: u32, mode: i32| is_setting && flags & O_ACCMODE != mode && node.stat.mode & bits == 0;
        let access = if refuses(0o222, O_RDONLY) {
            "read-only"
        } else {
            refuses(0o444, O_WRONLY).then_some("write-only")?
        };
        Some(cause!(Forbidden "file.kernel_file_access",
            "the kernel makes {path} {access}, even for root", path = node.name, access))
    })?;
    case.explain_if_found(EACCES, || crate::diagnose::process::proc_files::guarded(case, node))?;
    if flags & O_ACCMODE != O_RDONLY && case.is(ENOSPC) && case.view.mount_of(node).file_system == "overlay" {
        let copied = "opening a file of a lower layer for writing copies it to the upper one";
        space::blocks(case, node, node.stat.size).map_err(|stop| stop.hint(copied))?;
    }
    case.suspect_if_found(EPERM, || {
        let is_memfd = node.place.read_link().is_some_and(|link| link.starts_with(b"/memfd:"));
        (is_memfd && has(flags, O_TRUNC))
            .then_some(Cause::Sealed { seal: "F_SEAL_SHRINK", action: "truncating it" })
    });
    Ok(())
}

fn device(case: &Case, node: &Node, flags: i32) -> Check {
    let ((major, minor), is_block) = (node.stat.device, node.kind() == FileKind::BlockDevice);
    let name = &node.name;
    match (is_block, major, minor) {
        (false, 5, 0) => case.fail_if_found(ENXIO, || {
            (case.view.kinship()?.terminal == 0).then(|| {
                cause!(WrongState "file.no_controlling_terminal",
                    "this process has no controlling terminal, as under cron, a service manager or ssh without -t")
            })
        })?,
        (false, 5, 2) => case.suspect_if_found(ENOSPC, || {
            let (limit, value) = ("kernel.pty.max", procfs::sysctl("kernel.pty.max")?);
            let finding = cause!(LimitReached "file.pseudo_terminal_limit",
                "all pseudo-terminals are in use, and {limit} is {value:limit}", limit, value);
            // Otherwise it is the option max= of the devpts mount.
            let taken = procfs::sysctl("kernel.pty.nr")? + procfs::sysctl("kernel.pty.reserve")?;
            (taken + 1 >= value).then(|| finding.fix(limit::raise_setting(limit, value)))
        }),
        (false, 136..=143, _) => case.suspect_if_found(EIO, || {
            let finding = cause!(WrongState "file.pseudo_terminal_locked",
                "the pseudo-terminal is still locked, or its master is closed");
            Some(finding.fix("call unlockpt first"))
        }),
        (false, 1, 1 | 4) => {
            permission::capability(case, CAP_SYS_RAWIO, Scope::Machine, format!("opening {name}"))?
        }
        (false, 1, 11)
            if procfs::sysctl("kernel.dmesg_restrict") == Some(1) && flags & O_ACCMODE != O_WRONLY =>
        {
            permission::capability(
                case,
                CAP_SYSLOG,
                Scope::Machine,
                "with kernel.dmesg_restrict set, reading the kernel log",
            )?;
        }
        _ => {}
    }
    rules::open(case, node, flags)?;
    described::open(case, node)?;
    for errno in [ENXIO, ENODEV] {
        case.explain_if_found(errno, || match machine::driver_of_major(is_block, major)? {
            None => Some(cause!(NotFound "file.device_has_no_driver",
                "{path} is device {major}:{minor}, and no loaded driver has major number {major}",
                path = name, major, minor)),
            Some(driver) => {
                case.suspect_if_found(errno, || {
                    Some(cause!(NotFound "file.driver_has_no_device",
                        "the driver {driver} has no device {major}:{minor} behind {path}",
                        driver, major, minor, path = name))
                });
                None
            }
        })?;
    }
    case.explain_if_found(EBUSY, || {
        let entry =
            case.view.mounts().seen().iter().find(|entry| is_block && entry.device == (major, minor))?;
        Some(cause!(WrongState "file.device_mounted",
            "{path} is mounted at {mount_point}", path = name, mount_point = entry.point))
    })?;
    case.suspect_if_found(EBUSY, || {
        let process = case.view.process(*case.view.users_of(&[node.stat], None).seen().first()?);
        let finding =
            cause!(InUse "device.in_use", "{process:someone} is already using {path}", process, path = name);
        let is_terminal = !is_block && matches!(major, 4 | 136..=143 | 166 | 188);
        Some(finding.maybe_fix(is_terminal.then_some("TIOCEXCL keeps others from opening a terminal")))
    });
    for errno in [EROFS, EACCES] {
        case.explain_if_found(errno, || {
            (is_block && flags & O_ACCMODE != O_RDONLY).then(|| write_protected(node))?
        })?;
    }
    case.explain_if_found(ENOMEDIUM, || {
        Some(cause!(WrongState "file.no_medium", "there is no disc or card in {path}", path = name))
    })?;
    case.suspect_if_found(EPERM, || Some(policy::device_cgroup(case, node)));
    Ok(())
}

pub fn write_protected(device: &Node) -> Option<Finding> {
    let is_read_only = machine::block_device_number(device.stat.device, "ro")? == 1;
    is_read_only.then(|| {
        cause!(Forbidden "file.device_read_only",
            "the block device {path} is read-only", path = device.name)
    })
}
