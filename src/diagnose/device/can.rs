//! CAN buses, which are reached through sockets.

use crate::diagnose::prelude::*;
use crate::probe::link::Link;
use crate::probe::socket::Socket;

const CLASSIC: u64 = 16;
const FLEXIBLE: u64 = 72;
const ARPHRD_CAN: u16 = 280;

fn link(case: &Case, index: i32) -> Seen<Link> {
    Seen::within(case.view.links(), |links| links.into_iter().find(|link| link.index == index))
}

fn down(link: &Link) -> Option<Finding> {
    let rate = if link.is("can") { " type can bitrate RATE" } else { "" };
    let finding = cause!(WrongState "can.interface_down", "the CAN interface {interface} is down", interface = link.name);
    (!link.is_up).then(|| finding.fix(format!("run ip link set {} up{rate}", link.name.shell())))
}

pub fn bind(case: &Case, address: Arg) -> Check {
    case.explain_if_found(ENODEV, || {
        let [_, index] = address.pointee::<[i32; 2]>()?;
        let link = link(case, index);
        let is_seen = link.is_present() || link.is_absent();
        let interface = link.present().map(|link| (link.hardware != ARPHRD_CAN).then_some(link.name).ok_or(())).transpose().ok()?;
        let finding = cause!(Unsupported "can.not_a_can_interface",
            "can_ifindex is {index}, which is not that of a CAN interface[: it is {interface}]", index, interface);
        Some(if is_seen { finding } else { finding.likely() })
    })
}

/// `frame` is where the data is, if there is one buffer.
pub fn send(
    case: &Case,
    socket: &Socket,
    frame: Option<u64>,
    length: Option<u64>,
    has_address: bool,
) -> Check {
    let (Some(index), true) = (socket.can_interface(), socket.kind == SOCK_RAW) else { return Ok(()) };
    let link = (index != 0).then(|| link(case, index).present()).flatten();
    let is_on = |option| socket.option::<i32>(SOL_CAN_RAW, option).is_some_and(|on| on != 0);
    case.explain_if_found(EINVAL, || {
        let length = length.filter(|_| !is_on(CAN_RAW_XL_FRAMES))?;
        Some(match length {
            FLEXIBLE if !is_on(CAN_RAW_FD_FRAMES) => {
                cause!(WrongState "can.fd_not_enabled", "the frame is a struct canfd_frame, and the socket does not have CAN_RAW_FD_FRAMES set")
            }
            FLEXIBLE if link.as_ref().is_some_and(|link| link.mtu == Some(CLASSIC as u32)) => {
                cause!(Unsupported "can.interface_lacks_fd", "{interface} has an MTU of 16, so it carries no CAN FD frames", interface = link.as_ref()?.name)
            }
            CLASSIC | FLEXIBLE => {
                let maximum = length - 8;
                let given = case.view.read(frame? + 4, 1).map(|bytes| u64::from(bytes[0])).filter(|&given| given > maximum)?;
                cause!(WrongState "can.data_too_long", "the frame's len is {given}, and it can carry at most {maximum} bytes", given, maximum)
            }
            _ => cause!(Unsupported "can.frame_size",
                "the write has {length:#byte}, and must be one whole struct can_frame of 16 bytes (72 for CAN FD)", length),
        })
    })?;
    case.explain_if_found(ENXIO, || {
        let finding = cause!(WrongState "can.no_interface", "the socket is not bound to one CAN interface, and the call names none");
        (index == 0 && !has_address).then(|| finding.fix("bind it to an interface's index first"))
    })?;
    case.explain_if_found(ENETDOWN, || down(link.as_ref()?))?;
    case.explain_if_found(ENOBUFS, || {
        let finding = cause!(Exhausted "can.queue_full",
            "the interface's queue of frames is full: they are sent too fast, or no other node on the bus acknowledges them");
        Some(finding.likely().fix("check the bit rate and the termination, or raise txqueuelen"))
    })
}

pub fn receive(case: &Case, socket: &Socket) -> Check {
    case.explain_if_found(ENETDOWN, || down(&link(case, socket.can_interface()?).present()?))
}
