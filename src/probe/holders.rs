//! Which process is using something.

use super::View;
use super::listing::Listing;
use super::node::{Place, Stat};
use super::processes::{self, linked};
use super::procfs::Fields;
use crate::cause::{Name, Process};

impl View {
    /// The first descriptor of a process whose entry in /proc passes `test`.
    pub(crate) fn find_descriptor(&self, pid: i32, mut test: impl FnMut(i32, &Place) -> bool) -> Option<i32> {
        let listing = Listing::open(&Place::at(format!("/proc/{pid}/fd")))?;
        let folder = Place::descriptor(listing.own_descriptor());
        let mut numbers = listing.numbers().take_while(|_| self.budget.step());
        numbers.find(|&number| test(number, &folder.join(number.to_string().as_bytes())))
    }

    pub(crate) fn has_open(&self, pid: i32, file: &Stat) -> Option<i32> {
        self.find_descriptor(pid, |_, entry| {
            entry.stat_following().is_ok_and(|open| open.identity == file.identity)
        })
    }

    /// A process that has the file open through a descriptor whose fdinfo passes `test`.
    pub(crate) fn find_opener(&self, file: &Stat, test: impl Fn(&Fields) -> bool) -> Option<Process> {
        let opens = |&pid: &i32| {
            let found = self.find_descriptor(pid, |number, entry| {
                entry.stat_following().is_ok_and(|open| open.identity == file.identity)
                    && Fields::read(&format!("/proc/{pid}/fdinfo/{number}")).is_some_and(|info| test(&info))
            });
            found.is_some()
        };
        self.pids().find(opens).map(|pid| self.process(pid))
    }

    /// A process that has the file open for writing, or for reading.
    pub(crate) fn find_accessor(&self, file: &Stat, writing: bool) -> Option<Process> {
        let opposite = if writing { libc::O_RDONLY } else { libc::O_WRONLY };
        let allows =
            |flags: u64| flags as i32 & libc::O_PATH == 0 && flags as i32 & libc::O_ACCMODE != opposite;
        self.find_opener(file, |info| info.in_radix("flags", 8).is_some_and(allows))
    }

    /// A process that is running the program.
    pub(crate) fn find_runner(&self, program: &Stat) -> Option<Process> {
        let runs =
            |&pid: &i32| linked(pid, "exe").is_some_and(|running| running.identity == program.identity);
        self.pids().find(runs).map(|pid| self.process(pid))
    }

    /// How a process is using the mount, if one is.
    pub(crate) fn user_of_mount(&self, mount: &Stat) -> Option<(Process, &'static str)> {
        let is_on_it = |stat: Stat| {
            if mount.mount_id.is_some() {
                stat.mount_id == mount.mount_id
            } else {
                stat.identity.0 == mount.identity.0 && stat.identity.1 == mount.identity.1
            }
        };
        self.pids().find_map(|pid| {
            let links = [
                ("cwd", "has its current directory in"),
                ("exe", "is running a program from"),
                ("root", "has its root directory in"),
            ];
            let by_link = links
                .into_iter()
                .find(|(link, _)| linked(pid, link).is_some_and(is_on_it))
                .map(|(_, activity)| activity);
            let by_descriptor = || {
                self.find_descriptor(pid, |_, entry| entry.stat_following().is_ok_and(is_on_it))
                    .map(|_| "has a file open in")
            };
            let by_mapping = || {
                let folder = Place::at(format!("/proc/{pid}/map_files"));
                let mut found = false;
                self.each_entry(&mut Listing::open(&folder)?, |name| {
                    found = folder.join(name).stat_following().is_ok_and(is_on_it);
                    if found { std::ops::ControlFlow::Break(()) } else { std::ops::ControlFlow::Continue(()) }
                });
                found.then_some("has mapped a file from")
            };
            by_link.or_else(by_descriptor).or_else(by_mapping).map(|activity| (self.process(pid), activity))
        })
    }

    /// A process that has a file on the mount open for writing, and that file.
    pub(crate) fn writer_on_mount(&self, mount: &Stat) -> Option<(Process, Vec<u8>)> {
        self.pids().find_map(|pid| {
            // The mode of a descriptor's link shows how it was opened.
            let writes = |entry: &Place| entry.stat().is_ok_and(|link| link.mode & 0o200 != 0);
            let is_stored =
                |stat: Stat| stat.mount_id == mount.mount_id && stat.mode & libc::S_IFMT == libc::S_IFREG;
            let number = self.find_descriptor(pid, |_, entry| {
                writes(entry) && entry.stat_following().is_ok_and(is_stored)
            })?;
            Some((self.process(pid), Place::at(format!("/proc/{pid}/fd/{number}")).read_link()?))
        })
    }

    /// A deleted file of the same file system that a process keeps open, and that has at least `size` bytes.
    pub(crate) fn deleted_but_open(&self, beside: &Stat, size: u64) -> Option<(Process, Name)> {
        let is_it = |file: Stat| {
            let is_beside = (file.identity.0, file.identity.1) == (beside.identity.0, beside.identity.1);
            is_beside && file.links == 0 && file.size >= size && file.identity != beside.identity
        };
        self.pids().find_map(|pid| {
            let number = self.find_descriptor(pid, |_, entry| entry.stat_following().is_ok_and(is_it))?;
            let link = Place::at(format!("/proc/{pid}/fd/{number}")).read_link()?;
            Some((self.process(pid), link.strip_suffix(b" (deleted)")?.into()))
        })
    }

    /// How many descriptors with this link, such as `anon_inode:inotify`, each process of a user has.
    pub(crate) fn count_descriptors(&self, user: u32, link: &[u8]) -> Vec<(u64, i32)> {
        let count = |pid| {
            let mut count = 0;
            self.find_descriptor(pid, |_, entry| {
                count += u64::from(entry.read_link().is_some_and(|text| text == link));
                false
            });
            (count, pid)
        };
        let is_theirs =
            |&pid: &i32| processes::status(pid).is_some_and(|status| status.number("Uid") == Some(user));
        self.pids().filter(is_theirs).map(count).collect()
    }
}
