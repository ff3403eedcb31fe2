use crate::scene::*;
use crate::support::*;

cases! {
    fn buffer_smaller_than_entry() {
        fails!(getdents64(reading("."), buffer(), 8), EINVAL,
            "because data_size is 8, too small for the next entry");
    }

    fn buffer_smaller_than_path() {
        fails!(getcwd(buffer(), 3), ERANGE,
            r#"because data_size is 3, and "/mnt" needs 5 bytes with its terminating null byte"#);
    }

    fn zero_size_with_buffer() {
        fails!(getcwd(buffer(), 0), EINVAL, "because data_size is 0, though a buffer is given");
    }

    fn statx_reserved_bit() {
        sh("touch notes; chmod 600 notes");
        fails!(statx(AT_FDCWD, "notes", 0, 0x8000_0000u32, buffer()), EINVAL,
            "because mask includes STATX__RESERVED (0x80000000)");
    }

    fn bad_access_mode() {
        sh("touch notes; chmod 600 notes");
        fails!(access("notes", 0o644), EINVAL,
            "because mode is 0644, and must be F_OK or made of R_OK, W_OK and X_OK");
    }

    fn an_owner_that_is_not_mapped() {
        sh("touch mine");
        enter_user_namespace();
        fails!(chown("mine", 1000, -1), EINVAL,
            "because user id 1000 is not mapped in this user namespace, which maps only 0");
        fails!(chown("mine", -1, 50), EINVAL,
            "because group id 50 is not mapped in this user namespace, which maps only 0");
    }

    fn space_held_by_a_deleted_file() {
        mount_tmpfs("var", "size=128k");
        other_process("logger", || _ = ok!(write(updating("var/old.log"), buffer(), 1 << 20)));
        ok!(unlink("var/old.log"));
        fails!(write(updating("var/new.log"), buffer(), 1), ENOSPC,
            "because the tmpfs file system at \"/mnt/var\" is full (its size is 128 KiB); \
             \"/mnt/var/old.log\" is deleted, but keeps its space while process … \"logger\" has it open");
        fails!(symlink("x".repeat(999), "var/link"), ENOSPC,
            "because the tmpfs file system at \"/mnt/var\" is full (its size is 128 KiB); \
             \"/mnt/var/old.log\" is deleted, but keeps its space while process … \"logger\" has it open");
    }

    fn current_directory_outside_root() {
        sh("mkdir jail");
        ok!(chroot("jail"));
        fails!(getcwd(buffer(), 99), ENOENT,
            "because the current directory is outside this process's root, …");
    }

    fn device_not_mounted() {
        #[cfg(target_arch = "x86_64")]
        {
            assert_eq!(call("syscall", &[&SYS_ustat, &makedev(4000, 0), &buffer()]), -1);
            let error = pretend("ustat", errno::errno().0, &[&makedev(4000, 0), &buffer()]);
            witness(&error);
            assert_words(&tail(&error), "probably because no file system is mounted from that device");
        }
    }
}
