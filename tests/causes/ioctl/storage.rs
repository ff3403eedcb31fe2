//! Loop devices and block devices.

use super::*;

const READ_ONLY: u32 = 1;
const AUTOCLEAR: u32 = 4;
const PARTSCAN: u32 = 8;

fn image(name: &str, megabytes: u32) -> i64 {
    sh(&format!("truncate -s {megabytes}M {name}"));
    ok!(open(name, O_RDWR))
}

/// A loop device that no other test will be given, and that is removed when the case ends.
struct Device {
    index: u32,
    fd: i64,
    control: i64,
}

impl Device {
    /// Free devices are handed out from the lowest number, so a high one stays ours.
    fn new(index: u32) -> Device {
        let control = ok!(open("/dev/loop-control", O_RDWR));
        let index = (index..)
            .step_by(16)
            .take(50)
            .find(|&index| call("ioctl", &[&control, &number("LOOP_CTL_ADD"), &index]) >= 0);
        let index = index.unwrap_or_else(|| skip("no loop device can be made"));
        Device { index, fd: ok!(open(format!("/dev/loop{index}"), O_RDWR)), control }
    }

    fn backed(index: u32, flags: u32) -> Device {
        let device = Device::new(index);
        send!(
            device.fd,
            LOOP_CONFIGURE,
            format!("{}, info.lo_flags = {}", image("disk.img", 4), AUTOCLEAR | flags)
        );
        device
    }

    /// Its file can neither discard nor do direct I/O.
    fn on_ramfs(index: u32) -> Device {
        sh("mkdir ram; mount -t ramfs none ram");
        ok!(chdir("ram"));
        Device::backed(index, 0)
    }

    /// The file system lasts as long as the result.
    fn mount(&self) -> Mounted {
        sh(&format!("mkfs.ext4 -q /dev/loop{0}; mkdir disk; mount /dev/loop{0} disk", self.index));
        Mounted
    }

    fn open(&self, flags: i32) -> std::fs::File {
        // SAFETY: the descriptor is new.
        unsafe {
            std::os::fd::FromRawFd::from_raw_fd(ok!(open(format!("/dev/loop{}", self.index), flags)) as i32)
        }
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        call("close", &[&self.fd]);
        call("ioctl", &[&self.control, &number("LOOP_CTL_REMOVE"), &self.index]);
    }
}

struct Mounted;

impl Drop for Mounted {
    fn drop(&mut self) {
        call("umount", &[&"disk"]);
    }
}

fn raw(file: &std::fs::File) -> i32 {
    std::os::fd::AsRawFd::as_raw_fd(file)
}

/// A `struct blkpg_ioctl_arg`.
fn change(operation: &str, start: u64, length: u64, number: u64) -> String {
    let mut partition = [0; 19];
    partition[..3].copy_from_slice(&[start, length, number]);
    format!("{operation}, 152, {}", to(partition) as u64)
}

cases! {
    fn loop_not_backed() {
        let device = Device::new(900);
        let fd = device.fd;
        refused!(fd, LOOP_GET_STATUS64, "", ENXIO, r#"because "/dev/loop…" has no backing file"#);
        refused!(fd, LOOP_SET_CAPACITY, "", ENXIO,
            "because … has no backing file; give it one with LOOP_CONFIGURE or LOOP_SET_FD first");
    }

    fn not_a_backing_file() {
        let device = Device::new(900);
        let fd = device.fd;
        refused!(fd, LOOP_SET_FD, "77", EBADF, "because descriptor 77 is not open…");
        refused!(fd, LOOP_SET_FD, new_pipe().0.to_string(), EINVAL,
            "because descriptor … is a pipe, not a regular file or block device");
    }

    fn bad_block_size_to_configure() {
        let device = Device::new(900);
        let (fd, file) = (device.fd, image("disk.img", 1));
        refused!(fd, LOOP_CONFIGURE, format!("{file}, 1000"), EINVAL,
            "because block_size is 1000, and must be a power of two from 512 up");
    }

    fn loop_encryption() {
        let device = Device::new(900);
        let (fd, file) = (device.fd, image("disk.img", 1));
        refused!(fd, LOOP_CONFIGURE, format!("{file}, info.lo_encrypt_type = 18"), EINVAL,
            "because lo_encrypt_type is 18, and loop devices no longer encrypt…");
    }

    fn loop_exists() {
        let device = Device::new(900);
        refused!(device.control, LOOP_CTL_ADD, device.index.to_string(), EEXIST,
            "because loop device … exists already");
    }

    fn no_such_loop() {
        let device = Device::new(900);
        refused!(device.control, LOOP_CTL_REMOVE, "70000", ENODEV, "because there is no loop device 70000");
    }

    fn request_for_a_loop_device() {
        let device = Device::new(900);
        let file = image("disk.img", 1);
        refused!(device.control, LOOP_SET_FD, file.to_string(), ENOSYS,
            "because LOOP_SET_FD is a loop device request, and … driver loop-control); send it to …");
    }

    fn loop_open() {
        let device = Device::new(900);
        refused!(device.control, LOOP_CTL_REMOVE, device.index.to_string(), EBUSY,
            "because this process still has a descriptor of /dev/loop…");
    }

    fn loop_in_use() {
        let device = Device::backed(901, 0);
        let (fd, other) = (device.fd, image("other.img", 1).to_string());
        refused!(fd, LOOP_SET_FD, other, EBUSY,
            r#"because "/dev/loop…" is already backed by "/mnt/disk.img"; ask /dev/loop-control…"#);
    }

    fn loop_claimed() {
        let device = Device::new(900);
        let _claim = device.open(O_RDWR | O_EXCL);
        refused!(device.fd, LOOP_SET_FD, image("disk.img", 1).to_string(), EBUSY,
            "probably because another process had claimed … at that moment; …");
    }

    fn loop_writable() {
        let device = Device::backed(901, 0);
        let (fd, other) = (device.fd, image("other.img", 1).to_string());
        refused!(fd, LOOP_CHANGE_FD, other, EINVAL,
            "because only a read-only loop device can change its backing file, and … is writable");
    }

    fn loop_size_differs() {
        let device = Device::backed(904, READ_ONLY);
        refused!(device.fd, LOOP_CHANGE_FD, image("other.img", 1).to_string(), EINVAL,
            r#"because "/mnt/other.img" is 1 MiB, and must be as large as the device, which is 4 MiB"#);
    }

    fn loop_no_direct_io() {
        let device = Device::on_ramfs(905);
        refused!(device.fd, LOOP_SET_DIRECT_IO, "1", EINVAL,
            "probably because … does not support direct I/O at this block size and offset");
    }

    fn trim_unsupported() {
        let device = Device::on_ramfs(906);
        let (_mounted, disk) = (device.mount(), std::fs::File::open("disk").unwrap());
        refused!(raw(&disk), FITRIM, "0, 1048576", EOPNOTSUPP,
            "because the device under the ext4 … does not support discarding");
    }

    fn device_mounted() {
        let device = Device::backed(907, 0);
        let _mounted = device.mount();
        refused!(device.fd, BLKBSZSET, "1024", EBUSY, r#"because "/dev/loop…" is mounted at "/mnt/disk""#);
    }

    fn disk_claimed() {
        let device = Device::backed(908, PARTSCAN);
        let _claim = device.open(O_RDWR | O_EXCL);
        refused!(device.fd, BLKRRPART, "", EBUSY,
            "probably because … or a partition of it is in use, for example by swap, RAID or LVM");
    }

    fn bad_block_size() {
        let device = Device::backed(901, 0);
        let fd = device.fd;
        refused!(fd, LOOP_SET_BLOCK_SIZE, "100", EINVAL,
            "because the block size is 100, and must be a power of two from 512 up");
        refused!(fd, BLKBSZSET, "1000", EINVAL,
            "because the block size is 1000, and must be a power of two from 512 up");
    }

    fn block_size_too_large() {
        let device = Device::backed(902, 0);
        refused!(device.fd, BLKBSZSET, "0x10000000", EINVAL,
            "because the block size is 268435456, more than this kernel allows");
    }

    fn loop_still_backed() {
        let device = Device::backed(901, 0);
        refused!(device.control, LOOP_CTL_REMOVE, device.index.to_string(), EBUSY,
            r#"because … is still backed by "/mnt/disk.img"; detach it…"#);
    }

    fn not_a_terminal() {
        let device = Device::backed(901, 0);
        let fd = device.fd;
        refused!(fd, TCGETS, "", EINVAL,
            r#"because TCGETS is a terminal request, and … the block device "/dev/loop…" (7:…, driver loop)"#);
    }

    fn wrong_access_mode() {
        let device = Device::backed(902, 0);
        let reader = device.open(O_RDONLY);
        refused!(raw(&reader), BLKZEROOUT, "0, 512", EBADF,
            "because … is open only for reading (O_RDONLY), so it cannot be used for a request that writes");
    }

    fn misaligned() {
        let device = Device::backed(902, 0);
        let fd = device.fd;
        refused!(fd, BLKZEROOUT, "100, 512", EINVAL,
            "because the device needs the start to be a multiple of 512, and it is 100 bytes past one");
    }

    fn range_past_device() {
        let device = Device::backed(902, 0);
        let fd = device.fd;
        refused!(fd, BLKDISCARD, "0, 8388608", EINVAL,
            "because the range ends at byte 8388608, and … holds only 4194304");
    }

    fn empty_range() {
        let device = Device::backed(902, 0);
        refused!(device.fd, BLKDISCARD, "0, 0", EINVAL, "because the length is zero");
    }

    fn device_lacks_feature() {
        let device = Device::backed(902, 0);
        let fd = device.fd;
        refused!(fd, BLKSECDISCARD, "0, 512", EOPNOTSUPP,
            "because the device … does not support secure erasing");
    }

    fn partition_scan_off() {
        let device = Device::backed(902, 0);
        let fd = device.fd;
        refused!(fd, BLKRRPART, "", EINVAL,
            "because partition scanning is off for …; set it up with LO_FLAGS_PARTSCAN (losetup -P)");
    }

    fn no_geometry() {
        let device = Device::backed(902, 0);
        let fd = device.fd;
        refused!(fd, HDIO_GETGEO, "", ENOTTY, "because the driver of … reports no disk geometry");
    }

    fn not_zoned() {
        let device = Device::backed(902, 0);
        let fd = device.fd;
        refused!(fd, BLKREPORTZONE, "", ENOTTY, "because … is not a zoned device");
    }

    fn not_ata() {
        let device = Device::backed(902, 0);
        refused!(device.fd, HDIO_GET_IDENTITY, "", EINVAL,
            "because HDIO_GET_IDENTITY is for ATA disks, and … is not one");
    }

    fn needs_a_capability() {
        let device = Device::backed(902, 0);
        let (fd, reader) = (device.fd, device.open(O_RDONLY));
        assert_eq!(0, in_child(|| {
            become_user(NOBODY);
            refused!(fd, BLKFLSBUF, "", EACCES, "because BLKFLSBUF needs CAP_SYS_ADMIN…");
            refused!(raw(&reader), LOOP_SET_CAPACITY, "", EPERM, "because LOOP_SET_CAPACITY on a descriptor that is open only for reading needs CAP_SYS_ADMIN…");
        }));
    }

    fn partition_overlap() {
        let device = Device::backed(903, PARTSCAN);
        let (fd, add) = (device.fd, "BLKPG_ADD_PARTITION");
        send!(fd, BLKPG, change(add, 1 << 20, 1 << 20, 1));
        refused!(fd, BLKPG, change(add, 0, 3 << 19, 2), EBUSY,
            "because the range overlaps the partition loop…p1");
    }

    fn partition_exists() {
        let device = Device::backed(903, PARTSCAN);
        let (fd, add) = (device.fd, "BLKPG_ADD_PARTITION");
        send!(fd, BLKPG, change(add, 1 << 20, 1 << 20, 1));
        refused!(fd, BLKPG, change(add, 3 << 20, 512, 1), EBUSY,
            "because the partition loop…p1 exists already");
    }

    fn no_such_partition() {
        let device = Device::backed(903, PARTSCAN);
        let fd = device.fd;
        refused!(fd, BLKPG, change("BLKPG_DEL_PARTITION", 0, 0, 5), ENXIO, "because … has no partition 5");
    }

    fn partition_in_use() {
        let device = Device::backed(903, PARTSCAN);
        let (fd, add) = (device.fd, "BLKPG_ADD_PARTITION");
        send!(fd, BLKPG, change(add, 1 << 20, 1 << 20, 1));
        let partition = std::fs::File::open(format!("/dev/loop{}p1", device.index)).unwrap();
        refused!(raw(&partition), BLKRRPART, "", EINVAL,
            "because … is a partition, and BLKRRPART needs the whole disk");
        refused!(fd, BLKRRPART, "", EBUSY, "because this process is using the partition loop…p1");
    }
}
