use crate::scene::*;

fn screen() -> i64 {
    device("/dev/fb0", &["bochs"])
}

guest_cases! {
    fn too_small() { refused(screen(), "FBIOPUT_VSCREENINFO", "bits_per_pixel = 16", EINVAL, "because xres is 0 and yres is 0, and each must be at least 8…") }
    fn fixed_mode() { refused(screen(), "FBIOPUT_VSCREENINFO", "7680, 4320, 7680, 4320, 0, 0, 32", EINVAL, "because \"/dev/fb0\" is emulated by a DRM driver, …(1280x800, 32 bits)…") }
    fn pan_out_of_range() { refused(screen(), "FBIOPAN_DISPLAY", "yoffset = 800", EINVAL, "because xoffset 0 and yoffset 800 put the picture outside…at most 0 and 0…") }
    fn mapping_too_long() {
        let virtual_screen = device("/dev/fb1", &["bochs", "vfb vfb_enable=1"]);
        fails!(mmap(0, 1 << 26, PROT_READ, MAP_SHARED, virtual_screen, 0), EINVAL, "because the mapping would end at byte 67108864, past the end…has 1048576 bytes…");
    }
    fn blank_level() { refused(screen(), "FBIOBLANK", "9", EINVAL, "because the level is 9, and the highest is FB_BLANK_POWERDOWN (4)") }
    fn write_past_end() { fails!(pwrite(screen(), buffer(), 16, 1 << 28), EFBIG, "because the write goes past the end of the frame buffer, which has … bytes…") }

    fn explaining_changes_nothing() {
        let screen = screen();
        assert_unchanged(screen, &[("FBIOPAN_DISPLAY", "yoffset = 1"), ("FBIOPUT_VSCREENINFO", "640, 480")], || send(screen, "FBIOGET_VSCREENINFO", ""));
    }
}
