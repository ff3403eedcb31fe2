//! Turning bytes and numbers into text that is safe to print. Knows nothing of calls or causes.

mod amount;
mod escape;
mod name;
pub mod near;

pub use amount::{Bytes, Count, list, list_some, maybe};
#[cfg(feature = "json")]
pub use escape::is_unsafe;
pub use escape::{Escaped, Quoted, one_line, shell_word};
pub use name::Name;
