//! Ports and routes, where the obvious suspect is not the cause.

use crate::scene::*;
use crate::support::*;

fn with(option: i32, socket: i64) -> i64 {
    switched_on(socket, SOL_SOCKET, option)
}

cases! {
    fn a_socket_that_may_share_is_not_blamed() {
        sh("ip link set lo up");
        other_process("guilty", || _ = bound(tcp(), "127.0.0.2:80"));
        other_process("sibling", || _ = listening(with(SO_REUSEPORT, tcp()), "127.0.0.1:80"));
        fails!(bind(with(SO_REUSEPORT, tcp()), inet("0.0.0.0:80"), 16), EADDRINUSE,
            r#"because process … "guilty" has a socket bound to 127.0.0.2:80; that socket needs SO_REUSEPORT too"#);
        other_process("other", || {
            become_user(NOBODY);
            listening(with(SO_REUSEPORT, tcp()), "127.0.0.1:8000");
        });
        fails!(bind(with(SO_REUSEPORT, tcp()), inet("127.0.0.1:8000"), 16), EADDRINUSE,
            r#"because process … "other" is listening on …only among one user's sockets, and that one is of user 65534…"#);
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

    fn a_listener_that_is_tied_to_an_interface() {
        sh("ip link set lo up; ip link add near type veth peer name far");
        let server = tcp();
        ok!(setsockopt(server, SOL_SOCKET, SO_BINDTODEVICE, "near", 4));
        listening(server, "0.0.0.0:80");
        fails!(connect(tcp(), inet("127.0.0.1:80"), 16), ECONNREFUSED,
            "because the listener on 0.0.0.0:80 is tied to another interface than lo (SO_BINDTODEVICE)");
        let named = provoke("setsockopt", ENODEV, &[&tcp(), &SOL_SOCKET, &SO_BINDTODEVICE, &"eth9", &4]);
        assert_words(&named.to_string(), "…data = \"eth9\"…");
    }

    fn rules_and_other_tables() {
        sh("ip link set lo up; ip rule add pref 5 lookup local; ip rule del pref 0
            ip rule add pref 1 to 127.0.0.7 unreachable
            ip route add unreachable 127.8.0.0/16 table local; ip route add prohibit 127.9.0.0/16 table local");
        fails!(connect(tcp(), inet("127.0.0.7:80"), 16), ENETUNREACH,
            "because a routing rule (see ip rule) makes 127.0.0.7 unreachable");
        fails!(connect(tcp(), inet("127.8.0.1:80"), 16), EHOSTUNREACH,
            "because a rule, or a route outside the main table, is of type unreachable for 127.8.0.1");
        fails!(connect(tcp(), inet("127.9.0.1:80"), 16), EACCES, "because a rule, … is of type prohibit for 127.9.0.1");
        let supposed = pretend("connect", ENETUNREACH, &[&tcp(), &inet("127.0.0.1:80"), &16]);
        assert_words(&tail(&supposed), "but no cause is visible now: there is a route to 127.0.0.1");
    }

    fn a_socket_from_another_namespace() {
        other_process("guilty", || _ = listening(tcp(), "0.0.0.0:80"));
        let old = tcp();
        ok!(unshare(CLONE_NEWNET));
        other_process("innocent", || _ = listening(tcp(), "0.0.0.0:80"));
        fails!(bind(old, inet("0.0.0.0:80"), 16), EADDRINUSE,
            "but the cause cannot be seen: the socket belongs to another network namespace than this process is in now");
    }

    fn padding_is_counted_and_not_printed() {
        let server = unix(SOCK_STREAM);
        ok!(bind(server, local("\0bus"), 6));
        let error = provoke("connect", ECONNREFUSED, &[&unix(SOCK_STREAM), &local("\0bus"), &110]);
        assert_words(&error.to_string(), r#"…sun_path = "\000bus" /* and 104 zeros */ }…because the abstract name "bus" was bound with 4 bytes…"#);
    }
}
