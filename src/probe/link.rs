//! Network interfaces. Their details come over netlink, since /sys may be that of another namespace.

use std::fs::File;
use std::io::{Read, Write};
use std::net::Ipv4Addr;
use std::os::fd::FromRawFd;

use super::memory::from_bytes;
use super::{View, procfs};
use crate::cause::Name;

const HEADER: usize = size_of::<libc::nlmsghdr>();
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

    fn parse(message: &[u8]) -> Option<Link> {
        let attributes = message.get(LINK_MESSAGE..)?;
        let number = |kind| attribute(attributes, kind).and_then(from_bytes::<u32>);
        let info = attribute(attributes, libc::IFLA_LINKINFO).unwrap_or_default();
        let kind = attribute(info, libc::IFLA_INFO_KIND).map(name);
        let tun =
            attribute(info, libc::IFLA_INFO_DATA).filter(|_| kind.as_ref().is_some_and(|kind| kind == "tun"));
        Some(Link {
            name: name(attribute(attributes, libc::IFLA_IFNAME)?),
            hardware: from_bytes(&message[2..])?,
            index: from_bytes(&message[4..])?,
            is_up: from_bytes::<i32>(&message[8..])? & libc::IFF_UP != 0,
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
    terminated.split(|&byte| byte == 0).next().unwrap_or_default().into()
}

fn attribute(mut attributes: &[u8], wanted: u16) -> Option<&[u8]> {
    loop {
        let [length, kind] = from_bytes::<[u16; 2]>(attributes)?;
        let value = attributes.get(4..length.into())?;
        if kind & libc::NLA_TYPE_MASK as u16 == wanted {
            return Some(value);
        }
        attributes = attributes.get(usize::from(length).next_multiple_of(4)..)?;
    }
}

impl View {
    /// The names of the interfaces in the process's network namespace.
    pub(crate) fn interface_names(&self) -> Option<Vec<Name>> {
        let table = procfs::bytes(&self.proc("net/dev"))?;
        let rows = table.split(|&byte| byte == b'\n').skip(2).filter(|row| !row.is_empty());
        rows.map(|row| Some(row.split(|&byte| byte == b':').next()?.trim_ascii().into())).collect()
    }

    pub(crate) fn links(&self) -> Option<Vec<Link>> {
        self.dump(libc::RTM_GETLINK, &[0; LINK_MESSAGE], Link::parse)
    }

    pub(crate) fn link(&self, name: &[u8]) -> Option<Link> {
        self.links()?.into_iter().find(|link| link.name.as_bytes() == name)
    }

    pub(crate) fn assigned_ipv4(&self) -> Option<Vec<Assigned>> {
        self.dump(libc::RTM_GETADDR, &[libc::AF_INET as u8, 0, 0, 0, 0, 0, 0, 0], Assigned::parse)
    }

    /// Every answer to a request for a table. `None` unless it is the process's own table, and whole.
    fn dump<T>(&self, request: u16, body: &[u8], parse: fn(&[u8]) -> Option<T>) -> Option<Vec<T>> {
        (self.is_this_process() || self.namespace("net")? == View::this_process().namespace("net")?)
            .then_some(())?;
        // SAFETY: no pointer is passed.
        let opened = unsafe {
            libc::socket(libc::AF_NETLINK, libc::SOCK_RAW | libc::SOCK_CLOEXEC | libc::SOCK_NONBLOCK, 0)
        };
        // SAFETY: the descriptor is new, so nothing else owns it.
        let mut socket = (opened >= 0).then(|| unsafe { File::from_raw_fd(opened) })?;
        let (length, flags) = ((HEADER + body.len()) as u32, (libc::NLM_F_REQUEST | libc::NLM_F_DUMP) as u16);
        socket
            .write_all(
                &[&length.to_ne_bytes()[..], &request.to_ne_bytes(), &flags.to_ne_bytes(), &[0; 8], body]
                    .concat(),
            )
            .ok()?;

        let (mut answers, mut buffer) = (Vec::new(), vec![0; 32 << 10]);
        while self.budget.step() {
            let received = socket.read(&mut buffer).ok()?;
            let mut rest = &buffer[..received];
            while let Some(length) = from_bytes::<u32>(rest).map(|length| length as usize) {
                match i32::from(from_bytes::<u16>(rest.get(4..)?)?) {
                    libc::NLMSG_DONE => return Some(answers),
                    libc::NLMSG_ERROR => return None,
                    _ => answers.extend(parse(rest.get(HEADER..length)?)),
                }
                rest = rest.get(length.next_multiple_of(4)..).unwrap_or_default();
            }
        }
        None
    }
}
