use crate::scene::*;

/// Adds a SCSI device of a peripheral type, and returns the node that the driver of a class gives it.
pub fn simulated(kind: u8, class: &str) -> String {
    load(&["sg", "sd_mod", "st", "scsi_debug add_host=0 delay=0"]);
    let has_kind = |entry: &std::fs::DirEntry| {
        std::fs::read_to_string(entry.path().join("device/type"))
            .is_ok_and(|text| text.trim() == kind.to_string())
    };
    if !std::fs::read_dir("/sys/class/scsi_generic").unwrap().flatten().any(|entry| has_kind(&entry)) {
        write("/sys/bus/pseudo/drivers/scsi_debug/ptype", &kind.to_string());
        write("/sys/bus/pseudo/drivers/scsi_debug/add_host", "1");
    }
    format!("/dev/{}", named(&format!("/sys/class/{class}"), "device/type", &format!("{kind}\n")))
}

fn generic() -> i64 {
    device(&simulated(0, "scsi_generic"), &[])
}

fn command(opcode: u8, more: &str) -> String {
    format!("interface_id = 83, dxfer_direction = -1, cmd_len = 6, cmdp = {}, {more}", bytes(&[opcode]))
}

guest_cases! {
    fn exclusive_read_only() { fails!(open(simulated(0, "scsi_generic"), O_RDONLY | O_EXCL), EPERM, "because O_EXCL on a SCSI generic device needs write access") }
    fn in_use() {
        other_process("burner", || _ = generic());
        fails!(open(simulated(0, "scsi_generic"), O_RDWR | O_EXCL | O_NONBLOCK), EBUSY, "…because process … \"burner\" has it open, …");
    }
    fn interface_id() { refused(generic(), "SG_IO", "", ENOSYS, "because interface_id is 0, and must be 'S' (83)") }
    fn command_length() { refused(generic(), "SG_IO", &command(0, "cmd_len = 0"), EMSGSIZE, "because cmd_len is 0, …") }
    fn no_command() { refused(generic(), "SG_IO", "interface_id = 83, cmd_len = 6", EMSGSIZE, "because cmdp is a null pointer") }
    fn direction() { refused(device(&simulated(0, "block"), &[]), "SG_IO", &command(0, "dxfer_len = 36"), EINVAL, "because dxfer_len is 36, so dxfer_direction must be…SG_DXFER_NONE") }
    fn transfer_too_long() { refused(generic(), "SG_IO", &command(0, "dxfer_direction = -3, dxfer_len = 0x20000000"), EINVAL, "because dxfer_len is 512 MiB, more than one command can carry…") }
    fn command_not_allowed() {
        let disk = ok!(open(simulated(0, "scsi_generic"), O_RDONLY));
        become_user(NOBODY);
        refused(disk, "SG_IO", &command(0x0a, ""), EPERM, "because the SCSI command 0xa needs CAP_SYS_RAWIO, or a descriptor that is open for writing");
    }
    fn short_write() { fails!(write(generic(), buffer(), 6), EIO, "probably because a write to a SCSI generic device must be a whole struct sg_io_hdr…") }
    fn mapping_too_long() { fails!(mmap(0, 1 << 24, PROT_READ, MAP_SHARED, generic(), 0), ENOMEM, "probably because the mapping of 16 MiB is larger than…") }

    fn explaining_sends_no_command() {
        let (disk, folder) = (generic(), simulated(0, "scsi_generic").replace("/dev", "/sys/class/scsi_generic"));
        assert_unchanged(disk, &[("SG_IO", &command(0, ""))], || read(&format!("{folder}/device/iorequest_cnt")));
    }
}
