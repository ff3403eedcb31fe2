use crate::scene::*;

/// The directory in /sys of qemu's keyboard or serial adapter, whose drivers are loaded.
fn folder(product: &str) -> String {
    load(&["xhci_pci", "usbhid", "ftdi_sio"]);
    format!("/sys/bus/usb/devices/{}", named("/sys/bus/usb/devices", "product", product))
}

fn node(product: &str) -> String {
    let [bus, number] =
        ["busnum", "devnum"].map(|file| read(&format!("{}/{file}", folder(product))).trim().to_owned());
    format!("/dev/bus/usb/{bus:0>3}/{number:0>3}")
}

fn keyboard() -> i64 {
    device(&node("Keyboard"), &[])
}

/// Does `work` with the serial adapter taken from its driver.
fn detached(work: impl FnOnce(i64)) {
    until(|| sh(&format!("ls {}/*:1.0", folder("SERIAL"))).contains("ttyUSB"));
    let adapter = device(&node("SERIAL"), &[]);
    send(adapter, "USBDEVFS_IOCTL", "0, USBDEVFS_DISCONNECT");
    let status = in_child(|| work(device(&node("SERIAL"), &[])));
    call("ioctl", &[&adapter, &0xc010_5512u32, &to([0x5517u64 << 32, 0])]);
    assert_eq!(status, 0);
}

guest_cases! {
    fn read_only() { refused(ok!(open(node("Keyboard"), O_RDONLY)), "USBDEVFS_CLAIMINTERFACE", "0", EPERM, "because … was opened read-only, …; open it with O_RDWR") }
    fn no_such_interface() { refused(keyboard(), "USBDEVFS_CLAIMINTERFACE", "3", ENOENT, "because the device has no interface 3: it has 1, numbered from 0") }
    fn claimed_by_driver() {
        let error = refused(keyboard(), "USBDEVFS_CLAIMINTERFACE", "0", EBUSY, "because the kernel's driver \"usbhid\" has claimed interface 0 of the device; detach…");
        assert_words(&error.head().to_string(), "… unsigned int *data = { 0 }) failed…");
    }
    fn claimed_by_process() {
        detached(|adapter| {
            let pid = other_process("flasher", || {
                ok!(close(adapter));
                send(device(&node("SERIAL"), &[]), "USBDEVFS_CLAIMINTERFACE", "0");
            });
            refused(adapter, "USBDEVFS_CLAIMINTERFACE", "0", EBUSY, "…because process … \"flasher\" has already claimed that interface…");
            ok!(kill(pid, SIGKILL));
            ok!(waitpid(pid, 0, 0));
        });
    }
    fn configuration_in_use() { refused(keyboard(), "USBDEVFS_SETCONFIGURATION", "1", EBUSY, "because an interface of the device is claimed, by \"usbhid\", …") }
    fn not_claimed() { refused(keyboard(), "USBDEVFS_RELEASEINTERFACE", "0", EINVAL, "because interface 0 was not claimed through this descriptor") }
    fn no_driver() { detached(|adapter| _ = refused(adapter, "USBDEVFS_GETDRIVER", "0", ENODATA, "because no kernel driver has interface 0…")) }
    fn no_such_configuration() { detached(|adapter| _ = refused(adapter, "USBDEVFS_SETCONFIGURATION", "5", EINVAL, "because the device has no configuration 5: it has 1")) }
    fn no_such_setting() { detached(|adapter| _ = refused(adapter, "USBDEVFS_SETINTERFACE", "0, 4", EINVAL, "probably because interface 0 has no alternate setting 4")) }
    fn no_such_endpoint() { refused(keyboard(), "USBDEVFS_BULK", "ep = 1, len = 8", ENOENT, "because the device has no endpoint 0x1 in its current setting, only \"ep_81\"; …") }
    fn endpoint_type() {
        detached(|adapter| _ = refused(adapter, "USBDEVFS_SUBMITURB", "USBDEVFS_URB_TYPE_INTERRUPT, 0x81", EINVAL, "because type is USBDEVFS_URB_TYPE_INTERRUPT, and endpoint 0x81 is of the type \"Bulk\""));
    }
    fn control_too_long() { refused(keyboard(), "USBDEVFS_CONTROL", "0x80, 6, wLength = 8192", EINVAL, "because wLength is 8192, and a control transfer may carry at most 4096 bytes") }
    fn memory_limit() { fails!(mmap(0, 1 << 25, PROT_READ, MAP_SHARED, keyboard(), 0), ENOMEM, "probably because … usbfs_memory_mb, which is 16; …") }
    fn stall() { refused(keyboard(), "USBDEVFS_CONTROL", "0x40, 0x77, timeout = 1000", EPIPE, "because the device answered with a STALL, …request 0x77…") }
    fn timeout() { detached(|adapter| _ = refused(adapter, "USBDEVFS_BULK", &format!("0x81, 64, 50, {}", buffer()), ETIMEDOUT, "because the device did not answer on endpoint 0x81 within the timeout of 50 ms")) }
    fn nothing_to_reap() { refused(keyboard(), "USBDEVFS_REAPURBNDELAY", "", EAGAIN, "because no submitted transfer had finished yet") }
    fn nothing_to_discard() { refused(keyboard(), "USBDEVFS_DISCARDURB", "4096", EINVAL, "because that transfer is not pending…") }

    fn explaining_changes_nothing() {
        let keyboard = keyboard();
        assert_unchanged(keyboard, &[("USBDEVFS_IOCTL", "0, USBDEVFS_DISCONNECT"), ("USBDEVFS_RESET", "")], || send(keyboard, "USBDEVFS_GETDRIVER", "0"));
    }
}
