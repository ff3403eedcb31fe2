//! The limits of the process's control groups.

use super::{View, procfs};
use crate::cause::Name;

/// A group that is at its limit of processes.
pub struct FullGroup {
    pub path: Name,
    pub limit: u64,
}

impl View {
    /// The directories of the process's group and its ancestors, in each hierarchy that has `controller`.
    fn cgroups(&self, controller: &str) -> Vec<(Name, String)> {
        let membership = procfs::text(&self.proc("cgroup"));
        let mut found = Vec::new();
        for line in membership.iter().flat_map(|text| text.lines()) {
            let Some((controllers, path)) = line.split_once(':').and_then(|(_, rest)| rest.split_once(':'))
            else {
                continue;
            };
            let roots = match controllers {
                "" => vec!["/sys/fs/cgroup".into(), "/sys/fs/cgroup/unified".into()],
                _ if controllers.split(',').any(|name| name == controller) => {
                    vec![format!("/sys/fs/cgroup/{controllers}")]
                }
                _ => continue,
            };
            for group in std::path::Path::new(path).ancestors().filter_map(|group| group.to_str()) {
                found.extend(roots.iter().map(|root| (group.into(), format!("{root}{group}"))));
            }
        }
        found
    }

    /// Whether the process's sockets have the net_cls and net_prio tags that ours have.
    pub(super) fn shares_our_socket_tags(&self) -> bool {
        let tags = |view: &View| {
            let membership = procfs::text(&view.proc("cgroup"))?;
            let is_tag =
                |line: &&str| line.split(':').nth(1).is_some_and(|controllers| controllers.contains("net_"));
            Some(membership.lines().filter(is_tag).collect::<String>())
        };
        tags(self) == tags(&View::default())
    }

    pub(crate) fn full_cgroup(&self) -> Option<FullGroup> {
        self.cgroups("pids").into_iter().find_map(|(path, directory)| {
            let limit = procfs::number(&format!("{directory}/pids.max"))?;
            (procfs::number::<u64>(&format!("{directory}/pids.current"))? >= limit)
                .then_some(FullGroup { path, limit })
        })
    }

    /// The processors that the process's cpuset allows, as a list such as `0-3`.
    pub(crate) fn cpuset(&self) -> Option<String> {
        self.cgroups("cpuset").into_iter().find_map(|(_, directory)| {
            ["cpuset.cpus.effective", "cpuset.effective_cpus"]
                .iter()
                .find_map(|file| procfs::text(&format!("{directory}/{file}")))
        })
    }

    /// Whether the process's group has been given no time for real-time tasks.
    pub(crate) fn has_no_real_time_budget(&self) -> bool {
        let budget =
            |(_, directory): (Name, String)| procfs::number::<i64>(&format!("{directory}/cpu.rt_runtime_us"));
        self.cgroups("cpu").into_iter().find_map(budget) == Some(0)
    }
}
