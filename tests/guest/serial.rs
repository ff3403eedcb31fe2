use crate::scene::*;

fn port() -> i64 {
    device("/dev/ttyS2", &[])
}

guest_cases! {
    fn other_kind_of_adapter() {
        device("/dev/ttyUSB0", &["xhci_pci", "ftdi_sio"]);
        fails!(open("/dev/ttyACM0", O_RDWR), ENOENT, "because there is no \"/dev/ttyACM0\", but a USB serial port of the other kind is present: \"ttyUSB0\"");
    }
    fn no_uart() { fails!(tcgetattr(device("/dev/ttyS3", &[]), buffer()), EIO, "because there is no UART behind \"/dev/ttyS3\": …; there is one behind \"/dev/ttyS0\"") }
    fn no_uart_to_write_to() { fails!(write(device("/dev/ttyS3", &[]), buffer(), 1), EIO, "because there is no UART behind…") }
    fn exclusive() {
        sh("cp -a /dev/ttyS2 port; chmod 666 port");
        become_user(NOBODY);
        other_process("picocom", || _ = send(device("port", &[]), "TIOCEXCL", ""));
        fails!(open("port", O_RDWR | O_NONBLOCK), EBUSY, "…because process … \"picocom\" has set exclusive mode (TIOCEXCL) on \"port\"");
    }
    fn no_rs485() { refused(port(), "TIOCSRS485", "SER_RS485_ENABLED", ENOTTY, "because the driver of \"/dev/ttyS2\" has no RS-485 mode for this port…") }
    fn no_iso7816() { refused(port(), "TIOCSISO7816", "", ENOTTY, "because the driver of … has no smart card mode…") }
    fn no_base_rate() { refused(port(), "TIOCSSERIAL", "", EINVAL, "because baud_base is 0, and must be at least 9600…") }

    fn explaining_changes_nothing() {
        let port = port();
        assert_unchanged(port, &[("TCSETS", "c_cflag = B300"), ("TIOCMSET", "0")], || ["TCGETS", "TIOCMGET"].map(|request| send(port, request, "")));
    }
}
