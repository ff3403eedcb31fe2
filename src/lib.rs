//! Says why a Linux system call failed.
//!
//! std says `No such file or directory (os error 2)`. With one import changed, the same program says which
//! directory is missing:
//!
//! ```
//! use explain::fs;
//!
//! let error = fs::read_to_string("/no-such-dir/app.toml").unwrap_err();
//! assert_eq!(
//!     error.to_string(),
//!     "open(pathname = \"/no-such-dir/app.toml\", flags = O_RDONLY | O_CLOEXEC) failed, No such file or \
//!      directory (2, ENOENT) because there is no \"no-such-dir\" directory in the root directory"
//! );
//! ```
//!
//! - [`fs`] stands in for `std::fs`. [`process`] starts a `Command`, and [`net`] binds and connects sockets.
//!   The feature `tokio` adds `explain::tokio`, which has the same three.
//! - The functions at the top level, such as [`open`], wrap one system call each and return an [`Error`].
//!   Calls that cannot be safe, such as `mmap` and `fork`, and older forms, such as `accept`, have none.
//! - [`failed`] explains a call that std, nix or libc has already made, and [`Explain`] an error of which only the
//!   path is known.
//! - [`boards`] has handles for two data-acquisition boards.
//! - [`OrDie`] reports an error through the registered [`output`].
//!
//! The cause is data:
//!
//! ```
//! use explain::{Cause, Mode, OFlag};
//!
//! let error = explain::open("/etc/paswd", OFlag::O_RDONLY, Mode::empty()).unwrap_err();
//! let Cause::MissingComponent { similar: Some(similar), .. } = error.cause() else { panic!("{error}") };
//! assert_eq!(similar.name.as_bytes(), b"passwd");
//! ```
//!
//! A call that succeeds costs nothing extra. One that fails looks at the file system and at `/proc`, and
//! its message may name other files, users and processes: give an untrusted reader only [`Error::brief`].

#[cfg(not(target_os = "linux"))]
compile_error!("explain reads /proc and follows the Linux kernel's rules, so it builds only for Linux");

mod argument;
pub mod boards;
mod call;
mod case;
pub mod cause;
mod code;
mod diagnose;
pub mod drivers;
mod error;
pub mod failed;
pub mod fs;
mod inquiry;
pub mod net;
mod options;
mod or_die;
pub mod output;
#[allow(missing_docs)]
mod probe;
pub mod process;
pub mod request;
mod sys;
mod text;
#[cfg(feature = "tokio")]
pub mod tokio;

pub use nix::errno::Errno;
pub use nix::fcntl::{FcntlArg, OFlag};
pub use nix::sys::stat::Mode;
pub use {libc, nix};

pub use self::argument::Argument;
pub use self::cause::{Cause, Certainty, Fact, Name};
pub use self::error::Error;
pub use self::failed::path::Explain;
pub use self::or_die::OrDie;
pub use self::sys::*;

/// The result of a wrapper.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What the C library and the command need. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::argument::ioctl::{is_number as is_request_number, named as requests_named};
    pub use crate::argument::{Parameter, Role};
    pub use crate::call::{Call, Returns};
    pub use crate::cause::internal::*;
    pub use crate::code::{Code, KeepErrno};
    pub use crate::diagnose::device::rules::kind_of;
    pub use crate::inquiry::{Deduction, unlisted};
    pub use crate::inquiry::{Inquiry, Prediction};
    pub use crate::options::Options;
    pub use crate::probe::{Clue, Shown, View, live};
    pub use crate::text::near::{difference, most_similar, nearest};
    pub use crate::text::{Escaped, Quoted, list, one_line, shell_word};

    pub fn syslog(option: i32, facility: i32, level: i32) -> crate::output::Syslog {
        crate::output::Syslog::from_c(option, facility, level)
    }

    pub fn wrap(text: &str, destination: std::os::fd::BorrowedFd) -> String {
        crate::output::wrap(text, destination)
    }

    /// The driver descriptions in force.
    pub fn registry() -> std::sync::Arc<explain_ioctl::internal::Registry> {
        crate::drivers::in_force()
    }

    /// The same, if something has needed them already.
    pub fn registry_if_read() -> Option<std::sync::Arc<explain_ioctl::internal::Registry>> {
        crate::drivers::already_read()
    }

    pub fn choose_driver(name: &str) -> Result<(), explain_ioctl::Error> {
        crate::drivers::choose(name)
    }

    #[cfg(feature = "json")]
    pub fn json_line(value: &serde_json::Value) -> String {
        crate::cause::json::harmless(&value.to_string())
    }

    #[cfg(feature = "json")]
    pub fn json_fields(error: &crate::Error) -> serde_json::Map<String, serde_json::Value> {
        serde_json::from_str(&error.to_json()).expect("it is an object")
    }

    /// The same fields for a cause that no call's failure goes with, so that `call` is null.
    #[cfg(feature = "json")]
    pub fn json_fields_of_event(finding: &Finding) -> serde_json::Map<String, serde_json::Value> {
        let object = crate::error::Invocation::of("").json(0, finding.cause.to_string(), Some(finding));
        let mut fields: serde_json::Map<_, _> =
            serde_json::from_str(&object.to_string()).expect("it is an object");
        fields.insert("call".into(), serde_json::Value::Null);
        fields
    }

    /// The path behind a descriptor of this process.
    pub fn descriptor_path(number: i32) -> Option<Vec<u8>> {
        View::this_process().descriptor_link(number).map(Vec::from)
    }
}
