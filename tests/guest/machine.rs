//! Causes that need a setting of the whole machine, its consoles, or a feature that few kernels have.

use crate::scene::*;

const FS_IOC_ENABLE_VERITY: u32 = 0x4080_6685;
const FS_IOC_MEASURE_VERITY: u32 = 0xC004_6686;

/// Runs `case` with a setting changed, and changes it back.
fn with_setting(name: &str, value: &str, case: impl FnOnce()) {
    let path = format!("/proc/sys/{}", name.replace('.', "/"));
    let old = std::fs::read(&path).unwrap_or_else(|_| skip(&format!("this kernel has no {name}")));
    let status = in_child(|| {
        std::fs::write(&path, value).unwrap();
        case();
    });
    std::fs::write(&path, old).unwrap();
    assert_eq!(status, 0);
}

fn file_that_can_have_verity() -> i64 {
    guest::load(&["loop", "ext4"]);
    mount_ext4("disk", "-b 4096 -O verity");
    sh("echo hello > disk/file");
    ok!(open("disk/file", O_RDONLY))
}

/// A `struct fsverity_enable_arg` for SHA-256.
fn verity() -> *mut [u32; 32] {
    to(std::array::from_fn(|index| *[1, 1, 4096].get(index).unwrap_or(&0)))
}

guest_cases! {
    fn commit_limit() {
        with_setting("vm.overcommit_memory", "2", || fails!(malloc(1u64 << 40), ENOMEM,
            "because vm.overcommit_memory is 2, and only … of the commit limit is left for these 1 TiB"));
    }

    fn system_full() {
        with_setting("kernel.threads-max", "20", || fails!(fork(), EAGAIN,
            "because the system has … processes and threads, and kernel.threads-max is 20; run sysctl kernel.threads-max=…"));
    }

    fn user_namespaces_restricted() {
        with_setting("kernel.unprivileged_userns_clone", "0", || {
            become_user(NOBODY);
            fails!(unshare(CLONE_NEWUSER), EPERM,
                "because kernel.unprivileged_userns_clone is 0, which forbids user namespaces to unprivileged users; \
                 run sysctl kernel.unprivileged_userns_clone=1");
        });
    }

    fn bridges_unsupported() {
        const SIOCBRADDBR: u32 = 0x89A0;
        with_setting("kernel.modprobe", "/bin/false", || {
            fails!(ioctl(ok!(socket(AF_INET, SOCK_DGRAM, 0)), SIOCBRADDBR, to(*b"br0\0............")), ENOPKG,
                "because this kernel has no support for bridges");
        });
    }

    fn swap_that_is_on_already() {
        load(&["loop", "ext4"]);
        mount_ext4("disk", "");
        sh("head -c 1M /dev/zero >disk/swap; mkswap disk/swap");
        ok!(swapon("disk/swap", 0));
        let error = provoke("swapon", EBUSY, &[&"disk/swap", &0]);
        ok!(swapoff("disk/swap"));
        assert_words(&tail(&error), r#"because "disk/swap" is in use as swap already"#);
    }

    fn console_in_use() {
        const VT_DISALLOCATE: u32 = 0x5608;
        fails!(ioctl(ok!(open("/dev/tty2", O_RDWR | O_NOCTTY)), VT_DISALLOCATE, 2), EBUSY,
            "because console 2 is open, or is on the screen");
    }

    fn console_redirected() {
        let terminal = ok!(open("/dev/tty3", O_RDWR | O_NOCTTY));
        ok!(ioctl(terminal, TIOCCONS, 0));
        let error = provoke("ioctl", EBUSY, &[&terminal, &TIOCCONS, &0]);
        ok!(ioctl(ok!(open("/dev/console", O_RDWR | O_NOCTTY)), TIOCCONS, 0));
        assert_words(&tail(&error), "because the console's output is already redirected to another terminal");
    }

    fn verity_not_enabled() {
        fails!(ioctl(file_that_can_have_verity(), FS_IOC_MEASURE_VERITY, buffer()), ENODATA,
            r#"because "/mnt/disk/file" does not have fs-verity"#);
    }

    fn verity_already_enabled() {
        let file = file_that_can_have_verity();
        ok!(ioctl(file, FS_IOC_ENABLE_VERITY, verity()));
        fails!(ioctl(file, FS_IOC_ENABLE_VERITY, verity()), EEXIST, r#"because "/mnt/disk/file" already has fs-verity"#);
    }

    fn verity_open_for_writing() {
        let file = file_that_can_have_verity();
        ok!(open("disk/file", O_WRONLY));
        fails!(ioctl(file, FS_IOC_ENABLE_VERITY, verity()), ETXTBSY,
            r#"because this process has a descriptor for writing to "/mnt/disk/file""#);
    }
}
