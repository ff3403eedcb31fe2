//! Binding and connecting std's sockets, with errors that say who holds the port or why no one answers.
//!
//! ```
//! let first = explain::net::bind_tcp("127.0.0.1:0")?;
//! let error = explain::net::bind_tcp(first.local_addr()?).unwrap_err();
//! assert!(error.to_string().contains("because this process is listening on 127.0.0.1:"));
//! # Ok::<(), std::io::Error>(())
//! ```

use std::io;
use std::net::{SocketAddr, TcpListener, TcpStream, ToSocketAddrs, UdpSocket};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::Path;

use libc::{AF_INET, AF_INET6, AF_UNIX, SOCK_CLOEXEC, SOCK_DGRAM, SOCK_STREAM};
use nix::sys::socket::{SockaddrLike, SockaddrStorage, UnixAddr};

use crate::code::Code;
use crate::host::host_in;
use crate::{Argument, Name, Result};

/// The kernel lowers this to net.core.somaxconn.
const BACKLOG: i32 = 4096;

/// std gives getaddrinfo's error only as text, and does not name the host.
#[cold]
fn unresolved(host: Option<&str>, error: io::Error) -> io::Error {
    let Some(host) = host else { return error };
    let text = error.to_string();
    // The words are the C library's, which differ between libraries and locales.
    // SAFETY: gai_strerror gives a terminated string that lasts, whatever the code.
    let words = |code| unsafe { std::ffi::CStr::from_ptr(libc::gai_strerror(code)) }.to_string_lossy();
    let code = Code::all().map(|code| code.0).find(|&code| code < 0 && text.ends_with(&*words(code)));
    let problem = match code.or(error.raw_os_error()) {
        Some(code) => {
            crate::failed::getaddrinfo(code, host, Argument::NULL, Argument::NULL, Argument::UNSEEN)
        }
        None => return io::Error::new(error.kind(), format!("{}: {text}", Name::from(host.as_bytes()))),
    };
    io::Error::new(error.kind(), problem)
}

pub(crate) fn resolve(name: impl ToSocketAddrs) -> io::Result<Vec<SocketAddr>> {
    Ok(name.to_socket_addrs().map_err(|error| unresolved(host_in(&name), error))?.collect())
}

pub(crate) fn no_addresses() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, "the name has no addresses")
}

pub(crate) fn socket_for(address: SocketAddr, kind: i32) -> Result<OwnedFd> {
    crate::socket(if address.is_ipv4() { AF_INET } else { AF_INET6 }, kind | SOCK_CLOEXEC, 0)
}

/// As std does: tries each address that the name has, and keeps the last error.
fn first_that_works(
    addresses: impl ToSocketAddrs,
    kind: i32,
    prepare: impl Fn(&OwnedFd, &SockaddrStorage) -> Result<()>,
) -> io::Result<OwnedFd> {
    let attempt = |address: SocketAddr| {
        let socket = socket_for(address, kind)?;
        prepare(&socket, &address.into()).map(|()| socket)
    };
    let mut outcome = Err(no_addresses());
    for address in resolve(addresses)? {
        outcome = outcome.or_else(|_| Ok(attempt(address)?));
    }
    outcome
}

fn connect(socket: impl AsFd, address: &impl SockaddrLike) -> Result<()> {
    loop {
        match crate::connect(&socket, address) {
            Err(error) if error.raw_os_error() == libc::EINTR => {}
            // The attempt that a signal interrupted has since succeeded.
            Err(error) if error.raw_os_error() == libc::EISCONN => return Ok(()),
            result => return result,
        }
    }
}

/// See [`TcpListener::bind`].
pub fn bind_tcp(address: impl ToSocketAddrs) -> io::Result<TcpListener> {
    let listening = first_that_works(address, SOCK_STREAM, |socket, address| {
        crate::setsockopt(socket, libc::SOL_SOCKET, libc::SO_REUSEADDR, 1)?;
        crate::bind(socket, address)?;
        crate::listen(socket, BACKLOG)
    });
    listening.map(TcpListener::from)
}

/// See [`TcpStream::connect`].
pub fn connect_tcp(address: impl ToSocketAddrs) -> io::Result<TcpStream> {
    first_that_works(address, SOCK_STREAM, |socket, address| connect(socket, address)).map(TcpStream::from)
}

/// See [`UdpSocket::bind`].
pub fn bind_udp(address: impl ToSocketAddrs) -> io::Result<UdpSocket> {
    first_that_works(address, SOCK_DGRAM, |socket, address| crate::bind(socket, address)).map(UdpSocket::from)
}

fn unix_socket(path: &Path) -> io::Result<(OwnedFd, UnixAddr)> {
    let address = UnixAddr::new(path).map_err(|_| {
        let name = crate::Name::from(path.as_os_str().as_encoded_bytes());
        let length = name.as_bytes().len();
        let problem = format!(
            "{name} is {length} bytes long, and the path of a Unix socket has at most 107, none of them zero"
        );
        io::Error::new(io::ErrorKind::InvalidInput, problem)
    })?;
    Ok((crate::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0)?, address))
}

/// See [`UnixListener::bind`].
pub fn bind_unix(path: impl AsRef<Path>) -> io::Result<UnixListener> {
    let (socket, address) = unix_socket(path.as_ref())?;
    crate::bind(&socket, &address)?;
    crate::listen(&socket, BACKLOG)?;
    Ok(socket.into())
}

/// See [`UnixStream::connect`].
pub fn connect_unix(path: impl AsRef<Path>) -> io::Result<UnixStream> {
    let (socket, address) = unix_socket(path.as_ref())?;
    connect(&socket, &address)?;
    Ok(socket.into())
}
