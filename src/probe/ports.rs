//! The TCP and UDP sockets of the process's network namespace.

use std::net::{IpAddr, SocketAddr};

use super::socket::Socket;
use super::{Seen, Survey, View};
use crate::cause::Process;

pub const ESTABLISHED: u8 = 1;
pub const TIME_WAIT: u8 = 6;
pub const LISTEN: u8 = 10;

/// One line of `net/tcp` or `net/udp`.
pub struct Port {
    pub local: SocketAddr,
    pub state: u8,
    pub user: u32,
    /// 0 once no process has it open.
    pub inode: u64,
    /// For a listener, the connections that wait to be accepted.
    pub queued: u32,
}

/// The kernel prints an address as words in the machine's byte order.
fn parse_ip(hex: &str) -> Option<IpAddr> {
    let word =
        |index: usize| Some(u32::from_str_radix(hex.get(index * 8..index * 8 + 8)?, 16).ok()?.to_ne_bytes());
    match hex.len() {
        8 => Some(word(0)?.into()),
        _ => Some(<[u8; 16]>::try_from([word(0)?, word(1)?, word(2)?, word(3)?].as_flattened()).ok()?.into()),
    }
}

fn parse_port(line: &[u8], port: &str) -> Option<Port> {
    let mut fields = str::from_utf8(line).ok()?.split_ascii_whitespace();
    let (ip, hex) = fields.nth(1)?.split_once(':').filter(|(_, hex)| *hex == port)?;
    Some(Port {
        local: SocketAddr::new(parse_ip(ip)?, u16::from_str_radix(hex, 16).ok()?),
        state: u8::from_str_radix(fields.nth(1)?, 16).ok()?,
        queued: u32::from_str_radix(fields.next()?.split_once(':')?.1, 16).ok()?,
        user: fields.nth(2)?.parse().ok()?,
        inode: fields.nth(1)?.parse().ok()?,
    })
}

/// TCP lists its listeners first, so a search for them can stop at the first other line.
fn is_past_listeners(line: &[u8]) -> bool {
    let state = line.split(|&byte| byte == b' ').filter(|field| !field.is_empty()).nth(3);
    state.is_some_and(|state| state != b"0A" && state != b"st")
}

impl View {
    /// A TCP listener on this port and family that passes `test`. The table is read only as far as that.
    pub(crate) fn first_listener(&self, like: SocketAddr, test: impl Fn(&Port) -> bool) -> Option<Port> {
        let (hex, mut found) = (format!("{:04X}", like.port()), None);
        self.each_line_until(&self.proc(if like.is_ipv4() { "net/tcp" } else { "net/tcp6" }), |line| {
            found = parse_port(line, &hex).filter(|port| port.state == LISTEN && test(port));
            found.is_some() || is_past_listeners(line)
        });
        found.map(|port| Port { user: self.inside(super::ids::IdKind::User, port.user), ..port })
    }

    /// The sockets of `protocol` (`tcp` or `udp`) on a local port.
    pub(crate) fn ports(&self, protocol: &str, port: u16, listeners_only: bool) -> Survey<Port> {
        let (hex, mut found) = (format!("{port:04X}"), Vec::new());
        let mut scan = |table: &str| {
            let path = self.proc(format_args!("net/{protocol}{table}"));
            let finished = self.each_line_until(&path, |line| {
                found.extend(parse_port(line, &hex).filter(|port| !listeners_only || port.state == LISTEN));
                listeners_only && is_past_listeners(line)
            });
            finished.is_some() || table == "6" && super::node::Place::at(path).stat().is_err()
        };
        let saw_all = scan("") & scan("6");
        found.iter_mut().for_each(|port| port.user = self.inside(super::ids::IdKind::User, port.user));
        Survey::new(found, saw_all)
    }

    /// A process that has the socket, and its descriptor for it.
    fn socket_descriptor(&self, inode: u64) -> Seen<(i32, i32)> {
        let link = format!("socket:[{inode}]").into_bytes();
        let is_it = |_, entry: &super::node::Place| entry.read_link().is_some_and(|text| text == link);
        if inode == 0 {
            Seen::Absent
        } else {
            self.find_holder(|pid| self.find_descriptor(pid, is_it).map(|number| (pid, number)))
        }
    }

    pub(crate) fn socket_holder(&self, inode: u64) -> Seen<Process> {
        self.socket_descriptor(inode).map(|(pid, _)| self.process(pid))
    }

    /// A view through which a process's sockets can be asked for their options.
    fn socket_view(&self, pid: i32) -> Option<View> {
        if self.is_this_process() && pid == self.pid() {
            return Some(View::default());
        }
        // It takes pidfd_getfd, which counts as debugging, and a hardened service is killed for that.
        self.may_make_unusual_calls().then(|| View::of(pid).ok())?
    }

    /// The socket of a line of the table, for the options that /proc does not show, and its process. While
    /// the socket is kept, we are among its holders too.
    pub(crate) fn socket_of(&self, port: &Port) -> Option<(Process, Socket)> {
        let (pid, number) = self.socket_descriptor(port.inode).present()?;
        let view = self.socket_view(pid)?;
        Some((self.process(pid), view.socket(&view.descriptor(number).ok()?)?))
    }

    /// A socket that passes `test`, and its process. This finds those that /proc does not list.
    pub(crate) fn find_socket(&self, test: impl Fn(&Socket) -> bool) -> Seen<(Process, Socket)> {
        let network = self.namespace("net");
        self.find_holder(|pid| {
            let Some(other) = self.socket_view(pid) else { return Seen::Unknown };
            if other.namespace("net") != network {
                return Seen::Absent;
            }
            let (mut found, mut saw_all) = (None, true);
            let search = self.find_descriptor(pid, |number, entry| {
                if entry.read_link().is_some_and(|link| link.starts_with(b"socket:")) {
                    let socket = other.descriptor(number).ok().and_then(|open| other.socket(&open));
                    saw_all &= socket.is_some();
                    found = socket.filter(&test);
                }
                found.is_some()
            });
            search
                .and_then(|_| Seen::of(found))
                .map(|socket| (self.process(pid), socket))
                .absent_only_if(|| saw_all)
        })
    }
}
