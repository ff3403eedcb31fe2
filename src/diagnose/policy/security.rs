//! AppArmor, SELinux and lockdown.

use std::time::Duration;

use crate::diagnose::prelude::*;
use crate::probe::kernel_log::mentions;
use crate::probe::policy::Confinement;

/// The value of `key=value` or `key="value"` in an audit record.
fn field(record: &str, key: &str) -> Option<Name> {
    let value = record.split(' ').find_map(|word| word.strip_prefix(key)?.strip_prefix('='))?;
    Some(value.trim_matches('"').into())
}

/// The record of a denial to this process. Its pid there is the first namespace's, so it is known by its name.
fn denial(case: &Case, mark: &str, label: (&str, &Name)) -> Option<String> {
    let command = case.view.thread_name()?;
    let is_ours = |record: &str| {
        record.contains(mark)
            && field(record, label.0).as_ref() == Some(label.1)
            && field(record, "comm").as_ref() == Some(&command)
    };
    let look = || case.view.just_logged(is_ours);
    // A thread of the kernel's writes the record, a moment after the call has failed.
    let after_a_moment = || {
        std::thread::sleep(Duration::from_millis(2));
        look()
    };
    match look() {
        Seen::Absent if case.view.may_make_unusual_calls() => after_a_moment().present(),
        seen => seen.present(),
    }
}

/// A denial that the kernel's log shows.
pub fn logged_denial(case: &Case) -> Option<Finding> {
    Some(match case.view.confinement()? {
        Confinement::AppArmor(profile) => {
            let record = denial(case, "apparmor=\"DENIED\"", ("profile", &profile))?;
            let object =
                ["name", "capname", "family", "peer"].into_iter().find_map(|key| field(&record, key));
            cause!(Forbidden "policy.apparmor_denied",
                "the AppArmor profile {profile} denied the operation {operation}[ on {object}][ (access {access})]",
                profile, operation = field(&record, "operation")?, object, access = field(&record, "denied_mask"))
            .fix("add a rule to the profile, under /etc/apparmor.d")
        }
        Confinement::SeLinux(context) => {
            let record = denial(case, "permissive=0", ("scontext", &context))?;
            let access = Name::from(record.split_once("{ ")?.1.split_once(" }")?.0);
            cause!(Forbidden "policy.selinux_denied", "SELinux denied {access} to the context {context} on a {class} labelled {label}",
                access, context, class = field(&record, "tclass")?, label = field(&record, "tcontext")?)
            .fix("restorecon mends a wrong label, and audit2why explains the rest")
        }
    })
}

/// The security module that confines the process, where nothing else accounts for a refusal.
pub fn confinement(case: &Case, subject: Option<&Node>) -> Option<Finding> {
    let path = subject.map(|node| &node.name);
    let finding = match case.view.confinement()? {
        Confinement::AppArmor(profile) => {
            cause!(Forbidden "policy.apparmor", "the AppArmor profile {profile} does not allow it", profile)
                .fix("look for DENIED in the kernel log or the audit log; a deny rule is not logged")
        }
        Confinement::SeLinux(context) => {
            let label = subject.and_then(|node| case.view.selinux_label(node));
            cause!(Forbidden "policy.selinux", "SELinux does not allow it to the context {context}[, and {path} is labelled {label}]", context, path, label)
                .fix("see ausearch -m avc; a container's volume needs the option :z")
        }
    };
    Some(finding.likely())
}

pub fn lockdown(case: &Case, errno: i32, call: &str, subject: Option<&Node>) -> Option<Finding> {
    let mode = (errno == EPERM).then(|| case.view.lockdown())??;
    let command = case.view.thread_name().map(|name| String::from_utf8_lossy(name.as_bytes()).into_owned());
    let is_ours = |line: &str| {
        line.starts_with("Lockdown:") && command.as_ref().is_some_and(|command| mentions(line, command))
    };
    let logged = case.view.just_logged(is_ours).present();
    let restricted =
        logged.and_then(|line| Some(Name::from(line.split_once(" is restricted")?.0.rsplit_once(": ")?.1)));
    let is_raw = |node: &Node| {
        node.kind() == FileKind::CharacterDevice && matches!(node.stat.device, (1, 1 | 4) | (202, _))
    };
    let is_known = subject.is_some_and(is_raw)
        || matches!(call, "iopl" | "ioperm" | "init_module" | "finit_module" | "kexec_load");
    let certainty =
        if restricted.is_some() { Certainty::Confirmed } else { is_known.then_some(Certainty::Likely)? };
    let finding = cause!(Forbidden "policy.lockdown", "the kernel is in lockdown ({mode} mode), which forbids this[ ({restricted})] even to root", mode, restricted);
    Some(finding.with_certainty(certainty).fix("Secure Boot turns lockdown on; see kernel_lockdown(7)"))
}
