//! The commands of fcntl.

use crate::argument::fcntl::F_SETSIG;
use crate::diagnose::lock;
use crate::diagnose::prelude::*;

pub fn fcntl(case: &Case, number: Arg, command: Arg, data: Arg) -> Check {
    let works_on_a_path = matches!(command.int(), F_DUPFD | F_DUPFD_CLOEXEC | F_GETFD | F_SETFD | F_GETFL);
    let file = if works_on_a_path {
        descriptor::any(case, number.int())
    } else {
        descriptor::open(case, number.int())
    }?;
    argument::known(case, command, &names::FCNTL)?;
    match command.int() {
        F_DUPFD | F_DUPFD_CLOEXEC => duplicate(case, data),
        F_SETFL => set_flags(case, &file, data),
        F_GETLK | F_SETLK | F_SETLKW | F_OFD_GETLK | F_OFD_SETLK | F_OFD_SETLKW => {
            lock::record(case, &file, command.int(), data)
        }
        F_SETOWN => case.explain_if_found(ESRCH, || {
            let (id, names_group) = (data.int().checked_abs()?, data.int() < 0);
            case.view.our_id_for(id).is_absent().then(|| match names_group {
                true => cause!(NotFound "descriptor.owner_group_not_found",
                    "there is no process group {group}", group = id),
                false => Cause::NoSuchProcess { pid: id }.into(),
            })
        }),
        F_SETSIG => argument::within(case, "the signal number", data.int(), 0..=64),
        F_SETLEASE => set_lease(case, &file, data),
        F_NOTIFY => descriptor::must_be(
            &file,
            file.node.stat.is_directory() || data.int() << 1 == 0,
            ENOTDIR,
            "a directory",
        ),
        F_GETPIPE_SZ => descriptor::must_be(&file, file.kind() == FileKind::Fifo, EBADF, "a pipe"),
        F_SETPIPE_SZ => set_pipe_size(case, &file, data),
        F_ADD_SEALS => add_seals(case, &file, data),
        F_GET_SEALS => sealable(case, &file),
        _ if command.shown().ends_with("_EX") || command.shown().ends_with("_HINT") => {
            argument::readable(case, data, 8)
        }
        _ => Ok(()),
    }
}

fn duplicate(case: &Case, lowest: Arg) -> Check {
    argument::within(case, "the lowest descriptor", lowest.int(), 0..=i64::MAX)?;
    limit::descriptor_number(case, EINVAL, lowest)?;
    limit::descriptors_from(case, lowest.unsigned() as usize, 1)
}

fn set_flags(case: &Case, file: &Descriptor, flags: Arg) -> Check {
    let changed = flags.int() ^ file.flags;
    if changed & O_APPEND != 0 {
        permission::not_append_only(case, &file.node)?;
    }
    if changed & flags.int() & O_NOATIME != 0 {
        permission::owner(case, &file.node, "set O_NOATIME")?;
    }
    // On a pipe it asks for packets.
    if file.kind() == FileKind::Fifo {
        Ok(())
    } else {
        crate::diagnose::file::open::direct_io(case, &file.node, flags.int() & O_DIRECT)
    }
}

fn set_lease(case: &Case, file: &Descriptor, kind: Arg) -> Check {
    if file.node.stat.uid != case.credentials().user.file_system {
        case.fail_if_found(EACCES, || {
            permission::lacks(case, CAP_LEASE, Scope::Machine, "a lease on another user's file")
        })?;
    }
    descriptor::must_be(file, file.kind() == FileKind::RegularFile, EINVAL, "a regular file")?;
    argument::known(case, kind, &names::LOCK_TYPE)?;
    case.fail_if(kind.int() == F_RDLCK && file.can_write(), EAGAIN, || {
        descriptor::wrong_mode(file, "a read lease")
    })?;
    case.explain_if_found(EAGAIN, || {
        let (path, stat) = (&file.node.name, &file.node.stat);
        match kind.int() {
            F_UNLCK => Some(cause!(WrongState "descriptor.no_lease",
                "descriptor {descriptor} has no lease to remove", descriptor = file.number)),
            F_RDLCK => Some(cause!(InUse "descriptor.lease_blocked_by_writer",
                "{process:someone} is writing to {path}",
                process = case.view.find_accessor(stat, true).present()?, path)),
            _ => {
                let mut others = case.view.pids().filter(|&pid| pid != case.view.pid());
                let pid = others.find(|&pid| case.view.has_open(pid, stat).is_present())?;
                Some(cause!(WrongState "descriptor.lease_blocked_by_process",
                    "a write lease needs the only open descriptor of {path}, and {process} has it open",
                    path, process = case.view.process(pid)))
            }
        }
    })?;
    case.suspect_if_found(EAGAIN, || {
        Some(cause!(WrongState "descriptor.lease_blocked_by_descriptor",
            "the file is also open through another descriptor"))
    });
    Ok(())
}

fn set_pipe_size(case: &Case, pipe: &Descriptor, size: Arg) -> Check {
    descriptor::must_be(pipe, pipe.kind() == FileKind::Fifo, EBADF, "a pipe")?;
    argument::within(case, "the size", size.unsigned(), 0..=1 << 31)?;
    if let Some(most) = procfs::sysctl("fs.pipe-max-size").filter(|&most| i64::from(size.unsigned()) > most) {
        let action = format!("a pipe larger than fs.pipe-max-size ({most} bytes)");
        permission::capability(case, CAP_SYS_RESOURCE, Scope::Machine, action)?;
    }
    case.suspect_if_found(EPERM, || {
        Some(cause!(Exhausted "descriptor.pipe_memory_limit",
            "this user's pipes together would exceed fs.pipe-user-pages-soft"))
    });
    case.explain_if_found(EBUSY, || {
        Some(cause!(WrongState "descriptor.pipe_too_full_to_shrink",
            "the pipe holds more data than fits in {size:bytes}", size = size.unsigned()))
    })
}

fn sealable(case: &Case, file: &Descriptor) -> Check {
    case.fail_if_found(EINVAL, || {
        let takes_seals = !file.node.stat.is_device() && case.view.handle(file)?.ask(F_GET_SEALS).is_some();
        (!takes_seals)
            .then(|| descriptor::wrong_kind(file, "a file from memfd_create, the only kind that has seals"))
    })
}

fn add_seals(case: &Case, file: &Descriptor, seals: Arg) -> Check {
    case.fail_if(!file.can_write(), EPERM, || descriptor::wrong_mode(file, "adding seals"))?;
    argument::known(case, seals, &names::SEALS)?;
    sealable(case, file)?;
    descriptor::unsealed(case, file, F_SEAL_SEAL, "further seals")
        .map_err(|stop| stop.hint("a memfd has that seal unless it is created with MFD_ALLOW_SEALING"))?;
    case.explain_if_found(EBUSY, || {
        let finding = cause!(WrongState "descriptor.seal_blocked_by_mapping",
            "the file still has a shared writable mapping");
        seals.has(F_SEAL_WRITE).then(|| finding.fix("unmap it first"))
    })
}
