//! Real failures from the real kernel, and the words that explain them.

#[macro_use]
#[path = "../support/mod.rs"]
mod support;

mod argument;
mod control_messages;
mod descriptor;
mod event;
mod every_row;
mod file;
mod innocent;
mod limit;
mod lock;
mod memory;
mod mount;
mod path;
mod permission;
mod ports;
mod processes;
mod programs;
mod resolving;
mod sandbox;
mod scene;
mod sockets;
mod stream;
mod system;
mod text;
