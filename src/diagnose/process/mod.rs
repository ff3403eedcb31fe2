//! Programs and processes.

pub mod control;
pub mod execute;
pub mod id_map;
pub mod identity;
pub mod namespace;
pub mod schedule;
pub mod search;
pub mod signal;
pub mod spawn;
pub mod start;
pub mod wait;
