//! What the call, its arguments and its errno say by themselves, of a process that cannot be looked at.
//!
//! The other subjects stop where they would need to look. This is the usual reason from there on, and so it is
//! never more than likely.

mod files;
mod network;
mod privilege;

pub use self::privilege::needs;
use crate::argument::{Arguments, Role, address};
use crate::diagnose::prelude::*;
use crate::probe::socket::Address;

/// What a call does to its path.
#[derive(Clone, Copy, PartialEq)]
pub enum Act {
    Look,
    Open,
    Run,
    Create,
    Remove,
    Other,
}

/// A failed call, by what its arguments are for.
pub struct Failed<'a> {
    /// The name of its row.
    pub call: &'a str,
    pub errno: i32,
    pub act: Act,
    arguments: Vec<Arg<'a>>,
    pub flags: i32,
    pub path: Option<Name>,
    /// The new name, for a call that takes two.
    pub second: Option<Name>,
    pub address: Option<Address>,
    pub descriptor: Option<i32>,
}

impl<'a> Failed<'a> {
    pub fn new(call: &'a str, errno: i32, arguments: Option<&'a Arguments<'a>>) -> Failed<'a> {
        let arguments: Vec<Arg> = arguments.into_iter().flat_map(Arguments::iter).collect();
        let with_role = |role| arguments.iter().filter(move |argument| argument.form().role() == role);
        let mut paths =
            with_role(Role::Path).map(|path| path.string().filter(|it| !it.is_empty()).map(Name::from));
        let first = if call.starts_with("symlink") { paths.next_back() } else { paths.next() };
        let (path, second) = match paths.next() {
            // Nothing can be said of one of two paths.
            Some(second) => first.flatten().zip(second).unzip(),
            None => (first.flatten(), None),
        };
        let flags = match arguments.iter().find(|argument| matches!(argument.name, "flags" | "how")) {
            Some(how) if how.name == "how" => how.pointee::<u64>().map_or(0, |flags| flags as i32),
            flags => flags.map_or(0, |flags| flags.int()),
        };
        let is_like = |stems: &[&str]| stems.iter().any(|stem| call.starts_with(stem));
        let act = match () {
            _ if is_like(&["exec"]) => Act::Run,
            _ if is_like(&["mk", "symlink", "creat"]) || is_like(&["open"]) && flags & O_CREAT != 0 => {
                Act::Create
            }
            _ if is_like(&["open"]) => Act::Open,
            _ if is_like(&["unlink", "rmdir"]) => Act::Remove,
            _ if is_like(&["stat", "lstat", "fstatat", "readlink"]) => Act::Look,
            _ => Act::Other,
        };
        let address = with_role(Role::Address).next().and_then(|it| address::read(*it, it.next().int()));
        let descriptor =
            with_role(Role::Descriptor).chain(with_role(Role::Directory)).next().map(|it| it.int());
        Failed { call, errno, act, flags, path, second, address, descriptor, arguments }
    }

    fn argument(&self, index: usize) -> Option<i32> {
        self.arguments.get(index).map(|argument| argument.int())
    }

    pub fn follows_links(&self) -> bool {
        match self.act {
            Act::Open => self.flags & O_NOFOLLOW == 0,
            Act::Look => !self.call.starts_with(['l', 'r']) && self.flags & AT_SYMLINK_NOFOLLOW == 0,
            act => act != Act::Remove,
        }
    }
}

fn of_processes(failed: &Failed) -> Option<Finding> {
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
        (EBADF, "close" | "select") => cause!(WrongState "unseen.not_open",
            "[a descriptor in one of its sets{is_in_a_set}][the descriptor{is_alone}] is not open: it never was, or is closed already",
            is_in_a_set = failed.call == "select", is_alone = failed.call == "close"),
        (ECHILD, _) => {
            cause!(NotFound "unseen.no_child", "the process has no such child left to wait for, or ignores SIGCHLD")
        }
        (ESRCH, "kill" | "tkill" | "tgkill") => cause!(NotFound "unseen.no_process",
            "that process has ended, or is in another PID namespace"),
        _ => return None,
    })
}

/// The usual reason for the failure.
pub fn cause(case: &Case, failed: &Failed) -> Option<Finding> {
    privilege::cause(case, failed)
        .or_else(|| of_processes(failed))
        .or_else(|| network::cause(failed))
        .or_else(|| files::cause(case, failed))
}
