use crate::scene::*;

const REGION: &str = "KVM_SET_USER_MEMORY_REGION";

fn system() -> i64 {
    device("/dev/kvm", &["kvm_amd"])
}

fn machine() -> i64 {
    send(system(), "KVM_CREATE_VM", "0").0
}

/// A machine to which these requests have been sent.
fn after(requests: &[(&str, &str)]) -> i64 {
    let machine = machine();
    requests.iter().for_each(|(request, data)| _ = send(machine, request, data));
    machine
}

fn processor() -> i64 {
    send(machine(), "KVM_CREATE_VCPU", "0").0
}

fn without_the_module() {
    system();
    empty_dev();
    sh("mount -t tmpfs none /sys/class/misc");
}

guest_cases! {
    fn no_virtualisation() {
        without_the_module();
        sh("sed 's/ svm / /' /proc/cpuinfo > cpuinfo; mount --bind cpuinfo /proc/cpuinfo");
        fails!(open("/dev/kvm", O_RDWR), ENOENT, "because the processor offers no hardware virtualisation…; this is a virtual machine, so its host must allow nested…");
    }
    fn not_loaded() {
        without_the_module();
        fails!(open("/dev/kvm", O_RDWR), ENOENT, "because the module kvm_amd is not loaded, so there is no /dev/kvm; run modprobe kvm_amd…");
    }
    fn unavailable() {
        without_the_module();
        sh("mount --bind /dev/null /proc/cpuinfo");
        fails!(open("/dev/kvm", O_RDWR), ENOENT, "probably because KVM's module is not loaded, or…");
    }
    fn needs_system() { refused(machine(), "KVM_GET_VCPU_MMAP_SIZE", "0", ENOTTY, "because … is a system request, …this descriptor is a virtual machine") }
    fn needs_machine() { refused(system(), "KVM_CREATE_VCPU", "0", EINVAL, "because KVM_CREATE_VCPU is a VM request, …this descriptor is /dev/kvm itself") }
    fn needs_vcpu() { refused(machine(), "KVM_RUN", "0", ENOTTY, "because KVM_RUN is for a vCPU, …") }
    fn argument_not_zero() { refused(processor(), "KVM_RUN", "5", EINVAL, "because KVM_RUN takes only the argument 0, and it is 0x5…") }
    fn machine_type() { refused(system(), "KVM_CREATE_VM", "77", EINVAL, "because this host does not have the machine type 77…") }
    fn memory_unaligned() { refused(machine(), REGION, "0, 0, 0, 4096, 0x10000010", EINVAL, "because userspace_addr is 0x10000010, which is not a multiple of the page size, 4096") }
    fn memory_flags() { refused(machine(), REGION, "0, 0x80, 0, 4096, 0x10000", EINVAL, "because flags is 0x80, …") }
    fn slot_number() { refused(machine(), REGION, "40000, 0, 0, 4096, 0x10000", EINVAL, "because slot is 40000, above…") }
    fn empty_slot() { refused(machine(), REGION, "3", EINVAL, "because memory_size is 0, which deletes a slot, and slot 3 is not in use") }
    fn slot_changed() { refused(after(&[(REGION, "0, 0, 0, 4096, 0x10000")]), REGION, "0, 0, 0, 8192, 0x10000", EINVAL, "probably because slot 0 is in use already…") }
    fn memory_overlaps() { refused(after(&[(REGION, "0, 0, 0, 4096, 0x10000")]), REGION, "1, 0, 0, 8192, 0x20000", EEXIST, "because the guest memory from 0x0 (8192 bytes) overlaps…") }
    fn vcpu_exists() { refused(after(&[("KVM_CREATE_VCPU", "0")]), "KVM_CREATE_VCPU", "0", EEXIST, "because this virtual machine already has a vCPU with the id 0") }
    fn too_many_vcpus() { refused(machine(), "KVM_CREATE_VCPU", "100000", EINVAL, "probably because the id 100000 is above KVM_CAP_MAX_VCPU_ID…") }
    fn already_created() { refused(after(&[("KVM_CREATE_IRQCHIP", "")]), "KVM_CREATE_IRQCHIP", "", EEXIST, "because KVM_CREATE_IRQCHIP has been sent…already") }
    fn irqchip_too_late() { refused(after(&[("KVM_CREATE_VCPU", "0")]), "KVM_CREATE_IRQCHIP", "", EINVAL, "probably because the machine has a vCPU already…") }
    fn no_irqchip() { refused(machine(), "KVM_IRQ_LINE", "", ENXIO, "probably because the machine has no interrupt controller…") }
    fn list_too_short() { refused(system(), "KVM_GET_MSR_INDEX_LIST", "", E2BIG, "because the list has room for too few entries…") }
    fn inconsistent_registers() { refused(processor(), "KVM_SET_SREGS", "efer = 0x500, cr0 = 0x80000001", EINVAL, "probably because the control registers do not agree…") }
    fn other_process_made_it() {
        let machine = machine();
        assert_eq!(in_child(|| _ = refused(machine, "KVM_CREATE_VCPU", "0", EIO, "probably because the virtual machine was made by another process…")), 0);
    }

    fn explaining_changes_nothing() {
        let processor = processor();
        assert_unchanged(processor, &[("KVM_RUN", "0"), ("KVM_SET_REGS", "rax = 1")], || send(processor, "KVM_GET_REGS", ""));
    }
}
