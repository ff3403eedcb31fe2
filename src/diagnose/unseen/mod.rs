//! What the call, its arguments and its errno say by themselves, of a process that cannot be looked at.
//!
//! The other subjects stop where they would need to look. This is the usual reason from there on, and so it is
//! never more than likely.

mod files;
mod limits;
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

    /// Whether it is an ioctl about a network interface.
    fn is_of_an_interface(&self) -> bool {
        self.call == "ioctl" && self.argument(1).is_some_and(|request| (0x8910..0x89f0).contains(&request))
    }

    pub fn follows_links(&self) -> bool {
        match self.act {
            Act::Open => self.flags & O_NOFOLLOW == 0,
            Act::Look => !self.call.starts_with(['l', 'r']) && self.flags & AT_SYMLINK_NOFOLLOW == 0,
            act => act != Act::Remove,
        }
    }
}

/// The usual reason for the failure.
pub fn cause(case: &Case, failed: &Failed) -> Option<Finding> {
    limits::cause(failed)
        .or_else(|| privilege::cause(case, failed))
        .or_else(|| network::cause(failed))
        .or_else(|| files::cause(case, failed))
}
