//! Making sockets.

use crate::scene::*;
use crate::support::*;

cases! {
    fn family_out_of_range() {
        fails!(socket(99, SOCK_STREAM, 0), EAFNOSUPPORT, "because family is 99, outside the range 1 to 45");
    }

    fn unknown_type_flag() {
        fails!(socket(AF_INET, 99, 0), EINVAL, "because type includes 0x60, which this call does not take");
    }

    fn protocol_type_mismatch() {
        fails!(socket(AF_INET, SOCK_STREAM, IPPROTO_UDP), EPROTONOSUPPORT,
            "because protocol is IPPROTO_UDP, which goes with SOCK_DGRAM, not SOCK_STREAM");
    }

    fn raw_needs_protocol() {
        fails!(socket(AF_INET, SOCK_RAW, 0), EPROTONOSUPPORT,
            "because protocol is 0, and a raw socket has no default protocol");
    }

    fn type_unsupported() {
        fails!(socket(AF_NETLINK, SOCK_STREAM, 0), ESOCKTNOSUPPORT,
            "because AF_NETLINK has no sockets of type SOCK_STREAM");
    }

    fn unix_takes_no_protocol() {
        fails!(socket(AF_UNIX, SOCK_STREAM, 6), EPROTONOSUPPORT,
            "because protocol must be 0 for a Unix socket");
    }

    fn pair_unsupported() {
        fails!(socketpair(AF_INET, SOCK_STREAM, 0, buffer()), EOPNOTSUPP,
            "because socketpair does not support AF_INET; use AF_UNIX");
    }

    fn raw_needs_a_capability() {
        become_user(NOBODY);
        fails!(socket(AF_INET, SOCK_RAW, IPPROTO_ICMP), EPERM,
            "because making a raw or packet socket needs CAP_NET_RAW, which this process (user 65534 …) \
             lacks");
    }

    fn ping_not_allowed() {
        become_user(NOBODY);
        fails!(socket(AF_INET, SOCK_DGRAM, IPPROTO_ICMP), EACCES,
            r#"because an ICMP datagram socket needs a group in net.ipv4.ping_group_range, which is "1 0" and so holds none; run sysctl net.ipv4.ping_group_range="65534 65534" to allow this group"#);
    }

    fn family_unsupported() {
        fails!(socket(AF_IPX, SOCK_DGRAM, 0), EAFNOSUPPORT,
            "…because this kernel has no support for AF_IPX, or has it disabled");
    }

    fn family_restricted() {
        refuse_by_seccomp(SYS_socket, EAFNOSUPPORT);
        fails!(socket(AF_INET, SOCK_DGRAM, 0), EAFNOSUPPORT,
            "probably because a seccomp filter, such as systemd's RestrictAddressFamilies, refuses AF_INET");
    }

    fn protocol_unsupported() {
        fails!(socket(AF_INET, SOCK_STREAM, 99), EPROTONOSUPPORT,
            "because this kernel has no protocol 99 for SOCK_STREAM sockets of AF_INET");
    }

    fn no_descriptor_left() {
        sh("ip link set lo up");
        let server = listening(tcp(), "127.0.0.1:80");
        connected(tcp(), "127.0.0.1:80");
        set_limit(RLIMIT_NOFILE, 32);
        while call("socket", &[&AF_INET, &SOCK_STREAM, &0]) >= 0 {}
        fails!(accept(server, 0, 0), EMFILE,
            "because every descriptor is in use (29 of them are sockets), and RLIMIT_NOFILE (ulimit -n) is 32; close some…");
        fails!(socket(AF_INET, SOCK_STREAM, 0), EMFILE,
            "because every descriptor is in use (29 of them are sockets), and RLIMIT_NOFILE (ulimit -n) is 32; close some…");
    }
}
