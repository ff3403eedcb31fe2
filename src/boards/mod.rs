//! Safe handles for two data-acquisition boards. Each command returns an explained [`Error`](crate::Error).
//!
//! They are written from the drivers' manuals, and **have never run on a real board**: only under
//! `explain simulate`. icv150(4) and 24dsi32(4) say what the manuals leave open.

mod device;
pub mod dsi;
pub mod icv150;
