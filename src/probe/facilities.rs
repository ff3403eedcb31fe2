//! The kernel's tables of modules, keys, swap areas and System V objects.
//!
//! They are the machine's, so a view that is blind reads none of them.

use super::View;
use super::ids::IdKind;
use super::node::Place;
use super::procfs::{self, text};
use crate::cause::Name;

/// One line of /proc/modules.
pub struct Module {
    pub name: String,
    pub references: u64,
    /// The modules that use it.
    pub holders: Vec<String>,
}

/// How much of something is used, and how much may be.
pub type Usage = (u64, u64);

/// A System V message queue, set of semaphores or segment of shared memory.
pub struct IpcObject {
    pub key: i32,
    pub id: i32,
    pub mode: u32,
    /// The bytes in a queue or a segment, or the semaphores in a set.
    pub size: u64,
    /// The owner's and the creator's.
    pub users: [u32; 2],
    pub groups: [u32; 2],
}

impl View {
    fn machine_text(&self, path: &str) -> Option<String> {
        (!self.is_blind()).then(|| text(path))?
    }

    /// A setting that holds for the whole machine.
    pub(crate) fn machine_setting(&self, name: &str) -> Option<i64> {
        (!self.is_blind()).then(|| procfs::sysctl(name))?
    }

    pub(crate) fn kernel_release(&self) -> Option<String> {
        self.machine_text("/proc/sys/kernel/osrelease")
    }

    /// Whether the kernel is seen to be older than this version.
    pub(crate) fn is_older_than(&self, major: u32, minor: u32) -> bool {
        let version = || {
            let release = self.kernel_release()?;
            let mut numbers = release.split(['.', '-']).map(|number| number.parse::<u32>().ok());
            numbers.next()?.zip(numbers.next()?)
        };
        version().is_some_and(|version| version < (major, minor))
    }

    pub(crate) fn modules(&self) -> Option<Vec<Module>> {
        let parse = |line: &str| {
            let [name, _, references, holders, ..] = line.split(' ').collect::<Vec<_>>()[..] else {
                return None;
            };
            let holders =
                holders.split(',').filter(|it| it.starts_with(char::is_alphanumeric)).map(String::from);
            Some(Module {
                name: name.into(),
                references: references.parse().unwrap_or(0),
                holders: holders.collect(),
            })
        };
        self.machine_text("/proc/modules")?.lines().map(parse).collect()
    }

    /// Whether the kernel is seen to have no modules at all: it has the other settings, and not theirs.
    pub(crate) fn lacks_modules(&self) -> bool {
        self.kernel_release().is_some()
            && Place::at("/proc/sys/kernel/modules_disabled").stat().err() == Some(libc::ENOENT)
    }

    /// Whether a module that is not loaded is part of the kernel itself. Only one with parameters can be seen.
    pub(crate) fn is_built_in(&self, module: &str) -> bool {
        let is_a_name = !module.is_empty() && !module.contains(['/', '.']);
        !self.is_blind() && is_a_name && Place::at(format!("/sys/module/{module}")).stat().is_ok()
    }

    /// The keys and the bytes that count against a user's quota.
    pub(crate) fn key_usage(&self, user: u32) -> Option<[Usage; 2]> {
        let table = (!self.is_in_user_namespace()).then(|| self.machine_text("/proc/key-users"))??;
        let line = table.lines().find_map(|line| line.trim_start().strip_prefix(&format!("{user}:")))?;
        let usage = |index| {
            let (used, most) = line.split_whitespace().nth(index)?.split_once('/')?;
            Some((used.parse().ok()?, most.parse().ok()?))
        };
        Some([usage(2)?, usage(3)?])
    }

    pub(crate) fn swap_areas(&self) -> Option<Vec<Name>> {
        let table = self.machine_text("/proc/swaps")?;
        let paths = table.lines().skip(1).filter_map(|line| line.split_whitespace().next());
        Some(paths.map(|path| super::mounts::unescape(path.as_bytes()).into()).collect())
    }

    /// /proc shows the IPC namespace of whoever reads it.
    fn shares_our_ipc(&self) -> bool {
        self.is_this_process()
            || self.namespace("ipc").is_some_and(|it| Some(it) == super::own_namespace("ipc"))
    }

    /// One of the numbers in a setting of the process's IPC namespace.
    pub(crate) fn ipc_setting(&self, name: &str, index: usize) -> Option<u64> {
        self.shares_our_ipc().then(|| procfs::sysctl_text(name))??.split_whitespace().nth(index)?.parse().ok()
    }

    /// The lines of /proc/sysvipc/`table`, which is `msg`, `sem` or `shm`.
    pub(crate) fn ipc_objects(&self, table: &str) -> Option<Vec<IpcObject>> {
        let text = self.shares_our_ipc().then(|| text(&format!("/proc/sysvipc/{table}")))??;
        let owner = text.lines().next()?.split_whitespace().position(|title| title == "uid")?;
        let parse = |line: &str| {
            let fields: Vec<&str> = line.split_whitespace().collect();
            let number = |index: usize| fields.get(index)?.parse::<i64>().ok();
            Some(IpcObject {
                key: number(0)? as i32,
                id: number(1)? as i32,
                mode: u32::from_str_radix(fields.get(2)?, 8).ok()? & 0o777,
                size: number(3)? as u64,
                users: [number(owner)?, number(owner + 2)?].map(|id| self.inside(IdKind::User, id as u32)),
                groups: [number(owner + 1)?, number(owner + 3)?]
                    .map(|id| self.inside(IdKind::Group, id as u32)),
            })
        };
        text.lines().skip(1).map(parse).collect()
    }

    /// Whether the process is seen not to have set no_new_privs.
    pub(crate) fn may_gain_privileges(&self) -> bool {
        self.status().and_then(|status| status.number("NoNewPrivs")) == Some(0)
    }
}
