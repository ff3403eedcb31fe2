//! Tables of constants. A test checks each of them against the C headers.

mod files;
mod network;
mod system;
mod terminal;

pub use files::*;
pub use network::*;
pub use system::*;
pub use terminal::*;
