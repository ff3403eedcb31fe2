//! Looking up hosts and services. No server is asked again: only the arguments and /etc are read.

use std::net::{IpAddr, Ipv6Addr};

use crate::diagnose::file::open;
use crate::diagnose::prelude::*;
use crate::text::near;

const EAI_ADDRFAMILY: i32 = -9;

/// The words of a file in /etc, a line at a time, without comments.
fn lines(case: &Case, path: &str) -> Option<Vec<Vec<String>>> {
    let words =
        |line: &str| line.split('#').next().unwrap_or(line).split_whitespace().map(String::from).collect();
    match case.view.system_file(path) {
        Seen::Present(text) => Some(String::from_utf8_lossy(&text).lines().map(words).collect()),
        Seen::Absent => Some(Vec::new()),
        Seen::Unknown => None,
    }
}

/// The likely cause, where a file of /etc that the call needs cannot be read by us either.
fn unreadable(case: &Case, argument: Arg, path: &str) -> Option<Finding> {
    let obstacle = unusable(case, argument, path);
    case.view.shares_our_rights().then(|| {
cause!(Forbidden "socket.name_file_unreadable", "this process cannot read {path}[: {obstacle}]", path = Name::from(path), obstacle)
.likely()
})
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

/// The sources that /etc/nsswitch.conf gives for hosts, if it gives any.
fn sources(case: &Case) -> Option<Vec<String>> {
    let is_for_hosts = |line: &Vec<String>| line.first().is_some_and(|word| word == "hosts:");
    Some(lines(case, "/etc/nsswitch.conf")?.into_iter().find(is_for_hosts)?.split_off(1))
}

/// Why a file of /etc cannot be used.
fn unusable(case: &Case, argument: Arg, path: &str) -> Option<Cause> {
    let read = |case: &Case| open::open(case, At::text(argument, path.as_bytes()), O_RDONLY);
    Some(case.first_failure(read)?.cause)
}

/// Why /etc/hosts gives no address of the family for the name, unless it does give one.
fn not_in_hosts(case: &Case, node: Arg, text: &str, family: i32) -> Option<Finding> {
    let name = Name::from(text);
    if let Some(cause @ Cause::PermissionDenied { .. }) = unusable(case, node, "/etc/hosts") {
        return Some(cause.into());
    }
    let Some(hosts) = lines(case, "/etc/hosts") else { return unreadable(case, node, "/etc/hosts") };
    let has_it = |line: &&Vec<String>| line.iter().skip(1).any(|host| host.eq_ignore_ascii_case(text));
    let families =
        hosts.iter().filter(has_it).map(|line| if line[0].contains(':') { AF_INET6 } else { AF_INET });
    match &families.collect::<Vec<i32>>()[..] {
        [] => {
            let similar = near::nearest(text.as_bytes(), hosts.iter().flat_map(|line| line.iter().skip(1)));
            let fix = similar.map(|host| format!("/etc/hosts has {}", Name::from(&host[..])));
            Some(not_found(format!("{name} is not in /etc/hosts")).maybe_fix(fix))
        }
        _ if sources(case).is_some_and(|sources| sources == ["dns"]) => {
            Some(not_found(format!("/etc/hosts has {name}, but /etc/nsswitch.conf lists only dns")).into())
        }
        found if family == AF_UNSPEC || found.contains(&family) => None,
        _ => Some(not_found(format!("/etc/hosts has no IPv{} address for {name}", version(family))).into()),
    }
}

fn version(family: i32) -> u8 {
    if family == AF_INET { 4 } else { 6 }
}

pub fn host(case: &Case, node: Arg, family: i32) -> Check {
    let text = String::from_utf8_lossy(&argument::string(case, node)?).into_owned();
    if text.parse::<IpAddr>().is_ok() || text.parse::<u32>().is_ok() {
        return Ok(());
    }
    let Some(in_hosts) = not_in_hosts(case, node, &text, family) else {
        return Ok(());
    };
    for code in [EAI_NONAME, EAI_AGAIN] {
        case.explain_if_found(code, || Some(invalid(node, malformed(&text)?)))?;
    }
    if in_hosts.certainty != Certainty::Confirmed {
        case.errno.inspect(|&code| case.suspect_if_found(code, || Some(in_hosts)));
        return Ok(());
    }
    let Finding { cause: local, fix, .. } = in_hosts;
    case.explain_if_found(EAI_NONAME, || {
        let elsewhere = match sources(case) {
            Some(sources) if sources == ["files"] => "/etc/nsswitch.conf has no other source, such as DNS",
            _ => "no name service knows it",
        };
        Some(not_found(format!("{local}, and {elsewhere}")).maybe_fix(fix.clone()))
    })?;
    case.explain_if_found(EAI_NODATA, || {
        let name = Name::from(&text[..]);
        Some(not_found(format!("{name} is known, but has no address of the family asked for")))
    })?;
    case.explain_if_found(EAI_AGAIN, || {
        let Some(settings) = lines(case, "/etc/resolv.conf") else {
            return unreadable(case, node, "/etc/resolv.conf");
        };
        let servers = settings.iter().filter(|line| line.len() > 1 && line[0] == "nameserver");
        let why = match &list(servers.map(|line| Name::from(&line[1][..])), "or")[..] {
            "" => "/etc/resolv.conf names no name server".into(),
            servers => format!("no usable answer came from the name server {servers}"),
        };
        Some(event(format!("{local}, and {why}")).maybe_fix(fix))
    })
}

fn unlisted_service(case: &Case, service: Arg, text: &str, hints: &addrinfo) -> Option<Finding> {
    let name = Name::from(text);
    let known = match case.view.services() {
        Seen::Present(known) => known,
        Seen::Absent => Vec::new(),
        Seen::Unknown => return unreadable(case, service, "/etc/services"),
    };
    let protocols: Vec<&str> =
        known.iter().filter(|entry| entry.0 == text).map(|entry| &entry.2[..]).collect();
    let wanted = match (hints.ai_socktype, hints.ai_protocol) {
        (_, IPPROTO_TCP) | (SOCK_STREAM, 0) => &["tcp"][..],
        (_, IPPROTO_UDP) | (SOCK_DGRAM, 0) => &["udp"],
        (0, 0) => &["tcp", "udp", "sctp"],
        _ => &["sctp"],
    };
    Some(
        not_found(match near::nearest(text.as_bytes(), known.iter().map(|entry| &entry.0)) {
            _ if known.is_empty() => match unusable(case, service, "/etc/services") {
                Some(obstacle) => format!("{name} must be looked up in /etc/services, and {obstacle}"),
                None => format!("{name} is not a port number, and /etc/services lists no service"),
            },
            _ if protocols.iter().any(|protocol| wanted.contains(protocol)) => return None,
            _ if !protocols.is_empty() => {
                format!(
                    "/etc/services has {name} only for {}",
                    list(protocols.into_iter().map(Name::from), "and")
                )
            }
            Some(similar) => {
                format!(
                    "there is no service {name} in /etc/services, but there is {}",
                    Name::from(&similar[..])
                )
            }
            None => format!("{name} is not a port number, and there is no such service in /etc/services"),
        })
        .into(),
    )
}

fn service(case: &Case, service: Arg, hints: &addrinfo) -> Check {
    let text = String::from_utf8_lossy(&argument::string(case, service)?).into_owned();
    case.explain_if_found(EAI_SERVICE, || {
        (hints.ai_socktype == SOCK_RAW)
            .then(|| invalid(service, "must be null for SOCK_RAW, which has no ports"))
    })?;
    if text.parse::<u32>().is_ok() {
        return Ok(());
    }
    case.fail_if(hints.ai_flags & AI_NUMERICSERV != 0, EAI_NONAME, || {
        invalid(service, "is not a number, which AI_NUMERICSERV demands")
    })?;
    case.explain_if_found(EAI_SERVICE, || unlisted_service(case, service, &text, hints))
}

fn valid_hints(case: &Case, node: Arg, hints: Arg, asked: &addrinfo) -> Check {
    // From AI_PASSIVE to AI_NUMERICSERV, with glibc's flags for international names between them.
    const FLAGS: i32 = 0x7FF;
    case.explain_if_found(EAI_BADFLAGS, || match asked.ai_flags & !FLAGS {
        0 => (asked.ai_flags & AI_CANONNAME != 0 && node.is_null())
            .then(|| invalid(hints, "has AI_CANONNAME, which needs a node").into()),
        _ => Some(invalid(hints, "has unknown bits in ai_flags").fix("zero the struct before filling it")),
    })?;
    case.explain_if_found(EAI_NONAME, || {
        let family = asked.ai_family;
        (asked.ai_flags & AI_ADDRCONFIG != 0 && [AF_INET, AF_INET6].contains(&family)).then_some(())?;
        let is_bare = case.view.local_addresses(family == AF_INET6)?.iter().all(IpAddr::is_loopback);
        let lack =
            format!("has AI_ADDRCONFIG, and the machine has no IPv{} address but loopback", version(family));
        is_bare.then(|| invalid(hints, lack))
    })?;
    case.fail_if(![AF_UNSPEC, AF_INET, AF_INET6].contains(&asked.ai_family), EAI_FAMILY, || {
        invalid(
            hints,
            format!("has ai_family {}, which is not AF_INET, AF_INET6 or AF_UNSPEC", asked.ai_family),
        )
    })?;
    case.explain_if_found(EAI_SOCKTYPE, || {
        let problem = match (asked.ai_socktype, asked.ai_protocol) {
            (0 | SOCK_RAW, _) | (SOCK_STREAM, 0 | IPPROTO_TCP) | (SOCK_DGRAM, 0 | IPPROTO_UDP) => {
                return None;
            }
            (kind, 0) => format!("{kind}, which getaddrinfo does not take"),
            (kind, protocol) => {
                format!("{}, which does not go with ai_protocol {protocol}", names::SOCKET_TYPE.spell(kind))
            }
        };
        Some(invalid(hints, format!("has ai_socktype {problem}")))
    })
}

pub fn getaddrinfo(case: &Case, node: Arg, port: Arg, hints: Arg) -> Check {
    case.fail_if(node.is_null() && port.is_null(), EAI_NONAME, || {
        invalid(node, "and service are both null")
    })?;
    let zeroes =
        || crate::probe::memory::from_bytes(&[0; size_of::<addrinfo>()]).ok_or(Stop::hidden(String::new()));
    let asked: addrinfo = if hints.is_null() { zeroes() } else { argument::input(case, hints) }?;
    valid_hints(case, node, hints, &asked)?;
    if !port.is_null() {
        service(case, port, &asked)?;
    }
    if node.is_null() {
        return Ok(());
    }
    let text = String::from_utf8_lossy(&argument::string(case, node)?).into_owned();
    if let Some((_, scope)) = text.split_once('%').filter(|parts| parts.0.parse::<Ipv6Addr>().is_ok()) {
        return case.explain_if_found(EAI_NONAME, || {
            let (name, present) = (Name::from(scope), case.view.interface_names()?);
            let is_absent = scope.parse::<u32>().is_err() && !present.contains(&name);
            is_absent.then_some(Cause::NoSuchInterface { name, similar: None, present })
        });
    }
    let address = text.parse::<IpAddr>().ok();
    case.explain_if_found(EAI_NONAME, || {
        (address.is_none() && asked.ai_flags & AI_NUMERICHOST != 0)
            .then(|| invalid(node, "is not a numeric address, which AI_NUMERICHOST demands"))
    })?;
    for code in [EAI_ADDRFAMILY, EAI_NONAME] {
        case.explain_if_found(code, || {
            let (version, other) = if address?.is_ipv4() { (4, AF_INET6) } else { (6, AF_INET) };
            (asked.ai_family == other).then(|| {
                invalid(node, format!("is an IPv{version} address, and hints asks for the other family"))
            })
        })?;
    }
    host(case, node, if asked.ai_flags & AI_V4MAPPED == 0 { asked.ai_family } else { AF_UNSPEC })
}
