//! Firewall rules on this machine.

use std::net::SocketAddr;

use crate::diagnose::prelude::*;
use crate::probe::policy::firewall::Packet;
use crate::probe::socket::Socket;

/// A rule that stops what the socket sends to `to`. `is_local` says whether that is this machine.
pub fn check(case: &Case, socket: &Socket, to: SocketAddr, is_local: impl FnOnce() -> bool) -> Check {
    let Some(errno @ (EPERM | EACCES | ECONNREFUSED | EHOSTUNREACH | ENETUNREACH | ETIMEDOUT)) = case.errno
    else {
        return Ok(());
    };
    let packet = Packet { to, protocol: socket.protocol as u8, is_local: is_local() };
    let Some(stopper) = case.view.firewall_stopper(&packet) else { return Ok(()) };
    // TCP keeps sending a packet that is dropped, where a datagram's sender is told at once.
    let gives_it = match errno {
        _ if stopper.is_on_output && socket.kind != SOCK_STREAM => errno == EPERM,
        ETIMEDOUT => !stopper.rejects,
        _ => stopper.rejects && errno != EPERM,
    };
    let (table, chain, handle, address) = (&stopper.table, &stopper.chain, stopper.handle, to.to_string());
    let finding = || {
        let action = if stopper.rejects { "rejects" } else { "drops" };
        let finding = match handle {
            Some(_) => cause!(Forbidden "policy.firewall_rule",
                "this machine's firewall {action} packets to {address}: see rule {handle} in the chain {chain} of the nftables table {table}",
                action, address, handle, chain, table),
            None => cause!(Forbidden "policy.firewall_default",
                "this machine's firewall drops packets to {address}: no rule accepts them in the chain {chain} of the nftables table {table}",
                address, chain, table),
        };
        gives_it.then(|| finding.fix("nft -a list ruleset shows the rules"))
    };
    if stopper.is_sure {
        return case.explain_if_found(errno, finding);
    }
    case.suspect_if_found(errno, finding);
    Ok(())
}
