//! POSIX access control lists, from the attribute in which the kernel keeps them.

use std::ffi::CStr;

use super::ids::IdKind;
use super::node::Node;
use super::{Seen, View};

/// Whom an entry is about.
#[derive(Clone, Copy, PartialEq)]
pub enum Subject {
    Owner,
    User(u32),
    OwningGroup,
    Group(u32),
    Mask,
    Others,
}

/// The entries of the file's access ACL with their `rwx` bits, if it has one.
pub fn read(view: &View, node: &Node) -> Seen<Vec<(Subject, u32)>> {
    entries(view, node, c"system.posix_acl_access")
}

/// Those that a directory gives to new files.
pub fn read_default(view: &View, node: &Node) -> Seen<Vec<(Subject, u32)>> {
    entries(view, node, c"system.posix_acl_default")
}

fn entries(view: &View, node: &Node, name: &CStr) -> Seen<Vec<(Subject, u32)>> {
    let attribute = match view.may_look_into(node).then(|| node.place.attribute(Some(name))) {
        Some(Ok(attribute)) => attribute,
        Some(Err(libc::ENODATA | libc::EOPNOTSUPP)) => return Seen::Absent,
        _ => return Seen::Unknown,
    };
    let parse = |&[tag, _, bits, _, id @ ..]: &[u8; 8]| {
        let subject = match tag {
            0x01 => Subject::Owner,
            0x02 => Subject::User(view.inside(IdKind::User, u32::from_le_bytes(id))),
            0x04 => Subject::OwningGroup,
            0x08 => Subject::Group(view.inside(IdKind::Group, u32::from_le_bytes(id))),
            0x10 => Subject::Mask,
            0x20 => Subject::Others,
            _ => return None,
        };
        Some((subject, u32::from(bits)))
    };
    let entries = attribute.strip_prefix(&2u32.to_le_bytes());
    entries
        .and_then(|entries| entries.as_chunks().0.iter().map(parse).collect())
        .map_or(Seen::Unknown, Seen::Present)
}
