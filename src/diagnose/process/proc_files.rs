//! The files of /proc that describe another process.

use super::signal::{self, Target};
use crate::diagnose::prelude::*;

/// The process in whose directory a path lies, and the path's last name.
fn owner<'a>(case: &Case, path: &'a Name) -> Option<(Target, &'a [u8])> {
    let mut names = path.as_bytes().strip_prefix(b"/proc/")?.split(|&byte| byte == b'/');
    let pid = str::from_utf8(names.next()?).ok()?.parse().ok()?;
    Some((case.run_apart(|case| signal::target(case, pid)).ok()?, names.next_back()?))
}

/// Whatever their modes say, these need the right to trace their process.
pub fn guarded(case: &Case, node: &Node) -> Option<Cause> {
    const GUARDED: [&str; 8] =
        ["maps", "smaps", "smaps_rollup", "numa_maps", "pagemap", "mem", "environ", "auxv"];
    let (target, _) =
        owner(case, &node.name).filter(|(_, name)| GUARDED.iter().any(|known| known.as_bytes() == *name))?;
    let is_ours = |ours: Ids, theirs: Ids| theirs.process_ids() == [ours.file_system; 3];
    target.is_foreign(case, is_ours, CAP_SYS_PTRACE, "looking into its memory")
}

/// Why a link such as `exe` leads nowhere.
pub fn dead_link(case: &Case, link: &Name) -> Option<Finding> {
    let (target, _) = owner(case, link).filter(|(_, name)| matches!(*name, b"exe" | b"cwd" | b"root"))?;
    match target.kinship()?.state {
        'Z' => Some(target.zombie()),
        _ => target.status()?.get("VmSize").is_none().then(|| {
            cause!(WrongState "process.kernel_thread",
                "{process} is a kernel thread, and runs no program", process = target.process)
        }),
    }
}
