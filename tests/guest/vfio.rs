use crate::scene::*;

/// The two functions of one card, which share an IOMMU group.
const FUNCTIONS: [&str; 2] = ["0000:00:10.0", "0000:00:10.1"];

fn container() -> i64 {
    device("/dev/vfio/vfio", &["vfio_iommu_type1 allow_unsafe_interrupts=1", "vfio-pci"])
}

fn group_node(function: &str) -> String {
    let group = std::fs::read_link(format!("/sys/bus/pci/devices/{function}/iommu_group")).unwrap();
    format!("/dev/vfio/{}", group.file_name().unwrap().display())
}

fn bind(function: &str, driver: &str) {
    _ = std::fs::write(format!("/sys/bus/pci/devices/{function}/driver/unbind"), function);
    write(&format!("/sys/bus/pci/devices/{function}/driver_override"), driver);
    write("/sys/bus/pci/drivers_probe", function);
}

fn group(neighbours_driver: &str) -> i64 {
    container();
    bind(FUNCTIONS[0], "vfio-pci");
    bind(FUNCTIONS[1], neighbours_driver);
    device(&group_node(FUNCTIONS[0]), &[])
}

fn ready() -> i64 {
    let container = container();
    send(group("vfio-pci"), "VFIO_GROUP_SET_CONTAINER", &container.to_string());
    send(container, "VFIO_SET_IOMMU", "1");
    container
}

fn mapping(size: u32) -> String {
    format!("32, 3, {}, 0, {size}", buffer())
}

guest_cases! {
    fn no_iommu() {
        sh("mount -t tmpfs none /sys/kernel/iommu_groups");
        fails!(open("/dev/vfio/99", O_RDWR), ENOENT, "because the kernel has no IOMMU groups…");
    }
    fn not_bound() { fails!(open(group_node("0000:00:00.0"), O_RDWR), ENOENT, "because no device of IOMMU group \"0\" (\"0000:00:00.0\") is bound to vfio-pci…") }
    fn in_use() {
        other_process("qemu", || _ = group("vfio-pci"));
        fails!(open(group_node(FUNCTIONS[0]), O_RDWR), EBUSY, "…because process … \"qemu\" is already using the group…");
    }
    fn container_node() { refused(container(), "VFIO_GROUP_GET_STATUS", "8", EINVAL, "because \"/dev/vfio/vfio\" is the container, …") }
    fn argsz() { refused(group("vfio-pci"), "VFIO_GROUP_GET_STATUS", "0", EINVAL, "because argsz is 0, and must be the size of the struct") }
    fn group_not_viable() {
        load(&["uio_pci_generic"]);
        refused(group("uio_pci_generic"), "VFIO_GROUP_SET_CONTAINER", &container().to_string(), EPERM, "because \"0000:00:10.1\" is in the same IOMMU group, and is bound to the driver \"uio_pci_generic\"…");
    }
    fn container_without_group() { refused(container(), "VFIO_SET_IOMMU", "1", EINVAL, "probably because the container has no group yet…") }
    fn mapping_unaligned() { refused(ready(), "VFIO_IOMMU_MAP_DMA", &mapping(100), EINVAL, "because vaddr (…), iova (0x0) and size (0x64) must be multiples of the page size…") }
    fn iommu_not_set() { refused(container(), "VFIO_IOMMU_MAP_DMA", &mapping(4096), EINVAL, "probably because the container has no IOMMU yet…") }
    fn mapping_overlaps() {
        let container = ready();
        send(container, "VFIO_IOMMU_MAP_DMA", &mapping(4096));
        refused(container, "VFIO_IOMMU_MAP_DMA", &mapping(8192), EEXIST, "because part of the range from iova 0x0 (8192 bytes) is mapped already");
    }
    fn locked_memory() {
        let container = ready();
        set_limit(RLIMIT_MEMLOCK, 4096);
        become_user(NOBODY);
        refused(container, "VFIO_IOMMU_MAP_DMA", &mapping(65536), ENOMEM, "probably because mapping 64 KiB for DMA locks it in memory, which would pass RLIMIT_MEMLOCK…");
    }
}
