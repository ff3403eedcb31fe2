use crate::scene::*;

pub fn display() -> i64 {
    device("/dev/dri/card0", &["bochs", "vgem"])
}

fn not_master() -> i64 {
    other_process("compositor", || _ = display());
    display()
}

/// The handle of a new buffer of 64 by 64 pixels.
pub fn dumb(card: i64) -> i64 {
    field(card, "DRM_IOCTL_MODE_CREATE_DUMB", "64, 64, 32", "handle")
}

guest_cases! {
    fn render_node() {
        display();
        refused(device("/dev/dri/renderD128", &[]), "DRM_IOCTL_MODE_GETRESOURCES", "", EACCES, "because \"/dev/dri/renderD128\" is a render node, …; open \"/dev/dri/card1\" instead");
    }
    fn master_taken() { refused(not_master(), "DRM_IOCTL_SET_MASTER", "", EBUSY, "…because process … \"compositor\" is the DRM master of \"/dev/dri/card0\"") }
    fn master_needs_privilege() {
        let card = not_master();
        become_user(NOBODY);
        refused(card, "DRM_IOCTL_SET_MASTER", "", EACCES, "because DRM_IOCTL_SET_MASTER needs CAP_SYS_ADMIN, unless…");
    }
    fn drop_without_master() { refused(not_master(), "DRM_IOCTL_DROP_MASTER", "", EINVAL, "probably because this descriptor is not the DRM master…") }
    fn setting_modes_takes_the_master() { refused(not_master(), "DRM_IOCTL_MODE_SETCRTC", "", EACCES, "…because only the DRM master may send DRM_IOCTL_MODE_SETCRTC, …\"compositor\" also has…") }
    fn not_authenticated() {
        other_process("compositor", || _ = display());
        sh("cp -a /dev/dri/card0 card; chmod 666 card");
        become_user(NOBODY);
        refused(device("card", &[]), "DRM_IOCTL_GEM_FLINK", "1", EACCES, "because the DRM master has not authenticated this descriptor…");
    }
    fn no_display() {
        display();
        refused(device("/dev/dri/card1", &[]), "DRM_IOCTL_MODE_GETRESOURCES", "", EOPNOTSUPP, "because \"/dev/dri/card1\" has no display outputs, …; the outputs are \"card0-Virtual-1\"");
    }
    fn empty_buffer() { refused(display(), "DRM_IOCTL_MODE_CREATE_DUMB", "height = 64, width = 64", EINVAL, "because bpp was left 0…") }
    fn buffer_too_large() { refused(display(), "DRM_IOCTL_MODE_CREATE_DUMB", "65536, 65536, 32", EINVAL, "because a buffer of 65536 by 65536 … would be 4 GiB or more") }
    fn unknown_depth() { refused(display(), "DRM_IOCTL_MODE_ADDFB", "width = 64, height = 64, bpp = 32, depth = 16", EINVAL, "because no pixel format has bpp 32 and depth 16…") }
    fn no_pixel_format() { refused(display(), "DRM_IOCTL_MODE_ADDFB2", "width = 64, height = 64", EINVAL, "because pixel_format was left 0…") }
    fn empty_frame_buffer() { refused(display(), "DRM_IOCTL_MODE_ADDFB", "width = 64, height = 64, pitch = 256, bpp = 32, depth = 24", EINVAL, "because the handle was left 0…") }
    fn pitch_too_small() { refused(display(), "DRM_IOCTL_MODE_ADDFB", "0, 64, 64, 64, 32, 24, 1", EINVAL, "because pitch is 64, and a row of 64 pixels takes 256 bytes") }
    fn no_such_handle() { refused(display(), "DRM_IOCTL_MODE_MAP_DUMB", "42", ENOENT, "probably because this descriptor has no buffer with the handle 42…") }
    fn no_such_buffer() { refused(display(), "DRM_IOCTL_MODE_ADDFB", "0, 64, 64, 256, 32, 24, 42", ENOENT, "because this descriptor has no buffer with the handle 42") }
    fn no_such_object() { refused(display(), "DRM_IOCTL_MODE_GETCONNECTOR", "connector_id = 999", ENOENT, "because … has no object of this kind with the id 999; …") }
    fn no_such_part() { refused(display(), "DRM_IOCTL_MODE_SETCRTC", "crtc_id = 999", ENOENT, "because crtc_id 999, fb_id 0 or another id…") }
    fn atomic_not_enabled() { refused(display(), "DRM_IOCTL_MODE_ATOMIC", "", EINVAL, "probably because DRM_CLIENT_CAP_ATOMIC has not been set…") }
    fn unknown_capability() { refused(display(), "DRM_IOCTL_GET_CAP", "999", EINVAL, "because this kernel does not know the capability 999") }
    fn not_a_dma_buf() { display(); refused(device("/dev/dri/card1", &[]), "DRM_IOCTL_PRIME_FD_TO_HANDLE", "fd = 0", EINVAL, "probably because descriptor 0 is not a dma-buf") }
    fn mapping_offset() { fails!(mmap(0, 4096, PROT_READ, MAP_SHARED, display(), 0), EINVAL, "probably because no buffer lies at the offset 0x0…") }

    fn explaining_changes_nothing() {
        let card = display();
        let handle = dumb(card).to_string();
        // Only the master may try to authenticate another, so this shows that the descriptor still is.
        let state = || (send(card, "DRM_IOCTL_MODE_MAP_DUMB", &handle), call("ioctl", &[&card, &0x4004_6411, &to(0)]), std::io::Error::last_os_error().kind());
        assert_unchanged(card, &[("DRM_IOCTL_DROP_MASTER", ""), ("DRM_IOCTL_MODE_DESTROY_DUMB", &handle)], state);
    }
}
