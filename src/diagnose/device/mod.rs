//! Devices and their drivers.

pub mod described;
