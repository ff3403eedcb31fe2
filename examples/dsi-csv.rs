//! Prints 1000 scans of a 24DSI's channels at 10 kHz as CSV, in volts.
//!
//!     explain simulate 24dsi32 -- cargo run -q --example dsi-csv

use std::env;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use explain::boards::dsi::{self, Coding, Dsi, Format, Generator, Group, InputMode, Range, Rate, Width};
use explain::{OrDie, output};

const FORMAT: Format = Format::new(Width::Bits24, Coding::TwosComplement, Range::Volts5);
const HERTZ: f64 = 10_000.0;
const SAMPLES: usize = 32 * 1000;

fn main() {
    // If there is no board, opening the usual node tells why.
    let node = env::args_os().nth(1).map(PathBuf::from).or_else(|| dsi::find().into_iter().next());
    let board = Dsi::open(node.unwrap_or("/dev/gsc24dsi320".into())).or_die();
    let rate = Rate::nearest(HERTZ).ok_or("the rate must be from 2 to 200 kHz").or_die();

    // Initialising takes about as long as the default timeout allows.
    board.set_timeout(10).or_die();
    board.initialize().or_die();
    board.stop().or_die();
    board.set_input_mode(InputMode::Differential).or_die();
    board.set_format(FORMAT).or_die();
    board.set_rate(Generator::A, &Group::ALL, rate).or_die();
    board.set_synchronized_scan(true).or_die();
    board.calibrate().or_die();
    board.set_timeout(2).or_die();
    board.set_overflow_level(250_000).or_die();
    board.set_overflow_check(true).or_die();
    board.clear_buffer().or_die();

    // All of it is read first, so that a slow reader of the CSV cannot make the FIFO overflow.
    let (mut words, mut filled) = (vec![0; SAMPLES], 0);
    board.start().or_die();
    while filled < words.len() {
        match board.read(&mut words[filled..]).or_die() {
            0 => output::die("the board gave no samples within the timeout"),
            count => filled += count,
        }
    }
    board.stop().or_die();

    let (mut csv, mut scans) = (BufWriter::new(io::stdout().lock()), [0; 32]);
    writeln!(csv, "seconds,channel,volts").or_die();
    for sample in FORMAT.samples(&words) {
        let scan = &mut scans[usize::from(sample.channel)];
        writeln!(csv, "{:.6},{},{:.7}", f64::from(*scan) / rate.hertz(), sample.channel, sample.volts)
            .or_die();
        *scan += 1;
    }
    csv.flush().or_die();
}
