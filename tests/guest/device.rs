//! What all devices have in common.

use crate::scene::*;

guest_cases! {
    fn unplugged() {
        let maker = crate::uinput::created();
        let keyboard = device(&crate::evdev::node(), &[]);
        ok!(close(maker));
        fails!(read(keyboard, buffer(), 24), ENODEV, "because the device behind \"/dev/input/event…\" has been unplugged or removed since it was opened; …");
        refused(keyboard, "EVIOCGRAB", "1", ENODEV, "because the device behind … has been unplugged…");
    }

    fn node_not_in_this_dev() {
        load(&[crate::v4l2::VIVID, "bochs"]);
        empty_dev();
        let error = provoke("open", ENOENT, &[&"/dev/video0", &O_RDWR]);
        assert_words(&tail(&error), "because the kernel has the device, but this process's /dev has no node \"/dev/video0\" for it; …docker run --device=/dev/video0 does");
        assert!(matches!(error.cause(), explain::Cause::MissingComponent { .. }));
        fails!(stat("/dev/dri/card0", buffer()), ENOENT, "because the kernel has the device, …");
    }

    fn other_number() {
        load(&[crate::v4l2::VIVID]);
        fails!(open("/dev/video9", O_RDWR), ENOENT, "because there is no \"/dev/video9\", but there is \"/dev/video0\", …; the kernel numbers…");
    }

    fn module_not_loaded() {
        sh("rmmod i2c-dev 2>/dev/null || true");
        fails!(open("/dev/i2c-1", O_RDWR), ENOENT, "because the module i2c-dev is not loaded, so there is no \"/dev/i2c-1\"; run modprobe i2c-dev");
    }

    fn no_hardware() { fails!(open("/dev/gpiochip0", O_RDWR), ENOENT, "because the kernel has found no GPIO chip, so there is no \"/dev/gpiochip0\"; …") }
    fn no_spi_bus() { fails!(open("/dev/spidev0.0", O_RDWR), ENOENT, "because the kernel knows of no SPI device, …dtparam=spi=on") }

    fn redirection_to_a_missing_device() {
        become_user(NOBODY);
        fails!(open("/dev/gpiochip0", O_WRONLY | O_CREAT, 0o666), EACCES, "because user … has no write permission on …; the kernel has found no GPIO chip, …");
    }

    fn in_use() {
        load(&["loop"]);
        sh("truncate -s 1M image; ln -s $(losetup --show -f image) disk");
        other_process("mkfs", || _ = ok!(open("disk", O_RDWR | O_EXCL)));
        fails!(open("disk", O_RDWR | O_EXCL), EBUSY, "probably because process … \"mkfs\" is already using …");
    }

    fn logged_error() {
        broken_disk();
        fails!(read(ok!(open("/dev/mapper/broken", O_RDONLY)), buffer(), 4096), EIO, "probably because the kernel has just logged an error of the device dm-0: \"Buffer I/O error on dev dm-0, …\"");
    }

    fn io_error() {
        broken_disk();
        let disk = ok!(open("/dev/mapper/broken", O_RDONLY | O_DIRECT));
        become_user(NOBODY);
        fails!(read(disk, buffer(), 4096), EIO, "probably because the disk dm-0 (\"broken\") behind … reported an error; …");
    }

    fn write_lost_before_a_sync() {
        broken_disk();
        let disk = ok!(open("/dev/mapper/broken", O_WRONLY));
        ok!(write(disk, buffer(), 4096));
        fails!(fsync(disk), EIO, "probably because … dm-0…; write the data again: it may be lost even if the next sync succeeds");
    }
}

fn broken_disk() {
    load(&["dm-mod"]);
    sh(
        "[ -e /dev/mapper/broken ] || { dmsetup create broken --noudevsync --table '0 2048 error'; dmsetup mknodes; }",
    );
}
