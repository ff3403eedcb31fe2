//! The causes of src/diagnose/process.

mod control;
mod identity;
mod namespace;
mod proc_files;
mod schedule;
mod signal;
mod start;
mod wait;
