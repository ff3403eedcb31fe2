//! Whether the process may do something: modes, ACLs, attributes, mount options and capabilities.

pub mod owners;

use crate::cause::Rule;
use crate::diagnose::prelude::*;
use crate::probe::acl::{self, Subject};

/// Which rule applies to the credentials, and what it grants. Follows the kernel's `acl_permission_check`.
fn decide(case: &Case, node: &Node, who: &Credentials, wanted: Access) -> (Rule, Access) {
    let (stat, user) = (&node.stat, who.user.file_system);
    let bits = |shift: u32| Access(stat.mode >> shift & 7);
    if user == stat.uid {
        return (Rule::Owner, bits(6));
    }
    // With no group bits, which then hold the mask, the kernel does not read the ACL at all.
    let entries = if stat.mode & 0o070 == 0 { Seen::Absent } else { acl::read(case.view, node) };
    if entries == Seen::Unknown {
        case.doubt();
    }
    let Some(entries) = entries.present() else {
        return if who.is_in_group(stat.gid) { (Rule::Group, bits(3)) } else { (Rule::Others, bits(0)) };
    };
    let masked = |rule, granted: u32| match Access(granted).contains(wanted) {
        true => (Rule::AclMask, bits(3)),
        false => (rule, Access(granted & bits(3).0)),
    };
    if let Some(&(_, granted)) = entries.iter().find(|entry| entry.0 == Subject::User(user)) {
        return masked(Rule::AclUser, granted);
    }
    let groups = entries.iter().filter(|(subject, _)| match *subject {
        Subject::OwningGroup => who.is_in_group(stat.gid),
        Subject::Group(id) => who.is_in_group(id),
        _ => false,
    });
    let best = groups.map(|entry| entry.1).max_by_key(|&granted| (Access(granted).contains(wanted), granted));
    best.map_or((Rule::Others, bits(0)), |granted| masked(Rule::AclGroup, granted))
}

fn overrides(who: &Credentials, node: &Node, wanted: Access) -> bool {
    let is_directory = node.stat.is_directory();
    let only_looks = if is_directory { !wanted.contains(Access::WRITE) } else { wanted == Access::READ };
    // Even root executes a file only if someone may.
    let is_overridable = is_directory || !wanted.contains(Access::EXECUTE) || node.stat.mode & 0o111 != 0;
    only_looks && who.has(CAP_DAC_READ_SEARCH) || is_overridable && who.has(CAP_DAC_OVERRIDE)
}

/// The kernel's `generic_permission`, for one reading of the file.
pub fn allows(case: &Case, who: &Credentials, node: &Node, wanted: Access) -> bool {
    let is_privileged = || overrides(who, node, wanted) && !case.view.has_unmapped_owner(&node.stat);
    !(node.stat.is_foreign_to_mount && wanted.contains(Access::WRITE))
        && (decide(case, node, who, wanted).1.contains(wanted) || is_privileged())
}

/// An entry of an ACL that the rule's own words do not show.
fn acl_remark(case: &Case, node: &Node, rule: Rule, wanted: Access) -> Option<String> {
    let who = case.credentials();
    let named = |entries: Vec<(Subject, u32)>, grants: bool| {
        entries.into_iter().filter(|entry| Access(entry.1).contains(wanted) == grants).find_map(|entry| {
            match entry.0 {
                Subject::User(id) if id == who.user.file_system => Some("this user".into()),
                Subject::Group(id) if who.is_in_group(id) => Some(format!("group {}", case.view.group(id))),
                _ => None,
            }
        })
    };
    let masked = || {
        let whom =
            named((node.stat.mode & 0o070 == 0).then(|| acl::read(case.view, node).present())??, true)?;
        Some(format!(
            "the ACL grants it to {whom}, but the mode's group bits are the ACL's mask, and that is ---"
        ))
    };
    let only_default = || {
        let whom =
            named(node.stat.is_directory().then(|| acl::read_default(case.view, node).present())??, true)?;
        Some(format!("the default ACL grants it to {whom}, but only on what is made inside"))
    };
    match rule {
        Rule::AclGroup => {
            Some(format!("see its entry for {}", named(acl::read(case.view, node).present()?, false)?))
        }
        Rule::Group | Rule::Others => masked().or_else(only_default),
        _ => None,
    }
}

/// The fix, if the file's group has the access and is one that is meant to be joined.
fn join_group(case: &Case, node: &Node, rule: Rule, wanted: Access) -> Option<String> {
    // With an ACL, the group's bits are only its mask.
    let would_help = rule == Rule::Others
        && Access(node.stat.mode >> 3 & 7).contains(wanted)
        && acl::read(case.view, node).is_absent();
    would_help.then_some(())?;
    let (user, group) = (case.view.acting_user().name?, case.view.group(node.stat.gid).name?);
    // To be in one of these is as good as being root.
    let is_powerful = ["root", "shadow", "disk", "kmem", "sudo", "wheel"].iter().any(|name| group == **name);
    (!is_powerful).then(|| {
        format!("to join the group, run usermod -aG {} {} and log in again", group.shell(), user.shell())
    })
}

/// Why one reading of the file does not allow the access.
pub fn denial(case: &Case, node: &Node, wanted: Access) -> Option<Finding> {
    let (view, who, stat) = (case.view, case.credentials(), &node.stat);
    if allows(case, &who, node, wanted) {
        return None;
    }
    if let Some(foreign) = owners::foreign(case, node).filter(|_| wanted.contains(Access::WRITE)) {
        return Some(foreign);
    }
    let ((rule, granted), is_privileged) = (decide(case, node, &who, wanted), overrides(&who, node, wanted));
    let entry = view.mount_entry(node).present();
    // A server checks with ids of its own, and /proc lets a process into its own directories.
    let decides_itself =
        entry.is_some_and(|entry| entry.is_remote() || entry.file_system == "proc" && stat.is_directory());
    if decides_itself && wanted == Access::EXECUTE && node.place.join(b".").stat().is_ok() {
        return None;
    }
    let (path, user, group) = (node.name.clone(), view.user(who.user.file_system), view.group(stat.gid));
    let grants = |part| decide(case, node, &who, part).1.contains(part);
    if rule == Rule::AclGroup
        && [Access::READ, Access::WRITE, Access::EXECUTE]
            .into_iter()
            .filter(|&part| wanted.contains(part))
            .all(grants)
    {
        return Some(cause!(Forbidden "permission.acl_entries_do_not_combine",
            "the ACL of {path} gives {access} only in parts, to different groups of user {user}, and one entry must give it all",
            path, access = wanted, user));
    }
    if rule == Rule::Others
        && Access(stat.mode >> 3 & 7).contains(wanted)
        && view.is_listed_in_group(&user, stat.gid)
    {
        let fix = "groups are set at login, so log in again or restart the service";
        return Some(Cause::GroupNotInEffect { path, user, group }.fix(fix));
    }
    let fix = match () {
        _ if stat.is_foreign_to_mount => {
            Some("the idmapped mount does not map its real owner or group".into())
        }
        _ if is_privileged => {
            Some("privileges in a user namespace do not reach a file whose owner it does not map".into())
        }

        _ if view.has_unmapped_owner(stat) => {
            Some("this user namespace does not map its real owner or group".into())
        }
        _ if who.user.file_system != view.credentials().user.file_system => {
            Some("this call checks the real user, not the effective one".into())
        }
        _ if wanted == Access::EXECUTE && stat.mode & 0o111 == 0 && !stat.is_directory() => {
            Some(format!("run chmod +x {}", path.shell()))
        }
        _ if user.id == 0 => {
            Some("root is not exempt here, because this process lacks CAP_DAC_OVERRIDE".into())
        }
        _ if node.kind() == FileKind::Fifo && path.as_bytes().starts_with(b"/proc/") => Some(
            "it is a pipe, which belongs to whoever made it, so use the descriptor that is open already"
                .into(),
        ),
        _ => acl_remark(case, node, rule, wanted).or_else(|| join_group(case, node, rule, wanted)),
    };
    let (access, owner, mode) = (Access(wanted.0 & !granted.0), view.user(stat.uid), stat.mode & 0o7777);
    Some(
        Cause::PermissionDenied {
            path,
            file_kind: node.kind(),
            access,
            user,
            owner,
            group,
            mode,
            rule,
            granted,
        }
        .maybe_fix(entry.and_then(crate::diagnose::sandbox::remark::inaccessible).or(fix)),
    )
}

/// The file's mode and ACL must allow the access.
pub fn access(case: &Case, node: &Node, wanted: Access) -> Check {
    owners::fail_if_found(case, node, EACCES, |reading| denial(case, reading, wanted))?;
    case.rule_out(EACCES, || {
        format!("the permissions allow it for user {}", case.view.user(case.credentials().user.file_system))
    });
    Ok(())
}

/// The file's mount must not have the `ST_*` flag.
pub fn mount_option(case: &Case, node: &Node, flag: u64, option: &'static str, errno: i32) -> Check {
    case.fail_if_found(errno, || {
        let cause =
            || Cause::MountOption { path: node.name.clone(), mount: case.view.mount_of(node), option };
        let fix = || match case.view.mount_entry(node).present().filter(|_| flag == ST_RDONLY)? {
            entry if entry.lacks_upper_layer => Some("an overlay with no upperdir always is"),
            entry if entry.is_read_only || !entry.is_read_only_everywhere => None,
            entry if entry.device.0 == 0 && entry.file_system != "btrfs" => {
                Some("it was made so through another mount")
            }
            _ => Some("it was made so through another mount, or after errors that the kernel log shows"),
        };
        case.view.is_mounted(node, flag).then(|| cause().maybe_fix(fix()))
    })
}

pub fn writable_mount(case: &Case, node: &Node) -> Check {
    mount_option(case, node, ST_RDONLY, "read-only", EROFS)?;
    case.rule_out(EROFS, || format!("{} is writable", case.view.mount_of(node)));
    Ok(())
}

pub fn not_immutable(case: &Case, node: &Node) -> Check {
    case.fail_if_found(EPERM, || node.is_immutable().then(|| Cause::Immutable { path: node.name.clone() }))
}

pub fn not_append_only(case: &Case, node: &Node) -> Check {
    case.fail_if_found(EPERM, || {
        let is_append_only = node.append_only();
        if is_append_only.is_none() {
            case.could_not_check(format!("see whether lsattr shows {} as append-only", node.name));
        }
        is_append_only?.then(|| Cause::AppendOnly { path: node.name.clone() })
    })
}

/// The kernel's `inode_permission`.
pub fn inode(case: &Case, node: &Node, wanted: Access) -> Check {
    if wanted.contains(Access::WRITE) {
        let is_stored =
            matches!(node.kind(), FileKind::RegularFile | FileKind::Directory | FileKind::SymbolicLink);
        if is_stored
            && case.wants(EROFS)
            && case.view.mount_entry(node).present().is_some_and(|entry| entry.is_read_only_everywhere)
        {
            writable_mount(case, node)?;
        }
        not_immutable(case, node)?;
    }
    access(case, node, wanted)
}

/// The call adds or removes an entry of the directory.
pub fn modify_directory(case: &Case, directory: &Node) -> Check {
    inode(case, directory, Access(Access::WRITE.0 | Access::EXECUTE.0))
}

/// The kernel's `inode_owner_or_capable`, for one reading of the file.
pub fn is_owner(case: &Case, node: &Node) -> bool {
    let who = case.credentials();
    who.user.file_system == node.stat.uid
        || who.has(CAP_FOWNER) && case.view.maps(IdKind::User, node.stat.uid) != Some(false)
}

pub fn not_owner(case: &Case, node: &Node, action: &'static str) -> Cause {
    Cause::NotOwner {
        path: node.name.clone(),
        action,
        owner: case.view.user(node.stat.uid),
        user: case.view.acting_user(),
    }
}

/// Only the owner, or a process with CAP_FOWNER, may do `action`.
pub fn owner(case: &Case, node: &Node, action: &'static str) -> Check {
    owners::fail_if_found(case, node, EPERM, |node| {
        (!is_owner(case, node)).then(|| match case.credentials().has(CAP_FOWNER) {
            true => cause!(Forbidden "permission.owner_not_mapped",
                "only the owner of {path} may {action}, and this user namespace does not map its owner or group",
                path = node.name, action),
            false => not_owner(case, node, action).into(),
        })
    })
}

/// Where a capability must be held.
#[derive(Clone, Copy)]
pub enum Scope {
    /// In the process's own user namespace.
    Own,
    /// In the first user namespace.
    Machine,
    /// In the user namespace that owns the process's namespace of this kind, such as `net`.
    Owner(&'static str),
}

/// The cause, if the process lacks the capability.
pub fn lacks(case: &Case, capability: Capability, scope: Scope, action: impl Into<String>) -> Option<Cause> {
    let has = case.credentials().has(capability);
    if let Some(errno) = case.errno.filter(|&errno| matches!(errno, EPERM | EACCES) && case.view.is_blind()) {
        // With no action, the caller only asks whether the process has it.
        let action = Some(action.into()).filter(|action| !action.is_empty());
        case.suspect_if_found(errno, || Some(super::unseen::needs(&action?, capability)));
        return None;
    }
    let in_user_namespace = has
        && match scope {
            Scope::Own => false,
            Scope::Machine => case.view.is_in_user_namespace(),
            Scope::Owner(kind) => case.view.is_guest_in(kind).unwrap_or_else(|| {
                case.could_not_check(format!("this user namespace may not own the {kind} namespace"));
                false
            }),
        };
    (!has || in_user_namespace).then(|| Cause::MissingCapability {
        action: action.into(),
        capability: capability.1,
        user: case.view.user(case.credentials().user.effective),
        in_user_namespace,
    })
}

/// The call fails with EPERM unless the process has the capability.
pub fn capability(case: &Case, capability: Capability, scope: Scope, action: impl Into<String>) -> Check {
    case.fail_if_found(EPERM, || lacks(case, capability, scope, action))?;
    case.rule_out(EPERM, || format!("this process has {}", capability.1));
    Ok(())
}

/// In a sticky directory, whether the entry belongs to neither this user nor the directory's owner.
fn is_strangers(case: &Case, directory: &Node, entry: &Node) -> bool {
    directory.stat.mode & S_ISVTX != 0
        && ![directory.stat.uid, case.credentials().user.file_system].contains(&entry.stat.uid)
}

/// The kernel's `may_follow_link`.
pub fn protected_link(case: &Case, directory: &Node, link: &Node) -> Option<Finding> {
    const SETTING: &str = "fs.protected_symlinks";
    let applies = is_strangers(case, directory, link)
        && directory.stat.mode & S_IWOTH != 0
        && procfs::sysctl(SETTING)? != 0;
    applies.then(|| {
        cause!(Forbidden "permission.protected_symlink",
            "{path} belongs to user {owner} and is in a shared sticky directory, where {setting} lets no other user, not even root, follow such a link",
            path = link.name, owner = case.view.user(link.stat.uid), setting = SETTING)
    })
}

/// The kernel's `may_create_in_sticky`.
pub fn protected_from_creat(case: &Case, directory: &Node, file: &Node) -> Option<Finding> {
    is_strangers(case, directory, file).then_some(())?;
    let (setting, level) = match file.kind() {
        FileKind::RegularFile => ("fs.protected_regular", procfs::sysctl("fs.protected_regular")?),
        FileKind::Fifo => ("fs.protected_fifos", procfs::sysctl("fs.protected_fifos")?),
        _ => ("the kernel", 1),
    };
    let applies =
        level >= 1 && directory.stat.mode & S_IWOTH != 0 || level >= 2 && directory.stat.mode & S_IWGRP != 0;
    applies.then(|| {
        cause!(Forbidden "permission.protected_from_create",
            "{path} belongs to user {owner} and is in a shared sticky directory, where {setting} lets no other user, not even root, open it with O_CREAT",
            path = file.name, owner = case.view.user(file.stat.uid), setting)
    })
}
