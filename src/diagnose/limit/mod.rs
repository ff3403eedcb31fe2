//! Limits that were reached, and what is using them up.

use std::collections::HashMap;

use crate::diagnose::prelude::*;
use crate::probe::limits::Resource;
use crate::probe::processes;

/// A resource limit as a cause names it.
pub fn name_of(resource: Resource) -> String {
    format!("{} (ulimit -{})", resource.name, resource.option)
}

/// The fix for a resource limit that is too low.
pub fn raise(resource: Resource) -> String {
    let setting = resource.name.trim_start_matches("RLIMIT_");
    format!("raise it with ulimit -{}, or with Limit{setting}= in a systemd unit", resource.option)
}

/// The fix for a sysctl whose `value` is too low.
pub fn raise_setting(setting: &str, value: i64) -> String {
    format!("raise it, for example with sysctl -w {setting}={}", value.saturating_mul(2).max(128))
}

/// What many descriptors have in common.
#[derive(PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Share<'a> {
    File(&'a [u8]),
    Directory(&'a [u8]),
    Kind(&'static str),
}

/// What most of the descriptors are, and how many, which points to the leak.
fn commonest(links: &[Vec<u8>]) -> Option<(usize, Share<'_>)> {
    let most = |share_of: fn(&[u8]) -> Option<Share<'_>>| {
        let mut counts = HashMap::<Share, usize>::new();
        for share in links.iter().filter_map(|link| share_of(link)) {
            *counts.entry(share).or_default() += 1;
        }
        let most = counts.into_iter().map(|(share, count)| (count, share)).max();
        most.filter(|(count, _)| *count > 3 && count * 3 >= links.len())
    };
    most(|link| match link {
        _ if link.starts_with(b"socket:") => Some(Share::Kind("sockets")),
        _ if link.starts_with(b"pipe:") => Some(Share::Kind("pipes")),
        _ => Some(Share::File(link)),
    })
    .or_else(|| {
        most(|link| Some(Share::Directory(&link[..link.iter().rposition(|&byte| byte == b'/')?.max(1)])))
    })
}

fn out_of_descriptors(value: u64, links: &[Vec<u8>], is_one_free: bool, is_partial: bool) -> Finding {
    let (count, share) = commonest(links).unzip();
    let (mut path, mut directory, mut kind) = (None, None, None);
    match share {
        Some(Share::File(name)) => path = Some(Name::from(name)),
        Some(Share::Directory(name)) => directory = Some(Name::from(name)),
        Some(Share::Kind(name)) => kind = Some(name),
        None => {}
    }
    cause!(LimitReached "limit.open_files",
        "every descriptor [{is_one_free}but one ]is in use[ ({count}][{is_partial} or more]\
         [ of them are {path})][ of them are files in {directory})][ of them are {kind})], and {limit} is {value:limit}",
        is_one_free, count, is_partial = is_partial && count.is_some(), path, directory, kind,
        limit = name_of(limits::OPEN_FILES), value)
    .fix(format!("close some, or {}", raise(limits::OPEN_FILES)))
}

/// The call needs `needed` free descriptors, numbered `lowest` or more.
pub fn descriptors_from(case: &Case, lowest: usize, needed: usize) -> Check {
    case.fail_if_found(EMFILE, || {
        let limit = case.view.limit(limits::OPEN_FILES)?;
        let (mut links, mut free) = (Vec::new(), 0);
        let mut used = 0;
        for link in case.view.descriptor_links(lowest as u64..limit) {
            match link {
                Seen::Present(link) => {
                    used += 1;
                    links.extend(link);
                }
                Seen::Unknown => break,
                Seen::Absent if free + 1 < needed => free += 1,
                Seen::Absent => {
                    case.rule_out(EMFILE, || format!("descriptors are free below the limit of {limit}"));
                    return None;
                }
            }
        }
        let saw_all = (lowest + used + free) as u64 >= limit;

        let cause = out_of_descriptors(limit, &links, free != 0, !saw_all);
        if !saw_all {
            case.suspect_if_found(EMFILE, || Some(cause));
            return None;
        }
        Some(cause)
    })?;
    case.suspect_if_found(ENFILE, || {
        let (limit, value) = ("fs.file-max", procfs::sysctl("fs.file-max")?);
        let finding = cause!(LimitReached "limit.system_open_files",
            "the whole system has too many files open, and {limit} is {value:limit}",
            limit, value);
        // A limit that no machine could reach is the default of systemd.
        (value < 1 << 40).then(|| finding.fix(raise_setting(limit, value)))
    });
    Ok(())
}

/// The call makes one new descriptor.
pub fn descriptor(case: &Case) -> Check {
    descriptors_from(case, 0, 1)
}

/// The number that is asked for a new descriptor must be below the limit, or the call fails with `errno`.
pub fn descriptor_number(case: &Case, errno: i32, number: Arg) -> Check {
    case.fail_if_found(errno, || {
        let limit =
            case.view.limit(limits::OPEN_FILES).filter(|&limit| u64::from(number.unsigned()) >= limit)?;
        Some(cause!(LimitReached "limit.descriptor_number",
            "the new descriptor would be {descriptor}, but it must be below the limit, and {limit} is {value:limit}",
            descriptor = number.int(), limit = name_of(limits::OPEN_FILES), value = limit))
    })
}

/// The cause, if `more` tasks would put the user over RLIMIT_NPROC.
pub fn over_process_limit(case: &Case, more: u64) -> Option<Finding> {
    let (limit, who) = (case.view.limit(limits::PROCESSES)?, case.credentials());
    let is_exempt = (who.user.real == 0 || who.has(CAP_SYS_RESOURCE) || who.has(CAP_SYS_ADMIN))
        && !case.view.is_in_user_namespace();
    (!is_exempt).then_some(())?;
    let tasks_of = |pid| {
        processes::status(pid)
            .filter(|status| case.view.real_user_in(status) == Some(who.user.real))?
            .number::<u64>("Threads")
    };
    let tasks: u64 = case.view.pids().filter_map(tasks_of).sum();
    let user = case.view.user(who.user.real);
    let (name, fix) = (name_of(limits::PROCESSES), raise(limits::PROCESSES));
    case.suspect_if_found(EAGAIN, || {
        let finding = cause!(LimitReached "limit.processes_unseen",
            "user {user} has more processes and threads than the {tasks} that can be seen from here, and {limit} is {value:limit}",
            user, tasks, limit = name, value = limit);
        (limit < 4096 || case.view.ran_out_of_time()).then(|| finding.fix(&fix))
    });
    let finding = cause!(LimitReached "limit.processes",
        "user {user} already has {tasks:#process}, counting threads, and {limit} is {value:limit}",
        user, tasks, limit = name, value = limit);
    (tasks + more > limit).then(|| finding.fix(fix))
}
