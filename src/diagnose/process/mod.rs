//! Programs and processes.

pub mod control;
pub mod execute;
pub mod identity;
pub mod namespace;
pub mod schedule;
pub mod search;
pub mod signal;
pub mod start;
pub mod wait;
