//! The ADAS ICV150, a scanning ADC for VME. It has never run on a real board: see icv150(4).
//!
//! ```no_run
//! use explain::OrDie;
//! use explain::boards::icv150::Icv150;
//!
//! let board = Icv150::open("/dev/icv150_1").or_die();
//! board.set_channel_count(8).or_die();
//! board.set_gain(4, 2).or_die();
//! board.start().or_die();
//! println!("{:?}", &board.read_all_channels().or_die()[..8]);
//! ```
//!
//! Samples are raw counts, since no conversion to volts is documented. The limits on channels and gains
//! are only guesses, so the driver is left to judge them.

use std::os::fd::{AsFd, BorrowedFd};
use std::path::{Path, PathBuf};

use explain_ioctl::Number;

use super::device::{self, Device};
use crate::Result;
use crate::cause::cause;

/// The most channels that a board can scan.
pub const MAX_CHANNELS: usize = 256;

const BOARD: &str = "icv150";

/// The node of each board, by whichever of the manual's two spellings it has. Nothing is opened.
pub fn find() -> Vec<PathBuf> {
    let most = device::description(BOARD).open.max_devices.unwrap_or(0);
    let spelled = |name| (0..=most).map(move |number| format!("/dev/{name}_{number}"));
    device::present(spelled("icv150").chain(spelled("ICV150")))
}

/// An open board.
#[derive(Debug)]
pub struct Icv150(Device);

impl Icv150 {
    /// Opens a node such as `/dev/icv150_1`. Anything that is not an ICV150 is refused with `ENODEV`.
    pub fn open(path: impl AsRef<Path>) -> Result<Icv150> {
        Device::open(path.as_ref(), BOARD).map(Icv150)
    }

    /// `RD_CHANNEL`: the sample of one scanned channel. Channels count from 0.
    pub fn read_channel(&self, channel: u16) -> Result<u16> {
        self.send("RD_CHANNEL", &[channel]).map(|data| data[0])
    }

    /// `RD_ALL_CHANNELS`: the samples by channel. Only those of the scanned channels mean anything.
    pub fn read_all_channels(&self) -> Result<[u16; MAX_CHANNELS]> {
        self.send("RD_ALL_CHANNELS", &[])
    }

    /// `RD_GAIN`: the gain of one scanned channel.
    pub fn gain(&self, channel: u16) -> Result<u16> {
        self.send("RD_GAIN", &[channel]).map(|data| data[0])
    }

    /// `RD_ALL_GAINS`: the gains by channel. Only those of the scanned channels mean anything.
    pub fn all_gains(&self) -> Result<[u16; MAX_CHANNELS]> {
        self.send("RD_ALL_GAINS", &[])
    }

    /// `SET_NUMBER`: sets how many channels are scanned.
    pub fn set_channel_count(&self, count: u16) -> Result<()> {
        self.send("SET_NUMBER", &[count]).map(drop)
    }

    /// `SET_GAIN`: sets the gain of one channel, probably from 0 to 10.
    pub fn set_gain(&self, channel: u16, gain: u16) -> Result<()> {
        self.send("SET_GAIN", &[channel, gain]).map(drop)
    }

    /// `SET_ALL_GAINS`: sets the gains of the channels to be scanned.
    pub fn set_all_gains(&self, gains: &[u16; MAX_CHANNELS]) -> Result<()> {
        self.send("SET_ALL_GAINS", gains).map(drop)
    }

    /// `START`: begins scanning continuously.
    pub fn start(&self) -> Result<()> {
        self.send("START", &[]).map(drop)
    }

    /// `EXT_TRIG`: begins scanning on the external trigger.
    pub fn start_triggered(&self) -> Result<()> {
        self.send("EXT_TRIG", &[]).map(drop)
    }

    /// `STOP`: halts the scan.
    pub fn stop(&self) -> Result<()> {
        self.send("STOP", &[]).map(drop)
    }

    /// `STORE`: saves all 256 gains in the EEPROM.
    pub fn store_gains(&self) -> Result<()> {
        self.send("STORE", &[]).map(drop)
    }

    /// `RECALL`: loads all 256 gains from the EEPROM, **and begins scanning continuously**.
    pub fn recall_gains(&self) -> Result<()> {
        self.send("RECALL", &[]).map(drop)
    }

    /// `DEBUG`: sets how much the driver writes to the kernel log, probably from 0 to 3.
    pub fn set_debug_level(&self, level: u16) -> Result<()> {
        self.send("DEBUG", &[level]).map(drop)
    }

    /// Every command takes the same array, which starts with `values`.
    fn send(&self, name: &str, values: &[u16]) -> Result<[u16; MAX_CHANNELS]> {
        let mut input = [0; 2 * MAX_CHANNELS];
        for (slot, value) in input.as_chunks_mut().0.iter_mut().zip(values) {
            *slot = value.to_ne_bytes();
        }
        let request = self.0.driver.request_named(name).filter(|request| !request.placeholder);
        let Some(number) = request.and_then(|request| request.number) else {
            let cause = cause!(Unsupported "ioctl.board_number_overridden",
                "the description that overrides the built-in {board} has no number for {request}",
                board = BOARD, request = name)
            .fix("explain driver list shows its file");
            return Err(self.0.failure(Number(0), &[]).with_finding(libc::EOPNOTSUPP, cause));
        };
        match self.0.send(number, &input) {
            Ok(data) => Ok(std::array::from_fn(|index| u16::from_ne_bytes(data.as_chunks().0[index]))),
            Err(errno) => Err(self.0.failure(number, &input).explain(errno as i32)),
        }
    }
}

impl AsFd for Icv150 {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}
