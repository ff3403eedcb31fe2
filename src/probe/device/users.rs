//! Who has a device open, through whichever node.

use crate::probe::node::{Place, Stat};
use crate::probe::{Seen, Survey, View};

impl View {
    /// Whether another process's descriptor is a copy of this one's, as after a fork.
    fn is_copy(&self, own: i32, (pid, number): (i32, i32)) -> bool {
        const KCMP_FILE: i32 = 0;
        // SAFETY: no pointer is passed.
        let compare = || unsafe { libc::syscall(libc::SYS_kcmp, self.pid(), pid, KCMP_FILE, own, number) };
        (pid, number) == (self.pid(), own) || self.may_make_unusual_calls() && compare() == 0
    }

    /// The processes that have any of the devices open, other than through the descriptor `own`. This one is last.
    pub(crate) fn users_of(&self, devices: &[Stat], own: Option<i32>) -> Survey<i32> {
        let is_wanted = |open: Stat| {
            devices.iter().any(|device| (device.kind(), device.device) == (open.kind(), open.device))
        };
        // The link of an O_PATH descriptor allows neither reading nor writing.
        let is_open = |entry: &Place| entry.stat().is_ok_and(|link| link.mode & 0o600 != 0);
        let mut users = Vec::new();
        let search = self.find_holder(|pid| {
            let found = self.find_descriptor(pid, |number, entry| {
                entry.stat_following().is_ok_and(is_wanted)
                    && is_open(entry)
                    && !own.is_some_and(|own| self.is_copy(own, (pid, number)))
            });
            found.and_then(|_| {
                users.push(pid);
                Seen::<()>::Absent
            })
        });
        let caller = self.pid();
        users.sort_by_key(|&pid| pid == caller);
        Survey::new(users, search.is_absent())
    }
}
