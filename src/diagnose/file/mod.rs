//! What is special to the calls on files and directories.

pub mod acl;
pub mod attributes;
pub mod copy;
pub mod create;
pub mod feature;
pub mod handle;
pub mod inspect;
pub mod listing;
pub mod open;
pub mod position;
pub mod remove;
pub mod resolve;
pub mod size;
pub mod space;
pub mod temporary;
pub mod xattr;
