//! Routes, ARP entries and bridges.

use super::*;

fn own_network() {
    sh(
        "ip link set lo up; ip tuntap add tap0 mode tap; ip address add 10.1.0.1/24 dev tap0; ip link set tap0 up",
    );
}

fn via(network: &str, gateway: &str) -> String {
    format!("AF_INET, {network}, AF_INET, {gateway}, AF_INET, 255.255.0.0, RTF_UP | RTF_GATEWAY")
}

fn two_bridges() {
    sh("ip link add br0 type bridge; ip link add br1 type bridge; ip tuntap add tap0 mode tap");
    sh("ip link set tap0 master br1; ip link set br1 up");
}

cases! {
    fn address_off_link() {
        own_network();
        let socket = new_socket();
        refused!(socket, SIOCADDRT, via("10.9.0.0", "10.7.0.1"), ENETUNREACH,
            "because the gateway 10.7.0.1 is not on the network of any interface");
    }

    fn route_has_host_bits() {
        let socket = new_socket();
        refused!(socket, SIOCADDRT, via("10.9.0.5", "10.1.0.2"), EINVAL,
            "because rt_dst 10.9.0.5 has bits outside the netmask 255.255.0.0; the network is 10.9.0.0");
    }

    fn no_such_route() {
        own_network();
        let socket = new_socket();
        refused!(socket, SIOCDELRT, via("10.9.0.0", "10.1.0.2"), ESRCH,
            "because there is no route to 10.9.0.0/16 …");
    }

    fn address_not_ipv4() {
        let socket = new_socket();
        refused!(socket, SIOCADDRT, "AF_INET, 10.9.0.0, rt_genmask = 255.255.0.0", EAFNOSUPPORT,
            "because rt_genmask.sa_family is 0, and must be AF_INET");
    }

    fn route_incomplete() {
        let socket = new_socket();
        refused!(socket, SIOCADDRT, "AF_INET, 10.9.0.1, rt_flags = RTF_HOST", ENODEV,
            "because the route has neither an interface (rt_dev) nor a gateway…");
    }

    fn route_exists() {
        own_network();
        send!(new_socket(), SIOCADDRT, via("10.9.0.0", "10.1.0.2"));
        refused!(new_socket(), SIOCADDRT, via("10.9.0.0", "10.1.0.2"), EEXIST,
            "because the same route to 10.9.0.0/16 exists already");
    }

    fn gateway_interface_down() {
        own_network();
        sh("ip link set tap0 down");
        refused!(new_socket(), SIOCADDRT, via("10.9.0.0", "10.1.0.2"), ENETUNREACH,
            r#"because the gateway 10.1.0.2 is on the network of "tap0", which is down"#);
    }

    fn gateway_on_other_interface() {
        own_network();
        let route = format!("{}, rt_dev = {}", via("10.9.0.0", "10.1.0.2"), "lo".word());
        refused!(new_socket(), SIOCADDRT, route, ENETUNREACH,
            r#"because the gateway 10.1.0.2 is on the network of "tap0", which is not the route's rt_dev"#);
    }

    fn no_arp_entry() {
        own_network();
        let socket = new_socket();
        refused!(socket, SIOCGARP, "AF_INET, 10.1.0.9, tap0", ENXIO,
            "because the ARP table has no entry for 10.1.0.9");
    }

    fn arp_needs_interface() {
        refused!(new_socket(), SIOCGARP, "AF_INET, 10.1.0.9", ENODEV,
            "because arp_dev is empty, and must name an interface");
    }

    fn bridge_exists() {
        two_bridges();
        let socket = new_socket();
        refused!(socket, SIOCBRADDBR, "br0", EEXIST, r#"because there is already an interface named "br0""#);
    }

    fn not_a_bridge() {
        two_bridges();
        let socket = new_socket();
        refused!(socket, SIOCBRDELBR, "tap0", EPERM, r#"because the interface "tap0" is not a bridge"#);
    }

    fn interface_up() {
        two_bridges();
        let socket = new_socket();
        refused!(socket, SIOCBRDELBR, "br1", EBUSY,
            r#"because "br1" is up, and can be deleted only while it is down…"#);
    }

    fn not_ethernet() {
        two_bridges();
        let socket = new_socket();
        refused!(socket, SIOCBRADDIF, "br0, 1", EINVAL,
            r#"because "lo" is not an Ethernet interface, so it cannot be bridged"#);
    }

    fn interface_has_master() {
        two_bridges();
        let (socket, index) = (new_socket(), |name| call("if_nametoindex", &[&name]) as i32);
        refused!(socket, SIOCBRADDIF, format!("br0, {}", index("tap0")), EBUSY,
            r#"because "tap0" already belongs to "br1""#);
    }

    fn bridge_in_bridge() {
        two_bridges();
        let (socket, index) = (new_socket(), |name| call("if_nametoindex", &[&name]) as i32);
        refused!(socket, SIOCBRADDIF, format!("br0, {}", index("br1")), ELOOP,
            r#"because "br1" is itself a bridge…"#);
    }

    fn not_in_bridge() {
        two_bridges();
        let (socket, index) = (new_socket(), |name| call("if_nametoindex", &[&name]) as i32);
        refused!(socket, SIOCBRDELIF, format!("br0, {}", index("tap0")), EINVAL,
            r#"because "tap0" is not in the bridge "br0""#);
    }

    fn bridge_port_unknown() {
        two_bridges();
        refused!(new_socket(), SIOCBRADDIF, "br0, 99", EINVAL,
            "because ifr_ifindex is 99, and no interface has that index");
    }
}
