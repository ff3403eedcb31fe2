//! `explain run` and `explain strace`, on real programs.

mod behaviour;
#[path = "../../../tests/support/child.rs"]
mod child;
mod loader;
mod logs;
mod programs;
mod refusal;
mod report;
mod scene;
mod search;
mod servers;
mod signal;
mod source;
mod waits;
