//! Turning bytes and numbers into text that is safe to print. Knows nothing of calls or causes.

mod amount;
mod escape;
mod name;
pub mod near;

pub use amount::{Bytes, Count, list, list_some, maybe};
pub use escape::{Escaped, Quoted, is_unsafe, one_line, shell_word};
pub use name::Name;
