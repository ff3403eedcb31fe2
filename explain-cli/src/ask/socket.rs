//! bind and connect for an address alone. The socket is one of ours, which is never bound or connected.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::os::fd::{AsRawFd, OwnedFd};

use explain::internal::{Call, Inquiry, Prediction, Quoted};
use libc::*;

use super::Said;
use super::recognise::{Endpoint, endpoint};
use crate::arguments::Question;

/// What is to be bound or connected to.
pub enum Address<'a> {
    Internet(Endpoint),
    Unix(&'a [u8]),
}

/// The call on a new socket, which lives as long as this does.
pub struct OnNewSocket {
    pub inquiry: Inquiry,
    is_unix: bool,
    _socket: OwnedFd,
}

/// The address that a host has in /etc/hosts. A name server is never asked.
fn address_of(host: &str) -> Result<IpAddr, String> {
    let listed = || {
        let hosts = String::from_utf8_lossy(&std::fs::read("/etc/hosts").ok()?).into_owned();
        let addresses = hosts.lines().filter_map(|line| {
            let mut words = line.split('#').next()?.split_whitespace();
            let address: IpAddr = words.next()?.parse().ok()?;
            words.any(|name| name.eq_ignore_ascii_case(host)).then_some(address)
        });
        addresses.min_by_key(IpAddr::is_ipv6)
    };
    let known = host.parse().ok().or((host == "localhost").then_some(Ipv4Addr::LOCALHOST.into()));
    known.or_else(listed).ok_or_else(|| {
        format!(
            "{} is not in /etc/hosts, and explain never asks a name server; give its address",
            Quoted(host.as_bytes())
        )
    })
}

impl Address<'_> {
    /// The address in `bind WORD`, unless the word is a descriptor.
    pub fn typed<'a>(call: &Call, words: &[&'a [u8]]) -> Option<Address<'a>> {
        let (&[word], "bind" | "connect") = (words, call.name) else { return None };
        let is_a_path = matches!(word, [b'/' | b'.' | b'@', ..]);
        match str::from_utf8(word).ok().filter(|_| !is_a_path).and_then(endpoint) {
            Some(endpoint) => Some(Address::Internet(endpoint)),
            None => {
                (is_a_path || word.contains(&b'/') || word.ends_with(b".sock")).then_some(Address::Unix(word))
            }
        }
    }

    pub fn inquiry(&self, question: &Question, call: &'static Call) -> Result<OnNewSocket, String> {
        if question.pid.is_some() {
            return Err(format!(
                "with --pid, {} needs one of that process's descriptors before the address",
                call.name
            ));
        }
        let (family, kind, text, size) = match self {
            Address::Unix(path) => (AF_UNIX, SOCK_STREAM, path.to_vec(), size_of::<sockaddr_un>()),
            Address::Internet(Endpoint { host, port, is_udp }) => {
                let any = if call.name == "bind" { "0.0.0.0" } else { "127.0.0.1" };
                let address = address_of(if host.is_empty() { any } else { host })?;
                let text = SocketAddr::new(address, port.unwrap_or(0)).to_string().into_bytes();
                let kind = if *is_udp { SOCK_DGRAM } else { SOCK_STREAM };
                match address {
                    IpAddr::V4(_) => (AF_INET, kind, text, size_of::<sockaddr_in>()),
                    IpAddr::V6(_) => (AF_INET6, kind, text, size_of::<sockaddr_in6>()),
                }
            }
        };
        let socket = explain::socket(family, kind, 0).map_err(|error| error.to_string())?;
        let (number, size) = (socket.as_raw_fd().to_string(), size.to_string());
        let mut inquiry =
            Inquiry::parse(call, &[number.as_bytes(), &text, size.as_bytes()], crate::call::view(question)?)?;
        let protocol = match (family, kind) {
            (AF_UNIX, _) => "Unix",
            (_, SOCK_DGRAM) => "UDP",
            _ => "TCP",
        };
        inquiry.view().write_as("fildes", format!("a new {protocol} socket"));
        Ok(OnNewSocket { inquiry: inquiry.fresh(), is_unix: family == AF_UNIX, _socket: socket })
    }
}

/// Says whether an address could be connected to, and whether it could be bound.
pub fn answer(question: &Question, word: &[u8]) -> Result<Vec<Said>, String> {
    let calls = ["connect", "bind"].into_iter().filter_map(Call::named);
    let say = |(call, address): (&'static Call, Address)| {
        let prediction = address.inquiry(question, call)?.predict();
        let text = match &prediction {
            Prediction::Fails(error) => error.to_string(),
            Prediction::Unopposed(_, text) => text.clone(),
        };
        Ok(Said::of(&prediction, text))
    };
    calls.filter_map(|call| Some((call, Address::typed(call, &[word])?))).map(say).collect()
}

impl OnNewSocket {
    /// Of a socket with no options, more can be foretold than of a program's.
    pub fn predict(&self) -> Prediction {
        let errnos: &[i32] = if self.is_unix { &[ECONNREFUSED] } else { &[EADDRNOTAVAIL, ENETUNREACH] };
        self.inquiry.predict_also(errnos)
    }
}
