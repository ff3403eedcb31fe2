//! Binding and listening.

use crate::scene::*;
use crate::support::*;

cases! {
    fn loopback_down() {
        fails!(connect(tcp(), inet("127.0.0.1:80"), 16), ENETUNREACH,
            "because the loopback interface lo is down, as in a new network namespace; run ip link set lo \
             up");
        fails!(bind(tcp6(), inet("[::1]:80"), 28), EADDRNOTAVAIL,
            "because the loopback interface lo is down, as in a new network namespace; run ip link set lo \
             up");
    }

    fn ipv6_disabled() {
        sh("ip link set lo up");
        set_own("net.ipv6.conf.lo.disable_ipv6", "1");
        fails!(bind(tcp6(), inet("[::1]:80"), 28), EADDRNOTAVAIL,
            "because IPv6 is disabled (net.ipv6.conf.lo.disable_ipv6), so the loopback interface has no address ::1");
    }

    fn address_not_local() {
        sh("ip link set lo up");
        fails!(bind(tcp(), inet("192.0.2.7:80"), 16), EADDRNOTAVAIL,
            "because no interface of this machine has the address 192.0.2.7, only 127.0.0.1");
    }

    fn address_reversed() {
        sh("ip link set lo up");
        fails!(bind(tcp(), inet("1.0.0.127:80"), 16), EADDRNOTAVAIL,
            "because no interface of this machine has the address 1.0.0.127, only 127.0.0.1; its bytes are \
             reversed, so htonl may be missing");
    }

    fn address_tentative() {
        sh("ip tuntap add tap0 mode tap; ip address add fd00::1/64 dev tap0");
        fails!(bind(tcp6(), inet("[fd00::1]:80"), 28), EADDRNOTAVAIL,
            "probably because fd00::1 is still tentative, until duplicate address detection ends");
    }

    fn unknown_interface_index() {
        fails!(bind(ok!(socket(AF_PACKET, SOCK_RAW, 0)), to([AF_PACKET, 99, 0, 0, 0]), 20), ENODEV,
            "because no interface has the index that is in sock_addr");
    }

    fn wrong_address_family() {
        fails!(bind(tcp(), inet("[::1]:80"), 28), EAFNOSUPPORT,
            "because sock_addr has the family AF_INET6, and this is an IPv4 TCP socket");
        fails!(bind(tcp6(), inet("127.0.0.1:80"), 16), EINVAL,
            "because sock_addr has the family AF_INET, and this is an IPv6 TCP socket");
        fails!(sendto(udp(), buffer(), 1, 0, inet("[::1]:9"), 28), EAFNOSUPPORT,
            "because sock_addr has the family AF_INET6, and this is an IPv4 UDP socket");
        fails!(sendto(udp(), buffer(), 1, 0, local("socket"), 110), EAFNOSUPPORT,
            "because sock_addr has the family AF_UNIX, and this is an IPv4 UDP socket");
    }

    fn address_too_short() {
        fails!(bind(tcp(), inet("127.0.0.1:80"), 8), EINVAL,
            "because sock_addr_size is 8, and an address for an IPv4 TCP socket takes at least 16 bytes; \
             that is the size of a pointer, not of the struct");
        fails!(connect(tcp(), buffer(), 1), EINVAL,
            "because serv_addr_size is 1, and an address for an IPv4 TCP socket takes at least 16 bytes");
    }

    fn address_too_long() {
        fails!(bind(unix(SOCK_STREAM), local(&"x".repeat(120)), 122), EINVAL,
            "because sock_addr_size is 122, and an address for a Unix stream socket takes at most 110 bytes");
    }

    fn missing_scope_id() {
        fails!(bind(tcp6(), inet("[fe80::1]:80"), 28), EINVAL,
            "because a link-local address needs its interface in sin6_scope_id");
    }

    fn ipv6_only() {
        sh("ip link set lo up");
        let only6 = || switched_on(ok!(socket(AF_INET6, SOCK_DGRAM, 0)), SOL_IPV6, IPV6_V6ONLY);
        fails!(bind(only6(), inet("[::ffff:127.0.0.1]:80"), 28), EINVAL,
            "because 127.0.0.1 is an IPv4 address, and the socket has IPV6_V6ONLY");
        fails!(connect(only6(), inet("[::ffff:127.0.0.1]:80"), 28), ENETUNREACH,
            "because 127.0.0.1 is an IPv4 address, and the socket has IPV6_V6ONLY");
    }

    fn multicast_over_tcp() {
        sh("ip link set lo up");
        fails!(bind(tcp6(), inet("[ff05::1]:80"), 28), EINVAL,
            "because ff05::1 is a multicast address, which TCP cannot use");
        fails!(connect(tcp(), inet("224.0.0.1:80"), 16), ENETUNREACH,
            "because 224.0.0.1 is a multicast address, which TCP cannot use");
    }

    fn already_bound() {
        sh("ip link set lo up");
        fails!(bind(bound(tcp(), "127.0.0.1:81"), inet("127.0.0.1:82"), 16), EINVAL,
            "because the socket is already bound, to 127.0.0.1:81");
    }

    fn not_a_socket() {
        fails!(bind(reading("."), inet("127.0.0.1:80"), 16), ENOTSOCK,
            "because descriptor … is a directory, not a socket");
    }

    fn privileged_port() {
        become_user(NOBODY);
        fails!(bind(tcp(), inet("0.0.0.0:443"), 16), EACCES,
            "because binding to port 443, or any below 1024, needs CAP_NET_BIND_SERVICE, which this \
             process (user 65534 …) lacks");
    }

    fn netlink_port_in_use() {
        let (netlink, address) = (|| ok!(socket(AF_NETLINK, SOCK_RAW, 0)), to([AF_NETLINK, 4242, 0]));
        ok!(bind(netlink(), address, 12));
        fails!(bind(netlink(), address, 12), EADDRINUSE,
            "because another netlink socket has nl_pid 4242; pass 0, and the kernel chooses one");
    }

    fn listen_without_name() {
        fails!(listen(unix(SOCK_STREAM), 1), EINVAL,
            "because the Unix socket has no name yet; call bind first");
    }

    fn listen_when_connected() {
        fails!(listen(pair(SOCK_STREAM)[0], 1), EINVAL,
            "because the socket is connected, so it cannot listen");
    }

    fn connectionless() {
        fails!(accept(udp(), 0, 0), EOPNOTSUPP,
            "because this is an IPv4 UDP socket, and those have no connections to listen for or accept");
        fails!(listen(udp(), 1), EOPNOTSUPP,
            "because this is an IPv4 UDP socket, and those have no connections to listen for or accept");
    }

    fn not_listening() {
        fails!(accept(tcp(), 0, 0), EINVAL,
            "because the socket is not listening: listen was never called, or it has been shut down; call \
             listen first");
    }

    fn accept_when_connected() {
        fails!(accept(pair(SOCK_STREAM)[0], 0, 0), EINVAL,
            "because the socket is one end of a connection, and is not listening");
    }

    fn nothing_to_accept() {
        sh("ip link set lo up");
        let server = listening(ok!(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0)), "127.0.0.1:7000");
        fails!(accept(server, 0, 0), EAGAIN,
            "because descriptor … is non-blocking and no connection was waiting");
    }

    fn unknown_accept_flag() {
        sh("ip link set lo up");
        let server = listening(ok!(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0)), "127.0.0.1:7000");
        fails!(accept4(server, 0, 0, 1), EINVAL, "because flags includes 0x1, which is not a flag of this call");
    }

    fn bad_size_pointer() {
        sh("ip link set lo up");
        let server = listening(ok!(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0)), "127.0.0.1:7000");
        fails!(getsockname(server, buffer(), 16), EFAULT,
            "because sock_addr_size is 16, a small number and not an address");
        fails!(getsockname(server, buffer(), to(-1)), EINVAL,
            "because sock_addr_size is -1, and must not be negative");
    }
}
