//! Real failures from the real kernel, and the words that explain them.

#[macro_use]
#[path = "../support/mod.rs"]
mod support;

mod descriptors;
mod paths;
mod permissions;
