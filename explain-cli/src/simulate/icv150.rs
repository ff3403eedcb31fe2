//! A simulated ICV150. Whatever goes beyond its manual is a guess, and is listed in docs/boards.md.

use std::f64::consts::TAU;

use explain::boards::icv150::MAX_CHANNELS;
use explain_ioctl::internal::Driver;
use nix::errno::Errno;

use super::board::{Board, Command, Moment, Read, Refusal, Step};

const TRIGGER_HERTZ: f64 = 10.0;

enum Scan {
    Stopped,
    Continuous,
    Triggered,
}

pub struct Icv150 {
    scan: Scan,
    count: usize,
    gains: [u16; MAX_CHANNELS],
    eeprom: [u16; MAX_CHANNELS],
}

impl Icv150 {
    pub fn new(driver: &Driver) -> Icv150 {
        let count = driver.constant("DEF_CHANNELS").map_or(1, |count| count.value as usize).min(MAX_CHANNELS);
        Icv150 { scan: Scan::Stopped, count, gains: [0; MAX_CHANNELS], eeprom: [0; MAX_CHANNELS] }
    }

    fn scanned(&self, command: &Command) -> Step<usize> {
        Ok(Some(command.number("channel")? as usize)
            .filter(|&channel| channel < self.count)
            .ok_or(Errno::EINVAL)?)
    }

    /// Channel n carries a sine of n + 1 Hz and 1024 counts, which each step of gain doubles until it clips.
    fn sample(&self, channel: usize, moment: Moment) -> Step<u16> {
        let time = match self.scan {
            Scan::Continuous if moment.fault.is_none() => moment.now,
            Scan::Triggered if moment.fault.is_none() => (moment.now * TRIGGER_HERTZ).floor() / TRIGGER_HERTZ,
            _ => return Err(Errno::EAGAIN.into()),
        };
        let amplitude = 1024.0 * f64::from(self.gains[channel]).exp2();
        Ok((32768.0 + amplitude * (TAU * (channel + 1) as f64 * time).sin()).round() as u16)
    }
}

/// Overwrites the start of the argument.
fn put(command: &mut Command, values: &[u16]) {
    command
        .data
        .as_chunks_mut()
        .0
        .iter_mut()
        .zip(values)
        .for_each(|(slot, value)| *slot = value.to_ne_bytes());
}

impl Board for Icv150 {
    fn command(&mut self, command: &mut Command, moment: Moment) -> Step {
        match &*command.request.name {
            "RD_CHANNEL" => put(command, &[self.sample(self.scanned(command)?, moment)?]),
            "RD_ALL_CHANNELS" => {
                let samples = (0..self.count).map(|channel| self.sample(channel, moment));
                put(command, &samples.collect::<Step<Vec<_>>>()?);
            }
            "RD_GAIN" => put(command, &[self.gains[self.scanned(command)?]]),
            "RD_ALL_GAINS" => put(command, &self.gains[..self.count]),
            "SET_NUMBER" => self.count = MAX_CHANNELS.min(command.number("count")? as usize),
            "SET_GAIN" => self.gains[self.scanned(command)?] = command.number("gain")? as u16,
            "SET_ALL_GAINS" => {
                let given = self.gains[..self.count].iter_mut().zip(command.data.as_chunks().0);
                given.for_each(|(gain, &bytes)| *gain = u16::from_ne_bytes(bytes));
            }
            "START" => self.scan = Scan::Continuous,
            "EXT_TRIG" => self.scan = Scan::Triggered,
            "STOP" => self.scan = Scan::Stopped,
            "STORE" => self.eeprom = self.gains,
            "RECALL" => (self.gains, self.scan) = (self.eeprom, Scan::Continuous),
            // There is no kernel log to write to.
            "DEBUG" => {}
            _ => return Err(Errno::EINVAL.into()),
        }
        Ok(())
    }

    fn read(&mut self, _: Read, _: Moment, _: &mut Vec<u8>) -> Step {
        Err(Errno::EINVAL.into())
    }

    /// The manual does not list ENOTTY.
    fn refuse(&mut self, _: Refusal) -> Errno {
        Errno::EINVAL
    }
}
