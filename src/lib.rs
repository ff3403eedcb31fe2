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

// Outside `cfg_if`, because a macro that another macro defines cannot be exported by its path.
#[cfg(target_os = "linux")]
pub mod cause;
mod host;

cfg_if::cfg_if! {
    if #[cfg(target_os = "linux")] {
        mod argument;
        pub mod boards;
        mod call;
        mod case;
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
        mod platform;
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
        pub mod internal;
    } else {
        mod portable;

        pub use self::portable::{fs, net, process};
    }
}
