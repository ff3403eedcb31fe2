//! Prints 100 scans of an ICV150's first 8 channels as CSV, in raw counts.
//!
//!     explain simulate icv150 -- cargo run -q --example icv150-csv

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant};
use std::{env, thread};

use explain::OrDie;
use explain::boards::icv150::{self, Icv150};

const CHANNELS: u16 = 8;
const SCANS: usize = 100;

fn main() {
    // If there is no board, opening the usual node tells why.
    let node = env::args_os().nth(1).map(PathBuf::from).or_else(|| icv150::find().into_iter().next());
    let board = Icv150::open(node.unwrap_or("/dev/icv150_1".into())).or_die();
    board.stop().or_die();
    board.set_channel_count(CHANNELS).or_die();
    board.set_all_gains(&[0; icv150::MAX_CHANNELS]).or_die();
    board.start().or_die();

    let (mut csv, start) = (io::stdout().lock(), Instant::now());
    let headings: String = (0..CHANNELS).map(|channel| format!(",channel{channel}")).collect();
    writeln!(csv, "seconds{headings}").or_die();
    for _ in 0..SCANS {
        thread::sleep(Duration::from_millis(10));
        let samples = board.read_all_channels().or_die();
        let cells: String = samples[..CHANNELS.into()].iter().map(|sample| format!(",{sample}")).collect();
        writeln!(csv, "{:.3}{cells}", start.elapsed().as_secs_f64()).or_die();
    }
    board.stop().or_die();
}
