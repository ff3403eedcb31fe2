//! The boards that can be simulated.

use std::sync::Arc;

use clap::ValueEnum;
use explain::internal::registry;
use explain_ioctl::internal::Driver;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Model {
    /// ADAS ICV150, at /dev/icv150_1
    Icv150,
    /// General Standards 24DSI32, at /dev/gsc24dsi320
    #[value(name = "24dsi32")]
    Dsi,
}

impl Model {
    /// The description, from which come the numbers, layouts and ranges.
    pub fn driver(self) -> Arc<Driver> {
        let name = if self == Model::Icv150 { "icv150" } else { "24dsi32" };
        registry().named(name).cloned().expect("the boards' descriptions are always loaded")
    }
}
