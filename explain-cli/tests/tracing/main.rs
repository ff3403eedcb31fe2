//! `explain run` and `explain strace`, on real programs.

mod behaviour;
#[path = "../../../tests/support/child.rs"]
mod child;
mod logs;
mod programs;
mod scene;
