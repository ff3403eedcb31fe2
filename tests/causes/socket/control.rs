//! The control messages of sendmsg.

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
    fn credentials_of_no_process() {
        let [socket, _] = pair(SOCK_DGRAM);
        let claim = |ids: [i32; 3]| message(1, &[(SOL_SOCKET, SCM_CREDENTIALS, &ids)]);
        fails!(sendmsg(socket, claim([9999, 0, 0]), 0), ESRCH,
            "because there is no process 9999; see the pid in SCM_CREDENTIALS");
    }

    fn control_message_type() {
        let [socket, _] = pair(SOCK_DGRAM);
        fails!(sendmsg(socket, message(1, &[(SOL_SOCKET, 99, &[0])]), 0), EINVAL,
            "because msg_control has cmsg_type 99, which this kind of socket does not take");
    }

    fn passing_a_closed_descriptor() {
        let [socket, _] = pair(SOCK_DGRAM);
        fails!(sendmsg(socket, message(1, &[(SOL_SOCKET, SCM_RIGHTS, &[1]), (SOL_SOCKET, SCM_RIGHTS, &[99])]), 0), EBADF,
            "because descriptor 99 is not open…");
    }

    fn credentials_of_another_user() {
        let [socket, _] = pair(SOCK_DGRAM);
        let (own, claim) = (ok!(getpid()) as i32, |ids: [i32; 3]| message(1, &[(SOL_SOCKET, SCM_CREDENTIALS, &ids)]));
        become_user(NOBODY);
        fails!(sendmsg(socket, claim([own, 7, 65534]), 0), EPERM,
            "because SCM_CREDENTIALS claims the uid 7, which is not this process's, and that needs CAP_SETUID…");
        for errno in [EPERM, ETOOMANYREFS] {
            let said = tail(&pretend("sendmsg", errno, &[&socket, &claim([own, 65534, 65534]), &0]));
            assert!(!said.contains("SCM_") && !said.contains("descriptors"), "{said}");
        }
    }

    fn too_many_descriptors() {
        let [socket, _] = pair(SOCK_DGRAM);
        fails!(sendmsg(socket, message(1, &[(SOL_SOCKET, SCM_RIGHTS, &[1; 254])]), 0), EINVAL,
            "because 254 descriptors are passed, and the most for one message (SCM_MAX_FD) is 253");
    }

    fn too_many_descriptors_in_flight() {
        let [socket, _] = pair(SOCK_DGRAM);
        let many = message(1, &[(SOL_SOCKET, SCM_RIGHTS, &[1; 99])]);
        set_limit(RLIMIT_NOFILE, 64);
        become_user(54326);
        call("sendmsg", &[&socket, &many, &0]);
        fails!(sendmsg(socket, many, 0), ETOOMANYREFS,
            "probably because too many descriptors that this user has sent are not yet received, and RLIMIT_NOFILE (ulimit -n) is 64");
    }

    fn hop_limit_out_of_range() {
        sh("ip link set lo up");
        let socket = connected(udp(), "127.0.0.1:9");
        fails!(sendmsg(socket, message(1, &[(SOL_IP, IP_TTL, &[0])]), 0), EINVAL, "because IP_TTL is 0, …");
    }

    fn packet_info_unknown_interface() {
        sh("ip link set lo up");
        let socket = connected(udp(), "127.0.0.1:9");
        fails!(sendmsg(socket, message(1, &[(SOL_IP, IP_PKTINFO, &[99, 0, 0])]), 0), ENODEV,
            "because IP_PKTINFO names interface 99, and none has that index");
    }

    fn packet_info_foreign_source() {
        sh("ip link set lo up");
        let socket = connected(udp(), "127.0.0.1:9");
        fails!(sendmsg(socket, message(1, &[(SOL_IP, IP_PKTINFO, &[0, 0x0A0A0A0A, 0])]), 0), ENETUNREACH,
            "because …10.10.10.10…; see the source address in IP_PKTINFO");
    }

    fn control_message_size() {
        sh("ip link set lo up");
        let socket = connected(udp(), "127.0.0.1:9");
        fails!(sendmsg(socket, message(1, &[(SOL_UDP, UDP_SEGMENT, &[9])]), 0), EINVAL,
            "because msg_control has UDP_SEGMENT with 4 bytes of data, and it takes 2");
    }

    fn too_many_segments() {
        sh("ip link set lo up");
        let socket = connected(udp(), "127.0.0.1:9");
        let (header, control) = (message(200, &[]), to([18, 0, SOL_UDP, UDP_SEGMENT, 1, 0]));
        ok!(memcpy(header.word() + 32, to([control.word(), 24]), 16));
        fails!(sendmsg(socket, header, 0), EINVAL,
            "because UDP_SEGMENT would cut the data into 200 datagrams, and the most for one call is 128");
    }

    fn bad_timeout() {
        sh("ip link set lo up");
        let socket = connected(udp(), "127.0.0.1:9");
        fails!(recvmmsg(socket, buffer(), 1, 0, to([0, 2_000_000_000i64])), EINVAL,
            "because tv_nsec is 2000000000…");
    }

    fn privileged_mark() {
        sh("ip link set lo up");
        let socket = connected(udp(), "127.0.0.1:9");
        become_user(NOBODY);
        fails!(sendmsg(socket, message(1, &[(SOL_SOCKET, SO_MARK, &[1])]), 0), EPERM,
            "because setting SO_MARK needs CAP_NET_ADMIN…");
    }
}
