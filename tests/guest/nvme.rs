use crate::scene::*;

fn node(name: &str) -> i64 {
    device("/dev/nvme0n1", &["nvme"]);
    device(&format!("/dev/{name}"), &[])
}

guest_cases! {
    fn needs_privilege() {
        let drive = node("nvme0");
        become_user(NOBODY);
        refused(drive, "NVME_IOCTL_ADMIN_CMD", "opcode = 2", EACCES, "because NVME_IOCTL_ADMIN_CMD with the opcode 0x2 needs CAP_SYS_ADMIN, whatever…");
    }
    fn flags() { refused(node("nvme0"), "NVME_IOCTL_ADMIN_CMD", "6, 0x40", EINVAL, "because flags is 0x40, and must be 0…") }
    fn other_namespace() { refused(node("nvme0n1"), "NVME_IOCTL_IO_CMD", "nsid = 2", EINVAL, "because nsid is 2, and \"/dev/nvme0n1\" is namespace 1") }
    fn controller_node() { refused(node("nvme0"), "NVME_IOCTL_ID", "", ENOTTY, "because \"/dev/nvme0\" is the controller, and the data is in its namespaces: \"nvme0n1\"") }
    fn namespace_node() { refused(node("nvme0n1"), "NVME_IOCTL_RESCAN", "", ENOTTY, "because \"/dev/nvme0n1\" is a namespace, and NVME_IOCTL_RESCAN is for its controller, \"/dev/nvme0\"") }
    fn transfer_too_long() { refused(node("nvme0"), "NVME_IOCTL_ADMIN_CMD", &format!("2, addr = {}, data_len = 0x100000", buffer()), EINVAL, "because data_len is 1 MiB, and one command carries at most 512 KiB…") }

    fn explaining_sends_no_command() {
        assert_unchanged(node("nvme0n1"), &[("NVME_IOCTL_IO_CMD", "nsid = 1")], || read("/proc/interrupts").lines().filter(|line| line.contains("nvme")).collect::<String>());
    }
}
