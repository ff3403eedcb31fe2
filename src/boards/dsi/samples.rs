//! From the words that `read` gives to channels and volts.

use super::{Coding, Range, Width};

/// How samples are coded. Give the same one to [`Dsi::set_format`](super::Dsi::set_format).
///
/// ```
/// use explain::boards::dsi::{Coding, Format, Range, Width};
///
/// let sample = Format::new(Width::Bits16, Coding::OffsetBinary, Range::Volts5).decode(0x0300_c000);
/// assert_eq!((sample.channel, sample.counts, sample.volts), (3, 16384, 2.5));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Format {
    pub(super) width: Width,
    pub(super) coding: Coding,
    pub(super) range: Range,
    /// The bits of a word above its data.
    spare_bits: u32,
    /// Inverting the data's top bit turns offset binary into two's complement.
    inverted: u32,
    step: f64,
}

/// One conversion.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// From 0 to 31. That the tag lies in bits 24 to 28 is a guess from the widths of the fields.
    pub channel: u8,
    /// Steps above or below zero.
    pub counts: i32,
    /// The voltage.
    pub volts: f64,
}

impl Format {
    /// The format of a board with these settings.
    pub const fn new(width: Width, coding: Coding, range: Range) -> Format {
        let bits = match width {
            Width::Bits16 => 16,
            Width::Bits18 => 18,
            Width::Bits20 => 20,
            Width::Bits24 => 24,
        };
        let full_scale = match range {
            Range::Volts2_5 => 2.5,
            Range::Volts5 => 5.0,
            Range::Volts10 => 10.0,
        };
        let top_bit: u32 = 1 << (bits - 1);
        let inverted = if matches!(coding, Coding::OffsetBinary) { top_bit } else { 0 };
        Format { width, coding, range, spare_bits: 32 - bits, inverted, step: full_scale / top_bit as f64 }
    }

    /// The volts in one count.
    pub const fn step(&self) -> f64 {
        self.step
    }

    /// Decodes one word.
    #[inline]
    pub fn decode(&self, word: u32) -> Sample {
        let counts = ((word ^ self.inverted) << self.spare_bits) as i32 >> self.spare_bits;
        Sample { channel: (word >> 24) as u8 & 0x1f, counts, volts: f64::from(counts) * self.step }
    }

    /// Decodes each word. Unless scans are synchronised, channels come in no fixed order.
    #[inline]
    pub fn samples(self, words: &[u32]) -> impl ExactSizeIterator<Item = Sample> {
        words.iter().map(move |&word| self.decode(word))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manuals_table() {
        let step = Format::new(Width::Bits16, Coding::OffsetBinary, Range::Volts5).step();
        assert_eq!(format!("{:.2}", step * 1e6), "152.59");
        for (offset, twos, volts) in [(0xffff, 0x7fff, 5.0 - step), (0x8000, 0, 0.0), (0, 0xff_8000, -5.0)] {
            let decode = |coding, word| Format::new(Width::Bits16, coding, Range::Volts5).decode(word).volts;
            assert_eq!(
                (decode(Coding::OffsetBinary, offset), decode(Coding::TwosComplement, twos)),
                (volts, volts)
            );
        }
    }

    #[test]
    fn the_ends_of_every_format() {
        let widths = [(Width::Bits16, 16), (Width::Bits18, 18), (Width::Bits20, 20), (Width::Bits24, 24)];
        for (width, bits) in widths {
            for (range, volts) in [(Range::Volts2_5, 2.5), (Range::Volts5, 5.0), (Range::Volts10, 10.0)] {
                let half = 1 << (bits - 1);
                for counts in [-half, -1, 0, 1, half - 1] {
                    let expected =
                        Sample { channel: 31, counts, volts: f64::from(counts) * volts / f64::from(half) };
                    let codings =
                        [(Coding::OffsetBinary, counts + half), (Coding::TwosComplement, counts & 0xff_ffff)];
                    for (coding, data) in codings {
                        assert_eq!(
                            Format::new(width, coding, range).decode(0xff00_0000 | data as u32),
                            expected
                        );
                    }
                }
            }
        }
    }
}
