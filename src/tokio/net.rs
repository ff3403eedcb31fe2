//! Binding and connecting tokio's sockets. An address is a `SocketAddr`, or text such as `"example.org:80"`.

use std::io;
use std::net::SocketAddr;
use std::os::fd::{AsFd, AsRawFd};
use std::path::Path;

use libc::{SOCK_NONBLOCK, SOCK_STREAM};
use nix::sys::socket::{SockaddrLike, SockaddrStorage, connect};
use tokio::net::{TcpListener, TcpStream, UdpSocket, UnixListener, UnixStream};

use super::blocking;
use crate::{Errno, failed, net};

macro_rules! on_a_blocking_thread {
    ($($name:ident($address:ident: $type:path => $owned:expr) -> $socket:ident;)*) => {$(
        #[doc = concat!("See [`net::", stringify!($name), "`].")]
        pub async fn $name($address: impl $type) -> io::Result<$socket> {
            let address = $owned;
            let socket = blocking(move || net::$name(address)).await?;
            socket.set_nonblocking(true)?;
            $socket::from_std(socket)
        }
    )*};
}
on_a_blocking_thread! {
    bind_tcp(address: ToString => address.to_string()) -> TcpListener;
    bind_udp(address: ToString => address.to_string()) -> UdpSocket;
    bind_unix(path: AsRef<Path> => path.as_ref().to_owned()) -> UnixListener;
    connect_unix(path: AsRef<Path> => path.as_ref().to_owned()) -> UnixStream;
}

/// Waits on the executor, so that a timeout can cancel it, and keeps the socket open until it has been looked at.
async fn connect_to(address: SocketAddr) -> io::Result<TcpStream> {
    let raw = SockaddrStorage::from(address);
    let explain = move |errno: i32, socket: std::net::TcpStream| {
        blocking(move || Err(failed::connect(errno, socket.as_fd(), address, raw.len()).into()))
    };
    let socket = blocking(move || Ok(net::socket_for(address, SOCK_STREAM | SOCK_NONBLOCK)?)).await?;
    let stream = match connect(socket.as_raw_fd(), &raw) {
        Ok(()) | Err(Errno::EINPROGRESS) => TcpStream::from_std(socket.into())?,
        Err(errno) => return explain(errno as i32, socket.into()).await,
    };
    stream.writable().await?;
    match stream.take_error()?.and_then(|error| error.raw_os_error()) {
        Some(errno) => explain(errno, stream.into_std()?).await,
        None => Ok(stream),
    }
}

/// See [`net::connect_tcp`].
pub async fn connect_tcp(address: impl ToString) -> io::Result<TcpStream> {
    let address = address.to_string();
    let mut outcome = Err(net::no_addresses());
    for address in blocking(move || net::resolve(address)).await? {
        if outcome.is_err() {
            outcome = connect_to(address).await;
        }
    }
    outcome
}
