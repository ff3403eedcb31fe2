//! Sending and receiving.

use crate::scene::*;
use crate::support::*;

cases! {
    fn transfer_when_listening() {
        sh("ip link set lo up");
        let server = listening(ok!(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0)), "127.0.0.1:7000");
        fails!(recv(server, buffer(), 1, 0), ENOTCONN,
            "because the socket is listening, not connected; use the descriptor that accept returns");
    }

    fn not_connected() {
        fails!(send(tcp(), buffer(), 1, MSG_NOSIGNAL), EPIPE,
            "because the socket is not connected; call connect first");
        fails!(shutdown(tcp(), SHUT_RDWR), ENOTCONN,
            "because the socket is not connected; call connect first");
        fails!(getsockopt(udp(), SOL_IP, IP_MTU, buffer(), to(4)), ENOTCONN,
            "because the socket is not connected; call connect first");
    }

    fn connection_failed() {
        fails!(shutdown(bound(tcp(), "0.0.0.0:80"), SHUT_RDWR), ENOTCONN,
            "because the socket is not connected: its connection failed, was reset or was never made");
    }

    fn no_destination() {
        fails!(send(udp(), buffer(), 1, 0), EDESTADDRREQ,
            "because the datagram socket is not connected, and no destination was given; call connect, or \
             give sendto an address");
    }

    fn unknown_way_to_shut_down() {
        sh("ip link set lo up");
        let server = listening(ok!(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0)), "127.0.0.1:7000");
        fails!(shutdown(server, 3), EINVAL, "because how is 3, which is not SHUT_RD, SHUT_WR or SHUT_RDWR");
    }

    fn dont_wait() {
        sh("ip link set lo up");
        listening(ok!(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0)), "127.0.0.1:7000");
        let client = connected(tcp(), "127.0.0.1:7000");
        fails!(recv(client, buffer(), 1, MSG_DONTWAIT), EAGAIN,
            "because no data had arrived, and MSG_DONTWAIT forbids waiting");
    }

    fn no_urgent_data() {
        sh("ip link set lo up");
        listening(ok!(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0)), "127.0.0.1:7000");
        let client = connected(tcp(), "127.0.0.1:7000");
        fails!(recv(client, buffer(), 1, MSG_OOB), EINVAL,
            "because MSG_OOB asks for urgent data, and there is none");
    }

    fn timeout() {
        sh("ip link set lo up");
        listening(ok!(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0)), "127.0.0.1:7000");
        let client = connected(tcp(), "127.0.0.1:7000");
        ok!(setsockopt(client, SOL_SOCKET, SO_RCVTIMEO, to([0i64, 20_000]), 16));
        fails!(recv(client, buffer(), 1, 0), EAGAIN,
            "because no data had arrived when the socket's timeout of 20ms (SO_RCVTIMEO) ran out");
    }

    fn connection_reset() {
        sh("ip link set lo up");
        let server = listening(ok!(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0)), "127.0.0.1:7000");
        let client = connected(tcp(), "127.0.0.1:7000");
        ok!(send(client, buffer(), 1, 0));
        ok!(close(ok!(accept(server, 0, 0))));
        fails!(recv(client, buffer(), 1, 0), ECONNRESET,
            "because the peer, or a firewall on the way, reset the connection (closing with data unread \
             does that)");
        fails!(send(client, buffer(), 1, MSG_NOSIGNAL), EPIPE,
            "because the connection is over: the peer closed or reset it");
    }

    fn shut_down() {
        sh("ip link set lo up");
        listening(ok!(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0)), "127.0.0.1:7000");
        let finished = connected(tcp(), "127.0.0.1:7000");
        ok!(shutdown(finished, SHUT_WR));
        fails!(send(finished, buffer(), 1, MSG_NOSIGNAL), EPIPE,
            "because this end of the socket has been shut down for writing");
    }

    fn a_connection_that_was_made_and_lost() {
        sh("ip link set lo up");
        let (listener, socket) = (listening(tcp(), "127.0.0.1:80"), connected(tcp(), "127.0.0.1:80"));
        let peer = ok!(accept(listener, 0, 0));
        ok!(setsockopt(peer, SOL_SOCKET, SO_LINGER, to([1, 0]), 8));
        ok!(close(peer));
        fails!(recv(socket, buffer(), 1, 0), ECONNRESET, "because the peer…");
        fails!(getpeername(socket, buffer(), to(16)), ENOTCONN,
            "because the socket's connection is over: it was reset…");
    }

    fn urgent_data_in_line() {
        sh("ip link set lo up");
        listening(tcp(), "127.0.0.1:80");
        let socket = switched_on(connected(tcp(), "127.0.0.1:80"), SOL_SOCKET, SO_OOBINLINE);
        fails!(recv(socket, buffer(), 1, MSG_OOB), EINVAL, "because SO_OOBINLINE is set…");
    }

    fn datagram_too_long_for_udp() {
        sh("ip link set lo up");
        fails!(sendto(udp(), buffer(), 70000, 0, inet("127.0.0.1:9"), 16), EMSGSIZE,
            "because the datagram is 70000 bytes long, and the most that UDP carries over IPv4 is 65507");
    }

    fn datagram_too_long_for_the_buffer() {
        let [near, _] = pair(SOCK_DGRAM);
        fails!(send(near, buffer(), 1 << 20, 0), EMSGSIZE,
            "because the datagram is 1048576 bytes long, and the most that SO_SNDBUF allows is …");
    }

    fn datagram_too_long_for_the_path() {
        sh("ip link set lo up");
        sh("ip link set lo mtu 1400");
        let whole = udp();
        ok!(setsockopt(whole, SOL_IP, IP_MTU_DISCOVER, to(IP_PMTUDISC_DO), 4));
        fails!(send(connected(whole, "127.0.0.1:9"), buffer(), 2000, 0), EMSGSIZE,
            "because the datagram is 2000 bytes long, and the most that fits the path's MTU is 1372");
    }

    fn datagram_exceeds_mtu() {
        sh("ip link set lo up mtu 1400");
        let whole = udp();
        ok!(setsockopt(whole, SOL_IP, IP_MTU_DISCOVER, to(IP_PMTUDISC_DO), 4));
        fails!(sendto(whole, buffer(), 2000, 0, inet("127.0.0.1:9"), 16), EMSGSIZE,
            "probably because the datagram is larger than the path's MTU, and may not be fragmented");
    }

    fn port_zero() {
        sh("ip link set lo up");
        fails!(sendto(udp(), buffer(), 1, 0, inet("127.0.0.1:0"), 16), EINVAL,
            "because sock_addr has port 0, to which nothing can be sent");
    }

    fn urgent_data_unsupported() {
        sh("ip link set lo up");
        let asker = connected(udp(), "127.0.0.1:53");
        fails!(send(asker, buffer(), 1, MSG_OOB), EOPNOTSUPP,
            "because this kind of socket has no urgent data for MSG_OOB");
    }

    fn earlier_datagram_refused() {
        sh("ip link set lo up");
        let asker = connected(udp(), "127.0.0.1:53");
        ok!(send(asker, buffer(), 1, 0));
        fails!(recv(asker, buffer(), 1, 0), ECONNREFUSED,
            "because an earlier datagram was refused: nothing was listening on 127.0.0.1:53");
    }

    fn earlier_connect_refused() {
        sh("ip link set lo up");
        let eager = ok!(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0));
        call("connect", &[&eager, &inet("127.0.0.1:80"), &16]);
        ok!(poll(to([eager as i32, POLLOUT.into()]), 1, -1));
        fails!(recv(eager, buffer(), 1, 0), ECONNREFUSED,
            "because the earlier non-blocking connect was refused: nothing was listening there");
    }

    fn too_many_buffers() {
        let [near, _] = pair(SOCK_DGRAM);
        fails!(sendmsg(near, to([0, 0, buffer(), 2000, 0, 0, 0]), 0), EMSGSIZE,
            "because there are 2000 buffers, and IOV_MAX is 1024");
    }

    fn null_message() {
        let [near, _] = pair(SOCK_DGRAM);
        fails!(recvmsg(near, 0, 0), EFAULT, "because msg is a null pointer");
    }

    fn passing_a_closed_descriptor() {
        let [near, _] = pair(SOCK_DGRAM);
        let passing = |number: u64| to([0, 0, 0, 0, to([20, 1 << 32 | 1, number]) as u64, 24, 0]);
        fails!(sendmsg(near, passing(77), 0), EBADF,
            "because descriptor 77 is not open: it was closed already, or never opened");
    }

    fn datagram_peer_closed() {
        let [near, far] = pair(SOCK_DGRAM);
        ok!(close(far));
        fails!(send(near, buffer(), 1, 0), ECONNREFUSED,
            "because the socket that this one was connected to has been closed");
    }

    fn peer_closed() {
        let [near, far] = pair(SOCK_STREAM);
        ok!(close(far));
        fails!(send(near, buffer(), 1, MSG_NOSIGNAL), EPIPE,
            "because the peer has closed its end, or the socket was shut down both ways");
    }

    fn peer_left_data_unread() {
        let [near, far] = pair(SOCK_STREAM);
        ok!(send(near, "x", 1, 0));
        ok!(close(far));
        fails!(recv(near, buffer(), 1, 0), ECONNRESET,
            "because the peer closed its end without reading all that was sent to it");
    }

    fn error_queue_empty() {
        fails!(recv(udp(), buffer(), 1, MSG_ERRQUEUE), EAGAIN, "because the socket's error queue is empty");
    }

    fn send_buffer_full() {
        let [near, _] = pair(SOCK_STREAM | SOCK_NONBLOCK);
        ok!(send(near, buffer(), 1 << 20, 0));
        fails!(send(near, buffer(), 1, 0), EAGAIN,
            "because descriptor … is non-blocking and the send buffer was full");
    }

    fn receiver_not_keeping_up() {
        let (sender, _) = (unix(SOCK_DGRAM | SOCK_NONBLOCK), bound(unix(SOCK_DGRAM), "log"));
        ok!(connect(sender, local("log"), 110));
        while call("send", &[&sender, &"x", &1, &0]) > 0 {}
        fails!(send(sender, "x", 1, 0), EAGAIN,
            "because descriptor … is non-blocking and the receiver was not keeping up: its queue, or the \
             send buffer, was full");
    }

    fn sending_while_connecting() {
        sh("ip link set lo up");
        listening(tcp(), "127.0.0.1:80");
        connected(tcp(), "127.0.0.1:80");
        let eager = ok!(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0));
        call("connect", &[&eager, &inet("127.0.0.1:80"), &16]);
        fails!(send(eager, "x", 1, 0), EAGAIN,
            "because descriptor … is non-blocking and the connection was still being made");
    }
}
