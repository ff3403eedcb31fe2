//! poll, select, epoll, inotify and signalfd.

pub mod fanotify;

use crate::argument::constants::Constants;
use crate::diagnose::prelude::*;

/// A call that takes only flags, and makes a descriptor.
pub fn create(case: &Case, flags: Arg, known: &Constants) -> Check {
    argument::known(case, flags, known)?;
    limit::descriptor(case)
}

pub fn poll(case: &Case, array: Arg, count: Arg) -> Check {
    case.fail_if_found(EINVAL, || {
        let limit =
            case.view.limit(limits::OPEN_FILES).filter(|&limit| u64::from(count.unsigned()) > limit)?;
        Some(cause!(LimitReached "event.too_many_to_poll",
            "the array has {count} entries, and {limit} is {value:limit}",
            count = count.unsigned(), limit = limit::name_of(limits::OPEN_FILES), value = limit))
    })?;
    argument::writable(case, array, u64::from(count.unsigned()) * size_of::<pollfd>() as u64)
}

pub fn select(case: &Case, count: Arg, sets: [Arg; 3], timeout: Arg) -> Check {
    if let Some(time) = timeout.pointee::<timeval>() {
        argument::within(case, "tv_sec", time.tv_sec, 0..=i64::MAX)?;
        argument::within(case, "tv_usec", time.tv_usec, 0..=i64::MAX)?;
    }
    argument::optional_output::<timeval>(case, timeout)?;
    argument::within(case, count.name, count.int(), 0..=i64::MAX)?;
    let count = count.int().clamp(0, 1 << 16) as usize;
    for set in sets.into_iter().filter(|set| !set.is_null()) {
        argument::writable(case, set, count.div_ceil(8) as u64)?;
        case.fail_if_found(EBADF, || {
            let bits = case.view.read(set.word, count.div_ceil(8))?;
            let is_closed = |&number: &usize| {
                matches!(case.view.descriptor(number as i32), Err(crate::probe::descriptor::Absent::Closed))
            };
            let closed =
                (0..count).filter(|number| bits[number / 8] >> (number % 8) & 1 != 0).find(is_closed)?;
            Some(cause!(InvalidArgument "event.closed_descriptor_in_set",
                "{argument} includes descriptor {descriptor}, which is not open",
                argument = set, descriptor = closed))
        })?;
    }
    Ok(())
}

/// Whether the fdinfo of an epoll or inotify instance has a line that starts with these words.
fn lists(case: &Case, instance: &Descriptor, words: [&str; 2]) -> Option<bool> {
    entry(case, instance, words).map(|entry| entry.is_some())
}

/// The words that follow those two.
fn entry(case: &Case, instance: &Descriptor, words: [&str; 2]) -> Option<Option<Vec<String>>> {
    let mut found = None;
    case.view.each_line_until(&case.view.proc(format_args!("fdinfo/{}", instance.number)), |line| {
        let mut all = str::from_utf8(line).unwrap_or("").split_ascii_whitespace();
        found = all.by_ref().take(2).eq(words).then(|| all.map(String::from).collect());
        found.is_some()
    })?;
    Some(found)
}

pub fn epoll_control(case: &Case, instance: Arg, operation: Arg, number: Arg, event: Arg) -> Check {
    if operation.int() != EPOLL_CTL_DEL {
        argument::readable(case, event, size_of::<epoll_event>() as u64)?;
    }
    descriptor::open(case, instance.int())?;
    let file = descriptor::open(case, number.int())?;
    case.explain_if_found(EPERM, || {
        let device = file.node.stat.is_device().then_some(&file.node.name);
        let can_be_polled = matches!(file.kind(), FileKind::Fifo | FileKind::Socket | FileKind::Anonymous)
            || file.is_pty_master()
            || file.is_pty_slave();
        (!can_be_polled).then(|| {
            cause!(Unsupported "event.not_pollable",
                "descriptor {descriptor} is {object}[ ({device})], which is always ready and so cannot be polled",
                descriptor = file.number, object = file.description(), device)
        })
    })?;
    let instance = descriptor::object(case, instance, "eventpoll", "an epoll instance")?;
    case.fail_if(
        instance.number == file.number,
        EINVAL,
        || cause!(Unsupported "event.epoll_watches_itself", "an epoll instance cannot watch itself"),
    )?;
    argument::known(case, operation, &names::EPOLL_OPERATION)?;
    case.fail_if_found(EINVAL, || {
        const COMPANIONS: i32 = EPOLLIN | EPOLLOUT | EPOLLERR | EPOLLHUP | EPOLLET | EPOLLWAKEUP;
        let events = event.pointee::<i32>().filter(|events| events & EPOLLEXCLUSIVE != 0)?;
        Some(match operation.int() {
            EPOLL_CTL_MOD => cause!(InvalidArgument "event.exclusive_needs_add",
                "{argument} has EPOLLEXCLUSIVE, which works only with EPOLL_CTL_ADD",
                argument = event),
            EPOLL_CTL_DEL => return None,
            _ if file.object() == Some("eventpoll") => cause!(InvalidArgument "event.exclusive_on_epoll",
                "{argument} has EPOLLEXCLUSIVE, which cannot be used to watch an epoll instance",
                argument = event),
            _ if events & !(COMPANIONS | EPOLLEXCLUSIVE) == 0 => return None,
            _ => cause!(InvalidArgument "event.exclusive_with_other_flags",
                "{argument} has EPOLLEXCLUSIVE, which works only with EPOLLIN, EPOLLOUT, EPOLLET and EPOLLWAKEUP",
                argument = event),
        })
    })?;
    case.explain_if_found(EINVAL, || {
        let watch = entry(case, &instance, ["tfd:", &file.number.to_string()])??;
        let is_exclusive = u32::from_str_radix(watch.get(1)?, 16).ok()? & EPOLLEXCLUSIVE as u32 != 0;
        (operation.int() == EPOLL_CTL_MOD && is_exclusive).then(|| {
            cause!(WrongState "event.exclusive_not_modifiable",
                "descriptor {descriptor} was added with EPOLLEXCLUSIVE, and so cannot be modified",
                descriptor = file.number)
        })
    })?;
    let is_watched = || lists(case, &instance, ["tfd:", &file.number.to_string()]);
    if operation.int() != EPOLL_CTL_ADD {
        let absent = || {
            cause!(NotFound "event.not_registered",
                "descriptor {descriptor} is not registered with this epoll instance",
                descriptor = file.number)
        };
        case.fail_if_found(ENOENT, || {
            (!is_watched()?).then(|| absent().fix("add it with EPOLL_CTL_ADD first"))
        })?;
        case.suspect_if_found(ENOENT, || {
            Some(absent().fix("its number has been closed and reused since it was added"))
        });
        return Ok(());
    }
    case.explain_if_found(EEXIST, || {
        is_watched()?.then(|| {
            cause!(WrongState "event.already_registered",
                "descriptor {descriptor} is already registered with this epoll instance",
                descriptor = file.number)
            .fix("use EPOLL_CTL_MOD")
        })
    })?;
    case.explain_if_found(ELOOP, || {
        (file.object() == Some("eventpoll")).then(|| {
            cause!(Unsupported "event.epoll_loop",
                "epoll instances would watch each other in a loop, or more than five deep")
        })
    })?;
    case.explain_if_found(ENOSPC, || {
        let limit = "fs.epoll.max_user_watches";
        let value = procfs::sysctl(limit)?;
        let finding = cause!(LimitReached "event.epoll_watch_limit",
            "this user has reached the limit on epoll watches, and {limit} is {value:limit}",
            limit, value);
        Some(finding.fix(limit::raise_setting(limit, value)))
    })
}

pub fn epoll_wait(case: &Case, instance: Arg, events: Arg, most: Arg) -> Check {
    argument::within(case, most.name, most.int(), 1..=(i32::MAX as usize / size_of::<epoll_event>()) as i64)?;
    descriptor::object(case, instance, "eventpoll", "an epoll instance")?;
    argument::output::<epoll_event>(case, events)
}

/// The tighter of a limit on the machine and its twin in the user namespace, if both can be seen.
fn inotify_limit(case: &Case, errno: i32, resource: &str) -> Option<(String, i64)> {
    let (machines, own) = (format!("fs.inotify.max_user_{resource}"), format!("user.max_inotify_{resource}"));
    let Some(own_most) = case.view.user_setting(&own) else {
        case.suspect_if_found(errno, || {
            Some(cause!(Exhausted "event.inotify_limit_unseen",
                "user {user} has reached the limit on inotify {resource}, which is {limits:or}",
                user = case.view.acting_user(), resource, limits = vec![machines, own]))
        });
        return None;
    };
    Some(
        procfs::sysctl(&machines)
            .filter(|&most| most <= own_most)
            .map_or((own, own_most), |most| (machines, most)),
    )
}

pub fn inotify_instance(case: &Case) -> Check {
    limit::descriptor(case)?;
    case.explain_if_found(EMFILE, || {
        let (limit, value) = inotify_limit(case, EMFILE, "instances")?;
        let counts = case.view.count_descriptors(case.credentials().user.real, b"anon_inode:inotify");
        let seen: u64 = counts.iter().map(|(count, _)| count).sum();
        let (count, pid) = counts.into_iter().max().filter(|(count, _)| *count > 0).unzip();
        let finding = cause!(LimitReached "event.inotify_instance_limit",
            "user {user} has reached the limit on inotify instances[ ({process} has {count})], and {limit} is {value:limit}",
            user = case.view.acting_user(), process = pid.map(|pid| case.view.process(pid)), count, limit, value)
        .fix(limit::raise_setting(&limit, value));
        case.suspect_if_found(EMFILE, || Some(finding.clone()));
        (seen >= value as u64).then_some(finding)
    })
}

pub fn add_watch(case: &Case, instance: Arg, name: Arg, mask: Arg) -> Check {
    case.fail_if(mask.int() == 0, EINVAL, || {
        cause!(InvalidArgument "event.empty_mask",
            "{argument} is 0, and names no event", argument = mask)
    })?;
    descriptor::object(case, instance, "inotify", "an inotify instance")?;
    argument::exclusive(case, mask, IN_MASK_ADD as i32, IN_MASK_CREATE as i32)?;
    argument::known(case, mask, &names::INOTIFY)?;
    let at = At::cwd(name).follow(!mask.has(IN_DONT_FOLLOW as i32));
    let node =
        if mask.has(IN_ONLYDIR as i32) { path::directory(case, at) } else { path::existing(case, at) }?;
    permission::access(case, &node, Access::READ)?;
    case.explain_if_found(EEXIST, || {
        Some(cause!(WrongState "event.already_watched",
            "{path} is already watched, and IN_MASK_CREATE forbids changing that",
            path = node.name))
    })?;
    case.explain_if_found(ENOSPC, || {
        let (limit, value) = inotify_limit(case, ENOSPC, "watches")?;
        let finding = cause!(LimitReached "event.inotify_watch_limit",
            "user {user} has reached the limit on inotify watches, and {limit} is {value:limit}",
            user = case.view.acting_user(), limit, value);
        Some(finding.fix(format!("no disk is involved: {}", limit::raise_setting(&limit, value))))
    })
}

pub fn remove_watch(case: &Case, instance: Arg, watch: Arg) -> Check {
    let instance = descriptor::object(case, instance, "inotify", "an inotify instance")?;
    case.fail_if_found(EINVAL, || {
        let cause = cause!(NotFound "event.no_such_watch",
            "this instance has no watch {watch}: a watch is removed automatically when its file is deleted",
            watch = watch.int());
        (!lists(case, &instance, ["inotify", &format!("wd:{:x}", watch.int())])?).then_some(cause)
    })
}

pub fn signalfd(case: &Case, number: Arg, mask: Arg, flags: Arg) -> Check {
    argument::readable(case, mask, 8)?;
    argument::known(case, flags, &names::SIGNALFD)?;
    if number.int() == -1 {
        limit::descriptor(case)
    } else {
        descriptor::object(case, number, "signalfd", "a signalfd").map(drop)
    }
}
