use crate::scene::*;

/// Neither of the two can reset the guest.
fn watchdog(name: &str) -> i64 {
    device(&format!("/dev/{name}"), &["softdog soft_noboot=1", "i6300esb nowayout=1"])
}

guest_cases! {
    fn in_use() {
        other_process("systemd", || _ = watchdog("watchdog0"));
        fails!(open("/dev/watchdog", O_WRONLY), EBUSY, "…because process … \"systemd\" is already using the watchdog \"/dev/watchdog\"; …");
    }
    fn timeout() { refused(watchdog("watchdog0"), "WDIOC_SETTIMEOUT", "70000", EINVAL, "because the watchdog \"Software Watchdog\" does not take a timeout of 70000 seconds: its range is 1 to 65535") }
    fn pretimeout() { refused(watchdog("watchdog0"), "WDIOC_SETPRETIMEOUT", "1000", EINVAL, "because the pretimeout of 1000 seconds must be shorter than the timeout of 60") }
    fn unsupported() { refused(watchdog("watchdog0"), "WDIOC_GETTIMELEFT", "", EOPNOTSUPP, "because the watchdog \"Software Watchdog\" does not have WDIOC_GETTIMELEFT…") }
    fn no_way_out() { refused(watchdog("watchdog1"), "WDIOC_SETOPTIONS", "1", EBUSY, "because the watchdog's driver was loaded with nowayout…") }
    fn cannot_be_read() { fails!(read(watchdog("watchdog0"), buffer(), 1), EINVAL, "because a watchdog cannot be read…") }

    fn explaining_does_not_start_it() {
        ok!(write(watchdog("watchdog0"), "V", 1));
        ok!(close_range(3, 99, 0));
        pretend("open", EBUSY, &[&"/dev/watchdog0", &O_WRONLY]);
        assert_eq!(read("/sys/class/watchdog/watchdog0/state"), "inactive\n");
    }
}
