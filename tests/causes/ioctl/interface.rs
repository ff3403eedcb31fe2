//! Network interfaces and sockets.

use super::*;

cases! {
    fn no_such_interface() {
        sh("ip tuntap add vpn0 mode tap");
        let socket = new_socket();
        refused!(socket, SIOCGIFFLAGS, "eth7", ENODEV,
            r#"because there is no network interface "eth7": this network namespace has only "lo"…"vpn0""#);
        refused!(socket, SIOCGIFINDEX, "VPN0", ENODEV,
            r#"because there is no network interface "VPN0", but there is "vpn0""#);
        refused!(socket, SIOCGIFMTU, "abcdefghijklmnop", ENODEV,
            r#"because … "abcdefghijklmno"…; the name was cut short…"#);
    }

    fn no_interface_with_index() {
        let socket = new_socket();
        refused!(socket, SIOCGIFNAME, "77", ENODEV,
            r#"because no network interface has index 77: this network namespace has only 1 ("lo")…"#);
    }

    fn no_ipv4_address() {
        sh("ip tuntap add vpn0 mode tap");
        let socket = new_socket();
        refused!(socket, SIOCGIFADDR, "vpn0", EADDRNOTAVAIL,
            r#"because the interface "vpn0" has no IPv4 address"#);
    }

    fn needs_ipv4_socket() {
        refused!(ok!(socket(AF_UNIX, SOCK_DGRAM, 0)), SIOCGIFADDR, "lo", ENOTTY,
            "because SIOCGIFADDR is an IPv4 request, and this is not an AF_INET socket");
    }

    fn needs_ipv6_struct() {
        refused!(ok!(socket(AF_INET6, SOCK_DGRAM, 0)), SIOCSIFADDR, "lo", ENODEV,
            "probably because on an AF_INET6 socket, SIOCSIFADDR takes the struct for IPv6, …; for IPv4, use an AF_INET socket");
    }

    fn out_of_range() {
        sh("ip tuntap add tap0 mode tap; ip address add 10.1.0.1/24 dev tap0");
        let socket = new_socket();
        refused!(socket, SIOCSIFMTU, "tap0, 20", EINVAL,
            r#"because the MTU for "tap0" is 20, outside the range 68 to 65521"#);
        refused!(socket, SIOCSIFTXQLEN, "tap0, -1", EINVAL,
            "because ifr_qlen is -1, and must not be negative");
    }

    fn address_not_ipv4() {
        sh("ip tuntap add tap0 mode tap; ip address add 10.1.0.1/24 dev tap0");
        let socket = new_socket();
        refused!(socket, SIOCSIFADDR, "tap0, 0, 10.0.0.1", EINVAL,
            "because ifr_addr.sa_family is 0, and must be AF_INET");
    }

    fn address_is_multicast() {
        sh("ip tuntap add tap0 mode tap; ip address add 10.1.0.1/24 dev tap0");
        let socket = new_socket();
        refused!(socket, SIOCSIFADDR, "tap0, AF_INET, 224.0.0.9", EINVAL,
            "because the address 224.0.0.9 is a multicast address…");
    }

    fn netmask_invalid() {
        sh("ip tuntap add tap0 mode tap; ip address add 10.1.0.1/24 dev tap0");
        let socket = new_socket();
        refused!(socket, SIOCSIFNETMASK, "tap0, AF_INET, 255.0.255.0", EINVAL,
            "because the netmask 255.0.255.0 has a gap among its one bits");
    }

    fn wrong_hardware_type() {
        sh("ip tuntap add tap0 mode tap; ip address add 10.1.0.1/24 dev tap0");
        let socket = new_socket();
        refused!(socket, SIOCSIFHWADDR, "tap0, 0, {2}", EINVAL,
            r#"because ifr_hwaddr.sa_family is 0, and the hardware type of "tap0" is 1 (ARPHRD_ETHER)"#);
    }

    fn hardware_address_multicast() {
        sh("ip tuntap add tap0 mode tap; ip address add 10.1.0.1/24 dev tap0");
        let socket = new_socket();
        refused!(socket, SIOCSIFHWADDR, "tap0, 1, {1, 2}", EADDRNOTAVAIL,
            "because the hardware address 01:02:00:00:00:00 is a multicast address…");
    }

    fn hardware_address_zero() {
        sh("ip tuntap add tap0 mode tap; ip address add 10.1.0.1/24 dev tap0");
        refused!(new_socket(), SIOCSIFHWADDR, "tap0, 1, {0}", EADDRNOTAVAIL,
            "because the hardware address 00:00:00:00:00:00 is all zeros");
    }

    fn hardware_address_fixed() {
        sh("ip tuntap add tun0 mode tun");
        refused!(new_socket(), SIOCSIFHWADDR, "tun0, 1, {2}", EOPNOTSUPP,
            r#"because "tun0" has no hardware address that can be changed"#);
    }

    fn interface_exists() {
        sh("ip tuntap add tap0 mode tap; ip address add 10.1.0.1/24 dev tap0");
        let socket = new_socket();
        refused!(socket, SIOCSIFNAME, "tap0, lo", EEXIST,
            r#"because there is already an interface named "lo""#);
    }

    fn interface_name_character() {
        sh("ip tuntap add tap0 mode tap; ip address add 10.1.0.1/24 dev tap0");
        let socket = new_socket();
        refused!(socket, SIOCSIFNAME, "tap0, a/b", EINVAL,
            r#"because ifr_newname contains "/", which the name of an interface may not"#);
    }

    fn interface_name_invalid() {
        refused!(new_socket(), SIOCSIFNAME, "lo, \"..\"", EINVAL,
            r#"because ifr_newname is "..", which cannot name an interface"#);
    }

    fn no_interface_metric() {
        sh("ip tuntap add tap0 mode tap; ip address add 10.1.0.1/24 dev tap0");
        let socket = new_socket();
        refused!(socket, SIOCSIFMETRIC, "tap0, 1", EOPNOTSUPP,
            "because on Linux, routes have metrics and interfaces do not");
    }

    fn interface_lacks_request() {
        let socket = new_socket();
        refused!(socket, SIOCGMIIPHY, "lo", EOPNOTSUPP,
            r#"because the driver of "lo" does not implement SIOCGMIIPHY"#);
    }

    fn wrong_interface_type() {
        sh("ip tuntap add tap0 mode tap; ip address add 10.1.0.1/24 dev tap0");
        let socket = new_socket();
        refused!(socket, SIOCBONDENSLAVE, "lo, tap0", EOPNOTSUPP,
            r#"because SIOCBONDENSLAVE is for bonds, and "lo" is not one"#);
    }

    fn ethtool_unsupported() {
        refused!(new_socket(), SIOCETHTOOL, format!("lo, {}", to([0x10u32; 9]).word()), EOPNOTSUPP,
            r#"probably because the driver of "lo" does not implement ethtool command 0x10"#);
    }

    fn request_never_implemented() {
        refused!(new_socket(), SIOCGIFMEM, "", ENOTTY,
            "because Linux defines SIOCGIFMEM but does not implement it");
    }

    fn delete_address_unsupported() {
        refused!(new_socket(), SIOCDIFADDR, "lo", ENOTTY,
            "because IPv4 does not implement SIOCDIFADDR; set the address to 0.0.0.0");
    }

    fn the_capability_must_reach_the_network_namespace() {
        let socket = new_socket();
        assert_eq!(0, in_child(|| {
            become_user(NOBODY);
            refused!(socket, SIOCSIFMTU, "lo, 1400", EPERM, "because SIOCSIFMTU needs CAP_NET_ADMIN, which this process (user …) lacks");
        }));
        enter_user_namespace();
        refused!(socket, SIOCSIFFLAGS, "lo, IFF_UP", EPERM,
            "because SIOCSIFFLAGS needs CAP_NET_ADMIN outside this user namespace…");
    }

    fn private_request_unknown() {
        let (socket, private) = (new_socket(), number("SIOCDEVPRIVATE") + 3);
        assert_words(
            &provoke("ioctl", EOPNOTSUPP, &[&socket, &private, &data("SIOCGIFMTU", "lo")]).to_string(),
            r#"… request = SIOCDEVPRIVATE + 3, … because the driver of "lo" has no such private request"#,
        );
        fails!(ioctl(socket, private, data("SIOCGIFMTU", "eth7")), ENODEV,
            r#"because there is no network interface "eth7"…"#);
    }

    fn protocol_lacks_request() {
        let socket = new_socket();
        refused!(socket, ATM_GETNAMES, "", ENOTTY,
            "probably because this socket's protocol does not implement ATM_GETNAMES, from <linux/atmdev.h>");
        refused!(new_socket(), SIOCATMARK, "", ENOTTY,
            "probably because this socket's protocol does not implement SIOCATMARK");
    }

    fn socket_listening() {
        let listener = ok!(socket(AF_INET, SOCK_STREAM, 0));
        ok!(listen(listener, 1));
        refused!(listener, FIONREAD, "", EINVAL,
            "because the socket is listening, so it has connections queued and no data");
    }

    fn no_timestamp() {
        refused!(new_socket(), SIOCGSTAMP, "", ENOENT,
            "because the socket has not yet received a packet with a timestamp");
    }

    fn no_such_owner() {
        let listener = ok!(socket(AF_INET, SOCK_STREAM, 0));
        refused!(listener, FIOSETOWN, "9999", ESRCH, "because there is no process 9999");
    }
}
