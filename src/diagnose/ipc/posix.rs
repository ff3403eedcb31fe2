//! POSIX message queues and named semaphores.

use crate::diagnose::file::open;
use crate::diagnose::prelude::*;

/// The name without its leading slash, which the C library takes off before the kernel sees it.
fn bare_name(case: &Case, name: Arg, errno: i32) -> Check<Vec<u8>> {
    let text = argument::string(case, name)?;
    let bare = &text[text.iter().take_while(|&&byte| byte == b'/').count()..];
    case.fail_if(bare.contains(&b'/'), errno, || {
        cause!(InvalidArgument "ipc.slash_in_name", "{argument} has a slash after its start, and must be a name, not a path",
            argument = name)
    })?;
    Ok(bare.to_vec())
}

pub fn queue_name(case: &Case, name: Arg, may_create: bool) -> Check {
    // A tracer and a log see the name that the kernel gets.
    let is_as_given = case.view.is_this_process();
    case.fail_if(is_as_given && !argument::string(case, name)?.starts_with(b"/"), EINVAL, || {
        cause!(InvalidArgument "ipc.no_leading_slash", "{argument} does not start with a slash", argument = name)
    })?;
    let bare = Name::from(bare_name(case, name, EACCES)?);
    case.suspect_if_found(ENOENT, || {
        (!may_create).then(
            || cause!(NotFound "ipc.no_such_queue", "this IPC namespace has no queue {name}", name = bare),
        )
    });
    case.suspect_if_found(EACCES, || {
        let finding = cause!(Forbidden "ipc.queue_denied",
            "the queue {name} is another user's, and its mode, less the creator's umask, keeps this user out", name = bare);
        Some(finding.fix("ls -l /dev/mqueue shows it"))
    });
    Ok(())
}

pub fn open_queue(case: &Case, name: Arg, flags: Arg, attributes: Arg) -> Check {
    queue_name(case, name, flags.has(O_CREAT))?;
    limit::descriptor(case)?;
    if !flags.has(O_CREAT) {
        return Ok(());
    }
    case.suspect_if_found(EEXIST, || {
        let finding = cause!(WrongState "ipc.queue_exists", "the queue exists, and O_EXCL demands a new one");
        Some(finding.fix("a queue outlives its program until mq_unlink"))
    });
    case.suspect_if_found(ENOSPC, || {
        Some(cause!(Exhausted "ipc.too_many_queues", "there are as many queues as fs.mqueue.queues_max allows"))
    });
    case.suspect_if_found(EMFILE, || {
        Some(cause!(Exhausted "ipc.queue_memory",
            "this user's queues together could hold more bytes than RLIMIT_MSGQUEUE (ulimit -q) allows"))
    });
    // The attributes are ignored if the queue exists, so they foretell nothing.
    let Some([_, count, size]) = attributes.pointee::<[i64; 3]>().filter(|_| case.is(EINVAL)) else {
        return Ok(());
    };
    for (field, asked, setting) in
        [("mq_maxmsg", count, "fs.mqueue.msg_max"), ("mq_msgsize", size, "fs.mqueue.msgsize_max")]
    {
        argument::within(case, field, asked, 1..=i64::MAX)?;
        if !case.credentials().has(CAP_SYS_RESOURCE) || case.view.is_in_user_namespace() {
            super::at_most(case, EINVAL, (field, asked), (setting, 0))?;
        }
    }
    Ok(())
}

pub fn send(case: &Case, number: Arg, size: Arg, priority: Arg) -> Check {
    argument::within(case, priority.name, priority.unsigned(), 0..=32767)?;
    super::full(case);
    case.suspect_if_found(EMSGSIZE, || {
        Some(cause!(InvalidArgument "ipc.over_message_size", "{argument} is {size}, which is more than the queue's mq_msgsize",
            argument = size, size = size.word))
    });
    descriptor::writable(case, number.int()).map(drop)
}

pub fn receive(case: &Case, number: Arg, size: Arg) -> Check {
    super::empty(case, EAGAIN);
    case.suspect_if_found(EMSGSIZE, || {
        let finding = cause!(InvalidArgument "ipc.under_message_size",
            "{argument} is {size}, and must be at least the queue's mq_msgsize, however short the message is",
            argument = size, size = size.word);
        Some(finding.fix("mq_getattr gives it"))
    });
    descriptor::readable(case, number.int()).map(drop)
}

/// glibc keeps a named semaphore in a file.
pub fn open_semaphore(case: &Case, name: Arg, flags: Arg, value: Arg) -> Check {
    let bare = bare_name(case, name, if case.is(ENOENT) { ENOENT } else { EINVAL })?;
    if flags.has(O_CREAT) {
        argument::within(case, value.name, value.unsigned(), 0..=i32::MAX.into())?;
    }
    let flags = flags.int() & (O_CREAT | O_EXCL) | O_RDWR | O_NOFOLLOW;
    open::open(case, At::text(name, &[b"/dev/shm/sem.", &bare[..]].concat()), flags)
}
