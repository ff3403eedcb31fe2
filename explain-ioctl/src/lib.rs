//! Names Linux ioctl requests, for the `explain` crate and for any program that prints one.
//!
//! A [`Number`] has the fields of a request's code, and the [`catalogue`] has the names in the kernel's headers.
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

#[doc(hidden)]
pub mod boards;
pub mod catalogue;
#[cfg(feature = "import")]
#[doc(hidden)]
pub mod import;

mod device;
mod driver;
mod encode;
mod error;
mod layout;
mod number;
mod request;
mod text;
mod value;

pub use error::Error;
pub use number::{Direction, Number};

#[doc(hidden)]
pub use self::{
    device::{DeviceFacts, Family, Fit, ObjectKind},
    driver::{Driver, Loaded, Opening, Registry, Source, Transfer},
    layout::{Bits, Constant, Field, Integer, Notation, Range, Shape, Type},
    request::{Argument, Certainty, Note, Parameter, Request},
    value::{Breach, Value, Violation},
};
