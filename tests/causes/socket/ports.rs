//! Who keeps a socket from its port.

use crate::scene::*;
use crate::support::*;

fn with(option: i32, socket: i64) -> i64 {
    switched_on(socket, SOL_SOCKET, option)
}

cases! {
    fn held_by_a_listener() {
        sh("ip link set lo up");
        other_process("nginx", || _ = listening(tcp(), "0.0.0.0:8080"));
        fails!(bind(tcp(), inet("127.0.0.1:8080"), 16), EADDRINUSE,
            r#"because process … "nginx" is listening on 0.0.0.0:8080"#);
        fails!(bind(switched_on(tcp(), SOL_SOCKET, SO_REUSEPORT), inet("0.0.0.0:8080"), 16), EADDRINUSE,
            "because process … \"nginx\" is listening on 0.0.0.0:8080; that socket needs SO_REUSEPORT too");
        fails!(bind(tcp6(), inet("[::]:8080"), 28), EADDRINUSE,
            r#"because process … "nginx" is listening on 0.0.0.0:8080; a socket on [::] takes IPv4 too…"#);
    }

    fn held_by_an_ipv6_listener() {
        sh("ip link set lo up");
        other_process("node", || _ = listening(tcp6(), "[::]:3000"));
        fails!(bind(tcp(), inet("0.0.0.0:3000"), 16), EADDRINUSE,
            r#"because process … "node" is listening on [::]:3000 (an IPv6 socket, which takes IPv4 too)"#);
    }

    fn held_for_udp() {
        sh("ip link set lo up");
        other_process("dnsmasq", || _ = bound(udp(), "127.0.0.1:53"));
        fails!(bind(udp(), inet("0.0.0.0:53"), 16), EADDRINUSE,
            r#"because process … "dnsmasq" has a socket bound to 127.0.0.1:53"#);
    }

    fn held_without_listening() {
        sh("ip link set lo up");
        other_process("early", || _ = bound(tcp(), "127.0.0.1:9000"));
        fails!(bind(tcp(), inet("127.0.0.1:9000"), 16), EADDRINUSE,
            r#"because process … "early" has a socket bound to 127.0.0.1:9000"#);
        other_process("only6", || _ = listening(switched_on(tcp6(), SOL_IPV6, IPV6_V6ONLY), "[::]:9000"));
        fails!(bind(tcp(), inet("127.0.0.1:9000"), 16), EADDRINUSE,
            r#"because process … "early" has a socket bound to 127.0.0.1:9000"#);
    }

    fn held_by_a_stranger() {
        sh("ip link set lo up");
        other_process("nginx", || _ = listening(tcp(), "0.0.0.0:8080"));
        become_user(NOBODY);
        fails!(bind(tcp(), inet("0.0.0.0:8080"), 16), EADDRINUSE,
            "because a process that could not be identified is listening on 0.0.0.0:8080; its socket \
             belongs to user 0 \"root\", and root can see the process");
    }

    fn held_by_a_sharer_that_listens() {
        sh("ip link set lo up");
        let sharer = || bound(switched_on(tcp(), SOL_SOCKET, SO_REUSEADDR), "0.0.0.0:83");
        let (first, second) = (sharer(), sharer());
        ok!(listen(first, 1));
        fails!(listen(second, 1), EADDRINUSE, "because this process is listening on 0.0.0.0:83");
    }

    fn port_in_time_wait() {
        sh("ip link set lo up");
        let server = listening(tcp(), "127.0.0.1:7000");
        let client = connected(tcp(), "127.0.0.1:7000");
        for socket in [ok!(accept(server, 0, 0)), client, server] {
            ok!(close(socket));
        }
        fails!(bind(tcp(), inet("127.0.0.1:7000"), 16), EADDRINUSE,
            "because an earlier connection on 127.0.0.1:7000 is still in TIME_WAIT, for up to a minute; \
             set SO_REUSEADDR before bind");
    }

    fn port_still_closing() {
        sh("ip link set lo up");
        let server = listening(tcp(), "127.0.0.1:7000");
        connected(tcp(), "127.0.0.1:7000");
        ok!(close(ok!(accept(server, 0, 0))));
        ok!(close(server));
        fails!(bind(tcp(), inet("127.0.0.1:7000"), 16), EADDRINUSE,
            "because an earlier connection on 127.0.0.1:7000 is still closing; set SO_REUSEADDR before bind");
    }

    fn no_free_port() {
        sh("ip link set lo up");
        listening(tcp(), "127.0.0.1:5432");
        listening(tcp(), "127.0.0.1:5433");
        set_own("net.ipv4.ip_local_port_range", "5432 5433");
        fails!(connect(tcp(), inet("127.0.0.1:9"), 16), EADDRNOTAVAIL,
            "probably because every local port in net.ipv4.ip_local_port_range (5432 to 5433) is taken; reuse connections, or widen…");
        fails!(bind(tcp(), inet("127.0.0.1:0"), 16), EADDRINUSE,
            "because every local port in net.ipv4.ip_local_port_range (5432 to 5433) is taken; reuse connections, or widen…");
    }

    fn a_socket_that_may_share_is_not_blamed() {
        sh("ip link set lo up");
        other_process("guilty", || _ = bound(tcp(), "127.0.0.2:80"));
        other_process("sibling", || _ = listening(with(SO_REUSEPORT, tcp()), "127.0.0.1:80"));
        fails!(bind(with(SO_REUSEPORT, tcp()), inet("0.0.0.0:80"), 16), EADDRINUSE,
            r#"because process … "guilty" has a socket bound to 127.0.0.2:80; that socket needs SO_REUSEPORT too"#);
    }

    fn held_by_another_user() {
        sh("ip link set lo up");
        other_process("other", || {
            become_user(NOBODY);
            listening(with(SO_REUSEPORT, tcp()), "127.0.0.1:8000");
        });
        fails!(bind(with(SO_REUSEPORT, tcp()), inet("127.0.0.1:8000"), 16), EADDRINUSE,
            r#"because process … "other" is listening on …only among one user's sockets, and that one is of user 65534…"#);
    }

    fn a_shared_udp_port_is_not_blamed() {
        sh("ip link set lo up");
        other_process("sharer", || _ = bound(with(SO_REUSEADDR, udp()), "127.0.0.1:53"));
        let supposed = pretend("bind", EADDRINUSE, &[&with(SO_REUSEADDR, udp()), &inet("127.0.0.1:53"), &16]);
        assert_words(&tail(&supposed), "but no cause is visible now: no socket that can be seen keeps this one from port 53");
    }

    fn time_wait_is_the_last_suspect_of_a_socket_that_reuses() {
        sh("ip link set lo up");
        let server = listening(with(SO_REUSEADDR, tcp()), "127.0.0.1:80");
        let client = connected(tcp(), "127.0.0.1:80");
        for socket in [ok!(accept(server, 0, 0)), client, server] {
            ok!(close(socket));
        }
        other_process("quiet", || _ = ok!(setsockopt(bound(with(SO_REUSEADDR, tcp()), "127.0.0.1:80"), SOL_SOCKET, SO_REUSEADDR, to(0), 4)));
        fails!(bind(with(SO_REUSEADDR, tcp()), inet("127.0.0.1:80"), 16), EADDRINUSE,
            r#"because process … "quiet" has a socket bound to 127.0.0.1:80; that socket needs SO_REUSEADDR too"#);
    }

    fn both_versions_of_ip() {
        sh("ip link set lo up");
        listening(tcp(), "0.0.0.0:80");
        fails!(bind(tcp6(), inet("[::]:80"), 28), EADDRINUSE,
            "because this process is listening on 0.0.0.0:80; a socket on [::] takes IPv4 too, unless it has IPV6_V6ONLY");
        other_process("dual", || _ = listening(tcp6(), "[::]:81"));
        let late = pretend("connect", ECONNREFUSED, &[&tcp(), &inet("127.0.0.1:81"), &16]);
        assert_words(&tail(&late), "but no cause is visible now: [::]:81 has a listener, which may be new…");
    }

    fn a_socket_from_another_namespace() {
        other_process("guilty", || _ = listening(tcp(), "0.0.0.0:80"));
        let old = tcp();
        ok!(unshare(CLONE_NEWNET));
        other_process("innocent", || _ = listening(tcp(), "0.0.0.0:80"));
        fails!(bind(old, inet("0.0.0.0:80"), 16), EADDRINUSE,
            "but the cause cannot be seen: the socket belongs to another network namespace than this process is in now");
    }
}
