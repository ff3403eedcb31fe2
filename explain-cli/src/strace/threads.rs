//! Which thread and process each line of a log belongs to.

use std::collections::{BTreeMap, BTreeSet};

use super::history::Process;

const MOST_THREADS: usize = 4096;
/// The id of the first process while the log leaves it out.
pub const UNNAMED: i32 = 0;

/// The start of a call whose end is on a later line.
#[derive(Default)]
pub struct Begun {
    pub call: String,
    pub arguments: Vec<u8>,
}

#[derive(Default)]
pub struct Thread {
    pub pid: i32,
    pub begun: Begun,
    last_line: u64,
}

#[derive(Default)]
pub struct Threads {
    pub all: BTreeMap<i32, Thread>,
    pub processes: BTreeMap<i32, Process>,
    /// The first process.
    pub root: Option<i32>,
    /// The id that an unnamed first process turned out to have.
    pub root_alias: Option<i32>,
    /// Whether that id is a guess, because the log shows neither forks nor strace's notices of them.
    pub is_alias_doubtful: bool,
    /// The children that strace announced while the first process had no id.
    announced: BTreeSet<i32>,
}

pub fn makes_a_task(call: &str) -> bool {
    matches!(call, "clone" | "clone3" | "fork" | "vfork")
}

impl Threads {
    /// Adds a child of the process `parent`, and says whether it is a new process.
    pub fn spawn(&mut self, id: i32, parent: Option<i32>, is_thread: bool, line: u64) -> bool {
        if self.all.contains_key(&id) {
            return false;
        }
        if self.all.len() >= MOST_THREADS {
            let mut ages: Vec<u64> = self.all.values().map(|thread| thread.last_line).collect();
            let middle = *ages.select_nth_unstable(MOST_THREADS / 2).1;
            self.all.retain(|_, thread| thread.last_line > middle);
            self.processes.retain(|pid, _| self.all.contains_key(pid));
        }
        let pid = parent.filter(|_| is_thread).unwrap_or(id);
        self.all.insert(id, Thread { pid, begun: Begun::default(), last_line: line });
        if pid == id {
            let inherited = parent.and_then(|parent| self.processes.get(&parent)).cloned();
            let first = self.root.is_none().then(Process::first);
            self.processes.insert(id, inherited.or(first).unwrap_or_default());
            self.root.get_or_insert(id);
        }
        pid == id
    }

    /// strace says that it has attached to a thread.
    pub fn announce(&mut self, id: i32) {
        if self.root_alias.is_none() && self.all.contains_key(&UNNAMED) && self.announced.len() < MOST_THREADS
        {
            self.announced.insert(id);
        }
    }

    /// The thread of a line, and the parent's id if the line is the first of a new process.
    pub fn identify(&mut self, given: Option<i32>, is_resumed: bool, line: u64) -> (i32, Option<i32>) {
        let id = match given {
            Some(_) if given == self.root_alias => UNNAMED,
            Some(id) => id,
            // strace leaves the id out while it traces only one thread.
            None => self.all.keys().next().copied().unwrap_or(UNNAMED),
        };
        if let Some(thread) = self.all.get_mut(&id) {
            thread.last_line = line;
            return (id, None);
        }
        // A child's first lines can come before its parent's call returns.
        let mut parents = self.all.values().filter(|thread| makes_a_task(&thread.begun.call) && !is_resumed);
        let (parent, rival) = (parents.next(), parents.next());
        let may_be_root = parent.is_none() && !self.announced.contains(&id);
        if may_be_root && self.root_alias.is_none() && self.all.contains_key(&UNNAMED) {
            self.root_alias = Some(id);
            self.is_alias_doubtful = self.announced.is_empty() && self.all.len() == 1 && !is_resumed;
            return (UNNAMED, None);
        }
        let parent = parent.filter(|parent| rival.is_none_or(|rival| rival.pid == parent.pid));
        let is_thread =
            parent.is_some_and(|parent| super::values::holds(&parent.begun.arguments, "CLONE_THREAD"));
        let parent = parent.map(|parent| parent.pid);
        let is_new = self.spawn(id, parent, is_thread, line);
        (id, parent.filter(|_| is_new))
    }

    /// The id of a process as the log gives it.
    pub fn shown(&self, pid: i32) -> i32 {
        self.root_alias.filter(|_| pid == UNNAMED).unwrap_or(pid)
    }
}
