//! Making and joining namespaces.

use crate::diagnose::prelude::*;

/// Each kind of namespace: its flag, and its name in /proc.
const KINDS: [(i32, &str); 8] = [
    (CLONE_NEWUSER, "user"),
    (CLONE_NEWNS, "mnt"),
    (CLONE_NEWUTS, "uts"),
    (CLONE_NEWIPC, "ipc"),
    (CLONE_NEWPID, "pid"),
    (CLONE_NEWCGROUP, "cgroup"),
    (CLONE_NEWNET, "net"),
    (0x80, "time"),
];

fn in_words(kind: &str) -> &str {
    match kind {
        "mnt" => "mount",
        "net" => "network",
        "pid" => "PID",
        "uts" => "UTS",
        "ipc" => "System V IPC",
        other => other,
    }
}

fn single_threaded(case: &Case, action: &str) -> Check {
    case.fail_if_found(EINVAL, || {
        let threads: u64 = case.view.status()?.number("Threads").filter(|&threads| threads > 1)?;
        Some(cause!(WrongState "process.has_threads",
            "this process has {threads} threads, and only one with a single thread may {action}",
            threads, action))
    })
}

fn new_user_namespace(case: &Case) -> Option<Finding> {
    let who = case.credentials();
    if case.view.is_in_chroot() {
        return Some(cause!(Forbidden "process.user_namespace_in_chroot",
            "this process is in a chroot, where no user namespace may be made"));
    }
    if case.view.id_map(IdKind::User).is_some_and(|ranges| ranges.is_empty()) {
        return Some(cause!(Forbidden "process.user_namespace_owner_unmapped",
            "this process's user is not mapped in its user namespace, so it cannot own another"));
    }
    let switches =
        [("kernel.unprivileged_userns_clone", 0), ("kernel.apparmor_restrict_unprivileged_userns", 1)];
    let (setting, value) = switches
        .into_iter()
        .find(|(name, value)| procfs::sysctl(name) == Some(*value) && !who.has(CAP_SYS_ADMIN))?;
    Some(
        cause!(Forbidden "process.user_namespaces_restricted",
            "{setting} is {value}, which forbids user namespaces to unprivileged users", setting, value)
        .fix(format!("run sysctl {setting}={}", 1 - value)),
    )
}

/// Whether the process's children start in another PID namespace than its own.
pub fn has_new_pid_namespace(case: &Case) -> bool {
    case.view.namespace("pid_for_children") != case.view.namespace("pid")
}

/// The CLONE_NEW flags of clone and unshare.
pub fn create(case: &Case, flags: Arg) -> Check {
    let wanted = KINDS.iter().filter(|kind| flags.has(kind.0));
    if flags.has(CLONE_NEWUSER) {
        case.explain_if_found(EPERM, || new_user_namespace(case))?;
    } else if let Some((_, kind)) = wanted.clone().next() {
        let action = format!("making a new {} namespace", in_words(kind));
        case.fail_if_found(EPERM, || {
            Some(
                permission::lacks(case, CAP_SYS_ADMIN, Scope::Own, action)?
                    .fix("add CLONE_NEWUSER to do it without privilege"),
            )
        })?;
    }
    if !case.is(ENOSPC) {
        return Ok(());
    }
    // The kernel makes them in this order.
    // Only this user namespace's limits can be read, and those above apply too.
    let settings: Vec<String> = wanted.map(|(_, kind)| format!("user.max_{kind}_namespaces")).collect();
    let switched_off = settings.iter().find(|setting| case.view.user_setting(setting) == Some(0));
    case.explain_if_found(ENOSPC, || {
        Some(
            cause!(Forbidden "process.namespaces_disabled",
                "{setting} is 0, which disables such namespaces", setting = switched_off?)
            .fix(format!("run sysctl {}=10000", switched_off?)),
        )
    })?;
    case.suspect_if_found(ENOSPC, || {
        (!settings.is_empty()).then(|| {
            cause!(Exhausted "process.too_many_namespaces",
                "[{can_nest}namespaces are nested 32 deep, or ]this user has all the namespaces that \
                 {settings:or} allows[{is_inside}, here or in a user namespace above]",
                settings, can_nest = flags.int() & (CLONE_NEWUSER | CLONE_NEWPID) != 0,
                is_inside = case.view.is_in_user_namespace())
        })
    });
    Ok(())
}

pub fn unshare(case: &Case, flags: Arg) -> Check {
    let sharing = CLONE_THREAD | CLONE_FS | CLONE_SIGHAND | CLONE_VM | CLONE_FILES | CLONE_SYSVSEM;
    argument::only_flags(case, flags, KINDS.iter().fold(sharing, |all, kind| all | kind.0))?;
    if flags.has(CLONE_NEWUSER) {
        single_threaded(case, "make a user namespace")?;
    } else if flags.int() & (CLONE_THREAD | CLONE_SIGHAND | CLONE_VM) != 0 {
        single_threaded(case, "unshare its memory or signal handlers")?;
    }
    create(case, flags)?;
    case.explain_if_found(EINVAL, || {
        let is_second = flags.has(CLONE_NEWPID) && has_new_pid_namespace(case);
        is_second.then(|| {
            cause!(WrongState "process.pid_namespace_already_made",
                "this process has already made a PID namespace for its children")
        })
    })?;
    case.suspect_if_found(EINVAL, || {
        Some(cause!(Unsupported "process.namespace_unsupported",
            "this kernel was built without that kind of namespace"))
    });
    Ok(())
}

pub fn join(case: &Case, number: Arg, wanted: Arg) -> Check {
    let file = descriptor::open(case, number.int())?;
    let is_namespace = case.view.file_system_if(&file.node, NSFS_MAGIC).is_some();
    let is_process = file.object() == Some("pidfd");
    descriptor::must_be(
        &file,
        is_namespace || file.may_be("pidfd"),
        EINVAL,
        "a namespace from /proc/PID/ns or a pidfd",
    )?;
    case.fail_if(is_process && wanted.int() == 0, EINVAL, || {
        cause!(InvalidArgument "process.no_namespace_chosen",
            "{argument} is 0, and with a pidfd must say which namespaces to join", argument = wanted.name)
    })?;
    case.explain_if_found(ESRCH, || {
        Some(cause!(WrongState "process.pidfd_exited", "the pidfd's process has exited"))
    })?;
    let actual =
        KINDS.iter().find(|kind| file.node.name.as_bytes().starts_with(format!("{}:[", kind.1).as_bytes()));
    if let Some(&(flag, kind)) = actual {
        case.fail_if(![0, flag].contains(&wanted.int()), EINVAL, || {
            cause!(InvalidArgument "process.wrong_namespace_type",
                "{argument} is {given}, and the descriptor is a {namespace} namespace ({flag})",
                argument = wanted.name, given = wanted.shown(), namespace = in_words(kind),
                flag = names::CLONE.spell(flag))
        })?;
        if flag == CLONE_NEWUSER {
            let is_current = case.view.namespace("user") == Some(file.node.stat.identity.2);
            case.fail_if(is_current, EINVAL, || {
                cause!(WrongState "process.already_in_user_namespace",
                    "this process is in that user namespace already")
            })?;
            single_threaded(case, "join a user namespace")?;
        }
    }
    let lacks = |scope| permission::lacks(case, CAP_SYS_ADMIN, scope, "joining this namespace");
    case.explain_if_found(EPERM, || lacks(Scope::Own))?;
    case.suspect_if_found(EPERM, || lacks(Scope::Machine));
    if actual.is_some_and(|kind| kind.0 == CLONE_NEWNS) {
        permission::capability(case, CAP_SYS_CHROOT, Scope::Own, "joining a mount namespace")?;
    }
    match actual.map_or(wanted.int(), |kind| kind.0) {
        CLONE_NEWNS => case.explain_if_found(EINVAL, || {
            case.first_failure(|case| single_threaded(case, "join a mount namespace"))
        }),
        CLONE_NEWPID => case.explain_if_found(EINVAL, || {
            Some(cause!(Forbidden "process.pid_namespace_not_below",
                "only this PID namespace or one below it can be joined"))
        }),
        _ => Ok(()),
    }
}
