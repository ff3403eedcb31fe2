//! Tables of constants. A test checks each number that is written here against the C headers.

mod files;

pub use files::*;
