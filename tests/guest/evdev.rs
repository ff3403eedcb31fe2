use crate::scene::*;

pub fn node() -> String {
    format!("/dev/input/{}", named("/sys/class/input", "device/name", "one key"))
}

fn keyboard() -> i64 {
    crate::uinput::created();
    device(&node(), &[])
}

guest_cases! {
    fn short_transfer() { fails!(read(keyboard(), buffer(), 16), EINVAL, "because the buffer has 16 bytes, and one struct input_event takes 24") }
    fn revoked() {
        let keyboard = keyboard();
        send(keyboard, "EVIOCREVOKE", "0");
        fails!(read(keyboard, buffer(), 24), ENODEV, "probably because this descriptor was revoked with EVIOCREVOKE…");
    }
    fn grabbed() {
        crate::uinput::created();
        other_process("remapper", || _ = send(device(&node(), &[]), "EVIOCGRAB", "1"));
        refused(device(&node(), &[]), "EVIOCGRAB", "1", EBUSY, "…because process … \"remapper\" has already grabbed \"/dev/input/event…\"");
    }
    fn grabbed_already() {
        let keyboard = keyboard();
        send(keyboard, "EVIOCGRAB", "1");
        refused(keyboard, "EVIOCGRAB", "1", EBUSY, "probably because … is grabbed already, through this descriptor or…");
    }
    fn not_grabbed() { refused(keyboard(), "EVIOCGRAB", "0", EINVAL, "because the argument 0 asks to release a grab…") }
    fn revoke_argument() { refused(keyboard(), "EVIOCREVOKE", "1", EINVAL, "because EVIOCREVOKE takes only the argument 0") }
    fn no_axes() { refused(keyboard(), "EVIOCGABS(0)", "", EINVAL, "because the device \"one key\" has no absolute axes") }
    fn no_repeat() { refused(keyboard(), "EVIOCGREP", "", ENOSYS, "because the device has no key repeat (EV_REP)") }
    fn no_force_feedback() { refused(keyboard(), "EVIOCSFF", "", ENOSYS, "because the device has no force feedback (EV_FF)") }
    fn no_such_text() { refused(keyboard(), "EVIOCGUNIQ(64)", "", ENOENT, "because the device's driver gives no text for EVIOCGUNIQ…") }
    fn unknown_clock() { refused(keyboard(), "EVIOCSCLOCKID", "4", EINVAL, "because the clock is 4, and must be CLOCK_REALTIME, …") }
    fn no_keymap() { refused(keyboard(), "EVIOCGKEYCODE", "", EINVAL, "probably because the device has no key map…") }
    fn unknown_event_type() { refused(keyboard(), "EVIOCGBIT(20, 8)", "", EINVAL, "because the kernel keeps no list of codes for the event type 20") }

    fn explaining_consumes_no_event() {
        let (maker, keyboard) = (crate::uinput::created(), device(&node(), &[]));
        ok!(write(maker, to([0u64, 0, 1 | 30 << 16 | 1 << 32, 0, 0, 0]), 48));
        fails!(read(keyboard, buffer(), 8), EINVAL, "because the buffer has 8 bytes…");
        assert_eq!(ok!(read(keyboard, buffer(), 480)), 48);
    }
}
