//! Binding and connecting std's sockets, with the address in the message of an error.

use std::io;
use std::net::{SocketAddr, TcpListener, TcpStream, ToSocketAddrs, UdpSocket};
#[cfg(unix)]
use std::os::unix::net::{UnixListener, UnixStream};
#[cfg(unix)]
use std::path::Path;

use super::{failed, naming};
use crate::host::host_in;

/// std tries each address and keeps the last error, so that is the address to name.
fn at<T>(name: impl ToSocketAddrs, verb: &str, call: fn(&[SocketAddr]) -> io::Result<T>) -> io::Result<T> {
    let resolved = name.to_socket_addrs().map_err(|error| match host_in(&name) {
        Some(host) => failed(format_args!("resolving {host:?}"), error),
        None => error,
    });
    let addresses: Vec<SocketAddr> = resolved?.collect();
    let Some(last) = addresses.last() else { return call(&[]) };
    naming!(call(&addresses), "{verb} {last}")
}

/// See [`TcpListener::bind`].
pub fn bind_tcp(address: impl ToSocketAddrs) -> io::Result<TcpListener> {
    at(address, "binding to", |addresses| TcpListener::bind(addresses))
}

/// See [`TcpStream::connect`].
pub fn connect_tcp(address: impl ToSocketAddrs) -> io::Result<TcpStream> {
    at(address, "connecting to", |addresses| TcpStream::connect(addresses))
}

/// See [`UdpSocket::bind`].
pub fn bind_udp(address: impl ToSocketAddrs) -> io::Result<UdpSocket> {
    at(address, "binding to", |addresses| UdpSocket::bind(addresses))
}

/// See [`UnixListener::bind`].
#[cfg(unix)]
pub fn bind_unix(path: impl AsRef<Path>) -> io::Result<UnixListener> {
    naming!(UnixListener::bind(&path), "binding to {:?}", path.as_ref())
}

/// See [`UnixStream::connect`].
#[cfg(unix)]
pub fn connect_unix(path: impl AsRef<Path>) -> io::Result<UnixStream> {
    naming!(UnixStream::connect(&path), "connecting to {:?}", path.as_ref())
}
