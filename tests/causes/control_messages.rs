use crate::scene::*;
use crate::support::*;

/// A `msghdr` with `length` bytes of data, and control messages given as level, type and integers.
fn message(length: u64, controls: &[(i32, i32, &[i32])]) -> *mut [u64; 7] {
    let mut control = Vec::new();
    for &(level, kind, data) in controls {
        control.extend([16 + 4 * data.len() as i32, 0, level, kind].iter().chain(data));
        control.resize(control.len().next_multiple_of(2), 0i32);
    }
    let size = 4 * control.len() as u64;
    to([0, 0, to([buffer(), length]).word(), 1, control.leak().as_ptr() as u64, size, 0])
}

cases! {
    fn between_processes() {
        let [socket, _] = pair(SOCK_DGRAM);
        let (own, claim) = (ok!(getpid()) as i32, |ids: [i32; 3]| message(1, &[(SOL_SOCKET, SCM_CREDENTIALS, &ids)]));
        fails!(sendmsg(socket, claim([9999, 0, 0]), 0), ESRCH, "because there is no process 9999; see the pid in SCM_CREDENTIALS");
        fails!(sendmsg(socket, message(1, &[(SOL_SOCKET, 99, &[0])]), 0), EINVAL,
            "because msg_control has cmsg_type 99, which this kind of socket does not take");
        fails!(sendmsg(socket, message(1, &[(SOL_SOCKET, SCM_RIGHTS, &[1]), (SOL_SOCKET, SCM_RIGHTS, &[99])]), 0), EBADF,
            "because descriptor 99 is not open…");
        become_user(NOBODY);
        fails!(sendmsg(socket, claim([own, 7, 65534]), 0), EPERM,
            "because SCM_CREDENTIALS claims the uid 7, which is not this process's, and that needs CAP_SETUID…");
        for errno in [EPERM, ETOOMANYREFS] {
            let said = tail(&pretend("sendmsg", errno, &[&socket, &claim([own, 65534, 65534]), &0]));
            assert!(!said.contains("SCM_") && !said.contains("descriptors"), "{said}");
        }
    }

    fn on_a_datagram() {
        sh("ip link set lo up");
        let socket = connected(udp(), "127.0.0.1:9");
        fails!(sendmsg(socket, message(1, &[(SOL_IP, IP_TTL, &[0])]), 0), EINVAL, "because IP_TTL is 0, …");
        fails!(sendmsg(socket, message(1, &[(SOL_IP, IP_PKTINFO, &[99, 0, 0])]), 0), ENODEV,
            "because IP_PKTINFO names interface 99, and none has that index");
        fails!(sendmsg(socket, message(1, &[(SOL_IP, IP_PKTINFO, &[0, 0x0A0A0A0A, 0])]), 0), ENETUNREACH,
            "because …10.10.10.10…; see the source address in IP_PKTINFO");
        fails!(sendmsg(socket, message(1, &[(SOL_UDP, UDP_SEGMENT, &[9])]), 0), EINVAL,
            "because msg_control has UDP_SEGMENT with 4 bytes of data, and it takes 2");
        fails!(recvmmsg(socket, buffer(), 1, 0, to([0, 2_000_000_000i64])), EINVAL, "because tv_nsec is 2000000000…");
        become_user(NOBODY);
        fails!(sendmsg(socket, message(1, &[(SOL_SOCKET, SO_MARK, &[1])]), 0), EPERM, "because setting SO_MARK needs CAP_NET_ADMIN…");
    }

    fn urgent_data_in_line() {
        sh("ip link set lo up");
        listening(tcp(), "127.0.0.1:80");
        let socket = switched_on(connected(tcp(), "127.0.0.1:80"), SOL_SOCKET, SO_OOBINLINE);
        fails!(recv(socket, buffer(), 1, MSG_OOB), EINVAL, "because SO_OOBINLINE is set…");
    }
}
