use crate::scene::*;

fn empty() -> i64 {
    load(&["ahci", "sr_mod"]);
    until(|| std::path::Path::new("/dev/sr0").exists());
    ok!(open("/dev/sr0", O_RDONLY | O_NONBLOCK))
}

guest_cases! {
    fn no_disc() {
        empty();
        fails!(open("/dev/sr0", O_RDONLY), ENOMEDIUM, "because there is no disc in \"/dev/sr0\", or its tray is open; …O_NONBLOCK");
    }
    fn in_use() {
        let drive = empty();
        other_process("player", || _ = empty());
        let status = in_child(|| {
            become_user(NOBODY);
            refused(drive, "CDROM_LOCKDOOR", "0", EBUSY, "probably because a process that could not be identified is also using \"/dev/sr0\"");
        });
        assert_eq!(status, 0);
    }
    fn address_format() { refused(empty(), "CDROMREADTOCENTRY", "1", EINVAL, "because cdte_format is 0, and must be CDROM_LBA or CDROM_MSF") }
    fn audio_request() { refused(empty(), "CDROMREADAUDIO", "addr_format = 1, nframes = 100", EINVAL, "because addr_format is 1 and nframes is 100; …") }
}
