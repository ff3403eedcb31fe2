//! Finding and running a program.

pub mod execute;
pub mod search;
pub mod shell;
pub mod spawn;
