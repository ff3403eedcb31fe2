//! Socket options.

use crate::scene::*;
use crate::support::*;

/// A `struct ip_mreq` for a group on lo.
fn group(last: u8) -> *mut [u8; 8] {
    to([239, 0, 0, last, 127, 0, 0, 1])
}

cases! {
    fn option_wrong_level() {
        fails!(setsockopt(udp(), SOL_TCP, TCP_NODELAY, to(1), 4), ENOPROTOOPT,
            "because TCP_NODELAY is an option of level SOL_TCP, and this is an IPv4 UDP socket");
        fails!(setsockopt(unix(SOCK_STREAM), SOL_TCP, TCP_NODELAY, to(1), 4), EOPNOTSUPP,
            "because TCP_NODELAY is an option of level SOL_TCP, and this is a Unix stream socket");
        fails!(setsockopt(tcp(), SOL_IPV6, IPV6_V6ONLY, to(1), 4), ENOPROTOOPT,
            "because IPV6_V6ONLY is an option of level SOL_IPV6, and this is an IPv4 TCP socket");
    }

    fn option_unsupported() {
        fails!(setsockopt(tcp(), SOL_SOCKET, 999, to(1), 4), ENOPROTOOPT,
            "because an IPv4 TCP socket does not support option 999 of level SOL_SOCKET in this call");
    }

    fn option_read_only() {
        fails!(setsockopt(tcp(), SOL_SOCKET, SO_TYPE, to(1), 4), ENOPROTOOPT,
            "because SO_TYPE can be read, but not set");
    }

    fn option_too_short() {
        fails!(setsockopt(tcp(), SOL_SOCKET, SO_REUSEADDR, to(1), 1), EINVAL,
            "because data_size is 1, and SO_REUSEADDR takes 4 bytes");
        fails!(setsockopt(tcp(), SOL_SOCKET, SO_RCVTIMEO, to(1000), 4), EINVAL,
            "because data_size is 4, and SO_RCVTIMEO takes 16 bytes");
    }

    fn value_in_place_of_a_pointer() {
        fails!(setsockopt(tcp(), SOL_SOCKET, SO_REUSEADDR, 1, 4), EFAULT,
            "because data is 1, a small number and not an address");
    }

    fn value_out_of_range() {
        fails!(setsockopt(tcp(), SOL_SOCKET, SO_RCVTIMEO, to([0i64, 2_000_000]), 16), EDOM,
            "because tv_usec is 2000000, above the maximum of 999999");
        fails!(setsockopt(tcp(), SOL_TCP, TCP_KEEPIDLE, to(60000), 4), EINVAL,
            "because TCP_KEEPIDLE is 60000, outside the range 1 to 32767");
    }

    fn unknown_congestion_control() {
        fails!(setsockopt(tcp(), SOL_TCP, TCP_CONGESTION, "fastest", 7), ENOENT,
            r#"because there is no congestion control "fastest": this kernel has …"#);
    }

    fn no_such_interface() {
        fails!(setsockopt(tcp(), SOL_SOCKET, SO_BINDTODEVICE, "eth0", 4), ENODEV,
            r#"because there is no network interface "eth0": this network namespace has only "lo""#);
    }

    fn option_after_bind() {
        fails!(setsockopt(bound(tcp6(), "[::]:80"), SOL_IPV6, IPV6_V6ONLY, to(1), 4), EINVAL,
            "because IPV6_V6ONLY cannot be changed on a socket that is already bound; set it before bind");
    }

    fn not_multicast() {
        fails!(setsockopt(udp(), SOL_IP, IP_ADD_MEMBERSHIP, to([10u8, 0, 0, 1, 0, 0, 0, 0]), 8), EINVAL,
            "because data names 10.0.0.1, which is not a multicast address");
    }

    fn no_multicast_route() {
        fails!(setsockopt(udp(), SOL_IP, IP_ADD_MEMBERSHIP, to([239u8, 0, 0, 1, 0, 0, 0, 0]), 8), ENODEV,
            "because no interface is named, and there is no route to 239.0.0.1 to choose one by");
    }

    fn tcp_in_group() {
        fails!(setsockopt(tcp(), SOL_IP, IP_ADD_MEMBERSHIP, to([239u8, 0, 0, 1, 0, 0, 0, 0]), 8), EPROTO,
            "because a TCP socket cannot be in a multicast group");
    }

    fn already_in_group() {
        sh("ip link set lo up");
        let socket = udp();
        ok!(setsockopt(socket, SOL_IP, IP_ADD_MEMBERSHIP, group(1), 8));
        fails!(setsockopt(socket, SOL_IP, IP_ADD_MEMBERSHIP, group(1), 8), EADDRINUSE,
            "because the socket is a member of 239.0.0.1 already");
    }

    fn not_in_group() {
        sh("ip link set lo up");
        fails!(setsockopt(udp(), SOL_IP, IP_DROP_MEMBERSHIP, group(1), 8), EADDRNOTAVAIL,
            "because the socket is not a member of 239.0.0.1");
    }

    fn too_many_groups() {
        sh("ip link set lo up");
        set_own("net.ipv4.igmp_max_memberships", "0");
        fails!(setsockopt(udp(), SOL_IP, IP_ADD_MEMBERSHIP, group(1), 8), ENOBUFS,
            "probably because the socket has joined as many multicast groups as net.ipv4.igmp_max_memberships allows; …");
    }

    fn privileged_option() {
        become_user(NOBODY);
        fails!(setsockopt(tcp(), SOL_SOCKET, SO_MARK, to(1), 4), EPERM,
            "because setting SO_MARK needs CAP_NET_ADMIN, which this process (user 65534 …) lacks");
        fails!(setsockopt(tcp(), SOL_SOCKET, SO_RCVBUFFORCE, to(1), 4), EPERM,
            "because setting SO_RCVBUFFORCE needs CAP_NET_ADMIN, which this process (user 65534 …) lacks");
    }
}
