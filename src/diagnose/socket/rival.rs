//! Which socket keeps another from a port. The rules are those of the kernel's `inet_bind_conflict` and
//! `udp_lib_lport_inuse`.

use std::net::{IpAddr, SocketAddr};

use crate::cause::{Certainty, Process};
use crate::diagnose::prelude::*;
use crate::probe::ports::{ESTABLISHED, LISTEN, Port, TIME_WAIT};
use crate::probe::socket::{Address, Socket};

/// The most sockets on one port whose options are asked for.
const MOST_ASKED: usize = 16;

/// Whether a socket bound to `held` takes `wanted` too. One on `[::]` does for IPv4, unless it is IPv6-only.
pub fn covers(held: IpAddr, wanted: IpAddr) -> bool {
    let (held, wanted) = (held.to_canonical(), wanted.to_canonical());
    held == wanted || held.is_unspecified() && (held.is_ipv6() || wanted.is_ipv4())
}

/// A socket, and the address that it asks for.
struct Claim<'a> {
    case: &'a Case<'a>,
    socket: &'a Socket,
    wanted: SocketAddr,
}

impl Claim<'_> {
    fn is_tcp(&self) -> bool {
        self.socket.kind == SOCK_STREAM
    }

    fn overlaps(&self, held: IpAddr) -> bool {
        let wanted = self.wanted.ip();
        covers(held, wanted) || covers(wanted, held) && !(held.is_ipv4() && self.socket.takes_only_ipv6())
    }

    fn is_near(&self, port: &Port) -> bool {
        port.inode != self.socket.inode() && self.overlaps(port.local.ip())
    }

    /// Whether the socket of this line is in the way whatever its options are.
    fn is_surely_barred_by(&self, port: &Port) -> bool {
        let may_share = self.socket.has(SO_REUSEPORT)
            || self.socket.has(SO_REUSEADDR) && port.state != LISTEN
            || self.socket.interface().is_some();
        let may_be_apart = self.wanted.is_ipv4() && port.local.is_ipv6() && port.inode != 0;
        !may_share && !may_be_apart
    }

    fn is_barred_by(&self, other: &Socket) -> bool {
        let both_have = |option| self.socket.has(option) && other.has(option);
        let is_apart = self.wanted.is_ipv4() && other.takes_only_ipv6()
            || self.socket.interface().zip(other.interface()).is_some_and(|(ours, theirs)| ours != theirs);
        let shares = both_have(SO_REUSEADDR) && !other.is_listening()
            || both_have(SO_REUSEPORT) && self.has_owner_of(other);
        !is_apart && !shares
    }

    fn has_owner_of(&self, other: &Socket) -> bool {
        self.socket.descriptor.node.stat.uid == other.descriptor.node.stat.uid
    }

    /// Why the socket's options did not let it share.
    fn remark(&self, held: SocketAddr, other: Option<&Socket>) -> Option<String> {
        let remark = match other {
            _ if self.wanted.is_ipv6() && held.is_ipv4() && self.wanted.ip().is_unspecified() => {
                "a socket on [::] takes IPv4 too, unless it has IPV6_V6ONLY"
            }
            Some(other) if self.socket.has(SO_REUSEPORT) && other.has(SO_REUSEPORT) => {
                let owner = self.case.view.user(other.descriptor.node.stat.uid);
                return Some(format!(
                    "SO_REUSEPORT shares a port only among one user's sockets, and that one is of user {owner}"
                ));
            }
            Some(_) if self.socket.has(SO_REUSEPORT) => "that socket needs SO_REUSEPORT too",
            Some(other) if self.socket.has(SO_REUSEADDR) && !other.is_listening() => {
                "that socket needs SO_REUSEADDR too"
            }
            None if self.socket.has(SO_REUSEPORT) => {
                "SO_REUSEPORT shares a port only among sockets of one user that all have it"
            }
            _ => return None,
        };
        Some(remark.into())
    }

    fn held_by(&self, held: SocketAddr, state: &'static str, holder: Option<Process>) -> Cause {
        let is_dual = held.is_ipv6() && self.wanted.is_ipv4();
        let address =
            format!("{held}{}", if is_dual { " (an IPv6 socket, which takes IPv4 too)" } else { "" });
        Cause::AddressInUse { address, state, holder }
    }

    fn blame(&self, port: &Port, seen: Option<(Process, Socket)>) -> Finding {
        if port.inode == 0 {
            let fix = match self.socket.has(SO_REUSEADDR) {
                true => "that socket needed SO_REUSEADDR too",
                false => "set SO_REUSEADDR before bind",
            };
            let address = port.local;
            let finding = match port.state {
                TIME_WAIT => cause!(WrongState "socket.port_in_time_wait",
                    "an earlier connection on {address} is still in TIME_WAIT, for up to a minute",
                    address),
                _ => cause!(WrongState "socket.port_still_closing",
                    "an earlier connection on {address} is still closing", address),
            };
            return finding.fix(fix);
        }
        let state = match port.state {
            LISTEN => "is listening on",
            ESTABLISHED if self.is_tcp() => "has a connection from",
            _ => "has a socket bound to",
        };
        let (holder, other) = seen.unzip();
        let holder = holder.or_else(|| self.case.view.socket_holder(port.inode).present());
        let unseen = (holder.is_none() && self.case.credentials().user.effective != 0).then(|| {
            format!(
                "its socket belongs to user {}, and root can see the process",
                self.case.view.user(port.user)
            )
        });
        self.held_by(port.local, state, holder).maybe_fix(self.remark(port.local, other.as_ref()).or(unseen))
    }

    /// The first of `ports` that is seen to be in the way. Those whose options cannot be seen go to `doubtful`.
    fn among(&self, mut ports: Vec<Port>, doubtful: &mut Vec<Port>) -> Option<Finding> {
        ports.retain(|port| self.is_near(port));
        ports.sort_by_key(|port| (!self.is_surely_barred_by(port), port.inode == 0));
        for (index, port) in ports.into_iter().enumerate() {
            if self.is_surely_barred_by(&port) {
                return Some(self.blame(&port, None));
            }
            match (index < MOST_ASKED).then(|| self.case.view.socket_of(&port)).flatten() {
                Some(seen) if self.is_barred_by(&seen.1) => return Some(self.blame(&port, Some(seen))),
                Some(_) => {}
                None => doubtful.push(port),
            }
        }
        None
    }

    /// /proc does not list a TCP socket that is only bound.
    fn unlisted(&self) -> Option<Finding> {
        let address = |other: &Socket| match other.local()? {
            Address::Internet(held) if held.port() == self.wanted.port() && self.overlaps(held.ip()) => {
                Some(held)
            }
            _ => None,
        };
        let (holder, other) = self
            .case
            .view
            .find_socket(|other| {
                let is_another = other.kind == self.socket.kind && other.inode() != self.socket.inode();
                is_another && address(other).is_some() && self.is_barred_by(other)
            })
            .present()?;
        let held = address(&other)?;
        Some(
            self.held_by(held, "has a socket bound to", Some(holder))
                .maybe_fix(self.remark(held, Some(&other))),
        )
    }
}

pub fn in_use(case: &Case, socket: &Socket, wanted: SocketAddr) -> Option<Finding> {
    let (claim, mut doubtful) = (Claim { case, socket, wanted }, Vec::new());
    let table = |listeners_only| {
        case.view.ports(if claim.is_tcp() { "tcp" } else { "udp" }, wanted.port(), listeners_only).into_seen()
    };
    if claim.is_tcp() {
        let plainest =
            case.view.first_listener(wanted, |port| claim.is_near(port) && claim.is_surely_barred_by(port));
        let listeners = plainest.map_or_else(|| table(true), |port| vec![port]);
        if let Some(finding) = claim.among(listeners, &mut doubtful) {
            return Some(finding);
        }
    }
    // The rest takes long, and is not worth it for a prediction.
    case.is(EADDRINUSE).then_some(())?;
    let others = table(false).into_iter().filter(|port| port.state != LISTEN).collect();
    claim.among(others, &mut doubtful).or_else(|| claim.unlisted()).or_else(|| {
        // Nothing else is in the way, so a lone socket that could be is.
        let first = doubtful.first()?;
        // One that is only bound cannot be looked for where sockets cannot be asked.
        let is_alone = case.view.may_make_unusual_calls()
            && doubtful.iter().all(|port| port.inode == first.inode)
            && first.inode != 0;
        let certainty = if is_alone { Certainty::Confirmed } else { Certainty::Likely };
        Some(Finding { certainty, ..claim.blame(first, None) })
    })
}
