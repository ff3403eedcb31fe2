//! What a call needs of a descriptor.

pub mod fcntl;
pub mod transfer;

use crate::diagnose::prelude::*;
use crate::probe::descriptor::Absent;

/// The descriptor must be open, in a way that `allows` the `action`.
fn open_for(
    case: &Case,
    number: i32,
    action: &'static str,
    allows: fn(&Descriptor) -> bool,
) -> Check<Descriptor> {
    let descriptor = case.view.descriptor(number).map_err(|absent| match absent {
        Absent::Closed => Stop::at(EBADF, Cause::NotOpen { descriptor: number }),
        Absent::Unseen => Stop::hidden(format!("descriptor {number} cannot be examined")),
    })?;
    match allows(&descriptor) {
        false if descriptor.is_path_only() => {
            return Err(Stop::at(EBADF, wrong_mode(&descriptor, "anything but naming the file")));
        }
        allowed => case.fail_if(!allowed, EBADF, || wrong_mode(&descriptor, action))?,
    }
    case.reached(&descriptor.node);
    // A driver is known partly by the name of its node.
    if descriptor.node.stat.is_device() && case.view.descriptor_link(number).is_none() {
        case.doubt();
    }
    case.rule_out(EBADF, || format!("descriptor {number} is open, though its number may have been reused"));
    Ok(descriptor)
}

/// The descriptor must be open, if only with O_PATH.
pub fn any(case: &Case, number: i32) -> Check<Descriptor> {
    open_for(case, number, "anything", |_| true)
}

/// The descriptor must be of an open file, and not only a place in the file system.
pub fn open(case: &Case, number: i32) -> Check<Descriptor> {
    open_for(case, number, "anything", |descriptor| !descriptor.is_path_only())
}

pub fn readable(case: &Case, number: i32) -> Check<Descriptor> {
    open_for(case, number, "reading", Descriptor::can_read)
}

pub fn writable(case: &Case, number: i32) -> Check<Descriptor> {
    open_for(case, number, "writing", Descriptor::can_write)
}

pub fn wrong_mode(descriptor: &Descriptor, action: &'static str) -> Cause {
    let opened = match (descriptor.can_read(), descriptor.can_write()) {
        _ if descriptor.is_path_only() => "was opened with O_PATH",
        (true, false) if descriptor.is_pipe() => "is the read end of a pipe (O_RDONLY)",
        (false, true) if descriptor.is_pipe() => "is the write end of a pipe (O_WRONLY)",
        (true, false) => "is open only for reading (O_RDONLY)",
        (false, true) => "is open only for writing (O_WRONLY)",
        (true, true) => "is open for reading and writing (O_RDWR)",
        (false, false) => "is open for neither reading nor writing",
    };
    Cause::WrongAccessMode { descriptor: descriptor.number, opened, action }
}

pub fn wrong_kind(descriptor: &Descriptor, needed: &str) -> Cause {
    let subject = format!("descriptor {}", descriptor.number);
    Cause::WrongKind { subject, actual: descriptor.description(), needed: needed.into() }
}

/// The descriptor must be what `needed` says, or the call fails with `errno`.
pub fn must_be(descriptor: &Descriptor, is_right: bool, errno: i32, needed: &str) -> Check {
    if is_right { Ok(()) } else { Err(Stop::at(errno, wrong_kind(descriptor, needed))) }
}

/// Accounts for EAGAIN on a non-blocking descriptor.
pub fn would_block(case: &Case, descriptor: &Descriptor, waiting_for: &'static str) -> Check {
    let cause = Cause::WouldBlock { descriptor: descriptor.number, waiting_for };
    case.explain_if_found(EAGAIN, || (descriptor.flags & O_NONBLOCK != 0).then_some(cause))?;
    case.rule_out(EAGAIN, || format!("descriptor {} is in blocking mode", descriptor.number));
    Ok(())
}

/// The file must have none of the `forbidding` seals.
pub fn unsealed(case: &Case, descriptor: &Descriptor, forbidding: i32, action: &'static str) -> Check {
    case.fail_if_found(EPERM, || {
        let seals = (descriptor.kind() == FileKind::RegularFile)
            .then(|| case.view.handle(descriptor))??
            .ask(F_GET_SEALS)?;
        let seal = names::SEALS.flags.iter().find(|seal| seal.1 as i32 & seals & forbidding != 0)?.0;
        Some(Cause::Sealed { seal, action })
    })
}

/// The file must have a position.
pub fn seekable(case: &Case, descriptor: &Descriptor) -> Check {
    let needed = "a file that has a position to seek";
    must_be(descriptor, !matches!(descriptor.kind(), FileKind::Fifo | FileKind::Socket), ESPIPE, needed)?;
    let is_stream = matches!(descriptor.kind(), FileKind::CharacterDevice | FileKind::Anonymous);
    case.explain_if_found(ESPIPE, || {
        is_stream.then(|| {
            cause!(Unsupported "descriptor.not_seekable",
                "{path} is a stream of bytes, and has no position", path = descriptor.node.name)
        })
    })
}

/// The kernel writes in the background, and reports a failure to a later call.
pub fn lost_write() -> Finding {
    cause!(Event "descriptor.earlier_write_lost",
        "data from an earlier write could not be stored, and is lost")
}

pub fn close(case: &Case, number: Arg) -> Check {
    // On Linux every other error comes after the descriptor is gone, so there is nothing left to look at.
    if case.wants(EBADF) {
        return any(case, number.int()).map(drop);
    }
    let released = "the descriptor is closed anyway, so do not close it again";
    case.suspect_if_found(EINTR, || {
        Some(
            cause!(Event "descriptor.close_interrupted",
            "a signal handler ran while the file was being flushed")
            .fix(released),
        )
    });
    for errno in [EIO, ENOSPC, EDQUOT] {
        case.suspect_if_found(errno, || Some(lost_write().fix(released)));
    }
    Ok(())
}

/// A new descriptor may have O_CLOEXEC and the `others`.
pub fn creation_flags(case: &Case, flags: Arg, others: i32) -> Check {
    case.fail_if(flags.int() & !(O_CLOEXEC | others) == FD_CLOEXEC, EINVAL, || {
        cause!(InvalidArgument "descriptor.wrong_cloexec_flag",
            "{argument} includes 1, which is FD_CLOEXEC or O_WRONLY",
            argument = flags)
        .fix("use O_CLOEXEC")
    })?;
    argument::only_flags(case, flags, O_CLOEXEC | others)
}

/// dup2, and dup3 with its flags.
pub fn duplicate_to(case: &Case, old: Arg, new: Arg, flags: Option<Arg>) -> Check {
    if let Some(flags) = flags {
        creation_flags(case, flags, 0)?;
        case.fail_if(old.int() == new.int(), EINVAL, || {
            cause!(InvalidArgument "descriptor.duplicate_to_itself",
                "{argument} is the same as oldfd, which dup3 does not allow", argument = new)
        })?;
    }
    argument::within_or(case, EBADF, new.name, new.int().into(), 0..=i64::MAX)?;
    limit::descriptor_number(case, EBADF, new)?;
    case.suspect_if_found(EBUSY, || {
        Some(cause!(Event "descriptor.still_being_opened",
            "another thread is in a call such as open, which has reserved descriptor {descriptor}",
            descriptor = new.int()))
    });
    any(case, old.int()).map(drop)
}

/// The call makes two descriptors, and stores them through the pointer.
pub fn pair(case: &Case, numbers: Arg) -> Check {
    limit::descriptors_from(case, 0, 2)?;
    argument::output::<[i32; 2]>(case, numbers)
}

pub fn pipe(case: &Case, numbers: Arg, flags: Arg) -> Check {
    const O_NOTIFICATION_PIPE: i32 = O_EXCL;
    creation_flags(case, flags, O_NONBLOCK | O_DIRECT | O_NOTIFICATION_PIPE)?;
    case.suspect_if_found(ENOPKG, || {
        let finding = cause!(Event "descriptor.no_notification_pipes",
            "O_EXCL means O_NOTIFICATION_PIPE here, and the kernel was built without CONFIG_WATCH_QUEUE");
        flags.has(O_NOTIFICATION_PIPE).then_some(finding)
    });
    pair(case, numbers)
}

/// The descriptor must be a kernel object of this kind, such as `inotify`.
pub fn object(case: &Case, number: Arg, kind: &str, needed: &str) -> Check<Descriptor> {
    let descriptor = open(case, number.int())?;
    must_be(&descriptor, descriptor.may_be(kind), EINVAL, needed)?;
    Ok(descriptor)
}
