//! Real failures from the real kernel, and the words that explain them.

#[macro_use]
#[path = "../support/mod.rs"]
mod support;

mod copying;
mod descriptors;
mod directories;
mod events;
mod every_row;
mod files;
mod innocent;
mod ioctl;
mod library;
mod memory;
mod mounts;
mod paths;
mod permissions;
mod process;
mod program;
mod sandboxes;
mod scene;
mod socket;
mod system;
