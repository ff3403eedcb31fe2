//! `explain run` and `explain strace`, on real programs.

mod behaviour;
mod logs;
mod programs;
mod scene;
