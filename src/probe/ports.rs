//! The sockets, addresses and routes of the process's network namespace.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use super::socket::{Address, Socket};
use super::{View, procfs};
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

/// One line of `net/route` or `net/ipv6_route`.
pub struct Route {
    pub prefix: u32,
    pub has_gateway: bool,
    pub rejects: bool,
    pub is_blackhole: bool,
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
        found
    }

    /// The sockets of `protocol` (`tcp` or `udp`) on a local port, and whether all were seen.
    pub(crate) fn ports(&self, protocol: &str, port: u16, listeners_only: bool) -> (Vec<Port>, bool) {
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
        (found, saw_all)
    }

    pub(crate) fn socket_holder(&self, inode: u64) -> Option<Process> {
        let link = format!("socket:[{inode}]").into_bytes();
        let holds = |&pid: &i32| {
            self.find_descriptor(pid, |_, entry| entry.read_link().is_some_and(|text| text == link)).is_some()
        };
        (inode != 0).then(|| self.pids().find(holds))?.map(|pid| self.process(pid))
    }

    /// A socket that passes `test`, and its process. This finds those that /proc does not list.
    pub(crate) fn find_socket(&self, test: impl Fn(&Socket) -> bool) -> Option<(Process, Address)> {
        // It takes pidfd_getfd, which counts as debugging, and a hardened service is killed for that.
        (!self.is_this_process() || !self.has_seccomp_filter()).then_some(())?;
        let network = self.namespace("net");
        self.pids().find_map(|pid| {
            let other = View::of(pid).ok().filter(|other| other.namespace("net") == network)?;
            let mut address = None;
            self.find_descriptor(pid, |number, entry| {
                let is_socket = entry.read_link().is_some_and(|link| link.starts_with(b"socket:"));
                address = is_socket
                    .then(|| other.socket(&other.descriptor(number).ok()?).filter(&test)?.local())
                    .flatten();
                address.is_some()
            })?;
            Some((self.process(pid), address?))
        })
    }

    /// The addresses of the interfaces.
    pub(crate) fn local_addresses(&self, version_6: bool) -> Option<Vec<IpAddr>> {
        let mut found: Vec<IpAddr> = Vec::new();
        let mut previous = None;
        self.each_line(&self.proc(if version_6 { "net/if_inet6" } else { "net/fib_trie" }), |line| {
            let line = String::from_utf8_lossy(line);
            if version_6 {
                found.extend(
                    line.get(..32)
                        .and_then(|hex| u128::from_str_radix(hex, 16).ok())
                        .map(|bits| IpAddr::from(Ipv6Addr::from(bits))),
                );
            } else if let Some(address) = line.trim().strip_prefix("|-- ") {
                previous = address.parse::<Ipv4Addr>().ok();
            } else if line.trim() == "/32 host LOCAL" {
                found.extend(previous.map(IpAddr::from));
            }
        })?;
        found.sort();
        found.dedup();
        Some(found)
    }

    /// The best route of the main table to an address. `Some(None)` if it has none.
    pub(crate) fn route_to(&self, to: IpAddr) -> Option<Option<Route>> {
        const GATEWAY: u32 = 0x2;
        const REJECT: u32 = 0x200;
        let table = procfs::text(&self.proc(if to.is_ipv4() { "net/route" } else { "net/ipv6_route" }))?;
        let parse = |line: &str| {
            let fields: Vec<&str> = line.split_whitespace().collect();
            let hex = |index: usize| u128::from_str_radix(fields.get(index)?, 16).ok();
            let (network, prefix, flags, wanted) = match to {
                IpAddr::V4(to) => (
                    u128::from((hex(1)? as u32).to_be()) << 96,
                    hex(7)?.count_ones(),
                    hex(3)?,
                    u128::from(to.to_bits()) << 96,
                ),
                // The last resort of the IPv6 table, with the worst metric, stands for no route at all.
                IpAddr::V6(to) => (
                    hex(5).filter(|&metric| metric != 0xFFFF_FFFF).and(hex(0))?,
                    hex(1)? as u32,
                    hex(8)?,
                    to.to_bits(),
                ),
            };
            let route = Route {
                prefix,
                has_gateway: flags as u32 & GATEWAY != 0,
                rejects: flags as u32 & REJECT != 0,
                is_blackhole: fields[0] == "*" && flags as u32 & REJECT == 0,
            };
            ((network ^ wanted).leading_zeros() >= prefix).then_some(route)
        };
        Some(table.lines().filter_map(parse).max_by_key(|route| route.prefix))
    }

    /// A setting under `net.`. /proc/sys shows those of the reader's own namespace.
    pub(crate) fn network_setting(&self, name: &str) -> Option<String> {
        let is_ours =
            self.is_this_process() || self.namespace("net") == View::this_process().namespace("net");
        is_ours.then(|| procfs::sysctl_text(name))?
    }
}
