//! A program that runs without the privilege that its file would give it.

use std::os::unix::fs::MetadataExt;

use explain::internal::live::Task;
use explain::internal::{Escaped, cause};
use libc::{S_ISGID, S_ISUID, S_IXGRP};

use crate::report::messages::has_word;
use crate::report::{Bearing, Incident};
use crate::run::evidence::Trail;

/// What the program's file grants, if the process does not have it.
fn missing_privilege(task: Task) -> Option<&'static str> {
    let file = task.program_metadata()?;
    let has = |bits: u32| file.mode() & bits == bits;
    let lacks_capabilities = || task.status().and_then(|status| status.in_radix("CapPrm", 16)) == Some(0);
    match () {
        _ if has(S_ISUID) && task.effective("Uid")? != file.uid() => Some("is set-user-ID"),
        _ if has(S_ISGID | S_IXGRP) && task.effective("Gid")? != file.gid() => Some("is set-group-ID"),
        _ if task.program_has_capabilities() && lacks_capabilities() => Some("has file capabilities"),
        _ => None,
    }
}

/// A note on a program that has just been executed under a tracer without CAP_SYS_PTRACE.
pub fn withheld_by_tracing(task: Task) -> Option<String> {
    let privilege = missing_privilege(task).filter(|_| task.program_is_on_nosuid_mount() == Some(false))?;
    Some(format!(
        "{} {privilege}, but runs without that privilege because an ordinary user is tracing it; run explain as root",
        Escaped(&task.command()?)
    ))
}

/// For a process that has failed. `may_be_ours` if the tracer may have set no_new_privs itself.
pub fn disarmed(task: Task, trail: &Trail, may_be_ours: bool) -> Option<Incident> {
    let lacked_it =
        trail.was_denied || has_word(&trail.said, "root|privilege|setuid|suid|permi|superuser|authenticat");
    let (program, privilege) = (task.program()?, missing_privilege(task).filter(|_| lacked_it)?);
    let finding = if task.program_is_on_nosuid_mount()? {
        cause!(Forbidden "loader.nosuid", "{program} {privilege}, but that has no effect on a file system that is mounted nosuid", program, privilege)
            .fix("run it from another file system, or mount this one without nosuid")
    } else if !may_be_ours && task.status()?.number("NoNewPrivs") == Some(1) {
        cause!(Forbidden "loader.no_new_privs", "{program} {privilege}, but that has no effect while no_new_privs is set", program, privilege)
            .fix("turn off NoNewPrivileges= for a service, or no-new-privileges for a container")
    } else {
        return None;
    };
    Some(Incident::new(&task.process(), finding.likely(), Bearing::Obstacle))
}
