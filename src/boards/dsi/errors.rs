//! The driver's own error code, and the settings in force, as part of an explanation.

use explain_ioctl::internal::Note;

use super::Dsi;
use crate::cause::{Cause, Certainty, Finding};
use crate::inquiry::Inquiry;
use crate::text::Count;
use crate::{Errno, Error};

pub(super) const GET_DEVICE_ERROR: &str = "IOCTL_GSC_GET_DEVICE_ERROR";

/// The driver's latest error code, which is separate from errno.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeviceError {
    /// Its value.
    pub code: u64,
    /// Its name in the vendor's header, such as `GSC_PIO_TIMEOUT`.
    pub name: Option<String>,
    /// What it probably means. The manual gives only the names.
    pub meaning: Option<String>,
}

/// What has been set through a handle. The driver has no command that reads these back.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Settings {
    pub timeout: Option<u32>,
    /// The manual does not say whether initialising resets the timeout.
    pub initialized_since_timeout: bool,
    pub overflow_level: Option<u32>,
    pub checks_overflow: bool,
}

impl Settings {
    fn timeout(self) -> String {
        let doubt = if self.initialized_since_timeout { ", unless initialising reset it" } else { "" };
        match self.timeout {
            Some(seconds) => format!("the timeout set to {}{doubt}", Count(seconds.into(), "second")),
            None => "the timeout at its default of 5 seconds, unless another descriptor changed it".into(),
        }
    }
}

impl Dsi {
    pub(super) fn name_error(&self, code: u64) -> DeviceError {
        let mut known = self.device.driver.constants.iter();
        let known = known.find(|known| known.name.starts_with("GSC_") && known.value == code.into());
        DeviceError {
            code,
            name: known.map(|known| known.name.clone()),
            meaning: known.and_then(|known| known.summary.clone()),
        }
    }

    /// Explains a failed `read` or command, with the code that the driver has recorded.
    #[cold]
    pub(super) fn explain(&self, call: &str, failure: &Inquiry, errno: Errno) -> Error {
        let plain = failure.explain(errno as i32);
        // These say all there is to say, and the driver's code could only be left from earlier.
        let is_settled = matches!(errno, Errno::EAGAIN | Errno::EINTR | Errno::EBUSY)
            || plain.certainty() == Certainty::Confirmed
            || call == GET_DEVICE_ERROR;
        if is_settled {
            return plain;
        }
        let recorded = self.device_error().ok().filter(|error| error.name.as_deref() != Some("GSC_SUCCESS"));
        let finding = self.interpret(call, &plain, recorded.as_ref());
        let finding = finding.map_or_else(|| plain.finding().clone(), Finding::likely);
        let finding = match recorded {
            Some(DeviceError { code, name, .. }) => {
                Cause::DriverError { code, name, cause: Box::new(finding.cause) }
                    .maybe_fix(finding.fix)
                    .with_certainty(finding.certainty)
            }
            None => finding,
        };
        failure.with_finding(errno as i32, finding)
    }

    /// The code may be left from an earlier failure, so it counts only if this call could have given it.
    fn interpret(&self, call: &str, plain: &Error, recorded: Option<&DeviceError>) -> Option<Finding> {
        let (driver, settings, is_read) = (&self.device.driver, *self.settings(), call == "read");
        let notes = if is_read { &driver.read.notes } else { &driver.request_named(call)?.notes };
        let note = |errno| notes.iter().find(|note: &&Note| note.errno == errno);
        let noted =
            |detail: String, fix: Option<&String>| crate::diagnose::device::described::noted(&detail, fix);
        let name = recorded.and_then(|error| error.name.as_deref()).unwrap_or_default();
        let meaning = || recorded?.meaning.clone();
        let timed_out = |meaning| {
            Some(noted(
                format!("{meaning}, with {}", settings.timeout()),
                note(libc::ETIMEDOUT)?.fix.as_ref(),
            ))
        };
        let overflowed = || {
            let Note { because, fix, .. } = note(libc::EOVERFLOW)?;
            let level = settings
                .overflow_level
                .map(|level| format!(", which is set to {}", Count(level.into(), "sample")));
            Some(noted(because.clone() + &level.unwrap_or_default(), fix.as_ref()))
        };
        match (name, is_read) {
            _ if plain.errno() == Errno::EOVERFLOW => overflowed(),
            ("GSC_PIO_TIMEOUT" | "GSC_DMA_TIMEOUT", true) | ("GSC_IOCTL_TIMEOUT", false) => {
                timed_out(meaning()?)
            }
            ("GSC_AUTOCAL_FAILED", false) if call == "IOCTL_GSC_AUTO_CAL" => Some(noted(meaning()?, None)),
            ("GSC_OPERATION_CANCELLED" | "GSC_RESOURCE_ALLOCATION_ERROR", _) => Some(noted(meaning()?, None)),
            _ if plain.errno() == Errno::ETIMEDOUT => timed_out("it timed out".into()),
            // An overflow records a code, but none of the manual's names fits one.
            (_, true) if settings.checks_overflow && recorded.is_some() => overflowed(),
            _ if plain.certainty() == Certainty::Likely && plain.errno() != Errno::EIO => None,
            ("GSC_INVALID_BUFFER_SIZE", true) | ("GSC_INVALID_PARAMETER" | "GSC_INVALID_REQUEST", false) => {
                Some(noted(meaning()?, None))
            }
            _ => None,
        }
    }
}
