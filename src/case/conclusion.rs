//! What to say when no check confirmed a cause.

use crate::code::Code;
use crate::diagnose::prelude::*;
use crate::diagnose::{device, policy, sandbox};

/// What the call table knows of the errno.
pub struct Listing {
    pub call: &'static str,
    /// Whether the call's manual lists it.
    pub is_listed: bool,
    /// Whether it came straight from the call, so that nothing can have overwritten it.
    pub is_fresh: bool,
}

/// Which signal it can have been, if the process handles only a few.
fn handled_signals(case: &Case) -> Option<Vec<String>> {
    // A fault cannot come during a call, and the C library's own signals restart it.
    let can_interrupt = |signal: &i32| !matches!(*signal, SIGSEGV | SIGBUS | SIGFPE | SIGILL | 32 | 33);
    let caught = case.view.caught_signals()?.into_iter().filter(can_interrupt);
    Some(caught.map(|signal| names::SIGNALS.spell(signal)).collect()).filter(|few: &Vec<_>| few.len() <= 3)
}

fn is_stored_locally(case: &Case) -> bool {
    let entry = case.subject.borrow().as_ref().and_then(|node| case.view.mount_entry(node).present());
    entry.is_some_and(|entry| !entry.is_remote() && entry.file_system != "overlay")
}

/// Errnos that mean the same from every call, and leave nothing behind to be seen.
fn usual_reason(case: &Case, errno: i32) -> Option<Finding> {
    Some(match errno {
        EINTR => cause!(Event "general.interrupted", "a signal handler ran before the call could finish[ (this process handles {signals})]",
            signals = handled_signals(case)).fix("try the call again"),
        EIO => cause!(Event "general.io_error", "the device or file system reported an error").fix("see the kernel log (dmesg)"),
        ENOMEM | ENOBUFS => cause!(Exhausted "general.no_memory", "there was not enough memory at that moment"),
        EDQUOT => cause!(Exhausted "general.quota", "a disk quota is used up").fix("see quota(1)"),
        ESTALE if !is_stored_locally(case) => cause!(Event "general.stale_handle", "the file was removed or replaced on its server"),
        EUCLEAN => cause!(Event "general.corrupt_file_system", "the file system is corrupt").fix("see the kernel log (dmesg), and run fsck"),
        ENFILE => cause!(Exhausted "general.system_file_limit", "the whole system has too many files open").fix("raise fs.file-max with sysctl"),
        ENOSYS if hidden_layer(case).is_none() => cause!(Unsupported "general.no_such_call", "this kernel or C library does not have the call"),
        _ => return None,
    })
}

/// A driver or a server that stands behind the file, and can give any errno.
fn hidden_layer(case: &Case) -> Option<String> {
    let subject = case.subject.borrow();
    let node = subject.as_ref()?;
    if node.stat.is_device() {
        return Some(format!("the driver of {}", node.name));
    }
    let entry = case.view.mount_entry(node).present()?;
    match &entry.file_system[..] {
        "proc" | "sysfs" | "cgroup" | "cgroup2" | "debugfs" | "configfs" | "tracefs"
            if !node.stat.is_directory() =>
        {
            Some(format!("the kernel code behind {}", node.name))
        }
        _ => entry.is_remote().then(|| format!("the server of {}", entry.mount())),
    }
}

/// A socket's protocol can give any of the network's errnos, whatever the call's manual lists.
fn is_from_a_protocol(case: &Case, errno: i32) -> bool {
    let is_socket = case.subject.borrow().as_ref().is_some_and(|node| node.kind() == FileKind::Socket);
    is_socket && matches!(errno, EPROTO | EDESTADDRREQ..=EINPROGRESS)
}

/// A sandbox that refuses calls which the ordinary rules allow.
fn refusal(case: &Case, errno: i32, is_listed: bool) -> Option<Finding> {
    let may_be_filtered = errno == EPERM || errno == ENOSYS && hidden_layer(case).is_none();
    if may_be_filtered && case.view.has_seccomp_filter() {
        let rival = case.rival.take().map(|rival| format!("if not, {rival}"));
        return Some(
            cause!(Forbidden "sandbox.seccomp", "a seccomp filter, such as a container's or a service's, refuses the call")
                .maybe_fix(rival),
        );
    }
    let confinement = || policy::security::confinement(case, case.subject.borrow().as_ref());
    if let Some(finding) = matches!(errno, EACCES | EPERM).then(confinement).flatten() {
        return Some(finding);
    }
    // Landlock cannot be seen, but whoever uses it without privilege must set this first.
    let may_be_confined =
        matches!(errno, EACCES | EPERM | EXDEV) && is_listed && hidden_layer(case).is_none();
    if may_be_confined && case.view.is_kept_from_proc() {
        return Some(cause!(Forbidden "sandbox.refuses_reading_too",
            "a sandbox such as Landlock or AppArmor refuses it: this process may not even read its own status in /proc"));
    }
    (may_be_confined && case.view.has_no_new_privileges())
        .then(|| cause!(Forbidden "sandbox.landlock", "a sandbox such as Landlock refuses it: this process has set no_new_privs"))
}

/// What is worth adding to a cause, whichever check found it.
fn remark(case: &Case, cause: &Cause) -> Option<String> {
    let remark = match cause {
        Cause::AddressInUse { holder: None, .. } | Cause::Locked { holder: None, .. }
            if case.view.ran_out_of_time() =>
        {
            "there are too many processes to search them all"
        }
        Cause::NotOwner { user, .. } | Cause::StickyDirectory { user, .. }
            if user.id == 0 && !case.credentials().has(CAP_FOWNER) =>
        {
            "root is not exempt here, because this process lacks CAP_FOWNER"
        }
        Cause::MissingCapability { capability, in_user_namespace: false, .. } => {
            let capability = *CAPABILITIES.iter().find(|known| known.1 == *capability)?;
            if case.credentials().permitted >> capability.0 & 1 == 0 {
                return sandbox::remark::capability(case, capability)
                    .filter(|_| case.credentials().user.effective == 0);
            }
            "it is permitted but not in effect, as after seteuid"
        }
        _ => return None,
    };
    Some(remark.into())
}

/// The best that can be said of `errno`, given how its diagnosis ended.
pub fn conclude(case: &Case, ending: Check, errno: i32, listing: impl FnOnce() -> Listing) -> Finding {
    let likely = Finding::likely;
    let obstacle = match ending {
        Err(Stop::Found(found, finding)) if found == errno => {
            let is_guess = case.is_doubtful.get()
                || matches!(errno, EACCES | EPERM) && case.view.has_guessed_capabilities();
            let finding = Box::new(policy::deepen(case, errno, *finding, case.subject.borrow().as_ref()));
            let finding = Finding { fix: finding.fix.or_else(|| remark(case, &finding.cause)), ..*finding };
            return if is_guess && finding.certainty == Certainty::Confirmed {
                likely(finding)
            } else {
                finding
            };
        }
        Err(Stop::Found(found, finding)) => {
            let now =
                format!("the call would fail with {} instead, because {}", Code(found).label(), finding);
            case.ruled_out.replace(vec![now]);
            None
        }
        Err(Stop::Hidden(obstacle)) => Some(*obstacle),
        Ok(()) | Err(Stop::Opposed(_)) => None,
    };
    let (listing, subject) = (listing(), case.subject.borrow().clone());
    if let Some(finding) = policy::explain(case, errno, listing.call, subject.as_ref()) {
        return finding;
    }
    if let Some(suspicion) = case.suspicion.take() {
        let rival = || {
            (errno == EPERM && case.view.has_seccomp_filter())
                .then(|| "if not, see this process's seccomp filter".into())
        };
        return Finding { fix: suspicion.fix.or_else(rival), ..suspicion };
    }
    let of_the_subject = subject.and_then(|node| match errno {
        EOVERFLOW => sandbox::ids::overflow(case, &node).map(likely),
        ENOTCONN => sandbox::fuse::disconnected(case, &node),
        EBADF | EFAULT | EINTR | EAGAIN => None,
        _ => node.stat.is_device().then(|| device::logged(case, &node))?,
    });
    if let Some(finding) = of_the_subject {
        return finding;
    }
    if let Some(refusal) = obstacle.is_none().then(|| refusal(case, errno, listing.is_listed)).flatten() {
        return likely(refusal);
    }
    let usual = || usual_reason(case, errno);
    let mut ruled_out = case.ruled_out.take();
    if let Some(reason) = (ruled_out.is_empty() || errno == EINTR).then(usual).flatten() {
        return likely(reason);
    }
    if let Some(layer) = hidden_layer(case).filter(|_| !matches!(errno, EBADF | EFAULT | EMFILE | ENOENT)) {
        return Cause::Hidden { obstacle: format!("{layer} can refuse for reasons of its own") }.into();
    }
    // Any file system that stores ids can give EOVERFLOW, and one that cannot be seen may have a server.
    let may_be_the_mounts = |node: &Node| {
        errno == EOVERFLOW
            || matches!(node.kind(), FileKind::RegularFile | FileKind::Directory)
                && case.view.is_served(node).is_none()
    };
    let is_foreign = !listing.is_listed
        && !is_from_a_protocol(case, errno)
        && !case.subject.borrow().as_ref().is_some_and(may_be_the_mounts);
    if is_foreign && !listing.is_fresh && usual().is_none() && case.view.seccomp_filter().is_absent() {
        return likely(Cause::ErrnoOverwritten { call: listing.call, errno }.into());
    }
    if case.view.ran_out_of_time() {
        ruled_out.push("the search was cut short to save time".into());
    }
    obstacle.map_or(Cause::Unknown { ruled_out }, |obstacle| Cause::Hidden { obstacle }).into()
}
