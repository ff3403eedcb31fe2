//! The names of Unix sockets.

use crate::scene::*;
use crate::support::*;

cases! {
    fn held_by_a_listener() {
        other_process("daemon", || _ = listening(unix(SOCK_STREAM), "/mnt/live"));
        fails!(bind(unix(SOCK_STREAM), local("/mnt/live"), 110), EADDRINUSE,
            r#"because process … "daemon" is listening on "/mnt/live""#);
        fails!(bind(unix(SOCK_STREAM), local("live"), 110), EADDRINUSE,
            r#"because process … "daemon" is listening on "live""#);
    }

    fn held_in_another_network() {
        other_process("daemon", || _ = listening(unix(SOCK_STREAM), "/mnt/live"));
        ok!(unshare(CLONE_NEWNET));
        fails!(bind(unix(SOCK_STREAM), local("live"), 110), EADDRINUSE,
            r#"because process … "daemon" is listening on "live""#);
    }

    fn file_exists() {
        ok!(close(bound(unix(SOCK_STREAM), "stale")));
        fails!(bind(unix(SOCK_STREAM), local("stale"), 110), EADDRINUSE,
            "because the socket file \"stale\" already exists; no listener can be seen from here, so unless one \
             in another container uses it, remove it before bind");
    }

    fn missing_directory() {
        fails!(bind(unix(SOCK_STREAM), local("run/app"), 110), ENOENT,
            r#"because there is no "run" directory in the current directory"#);
    }

    fn file_has_no_listener() {
        ok!(close(bound(unix(SOCK_STREAM), "stale")));
        fails!(connect(unix(SOCK_STREAM), local("stale"), 110), ECONNREFUSED,
            "because nothing is listening on \"stale\": the socket file was left by a server that \
             has gone, or that is not ready yet");
    }

    fn bound_but_not_listening() {
        other_process("slow", || _ = bound(unix(SOCK_STREAM), "early"));
        sh("touch file; ln -s early alias");
        fails!(connect(unix(SOCK_STREAM), local("alias"), 110), ECONNREFUSED,
            r#"because process … "slow" has bound "alias", but is not listening"#);
    }

    fn not_a_socket() {
        sh("touch file; ln -s early alias");
        fails!(connect(unix(SOCK_STREAM), local("file"), 110), ECONNREFUSED,
            r#"because "file" is a regular file, not a socket"#);
    }

    fn misspelt() {
        other_process("daemon", || _ = listening(unix(SOCK_STREAM), "/mnt/live"));
        fails!(connect(unix(SOCK_STREAM), local("lives"), 110), ENOENT,
            r#"because there is no "lives" in the current directory, but there is "live""#);
    }

    fn missing_destination() {
        fails!(sendto(unix(SOCK_DGRAM), buffer(), 1, 0, local("/mnt/log"), 110), ENOENT,
            r#"because there is no "log" in the directory "/mnt"…"#);
    }

    fn wrong_type() {
        other_process("daemon", || _ = listening(unix(SOCK_STREAM), "/mnt/live"));
        fails!(connect(unix(SOCK_DGRAM), local("live"), 110), EPROTOTYPE,
            r#"because "live" is a SOCK_STREAM socket, and this one is SOCK_DGRAM"#);
    }

    fn no_abstract_listener() {
        fails!(connect(unix(SOCK_STREAM), local("\0bus"), 6), ECONNREFUSED,
            r#"because nothing is listening on the abstract name "bus""#);
    }

    fn abstract_name_padding() {
        listening(unix(SOCK_STREAM), "\0bus");
        fails!(connect(unix(SOCK_STREAM), local("\0bus"), 6), ECONNREFUSED,
            "because the abstract name \"bus\" was bound with 108 bytes of sun_path, and this address has \
             4; trailing zeros are part of an abstract name");
    }

    fn queue_full() {
        other_process("daemon", || _ = listening(unix(SOCK_STREAM), "/mnt/live"));
        ok!(connect(unix(SOCK_STREAM), local("live"), 110));
        fails!(connect(unix(SOCK_STREAM | SOCK_NONBLOCK), local("live"), 110), EAGAIN,
            "because the queue of \"live\" is full: its owner is not keeping up, and this call may not \
             wait");
    }

    fn permission_denied() {
        other_process("daemon", || _ = listening(unix(SOCK_STREAM), "/mnt/live"));
        become_user(NOBODY);
        fails!(connect(unix(SOCK_STREAM), local("live"), 110), EACCES,
            "because user 65534 … has no write permission on \"live\" (owner 0 \"root\", group 0 \"root\", \
             mode 0755): it is neither the owner nor in the group, and others get r-x");
    }

    fn file_deleted() {
        listening(unix(SOCK_STREAM), "/mnt/service");
        ok!(unlink("service"));
        fails!(connect(unix(SOCK_STREAM), local("/mnt/service"), 110), ENOENT,
            "…; this process is still bound to that path, so the file was deleted…");
    }

    fn at_sign_taken_literally() {
        fails!(connect(unix(SOCK_STREAM), local("@bus"), 110), ENOENT,
            "…; an abstract name starts with a zero byte, not with @");
    }

    fn peer_connected_elsewhere() {
        bound(unix(SOCK_DGRAM), "other");
        ok!(connect(bound(unix(SOCK_DGRAM), "log"), local("other"), 110));
        fails!(connect(unix(SOCK_DGRAM), local("log"), 110), EPERM,
            r#"probably because "log" is connected to another socket, and takes datagrams only from that…"#);
    }

    fn address_not_allowed() {
        fails!(sendto(pair(SOCK_STREAM)[0], "x", 1, 0, local("log"), 110), EISCONN,
            "because sock_addr must be null on a connection-mode socket");
    }

    fn padding_is_counted_and_not_printed() {
        let server = unix(SOCK_STREAM);
        ok!(bind(server, local("\0bus"), 6));
        let error = provoke("connect", ECONNREFUSED, &[&unix(SOCK_STREAM), &local("\0bus"), &110]);
        assert_words(&error.to_string(), r#"…sun_path = "\000bus" /* and 104 zeros */ }…because the abstract name "bus" was bound with 4 bytes…"#);
    }
}
