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
//!
//! On macOS and Windows there are only [`fs`], [`net`] and [`process`], which add the path or address to std's errors.

#[cfg(target_os = "linux")]
mod argument;
#[cfg(target_os = "linux")]
pub mod boards;
#[cfg(target_os = "linux")]
mod call;
#[cfg(target_os = "linux")]
mod case;
#[cfg(target_os = "linux")]
pub mod cause;
#[cfg(target_os = "linux")]
mod code;
#[cfg(target_os = "linux")]
mod diagnose;
#[cfg(target_os = "linux")]
pub mod drivers;
#[cfg(target_os = "linux")]
mod error;
#[cfg(target_os = "linux")]
pub mod failed;
#[cfg(target_os = "linux")]
pub mod fs;
mod host;
#[cfg(target_os = "linux")]
mod inquiry;
#[cfg(target_os = "linux")]
pub mod net;
#[cfg(target_os = "linux")]
mod options;
#[cfg(target_os = "linux")]
mod or_die;
#[cfg(target_os = "linux")]
pub mod output;
#[cfg(target_os = "linux")]
#[allow(missing_docs)]
mod platform;
#[cfg(not(target_os = "linux"))]
mod portable;
#[cfg(target_os = "linux")]
#[allow(missing_docs)]
mod probe;
#[cfg(target_os = "linux")]
pub mod process;
#[cfg(target_os = "linux")]
pub mod request;
#[cfg(target_os = "linux")]
mod sys;
#[cfg(target_os = "linux")]
mod text;
#[cfg(all(target_os = "linux", feature = "tokio"))]
pub mod tokio;

#[cfg(target_os = "linux")]
pub use nix::errno::Errno;
#[cfg(target_os = "linux")]
pub use nix::fcntl::{FcntlArg, OFlag};
#[cfg(target_os = "linux")]
pub use nix::sys::stat::Mode;
#[cfg(target_os = "linux")]
pub use {libc, nix};

#[cfg(target_os = "linux")]
pub use self::argument::Argument;
#[cfg(target_os = "linux")]
pub use self::cause::{Cause, Certainty, Fact, Name};
#[cfg(target_os = "linux")]
pub use self::error::Error;
#[cfg(target_os = "linux")]
pub use self::failed::path::Explain;
#[cfg(target_os = "linux")]
pub use self::or_die::OrDie;
#[cfg(not(target_os = "linux"))]
pub use self::portable::{fs, net, process};
#[cfg(target_os = "linux")]
pub use self::sys::*;

/// The result of a wrapper.
#[cfg(target_os = "linux")]
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What the C library and the command need. It may change in any release.
#[doc(hidden)]
#[cfg(target_os = "linux")]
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

    pub mod platform {
        pub use crate::platform::*;
    }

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
