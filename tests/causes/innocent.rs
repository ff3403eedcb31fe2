//! An errno that what can be seen contradicts, as when it was overwritten, gets no cause.

use crate::scene::*;
use crate::support::*;

#[track_caller]
fn has_no_cause(name: &str, errno: i32, arguments: &[&dyn Word], ruled_out: &str) {
    assert_words(&tail(&pretend(name, errno, arguments)), &format!("but no cause is visible now{ruled_out}"));
}

cases! {
    fn a_file_system_is_not_said_to_lack_what_it_has() {
        mount_ext4("disk", "");
        let (file, stored) = (updating("file"), updating("disk/file"));
        has_no_cause("fallocate", EOPNOTSUPP, &[&file, &0, &0, &10], ": the tmpfs … supports fallocate");
        has_no_cause("mmap", ENODEV, &[&0, &PAGE, &PROT_READ, &MAP_SHARED, &file, &0], ": … supports mapping its files");
        has_no_cause("setxattr", EOPNOTSUPP, &[&"disk/file", &"user.a", &"b", &1, &0], ": the ext4 … supports the attribute \"user.a\"");
        has_no_cause("open", EINVAL, &[&"disk/file", &O_DIRECT], ": the ext4 … supports O_DIRECT");
        has_no_cause("open", EOPNOTSUPP, &[&"disk", &(O_TMPFILE | O_RDWR)], ": the ext4 … supports O_TMPFILE");
        has_no_cause("write", EDQUOT, &[&file, &buffer(), &1], ": the tmpfs … has no quotas");
        assert!(!pretend("read", ESTALE, &[&file, &buffer(), &1]).to_string().contains("server"));
        sh("chattr -e disk/file");
        fails!(fallocate(stored, 0, 0, 10), EOPNOTSUPP, r#"because "/mnt/disk/file" has no extents…"#);
    }

    fn nor_is_a_socket_a_program_or_a_child() {
        sh("ip link set lo up");
        has_no_cause("setsockopt", ENOPROTOOPT, &[&tcp(), &SOL_TCP, &TCP_NODELAY, &to(1), &4], ": an IPv4 TCP socket has TCP_NODELAY");
        has_no_cause("send", EMSGSIZE, &[&connected(udp(), "127.0.0.1:9"), &buffer(), &10, &0], "");
        has_no_cause("execve", ENOEXEC, &[&"/bin/true", &["true"], &0], ": … is a program for this machine");
        has_no_cause("waitpid", ECHILD, &[&idle("child"), &0, &0], ": process … is a child of this one");
    }

    fn nor_is_a_terminal_a_mapping_or_a_format() {
        let said = tail(&pretend("tcflush", ENOTTY, &[&updating("/dev/ptmx"), &TCIFLUSH]));
        assert_words(&said, "but the cause cannot be seen: the driver of …");
        has_no_cause("msync", EBUSY, &[&buffer(), &PAGE, &MS_INVALIDATE], "");
        has_no_cause("madvise", EINVAL, &[&buffer(), &PAGE, &MADV_DONTNEED], "");
        has_no_cause("mmap", EOPNOTSUPP, &[&0, &PAGE, &PROT_READ, &MAP_SHARED_VALIDATE, &updating("a"), &0], "");
        has_no_cause("splice", EINVAL, &[&updating("a"), &0, &new_pipe().1, &0, &9, &0], ": the tmpfs … supports splice");
        has_no_cause("snprintf", EOVERFLOW, &[&buffer(), &9, &"9999999999 %d"], "");
        has_no_cause("snprintf", EILSEQ, &[&buffer(), &9, &"false"], "");
        has_no_cause("iconv", E2BIG, &[&1, &to(text("a")), &to(1usize), &to(buffer()), &to(60usize)], "");
        has_no_cause("clock_settime", EINVAL, &[&CLOCK_REALTIME, &to([1_800_000_000i64, 0])], "");
    }
}
