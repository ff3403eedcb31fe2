//! The Unix sockets that have names.

use std::collections::HashSet;

use super::View;
use super::node::Stat;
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

    /// The sockets that were bound to this abstract name, or to the file that this path leads to.
    pub(crate) fn unix_sockets(&self, name: &[u8]) -> Option<Vec<UnixSocket>> {
        if name.starts_with(b"\0") {
            let shown: Vec<u8> = name.iter().map(|&byte| if byte == 0 { b'@' } else { byte }).collect();
            return self.unix_sockets_where(|bound| bound == shown);
        }
        let file = self.find(name)?;
        // Where a relative name started is not recorded, so its last component has to do.
        let is_same = |bound: &[u8]| {
            !bound.starts_with(b"/")
                || self.find(bound).is_none_or(|node| node.stat.identity == file.stat.identity)
        };
        self.unix_sockets_where(|bound| last(bound) == last(file.name.as_bytes()) && is_same(bound))
    }

    /// A socket that is bound to a file on the mount: its process, if that can be seen, and its name.
    pub(crate) fn unix_socket_on_mount(&self, mount: &Stat) -> Option<(Option<Process>, Name)> {
        let is_on_it = |view: &View, path: &[u8]| {
            view.find(path).is_some_and(|file| file.stat.mount_id == mount.mount_id)
        };
        let may_be =
            |path: &[u8]| if path.starts_with(b"/") { is_on_it(self, path) } else { !path.starts_with(b"@") };
        self.unix_sockets_where(may_be)?.into_iter().find_map(|socket| {
            let holder = self.socket_holder(socket.inode);
            // A relative name is taken to start where its process is now.
            let from_holder =
                || View::of(holder.as_ref()?.pid).ok().filter(|view| is_on_it(view, &socket.name));
            (socket.name.starts_with(b"/") || from_holder().is_some()).then(|| (holder, socket.name.into()))
        })
    }

    /// A socket of another network namespace, such as a container's, that is bound to the file.
    pub(crate) fn foreign_unix_socket(&self, file: &Stat) -> Option<UnixSocket> {
        let mut seen = HashSet::from([self.namespace("net")]);
        self.pids().find_map(|pid| {
            let other = View::of(pid).ok().filter(|other| seen.insert(other.namespace("net")))?;
            let is_it = |bound: &[u8]| {
                self.budget.step()
                    && other.find(bound).is_some_and(|node| node.stat.identity == file.identity)
            };
            other.unix_sockets_where(is_it)?.into_iter().max_by_key(|socket| socket.is_listening)
        })
    }
}
