//! Choosing a generator's frequency and a divisor for a sample rate.

use std::ops::RangeInclusive;

const MAX_NRATE: u32 = 511;
const MAX_DIVISOR: u32 = 25;

/// A sample rate that a board can make: 25.6 MHz × (1 + Nrate / 511) / (512 × divisor).
///
/// The formula is from the hardware manual of a later board, and does not hold for one with the PLL option.
///
/// ```
/// let rate = explain::boards::dsi::Rate::nearest(48_000.0).unwrap();
/// assert_eq!((rate.nrate(), rate.divisor(), rate.hertz().round()), (470, 2, 47_994.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rate {
    nrate: u32,
    divisor: u32,
}

impl Rate {
    /// The rates that can be made, in samples a second on each channel.
    pub const HERTZ: RangeInclusive<f64> = 2_000.0..=200_000.0;

    /// The rate that these give, unless `nrate` is above 511 or `divisor` above 25. Divisor 0 stands for ½.
    pub const fn new(nrate: u32, divisor: u32) -> Option<Rate> {
        if nrate <= MAX_NRATE && divisor <= MAX_DIVISOR { Some(Rate { nrate, divisor }) } else { None }
    }

    /// The closest rate to `hertz`, which is within 0.1% of it, unless that is outside [`Rate::HERTZ`].
    pub fn nearest(hertz: f64) -> Option<Rate> {
        let best_with = |divisor| {
            let slowest = Rate { nrate: 0, divisor }.hertz();
            let nrate = ((hertz / slowest - 1.0) * f64::from(MAX_NRATE)).round() as u32;
            Rate { nrate: nrate.min(MAX_NRATE), divisor }
        };
        let error = |rate: &Rate| (rate.hertz() - hertz).abs();
        let best = (0..=MAX_DIVISOR).map(best_with).min_by(|one, other| error(one).total_cmp(&error(other)));
        best.filter(|_| Rate::HERTZ.contains(&hertz))
    }

    /// Samples a second on each channel.
    pub fn hertz(self) -> f64 {
        let generator = 25.6e6 * (1.0 + f64::from(self.nrate) / f64::from(MAX_NRATE));
        generator / (512.0 * f64::from(self.divisor).max(0.5))
    }

    /// The generator's setting.
    pub const fn nrate(self) -> u32 {
        self.nrate
    }

    /// The group's divisor.
    pub const fn divisor(self) -> u32 {
        self.divisor
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_rates() {
        for (nrate, divisor, hertz) in
            [(0, 25, 2e3), (0, 5, 1e4), (511, 2, 5e4), (511, 1, 1e5), (511, 0, 2e5)]
        {
            assert_eq!(Rate::new(nrate, divisor).unwrap().hertz(), hertz);
            assert_eq!(Rate::nearest(hertz).unwrap().hertz(), hertz);
        }
        assert_eq!([Rate::new(512, 0), Rate::new(0, 26)], [None; 2]);
        assert_eq!([1999.0, 200_001.0, -1.0, f64::NAN, f64::INFINITY].map(Rate::nearest), [None; 5]);
    }

    #[test]
    fn no_setting_is_nearer() {
        let all: Vec<_> = (0..512 * 26).map(|n| Rate::new(n % 512, n / 512).unwrap().hertz()).collect();
        for wanted in (2_000..200_000).step_by(997).map(f64::from) {
            let error = (Rate::nearest(wanted).unwrap().hertz() - wanted).abs();
            assert!(
                error < wanted * 0.001 && all.iter().all(|rate| (rate - wanted).abs() >= error),
                "{wanted}"
            );
        }
    }
}
