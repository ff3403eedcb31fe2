//! Looking up hosts and services. No server is asked again: only the arguments and /etc are read.

use std::net::IpAddr;

use crate::diagnose::prelude::*;
use crate::text::near;

const EAI_ADDRFAMILY: i32 = -9;

/// The words of a file in /etc, a line at a time, without comments.
fn lines(case: &Case, path: &str) -> Vec<Vec<String>> {
    let text = String::from_utf8_lossy(&case.view.system_file(path)).into_owned();
    text.lines()
        .map(|line| line.split('#').next().unwrap_or("").split_whitespace().map(String::from).collect())
        .collect()
}

fn malformed(name: &str) -> Option<&'static str> {
    Some(match name {
        "" => "is the empty string",
        _ if name.contains("://") || name.contains('/') => {
            "is a URL or has a path, and only the host's name may be given"
        }
        _ if name.starts_with('[') => "has brackets, which belong to a URL and not to the address",
        _ if name.contains(char::is_whitespace) => "has a space or a line ending in it",
        _ if name.contains('@') => "includes a user, and only the host's name may be given",
        _ if name.matches(':').count() == 1 => "includes a port, which must be given apart from the host",
        _ if name.split('.').any(|label| label.len() > 63) => {
            "has a part that is longer than the 63 bytes that DNS allows"
        }
        _ if name.contains('.') && name.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') => {
            "looks like an IPv4 address, but is not a valid one"
        }
        _ => return None,
    })
}

pub fn host(case: &Case, node: Arg) -> Check {
    let text = String::from_utf8_lossy(&argument::string(case, node)?).into_owned();
    let name = Name::from(&text[..]);
    let hosts: Vec<String> =
        lines(case, "/etc/hosts").into_iter().flat_map(|line| line.into_iter().skip(1)).collect();
    if text.parse::<IpAddr>().is_ok()
        || text.parse::<u32>().is_ok()
        || hosts.iter().any(|host| host.eq_ignore_ascii_case(&text))
    {
        return Ok(());
    }
    let is_settings_line = |line: &Vec<String>| line.first().is_some_and(|word| word == "nameserver");
    let servers: Vec<Name> = lines(case, "/etc/resolv.conf")
        .into_iter()
        .filter(is_settings_line)
        .filter_map(|line| Some(line.get(1)?[..].into()))
        .collect();
    let similar = near::nearest(text.as_bytes(), &hosts)
        .map(|host| format!("/etc/hosts has {}", Name::from(&host[..])));
    for code in [EAI_NONAME, EAI_AGAIN] {
        case.given(code, || Some(invalid(node, malformed(&text)?)))?;
    }
    case.given(EAI_NONAME, || {
        Some(
            not_found(format!("{name} is not in /etc/hosts, and no name service knows it"))
                .maybe_fix(similar.clone()),
        )
    })?;
    case.given(EAI_NODATA, || {
        Some(not_found(format!("{name} is known to DNS, but has no address of the family asked for")))
    })?;
    case.given(EAI_AGAIN, || {
        let why = match servers.is_empty() {
            true => "/etc/resolv.conf names no name server".into(),
            false => format!("no usable answer came from the name server {}", list(&servers, "or")),
        };
        Some(event(format!("{name} is not in /etc/hosts, and {why}")).maybe_fix(similar))
    })
}

fn service(case: &Case, service: Arg, hints: &addrinfo) -> Check {
    let text = String::from_utf8_lossy(&argument::string(case, service)?).into_owned();
    if text.parse::<u32>().is_ok() {
        return Ok(());
    }
    case.fail_if(hints.ai_flags & AI_NUMERICSERV != 0, EAI_NONAME, || {
        invalid(service, "is not a number, which AI_NUMERICSERV demands")
    })?;
    case.given(EAI_SERVICE, || {
        let known = case.view.services();
        let protocols: Vec<&str> =
            known.iter().filter(|entry| entry.0 == text).map(|entry| &entry.2[..]).collect();
        let name = Name::from(&text[..]);
        Some(match near::nearest(text.as_bytes(), known.iter().map(|entry| &entry.0)) {
            _ if !protocols.is_empty() => not_found(format!(
                "/etc/services has {name} only for {}",
                list(protocols.into_iter().map(Name::from), "and")
            )),
            Some(similar) => not_found(format!(
                "there is no service {name} in /etc/services, but there is {}",
                Name::from(&similar[..])
            )),
            None => not_found(format!(
                "{name} is not a port number, and there is no such service in /etc/services"
            )),
        })
    })
}

pub fn getaddrinfo(case: &Case, node: Arg, port: Arg, hints: Arg) -> Check {
    case.fail_if(node.is_null() && port.is_null(), EAI_NONAME, || {
        invalid(node, "and service are both null")
    })?;
    let zeroes =
        || crate::probe::memory::from_bytes(&[0; size_of::<addrinfo>()]).ok_or(Stop::hidden(String::new()));
    let asked: addrinfo = if hints.is_null() { zeroes() } else { argument::input(case, hints) }?;
    case.given(EAI_BADFLAGS, || {
        Some(match asked.ai_flags & AI_CANONNAME != 0 && node.is_null() {
            true => invalid(hints, "has AI_CANONNAME, which needs a node").into(),
            false if asked.ai_flags == 0 => return None,
            false => invalid(hints, "has unknown bits in ai_flags").fix("zero the struct before filling it"),
        })
    })?;
    case.fail_if(![AF_UNSPEC, AF_INET, AF_INET6].contains(&asked.ai_family), EAI_FAMILY, || {
        invalid(
            hints,
            format!("has ai_family {}, which is not AF_INET, AF_INET6 or AF_UNSPEC", asked.ai_family),
        )
    })?;
    case.given(EAI_SOCKTYPE, || {
        let (kind, protocol) = (names::SOCKET_TYPE.spell(asked.ai_socktype), asked.ai_protocol);
        Some(match (asked.ai_socktype, protocol) {
            (0..=SOCK_RAW, 0) => return None,
            (_, 0) => invalid(
                hints,
                format!("has ai_socktype {}, which getaddrinfo does not take", asked.ai_socktype),
            ),
            _ => invalid(
                hints,
                format!("has ai_socktype {kind}, which does not go with ai_protocol {protocol}"),
            ),
        })
    })?;
    if !port.is_null() {
        service(case, port, &asked)?;
    }
    if node.is_null() {
        return Ok(());
    }
    let address = String::from_utf8_lossy(&argument::string(case, node)?).parse::<IpAddr>().ok();
    case.given(EAI_NONAME, || {
        (address.is_none() && asked.ai_flags & AI_NUMERICHOST != 0)
            .then(|| invalid(node, "is not a numeric address, which AI_NUMERICHOST demands"))
    })?;
    for code in [EAI_ADDRFAMILY, EAI_NONAME] {
        case.given(code, || {
            let (version, other) = if address?.is_ipv4() { (4, AF_INET6) } else { (6, AF_INET) };
            (asked.ai_family == other).then(|| {
                invalid(node, format!("is an IPv{version} address, and hints asks for the other family"))
            })
        })?;
    }
    host(case, node)
}
