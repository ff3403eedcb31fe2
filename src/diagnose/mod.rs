//! Finding the cause, by subject. A subject has one name: its folder here, the first word of its causes' ids,
//! and its tests in `tests/causes`.
//!
//! A diagnosis goes through the kernel's checks in the kernel's order, and `?` leaves it at the first that
//! fails with the errno in question. With no errno given, the first that fails at all is a prediction.

#![deny(clippy::disallowed_methods)]

pub mod argument;
pub mod descriptor;
pub mod device;
pub mod event;
pub mod file;
pub mod ioctl;
pub mod ipc;
pub mod key;
pub mod landlock;
pub mod limit;
pub mod loader;
pub mod lock;
pub mod log;
pub mod memory;
pub mod module;
pub mod mount;
pub mod path;
pub mod permission;
pub mod policy;
pub mod process;
pub mod program;
pub mod quota;
pub mod sandbox;
pub mod seccomp;
pub mod socket;
pub mod stream;
pub mod swap;
pub mod system;
pub mod text;
pub mod unseen;

/// What nearly every diagnosis uses.
pub mod prelude {
    pub use super::file::feature::{self, Feature};
    pub use super::file::space;
    pub use super::path::At;
    pub use super::permission::Scope;
    pub use super::{argument, descriptor, limit, path, permission};
    pub use crate::argument::{Arg, names};
    pub use crate::case::{Case, Check, Stop};
    pub(crate) use crate::cause::{Access, Cause, Certainty, FileKind, Finding, Name, cause};
    pub use crate::platform::*;
    pub use crate::probe::credentials::*;
    pub use crate::probe::descriptor::Descriptor;
    pub use crate::probe::ids::IdKind;
    pub use crate::probe::node::Node;
    pub use crate::probe::{Seen, limits, machine, procfs};
    pub use crate::text::{Bytes, Count, list, list_some};
}
