mod acl;
mod attributes;
mod copy;
mod create;
mod inspect;
mod open;
mod position;
mod remove;
mod resolve;
mod size;
mod space;
mod xattr;

use crate::scene::*;
use crate::support::*;

/// The path of a loop device over a new file. It is detached when the case ends.
pub fn loop_device(size: &str, options: &str) -> String {
    let path = sh(&format!("truncate -s {size} image; losetup --find --show {options} image"));
    reading(&path);
    sh(&format!("losetup --detach {path}"));
    path
}
