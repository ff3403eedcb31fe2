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
        (!is_terminal).then(|| unsupported(format!("{} is a device, but not a terminal", file.node.name)))
    })?;
    rules::check(case, &file, DeviceCall { name: "TCGETS", ..Default::default() })?;
    descriptor::transfer::terminal(case, &file)
}

pub fn get_name(case: &Case, setting: &str, data: Arg, size: Arg) -> Check {
    for errno in [ENAMETOOLONG, EINVAL] {
        case.explain_if_found(errno, || {
            let needed = procfs::sysctl_text(&format!("kernel.{setting}"))?.len() as u64 + 1;
            (size.word < needed).then(|| {
                invalid(
                    size,
                    format!("is {}, and the name needs {needed} bytes with its terminator", size.word),
                )
            })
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
    argument::writable(case, data, size.word)
}

pub fn io_uring(case: &Case, entries: Arg, parameters: Arg) -> Check {
    const SETUP_CQSIZE: u32 = 1 << 3;
    const SETUP_CLAMP: u32 = 1 << 4;
    case.explain_if_found(EPERM, || match procfs::sysctl("kernel.io_uring_disabled")? {
        2 => Some(forbidden("kernel.io_uring_disabled is 2, which switches io_uring off for everyone")),
        1 => permission::lacks(
            case,
            CAP_SYS_ADMIN,
            Scope::Machine,
            "with kernel.io_uring_disabled at 1, io_uring",
        ),
        _ => None,
    })?;
    let [_, completions, flags, _, _, _, _, reserved @ ..] = argument::input::<[u32; 10]>(case, parameters)?;
    case.fail_if(reserved != [0; 3], EINVAL, || {
        invalid(parameters, "has reserved fields that are not zero").fix("zero the struct before filling it")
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
        Some(invalid(
            parameters,
            format!("has flags 0x{flags:X}, which this kernel does not know or does not take together"),
        ))
    });
    case.suspect_if_found(ENOMEM, || {
        Some(limit::reached(
            limits::LOCKED_MEMORY,
            case.view.limit(limits::LOCKED_MEMORY)?,
            "the rings count as locked memory",
        ))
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
        case.fail_if(kind == 0, EINVAL, || invalid(attributes, "has map_type 0, which is no type of map"))?;
        case.explain_if_found(EINVAL, || {
            (entries == 0 && kind <= 2).then(|| invalid(attributes, "has max_entries 0"))
        })?;
        case.fail_if(kind == 2 && key_size != 4, EINVAL, || {
            invalid(attributes, format!("has key_size {key_size}, and the keys of an array are 4 bytes"))
        })?;
    } else if name.starts_with("BPF_MAP_") {
        let map = descriptor::open(case, argument::input(case, attributes)?)?;
        descriptor::must_be(&map, map.may_be("bpf-map"), EINVAL, "a BPF map")?;
        case.explain_if_found(ENOENT, || Some(not_found("the map has no such key, or none after it")))?;
        case.explain_if_found(EEXIST, || {
            Some(wrong_state("the map has that key already, and BPF_NOEXIST forbids replacing it"))
        })?;
        case.explain_if_found(E2BIG, || {
            Some(exhausted("the map is full, or the index is past its max_entries"))
        })?;
    } else if name == "BPF_PROG_LOAD" {
        case.suspect_if_found(EACCES, || {
            Some(
                forbidden("the verifier found the program unsafe")
                    .fix("set log_level and log_buf to see why"),
            )
        });
    }
    case.suspect_if_found(EINVAL, || {
        Some(if (0..64).contains(&command.int()) {
            invalid(attributes, "has a field that this command refuses, or an unused one that is not zero")
        } else {
            invalid(command, "is not one that this kernel knows")
        })
    });
    limit::descriptor(case)
}

pub fn perf_event(case: &Case, attributes: Arg, pid: Arg, cpu: Arg, group: Arg) -> Check {
    const EXCLUDE_KERNEL: u32 = 1 << 5;
    let words = argument::input::<[u32; 12]>(case, attributes)?;
    let (kind, counts_kernel) = (words[0], words[10] & EXCLUDE_KERNEL == 0);
    case.explain_if_found(E2BIG, || {
        Some(invalid(
            attributes,
            "has a size that this kernel does not take, or fields set that it does not know",
        ))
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
        invalid(pid, "and cpu are both -1, and one of them must say what to watch")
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
            Some(invalid(cpu, format!("is {}, and the CPUs that are online are {online}", cpu.int())))
        })?;
    }
    case.explain_if_found(ENOENT, || {
        let hardware =
            if matches!(kind, 0 | 3 | 4) { ": a virtual machine often has no hardware counters" } else { "" };
        let types = ["HARDWARE", "SOFTWARE", "TRACEPOINT", "HW_CACHE", "RAW", "BREAKPOINT"];
        let kind =
            types.get(kind as usize).map_or_else(|| kind.to_string(), |name| format!("PERF_TYPE_{name}"));
        Some(unsupported(format!(
            "this machine has no event of type {kind} with config {}{hardware}",
            words[2]
        )))
    })?;
    case.suspect_if_found(EOPNOTSUPP, || {
        Some(unsupported("the processor cannot sample or count in the way that attr asks"))
    });
    case.suspect_if_found(EINVAL, || {
        Some(invalid(attributes, "has a field that is out of range, or fields that do not go together"))
    });
    limit::descriptor(case)
}
