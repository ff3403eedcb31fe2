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
        cause!(Forbidden "socket.name_file_unreadable",
            "this process cannot read {path}[: {obstacle}]", path = Name::from(path), obstacle)
        .likely()
    })
}

fn malformed(node: Arg, name: &str) -> Option<Finding> {
    let argument = node.name;
    Some(match name {
        "" => cause!(InvalidArgument "socket.host_empty", "{argument} is the empty string", argument),
        _ if name.contains('/') => cause!(InvalidArgument "socket.host_is_url",
            "{argument} is a URL or has a path, and only the host's name may be given", argument),
        _ if name.starts_with('[') => cause!(InvalidArgument "socket.host_has_brackets",
            "{argument} has brackets, which belong to a URL and not to the address", argument),
        _ if name.contains(char::is_whitespace) => cause!(InvalidArgument "socket.host_has_space",
            "{argument} has a space or a line ending in it", argument),
        _ if name.contains('@') => cause!(InvalidArgument "socket.host_has_user",
            "{argument} includes a user, and only the host's name may be given", argument),
        _ if name.matches(':').count() == 1 => cause!(InvalidArgument "socket.host_has_port",
            "{argument} includes a port, which must be given apart from the host", argument),
        _ if name.split('.').any(|label| label.len() > 63) => {
            cause!(InvalidArgument "socket.host_label_too_long",
            "{argument} has a part that is longer than the 63 bytes that DNS allows", argument)
        }
        _ if name.contains('.') && name.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') => {
            cause!(InvalidArgument "socket.host_bad_ipv4",
            "{argument} looks like an IPv4 address, but is not a valid one", argument)
        }
        _ => return None,
    })
}

/// The sources that /etc/nsswitch.conf gives for hosts, if it gives any.
fn sources(case: &Case) -> Option<Vec<String>> {
    // musl does not read it.
    cfg!(target_env = "gnu").then_some(())?;
    let is_for_hosts = |line: &Vec<String>| line.first().is_some_and(|word| word == "hosts:");
    Some(lines(case, "/etc/nsswitch.conf")?.into_iter().find(is_for_hosts)?.split_off(1))
}

/// Why a file of /etc cannot be used.
fn unusable(case: &Case, argument: Arg, path: &str) -> Option<Finding> {
    let read = |case: &Case| open::open(case, At::text(argument, path.as_bytes()), O_RDONLY);
    case.first_failure(read)
}

fn cannot_look_up(name: &Name, file: &str, obstacle: Finding) -> Finding {
    cause!(NotFound "socket.name_file_unusable",
        "{name} must be looked up in {file}, and {obstacle}", name, file, obstacle)
}

/// Why /etc/hosts gives no address for a name.
enum Miss {
    /// It does not have the name, but may have a similar one.
    Unlisted(Option<Name>),
    Other(Finding),
}

fn not_in_hosts(case: &Case, node: Arg, text: &str, family: i32) -> Option<Miss> {
    let host = Name::from(text);
    if let Some(denial @ Finding { cause: Cause::PermissionDenied { .. }, .. }) =
        unusable(case, node, "/etc/hosts")
    {
        return Some(Miss::Other(cannot_look_up(&host, "/etc/hosts", denial)));
    }
    let Some(hosts) = lines(case, "/etc/hosts") else {
        return unreadable(case, node, "/etc/hosts").map(Miss::Other);
    };
    let has_it = |line: &&Vec<String>| line.iter().skip(1).any(|host| host.eq_ignore_ascii_case(text));
    let families =
        hosts.iter().filter(has_it).map(|line| if line[0].contains(':') { AF_INET6 } else { AF_INET });
    Some(Miss::Other(match &families.collect::<Vec<i32>>()[..] {
        [] => {
            let similar = near::nearest(text.as_bytes(), hosts.iter().flat_map(|line| line.iter().skip(1)));
            return Some(Miss::Unlisted(similar.map(|host| Name::from(&host[..]))));
        }
        _ if sources(case).is_some_and(|sources| sources == ["dns"]) => {
            cause!(NotFound "socket.hosts_file_not_used",
            "/etc/hosts has {host}, but /etc/nsswitch.conf lists only dns", host)
        }
        found if family == AF_UNSPEC || found.contains(&family) => return None,
        _ => cause!(NotFound "socket.hosts_file_lacks_family",
            "/etc/hosts has no IPv{version} address for {host}", version = version(family), host),
    }))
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
        case.explain_if_found(code, || malformed(node, &text))?;
    }
    let (in_hosts, fix) = match in_hosts {
        Miss::Unlisted(similar) => (None, similar.map(|host| format!("/etc/hosts has {host}"))),
        Miss::Other(finding) if finding.certainty == Certainty::Confirmed => (Some(finding), None),
        Miss::Other(finding) => {
            case.errno.inspect(|&code| case.suspect_if_found(code, || Some(finding)));
            return Ok(());
        }
    };
    let (host, is_unlisted) = (Name::from(&text[..]), in_hosts.is_none());
    case.explain_if_found(EAI_NONAME, || {
        let finding = in_hosts.clone().unwrap_or_else(|| match sources(case) {
            Some(sources) if sources == ["files"] => cause!(NotFound "socket.host_not_in_hosts_file",
                "{host} is not in /etc/hosts, and /etc/nsswitch.conf has no other source, such as DNS",
                host),
            _ => cause!(NotFound "socket.host_unknown",
                "{host} is not in /etc/hosts, and no name service knows it", host),
        });
        Some(finding.maybe_fix(fix.clone()))
    })?;
    case.explain_if_found(EAI_NODATA, || {
        Some(cause!(NotFound "socket.host_has_no_address",
            "{host} is known, but has no address of the family asked for", host))
    })?;
    case.explain_if_found(EAI_AGAIN, || {
        let Some(settings) = lines(case, "/etc/resolv.conf") else {
            return unreadable(case, node, "/etc/resolv.conf");
        };
        let servers = settings.iter().filter(|line| line.len() > 1 && line[0] == "nameserver");
        let servers: Vec<Name> = servers.map(|line| Name::from(&line[1][..])).collect();
        let finding = match servers.is_empty() {
            true => cause!(Event "socket.no_name_server",
                "[{is_unlisted}{host} is not in /etc/hosts][{in_hosts}], and /etc/resolv.conf names no \
                 name server", host, is_unlisted, in_hosts),
            false => cause!(Event "socket.name_server_failed",
                "[{is_unlisted}{host} is not in /etc/hosts][{in_hosts}], and no usable answer came from \
                 the name server {servers:or}", host, is_unlisted, in_hosts, servers),
        };
        Some(finding.maybe_fix(fix))
    })
}

fn unlisted_service(case: &Case, service: Arg, text: &str, hints: &addrinfo) -> Option<Finding> {
    let name = Name::from(text);
    let known = match case.view.services() {
        Seen::Present(known) => known,
        Seen::Absent => Vec::new(),
        Seen::Unknown => return unreadable(case, service, "/etc/services"),
    };
    if known.is_empty()
        && let Some(obstacle) = unusable(case, service, "/etc/services")
    {
        return Some(cannot_look_up(&name, "/etc/services", obstacle));
    }
    let protocols: Vec<&str> =
        known.iter().filter(|entry| entry.0 == text).map(|entry| &entry.2[..]).collect();
    let wanted = match (hints.ai_socktype, hints.ai_protocol) {
        (_, IPPROTO_TCP) | (SOCK_STREAM, 0) => &["tcp"][..],
        (_, IPPROTO_UDP) | (SOCK_DGRAM, 0) => &["udp"],
        (0, 0) => &["tcp", "udp", "sctp"],
        _ => &["sctp"],
    };
    Some(match near::nearest(text.as_bytes(), known.iter().map(|entry| &entry.0)) {
        _ if protocols.iter().any(|protocol| wanted.contains(protocol)) => return None,
        _ if !protocols.is_empty() => cause!(NotFound "socket.service_wrong_protocol",
            "/etc/services has {service} only for {protocols}",
            service = name, protocols = protocols.into_iter().map(Name::from).collect::<Vec<_>>()),
        similar => cause!(NotFound "socket.service_unknown",
            "{service} is not a port number, and there is no such service in /etc/services[, but there is \
             {similar}]", service = name, similar = similar.map(|similar| Name::from(&similar[..]))),
    })
}

fn service(case: &Case, service: Arg, hints: &addrinfo) -> Check {
    let text = String::from_utf8_lossy(&argument::string(case, service)?).into_owned();
    case.explain_if_found(EAI_SERVICE, || {
        (hints.ai_socktype == SOCK_RAW).then(|| {
            cause!(InvalidArgument "socket.service_for_raw",
                "{argument} must be null for SOCK_RAW, which has no ports", argument = service.name)
        })
    })?;
    if text.parse::<u32>().is_ok() {
        return Ok(());
    }
    case.fail_if(hints.ai_flags & AI_NUMERICSERV != 0, EAI_NONAME, || {
        cause!(InvalidArgument "socket.service_not_numeric",
            "{argument} is not a number, which AI_NUMERICSERV requires", argument = service.name)
    })?;
    case.explain_if_found(EAI_SERVICE, || unlisted_service(case, service, &text, hints))
}

fn valid_hints(case: &Case, node: Arg, hints: Arg, asked: &addrinfo) -> Check {
    // From AI_PASSIVE to AI_NUMERICSERV, with glibc's flags for international names between them.
    const FLAGS: i32 = 0x7FF;
    case.explain_if_found(EAI_BADFLAGS, || match asked.ai_flags & !FLAGS {
        0 => (asked.ai_flags & AI_CANONNAME != 0 && node.is_null()).then(|| {
            cause!(InvalidArgument "socket.canonical_name_without_host",
                "{argument} has AI_CANONNAME, which needs a node", argument = hints.name)
        }),
        _ => Some(
            cause!(InvalidArgument "socket.hints_unknown_flags",
                "{argument} has unknown bits in ai_flags", argument = hints.name)
            .fix("zero the struct before filling it"),
        ),
    })?;
    case.explain_if_found(EAI_NONAME, || {
        let family = asked.ai_family;
        (asked.ai_flags & AI_ADDRCONFIG != 0 && [AF_INET, AF_INET6].contains(&family)).then_some(())?;
        let is_bare = case.view.local_addresses(family == AF_INET6)?.iter().all(IpAddr::is_loopback);
        is_bare.then(|| {
            cause!(InvalidArgument "socket.family_not_configured",
                "{argument} has AI_ADDRCONFIG, and the machine has no IPv{version} address but loopback",
                argument = hints.name, version = version(family))
        })
    })?;
    case.fail_if(![AF_UNSPEC, AF_INET, AF_INET6].contains(&asked.ai_family), EAI_FAMILY, || {
        cause!(InvalidArgument "socket.hints_bad_family",
            "{argument} has ai_family {family}, which is not AF_INET, AF_INET6 or AF_UNSPEC",
            argument = hints.name, family = asked.ai_family)
    })?;
    case.explain_if_found(EAI_SOCKTYPE, || {
        let argument = hints.name;
        Some(match (asked.ai_socktype, asked.ai_protocol) {
            (0 | SOCK_RAW, _) | (SOCK_STREAM, 0 | IPPROTO_TCP) | (SOCK_DGRAM, 0 | IPPROTO_UDP) => {
                return None;
            }
            (socket_type, 0) => cause!(InvalidArgument "socket.hints_bad_type",
                "{argument} has ai_socktype {socket_type}, which getaddrinfo does not take",
                argument, socket_type),
            (kind, protocol) => cause!(InvalidArgument "socket.hints_protocol_mismatch",
                "{argument} has ai_socktype {socket_type}, which does not go with ai_protocol {protocol}",
                argument, socket_type = names::SOCKET_TYPE.spell(kind), protocol),
        })
    })
}

pub fn getaddrinfo(case: &Case, node: Arg, port: Arg, hints: Arg) -> Check {
    case.fail_if(node.is_null() && port.is_null(), EAI_NONAME, || {
        cause!(InvalidArgument "socket.nothing_to_look_up",
            "{argument} and service are both null", argument = node.name)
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
        (address.is_none() && asked.ai_flags & AI_NUMERICHOST != 0).then(|| {
            cause!(InvalidArgument "socket.host_not_numeric",
                "{argument} is not a numeric address, which AI_NUMERICHOST requires",
                argument = node.name)
        })
    })?;
    for code in [EAI_ADDRFAMILY, EAI_NONAME] {
        case.explain_if_found(code, || {
            let (version, other) = if address?.is_ipv4() { (4, AF_INET6) } else { (6, AF_INET) };
            (asked.ai_family == other).then(|| {
                cause!(InvalidArgument "socket.host_wrong_family",
                    "{argument} is an IPv{version} address, and hints asks for the other family",
                    argument = node.name, version)
            })
        })?;
    }
    host(case, node, if asked.ai_flags & AI_V4MAPPED == 0 { asked.ai_family } else { AF_UNSPEC })
}
