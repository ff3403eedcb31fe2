//! Which process is using something.

use super::listing::Listing;
use super::node::{Node, Place, Stat};
use super::processes::{self, linked};
use super::procfs::Fields;
use super::{Seen, View};
use crate::cause::{Name, Process};

/// How a process keeps a mount busy.
#[derive(Clone, Copy)]
pub enum MountUse {
    CurrentDirectory,
    Program,
    RootDirectory,
    OpenFile,
    Mapping,
}

impl View {
    /// The first descriptor of a process whose entry in /proc passes `test`.
    pub(crate) fn find_descriptor(&self, pid: i32, mut test: impl FnMut(i32, &Place) -> bool) -> Seen<i32> {
        let listing =
            self.proc_is_ours().then(|| Listing::open(&Place::at(format!("/proc/{pid}/fd")))).flatten();
        let found = Seen::within(listing, |listing| {
            let folder = Place::descriptor(listing.own_descriptor());
            let mut numbers = listing.numbers().take_while(|_| self.budget.step());
            numbers.find(|&number| test(number, &folder.join(number.to_string().as_bytes())))
        });
        // Listing them takes less right than following them.
        found.absent_only_if(|| !self.ran_out_of_time() && linked(pid, "root").is_some())
    }

    /// Searches the processes for a user of something that can be shared between PID namespaces.
    pub(crate) fn find_holder<T>(&self, search: impl FnMut(i32) -> Seen<T>) -> Seen<T> {
        const FIRST: u64 = 0xEFFF_FFFC;
        self.find_process(search).absent_only_if(|| super::own_namespace("pid") == Some(FIRST))
    }

    pub(crate) fn has_open(&self, pid: i32, file: &Stat) -> Seen<i32> {
        self.find_descriptor(pid, |_, entry| {
            entry.stat_following().is_ok_and(|open| open.identity == file.identity)
        })
    }

    /// A process that has the file open through a descriptor whose fdinfo passes `test`.
    pub(crate) fn find_opener(&self, file: &Stat, test: impl Fn(&Fields) -> bool) -> Seen<Process> {
        self.find_holder(|pid| {
            let found = self.find_descriptor(pid, |number, entry| {
                entry.stat_following().is_ok_and(|open| open.identity == file.identity)
                    && Fields::read(&format!("/proc/{pid}/fdinfo/{number}")).is_some_and(|info| test(&info))
            });
            found.map(|_| self.process(pid))
        })
    }

    /// A process that has the file open for writing, or for reading.
    pub(crate) fn find_accessor(&self, file: &Stat, writing: bool) -> Seen<Process> {
        let opposite = if writing { libc::O_RDONLY } else { libc::O_WRONLY };
        let allows =
            |flags: u64| flags as i32 & libc::O_PATH == 0 && flags as i32 & libc::O_ACCMODE != opposite;
        self.find_opener(file, |info| info.in_radix("flags", 8).is_some_and(allows))
    }

    /// A process that is running the program.
    pub(crate) fn find_runner(&self, program: &Stat) -> Seen<Process> {
        self.find_holder(|pid| {
            Seen::within(linked(pid, "exe"), |running| {
                (running.identity == program.identity).then(|| self.process(pid))
            })
        })
    }

    /// How a process is using the mount, if one is.
    pub(crate) fn user_of_mount(&self, mount: &Node) -> Seen<(Process, MountUse)> {
        let Some(id) = mount.mount_id() else { return Seen::Unknown };
        let is_on_it = |link: &Place| link.mount_id(true) == Some(id);
        self.find_holder(|pid| {
            let own = Place::at(format!("/proc/{pid}"));
            let links = [
                ("cwd", MountUse::CurrentDirectory),
                ("exe", MountUse::Program),
                ("root", MountUse::RootDirectory),
            ];
            let by_link = links.into_iter().find(|(link, _)| is_on_it(&own.join(link.as_bytes())));
            let by_descriptor =
                || self.find_descriptor(pid, |_, entry| is_on_it(entry)).map(|_| MountUse::OpenFile);
            let by_mapping = || {
                let (folder, mut found) = (own.join(b"map_files"), false);
                Seen::within(Listing::open(&folder), |mut listing| {
                    self.each_entry(&mut listing, |name| {
                        found = is_on_it(&folder.join(name));
                        if found {
                            std::ops::ControlFlow::Break(())
                        } else {
                            std::ops::ControlFlow::Continue(())
                        }
                    });
                    found.then_some(MountUse::Mapping)
                })
            };
            let activity = Seen::of(by_link.map(|link| link.1)).or_else(by_descriptor).or_else(by_mapping);
            activity.map(|activity| (self.process(pid), activity))
        })
    }

    /// A process with a descriptor that passes `test`, and the text of its link.
    fn find_link(&self, test: impl Fn(&Place) -> bool) -> Seen<(Process, Vec<u8>)> {
        self.find_holder(|pid| {
            self.find_descriptor(pid, |_, entry| test(entry)).and_then(|number| {
                let link = Place::at(format!("/proc/{pid}/fd/{number}")).read_link();
                link.map_or(Seen::Unknown, |link| Seen::Present((self.process(pid), link)))
            })
        })
    }

    /// A process that has a file on the mount open for writing, and that file.
    pub(crate) fn writer_on_mount(&self, mount: &Node) -> Seen<(Process, Vec<u8>)> {
        let Some(id) = mount.mount_id() else { return Seen::Unknown };
        // The mode of a descriptor's link shows how it was opened.
        self.find_link(|entry| {
            entry.stat().is_ok_and(|link| link.mode & 0o200 != 0)
                && entry.stat_following().is_ok_and(|file| file.mode & libc::S_IFMT == libc::S_IFREG)
                && entry.mount_id(true) == Some(id)
        })
    }

    /// A deleted file of the same file system that a process keeps open, and that has at least `size` bytes.
    pub(crate) fn deleted_but_open(&self, beside: &Stat, size: u64) -> Seen<(Process, Name)> {
        const MARK: &[u8] = b" (deleted)";
        let is_it = |file: Stat| {
            let is_beside = file.file_system() == beside.file_system() && file.identity != beside.identity;
            is_beside && file.links == 0 && file.size >= size
        };
        let is_marked = |entry: &Place| entry.read_link().is_some_and(|link| link.ends_with(MARK));
        self.find_link(|entry| entry.stat_following().is_ok_and(is_it) && is_marked(entry))
            .map(|(process, link)| (process, link.strip_suffix(MARK).unwrap_or(&link).into()))
    }

    /// How many descriptors with this link, such as `anon_inode:inotify`, each process of a user has.
    pub(crate) fn count_descriptors(&self, user: u32, link: &[u8]) -> Vec<(u64, i32)> {
        let count = |pid| {
            let mut count = 0;
            _ = self.find_descriptor(pid, |_, entry| {
                count += u64::from(entry.read_link().is_some_and(|text| text == link));
                false
            });
            (count, pid)
        };
        let is_theirs = |&pid: &i32| {
            processes::status(pid).is_some_and(|status| self.real_user_in(&status) == Some(user))
        };
        self.pids().filter(is_theirs).map(count).collect()
    }
}
