//! Resource limits.

use super::{View, procfs};

/// A resource limit, with the names that people know it by.
#[derive(Clone, Copy)]
pub struct Resource {
    pub number: u32,
    pub name: &'static str,
    /// Its option of the shell's `ulimit`.
    pub option: char,
}

macro_rules! resources {
    ($($constant:ident = $name:ident $option:literal),*) => {
        $(pub const $constant: Resource =
            Resource { number: libc::$name as u32, name: stringify!($name), option: $option };)*
    };
}
resources!(
    ADDRESS_SPACE = RLIMIT_AS 'v', DATA = RLIMIT_DATA 'd', FILE_SIZE = RLIMIT_FSIZE 'f',
    LOCKED_MEMORY = RLIMIT_MEMLOCK 'l', NICE = RLIMIT_NICE 'e', OPEN_FILES = RLIMIT_NOFILE 'n',
    PROCESSES = RLIMIT_NPROC 'u', REAL_TIME_PRIORITY = RLIMIT_RTPRIO 'r', STACK = RLIMIT_STACK 's'
);

/// The soft and hard value of a process's limit, from /proc. Unlimited is `u64::MAX`.
pub fn limits_of(pid: i32, resource: u32) -> Option<(u64, u64)> {
    let table = procfs::text(&format!("/proc/{pid}/limits"))?;
    // The lines are in the order of the resources' numbers, and their names fill 26 columns.
    let mut values = table.lines().nth(resource as usize + 1)?.get(26..)?.split_whitespace();
    let mut next = || values.next().map(|value| value.parse().unwrap_or(u64::MAX));
    Some((next()?, next()?))
}

impl View {
    /// The soft and hard value. Unlimited is `u64::MAX`.
    pub(crate) fn limits(&self, resource: u32) -> Option<(u64, u64)> {
        if let Some(pid) = self.other {
            return limits_of(pid, resource);
        }
        let mut limit = libc::rlimit64 { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `limit` is a valid place for the result.
        (unsafe { libc::getrlimit64(resource as _, &mut limit) } == 0)
            .then_some((limit.rlim_cur, limit.rlim_max))
    }

    /// The soft value, if there is a limit.
    pub(crate) fn limit(&self, resource: Resource) -> Option<u64> {
        self.limits(resource.number).map(|(soft, _)| soft).filter(|&soft| soft != u64::MAX)
    }
}
