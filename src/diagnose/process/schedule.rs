//! A process's limits, priority and processors.

use super::signal::{self, Target};
use crate::diagnose::prelude::*;

fn same_user(case: &Case, target: &Target, action: &str) -> Check {
    let is_ours = |ours: Ids, theirs: Ids| [theirs.real, theirs.effective].contains(&ours.effective);
    case.fail_if_found(EPERM, || target.is_foreign(case, is_ours, CAP_SYS_NICE, action))?;
    case.explain_if_found(EPERM, || signal::outranks(case, target, CAP_SYS_NICE, action))
}

pub fn set_limit(case: &Case, pid: i32, resource: Arg, new: Arg) -> Check {
    let target = signal::target(case, pid)?;
    let is_ours = |ours: Ids, theirs: Ids| theirs.process_ids() == [ours.real; 3];
    case.fail_if_found(EPERM, || {
        target.is_foreign(case, is_ours, CAP_SYS_RESOURCE, "reading or setting its limits")
    })?;
    case.fail_if_found(EPERM, || {
        let (ours, theirs) = (case.credentials().group.real, target.credentials(case)?.group);
        let other = theirs.process_ids().into_iter().find(|&group| group != ours)?;
        let (it, other) = (&target.process, case.view.group(other));
        let action = format!("{it} runs with group {other}, so reading or setting its limits");
        (!it.is_caller).then(|| permission::lacks(case, CAP_SYS_RESOURCE, Scope::Own, action))?
    })?;
    argument::known(case, resource, &names::RESOURCE)?;
    if new.is_null() {
        return Ok(());
    }
    let rlimit { rlim_cur: soft, rlim_max: hard } = argument::input(case, new)?;
    let [soft, hard] = [soft, hard].map(wide_limit);
    let spell = |value: u64| if value == RLIM_INFINITY { "unlimited".into() } else { value.to_string() };
    case.fail_if(soft > hard, EINVAL, || {
        cause!(InvalidArgument "process.soft_limit_above_hard",
            "{argument} has a soft limit ({soft}) above its hard limit ({hard})",
            argument = new.name, soft = spell(soft), hard)
    })?;
    case.fail_if_found(EPERM, || {
        let most = procfs::sysctl("fs.nr_open")
            .filter(|&most| resource.unsigned() == RLIMIT_NOFILE && hard > most as u64)?;
        Some(
            cause!(LimitReached "process.limit_above_nr_open",
                "the hard limit asked for is {hard}, and {limit} is {value:limit}",
                hard = spell(hard), limit = "fs.nr_open", value = most)
            .fix("ask for less, or raise fs.nr_open with sysctl: it limits root too"),
        )
    })?;
    case.fail_if_found(EPERM, || {
        let (_, old) = if pid == 0 {
            case.view.limits(resource.unsigned())
        } else {
            limits::limits_of(target.ours, resource.unsigned())
        }?;
        let action = format!("raising the hard limit of {} from {old} to {}", resource.shown(), spell(hard));
        (hard > old).then(|| permission::lacks(case, CAP_SYS_RESOURCE, Scope::Machine, action))?
    })
}

/// The cause, if the process may not be given this nice value.
fn too_favoured(case: &Case, target: &Target, nice: i32) -> Option<Cause> {
    let (nice, now) = (nice.clamp(-20, 19), target.kinship()?.nice);
    let allowance = limits::limits_of(target.ours, limits::NICE.number)?.0;
    let action = format!("with RLIMIT_NICE at {allowance}, lowering the nice value from {now} to {nice}");
    (nice < now && (20 - nice) as u64 > allowance)
        .then(|| permission::lacks(case, CAP_SYS_NICE, Scope::Machine, action))?
}

pub fn nice(case: &Case, increment: Arg) -> Check {
    let own = signal::target(case, 0)?;
    case.fail_if_found(EPERM, || {
        too_favoured(case, &own, own.kinship()?.nice.saturating_add(increment.int()))
    })
}

pub fn priority(case: &Case, which: Arg, who: Arg, new: Option<Arg>) -> Check {
    argument::known(case, which, &names::PRIORITY_TARGET)?;
    let target = match which.unsigned() {
        PRIO_PGRP if who.int() != 0 => signal::group(case, who.int())?,
        PRIO_USER if who.int() != 0 => {
            case.explain_if_found(ESRCH, || {
                Some(cause!(NotFound "process.user_has_no_processes",
                    "user {user} has no processes", user = who.shown()))
            })?;
            return case.explain_if_found(EPERM, || {
                permission::lacks(
                    case,
                    CAP_SYS_NICE,
                    Scope::Own,
                    "changing the priority of another user's processes",
                )
            });
        }
        _ => signal::target(case, who.int())?,
    };
    let Some(new) = new else { return Ok(()) };
    same_user(case, &target, "changing its priority")?;
    case.fail_if_found(EACCES, || too_favoured(case, &target, new.int()))
}

/// Whether a list such as `0-3,8` has the number.
pub fn is_listed(list: &str, number: usize) -> bool {
    let holds = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        Some((first.parse().ok()?..=last.parse().ok()?).contains(&number))
    };
    list.split(',').any(|part| holds(part) == Some(true))
}

pub fn affinity(case: &Case, pid: Arg, size: Arg, mask: Arg) -> Check {
    argument::readable(case, mask, size.word.min(8))?;
    same_user(case, &signal::target(case, pid.int())?, "choosing its processors")?;
    case.fail_if_found(EINVAL, || {
        let bytes = case.view.read(mask.word, size.word.min(1024) as usize)?;
        let chosen: Vec<usize> =
            (0..bytes.len() * 8).filter(|cpu| bytes[cpu / 8] >> (cpu % 8) & 1 != 0).collect();
        if chosen.is_empty() {
            return Some(cause!(InvalidArgument "process.cpu_mask_empty",
                "{argument} is empty: it names no CPU", argument = mask.name));
        }
        let excludes = |list: &String| !chosen.iter().any(|&cpu| is_listed(list, cpu));
        if let Some(online) = machine::online_processors().filter(excludes) {
            return Some(cause!(InvalidArgument "process.cpus_offline",
                "{argument} names only CPU {chosen}, and the CPUs that are online are {online}",
                argument = mask.name, chosen, online));
        }
        let allowed = case.view.cpuset().filter(|_| pid.int() == 0).filter(excludes)?;
        Some(cause!(InvalidArgument "process.cpus_outside_cpuset",
            "{argument} names only CPU {chosen}, and this process's cpuset allows only {allowed}",
            argument = mask.name, chosen, allowed))
    })
}

pub fn policy(case: &Case, pid: Arg, policy: Arg, parameters: Arg) -> Check {
    const SCHED_DEADLINE: i32 = 6;
    argument::within(case, pid.name, pid.int(), 0..=i64::MAX)?;
    argument::not_null(case, parameters)?;
    let (priority, target): (i32, _) = (argument::input(case, parameters)?, signal::target(case, pid.int())?);
    argument::known(case, policy, &names::POLICY)?;
    let kind = policy.int() & !SCHED_RESET_ON_FORK;
    case.fail_if(kind == SCHED_DEADLINE, EINVAL, || {
        cause!(InvalidArgument "process.deadline_needs_setattr",
            "{argument} is SCHED_DEADLINE, which only sched_setattr can set", argument = policy.name)
    })?;
    let (name, is_real_time) = (names::POLICY.spell(kind), matches!(kind, SCHED_FIFO | SCHED_RR));
    case.fail_if(!is_real_time && priority != 0, EINVAL, || {
        cause!(InvalidArgument "process.priority_not_zero",
            "{argument} has priority {priority}, and {policy} takes only 0",
            argument = parameters.name, priority, policy = name)
    })?;
    if is_real_time {
        argument::within(case, &format!("the priority for {name}"), priority, 1..=99)?;
        case.fail_if_found(EPERM, || {
            let allowance = limits::limits_of(target.ours, limits::REAL_TIME_PRIORITY.number)?.0;
            let action =
                format!("with RLIMIT_RTPRIO (ulimit -r) at {allowance}, real-time priority {priority}");
            (priority as u64 > allowance)
                .then(|| permission::lacks(case, CAP_SYS_NICE, Scope::Machine, action))?
        })?;
    }
    same_user(case, &target, "changing its policy")?;
    case.explain_if_found(EPERM, || {
        let own = target.kinship().filter(|own| own.policy == SCHED_IDLE && kind != SCHED_IDLE)?;
        let allowance = limits::limits_of(target.ours, limits::NICE.number)?.0;
        let action = format!("with RLIMIT_NICE at {allowance}, leaving SCHED_IDLE");
        ((20 - own.nice) as u64 > allowance)
            .then(|| permission::lacks(case, CAP_SYS_NICE, Scope::Machine, action))?
    })?;
    case.explain_if_found(EPERM, || {
        let clears_it = !policy.has(SCHED_RESET_ON_FORK) && case.view.resets_on_fork(target.ours);
        clears_it
            .then(|| permission::lacks(case, CAP_SYS_NICE, Scope::Machine, "clearing SCHED_RESET_ON_FORK"))?
    })?;
    case.explain_if_found(EPERM, || {
        let cause = cause!(Forbidden "process.no_real_time_budget",
            "this process's cgroup has no time for real-time tasks: its cpu.rt_runtime_us is 0");
        (is_real_time && case.view.has_no_real_time_budget()).then_some(cause)
    })
}
