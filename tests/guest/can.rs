use crate::scene::*;

fn bound_to(interface: &str) -> i64 {
    let socket = unbound();
    let index = if interface.is_empty() { 0 } else { call("if_nametoindex", &[&interface]) as i32 };
    ok!(bind(socket, to([AF_CAN, index, 0, 0, 0, 0]), 24));
    socket
}

fn unbound() -> i64 {
    load(&["vcan", "can-raw"]);
    sh("ip link add up0 mtu 16 type vcan; ip link set up0 up; ip link add down0 type vcan");
    ok!(socket(AF_CAN, SOCK_RAW, CAN_RAW))
}

guest_cases! {
    fn frame_size() { fails!(write(bound_to("up0"), buffer(), 8), EINVAL, "because the write has 8 bytes, and must be one whole struct can_frame of 16 bytes (72 for CAN FD)") }
    fn frame_size_of_send() { fails!(send(bound_to("up0"), buffer(), 20, 0), EINVAL, "because the write has 20 bytes, …") }
    fn fd_not_enabled() { fails!(write(bound_to("up0"), buffer(), 72), EINVAL, "because the frame is a struct canfd_frame, and the socket does not have CAN_RAW_FD_FRAMES set") }
    fn interface_lacks_fd() {
        let socket = bound_to("up0");
        ok!(setsockopt(socket, SOL_CAN_RAW, CAN_RAW_FD_FRAMES, to(1), 4));
        fails!(write(socket, buffer(), 72), EINVAL, "because \"up0\" has an MTU of 16, so it carries no CAN FD frames");
    }
    fn data_too_long() { fails!(write(bound_to("up0"), to([0, 12, 0, 0]), 16), EINVAL, "because the frame's len is 12, and it can carry at most 8 bytes") }
    fn no_interface() { fails!(write(bound_to(""), buffer(), 16), ENXIO, "because the socket is not bound to one CAN interface…") }
    fn interface_down() { fails!(write(bound_to("down0"), buffer(), 16), ENETDOWN, "because the CAN interface \"down0\" is down; run ip link set down0 up") }
    fn not_a_can_interface() { fails!(bind(unbound(), to([AF_CAN, 1, 0, 0, 0, 0]), 24), ENODEV, "because can_ifindex is 1, which is not that of a CAN interface: it is \"lo\"") }
    fn queue_full() {
        let socket = bound_to("up0");
        sh("tc qdisc add dev up0 root pfifo limit 0");
        fails!(write(socket, buffer(), 16), ENOBUFS, "probably because the interface's queue of frames is full…");
    }

    fn explaining_keeps_the_pending_error() {
        let socket = bound_to("down0");
        fails!(write(socket, buffer(), 8), EINVAL, "because…");
        fails!(read(socket, buffer(), 16), ENETDOWN, "because the CAN interface \"down0\" is down…");
    }
}
