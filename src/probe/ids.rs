//! User and group ids across user namespaces and idmapped mounts.
//!
//! Every id that leaves a probe is as the process sees it. An id that its namespace does not map becomes a
//! *stand-in*, which equals only itself and prints as the overflow id. The kernel shows such an id as the
//! overflow id too, so a file that seems to have that owner has several readings.

use super::credentials::{Credentials, Ids};
use super::node::{Node, Stat};
use super::{View, own_namespace, procfs};

/// The stand-in for an id of which nothing is known. No user or group can have it.
const UNMAPPED: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub enum IdKind {
    User,
    Group,
}

/// One line of `uid_map` or `gid_map`.
pub struct IdRange {
    pub inside: u64,
    pub outside: u64,
    pub count: u64,
}

impl IdRange {
    pub fn maps(&self, inside: u32) -> bool {
        (self.inside..self.inside + self.count).contains(&inside.into())
    }
}

impl View {
    /// The ranges of `uid_map` or `gid_map`.
    pub(crate) fn id_map(&self, kind: IdKind) -> Option<&[IdRange]> {
        let parse = |line: &str| {
            let mut numbers = line.split_whitespace().map(|word| word.parse().ok());
            Some(IdRange { inside: numbers.next()??, outside: numbers.next()??, count: numbers.next()?? })
        };
        let read =
            || procfs::text(&self.proc(["uid_map", "gid_map"][kind as usize]))?.lines().map(parse).collect();
        self.id_maps[kind as usize].get_or_init(read).as_deref()
    }

    /// Whether the process is in another user namespace than ours.
    fn has_other_ids(&self) -> bool {
        let differs =
            || self.namespace("user").zip(own_namespace("user")).is_some_and(|(its, ours)| its != ours);
        !self.is_this_process() && *self.has_other_ids.get_or_init(differs)
    }

    /// What the process calls an id that the kernel has shown to us.
    pub(crate) fn inside(&self, kind: IdKind, ours: u32) -> u32 {
        let Some(ranges) = self.has_other_ids().then(|| self.id_map(kind)).flatten() else { return ours };
        let translate = |range: &IdRange| {
            let offset = u64::from(ours).checked_sub(range.outside).filter(|&offset| offset < range.count)?;
            Some((range.inside + offset) as u32)
        };
        ranges.iter().find_map(translate).unwrap_or(if ours == UNMAPPED { ours } else { !ours })
    }

    pub(super) fn stat_inside(&self, mut stat: Stat) -> Stat {
        (stat.uid, stat.gid) = (self.inside(IdKind::User, stat.uid), self.inside(IdKind::Group, stat.gid));
        stat
    }

    /// The credentials in any process's status.
    pub(crate) fn credentials_in(&self, status: &procfs::Fields) -> Option<Credentials> {
        let ids = |kind, name| -> Vec<u32> {
            status.numbers(name).into_iter().map(|id| self.inside(kind, id)).collect()
        };
        Some(Credentials {
            user: Ids::from_list(&ids(IdKind::User, "Uid"))?,
            group: Ids::from_list(&ids(IdKind::Group, "Gid"))?,
            groups: ids(IdKind::Group, "Groups"),
            effective: status.in_radix("CapEff", 16)?,
            permitted: status.in_radix("CapPrm", 16)?,
        })
    }

    /// Where the setting cannot be read, its usual value only ever adds a doubt.
    fn overflow_id(&self, kind: IdKind) -> u32 {
        let read = || procfs::sysctl(["kernel.overflowuid", "kernel.overflowgid"][kind as usize]);
        *self.overflow_ids[kind as usize].get_or_init(|| read().map_or(65534, |id| id as u32))
    }

    fn is_stand_in(&self, kind: IdKind, id: u32) -> bool {
        id == UNMAPPED || id >= 1 << 31 && self.has_other_ids() && self.maps(kind, id) == Some(false)
    }

    /// The number that the process would be shown.
    pub(super) fn shown_id(&self, kind: IdKind, id: u32) -> u32 {
        if self.is_stand_in(kind, id) { self.overflow_id(kind) } else { id }
    }

    pub(crate) fn maps(&self, kind: IdKind, id: u32) -> Option<bool> {
        match self.user_namespace_is_first() {
            _ if id == UNMAPPED => Some(false),
            Some(true) => Some(true),
            _ => Some(self.id_map(kind)?.iter().any(|range| range.maps(id))),
        }
    }

    /// Whether the file's owner or group is seen not to exist for the process, so that no capability applies.
    pub(crate) fn has_unmapped_owner(&self, stat: &Stat) -> bool {
        self.maps(IdKind::User, stat.uid) == Some(false) || self.maps(IdKind::Group, stat.gid) == Some(false)
    }

    /// Each way in which the file's owner and group can be read, with the unmapped ones first.
    pub(crate) fn readings_of(&self, node: &Node) -> Vec<Node> {
        let is_overflow = |kind, id| id == self.inside(kind, self.overflow_id(kind));
        let (uid, gid) = (node.stat.uid, node.stat.gid);
        if !is_overflow(IdKind::User, uid) && !is_overflow(IdKind::Group, gid) {
            return vec![node.clone()];
        }
        let is_idmapped = self.mount_entry(node).present().is_some_and(|entry| entry.is_idmapped);
        let sees_all = self.has_other_ids() || self.user_namespace_is_first() == Some(true);
        let who = self.credentials();
        let choices = |kind, id, may_be_own: bool| match () {
            _ if !is_overflow(kind, id) || sees_all && !is_idmapped => vec![id],
            _ if self.maps(kind, id) == Some(false) && !may_be_own => vec![UNMAPPED],
            _ => vec![UNMAPPED, id],
        };
        let groups = choices(IdKind::Group, gid, who.is_in_group(gid));
        let mut readings = Vec::new();
        for uid in choices(IdKind::User, uid, who.user.file_system == uid) {
            for &gid in &groups {
                let mut reading = node.clone();
                (reading.stat.uid, reading.stat.gid) = (uid, gid);
                if is_idmapped && [uid, gid].contains(&UNMAPPED) {
                    let mut foreign = reading.clone();
                    foreign.stat.is_foreign_to_mount = true;
                    readings.push(foreign);
                    if sees_all {
                        continue;
                    }
                }
                readings.push(reading);
            }
        }
        readings
    }
}
