//! File systems that a program serves.

use crate::diagnose::prelude::*;

/// Why a FUSE mount gives ENOTCONN. The kernel does once the server has gone, but so may a server.
pub fn disconnected(case: &Case, node: &Node) -> Option<Finding> {
    let entry =
        case.view.mount_entry(node).present().filter(|entry| entry.file_system.starts_with("fuse"))?;
    // The errno has just come from there, so this does not wait.
    Some(match node.file_system() {
        Some(_) => cause!(WrongState "sandbox.fuse_server_not_connected",
            "the program that serves {mount} is running, and answers that it is not connected", mount = entry.mount())
        .fix("see its log"),
        None => cause!(Event "sandbox.fuse_server_gone",
            "the program that serves {mount} has exited or been disconnected", mount = entry.mount())
        .fix("unmount it, and mount it again")
        .likely(),
    })
}
