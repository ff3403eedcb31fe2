//! Who the process is, and what it is privileged to do.

use nix::unistd::{Gid, Uid, getgroups, getresgid, getresuid};

use super::node::Place;
use super::{View, own_namespace, procfs};
use crate::cause::Account;

/// A capability, by its bit and its name.
#[derive(Clone, Copy, PartialEq)]
pub struct Capability(pub u32, pub &'static str);

macro_rules! capabilities {
    ($($name:ident = $bit:literal),*) => {
        $(#[allow(dead_code)] pub const $name: Capability = Capability($bit, stringify!($name));)*
        pub const CAPABILITIES: &[Capability] = &[$($name),*];
    };
}
capabilities!(
    CAP_CHOWN = 0,
    CAP_DAC_OVERRIDE = 1,
    CAP_DAC_READ_SEARCH = 2,
    CAP_FOWNER = 3,
    CAP_FSETID = 4,
    CAP_KILL = 5,
    CAP_SETGID = 6,
    CAP_SETUID = 7,
    CAP_SETPCAP = 8,
    CAP_LINUX_IMMUTABLE = 9,
    CAP_NET_BIND_SERVICE = 10,
    CAP_NET_BROADCAST = 11,
    CAP_NET_ADMIN = 12,
    CAP_NET_RAW = 13,
    CAP_IPC_LOCK = 14,
    CAP_IPC_OWNER = 15,
    CAP_SYS_MODULE = 16,
    CAP_SYS_RAWIO = 17,
    CAP_SYS_CHROOT = 18,
    CAP_SYS_PTRACE = 19,
    CAP_SYS_PACCT = 20,
    CAP_SYS_ADMIN = 21,
    CAP_SYS_BOOT = 22,
    CAP_SYS_NICE = 23,
    CAP_SYS_RESOURCE = 24,
    CAP_SYS_TIME = 25,
    CAP_SYS_TTY_CONFIG = 26,
    CAP_MKNOD = 27,
    CAP_LEASE = 28,
    CAP_AUDIT_WRITE = 29,
    CAP_AUDIT_CONTROL = 30,
    CAP_SETFCAP = 31,
    CAP_MAC_OVERRIDE = 32,
    CAP_MAC_ADMIN = 33,
    CAP_SYSLOG = 34,
    CAP_WAKE_ALARM = 35,
    CAP_BLOCK_SUSPEND = 36,
    CAP_AUDIT_READ = 37,
    CAP_PERFMON = 38,
    CAP_BPF = 39,
    CAP_CHECKPOINT_RESTORE = 40
);

/// The four user ids, or the four group ids, of a process.
#[derive(Clone, Copy, Default)]
pub struct Ids {
    pub real: u32,
    pub effective: u32,
    pub saved: u32,
    pub file_system: u32,
}

impl Ids {
    /// The real, effective and saved id.
    pub fn process_ids(self) -> [u32; 3] {
        [self.real, self.effective, self.saved]
    }

    pub(super) fn from_list(ids: &[u32]) -> Option<Ids> {
        let &[real, effective, saved, file_system] = ids else { return None };
        Some(Ids { real, effective, saved, file_system })
    }

    fn all(id: u32) -> Ids {
        Ids { real: id, effective: id, saved: id, file_system: id }
    }
}

#[derive(Clone, Default)]
pub struct Credentials {
    pub user: Ids,
    pub group: Ids,
    pub groups: Vec<u32>,
    pub effective: u64,
    pub permitted: u64,
}

impl Credentials {
    pub fn of_user(uid: u32, gid: u32, groups: Vec<u32>) -> Credentials {
        let capabilities = if uid == 0 { u64::MAX } else { 0 };
        Credentials {
            user: Ids::all(uid),
            group: Ids::all(gid),
            groups,
            effective: capabilities,
            permitted: capabilities,
        }
    }

    /// For when /proc cannot be read, and so a seccomp filter cannot be ruled out. Only unusual calls would tell
    /// the file system ids and the capabilities, so those are the ones that usually go with the other ids.
    fn of_this_thread() -> Option<Credentials> {
        let (user, group) = (getresuid().ok()?, getresgid().ok()?);
        Some(Credentials {
            user: Ids::from_list(&[user.real, user.effective, user.saved, user.effective].map(Uid::as_raw))?,
            group: Ids::from_list(
                &[group.real, group.effective, group.saved, group.effective].map(Gid::as_raw),
            )?,
            groups: getgroups().ok()?.into_iter().map(Gid::as_raw).collect(),
            effective: if user.effective.is_root() { u64::MAX } else { 0 },
            permitted: if user.effective.is_root() || user.real.is_root() { u64::MAX } else { 0 },
        })
    }

    /// The credentials with which access(2) checks.
    pub fn real(&self) -> Credentials {
        Credentials {
            user: Ids::all(self.user.real),
            group: Ids::all(self.group.real),
            effective: if self.user.real == 0 { self.permitted } else { 0 },
            ..self.clone()
        }
    }

    pub fn has(&self, capability: Capability) -> bool {
        self.effective >> capability.0 & 1 != 0
    }

    pub fn is_in_group(&self, gid: u32) -> bool {
        self.group.file_system == gid || self.groups.contains(&gid)
    }
}

impl View {
    pub(crate) fn credentials(&self) -> &Credentials {
        self.credentials.get_or_init(|| {
            let listed = self.status().and_then(|status| self.credentials_in(&status));
            self.guessed_capabilities.set(listed.is_none());
            // If they cannot be learned, suppose every privilege: then no lack of one is ever claimed.
            let known = listed.or_else(|| self.is_this_process().then(Credentials::of_this_thread)?);
            Box::new(known.unwrap_or(Credentials::of_user(0, 0, vec![])))
        })
    }

    /// The user that files are accessed as.
    pub(crate) fn acting_user(&self) -> Account {
        self.user(self.credentials().user.file_system)
    }

    /// The identity of one of the process's namespaces, such as `net`.
    pub(crate) fn namespace(&self, kind: &str) -> Option<u64> {
        Some(Place::at(self.proc(format_args!("ns/{kind}"))).stat_following().ok()?.identity.2)
    }

    /// Whether a check has used capabilities that could not be read.
    pub(crate) fn has_guessed_capabilities(&self) -> bool {
        self.guessed_capabilities.get()
    }

    pub(super) fn user_namespace_is_first(&self) -> Option<bool> {
        const FIRST: u64 = 0xEFFF_FFFD;
        Some(self.namespace("user")? == FIRST)
    }

    pub(crate) fn is_in_user_namespace(&self) -> bool {
        self.user_namespace_is_first() == Some(false)
    }

    /// Whether the capability is seen to be outside the bounding set, so that nothing can grant it.
    pub(crate) fn is_out_of_bounds(&self, capability: Capability) -> bool {
        let bounds = self.status().and_then(|status| status.in_radix("CapBnd", 16));
        bounds.is_some_and(|bounds| bounds >> capability.0 & 1 == 0)
    }

    /// Whether one of the process's namespaces belongs to a user namespace above its own, where it has no power.
    pub(crate) fn is_guest_in(&self, kind: &str) -> Option<bool> {
        use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
        let owned_elsewhere = || {
            if !self.may_make_unusual_calls() {
                // The files of a network namespace belong to the root of its owner.
                let root = Place::at(self.proc("net/dev")).stat().ok().filter(|_| kind == "net")?;
                return (root.uid != 0).then_some(true);
            }
            let namespace = std::fs::File::open(self.proc(format_args!("ns/{kind}"))).ok()?;
            // SAFETY: NS_GET_USERNS takes no argument.
            match unsafe { libc::ioctl(namespace.as_raw_fd(), libc::NS_GET_USERNS) } {
                -1 => Some(errno::errno().0 == libc::EPERM),
                owner => {
                    // SAFETY: the descriptor is new, so nothing else owns it.
                    let owner = unsafe { OwnedFd::from_raw_fd(owner) };
                    Some(
                        Place::descriptor(owner.as_raw_fd()).stat().ok()?.identity.2
                            != self.namespace("user")?,
                    )
                }
            }
        };
        if self.is_in_user_namespace() { owned_elsewhere() } else { Some(false) }
    }

    /// Whether the process has set no_new_privs itself. An unprivileged tracer sets it with its filter.
    pub(crate) fn has_no_new_privileges(&self) -> bool {
        let is_set =
            !self.is_supposed && self.status().and_then(|status| status.number("NoNewPrivs")) == Some(1);
        is_set && (!self.has_tracers_filter() || nix::unistd::geteuid().is_root())
    }

    /// A setting under `user.`. /proc/sys shows those of the reader's own user namespace.
    pub(crate) fn user_setting(&self, name: &str) -> Option<i64> {
        let is_ours = self.is_this_process() || self.namespace("user") == own_namespace("user");
        is_ours.then(|| procfs::sysctl(name))?
    }
}
