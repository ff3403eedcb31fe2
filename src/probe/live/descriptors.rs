//! A process's descriptors, and who else has the same thing open.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;

use super::{Fields, Task, numbers};

/// A descriptor of some process.
#[derive(Clone, Copy, PartialEq)]
pub struct Opened {
    pub task: Task,
    pub number: i32,
}

fn last_name(path: &[u8]) -> Option<&[u8]> {
    path.rsplit(|&byte| byte == b'/').next()
}

impl Task {
    pub fn descriptor(self, number: i32) -> Opened {
        Opened { task: self, number }
    }
}

impl Opened {
    /// The descriptors whose links pass `test`, among the processes that we may look into.
    pub fn find(test: impl Fn(&[u8]) -> bool) -> Vec<Opened> {
        let of =
            |task: Task| numbers(&task.file("fd")).into_iter().flatten().map(move |n| task.descriptor(n));
        let others = Task::all().into_iter().filter(|task| task.0 as u32 != std::process::id());
        others.flat_map(of).filter(|opened| opened.link().is_some_and(|link| test(&link))).collect()
    }

    /// The descriptors of a file that is called `path`. No other file is asked about, so no server is either.
    pub fn of_file(path: &[u8], file: &Metadata) -> Vec<Opened> {
        let mut found = Opened::find(|link| last_name(link) == last_name(path));
        found.retain(|one| one.metadata().is_some_and(|it| (it.dev(), it.ino()) == (file.dev(), file.ino())));
        found
    }

    pub fn of_socket(inode: u64) -> Vec<Opened> {
        let wanted = format!("socket:[{inode}]");
        Opened::find(|link| link == wanted.as_bytes())
    }

    /// The path, or a name such as `pipe:[12]`.
    pub fn link(self) -> Option<Vec<u8>> {
        self.task.link(format_args!("fd/{}", self.number))
    }

    pub fn metadata(self) -> Option<Metadata> {
        std::fs::metadata(self.task.file(format_args!("fd/{}", self.number))).ok()
    }

    fn info(self) -> Option<Fields> {
        Fields::read(&self.task.file(format_args!("fdinfo/{}", self.number)))
    }

    /// `O_RDONLY`, `O_WRONLY` or `O_RDWR`.
    pub fn access_mode(self) -> Option<i32> {
        Some(self.info()?.in_radix("flags", 8)? as i32 & libc::O_ACCMODE)
    }

    /// Whether a lock is held through it: one of flock(2), or else a record lock.
    pub fn holds_lock(self, of_flock: bool) -> bool {
        self.info().is_some_and(|info| info.all("lock").any(|lock| lock.contains("FLOCK") == of_flock))
    }

    /// For an epoll instance, the descriptors that it watches.
    pub fn watched(self) -> Vec<i32> {
        let first = |line: &str| line.split_whitespace().next()?.parse().ok();
        self.info().map_or(Vec::new(), |info| info.all("tfd").filter_map(first).collect())
    }
}
