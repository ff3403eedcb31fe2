//! The only requests that explaining ever sends to a device.
//!
//! By the kernel's source, each changes nothing and touches no hardware. It goes through the descriptor that the
//! program already has, and only if /sys confirms the subsystem.

use std::sync::Arc;

use explain_ioctl::catalogue;
use explain_ioctl::internal::{Argument, DeviceFacts, Type, matches_pattern};

use super::Sysfs;
use crate::probe::descriptor::Descriptor;
use crate::probe::{Seen, View};

struct Question {
    /// The subsystem in /sys, and a pattern for the kernel's name of the device.
    of: (&'static str, &'static str),
    request: &'static str,
    /// A C initialiser. Each `#` is one of the rule's numbers, and `@` the address of some spare room.
    input: &'static str,
    /// The errno that means "there is no such thing", if one does.
    denial: i32,
    /// The driver, or the start of the device's name, for which the request would reach the hardware.
    except: &'static str,
}

const fn question(
    subsystem: &'static str,
    request: &'static str,
    input: &'static str,
    denial: i32,
) -> Question {
    Question { of: (subsystem, "*"), request, input, denial, except: "" }
}

const EVERY_SOUND: &str = "masks = { { { -1 } }, { { -1, -1 } }, { { -1 } } }, rmask = -1, intervals = { \
    { 0, -1 }, { 0, -1 }, { 0, -1 }, { 0, -1 }, { 0, -1 }, { 0, -1 }, { 0, -1 }, { 0, -1 }, { 0, -1 }, { 0, -1 }, { 0, -1 }, { 0, -1 } }";

const QUESTIONS: [Question; 13] = [
    question("video4linux", "VIDIOC_QUERYCAP", "", 0),
    question("video4linux", "VIDIOC_QUERYBUF", "type = #, index = #, m.planes = @, length = 8", libc::EINVAL),
    Question { except: "uvcvideo", ..question("video4linux", "VIDIOC_QUERYCTRL", "id = #", libc::EINVAL) },
    // These flags ask for both pointers instead of setting them, and leave the hardware's alone.
    question("sound", "SNDRV_PCM_IOCTL_SYNC_PTR", "flags = 6", 0),
    question("sound", "SNDRV_PCM_IOCTL_HW_REFINE", EVERY_SOUND, 0),
    question("graphics", "FBIOGET_FSCREENINFO", "", 0),
    question("graphics", "FBIOGET_VSCREENINFO", "", 0),
    Question { of: ("misc", "uinput"), ..question("", "UI_GET_SYSNAME", "", libc::ENOENT) },
    Question { except: "i2c-tiny-usb", ..question("i2c-dev", "I2C_FUNCS", "", 0) },
    question("gpio", "GPIO_GET_CHIPINFO_IOCTL", "", 0),
    question("gpio", "GPIO_V2_GET_LINEINFO_IOCTL", "offset = #", 0),
    question("comedi", "COMEDI_DEVINFO", "", libc::ENODEV),
    question("comedi", "COMEDI_SUBDINFO", "", 0),
];

/// COMEDI_SUBDINFO writes 72 bytes for each subdevice, and a board has a few dozen at most.
const ROOM: usize = 32 << 10;

impl View {
    /// The device's answer to one of the listed requests, with the type of that answer.
    pub(crate) fn ask_device(
        &self,
        (file, facts): (&Descriptor, &DeviceFacts),
        name: &str,
        numbers: &[i128],
    ) -> Seen<(Arc<Type>, Vec<u8>)> {
        let asked = || {
            let question = QUESTIONS.iter().find(|question| question.request == name)?;
            let is_right = facts.subsystem.as_deref() == Some(question.of.0)
                && matches_pattern(question.of.1, facts.name.as_ref()?.as_bytes());
            let is_spared = || {
                let label = Sysfs::of(&file.node).name("name");
                facts.driver.as_deref() == Some(question.except)
                    || label.is_some_and(|label| label.as_bytes().starts_with(question.except.as_bytes()))
            };
            let may_ask = self.is_this_process()
                && self.may_make_unusual_calls()
                && crate::options::options().ask_devices;
            (is_right && may_ask && (question.except.is_empty() || !is_spared())).then_some(())?;

            let request = catalogue::by_name(name).next()?.request();
            let (number, ty) = match &request.argument {
                Argument::Pointer(_, Some(ty)) => (request.number?, Arc::clone(ty)),
                _ => (request.number_with(&["64"])?, Arc::new(Type::text(64))),
            };
            let mut room = vec![0u8; ROOM];
            let spare = (room.as_mut_ptr().expose_provenance() + ROOM / 2).to_string();
            let fill = |input: String, number: &i128| input.replacen('#', &number.to_string(), 1);
            let input = numbers.iter().fold(question.input.replace('@', &spare), fill);
            if !input.is_empty() {
                room.get_mut(..ty.size)?.copy_from_slice(&ty.encode(&input).ok()?);
            }
            // SAFETY: the request is one of those above, to a device of its subsystem, and writes only into `room`.
            let status = unsafe { libc::ioctl(file.number, number.0 as _, room.as_mut_ptr()) };
            (status >= 0 || errno::errno().0 == question.denial).then(|| (status >= 0).then_some((ty, room)))
        };
        Seen::within(asked(), |answer| answer)
    }
}
