//! Where an address came from, when the user did not give it.

use std::net::{IpAddr, SocketAddr};

use explain::Name;
use explain::internal::live::Task;
use explain::internal::{Code, Finding, cause};

use crate::report::messages::has_word;
use crate::report::{Bearing, Incident};
use crate::run::evidence::Trail;

const PROXY_VARIABLES: [&str; 6] =
    ["https_proxy", "HTTPS_PROXY", "http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"];

fn lines(task: Task, path: &str) -> Vec<Vec<String>> {
    let text =
        task.open(path.as_bytes()).and_then(|file| std::io::read_to_string(file).ok()).unwrap_or_default();
    let words =
        |line: &str| line.split('#').next().unwrap_or("").split_whitespace().map(String::from).collect();
    text.lines().map(words).collect()
}

/// Whether a proxy's URL may stand for the address. No server is asked, so a name outside /etc/hosts may.
fn is_proxy(task: Task, url: &str, address: SocketAddr) -> Option<bool> {
    let authority = url.rsplit("://").next()?.split('/').next()?.rsplit('@').next()?;
    let (host, port) = authority.rsplit_once(':')?;
    let is_listed = |line: &Vec<String>| line.iter().skip(1).any(|name| name == host);
    let is_its_host = match host.trim_matches(['[', ']']).parse::<IpAddr>() {
        Ok(ip) => ip == address.ip(),
        Err(_) => {
            match lines(task, "/etc/hosts").iter().filter(|line| is_listed(line)).collect::<Vec<_>>()[..] {
                [] => !matches!(address.port(), 53 | 80 | 443),
                ref listed => listed.iter().any(|line| line[0].parse() == Ok(address.ip())),
            }
        }
    };
    Some(port.parse() == Ok(address.port()) && is_its_host)
}

/// The setting that names an address.
pub enum Origin {
    Proxy(Vec<&'static str>),
    NameServer,
}

pub fn origin(task: Task, address: SocketAddr) -> Option<Origin> {
    let names_it = |variable: &&str| {
        task.variable(variable).and_then(|url| is_proxy(task, str::from_utf8(&url).ok()?, address))
            == Some(true)
    };
    let is_server = |line: &Vec<String>| matches!(&line[..], [word, ip, ..] if word == "nameserver" && ip.parse() == Ok(address.ip()));
    match PROXY_VARIABLES.into_iter().filter(names_it).collect::<Vec<_>>() {
        variables if !variables.is_empty() => Some(Origin::Proxy(variables)),
        _ => (address.port() == 53 && lines(task, "/etc/resolv.conf").iter().any(is_server))
            .then_some(Origin::NameServer),
    }
}

impl Origin {
    pub fn setting(&self) -> String {
        match self {
            Origin::Proxy(variables) => format!("the proxy in {}", explain::internal::list(variables, "and")),
            Origin::NameServer => "the name server in /etc/resolv.conf".into(),
        }
    }
}

pub fn failed(task: Task, address: &[u8], errno: i32) -> Option<Finding> {
    let parsed: SocketAddr = str::from_utf8(address).ok()?.parse().ok()?;
    let (address, error) = (Name::from(address), Code(errno).text());
    Some(match origin(task, parsed)? {
        Origin::Proxy(variables) => cause!(NotFound "search.proxy",
            "the proxy {address}, which the environment sets in {variables}, cannot be reached: {error}", address, variables, error)
        .fix(format!("start the proxy, or unset {}", variables.join(" "))),
        Origin::NameServer => cause!(NotFound "search.name_server",
            "the DNS server {address}, which /etc/resolv.conf names, cannot be reached: {error}", address, error)
        .fix("start that server, or name another in /etc/resolv.conf"),
    })
}

/// The resolver learns from `poll` that its query was refused, so no call fails.
pub fn no_name_server(task: Task, trail: &Trail) -> Option<Incident> {
    let address = trail
        .name_server
        .as_ref()
        .filter(|_| has_word(&trail.said, "resolv|resolution|lookup|getaddrinfo|unknown host"))?;
    let server: SocketAddr = str::from_utf8(address).ok()?.parse().ok()?;
    let is_absent = server.ip().is_loopback()
        && !task.connections()?.iter().any(|socket| socket.local.port() == server.port());
    let finding = is_absent.then(|| failed(task, address, libc::ECONNREFUSED))??;
    Some(Incident::new(&task.process(), finding.likely(), Bearing::Obstacle).about(address))
}
