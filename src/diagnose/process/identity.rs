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
        let others = match ranges {
            [] => format!("whose {} has not been written", side.map),
            ranges => {
                format!("which maps only {}", list_some(&ranges.iter().map(spell).collect::<Vec<_>>(), 3))
            }
        };
        Some(not_found(format!("{} id {wanted} is not mapped in this user namespace, {others}", side.noun)))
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
        Some(exhausted("the kernel had no memory for the new user's records at that moment"))
    });
    Ok(())
}

pub fn set_one(case: &Case, side: &Side, id: Arg) -> Check {
    case.fail_if(id.int() == -1, EINVAL, || invalid(id, format!("is -1, which is no {}", side.noun)))?;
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
        invalid(size, format!("is {}, and this process has {count} groups", size.int()))
    })?;
    argument::writable(case, data, (count.min(size.unsigned() as usize) * size_of::<gid_t>()) as u64)
}

pub fn set_groups(case: &Case, size: Arg, data: Arg) -> Check {
    permission::capability(case, CAP_SETGID, Scope::Own, "setting the supplementary groups")?;
    case.fail_if_found(EPERM, || {
        let reason = match procfs::text(&case.view.proc("setgroups"))? == "deny" {
            true => "/proc/self/setgroups says \"deny\"",
            false => {
                case.view.id_map(IdKind::Group)?.is_empty().then_some("its gid_map has not been written")?
            }
        };
        Some(forbidden(format!("this user namespace forbids setgroups: {reason}")))
    })?;
    case.fail_if(size.unsigned() > 65536, EINVAL, || {
        limit::named("NGROUPS_MAX", 65536, format!("there are {} groups", size.unsigned()))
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
        Seen::Absent => return Err(Stop::at(ENOENT, not_found("there is no /etc/group"))),
        Seen::Unknown => return Err(Stop::hidden("/etc/group cannot be examined")),
    };
    permission::access(case, &file, Access::READ)
}

/// getgrouplist has already replaced the count with the number that it needs.
pub fn group_list(case: &Case, user: Arg, count: Arg) -> Check {
    argument::not_null(case, user)?;
    argument::not_null(case, count)?;
    case.suspect_if_found(ERANGE, || {
        Some(exhausted(format!(
            "user {} is in {} groups, more than there was room for",
            user.shown(),
            count.pointee::<i32>().filter(|&count| count > 0)?
        )))
    });
    Ok(())
}
