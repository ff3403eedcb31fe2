use crate::drm::{display, dumb};
use crate::scene::*;

fn shared() -> i64 {
    display();
    let card = device("/dev/dri/card1", &[]);
    field(card, "DRM_IOCTL_PRIME_HANDLE_TO_FD", &format!("{}, {O_RDWR}", dumb(card)), "fd")
}

guest_cases! {
    fn sync_flags() { refused(shared(), "DMA_BUF_IOCTL_SYNC", "0", EINVAL, "because flags is 0x0, and must be DMA_BUF_SYNC_START or…") }
    fn mapping_too_long() { fails!(mmap(0, 1 << 20, PROT_READ, MAP_SHARED, shared(), 0), EINVAL, "because the mapping would end at byte 1048576, and the DMA buffer has only 16384") }
    fn no_transfers() { fails!(read(shared(), buffer(), 16), EINVAL, "because a DMA buffer cannot be read or written…") }
}
