//! The usual limits and states behind the failures of processes and memory.

use super::{Act, Failed};
use crate::diagnose::prelude::*;

pub fn cause(failed: &Failed) -> Option<Finding> {
    Some(match (failed.errno, failed.call) {
        (EAGAIN, "fork" | "vfork" | "clone" | "clone3" | "pthread_create") => {
            cause!(Exhausted "unseen.process_limit",
            "RLIMIT_NPROC (ulimit -u) or the cgroup's pids.max was reached")
        }
        (EMFILE, call) if call.starts_with("inotify") => cause!(Exhausted "unseen.inotify_instances",
            "this user has all the instances that fs.inotify.max_user_instances allows, or RLIMIT_NOFILE is reached"),
        (EMFILE, _) => cause!(Exhausted "unseen.descriptor_limit",
            "the process has as many descriptors as RLIMIT_NOFILE (ulimit -n) allows"),
        (ENOSPC, "inotify_add_watch") => cause!(Exhausted "unseen.inotify_watches",
            "this user has all the watches that fs.inotify.max_user_watches allows"),
        (E2BIG, _) if failed.act == Act::Run => cause!(Exhausted "unseen.long_arguments",
            "an argument is over 128 KiB, or all of them and the environment are too long"),
        (ENOMEM | EPERM, "mlock" | "mlock2" | "mlockall") => cause!(Exhausted "unseen.locked_memory",
            "the process would lock more memory than RLIMIT_MEMLOCK (ulimit -l) allows"),
        (ENOMEM, "mmap" | "mremap") => cause!(Exhausted "unseen.address_space",
            "the mapping would pass RLIMIT_AS (ulimit -v), vm.max_map_count, or what vm.overcommit_memory lets the kernel promise"),
        (EINVAL, "mq_open") if failed.flags & O_CREAT != 0 => cause!(Exhausted "unseen.queue_size",
            "the attributes ask for more than fs.mqueue.msg_max or fs.mqueue.msgsize_max allows"),
        (EPERM, "ptrace") if failed.argument(0)? == PTRACE_TRACEME as i32 => {
            cause!(WrongState "unseen.already_traced",
            "the process is being traced already, and can have only one tracer")
        }
        (EBADF, "close" | "select") => cause!(WrongState "unseen.not_open",
            "[a descriptor in one of its sets{is_in_a_set}][the descriptor{is_alone}] is not open: it never was, or is closed already",
            is_in_a_set = failed.call == "select", is_alone = failed.call == "close"),
        (ECHILD, _) => {
            cause!(NotFound "unseen.no_child", "the process has no such child left to wait for, or ignores SIGCHLD")
        }
        _ => return None,
    })
}
