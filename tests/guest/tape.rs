use crate::scene::*;

fn drive() -> i64 {
    crate::scsi::simulated(1, "scsi_tape");
    until(|| std::fs::exists("/dev/nst0").unwrap() && std::fs::exists("/dev/st0").unwrap());
    ok!(open("/dev/nst0", O_RDWR))
}

guest_cases! {
    fn in_use() {
        other_process("backup", || _ = drive());
        fails!(open("/dev/st0", O_RDONLY), EBUSY, "…because process … \"backup\" is already using the tape drive \"/dev/st0\"");
    }
    fn unknown_operation() { refused(drive(), "MTIOCTOP", "99, 1", ENOSYS, "because the tape driver does not have the operation 99") }
}
