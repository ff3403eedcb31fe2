//! fanotify.

use crate::argument::constants::{Constants, names};
use crate::diagnose::prelude::*;

pub const GROUP: Constants = Constants::flags(names!(
    FAN_CLASS_NOTIF FAN_CLASS_CONTENT FAN_CLASS_PRE_CONTENT FAN_CLOEXEC FAN_NONBLOCK FAN_UNLIMITED_QUEUE
    FAN_UNLIMITED_MARKS FAN_ENABLE_AUDIT FAN_REPORT_PIDFD FAN_REPORT_TID FAN_REPORT_FID FAN_REPORT_DIR_FID FAN_REPORT_NAME
    FAN_REPORT_TARGET_FID
));
pub const MARK: Constants = Constants::flags(names!(
    FAN_MARK_ADD FAN_MARK_REMOVE FAN_MARK_FLUSH FAN_MARK_DONT_FOLLOW FAN_MARK_ONLYDIR FAN_MARK_INODE FAN_MARK_MOUNT
    FAN_MARK_FILESYSTEM FAN_MARK_IGNORED_MASK FAN_MARK_IGNORED_SURV_MODIFY FAN_MARK_EVICTABLE FAN_MARK_IGNORE
));
pub const EVENTS: Constants = Constants::flags(names!(
    FAN_ACCESS FAN_MODIFY FAN_ATTRIB FAN_CLOSE_WRITE FAN_CLOSE_NOWRITE FAN_OPEN FAN_MOVED_FROM FAN_MOVED_TO FAN_CREATE
    FAN_DELETE FAN_DELETE_SELF FAN_MOVE_SELF FAN_OPEN_EXEC FAN_FS_ERROR FAN_OPEN_PERM FAN_ACCESS_PERM FAN_OPEN_EXEC_PERM
    FAN_EVENT_ON_CHILD FAN_RENAME FAN_ONDIR
));

const CLASSES: u32 = FAN_CLASS_CONTENT | FAN_CLASS_PRE_CONTENT;
const BY_HANDLE: u32 = FAN_REPORT_FID | FAN_REPORT_DIR_FID | FAN_REPORT_NAME;
const PRIVILEGED: u32 =
    CLASSES | FAN_REPORT_TID | FAN_REPORT_PIDFD | FAN_UNLIMITED_QUEUE | FAN_UNLIMITED_MARKS;
const ASKING: u64 = FAN_OPEN_PERM | FAN_ACCESS_PERM | FAN_OPEN_EXEC_PERM;
/// The events that come with no open file.
const OF_INODES: u64 = FAN_ATTRIB
    | FAN_MOVED_FROM
    | FAN_MOVED_TO
    | FAN_CREATE
    | FAN_DELETE
    | FAN_DELETE_SELF
    | FAN_MOVE_SELF
    | FAN_RENAME;

pub fn init(case: &Case, flags: Arg) -> Check {
    if flags.unsigned() & PRIVILEGED != 0 || flags.unsigned() & BY_HANDLE == 0 {
        let action = "a fanotify group, other than a plain one with FAN_REPORT_FID,";
        permission::capability(case, CAP_SYS_ADMIN, Scope::Machine, action)?;
    }
    argument::known(case, flags, &GROUP)?;
    for class in [FAN_CLASS_CONTENT, FAN_CLASS_PRE_CONTENT] {
        argument::exclusive(case, flags, class as i32, FAN_REPORT_FID as i32)?;
    }
    argument::exclusive(case, flags, FAN_REPORT_PIDFD as i32, FAN_REPORT_TID as i32)?;
    limit::descriptor(case)?;
    case.suspect_if_found(EMFILE, || {
        Some(cause!(Exhausted "event.fanotify_groups", "this user has as many groups as fs.fanotify.max_user_groups allows"))
    });
    Ok(())
}

/// The flags with which the group was made.
fn group_flags(case: &Case, number: Arg) -> Option<u32> {
    let info = case.view.descriptor_info(number.int())?;
    u32::from_str_radix(info.get("fanotify flags")?.split(' ').next()?, 16).ok()
}

pub fn mark(case: &Case, number: Arg, flags: Arg, mask: Arg, at: At) -> Check {
    argument::known(case, flags, &MARK)?;
    descriptor::object(case, number, "fanotify", "a fanotify group")?;
    if flags.unsigned() & (FAN_MARK_MOUNT | FAN_MARK_FILESYSTEM) != 0 {
        let action = "marking a whole mount or file system";
        case.explain_if_found(EPERM, || permission::lacks(case, CAP_SYS_ADMIN, Scope::Machine, action))?;
    }
    case.fail_if_found(EINVAL, || {
        let group = group_flags(case, number)?;
        let (events, needed) = match (mask.word & ASKING, mask.word & OF_INODES) {
            (events @ 1.., _) if group & CLASSES == 0 => (events, "FAN_CLASS_CONTENT in fanotify_init"),
            (_, events @ 1..) if group & BY_HANDLE == 0 => (events, "FAN_REPORT_FID in fanotify_init"),
            (_, events @ 1..) if flags.has(FAN_MARK_MOUNT as i32) => (events, "FAN_MARK_FILESYSTEM in place of FAN_MARK_MOUNT"),
            _ => return None,
        };
        Some(cause!(InvalidArgument "event.fanotify_unsuited_event", "{argument} has {events}, which needs {needed}",
            argument = mask, events = EVENTS.spell(events as i32), needed))
    })?;
    if flags.has(FAN_MARK_FLUSH as i32) || at.argument.is_null() {
        return Ok(());
    }
    let at = at.follow(!flags.has(FAN_MARK_DONT_FOLLOW as i32));
    let node = if flags.has(FAN_MARK_ONLYDIR as i32) {
        path::directory(case, at)
    } else {
        path::existing(case, at)
    }?;
    permission::access(case, &node, Access::READ)?;
    case.suspect_if_found(EOPNOTSUPP, || Some(crate::diagnose::file::handle::none_given(case, &node)));
    Ok(())
}
