//! Both ends of a process's sockets, from sock_diag(7). The sockets themselves are not touched.

use std::fs::File;
use std::io::{Read, Write};
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use libc::*;

use super::{Opened, Task};
use crate::probe::memory::from_bytes;
use crate::probe::netlink::attribute;

const HEADER: usize = size_of::<nlmsghdr>();
const SOCK_DIAG_BY_FAMILY: u16 = 20;
/// All but TIME_WAIT, of which there may be very many.
const STATES: u32 = !(1 << 6);

/// A TCP or UDP socket.
pub struct Connection {
    pub is_tcp: bool,
    /// One of the kernel's `TCP_*` states.
    pub state: u8,
    pub local: SocketAddr,
    pub remote: SocketAddr,
    /// 0 while no process has accepted it.
    pub inode: u64,
    /// How long ago it last sent data, and last received some.
    pub silences: Option<(Duration, Duration)>,
}

impl Connection {
    pub const ESTABLISHED: u8 = 1;
    pub const SYN_SENT: u8 = 2;
    pub const LISTEN: u8 = 10;

    /// From a `struct inet_diag_msg`.
    fn parse(message: &[u8], is_tcp: bool) -> Option<Connection> {
        const INET_DIAG_INFO: u16 = 2;
        let end = |port: usize, ip: usize| {
            let ip = match i32::from(message[0]) {
                AF_INET => IpAddr::from(*message.get(ip..)?.first_chunk::<4>()?),
                _ => IpAddr::from(*message.get(ip..)?.first_chunk::<16>()?).to_canonical(),
            };
            Some(SocketAddr::new(ip, u16::from_be_bytes(*message.get(port..)?.first_chunk()?)))
        };
        let info = attribute(message.get(72..)?, INET_DIAG_INFO);
        let time = |at: usize| Some(Duration::from_millis(from_bytes::<u32>(info?.get(at..)?)?.into()));
        Some(Connection {
            is_tcp,
            state: message[1],
            local: end(4, 8)?,
            remote: end(6, 24)?,
            inode: from_bytes::<u32>(&message[68..])?.into(),
            // `tcpi_last_data_sent` and `tcpi_last_data_recv`.
            silences: time(44).zip(time(52)),
        })
    }
}

impl Task {
    /// The body of each answer, in the process's network namespace.
    fn ask_about_sockets(self, flags: i32, body: &[u8]) -> Option<Vec<Vec<u8>>> {
        let mut socket = File::from(self.view()?.new_socket(AF_NETLINK, SOCK_RAW, NETLINK_SOCK_DIAG)?);
        let (length, all_flags) = ((HEADER + body.len()) as u32, (NLM_F_REQUEST | flags) as u16);
        let header =
            [&length.to_ne_bytes()[..], &SOCK_DIAG_BY_FAMILY.to_ne_bytes(), &all_flags.to_ne_bytes()];
        socket.write_all(&[&header.concat()[..], &[0; 8], body].concat()).ok()?;
        let (mut answers, mut buffer) = (Vec::new(), vec![0; 32 << 10]);
        while flags == NLM_F_DUMP || answers.is_empty() {
            let received = socket.read(&mut buffer).ok()?;
            let mut rest = &buffer[..received];
            while let Some(length) = from_bytes::<u32>(rest).map(|length| length as usize) {
                match i32::from(from_bytes::<u16>(rest.get(4..)?)?) {
                    NLMSG_DONE => return (from_bytes(rest.get(HEADER..)?) == Some(0i32)).then_some(answers),
                    NLMSG_ERROR => return None,
                    _ => answers.push(rest.get(HEADER..length)?.to_vec()),
                }
                rest = &rest[length.next_multiple_of(4).min(rest.len())..];
            }
        }
        Some(answers)
    }

    /// The TCP and UDP sockets of its network namespace.
    pub fn connections(self) -> Option<Vec<Connection>> {
        const WITH_INFO: u8 = 2;
        let mut all = Vec::new();
        for (family, protocol) in
            [AF_INET, AF_INET6].into_iter().flat_map(|it| [(it, IPPROTO_TCP), (it, IPPROTO_UDP)])
        {
            let request =
                [&[family as u8, protocol as u8, WITH_INFO, 0][..], &STATES.to_ne_bytes(), &[0; 48]];
            let answers = self.ask_about_sockets(NLM_F_DUMP, &request.concat())?;
            all.extend(
                answers.iter().filter_map(|answer| Connection::parse(answer, protocol == IPPROTO_TCP)),
            );
        }
        Some(all)
    }
}

impl Opened {
    /// The number by which the kernel's tables know it, if it is a socket.
    pub fn socket_inode(self) -> Option<u64> {
        str::from_utf8(self.link()?.strip_prefix(b"socket:[")?.strip_suffix(b"]")?).ok()?.parse().ok()
    }

    /// The inode of the other end, if it is a connected Unix socket.
    pub fn unix_peer(self) -> Option<u64> {
        const UDIAG_SHOW_PEER: u32 = 4;
        const UNIX_DIAG_PEER: u16 = 2;
        const NO_COOKIE: u32 = !0;
        let family = u32::from_ne_bytes([AF_UNIX as u8, 0, 0, 0]);
        let request = [family, STATES, self.socket_inode()? as u32, UDIAG_SHOW_PEER, NO_COOKIE, NO_COOKIE];
        let answers = self.task.ask_about_sockets(0, request.map(u32::to_ne_bytes).as_flattened())?;
        from_bytes::<u32>(attribute(answers.first()?.get(16..)?, UNIX_DIAG_PEER)?).map(u64::from)
    }
}
