//! What a socket is, and what state it is in. SO_ERROR is never read, because reading clears it.

use std::fmt::{self, Display, Formatter};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, SocketAddrV6};

use super::View;
use super::descriptor::{Descriptor, Handle};
use super::memory::{Plain, from_bytes};
use crate::cause::{FileKind, Name};

/// A socket address.
#[derive(Clone, PartialEq)]
pub enum Address {
    Internet(SocketAddr),
    /// A path, or an abstract name after a zero byte, or nothing.
    Unix(Vec<u8>),
    Other(i32),
}

impl Address {
    pub fn from_bytes(bytes: &[u8]) -> Option<Address> {
        let family = i32::from(from_bytes::<u16>(bytes)?);
        let port = || Some(u16::from_be_bytes(*bytes.get(2..)?.first_chunk()?));
        let version_4 =
            || Some(SocketAddr::from((Ipv4Addr::from(*bytes.get(4..)?.first_chunk::<4>()?), port()?)));
        let version_6 = || {
            let scope = bytes.get(24..).and_then(from_bytes).unwrap_or(0);
            Some(
                SocketAddrV6::new(Ipv6Addr::from(*bytes.get(8..)?.first_chunk::<16>()?), port()?, 0, scope)
                    .into(),
            )
        };
        Some(match (family, &bytes[2..]) {
            (libc::AF_INET, _) => version_4().map_or(Address::Other(family), Address::Internet),
            (libc::AF_INET6, _) => version_6().map_or(Address::Other(family), Address::Internet),
            (libc::AF_UNIX, name @ [0, ..]) => Address::Unix(name.to_vec()),
            (libc::AF_UNIX, path) => {
                Address::Unix(path.iter().copied().take_while(|&byte| byte != 0).collect())
            }
            _ => Address::Other(family),
        })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let rest = match self {
            Address::Internet(SocketAddr::V4(v4)) => {
                [&v4.port().to_be_bytes()[..], &v4.ip().octets(), &[0; 8]].concat()
            }
            Address::Internet(SocketAddr::V6(v6)) => {
                [&v6.port().to_be_bytes()[..], &[0; 4], &v6.ip().octets(), &v6.scope_id().to_ne_bytes()]
                    .concat()
            }
            Address::Unix(name) => name.clone(),
            Address::Other(_) => vec![0; 14],
        };
        [&(self.family() as u16).to_ne_bytes()[..], &rest].concat()
    }

    pub fn family(&self) -> i32 {
        match self {
            Address::Internet(SocketAddr::V4(_)) => libc::AF_INET,
            Address::Internet(SocketAddr::V6(_)) => libc::AF_INET6,
            Address::Unix(_) => libc::AF_UNIX,
            Address::Other(family) => *family,
        }
    }

    /// Whether a socket with this as its own address has been bound.
    pub fn is_assigned(&self) -> bool {
        match self {
            Address::Internet(address) => address.port() != 0,
            Address::Unix(name) => !name.is_empty(),
            Address::Other(_) => false,
        }
    }
}

/// A name without the long run of zero bytes that ends it, and their number.
pub fn without_padding(name: &[u8]) -> (&[u8], usize) {
    let zeros = Some(name.iter().rev().take_while(|&&byte| byte == 0).count())
        .filter(|&zeros| zeros > 3)
        .unwrap_or(0);
    (&name[..name.len() - zeros], zeros)
}

impl Display for Address {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Address::Internet(address) => address.fmt(f),
            Address::Unix(name) => match &name[..] {
                [0, name @ ..] => match without_padding(name) {
                    (name, 0) => write!(f, "the abstract name {}", Name::from(name)),
                    (name, zeros) => {
                        write!(f, "the abstract name {} with {zeros} zeros after it", Name::from(name))
                    }
                },
                path => Name::from(path).fmt(f),
            },
            Address::Other(family) => write!(f, "an address of family {family}"),
        }
    }
}

pub struct Socket {
    pub descriptor: Descriptor,
    pub handle: Handle,
    pub family: i32,
    pub kind: i32,
    pub protocol: i32,
}

type NameCall = unsafe extern "C" fn(i32, *mut libc::sockaddr, *mut libc::socklen_t) -> i32;

fn option<T: Plain>(handle: &Handle, level: i32, name: i32) -> Option<T> {
    let mut bytes = vec![0u8; size_of::<T>()];
    let mut length = bytes.len() as libc::socklen_t;
    // SAFETY: the kernel writes at most `length` bytes.
    let status =
        unsafe { libc::getsockopt(handle.number(), level, name, bytes.as_mut_ptr().cast(), &mut length) };
    (status == 0).then(|| from_bytes(&bytes))?
}

impl Socket {
    pub fn option<T: Plain>(&self, level: i32, name: i32) -> Option<T> {
        option(&self.handle, level, name)
    }

    /// Whether a SOL_SOCKET option is on.
    pub fn has(&self, name: i32) -> bool {
        self.option::<i32>(libc::SOL_SOCKET, name).is_some_and(|value| value != 0)
    }

    fn address(&self, call: NameCall) -> Option<Address> {
        Address::from_bytes(&self.raw_address(call)?)
    }

    /// The index of the interface that a CAN socket is bound to, or 0.
    pub fn can_interface(&self) -> Option<i32> {
        from_bytes((self.family == libc::AF_CAN).then(|| self.raw_address(libc::getsockname))??.get(4..)?)
    }

    fn raw_address(&self, call: NameCall) -> Option<Vec<u8>> {
        let mut bytes = [0u8; size_of::<libc::sockaddr_storage>()];
        let mut length = bytes.len() as libc::socklen_t;
        // SAFETY: the kernel writes at most `length` bytes.
        let status = unsafe { call(self.handle.number(), bytes.as_mut_ptr().cast(), &mut length) };
        Some(bytes.get(..length as usize).filter(|_| status == 0)?.to_vec())
    }

    pub fn local(&self) -> Option<Address> {
        self.address(libc::getsockname)
    }

    pub fn peer(&self) -> Option<Address> {
        self.address(libc::getpeername)
    }

    pub fn inode(&self) -> u64 {
        self.descriptor.node.stat.identity.2
    }

    pub fn takes_only_ipv6(&self) -> bool {
        self.family == libc::AF_INET6 && self.option::<i32>(libc::IPPROTO_IPV6, libc::IPV6_V6ONLY) == Some(1)
    }

    /// The index of the interface that SO_BINDTODEVICE ties it to.
    pub fn interface(&self) -> Option<i32> {
        const SO_BINDTOIFINDEX: i32 = 62;
        self.option(libc::SOL_SOCKET, SO_BINDTOIFINDEX).filter(|&index| index != 0)
    }

    pub fn is_listening(&self) -> bool {
        self.has(libc::SO_ACCEPTCONN)
    }

    pub fn is_internet(&self) -> bool {
        matches!(self.family, libc::AF_INET | libc::AF_INET6)
    }

    pub fn needs_connection(&self) -> bool {
        matches!(self.kind, libc::SOCK_STREAM | libc::SOCK_SEQPACKET)
    }

    /// The state of a TCP socket, as the kernel numbers them.
    pub fn tcp_state(&self) -> Option<u8> {
        let is_tcp = self.is_internet() && self.kind == libc::SOCK_STREAM;
        is_tcp
            .then(|| self.option::<u32>(libc::IPPROTO_TCP, libc::TCP_INFO))?
            .map(|start| start.to_ne_bytes()[0])
    }

    /// Whether a TCP socket has measured a round trip, which takes a connection.
    pub fn was_connected(&self) -> bool {
        const ROUND_TRIP: usize = 17;
        self.option::<[u32; ROUND_TRIP + 1]>(libc::IPPROTO_TCP, libc::TCP_INFO)
            .is_some_and(|info| info[ROUND_TRIP] != 0)
    }

    /// SO_RCVTIMEO or SO_SNDTIMEO, if it is set.
    pub fn timeout(&self, name: i32) -> Option<std::time::Duration> {
        let time = self.option::<libc::timeval>(libc::SOL_SOCKET, name)?;
        Some(std::time::Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000))
            .filter(|time| !time.is_zero())
    }
}

impl View {
    /// Whether the socket was made in another network namespace than the process is in now.
    pub(crate) fn is_from_another_network(&self, socket: &Socket) -> Option<bool> {
        const SO_NETNS_COOKIE: i32 = 71;
        let cookie = |handle: &Handle| option::<u64>(handle, libc::SOL_SOCKET, SO_NETNS_COOKIE);
        let new = self.new_socket(libc::AF_UNIX, libc::SOCK_DGRAM, 0)?;
        Some(cookie(&socket.handle)? != cookie(&Handle::Copy(new))?)
    }

    /// Whether the process is seen to be in another network namespace than its parent.
    pub(crate) fn has_changed_network(&self) -> bool {
        let parents = self.kinship().and_then(|own| super::processes::linked(own.parent, "ns/net"));
        parents.zip(self.namespace("net")).is_some_and(|(parents, own)| parents.identity.2 != own)
    }

    pub(crate) fn socket(&self, descriptor: &Descriptor) -> Option<Socket> {
        let handle = (descriptor.kind() == FileKind::Socket).then(|| self.handle(descriptor))??;
        let ask = |name| option(&handle, libc::SOL_SOCKET, name);
        let (family, kind, protocol) = (ask(libc::SO_DOMAIN)?, ask(libc::SO_TYPE)?, ask(libc::SO_PROTOCOL)?);
        Some(Socket { descriptor: descriptor.clone(), handle, family, kind, protocol })
    }
}
