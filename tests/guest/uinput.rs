use crate::scene::*;

fn blank() -> i64 {
    device("/dev/uinput", &["uinput", "evdev"])
}

/// A device with one key.
pub fn created() -> i64 {
    let maker = blank();
    for (request, data) in [
        ("UI_SET_EVBIT", "1"),
        ("UI_SET_KEYBIT", "30"),
        ("UI_DEV_SETUP", "name = \"one key\""),
        ("UI_DEV_CREATE", ""),
    ] {
        send(maker, request, data);
    }
    maker
}

guest_cases! {
    fn code_out_of_range() { refused(blank(), "UI_SET_KEYBIT", "1024", EINVAL, "because the code is 1024, and KEY_MAX is 767") }
    fn no_name() { refused(blank(), "UI_DEV_SETUP", "", EINVAL, "because name is empty…") }
    fn axis_range() { refused(blank(), "UI_ABS_SETUP", "0, { 0, 10, 5 }", EINVAL, "because the axis has a maximum of 5, below its minimum of 10") }
    fn axis_code() { refused(blank(), "UI_ABS_SETUP", "100", ERANGE, "because code is 100, and ABS_MAX is 63") }
    fn already_created() { refused(created(), "UI_SET_KEYBIT", "31", EINVAL, "because UI_DEV_CREATE has been sent already…") }
    fn not_set_up() { refused(blank(), "UI_DEV_CREATE", "", EINVAL, "probably because the device has not been described with UI_DEV_SETUP…") }
    fn not_created() { fails!(read(blank(), buffer(), 24), ENODEV, "because the device has not been created…") }
    fn short_transfer() { fails!(write(created(), buffer(), 16), EINVAL, "because the buffer has 16 bytes, and one struct input_event takes 24") }
    fn event_before_creation() { fails!(write(blank(), buffer(), 24), EINVAL, "because the device has not been created, and until then…") }

    fn explaining_changes_nothing() {
        assert_unchanged(created(), &[("UI_DEV_DESTROY", ""), ("UI_SET_KEYBIT", "31")], || read("/proc/bus/input/devices"));
    }
}
