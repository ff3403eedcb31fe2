//! Real failures from the real kernel, and the words that explain them.

#[macro_use]
#[path = "../support/mod.rs"]
mod support;

mod argument;
mod descriptor;
mod event;
mod every_row;
mod file;
mod innocent;
mod ioctl;
mod limit;
mod lock;
mod memory;
mod mount;
mod path;
mod permission;
mod process;
mod program;
mod sandbox;
mod scene;
mod socket;
mod stream;
mod system;
mod text;
