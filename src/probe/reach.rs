//! Where a probe may look. On a FUSE, network or automount file system a look-up can wait for ever.

use super::mounts::is_remote;
use super::node::{FileSystem, Node, Place};
use super::walk::{End, Gate, LastLink};
use super::{Seen, View};

/// Lets a walk pass whatever the process's permissions are.
struct Onlooker<'a> {
    view: &'a View,
    is_guessing: bool,
}

impl Gate for Onlooker<'_> {
    type Refusal = ();

    fn search(&self, directory: &Node) -> Result<(), ()> {
        if !self.is_guessing {
            self.view.note_reached(directory);
        }
        (!self.is_guessing || self.view.may_look_into(directory)).then_some(()).ok_or(())
    }

    fn follow(&self, _: &Node, _: &Node, _: bool) -> Result<(), ()> {
        Ok(())
    }
}

impl View {
    /// Whether a server or an automounter stands behind the file.
    pub(crate) fn is_served(&self, node: &Node) -> Option<bool> {
        let device @ (major, minor) = node.stat.file_system();
        if let Some(&(_, known)) = self.served.borrow().iter().find(|known| known.0 == device) {
            return Some(known);
        }
        let by_type = || self.file_system_type(node).map(|name| is_remote(&name) || name == "autofs");
        // Most files are on a disk, which is the quickest to see.
        let is_on_disk =
            major != 0 && Place::at(format!("/sys/class/bdi/{major}:{minor}-fuseblk")).stat().is_err();
        let is_served = !is_on_disk && by_type()?;
        self.served.borrow_mut().push((device, is_served));
        Some(is_served)
    }

    /// Notes that the failed call itself got as far as this file.
    pub(crate) fn note_reached(&self, node: &Node) {
        let mut reached = self.reached.borrow_mut();
        if !reached.contains(&node.stat.file_system()) {
            reached.push(node.stat.file_system());
        }
    }

    /// The gate for whatever the failed call did not ask of a file's file system. That the call got an answer
    /// there counts only where the mount table is silent: a server's answer may have come from a cache.
    pub(crate) fn may_look_into(&self, node: &Node) -> bool {
        match self.is_served(node) {
            Some(is_served) => !is_served,
            None => self.reached.borrow().contains(&node.stat.file_system()),
        }
    }

    pub(crate) fn file_system(&self, node: &Node) -> Option<FileSystem> {
        self.may_look_into(node).then(|| node.file_system())?
    }

    /// The file's file system, if that is of the type with this `*_MAGIC` number.
    pub(crate) fn file_system_if(&self, node: &Node, magic: libc::c_long) -> Option<FileSystem> {
        self.file_system(node).filter(|system| system.magic == magic as u32)
    }

    fn look_up(&self, start: Option<Node>, path: &[u8], is_guessing: bool) -> Seen<Node> {
        if path.is_empty() {
            return Seen::Absent;
        }
        let start = if path[0] == b'/' { self.root() } else { start.or_else(|| self.current_directory()) };
        let gate = Onlooker { view: self, is_guessing };
        match start.map(|start| self.walk(start, path, LastLink::Followed, &gate)) {
            Some(Ok(End::Found { node, .. })) => Seen::Present(node),
            Some(Ok(End::Missing(_) | End::NotADirectory(_))) => Seen::Absent,
            _ => Seen::Unknown,
        }
    }

    /// The file at a path that the failed call did not look up.
    pub(crate) fn find(&self, path: &[u8]) -> Seen<Node> {
        self.look_up(None, path, true)
    }

    pub(crate) fn find_from(&self, directory: &Node, path: &[u8]) -> Seen<Node> {
        self.look_up(Some(directory.clone()), path, true)
    }

    /// The file at a path that the failed call did look up.
    pub(crate) fn retrace(&self, path: &[u8]) -> Seen<Node> {
        self.look_up(None, path, false)
    }
}
