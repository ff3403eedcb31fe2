//! What an ioctl request means: its name, the object that takes it, and its argument.
//!
//! The knowledge comes from two places, in one model. The [`catalogue`] holds the requests of the
//! kernel's own headers. A [`Driver`] is a description, in TOML, of any other driver.
//!
//! ```
//! use explain_ioctl::{Driver, Number};
//!
//! let driver = Driver::parse(
//!     r#"
//!     format = 1
//!     name = "adc"
//!
//!     [types.setting]
//!     fields = [{ name = "channel", type = "u16" }, { name = "gain", type = "u16", max = 10 }]
//!
//!     [requests.SET_GAIN]
//!     number = "_IOW('a', 1, 4)"
//!     type = "setting"
//!     "#,
//! )?;
//! let request = driver.request(Number(0x4004_6101)).unwrap();
//! let setting = request.argument.ty().unwrap();
//! let bytes = setting.encode("4, 12")?;
//! let value = setting.decode(&bytes).unwrap();
//! assert_eq!(value.to_string(), "{ channel = 4, gain = 12 }");
//! assert_eq!(value.violations()[0].field, "gain");
//! # Ok::<(), explain_ioctl::Error>(())
//! ```
//!
//! Nothing here touches a device, and nothing is parsed until it is asked for.

pub mod boards;
pub mod catalogue;
#[cfg(feature = "import")]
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

pub use device::{DeviceFacts, Family, Fit, ObjectKind};
pub use driver::{Driver, Loaded, Opening, Registry, Source, Transfer};
pub use error::Error;
pub use layout::{Bits, Constant, Field, Integer, Notation, Range, Shape, Type};
pub use number::{Direction, Number};
pub use request::{Argument, Certainty, Note, Parameter, Request};
pub use value::{Breach, Value, Violation};
