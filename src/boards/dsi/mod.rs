//! The General Standards 24DSI32 and 24DSI12, delta-sigma ADCs. It has never run on a real board: see 24dsi32(4).
//!
//! ```no_run
//! use explain::OrDie;
//! use explain::boards::dsi::{Coding, Dsi, Format, Generator, Group, Range, Rate, Width};
//!
//! let board = Dsi::open("/dev/gsc24dsi320").or_die();
//! let format = Format::new(Width::Bits24, Coding::TwosComplement, Range::Volts5);
//! board.stop().or_die();
//! board.set_format(format).or_die();
//! board.set_rate(Generator::A, &Group::ALL, Rate::nearest(48_000.0).unwrap()).or_die();
//! board.clear_buffer().or_die();
//! board.start().or_die();
//!
//! let mut words = [0; 4096];
//! let count = board.read(&mut words).or_die();
//! for sample in format.samples(&words[..count]) {
//!     println!("{} {}", sample.channel, sample.volts);
//! }
//! ```
//!
//! The driver's request codes and named values are not public. They are taken, when a board is opened, from
//! the description that `explain driver import` makes of the vendor's header. Until there is one, only the
//! simulator can be opened. The commands' names below lack their prefix, `IOCTL_GSC_`.

mod errors;
mod rate;
mod records;
mod request;
mod samples;
mod values;

use std::os::fd::{AsFd, BorrowedFd};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub use self::errors::DeviceError;
use self::errors::{GET_DEVICE_ERROR, Settings};
pub use self::rate::Rate;
pub use self::records::{DeviceType, LocalConfig, PciConfig};
use self::request::Part;
pub use self::samples::{Format, Sample};
use self::values::Input;
pub use self::values::{
    Clock, ClockOutput, Coding, Generator, Group, ImageFilter, InputMode, Range, Register, Role, Signalling,
    TransferMode, Width,
};
use super::device::{self, Device};
use crate::call::descriptors::row;
use crate::cause::cause;
use crate::diagnose::device::described::import_command;
use crate::inquiry::Inquiry;
use crate::probe::device::reported_count;
use crate::{Errno, Result, drivers};

const BOARD: &str = "24dsi32";

/// The node of each board that the driver has found. None is opened.
pub fn find() -> Vec<PathBuf> {
    /// A driver of that time had no more minor numbers.
    const MOST: u32 = 256;
    let driver = device::description(BOARD);
    let count = driver.open.count.as_ref().and_then(|(file, key)| reported_count(file, key));
    let spellings =
        |number| ["", "_", "-", "."].map(|separator| format!("/dev/gsc24dsi32{separator}{number}"));
    device::present((0..count.unwrap_or(0).min(MOST)).flat_map(spellings))
}

/// An open board.
///
/// After a failure it fetches the driver's own error code, which comes as
/// [`Cause::DriverError`](crate::Cause::DriverError). A value outside its documented range is refused with
/// `EINVAL`, and not sent.
#[derive(Debug)]
pub struct Dsi {
    device: Device,
    settings: Mutex<Settings>,
}

impl Dsi {
    /// Opens a node such as `/dev/gsc24dsi320`, and sends it nothing.
    ///
    /// Anything that is not a 24DSI is refused with `ENODEV`, and a real board whose header has not been
    /// imported with `EOPNOTSUPP`.
    pub fn open(path: impl AsRef<Path>) -> Result<Dsi> {
        let device = Device::open(path.as_ref(), BOARD)?;
        if !device.is_simulated && !device.driver.requests.iter().any(|request| request.has_real_number()) {
            let problem = drivers::registry().problems().first().map(ToString::to_string);
            let finding = cause!(Unsupported "ioctl.board_header_not_imported",
                "the 24DSI's request codes are not public, and none have been imported[ ({problem})]",
                problem)
            .maybe_fix(import_command(&device.driver));
            return Err(device::unusable(path.as_ref(), Errno::EOPNOTSUPP, finding));
        }
        Ok(Dsi { device, settings: Mutex::default() })
    }

    /// Reads samples, one to a word, and returns how many came. [`Format`] decodes them.
    ///
    /// Fewer may come than there is room for: see [`set_fill_buffer`](Self::set_fill_buffer). The manual does
    /// not say whether a timeout with no samples gives an error or 0.
    pub fn read(&self, words: &mut [u32]) -> Result<usize> {
        // SAFETY: these are the bytes of `words`, and any bytes make a valid word.
        let bytes = unsafe { std::slice::from_raw_parts_mut(words.as_mut_ptr().cast(), size_of_val(words)) };
        nix::unistd::read(self, bytes).map(|length| length / size_of::<u32>()).map_err(|errno| {
            let arguments = [self.as_fd().into(), bytes.as_ptr().into(), bytes.len().into()];
            self.explain("read", &Inquiry::here(&row::read, &arguments).fresh(), errno)
        })
    }

    /// Sets the width, the coding and the range.
    pub fn set_format(&self, format: Format) -> Result<()> {
        self.set_data_width(format.width)?;
        self.set_coding(format.coding)?;
        self.set_input_range(format.range)
    }

    /// Has `generator` clock `groups` at `rate`. The channels then take about 100 ms to settle.
    pub fn set_rate(&self, generator: Generator, groups: &[Group], rate: Rate) -> Result<()> {
        self.set_generator_rate(generator, rate.nrate())?;
        groups.iter().try_for_each(|&group| {
            self.assign_clock(group, generator.into())?;
            self.set_rate_divisor(group, rate.divisor())
        })
    }

    /// `NO_COMMAND`: does nothing, to confirm that the descriptor is good.
    pub fn no_command(&self) -> Result<()> {
        self.set("IOCTL_GSC_NO_COMMAND", &[])
    }

    /// `READ_REGISTER`: reads a board, PCI or PLX register.
    pub fn read_register(&self, register: Register) -> Result<u32> {
        self.get("IOCTL_GSC_READ_REGISTER", &[register.into()], Part::Field("ulValue"))
    }

    /// `WRITE_REGISTER`: writes a board register. The PCI and PLX ones are read-only.
    pub fn write_register(&self, register: Register, value: u32) -> Result<()> {
        self.set("IOCTL_GSC_WRITE_REGISTER", &[register.into(), value.into()])
    }

    /// `SET_INPUT_RANGE`.
    pub fn set_input_range(&self, range: Range) -> Result<()> {
        self.set("IOCTL_GSC_SET_INPUT_RANGE", &[range.into()])
    }

    /// `SET_INPUT_MODE`.
    pub fn set_input_mode(&self, mode: InputMode) -> Result<()> {
        self.set("IOCTL_GSC_SET_INPUT_MODE", &[mode.into()])
    }

    /// `SET_SW_SYNCH`: synchronises the converters, and on an initiator drives the sync output.
    pub fn synchronize(&self) -> Result<()> {
        self.set("IOCTL_GSC_SET_SW_SYNCH", &[])
    }

    /// `AUTO_CAL`: calibrates the converters, within the timeout.
    pub fn calibrate(&self) -> Result<()> {
        self.set("IOCTL_GSC_AUTO_CAL", &[])
    }

    /// `INITIALIZE`: restores the defaults. It takes about 5 seconds, so first set a longer timeout.
    pub fn initialize(&self) -> Result<()> {
        self.set("IOCTL_GSC_INITIALIZE", &[])?;
        self.settings().initialized_since_timeout = true;
        Ok(())
    }

    /// `SET_DATA_FORMAT`. The default is offset binary.
    pub fn set_coding(&self, coding: Coding) -> Result<()> {
        self.set("IOCTL_GSC_SET_DATA_FORMAT", &[coding.into()])
    }

    /// `SET_INITIATOR_MODE`.
    pub fn set_role(&self, role: Role) -> Result<()> {
        self.set("IOCTL_GSC_SET_INITIATOR_MODE", &[role.into()])
    }

    /// `SET_BUFFER_THRESHOLD`: the FIFO level at which standard DMA starts, up to 0x3FFF or perhaps 0x3FFFF.
    pub fn set_buffer_threshold(&self, samples: u32) -> Result<()> {
        self.set("IOCTL_GSC_SET_BUFFER_THRESHOLD", &[samples.into()])
    }

    /// `CLEAR_BUFFER`: empties the FIFO. Sampling goes on, so [`stop`](Self::stop) first.
    pub fn clear_buffer(&self) -> Result<()> {
        self.set("IOCTL_GSC_CLEAR_BUFFER", &[])
    }

    /// `SET_ACQUIRE_MODE` with `START_ACQUIRE`.
    pub fn start(&self) -> Result<()> {
        self.set("IOCTL_GSC_SET_ACQUIRE_MODE", &[Input::Named("START_ACQUIRE")])
    }

    /// `SET_ACQUIRE_MODE` with `STOP_ACQUIRE`.
    pub fn stop(&self) -> Result<()> {
        self.set("IOCTL_GSC_SET_ACQUIRE_MODE", &[Input::Named("STOP_ACQUIRE")])
    }

    /// `SET_GEN_RATE`, with `nrate` from 0 to 511. See [`Rate`].
    pub fn set_generator_rate(&self, generator: Generator, nrate: u32) -> Result<()> {
        self.set("IOCTL_GSC_SET_GEN_RATE", &[generator.into(), nrate.into()])
    }

    /// `ASSIGN_GEN_TO_GROUP`.
    pub fn assign_clock(&self, group: Group, clock: Clock) -> Result<()> {
        self.set("IOCTL_GSC_ASSIGN_GEN_TO_GROUP", &[group.into(), clock.into()])
    }

    /// `SET_RATE_DIVISOR`, with `divisor` from 0 to 25. See [`Rate`].
    pub fn set_rate_divisor(&self, group: Group, divisor: u32) -> Result<()> {
        self.set("IOCTL_GSC_SET_RATE_DIVISOR", &[group.into(), divisor.into()])
    }

    /// `GET_DEVICE_ERROR`: the driver's latest error code. The manual does not say whether this clears it.
    pub fn device_error(&self) -> Result<DeviceError> {
        self.get(GET_DEVICE_ERROR, &[], Part::Whole).map(|code| self.name_error(code))
    }

    /// `READ_PCI_CONFIG`.
    pub fn pci_config(&self) -> Result<PciConfig> {
        self.get("IOCTL_GSC_READ_PCI_CONFIG", &[], Part::Whole)
    }

    /// `READ_LOCAL_CONFIG`.
    pub fn local_config(&self) -> Result<LocalConfig> {
        self.get("IOCTL_GSC_READ_LOCAL_CONFIG", &[], Part::Whole)
    }

    /// `SET_TIMEOUT`: the time allowed for reading, initialising and calibrating. The default is 5 seconds.
    pub fn set_timeout(&self, seconds: u32) -> Result<()> {
        self.set("IOCTL_GSC_SET_TIMEOUT", &[seconds.into()])?;
        let mut settings = self.settings();
        (settings.timeout, settings.initialized_since_timeout) = (Some(seconds), false);
        Ok(())
    }

    /// `SET_DMA_STATE`. The default is [`TransferMode::Programmed`].
    pub fn set_transfer_mode(&self, mode: TransferMode) -> Result<()> {
        self.set("IOCTL_GSC_SET_DMA_STATE", &[mode.into()])
    }

    /// `GET_DEVICE_TYPE`.
    pub fn device_type(&self) -> Result<DeviceType> {
        self.get("IOCTL_GSC_GET_DEVICE_TYPE", &[], Part::As("struct board_entry"))
    }

    /// `FILL_BUFFER`: whether a read goes on until its buffer is full or it times out. Off by default.
    pub fn set_fill_buffer(&self, fills: bool) -> Result<()> {
        self.set("IOCTL_GSC_FILL_BUFFER", &[fills.into()])
    }

    /// `SYNCHRONIZE_SCAN`: whether each scan is in channel order, which needs one clock. Off by default.
    pub fn set_synchronized_scan(&self, in_order: bool) -> Result<()> {
        self.set("IOCTL_GSC_SYNCHRONIZE_SCAN", &[in_order.into()])
    }

    /// `SET_RATE_A_EXT_CLK`: whether an initiator puts out generator A, and not channel 0's sample clock.
    pub fn set_generator_a_output(&self, puts_out: bool) -> Result<()> {
        self.set("IOCTL_GSC_SET_RATE_A_EXT_CLK", &[puts_out.into()])
    }

    /// `CLEAR_BUFFER_SYNC`: whether [`synchronize`](Self::synchronize) empties the FIFO. Off by default.
    pub fn set_clear_on_sync(&self, clears: bool) -> Result<()> {
        self.set("IOCTL_GSC_CLEAR_BUFFER_SYNC", &[clears.into()])
    }

    /// `SET_OVERFLOW_LEVEL`: the FIFO level, not the room left, above which the check fails a read.
    pub fn set_overflow_level(&self, samples: u32) -> Result<()> {
        self.set("IOCTL_GSC_SET_OVERFLOW_LEVEL", &[samples.into()])?;
        self.settings().overflow_level = Some(samples);
        Ok(())
    }

    /// `SET_OVERFLOW_CHECK`: whether a read fails if it finds the FIFO above the overflow level.
    pub fn set_overflow_check(&self, checks: bool) -> Result<()> {
        self.set("IOCTL_GSC_SET_OVERFLOW_CHECK", &[checks.into()])?;
        self.settings().checks_overflow = checks;
        Ok(())
    }

    /// `SET_RATE_A_CLK_OUT`.
    pub fn set_clock_output(&self, source: ClockOutput) -> Result<()> {
        self.set("IOCTL_GSC_SET_RATE_A_CLK_OUT", &[source.into()])
    }

    /// `SELECT_IMAGE_FILTER`. The default is high.
    pub fn set_image_filter(&self, filter: ImageFilter) -> Result<()> {
        self.set("IOCTL_GSC_SELECT_IMAGE_FILTER", &[filter.into()])
    }

    /// `SELECT_TTL_EXTERN_SYNC`. The default is LVDS.
    pub fn set_sync_signalling(&self, signalling: Signalling) -> Result<()> {
        self.set("IOCTL_GSC_SELECT_TTL_EXTERN_SYNC", &[signalling.into()])
    }

    /// `SET_DATA_WIDTH`. The default is 16 bits.
    pub fn set_data_width(&self, width: Width) -> Result<()> {
        self.set("IOCTL_GSC_SET_DATA_WIDTH", &[width.into()])
    }

    fn settings(&self) -> MutexGuard<'_, Settings> {
        self.settings.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl AsFd for Dsi {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.device.as_fd()
    }
}
