//! System V shared memory.

use super::View;
use super::ids::IdKind;
use super::procfs::text;

/// One line of /proc/sysvipc/shm.
pub struct Segment {
    pub key: i32,
    pub id: i32,
    pub mode: u32,
    pub size: u64,
    /// The owner's and the creator's.
    pub users: [u32; 2],
    pub groups: [u32; 2],
}

impl View {
    /// The System V segments. /proc shows those of the reader's own namespace.
    pub(crate) fn segments(&self) -> Option<Vec<Segment>> {
        (self.namespace("ipc") == super::own_namespace("ipc")).then_some(())?;
        let parse = |line: &str| {
            let fields: Vec<&str> = line.split_whitespace().collect();
            let number = |index: usize| fields.get(index)?.parse::<i64>().ok();
            Some(Segment {
                key: number(0)? as i32,
                id: number(1)? as i32,
                mode: u32::from_str_radix(fields.get(2)?, 8).ok()?,
                size: number(3)? as u64,
                users: [number(7)?, number(9)?].map(|id| self.inside(IdKind::User, id as u32)),
                groups: [number(8)?, number(10)?].map(|id| self.inside(IdKind::Group, id as u32)),
            })
        };
        Some(text("/proc/sysvipc/shm")?.lines().filter_map(parse).collect())
    }
}
