//! Containers, hardened services and FUSE, where part of the truth is hidden.

use explain::internal::{Call, Inquiry, Prediction, View};

use crate::scene::*;
use crate::support::container::*;
use crate::support::fuse::Server;
use crate::support::*;

const UNMAPPED: &str = "privileges in a user namespace do not reach a file whose owner it does not map";

/// Goes on as the first process of a new PID namespace, with the old /proc.
fn in_new_pid_namespace(work: impl FnOnce()) {
    ok!(unshare(CLONE_NEWPID));
    assert_eq!(in_child(work), 0);
}

/// Explains, from outside as the tracer does, a call that fails in a process that has done `enter`.
fn seen_from_outside(enter: impl FnOnce(), name: &str, errno: i32, arguments: &[&dyn Word]) -> String {
    let words: Vec<u64> = arguments.iter().map(|argument| argument.word()).collect();
    let pid = other_process("inside", || {
        enter();
        assert_eq!((call(name, arguments), errno::errno().0), (-1, errno));
    });
    tail(&Inquiry::new(Call::named(name).unwrap(), &words, View::of(pid as i32).unwrap()).explain(errno))
}

fn predicted(name: &str, words: &[u64]) -> String {
    match Inquiry::new(Call::named(name).unwrap(), words, View::this_process()).predict() {
        Prediction::Fails(error) => error.to_string(),
        Prediction::Unopposed(_, text) => text,
    }
}

/// As in Docker: a filter that refuses only what these scenes do not use.
fn add_container_filter() {
    refuse_by_seccomp(SYS_kexec_load, EPERM);
}

cases! {
    fn root_of_a_container_on_the_hosts_volume() {
        sh("mkdir volume");
        enter_container(USUAL_IDS, 0);
        add_container_filter();
        fails!(creat("volume/db", 0o644), EACCES, "because user 0 \"root\" has no write permission on the directory \"volume\" …; {UNMAPPED}");
    }

    fn root_of_a_container_changes_the_hosts_file() {
        sh("touch file");
        enter_container(USUAL_IDS, 0);
        fails!(chmod("file", 0o600), EPERM, "…because only the owner of \"file\" may change its mode, and this user namespace does not map its owner or group");
        fails!(chown("file", 33, 33), EPERM, "…because the owner or group of \"file\" is not mapped in this user namespace, so CAP_CHOWN does not apply to it");
    }

    fn nobody_does_not_own_what_is_unmapped() {
        sh("touch hosts own; chmod 400 hosts own; chown 165534:165534 own");
        enter_container(USUAL_IDS, NOBODY);
        fails!(open("hosts", O_RDWR), EACCES, "…because … no read or write permission on \"hosts\" …; this user namespace does not map its real owner or group");
        fails!(open("own", O_RDWR), EACCES, "because … no write permission on \"own\" …: the owner gets r--…");
    }

    fn an_onlooker_gives_the_containers_ids() {
        sh("touch config hosts; chmod 600 config hosts; chown 100000:100000 config");
        let refusal = |path: &str| seen_from_outside(|| enter_container(USUAL_IDS, 33), "open", EACCES, &[&path, &O_RDONLY]);
        assert_words(&refusal("config"), "because user 33 … (owner 0 \"root\", group 0 \"root\", mode 0600)…");
        assert_words(&refusal("hosts"), "because user 33 … (owner 65534 …; this user namespace does not map its real owner or group");
    }

    fn an_onlooker_compares_arguments_with_the_containers_ids() {
        sh("touch data; chown 100033:100033 data");
        let said = seen_from_outside(|| enter_container(USUAL_IDS, 33), "chown", EPERM, &[&"data", &33, &4]);
        assert_words(&said, "because giving a file to group 4…, which this process is not in, needs CAP_CHOWN…");
    }

    fn an_idmapped_mount_lacks_the_creator() {
        mount_tmpfs("real", "mode=777");
        mount_idmapped("real", "home", "0 1000 1");
        fails!(mkdir("home/new", 0o755), EOVERFLOW,
            "because the tmpfs file system at \"/mnt/home\" is an idmapped mount that does not map user 0 \"root\" or group 0 \"root\", so they cannot own a new file there");
    }

    fn an_idmapped_mount_lacks_the_owner() {
        mount_tmpfs("real", "mode=777");
        sh("touch real/file; chmod 666 real/file; chown 5:5 real/file");
        mount_idmapped("real", "home", "0 0 1");
        fails!(open("home/file", O_WRONLY), EACCES, "because … is an idmapped mount that does not map the owner or group of \"home/file\", so no one can change it there");
        fails!(unlink("home/file"), EOVERFLOW, "because … does not map the owner or group of \"home/file\"…");
    }

    fn an_idmapped_mount_lacks_the_new_owner() {
        mount_tmpfs("real", "mode=777");
        mount_idmapped("real", "home", "0 0 1");
        fails!(chown("home", 7, 7), EOVERFLOW, "probably because … is an idmapped mount that does not map a user or group that the call would store");
    }

    fn a_rootless_overlay_cannot_copy_up() {
        sh("mkdir -p lower/shared upper work merged; chown 5:5 lower/shared; chmod 777 lower/shared");
        enter_user_namespace();
        ok!(unshare(CLONE_NEWNS));
        ok!(mount("none", "merged", "overlay", 0, "lowerdir=lower,upperdir=upper,workdir=work"));
        fails!(mkdir("merged/shared/new", 0o755), EOVERFLOW,
            "probably because the overlay … must copy \"merged/shared\" to its upper layer first, and this user namespace does not map its owner or group");
    }

    fn a_new_proc_would_reveal_masked_paths() {
        sh("mount --bind /dev/null /proc/uptime; mkdir new");
        enter_user_namespace();
        ok!(unshare(CLONE_NEWNS));
        in_new_pid_namespace(|| fails!(mount("proc", "new", "proc", 0, 0), EPERM, "because other mounts cover \"/proc/uptime\", as in a container, …"));
    }

    fn the_limit_on_user_namespaces_comes_first() {
        enter_user_namespace();
        set_own("user.max_user_namespaces", "0");
        set_own("user.max_mnt_namespaces", "0");
        fails!(unshare(CLONE_NEWUSER | CLONE_NEWNS), ENOSPC, "because user.max_user_namespaces is 0, which disables such namespaces; run sysctl…");
    }

    fn the_limit_of_a_user_namespace_above() {
        enter_user_namespace();
        set_own("user.max_user_namespaces", "1");
        enter_user_namespace();
        fails!(unshare(CLONE_NEWUSER | CLONE_NEWNS), ENOSPC,
            "probably because … that user.max_user_namespaces or user.max_mnt_namespaces allows, here or in a user namespace above");
    }

    fn a_live_socket_of_another_container() {
        other_process("postgres", || {
            ok!(unshare(CLONE_NEWNET));
            listening(unix(SOCK_STREAM), "db");
        });
        ok!(unshare(CLONE_NEWNS));
        in_new_pid_namespace(|| {
            ok!(mount("proc", "/proc", "proc", 0, 0));
            fails!(bind(unix(SOCK_STREAM), local("db"), 110), EADDRINUSE,
                "because the socket file \"db\" already exists; no listener can be seen from here, so unless one in another container uses it, remove it before bind");
        });
    }

    fn a_live_socket_that_was_renamed() {
        other_process("ssh", || _ = listening(unix(SOCK_STREAM), "/mnt/control.new"));
        sh("mv control.new control");
        fails!(bind(unix(SOCK_STREAM), local("control"), 110), EADDRINUSE,
            "because the socket file \"control\" already exists; process … \"ssh\" is listening on a socket that it bound as \"/mnt/control.new\", which may be this one");
    }

    fn a_process_group_that_proc_hides() {
        let group = other_process("daemon", || _ = ok!(setsid()));
        sh("mount -t proc -o hidepid=invisible proc /proc");
        become_user(NOBODY);
        fails!(kill(-group, SIGTERM), EPERM, "probably because process group {group}, which /proc hides, belongs to another user…");
        fails!(kill(-30000, SIGTERM), ESRCH, "because there is no process group 30000");
    }

    fn the_proc_of_another_pid_namespace_names_no_one() {
        let lock = || to(flock { l_type: F_WRLCK as i16, l_whence: 0, l_start: 0, l_len: 0, l_pid: 0 });
        in_new_pid_namespace(|| {
            other_process("writer", || _ = ok!(fcntl(updating("db"), F_SETLK, lock())));
            fails!(fcntl(updating("db"), F_SETLK, lock()), EAGAIN, "because process 2 holds a write lock on \"/mnt/db\"");
        });
    }

    fn descriptors_are_counted_without_proc() {
        enter_user_namespace();
        set_own("user.max_inotify_instances", "0");
        sh("mkdir jail");
        ok!(chroot("jail"));
        fails!(inotify_init1(0), EMFILE, "probably because user 0 has reached the limit on inotify instances…");
    }

    fn a_setting_that_cannot_be_read_is_not_guessed() {
        set_own("net.ipv4.ip_unprivileged_port_start", "0");
        become_user(NOBODY);
        landlock(READING, BINDING, &[]);
        fails!(bind(tcp(), inet("0.0.0.0:80"), 16), EACCES, "probably because a sandbox such as Landlock or AppArmor refuses it: …");
    }

    fn landlock_keeps_a_program_from_running() {
        sh("cp /bin/true tool");
        landlock(EXECUTING | READING, 0, &["/usr", "/proc", "/etc"]);
        fails!(execve("./tool", ["tool"], 0), EACCES, "probably because a sandbox such as Landlock refuses it…");
    }

    fn name_files_that_cannot_be_read_lack_nothing() {
        landlock(READING, 0, &["/usr", "/proc"]);
        let said = tail(&provoke("getaddrinfo", EAI_SERVICE, &[&0, &"http", &0, &buffer()]));
        assert_words(&said, "probably because this process cannot read \"/etc/services\"");
        let said = tail(&provoke("getaddrinfo", EAI_AGAIN, &[&"localhost", &0, &0, &buffer()]));
        assert_words(&said, "probably because this process cannot read \"/etc/hosts\"");
    }

    fn causes_are_found_under_a_containers_filter() {
        mount_tmpfs("volume", "size=1m");
        sh("touch fixed resolv; chattr +i fixed; mount --bind fixed resolv; mkdir bound; mount --bind /mnt bound");
        add_container_filter();
        fails!(open("fixed", O_WRONLY), EPERM, "because \"fixed\" is immutable…");
        fails!(rmdir("volume"), EBUSY, "because \"volume\" is a mount point…");
        fails!(rename("disk", "bound/new"), EXDEV, "because …; they are two mounts of one file system…");
        fails!(kill(30000, 0), ESRCH, "because there is no process 30000");
        fails!(connect(tcp(), inet("127.0.0.1:80"), 16), ENETUNREACH, "because the loopback interface lo is down…");
        fails!(open(hole(), O_RDONLY), EFAULT, "because pathname points to an address where no memory is mapped");
    }

    fn interfaces_are_seen_under_a_containers_filter() {
        sh("mount -t sysfs none /sys; ip tuntap add vpn0 mode tun");
        let tun = updating("/dev/net/tun");
        ok!(ioctl(tun, TUNSETIFF, to([i32::from_ne_bytes(*b"vpn0"), 0, 0, 0, IFF_TUN | IFF_NO_PI, 0, 0, 0, 0, 0])));
        add_container_filter();
        fails!(write(tun, to([0x45u8; 20]), 20), EIO, "because the interface \"vpn0\" is down; bring it up first");
    }

    fn a_check_that_a_filter_prevents_is_named() {
        sh("touch log; chattr +a log");
        add_container_filter();
        fails!(open("log", O_WRONLY), EPERM, "probably because a seccomp filter…; if not, see whether lsattr shows \"log\" as append-only");
    }

    fn a_shutdown_that_cannot_be_seen_is_only_likely() {
        let [ours, _] = pair(SOCK_STREAM);
        ok!(shutdown(ours, SHUT_WR));
        fails!(send(ours, buffer(), 1, MSG_NOSIGNAL), EPIPE, "probably because this end of the socket has been shut down for writing…");
    }

    fn a_capability_that_the_container_was_not_given() {
        ok!(prctl(PR_CAPBSET_DROP, 13));
        ok!(syscall(SYS_capset, to([0x2008_0522, 0]), to([0; 6])));
        fails!(socket(AF_PACKET, SOCK_RAW, 0), EPERM, "because … needs CAP_NET_RAW, …; it is outside the bounding set, so see the container's --cap-add …");
    }

    fn a_services_private_tmp() {
        sh("mkdir -p systemd-private-1-app/tmp; mount --bind systemd-private-1-app/tmp /var/tmp");
        fails!(open("/var/tmp/upload", O_RDONLY), ENOENT, "because there is no \"upload\" …; this service has a \"/var/tmp\" of its own (PrivateTmp=)");
    }

    fn a_services_protected_home() {
        sh("mkdir -p systemd/inaccessible; mkdir -m 0 systemd/inaccessible/dir; mount --bind systemd/inaccessible/dir /home");
        become_user(NOBODY);
        fails!(open("/home/ann/data", O_RDONLY), EACCES, "because …; systemd has covered \"/home\" (ProtectHome= or InaccessiblePaths=)");
    }

    fn a_device_that_the_container_was_not_given() {
        sh("mount -t tmpfs none /dev");
        fails!(open("/dev/widget", O_RDWR), ENOENT, "because there is no \"widget\" …; this /dev has only the devices that were put in it, …");
    }

    fn localhost_is_the_container() {
        sh("ip link set lo up; ip link add eth0 type veth; mount -t tmpfs none /run; touch /run/.containerenv");
        fails!(connect(tcp(), inet("127.0.0.1:5432"), 16), ECONNREFUSED,
            "because nothing is listening on 127.0.0.1:5432; in a container with its own network, this address is the container and not its host");
    }

    fn this_machine_is_not_said_to_be_down() {
        sh("ip link set lo up; echo 1 > /proc/sys/net/ipv4/tcp_syn_retries");
        let drop_all = to(sock_fprog { len: 1, filter: to(sock_filter { code: 6, jt: 0, jf: 0, k: 0 }) });
        ok!(setsockopt(listening(tcp(), "127.0.0.1:80"), SOL_SOCKET, SO_ATTACH_FILTER, drop_all, size_of::<sock_fprog>()));
        let client = tcp();
        ok!(setsockopt(client, SOL_TCP, TCP_USER_TIMEOUT, to(100), 4));
        fails!(connect(client, inet("127.0.0.1:80"), 16), ETIMEDOUT, "probably because 127.0.0.1:80 is on this machine, so its listener's queue was full at the time, or …");
    }

    fn a_fuse_directory_with_no_link_count() {
        Server { links: 0, ..Server::PLAIN }.mount("bucket");
        fails!(open("bucket/dir/gone", O_RDONLY), ENOENT, "because there is no \"gone\" in the directory \"bucket/dir\"");
    }

    fn a_fuse_server_that_is_alive_but_not_connected() {
        Server { miss: ENOTCONN, ..Server::PLAIN }.mount("gluster");
        fails!(open("gluster/report", O_RDONLY), ENOTCONN, "because the program that serves … is running, and answers that it is not connected; see its log");
    }

    fn the_mount_point_of_a_dead_fuse_server() {
        let server = Server::PLAIN.mount("remote");
        ok!(kill(server, SIGKILL));
        ok!(waitpid(server, 0, 0));
        fails!(statfs("remote", buffer()), ENOTCONN, "probably because the program that serves … has exited or been disconnected; …");
    }

    fn fuse_leaves_modes_to_its_server() {
        Server::PLAIN.mount("remote");
        become_user(NOBODY);
        ok!(open("remote/file", O_RDWR));
        assert_words(&predicted("open", &["remote/file".word(), O_RDWR as u64]), "… may or may not fail: the server of \"remote/file\" decides who may use it");
    }

    fn enosys_from_a_server_is_not_the_kernels() {
        Server::PLAIN.mount("remote");
        fails!(mkdir("remote/new", 0o755), ENOSYS, "but the cause cannot be seen: the server of the fuse.mock file system …");
    }
}
