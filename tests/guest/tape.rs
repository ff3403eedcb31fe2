use crate::scene::*;

fn drive() -> i64 {
    crate::scsi::simulated(1, "scsi_tape");
    ok!(open("/dev/nst0", O_RDWR))
}

fn fixed_blocks() -> i64 {
    let drive = drive();
    call("ioctl", &[&drive, &0x4008_6d01, &to([20, 512])]);
    drive
}

guest_cases! {
    fn in_use() {
        other_process("backup", || _ = drive());
        fails!(open("/dev/st0", O_RDONLY), EBUSY, "…because process … \"backup\" is already using the tape drive \"/dev/st0\"");
    }
    fn unknown_operation() { refused(drive(), "MTIOCTOP", "99, 1", ENOSYS, "because the tape driver does not have the operation 99") }
    fn block_size() { fails!(write(fixed_blocks(), buffer(), 100), EINVAL, "probably because 100 bytes does not suit the drive's block size…") }
}
