//! Changing the user and the groups.

use crate::diagnose::prelude::*;
use crate::probe::ids::IdRange;

/// What differs between user ids and group ids.
pub struct Side {
    noun: &'static str,
    map: &'static str,
    kind: IdKind,
    capability: Capability,
    ids: fn(&Credentials) -> Ids,
}

pub const USERS: Side =
    Side { noun: "user", map: "uid_map", kind: IdKind::User, capability: CAP_SETUID, ids: |who| who.user };
pub const GROUPS: Side =
    Side { noun: "group", map: "gid_map", kind: IdKind::Group, capability: CAP_SETGID, ids: |who| who.group };

/// The id must exist in the process's user namespace.
pub fn mapped(case: &Case, side: &Side, id: Arg) -> Check {
    case.fail_if_found(EINVAL, || {
        let (ranges, wanted) =
            (case.view.id_map(side.kind).filter(|_| id.int() != -1)?, u64::from(id.unsigned()));
        (!ranges.iter().any(|range| range.maps(id.unsigned()))).then_some(())?;
        let spell = |range: &IdRange| {
            if range.count == 1 {
                range.inside.to_string()
            } else {
                format!("{} to {}", range.inside, range.inside + range.count - 1)
            }
        };
        Some(cause!(NotFound "process.id_not_mapped",
            "{id_type} id {id} is not mapped in this user namespace[, which maps only {mapped}][, whose \
             {unwritten} has not been written]",
            id_type = side.noun, id = wanted, mapped = ranges.iter().map(spell).collect::<Vec<_>>(),
            unwritten = ranges.is_empty().then_some(side.map)))
    })
}

fn change(case: &Case, side: &Side, id: Arg, free: &[u32]) -> Check {
    mapped(case, side, id)?;
    case.fail_if_found(EPERM, || {
        (id.int() != -1 && !free.contains(&id.unsigned())).then_some(())?;
        let cause = permission::lacks(
            case,
            side.capability,
            Scope::Own,
            format!("changing to {} {}", side.noun, id.shown()),
        )?;
        let who = case.credentials();
        let fix = match () {
            _ if id.unsigned() == (side.ids)(&who).effective => {
                Some("being the effective id is not enough for this call, but is for setresuid and setresgid")
            }
            _ if who.user.effective != 0 && [who.user.real, who.user.saved].contains(&0) => {
                Some("return to root with seteuid(0) first")
            }
            _ if side.capability == CAP_SETGID && who.user.effective != 0 && who.group.real == 0 => {
                Some("change the group before giving up root")
            }
            _ => None,
        };
        Some(cause.maybe_fix(fix))
    })?;
    case.suspect_if_found(EAGAIN, || {
        Some(cause!(Exhausted "process.no_memory_for_user",
            "the kernel had no memory for the new user's records at that moment"))
    });
    Ok(())
}

pub fn set_one(case: &Case, side: &Side, id: Arg) -> Check {
    case.fail_if(id.int() == -1, EINVAL, || {
        cause!(InvalidArgument "process.id_is_minus_one",
            "{argument} is -1, which is not a valid {id_type} id",
            argument = id.name, id_type = side.noun)
    })?;
    let own = (side.ids)(&case.credentials());
    change(case, side, id, &[own.real, own.saved])
}

pub fn set_two(case: &Case, side: &Side, real: Arg, effective: Arg) -> Check {
    let own = (side.ids)(&case.credentials());
    change(case, side, real, &[own.real, own.effective])?;
    change(case, side, effective, &own.process_ids())
}

pub fn set_three(case: &Case, side: &Side, ids: [Arg; 3]) -> Check {
    let own = (side.ids)(&case.credentials());
    ids.into_iter().try_for_each(|id| change(case, side, id, &own.process_ids()))
}

pub fn get_groups(case: &Case, size: Arg, data: Arg) -> Check {
    let count = case.credentials().groups.len();
    argument::within(case, size.name, size.int(), 0..=i64::MAX)?;
    case.fail_if((1..count).contains(&(size.int() as usize)), EINVAL, || {
        cause!(InvalidArgument "process.group_buffer_too_small",
            "{argument} is {size}, and this process has {count} groups",
            argument = size.name, size = size.int(), count)
    })?;
    argument::writable(case, data, (count.min(size.unsigned() as usize) * size_of::<gid_t>()) as u64)
}

pub fn set_groups(case: &Case, size: Arg, data: Arg) -> Check {
    permission::capability(case, CAP_SETGID, Scope::Own, "setting the supplementary groups")?;
    case.fail_if_found(EPERM, || {
        if procfs::text(&case.view.proc("setgroups"))? == "deny" {
            return Some(cause!(Forbidden "process.setgroups_denied",
                "this user namespace forbids setgroups: /proc/self/setgroups says \"deny\""));
        }
        case.view.id_map(IdKind::Group)?.is_empty().then(|| {
            cause!(Forbidden "process.setgroups_before_gid_map",
                "this user namespace forbids setgroups: its gid_map has not been written")
        })
    })?;
    case.fail_if(size.unsigned() > 65536, EINVAL, || {
        cause!(LimitReached "process.too_many_groups",
            "there are {count} groups, and {limit} is {value:limit}",
            count = size.unsigned(), limit = "NGROUPS_MAX", value = 65536)
    })?;
    argument::readable(case, data, u64::from(size.unsigned()) * 4)?;
    let groups = (0..u64::from(size.unsigned().min(64)))
        .map_while(|index| case.view.read_value::<u32>(data.word.wrapping_add(index * 4)));
    groups.into_iter().try_for_each(|group| mapped(case, &GROUPS, data.part(data.name, group.into()).arg()))
}

pub fn group_file(case: &Case) -> Check {
    limit::descriptor(case)?;
    let file = match case.view.retrace(b"/etc/group") {
        Seen::Present(file) => file,
        Seen::Absent => {
            return Err(Stop::at(ENOENT, cause!(NotFound "process.no_group_file", "there is no /etc/group")));
        }
        Seen::Unknown => return Err(Stop::hidden("/etc/group cannot be examined")),
    };
    permission::access(case, &file, Access::READ)
}

/// getgrouplist has already replaced the count with the number that it needs.
pub fn group_list(case: &Case, user: Arg, count: Arg) -> Check {
    argument::not_null(case, user)?;
    argument::not_null(case, count)?;
    case.suspect_if_found(ERANGE, || {
        Some(cause!(Exhausted "process.group_list_too_small",
            "user {user} is in {count:#group}, more than there was room for",
            user = user.shown(), count = count.pointee::<i32>().filter(|&count| count > 0)?))
    });
    Ok(())
}
