//! Memfds, and POSIX and System V shared memory.

use crate::scene::*;
use crate::support::*;

cases! {
    fn name_misspelt() {
        mount_tmpfs("/dev/shm", "size=64k");
        ok!(shm_open("/frames", O_CREAT | O_RDWR, 0o600));
        fails!(shm_open("/frame", O_RDWR, 0), ENOENT,
            r#"because there is no "frame" in the directory "/dev/shm", but there is "frames""#);
    }

    fn name_taken() {
        mount_tmpfs("/dev/shm", "size=64k");
        ok!(shm_open("/frames", O_CREAT | O_RDWR, 0o600));
        fails!(shm_open("/frames", O_CREAT | O_EXCL | O_RDWR, 0o600), EEXIST,
            r#"because "/dev/shm/frames" already exists, and is a regular file"#);
    }

    fn name_has_slash() {
        fails!(shm_open("/tmp/frames", O_CREAT | O_RDWR, 0o600), EINVAL,
            "because name has a slash after its first character, and is a name, not a path");
    }

    fn name_empty() {
        fails!(shm_open("/", O_RDWR, 0), EINVAL, "because name is empty");
    }

    fn permission_denied() {
        mount_tmpfs("/dev/shm", "size=64k");
        ok!(shm_open("/frames", O_CREAT | O_RDWR, 0o600));
        become_user(NOBODY);
        fails!(shm_open("/frames", O_RDWR, 0), EACCES,
            "because user 65534 … has no read or write permission on \"/dev/shm/frames\" (owner 0 \
             \"root\", group 0 \"root\", mode 0600): it is neither the owner nor in the group, and others \
             get ---");
    }

    fn memfd_name_too_long() {
        fails!(memfd_create("x".repeat(250), 0), EINVAL, "because … is 250 bytes long, and the limit is 249");
    }

    fn memfd_unknown_flag() {
        fails!(memfd_create("x", 0x100), EINVAL,
            "because flags includes 0x100, which is not a flag of this call");
    }

    fn memfd_noexec() {
        set_own("vm.memfd_noexec", "2");
        fails!(memfd_create("x", MFD_EXEC), EACCES,
            "because vm.memfd_noexec is 2, which forbids a memfd that can be executed");
    }

    fn segment_exists() {
        ok!(shmget(0x1234, PAGE, IPC_CREAT | 0o600));
        fails!(shmget(0x1234, PAGE, IPC_CREAT | IPC_EXCL), EEXIST,
            "because segment 0 already has key 0x1234, and IPC_EXCL requires a new one");
    }

    fn segment_too_small() {
        ok!(shmget(0x1234, PAGE, IPC_CREAT | 0o600));
        fails!(shmget(0x1234, 2 * PAGE, 0), EINVAL,
            "because segment 0 already has key 0x1234, and at 4096 bytes is smaller than the 8192 asked for");
    }

    fn no_segment_with_key() {
        fails!(shmget(0x4321, PAGE, 0), ENOENT,
            "because no segment has key 0x4321, and IPC_CREAT is not given");
    }

    fn empty_segment() {
        fails!(shmget(IPC_PRIVATE, 0, 0o600), EINVAL, "because size is 0, and a new segment cannot be empty");
    }

    fn no_such_segment() {
        fails!(shmat(999, 0, 0), EINVAL,
            "because shmid is not the id of any segment: it was removed, or never made");
    }

    fn shmget_unchecked() {
        fails!(shmat(-1, 0, 0), EINVAL, "because shmid is -1, so the result of shmget was not checked");
    }

    fn key_used_as_id() {
        ok!(shmget(0x1234, PAGE, IPC_CREAT | 0o600));
        fails!(shmat(0x1234, 0, 0), EINVAL,
            "because shmid is the key of segment 0, and not the id that shmget returns");
    }

    fn attach_address_in_use() {
        let segment = ok!(shmget(0x1234, PAGE, IPC_CREAT | 0o600));
        fails!(shmat(segment, buffer(), 0), EINVAL, "because shmaddr is where something is mapped already");
    }

    fn attach_misaligned() {
        let segment = ok!(shmget(0x1234, PAGE, IPC_CREAT | 0o600));
        fails!(shmat(segment, 100, 0), EINVAL,
            "because without SHM_RND, shmat needs shmaddr to be a multiple of 4096, and it is 100 bytes \
             past one");
    }

    fn remap_without_address() {
        let segment = ok!(shmget(0x1234, PAGE, IPC_CREAT | 0o600));
        fails!(shmat(segment, 0, SHM_REMAP), EINVAL, "because shmflg has SHM_REMAP, which needs an address");
    }

    fn segment_too_large() {
        set_own("kernel.shmmax", "65536");
        fails!(shmget(IPC_PRIVATE, 1 << 20, 0o600), EINVAL,
            "because the segment would have 1048576 bytes, and kernel.shmmax is 65536; run sysctl kernel.shmmax=1048576");
    }

    fn too_many_segments() {
        ok!(shmget(0x1234, PAGE, IPC_CREAT | 0o600));
        set_own("kernel.shmmni", "1");
        fails!(shmget(IPC_PRIVATE, PAGE, 0o600), ENOSPC,
            "because this IPC namespace already has 1 segment, and kernel.shmmni is 1; remove unused ones with ipcrm…");
    }

    fn segments_too_large() {
        set_own("kernel.shmall", "1");
        fails!(shmget(IPC_PRIVATE, 2 * PAGE, 0o600), ENOSPC,
            "because all segments together would have 2 pages, and kernel.shmall is 1; run sysctl kernel.shmall=2");
    }

    fn segment_permission_denied() {
        let segment = ok!(shmget(0x1234, PAGE, IPC_CREAT | 0o600));
        become_user(NOBODY);
        fails!(shmat(segment, 0, 0), EACCES,
            "because user 65534 … has no read or write permission on segment 0 (owner 0 \"root\", mode \
             0600)");
    }

    fn another_users_segment() {
        let segment = ok!(shmget(0x1234, PAGE, IPC_CREAT | 0o600));
        become_user(NOBODY);
        fails!(shmctl(segment, IPC_RMID, 0), EPERM,
            "because the segment's owner is user 0 \"root\", so IPC_RMID needs CAP_SYS_ADMIN, which this \
             process (user 65534 …) lacks");
    }
}
