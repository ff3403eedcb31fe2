//! Terminals, the machine's names, and the kernel's newer services.

pub mod time;

use crate::argument::constants::Constants;
use crate::diagnose::device::rules::{self, DeviceCall};
use crate::diagnose::prelude::*;
use crate::diagnose::process::{schedule, signal};

/// The tc* functions. `choice` is an argument that must be one of some constants.
pub fn terminal(case: &Case, number: Arg, choice: Option<(Arg, &Constants)>) -> Check {
    choice.map_or(Ok(()), |(choice, known)| argument::known(case, choice, known))?;
    let file = descriptor::open(case, number.int())?;
    descriptor::must_be(&file, file.kind() == FileKind::CharacterDevice, ENOTTY, "a terminal")?;
    case.explain_if_found(ENOTTY, || {
        let is_terminal = case.view.device_behind(file.number).terminal;
        (!is_terminal).then(|| {
            cause!(Unsupported "system.device_not_a_terminal",
                "{path} is a device, but not a terminal", path = file.node.name)
        })
    })?;
    rules::check(case, &file, DeviceCall { name: "TCGETS", ..Default::default() })?;
    descriptor::transfer::terminal(case, &file)
}

pub fn set_terminal(case: &Case, number: Arg, timing: Arg, settings: Arg) -> Check {
    terminal(case, number, Some((timing, &names::TERMINAL_TIMING)))?;
    case.suspect_if_found(EINVAL, || {
        Some(cause!(Event "system.terminal_setting_unsupported",
            "the terminal does not support the character size, parity or speed that was asked for"))
    });
    argument::readable(case, settings, 36)
}

pub fn get_name(case: &Case, setting: &str, data: Arg, size: Arg) -> Check {
    for errno in [ENAMETOOLONG, EINVAL] {
        case.explain_if_found(errno, || {
            let needed = procfs::sysctl_text(&format!("kernel.{setting}"))?.len() as u64 + 1;
            (size.word < needed)
                .then(|| argument::too_small(size, needed).fix("that includes the terminating null byte"))
        })?;
    }
    argument::writable(case, data, size.word.min(1))
}

pub fn set_name(case: &Case, kind: &str, name: Arg, size: Arg) -> Check {
    permission::capability(case, CAP_SYS_ADMIN, Scope::Owner("uts"), format!("setting the {kind} name"))?;
    argument::within(case, "the name's length", size.int(), 0..=64)?;
    argument::readable(case, name, size.unsigned().into())
}

pub fn accounting(case: &Case, name: Arg) -> Check {
    permission::capability(case, CAP_SYS_PACCT, Scope::Machine, "process accounting")?;
    if name.is_null() {
        return Ok(());
    }
    crate::diagnose::file::open::open(case, At::cwd(name), O_WRONLY | O_APPEND)?;
    let node = path::existing(case, At::cwd(name))?;
    path::must_be(case, &node, FileKind::RegularFile, EACCES)
}

pub fn random(case: &Case, data: Arg, size: Arg, flags: Arg) -> Check {
    argument::known(case, flags, &names::RANDOM)?;
    argument::exclusive(case, flags, GRND_RANDOM as i32, GRND_INSECURE as i32)?;
    case.suspect_if_found(EAGAIN, || {
        let finding = cause!(Event "system.no_entropy_yet",
            "the kernel has too little entropy so soon after boot, and GRND_NONBLOCK forbids waiting");
        flags.has(GRND_NONBLOCK as i32).then_some(finding)
    });
    argument::writable(case, data, size.word)
}

pub fn io_uring(case: &Case, entries: Arg, parameters: Arg) -> Check {
    const SETUP_CQSIZE: u32 = 1 << 3;
    const SETUP_CLAMP: u32 = 1 << 4;
    case.explain_if_found(EPERM, || match procfs::sysctl("kernel.io_uring_disabled")? {
        2 => Some(cause!(Forbidden "system.io_uring_disabled",
            "kernel.io_uring_disabled is 2, which disables io_uring for everyone")),
        1 => permission::lacks(
            case,
            CAP_SYS_ADMIN,
            Scope::Machine,
            "with kernel.io_uring_disabled at 1, io_uring",
        )
        .map(Finding::from),
        _ => None,
    })?;
    let [_, completions, flags, _, _, _, _, reserved @ ..] = argument::input::<[u32; 10]>(case, parameters)?;
    case.fail_if(reserved != [0; 3], EINVAL, || {
        cause!(InvalidArgument "system.io_uring_reserved_fields",
            "{argument} has reserved fields that are not zero",
            argument = parameters)
        .fix("zero the struct before filling it")
    })?;
    argument::within(
        case,
        entries.name,
        entries.unsigned(),
        1..=if flags & SETUP_CLAMP == 0 { 32768 } else { i64::MAX },
    )?;
    if flags & SETUP_CQSIZE != 0 {
        argument::within(
            case,
            "cq_entries",
            completions,
            i64::from(entries.unsigned().min(32768).next_power_of_two() / 2 + 1)..=i64::MAX,
        )?;
    }
    case.suspect_if_found(EINVAL, || {
        Some(cause!(InvalidArgument "system.io_uring_bad_flags",
            "{argument} has flags {flags:hex}, which this kernel does not know or does not take together",
            argument = parameters, flags))
    });
    case.suspect_if_found(ENOMEM, || {
        let finding = cause!(LimitReached "system.io_uring_locked_memory",
            "the rings count as locked memory, and {limit} is {value:byte-limit}",
            limit = limit::name_of(limits::LOCKED_MEMORY), value = case.view.limit(limits::LOCKED_MEMORY)?);
        Some(finding.fix(limit::raise(limits::LOCKED_MEMORY)))
    });
    argument::writable(case, parameters, 120)?;
    limit::descriptor(case)
}

pub fn bpf(case: &Case, command: Arg, attributes: Arg, size: Arg) -> Check {
    argument::within_or(case, E2BIG, size.name, size.unsigned().into(), 0..=4096)?;
    argument::readable(case, attributes, size.unsigned().into())?;
    case.explain_if_found(EPERM, || {
        let action = match procfs::sysctl("kernel.unprivileged_bpf_disabled") {
            Some(level @ 1..) => format!("with kernel.unprivileged_bpf_disabled at {level}, using BPF"),
            _ => "this use of BPF".into(),
        };
        permission::lacks(case, CAP_SYS_ADMIN, Scope::Machine, "").and(permission::lacks(
            case,
            CAP_BPF,
            Scope::Machine,
            action,
        ))
    })?;
    let name = names::BPF.name(command.int()).unwrap_or("");
    if name == "BPF_MAP_CREATE" {
        let [kind, key_size, _, entries] = argument::input::<[u32; 4]>(case, attributes)?;
        case.fail_if(kind == 0, EINVAL, || {
            cause!(InvalidArgument "system.bpf_map_without_type",
                "{argument} has map_type 0, which is not a type of map", argument = attributes)
        })?;
        case.explain_if_found(EINVAL, || {
            (entries == 0 && kind <= 2).then(|| {
                cause!(InvalidArgument "system.bpf_map_without_entries",
                    "{argument} has max_entries 0", argument = attributes)
            })
        })?;
        case.fail_if(kind == 2 && key_size != 4, EINVAL, || {
            cause!(InvalidArgument "system.bpf_array_key_size",
                "{argument} has key_size {key_size}, and the keys of an array are 4 bytes",
                argument = attributes, key_size)
        })?;
    } else if name.starts_with("BPF_MAP_") {
        let map = descriptor::open(case, argument::input(case, attributes)?)?;
        descriptor::must_be(&map, map.may_be("bpf-map"), EINVAL, "a BPF map")?;
        case.explain_if_found(ENOENT, || {
            Some(cause!(NotFound "system.bpf_key_not_found",
                "the map has no such key, or none after it"))
        })?;
        case.explain_if_found(EEXIST, || {
            Some(cause!(WrongState "system.bpf_key_exists",
                "the map already has that key, and BPF_NOEXIST forbids replacing it"))
        })?;
        case.explain_if_found(E2BIG, || {
            Some(cause!(Exhausted "system.bpf_map_full",
                "the map is full, or the index is past its max_entries"))
        })?;
    } else if name == "BPF_PROG_LOAD" {
        case.suspect_if_found(EACCES, || {
            let finding = cause!(Forbidden "system.bpf_program_rejected",
                "the verifier found the program unsafe");
            Some(finding.fix("set log_level and log_buf to see why"))
        });
    }
    case.suspect_if_found(EINVAL, || {
        Some(if (0..64).contains(&command.int()) {
            cause!(InvalidArgument "system.bpf_bad_field",
                "{argument} has a field that this command refuses, or an unused one that is not zero",
                argument = attributes)
        } else {
            cause!(InvalidArgument "system.bpf_unknown_command",
                "{argument} is not one that this kernel knows", argument = command)
        })
    });
    limit::descriptor(case)
}

pub fn perf_event(case: &Case, attributes: Arg, pid: Arg, cpu: Arg, group: Arg) -> Check {
    const EXCLUDE_KERNEL: u32 = 1 << 5;
    let words = argument::input::<[u32; 12]>(case, attributes)?;
    let (kind, counts_kernel) = (words[0], words[10] & EXCLUDE_KERNEL == 0);
    case.explain_if_found(E2BIG, || {
        Some(cause!(InvalidArgument "system.perf_bad_size",
            "{argument} has a size that this kernel does not take, or fields set that it does not know",
            argument = attributes))
    })?;
    for errno in [EACCES, EPERM] {
        case.explain_if_found(errno, || {
            let level = procfs::sysctl("kernel.perf_event_paranoid")?;
            let what = match level {
                2.. if counts_kernel => "counting in the kernel (exclude_kernel is not set)",
                1.. if pid.int() == -1 => "watching a whole CPU",
                3.. => "any use of perf events",
                _ => return None,
            };
            let action = format!("with kernel.perf_event_paranoid at {level}, {what}");
            permission::lacks(case, CAP_SYS_ADMIN, Scope::Machine, "").and(permission::lacks(
                case,
                CAP_PERFMON,
                Scope::Machine,
                action,
            ))
        })?;
    }
    case.fail_if(pid.int() == -1 && cpu.int() == -1, EINVAL, || {
        cause!(InvalidArgument "system.perf_without_target",
            "{argument} and cpu are both -1, and one of them must say what to watch",
            argument = pid)
    })?;
    if group.int() != -1 {
        let leader = descriptor::open(case, group.int())?;
        descriptor::must_be(&leader, leader.may_be("perf_event"), EBADF, "a perf event")?;
    }
    if pid.int() != -1 {
        let target = signal::target(case, pid.int())?;
        case.explain_if_found(EACCES, || {
            target.is_foreign(case, |ours, theirs| ours.real == theirs.real, CAP_PERFMON, "watching it")
        })?;
    }
    for errno in [EINVAL, ENODEV] {
        case.explain_if_found(errno, || {
            let online = machine::online_processors()
                .filter(|online| cpu.int() != -1 && !schedule::is_listed(online, cpu.int() as usize))?;
            Some(cause!(InvalidArgument "system.perf_cpu_not_online",
                "{argument} is {cpu}, and the CPUs that are online are {online}",
                argument = cpu, cpu = cpu.int(), online))
        })?;
    }
    case.explain_if_found(ENOENT, || {
        let is_hardware = matches!(kind, 0 | 3 | 4);
        let types = ["HARDWARE", "SOFTWARE", "TRACEPOINT", "HW_CACHE", "RAW", "BREAKPOINT"];
        let kind =
            types.get(kind as usize).map_or_else(|| kind.to_string(), |name| format!("PERF_TYPE_{name}"));
        Some(cause!(Unsupported "system.perf_no_such_event",
            "this machine has no event of type {event_type} with config {config}[{is_hardware}: a virtual machine often has no hardware counters]",
            event_type = kind, config = words[2], is_hardware))
    })?;
    case.suspect_if_found(EOPNOTSUPP, || {
        Some(cause!(Unsupported "system.perf_mode_unsupported",
            "the event cannot be sampled or counted in the way that attr asks"))
    });
    case.suspect_if_found(EBUSY, || {
        Some(cause!(Event "system.perf_counters_busy",
            "another event has exclusive access to the performance counters"))
    });
    case.suspect_if_found(ENOSPC, || {
        const BREAKPOINT: u32 = 5;
        (kind == BREAKPOINT).then(|| {
            cause!(Event "system.perf_no_free_breakpoint",
            "no hardware breakpoint is free")
        })
    });
    case.suspect_if_found(EINVAL, || {
        Some(cause!(InvalidArgument "system.perf_bad_field",
            "{argument} has a field that is out of range, or fields that do not go together",
            argument = attributes))
    });
    limit::descriptor(case)
}
