//! Socket addresses.

use std::net::SocketAddr;

use super::{Arg, Form, Role, names, pointer};
use crate::probe::View;
use crate::probe::socket::{Address, without_padding};
use crate::text::Quoted;

pub fn show(view: &View, address: &Address) -> String {
    let fields = match address {
        Address::Internet(internet) => {
            let prefix = if internet.is_ipv4() { "sin" } else { "sin6" };
            let service =
                view.service_name(internet.port()).map(|name| format!(" {name}")).unwrap_or_default();
            format!(", {prefix}_port = {}{service}, {prefix}_addr = {}", internet.port(), internet.ip())
        }
        Address::Unix(name) if !name.is_empty() => match without_padding(name) {
            (name, 0) => format!(", sun_path = {}", Quoted(name)),
            (name, zeros) => format!(", sun_path = {} /* and {zeros} zeros */", Quoted(name)),
        },
        _ => String::new(),
    };
    format!("{{ sa_family = {}{fields} }}", names::FAMILIES.spell(address.family()))
}

/// The address that `arg` points to, which is `length` bytes long.
pub fn read(arg: Arg, length: i32) -> Option<Address> {
    let length = usize::try_from(length).ok()?.min(size_of::<libc::sockaddr_storage>());
    let staged = arg.view().staged_length(arg.word).map_or(length, |staged| length.min(staged as usize));
    Address::from_bytes(&arg.view().read(arg.word, staged)?)
}

/// A `struct sockaddr` whose length is the next argument. Typed, it is `127.0.0.1:80`, `[::1]:80`,
/// a path or `@name`: never a host name, because nothing is resolved.
pub struct SocketAddress;

impl Form for SocketAddress {
    fn show(&self, arg: Arg) -> String {
        if arg.view().staged_length(arg.word) == Some(0) {
            return "{ sa_family = PF_UNSPEC }".into();
        }
        read(arg, arg.next().int())
            .map_or_else(|| pointer::address(arg), |address| show(arg.view(), &address))
    }

    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String> {
        if text == b"..." {
            return pointer::Opaque.parse(text, arg);
        }
        let typed =
            String::from_utf8_lossy(text).replace("localhost:", "127.0.0.1:").replace("*:", "0.0.0.0:");
        let address = match (typed.parse::<SocketAddr>(), text) {
            (Ok(internet), _) => Address::Internet(internet),
            (_, [b'@', name @ ..]) => Address::Unix([b"\0", name].concat()),
            _ if pointer::parse_address(text).is_ok() => return pointer::parse_address(text),
            _ if text.contains(&b'/') || !text.contains(&b':') => Address::Unix(text.to_vec()),
            _ => {
                return Err(format!(
                    "{} is not a numeric address and port, such as 127.0.0.1:80",
                    Quoted(text)
                ));
            }
        };
        Ok(arg.view().stage(address.to_bytes()))
    }

    fn role(&self) -> Role {
        Role::Address
    }
}
