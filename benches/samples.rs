//! Times the decoding of 24DSI samples, beside the manual's formula written out plainly.

use std::hint::black_box;
use std::time::Instant;

use explain::boards::dsi::{Coding, Format, Range, Width};

/// As many as the board's FIFO holds.
const WORDS: u32 = 262_144;

/// Prints the rate of the fastest of several passes, each of which stores every channel and voltage.
fn time(label: &str, words: &[u32], decode: impl Fn(u32) -> (u8, f64)) -> Vec<(u8, f64)> {
    let mut decoded = vec![(0, 0.0); words.len()];
    let mut pass = || {
        let start = Instant::now();
        decoded.iter_mut().zip(black_box(words)).for_each(|(slot, &word)| *slot = decode(word));
        black_box(&mut decoded);
        start.elapsed().as_secs_f64()
    };
    let best = (0..200).map(|_| pass()).fold(f64::INFINITY, f64::min);
    println!("{label:<50}{:>6.0} million samples a second", words.len() as f64 / best / 1e6);
    decoded
}

fn by_the_manual(word: u32, bits: u32, coding: Coding, range: f64) -> (u8, f64) {
    let (data, half) = (i64::from(word) % (1 << bits), 1 << (bits - 1));
    let counts = match coding {
        Coding::OffsetBinary => data - half,
        _ if data >= half => data - 2 * half,
        _ => data,
    };
    ((word >> 24) as u8 % 32, counts as f64 * range / half as f64)
}

fn main() {
    let words: Vec<u32> =
        (0..WORDS).map(|index| (index % 32) << 24 | index.wrapping_mul(0x9e37_79b9) >> 8).collect();
    for (width, bits) in [(Width::Bits16, 16), (Width::Bits24, 24)] {
        for coding in [Coding::OffsetBinary, Coding::TwosComplement] {
            // As in a program that learns its settings when it runs.
            let (format, bits, coding) = black_box((Format::new(width, coding, Range::Volts5), bits, coding));
            let ours = time(&format!("{bits} bits, {coding:?}: Format::decode"), &words, |word| {
                let sample = format.decode(word);
                (sample.channel, sample.volts)
            });
            let label = format!("{bits} bits, {coding:?}: the plain formula");
            assert!(ours == time(&label, &words, |word| by_the_manual(word, bits, coding, 5.0)));
        }
    }
}
