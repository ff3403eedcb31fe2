//! A read-only view of one process and its machine. Nothing outside this folder reads /proc or /sys.
//!
//! A search answers with [`Seen`], and a list with [`Survey`]. A plain reading is an `Option`, whose `None` only
//! ever means "cannot tell".

#![deny(clippy::disallowed_methods)]

pub mod accounts;
pub mod acl;
pub mod budget;
pub mod cgroup;
mod contents;
pub mod credentials;
pub mod descriptor;
mod details;
pub mod device;
mod directory;
pub mod facilities;
mod filter;
pub mod holders;
pub mod ids;
pub mod kernel_log;
pub mod limits;
pub mod link;
pub mod listing;
pub mod live;
mod locale;
pub mod locks;
pub mod machine;
pub mod mappings;
pub mod memory;
pub mod mounts;
mod netlink;
pub mod node;
pub mod policy;
pub mod ports;
pub mod processes;
pub mod procfs;
pub mod program;
mod reach;
pub mod record;
pub mod routes;
mod seen;
pub mod shared_object;
pub mod socket;
pub mod spawn;
pub mod stream;
pub mod unix;
pub mod walk;

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::fmt::Write;
use std::sync::Arc;

use once_cell::unsync::OnceCell;

use self::budget::Budget;
use self::credentials::Credentials;
use self::memory::Staged;
use self::mounts::MountEntry;
pub use self::record::{Clue, Shown};
pub use self::seen::{Seen, Survey};

/// The process whose call failed. What it learns it keeps, so make one for each failure.
#[derive(Default)]
pub struct View {
    /// The thread looked at, unless it is the one that is looking.
    other: Option<i32>,
    /// Whether the pointers among the arguments are addresses in the process, as against mere numbers.
    has_memory: bool,
    /// Whether the credentials are supposed, so that the kernel's answers to us do not hold for them.
    is_supposed: bool,
    /// The PATH that a `Command` was given for its child.
    pub(crate) given_path: Option<Vec<u8>>,
    record: record::Record,
    /// The descriptor's link and the string that were read first. The head and the diagnosis both want them,
    /// and reading them is most of what a simple explanation costs.
    first_link: OnceCell<(i32, Option<Vec<u8>>)>,
    first_string: OnceCell<(u64, Vec<u8>)>,
    staged: Staged,
    budget: Budget,
    credentials: OnceCell<Box<Credentials>>,
    /// Whether the capabilities could not be read, and have been taken from the user id.
    guessed_capabilities: Cell<bool>,
    id_maps: [OnceCell<Option<Vec<ids::IdRange>>>; 2],
    overflow_ids: [OnceCell<u32>; 2],
    has_other_ids: OnceCell<bool>,
    proc_is_ours: OnceCell<bool>,
    mounts: OnceCell<Survey<MountEntry>>,
    /// Whether each file system that has been asked about has a server.
    served: RefCell<Vec<((u32, u32), bool)>>,
    /// The file systems that the failed call got an answer from.
    reached: RefCell<Vec<(u32, u32)>>,
    /// The object behind the call's descriptor.
    device: OnceCell<Box<explain_ioctl::internal::DeviceFacts>>,
    /// What the layers above have made of the call's request, which the head and the diagnosis both want.
    pub(crate) request: RefCell<Option<Arc<dyn Any + Send + Sync>>>,
    /// /etc/passwd and /etc/group.
    accounts: [OnceCell<Seen<Vec<u8>>>; 2],
}

/// The calling thread's directory in /proc. The first thread has a shorter way there.
fn own_proc() -> &'static str {
    thread_local! {
        // It stays right after a fork, whose child is a first thread and may take either way.
        static IS_FIRST: bool = nix::unistd::gettid() == nix::unistd::getpid();
    }
    if IS_FIRST.with(|is_first| *is_first) { "/proc/self/" } else { "/proc/thread-self/" }
}

/// The identity of one of our own namespaces.
fn own_namespace(kind: &str) -> Option<u64> {
    View::default().namespace(kind)
}

impl View {
    /// The calling thread.
    pub fn this_process() -> View {
        filter::look_afresh();
        View { has_memory: true, ..View::default() }
    }

    /// The calling thread, for arguments that were typed: their pointers point nowhere that is known.
    pub fn without_memory() -> View {
        View::default()
    }

    /// Another process or thread, by its id in our PID namespace.
    pub fn of(pid: i32) -> Result<View, String> {
        let view = View { other: Some(pid), has_memory: true, ..View::default() };
        match node::Place::at(view.proc("root")).stat_following() {
            Ok(_) => Ok(view),
            Err(libc::EACCES | libc::EPERM) => {
                Err(format!("only its owner or root may look into process {pid}"))
            }
            Err(_) => Err(format!("there is no running process {pid}")),
        }
    }

    /// The same view, as it would be for a user with these groups and no special privilege.
    pub fn as_user(mut self, uid: u32, gid: u32, groups: Vec<u32>) -> View {
        self.credentials = Box::new(Credentials::of_user(uid, gid, groups)).into();
        self.is_supposed = true;
        self
    }

    /// Whether the process is the one that is explaining, so that plain system calls answer for it.
    pub(crate) fn is_this_process(&self) -> bool {
        self.other.is_none()
    }

    /// Whether the kernel treats our own look-ups just as it treated the failed call.
    pub(crate) fn shares_our_rights(&self) -> bool {
        self.is_this_process() && !self.is_supposed
    }

    /// The path of one of the process's files under /proc.
    pub(crate) fn proc(&self, file: impl std::fmt::Display) -> String {
        let mut path = String::with_capacity(48);
        // Writing to a String cannot fail.
        _ = match self.other {
            // No process has the id 0.
            Some(_) if self.is_blind() => path.write_str("/proc/0/"),
            Some(pid) => write!(path, "/proc/{pid}/"),
            None => path.write_str(own_proc()),
        };
        _ = write!(path, "{file}");
        path
    }

    /// An absolute path as the process would resolve it.
    pub(crate) fn rooted(&self, path: &str) -> String {
        if self.is_this_process() { path.into() } else { self.proc(format_args!("root{path}")) }
    }

    /// The id of the process (not the thread) in our PID namespace.
    pub(crate) fn pid(&self) -> i32 {
        match self.other {
            Some(thread) => self.status().and_then(|status| status.number("Tgid")).unwrap_or(thread),
            None => std::process::id() as i32,
        }
    }

    /// Whether a scan was cut short to keep the explanation quick.
    pub(crate) fn ran_out_of_time(&self) -> bool {
        self.budget.ran_out()
    }
}
