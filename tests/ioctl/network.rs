use crate::*;

fn new_tun() -> i64 {
    ok!(open("/dev/net/tun", O_RDWR))
}

cases! {
    fn finding_an_interface() {
        sh("ip tuntap add vpn0 mode tap");
        let socket = new_socket();
        refused!(socket, SIOCGIFFLAGS, "eth7", ENODEV, r#"because there is no network interface "eth7": this network namespace has only "lo"…"vpn0""#);
        refused!(socket, SIOCGIFINDEX, "VPN0", ENODEV, r#"because there is no network interface "VPN0", but there is "vpn0""#);
        refused!(socket, SIOCGIFMTU, "abcdefghijklmnop", ENODEV, r#"because … "abcdefghijklmno"…; the name was cut short…"#);
        refused!(socket, SIOCGIFNAME, "77", ENODEV, r#"because no network interface has index 77: this network namespace has only 1 ("lo")…"#);
        refused!(socket, SIOCGIFADDR, "vpn0", EADDRNOTAVAIL, r#"because the interface "vpn0" has no IPv4 address"#);
        refused!(ok!(socket(AF_UNIX, SOCK_DGRAM, 0)), SIOCGIFADDR, "lo", ENOTTY, "because SIOCGIFADDR is an IPv4 request, and this is not an AF_INET socket");
    }

    fn changing_an_interface() {
        sh("ip tuntap add tap0 mode tap; ip address add 10.1.0.1/24 dev tap0");
        let socket = new_socket();
        refused!(socket, SIOCSIFMTU, "tap0, 20", EINVAL, r#"because the MTU for "tap0" is 20, outside the range 68 to 65521"#);
        refused!(socket, SIOCSIFADDR, "tap0, 0, 10.0.0.1", EINVAL, "because ifr_addr.sa_family is 0, and must be AF_INET");
        refused!(socket, SIOCSIFADDR, "tap0, AF_INET, 224.0.0.9", EINVAL, "because the address 224.0.0.9 is a multicast address…");
        refused!(socket, SIOCSIFNETMASK, "tap0, AF_INET, 255.0.255.0", EINVAL, "because the netmask 255.0.255.0 has a gap among its one bits");
        refused!(socket, SIOCSIFHWADDR, "tap0, 0, {2}", EINVAL, r#"because ifr_hwaddr.sa_family is 0, and the hardware type of "tap0" is 1 (ARPHRD_ETHER)"#);
        refused!(socket, SIOCSIFHWADDR, "tap0, 1, {1, 2}", EADDRNOTAVAIL, "because the hardware address 01:02:00:00:00:00 is a multicast address…");
        refused!(socket, SIOCSIFNAME, "tap0, lo", EEXIST, r#"because there is already an interface named "lo""#);
        refused!(socket, SIOCSIFNAME, "tap0, a/b", EINVAL, r#"because ifr_newname holds "/", which the name of an interface may not"#);
        refused!(socket, SIOCSIFTXQLEN, "tap0, -1", EINVAL, "because ifr_qlen is -1, and must not be negative");
        refused!(socket, SIOCSIFMETRIC, "tap0, 1", EOPNOTSUPP, "because on Linux, routes have metrics and interfaces do not");
        refused!(socket, SIOCGMIIPHY, "lo", EOPNOTSUPP, r#"because the driver of "lo" does not implement SIOCGMIIPHY"#);
        refused!(socket, SIOCBONDENSLAVE, "lo, tap0", EOPNOTSUPP, r#"because SIOCBONDENSLAVE is for bonds, and "lo" is not one"#);
    }

    fn the_capability_must_reach_the_network_namespace() {
        let socket = new_socket();
        assert_eq!(0, in_child(|| {
            become_user(NOBODY);
            refused!(socket, SIOCSIFMTU, "lo, 1400", EPERM, "because SIOCSIFMTU needs CAP_NET_ADMIN, which this process (user …) lacks");
        }));
        enter_user_namespace();
        refused!(socket, SIOCSIFFLAGS, "lo, IFF_UP", EPERM, "because SIOCSIFFLAGS needs CAP_NET_ADMIN outside this user namespace…");
    }

    fn private_requests_and_those_of_other_protocols() {
        let (socket, private) = (new_socket(), number("SIOCDEVPRIVATE") + 3);
        assert_words(
            &provoke("ioctl", EOPNOTSUPP, &[&socket, &private, &data("SIOCGIFMTU", "lo")]).to_string(),
            r#"… request = SIOCDEVPRIVATE + 3, … because the driver of "lo" has no such private request"#,
        );
        fails!(ioctl(socket, private, data("SIOCGIFMTU", "eth7")), ENODEV, r#"because there is no network interface "eth7"…"#);
        refused!(socket, ATM_GETNAMES, "", ENOTTY, "probably because this socket's protocol does not implement ATM_GETNAMES, from <linux/atmdev.h>");
    }

    fn sockets() {
        let listener = ok!(socket(AF_INET, SOCK_STREAM, 0));
        ok!(listen(listener, 1));
        refused!(listener, FIONREAD, "", EINVAL, "because the socket is listening, so it has connections queued and no data");
        refused!(new_socket(), SIOCATMARK, "", ENOTTY, "probably because this socket's protocol does not implement SIOCATMARK");
        refused!(new_socket(), SIOCGSTAMP, "", ENOENT, "because the socket has not yet received a packet with a timestamp");
        refused!(listener, FIOSETOWN, "9999", ESRCH, "because there is no process 9999");
    }

    fn routes_and_neighbours() {
        sh("ip link set lo up; ip tuntap add tap0 mode tap; ip address add 10.1.0.1/24 dev tap0; ip link set tap0 up");
        let socket = new_socket();
        let via = |network, gateway| format!("AF_INET, {network}, AF_INET, {gateway}, AF_INET, 255.255.0.0, RTF_UP | RTF_GATEWAY");
        refused!(socket, SIOCADDRT, via("10.9.0.0", "10.7.0.1"), ENETUNREACH, "because the gateway 10.7.0.1 is not on the network of any interface");
        refused!(socket, SIOCADDRT, via("10.9.0.5", "10.1.0.2"), EINVAL, "because rt_dst 10.9.0.5 has bits outside the netmask 255.255.0.0; the network is 10.9.0.0");
        refused!(socket, SIOCDELRT, via("10.9.0.0", "10.1.0.2"), ESRCH, "because there is no route to 10.9.0.0/16 …");
        refused!(socket, SIOCADDRT, "AF_INET, 10.9.0.0, rt_genmask = 255.255.0.0", EAFNOSUPPORT, "because rt_genmask.sa_family is 0, and must be AF_INET");
        refused!(socket, SIOCADDRT, "AF_INET, 10.9.0.1, rt_flags = RTF_HOST", ENODEV, "because the route has neither an interface (rt_dev) nor a gateway…");
        refused!(socket, SIOCGARP, "AF_INET, 10.1.0.9, tap0", ENXIO, "because the ARP table has no entry for 10.1.0.9");
    }

    fn bridges() {
        sh("ip link add br0 type bridge; ip link add br1 type bridge; ip tuntap add tap0 mode tap; ip link set tap0 master br1; ip link set br1 up");
        let (socket, index) = (new_socket(), |name| call("if_nametoindex", &[&name]) as i32);
        refused!(socket, SIOCBRADDBR, "br0", EEXIST, r#"because there is already an interface named "br0""#);
        refused!(socket, SIOCBRDELBR, "tap0", EPERM, r#"because the interface "tap0" is not a bridge"#);
        refused!(socket, SIOCBRDELBR, "br1", EBUSY, r#"because "br1" is up, and can be deleted only while it is down…"#);
        refused!(socket, SIOCBRADDIF, "br0, 1", EINVAL, r#"because "lo" is not an Ethernet interface, so it cannot be bridged"#);
        refused!(socket, SIOCBRADDIF, format!("br0, {}", index("tap0")), EBUSY, r#"because "tap0" already belongs to "br1""#);
        refused!(socket, SIOCBRADDIF, format!("br0, {}", index("br1")), ELOOP, r#"because "br1" is itself a bridge…"#);
        refused!(socket, SIOCBRDELIF, format!("br0, {}", index("tap0")), EINVAL, r#"because "tap0" is not in the bridge "br0""#);
    }

    fn attaching_to_a_tun_interface() {
        sh("ip tuntap add tap0 mode tap user 1; ip tuntap add many mode tun multi_queue");
        let tun = new_tun();
        refused!(tun, TUNSETIFF, "vpn0, IFF_NO_PI", EINVAL, "because ifr_flags has neither IFF_TUN nor IFF_TAP, and needs one");
        refused!(tun, TUNSETIFF, "\"a b\", IFF_TUN", EINVAL, r#"because ifr_name holds " ", which …"#);
        refused!(tun, TUNSETIFF, "lo, IFF_TUN", EINVAL, r#"because the interface "lo" exists, and is neither TUN nor TAP"#);
        refused!(tun, TUNSETIFF, "tap0, IFF_TUN", EINVAL, r#"because "tap0" exists as a TAP interface, and ifr_flags lacks IFF_TAP"#);
        refused!(tun, TUNSETIFF, "many, IFF_TUN", EINVAL, r#"because "many" was made with IFF_MULTI_QUEUE, and ifr_flags lacks it"#);
        refused!(tun, TUNSETIFF, "tap0, IFF_TAP | IFF_TUN_EXCL", EBUSY, "because … IFF_TUN_EXCL asks for a new one");
        other_process("vpnd", || { send!(new_tun(), TUNSETIFF, "vpn0, IFF_TUN"); });
        refused!(tun, TUNSETIFF, "vpn0, IFF_TUN", EBUSY, r#"because process … "vpnd" is already attached to the interface "vpn0"; …"#);
        become_user(NOBODY);
        refused!(tun, TUNSETIFF, "new, IFF_TUN", EPERM, "because creating a TUN or TAP interface needs CAP_NET_ADMIN…");
        refused!(tun, TUNSETIFF, "tap0, IFF_TAP", EPERM, r#"because attaching to "tap0", which belongs to user 1…, needs CAP_NET_ADMIN…"#);
    }

    fn using_a_tun_interface() {
        let tun = new_tun();
        refused!(tun, TUNSETPERSIST, "1", EBADFD, "because descriptor {tun} is not attached to an interface; send TUNSETIFF first");
        refused!(tun, TCGETS, "", EBADFD, "because TCGETS is a terminal request, and … (10:200, driver tun)");
        send!(tun, TUNSETIFF, "vpn0, IFF_TUN");
        refused!(tun, TUNSETIFF, "vpn1, IFF_TUN", EEXIST, r#"because descriptor {tun} is already attached to "vpn0""#);
        refused!(tun, TUNSETVNETHDRSZ, "4", EINVAL, "because the header's size is 4, and must be at least 10");
        refused!(tun, TUNSETOFFLOAD, "TUN_F_TSO4", EINVAL, "because data lacks TUN_F_CSUM, which every other offload needs");
        refused!(tun, TUNDETACHFILTER, "", EINVAL, r#"because only TAP interfaces have filters, and "vpn0" is a TUN interface"#);
        sh("ip link set vpn0 up");
        refused!(tun, TUNSETLINK, "ARPHRD_PPP", EBUSY, r#"because "vpn0" is up, …"#);
    }

    fn packets_need_an_interface_that_is_up() {
        let tun = ok!(open("/dev/net/tun", O_RDWR));
        fails!(read(tun, buffer(), 99), EBADFD, "because descriptor … is not attached to an interface; send TUNSETIFF first");
        let mut request = [0u8; 40];
        request[..4].copy_from_slice(b"vpn0");
        request[16..18].copy_from_slice(&((IFF_TUN | IFF_NO_PI) as u16).to_ne_bytes());
        ok!(ioctl(tun, TUNSETIFF, to(request)));
        fails!(write(tun, to([0x45u8; 20]), 20), EIO, r#"because the interface "vpn0" is down; bring it up first"#);
    }
}
