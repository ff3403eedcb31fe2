//! ptrace and prctl.

use super::signal::{self, Target};
use crate::diagnose::prelude::*;
use crate::probe::node::Place;
use crate::probe::{View, processes};

fn tracer_of(target: &Target) -> Option<i32> {
    let thread: i32 = target.status()?.number("TracerPid")?;
    Some(processes::status(thread).and_then(|status| status.number("Tgid")).unwrap_or(thread))
}

fn already_traced(case: &Case, target: &Target) -> Check {
    case.fail_if_found(EPERM, || {
        let process = case.view.process(tracer_of(target).filter(|&tracer| tracer != 0)?);
        Some(cause!(InUse "process.already_traced",
            "{process:someone} is already tracing {subject}", process, subject = target.process))
    })
}

fn is_descendant(case: &Case, target: &Target) -> Option<bool> {
    let mut pid = target.ours;
    for _ in 0..256 {
        if pid == case.view.pid() || pid == 0 {
            return Some(pid != 0);
        }
        pid = processes::kinship(pid)?.parent;
    }
    None
}

fn attach(case: &Case, target: &Target) -> Check {
    let it = &target.process;
    case.fail_if_found(EPERM, || {
        let is_own = it.is_caller || target.status()?.number("Tgid") == Some(case.view.pid());
        is_own.then(|| {
            cause!(Forbidden "process.trace_self",
                "a process cannot trace itself, or any of its own threads")
        })
    })?;
    let is_ours = |ours: Ids, theirs: Ids| theirs.process_ids() == [ours.real; 3];
    case.fail_if_found(EPERM, || target.is_foreign(case, is_ours, CAP_SYS_PTRACE, "tracing it"))?;
    let privileged = |action: String| permission::lacks(case, CAP_SYS_PTRACE, Scope::Own, action);
    case.fail_if_found(EPERM, || {
        // The files of a process that may not be dumped belong to root.
        let owner = Place::at(format!("/proc/{}/stat", target.ours)).stat().ok()?.uid;
        let is_guarded = case.view.inside(IdKind::User, owner) != target.credentials(case)?.user.effective;
        is_guarded
            .then(|| privileged(format!("{it} is not dumpable, as after changing its user, so tracing it")))?
    })?;
    case.explain_if_found(EPERM, || signal::outranks(case, target, CAP_SYS_PTRACE, "tracing it"))?;
    case.suspect_if_found(EPERM, || {
        let theirs = processes::linked(target.ours, "ns/user").map(|stat| stat.identity.2);
        (case.view.is_in_user_namespace() && theirs != case.view.namespace("user")).then(|| {
            cause!(Forbidden "process.trace_outside_namespace",
                "{process} is outside this user namespace, where this process may not trace",
                process = it)
        })
    });
    case.explain_if_found(EPERM, || match procfs::sysctl("kernel.yama.ptrace_scope")? {
        1 if !is_descendant(case, target)? => privileged(
            "with kernel.yama.ptrace_scope at 1, tracing a process that is not a descendant".into(),
        )
        .map(Finding::from),
        2 => privileged("with kernel.yama.ptrace_scope at 2, tracing any process".into()).map(Finding::from),
        3 => Some(cause!(Forbidden "process.tracing_disabled",
            "kernel.yama.ptrace_scope is 3, which forbids all tracing until the next boot")),
        _ => None,
    })?;
    case.fail_if_found(EPERM, || (target.kinship()?.state == 'Z').then(|| target.zombie()))?;
    already_traced(case, target)
}

fn unknown_option(options: Arg) -> Option<Finding> {
    let stray = options.word & !(PTRACE_O_MASK as u64);
    (stray != 0).then(|| {
        cause!(InvalidArgument "process.trace_unknown_option",
            "{argument} includes {bits:hex}, which is not a PTRACE_O_ option",
            argument = options.name, bits = stray)
    })
}

pub fn ptrace(case: &Case, request: Arg, pid: Arg, address: Arg) -> Check {
    if request.unsigned() == PTRACE_TRACEME {
        return already_traced(case, &signal::target(case, 0)?);
    }
    case.fail_if(pid.int() == 0, ESRCH, || Cause::NoSuchProcess { pid: 0 })?;
    let target = signal::target(case, pid.int())?;
    let it = &target.process;
    if matches!(request.unsigned(), PTRACE_ATTACH | PTRACE_SEIZE) {
        case.fail_if(request.unsigned() == PTRACE_SEIZE && !address.is_null(), EIO, || {
            cause!(InvalidArgument "process.seize_with_address",
                "{argument} must be null for PTRACE_SEIZE", argument = address.name)
        })?;
        case.explain_if_found(EIO, || {
            (request.unsigned() == PTRACE_SEIZE).then(|| unknown_option(address.next()))?
        })?;
        return attach(case, &target);
    }
    case.fail_if_found(ESRCH, || {
        (tracer_of(&target)? != case.view.pid()).then(|| {
            cause!(WrongState "process.not_traced",
                "{process} is not traced by this process", process = it)
            .fix("attach to it first")
        })
    })?;
    case.suspect_if_found(EIO, || {
        matches!(request.unsigned(), PTRACE_INTERRUPT | PTRACE_LISTEN).then(|| {
            cause!(WrongState "process.not_seized",
                "{request} needs a process that was attached with PTRACE_SEIZE",
                request = request.shown())
        })
    });
    case.explain_if_found(ESRCH, || {
        let needs_a_stop = !matches!(request.unsigned(), PTRACE_INTERRUPT | PTRACE_KILL);
        (needs_a_stop && target.kinship()?.state != 't').then(|| {
            cause!(WrongState "process.tracee_running",
                "{process} is traced, but is not stopped", process = it)
            .fix("wait for it to stop first")
        })
    })?;
    case.suspect_if_found(ESRCH, || {
        (case.view.status()?.number::<u32>("Threads")? > 1).then(|| {
            cause!(WrongState "process.traced_by_other_thread",
                "another thread attached to it, and only that thread may make requests")
        })
    });
    let unmapped = || {
        cause!(InvalidArgument "process.tracee_address_unmapped",
            "{argument} is not memory that {process} has mapped", argument = address.name, process = it)
    };
    for errno in [EIO, EFAULT] {
        case.explain_if_found(errno, || match request.unsigned() {
            PTRACE_PEEKTEXT | PTRACE_PEEKDATA => {
                let is_mapped = View::memory_of(target.ours).read_value::<usize>(address.word).is_some();
                (!is_mapped).then(unmapped)
            }
            PTRACE_POKETEXT | PTRACE_POKEDATA => {
                // A tracer may write to private memory whatever its protection.
                let there =
                    View::of(target.ours).ok()?.mappings(address.word, address.word.saturating_add(1))?;
                match &there[..] {
                    [] => Some(unmapped()),
                    [mapping, ..] => (mapping.shared && !mapping.writable).then(|| {
                        cause!(InvalidArgument "process.tracee_address_read_only",
                            "{argument} is in a shared read-only mapping of {process}",
                            argument = address.name, process = it)
                    }),
                }
            }
            PTRACE_PEEKUSER | PTRACE_POKEUSER => Some(cause!(InvalidArgument "process.bad_register_offset",
                "{argument} is not the aligned offset of a register that this request may use",
                argument = address.name)),
            PTRACE_CONT | PTRACE_SYSCALL | PTRACE_SINGLESTEP | PTRACE_DETACH => {
                let signal = address.next();
                (signal.word > 64).then(|| {
                    cause!(InvalidArgument "process.trace_bad_signal",
                        "{argument} is {signal}, which is not a signal number",
                        argument = signal.name, signal = signal.long())
                })
            }
            _ => (errno == EIO && names::PTRACE.name(request.int()).is_none()).then(|| {
                cause!(InvalidArgument "process.trace_unknown_request",
                    "{argument} is not one that this kernel knows", argument = request.name)
            }),
        })?;
    }
    case.suspect_if_found(EIO, || {
        Some(cause!(Event "process.trace_request_invalid",
            "the request, or its address or data, is not valid for this process"))
    });
    case.explain_if_found(EINVAL, || {
        (request.unsigned() == PTRACE_SETOPTIONS).then(|| unknown_option(address.next()))?
    })
}

fn ambient(case: &Case, operation: Arg, capability: Arg) -> Option<Finding> {
    let (status, name) = (case.view.status()?, CAPABILITIES.get(capability.word as usize)?.1);
    let lacks =
        |set: &&(&str, &str)| status.in_radix(set.0, 16).is_some_and(|bits| bits >> capability.word & 1 == 0);
    let set = [("CapPrm", "permitted"), ("CapInh", "inheritable")].iter().find(lacks)?.1;
    (operation.int() == PR_CAP_AMBIENT_RAISE).then(|| {
        cause!(Forbidden "process.ambient_not_allowed",
            "{capability} is not in this process's {set} set, as an ambient capability must be",
            capability = name, set)
    })
}

pub fn prctl(case: &Case, option: Arg, second: Arg, third: Arg) -> Check {
    let last_capability = || procfs::sysctl("kernel.cap_last_cap").unwrap_or(i64::MAX);
    let within =
        |range| argument::within(case, &format!("the value for {}", option.shown()), second.long(), range);
    match option.int() {
        PR_SET_PDEATHSIG => signal::number(case, second, 0),
        PR_SET_DUMPABLE => within(0..=1),
        PR_SET_KEEPCAPS => within(0..=1).and_then(|()| {
            case.explain_if_found(EPERM, || {
                // Nothing else gives EPERM, so it stands where the bits cannot be read.
                let bits = case.view.own_setting(PR_GET_SECUREBITS);
                bits.map_or(case.view.seccomp_filter().is_absent(), |bits| {
                    bits & SECBIT_KEEP_CAPS_LOCKED != 0
                })
                .then(|| {
                    cause!(Forbidden "process.keep_caps_locked",
                        "the secure bit SECBIT_KEEP_CAPS_LOCKED is set, so this setting cannot be changed")
                })
            })
        }),
        PR_SET_NO_NEW_PRIVS => case.fail_if_found(EINVAL, || {
            if second.word != 1 {
                return Some(cause!(InvalidArgument "process.no_new_privs_permanent",
                    "{argument} must be 1: no_new_privs can be set, but never cleared",
                    argument = second.name));
            }
            let stray =
                [third, third.next(), third.next().next()].into_iter().find(|unused| !unused.is_null())?;
            Some(cause!(InvalidArgument "process.unused_argument_not_zero",
                "{argument} must be 0, as must every argument that PR_SET_NO_NEW_PRIVS does not use",
                argument = stray.name))
        }),
        PR_SET_NAME => argument::string(case, second).map(drop),
        PR_GET_NAME => argument::writable(case, second, 16),
        PR_GET_PDEATHSIG | PR_GET_CHILD_SUBREAPER => argument::output::<c_int>(case, second),
        PR_CAPBSET_READ => within(0..=last_capability()),
        PR_CAPBSET_DROP => permission::capability(case, CAP_SETPCAP, Scope::Own, "changing the bounding set")
            .and_then(|()| within(0..=last_capability())),
        PR_SET_SECUREBITS => {
            permission::capability(case, CAP_SETPCAP, Scope::Own, "changing the secure bits")
        }
        PR_SET_MM => permission::capability(case, CAP_SYS_RESOURCE, Scope::Machine, "PR_SET_MM"),
        PR_CAP_AMBIENT => case.fail_if_found(EPERM, || ambient(case, second, third)),
        PR_SET_SECCOMP => {
            within(1..=2)?;
            case.explain_if_found(EINVAL, || {
                (second.word == 1 && case.view.has_seccomp_filter()).then(|| {
                    cause!(WrongState "process.seccomp_mode_fixed",
                        "this process has a seccomp filter, so it cannot enter strict mode")
                })
            })?;
            argument::readable(case, third, size_of::<sock_fprog>() as u64)?;
            case.suspect_if_found(EINVAL, || {
                Some(cause!(InvalidArgument "process.seccomp_program_invalid",
                    "{argument} is not a valid seccomp program", argument = third.name))
            });
            case.fail_if_found(EACCES, || {
                (second.word == 2 && case.view.status()?.number("NoNewPrivs") == Some(0)).then_some(())?;
                let cause = permission::lacks(
                    case,
                    CAP_SYS_ADMIN,
                    Scope::Own,
                    "without no_new_privs, installing a seccomp filter",
                )?;
                Some(cause.fix("set PR_SET_NO_NEW_PRIVS first"))
            })
        }
        other => {
            case.suspect_if_found(EINVAL, || {
                Some(cause!(InvalidArgument "process.prctl_invalid",
                    "{argument} {option} [{is_unknown}is not known to this kernel, or ]does not take these \
                     arguments",
                    argument = option.name, option = option.shown(),
                    is_unknown = names::PRCTL.name(other).is_none()))
            });
            Ok(())
        }
    }
}
