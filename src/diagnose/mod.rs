//! Finding the cause, by subject.
//!
//! A diagnosis goes through the kernel's checks in the kernel's order, and `?` leaves it at the first that
//! fails with the errno in question. With no errno given, the first that fails at all is a prediction.

pub mod argument;
mod case;
pub mod descriptor;
pub mod driver;
pub mod events;
pub mod fallback;
pub mod fcntl;
pub mod feature;
pub mod file;
pub mod ioctl;
pub mod limit;
pub mod lock;
pub mod mapping;
pub mod memory;
pub mod missing;
pub mod mount;
pub mod mount_options;
pub mod number;
pub mod open;
pub mod path;
pub mod permission;
mod proc_files;
pub mod process;
pub mod shared_memory;
pub mod socket;
pub mod space;
pub mod stream;
pub mod system;
pub mod text;
pub mod time;
pub mod transfer;

pub use case::{Case, Check, Stop};

/// What nearly every diagnosis uses.
pub mod prelude {
    pub use libc::*;

    pub use super::feature::Feature;
    pub use super::path::At;
    pub use super::permission::Scope;
    pub use super::{Case, Check, Stop, argument, descriptor, feature, limit, path, permission, space};
    pub use crate::argument::{Arg, names};
    pub(crate) use crate::cause::{Access, Cause, FileKind, Finding, Name};
    pub use crate::probe::credentials::*;
    pub use crate::probe::descriptor::Descriptor;
    pub use crate::probe::node::Node;
    pub use crate::probe::{limits, machine, procfs};
    pub use crate::text::{Bytes, Count, list, list_some};

    pub fn invalid(argument: Arg, problem: impl Into<String>) -> Cause {
        Cause::InvalidArgument { argument: argument.name.into(), problem: problem.into() }
    }

    macro_rules! broad_causes {
        ($($function:ident => $variant:ident),*) => {
            $(pub fn $function(detail: impl Into<String>) -> Cause {
                Cause::$variant { detail: detail.into() }
            })*
        };
    }
    broad_causes!(
        wrong_state => WrongState, unsupported => Unsupported, forbidden => Forbidden,
        not_found => NotFound, exhausted => Exhausted, event => Event
    );
}
