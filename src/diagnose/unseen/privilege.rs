//! Refusals that come from a capability, a sandbox or a mount option.

use super::{Act, Failed};
use crate::diagnose::prelude::*;
use crate::probe::socket::Address;

/// The kernel never refuses these with EPERM, so only a seccomp filter does.
const FOR_EVERYONE: &str = "access arch_prctl clock_getres clock_gettime clock_nanosleep close close_range \
    dup dup2 dup3 epoll_create1 epoll_pwait2 epoll_wait eventfd faccessat fork fstat fstatat futex_waitv get_mempolicy getcpu \
    getcwd getdents64 getrandom getrlimit inotify_init1 landlock_create_ruleset lstat memfd_create nanosleep \
    personality pidfd_open pipe2 poll pthread_create rseq sched_getaffinity select set_mempolicy set_robust_list stat \
    statfs statx sysinfo timerfd_create uname vfork add_key keyctl request_key name_to_handle_at";

pub fn needs(action: &str, capability: Capability) -> Finding {
    cause!(Forbidden "unseen.capability", "{action} needs {capability}", action, capability = capability.1)
        .fix("in a container, even root lacks most capabilities unless they are added")
}

/// For calls whose own checks must look at a path or a socket before they come to the capability.
fn capability(failed: &Failed) -> Option<Finding> {
    let is_a_device = |mode: i32| matches!(mode as u32 & S_IFMT, S_IFCHR | S_IFBLK);
    let (action, capability) = match (failed.errno, failed.call, &failed.address) {
        (EPERM, "mount" | "umount" | "umount2" | "pivot_root", _) => ("changing mounts", CAP_SYS_ADMIN),
        (EPERM, "ioctl", _) if failed.is_of_an_interface() || failed.argument(1)? == TUNSETIFF as i32 => {
            ("changing a network interface", CAP_NET_ADMIN)
        }
        (EPERM, "setsockopt", _) => ("this option", CAP_NET_ADMIN),
        (EPERM | EACCES, "perf_event_open", _) => {
            ("measuring more than kernel.perf_event_paranoid allows", CAP_PERFMON)
        }
        (EPERM, "setns", _) => ("joining a namespace", CAP_SYS_ADMIN),
        (EPERM, "chroot", _) => ("changing the root directory", CAP_SYS_CHROOT),
        (EPERM, call, _) if call.contains("chown") => ("giving a file to another user or group", CAP_CHOWN),
        (EPERM, "mknod", _) if is_a_device(failed.argument(1)?) => ("making a device node", CAP_MKNOD),
        (EPERM, "mknodat", _) if is_a_device(failed.argument(2)?) => ("making a device node", CAP_MKNOD),
        (EPERM, "kill" | "tkill" | "tgkill", _) => ("signalling another user's process", CAP_KILL),
        (EPERM, "ptrace" | "process_vm_readv", _) => {
            ("tracing another user's process, or under Yama any but a child,", CAP_SYS_PTRACE)
        }
        (EPERM, "setuid" | "setreuid" | "setresuid", _) => ("becoming another user", CAP_SETUID),
        (EPERM, "setgid" | "setregid" | "setresgid" | "setgroups", _) => ("changing groups", CAP_SETGID),
        (EPERM, "setrlimit" | "prlimit", _) => ("raising a hard limit", CAP_SYS_RESOURCE),
        (EPERM | EACCES, "setpriority" | "sched_setscheduler", _) => ("raising a priority", CAP_SYS_NICE),
        (EACCES, "bind", Some(Address::Internet(address))) if (1..1024).contains(&address.port()) => {
            ("a port below 1024", CAP_NET_BIND_SERVICE)
        }
        _ => return None,
    };
    Some(needs(action, capability))
}

/// The name in /proc/PID that only a tracer of that process may use.
fn is_private_to_a_process(path: &[u8]) -> bool {
    const PRIVATE: [&[u8]; 12] = [
        b"exe", b"cwd", b"root", b"fd", b"fdinfo", b"ns", b"environ", b"maps", b"smaps", b"mem", b"io",
        b"auxv",
    ];
    let mut names =
        path.strip_prefix(b"/proc/").into_iter().flat_map(|rest| rest.split(|&byte| byte == b'/'));
    names.next().is_some_and(|pid| pid.iter().all(u8::is_ascii_digit))
        && names.next().is_some_and(|it| PRIVATE.contains(&it))
}

fn is_a_device(path: &[u8]) -> bool {
    path.starts_with(b"/dev/")
        && !["/dev/shm", "/dev/mqueue", "/dev/hugepages"].iter().any(|it| path.starts_with(it.as_bytes()))
}

/// The CLONE_NEW flags of a call that takes them.
fn namespaces(failed: &Failed) -> Option<i32> {
    const ALL: i32 = CLONE_NEWNS
        | CLONE_NEWUSER
        | CLONE_NEWPID
        | CLONE_NEWNET
        | CLONE_NEWIPC
        | CLONE_NEWUTS
        | CLONE_NEWCGROUP
        | 0x80;
    let flags = match failed.call {
        "clone" | "unshare" => failed.flags,
        "clone3" => failed.arguments.first()?.pointee::<u64>()? as i32,
        _ => return None,
    };
    Some(flags & ALL)
}

pub fn cause(case: &Case, failed: &Failed) -> Option<Finding> {
    let (call, path) = (case.view.call_name().unwrap_or(failed.call), failed.path.as_ref());
    let is_for_everyone = match failed.call {
        // An immutable file gives EPERM to those who ask to write.
        "access" => failed.argument(1)? & W_OK == 0,
        "faccessat" => failed.argument(2)? & W_OK == 0,
        "clone" | "clone3" | "unshare" => namespaces(failed) == Some(0),
        other => FOR_EVERYONE.split_whitespace().any(|known| known == other),
    };
    let is_executable =
        failed.call == "mmap" && failed.argument(2)? & PROT_EXEC != 0 && failed.descriptor >= Some(0);
    Some(match failed.errno {
        EPERM if is_for_everyone => cause!(Forbidden "unseen.seccomp",
            "this {call} needs no privilege, so a seccomp filter, such as a container's, refuses it", call)
        .fix(format!("allow {call} in the profile; an old container runtime refuses every call that is newer than it")),
        EPERM if namespaces(failed).is_some_and(|flags| flags & CLONE_NEWUSER != 0) => cause!(Forbidden "unseen.user_namespace",
            "user namespaces are forbidden there: by a container's seccomp filter, a chroot, or a setting such as \
             kernel.unprivileged_userns_clone"),
        ENOSYS if failed.path.is_none() && failed.descriptor.is_none() || is_for_everyone => cause!(Unsupported "unseen.no_such_call",
            "that kernel does not have {call}, or a seccomp filter or an emulator hides it", call),
        EPERM if failed.call == "io_uring_setup" => cause!(Forbidden "unseen.no_io_uring",
            "io_uring is forbidden there: by a container's seccomp filter, or by kernel.io_uring_disabled"),
        EPERM if failed.act == Act::Run => cause!(Forbidden "unseen.file_capability",
            "{path} has a file capability (getcap) that the bounding set of its container or service lacks", path = path?),
        EACCES if failed.call == "mprotect" && failed.argument(2)? & PROT_EXEC != 0 => cause!(Forbidden "unseen.no_executable_memory",
            "the memory is of a file on a noexec mount, or a policy such as SELinux's execmem forbids making it executable"),
        EPERM if is_executable => cause!(Forbidden "unseen.noexec",
            "the file [{path} ]is on a mount with noexec, so it cannot be mapped with PROT_EXEC", path = case.view.descriptor_name()),
        EPERM if matches!(failed.act, Act::Open | Act::Create) && failed.call.starts_with("open") && is_a_device(path?.as_bytes()) => {
            cause!(Forbidden "unseen.device_cgroup",
                "the device cgroup of a container or service does not allow {path}, or its driver demands a capability", path)
            .fix("pass the device in, as with docker run --device, or DeviceAllow= in the unit")
        }
        EACCES if path.is_some_and(|path| is_private_to_a_process(path.as_bytes())) => cause!(Forbidden "unseen.anothers_process",
            "{path} is open only to a process that may trace that one, which is another user's or is not dumpable", path),
        _ => return capability(failed),
    })
}
