//! Processes: making them, their identity and limits, signals and waiting.

pub mod clone3;
pub mod control;
pub mod id_map;
pub mod identity;
pub mod namespace;
pub mod proc_files;
pub mod schedule;
pub mod signal;
pub mod start;
pub mod wait;
