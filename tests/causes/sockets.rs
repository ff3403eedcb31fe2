use crate::scene::*;
use crate::support::*;

cases! {
    fn making() {
        fails!(socket(99, SOCK_STREAM, 0), EAFNOSUPPORT, "because family is 99, outside the range 1 to 45");
        fails!(socket(AF_INET, 99, 0), EINVAL, "because type includes 0x60, which this call does not take");
        fails!(socket(AF_INET, SOCK_STREAM, IPPROTO_UDP), EPROTONOSUPPORT,
            "because protocol is IPPROTO_UDP, which goes with SOCK_DGRAM, not SOCK_STREAM");
        fails!(socket(AF_INET, SOCK_RAW, 0), EPROTONOSUPPORT,
            "because protocol is 0, and a raw socket has no default protocol");
        fails!(socket(AF_NETLINK, SOCK_STREAM, 0), ESOCKTNOSUPPORT,
            "because AF_NETLINK has no sockets of type SOCK_STREAM");
        fails!(socket(AF_UNIX, SOCK_STREAM, 6), EPROTONOSUPPORT,
            "because protocol must be 0 for a Unix socket");
        fails!(socketpair(AF_INET, SOCK_STREAM, 0, buffer()), EOPNOTSUPP,
            "because AF_INET sockets do not come in pairs; use AF_UNIX");
        become_user(NOBODY);
        fails!(socket(AF_INET, SOCK_RAW, IPPROTO_ICMP), EPERM,
            "because making a raw or packet socket needs CAP_NET_RAW, which this process (user 65534 …) \
             lacks");
        fails!(socket(AF_INET, SOCK_DGRAM, IPPROTO_ICMP), EACCES,
            r#"because an ICMP datagram socket needs a group in net.ipv4.ping_group_range, which is "1 0" and so holds none"#);
    }

    fn binding() {
        fails!(connect(tcp(), inet("127.0.0.1:80"), 16), ENETUNREACH,
            "because the loopback interface lo is down, as in a new network namespace; run ip link set lo \
             up");
        fails!(bind(tcp6(), inet("[::1]:80"), 28), EADDRNOTAVAIL,
            "because the loopback interface lo is down, as in a new network namespace; run ip link set lo \
             up");
        sh("ip link set lo up");
        other_process("nginx", || _ = listening(tcp(), "0.0.0.0:8080"));
        other_process("node", || _ = listening(tcp6(), "[::]:3000"));
        other_process("dnsmasq", || _ = bound(udp(), "127.0.0.1:53"));
        other_process("early", || _ = bound(tcp(), "127.0.0.1:9000"));
        fails!(bind(tcp(), inet("127.0.0.1:8080"), 16), EADDRINUSE,
            r#"because process … "nginx" is listening on 0.0.0.0:8080"#);
        fails!(bind(switched_on(tcp(), SOL_SOCKET, SO_REUSEPORT), inet("0.0.0.0:8080"), 16), EADDRINUSE,
            "because process … \"nginx\" is listening on 0.0.0.0:8080; that socket needs SO_REUSEPORT too");
        fails!(bind(tcp6(), inet("[::]:8080"), 28), EADDRINUSE,
            r#"because process … "nginx" is listening on 0.0.0.0:8080; a socket on [::] takes IPv4 too…"#);
        fails!(bind(tcp(), inet("0.0.0.0:3000"), 16), EADDRINUSE,
            r#"because process … "node" is listening on [::]:3000 (an IPv6 socket, which takes IPv4 too)"#);
        fails!(bind(udp(), inet("0.0.0.0:53"), 16), EADDRINUSE,
            r#"because process … "dnsmasq" has a socket bound to 127.0.0.1:53"#);
        fails!(bind(tcp(), inet("127.0.0.1:9000"), 16), EADDRINUSE,
            r#"because process … "early" has a socket bound to 127.0.0.1:9000"#);
        other_process("only6", || _ = listening(switched_on(tcp6(), SOL_IPV6, IPV6_V6ONLY), "[::]:9000"));
        fails!(bind(tcp(), inet("127.0.0.1:9000"), 16), EADDRINUSE,
            r#"because process … "early" has a socket bound to 127.0.0.1:9000"#);
        fails!(bind(tcp(), inet("192.0.2.7:80"), 16), EADDRNOTAVAIL,
            "because no interface of this machine has the address 192.0.2.7, only 127.0.0.1");
        fails!(bind(tcp(), inet("[::1]:80"), 28), EAFNOSUPPORT,
            "because sock_addr has the family AF_INET6, and this is an IPv4 TCP socket");
        fails!(bind(tcp(), inet("127.0.0.1:80"), 8), EINVAL,
            "because sock_addr_size is 8, and an address for an IPv4 TCP socket takes at least 16 bytes; \
             that is the size of a pointer, not of the struct");
        fails!(bind(tcp6(), inet("[fe80::1]:80"), 28), EINVAL,
            "because a link-local address needs its interface in sin6_scope_id");
        fails!(bind(bound(tcp(), "127.0.0.1:81"), inet("127.0.0.1:82"), 16), EINVAL,
            "because the socket is already bound, to 127.0.0.1:81");
        fails!(bind(reading("."), inet("127.0.0.1:80"), 16), ENOTSOCK,
            "because descriptor … is a directory, not a socket");
        let sharer = || bound(switched_on(tcp(), SOL_SOCKET, SO_REUSEADDR), "0.0.0.0:83");
        let (first, second) = (sharer(), sharer());
        ok!(listen(first, 1));
        fails!(listen(second, 1), EADDRINUSE, "because this process is listening on 0.0.0.0:83");
        let server = listening(tcp(), "127.0.0.1:7000");
        let client = connected(tcp(), "127.0.0.1:7000");
        for socket in [ok!(accept(server, 0, 0)), client, server] {
            ok!(close(socket));
        }
        fails!(bind(tcp(), inet("127.0.0.1:7000"), 16), EADDRINUSE,
            "because an earlier connection on 127.0.0.1:7000 is still in TIME_WAIT, for up to a minute; \
             set SO_REUSEADDR before bind");
        become_user(NOBODY);
        fails!(bind(tcp(), inet("0.0.0.0:443"), 16), EACCES,
            "because binding to port 443, or any below 1024, needs CAP_NET_BIND_SERVICE, which this \
             process (user 65534 …) lacks");
        fails!(bind(tcp(), inet("0.0.0.0:8080"), 16), EADDRINUSE,
            "because a process that could not be identified is listening on 0.0.0.0:8080; its socket \
             belongs to user 0 \"root\", and root can see the process");
    }

    fn connecting() {
        sh("ip link set lo up; ip route add unreachable 10.1.0.0/16; ip route add prohibit 10.2.0.0/16");
        sh("ip route add blackhole 10.3.0.0/16");
        let server = listening(tcp(), "127.0.0.1:5432");
        listening(tcp6(), "[::1]:6379");
        fails!(connect(tcp(), inet("127.0.0.1:9"), 16), ECONNREFUSED,
            "because nothing is listening on 127.0.0.1:9");
        fails!(connect(tcp(), inet("127.0.0.1:6379"), 16), ECONNREFUSED,
            "because nothing is listening on 127.0.0.1:6379: that port has a listener only on [::1]:6379");
        fails!(connect(tcp6(), inet("[::1]:5432"), 28), ECONNREFUSED,
            "because nothing is listening on [::1]:5432: that port has a listener only on 127.0.0.1:5432");
        fails!(connect(tcp(), inet("127.0.0.1:14357"), 16), ECONNREFUSED,
            "because nothing is listening on 127.0.0.1:14357; port 5432 has a listener, so htons may be \
             missing");
        listening(switched_on(tcp6(), SOL_IPV6, IPV6_V6ONLY), "[::]:8443");
        fails!(connect(tcp(), inet("127.0.0.1:8443"), 16), ECONNREFUSED,
            "because the listener on [::]:8443 takes only IPv6 (IPV6_V6ONLY)");
        fails!(connect(tcp(), inet("192.0.2.1:80"), 16), ENETUNREACH,
            "because there is no route to 192.0.2.1: no interface is on its network, and there is no \
             default IPv4 route");
        fails!(connect(tcp(), inet("10.1.0.1:80"), 16), EHOSTUNREACH,
            "because the routing table has a route of type unreachable for 10.1.0.1");
        fails!(connect(tcp(), inet("10.2.0.255:80"), 16), EACCES,
            "because the routing table has a route of type prohibit for 10.2.0.255");
        fails!(connect(tcp(), inet("10.3.0.1:80"), 16), EINVAL,
            "because the routing table has a route of type blackhole for 10.3.0.1");
        fails!(connect(udp(), inet("127.255.255.255:9"), 16), EACCES,
            "because 127.255.255.255 is a broadcast address, and the socket does not have SO_BROADCAST");
        fails!(connect(server, inet("127.0.0.1:9"), 16), EISCONN,
            "because the socket is listening, so it cannot connect");
        fails!(connect(connected(tcp(), "127.0.0.1:5432"), inet("127.0.0.1:5432"), 16), EISCONN,
            "because the socket is already connected, to 127.0.0.1:5432");
        let eager = ok!(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0));
        fails!(connect(eager, inet("127.0.0.1:5432"), 16), EINPROGRESS,
            "because the socket is non-blocking, and the connection is still being made; wait until the \
             socket is writable, then read SO_ERROR");
        fails!(connect(eager, inet("127.0.0.1:5432"), 16), EALREADY,
            "because an earlier connect on this socket is still in progress; wait until the socket is \
             writable");
        fails!(getpeername(eager, buffer(), to(16)), ENOTCONN,
            "because the socket is still connecting; wait until it is writable");
        let hasty = tcp();
        ok!(setsockopt(hasty, SOL_TCP, TCP_USER_TIMEOUT, to(50), 4));
        fails!(connect(hasty, inet("127.0.0.1:5432"), 16), ETIMEDOUT,
            "probably because the listener on 127.0.0.1:5432 is not accepting: its queue already holds 1 \
             connection");
        listening(tcp(), "127.0.0.1:5433");
        set_own("net.ipv4.ip_local_port_range", "5432 5433");
        fails!(connect(tcp(), inet("127.0.0.1:9"), 16), EADDRNOTAVAIL,
            "probably because every local port in net.ipv4.ip_local_port_range (5432 to 5433) is taken");
        fails!(bind(tcp(), inet("127.0.0.1:0"), 16), EADDRINUSE,
            "because every local port in net.ipv4.ip_local_port_range (5432 to 5433) is taken");
    }

    fn unix_sockets() {
        other_process("daemon", || _ = listening(unix(SOCK_STREAM), "/mnt/live"));
        other_process("slow", || _ = bound(unix(SOCK_STREAM), "early"));
        ok!(close(bound(unix(SOCK_STREAM), "stale")));
        sh("touch file; ln -s early alias");
        fails!(bind(unix(SOCK_STREAM), local("/mnt/live"), 110), EADDRINUSE,
            r#"because process … "daemon" is listening on "/mnt/live""#);
        fails!(bind(unix(SOCK_STREAM), local("live"), 110), EADDRINUSE,
            r#"because process … "daemon" is listening on "live""#);
        fails!(bind(unix(SOCK_STREAM), local("stale"), 110), EADDRINUSE,
            "because the socket file \"stale\" already exists; no listener can be seen from here, so unless one \
             in another container uses it, remove it before bind");
        fails!(bind(unix(SOCK_STREAM), local("run/app"), 110), ENOENT,
            r#"because there is no "run" directory in the current directory"#);
        fails!(bind(unix(SOCK_STREAM), local(&"x".repeat(120)), 122), EINVAL,
            "because sock_addr_size is 122, and an address for a Unix stream socket takes at most 110 bytes");
        fails!(connect(unix(SOCK_STREAM), local("stale"), 110), ECONNREFUSED,
            "because nothing is listening on \"stale\": the socket file was left by a server that \
             has gone, or that is not ready yet");
        fails!(connect(unix(SOCK_STREAM), local("alias"), 110), ECONNREFUSED,
            r#"because process … "slow" has bound "alias", but is not listening"#);
        fails!(connect(unix(SOCK_STREAM), local("file"), 110), ECONNREFUSED,
            r#"because "file" is a regular file, not a socket"#);
        fails!(connect(unix(SOCK_STREAM), local("lives"), 110), ENOENT,
            r#"because there is no "lives" in the current directory, but there is "live""#);
        fails!(connect(unix(SOCK_DGRAM), local("live"), 110), EPROTOTYPE,
            r#"because "live" is a SOCK_STREAM socket, and this one is SOCK_DGRAM"#);
        fails!(connect(unix(SOCK_STREAM), local("\0bus"), 6), ECONNREFUSED,
            r#"because nothing is listening on the abstract name "bus""#);
        listening(unix(SOCK_STREAM), "\0bus");
        fails!(connect(unix(SOCK_STREAM), local("\0bus"), 6), ECONNREFUSED,
            "because the abstract name \"bus\" was bound with 108 bytes of sun_path, and this address has \
             4; trailing zeros are part of an abstract name");
        ok!(connect(unix(SOCK_STREAM), local("live"), 110));
        fails!(connect(unix(SOCK_STREAM | SOCK_NONBLOCK), local("live"), 110), EAGAIN,
            "because the queue of \"live\" is full: its owner is not keeping up, and this call may not \
             wait");
        fails!(listen(unix(SOCK_STREAM), 1), EINVAL,
            "because the Unix socket has no name yet; call bind first");
        ok!(unshare(CLONE_NEWNET));
        fails!(bind(unix(SOCK_STREAM), local("live"), 110), EADDRINUSE,
            r#"because process … "daemon" is listening on "live""#);
        become_user(NOBODY);
        fails!(connect(unix(SOCK_STREAM), local("live"), 110), EACCES,
            "because user 65534 … has no write permission on \"live\" (owner 0 \"root\", group 0 \"root\", \
             mode 0755): it is neither the owner nor in the group, and others get r-x");
    }

    fn wrong_state() {
        sh("ip link set lo up");
        let server = listening(ok!(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0)), "127.0.0.1:7000");
        fails!(accept(tcp(), 0, 0), EINVAL,
            "because the socket is not listening: listen was never called, or it has been shut down; call \
             listen first");
        fails!(accept(udp(), 0, 0), EOPNOTSUPP,
            "because this is an IPv4 UDP socket, and those have no connections to listen for or accept");
        fails!(accept(server, 0, 0), EAGAIN,
            "because descriptor … is non-blocking and no connection was waiting");
        fails!(accept4(server, 0, 0, 1), EINVAL, "because flags includes 0x1, which is no flag of this call");
        fails!(listen(udp(), 1), EOPNOTSUPP,
            "because this is an IPv4 UDP socket, and those have no connections to listen for or accept");
        fails!(recv(server, buffer(), 1, 0), ENOTCONN,
            "because the socket is listening, not connected; use the descriptor that accept returns");
        fails!(send(tcp(), buffer(), 1, MSG_NOSIGNAL), EPIPE,
            "because the socket is not connected; call connect first");
        fails!(send(udp(), buffer(), 1, 0), EDESTADDRREQ,
            "because the datagram socket is not connected, and no destination was given; call connect, or \
             give sendto an address");
        fails!(shutdown(tcp(), SHUT_RDWR), ENOTCONN,
            "because the socket is not connected; call connect first");
        fails!(shutdown(server, 3), EINVAL, "because how is 3, which is not SHUT_RD, SHUT_WR or SHUT_RDWR");
        fails!(getsockname(server, buffer(), 16), EFAULT,
            "because sock_addr_size is 16, a small number and not an address");
        fails!(getsockname(server, buffer(), to(-1)), EINVAL,
            "because sock_addr_size is -1, and must not be negative");
        let client = connected(tcp(), "127.0.0.1:7000");
        fails!(recv(client, buffer(), 1, MSG_DONTWAIT), EAGAIN,
            "because no data had arrived, and MSG_DONTWAIT forbids waiting");
        fails!(recv(client, buffer(), 1, MSG_OOB), EINVAL,
            "because MSG_OOB asks for urgent data, and there is none");
        ok!(setsockopt(client, SOL_SOCKET, SO_RCVTIMEO, to([0i64, 20_000]), 16));
        fails!(recv(client, buffer(), 1, 0), EAGAIN,
            "because no data had arrived when the socket's timeout of 20ms (SO_RCVTIMEO) ran out");
        ok!(send(client, buffer(), 1, 0));
        ok!(close(ok!(accept(server, 0, 0))));
        fails!(recv(client, buffer(), 1, 0), ECONNRESET,
            "because the peer, or a firewall on the way, reset the connection (closing with data unread \
             does that)");
        fails!(send(client, buffer(), 1, MSG_NOSIGNAL), EPIPE,
            "because the connection is over: the peer closed or reset it");
        let finished = connected(tcp(), "127.0.0.1:7000");
        ok!(shutdown(finished, SHUT_WR));
        fails!(send(finished, buffer(), 1, MSG_NOSIGNAL), EPIPE,
            "because this end of the socket has been shut down for writing");
    }

    fn messages() {
        sh("ip link set lo up");
        let ([near, far], asker) = (pair(SOCK_DGRAM), connected(udp(), "127.0.0.1:53"));
        fails!(sendto(udp(), buffer(), 70000, 0, inet("127.0.0.1:9"), 16), EMSGSIZE,
            "because the datagram is 70000 bytes long, and the most that UDP carries over IPv4 is 65507");
        fails!(sendto(udp(), buffer(), 1, 0, inet("127.0.0.1:0"), 16), EINVAL,
            "because sock_addr has port 0, to which nothing can be sent");
        fails!(send(near, buffer(), 1 << 20, 0), EMSGSIZE,
            "because the datagram is 1048576 bytes long, and the most that SO_SNDBUF allows is …");
        fails!(send(asker, buffer(), 1, MSG_OOB), EOPNOTSUPP,
            "because this kind of socket has no urgent data for MSG_OOB");
        ok!(send(asker, buffer(), 1, 0));
        fails!(recv(asker, buffer(), 1, 0), ECONNREFUSED,
            "because an earlier datagram came back refused: nothing was listening on 127.0.0.1:53");
        let passing = |number: u64| to([0, 0, 0, 0, to([20, 1 << 32 | 1, number]) as u64, 24, 0]);
        fails!(sendmsg(near, passing(77), 0), EBADF,
            "because descriptor 77 is not open: it was closed already, or never opened");
        fails!(sendmsg(near, to([0, 0, buffer(), 2000, 0, 0, 0]), 0), EMSGSIZE,
            "because there are 2000 buffers, and IOV_MAX is 1024");
        fails!(recvmsg(near, 0, 0), EFAULT, "because msg is a null pointer");
        ok!(close(far));
        fails!(send(near, buffer(), 1, 0), ECONNREFUSED,
            "because the socket that this one was connected to has been closed");
        let [near, far] = pair(SOCK_STREAM);
        ok!(close(far));
        fails!(send(near, buffer(), 1, MSG_NOSIGNAL), EPIPE,
            "because the peer has closed its end, or the socket was shut down both ways");
        sh("ip link set lo mtu 1400");
        let whole = udp();
        ok!(setsockopt(whole, SOL_IP, IP_MTU_DISCOVER, to(IP_PMTUDISC_DO), 4));
        fails!(send(connected(whole, "127.0.0.1:9"), buffer(), 2000, 0), EMSGSIZE,
            "because the datagram is 2000 bytes long, and the most that fits the path's MTU is 1372");
    }

    fn options() {
        fails!(setsockopt(udp(), SOL_TCP, TCP_NODELAY, to(1), 4), ENOPROTOOPT,
            "because TCP_NODELAY is an option of level SOL_TCP, and this is an IPv4 UDP socket");
        fails!(setsockopt(unix(SOCK_STREAM), SOL_TCP, TCP_NODELAY, to(1), 4), EOPNOTSUPP,
            "because TCP_NODELAY is an option of level SOL_TCP, and this is a Unix stream socket");
        fails!(setsockopt(tcp(), SOL_IPV6, IPV6_V6ONLY, to(1), 4), ENOPROTOOPT,
            "because IPV6_V6ONLY is an option of level SOL_IPV6, and this is an IPv4 TCP socket");
        fails!(setsockopt(tcp(), SOL_SOCKET, 999, to(1), 4), ENOPROTOOPT,
            "because an IPv4 TCP socket does not support option 999 of level SOL_SOCKET in this call");
        fails!(setsockopt(tcp(), SOL_SOCKET, SO_TYPE, to(1), 4), ENOPROTOOPT,
            "because SO_TYPE can be read, but not set");
        fails!(setsockopt(tcp(), SOL_SOCKET, SO_REUSEADDR, to(1), 1), EINVAL,
            "because data_size is 1, and SO_REUSEADDR takes 4 bytes");
        fails!(setsockopt(tcp(), SOL_SOCKET, SO_REUSEADDR, 1, 4), EFAULT,
            "because data is 1, a small number and not an address");
        fails!(setsockopt(tcp(), SOL_SOCKET, SO_RCVTIMEO, to(1000), 4), EINVAL,
            "because data_size is 4, and SO_RCVTIMEO takes 16 bytes");
        fails!(setsockopt(tcp(), SOL_SOCKET, SO_RCVTIMEO, to([0i64, 2_000_000]), 16), EDOM,
            "because tv_usec is 2000000, above the maximum of 999999");
        fails!(setsockopt(tcp(), SOL_TCP, TCP_KEEPIDLE, to(60000), 4), EINVAL,
            "because TCP_KEEPIDLE is 60000, outside the range 1 to 32767");
        fails!(setsockopt(tcp(), SOL_TCP, TCP_CONGESTION, "fastest", 7), ENOENT,
            r#"because there is no congestion control "fastest": this kernel has …"#);
        fails!(setsockopt(tcp(), SOL_SOCKET, SO_BINDTODEVICE, "eth0", 4), ENODEV,
            r#"because there is no network interface "eth0": this network namespace has only "lo""#);
        fails!(setsockopt(bound(tcp6(), "[::]:80"), SOL_IPV6, IPV6_V6ONLY, to(1), 4), EINVAL,
            "because the socket is bound already; set IPV6_V6ONLY before bind");
        fails!(setsockopt(udp(), SOL_IP, IP_ADD_MEMBERSHIP, to([10u8, 0, 0, 1, 0, 0, 0, 0]), 8), EINVAL,
            "because data names 10.0.0.1, which is not a multicast address");
        fails!(setsockopt(udp(), SOL_IP, IP_ADD_MEMBERSHIP, to([239u8, 0, 0, 1, 0, 0, 0, 0]), 8), ENODEV,
            "because no interface is named, and there is no route to 239.0.0.1 to choose one by");
        fails!(setsockopt(tcp(), SOL_IP, IP_ADD_MEMBERSHIP, to([239u8, 0, 0, 1, 0, 0, 0, 0]), 8), EPROTO,
            "because a TCP socket cannot be in a multicast group");
        fails!(getsockopt(udp(), SOL_IP, IP_MTU, buffer(), to(4)), ENOTCONN,
            "because the socket is not connected; call connect first");
        become_user(NOBODY);
        fails!(setsockopt(tcp(), SOL_SOCKET, SO_MARK, to(1), 4), EPERM,
            "because setting SO_MARK needs CAP_NET_ADMIN, which this process (user 65534 …) lacks");
        fails!(setsockopt(tcp(), SOL_SOCKET, SO_RCVBUFFORCE, to(1), 4), EPERM,
            "because setting SO_RCVBUFFORCE needs CAP_NET_ADMIN, which this process (user 65534 …) lacks");
    }

    fn looking_up_names() {
        let hints = |flags: i32, family: i32, kind: i32| to([flags, family, kind, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
        fails!(getaddrinfo(0, 0, 0, buffer()), EAI_NONAME, "because node and service are both null");
        fails!(getaddrinfo("db", 0, hints(AI_NUMERICHOST, 0, 0), buffer()), EAI_NONAME,
            "because node is not a numeric address, which AI_NUMERICHOST demands");
        fails!(getaddrinfo("127.0.0.1", "web", hints(AI_NUMERICSERV, 0, 0), buffer()), EAI_NONAME,
            "because service is not a number, which AI_NUMERICSERV demands");
        fails!(getaddrinfo("127.0.0.1", "80 ", 0, buffer()), EAI_SERVICE,
            r#"because "80 " is not a port number, and there is no such service in /etc/services"#);
        fails!(getaddrinfo("127.0.0.1", "80", hints(0, AF_UNIX, 0), buffer()), EAI_FAMILY,
            "because hints has ai_family 1, which is not AF_INET, AF_INET6 or AF_UNSPEC");
        fails!(getaddrinfo("127.0.0.1", "80", hints(0, 0, 77), buffer()), EAI_SOCKTYPE,
            "because hints has ai_socktype 77, which getaddrinfo does not take");
        fails!(getaddrinfo("127.0.0.1", "80", hints(1 << 20, 0, 0), buffer()), EAI_BADFLAGS,
            "because hints has unknown bits in ai_flags; zero the struct before filling it");
        fails!(getaddrinfo("::1", "80", hints(0, AF_INET, 0), buffer()), -9,
            "because node is an IPv6 address, and hints asks for the other family");
    }

    fn names_that_no_one_knows() {
        sh("echo 'hosts: files dns' > nsswitch.conf; echo 'nameserver 127.0.0.1' > resolv.conf");
        sh("echo '127.0.0.1 database' > hosts; ip link set lo up");
        sh("for file in *; do mount --bind $file /etc/$file; done");
        fails!(getaddrinfo("databse", 0, 0, buffer()), EAI_AGAIN,
            "because \"databse\" is not in /etc/hosts, and no usable answer came from the name server \
             \"127.0.0.1\"; /etc/hosts has \"database\"");
        fails!(getaddrinfo("database:5432", 0, 0, buffer()), EAI_NONAME,
            "because node includes a port, which must be given apart from the host");
        fails!(getaddrinfo("http://database/", 0, 0, buffer()), EAI_NONAME,
            "because node is a URL or has a path, and only the host's name may be given");
        fails!(getaddrinfo("database\n", 0, 0, buffer()), EAI_NONAME,
            "because node has a space or a line ending in it");
        sh("echo 'hosts: files [NOTFOUND=return] dns' > nsswitch.conf");
        fails!(getaddrinfo("example.test", 0, 0, buffer()), EAI_NONAME,
            r#"because "example.test" is not in /etc/hosts, and no name service knows it"#);
    }

    fn other_addresses() {
        sh("ip link set lo up; ip route add 10.9.0.0/16 dev lo");
        let only6 = || switched_on(ok!(socket(AF_INET6, SOCK_DGRAM, 0)), SOL_IPV6, IPV6_V6ONLY);
        fails!(bind(tcp(), inet("1.0.0.127:80"), 16), EADDRNOTAVAIL,
            "because no interface of this machine has the address 1.0.0.127, only 127.0.0.1; its bytes are \
             reversed, so htonl may be missing");
        fails!(bind(only6(), inet("[::ffff:127.0.0.1]:80"), 28), EINVAL,
            "because 127.0.0.1 is an IPv4 address, and the socket has IPV6_V6ONLY");
        fails!(bind(tcp6(), inet("[ff05::1]:80"), 28), EINVAL,
            "because ff05::1 is a multicast address, which TCP cannot use");
        fails!(bind(tcp6(), inet("127.0.0.1:80"), 16), EINVAL,
            "because sock_addr has the family AF_INET, and this is an IPv6 TCP socket");
        fails!(connect(only6(), inet("[::ffff:127.0.0.1]:80"), 28), ENETUNREACH,
            "because 127.0.0.1 is an IPv4 address, and the socket has IPV6_V6ONLY");
        fails!(connect(tcp(), inet("127.0.0.1:0"), 16), ECONNREFUSED,
            "because nothing is listening on 127.0.0.1:0; the port was probably never set");
        fails!(connect(tcp(), inet("224.0.0.1:80"), 16), ENETUNREACH,
            "because 224.0.0.1 is a multicast address, which TCP cannot reach");
        fails!(connect(tcp(), buffer(), 1), EINVAL,
            "because serv_addr_size is 1, and an address for an IPv4 TCP socket takes at least 16 bytes");
        fails!(sendto(udp(), buffer(), 1, 0, inet("[::1]:9"), 28), EAFNOSUPPORT,
            "because sock_addr has the family AF_INET6, and this is an IPv4 UDP socket");
        fails!(sendto(udp(), buffer(), 1, 0, local("socket"), 110), EAFNOSUPPORT,
            "because sock_addr has the family AF_UNIX, and this is an IPv4 UDP socket");
        fails!(sendto(unix(SOCK_DGRAM), buffer(), 1, 0, local("/mnt/log"), 110), ENOENT,
            r#"because there is no "log" in the directory "/mnt"…"#);
        let (netlink, address) = (|| ok!(socket(AF_NETLINK, SOCK_RAW, 0)), to([AF_NETLINK, 4242, 0]));
        ok!(bind(netlink(), address, 12));
        fails!(bind(netlink(), address, 12), EADDRINUSE,
            "because another netlink socket has nl_pid 4242; pass 0, and the kernel chooses one");
    }

    fn full_queues() {
        sh("ip link set lo up");
        let [near, _] = pair(SOCK_STREAM | SOCK_NONBLOCK);
        ok!(send(near, buffer(), 1 << 20, 0));
        fails!(send(near, buffer(), 1, 0), EAGAIN,
            "because descriptor … is non-blocking and the send buffer was full");
        let (sender, _) = (unix(SOCK_DGRAM | SOCK_NONBLOCK), bound(unix(SOCK_DGRAM), "log"));
        ok!(connect(sender, local("log"), 110));
        while call("send", &[&sender, &"x", &1, &0]) > 0 {}
        fails!(send(sender, "x", 1, 0), EAGAIN,
            "because descriptor … is non-blocking and the receiver was not keeping up: its queue, or the \
             send buffer, was full");
        let server = listening(tcp(), "127.0.0.1:80");
        connected(tcp(), "127.0.0.1:80");
        let eager = ok!(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0));
        call("connect", &[&eager, &inet("127.0.0.1:80"), &16]);
        fails!(send(eager, "x", 1, 0), EAGAIN,
            "because descriptor … is non-blocking and the connection was still being made");
        set_limit(RLIMIT_NOFILE, 32);
        while call("socket", &[&AF_INET, &SOCK_STREAM, &0]) >= 0 {}
        fails!(accept(server, 0, 0), EMFILE,
            "because every descriptor is in use (29 of them are sockets), and RLIMIT_NOFILE (ulimit -n) is \
             32");
        fails!(socket(AF_INET, SOCK_STREAM, 0), EMFILE,
            "because every descriptor is in use (29 of them are sockets), and RLIMIT_NOFILE (ulimit -n) is \
             32");
    }

    fn a_socket_without_its_file() {
        listening(unix(SOCK_STREAM), "/mnt/service");
        ok!(unlink("service"));
        fails!(connect(unix(SOCK_STREAM), local("/mnt/service"), 110), ENOENT, "…; this process is still bound to that path, so the file was deleted…");
        fails!(connect(unix(SOCK_STREAM), local("@bus"), 110), ENOENT, "…; an abstract name starts with a zero byte, not with @");
    }

    fn a_connection_that_was_made_and_lost() {
        sh("ip link set lo up");
        let (listener, socket) = (listening(tcp(), "127.0.0.1:80"), connected(tcp(), "127.0.0.1:80"));
        let peer = ok!(accept(listener, 0, 0));
        ok!(setsockopt(peer, SOL_SOCKET, SO_LINGER, to([1, 0]), 8));
        ok!(close(peer));
        fails!(recv(socket, buffer(), 1, 0), ECONNRESET, "because the peer…");
        fails!(getpeername(socket, buffer(), to(16)), ENOTCONN, "because the socket's connection is over: it was reset…");
    }
}
