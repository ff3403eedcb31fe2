//! Telling a blind view what the log has shown, so that the library's checks can go by that.

use explain::Cause;
use explain::internal::{Clue, Shown, View, registry};
use explain_ioctl::internal::ObjectKind;

use super::history::{State, join};
use super::logged::{Logged, descriptor_position};
use super::values::{descriptor_number, holds};
use crate::report::shape::last_name;

const SOCKETS: [&[u8]; 9] =
    [b"socket", b"TCP", b"TCPv6", b"UDP", b"UDPv6", b"UNIX", b"UNIX-STREAM", b"UNIX-DGRAM", b"NETLINK"];
const BLOCK_DEVICES: [&str; 13] =
    ["sd", "vd", "xvd", "sr", "md", "dm-", "nbd", "zram", "mmcblk", "mtdblock", "mapper/", "disk/", "loop"];
/// These are in /dev, and are no devices or may be anything.
const NO_DEVICES: [&str; 5] = ["shm/", "mqueue/", "hugepages/", "fd/", "std"];

fn kind_in_dev(name: &[u8]) -> ObjectKind {
    let starts = |stems: &[&str]| stems.iter().any(|stem| name.starts_with(stem.as_bytes()));
    let is_a_namespace = name.starts_with(b"nvme") && name[4..].contains(&b'n');
    match () {
        _ if starts(&NO_DEVICES) => ObjectKind::Unknown,
        _ if is_a_namespace || starts(&BLOCK_DEVICES) && !name.ends_with(b"control") => ObjectKind::Block,
        _ => ObjectKind::Character,
    }
}

/// The name of the description that has the path among its nodes.
fn driver(path: &[u8]) -> Option<String> {
    let registry = path.starts_with(b"/dev/").then(registry)?;
    let mut drivers = registry.loaded().iter().map(|loaded| &loaded.driver);
    drivers
        .find(|driver| driver.family.has_node(path) && !registry.is_donor(driver))
        .map(|it| it.name.clone())
}

impl Logged {
    /// What the descriptor's name suggests that it is.
    fn kind(&self, name: &[u8], state: State) -> ObjectKind {
        let stem = name.split(|&byte| byte == b':').next().unwrap_or_default();
        let is_special = [&b"/proc/"[..], b"/sys/"].iter().any(|root| name.starts_with(root))
            || [".d", ".fifo", ".pipe", ".sock"].iter().any(|end| name.ends_with(end.as_bytes()));
        let has_extension = last_name(name).get(1..).is_some_and(|rest| holds(rest, "."));
        match name.strip_prefix(b"/dev/") {
            Some(name) => kind_in_dev(name),
            None if stem == b"pipe" => ObjectKind::Pipe,
            None if state == State::Socket || SOCKETS.contains(&stem) => ObjectKind::Socket,
            // Other calls would be explained by what a directory or a FIFO does as well.
            None if self.call == "ioctl" && has_extension && !is_special => ObjectKind::File,
            None => ObjectKind::Unknown,
        }
    }

    fn tell_of_descriptor(&self, view: &mut View) -> Option<()> {
        let position = descriptor_position(&self.call)?;
        let number = descriptor_number(self.arguments().get(position))?;
        let (state, line) =
            self.descriptor.as_ref().map_or((State::Unknown, 0), |known| (known.state, known.line));
        let name = self.behind(position).unwrap_or_default();
        let flags = match state {
            State::Closed | State::ClosedByExec if name.is_empty() => {
                let shown = if state == State::Closed { Shown::Closed } else { Shown::ClosedByExec };
                view.tell(Clue { path: name[..].into(), below: name[..].into(), shown, line });
                return None;
            }
            State::ReadOnly => libc::O_RDONLY,
            State::WriteOnly => libc::O_WRONLY,
            State::PathOnly => libc::O_PATH,
            _ => libc::O_RDWR,
        };
        if !name.is_empty() {
            view.name_descriptor(&name);
        }
        let (kind, driver) = (self.kind(&name, state), driver(&name));
        let is_a_transfer = matches!(&self.call[..], "read" | "write" | "readv" | "writev" | "mmap");
        let tells_enough = self.call == "ioctl"
            || kind == ObjectKind::Character && is_a_transfer
            || self.errno == libc::EBADF && flags != libc::O_RDWR;
        if tells_enough {
            view.suppose(
                number,
                &name,
                if driver.is_some() { ObjectKind::Character } else { kind },
                driver.as_deref(),
            );
            view.suppose_flags(flags);
        }
        Some(())
    }

    fn tell_of_path(&self, view: &mut View) -> Option<()> {
        let (length, shown, line) = self.clue?;
        let start = descriptor_position(&self.call).and_then(|position| self.behind(position));
        let mut whole = start.or_else(|| Some(self.directory.as_ref()?.to_vec())).unwrap_or_default();
        join(&mut whole, &self.subject);
        let (path, below) = whole.split_at_checked(length)?;
        view.tell(Clue {
            path: path.into(),
            below: below.strip_prefix(b"/").unwrap_or(below).into(),
            shown,
            line,
        });
        Some(())
    }

    /// Whether a cause says what the descriptor of an ioctl is, where the log does not show that.
    pub fn overreaches(&self, cause: &Cause) -> bool {
        let state = self.descriptor.as_ref().map_or(State::Unknown, |known| known.state);
        let is_misdirected = matches!(cause, Cause::WrongObject { .. } | Cause::WrongKind { .. });
        match self.kind(&self.behind(0).unwrap_or_default(), state) {
            _ if self.call != "ioctl" => false,
            ObjectKind::Unknown => is_misdirected || matches!(cause, Cause::Unsupported { .. }),
            // A device can have any name. One that gives another error may well know the request.
            ObjectKind::Character | ObjectKind::Block => is_misdirected && self.errno != libc::ENOTTY,
            _ => false,
        }
    }

    pub fn view(&self) -> View {
        let mut view = View::recorded();
        view.name_call(&self.made);
        self.tell_of_descriptor(&mut view);
        self.tell_of_path(&mut view);
        view
    }
}
