//! getaddrinfo, with files of /etc that are the case's own.

use crate::support::*;

fn own_etc() {
    sh("mkdir etc; cd etc; echo 'hosts: files' > nsswitch.conf; echo '10.0.0.1 db' > hosts
        echo 'http 80/tcp www' > services; mount --bind . /etc");
}

fn hints(flags: i32, family: i32, kind: i32) -> *mut [i32; 12] {
    to([flags, family, kind, 0, 0, 0, 0, 0, 0, 0, 0, 0])
}

cases! {
    fn hosts() {
        own_etc();
        fails!(getaddrinfo("web", 0, 0, buffer()), EAI_NONAME,
            r#"because "web" is not in /etc/hosts, and /etc/nsswitch.conf has no other source, such as DNS"#);
        fails!(getaddrinfo("db", 0, hints(0, AF_INET6, 0), buffer()), EAI_NONAME,
            r#"because /etc/hosts has no IPv6 address for "db", and …"#);
        fails!(getaddrinfo("fe80::1%eth9", 0, 0, buffer()), EAI_NONAME, r#"because there is no network interface "eth9"…"#);
        fails!(getaddrinfo("::1", 0, hints(AI_ADDRCONFIG, AF_INET6, 0), buffer()), EAI_NONAME,
            "because hints has AI_ADDRCONFIG, and the machine has no IPv6 address but loopback");
        sh("echo 'hosts: dns' > /etc/nsswitch.conf");
        let said = tail(&pretend("getaddrinfo", EAI_AGAIN, &[&"db", &0, &0, &buffer()]));
        assert_words(&said, r#"because /etc/hosts has "db", but /etc/nsswitch.conf lists only dns, and …"#);
        ok!(chmod("/etc/hosts", 0o600));
        become_user(NOBODY);
        let said = tail(&pretend("getaddrinfo", EAI_NONAME, &[&"db", &0, &0, &buffer()]));
        assert_words(&said, r#"because user 65534 has no read permission on "/etc/hosts"…"#);
    }

    fn services() {
        own_etc();
        fails!(getaddrinfo(0, "www", hints(0, 0, SOCK_DGRAM), buffer()), EAI_SERVICE,
            r#"because /etc/services has "www" only for "tcp""#);
        fails!(getaddrinfo(0, "http", hints(0, 0, SOCK_RAW), buffer()), EAI_SERVICE,
            "because service must be null for SOCK_RAW, which has no ports");
        for code in [EAI_SERVICE, EAI_SOCKTYPE, EAI_BADFLAGS] {
            let said = tail(&pretend("getaddrinfo", code, &[&"db", &"http", &hints(AI_CANONNAME, 0, SOCK_STREAM), &0]));
            assert_words(&said, "but no cause is visible now");
        }
    }
}
