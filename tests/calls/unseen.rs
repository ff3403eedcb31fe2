//! Real failures, explained as from a log: by the call, its arguments and its errno alone.

use explain::Certainty;
use explain::internal::{Call, Inquiry, View};

use crate::support::*;

macro_rules! unseen {
    ($name:ident($($argument:expr),*), $errno:expr, $expected:literal) => {
        assert_words(&crate::unseen(stringify!($name), $errno, &[$(&$argument),*]), concat!("probably because ", $expected))
    };
}

fn tcp(family: i32) -> i64 {
    ok!(socket(family, SOCK_STREAM, 0))
}

fn inet(address: [u8; 4], port: u16) -> *mut sockaddr_in {
    let sin_addr = in_addr { s_addr: u32::from_ne_bytes(address) };
    to(sockaddr_in { sin_family: AF_INET as u16, sin_port: port.to_be(), sin_addr, sin_zero: [0; 8] })
}

const HERE: [u8; 4] = [127, 0, 0, 1];

fn as_nobody(script: &str) {
    sh(script);
    become_user(NOBODY);
}

cases! {
    fn a_call_that_needs_no_privilege() {
        refuse_by_seccomp(SYS_clone3, EPERM);
        unseen!(clone3(to([0, 0, 0, 0, SIGCHLD as u64, 0, 0, 0]), 64), EPERM, "this clone3 needs no privilege, so a seccomp filter…");
    }

    fn a_call_that_is_hidden() {
        refuse_by_seccomp(SYS_pidfd_open, ENOSYS);
        unseen!(pidfd_open(1, 0), ENOSYS, "that kernel does not have pidfd_open, or a seccomp filter…");
    }

    fn a_capability_from_the_calls_own_checks() {
        become_user(NOBODY);
        unseen!(unshare(CLONE_NEWNET), EPERM, "making a new network namespace needs CAP_SYS_ADMIN…");
    }

    fn a_capability_behind_a_path() {
        become_user(NOBODY);
        unseen!(chroot("/"), EPERM, "changing the root directory needs CAP_SYS_CHROOT…");
    }

    fn a_user_namespace() {
        refuse_by_seccomp(SYS_unshare, EPERM);
        unseen!(unshare(CLONE_NEWUSER), EPERM, "user namespaces are forbidden there…");
    }

    fn a_noexec_mount() {
        mount_tmpfs("data", "noexec");
        sh("cp /bin/true data");
        unseen!(mmap(0, 4096, PROT_EXEC, MAP_PRIVATE, ok!(open("data/true", O_RDONLY)), 0), EPERM, "the file is on a mount with noexec…");
    }

    fn a_device_that_is_refused() {
        sh("grep -x 1 /proc/sys/kernel/dmesg_restrict; mount -t tmpfs none /dev; mknod -m 644 /dev/kmsg c 1 11");
        become_user(NOBODY);
        unseen!(open("/dev/kmsg", O_RDONLY, 0), EPERM, "the device cgroup … \"/dev/kmsg\", or its driver demands a capability…");
    }

    fn another_users_process() {
        become_user(NOBODY);
        unseen!(readlink("/proc/1/exe", buffer(), 99), EACCES, "\"/proc/1/exe\" is open only to a process that may trace that one…");
    }

    fn too_many_processes() {
        become_user(61004);
        set_limit(RLIMIT_NPROC, 1);
        unseen!(fork(), EAGAIN, "RLIMIT_NPROC (ulimit -u) or the cgroup's pids.max was reached");
    }

    fn too_many_descriptors() {
        set_limit(RLIMIT_NOFILE, 3);
        unseen!(dup(0), EMFILE, "the process has as many descriptors as RLIMIT_NOFILE (ulimit -n) allows");
    }

    fn too_many_inotify_instances() {
        enter_user_namespace();
        sh("echo 0 >/proc/sys/user/max_inotify_instances");
        unseen!(inotify_init1(0), EMFILE, "this user has all the instances…");
    }

    fn too_many_watches() {
        enter_user_namespace();
        sh("echo 0 >/proc/sys/user/max_inotify_watches");
        unseen!(inotify_add_watch(ok!(inotify_init1(0)), ".", IN_OPEN), ENOSPC, "this user has all the watches…");
    }

    fn a_long_argument() {
        unseen!(execv("/bin/true", [&*"x".repeat(200_000)]), E2BIG, "an argument is over 128 KiB…");
    }

    fn a_descriptor_that_is_not_open() {
        unseen!(close(99), EBADF, "the descriptor is not open: it never was, or is closed already");
    }

    fn no_child() {
        unseen!(wait4(9999, 0, 0, 0), ECHILD, "the process has no such child…");
    }

    fn too_much_locked_memory() {
        become_user(NOBODY);
        set_limit(RLIMIT_MEMLOCK, 4096);
        unseen!(mlock(buffer(), 1 << 20), ENOMEM, "the process would lock more memory than RLIMIT_MEMLOCK…");
    }

    fn a_mapping_that_is_too_large() {
        unseen!(mmap(0, 1u64 << 46, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), ENOMEM, "the mapping would pass RLIMIT_AS…");
    }

    fn a_queue_that_is_too_long() {
        become_user(NOBODY);
        unseen!(mq_open("/q", O_CREAT, 0o600, to([0i64, 999, 8, 0, 0, 0, 0, 0])), EINVAL, "the attributes ask for more than fs.mqueue.msg_max…");
    }

    fn a_second_tracer() {
        ok!(ptrace(PTRACE_TRACEME, 0, 0, 0));
        unseen!(ptrace(PTRACE_TRACEME, 0, 0, 0), EPERM, "the process is being traced already…");
    }

    fn no_io_uring() {
        refuse_by_seccomp(SYS_io_uring_setup, EPERM);
        unseen!(io_uring_setup(8, buffer()), EPERM, "io_uring is forbidden there…");
    }

    fn a_file_capability_out_of_bounds() {
        const NET_RAW: u32 = 13;
        sh("cp /bin/true a");
        ok!(setxattr("a", "security.capability", to([0x0200_0001, 1 << NET_RAW, 0, 0, 0u32]), 20, 0));
        ok!(prctl(PR_CAPBSET_DROP, NET_RAW));
        unseen!(execv("a", ["a"]), EPERM, "\"a\" has a file capability…");
    }

    fn memory_that_may_not_be_executed() {
        mount_tmpfs("data", "noexec");
        sh("cp /bin/true data");
        let mapping = ok!(mmap(0, 4096, PROT_READ, MAP_PRIVATE, ok!(open("data/true", O_RDONLY)), 0));
        unseen!(mprotect(mapping, 4096, PROT_EXEC), EACCES, "the memory is of a file on a noexec mount…");
    }

    fn no_interface() {
        let mut request = [0u8; 40];
        request[0] = b'x';
        unseen!(ioctl(tcp(AF_INET), SIOCGIFFLAGS, to(request)), ENODEV, "no network interface has that name there…");
    }

    fn a_firewall() {
        sh("ip link set lo up; nft 'add table ip t; add chain ip t c { type filter hook output priority 0; policy drop; }'");
        unseen!(sendto(ok!(socket(AF_INET, SOCK_DGRAM, 0)), "a", 1, 0, inet(HERE, 53), 16), EPERM, "a firewall rule … 127.0.0.1:53");
    }

    fn a_directory_with_entries() {
        sh("mkdir -p d/.e");
        unseen!(rmdir("d"), ENOTEMPTY, "\"d\" still has entries, if only hidden ones");
    }

    fn a_file_that_is_bound_in() {
        sh("touch a b; mount --bind /etc/passwd b");
        unseen!(rename("a", "b"), EBUSY, "\"b\" is a mount point…");
    }

    fn no_controlling_terminal() {
        ok!(setsid());
        unseen!(open("/dev/tty", O_RDWR, 0), ENXIO, "the process has no controlling terminal…");
    }

    fn a_device_in_use() {
        mount_ext4("disk", "");
        unseen!(open(sh("findmnt -no SOURCE disk"), O_EXCL, 0), EBUSY, "another process or the kernel is using \"/dev/loop…");
    }

    fn no_direct_io() {
        unseen!(open("/proc/uptime", O_DIRECT, 0), EINVAL, "the file system of \"/proc/uptime\" does not support O_DIRECT");
    }

    fn no_extended_attributes() {
        unseen!(getxattr("/proc/uptime", "user.a", 0, 0), EOPNOTSUPP, "the file system of \"/proc/uptime\" does not support extended…");
    }

    fn an_unknown_type_of_file_system() {
        unseen!(mount("none", "/mnt", "nofs", 0, 0), ENODEV, "the kernel has no file system type \"nofs\"");
    }

    fn no_ipv6() {
        sh("ip link set lo up; echo 1 >/proc/sys/net/ipv6/conf/lo/disable_ipv6");
        let mut address = [0u8; 28];
        (address[0], address[23]) = (AF_INET6 as u8, 1);
        unseen!(bind(tcp(AF_INET6), to(address), 28), EADDRNOTAVAIL, "IPv6 is switched off…");
    }

    fn a_foreign_address() {
        sh("ip link set lo up");
        unseen!(bind(tcp(AF_INET), inet([10, 1, 1, 1], 0), 16), EADDRNOTAVAIL, "no interface of that machine has the address 10.1.1.1");
    }

    fn an_address_that_is_taken() {
        sh("ip link set lo up");
        ok!(bind(tcp(AF_INET), inet(HERE, 81), 16));
        unseen!(bind(tcp(AF_INET), inet(HERE, 81), 16), EADDRINUSE, "the address 127.0.0.1:81 is taken…");
    }

    fn nothing_listens() {
        sh("ip link set lo up");
        unseen!(connect(tcp(AF_INET), inet(HERE, 81), 16), ECONNREFUSED, "nothing was listening on 127.0.0.1:81…");
    }

    fn no_route() {
        unseen!(connect(tcp(AF_INET), inet(HERE, 81), 16), ENETUNREACH, "that machine has no route to the address 127.0.0.1:81");
    }

    fn no_answer() {
        sh("ip link set lo up; ip route add unreachable 10.0.0.0/8");
        unseen!(connect(tcp(AF_INET), inet([10, 1, 1, 1], 81), 16), EHOSTUNREACH, "the host of 10.1.1.1:81 is down…");
    }

    fn a_connection_in_progress() {
        sh("ip link set lo up");
        unseen!(connect(ok!(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0)), inet(HERE, 81), 16), EINPROGRESS, "the socket is non-blocking…");
    }

    fn no_socket_file() {
        unseen!(connect(tcp(AF_UNIX), to([AF_UNIX as u8, 0, b'a', 0]), 4), ENOENT, "no server has made the socket \"a\"");
    }

    fn no_reader() {
        let (reader, writer) = new_pipe();
        ok!(close(reader));
        unseen!(write(writer, "a", 1), EPIPE, "the process at the other end has closed it, or has ended");
    }

    fn two_mounts() {
        sh("touch a");
        mount_tmpfs("other", "size=1M");
        unseen!(rename("a", "other/a"), EXDEV, "the two paths are on different mounts…");
    }

    fn either_of_two_paths() {
        unseen!(rename("a", "d/b"), ENOENT, "\"a\" does not exist, or the directory \"d\" does not");
    }

    fn a_missing_file() {
        unseen!(open("a", O_RDONLY, 0), ENOENT, "\"a\" does not exist, or is a dangling link");
    }

    fn a_missing_directory() {
        unseen!(mkdir("d/e", 0), ENOENT, "the directory \"d\" does not exist");
    }

    fn a_missing_mount_point() {
        unseen!(mount("none", "d", "tmpfs", 0, 0), ENOENT, "the mount point \"d\" does not exist, or the source does not");
    }

    fn a_missing_program() {
        unseen!(execv("a", ["a"]), ENOENT, "\"a\" does not exist, or its #! interpreter or ELF loader does not");
    }

    fn a_file_that_is_not_executable() {
        unseen!(execv("/etc/passwd", ["a"]), EACCES, "this user may not execute \"/etc/passwd\", or it is on a noexec mount");
    }

    fn a_file_that_is_no_program() {
        sh("echo a >a; chmod +x a");
        unseen!(execv("a", ["a"]), ENOEXEC, "\"a\" is neither a program for that machine nor a script…");
    }

    fn a_program_that_is_being_written() {
        sh("cp /bin/true a");
        ok!(open("a", O_WRONLY));
        unseen!(execv("a", ["a"]), ETXTBSY, "a process had it open for writing: \"a\"");
    }

    fn a_directory_that_is_not_writable() {
        become_user(NOBODY);
        unseen!(open("/mnt/a", O_CREAT, 0), EACCES, "this user may not open \"/mnt/a\", or may not write to the directory \"/mnt\"…");
    }

    fn a_directory_that_is_not_searchable() {
        as_nobody("mkdir -m 700 d");
        unseen!(stat("d/a", buffer()), EACCES, "this user may not search a directory on the way to \"d/a\"");
    }

    fn a_file_that_is_not_readable() {
        as_nobody("install -m 600 /dev/null a");
        unseen!(open("a", O_RDONLY, 0), EACCES, "the permissions of \"a\", or of a directory above it, refuse this user");
    }

    fn a_sticky_directory() {
        as_nobody("chmod 1777 .; touch a");
        unseen!(unlink("a"), EPERM, "\"a\" is another user's in a sticky directory, or is immutable");
    }

    fn anothers_file() {
        as_nobody("touch a");
        unseen!(chmod("a", 0), EPERM, "the file \"a\" belongs to another user, or is immutable");
    }

    fn a_link_that_is_not_followed() {
        sh("ln -s . a");
        unseen!(open("a", O_NOFOLLOW, 0), ELOOP, "O_NOFOLLOW is set and it is a symbolic link, or…");
    }

    fn a_file_for_a_directory() {
        unseen!(chdir("/etc/passwd/a"), ENOTDIR, "something that \"/etc/passwd/a\" uses as a directory is not one");
    }

    fn a_long_name() {
        unseen!(chdir("a".repeat(300)), ENAMETOOLONG, "a name in the path is over 255 bytes long…");
    }

    fn a_name_that_is_taken() {
        unseen!(mkdir("/mnt", 0), EEXIST, "something is called \"/mnt\" already…");
    }

    fn a_mount_in_use() {
        unseen!(umount("/mnt"), EBUSY, "a process or another mount was using \"/mnt\"…");
    }

    fn no_terminal() {
        unseen!(ioctl(0, TCGETS, buffer()), ENOTTY, "the descriptor is not a terminal…");
    }

    fn a_lock() {
        ok!(flock(ok!(open(".", O_RDONLY)), LOCK_EX));
        unseen!(flock(ok!(open(".", O_RDONLY)), LOCK_EX | LOCK_NB), EAGAIN, "another process held a lock on the file");
    }

    fn a_read_only_mount() {
        mount_tmpfs("d", "ro");
        unseen!(mkdir("d/e", 0), EROFS, "\"d/e\" is on a read-only mount…");
    }

    fn a_full_file_system() {
        mount_tmpfs("d", "nr_inodes=1");
        unseen!(mkdir("d/e", 0), ENOSPC, "the file system that holds the file \"d/e\" is out of blocks or inodes");
    }

    fn a_file_that_is_too_large() {
        let file = ok!(open("a", O_CREAT | O_WRONLY, 0o600));
        ok!(signal(SIGXFSZ, SIG_IGN));
        ok!(setrlimit(RLIMIT_FSIZE, to([1u64 << 20, 1 << 20])));
        unseen!(ftruncate(file, 2 << 20), EFBIG, "the file would have grown past RLIMIT_FSIZE…");
    }
}

#[test]
fn a_log_is_not_explained_by_this_machines_settings() {
    let certainty = |view| {
        let inquiry = Inquiry::parse(Call::named("gethostname").unwrap(), &[b"...", b"1"], view).unwrap();
        inquiry.explain_record(ENAMETOOLONG, true).certainty()
    };
    assert_eq!(certainty(View::without_memory()), Certainty::Confirmed);
    assert_eq!(certainty(View::recorded()), Certainty::Unknown);
}
