use crate::file::loop_device;
use crate::scene::*;
use crate::support::*;

cases! {
    fn fifo_has_no_reader() {
        sh("mkfifo fifo");
        fails!(open("fifo", O_WRONLY | O_NONBLOCK), ENXIO,
            "because no process has the FIFO \"fifo\" open for reading, and O_NONBLOCK forbids waiting for \
             one");
    }

    fn running_program() {
        sh("cp /bin/sleep server");
        let pid = std::process::Command::new("./server").arg("60").spawn().map(|child| child.id()).unwrap();
        fails!(open("server", O_WRONLY), ETXTBSY,
            "because process {pid} \"server\" is running \"server\"; stop it first…");
    }

    fn create_with_trailing_slash() {
        fails!(open("new/", O_CREAT, 0), EISDIR, "because the path ends in a slash…");
    }

    fn fifo_has_no_reader_from_open() {
        sh("mkfifo fifo");
        fails!(open("fifo", O_WRONLY | O_NONBLOCK), ENXIO,
            "because no process has the FIFO \"fifo\" open for reading…");
    }

    fn device_has_no_driver() {
        sh("mknod stale c 4000 0");
        fails!(open("stale", O_RDONLY), ENXIO,
            r#"because "stale" is device 4000:0, and no loaded driver has major number 4000"#);
    }

    fn no_controlling_terminal() {
        ok!(setsid());
        fails!(open("/dev/tty", O_RDWR), ENXIO, "because this process has no controlling terminal…");
    }

    fn direct_io_unsupported() {
        fails!(open("/dev/null", O_DIRECT), EINVAL, "because a character device does not support O_DIRECT");
    }

    fn busy_unseen() {
        sh("cp /bin/sleep server; chmod 777 server");
        std::process::Command::new("./server").arg("60").spawn().map(drop).unwrap();
        become_user(NOBODY);
        fails!(open("server", O_WRONLY), ETXTBSY,
            r#"probably because "server" is in use as swap, or is being run by a process that is not visible"#);
    }

    fn kernel_file_access() {
        fails!(open("/proc/sys/kernel/ostype", O_WRONLY), EACCES,
            r#"because the kernel makes "/proc/sys/kernel/ostype" read-only, even for root"#);
    }

    fn pseudo_terminal_locked() {
        sh("mkdir pts; mount -t devpts none pts");
        updating("pts/ptmx");
        fails!(open("pts/0", O_RDWR), EIO,
            "probably because the pseudo-terminal is still locked, or its master is closed; call unlockpt \
             first");
    }

    fn the_limit_of_one_devpts_is_not_the_machines() {
        sh("mkdir pts; mount -t devpts -o max=1 none pts");
        updating("pts/ptmx");
        fails!(open("pts/ptmx", O_RDWR), ENOSPC, "but the cause cannot be seen: the driver of …");
    }

    fn driver_has_no_device() {
        sh("mknod odd c 1 200");
        fails!(open("odd", O_RDONLY), ENXIO,
            r#"probably because the driver "mem" has no device 1:200 behind "odd""#);
    }

    fn device_mounted() {
        mount_ext4("disk", "");
        fails!(open(sh("findmnt -no SOURCE disk"), O_EXCL), EBUSY,
            r#"because "/dev/loop…" is mounted at "/mnt/disk""#);
    }

    fn device_read_only() {
        fails!(write(updating(&loop_device("1M", "-r")), buffer(), 512), EPERM,
            r#"because the block device "/dev/loop…" is read-only"#);
    }
}
