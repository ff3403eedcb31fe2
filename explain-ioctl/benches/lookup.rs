//! Times look-ups in the catalogue beside a hash map of the same requests, which has to be built first.

use std::collections::HashMap;
use std::hint::black_box;
use std::time::{Duration, Instant};

use explain_ioctl::catalogue::{self, Entry};

/// Prints the mean time for an entry in the fastest of several passes over all of them.
fn time<T>(label: &str, entries: &[Entry], mut work: impl FnMut(Entry) -> T) {
    let mut pass = || {
        let start = Instant::now();
        entries.iter().for_each(|&entry| drop(black_box(work(black_box(entry)))));
        start.elapsed()
    };
    let best = (0..30).map(|_| pass()).min().unwrap_or(Duration::ZERO);
    println!("{label:<40}{:>9} ns", best.as_nanos() / entries.len().max(1) as u128);
}

fn main() {
    let mut entries: Vec<_> = catalogue::entries().collect();
    // Out of order, so that one search does not warm the cache for the next.
    entries.sort_by_key(|entry| entry.number().0.wrapping_mul(0x9e37_79b9));
    println!("{} requests", entries.len());
    time("by number", &entries, |entry| catalogue::by_number(entry.number()).count());
    time("by name", &entries, |entry| catalogue::by_name(entry.name()).count());
    time("whole request, with its layout", &entries, Entry::request);

    let start = Instant::now();
    let map: HashMap<_, _> = catalogue::entries().map(|entry| (entry.number(), entry.name())).collect();
    println!("{:<40}{:>9} ns", "HashMap: building it", start.elapsed().as_nanos());
    time("HashMap: by number", &entries, |entry| map.get(&entry.number()));
}
