use std::net::{SocketAddr, TcpListener};

use crate::scene::*;

fn confine(rules: &str) {
    write("profile", &format!("profile ledger flags=(attach_disconnected) {{ {rules} }}"));
    sh("touch accounts.db; apparmor_parser -rK profile");
    write("/proc/self/attr/apparmor/current", "changeprofile ledger");
}

fn firewall(hook: &str, chain: &str) {
    sh(&format!(
        "ip link set lo up; nft 'table inet guard {{ chain open {{ }}; chain {hook} {{ type filter hook {hook} priority 0; {chain}; }}; }}'"
    ));
}

fn loopback(port: u16) -> *mut sockaddr_in {
    to(sockaddr_in {
        sin_family: AF_INET as u16,
        sin_port: port.to_be(),
        sin_addr: in_addr { s_addr: 0x0100_007f },
        sin_zero: [0; 8],
    })
}

fn image(make: &str, options: &str) {
    load(&["loop"]);
    sh(&format!(
        "truncate -s 16M image; {make} image >/dev/null; mkdir disk; mount -o loop,{options} image disk; chmod 777 disk"
    ));
}

fn with_quota(limits: &str) {
    load(&["ext4", "quota_v2"]);
    image("mkfs.ext4 -qO quota", "usrquota");
    sh(&format!("setquota -u {NOBODY} {limits} $PWD/disk"));
    become_user(NOBODY);
}

/// Mounts this guest's own export, at `remote`.
fn nfs(options: &str) {
    load(&["nfsd", "nfsv4"]);
    sh(&format!(
        "ip link set lo up; mkdir -m 755 shared remote; mount -t tmpfs -o mode=755 none shared; echo 1 > shared/file
         mount -t tmpfs none /var/lib/nfs; touch /var/lib/nfs/etab; mount -t nfsd none /proc/fs/nfsd
         exportfs -io fsid=0,insecure,no_subtree_check,{options} 127.0.0.1:$PWD/shared
         rpc.mountd -N 3 -F >/dev/null 2>&1 &
         rpc.nfsd -N 3 -G 10 1 2>/dev/null; echo Y > /proc/fs/nfsd/v4_end_grace || true
         mount -t nfs4 -o soft,timeo=50,noac 127.0.0.1:/ remote"
    ));
}

fn stop_nfs() {
    sh("umount -l remote; rpc.nfsd 0");
}

guest_cases! {
    fn apparmor() {
        confine("file, capability, deny /**/accounts.db rw,");
        fails!(open("accounts.db", O_RDWR), EACCES, "probably because the AppArmor profile \"ledger\" does not allow it; …");
    }
    fn apparmor_denied() {
        confine("/** r, /dev/** rw, capability, signal, ptrace,");
        fails!(open("accounts.db", O_RDWR), EACCES, "because the AppArmor profile \"ledger\" denied the operation \"open\" on \"…/accounts.db\" (access \"w\"); …");
    }

    fn firewall_drops_a_datagram() {
        firewall("output", "udp dport 53 accept; udp dport { 5000-5400, 6000 } drop");
        let socket = ok!(socket(AF_INET, SOCK_DGRAM, 0));
        fails!(sendto(socket, buffer(), 4, 0, loopback(5353), 16), EPERM,
            "because this machine's firewall drops packets to 127.0.0.1:5353: see rule … in the chain \"output\" of the nftables table \"guard\"; …");
    }
    fn firewall_rejects_although_something_listens() {
        firewall("input", "jump open; ip daddr 10.0.0.0/8 accept; tcp dport 5432 reject with tcp reset");
        let _server = TcpListener::bind(SocketAddr::from(([127, 0, 0, 1], 5432)));
        fails!(connect(ok!(socket(AF_INET, SOCK_STREAM, 0)), loopback(5432), 16), ECONNREFUSED, "because this machine's firewall rejects packets to 127.0.0.1:5432: …");
    }
    fn firewall_default() {
        firewall("input", "policy drop; ct state established,related accept; tcp dport 22 accept");
        let socket = ok!(socket(AF_INET, SOCK_STREAM, 0));
        ok!(setsockopt(socket, IPPROTO_TCP, TCP_USER_TIMEOUT, to(100), 4));
        fails!(connect(socket, loopback(80), 16), ETIMEDOUT, "because this machine's firewall drops packets to 127.0.0.1:80: no rule accepts them in the chain \"input\"…");
    }
    fn firewall_for_another_port_is_innocent() {
        firewall("input", "tcp dport { 81, 443 } reject");
        fails!(connect(ok!(socket(AF_INET, SOCK_STREAM, 0)), loopback(82), 16), ECONNREFUSED, "because nothing is listening on 127.0.0.1:82");
    }

    fn space_quota() {
        with_quota("0 256 0 0");
        let file = ok!(open("disk/big", O_WRONLY | O_CREAT, 0o644));
        while call("write", &[&file, &buffer(), &65536]) > 0 {}
        fails!(write(file, buffer(), 4096), EDQUOT, "because user 65534 \"nobody\" uses 256 KiB on the ext4 file system at \"/mnt/disk\", and the quota is 256 KiB; …");
    }
    fn file_quota() {
        with_quota("0 0 0 1");
        ok!(mkdir("disk/first", 0o755));
        fails!(mkdir("disk/second", 0o755), EDQUOT, "because user 65534 \"nobody\" has 1 file on …, and the quota is 1; …");
    }
    fn read_only_after_errors() {
        load(&["ext4"]);
        image("mkfs.ext4 -q", "errors=remount-ro");
        let folder = sh("echo /sys/fs/ext4/$(basename $(findmnt -no SOURCE disk))");
        write(&format!("{folder}/trigger_fs_error"), "x");
        until(|| read(&format!("{folder}/errors_count")) != "0\n");
        // Linux 6.12 shuts the file system down instead.
        if std::fs::create_dir("disk/new").unwrap_err().raw_os_error() == Some(EIO) {
            fails!(mkdir("disk/new", 0o755), EIO, "probably because the kernel has just logged an error of the device loop…EXT4-fs error…");
        } else {
            fails!(mkdir("disk/new", 0o755), EROFS, "because the ext4 file system at \"/mnt/disk\" has made itself read-only after damage was found on loop… (… on record); …fsck");
        }
    }
    fn fat_has_no_owners() {
        image("mkfs.vfat", "");
        write("disk/notes", "");
        fails!(chown("disk/notes", 1000, 1000), EPERM, "because the vfat file system at \"/mnt/disk\" is FAT, which stores no owners or modes; …uid=…");
        fails!(symlink("notes", "disk/link"), EPERM, "…the vfat file system at \"/mnt/disk\" cannot hold…");
        fails!(truncate("disk/notes", 5u64 << 30), EFBIG, "because a file on the vfat file system … must be smaller than 4 GiB");
    }
    fn exfat_bans_some_letters() {
        image("mkfs.exfat", "");
        fails!(open("disk/12:30.log", O_WRONLY | O_CREAT, 0o644), EINVAL, "because the exfat file system at \"/mnt/disk\" allows no \":\" in a name");
    }

    fn nfs_root_squash() {
        nfs("rw");
        fails!(mkdir("remote/new", 0o755), EACCES, "probably because the server of the nfs4 file system at \"/mnt/remote\" treats this machine's root as nobody (root_squash); …");
        stop_nfs();
    }
    fn nfs_server_refuses() {
        nfs("rw,all_squash");
        sh("chown 1000 shared; stat remote >/dev/null");
        let status = in_child(|| {
            become_user(1000);
            fails!(mkdir("remote/new", 0o755), EACCES, "probably because the server of … refuses it: it maps users and groups in its own way…");
        });
        stop_nfs();
        assert_eq!(status, 0);
    }
    fn nfs_read_only_export() {
        nfs("ro,no_root_squash");
        fails!(mkdir("remote/new", 0o755), EROFS, "probably because the server exports … read-only, although it is mounted for writing here; …");
        stop_nfs();
    }
    fn nfs_stale() {
        nfs("rw,no_root_squash");
        sh("mkdir shared/old");
        let directory = ok!(open("remote/old", O_RDONLY));
        sh("rmdir shared/old");
        fails!(fchmod(directory, 0o700), ESTALE, "probably because \"/mnt/remote/old…\" was removed or replaced on the server of …");
        ok!(close(directory));
        stop_nfs();
    }

    fn device_cgroup() {
        sh("mkdir devices; mount -t cgroup -o devices none devices; mkdir devices/jail; echo 'c 1:5 rw' > devices/jail/devices.deny");
        write("devices/jail/cgroup.procs", "0");
        fails!(open("/dev/zero", O_RDONLY), EPERM, "probably because the device cgroup of \"/jail\", …does not allow the device 1:5; …");
    }
}

/// A policy that knows one permission, and allows it only on files that are not labelled `secret_t`.
const SELINUX_POLICY: &str = "(handleunknown allow) (class file (write)) (class process (transition dyntransition)) (classorder (process file))
    (sid kernel) (sid security) (sid unlabeled) (sidorder (kernel security unlabeled)) (user system_u) (role system_r) (role object_r)
    (type daemon_t) (type secret_t) (userrole system_u system_r) (roletype system_r daemon_t) (roletype system_r secret_t)
    (sensitivity s0) (sensitivityorder (s0)) (userlevel system_u (s0)) (userrange system_u ((s0) (s0)))
    (context all (system_u system_r daemon_t ((s0) (s0)))) (sidcontext kernel all) (sidcontext security all) (sidcontext unlabeled all)
    (fsuse trans tmpfs all) (allow daemon_t daemon_t (file (write)))";

/// Does `work` with SELinux enforcing, and a file `secret` that it protects.
fn with_selinux(work: impl FnOnce()) {
    write("policy.cil", SELINUX_POLICY);
    sh("mount -t selinuxfs none /sys/fs/selinux; secilc -o policy policy.cil; dd status=none if=policy of=/sys/fs/selinux/load bs=1M
        echo > secret; chmod 666 secret; setfattr -n security.selinux -v system_u:system_r:secret_t secret");
    write("/sys/fs/selinux/enforce", "1");
    let status = in_child(work);
    write("/sys/fs/selinux/enforce", "0");
    assert_eq!(status, 0);
}

guest_cases! {
    "lockdown=integrity lsm=lockdown,selinux"

    fn lockdown() { fails!(open("/dev/mem", O_RDONLY), EPERM, "because the kernel is in lockdown (integrity mode), which forbids this (\"/dev/mem,kmem,port\") even to root; …") }
    fn selinux_denied() {
        with_selinux(|| fails!(open("secret", O_WRONLY), EACCES, "because SELinux denied \"write\" to the context \"system_u:system_r:daemon_t\" on a \"file\" labelled \"system_u:system_r:secret_t\"; …"));
    }
    fn selinux_without_the_log() {
        with_selinux(|| {
            become_user(NOBODY);
            fails!(open("secret", O_WRONLY), EACCES, "probably because SELinux does not allow it to the context …, and \"secret\" is labelled \"system_u:system_r:secret_t\"; …");
        });
    }
}
