//! /dev/net/tun.

use super::*;

fn new_tun() -> i64 {
    ok!(open("/dev/net/tun", O_RDWR))
}

cases! {
    fn tun_no_type() {
        let tun = new_tun();
        refused!(tun, TUNSETIFF, "vpn0, IFF_NO_PI", EINVAL,
            "because ifr_flags has neither IFF_TUN nor IFF_TAP, and needs one");
    }

    fn interface_name_character() {
        let tun = new_tun();
        refused!(tun, TUNSETIFF, "\"a b\", IFF_TUN", EINVAL, r#"because ifr_name contains " ", which …"#);
    }

    fn not_tun_or_tap() {
        let tun = new_tun();
        refused!(tun, TUNSETIFF, "lo, IFF_TUN", EINVAL,
            r#"because the interface "lo" exists, and is neither TUN nor TAP"#);
    }

    fn tun_wrong_type() {
        sh("ip tuntap add tap0 mode tap user 1; ip tuntap add many mode tun multi_queue");
        let tun = new_tun();
        refused!(tun, TUNSETIFF, "tap0, IFF_TUN", EINVAL,
            r#"because "tap0" exists as a TAP interface, and ifr_flags lacks IFF_TAP"#);
    }

    fn tun_is_multi_queue() {
        sh("ip tuntap add tap0 mode tap user 1; ip tuntap add many mode tun multi_queue");
        let tun = new_tun();
        refused!(tun, TUNSETIFF, "many, IFF_TUN", EINVAL,
            r#"because "many" was made with IFF_MULTI_QUEUE, and ifr_flags lacks it"#);
    }

    fn tun_is_single_queue() {
        sh("ip tuntap add tap0 mode tap user 1; ip tuntap add many mode tun multi_queue");
        refused!(new_tun(), TUNSETIFF, "tap0, IFF_TAP | IFF_MULTI_QUEUE", EINVAL,
            r#"because "tap0" was made without IFF_MULTI_QUEUE, and ifr_flags has it"#);
    }

    fn tun_exists() {
        sh("ip tuntap add tap0 mode tap user 1; ip tuntap add many mode tun multi_queue");
        let tun = new_tun();
        refused!(tun, TUNSETIFF, "tap0, IFF_TAP | IFF_TUN_EXCL", EBUSY,
            "because … IFF_TUN_EXCL asks for a new one");
    }

    fn tun_in_use() {
        let tun = new_tun();
        other_process("vpnd", || { send!(new_tun(), TUNSETIFF, "vpn0, IFF_TUN"); });
        refused!(tun, TUNSETIFF, "vpn0, IFF_TUN", EBUSY,
            r#"because process … "vpnd" is already attached to the interface "vpn0"; …"#);
    }

    fn needs_a_capability() {
        sh("ip tuntap add tap0 mode tap user 1; ip tuntap add many mode tun multi_queue");
        let tun = new_tun();
        become_user(NOBODY);
        refused!(tun, TUNSETIFF, "new, IFF_TUN", EPERM,
            "because creating a TUN or TAP interface needs CAP_NET_ADMIN…");
        refused!(tun, TUNSETIFF, "tap0, IFF_TAP", EPERM,
            r#"because attaching to "tap0", which belongs to user 1…, needs CAP_NET_ADMIN…"#);
    }

    fn tun_not_attached() {
        let tun = new_tun();
        refused!(tun, TUNSETPERSIST, "1", EBADFD,
            "because descriptor {tun} is not attached to an interface; send TUNSETIFF first");
        refused!(tun, TCGETS, "", EBADFD, "because TCGETS is a terminal request, and … (10:200, driver tun)");
        fails!(read(tun, buffer(), 99), EBADFD,
            "because descriptor … is not attached to an interface; send TUNSETIFF first");
    }

    fn tun_already_attached() {
        let tun = new_tun();
        send!(tun, TUNSETIFF, "vpn0, IFF_TUN");
        refused!(tun, TUNSETIFF, "vpn1, IFF_TUN", EEXIST,
            r#"because descriptor {tun} is already attached to "vpn0""#);
    }

    fn header_too_small() {
        let tun = new_tun();
        send!(tun, TUNSETIFF, "vpn0, IFF_TUN");
        refused!(tun, TUNSETVNETHDRSZ, "4", EINVAL,
            "because the header's size is 4, and must be at least 10");
    }

    fn tun_offload_needs_checksum() {
        let tun = new_tun();
        send!(tun, TUNSETIFF, "vpn0, IFF_TUN");
        refused!(tun, TUNSETOFFLOAD, "TUN_F_TSO4", EINVAL,
            "because data lacks TUN_F_CSUM, which every other offload needs");
    }

    fn tun_offload_unsupported() {
        let tun = new_tun();
        send!(tun, TUNSETIFF, "vpn0, IFF_TUN");
        refused!(tun, TUNSETOFFLOAD, "0x10001", EINVAL,
            "because data has offloads that this kernel lacks, or that need others beside them");
    }

    fn tun_has_no_filter() {
        let tun = new_tun();
        send!(tun, TUNSETIFF, "vpn0, IFF_TUN");
        refused!(tun, TUNDETACHFILTER, "", EINVAL,
            r#"because only TAP interfaces have filters, and "vpn0" is a TUN interface"#);
    }

    fn interface_up() {
        let tun = new_tun();
        send!(tun, TUNSETIFF, "vpn0, IFF_TUN");
        sh("ip link set vpn0 up");
        refused!(tun, TUNSETLINK, "ARPHRD_PPP", EBUSY, r#"because "vpn0" is up, …"#);
    }

    fn interface_down() {
        let tun = ok!(open("/dev/net/tun", O_RDWR));
        let mut request = [0u8; 40];
        request[..4].copy_from_slice(b"vpn0");
        request[16..18].copy_from_slice(&((IFF_TUN | IFF_NO_PI) as u16).to_ne_bytes());
        ok!(ioctl(tun, TUNSETIFF, to(request)));
        fails!(write(tun, to([0x45u8; 20]), 20), EIO,
            r#"because the interface "vpn0" is down; bring it up first"#);
    }

    fn tun_queue_no_action() {
        refused!(new_tun(), TUNSETQUEUE, "", EINVAL,
            "because ifr_flags has neither IFF_ATTACH_QUEUE nor IFF_DETACH_QUEUE");
    }

    fn tun_queue_unchanged() {
        let tun = new_tun();
        send!(tun, TUNSETIFF, "vpn0, IFF_TUN");
        refused!(tun, TUNSETQUEUE, "ifr_flags = IFF_DETACH_QUEUE", EINVAL,
            "probably because the interface was not made with IFF_MULTI_QUEUE, or the queue is already in that state");
    }
}
