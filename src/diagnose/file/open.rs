//! Opening a file. The order is that of the kernel's `path_openat`.

use crate::diagnose::device::{described, missing, rules};
use crate::diagnose::prelude::*;
use crate::diagnose::{lock, policy};

fn has(flags: i32, bits: i32) -> bool {
    flags & bits == bits
}

fn flag_problem(problem: &str) -> Cause {
    Cause::InvalidArgument { argument: "flags".into(), problem: problem.into() }
}

pub fn open(case: &Case, at: At, flags: i32) -> Check {
    let flags = if has(flags, O_PATH) { flags & (O_PATH | O_DIRECTORY | O_NOFOLLOW) } else { flags };
    let (creates, is_temporary) = (has(flags, O_CREAT), has(flags, O_TMPFILE));
    case.fail_if(creates && has(flags, O_DIRECTORY), EINVAL, || match is_temporary {
        true => flag_problem("has both O_TMPFILE and O_CREAT, which exclude each other").into(),
        false => flag_problem("has both O_CREAT and O_DIRECTORY, and open cannot make a directory")
            .fix("use mkdir"),
    })?;
    case.fail_if(is_temporary && flags & O_ACCMODE == O_RDONLY, EINVAL, || {
        flag_problem("has O_TMPFILE, which needs O_WRONLY or O_RDWR")
    })?;
    limit::descriptor(case)?;

    let is_exclusive = has(flags, O_CREAT | O_EXCL);
    let at = at.follow(!has(flags, O_NOFOLLOW) && !is_exclusive).creating(creates);
    let entry = path::entry(case, &at)?;
    if entry.found.is_err() {
        described::missing_node(case, &entry.path)?;
    }
    if creates && entry.ends_in_slash() && !matches!(entry.last_name(), b"" | b"." | b"..") {
        return Err(Stop::at(EISDIR, entry.stray_slash("and O_CREAT makes only files")));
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
        kind => {
            case.explain_if_found(EINVAL, || Some(unsupported(format!("{kind} does not support O_DIRECT"))))
        }
    }
}

/// No process may be running the file that the call writes to.
pub fn not_running(case: &Case, node: &Node) -> Check {
    if case.is(ETXTBSY) || node.stat.mode & 0o111 != 0 {
        case.fail_if_found(ETXTBSY, || {
            let process = Some(case.view.find_runner(&node.stat).present()?);
            let cause =
                Cause::InUse { subject: node.name.to_string(), process, activity: "is running".into() };
            Some(cause.fix("stop it first, or write a new file and rename it into place"))
        })?;
    }
    case.suspect_if_found(ETXTBSY, || {
        Some(event(format!("{} is in use as swap, or was run by a process that is not visible", node.name)))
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
    case.fail_if(kind == FileKind::SymbolicLink, ELOOP, || {
        forbidden(format!("{} is a symbolic link, and O_NOFOLLOW forbids following it", node.name))
    })?;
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
            let detail = format!(
                "no process has the FIFO {} open for reading, and O_NONBLOCK forbids waiting for one",
                node.name
            );
            (mode == O_WRONLY && has(flags, O_NONBLOCK)).then(|| wrong_state(detail))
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
        let detail = format!(
            "{} is {}, too large for a program built without large file support",
            node.name,
            Bytes(node.stat.size)
        );
        (node.stat.size >= 1 << 31).then(|| unsupported(detail).fix("compile with -D_FILE_OFFSET_BITS=64"))
    })?;
    case.explain_if_found(EACCES, || {
        let mount = case.view.mount_of(node);
        let is_setting = mount.file_system == "sysfs" || mount.file_system == "proc";
        let refuses =
            |bits: u32, mode: i32| is_setting && flags & O_ACCMODE != mode && node.stat.mode & bits == 0;
        let only =
            if refuses(0o222, O_RDONLY) { "read" } else { refuses(0o444, O_WRONLY).then_some("written")? };
        Some(forbidden(format!("the kernel lets {} only be {only}, even by root", node.name)))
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
            let detail = "this process has no controlling terminal, \
                 as under cron, a service manager or ssh without -t";
            (case.view.kinship()?.terminal == 0).then(|| wrong_state(detail))
        })?,
        (false, 5, 2) => case.suspect_if_found(ENOSPC, || {
            Some(limit::named(
                "kernel.pty.max",
                procfs::sysctl("kernel.pty.max")? as u64,
                "all pseudo-terminals are in use",
            ))
        }),
        (false, 136..=143, _) => case.suspect_if_found(EIO, || {
            Some(
                wrong_state("the pseudo-terminal is still locked, or its master is closed")
                    .fix("call unlockpt first"),
            )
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
            None => Some(not_found(format!(
                "{name} is device {major}:{minor}, and no loaded driver has major number {major}"
            ))),
            Some(driver) => {
                let detail = format!("the driver {driver} has no device {major}:{minor} behind {name}");
                case.suspect_if_found(errno, || Some(not_found(detail)));
                None
            }
        })?;
    }
    case.explain_if_found(EBUSY, || {
        let entry =
            case.view.mounts().seen().iter().find(|entry| is_block && entry.device == (major, minor))?;
        Some(wrong_state(format!("{name} is mounted at {}", entry.point)))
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
    case.explain_if_found(ENOMEDIUM, || Some(wrong_state(format!("there is no disc or card in {name}"))))?;
    case.suspect_if_found(EPERM, || Some(policy::device_cgroup(case, node)));
    Ok(())
}

pub fn write_protected(device: &Node) -> Option<Cause> {
    let is_read_only = machine::block_device_number(device.stat.device, "ro")? == 1;
    is_read_only.then(|| forbidden(format!("the block device {} is read-only", device.name)))
}
