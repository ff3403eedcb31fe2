//! Memory that has a name: memfds, and POSIX and System V shared memory.

use crate::diagnose::file::open;
use crate::diagnose::memory;
use crate::diagnose::prelude::*;
use crate::probe::facilities::IpcObject;
use crate::probe::memory::page_size;

pub fn memfd(case: &Case, name: Arg, flags: Arg) -> Check {
    if !flags.has(MFD_HUGETLB as i32) {
        argument::known(case, flags, &names::MEMFD)?;
    }
    argument::exclusive(case, flags, MFD_NOEXEC_SEAL as i32, MFD_EXEC as i32)?;
    let text = argument::string(case, name)?;
    case.fail_if(text.len() > 249, EINVAL, || Cause::NameTooLong {
        length: text.len() as u64,
        name: text.into(),
        limit: 249,
    })?;
    case.explain_if_found(EACCES, || {
        (procfs::sysctl("vm.memfd_noexec")? == 2).then(|| {
            cause!(Forbidden "memory.memfd_noexec",
                "vm.memfd_noexec is 2, which forbids a memfd that can be executed")
        })
    })?;
    limit::descriptor(case)
}

pub fn open(case: &Case, name: Arg, flags: Arg) -> Check {
    let text = argument::string(case, name)?;
    let bare = &text[text.iter().take_while(|&&byte| byte == b'/').count()..];
    case.fail_if(
        bare.is_empty(),
        EINVAL,
        || cause!(InvalidArgument "memory.name_empty", "{argument} is empty", argument = name.name),
    )?;
    case.fail_if(bare.contains(&b'/'), if case.is(ENOENT) { ENOENT } else { EINVAL }, || {
        cause!(InvalidArgument "memory.name_has_slash",
            "{argument} has a slash after its first character, and is a name, not a path",
            argument = name.name)
    })?;
    case.fail_if(bare.len() > 255, if case.is(EINVAL) { EINVAL } else { ENAMETOOLONG }, || {
        Cause::NameTooLong { name: bare.into(), length: bare.len() as u64, limit: 255 }
    })?;
    open::open(case, At::text(name, &[b"/dev/shm/", bare].concat()), flags.int() | O_NOFOLLOW)
}

fn segments(case: &Case) -> Check<Vec<IpcObject>> {
    case.view
        .ipc_objects("shm")
        .ok_or(Stop::hidden("the segments of the process's IPC namespace cannot be listed"))
}

fn permitted(case: &Case, segment: &IpcObject, wanted: Access) -> Check {
    case.fail_if_found(EACCES, || {
        let who = case.credentials();
        let is_member = segment.groups.iter().any(|&group| who.is_in_group(group));
        let granted = Access(
            segment.mode
                >> if segment.users.contains(&who.user.effective) { 6 } else { 3 * u32::from(is_member) }
                & 7,
        );
        (!granted.contains(wanted) && !who.has(CAP_IPC_OWNER)).then(|| {
            let (owner, missing) = (
                case.view.user(segment.users[0]),
                Access(wanted.0 & !granted.0).words(FileKind::RegularFile),
            );
            let user = case.view.user(who.user.effective);
            cause!(Forbidden "memory.segment_permission_denied",
                "user {user} has no {access} permission on segment {segment} (owner {owner}, mode \
                 {mode:mode})",
                user, access = missing, segment = segment.id, owner, mode = segment.mode)
        })
    })
}

pub fn get(case: &Case, key: Arg, size: Arg, flags: Arg) -> Check {
    let all = segments(case)?;
    if let Some(segment) = all.iter().find(|segment| segment.key == key.int() && key.int() != IPC_PRIVATE) {
        case.fail_if(flags.has(IPC_CREAT | IPC_EXCL), EEXIST, || {
            cause!(WrongState "memory.segment_exists",
                "segment {segment} already has key {key:hex}, and IPC_EXCL requires a new one",
                segment = segment.id, key = key.unsigned())
        })?;
        case.fail_if(size.word > segment.size, EINVAL, || {
            cause!(WrongState "memory.segment_too_small",
                "segment {segment} already has key {key:hex}, and at {size} bytes is smaller than the \
                 {wanted} asked for",
                segment = segment.id, key = key.unsigned(), size = segment.size, wanted = size.word)
        })?;
        let mode = flags.unsigned();
        return permitted(case, segment, Access((mode >> 6 | mode >> 3 | mode) & 7));
    }
    case.fail_if(key.int() != IPC_PRIVATE && !flags.has(IPC_CREAT), ENOENT, || {
        cause!(NotFound "memory.no_segment_with_key",
            "no segment has key {key:hex}, and IPC_CREAT is not given", key = key.unsigned())
    })?;
    case.fail_if(size.word == 0, EINVAL, || {
        cause!(InvalidArgument "memory.empty_segment",
            "{argument} is 0, and a new segment cannot be empty", argument = size.name)
    })?;
    let setting = |name: &str| procfs::sysctl_text(name)?.parse::<u64>().ok();
    case.fail_if_found(EINVAL, || {
        setting("kernel.shmmax").filter(|&most| size.word > most).map(|most| {
            cause!(LimitReached "memory.segment_too_large",
                "the segment would have {size} bytes, and {limit} is {value:limit}",
                size = size.word, limit = "kernel.shmmax", value = most)
            .fix(format!("run sysctl kernel.shmmax={}", size.word))
        })
    })?;
    case.fail_if_found(ENOSPC, || {
        setting("kernel.shmmni").filter(|&most| all.len() as u64 >= most).map(|most| {
            cause!(LimitReached "memory.too_many_segments",
                "this IPC namespace already has {count:#segment}, and {limit} is {value:limit}",
                count = all.len(), limit = "kernel.shmmni", value = most)
            .fix("remove unused ones with ipcrm, or raise it with sysctl")
        })
    })?;
    case.fail_if_found(ENOSPC, || {
        let pages: u64 = all
            .iter()
            .map(|segment| segment.size)
            .chain([size.word])
            .map(|size| size.div_ceil(page_size()))
            .fold(0, u64::saturating_add);
        setting("kernel.shmall").filter(|&most| pages > most).map(|most| {
            cause!(LimitReached "memory.segments_too_large",
                "all segments together would have {pages} pages, and {limit} is {value:limit}",
                pages, limit = "kernel.shmall", value = most)
            .fix(format!("run sysctl kernel.shmall={pages}"))
        })
    })?;
    case.explain_if_found(EPERM, || {
        flags.has(SHM_HUGETLB).then(|| {
            permission::lacks(case, CAP_IPC_LOCK, Scope::Machine, "outside vm.hugetlb_shm_group, SHM_HUGETLB")
        })?
    })?;
    case.explain_if_found(ENOMEM, || memory::overcommit(size.word))
}

fn segment(case: &Case, id: Arg) -> Check<IpcObject> {
    let mut all = segments(case)?;
    if let Some(index) = all.iter().position(|segment| segment.id == id.int()) {
        return Ok(all.swap_remove(index));
    }
    let argument = id.name;
    let finding = match all.iter().find(|segment| segment.key == id.int() && segment.key != IPC_PRIVATE) {
        _ if id.int() == -1 => cause!(InvalidArgument "memory.shmget_unchecked",
            "{argument} is -1, so the result of shmget was not checked", argument),
        Some(keyed) => cause!(InvalidArgument "memory.key_used_as_id",
            "{argument} is the key of segment {segment}, and not the id that shmget returns",
            argument, segment = keyed.id),
        None => cause!(InvalidArgument "memory.no_such_segment",
            "{argument} is not the id of any segment: it was removed, or never made", argument),
    };
    Err(Stop::at(EINVAL, finding))
}

pub fn attach(case: &Case, id: Arg, address: Arg, flags: Arg) -> Check {
    if !flags.has(SHM_RND) {
        argument::aligned(case, address.name, address.word, page_size(), "without SHM_RND, shmat")?;
    }
    case.fail_if(address.is_null() && flags.has(SHM_REMAP), EINVAL, || {
        cause!(InvalidArgument "memory.remap_without_address",
            "{argument} has SHM_REMAP, which needs an address", argument = flags.name)
    })?;
    let segment = segment(case, id)?;
    permitted(
        case,
        &segment,
        Access(if flags.has(SHM_RDONLY) { 4 } else { 6 } | u32::from(flags.has(SHM_EXEC))),
    )?;
    case.explain_if_found(EINVAL, || {
        let is_taken = !address.is_null()
            && !case.view.mappings(address.word, address.word.saturating_add(segment.size))?.is_empty();
        is_taken.then(|| {
            cause!(InvalidArgument "memory.attach_address_in_use",
                "{argument} is where something is mapped already", argument = address.name)
        })
    })?;
    memory::room(case, segment.size, false)
}

pub fn control(case: &Case, id: Arg, command: Arg, data: Arg) -> Check {
    argument::known(case, command, &names::SHM_CONTROL)?;
    if !matches!(command.int(), IPC_STAT | IPC_SET | IPC_RMID | SHM_LOCK | SHM_UNLOCK) {
        return argument::writable(case, data, 48);
    }
    let segment = segment(case, id)?;
    if command.int() == IPC_STAT {
        return permitted(case, &segment, Access::READ)
            .and_then(|()| argument::output::<shmid_ds>(case, data));
    }
    if !segment.users.contains(&case.credentials().user.effective) {
        let capability =
            if matches!(command.int(), SHM_LOCK | SHM_UNLOCK) { CAP_IPC_LOCK } else { CAP_SYS_ADMIN };
        let action = format!(
            "the segment's owner is user {}, so {}",
            case.view.user(segment.users[0]),
            command.shown()
        );
        permission::capability(case, capability, Scope::Owner("ipc"), action)?;
    }
    if command.int() == SHM_LOCK {
        memory::locked_limit(case, ENOMEM, segment.size)?;
    }
    if command.int() == IPC_SET {
        argument::readable(case, data, size_of::<shmid_ds>() as u64)
    } else {
        Ok(())
    }
}
