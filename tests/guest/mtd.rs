use crate::scene::*;

const FLASH: [&str; 2] = ["mtdram", "nandsim badblocks=2"];

fn nor() -> i64 {
    device("/dev/mtd0", &FLASH)
}

fn nand() -> i64 {
    device("/dev/mtd1", &FLASH)
}

guest_cases! {
    fn read_only_node() {
        nor();
        fails!(open("/dev/mtd0ro", O_RDWR), EACCES, "because \"/dev/mtd0ro\" is the read-only node of the flash, even for root…");
    }
    fn erase_past_end() { refused(nor(), "MEMERASE", "0, 0x800000", EINVAL, "because the range ends at byte 8388608, and the flash has only 4194304 (4 MiB)") }
    fn erase_unaligned() { refused(nor(), "MEMERASE", "4096, 131072", EINVAL, "because start is 4096, which is not a multiple of the erase block size, 131072 (128 KiB)") }
    fn write_unaligned() { fails!(write(nand(), buffer(), 100), EINVAL, "because this flash is written in whole pages of 512 bytes, and the write has 100 at the offset 0…") }
    fn write_past_end() { fails!(pwrite(nor(), buffer(), 16, 1 << 22), ENOSPC, "because the write starts past the end of the flash, which holds 4 MiB") }
    fn offset_past_end() { refused(nor(), "MEMGETBADBLOCK", "0x10000000", EINVAL, "because the offset is 268435456, and the flash has only 4194304 bytes") }
    fn not_nand() { refused(nor(), "MEMSETBADBLOCK", "0", EOPNOTSUPP, "because MEMSETBADBLOCK is for NAND flash, which this is not: its type is \"ram\"") }
    fn no_locking() { refused(nor(), "MEMUNLOCK", "0, 131072", EOPNOTSUPP, "because the driver of this flash has no block locking") }
    fn bad_block() { refused(nand(), "MEMERASE", "0x8000, 0x4000", EIO, "probably because an erase block from 0x8000 on is bad…") }
    fn no_mapping() { fails!(mmap(0, 4096, PROT_READ, MAP_SHARED, nor(), 0), ENODEV, "because flash cannot be mapped…") }

    fn explaining_changes_nothing() {
        let flash = nor();
        ok!(write(flash, "firmware", 8));
        assert_unchanged(flash, &[("MEMERASE", "0, 131072")], || (sh("head -c 8 /dev/mtd0"), ok!(lseek(flash, 0, SEEK_CUR))));
    }
}
