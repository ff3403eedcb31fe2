//! Names Linux ioctl requests, for the `explain` crate and for any program that prints one.
//!
//! A [`Number`] has the fields of a request's code, and the [`catalogue`] has the names in the kernel's headers.
//! [`Entry::decode`](catalogue::Entry::decode) prints a request's argument.
//!
//! ```
//! use explain_ioctl::{Number, catalogue};
//!
//! let number = Number(0xc0d0_5605);
//! assert_eq!((number.kind(), number.ordinal(), number.size()), (b'V', 5, 208));
//! assert!(catalogue::by_number(number).any(|entry| entry.name() == "VIDIOC_S_FMT"));
//! ```
//!
//! The crate also holds `explain`'s struct layouts, driver descriptions and header importer. Those are hidden
//! from these pages, and may change in any release.

mod boards;
pub mod catalogue;
mod device;
mod driver;
mod encode;
mod error;
#[cfg(feature = "import")]
mod import;
mod layout;
mod number;
mod request;
mod rule;
mod subsystems;
mod text;
mod value;

pub use self::error::Error;
use self::internal::*;
pub use self::number::{Direction, Number};

/// What `explain` and its command need. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::device::{DeviceFacts, Family, Fit, ObjectKind};
    pub use crate::driver::{Driver, Loaded, Opening, Registry, Source, Transfer};
    pub use crate::layout::{Bits, Constant, Field, Integer, Notation, Range, Shape, Type};
    pub use crate::request::{Argument, Certainty, Note, Parameter, Request};
    pub use crate::rule::{Datum, Probe, Rule, Verdict, World, judge};
    pub use crate::subsystems::Subsystem;
    pub use crate::text::matches as matches_pattern;
    pub use crate::value::{Breach, Value, Violation};

    pub mod boards {
        pub use crate::boards::*;
    }

    #[cfg(feature = "import")]
    pub mod import {
        pub use crate::import::*;
    }
}
