use crate::scene::*;

fn keyboard() -> i64 {
    device("/dev/hidraw0", &["xhci_pci", "usbhid", "hid-generic"])
}

guest_cases! {
    fn report_length() { fails!(write(keyboard(), buffer(), 1), EINVAL, "because the report has 1 byte, and must have 2 to 16384…") }
    fn descriptor_size() { fails!(ioctl(keyboard(), 0x9004_4802u32, bytes(&[255; 4])), EINVAL, "probably because size is 4096 or more…") }
    fn report_refused() {
        load(&["uhid", "hid-generic"]);
        let (maker, mut event) = (device("/dev/uhid", &[]), vec![0; 4400]);
        // UHID_CREATE2, of a USB device with one vendor-defined byte of input. Nobody answers its requests.
        let descriptor = [6, 0, 255, 9, 1, 0xa1, 1, 9, 1, 0x75, 8, 0x95, 1, 0x81, 2, 0xc0];
        (event[0], event[260], event[262]) = (11, descriptor.len() as u8, 3);
        event[4..8].copy_from_slice(b"mute");
        event[280..296].copy_from_slice(&descriptor);
        ok!(write(maker, bytes(&event), 4376));
        let node = format!("/dev/{}", named("/sys/class/hidraw", "device/uevent", "mute"));
        refused(device(&node, &[]), "HIDIOCGFEATURE(8)", "", EIO, "probably because the device refused the report…");
    }
}
