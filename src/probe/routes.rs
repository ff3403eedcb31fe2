//! The addresses, routes and settings of the process's network namespace.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use super::{Seen, View, procfs};

/// One line of `net/route` or `net/ipv6_route`.
pub struct Route {
    pub prefix: u32,
    pub has_gateway: bool,
    pub rejects: bool,
    pub is_blackhole: bool,
}

impl View {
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

    /// The best route of the main table to an address.
    pub(crate) fn route_to(&self, to: IpAddr) -> Seen<Route> {
        const GATEWAY: u32 = 0x2;
        const REJECT: u32 = 0x200;
        let table = procfs::text(&self.proc(if to.is_ipv4() { "net/route" } else { "net/ipv6_route" }));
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
        Seen::within(table, |table| table.lines().filter_map(parse).max_by_key(|route| route.prefix))
    }

    /// What the kernel makes of a packet for this address, by all its rules and tables: nothing, or an errno.
    pub(crate) fn routing(&self, to: IpAddr) -> Option<Result<(), i32>> {
        let (family, address) = match to {
            IpAddr::V4(to) => (libc::AF_INET, to.octets().to_vec()),
            IpAddr::V6(to) => (libc::AF_INET6, to.octets().to_vec()),
        };
        // A `struct rtmsg`, and the destination as its one attribute.
        let message = [family as u8, 8 * address.len() as u8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
        let attribute = [4 + address.len() as u16, libc::RTA_DST].map(u16::to_ne_bytes);
        let body = [&message[..], attribute.as_flattened(), &address].concat();
        self.ask_netlink(libc::NETLINK_ROUTE, (libc::RTM_GETROUTE, libc::NLM_F_ACK), &body, |_| {})
    }

    /// A setting under `net.`. /proc/sys shows those of the reader's own namespace.
    pub(crate) fn network_setting(&self, name: &str) -> Option<String> {
        self.in_network(|| procfs::sysctl_text(name))
    }
}
