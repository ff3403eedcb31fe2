//! What is behind a descriptor.

use std::borrow::Cow;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};

use explain_ioctl::internal::boards::simulated_node;

use super::node::{Node, Place};
use super::procfs::Fields;
use super::{Seen, View};
use crate::cause::{FileKind, Name};

/// An open descriptor.
#[derive(Clone)]
pub struct Descriptor {
    pub number: i32,
    /// The flags of F_GETFL.
    pub flags: i32,
    /// Named by its link in /proc: a path, or a word such as `pipe:[4021]`.
    pub node: Node,
    /// Whether it is a device of `explain simulate`.
    pub is_simulated: bool,
}

/// Why there is no `Descriptor`.
pub enum Absent {
    Closed,
    Unseen,
}

/// A descriptor of ours for the same open file as one of the process's.
pub enum Handle {
    Own(i32),
    Copy(OwnedFd),
}

impl Handle {
    pub fn number(&self) -> i32 {
        match self {
            Handle::Own(number) => *number,
            Handle::Copy(copy) => copy.as_raw_fd(),
        }
    }

    /// The answer of an fcntl command that takes no argument and changes nothing.
    pub fn ask(&self, command: i32) -> Option<i32> {
        // SAFETY: no pointer is passed.
        Some(unsafe { libc::fcntl(self.number(), command, 0) }).filter(|&answer| answer >= 0)
    }

    /// Whether anyone, this process included, has a record lock on any part of the file.
    pub fn has_record_lock(&self) -> Option<bool> {
        let mut all = libc::flock { l_type: libc::F_WRLCK as _, l_whence: 0, l_start: 0, l_len: 0, l_pid: 0 };
        // SAFETY: `all` is a valid flock, and the command only tests.
        let status = unsafe { libc::fcntl(self.number(), libc::F_OFD_GETLK, &mut all) };
        (status == 0).then_some(i32::from(all.l_type) != libc::F_UNLCK)
    }

    /// For a regular file on ext4, which answers itself and changes nothing.
    pub fn has_extents(&self) -> Option<bool> {
        const FS_EXTENT_FL: libc::c_long = 0x8_0000;
        let mut flags: libc::c_long = 0;
        // SAFETY: the request stores at most a long.
        let status = unsafe { libc::ioctl(self.number(), libc::FS_IOC_GETFLAGS, &mut flags) };
        (status == 0).then_some(flags & FS_EXTENT_FL != 0)
    }

    /// Which of `events` hold now. Only for pipes and sockets: polling a device can start it.
    pub fn poll(&self, events: i16) -> Option<i16> {
        let mut entry = libc::pollfd { fd: self.number(), events, revents: 0 };
        // SAFETY: `entry` is one valid pollfd.
        (unsafe { libc::poll(&mut entry, 1, 0) } >= 0).then_some(entry.revents)
    }
}

impl Descriptor {
    pub fn kind(&self) -> FileKind {
        if self.object().is_some() { FileKind::Anonymous } else { self.node.kind() }
    }

    pub fn is_path_only(&self) -> bool {
        self.flags & libc::O_PATH != 0
    }

    pub fn can_read(&self) -> bool {
        !self.is_path_only() && matches!(self.flags & libc::O_ACCMODE, libc::O_RDONLY | libc::O_RDWR)
    }

    pub fn can_write(&self) -> bool {
        !self.is_path_only() && matches!(self.flags & libc::O_ACCMODE, libc::O_WRONLY | libc::O_RDWR)
    }

    pub fn is_pipe(&self) -> bool {
        self.node.name.as_bytes().starts_with(b"pipe:[")
    }

    /// The kind of kernel object, such as `eventfd` or `inotify`, if that is what this is.
    pub fn object(&self) -> Option<&str> {
        let name = str::from_utf8(self.node.name.as_bytes()).ok()?;
        let namespace = || {
            name.split_once(":[")
                .filter(|(kind, _)| !kind.contains('/') && !matches!(*kind, "pipe" | "socket"))
        };
        name.strip_prefix("anon_inode:")
            .map(|kind| kind.trim_matches(['[', ']']))
            .or(namespace().map(|_| "namespace"))
    }

    /// Whether it can be a kernel object of this kind. Without /proc one looks like another.
    pub fn may_be(&self, kind: &str) -> bool {
        self.object().map_or(self.kind() == FileKind::Anonymous, |known| known == kind)
    }

    /// The major and minor number, if this is a character device.
    pub fn character_device(&self) -> Option<(u32, u32)> {
        (self.kind() == FileKind::CharacterDevice).then_some(self.node.stat.device)
    }

    pub fn is_pty_master(&self) -> bool {
        self.character_device() == Some((5, 2))
    }

    pub fn is_pty_slave(&self) -> bool {
        matches!(self.character_device(), Some((136..=143, _)))
    }

    /// "a pipe", "an eventfd", "a regular file".
    pub fn description(&self) -> String {
        match self.object() {
            Some("eventpoll") => "an epoll instance".into(),
            Some("inotify") => "an inotify instance".into(),
            Some(kind) => {
                let article = if kind.starts_with(['a', 'e', 'i', 'o']) { "an" } else { "a" };
                format!("{article} {}", crate::text::Escaped(kind.as_bytes()))
            }
            None if self.is_pipe() => "a pipe".into(),
            None => self.kind().to_string(),
        }
    }
}

impl View {
    /// The text of the descriptor's link in /proc, or the node of a simulated device.
    pub(crate) fn descriptor_link(&self, number: i32) -> Option<Cow<'_, [u8]>> {
        let link = self.literal_link(number)?;
        Some(simulated_node(&link).map(|node| Vec::from(node).into()).unwrap_or(link))
    }

    fn literal_link(&self, number: i32) -> Option<Cow<'_, [u8]>> {
        (number >= 0).then_some(())?;
        let read = || Place::at(self.proc(format_args!("fd/{number}"))).read_link();
        match self.first_link.get_or_init(|| (number, read())) {
            (known, link) if *known == number => link.as_deref().map(Cow::from),
            _ => read().map(Cow::from),
        }
    }

    pub(crate) fn descriptor_info(&self, number: i32) -> Option<Fields> {
        Fields::read(&self.proc(format_args!("fdinfo/{number}")))
    }

    pub(crate) fn descriptor(&self, number: i32) -> Result<Descriptor, Absent> {
        if let Some(supposed) = self.record.supposed.as_deref().filter(|known| known.number == number) {
            return Ok(supposed.clone());
        }
        let (place, flags) = match self.other {
            _ if number < 0 => return Err(Absent::Closed),
            None => {
                (Place::descriptor(number), Handle::Own(number).ask(libc::F_GETFL).ok_or(Absent::Closed)?)
            }
            Some(_) => {
                let place = Place::at(self.proc(format_args!("fd/{number}")));
                if place.stat().err() == Some(libc::ENOENT) && self.root().is_some() {
                    return Err(Absent::Closed);
                }
                let flags = self.descriptor_info(number).and_then(|info| info.in_radix("flags", 8));
                (place, flags.ok_or(Absent::Unseen)? as i32)
            }
        };
        let mut stat = self.stat_inside(place.stat_following().or(Err(Absent::Unseen))?);
        let link =
            self.literal_link(number).map_or_else(|| format!("/dev/fd/{number}").into(), Cow::into_owned);
        let simulated = simulated_node(&link).map(Vec::from);
        let is_simulated = simulated.is_some();
        if is_simulated {
            stat.mode = stat.mode & !libc::S_IFMT | libc::S_IFCHR;
        }
        let name = simulated.unwrap_or(link);
        Ok(Descriptor { number, flags, is_simulated, node: Node { place, name: Name::from(name), stat } })
    }

    pub(crate) fn position(&self, descriptor: &Descriptor) -> Option<u64> {
        match self.other {
            None if matches!(descriptor.kind(), FileKind::RegularFile | FileKind::BlockDevice) => {
                // SAFETY: no pointer is passed, and moving by nothing leaves the position as it is.
                u64::try_from(unsafe { libc::lseek64(descriptor.number, 0, libc::SEEK_CUR) }).ok()
            }
            _ => self.descriptor_info(descriptor.number)?.number("pos"),
        }
    }

    /// A way to ask the kernel about the open file. Never for a device, whose driver would see the copy closed.
    pub(crate) fn handle(&self, descriptor: &Descriptor) -> Option<Handle> {
        if self.is_this_process() {
            return Some(Handle::Own(descriptor.number));
        }
        // SAFETY: a descriptor that one of these calls returns is new, so nothing else owns it.
        let own =
            |result: libc::c_long| (result >= 0).then(|| unsafe { OwnedFd::from_raw_fd(result as i32) });
        let is_harmless = match descriptor.kind() {
            FileKind::CharacterDevice | FileKind::BlockDevice => false,
            // The kernel gives a socket the traffic class and priority of whoever receives it.
            FileKind::Socket => self.shares_our_socket_tags(),
            // Closing the copy waits for the file's server. A memfd is on no mount.
            FileKind::RegularFile | FileKind::Directory => self.is_served(&descriptor.node) != Some(true),
            _ => true,
        };
        is_harmless.then_some(())?;
        // SAFETY: no pointer is passed.
        let process = own(unsafe { libc::syscall(libc::SYS_pidfd_open, self.pid(), 0) })?;
        // SAFETY: likewise.
        own(unsafe { libc::syscall(libc::SYS_pidfd_getfd, process.as_raw_fd(), descriptor.number, 0) })
            .map(Handle::Copy)
    }

    /// What is open under each of the numbers, as far as the budget goes: its link, if /proc shows it. Needs no
    /// descriptor itself.
    pub(crate) fn descriptor_links(
        &self,
        numbers: std::ops::Range<u64>,
    ) -> impl Iterator<Item = Seen<Option<Vec<u8>>>> {
        let numbers =
            numbers.map_while(|number| i32::try_from(number).ok()).take_while(|_| self.budget.step());
        numbers.map(|number| match self.descriptor_link(number).ok_or_else(|| self.descriptor(number)) {
            Ok(link) => Seen::Present(Some(link.into_owned())),
            Err(Ok(_)) => Seen::Present(None),
            Err(Err(Absent::Closed)) => Seen::Absent,
            Err(Err(Absent::Unseen)) => Seen::Unknown,
        })
    }
}
