use crate::scene::*;

fn board() -> i64 {
    device("/dev/comedi1", &["comedi comedi_num_legacy_minors=1", "comedi_test"])
}

fn instruction(kind: u32, subdevice: u32, channel: u32, sample: u32) -> String {
    format!("{kind}, 1, {}, {subdevice}, {channel}", to(sample) as u64)
}

/// Ten scans of one channel in a second, until it is cancelled.
fn command(more: &str) -> String {
    let triggers = "start_src = 2, scan_begin_src = 0x10, scan_begin_arg = 100000000, convert_src = 2, scan_end_src = 0x20, scan_end_arg = 1, stop_src = 1";
    format!("{triggers}, chanlist = {}, chanlist_len = 1, {more}", to(0u32) as u64)
}

const READ: u32 = 0x400_0000;
const WRITE: u32 = 0x800_0001;

guest_cases! {
    fn not_configured() {
        board();
        refused(device("/dev/comedi0", &[]), "COMEDI_LOCK", "0", ENODEV, "probably because no board is attached to \"/dev/comedi0\"…");
    }
    fn no_such_subdevice() { refused(board(), "COMEDI_LOCK", "9", EINVAL, "because the board has no subdevice 9: it has 2, numbered from 0") }
    fn held_by_another() {
        other_process("logger", || _ = send(board(), "COMEDI_LOCK", "0"));
        refused(board(), "COMEDI_LOCK", "0", EBUSY, "…because process … \"logger\" has locked subdevice 0 of \"/dev/comedi1\"");
    }
    fn command_running() {
        let board = board();
        send(board, "COMEDI_CMD", &command(""));
        refused(board, "COMEDI_INSN", &instruction(READ, 0, 0, 0), EBUSY, "because a command is still running on subdevice 0…");
    }
    fn locked_already() {
        let board = board();
        send(board, "COMEDI_LOCK", "0");
        refused(board, "COMEDI_LOCK", "0", EBUSY, "because subdevice 0 has been locked through this descriptor already");
    }
    fn no_such_channel() { refused(board(), "COMEDI_INSN", &instruction(READ, 0, 20, 0), EINVAL, "because subdevice 0 has no channel 20: it has 8…") }
    fn no_such_range() { refused(board(), "COMEDI_INSN", &instruction(READ, 0, 5 << 16, 0), EINVAL, "because subdevice 0 has no range 5: it has 2…") }
    fn sample_too_large() { refused(board(), "COMEDI_INSN", &instruction(WRITE, 1, 0, 70000), EINVAL, "because a sample is 70000, and the subdevice's maxdata is 65535") }
    fn channel_list_length() { refused(board(), "COMEDI_CMD", &command("chanlist_len = 99"), EINVAL, "because chanlist_len is 99, and must be at least 1 and at most 16") }
    fn command_invalid() { refused(board(), "COMEDI_CMD", &command("start_src = 0"), EAGAIN, "because the driver's test of the command's triggers and timing failed…") }
    fn buffer_limit() { refused(board(), "COMEDI_BUFCONFIG", "size = 0x4000000", EPERM, "because size is 64 MiB, above the subdevice's greatest buffer size of 20 MiB…") }
    fn no_command() { fails!(read(board(), buffer(), 16), EINVAL, "probably because no command is running…") }

    fn explaining_changes_nothing() {
        let board = board();
        send(board, "COMEDI_CMD", &command(""));
        assert_unchanged(board, &[("COMEDI_CANCEL", "0"), ("COMEDI_LOCK", "0")], || send(board, "COMEDI_SUBDINFO", ""));
    }
}
