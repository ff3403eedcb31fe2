//! getaddrinfo, with files of /etc that are the case's own.

use crate::support::*;

fn own_etc() {
    sh("mkdir etc; cd etc; echo 'hosts: files' > nsswitch.conf; echo '10.0.0.1 db' > hosts
        echo 'http 80/tcp www' > services; mount --bind . /etc");
}

fn hints(flags: i32, family: i32, kind: i32) -> *mut [i32; 12] {
    to([flags, family, kind, 0, 0, 0, 0, 0, 0, 0, 0, 0])
}

/// Starts a name server on lo that answers every question with this code and no record.
fn name_server(code: u8) {
    own_etc();
    sh(
        "ip link set lo up; echo 'hosts: files dns' > /etc/nsswitch.conf; echo 'nameserver 127.0.0.1' > /etc/resolv.conf",
    );
    let server = std::net::UdpSocket::bind("127.0.0.1:53").unwrap();
    if ok!(fork()) == 0 {
        let mut packet = [0; 512];
        loop {
            let (length, asker) = server.recv_from(&mut packet).unwrap();
            packet[2..4].copy_from_slice(&[0x81, 0x80 | code]);
            server.send_to(&packet[..length], asker).unwrap();
        }
    }
}

#[track_caller]
fn malformed(host: &str, words: &str) {
    own_etc();
    fails!(getaddrinfo(host, 0, 0, buffer()), EAI_NONAME, "because node {words}");
}

cases! {
    fn nothing_to_look_up() {
        fails!(getaddrinfo(0, 0, 0, buffer()), EAI_NONAME, "because node and service are both null");
    }

    fn host_not_numeric() {
        fails!(getaddrinfo("db", 0, hints(AI_NUMERICHOST, 0, 0), buffer()), EAI_NONAME,
            "because node is not a numeric address, which AI_NUMERICHOST requires");
    }

    fn service_not_numeric() {
        fails!(getaddrinfo("127.0.0.1", "web", hints(AI_NUMERICSERV, 0, 0), buffer()), EAI_NONAME,
            "because service is not a number, which AI_NUMERICSERV requires");
    }

    fn service_unknown() {
        own_etc();
        fails!(getaddrinfo("127.0.0.1", "80 ", 0, buffer()), EAI_SERVICE,
            r#"because "80 " is not a port number, and there is no such service in /etc/services"#);
    }

    fn hints_bad_family() {
        fails!(getaddrinfo("127.0.0.1", "80", hints(0, AF_UNIX, 0), buffer()), EAI_FAMILY,
            "because hints has ai_family 1, which is not AF_INET, AF_INET6 or AF_UNSPEC");
    }

    fn hints_bad_type() {
        fails!(getaddrinfo("127.0.0.1", "80", hints(0, 0, 77), buffer()), EAI_SOCKTYPE,
            "because hints has ai_socktype 77, which getaddrinfo does not take");
    }

    fn hints_unknown_flags() {
        fails!(getaddrinfo("127.0.0.1", "80", hints(1 << 20, 0, 0), buffer()), EAI_BADFLAGS,
            "because hints has unknown bits in ai_flags; zero the struct before filling it");
    }

    fn host_wrong_family() {
        fails!(getaddrinfo("::1", "80", hints(0, AF_INET, 0), buffer()), -9,
            "because node is an IPv6 address, and hints asks for the other family");
    }

    fn hints_protocol_mismatch() {
        fails!(getaddrinfo(0, "80", to([0, 0, SOCK_STREAM, IPPROTO_UDP, 0, 0, 0, 0, 0, 0, 0, 0]), buffer()), EAI_SOCKTYPE,
            "because hints has ai_socktype SOCK_STREAM, which does not go with ai_protocol 17");
    }

    fn canonical_name_without_host() {
        fails!(getaddrinfo(0, "80", hints(AI_CANONNAME, 0, 0), buffer()), EAI_BADFLAGS,
            "because hints has AI_CANONNAME, which needs a node");
    }

    fn name_server_failed() {
        sh("echo 'hosts: files dns' > nsswitch.conf; echo 'nameserver 127.0.0.1' > resolv.conf");
        sh("echo '127.0.0.1 database' > hosts; ip link set lo up");
        sh("for file in *; do mount --bind $file /etc/$file; done");
        fails!(getaddrinfo("databse", 0, 0, buffer()), EAI_AGAIN,
            "because \"databse\" is not in /etc/hosts, and no usable answer came from the name server \
             \"127.0.0.1\"; /etc/hosts has \"database\"");
    }

    fn no_name_server() {
        own_etc();
        sh("echo 'hosts: files dns' > /etc/nsswitch.conf; ip link set lo up");
        fails!(getaddrinfo("web", 0, 0, buffer()), EAI_AGAIN,
            r#"because "web" is not in /etc/hosts, and /etc/resolv.conf names no name server"#);
    }

    fn host_unknown() {
        name_server(3);
        fails!(getaddrinfo("example.test", 0, 0, buffer()), EAI_NONAME,
            r#"because "example.test" is not in /etc/hosts, and no name service knows it"#);
    }

    fn host_has_no_address() {
        name_server(0);
        fails!(getaddrinfo("web", 0, 0, buffer()), EAI_NODATA,
            r#"because "web" is known, but has no address of the family asked for"#);
    }

    fn hosts_file_not_used() {
        name_server(3);
        sh("echo 'hosts: dns' > /etc/nsswitch.conf");
        fails!(getaddrinfo("db", 0, 0, buffer()), EAI_NONAME,
            r#"because /etc/hosts has "db", but /etc/nsswitch.conf lists only dns"#);
    }

    fn hosts_file_not_used_and_no_name_server() {
        own_etc();
        sh("echo 'hosts: dns' > /etc/nsswitch.conf");
        let said = tail(&pretend("getaddrinfo", EAI_AGAIN, &[&"db", &0, &0, &buffer()]));
        assert_words(&said, r#"because /etc/hosts has "db", but /etc/nsswitch.conf lists only dns, and …"#);
    }

    fn host_has_port() {
        own_etc();
        fails!(getaddrinfo("database:5432", 0, 0, buffer()), EAI_NONAME,
            "because node includes a port, which must be given apart from the host");
    }

    fn host_is_url() {
        own_etc();
        fails!(getaddrinfo("http://database/", 0, 0, buffer()), EAI_NONAME,
            "because node is a URL or has a path, and only the host's name may be given");
    }

    fn host_has_space() {
        own_etc();
        fails!(getaddrinfo("database\n", 0, 0, buffer()), EAI_NONAME,
            "because node has a space or a line ending in it");
    }

    fn host_empty() {
        malformed("", "is the empty string");
    }

    fn host_has_brackets() {
        malformed("[::1]", "has brackets, which belong to a URL and not to the address");
    }

    fn host_has_user() {
        malformed("me@db", "includes a user, and only the host's name may be given");
    }

    fn host_label_too_long() {
        malformed(&"x".repeat(64), "has a part that is longer than the 63 bytes that DNS allows");
    }

    fn host_bad_ipv4() {
        malformed("10.0.0.256", "looks like an IPv4 address, but is not a valid one");
    }

    fn host_not_in_hosts_file() {
        own_etc();
        fails!(getaddrinfo("web", 0, 0, buffer()), EAI_NONAME,
            r#"because "web" is not in /etc/hosts, and /etc/nsswitch.conf has no other source, such as DNS"#);
    }

    fn hosts_file_lacks_family() {
        own_etc();
        fails!(getaddrinfo("db", 0, hints(0, AF_INET6, 0), buffer()), EAI_NONAME,
            r#"because /etc/hosts has no IPv6 address for "db""#);
    }

    fn no_such_interface() {
        own_etc();
        fails!(getaddrinfo("fe80::1%eth9", 0, 0, buffer()), EAI_NONAME,
            r#"because there is no network interface "eth9"…"#);
    }

    fn family_not_configured() {
        own_etc();
        fails!(getaddrinfo("::1", 0, hints(AI_ADDRCONFIG, AF_INET6, 0), buffer()), EAI_NONAME,
            "because hints has AI_ADDRCONFIG, and the machine has no IPv6 address but loopback");
    }

    fn hosts_file_unusable() {
        own_etc();
        ok!(chmod("/etc/hosts", 0o600));
        become_user(NOBODY);
        fails!(getaddrinfo("db", 0, 0, buffer()), EAI_NONAME,
            r#"because "db" must be looked up in /etc/hosts, and user 65534 has no read permission on "/etc/hosts"…"#);
    }

    fn services_file_unusable() {
        own_etc();
        ok!(unlink("/etc/services"));
        fails!(getaddrinfo(0, "http", 0, buffer()), EAI_SERVICE,
            r#"because "http" must be looked up in /etc/services, and there is no "services" in the directory "/etc""#);
    }

    fn name_file_unreadable() {
        own_etc();
        ok!(chmod("/etc/services", 0o600));
        become_user(NOBODY);
        fails!(getaddrinfo(0, "http", 0, buffer()), EAI_SERVICE,
            r#"probably because this process cannot read "/etc/services": user 65534 has no read permission…"#);
    }

    fn service_wrong_protocol() {
        own_etc();
        fails!(getaddrinfo(0, "www", hints(0, 0, SOCK_DGRAM), buffer()), EAI_SERVICE,
            r#"because /etc/services has "www" only for "tcp""#);
    }

    fn service_for_raw() {
        own_etc();
        fails!(getaddrinfo(0, "http", hints(0, 0, SOCK_RAW), buffer()), EAI_SERVICE,
            "because service must be null for SOCK_RAW, which has no ports");
    }

    fn good_arguments_are_not_blamed() {
        own_etc();
        for code in [EAI_SERVICE, EAI_SOCKTYPE, EAI_BADFLAGS] {
            let said = tail(&pretend("getaddrinfo", code, &[&"db", &"http", &hints(AI_CANONNAME, 0, SOCK_STREAM), &0]));
            assert_words(&said, "but no cause is visible now");
        }
    }
}
