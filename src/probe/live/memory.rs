//! A process's memory, and the limits that the OOM killer enforces.

use super::{Mapping, Task, procfs};
use crate::cause::Name;

/// A cgroup that has run into its limit on memory.
pub struct MemoryLimit {
    pub cgroup: Name,
    pub setting: &'static str,
    pub bytes: u64,
}

/// A value from a file of `name value` lines.
fn counter(path: &str, name: &str) -> Option<u64> {
    procfs::text(path)?.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')?.parse().ok())
}

/// How many processes the OOM killer has killed on this machine.
pub fn oom_kills() -> Option<u64> {
    counter("/proc/vmstat", "oom_kill")
}

impl Task {
    pub fn mappings(self) -> Option<Vec<Mapping>> {
        self.view()?.mappings(0, u64::MAX)
    }

    /// Its cgroup for memory, and whether that is of version 1.
    fn memory_cgroup(self) -> Option<(String, bool)> {
        let membership = procfs::text(&self.file("cgroup"))?;
        let of = |wanted: &str| {
            membership.lines().find_map(|line| {
                let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
                controllers.split(',').any(|name| name == wanted).then(|| path.to_owned())
            })
        };
        of("memory").map(|path| (path, true)).or_else(|| Some((of("")?, false)))
    }

    /// How many processes of its cgroup the OOM killer has killed.
    pub fn oom_kills_in_cgroup(self) -> Option<u64> {
        match self.memory_cgroup()? {
            (path, true) => counter(&format!("/sys/fs/cgroup/memory{path}/memory.oom_control"), "oom_kill"),
            (path, false) => counter(&format!("/sys/fs/cgroup{path}/memory.events"), "oom_kill"),
        }
    }

    /// The nearest of its cgroups whose limit has been reached.
    pub fn reached_memory_limit(self) -> Option<MemoryLimit> {
        let (path, is_version_1) = self.memory_cgroup()?;
        std::path::Path::new(&path).ancestors().filter_map(|group| group.to_str()).find_map(|group| {
            let (root, setting) = match is_version_1 {
                true => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
                false => ("/sys/fs/cgroup", "memory.max"),
            };
            let file = |name: &str| format!("{root}{group}/{name}");
            let bytes = procfs::number(&file(setting))?;
            let was_reached = match is_version_1 {
                true => procfs::number::<u64>(&file("memory.max_usage_in_bytes"))? >= bytes,
                false => counter(&file("memory.events.local"), "oom")? > 0,
            };
            was_reached.then(|| MemoryLimit { cgroup: group.into(), setting, bytes })
        })
    }
}
