//! Things that several families set their scenes with.

use std::net::SocketAddr;

use crate::support::*;

pub const PAGE: u64 = 4096;
pub const READ_WRITE: i32 = PROT_READ | PROT_WRITE;
pub const ANONYMOUS: i32 = MAP_PRIVATE | MAP_ANONYMOUS;

pub fn reading(path: &str) -> i64 {
    ok!(open(path, O_RDONLY))
}

/// Opens a file for reading and writing, and makes it if need be.
pub fn updating(path: &str) -> i64 {
    ok!(open(path, O_RDWR | O_CREAT, 0o644))
}

/// A string that the call may change.
pub fn text(content: &str) -> u64 {
    content.word()
}

/// A page of address space where nothing is mapped, between two that are.
pub fn hole() -> u64 {
    let middle = buffer() + PAGE;
    ok!(munmap(middle, PAGE));
    middle
}

/// A process that only waits.
pub fn idle(name: &str) -> i64 {
    other_process(name, || ())
}

/// Changes a setting that belongs to one of the case's own namespaces.
pub fn set_own(setting: &str, value: &str) {
    sh(&format!("echo {value} > /proc/sys/{}", setting.replace('.', "/")));
}

pub fn tcp() -> i64 {
    ok!(socket(AF_INET, SOCK_STREAM, 0))
}

pub fn tcp6() -> i64 {
    ok!(socket(AF_INET6, SOCK_STREAM, 0))
}

pub fn udp() -> i64 {
    ok!(socket(AF_INET, SOCK_DGRAM, 0))
}

pub fn unix(kind: i32) -> i64 {
    ok!(socket(AF_UNIX, kind, 0))
}

pub fn pair(kind: i32) -> [i32; 2] {
    let mut ends = [0; 2];
    ok!(socketpair(AF_UNIX, kind, 0, &raw mut ends));
    ends
}

/// A `sockaddr_in` or a `sockaddr_in6`.
pub fn inet(address: &str) -> u64 {
    let address: SocketAddr = address.parse().unwrap();
    let (family, host) = match address {
        SocketAddr::V4(v4) => (AF_INET, v4.ip().octets().to_vec()),
        SocketAddr::V6(v6) => (AF_INET6, [&[0; 4][..], &v6.ip().octets()].concat()),
    };
    socket_address(family, &[&address.port().to_be_bytes()[..], &host].concat())
}

/// A `sockaddr_un`.
pub fn local(path: &str) -> u64 {
    socket_address(AF_UNIX, path.as_bytes())
}

fn socket_address(family: i32, rest: &[u8]) -> u64 {
    let mut bytes = [&(family as u16).to_ne_bytes(), rest].concat();
    bytes.resize(256, 0);
    bytes.leak().as_ptr() as u64
}

pub fn bound(socket: i64, address: &str) -> i64 {
    match address.parse::<SocketAddr>() {
        Ok(_) => ok!(bind(socket, inet(address), 28)),
        Err(_) => ok!(bind(socket, local(address), 110)),
    };
    socket
}

pub fn listening(socket: i64, address: &str) -> i64 {
    ok!(listen(bound(socket, address), 0));
    socket
}

pub fn connected(socket: i64, address: &str) -> i64 {
    ok!(connect(socket, inet(address), 28));
    socket
}

pub fn switched_on(socket: i64, level: i32, option: i32) -> i64 {
    ok!(setsockopt(socket, level, option, to(1), 4));
    socket
}
