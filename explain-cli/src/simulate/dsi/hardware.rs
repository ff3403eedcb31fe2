//! The converters, clocks and FIFO of a simulated 24DSI32.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use explain::boards::dsi::Rate;

const FIFO_SIZE: usize = 262_144;
const GROUP_SIZE: u32 = 8;

const THRESHOLD: u32 = 0x3_ffff;
const DISABLE: u32 = 1 << 18;
const CLEAR: u32 = 1 << 19;
const WIDTH_SHIFT: u32 = 20;
const OVERFLOW: u32 = 1 << 24;
const UNDERFLOW: u32 = 1 << 25;
const WIDTHS: [u32; 4] = [16, 18, 20, 24];

pub enum Input {
    Signal,
    Ground,
    Reference,
}

#[derive(Clone, Copy)]
pub struct Group {
    /// None if it is off, or waits for an external clock.
    pub generator: Option<usize>,
    pub divisor: u32,
}

pub struct Hardware {
    pub fifo: VecDeque<u32>,
    pub is_acquiring: bool,
    pub threshold: u32,
    pub bits: u32,
    pub range: f64,
    pub is_twos_complement: bool,
    pub is_synchronized: bool,
    pub input: Input,
    pub nrates: [u32; 4],
    pub groups: [Group; 4],
    flags: u32,
    /// The time up to which samples have been made.
    time: f64,
}

impl Hardware {
    /// As it is after a reset at `time`.
    pub fn new(time: f64) -> Hardware {
        Hardware {
            fifo: VecDeque::new(),
            is_acquiring: true,
            threshold: 0x3_fffe,
            bits: 16,
            range: 10.0,
            is_twos_complement: false,
            is_synchronized: false,
            input: Input::Signal,
            nrates: [0; 4],
            groups: [Group { generator: Some(0), divisor: 5 }; 4],
            flags: 0,
            time,
        }
    }

    /// Makes the samples that have fallen due. Scan k of a group is at k / rate.
    pub fn run_until(&mut self, now: f64) {
        let since = std::mem::replace(&mut self.time, now);
        let clock = |(group, settings): (u32, Group)| {
            let rate = Rate::new(self.nrates[settings.generator?], settings.divisor)?.hertz();
            self.is_acquiring.then(|| (group, rate, (since * rate) as u64 + 1..(now * rate) as u64 + 1))
        };
        let mut clocks: Vec<_> = (0..).zip(self.groups).filter_map(clock).collect();
        loop {
            let due = clocks.iter_mut().filter(|(_, _, scans)| !scans.is_empty());
            let timed = due.map(|(group, rate, scans)| (scans.start as f64 / *rate, *group, scans));
            let Some((time, group, scans)) = timed.min_by(|one, other| one.0.total_cmp(&other.0)) else {
                return;
            };
            let first =
                if self.is_synchronized { 0 } else { (scans.start % u64::from(GROUP_SIZE)) as u32 * 3 };
            scans.start += 1;
            for place in first..first + GROUP_SIZE {
                if self.fifo.len() == FIFO_SIZE {
                    return self.flags |= OVERFLOW;
                }
                self.fifo.push_back(self.convert(group * GROUP_SIZE + place % GROUP_SIZE, time));
            }
        }
    }

    /// Channel n carries a sine of 10 × (n + 1) Hz and 2 V.
    fn convert(&self, channel: u32, time: f64) -> u32 {
        let volts = match self.input {
            Input::Signal => 2.0 * (TAU * (10.0 * f64::from(channel + 1) * time).fract()).sin(),
            Input::Ground => 0.0,
            Input::Reference => self.range,
        };
        let half = 1 << (self.bits - 1);
        let counts = ((volts / self.range * f64::from(half)).round() as i32).min(half - 1);
        channel << 24 | if self.is_twos_complement { counts & 0xff_ffff } else { counts + half } as u32
    }

    pub fn pop(&mut self) -> u32 {
        self.flags |= if self.fifo.is_empty() { UNDERFLOW } else { 0 };
        self.fifo.pop_front().unwrap_or(0)
    }

    /// The one register whose layout is published.
    pub fn buffer_control(&self) -> u32 {
        let width = WIDTHS.iter().position(|&bits| bits == self.bits).unwrap_or(0) as u32;
        self.threshold | width << WIDTH_SHIFT | self.flags | if self.is_acquiring { 0 } else { DISABLE }
    }

    pub fn set_buffer_control(&mut self, value: u32) {
        (self.threshold, self.is_acquiring) = (value & THRESHOLD, value & DISABLE == 0);
        self.bits = WIDTHS[(value >> WIDTH_SHIFT) as usize % WIDTHS.len()];
        self.flags &= value;
        if value & CLEAR != 0 {
            self.fifo.clear();
        }
    }
}
