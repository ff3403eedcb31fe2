//! Reaching a peer.

use crate::scene::*;
use crate::support::*;

/// Routes 10.9.0.0/16 over lo, where a rule that this process cannot read plays the network.
fn network_that(verdict: &str, route: &str) {
    sh(&format!("ip link set lo up; ip address add 10.0.0.1/32 dev lo; ip route add 10.9.0.0/16 {route}"));
    sh("ip route add local 10.9.0.0/16 dev lo src 10.0.0.1");
    unseen_rule("input", &format!("ip daddr 10.9.0.1 {verdict}"));
}

fn unseen_rule(hook: &str, rule: &str) {
    sh(&format!(
        "nft 'add table t; add chain t c {{ type filter hook {hook} priority 0; }}; add rule t c {rule}'"
    ));
    become_user(NOBODY);
}

fn impatient(socket: i64) -> i64 {
    ok!(setsockopt(socket, SOL_TCP, TCP_USER_TIMEOUT, to(50), 4));
    socket
}

cases! {
    fn nothing_listening() {
        sh("ip link set lo up");
        fails!(connect(tcp(), inet("127.0.0.1:9"), 16), ECONNREFUSED,
            "because nothing is listening on 127.0.0.1:9");
    }

    fn nothing_listening_on_this_address() {
        sh("ip link set lo up");
        listening(tcp(), "127.0.0.1:5432");
        listening(tcp6(), "[::1]:6379");
        fails!(connect(tcp(), inet("127.0.0.1:6379"), 16), ECONNREFUSED,
            "because nothing is listening on 127.0.0.1:6379: that port has a listener only on [::1]:6379");
        fails!(connect(tcp6(), inet("[::1]:5432"), 28), ECONNREFUSED,
            "because nothing is listening on [::1]:5432: that port has a listener only on 127.0.0.1:5432");
    }

    fn port_in_the_wrong_byte_order() {
        sh("ip link set lo up");
        listening(tcp(), "127.0.0.1:5432");
        fails!(connect(tcp(), inet("127.0.0.1:14357"), 16), ECONNREFUSED,
            "because nothing is listening on 127.0.0.1:14357; port 5432 has a listener, so htons may be \
             missing");
    }

    fn port_never_set() {
        sh("ip link set lo up");
        fails!(connect(tcp(), inet("127.0.0.1:0"), 16), ECONNREFUSED,
            "because nothing is listening on 127.0.0.1:0; the port was probably never set");
    }

    fn listener_ipv6_only() {
        sh("ip link set lo up");
        listening(switched_on(tcp6(), SOL_IPV6, IPV6_V6ONLY), "[::]:8443");
        fails!(connect(tcp(), inet("127.0.0.1:8443"), 16), ECONNREFUSED,
            "because the listener on [::]:8443 takes only IPv6 (IPV6_V6ONLY)");
    }

    fn listener_on_other_interface() {
        sh("ip link set lo up; ip link add near type veth peer name far");
        let server = tcp();
        ok!(setsockopt(server, SOL_SOCKET, SO_BINDTODEVICE, "near", 4));
        listening(server, "0.0.0.0:80");
        fails!(connect(tcp(), inet("127.0.0.1:80"), 16), ECONNREFUSED,
            "because the listener on 0.0.0.0:80 is bound to another interface than lo (SO_BINDTODEVICE)");
        let named = provoke("setsockopt", ENODEV, &[&tcp(), &SOL_SOCKET, &SO_BINDTODEVICE, &"eth9", &4]);
        assert_words(&named.to_string(), "…data = \"eth9\"…");
    }

    fn no_route() {
        sh("ip link set lo up");
        fails!(connect(tcp(), inet("192.0.2.1:80"), 16), ENETUNREACH,
            "because there is no route to 192.0.2.1: no interface is on its network, and there is no \
             default IPv4 route");
    }

    fn route_rejects() {
        sh("ip link set lo up; ip route add unreachable 10.1.0.0/16; ip route add prohibit 10.2.0.0/16");
        sh("ip route add blackhole 10.3.0.0/16");
        fails!(connect(tcp(), inet("10.1.0.1:80"), 16), EHOSTUNREACH,
            "because the routing table has a route of type unreachable for 10.1.0.1");
        fails!(connect(tcp(), inet("10.2.0.255:80"), 16), EACCES,
            "because the routing table has a route of type prohibit for 10.2.0.255");
        fails!(connect(tcp(), inet("10.3.0.1:80"), 16), EINVAL,
            "because the routing table has a route of type blackhole for 10.3.0.1");
    }

    fn rule_unreachable() {
        sh("ip link set lo up; ip rule add pref 5 lookup local; ip rule del pref 0
            ip rule add pref 1 to 127.0.0.7 unreachable
            ip route add unreachable 127.8.0.0/16 table local; ip route add prohibit 127.9.0.0/16 table local");
        fails!(connect(tcp(), inet("127.0.0.7:80"), 16), ENETUNREACH,
            "because a routing rule (see ip rule) makes 127.0.0.7 unreachable");
        let supposed = pretend("connect", ENETUNREACH, &[&tcp(), &inet("127.0.0.1:80"), &16]);
        assert_words(&tail(&supposed), "but no cause is visible now: there is a route to 127.0.0.1");
    }

    fn policy_route_rejects() {
        sh("ip link set lo up; ip rule add pref 5 lookup local; ip rule del pref 0
            ip rule add pref 1 to 127.0.0.7 unreachable
            ip route add unreachable 127.8.0.0/16 table local; ip route add prohibit 127.9.0.0/16 table local");
        fails!(connect(tcp(), inet("127.8.0.1:80"), 16), EHOSTUNREACH,
            "because a rule, or a route outside the main table, is of type unreachable for 127.8.0.1");
        fails!(connect(tcp(), inet("127.9.0.1:80"), 16), EACCES,
            "because a rule, … is of type prohibit for 127.9.0.1");
    }

    fn no_route_on_interface() {
        sh("ip link set lo up; ip route add 10.9.0.0/16 dev lo; ip tuntap add tap0 mode tap");
        let socket = tcp();
        ok!(setsockopt(socket, SOL_SOCKET, SO_BINDTODEVICE, "tap0", 4));
        fails!(connect(socket, inet("10.9.0.1:80"), 16), ENETUNREACH,
            "probably because the interface that the socket is bound to (SO_BINDTODEVICE) has no route to 10.9.0.1");
    }

    fn bound_to_loopback() {
        sh("ip link set lo up; ip tuntap add tap0 mode tap; ip address add 10.9.0.2/16 dev tap0; ip link set tap0 up");
        fails!(connect(bound(udp(), "127.0.0.1:81"), inet("10.9.0.1:80"), 16), EINVAL,
            "because the socket is bound to 127.0.0.1, from which 10.9.0.1 cannot be reached");
    }

    fn broadcast_not_enabled() {
        sh("ip link set lo up");
        fails!(connect(udp(), inet("127.255.255.255:9"), 16), EACCES,
            "because 127.255.255.255 is a broadcast address, and the socket does not have SO_BROADCAST");
    }

    fn refused_by_host() {
        network_that("reject with tcp reset", "dev lo");
        fails!(connect(tcp(), inet("10.9.0.1:80"), 16), ECONNREFUSED,
            "because 10.9.0.1 answered that nothing is listening on port 80, or a firewall answered for it");
    }

    fn router_has_no_route() {
        network_that("reject with icmp net-unreachable", "via 10.0.0.2 dev lo onlink");
        fails!(connect(tcp(), inet("10.9.0.1:80"), 16), ENETUNREACH,
            "probably because a router on the way to 10.9.0.1 reported that it has no route");
    }

    fn host_unreachable() {
        network_that("reject with icmp host-unreachable", "via 10.0.0.2 dev lo onlink");
        fails!(connect(tcp(), inet("10.9.0.1:80"), 16), EHOSTUNREACH,
            "probably because a router or a firewall reported that 10.9.0.1 cannot be reached");
    }

    fn neighbor_unreachable() {
        network_that("reject with icmp host-prohibited", "dev lo");
        fails!(connect(tcp(), inet("10.9.0.1:80"), 16), EHOSTUNREACH,
            "probably because 10.9.0.1 is on a local network, and either did not answer ARP or has a firewall…");
    }

    fn peer_unreachable() {
        network_that("reject with icmp host-prohibited", "dev lo");
        let socket = connected(udp(), "10.9.0.1:53");
        ok!(send(socket, "x", 1, 0));
        fails!(recv(socket, buffer(), 1, 0), EHOSTUNREACH,
            "probably because the network reported that 10.9.0.1:53 cannot be reached");
    }

    fn host_silent() {
        network_that("drop", "dev lo");
        fails!(connect(impatient(tcp()), inet("10.9.0.1:80"), 16), ETIMEDOUT,
            "probably because 10.9.0.1 did not answer: it is down, or a firewall drops the packets");
    }

    fn local_packets_dropped() {
        sh("ip link set lo up");
        unseen_rule("input", "drop");
        fails!(connect(impatient(tcp()), inet("127.0.0.1:80"), 16), ETIMEDOUT,
            "probably because 127.0.0.1:80 is on this machine, so a firewall here drops the packets");
    }

    fn peer_silent() {
        sh("ip link set lo up");
        listening(tcp(), "127.0.0.1:80");
        let socket = impatient(connected(tcp(), "127.0.0.1:80"));
        unseen_rule("input", "drop");
        ok!(send(socket, "x", 1, 0));
        fails!(recv(socket, buffer(), 1, 0), ETIMEDOUT,
            "because the peer stopped answering, so the kernel closed the connection");
    }

    fn filtered() {
        sh("ip link set lo up");
        unseen_rule("output", "drop");
        fails!(sendto(udp(), "x", 1, 0, inet("127.0.0.1:9"), 16), EPERM,
            "probably because a firewall rule or a BPF program on this machine forbids it…");
    }

    fn connect_when_listening() {
        sh("ip link set lo up");
        let server = listening(tcp(), "127.0.0.1:5432");
        fails!(connect(server, inet("127.0.0.1:9"), 16), EISCONN,
            "because the socket is listening, so it cannot connect");
    }

    fn already_connected() {
        sh("ip link set lo up");
        listening(tcp(), "127.0.0.1:5432");
        fails!(connect(connected(tcp(), "127.0.0.1:5432"), inet("127.0.0.1:5432"), 16), EISCONN,
            "because the socket is already connected, to 127.0.0.1:5432");
    }

    fn duplicate_connection() {
        sh("ip link set lo up");
        listening(tcp(), "127.0.0.1:5432");
        let sharer = || bound(switched_on(tcp(), SOL_SOCKET, SO_REUSEADDR), "127.0.0.1:81");
        connected(sharer(), "127.0.0.1:5432");
        fails!(connect(sharer(), inet("127.0.0.1:5432"), 16), EADDRNOTAVAIL,
            "probably because there is already a connection from 127.0.0.1:81 to 127.0.0.1:5432");
    }

    fn connect_in_progress() {
        sh("ip link set lo up");
        listening(tcp(), "127.0.0.1:5432");
        connected(tcp(), "127.0.0.1:5432");
        let eager = ok!(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0));
        fails!(connect(eager, inet("127.0.0.1:5432"), 16), EINPROGRESS,
            "because the socket is non-blocking, and the connection is still being made; wait until the \
             socket is writable, then read SO_ERROR");
        fails!(connect(eager, inet("127.0.0.1:5432"), 16), EALREADY,
            "because an earlier connect on this socket is still in progress; wait until the socket is \
             writable");
        fails!(getpeername(eager, buffer(), to(16)), ENOTCONN,
            "because the socket is still connecting; wait until it is writable");
        fails!(sendto(eager, "x", 1, MSG_FASTOPEN, inet("127.0.0.1:5432"), 16), EALREADY,
            "probably because an earlier connect on this socket is still in progress…");
    }

    fn connect_timeout() {
        sh("ip link set lo up");
        listening(tcp(), "127.0.0.1:5432");
        connected(tcp(), "127.0.0.1:5432");
        let socket = tcp();
        ok!(setsockopt(socket, SOL_SOCKET, SO_SNDTIMEO, to([0i64, 20_000]), 16));
        fails!(connect(socket, inet("127.0.0.1:5432"), 16), EINPROGRESS,
            "because SO_SNDTIMEO ran out, and the connection is still being made; …");
    }

    fn listener_not_accepting() {
        sh("ip link set lo up");
        listening(tcp(), "127.0.0.1:5432");
        connected(tcp(), "127.0.0.1:5432");
        let hasty = tcp();
        ok!(setsockopt(hasty, SOL_TCP, TCP_USER_TIMEOUT, to(50), 4));
        fails!(connect(hasty, inet("127.0.0.1:5432"), 16), ETIMEDOUT,
            "probably because the listener on 127.0.0.1:5432 is not accepting: its queue already holds 1 \
             connection");
    }
}
