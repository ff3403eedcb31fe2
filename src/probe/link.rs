//! Network interfaces. Their details come over netlink where they can, since /sys may be that of another namespace.

use std::net::Ipv4Addr;

use super::memory::from_bytes;
use super::netlink::attribute;
use super::{View, procfs};
use crate::cause::Name;

/// The sizes of `struct ifinfomsg` and `struct ifaddrmsg`.
const LINK_MESSAGE: usize = 16;
const ADDRESS_MESSAGE: usize = 8;
// Of the attributes `IFLA_TUN_*`, which libc lacks.
const TUN_OWNER: u16 = 1;
const TUN_GROUP: u16 = 2;
const TUN_TYPE: u16 = 3;
const TUN_MULTI_QUEUE: u16 = 7;

/// A network interface.
pub struct Link {
    pub name: Name,
    pub index: i32,
    /// One of `ARPHRD_*`.
    pub hardware: u16,
    pub is_up: bool,
    pub mtu: Option<u32>,
    /// The least and the greatest MTU that it takes. A greatest of zero means any.
    pub mtu_limits: Option<(u32, u32)>,
    /// The kind of a virtual interface, such as `bridge`.
    pub kind: Option<Name>,
    /// The index of the bridge or bond that it belongs to.
    pub master: Option<i32>,
    pub tun: Option<Tun>,
}

pub struct Tun {
    pub is_tap: bool,
    pub is_multi_queue: bool,
    pub owner: Option<u32>,
    pub group: Option<u32>,
}

/// An IPv4 address of an interface.
pub struct Assigned {
    /// The interface's name, or an alias such as `eth0:1`.
    pub label: Name,
    pub address: Ipv4Addr,
    pub prefix: u8,
}

impl Link {
    pub fn is(&self, kind: &str) -> bool {
        self.kind.as_ref().is_some_and(|own| own.as_bytes() == kind.as_bytes())
    }

    fn in_sysfs(name: &str) -> Option<Link> {
        let text = |file: &str| procfs::text(&format!("/sys/class/net/{name}/{file}"));
        let flags = |file| i32::from_str_radix(text(file)?.strip_prefix("0x")?, 16).ok();
        let tun = flags("tun_flags").map(|flags| Tun {
            is_tap: flags & libc::IFF_TAP != 0,
            is_multi_queue: flags & libc::IFF_MULTI_QUEUE != 0,
            owner: text("owner").and_then(|id| id.parse().ok()),
            group: text("group").and_then(|id| id.parse().ok()),
        });
        let kind = text("uevent")?.lines().find_map(|line| line.strip_prefix("DEVTYPE=")).map(Name::from);
        Some(Link {
            name: name.into(),
            index: text("ifindex")?.parse().ok()?,
            hardware: text("type")?.parse().ok()?,
            is_up: flags("flags")? & libc::IFF_UP != 0,
            mtu: None,
            mtu_limits: None,
            kind: tun.as_ref().map(|_| "tun".into()).or(kind),
            master: text("master/ifindex").and_then(|index| index.parse().ok()),
            tun,
        })
    }

    fn parse(message: &[u8]) -> Option<Link> {
        let attributes = message.get(LINK_MESSAGE..)?;
        let number = |kind| attribute(attributes, kind).and_then(from_bytes::<u32>);
        let info = attribute(attributes, libc::IFLA_LINKINFO).unwrap_or(&[]);
        let kind = attribute(info, libc::IFLA_INFO_KIND).map(name);
        let tun =
            attribute(info, libc::IFLA_INFO_DATA).filter(|_| kind.as_ref().is_some_and(|kind| kind == "tun"));
        Some(Link {
            name: name(attribute(attributes, libc::IFLA_IFNAME)?),
            hardware: from_bytes(&message[2..])?,
            index: from_bytes(&message[4..])?,
            is_up: from_bytes::<i32>(&message[8..])? & libc::IFF_UP != 0,
            mtu: number(libc::IFLA_MTU),
            mtu_limits: number(libc::IFLA_MIN_MTU).zip(number(libc::IFLA_MAX_MTU)),
            master: number(libc::IFLA_MASTER).map(|index| index as i32),
            kind,
            tun: tun.map(|data| Tun {
                is_tap: attribute(data, TUN_TYPE) == Some(&[libc::IFF_TAP as u8]),
                is_multi_queue: attribute(data, TUN_MULTI_QUEUE) == Some(&[1]),
                owner: attribute(data, TUN_OWNER).and_then(from_bytes),
                group: attribute(data, TUN_GROUP).and_then(from_bytes),
            }),
        })
    }
}

impl Assigned {
    fn parse(message: &[u8]) -> Option<Assigned> {
        let attributes = message.get(ADDRESS_MESSAGE..)?;
        Some(Assigned {
            label: name(attribute(attributes, libc::IFA_LABEL)?),
            address: (*attribute(attributes, libc::IFA_ADDRESS)?.first_chunk::<4>()?).into(),
            prefix: message[1],
        })
    }

    pub fn reaches(&self, other: Ipv4Addr) -> bool {
        (self.address.to_bits() ^ other.to_bits()).leading_zeros() >= self.prefix.into()
    }
}

fn name(terminated: &[u8]) -> Name {
    terminated.split(|&byte| byte == 0).next().unwrap_or(terminated).into()
}

impl View {
    /// The names of the interfaces in the process's network namespace.
    pub(crate) fn interface_names(&self) -> Option<Vec<Name>> {
        let table = procfs::bytes(&self.proc("net/dev"))?;
        let rows = table.split(|&byte| byte == b'\n').skip(2).filter(|row| !row.is_empty());
        rows.map(|row| Some(row.split(|&byte| byte == b':').next()?.trim_ascii().into())).collect()
    }

    pub(crate) fn links(&self) -> Option<Vec<Link>> {
        self.dump(libc::RTM_GETLINK, &[0; LINK_MESSAGE], Link::parse).or_else(|| self.links_in_sysfs())
    }

    /// Each interface's name, and how many bytes it has received.
    fn traffic(&self) -> Option<Vec<(String, u64)>> {
        let parse = |row: &str| {
            let (name, counts) = row.split_once(':')?;
            Some((name.trim().into(), counts.split_whitespace().next()?.parse().ok()?))
        };
        procfs::text(&self.proc("net/dev"))?.lines().skip(2).map(parse).collect()
    }

    /// /sys is taken to show the process's own interfaces only if it agrees with /proc on their traffic.
    fn links_in_sysfs(&self) -> Option<Vec<Link>> {
        let before = self.traffic()?;
        let read = |(name, _): &(String, u64)| {
            self.budget.step().then_some(())?;
            Some((
                Link::in_sysfs(name)?,
                procfs::number::<u64>(&format!("/sys/class/net/{name}/statistics/rx_bytes"))?,
            ))
        };
        let (links, counts): (Vec<Link>, Vec<u64>) = before.iter().map(read).collect::<Option<_>>()?;
        let after = self.traffic().filter(|after| after.len() == before.len())?;
        let agree = (0..counts.len()).all(|at| (before[at].1..=after[at].1).contains(&counts[at]));
        agree.then_some(links)
    }

    pub(crate) fn link(&self, name: &[u8]) -> Option<Link> {
        self.links()?.into_iter().find(|link| link.name.as_bytes() == name)
    }

    pub(crate) fn assigned_ipv4(&self) -> Option<Vec<Assigned>> {
        self.dump(libc::RTM_GETADDR, &[libc::AF_INET as u8, 0, 0, 0, 0, 0, 0, 0], Assigned::parse)
    }
}
