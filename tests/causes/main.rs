//! Real failures from the real kernel, and the words that explain them.

#[macro_use]
#[path = "../support/mod.rs"]
mod support;

mod control_messages;
mod copying;
mod descriptors;
mod directories;
mod events;
mod every_row;
mod files;
mod innocent;
mod library;
mod memory;
mod mounts;
mod paths;
mod permissions;
mod ports;
mod processes;
mod programs;
mod resolving;
mod sandboxes;
mod scene;
mod sockets;
mod system;
