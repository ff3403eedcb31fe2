//! The Unix sockets that have names.

use std::collections::BTreeSet;

use super::node::Node;
use super::{Seen, View};
use crate::cause::{Name, Process};

/// One named socket of `net/unix`.
pub struct UnixSocket {
    /// As it was given to bind, but with `@` for each zero byte of an abstract name.
    pub name: Vec<u8>,
    pub kind: i32,
    pub is_listening: bool,
    pub inode: u64,
}

fn parse(line: &[u8]) -> Option<UnixSocket> {
    const ACCEPTING: u32 = 0x1_0000;
    let mut fields = line.splitn(7, |&byte| byte == b' ');
    let hex = |field: &[u8]| u32::from_str_radix(str::from_utf8(field).ok()?, 16).ok();
    let (flags, kind, rest) = (hex(fields.nth(3)?)?, hex(fields.next()?)?, fields.nth(1)?.trim_ascii_start());
    let (inode, name) = rest.split_at(rest.iter().position(|&byte| byte == b' ')?);
    let inode = str::from_utf8(inode).ok()?.parse().ok()?;
    Some(UnixSocket {
        name: name[1..].to_vec(),
        kind: kind as i32,
        is_listening: flags & ACCEPTING != 0,
        inode,
    })
}

fn last(path: &[u8]) -> Option<&[u8]> {
    path.rsplit(|&byte| byte == b'/').next()
}

impl View {
    /// The sockets of the network namespace whose names pass `test`.
    pub(crate) fn unix_sockets_where(&self, test: impl Fn(&[u8]) -> bool) -> Option<Vec<UnixSocket>> {
        let mut found = Vec::new();
        self.each_line(&self.proc("net/unix"), |line| {
            found.extend(parse(line).filter(|socket| test(&socket.name)))
        })?;
        Some(found)
    }

    /// A socket with this abstract name: the listener, if there is one.
    pub(crate) fn abstract_socket(&self, name: &[u8]) -> Seen<UnixSocket> {
        let shown: Vec<u8> = name.iter().map(|&byte| if byte == 0 { b'@' } else { byte }).collect();
        Seen::within(self.unix_sockets_where(|bound| bound == shown), foremost)
    }

    /// The file that a socket's name leads to. A relative one is taken to start where its process is now.
    fn file_of(&self, socket: &UnixSocket) -> Seen<Node> {
        if socket.name.starts_with(b"/") {
            return self.find(&socket.name);
        }
        match self.socket_holder(socket.inode).present() {
            Some(holder) if holder.is_caller => self.find(&socket.name),
            holder => holder
                .and_then(|holder| View::of(holder.pid).ok())
                .map_or(Seen::Unknown, |view| view.find(&socket.name)),
        }
    }

    /// A socket that is bound to the file. None is ever seen to be absent: the table has only the names that
    /// were given to bind, and only those of one network namespace.
    pub(crate) fn socket_bound_to(&self, file: &Node) -> Seen<UnixSocket> {
        let search = |view: &View| {
            let mut named = view.unix_sockets_where(|bound| last(bound) == last(file.name.as_bytes()))?;
            let is_it = |node: Node| node.stat.identity == file.stat.identity;
            named.retain(|socket| self.budget.step() && view.file_of(socket).present().is_some_and(is_it));
            foremost(named)
        };
        let mut networks = BTreeSet::from([self.namespace("net")]);
        let elsewhere = || {
            let others = self.pids().filter_map(|pid| View::of(pid).ok());
            others.filter(|other| networks.insert(other.namespace("net"))).find_map(|other| search(&other))
        };
        search(self).or_else(elsewhere).map_or(Seen::Unknown, Seen::Present)
    }

    /// A listener whose name leads nowhere, and could have been the file's: it was renamed, or was relative.
    pub(crate) fn listener_near(&self, directory: &Node, file: &Node) -> Option<UnixSocket> {
        let is_near = |socket: &UnixSocket| match socket.name.iter().rposition(|&byte| byte == b'/') {
            Some(slash) if socket.name.starts_with(b"/") => {
                let is_here = |node: Node| node.stat.identity == directory.stat.identity;
                self.find(&socket.name[..=slash]).present().is_some_and(is_here)
                    && self.file_of(socket).is_absent()
            }
            _ => {
                last(&socket.name)
                    .zip(last(file.name.as_bytes()))
                    .is_some_and(|(its, ours)| its.starts_with(ours))
                    && !self.file_of(socket).is_present()
            }
        };
        let named = self.unix_sockets_where(|bound| !bound.starts_with(b"@"))?;
        named
            .into_iter()
            .filter(|socket| socket.is_listening)
            .take_while(|_| self.budget.step())
            .find(is_near)
    }

    /// A socket that is bound to a file on the mount: its process, if that can be seen, and its name.
    pub(crate) fn unix_socket_on_mount(&self, mount: &Node) -> Option<(Option<Process>, Name)> {
        let is_on_it = |socket: &UnixSocket| {
            self.file_of(socket).present().and_then(|file| file.shares_mount_with(mount)) == Some(true)
        };
        let named = self.unix_sockets_where(|bound| !bound.starts_with(b"@"))?;
        let socket = named.into_iter().take_while(|_| self.budget.step()).find(is_on_it)?;
        Some((self.socket_holder(socket.inode).present(), socket.name.into()))
    }
}

/// A listener's connections have its name too.
fn foremost(sockets: Vec<UnixSocket>) -> Option<UnixSocket> {
    sockets.into_iter().max_by_key(|socket| socket.is_listening)
}
