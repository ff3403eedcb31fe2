//! Real ioctl failures from the real kernel, and the words that explain them.
//!
//! Numbers and structs come from the catalogue, so the kernel's answers check those too.

use explain_ioctl::catalogue;
use explain_ioctl::internal::Argument;

use crate::support::*;

/// `refused!(fd, TCFLSH, "7", EINVAL, "because ...")` sends the request and checks the words.
macro_rules! refused {
    ($fd:expr, $name:ident, $data:expr, $errno:expr, $($expected:tt)*) => {
        fails!(ioctl($fd, number(stringify!($name)), data(stringify!($name), &$data)), $errno, $($expected)*)
    };
}

/// Sends a request that sets the scene.
macro_rules! send {
    ($fd:expr, $name:ident, $data:expr) => {
        ok!(ioctl($fd, number(stringify!($name)), data(stringify!($name), &$data)))
    };
}

mod clone;
mod drivers;
mod file;
mod interface;
mod namespace;
mod requests;
mod route;
mod storage;
mod terminal;
mod tun;
mod typed;

fn number(name: &str) -> u32 {
    catalogue::by_name(name).next().unwrap().number().0
}

/// The third argument for a request, from a C initialiser. With none, a zeroed buffer.
fn data(name: &str, text: &str) -> u64 {
    match catalogue::by_name(name).next().unwrap().request().argument {
        _ if text.is_empty() => buffer(),
        Argument::Value(ty) => ty.decode(&ty.encode(text).unwrap()).unwrap().integer().unwrap() as u64,
        other => other.ty().unwrap().encode(text).unwrap().leak().as_ptr() as u64,
    }
}

/// The master and the slave of a new pseudo-terminal.
fn new_pty() -> (i64, i64) {
    let master = ok!(open("/dev/ptmx", O_RDWR | O_NOCTTY));
    send!(master, TIOCSPTLCK, "0");
    (master, send!(master, TIOCGPTPEER, "O_RDWR | O_NOCTTY"))
}

fn new_socket() -> i64 {
    ok!(socket(AF_INET, SOCK_DGRAM, 0))
}
