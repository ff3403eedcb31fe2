//! Limits that were reached, and what is using them up.

use std::collections::HashMap;

use crate::diagnose::prelude::*;
use crate::probe::limits::Resource;
use crate::probe::processes;

pub fn reached(resource: Resource, value: u64, usage: impl Into<String>) -> Cause {
    let limit = format!("{} (ulimit -{})", resource.name, resource.option);
    Cause::LimitReached { limit, value, is_size: resource.is_size, usage: usage.into() }
}

/// A limit that is a count, and has a name such as `fs.nr_open`.
pub fn named(limit: impl Into<String>, value: u64, usage: impl Into<String>) -> Cause {
    Cause::LimitReached { limit: limit.into(), value, is_size: false, usage: usage.into() }
}

/// What most of the descriptors are, which points to the leak.
fn commonest(links: &[Vec<u8>]) -> Option<String> {
    let mut counts = HashMap::<String, usize>::new();
    let mut by_directory = HashMap::<String, usize>::new();
    for link in links {
        let kind = match link.iter().position(|&byte| byte == b':') {
            Some(_) if link.starts_with(b"socket:") => "sockets".into(),
            Some(_) if link.starts_with(b"pipe:") => "pipes".into(),
            _ => Name::from(&link[..]).to_string(),
        };
        *counts.entry(kind).or_default() += 1;
        if let Some(slash) = link.iter().rposition(|&byte| byte == b'/') {
            *by_directory.entry(format!("files in {}", Name::from(&link[..slash.max(1)]))).or_default() += 1;
        }
    }
    let most = |counts: HashMap<String, usize>| {
        counts
            .into_iter()
            .map(|(kind, count)| (count, kind))
            .max()
            .filter(|(count, _)| *count > 3 && count * 3 >= links.len())
    };
    most(counts).or_else(|| most(by_directory)).map(|(count, kind)| format!("{count} of them are {kind}"))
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

        let all = if free == 0 { "every descriptor is in use" } else { "all descriptors but one are in use" };
        let share =
            commonest(&links).map(|share| format!(" ({}{share})", if saw_all { "" } else { "at least " }));
        let cause = Finding::from(reached(
            limits::OPEN_FILES,
            limit,
            format!("{all}{}", share.as_deref().unwrap_or("")),
        ));
        if !saw_all {
            case.suspect_if_found(EMFILE, || Some(cause));
            return None;
        }
        Some(cause)
    })?;
    case.suspect_if_found(ENFILE, || {
        let limit = procfs::sysctl("fs.file-max");
        let usage = "the whole system has too many files open";
        Some(limit.map_or(exhausted(usage), |limit| named("fs.file-max", limit as u64, usage)))
    });
    Ok(())
}

/// The call makes one new descriptor.
pub fn descriptor(case: &Case) -> Check {
    descriptors_from(case, 0, 1)
}

/// The number that is asked for a new descriptor must be below the limit, or the call fails with `errno`.
pub fn descriptor_number(case: &Case, errno: i32, number: Arg, usage: impl FnOnce() -> String) -> Check {
    case.fail_if_found(errno, || {
        let limit =
            case.view.limit(limits::OPEN_FILES).filter(|&limit| u64::from(number.unsigned()) >= limit)?;
        Some(reached(limits::OPEN_FILES, limit, usage()))
    })
}

/// The cause, if `more` tasks would put the user over RLIMIT_NPROC.
pub fn over_process_limit(case: &Case, more: u64) -> Option<Cause> {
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
    case.suspect_if_found(EAGAIN, || {
        let usage =
            format!("user {user} has more processes and threads than the {tasks} that can be seen from here");
        (limit < 4096 || case.view.ran_out_of_time()).then(|| reached(limits::PROCESSES, limit, usage))
    });
    let usage = format!("user {user} already has {}, counting threads", Count(tasks, "process"));
    (tasks + more > limit).then(|| reached(limits::PROCESSES, limit, usage))
}
