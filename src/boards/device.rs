//! An open device with its description. This is the only place from which a board is sent a request.

use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use explain_ioctl::Number;
use explain_ioctl::internal::{Driver, Fit, ObjectKind};

use crate::call::descriptors::row;
use crate::cause::{Cause, Certainty, FileKind, Finding, Name};
use crate::diagnose::device::described::stale;
use crate::inquiry::Inquiry;
use crate::probe::View;
use crate::probe::node::Place;
use crate::{Argument, Errno, Error, Mode, OFlag, Result, drivers};

const FLAGS: OFlag = OFlag::O_RDWR.union(OFlag::O_CLOEXEC).union(OFlag::O_NOCTTY);

#[derive(Debug)]
pub struct Device {
    file: OwnedFd,
    pub driver: Arc<Driver>,
    /// Whether the descriptor is the simulator's, from which no request can reach hardware.
    pub is_simulated: bool,
}

/// The description of a built-in board, with whatever the user has imported or overridden.
pub fn description(name: &str) -> Arc<Driver> {
    drivers::in_force().named(name).cloned().expect("the boards' descriptions are always loaded")
}

/// Those of `paths` that are character devices, with one path for each device. Nothing is opened.
pub fn present(paths: impl Iterator<Item = String>) -> Vec<PathBuf> {
    let mut seen = Vec::new();
    let mut is_new_device = |path: &String| {
        let stat = Place::at(path.clone()).stat_following().ok();
        let device = stat.filter(|stat| stat.kind() == FileKind::CharacterDevice).map(|stat| stat.device);
        device.filter(|device| !seen.contains(device)).map(|device| seen.push(device)).is_some()
    };
    paths.filter(|path| is_new_device(path)).map(PathBuf::from).collect()
}

/// The error for a node that could be opened, but that a handle must not use.
pub fn unusable(path: &Path, errno: Errno, finding: Finding) -> Error {
    Inquiry::here(&row::open, &[path.into(), FLAGS.into(), 0.into()]).with_finding(errno as i32, finding)
}

impl Device {
    /// Refuses any other device, whose driver could take the same numbers to mean anything.
    pub fn open(path: &Path, board: &str) -> Result<Device> {
        let (file, driver, view) =
            (crate::open(path, FLAGS, Mode::empty())?, description(board), View::this_process());
        let mut facts = view.device_behind(file.as_raw_fd()).clone();
        if view.descriptor_link(file.as_raw_fd()).is_none() {
            facts.path = Some(path.into());
        }
        if facts.kind != ObjectKind::Character || driver.family.fit(&facts) != Fit::Yes {
            let actual = match (drivers::registry().recognising(&facts), view.descriptor(file.as_raw_fd())) {
                (Some(other), _) if other.name != driver.name => other.family.object.clone(),
                (_, Ok(open)) => open.description(),
                _ => "something else".into(),
            };
            let subject = Name::from(path.as_os_str().as_encoded_bytes()).to_string();
            let cause = Cause::WrongKind { subject, actual, needed: driver.family.object.clone() };
            return Err(unusable(path, Errno::ENODEV, cause.into()));
        }
        if let Some(finding) =
            stale(&driver, &facts).filter(|finding| finding.certainty == Certainty::Confirmed)
        {
            return Err(unusable(path, Errno::ENODEV, finding));
        }
        // The name could be anyone's, but only a file in memory has seals.
        let is_simulated = facts.simulated && nix::fcntl::fcntl(&file, crate::FcntlArg::F_GET_SEALS).is_ok();
        Ok(Device { file, driver, is_simulated })
    }

    /// Sends a request whose argument starts as `input`, and returns the argument as the driver left it.
    ///
    /// `input` itself stays as it was, for the explanation.
    pub fn send(&self, number: Number, input: &[u8]) -> Result<Vec<u8>, Errno> {
        // The manuals disagree on the size of some arguments, so there is room for far more than any.
        const ROOM: usize = 4096;
        let mut argument = vec![0; ROOM.max(input.len()).max(number.size())];
        argument[..input.len()].copy_from_slice(input);
        // SAFETY: the device is the described board, none of whose arguments holds a pointer, and the
        // buffer is larger than both the description and the number say.
        let result = unsafe { libc::ioctl(self.file.as_raw_fd(), number.0 as _, argument.as_mut_ptr()) };
        Errno::result(result).map(|_| argument)
    }

    /// The call that `send` makes, ready to be explained.
    #[cold]
    pub fn failure(&self, number: Number, input: &[u8]) -> Inquiry {
        let data = if input.is_empty() { Argument::NULL } else { Argument::from_struct(input.into()) };
        Inquiry::here(&row::ioctl, &[self.as_fd().into(), number.0.into(), data]).fresh()
    }
}

impl AsFd for Device {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.file.as_fd()
    }
}
