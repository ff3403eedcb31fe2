//! Asking the kernel about the process's network namespace. No packet leaves the machine.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::{FromRawFd, OwnedFd};

use nix::sched::{CloneFlags, setns};

use super::View;
use super::memory::from_bytes;

const HEADER: usize = size_of::<libc::nlmsghdr>();

/// Each attribute's kind and value.
pub fn attributes(mut rest: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let [length, kind] = from_bytes::<[u16; 2]>(rest)?;
        let value = rest.get(4..length.into())?;
        rest = rest.get(usize::from(length).next_multiple_of(4)..).unwrap_or(&[]);
        Some((kind & libc::NLA_TYPE_MASK as u16, value))
    })
}

pub fn attribute(all: &[u8], wanted: u16) -> Option<&[u8]> {
    attributes(all).find(|&(kind, _)| kind == wanted).map(|(_, value)| value)
}

impl View {
    /// A socket in the process's network namespace.
    pub(super) fn new_socket(&self, family: i32, kind: i32, protocol: i32) -> Option<OwnedFd> {
        self.may_make_unusual_calls().then_some(())?;
        self.in_network(|| {
            // SAFETY: no pointer is passed.
            let opened =
                unsafe { libc::socket(family, kind | libc::SOCK_CLOEXEC | libc::SOCK_NONBLOCK, protocol) };
            // SAFETY: the descriptor is new, so nothing else owns it.
            (opened >= 0).then(|| unsafe { OwnedFd::from_raw_fd(opened) })
        })
    }

    /// Does `work` in the process's network namespace. Only a privileged onlooker has to go there, and can.
    pub(crate) fn in_network<T>(&self, work: impl FnOnce() -> Option<T>) -> Option<T> {
        if self.is_this_process() || self.namespace("net")? == super::own_namespace("net")? {
            return work();
        }
        let enter = |namespace: &File| setns(namespace, CloneFlags::CLONE_NEWNET).ok();
        let (home, away) =
            (File::open("/proc/thread-self/ns/net").ok()?, File::open(self.proc("ns/net")).ok()?);
        // Entering our own first shows that there is a way back.
        enter(&home).and_then(|()| enter(&away))?;
        let result = work();
        enter(&home).and(result)
    }

    /// Shows `visit` the body of each answer to a request. An answer that is an error gives its errno.
    pub(super) fn ask_netlink(
        &self,
        protocol: i32,
        (request, flags): (u16, i32),
        body: &[u8],
        mut visit: impl FnMut(&[u8]),
    ) -> Option<Result<(), i32>> {
        let mut socket = File::from(self.new_socket(libc::AF_NETLINK, libc::SOCK_RAW, protocol)?);
        let (length, flags) = ((HEADER + body.len()) as u32, (libc::NLM_F_REQUEST | flags) as u16);
        let message =
            [&length.to_ne_bytes()[..], &request.to_ne_bytes(), &flags.to_ne_bytes(), &[0; 8], body];
        socket.write_all(&message.concat()).ok()?;

        let mut buffer = vec![0; 32 << 10];
        while self.budget.step() {
            let received = socket.read(&mut buffer).ok()?;
            let mut rest = &buffer[..received];
            while let Some(length) = from_bytes::<u32>(rest).map(|length| length as usize) {
                let body = rest.get(HEADER..length)?;
                match (i32::from(from_bytes::<u16>(&rest[4..])?), from_bytes::<i32>(body)) {
                    (libc::NLMSG_DONE, _) | (libc::NLMSG_ERROR, Some(0)) => return Some(Ok(())),
                    (libc::NLMSG_ERROR, code) => return Some(Err(code?.wrapping_neg())),
                    _ => visit(body),
                }
                rest = rest.get(length.next_multiple_of(4)..).unwrap_or(&[]);
            }
        }
        None
    }

    /// All of a table, or `None`.
    pub(super) fn dump<T>(&self, request: u16, body: &[u8], parse: fn(&[u8]) -> Option<T>) -> Option<Vec<T>> {
        let mut rows = Vec::new();
        self.ask_netlink(libc::NETLINK_ROUTE, (request, libc::NLM_F_DUMP), body, |row| {
            rows.extend(parse(row))
        })?
        .ok()?;
        Some(rows)
    }
}
